"""A stretch of ages, over which the solution is a polynomial times a decaying exponential."""

from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from fpsolver._core.types import Floats

# Real for the survival and the moments, and complex for a generating function.
Values = NDArray[Any]


class Rule(NamedTuple):
    """Nodes from 0 to 1, and the matrix from values there to Legendre coefficients."""

    nodes: Floats
    to_legendre: Floats


@cache
def radau(order: int) -> Rule:
    """0 and Radau's nodes. They end at 1, so collocation damps what is too fast for a step."""
    roots = np.append(-1, legendre.legroots([*[0] * (order - 1), -1, 1]).real)
    roots[-1] = 1
    return Rule((roots + 1) / 2, np.linalg.inv(legendre.legvander(roots, order)))


@cache
def gauss(order: int) -> tuple[Floats, Floats, Floats]:
    """Gauss's nodes and weights on (0, 1), and the weights [from, to] of integrals up to a node."""
    roots, weights = legendre.leggauss(order)
    antiderivatives = legendre.legint(np.linalg.inv(legendre.legvander(roots, order - 1)), lbnd=-1)
    return (roots + 1) / 2, weights / 2, legendre.legval(roots, antiderivatives) / 2


@dataclass(frozen=True)
class Panel:
    """The ages from `start` to `end`.

    Its first node is the last of the panel before. Without that tie, a step that is longer than
    any wait would forget where it started.

    With the rate of `decay` taken out, a survival of 1e-200 needs few steps and keeps its digits.
    """

    start: float
    end: float
    order: int
    decay: float = 0.0

    @property
    def ages(self) -> Floats:
        """The nodes: the start, and `order` more at which the equation is to hold."""
        return self.start + (self.end - self.start) * radau(self.order).nodes

    def basis(self, ages: Floats) -> Floats:
        """The weights, on a new last axis, that give the solution at `ages` from the nodes'."""
        places = 2 * (ages - self.start) / (self.end - self.start) - 1
        weights = legendre.legvander(places, self.order) @ radau(self.order).to_legendre
        if self.decay:
            weights *= np.exp(self.decay * (self.ages - ages[..., None]))
        return np.asarray(weights, float)

    def roughness(self, values: Values) -> float:
        """The highest Legendre coefficient of any row of `values`, relative to that row."""
        flattened = values * np.exp(self.decay * (self.ages - self.start))
        highest = np.abs(flattened @ radau(self.order).to_legendre[-1])
        sizes = np.abs(flattened).mean(axis=-1)
        return float(np.max(highest / np.where(sizes > 0, sizes, 1)))
