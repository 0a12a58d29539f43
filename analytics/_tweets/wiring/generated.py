"""A random network: a class for each follower count K and each number followed, ⌊k⌋ or ⌈k⌉.

Followers are drawn independently, so each acts as their mean Ā, and Q = 1 − (1 − Ā)^K. Given Ā, a
class's equation is linear. That leaves the few values of the mean follower to Newton's method.
"""

import math

import numpy as np
from scipy import sparse

from analytics._tweets.equation.level import Level
from analytics._tweets.equation.panel import Values
from analytics._tweets.equation.step import Step
from analytics._tweets.wiring.base import Known, Wiring
from analytics._tweets.wiring.count_rule import count_rule
from fpsolver._core.types import Floats, Integers

_MOST_ITERATIONS = 80  # near the critical point, each at first only halves the error
_GOOD_PROGRESS = 0.03  # a Jacobian is kept while it cuts the correction by this factor
_ROUNDING = 1e-6  # a correction this small that no longer falls is rounding
_COUNT_DENSITY = 1.45  # the factor by which a level adds to the counts in an octave


class Generated(Wiring):
    """The classes, kind by kind, for the law with these `counts` and `chances`."""

    def __init__(self, counts: Floats, chances: Floats, level: Level) -> None:
        self._mean = float(counts @ chances)
        fewer = math.floor(self._mean)
        shares = np.array([fewer + 1 - self._mean, self._mean - fewer])
        present = shares > 1e-12  # a whole mean may be off by rounding
        self._shares = shares[present] / shares[present].sum()
        self.following = np.array([fewer, fewer + 1.0])[present]
        # An account is someone's follower as often as it follows.
        self._followers = self._shares * self.following / (self._shares @ self.following)
        density = round(_COUNT_DENSITY ** (level.order - 1))
        self._counts, self._weights = count_rule(counts, chances, density)
        self.kinds = np.repeat(np.arange(self.following.size), self._counts.size)
        self.counts = np.tile(self._counts, self.following.size).astype(float)
        self.authors = np.outer(self._shares, self._weights).ravel()
        self.size = self.kinds.size
        # A hub whose first wait is not resolved is wrong by about 1/K, and such hubs are rare.
        harm = np.cumsum((chances / np.maximum(counts, 1))[::-1])[::-1]
        self.audience = float(counts[harm >= min(level.accuracy, harm[0])][-1])

    def solve(self, step: Step, known: Known, tolerance: float) -> Values | None:
        passed, repeated = self._known(step, known)
        x = known.x[:, None, None, None]
        rest = known.rest[:, None, None, None]
        mean = self._mean_of(known.guess)
        inverse = None
        previous = math.inf
        for _ in range(_MOST_ITERATIONS):
            follower = passed + self._passing(step, mean)
            some = _any_of(follower, self._counts)
            none = 1 - some
            own = np.eye(mean.shape[-1]) - x[..., None] * _sums(none, step.repeating)
            given = _sums(some, step.silence[:, None])[..., 0]
            given += np.einsum("pcam,pkcam->pkca", none, repeated)
            w = np.linalg.solve(own, (rest + x * given)[..., None])[..., 0]
            is_fresh = inverse is None
            if inverse is None:
                # Where Ā is 1, none is 0 and any divisor will do.
                slopes = none / np.where(follower == 1, 1, 1 - follower)[:, None]
                slopes *= self._counts[:, None, None]
                gains = step.silence[:, None] - repeated - _spread(w, step.repeating)
                inverse = self._newton(step, own, x[..., None] * slopes[:, None] * gains)
            correction = _applied(inverse, self._weights @ w - mean)
            size = float(np.max(np.abs(correction) / np.abs(mean).max(axis=1, keepdims=True)))
            if size <= tolerance or (is_fresh and previous / 2 < size < _ROUNDING):
                return w.reshape(known.guess.shape)
            if not math.isfinite(size):
                break
            if size > _GOOD_PROGRESS * previous or size > math.sqrt(_GOOD_PROGRESS):
                inverse = None
            mean = mean + correction
            previous = size
        return None

    def solve_moments(self, step: Step, known: Known, tolerance: float) -> Floats:
        passed, repeated = self._known(step, known)
        counts = self._counts[:, None, None].astype(float)
        own = np.eye(len(step.silence[0])) - step.repeating.sum(axis=-1).swapaxes(1, 2)[:, None]
        silence = step.silence[None, :, None]
        inverse = self._newton(step, own[None], counts * silence)

        def solved(follower: Floats, given: Floats) -> tuple[Floats, Floats]:
            def classes(follower: Floats) -> Floats:
                total = given + counts[..., 0] * (follower * silence).sum(axis=-1)
                return np.asarray(np.linalg.solve(own, total[..., None])[..., 0])

            mean = _applied(inverse, self._weights @ classes(follower))
            follower = follower + self._passing(step, mean)
            return classes(follower), follower

        first, follower = solved(passed[0], repeated[0].sum(axis=-1))
        pairs = (counts - 1) / 2 * follower * silence
        both = counts * follower * (pairs + repeated[0] + _spread(first, step.repeating))
        second, _ = solved(passed[1], (repeated[1] + both).sum(axis=-1))
        return np.array([first, second]).reshape(known.guess.shape)

    def expected_followers(self) -> "tuple[sparse.csr_array[np.float64], Floats, Floats]":
        rows = np.tile(self._mean * self._followers, (self.following.size, 1))
        return sparse.csr_array(rows), self.following, self._shares

    def has_closed_group(self) -> bool:
        return bool(self.following[0] > 0)

    def _mean_of(self, w: Values) -> Values:
        """[point, kind, node], from [point, class, node]."""
        shape = len(w), self.following.size, self._counts.size, w.shape[-1]
        return np.asarray(self._weights @ w.reshape(shape))

    def _known(self, step: Step, known: Known) -> tuple[Values, Values]:
        """Ā [point, age, column] and the own terms [point, kind, count, age, column] so far."""
        kinds = np.arange(self.following.size)
        passed = step.passed(self._mean_of(known.past), kinds, known.shown)
        repeated = step.repeated(known.past, self.kinds, known.shown)
        shape = len(repeated), kinds.size, self._counts.size, *repeated.shape[2:]
        return np.einsum("k,pkam->pam", self._followers, passed), repeated.reshape(shape)

    def _passing(self, step: Step, mean: Values) -> Values:
        return np.tensordot(mean * self._followers[:, None], step.passing, 2)

    def _newton(self, step: Step, own: Values, slopes: Values) -> Values:
        """(1 − J)⁻¹ for the mean follower, from each class's `slopes` with respect to Ā."""
        kinds, nodes, ages, columns = step.passing.shape
        passing = (self._followers[:, None, None, None] * step.passing).reshape(
            1, -1, ages, columns
        )
        flat = slopes.reshape(len(slopes), -1, ages, columns)
        responses = _sums(flat, passing).reshape(*slopes.shape[:-1], -1)
        jacobian = np.einsum("c,pkcal->pkal", self._weights, np.linalg.solve(own, responses))
        size = kinds * nodes
        return np.asarray(np.linalg.inv(np.eye(size) - jacobian.reshape(-1, size, size)))


