"""exp(tA) c for constant coefficients, as a sum of resolvents, with no time steps."""

import numpy as np

from fpsolver._core.types import Complexes, Floats
from fpsolver._methods.answer import SMALLEST_SURVIVAL
from fpsolver._methods.diffusion.leg import ANSWER, Track
from fpsolver._methods.diffusion.space.element import PLAIN, modes_at
from fpsolver._methods.diffusion.space.scheme import Scheme
from fpsolver._methods.diffusion.time.effort import Effort
from fpsolver._core.extremes import smallest

_FEW = 1e-3  # survivors
_MOST_E_FOLDS = 700.0  # of decay, past which floats hold nothing
_RATES_AT_ONCE = 6  # in one round of the search for the slowest
_CHECKED = np.linspace(0.1, 0.9, 5)  # the places in an element where a sign is looked at
_RIPPLE = 0.05  # of the mean


def leap(
    scheme: Scheme,
    starts: Floats,
    times: Floats,
    rule: tuple[Complexes, Complexes],
    effort: Effort,
    decay_rate: float = 0.0,
) -> tuple[Track, Floats, float]:
    """From the modes `starts` to each of `times`, with e^(−`decay_rate` t) factored out.

    With the track comes the survival of its first layer. A rule errs by a share of the resolvents
    that it sums, so there also comes the least survival as a share of those: it is small if few
    survive, or if a drift magnifies them.
    """
    nodes, weights = rule
    layers, terms = nodes.shape
    z = np.pad(nodes - decay_rate, ((0, 0), (0, 1))) if decay_rate else nodes
    effort.spend(z.size, *starts.shape[1:])
    modes, rates = scheme.solve(z, starts)
    scales: Floats = weights[ANSWER] != 0
    if decay_rate:
        # The contour has moved past the pole at 0, whose residue is all that is ever lost.
        in_the_end = rates[:, -1:].real
        z, modes, rates = z[:, :-1], modes[:, :-1], rates[:, :-1]
        fading = np.exp(-decay_rate * times)[:, None]
        weights = weights * fading
        scales = scales * fading
        lost = in_the_end + (weights @ ((rates - in_the_end) / z[..., None])).real
    else:
        lost = (weights @ (rates / z[..., None])).real
    fluxes = (weights @ rates).real
    found = (weights @ modes.reshape(layers, terms, -1)).real.copy()
    found = found.reshape(layers, times.size, *starts.shape[1:])

    survival = found[..., 0].sum(axis=-1)
    sizes = np.abs(survival)
    distances = np.abs(nodes[ANSWER])
    summed = (scales * (np.abs(modes[ANSWER, ..., 0]).sum(axis=1) * distances)).max(axis=1)
    share = smallest((sizes[ANSWER] + SMALLEST_SURVIVAL) / (summed + SMALLEST_SURVIVAL))
    leak = np.abs(lost[-1]) / (sizes[-1, :, None] + SMALLEST_SURVIVAL)
    if scheme.loops is None and sizes.item(ANSWER, -1) < _FEW:
        # The channel that took nearly all has no digits left for the few. They are in dS/dt.
        main = int(lost[ANSWER, -1].argmax())
        outflow = -(weights @ (z * modes[..., 0].sum(axis=-1))[..., None]).real[..., 0]
        others = np.delete(fluxes, main, axis=-1).sum(axis=-1)
        is_late = sizes < _FEW * lost[..., main]
        fluxes[..., main] = np.where(is_late, outflow - others, fluxes[..., main])
    slowest = modes[ANSWER, distances.argmin()].real
    return Track(found, lost, fluxes, leak, slowest), survival[ANSWER], share


def slowest_rate(scheme: Scheme, shape: tuple[int, ...], times: Floats, effort: Effort) -> float:
    """The slowest rate of decay λ, from below and as closely as the `times` need.

    (z − A)⁻¹ keeps a source positive if and only if z > −λ. The source fills every element, so
    that a trap counts however little of the start would reach it.
    """
    source = np.zeros((1, *shape))
    source[..., 0] = 1
    slowest = 1 / float(times[-1])
    below, above = 0.0, _MOST_E_FOLDS / float(times[0])
    while above - below > max(slowest, below / _MOST_E_FOLDS):
        tried = np.geomspace(max(below, slowest / 2), above, _RATES_AT_ONCE + 2)
        effort.spend(_RATES_AT_ONCE, *shape)
        [modes], _ = scheme.solve(-tried[None, 1:-1], source)
        # A mean can hide a change of sign. The ends may have other modes, and values of 0.
        lowest = (modes[:, 1:-1] @ modes_at(_CHECKED, shape[1], PLAIN).T).min(axis=-1)
        is_positive = (modes[..., 0] > 0).all(axis=1) & (lowest > -_RIPPLE * modes[:, 1:-1, 0]).all(
            axis=1
        )
        count = int(np.append(is_positive, False).argmin())
        below = float(tried[count]) if count else below
        above = float(tried[count + 1])
    return below
