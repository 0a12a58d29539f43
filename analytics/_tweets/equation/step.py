"""The equation over one step, as tables.

Write w_i(t) = 1 − x T_i(t), where T_i = E[zⁿ xʸ] over all that descends from one tweet by i, and
condition on the wait Δ until i tweets again. A follower j passes the tweet on within Δ with

    A_j(t, Δ) = ∫₀^Δ rφ e^(−δ_j s) w_j(t − s) ds,        Q_i = 1 − Π_j (1 − A_j),

    1 − T_i(t) = ∫₀ᵗ [ρ_i(Δ) Q_i + (1 − Q_i) rφ P_on(Δ) w_i(t − Δ)] dΔ + the case Δ > t.

Every term is positive for a real z and x, so nothing cancels. The integrals are sums over columns,
one for each wait and a last one for Δ > t. In a column, A_j and i's own term are linear in w.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from analytics._tweets.equation.level import Level
from analytics._tweets.equation.panel import Panel, Values, gauss
from fpsolver._core.types import Floats, Integers

_GRADING = 4  # the ratio of one panel of waits to the one before
_FIRST_WAIT = 4  # the first panel, in units of the fastest time
_UNDERFLOW = 700  # e-folds, after which the chance of a wait is 0 in floats
_SLOWEST = 1e-20  # rate of tweets: a slower account is silent at any age that may be asked for
_WIDEST_GROWTH = 4  # the e-folds by which an integrand may grow across a panel


class Rates(NamedTuple):
    """What an account that shows the meme does in a unit of time."""

    retweet: float  # rφ
    innovation: float  # μ

    @property
    def tweet(self) -> float:
        """λ."""
        return self.retweet + self.innovation

    @property
    def is_neutral(self) -> bool:
        return self.retweet == 1 - self.innovation

    def exit(self, following: Floats) -> Floats:
        """δ: how fast a follower drops or passes on a tweet while its sender is silent."""
        return following - 1 + self.tweet


class Waits(NamedTuple):
    """A rule for ∫ dΔ at each age of a step: arrays [age, wait]."""

    nodes: Floats
    weights: Floats
    running: Floats  # [age, wait, column]: the weights of the integral up to each column


class Step:
    """The tables of the equation at the nodes of `panel`, or at an infinite age if that is None.

    Accounts that follow equally many are of one kind, and share their tables.

    Args:
        following: d for each kind.
        fastest: The highest rate at which any integrand changes near Δ = 0.
        past: The panels before this one, as far back as `horizon`.

    Attributes:
        span: The length of the panel.
        is_neutral: Whether the fitness is 1, so that all kinds have the same `silence`.
        silence: [kind, age, column]: the chance of each wait, ρ dΔ.
        passing: [kind, node, age, column]: A for a w of 1 at that node of the panel.
        repeating: The same for the own term.
    """

    def __init__(
        self,
        rates: Rates,
        following: Floats,
        fastest: float,
        level: Level,
        panel: Panel | None = None,
        past: Sequence[Panel] = (),
    ) -> None:
        ages = np.array([math.inf]) if panel is None else panel.ages[1:]
        longest = horizon(rates, level)
        waits = _waits(ages, [old.end for old in past], rates, fastest, longest, level.order)
        if panel is None:
            present = np.ones((*waits.nodes.shape, 1))
            self._recall = present[..., :0]
        else:
            present, self._recall = _interpolation(ages[:, None] - waits.nodes, panel, past)
        self._running = waits.running
        self.span = math.inf if panel is None else panel.end - panel.start
        self.is_neutral = rates.is_neutral
        self._tabulate(rates, following[:, None, None], ages[:, None], waits, longest)
        present = present.transpose(2, 0, 1)
        self.passing = self._accumulated(self._passes[:, None] * present)
        self.repeating = _with_last_column(self._repeats[:, None] * present)

    def passed(self, past: Values, kinds: Integers, shown: Values) -> Values:
        """The part of A that is known: [point, account, age, column].

        `past` is w [point, account, node] over the panels before, and `shown` is 1 − z.
        """
        known = self._empty(past)
        for age, running in enumerate(self._running):
            known[:, :, age] = (past @ self._recall[age].T * self._passes[kinds, age]) @ running
        known[..., -1] += shown[:, None, None] * self._unpassed[kinds]
        return known

    def repeated(self, past: Values, kinds: Integers, shown: Values) -> Values:
        """The part of the own term that is known, as in `passed`."""
        known = self._empty(past)
        for age, recall in enumerate(self._recall):
            np.multiply(past @ recall.T, self._repeats[kinds, age], out=known[:, :, age, :-1])
        known[..., -1] = shown[:, None, None] * self._unrepeated[kinds]
        return known

    def _tabulate(
        self, rates: Rates, following: Floats, ages: Floats, waits: Waits, longest: float
    ) -> None:
        """Each rule is scaled to be exact for a constant w.

        A meme at μ = 0 is exactly critical, so any error in the gain would act as a false rate of
        growth, which an old age would multiply.
        """
        exits = rates.exit(following)
        on, off = _silent(rates, following, waits.nodes)
        last = np.minimum(ages, longest)
        last_on, last_off = _silent(rates, following, last)
        silence = np.concatenate([(rates.tweet * on + off) * waits.weights, last_on + last_off], -1)
        self.silence: Floats = silence / silence.sum(axis=-1, keepdims=True)
        self._unrepeated = (last_on * (ages <= longest))[..., 0]
        repeats = on * waits.weights
        gain = _decayed(exits + 1, ages)
        self._repeats = rates.retweet * repeats * gain / repeats.sum(axis=-1, keepdims=True)
        exits = np.maximum(exits, 0)  # it is negative only for one that is nobody's follower
        self._unpassed = (np.exp(-exits * last) * (ages <= longest))[..., 0]
        passes = np.exp(-exits * waits.nodes)
        neutral = np.concatenate([np.exp(-waits.nodes) * waits.weights, np.exp(-last)], -1)
        neutral /= neutral.sum(axis=-1, keepdims=True)
        found = (self._accumulated(passes) * neutral).sum(axis=-1, keepdims=True)
        self._passes = rates.retweet * passes * _decayed(exits + 1, ages) / found

    def _accumulated(self, integrands: Floats) -> Floats:
        by_age = np.moveaxis(integrands, -2, 0)
        sums = by_age.reshape(len(by_age), -1, by_age.shape[-1]) @ self._running
        return np.ascontiguousarray(np.moveaxis(sums.reshape(*by_age.shape[:-1], -1), 0, -2))

    def _empty(self, past: Values) -> Values:
        return np.empty((*past.shape[:2], *self.silence.shape[1:]), past.dtype)


def horizon(rates: Rates, level: Level) -> float:
    """The longest wait that matters.

    The chance of a wait falls at the rate min(1, d + λ), but what it leads to may be larger by as
    much as a screen decays, at the rate d + μ. The product still falls at the rate min(1, rφ).
    """
    underflow = _UNDERFLOW / min(1.0, max(rates.tweet, _SLOWEST))
    if rates.retweet == 0:
        return underflow
    return min(underflow, -math.log(level.accuracy) / min(1.0, rates.retweet))


def _waits(
    ages: Floats, joints: list[float], rates: Rates, fastest: float, longest: float, order: int
) -> Waits:
    """Gauss's rule on panels that grow from Δ = 0, and span at most two steps of time."""
    ends = np.minimum(ages, longest)[:, None]
    growth = 1 - rates.retweet if 0 < rates.retweet < 1 else 0.0
    widest = _WIDEST_GROWTH / growth if growth else math.inf
    graded = [0.0, _FIRST_WAIT / fastest]
    while graded[-1] < ends[-1, 0]:
        last = graded[-1]
        graded.append(min(_GRADING * last, last + widest if last < _UNDERFLOW else math.inf))
    marks = np.hstack([np.tile(graded, (ages.size, 1)), ages[:, None] - np.array(joints[::-2])])
    marks = np.sort(np.minimum(marks, ends), axis=1)
    widths = np.diff(marks, axis=1)
    used = widths.any(axis=0)
    places, shares, partial = gauss(order)
    nodes = marks[:, :-1][:, used, None] + widths[:, used, None] * places
    widths = np.repeat(widths[:, used], order, axis=1)
    count = int(used.sum())
    pattern = np.kron(np.triu(np.ones((count, count + 1)), 1), np.outer(shares, np.ones(order)))
    pattern = pattern[:, : count * order + 1]
    pattern[:, :-1] += np.kron(np.eye(count), partial)
    return Waits(nodes.reshape(ages.size, -1), widths * pattern[:, -1], widths[..., None] * pattern)


