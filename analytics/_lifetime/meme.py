"""The lifetime of a meme: each figure comes from the method that keeps its digits."""

import math
from contextlib import suppress

import numpy as np

from analytics._lifetime.backward import mean_lifetime
from analytics._lifetime.curve import SurvivalCurve, resolving
from analytics._lifetime.inversion import early_quantiles, late_quantiles
from analytics._takeover.scale import chance_of_reaching, point_of_no_return, summit
from fpsolver import ConvergenceError, MemeModel, Problem
from fpsolver._core.terms import terms
from fpsolver._core.types import Floats

EARLY = 0.05  # the chance below which a quantile comes from the Laplace transform

_DRIFTING = 10  # the ratio of decay to noise at the start above which they all do
_SETTLING = 100  # growth times 1/|a|, within which a meme of any network has settled or died
_UNSEEN_E_FOLDS = 7  # of decay, which leave a thousandth
_MARGIN = math.e  # of the ages that are solved at first, about a rough guess
_TAIL_SHARE = 0.1  # of tol, for the area beyond the last age
_LEAST_RETWEET_RATE = 0.01  # gives a guess even for a meme that is never retweeted
_NO_DECAY = 1e-8


def mean(model: MemeModel, tol: float) -> float:
    """⟨T⟩, by the backward equation or, under heavy tails, as the area under the survival."""
    if model.start == 1 and terms(model).absorbs_at_one:
        return 0.0
    if terms(model).heavy_tail is None:
        return mean_lifetime(model)
    # A survival that falls as 1/t adds as much in each decade, so it is followed far down.
    longest = _rough_age(model, 1e-100)
    lowest = min(1.0, _rough_age(model, 0.5) / longest) * _TAIL_SHARE * tol
    curve = _curve(model, tol, 1 - EARLY, lowest)

    def tail_is_negligible() -> bool:
        tail = curve.last_survival * max(curve.last_age, longest)
        return tail <= _TAIL_SHARE * tol * curve.rough_area

    curve.extend(tail_is_negligible)
    return curve.area() if tail_is_negligible() else math.inf


def quantiles(model: MemeModel, chances: Floats, mean: float, tol: float) -> Floats:
    """The ages by which the meme is absorbed with these `chances`, all between 0 and 1."""
    ages = np.full(chances.size, np.nan)
    settling = _chance_of_settling(model, mean, tol)
    settled = chances > 1 - settling
    if settled.any():
        resolving(chances[settled], tol)
        # A settled meme has forgotten its past, so what is left of its life is exponential.
        waits = math.log(settling) - np.log1p(-chances[settled])
        with np.errstate(over="ignore"):
            ages[settled] = mean / settling * waits
    if terms(model).heavy_tail is None:
        _fill_by_laplace_transform(ages, model, chances, mean, settling)
    pending = np.isnan(ages)
    if pending.any():
        survival = 1 - chances[pending]
        tol = resolving(chances[pending], tol)
        curve = _curve(model, tol, survival.max(), survival.min(), settles=settling > 0)
        curve.extend(lambda: curve.last_survival <= survival.min())
        ages[pending] = curve.ages_at(survival)
    return ages


def longest_age(model: MemeModel) -> float:
    """An age that too few memes see to matter, if there is one."""
    rate = terms(model).decay_rate
    return _UNSEEN_E_FOLDS / rate if rate > 0 else math.inf


def _fill_by_laplace_transform(
    ages: Floats, model: MemeModel, chances: Floats, mean: float, settling: float
) -> None:
    """Set those `ages` that the backward equation gives better than a solve."""
    known = terms(model)
    slowest = _slowest_decay(model)
    distance = min(model.start, 1 - model.start) if known.absorbs_at_one else model.start
    drifting = slowest * distance > _DRIFTING * _noise_at_start(model)
    early = chances < min(0.5 if drifting else EARLY, (1 - settling) / 2)
    if early.any():
        scale = min(mean, _SETTLING / -known.decay_rate) if known.decay_rate < 0 else mean
        with suppress(ConvergenceError):  # the solver may yet do it
            ages[early] = early_quantiles(model, chances[early], scale)
    if drifting and not early.all():
        with suppress(ConvergenceError):
            ages[~early] = late_quantiles(model, chances[~early], slowest)


def _chance_of_settling(model: MemeModel, mean: float, tol: float) -> float:
    """The chance that the meme settles for a life so long that settling takes no part in it."""
    known = terms(model)
    if known.decay_rate >= 0 or known.absorbs_at_one or known.heavy_tail is not None:
        return 0.0
    chance = chance_of_reaching(model, summit(model))
    return chance if tol * mean / chance > _SETTLING / -known.decay_rate else 0.0


def _slowest_decay(model: MemeModel) -> float:
    """A rate at which the survival is sure to fall in the end, or one that is not positive.

    ⟨s⟩ falls at least as fast as the least of −g/s. Unless memes linger at a reflecting s = 1, the
    last of them sit beside an end and leave at the rate |a|, less a few times the noise B/N.
    """
    known = terms(model)
    noise = known.noise_strength / model.nodes
    least = min(known.decay_rate, known.loss_rate)
    if known.absorbs_at_one:
        return abs(known.decay_rate) - _DRIFTING * noise
    return max(least, known.decay_rate - _DRIFTING * noise) if known.loss_rate > noise else least


def _noise_at_start(model: MemeModel) -> float:
    """D/s at the start, or at 0 if that is larger."""
    at_zero = terms(model).noise_strength / 2 / model.nodes
    return max(float(model.diffusion(model.start)) / model.start, at_zero)


def _curve(
    model: MemeModel, tol: float, highest: float, lowest: float, *, settles: bool = False
) -> SurvivalCurve:
    """If the meme `settles`, only its early deaths are followed."""
    subject: MemeModel | Problem = model
    if settles:
        subject = Problem(
            drift=model.drift,
            diffusion=model.diffusion,
            domain=(0, point_of_no_return(model)),
            start=model.start,
            upper="absorbing",
        )
    first = _rough_age(model, highest) / _MARGIN
    last = _rough_age(model, lowest) * _MARGIN
    return SurvivalCurve(subject, tol, first, last, upper_lives=settles)


def _rough_age(model: MemeModel, survival: float) -> float:
    """A first guess at the age with this survival, which is exact while shares are small.

    There −ln(1 − survival) = n₀u, with u′ = −a u − C u^α from u = ∞; Gaussian noise has α = 2 and
    C = B/2. A meme that grows is taken to decay as fast. The guess is held to the time in which
    noise alone absorbs any meme.
    """
    known = terms(model)
    tail = known.heavy_tail
    if tail is None:
        power = 1.0
        strength = known.noise_strength / 2
    else:
        power = tail.alpha - 1
        strength = max(known.retweet_rate, _LEAST_RETWEET_RATE) * tail.laplace_constant
    rate = power * abs(known.decay_rate)
    crossing = model.nodes**power / (power * strength)  # the time to spread over every screen
    distance = min(model.start, 1 - model.start) if known.absorbs_at_one else model.start
    undamped = crossing * (distance / -math.log1p(-survival)) ** power
    decay = rate * undamped
    age = undamped if decay < _NO_DECAY else math.log1p(decay) / rate
    lingering = 1 if known.absorbs_at_one else 1 - math.log(model.innovation)  # beside s = 1
    return float(min(age, lingering * crossing * (1 - math.log(survival) / 2) / 2))
