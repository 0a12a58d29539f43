"""A goodness-of-fit p-value that allows for μ having been fitted.

The counts are grouped into classes, and the statistic is their deviance at the best μ for the
classes. Samples drawn from the fitted law are each fitted again in the same way, so the p-value
holds for few counts and at μ = 0 too. One wild count would hide in the last class, so the largest
count gets a small test of its own, and Bonferroni's rule joins the two.
"""

import numpy as np
from scipy import interpolate, special

from analytics._fit.estimate import LARGEST
from analytics._fit.likelihood import Likelihood, RecordedLaw
from fpsolver._core.types import Floats, Integers

_SAMPLES = 9999  # the p-value has steps of 10⁻⁴
_SEED = 0  # the same counts always get the same p-value
_CLASS_RATIO = 1.4  # about seven classes to a decade
_LEAST_EXPECTED = 5  # counts in a class; emptier classes add noise and no power
_SHARE_OF_LARGEST = 0.02  # of the test's level
_TIE = 1e-6  # deviances this close differ by round-off alone
_REFITS = 201  # values of μ among which a sample is fitted again


def p_value(likelihood: Likelihood, best: float, limits: tuple[float, float]) -> tuple[float, int]:
    """The p-value, and the number of classes behind it."""
    law = likelihood.law(best)
    memes = int(likelihood.repeats.sum())
    starts = _class_starts(law, likelihood.minimum, int(likelihood.values[-1]), memes)
    places = np.searchsorted(starts, likelihood.values, "right") - 1
    observed = np.bincount(places, likelihood.repeats, starts.size).astype(float)
    log_chances = _log_chances_near(likelihood, starts, best, limits)
    samples = np.random.default_rng(_SEED).multinomial(memes, _chances(law, starts), _SAMPLES)
    deviance = float(_deviance(observed, log_chances))
    as_large = np.count_nonzero(_deviance(samples.astype(float), log_chances) >= deviance - _TIE)
    of_classes = (1 + int(as_large)) / (1 + _SAMPLES)
    if not as_large:
        # Past the last sample, χ² takes over, with no degree of freedom given up for the fit.
        of_classes = min(of_classes, float(special.chdtrc(starts.size - 1, deviance)))
    of_largest = memes * float(law.at_least(likelihood.values[-1:])[0])
    joint = min(1.0, of_classes / (1 - _SHARE_OF_LARGEST), of_largest / _SHARE_OF_LARGEST)
    return joint, starts.size


def _class_starts(law: RecordedLaw, minimum: int, largest: int, memes: int) -> Integers:
    """The smallest count of each class. Classes widen geometrically, and none is nearly empty."""
    steps = np.arange(np.log(2 * (largest - minimum) + 50) / np.log(_CLASS_RATIO))
    candidates = minimum + np.unique((_CLASS_RATIO**steps).astype(np.int64))
    least = min(_LEAST_EXPECTED, memes / 4) / memes
    starts = [minimum]
    remaining = 1.0
    for start, beyond in zip(candidates, law.at_least(candidates), strict=True):
        if min(remaining - beyond, beyond) >= least:
            starts.append(start)
            remaining = beyond
    return np.array(starts)


def _chances(law: RecordedLaw, starts: Integers) -> Floats:
    return _normalised(-np.diff(law.at_least(starts), append=0))


def _log_chances_near(
    likelihood: Likelihood, starts: Integers, best: float, limits: tuple[float, float]
) -> Floats:
    """ln of each class's chance, in rows for μ within about four standard errors of `best`."""
    low, high = np.clip(best + 2 * (np.array(limits) - best), 0, LARGEST)
    nodes = np.unique(np.clip([low, limits[0], best, limits[1], high], 0, LARGEST)).tolist()
    nodes = [mu for mu in nodes if likelihood.law(mu).is_resolved()]
    chances = np.array([_chances(likelihood.law(mu), starts) for mu in nodes])
    if len(nodes) > 1:
        chances = interpolate.CubicSpline(nodes, chances)(np.linspace(nodes[0], nodes[-1], _REFITS))
    return np.log(_normalised(chances))


def _normalised(chances: Floats) -> Floats:
    positive = np.maximum(chances, 1e-300)
    return np.asarray(positive / positive.sum(axis=-1, keepdims=True))


def _deviance(counts: Floats, log_chances: Floats) -> Floats:
    saturated = special.xlogy(counts, counts / counts.sum(axis=-1, keepdims=True)).sum(axis=-1)
    return np.asarray(2 * (saturated - (counts @ log_chances.T).max(axis=-1)))
