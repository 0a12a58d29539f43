"""How far a route lies from the solver, and how far it may lie without being wrong."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from fpsolver import Solution
from fpsolver._core.results.density import Density, Survivors
from fpsolver._core.results.distribution import distance
from fpsolver._core.terms import terms
from fpsolver._core.types import Floats
from validation._sampling.sample.sample import Sample

FALSE_ALARM_RATE = 1e-4
QUANTITIES = ("survival", "mean", "std", "distance")

_SOLVER_MARGIN = 1e-5  # ten times the tolerance of either density
_SMALLEST = 1e-250  # below this survival, either may underflow to 0
_STEP_MARGIN = 0.05  # for the bias of Euler steps that a longer step does not reveal
_ESTIMATE_MARGIN = 3  # an error estimate may fall this far short
_ROUNDING = 1e-20  # of a variance, relative to the squared mean
_GRADED = np.geomspace(1e-20, 1, 1500)  # distances from an end
_DEVIATIONS = np.linspace(-10, 10, 400)  # from the mean, in units of σ


class Gaps(NamedTuple):
    """At one age, for each of QUANTITIES: the difference from the solver, and its limit.

    The difference is NaN where there is nothing to compare, and the limit where none applies.
    """

    found: Floats
    allowed: Floats

    @property
    def exceeded(self) -> list[str]:
        return [name for name, *gap in zip(QUANTITIES, *self, strict=True) if gap[0] > gap[1]]


def of_density(other: Density, solution: Solution, row: int) -> Gaps:
    """Two densities must agree to within their tolerances."""
    ours = _figures(solution, row)
    theirs = _figures(other, row)
    solved = Survivors(solution, row)
    second = Survivors(other, row)
    gap = math.nan
    if ours[0] > _SMALLEST and solved.have_density and second.have_density:
        gap = distance(solved.tail, second.tail, _grid(solution, row))
    floors = np.array([_SMALLEST, _SMALLEST, math.sqrt(_SMALLEST)])
    limits = _margin(solution, row) * np.append(ours, 1) + np.append(floors, 0)
    return Gaps(np.append(np.abs(theirs - ours), gap), limits)


def of_sample(sample: Sample, solution: Solution, row: int) -> Gaps:
    """An unbiased sample exceeds a limit at any of its ages with at most FALSE_ALARM_RATE.

    The distance has the Dvoretzky–Kiefer–Wolfowitz bound. Each average has a normal limit, with the
    larger of the sample's standard error and the one that the solver predicts. The sample's is too
    small if it has missed the rare large memes, and the solver's if it has caught one too many.
    """
    level = FALSE_ALARM_RATE / (len(QUANTITIES) * sample.ages.size)
    memes = sample.memes
    survival, mean, std = ours = _figures(solution, row)
    found = _figures(sample, row)
    predicted = np.sqrt([survival * abs(1 - survival), std**2, _spread_of_squares(solution, row)])
    observed = [sample.survival_error, sample.mean_error, 2 * sample.std * sample.std_error]
    errors = np.maximum(predicted / math.sqrt(memes), np.array(observed)[:, row])
    limits = -special.ndtri(level / 2) * errors
    limits[0] += 1 / memes  # a count is whole
    # The variance is judged about the solver's mean, where it is a plain average.
    variance = found[2] ** 2 + (found[1] - mean) ** 2
    gaps = np.abs([found[0] - survival, found[1] - mean, variance - std**2])
    margin = _margin(solution, row)
    limits += margin * np.array([ours[0], ours[1], 2 * std**2 + _ROUNDING * mean**2])
    survivors = max(1.0, found[0] * memes)
    bound = math.sqrt(math.log(2 / level) / (2 * survivors)) + margin
    return Gaps(np.append(gaps, _distance(sample, solution, row)), np.append(limits, bound))


def of_euler(fine: Sample, coarse: Sample, solution: Solution, row: int) -> Gaps:
    """Euler steps are biased, so the limits widen by what a much longer step changes, and by 5 %.

    The moments are not judged: with heavy tails, a few memes decide them.
    """
    found, allowed = of_sample(fine, solution, row)
    shift = 1.0
    if fine.survival[row] and coarse.survival[row]:
        s, tails = _survivors(fine, row)
        shift = distance(lambda _: tails, lambda s: np.interp(s, *_survivors(coarse, row)), s)
    change = abs(fine.survival[row] - coarse.survival[row]) + _STEP_MARGIN * solution.survival[row]
    return Gaps(found, allowed + np.array([change, math.nan, math.nan, shift + _STEP_MARGIN]))


def _margin(solution: Solution, row: int) -> float:
    """For the solver's own error."""
    return max(_SOLVER_MARGIN, _ESTIMATE_MARGIN * float(solution.error_estimate[row]))


def _figures(route: Density | Sample, row: int) -> Floats:
    return np.array([route.survival[row], route.mean[row], route.std[row]])


def _distance(sample: Sample, solution: Solution, row: int) -> float:
    """Kolmogorov's distance between the two laws of s among the survivors."""
    if not (sample.survival[row] and Survivors(solution, row).have_density):
        return math.nan
    s, tails = _survivors(sample, row)
    return distance(lambda _: tails, Survivors(solution, row).tail, s)


def _survivors(sample: Sample, row: int) -> tuple[Floats, Floats]:
    """Points s, and the exact share of the survivors above each."""
    screens = sample._screens
    values, above = screens.knots(row)
    absorbed = screens.full[row] * terms(sample.model).absorbs_at_one
    # A whole number of screens stands for the shares that round to it.
    s = (values + 0.5 * screens.whole) / sample.model.nodes
    return s, (above - absorbed) / (sample.survival[row] * sample.memes)


def _grid(solution: Solution, row: int) -> Floats:
    """Points from 0 to 1 that resolve both ends, and a narrow peak."""
    peak = solution.mean[row] + solution.std[row] * _DEVIATIONS
    return np.unique(np.clip(np.concatenate([[0], _GRADED, 1 - _GRADED, peak]), 0, 1))


def _spread_of_squares(solution: Solution, row: int) -> float:
    """The variance of (s − ⟨s⟩)², roughly."""
    if solution.std[row] == 0:
        return 0.0
    s = _grid(solution, row)
    inside = -np.diff(Survivors(solution, row).mass(s, above=True))
    masses = np.append(inside, [solution.absorbed_lower[row], solution.absorbed_upper[row]])
    squares = (np.append((s[1:] + s[:-1]) / 2, [0, 1]) - solution.mean[row]) ** 2
    return max(0.0, float(masses @ (squares - solution.std[row] ** 2) ** 2))
