"""How many elements the density needs between each two probes."""

import math

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.diffusion.aim import Aim
from fpsolver._methods.diffusion.space.paths import Paths
from fpsolver._methods.diffusion.space.probes import Probes, summed
from fpsolver._methods.diffusion.space.tips import Tip

# What one element may span, before the aim's fineness.
_WIDTHS = 2.4  # standard deviations of the density
E_FOLDS = 7.0  # of a tail that climbs against the drift
_E_FOLDS_SHOWN = 11.0  # of one that need only look right
_DIFFUSION_RATIO = 8.0
# However empty it is: one wider against its distance would drain more slowly than the rest decays.
_DISTANCE_RATIO = 3.0
_LAYERS = 3.0  # lengths D/g, beside a wall that the drift pushes against

_ORDER_OF_A_START_ON_A_TIP = 2.0  # Lobatto's rule errs so for a point on a singular end
_SHOULDER = 4.5  # standard deviations, out to which the density must be resolved in full
_SHOWN = 1e3  # a tail should still look right on a logarithmic plot at this × tol²
_UNRESOLVED_AGE = 4.0  # before the first output, a peak may be half as wide as the mesh resolves


def window_elements(aim: Aim) -> int:
    """The elements on either side of a Gaussian peak, out to the aim's reach."""
    deviations = math.sqrt(2 * aim.reach)
    steepest = math.sqrt(2 * aim.care) if aim.floor is None else deviations
    density = max(1 / _WIDTHS, steepest / E_FOLDS)
    return math.ceil(deviations * density * aim.fineness)


def _ages(
    probes: Probes, paths: Paths, earliest: Floats | float, last: float, deviations: float
) -> tuple[Floats, Floats]:
    """The squared width in x of the peak: at first, and when it is `deviations` from each probe.

    One that the drift brings is as wide as the noise on its way has made it, stretched as the drift
    has changed since.
    """
    speed = paths.carrying + deviations / math.sqrt(last)
    squared = speed * speed
    brought = squared * summed(paths.diffusing / (squared * speed))
    at_first = np.reciprocal(1 / earliest + np.abs(probes.drift_slope))
    if not probes.cloud.spread:  # a peak that outruns its own width must be resolved on its way
        at_first = np.minimum(at_first, _UNRESOLVED_AGE * (deviations**2 / squared + brought))
    return at_first, np.minimum((paths.lengths / deviations) ** 2, brought)


def needs_of(
    probes: Probes, paths: Paths, tips: list[Tip], first: float, last: float, aim: Aim
) -> tuple[Floats, float]:
    """The elements in each stride, where the density matters; and the width of the first peak."""
    diffusing = paths.diffusing
    x = paths.lengths
    age = 0.0  # at which a point would have spread as far as the start has
    if probes.cloud.spread:
        age = float((diffusing * (probes.distances < probes.cloud.spread)).sum(axis=1).max()) ** 2
    earliest = age + first * probes.earliness

    stretching = probes.drift_slope
    ages = np.add(*_ages(probes, paths, earliest, age + last, _SHOULDER))
    sharpness = np.sqrt(np.reciprocal(ages) - np.minimum(stretching, 0.0))
    slope = paths.slope * (probes.steepening / E_FOLDS)
    if age and not probes.circulates:
        # A start that is spread out stays so, but for where the drift gathers it as it slows down.
        gathering = np.abs(stretching) / (np.abs(probes.outward) + 1e-300)
        gathered = 1 / math.sqrt(age + first) + _SHOULDER * gathering * np.sqrt(
            2 * probes.diffusion
        )
        np.minimum(sharpness, gathered, out=sharpness)
        slope = slope * probes.is_outside_cloud
    needs = np.maximum(diffusing * sharpness / _WIDTHS, probes.strides * slope)
    if aim.floor is None:
        shown = max(1.0, -2 * math.log(_SHOWN * aim.budget.tol**2))
        tail = x * (shown / _E_FOLDS_SHOWN) / np.maximum(x * x, shown * earliest)
        np.maximum(needs, tail * diffusing, out=needs)
    else:
        # The tail that is at the floor when it first gets to a probe is this steep.
        deviations = math.sqrt(2 * aim.depth)
        ages = np.maximum(*_ages(probes, paths, earliest, age + last, deviations))
        steepness = deviations / np.sqrt(ages)
        # So is that of mass which the drift has brought to rest.
        falling = probes.along / probes.diffusion * probes.strides * (paths.remoteness < aim.reach)
        falling *= falling[:, ::-1].cumsum(axis=1)[:, ::-1] - falling < aim.reach
        e_folds = steepness * diffusing + np.minimum(falling, aim.reach)
        e_folds += E_FOLDS * probes.strides * slope
        np.maximum(needs, e_folds / (E_FOLDS * aim.fineness), out=needs)

    varying = np.abs(probes.diffusion_growth) / math.log(_DIFFUSION_RATIO)
    is_core = x * sharpness < 1.0 if all(probes.lengths) else x * x < earliest
    core = float(np.vdot(probes.strides, is_core)) + 1e-300
    for side, tip in enumerate(tips):
        if tip.is_cut:
            continue
        if tip.is_smooth and tip.diffusion_power:
            varying[side] *= probes.diffusion[side] > probes.diffusion[side, 0]
        elif not tip.diffusion_power and _has_layer(probes, side):
            layer = _LAYERS * probes.diffusion[side] / (probes.along[side] + 1e-300)
            if not tip.closed:  # mass passes through, and a layer so thin holds too little of it
                layer = np.maximum(layer, aim.budget.unseen * core)
            grade(needs[side], probes.strides[side], probes.left_to_wall(side) + layer)
        if not tip.is_smooth:
            near = min(core, probes.lengths[side] or core) * aim.budget.unseen ** (1 / tip.order)
            left = probes.left_to_wall(side)
            grade(needs[side], probes.strides[side], left + near)
            if tip.is_built_in:
                varying[side] *= left > near
        if tip.is_singular:
            other = 1 - side
            order = min(tip.order, _ORDER_OF_A_START_ON_A_TIP)
            nearest = probes.lengths[side] or core * aim.budget.unseen ** (1 / order)
            grade(needs[other], probes.strides[other], probes.distances[other] + nearest)
            if not probes.lengths[side] and tip.is_smooth:
                varying[other] *= probes.distances[other] > core
    return np.maximum(needs, varying) * aim.fineness, core


def _has_layer(probes: Probes, side: int) -> bool:
    """Whether the drift makes a layer on that wall which is thinner than the side."""
    length = probes.lengths[side] or math.inf
    return probes.along.item(side, -1) * length > _LAYERS * probes.diffusion.item(side, -1)


def grade(needs: Floats, strides: Floats, distances: Floats) -> None:
    """Raise the `needs` until no element is wide against these `distances` from some place."""
    np.maximum(needs, strides / (distances * math.log(_DISTANCE_RATIO)), out=needs)
