"""How a law of s is read, whether it was solved, known by formula, predicted or sampled."""

from abc import abstractmethod
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from fpsolver._core import checks
from fpsolver._core.results.quantiles import TailFunction, invert
from fpsolver._core.results.result import Result
from fpsolver._core.types import Floats

MAX_VALUES = 10**8

# How nearly the tail at a quantile, or at a draw, is the one asked for, relative to that tail.
_QUANTILE_TOLERANCE = 1e-12
_DRAW_TOLERANCE = 1e-6
_SMALLEST_UNIFORM = 2.0**-54  # stands for a drawn 0, whose quantile may be infinite


class Distribution(Result):
    """The law of S, with one row for each time. A subclass has an array `survival` of the rows."""

    survival: Floats

    def cdf(self, s: ArrayLike) -> Floats:
        """P(S ≤ s), with the shape (times, *shape of s). Absorbed mass counts on its end."""
        return self._tabulate(s, self._cdf_row)

    def ccdf(self, s: ArrayLike) -> Floats:
        """P(S > s), with the shape (times, *shape of s). A far tail keeps its relative accuracy."""
        return self._tabulate(s, self._ccdf_row)

    def quantile(self, q: ArrayLike) -> Floats:
        """The least s with P(S ≤ s) ≥ q, with the shape (times, *shape of q).

        It covers the same mass as `cdf`, so it is an absorbing end for every q that this end's mass
        takes up. With killing it is conditional on not being killed, and NaN if nothing is left.
        """
        chances = checks.array("q", q)
        outside = chances[(chances < 0) | (chances > 1)]
        if outside.size:
            raise ValueError(f"q holds {outside[0]:g}: give probabilities from 0 to 1")
        read = partial(self._quantile_row, tolerance=_QUANTILE_TOLERANCE)
        return tabulate("q", chances, self.survival.size, read)

    def sample(self, size: int, *, seed: int | np.random.Generator | None = None) -> Floats:
        """Independent draws from the law of `quantile`, with the shape (times, size).

        The rows are independent too: a column is no trajectory.

        Args:
            size: The number of draws at each time.
            seed: A whole number or a NumPy generator, for draws that can be repeated.
        """
        rows = self.survival.size
        size = checks.integer("size", size, maximum=MAX_VALUES // rows)
        if seed is not None and not isinstance(seed, np.random.Generator):
            seed = checks.integer("seed", seed)
        generator = np.random.default_rng(seed)
        draws = np.empty((rows, size))
        for row in range(rows):
            chances = np.maximum(generator.random(size), _SMALLEST_UNIFORM)
            draws[row] = self._quantile_row(row, chances, _DRAW_TOLERANCE)
        return draws

    # A subclass gives `_ccdf_row`, and the others where their defaults do not hold. `s` is a flat
    # array of any floats, the infinite ones too.

    @abstractmethod
    def _ccdf_row(self, row: int, s: Floats) -> Floats:
        """P(S > s)."""

    def _cdf_row(self, row: int, s: Floats) -> Floats:
        """P(S ≤ s)."""
        return self._mass(row) - self._ccdf_row(row, s)

    def _mass(self, row: int) -> float:
        """The mass that has a position: `cdf` + `ccdf`."""
        return 1.0

    def _bounds(self, row: int) -> tuple[float, float]:
        """The least and the greatest s that can hold mass."""
        return 0.0, 1.0

    def _lattice(self) -> int | None:
        """N, if S is a whole number of screens out of N."""
        return None

    def _tabulate(self, s: ArrayLike, read: Callable[[int, Floats], Floats]) -> Floats:
        return tabulate("s", s, self.survival.size, read)

    def _quantile_row(self, row: int, q: Floats, tolerance: float) -> Floats:
        mass = self._mass(row)
        if mass == 0:
            return np.full(q.size, np.nan)
        bounds = self._bounds(row)
        nodes = self._lattice()
        search = partial(invert, bounds=bounds, tolerance=0.0 if nodes else tolerance)
        # Each half is sought from its own end, where its tail has all its digits.
        high = q > 0.5
        s = np.empty(q.size)
        s[~high] = search(partial(self._cdf_row, row), mass * q[~high], above=False)
        s[high] = search(partial(self._ccdf_row, row), mass * (1 - q[high]), above=True)
        if nodes:
            return np.round(s * nodes) / nodes
        return np.where(q == 1, bounds[1], s)  # and not where the tail underflows


def tabulate(
    name: str, values: ArrayLike, rows: int, read: Callable[[int, Floats], Floats]
) -> Floats:
    """`read(row, flat points)` for the user's argument `name`, in the shape (rows, *its shape)."""
    points = checks.array(name, values)
    if points.size * rows > MAX_VALUES:
        raise ValueError(
            f"{name} has {points.size:,} points for each of {rows:,} times: "
            f"give at most {MAX_VALUES // rows:,} a call"
        )
    table = np.empty((rows, points.size))
    for row in range(rows):
        table[row] = read(row, points.ravel())
    return table.reshape(rows, *points.shape)


def distance(first: TailFunction, second: TailFunction, s: Floats) -> float:
    """Kolmogorov's distance between two laws: the largest gap between their tails at `s`."""
    return float(np.abs(first(s) - second(s)).max(initial=0.0))
