"""What a fit says in words: its verdict, what to try next, and what to be wary of."""

import math

import numpy as np
from scipy import special

from analytics._fit.estimate import Estimate
from analytics._fit.goodness import Goodness
from analytics._fit.misfit import LEAST_BEYOND, Gap
from analytics._fit.scales import ExponentScale
from fpsolver import PowerLaw

LEVEL = 0.05

_LEAST_P_VALUE = 1e-4  # a smaller one is only an order of magnitude
# Small counts are plainly missing if there is at most this share of those expected, and chance
# would do that less often than this.
_STRAY_SHARE = 0.01
_UNLIKELY = 1e-3


def judgement(estimate: Estimate, goodness: Goodness) -> str:
    """Whether the model fits, in a sentence."""
    chance = _chance(goodness.p_value)
    if goodness.p_value < LEVEL:
        return f"The model does not fit these counts ({chance})."
    if _is_untested(estimate, goodness):
        return "These counts cannot tell whether the model fits."
    return f"The counts are consistent with the model ({chance})."


def measure(gap: Gap | None, from_noise: float | None) -> str:
    """The size and the place of the misfit, in a sentence."""
    if gap is None:
        return f"The misfit is not measured: that takes {LEAST_BEYOND} counts above the minimum."
    noise = "" if from_noise is None else f"; noise alone gives up to {_percent(from_noise)}"
    return (
        f"Largest misfit: the fitted P(Y > {gap.at:,}) is {_percent(abs(gap.size))} too "
        f"{'high' if gap.size > 0 else 'low'}{noise}."
    )


def missing_counts(estimate: Estimate) -> str | None:
    """That small counts are plainly missing, if they are."""
    counts = estimate.counts
    beyond = counts.at_least(counts.values)
    below = counts.memes - beyond
    expected_beyond = counts.memes * np.minimum(estimate.law.at_least(counts.values), 1)
    expected_below = counts.memes - expected_beyond
    # Chernoff's bound on a binomial tail is e^(−surprise), and it is exact if no count is below.
    surprise = special.rel_entr(below, expected_below) + special.rel_entr(beyond, expected_beyond)
    surprise[below > _STRAY_SHARE * expected_below] = 0
    place = np.argmax(surprise)
    if surprise[place] <= -math.log(_UNLIKELY):
        return None
    few = f"Only {below[place]:,} of the counts are" if below[place] else "No count is"
    return (
        f"{few} below {counts.values[place]:,}, where the law expects "
        f"{expected_below[place]:,.0f}. If smaller ones were not recorded, give "
        f"minimum={counts.values[place]} (--minimum)."
    )


def next_steps(estimate: Estimate, goodness: Goodness, missing: str | None) -> list[str]:
    """If the law is rejected: why, and what to free. Counts that are `missing` come before that."""
    if goodness.p_value >= LEVEL:
        return [missing] if missing else []
    caveat = "This μ is only the nearest the model comes; its interval assumes a model that fits."
    if missing:
        return [caveat, missing]
    return [caveat, _evidence(estimate, goodness), _advice(estimate)]


def cautions(estimate: Estimate, goodness: Goodness) -> list[str]:
    """What was left out, and where the estimate is not what it seems."""
    counts = estimate.counts
    rare = int(counts.repeats @ estimate.law.is_too_rare(counts.values))
    remarks = {
        f"Counts below the minimum were left out: {counts.too_small:,}.": counts.too_small > 0,
        f"Counts above the maximum were left out: {counts.too_large:,}.": counts.too_large > 0,
        "The estimate is at the boundary μ = 0, so the interval is one-sided.": (
            estimate.innovation == 0
        ),
        "The likelihood still rises where it can no longer be computed, so the estimate is a lower "
        "bound.": estimate.is_cut_short,
        "The counts are too few or too alike for the p-value to test the shape.": _is_untested(
            estimate, goodness
        ),
        f"The chance of {rare:,} of the counts is too small to resolve. A floor stands in "
        "for it, so the estimate and the log-likelihood are approximate.": rare > 0,
    }
    return [remark for remark, applies in remarks.items() if applies] + _on_exponent(estimate)


def _on_exponent(estimate: Estimate) -> list[str]:
    if estimate.exponent_interval is None:
        return []
    assert isinstance(estimate.followers, PowerLaw)
    lower, upper = np.equal(estimate.exponent_interval, ExponentScale(estimate.followers).limits)
    if lower and upper:
        return ["These counts say nothing of the exponent: every value is within its interval."]
    if upper:
        return ["The exponent has no upper limit: equal followings fit these counts as well."]
    if lower:
        return ["The exponent's interval reaches the least that this kind of law can have."]
    return []


def _is_untested(estimate: Estimate, goodness: Goodness) -> bool:
    """Whether the total and the parameters use up all the classes."""
    parameters = 1 if estimate.exponent is None else 2
    return goodness.starts.size <= 1 + parameters


def _evidence(estimate: Estimate, goodness: Goodness) -> str:
    if goodness.blames_largest:
        return (
            f"The surest sign is the largest count, {estimate.counts.largest:,}, which is too "
            "large for the law. To leave it out, give a maximum (--maximum)."
        )
    worst = int(np.argmax(special.kl_div(goodness.observed, goodness.expected)))
    first = goodness.starts[worst]
    if worst == goodness.starts.size - 1:
        span = f"{first:,} or more"
    else:
        last = goodness.starts[worst + 1] - 1
        span = f"{first:,}" if last == first else f"{first:,} to {last:,}"
    return (
        f"The surest sign is that {goodness.observed[worst]:,} counts are {span}, where the law "
        f"expects {goodness.expected[worst]:,.0f}."
    )


def _advice(estimate: Estimate) -> str:
    law = estimate.followers
    if not isinstance(law, PowerLaw):
        return (
            "Free the follower law: give followers=PowerLaw(2.5, 4) and fit_exponent=True "
            "(--followers powerlaw:2.5,4 --fit-exponent)."
        )
    if estimate.exponent is None:
        return "Free the exponent: give fit_exponent=True (--fit-exponent)."
    other_age = "a finite age" if estimate.age == math.inf else "another age"
    return (
        "Still fixed are the least and the most followers, and the age: try another minimum or "
        f"maximum in the PowerLaw, or {other_age}, and compare the log-likelihoods."
    )


def _chance(p_value: float) -> str:
    return f"p = {p_value:.2g}" if p_value >= _LEAST_P_VALUE else f"p < {_LEAST_P_VALUE:g}"


def _percent(share: float) -> str:
    """To two digits, or to the whole per cent."""
    return f"{100 * share:,.0f} %" if share >= 0.1 else f"{100 * share:.2g} %"