def _any_of(chance: Values, counts: Integers) -> Values:
    """1 − (1 − chance)^K for each of the rising `counts`, on a new second axis.

    It is built by the rule for "a or b", a + b − ab, in which a small chance keeps its digits.
    """
    doubled = [chance]
    some = np.zeros((len(chance), counts.size, *chance.shape[1:]), chance.dtype)
    so_far = np.zeros_like(chance)
    for place, gap in enumerate(np.diff(counts, prepend=0).tolist()):
        for bit in range(gap.bit_length()):
            if bit == len(doubled):
                doubled.append(doubled[-1] * (2 - doubled[-1]))
            if gap >> bit & 1:
                so_far += doubled[bit] * (1 - so_far)
        some[:, place] = so_far
    return some


def _sums(values: Values, table: Floats) -> Values:
    """[point, kind, count, age, node], from [point, count, age, column] and a table of a `Step`."""
    kinds, nodes, ages, columns = table.shape
    by_age = values.reshape(-1, ages, columns).swapaxes(0, 1)
    sums = by_age @ table.reshape(-1, ages, columns).transpose(1, 2, 0)
    return np.asarray(sums.reshape(ages, len(values), -1, kinds, nodes).transpose(1, 3, 2, 0, 4))


def _spread(w: Values, table: Floats) -> Values:
    """[point, kind, count, age, column], from w [point, kind, count, node]."""
    kinds, nodes, ages, columns = table.shape
    return np.asarray(w @ table.reshape(kinds, nodes, -1)).reshape(*w.shape[:-1], ages, columns)


def _applied(inverse: Values, mean: Values) -> Values:
    return np.asarray(inverse @ mean.reshape(len(mean), -1, 1)).reshape(mean.shape)
