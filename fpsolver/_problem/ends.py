"""The ends of the domain: where they are, and what they do with the flux that meets them."""

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from fpsolver._core import checks

_FLOATS = {float, np.float64}


class Channel(IntEnum):
    """The ways by which mass leaves, as columns of the arrays of lost masses and of their rates."""

    LOWER = 0
    UPPER = 1
    KILLED = 2


@dataclass(frozen=True)
class Boundary:
    """A kind of end.

    Attributes:
        lets_out: Whether flux passes through it. Otherwise the flux there is 0.
        wraps: Whether what passes comes back in through the other end.
    """

    name: str
    lets_out: bool
    wraps: bool = False


ABSORBING = Boundary("absorbing", lets_out=True)
REFLECTING = Boundary("reflecting", lets_out=False)
PERIODIC = Boundary("periodic", lets_out=True, wraps=True)
BOUNDARIES = {kind.name: kind for kind in (ABSORBING, REFLECTING, PERIODIC)}


@dataclass(frozen=True)
class Position:
    """A user's function that gives an end of the domain at each time."""

    function: Callable[[float], Any]

    def __call__(self, time: float) -> float:
        try:
            position = self.function(time)
        except TypeError as error:
            raise TypeError(f"an end of domain must be a function of t alone ({error})") from error
        if isinstance(position, np.ndarray) and position.size == 1:
            position = position.item()
        if isinstance(position, (float, numbers.Real)) and math.isfinite(position):
            return float(position)
        raise ValueError(
            f"an end of domain is {checks.shown(position)} at t = {time:g}: an end that moves "
            "must be a finite number at every time"
        )

    def over(self, times: list[float]) -> list[float]:
        """At each of the `times`. Finite floats, which are the usual case, are checked at once."""
        try:
            positions = list(map(self.function, times))
        except TypeError:
            positions = [None]
        if set(map(type, positions)) <= _FLOATS and math.isfinite(sum(positions)):
            return positions
        return list(map(self, times))


@dataclass(frozen=True)
class End:
    """One end. Its `position` is a number, which may be infinite, or a function of the time."""

    position: float | Position
    boundary: Boundary

    @property
    def moves(self) -> bool:
        return callable(self.position)

    @property
    def is_infinite(self) -> bool:
        return not callable(self.position) and math.isinf(self.position)

    @property
    def absorbs(self) -> bool:
        return self.boundary.lets_out and not self.boundary.wraps and not self.is_infinite

    def at(self, time: float) -> float:
        return self.position(time) if callable(self.position) else self.position

    def __str__(self) -> str:
        if self.is_infinite:
            return f"open toward {self.position:g}"
        if callable(self.position):
            return f"{self.boundary.name} and moving"
        return f"{self.boundary.name} at {self.position:g}"
