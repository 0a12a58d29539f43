"""The compiled loops over the edges of a given network. A column is one wait at one age."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fpsolver._core.compiled import helper, kernel

Array = NDArray[Any]


class Rows(NamedTuple):
    """The followers of account i are `followers[offsets[i] : offsets[i + 1]]`."""

    offsets: Array
    followers: Array
    kinds: Array


class Terms(NamedTuple):
    """The tables of a step, by kind, and what is known at one point, by account."""

    silence: Array  # [kind, column]
    passing: Array  # [kind, node, column]
    repeating: Array  # [kind, column, node]
    passed: Array  # [account, column], but for the last accounts, which follow no one
    repeated: Array  # [account, column]
    source: Array  # [account, age]: all of w that does not come from the columns
    x: Any
    is_linear: bool


@kernel
def sweep(rows: Rows, terms: Terms, w: Array, passes: Array, first: int, stop: int) -> None:
    """Solve for the w of each account from `first` to `stop` in turn, and renew its A in `passes`.

    An account's own term is solved for exactly, so one sweep settles all that is on no cycle.
    """
    order = w.shape[1]
    waits = passes.shape[1] // order
    some = np.empty(passes.shape[1], w.dtype)
    own = np.empty((order, order + 1), w.dtype)
    overlap = 0.0 if terms.is_linear else 1.0
    for account in range(first, stop):
        followers = rows.followers[rows.offsets[account] : rows.offsets[account + 1]]
        _any_of(passes, followers, overlap, some)
        silence = terms.silence[rows.kinds[account]]
        repeating = terms.repeating[rows.kinds[account]]
        repeated = terms.repeated[account]
        own[:] = 0
        for age in range(order):
            given = own[age, order]
            for column in range(age * waits, (age + 1) * waits):
                none = 1 - _scaled(overlap, some[column])
                given += some[column] * silence[column] + none * repeated[column]
                if repeating[column, 0] != 0:  # a wait that reaches back past the panel has none
                    for node in range(order):
                        own[age, node] += none * repeating[column, node]
            for node in range(order):
                own[age, node] *= -terms.x
            own[age, age] += 1
            own[age, order] = terms.source[account, age] + terms.x * given
        _eliminate(own, w[account])
        if account < len(passes):
            passing = terms.passing[rows.kinds[account]]
            _spread(terms.passed[account], passing, w[account], passes[account])


@kernel
def spread(kinds: Array, known: Array, table: Array, w: Array, out: Array) -> None:
    """out[i] = known[i] + w[i] @ table[kinds[i]]. It may be written over `known`."""
    for account in range(len(out)):
        _spread(known[account], table[kinds[account]], w[account], out[account])


@kernel
def pair_terms(rows: Rows, silence: Array, passes: Array, repeats: Array, out: Array) -> None:
    """Add to out[account, age] what the first moment gives the second."""
    waits = passes.shape[1] // out.shape[1]
    total = np.empty(passes.shape[1])
    pairs = np.empty(passes.shape[1])
    for account in range(rows.kinds.size):
        total[:] = 0
        pairs[:] = 0
        for edge in range(rows.offsets[account], rows.offsets[account + 1]):
            means = passes[rows.followers[edge]]
            for column in range(total.size):
                pairs[column] += total[column] * means[column]
                total[column] += means[column]
        chances = silence[rows.kinds[account]]
        for age in range(out.shape[1]):
            gain = 0.0
            for column in range(age * waits, (age + 1) * waits):
                gain += pairs[column] * chances[column] + total[column] * repeats[account, column]
            out[account, age] += gain


@helper
def _any_of(passes: Array, followers: Array, overlap: float, some: Array) -> None:
    """Q, by the rule a + b − ab. Four followers at a time make the loop twice as fast."""
    some[:] = 0
    singles = followers.size % 4
    for follower in followers[:singles]:
        a = passes[follower]
        for m in range(some.size):
            some[m] += a[m] - _scaled(overlap, a[m] * some[m])
    for place in range(singles, followers.size, 4):
        a = passes[followers[place]]
        b = passes[followers[place + 1]]
        c = passes[followers[place + 2]]
        d = passes[followers[place + 3]]
        for m in range(some.size):
            left = a[m] + b[m] - _scaled(overlap, a[m] * b[m])
            right = c[m] + d[m] - _scaled(overlap, c[m] * d[m])
            four = left + right - _scaled(overlap, left * right)
            some[m] += four - _scaled(overlap, four * some[m])


@helper
def _scaled(overlap: float, product: Any) -> Any:
    """The same as overlap · product, at no cost: the compiler takes the test out of the loop."""
    return product if overlap else 0.0


@helper
def _spread(known: Array, table: Array, w: Array, out: Array) -> None:
    for column in range(out.size):
        out[column] = known[column]
    for node in range(w.size):
        value = w[node]
        weights = table[node]
        for column in range(out.size):
            out[column] += value * weights[column]


@helper
def _eliminate(system: Array, solution: Array) -> None:
    """Solve the augmented `system`. As in any implicit Radau step, no pivoting is needed."""
    size = solution.size
    for pivot in range(size):
        for row in range(pivot + 1, size):
            factor = system[row, pivot] / system[pivot, pivot]
            for column in range(pivot + 1, size + 1):
                system[row, column] -= factor * system[pivot, column]
    for row in range(size - 1, -1, -1):
        value = system[row, size]
        for column in range(row + 1, size):
            value -= system[row, column] * solution[column]
        solution[row] = value / system[row, row]
