"""The density of the survivors at one time: its start, its moments and its profile."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import interpolate, special

from fpsolver._core.types import Floats
from fpsolver._methods.jumps.fluxes import point_masses
from fpsolver._methods.jumps.mesh import Mesh
from fpsolver._methods.profile import Profile

_PIECES = 6  # of the profile, in each cell
_SMALLEST_SHARE = 1e-300


@dataclass(frozen=True)
class Survivors:
    """The share of the survivors in each cell of a mesh."""

    mesh: Mesh
    masses: Floats

    @classmethod
    def at_point(cls, mesh: Mesh, z: float) -> "Survivors":
        """A smooth stand-in for a point, with the same first four moments of s."""
        centre, width = mesh.window[:2]
        nodes = mesh.offsets[1::2] - (z - centre)
        bell = np.exp(-0.5 * (2 * nodes / width) ** 2) * np.diff(mesh.offsets[::2]) / width
        shapes = bell * (nodes / width) ** np.arange(4)[:, None]
        distances = np.expm1(nodes) * mesh.shares[1][1::2] / (width * special.expit(-z))
        moments = distances ** np.arange(4)[:, None] @ point_masses(shapes).T
        masses = np.linalg.solve(moments, [1, 0, 0, 0]) @ shapes
        return cls(mesh, masses / masses.sum())

    @cached_property
    def spread(self) -> tuple[float, float]:
        """The mean and variance of the mesh's `departures`."""
        weights, departures = point_masses(self.masses), self.mesh.departures[1::2]
        mean = float(weights @ departures)
        return mean, float(weights @ (departures - mean) ** 2)

    def moments(self, survival: float, lower: float, upper: float) -> tuple[float, float]:
        """The mean and standard deviation of s, with the masses absorbed at the ends included."""
        centre = self.mesh.window.centre
        unit, (departure, variance) = float(special.expit(centre)), self.spread
        mean, rest = unit * (1 + departure), float(special.expit(-centre)) - unit * departure
        std = math.hypot(
            math.sqrt(survival) * unit * math.sqrt(abs(variance)),
            math.sqrt(survival * lower) * mean,
            math.sqrt(survival * upper) * rest,
            math.sqrt(lower * upper),
        )
        return survival * mean + upper, std

    def profile(self) -> tuple[Profile, float]:
        """The density in s, and the most that any tail was moved to keep it from being negative."""
        cells, edges = self.mesh.cells, self._edges()
        sums = np.zeros((cells + 1, 2))
        sums[1:, 0], sums[:-1, 1] = np.cumsum(self.masses), -np.cumsum(self.masses[::-1])[::-1]
        spline = interpolate.make_interp_spline(np.arange(cells + 1), sums, k=7)
        positions = np.clip(self.mesh.position(special.logit(edges)), 0, cells)
        sides = np.vstack([sums[0], spline(positions), sums[-1]])
        # Each tail is summed from its own side.
        from_below, from_above = np.diff(sides, axis=0).T
        pieces = np.where(sides[1:, 0] < 0.5, from_below, from_above)
        profile = Profile.from_cells(np.concatenate([[0], edges, [1]]), np.maximum(pieces, 0))
        return profile, -float(pieces[pieces < 0].sum())

    def _edges(self) -> Floats:
        """The profile's inner edges. They are round numbers in z, so that times share most."""
        offsets = Mesh(self.mesh.window, self.mesh.cells * _PIECES // 2).offsets
        grain = 2 ** np.round(np.log2(np.gradient(offsets)))
        z = np.round((self.mesh.window.centre + offsets) / grain) * grain
        shares: Floats = np.maximum(special.expit(z[1:-1]), _SMALLEST_SHARE)
        return np.unique(shares[shares < 1])
