"""exp(tA) c for constant coefficients, as a sum of resolvents, with no time steps."""

import numpy as np

from fpsolver._core.types import Complexes, Floats
from fpsolver._methods.answer import SMALLEST_SURVIVAL
from fpsolver._methods.diffusion.leg import Track
from fpsolver._methods.diffusion.space.element import PLAIN, modes_at
from fpsolver._methods.diffusion.space.scheme import Scheme
from fpsolver._methods.diffusion.time.effort import Effort

_FEW = 1e-3  # survivors
_MOST_E_FOLDS = 700.0  # of decay, past which floats hold nothing
_RATES_AT_ONCE = 6  # in one round of the search for the slowest
_CHECKED = np.linspace(0.1, 0.9, 5)  # the places in an element where a sign is looked at
_RIPPLE = 0.05  # of the mean


def leap(
    scheme: Scheme,
    start: Floats,
    times: Floats,
    rule: tuple[Complexes, Complexes],
    effort: Effort,
    decay_rate: float = 0.0,
) -> tuple[Track, float]:
    """From the modes `start` to each of `times`, with e^(−`decay_rate` t) factored out.

    A rule errs by a share of the resolvents that it sums. So with the track comes the least
    survival as a share of those: it is small if few survive, or if a drift magnifies them.
    """
    nodes, weights = rule
    z = np.append(nodes - decay_rate, 0) if decay_rate else nodes
    effort.spend(z.size, *start.shape)
    solved, flows = scheme.solve(z, start)
    modes = solved[: nodes.size]
    rates = flows[: nodes.size]
    # The contour has moved past the pole at 0, whose residue is all that is ever lost.
    in_the_end = flows[-1].real if decay_rate else 0.0

    fading = np.exp(-decay_rate * times)[:, None]
    sizes = np.abs(modes[..., 0]).sum(axis=1) * np.abs(nodes)
    summed = fading[:, 0] * ((weights != 0) * sizes).max(axis=1)
    weights = weights * fading
    found = (weights @ modes.reshape(nodes.size, -1)).real.reshape(times.size, *start.shape)
    lost = in_the_end + (weights @ ((rates - in_the_end) / z[: nodes.size, None])).real
    survival = np.abs(found[..., 0].sum(axis=1))
    shares = (survival / summed)[~(summed < SMALLEST_SURVIVAL)]
    leak = np.abs(lost) / np.maximum(survival, SMALLEST_SURVIVAL)[:, None]
    fluxes = (weights @ rates).real
    if scheme.loops is None and survival[-1] < _FEW:
        # The channel that took nearly all has no digits left for the few. They are in dS/dt.
        main = int(lost[-1].argmax())
        outflow = -(weights @ (z[: nodes.size] * modes[..., 0].sum(axis=1))).real
        others = np.delete(fluxes, main, axis=1).sum(axis=1)
        fluxes[:, main] = np.where(
            survival < _FEW * lost[:, main], outflow - others, fluxes[:, main]
        )
    slowest = modes[np.abs(nodes).argmin()].real
    return Track(found, lost, fluxes, leak, slowest), float(shares.min(initial=1))


def slowest_rate(scheme: Scheme, shape: tuple[int, ...], times: Floats, effort: Effort) -> float:
    """The slowest rate of decay λ, from below and as closely as the `times` need.

    (z − A)⁻¹ keeps a source positive if and only if z > −λ. The source fills every element, so
    that a trap counts however little of the start would reach it.
    """
    source = np.zeros(shape)
    source[..., 0] = 1
    least = 1 / float(times[-1])
    below, above = 0.0, _MOST_E_FOLDS / float(times[0])
    while above - below > max(least, below / _MOST_E_FOLDS):
        tried = np.geomspace(max(below, least / 2), above, _RATES_AT_ONCE + 2)
        effort.spend(_RATES_AT_ONCE, *shape)
        modes, _ = scheme.solve(-tried[1:-1], source)
        # A mean can hide a change of sign. The ends may have other modes, and values of 0.
        lowest = (modes[:, 1:-1] @ modes_at(_CHECKED, shape[1], PLAIN).T).min(axis=-1)
        is_positive = (modes[..., 0] > 0).all(axis=1) & (lowest > -_RIPPLE * modes[:, 1:-1, 0]).all(
            axis=1
        )
        count = int(np.append(is_positive, False).argmin())
        below = float(tried[count]) if count else below
        above = float(tried[count + 1])
    return below
