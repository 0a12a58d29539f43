"""How a density that evolves between two ends is read, whoever computed it."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fpsolver._core import checks
from fpsolver._core.output import plots
from fpsolver._core.output.layers import Layer
from fpsolver._core.output.table import Table
from fpsolver._core.results.distribution import MAX_VALUES as MAX_VALUES
from fpsolver._core.results.distribution import Distribution
from fpsolver._core.results.quantiles import invert
from fpsolver._core.terms import terms
from fpsolver._core.types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from fpsolver import MemeModel

_MAX_CURVES = 12
# The share of the survivors that a curve leaves out at either side. Beside s = 0 it is larger, as
# a density that is flat there would fill a logarithmic axis with nothing.
_PLOTTED_TAIL = 1e-6
_PLOTTED_TAIL_AT_ZERO = 1e-3
_PLOT_TOLERANCE = 1e-3
_EVEN_POINTS = 300
_GEOMETRIC_POINTS = 200
# Axes are logarithmic if the curves, less this share at either side, span this ratio.
_OUTSIDE_THE_BULK = 0.01
_LOGARITHMIC_SPAN = 300


@dataclass(frozen=True, eq=False, repr=False)
class Density(Distribution):
    """p(s, t) at some times, with the mass that has been absorbed at either end.

    Every array has one row for each time. `pdf` is the part not yet absorbed, and integrates to
    `survival`. `cdf`, `ccdf`, `mean`, `std` and `moment` cover all the mass, the absorbed part
    included. `flux_lower` and `flux_upper` are the densities of the first-passage times. Mass
    that was killed has no position: moments, quantiles and draws are conditional on the rest.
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

    def moment(self, m: float) -> Floats:
        """⟨s^m⟩ at each time, for m ≥ 0. A fractional m needs a domain with no negative s."""
        order = checks.real("m", m, minimum=0)
        rows = range(self.times.size)
        if not order.is_integer() and any(self._domain_at(row)[0] < 0 for row in rows):
            raise ValueError(f"m={order:g} and the domain holds negative s: give a whole number")
        moments = np.full(len(rows), np.nan)
        for row in filter(self._mass, rows):
            total = sum(mass * float(np.power(place, order)) for place, mass in self._atoms(row))
            if self._has_density(row):
                total += self._moment(row, order)
            moments[row] = total / self._mass(row)
        return moments

    def plot(self, ax: "Axes | None" = None, *, label: str | None = None, **style: Any) -> "Axes":
        """Draw the density at each time, or at a dozen of them if there are more.

        Args:
            ax: The axes to add to; by default those of a new figure.
            label: A name for the legend.
            **style: Keywords of a matplotlib line, such as `color` or `linestyle`.
        """
        layer = Layer(ax, label, style)
        model = self._meme_model()
        rows = drawable_rows(self)
        rows = rows[:: max(1, math.ceil(len(rows) / _MAX_CURVES))]
        for row in rows:
            time = self.times[row]
            name = "steady state" if time == math.inf and not model else plots.age_name(time)
            layer.curve(*self._curve(row), name)
        logarithmic = rows and self._domain()[0] == 0 and spans_decades(self, rows)
        return layer.finish(
            title=plots.DENSITY_TITLE if model else "Density of the position",
            xlabel=plots.SHARE_LABEL if model else "position, s",
            ylabel=plots.DENSITY_LABEL,
            source=self._source(),
            setting=terms(model).words if model else [self._heading()],
            log="xy" if logarithmic else "",
            screen=1 / model.nodes if model else None,
            blank="no density: the mass is at its start, or gone",
        )

    # A subclass gives the six methods below. The last four are called only for a row that has a
    # density, and `s` is a flat array of finite points of that row's domain.

    @abstractmethod
    def _domain(self) -> tuple[float, float]:
        """The two ends, or the furthest that they go if they move. Either may be infinite."""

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

    # It may give these four too.

    def _domain_at(self, row: int) -> tuple[float, float]:
        """The ends at one time, which hold the absorbed masses. They may have met."""
        return self._domain()

    def _killed(self, row: int) -> float:
        """The mass that has been killed."""
        return 0.0

    def _meme_model(self) -> "MemeModel | None":
        """The model, if s is a meme's share of screens."""
        return getattr(self, "model", None)

    def _source(self) -> str:
        """Who computed it, for a legend."""
        return "solver"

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
        return drawable_rows(self)

    def _has_density(self, row: int) -> bool:
        return self.survival[row] > 0 and self._point(row) is None

    def _absorbed(self, row: int) -> tuple[float, float]:
        return float(self.absorbed_lower[row]), float(self.absorbed_upper[row])

    def _atoms(self, row: int) -> list[tuple[float, float]]:
        """Each point that holds mass, with that mass."""
        atoms = list(zip(self._domain_at(row), self._absorbed(row), strict=True))
        point = self._point(row)
        if point is not None:
            atoms.append((point, float(self.survival[row])))
        return [(place, mass) for place, mass in atoms if mass]

    def _mass(self, row: int) -> float:
        if not self._killed(row):
            return 1.0
        return float(self.survival[row]) + sum(self._absorbed(row))  # 1 − killed would cancel

    def _bounds(self, row: int) -> tuple[float, float]:
        places = [place for place, _ in self._atoms(row)]
        if self._has_density(row) or not places:
            return self._domain_at(row)
        return min(places), max(places)

    def _pdf_row(self, row: int, s: Floats) -> Floats:
        values = np.zeros(s.size)
        if self._has_density(row):
            lower, upper = self._domain_at(row)
            inside = (s >= lower) & (s <= upper) & np.isfinite(s)
            values[inside] = self._pdf(row, s[inside])
        elif self.survival[row]:
            values[s == self._point(row)] = np.inf
        return values

    def _cdf_row(self, row: int, s: Floats) -> Floats:
        lower, upper = self._domain_at(row)
        on_lower, on_upper = self._absorbed(row)
        absorbed: Floats = on_lower * (s >= lower) + on_upper * (s >= upper)
        return absorbed + self._surviving(row, s, above=False)

    def _ccdf_row(self, row: int, s: Floats) -> Floats:
        lower, upper = self._domain_at(row)
        on_lower, on_upper = self._absorbed(row)
        absorbed: Floats = on_lower * (s < lower) + on_upper * (s < upper)
        return absorbed + self._surviving(row, s, above=True)

    def _surviving(self, row: int, s: Floats, *, above: bool) -> Floats:
        """The surviving mass above s, or else at and below it, for any s."""
        survival = float(self.survival[row])
        point = self._point(row)
        if point is not None:
            return np.where((s < point) == above, survival, 0.0)
        lower, upper = self._domain_at(row)
        values = np.where(s <= lower if above else s >= upper, survival, 0.0)
        inside = (s > lower) & (s < upper)
        if survival and inside.any():
            values[inside] = (self._above if above else self._below)(row, s[inside])
        return values

    def _quantile(self, row: int, share: float, *, above: bool = False) -> float:
        return Survivors(self, row).quantile(share, above=above)

    def _spans_decades(self, rows: list[int]) -> bool:
        return spans_decades(self, rows)

    def _curve(self, row: int) -> tuple[Floats, Floats]:
        """Points that trace the density, on linear or logarithmic axes, and its values there."""
        survivors = Survivors(self, row)
        from_zero = self._domain_at(row)[0] == 0
        first = survivors.quantile(_PLOTTED_TAIL_AT_ZERO if from_zero else _PLOTTED_TAIL)
        last = survivors.quantile(_PLOTTED_TAIL, above=True)
        s = np.linspace(first, last, _EVEN_POINTS)
        if first > 0:
            s = np.union1d(s, np.geomspace(first, last, _GEOMETRIC_POINTS))
        return s, self._pdf_row(row, s)


