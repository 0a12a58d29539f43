"""A goodness-of-fit p-value that allows for the parameters having been fitted.

The counts are grouped into classes, and the statistic is their deviance at the best parameters for
the classes. Samples drawn from the fitted law are each fitted again in the same way, so the p-value
holds for few counts and at μ = 0 too. One wild count would hide in the last class, so the largest
count gets a small test of its own, and Bonferroni's rule joins the two.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from analytics._fit.estimate import Estimate
from fpsolver._core.types import Floats, Integers

SEED = 0  # the same counts always get the same p-value

_SAMPLES = 9999  # the p-value has steps of 10⁻⁴
_SAMPLES_AT_ONCE = 100  # their likelihoods under every nearby law stay in the cache
_CLASS_RATIO = 1.4  # about seven classes to a decade
_LEAST_EXPECTED = 5  # counts in a class; emptier classes add noise and no power
_SHARE_OF_LARGEST = 0.02  # of the test's level
_TIE = 1e-6  # deviances this close differ by round-off alone
_SPARE_RANGE = 50  # lets classes lie beyond counts that are all small


class Goodness(NamedTuple):
    """The test, and the classes behind it."""

    p_value: float
    blames_largest: bool  # whether the largest count alone sets the p-value
    starts: Integers  # the smallest count of each class
    observed: Integers
    expected: Floats


def goodness_of_fit(estimate: Estimate) -> Goodness:
    """Test the fitted law against the counts."""
    counts = estimate.counts
    starts = _class_starts(estimate)
    observed = -np.diff(counts.at_least(starts), append=0)
    chances = estimate.law.chances(starts)
    log_chances = estimate.log_chances_near(starts)
    samples = np.random.default_rng(SEED).multinomial(counts.memes, chances, _SAMPLES)
    deviance = float(_deviance(observed[None], log_chances)[0])
    as_large = np.count_nonzero(_deviance(samples, log_chances) >= deviance - _TIE)
    of_classes = (1 + int(as_large)) / (1 + _SAMPLES)
    if not as_large:
        # Past the last sample, χ² takes over, with no degree of freedom given up for the fit.
        of_classes = min(of_classes, float(special.chdtrc(starts.size - 1, deviance)))
    of_classes /= 1 - _SHARE_OF_LARGEST
    as_wild = counts.memes * float(estimate.law.at_least(counts.values[-1:])[0])
    of_largest = as_wild / _SHARE_OF_LARGEST
    return Goodness(
        p_value=min(1.0, of_classes, of_largest),
        blames_largest=of_largest < of_classes,
        starts=starts,
        observed=observed,
        expected=counts.memes * chances,
    )


def refitted(samples: Integers, log_chances: Floats) -> Integers:
    """For each sample, the row of `log_chances` under which it is most likely."""
    parts = np.array_split(samples.astype(float), 1 + len(samples) // _SAMPLES_AT_ONCE)
    return np.concatenate([(part @ log_chances.T).argmax(axis=1) for part in parts])


def tested_range(estimate: Estimate) -> int:
    """How far above the minimum the fitted law is looked at: twice as far as the counts go."""
    return 2 * (estimate.counts.largest - estimate.counts.minimum) + _SPARE_RANGE


def _class_starts(estimate: Estimate) -> Integers:
    """The smallest count of each class. Classes widen geometrically, and none is nearly empty."""
    counts = estimate.counts
    steps = np.arange(np.log(tested_range(estimate)) / np.log(_CLASS_RATIO))
    candidates = counts.minimum + np.unique((_CLASS_RATIO**steps).astype(np.int64))
    least = min(_LEAST_EXPECTED, counts.memes / 4) / counts.memes
    starts = [counts.minimum]
    remaining = 1.0
    for start, beyond in zip(candidates, estimate.law.at_least(candidates), strict=True):
        if min(remaining - beyond, beyond) >= least:
            starts.append(start)
            remaining = beyond
    return np.array(starts)


def _deviance(samples: Integers, log_chances: Floats) -> Floats:
    saturated = special.xlogy(samples, samples / samples.sum(axis=1, keepdims=True))
    fitted = samples * log_chances[refitted(samples, log_chances)]
    return np.asarray(2 * (saturated - fitted).sum(axis=1))
