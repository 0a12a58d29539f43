"""The figures of an answer, and their error: its distance from the witness, and its last modes."""

import math
from dataclasses import dataclass

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.answer import SMALLEST_SURVIVAL, Answer
from fpsolver._methods.budget import FLOOR_ACCURACY, VALUE_LENIENCY, Budget
from fpsolver._methods.diffusion.accuracy.figures import Figures
from fpsolver._methods.diffusion.accuracy.shapes import Shapes
from fpsolver._methods.diffusion.leg import ANSWER, WITNESS, Leg, Track
from fpsolver._methods.mesh import Mesh

_ROUNDING = 2e-11
# Beside an end that is not smooth the error falls as a low power of the modes, so the witness is
# barely worse than the answer, and their distance understates both.
_ROUGH_END_FACTOR = 5.0
_VALUE_FOR_A_MODE = 3.0  # a mode moves the density by this × modes times what it moves a tail
# Of what `floor` allows: one part for the witness's distance, and one for the last modes.
_FLOOR_SHARE = 0.5


@dataclass(frozen=True)
class Estimate:
    """The answer at the outputs of a leg. Errors are in the measure of `tol`.

    Attributes:
        distance: From the witness, at each time.
        local: The error of the polynomial in each element, at each time.
        leak: The part of the distance that the cuts may account for.
        excess: The worst of the values that `floor` covers, in a measure that `tol` bounds too.
    """

    leg: Leg
    figures: Figures
    rates: Floats
    ends: Floats
    shapes: Shapes
    error: Floats
    distance: Floats
    local: Floats
    leak: float
    excess: float = 0.0

    @classmethod
    def of(
        cls,
        leg: Leg,
        tracks: list[Track],
        earlier: Floats,
        ends: Floats,
        budget: Budget,
        orders: int = 2,
    ) -> "Estimate":
        """`earlier` is what each track had lost before the leg, and `ends` the domain by time."""
        rows = slice(leg.times.size)
        meshes = leg.meshes(leg.times)
        modes = [track.modes[rows] for track in tracks]
        moments = np.array([leg.bases[role].apply("moments", modes[role]) for role in (0, 1)])
        lost = np.array([track.lost[rows] for track in tracks]) * leg.kept + earlier[:, None]
        rates = np.array([track.rates[rows] for track in tracks]) * (1 - leg.leaks)
        figures = Figures.of(meshes, moments, lost, np.where(np.isinf(ends), 0, ends))
        survival = np.abs(figures.survival[ANSWER])
        survival[survival < SMALLEST_SURVIVAL] = np.inf  # such a row has no shape to be wrong

        masses = moments[..., 0]
        tails = np.abs((masses[ANSWER] - masses[WITNESS])[:, ::-1].cumsum(axis=1)).max(axis=1)
        signed = bool(ends[:, 0].min() < 0 < ends[:, 1].max())
        distance = figures.distance(tails / survival, signed=signed, moments=orders)
        densities = masses[ANSWER] / meshes.widths
        distance = np.maximum(distance, _flux_distance(leg, rates, survival, densities))
        leak = _leak(leg, tracks[WITNESS].leak[rows], figures, meshes, orders)
        if leg.end == math.inf:  # the witness is held in too
            distance += leak
        if not (leg.tips[0].is_smooth and leg.tips[1].is_smooth):
            distance *= _ROUGH_END_FACTOR

        shapes = Shapes(leg, meshes, modes, sharp_ends=budget.floor is not None)
        roughness = leg.bases[ANSWER].roughness(modes[ANSWER])
        value_errors = roughness * (_VALUE_FOR_A_MODE * leg.sizes[ANSWER])
        peaks = (np.abs(densities).max(axis=1, keepdims=True) + 1e-300) * meshes.widths
        terms = leg.bases[ANSWER].apply("pieces", modes[ANSWER])
        repairs = np.abs(shapes.repaired(terms) - terms).sum(axis=-1) / survival[:, None]
        local = np.maximum(roughness / survival[:, None], value_errors / (VALUE_LENIENCY * peaks))
        local[np.isinf(survival)] = 0
        error = distance + local.max(axis=1) + repairs.sum(axis=1)
        error += tracks[ANSWER].unwitnessed + _ROUNDING
        local += repairs

        if budget.floor is None:
            return cls(leg, figures, rates[ANSWER], ends, shapes, error, distance, local, leak)
        scale = budget.tol / (_FLOOR_SHARE * FLOOR_ACCURACY)
        floors = budget.floor * np.minimum(meshes.widths, 1)
        values = scale * value_errors / np.maximum(shapes.least(terms), floors)
        apart = scale * np.maximum.reduce(
            [
                _relative_gap(masses, floors),
                _relative_gap(lost, budget.floor),
                _relative_gap(rates, budget.floor),
            ]
        )
        # Beyond a cut every value is given as 0.
        at_cuts = [
            np.abs(tracks[WITNESS].lost[rows]) @ leg.leaks,
            np.abs(tracks[WITNESS].rates[rows]) @ leg.leaks,
            np.abs(shapes.at_ends(terms)) @ leg.leaks[:2],
        ]
        beyond = scale * float(np.max(at_cuts)) / budget.floor
        return cls(
            leg,
            figures,
            rates[ANSWER],
            ends,
            shapes,
            error,
            np.maximum(distance, apart),
            np.maximum(local, values),
            max(leak, beyond),
            excess=float(np.max([apart.max(), values.max(), beyond])),
        )

    def answer(self, known_error: float) -> Answer:
        ends = self.ends if self.leg.equation.moves else None
        return self.figures.answer(self.rates, self.error + known_error, self.shapes, ends)


def _relative_gap(pair: Floats, floor: Floats | float) -> Floats:
    gaps: Floats = (np.abs(pair[0] - pair[1]) / np.maximum(np.abs(pair[0]), floor)).max(axis=-1)
    return gaps


def _flux_distance(leg: Leg, rates: Floats, survival: Floats, densities: Floats) -> Floats:
    """A steady flux is held to `tol` of its size, and a passing one is given more room."""
    sizes = np.abs(rates[ANSWER]) + 1e-300
    if math.isfinite(leg.end):
        sizes = VALUE_LENIENCY * np.maximum(sizes, (survival / leg.times)[:, None])
    if leg.equation.is_ring:
        # A current is the difference of two flows. Where they cancel, it has no size of its own.
        mesh = leg.mesh
        points, gaps = mesh.points(np.array([0.5]))
        diffusion = leg.equation.coefficients(points.T, gaps.T, leg.times[-1:]).diffusion
        sizes += np.abs(densities * diffusion).min(axis=1, keepdims=True) / mesh.gaps[0]
    distance: Floats = (np.abs(rates[ANSWER] - rates[WITNESS]) / sizes).max(axis=-1)
    return distance


def _leak(leg: Leg, leak: Floats, figures: Figures, meshes: Mesh, orders: int) -> float:
    """What passed the cuts, weighed as mass out there weighs on the highest moment."""
    if not leg.leaks.any():
        return 0.0
    squares = (meshes.edges[:, :: leg.mesh.size] - figures.origin.T) ** 2
    share = np.abs(figures.survival[ANSWER] / figures.variance[ANSWER])
    weighed = (leak * leg.leaks)[:, :2] * np.fmax(1, (squares * share[:, None]) ** (orders / 2))
    return float(np.fmax(weighed, 0).max())
