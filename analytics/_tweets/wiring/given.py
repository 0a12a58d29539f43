"""A given network, with an equation for each account that the meme can reach.

Accounts are ordered so that followers come first, as far as cycles allow. Only the stretch that
holds the cycles is swept more than once.
"""

import math

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from analytics._networks.network import Network
from analytics._tweets.equation.panel import Values
from analytics._tweets.equation.step import Step
from analytics._tweets.wiring import anderson, sweep
from analytics._tweets.wiring.base import Known, Wiring, strong_groups
from fpsolver._core.types import Floats

_MOST_SWEEPS = 150  # in a step, which is otherwise shortened
_MOST_FINAL_SWEEPS = 3000
_ROUNDING = 2e-14  # no sweep is more exact than this


class Given(Wiring):
    """The accounts of `network` that a meme can reach from `author`, an index, or from anyone."""

    def __init__(self, network: Network, author: int | None) -> None:
        links = network.to_scipy()
        reached: Values = np.arange(network.nodes)
        if author is not None:
            reached = csgraph.breadth_first_order(links, author, return_predecessors=False)
        # SciPy numbers the components from the last to be reached. Any order would be right.
        groups, is_closed = strong_groups(links)
        follows = network.following_counts[reached] > 0
        order = reached[np.lexsort((groups[reached], ~follows))]
        self._followers = slice(int(follows.sum()))
        self.links = links[order][:, order]
        self.links.sort_indices()
        following, self.kinds = np.unique(network.following_counts[order], return_inverse=True)
        self.following = following.astype(float)
        self.counts = np.diff(self.links.indptr).astype(float)
        self.size = order.size
        self.authors = np.full(self.size, 1 / self.size)
        if author is not None:
            self.authors = (order == author).astype(float)
        self.audience = float(self.authors @ self.counts**2 / (self.authors @ self.counts or 1))
        offsets = self.links.indptr.astype(np.int64)
        self._rows = sweep.Rows(offsets, self.links.indices.astype(np.int32), self.kinds)
        senders, followers = self.links.nonzero()
        back = followers > senders
        self._cycles = slice(0, 0)
        if back.any():
            self._cycles = slice(int(senders[back].min()), int(followers[back].max()) + 1)
        closed = is_closed[order] & (self.following[self.kinds] > 0)
        self._has_closed_group = bool(closed.any())

    @property
    def watched(self) -> Floats:
        return np.array([self.authors, np.full(self.size, 1 / self.size)])

    def solve(self, step: Step, known: Known, tolerance: float) -> Values | None:
        w = known.guess.copy()
        for point, (x, rest) in enumerate(zip(known.x, known.rest, strict=True)):
            terms = self._terms(step, known, point)._replace(x=x)
            terms.source[:] = rest
            if not self._settle(step, terms, w[point], tolerance):
                return None
        return w

    def solve_moments(self, step: Step, known: Known, tolerance: float) -> Floats | None:
        w = known.guess.copy()
        terms = self._terms(step, known, 0)
        if not self._settle(step, _linear(step, terms), w[0], tolerance):
            return None
        repeating = step.repeating.reshape(terms.passing.shape)
        sweep.spread(self.kinds, terms.passed, terms.passing, w[0], terms.passed)
        sweep.spread(self.kinds, terms.repeated, repeating, w[0], terms.repeated)
        source = terms.source
        sweep.pair_terms(self._rows, terms.silence, terms.passed, terms.repeated, source)
        del terms  # its two large arrays make room for the next two
        terms = self._terms(step, known, 1)._replace(source=source)
        return w if self._settle(step, _linear(step, terms), w[1], tolerance) else None

    def expected_followers(self) -> "tuple[sparse.csr_array[np.float64], Floats, Floats]":
        return self.links, self.following[self.kinds], self.authors

    def has_closed_group(self) -> bool:
        return self._has_closed_group

    def _terms(self, step: Step, known: Known, point: int) -> sweep.Terms:
        past, shown = known.past[point, None], known.shown[point, None]
        kinds, nodes = step.passing.shape[:2]
        passed = step.passed(past[:, self._followers], self.kinds[self._followers], shown)
        return sweep.Terms(
            silence=step.silence.reshape(kinds, -1),
            passing=step.passing.reshape(kinds, nodes, -1),
            repeating=np.ascontiguousarray(step.repeating.reshape(kinds, nodes, -1).swapaxes(1, 2)),
            passed=passed.reshape(-1, step.silence[0].size),
            repeated=step.repeated(past, self.kinds, shown).reshape(self.size, -1),
            source=np.zeros((self.size, nodes), past.dtype),
            x=1.0,
            is_linear=False,
        )

    def _settle(self, step: Step, terms: sweep.Terms, w: Values, tolerance: float) -> bool:
        """Turn the guess `w` into the solution, if that can be done."""
        cycles = self._cycles
        passes = np.empty_like(terms.passed)
        is_final = step.span == math.inf

        def update(guess: Values) -> Values:
            w[cycles] = guess
            if is_final:
                # |1 − w| ≤ |x| holds for the true root, and for no other.
                beyond = np.abs(1 - guess) > 1
                w[cycles][beyond] = 1 - (1 - guess[beyond]) / np.abs(1 - guess[beyond])
            sweep.spread(
                self.kinds[cycles], terms.passed[cycles], terms.passing, w[cycles], passes[cycles]
            )
            sweep.sweep(self._rows, terms, w, passes, cycles.start, cycles.stop)
            return w[cycles].copy()

        sweep.sweep(self._rows, terms, w, passes, 0, cycles.start)
        if cycles.stop:
            # A sweep is one generation of tweets, and an error may add up over those in a step.
            generations = 1 + step.span * (1 + self.following[self.kinds[cycles]].mean())
            tolerance = max(_ROUNDING, tolerance if is_final else tolerance / generations)
            most = _MOST_FINAL_SWEEPS if is_final else _MOST_SWEEPS
            if anderson.fixed_point(update, w[cycles].copy(), tolerance, most) is None:
                return False
        sweep.sweep(self._rows, terms, w, passes, cycles.stop, self.size)
        return True


def _linear(step: Step, terms: sweep.Terms) -> sweep.Terms:
    """The terms for Q = Σ A_j. If all accounts wait alike, each age needs only one column."""
    if not step.is_neutral:
        return terms._replace(is_linear=True)
    silence = step.silence[0]

    def summed(values: Floats) -> Floats:
        return np.asarray(np.einsum("iam,am->ia", values.reshape(-1, *silence.shape), silence))

    return terms._replace(
        silence=np.ones(step.silence.shape[:2]),
        passing=summed(terms.passing).reshape(step.passing.shape[:3]),
        repeating=np.ascontiguousarray(step.repeating.sum(axis=-1).swapaxes(1, 2)),
        passed=summed(terms.passed),
        repeated=terms.repeated.reshape(-1, *silence.shape).sum(axis=-1),
        is_linear=True,
    )
