"""exp(tA) c for constant coefficients, as a sum of resolvents, with no time steps."""

import numpy as np

from fpsolver._core.types import Complexes, Floats
from fpsolver._methods.answer import SMALLEST_SURVIVAL
from fpsolver._methods.diffusion.leg import ANSWER, Track
from fpsolver._methods.diffusion.space.element import PLAIN, modes_at
from fpsolver._methods.diffusion.space.scheme import Scheme
from fpsolver._methods.diffusion.time.effort import Effort

_UNSEEN = 6.0  # times the mass in a resolvent, if the survivors fall as 1/t
_QUICK_IN_A_FLUX = 2.0  # in the measure of tol, against what the budget leaves to spare
_FEW = 1e-3  # survivors
_MOST_E_FOLDS = 700.0  # of decay, past which floats hold nothing
_RATES_AT_ONCE = 16  # in one round of the search for the slowest
_SPACING = np.linspace(0, 1, _RATES_AT_ONCE + 2)
_CHECKED = np.linspace(0.1, 0.9, 5)  # the places in an element where a sign is looked at
_RIPPLE = 0.05  # of the mean


def leap(
    scheme: Scheme,
    starts: Floats,
    times: Floats,
    rule: tuple[Complexes, Complexes],
    effort: Effort,
    decay_rate: float = 0.0,
) -> tuple[Track, Floats]:
    """From the modes `starts` to each of `times`, with e^(−`decay_rate` t) factored out.

    With the track comes the mass by a share of which the rule errs at each time: that of the
    resolvents of the first layer, which a drift can magnify.
    """
    nodes, weights = rule
    layers, terms = nodes.shape
    z = np.pad(nodes - decay_rate, ((0, 0), (0, 1))) if decay_rate else nodes
    effort.spend(z.size, starts.shape)
    modes, rates = scheme.solve(z, starts)
    in_the_end: Floats | float = 0.0
    remaining = rates
    if decay_rate:
        # The contour has moved past the pole at 0, whose residue is all that is ever lost.
        in_the_end = rates[:, -1:].real
        z, modes, rates = z[:, :-1], modes[:, :-1], rates[:, :-1]
        remaining = rates - in_the_end
        weights = weights * np.exp(-decay_rate * times)[:, None]
    lost = in_the_end + (weights @ (remaining / z[..., None])).real
    fluxes = (weights @ rates).real
    # Only the real part is wanted, which is half the work.
    parts = np.concatenate([modes.real, modes.imag], axis=1).reshape(layers, 2 * terms, -1)
    found = np.concatenate([weights.real, -weights.imag], axis=2) @ parts
    found = found.reshape(layers, times.size, *starts.shape[1:])

    survival = np.abs(found[..., 0].sum(axis=-1))
    distances = np.abs(nodes[ANSWER])
    sizes = np.abs(modes[ANSWER, ..., 0]).sum(axis=1) * distances
    summed = np.where(weights[ANSWER], sizes, 0.0).max(axis=1)
    quick = 1.0 - summed  # the mass that is lost before the nodes can tell
    leak = np.abs(lost[-1]) / (survival[-1, :, None] + SMALLEST_SURVIVAL)
    if scheme.loops is None and survival.item(ANSWER, -1) < _FEW:
        # The channel that took nearly all has no digits left for the few. They are in dS/dt.
        main = int(lost[ANSWER, -1].argmax())
        outflow = -(weights @ (z * modes[..., 0].sum(axis=-1))[..., None]).real[..., 0]
        others = np.delete(fluxes, main, axis=-1).sum(axis=-1)
        is_late = survival < _FEW * lost[..., main]
        fluxes[..., main] = np.where(is_late, outflow - others, fluxes[..., main])
        quick -= is_late[ANSWER] * lost[ANSWER, :, main]

    # A rule errs on that mass too: on some of it in the survival, and on all of it in a flux.
    unseen = np.maximum(np.minimum(_UNSEEN * summed, 1.0), _QUICK_IN_A_FLUX * quick)
    summed = np.maximum(summed, unseen)
    return Track(found, lost, fluxes, leak, modes[ANSWER, distances.argmin()].real), summed


def slowest_rate(scheme: Scheme, shape: tuple[int, ...], times: Floats, effort: Effort) -> float:
    """The slowest rate of decay λ, from below and as closely as the `times` need.

    (z − A)⁻¹ keeps a source positive if and only if z > −λ. The source fills every element, so
    that a trap counts however little of the start would reach it.
    """
    source = np.zeros((1, *shape))
    source[..., 0] = 1
    slowest = 1 / float(times[-1])
    below, above = 0.0, _MOST_E_FOLDS / float(times[0])
    at_places = modes_at(_CHECKED, shape[1], PLAIN).T
    while above - below > max(slowest, below / _MOST_E_FOLDS):
        least = max(below, slowest / 2)
        tried = least * (above / least) ** _SPACING
        effort.spend(_RATES_AT_ONCE, shape)
        [modes], _ = scheme.solve(-tried[None, 1:-1], source)
        # A mean can hide a change of sign. The ends may have other modes, and values of 0.
        lowest = (modes[:, 1:-1] @ at_places).min(axis=-1)
        is_positive = (modes[..., 0] > 0).all(axis=1) & (lowest > -_RIPPLE * modes[:, 1:-1, 0]).all(
            axis=1
        )
        count = int(np.append(is_positive, False).argmin())
        below = float(tried[count]) if count else below
        above = float(tried[count + 1])
    return below
