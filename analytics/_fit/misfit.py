"""The size and the place of the misfit, and what sampling noise alone would make of it.

The gap at y is the fitted P(Y > y) over the observed one, less 1. With many counts a p-value
rejects any small gap, so it says nothing of whether the gap matters.
"""

import math
from typing import NamedTuple

import numpy as np

from analytics._core.retweets import log_spaced
from analytics._fit.estimate import Estimate
from analytics._fit.goodness import SEED, refitted, tested_range
from analytics._fit.search import CONFIDENCE
from fpsolver._core.types import Floats, Integers

LEAST_BEYOND = 100  # counts beyond y for its gap to count: their noise is then at most 10 %
LEAST_DRAWN = 20  # and for it to be drawn

_SAMPLES = 999  # their 95 % point is good to about 3 % of itself
_CELL_RATIO = 1.02  # of the tail across a cell, so that little noise hides within one


class Gap(NamedTuple):
    """The largest gap, with its sign, and the y at which it is."""

    size: float
    at: int


class Noise(NamedTuple):
    """The gaps of samples that come from the fitted law, each after its own fit."""

    largest: float | None  # the 95 % point of their largest gap's size
    y: Integers
    lower: Floats  # 95 % of the gaps at each y lie between these two
    upper: Floats


def gaps(estimate: Estimate, y: Integers) -> Floats:
    """The gap at each y, which must be below the largest count."""
    counts = estimate.counts
    return np.asarray(estimate.law.at_least(y + 1) * counts.memes / counts.at_least(y + 1) - 1)


def largest_gap(estimate: Estimate) -> Gap | None:
    """The largest gap at any whole y with enough counts beyond it, if there is such a y."""
    counts = estimate.counts
    # The observed tail is flat between two counts, so the gap is largest at one end or the other.
    y = np.union1d(counts.values, np.append(counts.values - 1, counts.minimum))
    y = y[(y >= counts.minimum) & (counts.at_least(y + 1) >= LEAST_BEYOND)]
    if not y.size:
        return None
    sizes = gaps(estimate, y)
    worst = np.argmax(np.abs(sizes))
    return Gap(float(sizes[worst]), int(y[worst]))


def noise(estimate: Estimate, class_starts: Integers) -> Noise:
    """What the gaps would be if the fitted law were true. Fitting takes up part of the noise."""
    memes = estimate.counts.memes
    starts = np.union1d(_cell_starts(estimate), class_starts)
    log_chances = estimate.log_chances_near(starts)
    samples = np.random.default_rng(SEED).multinomial(memes, estimate.law.chances(starts), _SAMPLES)
    observed = _beyond_each_cell(samples.astype(float))
    fitted = memes * _beyond_each_cell(np.exp(log_chances[refitted(samples, log_chances)]))
    sampled = fitted / np.maximum(observed, 1) - 1
    largest = np.abs(sampled).max(axis=1, where=observed >= LEAST_BEYOND, initial=0)
    # The misfit of a sample that has no y to measure it at does not exist.
    measured = largest[(observed >= LEAST_BEYOND).any(axis=1)]
    drawn = observed.mean(axis=0) >= LEAST_DRAWN
    lower, upper = np.quantile(sampled, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2], axis=0)
    return Noise(
        largest=float(np.quantile(measured, CONFIDENCE)) if measured.size else None,
        y=starts[1:][drawn] - 1,
        lower=lower[drawn],
        upper=upper[drawn],
    )


def _cell_starts(estimate: Estimate) -> Integers:
    """Counts at which the fitted tail has fallen by equal ratios, as far as a gap is drawn."""
    counts = estimate.counts
    offsets = log_spaced(tested_range(estimate))
    if counts.maximum is not None:
        offsets = np.unique(np.minimum(offsets, counts.maximum - counts.minimum))
    tail = np.minimum.accumulate(estimate.law.at_least(counts.minimum + offsets))
    falls = np.arange(0, math.log(counts.memes / LEAST_DRAWN), math.log(_CELL_RATIO))
    found = np.interp(falls, -np.log(np.maximum(tail, 1e-300)), offsets)
    return np.asarray(counts.minimum + np.ceil(found).astype(np.int64))


def _beyond_each_cell(cells: Floats) -> Floats:
    """The sum of the later cells, for every cell but the last."""
    return np.cumsum(cells[:, :0:-1], axis=1)[:, ::-1]
