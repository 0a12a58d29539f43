"""The warning that Euler's step is too coarse for a model.

The estimate is of the relative error in survival or in the mean, at the worst age. It adds what a
step does at an absorbing end to what it does to the drift. Its factors were fitted to the solver.
"""

import math

from fpsolver import MemeModel
from fpsolver._core.errors import warn
from fpsolver._core.follower_law import Tail
from fpsolver._core.terms import terms
from validation._sampling.request import Request

_TOLERATED = 0.1  # the paper's own step is off by 0.06, and is not warned of
_ADVISED = 0.02

# A Gaussian step that is cut off at an end acts as a start further from it, by this much of B Δt.
_OVERSHOOT = 0.58
_FELT = 0.1  # the end has its full effect once this share of the memes has reached it
# With θ = Δt over the time in which stable noise moves s by its start, a long step adds about
# 0.8 θ to survival, and a short one takes 0.65 √θ (2−α)/(α−1) from it.
_STABLE_GAIN = 0.8
_STABLE_LOSS = 0.65


def warn_if_coarse(request: Request, step: float) -> None:
    """Give an `ApproximationWarning` with a remedy, if Euler steps of this length mislead."""
    bias = _bias(request, step)
    if bias <= _TOLERATED:
        return
    nodes = request.model.nodes
    # The advice is a power of ten, which is easy to read and errs on the safe side.
    advised = 10.0 ** math.floor(math.log10(step * nodes))
    while _bias(request, advised / nodes) > _ADVISED:
        advised /= 10
    remedy = f"updates_per_step={advised:g}"
    if terms(request.model).heavy_tail is None:
        remedy = f"scheme='split', or {remedy}"
    size = f"about {bias:.0%}" if bias < 1 else "a factor of two or more"
    warn(
        f"updates_per_step={step * nodes:g} is too coarse for Euler's scheme on this model, and "
        f"may put survival and the mean off by {size}: use {remedy}"
    )


def _bias(request: Request, step: float) -> float:
    oldest = float(request.ages.max())
    model = request.model
    if oldest == 0 or (model.start == 1 and terms(model).absorbs_at_one):
        return 0.0
    step = min(step, oldest)
    tail = terms(model).heavy_tail
    at_ends = _gaussian(model, step, oldest) if tail is None else _stable(model, tail, step)
    return at_ends + _of_drift(request, step, oldest)


def _gaussian(model: MemeModel, step: float, oldest: float) -> float:
    """Each end is judged by the time that the noise needs to carry a meme there."""
    rest = 1 - model.start
    to_zero = model.start * model.nodes / terms(model).noise_strength
    bias = _OVERSHOOT * step / to_zero * _weight(to_zero, oldest)
    if terms(model).absorbs_at_one:
        to_one = rest**2 / (2 * terms(model).diffusion(model.start, rest))
        # The linear closure's noise does not fade at s = 1, so its steps overshoot by more.
        power = 0.5 if model.closure == "linear" else 1.0
        bias = max(bias, _OVERSHOOT * (step / to_one) ** power * _weight(to_one, oldest))
    return bias


def _weight(time_to_end: float, oldest: float) -> float:
    """From Feller's chance of having reached the end."""
    return min(1.0, math.exp(-2 * time_to_end / oldest) / _FELT)


def _stable(model: MemeModel, tail: Tail, step: float) -> float:
    distance = min(model.start, 1 - model.start) if terms(model).absorbs_at_one else model.start
    screens = distance * model.nodes
    ratio = step * terms(model).retweet_rate * tail.fourier_constant * screens ** (1 - tail.alpha)
    loss = _STABLE_LOSS * math.sqrt(ratio) * (2 - tail.alpha) / (tail.alpha - 1)
    return float(max(_STABLE_GAIN * ratio, loss))


def _of_drift(request: Request, step: float, oldest: float) -> float:
    """(1 − aΔt)^(t/Δt) is off by a²tΔt/2, until no meme is left or the screens are full."""
    model = request.model
    decay = terms(model).decay_rate
    rate = max(abs(decay), abs(decay + 2 * terms(model).selection * model.start))
    room = model.start * model.nodes * request.memes if decay > 0 else 1 / model.start
    foldings = min(rate * oldest, max(1.0, math.log(room)))
    return foldings * rate * step / 2
