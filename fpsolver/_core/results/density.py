"""How a density that evolves between two ends is read, whoever computed it."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from fpsolver._core import checks
from fpsolver._core.output import plots
from fpsolver._core.output.table import Table
from fpsolver._core.results.result import Result
from fpsolver._core.types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_VALUES = 10**8

_MAX_CURVES = 12
_PLOTTED_TAIL = 1e-6  # share of the survivors that a curve leaves out at either side
_LOGARITHMIC_SPAN = 300


@dataclass(frozen=True, eq=False, repr=False)
class Density(Result):
    """p(s, t) at some times, with the mass that has been absorbed at either end.

    Every array has one row for each time. `pdf` is the part not yet absorbed, and integrates to
    `survival`. `cdf`, `ccdf`, `mean`, `std` and `moment` cover all the mass, the absorbed part
    included. `flux_lower` and `flux_upper` are the densities of the first-passage times.
    """

    times: Floats
    survival: Floats
    absorbed_lower: Floats
    absorbed_upper: Floats
    flux_lower: Floats
    flux_upper: Floats
    mean: Floats
    std: Floats

    def pdf(self, s: ArrayLike) -> Floats:
        """p(s, t), with the shape (times, *shape of s).

        A point start has no density at time 0: that row is infinite at the start and 0 elsewhere.
        """
        return self._tabulate(s, self._pdf_row)

    def cdf(self, s: ArrayLike) -> Floats:
        """P(S ≤ s), with the shape (times, *shape of s). It is summed from the lower end."""
        return self._tabulate(s, self._cdf_row)

    def ccdf(self, s: ArrayLike) -> Floats:
        """P(S > s), with the shape (times, *shape of s). It is summed from the upper end."""
        return self._tabulate(s, self._ccdf_row)

    def moment(self, m: float) -> Floats:
        """⟨s^m⟩ at each time, for m ≥ 0. A fractional m needs a domain with no negative s."""
        order = checks.real("m", m, minimum=0)
        lower, upper = self._domain()
        if lower < 0 and not order.is_integer():
            raise ValueError(f"m={order:g} and the domain holds negative s: give a whole number")
        moments: Floats = self.absorbed_lower * lower**order
        if self.absorbed_upper.any():
            moments += self.absorbed_upper * upper**order
        for row in range(self.times.size):
            point = self._point(row)
            inside = self._moment(row, order) if point is None else point**order
            moments[row] += inside if self.survival[row] else 0
        return moments

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the density at each time, or at a dozen of them if there are more."""
        ax = plots.axes(ax)
        rows = self._drawable_rows()
        if not rows:
            plots.explain_blank(ax, "no density: the mass is at its start, or absorbed")
        rows = rows[:: max(1, -(-len(rows) // _MAX_CURVES))]
        curves = [self._curve(row) for row in rows]
        for row, (s, p), colour in zip(rows, curves, plots.colours(len(rows)), strict=True):
            ax.plot(s, p, color=colour, label=f"t = {self.times[row]:g}")
        if curves and self._domain()[0] == 0 and self._spans_decades(rows):
            ax.set(xscale="log", yscale="log")
        return plots.finish(ax, xlabel="s", ylabel="p(s, t)", title=self._heading())

    # A subclass gives the six methods below. The four that take a row are called only where it
    # has a density, and `s` is a flat array of points of the domain.

    @abstractmethod
    def _domain(self) -> tuple[float, float]:
        """The two ends. The upper one may be infinite."""

    @abstractmethod
    def _point(self, row: int) -> float | None:
        """Where all the surviving mass is, if it is at one point, as at time 0."""

    @abstractmethod
    def _pdf(self, row: int, s: Floats) -> Floats:
        """The density."""

    @abstractmethod
    def _below(self, row: int, s: Floats) -> Floats:
        """The integral of the density from the lower end to s."""

    @abstractmethod
    def _above(self, row: int, s: Floats) -> Floats:
        """The integral of the density from s to the upper end."""

    @abstractmethod
    def _moment(self, row: int, order: float) -> float:
        """The integral of s^order times the density."""

    def _table(self) -> Table:
        return Table(self._columns())

    def _columns(self) -> dict[str, Floats]:
        names = ["survival", "absorbed_lower", "absorbed_upper", "mean", "std"]
        return {"time": self.times, **{name: getattr(self, name) for name in names}}

    def _curves(self) -> Table:
        """The plotted curves, one after another."""
        blocks = [np.empty((4, 0))]
        for row in filter(self._has_density, range(self.times.size)):
            s, density = self._curve(row)
            times = np.full(s.size, self.times[row])
            blocks.append(np.array([times, s, density, self._ccdf_row(row, s)]))
        return Table(dict(zip(("time", "s", "pdf", "ccdf"), np.hstack(blocks), strict=True)))

    def _drawable_rows(self) -> list[int]:
        """One row for each time that has a density, in order of time."""
        _, first = np.unique(self.times, return_index=True)
        return [row for row in first.tolist() if self._has_density(row)]

    def _has_density(self, row: int) -> bool:
        return self.survival[row] > 0 and self._point(row) is None

    def _tabulate(self, s: ArrayLike, read: Callable[[int, Floats], Floats]) -> Floats:
        points = checks.array("s", s)
        if points.size * self.times.size > MAX_VALUES:
            raise ValueError(
                f"s has {points.size:,} points for each of {self.times.size:,} times: "
                f"ask for at most {MAX_VALUES:,} values a call"
            )
        rows = [read(row, points.ravel()) for row in range(self.times.size)]
        return np.reshape(rows, (self.times.size, *points.shape))

    def _pdf_row(self, row: int, s: Floats) -> Floats:
        values = np.zeros(s.size)
        if self._has_density(row):
            lower, upper = self._domain()
            inside = (s >= lower) & (s <= upper) & np.isfinite(s)
            values[inside] = self._pdf(row, s[inside])
        elif self.survival[row]:
            values[s == self._point(row)] = np.inf
        return values

    def _cdf_row(self, row: int, s: Floats) -> Floats:
        lower, upper = self._domain()
        absorbed = self.absorbed_lower[row] * (s >= lower) + self.absorbed_upper[row] * (s >= upper)
        values: Floats = absorbed + self._surviving(row, s, above=False)
        return values

    def _ccdf_row(self, row: int, s: Floats) -> Floats:
        lower, upper = self._domain()
        absorbed = self.absorbed_lower[row] * (s < lower) + self.absorbed_upper[row] * (s < upper)
        values: Floats = absorbed + self._surviving(row, s, above=True)
        return values

    def _surviving(self, row: int, s: Floats, *, above: bool) -> Floats:
        """The surviving mass above s, or else at and below it, for any s."""
        survival, point = float(self.survival[row]), self._point(row)
        if point is not None:
            return np.where((s < point) == above, survival, 0.0)
        lower, upper = self._domain()
        values = np.where(s <= lower if above else s >= upper, survival, 0.0)
        inside = (s > lower) & (s < upper)
        if survival:
            values[inside] = (self._above if above else self._below)(row, s[inside])
        return values

    def _quantile(self, row: int, share: float, *, above: bool = False) -> float:
        """The s with `share` of the survivors below (or above) it, well enough for a plot."""
        lower, upper = self._domain()
        low, high = lower, min(upper, max(1.0, lower + 1))
        while high < upper and self._above(row, np.array([high]))[0] > 1e-9 * self.survival[row]:
            high = min(upper, lower + 16 * (high - lower))
        for _ in range(16):
            s = np.linspace(low, high, 33)
            mass = self._surviving(row, s, above=above) / self.survival[row]
            passed = int(np.count_nonzero(mass[1:-1] > share if above else mass[1:-1] < share))
            low, high = s[passed], s[passed + 1]
        return (low + high) / 2

    def _spans_decades(self, rows: list[int]) -> bool:
        """Whether the curves of these rows need logarithmic axes to be seen together."""
        first = min(self._quantile(row, 0.01) for row in rows)
        return (
            max(self._quantile(row, 0.01, above=True) for row in rows) > _LOGARITHMIC_SPAN * first
        )

    def _curve(self, row: int) -> tuple[Floats, Floats]:
        """Points that trace the density, on linear or logarithmic axes, and its values there."""
        first = self._quantile(
            row, 1e3 * _PLOTTED_TAIL if self._domain()[0] == 0 else _PLOTTED_TAIL
        )
        last = self._quantile(row, _PLOTTED_TAIL, above=True)
        s = np.linspace(first, last, 300)
        if first > 0:
            s = np.union1d(s, np.geomspace(first, last, 200))
        return s, self._pdf_row(row, s)
