"""The estimate of μ, alone or with the exponent, and the laws that lie near it."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import interpolate

from analytics._fit.counts import Counts
from analytics._fit.likelihood import IMPOSSIBLE, Likelihood, RecordedLaw, normalised
from analytics._fit.scales import LARGEST_INNOVATION, ExponentScale, InnovationScale
from analytics._fit.search import CLEAR_FALL, Curve
from fpsolver import ConvergenceError, PowerLaw
from fpsolver._core.follower_law import FollowerLaw
from fpsolver._core.types import Floats, Integers

_NEIGHBOURING = 0.3  # on the exponent's scale; further off, the best μ may be on another hill
# Samples are fitted again on a grid over four standard errors each way. With two parameters its
# points are a fifth of one apart, which adds at most 0.02 to a deviance.
_GRID_ALONE = 201
_GRID_SIDE = 41
_GRID_BETWEEN_NODES = 10


@dataclass(frozen=True)
class _Slice:
    """The likelihood of μ for one follower law, with its best value."""

    likelihood: Likelihood
    curve: Curve
    best: float

    @property
    def height(self) -> float:
        return self.curve(self.best)

    def chances_near(self, starts: Integers, limits: tuple[float, float], rows: int) -> Floats:
        """Each cell's chance, in rows for μ from about twice as far out as each of `limits`."""
        nodes = _nodes(self.best, limits, (0, LARGEST_INNOVATION))
        nodes = [mu for mu in nodes if self.likelihood.law(mu).is_resolved()]
        chances = np.array([self.likelihood.law(mu).chances(starts) for mu in nodes])
        if len(nodes) == 1:
            return np.repeat(chances, rows, axis=0)
        return interpolate.CubicSpline(nodes, chances)(np.linspace(nodes[0], nodes[-1], rows))


class Estimate:
    """The maximum-likelihood μ for a given follower law, and its 95 % interval."""

    exponent: float | None = None
    exponent_interval: tuple[float, float] | None = None

    def __init__(self, counts: Counts, followers: FollowerLaw, age: float) -> None:
        likelihood = Likelihood(counts, followers, age)
        curve = Curve(likelihood, InnovationScale((followers.mean + 1) * age))
        self._take(_Slice(likelihood, curve, curve.peak()))
        self.interval = curve.interval(self.innovation)

    def log_chances_near(self, starts: Integers) -> Floats:
        """ln of the chance of each cell, in a row for each of many laws around the estimate."""
        return np.log(normalised(self._slice.chances_near(starts, self.interval, _GRID_ALONE)))

    def _take(self, best: _Slice) -> None:
        self._slice = best
        self.counts = best.likelihood.counts
        if best.height == IMPOSSIBLE:
            raise ConvergenceError(
                f"the model does not fit: it gives a count of minimum={self.counts.minimum} or "
                "more a chance too small to compute with: check minimum, age and followers"
            )
        self.followers = best.likelihood.followers
        self.age = best.likelihood.age
        self.innovation = best.best
        self.log_likelihood = best.height
        self.law: RecordedLaw = best.likelihood.law(best.best)
        self.is_cut_short = best.curve.is_cut_short(best.best)


