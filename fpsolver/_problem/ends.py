"""The ends of the domain: where they are, and what they do with the flux that meets them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum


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
class End:
    """One end. Its `position` is a number, which may be infinite, or a function of the time."""

    position: float | Callable[[float], float]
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
