"""A first mesh, from the coefficients alone: where mass can go, and how finely it will vary."""

from dataclasses import dataclass, replace
from math import ceil, inf, log, nextafter

import numpy as np

from fpsolver._core.errors import ConvergenceError
from fpsolver._core.types import Floats
from fpsolver._methods.diffusion.richardson import levels_for
from fpsolver._methods.mesh import MAX_ELEMENTS, Mesh
from fpsolver._problem.equation import Equation

# Probes on the way from the centre to an end: the fraction gone and the fraction left.
_NEAR, _EVEN, _FAR = 2.0 ** np.arange(-112, -5), np.arange(2, 63) / 64, 2.0 ** -np.arange(6, 38)
_GONE = np.concatenate([[0], _NEAR, _EVEN, 1 - _FAR, [1]])
_LEFT = np.concatenate([[1], 1 - _NEAR, 1 - _EVEN, _FAR, [0]])
_STRIDES, _MIDDLES = np.diff(_GONE), (_GONE[:-1] + _GONE[1:]) / 2
_OUTWARD = np.array([[-1.0], [1.0]])

# What one element may span at tol = 1e-6.
_WIDTHS = 0.7  # standard deviations of the density
_PECLET = 5.5  # lengths D/|g|
_SWEPT = 10.0  # a Péclet number above which errors pile up along the way, so half that is allowed
_LONG = 1000.0  # but above this a mesh is so dear that a coarse one is tried first
_DIFFUSION_RATIO = 2.6
# However empty it is: a wider one would drain more slowly than the density decays.
_DISTANCE_RATIO = 4.0

_FEWEST = 10
_FINENESS = {3: 1.4, 4: 1.0, 5: 0.85}  # for each number of levels

_SHOULDER = 3.3  # standard deviations, out to which the density must be resolved in full
_REACH = 8.3  # standard deviations that mass travels
_SAMPLE_TIMES = (np.arange(32) + 0.5) / 32


