"""The maximum of the likelihood, and the likelihood-ratio interval around it."""

import math

from scipy import optimize, special

from analytics._fit.descent import descend
from analytics._fit.likelihood import IMPOSSIBLE, Likelihood
from fpsolver import ConvergenceError

CONFIDENCE = 0.95

# The search runs in ln((μ + μ₀)/(1 − μ)), as μ may be anything from 10⁻¹⁵ to nearly 1.
_SCAN = (-40.0, -24.0, -14.0, -9.0, -6.0, -3.5, -1.5, 1.0, 6.0, 20.0)
_NEGLIGIBLE_GAIN = 1e-4  # in log-likelihood: a hundredth of a standard error away from the peak
_BESIDE = 1e-3  # a distance in the search's variable at which two points count as neighbours
# In standard errors: a limit is sought to the first, may be hidden by round-off within the second,
# and is no limit if it misses by the third.
_LIMIT_ACCURACY = 1e-4
_LIMIT_NOISE = 0.01
_LIMIT_MISS = 0.1
_CRITICAL = float(special.ndtri((1 + CONFIDENCE) / 2))

LARGEST = float(special.expit(_SCAN[-1]))


def maximum(likelihood: Likelihood) -> float:
    """The μ of the largest likelihood: exactly 0 or `LARGEST`, if an end is as good as any."""
    # At a finite age, a μ below μ₀ has had little time to act, and the likelihood is linear in it.
    exposure = max(1, (likelihood.followers.mean + 1) * likelihood.age)
    lowest = max(_SCAN[0], -math.log(10) - math.log(exposure))

    def innovation(x: float) -> float:
        return float(special.expit(x)) * abs(math.expm1(lowest - x)) if x < _SCAN[-1] else LARGEST

    def loss(x: float) -> float:
        value = likelihood(innovation(x))
        return math.inf if value == IMPOSSIBLE else -value

    best = innovation(descend(loss, [lowest, *(x for x in _SCAN if x > lowest + 1)]))
    for end in (0.0, LARGEST):
        if likelihood(end) >= likelihood(best) - _NEGLIGIBLE_GAIN > IMPOSSIBLE:
            return end
    if likelihood(best) == IMPOSSIBLE:
        raise ConvergenceError(
            f"the model does not fit: it gives a count of minimum={likelihood.minimum} or more a "
            "chance too small to compute with: check minimum, age and followers"
        )
    return best


def is_cut_short(likelihood: Likelihood, best: float) -> bool:
    """Whether the search ended where a recorded count becomes too unlikely to compute with."""
    lost = [mu for mu, value in likelihood.known.items() if value == IMPOSSIBLE]
    return any(abs(mu - best) <= _BESIDE * best * (1 - best) for mu in lost)


def interval(likelihood: Likelihood, best: float) -> tuple[float, float]:
    """The μ that a likelihood-ratio test does not reject, within [0, 1]."""
    peak = likelihood(best)
    close: dict[float, float] = {}

    def excess(innovation: float) -> float:
        """The root of the deviance, which is nearly linear, less its critical value."""
        gap = math.sqrt(2 * max(peak - likelihood(innovation), 0)) - _CRITICAL
        if abs(gap) > _LIMIT_NOISE:
            return gap
        # It grows away from `best`. Where it seems not to, only round-off is left to chase.
        noisy = any(
            (mu - best) * (innovation - best) > 0
            and (gap - other) * (innovation - mu) * (mu - best) < 0
            for mu, other in close.items()
        )
        return close.setdefault(innovation, 0.0 if noisy or abs(gap) <= _LIMIT_ACCURACY else gap)

    def limit(outward: list[float], end: float) -> float:
        inner = best
        for outer in outward:
            if excess(outer) > 0:
                found = optimize.brentq(excess, inner, outer, xtol=1e-18, rtol=1e-9, disp=False)
                # Where the likelihood is lost before it has fallen enough, nothing is ruled out.
                return float(found) if abs(excess(found)) < _LIMIT_MISS else end
            inner = outer
        return end

    tried = sorted(likelihood.known)
    lower = limit([mu for mu in reversed(tried) if mu < best], 0.0)
    return lower, limit([mu for mu in tried if mu > best], 1.0)