@dataclass(frozen=True)
class Survivors:
    """The mass of one row of a density that is not yet absorbed. `s` is any flat array."""

    density: Density
    row: int

    @property
    def have_density(self) -> bool:
        """Whether there are any, and they are not all at one point."""
        return self.density._has_density(self.row)

    def pdf(self, s: Floats) -> Floats:
        """The density, which integrates to the survival."""
        return self.density._pdf_row(self.row, s)

    def mass(self, s: Floats, *, above: bool) -> Floats:
        """Their mass above s, or else at and below it."""
        return self.density._surviving(self.row, s, above=above)

    def tail(self, s: Floats) -> Floats:
        """The share of them above s."""
        return self.mass(s, above=True) / float(self.density.survival[self.row])

    def quantile(self, share: float, *, above: bool = False) -> float:
        """The s with `share` of them below (or above) it, well enough for a plot."""
        mass = np.array([share * self.density.survival[self.row]])
        bounds = self.density._domain_at(self.row)
        tail = partial(self.mass, above=above)
        return float(invert(tail, mass, bounds, above=above, tolerance=_PLOT_TOLERANCE)[0])


def drawable_rows(density: Density) -> list[int]:
    """One row for each time that has a density, in order of time."""
    _, first = np.unique(density.times, return_index=True)
    return [row for row in first.tolist() if density._has_density(row)]


def spans_decades(density: Density, rows: list[int]) -> bool:
    """Whether the curves of these rows need logarithmic axes to be seen together."""
    curves = [Survivors(density, row) for row in rows]
    first = min(curve.quantile(_OUTSIDE_THE_BULK) for curve in curves)
    last = max(curve.quantile(_OUTSIDE_THE_BULK, above=True) for curve in curves)
    return last > _LOGARITHMIC_SPAN * first