class JointEstimate(Estimate):
    """The maximum-likelihood μ and exponent of a `PowerLaw`, with an interval for each.

    Each interval is that of a profile likelihood: the other parameter is fitted anew at every
    value. The two are strongly correlated, so each such search starts from the ridge found so far.
    """

    exponent: float
    exponent_interval: tuple[float, float]

    def __init__(self, counts: Counts, followers: PowerLaw, age: float) -> None:
        self.counts = counts
        self.age = age
        self._power_law = followers
        # A cascade of y retweets has given μ at most about y chances to act.
        self._innovations = InnovationScale(1 + counts.largest, is_brief=True)
        self._exponents = ExponentScale(followers)
        self._tried: dict[float, tuple[Likelihood, Curve]] = {}
        self._slices: dict[float, _Slice] = {}
        self._climb(None)
        # The intervals look further afield than the search, and may come upon a higher hill.
        while (highest := self._highest_tried()).height > self.log_likelihood + CLEAR_FALL:
            assert isinstance(highest.likelihood.followers, PowerLaw)
            exponent = highest.likelihood.followers.exponent
            self._slices = {exponent: replace(highest, best=highest.curve.peak(highest.best))}
            self._climb(exponent)

    def log_chances_near(self, starts: Integers) -> Floats:
        scale = self._exponents
        least, most = map(scale.value, scale.ends)
        inside = np.clip(self.exponent_interval, least, most)
        lower, upper = map(scale.coordinate, inside)
        centre = scale.coordinate(self.exponent)
        sheets = {}
        for x in _nodes(centre, (lower, upper), scale.ends):
            part = self._slice if x == centre else self._slice_at(scale.value(x))
            if part.height > IMPOSSIBLE:
                sheets[x] = part.chances_near(starts, part.curve.interval(part.best), _GRID_SIDE)
        chances = np.array(list(sheets.values()))
        if len(sheets) > 1:
            steps = [
                np.linspace(*pair, _GRID_BETWEEN_NODES + 1) for pair in itertools.pairwise(sheets)
            ]
            chances = interpolate.CubicSpline(list(sheets), chances)(np.unique(steps))
        return np.log(normalised(chances.reshape(-1, starts.size)))

    def _climb(self, near: float | None) -> None:
        profile = Curve(lambda exponent: self._slice_at(exponent).height, self._exponents)
        self.exponent = profile.peak(near)
        self._take(self._slice_at(self.exponent))
        self.exponent_interval = profile.interval(self.exponent)
        self._best_exponents = {self.innovation: self.exponent}
        self.interval = Curve(self._best_height_at, self._innovations).interval(self.innovation)

    def _highest_tried(self) -> _Slice:
        slices = (_Slice(*pair, pair[1].highest()) for pair in self._tried.values())
        return max(slices, key=lambda one: one.height)

    def _at(self, exponent: float) -> tuple[Likelihood, Curve]:
        """The likelihood of μ at an exponent, and the curve that keeps its values."""
        if exponent not in self._tried:
            followers = replace(self._power_law, exponent=exponent)
            likelihood = Likelihood(self.counts, followers, self.age)
            self._tried[exponent] = likelihood, Curve(likelihood, self._innovations)
        return self._tried[exponent]

    def _slice_at(self, exponent: float) -> _Slice:
        """The best μ at an exponent, sought from that at a neighbouring one if any is known."""
        if exponent not in self._slices:
            place = self._exponents.coordinate(exponent)
            neighbours = {
                abs(self._exponents.coordinate(other) - place): one.best
                for other, one in self._slices.items()
            }
            nearest = min(neighbours, default=math.inf)
            likelihood, curve = self._at(exponent)
            rival = max((one.height for one in self._slices.values()), default=-math.inf)
            best = curve.peak(neighbours[nearest] if nearest < _NEIGHBOURING else None, rival)
            self._slices[exponent] = _Slice(likelihood, curve, best)
        return self._slices[exponent]

    def _best_height_at(self, innovation: float) -> float:
        """The profile likelihood of μ."""
        if innovation == self.innovation:
            return self.log_likelihood
        known = sorted(self._best_exponents)
        guess = np.interp(innovation, known, [self._best_exponents[mu] for mu in known])
        curve = Curve(lambda exponent: self._at(exponent)[1](innovation), self._exponents)
        best = curve.peak(float(guess), self.log_likelihood)
        if curve(best) > IMPOSSIBLE:
            self._best_exponents[innovation] = best
        return curve(best)


def _nodes(best: float, limits: tuple[float, float], ends: tuple[float, float]) -> list[float]:
    """`best`, its two limits and the points twice as far out, in order and within `ends`."""
    further = best + 2 * (np.array(limits) - best)
    nodes: list[float] = np.unique(np.clip([best, *limits, *further], *ends)).tolist()
    return nodes
