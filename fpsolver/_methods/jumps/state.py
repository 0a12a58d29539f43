"""The mass at one time, on one mesh: its start, its moments and its next mesh."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from fpsolver._core.types import Floats, Integers
from fpsolver._methods.jumps import stencils
from fpsolver._methods.jumps.mesh import Mesh

_MOMENT_WEIGHT = 5  # later noise smooths an error in a tail away, but those of moments add up


@dataclass(frozen=True)
class State:
    """`masses` holds the mass absorbed below, that of each cell, and that absorbed above."""

    mesh: Mesh
    origin: float
    masses: Floats

    @classmethod
    def at_point(cls, mesh: Mesh, origin: float, z: float) -> "State":
        """Masses that give every smooth function its value at z. Some are negative, briefly."""
        nodes, weights = stencils.lagrange(mesh.position(np.array([z - origin])) - 0.5)
        point = np.bincount(np.clip(nodes[0], 0, mesh.cells - 1), weights[0], mesh.cells)
        masses = np.linalg.solve(stencils.point_masses(np.eye(mesh.cells)), point)
        return cls(mesh, origin, np.pad(masses / masses.sum(), 1))

    @cached_property
    def survival(self) -> float:
        return float(self.masses[1:-1].sum())

    def on(self, mesh: Mesh, origin: float, ceiling: float) -> "State":
        """The same masses on another mesh, up to z = `ceiling`. What lies beyond is moved in.

        Above the ceiling there is only round-off, which a moment could magnify later.
        """
        offsets = mesh.edges[1:-1] + (origin - self.origin)
        offsets[self.origin + offsets > ceiling] = np.inf
        masses = self.survival * self.between(*cumulative_stencil(self.mesh, offsets))
        return State(mesh, origin, np.concatenate([self.masses[:1], masses, self.masses[-1:]]))

    def moments(self) -> tuple[float, float]:
        """The mean and standard deviation of s, with the masses absorbed at the ends included."""
        lower, upper = np.abs(self.masses[[0, -1]]).tolist()
        survival = abs(self.survival)
        z, _, departure, spread = self._spread
        unit = float(special.expit(z))
        mean = unit * (1 + departure)
        rest = float(special.expit(-z)) - unit * departure
        std = math.hypot(
            math.sqrt(survival) * unit * spread,
            math.sqrt(survival * lower) * mean,
            math.sqrt(survival * upper) * rest,
            math.sqrt(lower * upper),
        )
        return survival * mean + upper, std

    def leverage(self) -> Floats:
        """What a transfer across each edge does to a tail, and to the relative mean and σ."""
        _, departures, mean, spread = self._spread
        steps = np.diff(departures)
        # A start has no spread yet, and is taken to be as wide as the narrowest cell.
        spread = math.hypot(spread, float(steps[np.argmax(self.masses[1:-2])]))
        squares = ((departures - mean) / spread) ** 2 / 2
        inner = steps / abs(1 + mean) + np.abs(np.diff(squares))
        moments = np.concatenate([squares[:1], inner, squares[-1:]])
        weights: Floats = (1 + _MOMENT_WEIGHT * moments) / abs(self.survival)
        return weights

    @cached_property
    def shares(self) -> Floats:
        """Of the survivors, in each cell."""
        return self.masses[1:-1] / self.survival

    @cached_property
    def _spread(self) -> tuple[float, Floats, float, float]:
        """A z beside the mean, each node's s/s(z) − 1, and the survivors' mean and σ of that."""
        nodes = self.mesh.nodes
        weights = stencils.point_masses(self.shares)
        z = self.origin + nodes
        log_shares = special.log_expit(z)
        highest = log_shares[-1]
        log_mean = highest + np.log(np.abs(weights @ np.exp(log_shares - highest)))
        log_rest = np.log(np.abs(weights @ special.expit(-z)))
        typical = np.searchsorted(z[:-1], log_mean - log_rest)
        # This form keeps its digits across a narrow peak.
        departures = np.expm1(nodes - nodes[typical]) * special.expit(-z)
        mean = float(weights @ departures)
        variance = float((weights * (departures - mean)) @ (departures - mean))
        return float(z[typical]), departures, mean, math.sqrt(abs(variance))

    def between(self, points: Integers, weights: Floats) -> Floats:
        """The shares of the survivors that the stencil's offsets cut the line into."""
        below = np.append(0.0, np.cumsum(self.shares))
        above = np.append(np.cumsum(self.shares[::-1])[::-1], 0.0)
        below = np.concatenate([[0], (below[points] * weights).sum(axis=1), below[-1:]])
        above = np.concatenate([above[:1], (above[points] * weights).sum(axis=1), [0]])
        # Each tail is summed from its own side, so that it keeps its digits.
        return np.where(below[1:] < above[:-1], np.diff(below), -np.diff(above))


def cumulative_stencil(mesh: Mesh, offsets: Floats) -> tuple[Integers, Floats]:
    """The edges and weights that interpolate a cumulative mass at each offset."""
    points, weights = stencils.lagrange(mesh.position(offsets))
    return np.clip(points, 0, mesh.cells), weights
