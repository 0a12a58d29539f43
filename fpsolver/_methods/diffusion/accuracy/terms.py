"""The parts of the error estimate. A test shows a problem that goes wrong without each."""

import math
from typing import NamedTuple

import numpy as np

from fpsolver._core.extremes import largest, smallest
from fpsolver._core.types import Floats
from fpsolver._methods.answer import SMALLEST_SURVIVAL
from fpsolver._methods.budget import FLOOR_ACCURACY, VALUE_LENIENCY, Budget
from fpsolver._methods.diffusion.accuracy.figures import Figures
from fpsolver._methods.diffusion.accuracy.shapes import Shapes
from fpsolver._methods.diffusion.leg import ANSWER, WITNESS, Leg, Track
from fpsolver._methods.mesh import Mesh

_REPAIR_MARGIN = 1.5  # the ripple that went negative has also put mass where there is none
_VALUE_FOR_A_MODE = 3.0  # a mode moves the density by this × modes times what it moves a tail
# Of what `floor` allows: one part for the witness's distance, and one for the last modes.
_FLOOR_SHARE = 0.5


class Readings(NamedTuple):
    """A leg at its outputs. `modes` and `rates` have the answer first, and then its witness."""

    leg: Leg
    track: Track
    meshes: Mesh
    ends: Floats
    modes: Floats
    rates: Floats
    figures: Figures
    shapes: Shapes
    roughness: Floats  # of the answer in each element
    pieces: Floats  # its terms
    orders: int  # how many moments exist


class Terms(NamedTuple):
    """In the measure of `tol`, with a row for each time.

    Attributes:
        tails: The distance from the witness in the mass above each edge; and so are `mean`, `std`,
            `lost` and `flux` in theirs.
        heights: The same in each element's mean density.
        rough_end: The error in the element on an end that is not smooth, which the witness shares.
        polynomial: For each element, the error of a tail inside it.
        density: For each element, the error of the density.
        repairs: For each element, the negative mass that is dropped.
        cut_off: The density on the cuts, as it is given as 0 beyond them.
        unwitnessed: The error in time that the witness may share.
        leak: What passed the cuts, weighed as mass out there weighs on the highest moment.
    """

    tails: Floats
    mean: Floats
    std: Floats
    lost: Floats
    flux: Floats
    heights: Floats
    rough_end: Floats | float
    polynomial: Floats
    density: Floats
    repairs: Floats
    cut_off: Floats | float
    unwitnessed: Floats | float
    leak: float


class FloorTerms(NamedTuple):
    """The errors of the values that a floor covers, scaled so that `tol` bounds them too.

    Attributes:
        apart: The distance from the witness, at each time.
        values: That of the polynomial in each element.
        beyond: What is given as 0 beyond the cuts.
    """

    apart: Floats
    values: Floats
    beyond: float


def terms_of(readings: Readings) -> Terms:
    leg, track, meshes, ends, modes, rates, figures, shapes, roughness, pieces, orders = readings
    survival = np.abs(figures.survival[ANSWER])
    masses = modes[ANSWER, ..., 0]
    densities = masses / meshes.widths
    highest = np.abs(densities).max(axis=1) + 1e-300
    if smallest(survival) < SMALLEST_SURVIVAL:  # such a row has no shape to be wrong
        is_gone = survival < SMALLEST_SURVIVAL
        survival[is_gone] = highest[is_gone] = np.inf
    per_survivor = np.reciprocal(survival)[:, None]
    per_peak = np.reciprocal(VALUE_LENIENCY * highest[:, None] * meshes.widths)
    apart = masses - modes[WITNESS, ..., 0]
    tails = np.abs(np.add.accumulate(apart[:, ::-1], 1)).max(axis=1)
    signed = smallest(ends[:, 0]) < 0 < largest(ends[:, 1])
    survival_gap, mean, std, lost = figures.gaps(signed=signed, moments=orders)

    density = roughness * (_VALUE_FOR_A_MODE * leg.basis.size) * per_peak
    heights = np.abs(apart) * per_peak
    rough_end: Floats | float = 0.0
    cut_off: Floats | float = 0.0
    for element, tip in zip((0, -1), leg.tips, strict=True):
        if tip.is_cut:  # the witness's, as the answer piles up there what should have passed
            cut_off = cut_off + np.abs(modes[WITNESS, :, element, 0]) * per_peak[:, element]
        elif not tip.is_smooth:
            if tip.is_built_in:  # no polynomial follows the density there, however narrow it is
                density[:, element] = heights[:, element] = 0
            defect = tip.defect(leg.mesh.widths[element] / leg.mesh.gaps[0])
            rough_end = rough_end + defect * np.abs(masses[:, element]) / survival
    return Terms(
        tails=np.maximum(tails / survival, survival_gap),
        mean=mean,
        std=std,
        lost=lost,
        flux=_flux_distance(leg, rates, survival, densities),
        heights=heights.max(axis=1),
        rough_end=rough_end,
        polynomial=roughness * per_survivor,
        density=density,
        repairs=shapes.repairs(pieces) * (_REPAIR_MARGIN * per_survivor),
        cut_off=cut_off,
        unwitnessed=track.unwitnessed,
        leak=_leak(readings),
    )


def floor_terms_of(readings: Readings, budget: Budget, floor: float) -> FloorTerms:
    leg, track, meshes, _, modes, rates, figures, shapes, roughness, pieces, _ = readings
    scale = budget.tol / (_FLOOR_SHARE * FLOOR_ACCURACY)
    floors = floor * np.minimum(meshes.widths, 1)
    errors = roughness * (_VALUE_FOR_A_MODE * leg.basis.size)
    gaps = [
        _relative_gap(modes[..., 0], floors),
        _relative_gap(figures.lost, floor),
        _relative_gap(rates, floor),
    ]
    rows = slice(leg.times.size)
    at_cuts = [
        np.abs(track.lost[WITNESS, rows]) @ leg.leaks,
        np.abs(track.rates[WITNESS, rows]) @ leg.leaks,
        np.abs(shapes.at_ends(pieces)) @ leg.leaks[:2],
    ]
    return FloorTerms(
        apart=scale * np.max(gaps, axis=0),
        values=scale * errors / np.maximum(shapes.least(pieces), floors),
        beyond=scale * float(np.max(at_cuts)) / floor,
    )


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


def _leak(readings: Readings) -> float:
    leg, figures = readings.leg, readings.figures
    worst = 0.0
    for side, tip in enumerate(leg.tips):
        if tip.is_cut:
            distances = readings.meshes.edges[:, -side] - figures.origin[ANSWER]
            weights = np.abs(
                distances * distances * figures.survival[ANSWER] / figures.variance[ANSWER]
            )
            leak = readings.track.leak[: leg.times.size, side]
            weighed = leak * np.fmax(weights ** (readings.orders / 2), 1.0)
            worst = max(worst, largest(np.fmax(weighed, 0.0)))
    return worst