@dataclass(frozen=True)
class Survey:
    """The elements that each stretch between probes needs. The rows lead down and up."""

    equation: Equation
    centre: float
    needs: Floats
    extent: Floats  # how far mass goes, down and up
    width: float  # of the density at the first output
    peclet: float  # ∫ |g|/D ds along the drift, as far as mass goes
    levels: tuple[int, ...]  # that the mesh is meant for

    @classmethod
    def of(
        cls, equation: Equation, centre: float, spread: float, span: tuple[float, ...], tol: float
    ) -> "Survey":
        """For mass within `spread` of `centre`; `span` is (now, first output, last output)."""
        now, first, last = span
        sides = _sides(equation, centre)
        strides = sides * _STRIDES
        distances = sides * _MIDDLES
        offsets = _OUTWARD * distances
        lower, upper = nextafter(equation.lower, inf), nextafter(equation.upper, -inf)
        points = np.minimum(np.maximum(centre + offsets, lower), upper)
        gaps = np.maximum(sides[1] - offsets, 1e-300)
        along, against, diffusion = _typical(equation, points, gaps, now, last)

        # In the Lamperti coordinate x = ∫ ds/√(2D), the density is √t wide at the age t.
        noise = np.sqrt(2 * diffusion)
        steps = strides / noise
        x = steps.cumsum(axis=1)
        age = float((steps * (distances < spread)).sum(axis=1).max()) ** 2 if spread else 0.0
        earliest, horizon = age + (first - now), age + (last - now)
        acting = (last - now) / horizon
        reach = _REACH * (log(tol) / log(1e-6)) ** 0.5

        arrival = np.cumsum(strides / (acting * along + reach * noise / np.sqrt(horizon)), axis=1)
        climb = np.cumsum(acting * strides * (against - along) / diffusion, axis=1)
        barrier = np.maximum.accumulate(climb - np.minimum.accumulate(climb, axis=1), axis=1)
        remoteness = np.maximum(arrival / horizon, np.sqrt(2 * barrier) / reach)
        reached = 1 / (1 + remoteness**12)

        pushes = np.sqrt(acting) * strides / diffusion
        peclet = float((reached * pushes * along).sum())
        logs = np.log(diffusion + diffusion[:, :1].max())
        varying = np.zeros(logs.shape)
        varying[:, :-1] = np.abs(logs[:, 1:] - logs[:, :-1]) / log(_DIFFUSION_RATIO)
        needs = reached * np.maximum.reduce(
            [
                steps / np.sqrt(earliest + (x / _SHOULDER) ** 2) / _WIDTHS,
                pushes
                * np.maximum(along, against)
                / (_PECLET / 2 if _SWEPT < peclet < _LONG else _PECLET),
                varying,
            ]
        )
        core = strides[x < np.sqrt(earliest)].sum() + 1e-300
        graded = strides / (distances + core) / log(_DISTANCE_RATIO)
        extent = (strides * (remoteness < 1)).sum(axis=1)
        levels = levels_for(tol, costly=peclet > _SWEPT)
        fineness = (1e-6 / tol) ** 0.07 * _FINENESS[len(levels)]
        needs = np.maximum(needs * fineness, graded)
        return cls(equation, centre, needs, extent, float(core), peclet, levels)

    def probes(self) -> Mesh:
        """A small mesh that samples the whole domain."""
        return replace(self, needs=np.minimum(self.needs, 1)).mesh()

    def mesh(self) -> Mesh:
        """Elements that each take an equal part of the need, with an edge at the centre."""
        cumulative = self.needs.cumsum(axis=1)
        if not cumulative[:, -1].sum() < MAX_ELEMENTS:
            raise ConvergenceError("the drift is too strong against the diffusion for any mesh")
        # A few elements cost next to nothing, and far less than a second try.
        scant = _FEWEST / cumulative[:, -1].sum()
        cumulative *= max(1, scant)
        lower, upper = self.equation.lower, self.equation.upper
        sides = _sides(self.equation, self.centre)[:, 0]
        gone, left = [], []
        for side, needs in zip(sides, cumulative, strict=True):
            count = max(2, ceil(needs[-1])) if side else 1
            marks = np.arange(1, count) * (needs[-1] / count)
            gone.append(side * np.interp(marks, needs, _GONE[1:]))
            left.append(side * np.interp(marks, needs, _LEFT[1:]))
        below = np.where(left[0] < gone[0], lower + left[0], self.centre - gone[0])[::-1]
        edges = np.concatenate([[lower], below, [self.centre], self.centre + gone[1], [upper]])
        gaps = np.concatenate([upper - edges[: below.size + 2], left[1], [0]])
        mesh = Mesh.between(edges, gaps)
        if self.peclet < _SWEPT and scant < 1:
            return mesh
        # Much mass then meets the ends, whose elements resolve it least well.
        return mesh.split(np.isin(np.arange(mesh.size), [0, mesh.size - 1]) & mesh.divisible())


def _sides(equation: Equation, centre: float) -> Floats:
    return np.array([[centre - equation.lower], [equation.upper - centre]])


def _typical(
    equation: Equation, points: Floats, gaps: Floats, now: float, last: float
) -> tuple[Floats, Floats, Floats]:
    """The mean drift away from the centre and toward it, and the mean diffusion."""
    if not equation.time_dependent:
        drift, diffusion = equation.coefficients(points.ravel(), gaps.ravel(), now)
        outward = _OUTWARD * drift.reshape(points.shape)
        return np.maximum(outward, 0), np.maximum(-outward, 0), diffusion.reshape(points.shape)
    times = now + (last - now) * _SAMPLE_TIMES
    sampled = np.array([equation.coefficients(points.ravel(), gaps.ravel(), t) for t in times])
    drift, diffusion = sampled.reshape(-1, 2, *points.shape).swapaxes(0, 1)
    outward = _OUTWARD * drift
    along, against = np.maximum(outward, 0), np.maximum(-outward, 0)
    return along.mean(axis=0), against.mean(axis=0), diffusion.mean(axis=0)