def _interpolation(ages: Floats, panel: Panel, past: Sequence[Panel]) -> tuple[Floats, Floats]:
    """The weights that give w at `ages` from the unknown nodes, and from the known ones."""
    panels = [*past, panel]
    owners = np.searchsorted([old.end for old in past], ages)
    order = panel.order
    weights = np.zeros((*ages.shape, 1 + len(panels) * order))
    for index, owner in enumerate(panels):
        inside = owners == index
        basis = owner.basis(np.clip(ages[inside], owner.start, owner.end))
        weights[inside, index * order : (index + 1) * order + 1] = basis
    return weights[..., -order:], weights[..., :-order]


def _silent(rates: Rates, following: Floats, waits: Floats) -> tuple[Floats, Floats]:
    """P_on and P_off: the chances that an account has not tweeted, and shows the meme or not."""
    exits = rates.exit(following)
    on = np.exp(-(exits + 1) * waits)
    return on, following * np.exp(-waits) * _decayed(np.maximum(exits, 0), waits)


def _decayed(rate: Floats, time: Floats) -> Floats:
    """∫ e^(−rate s) ds from 0 to `time`, which may be infinite."""
    time = np.minimum(time, 1e150)
    return np.asarray(time * special.exprel(-rate * time))


def _with_last_column(values: Floats) -> Floats:
    return np.concatenate([values, np.zeros((*values.shape[:-1], 1))], axis=-1)
