"""The density at one time, read from its values on a chart."""

import math

import numpy as np
from scipy.interpolate import make_interp_spline

from fpsolver._core.results.distribution import distance
from fpsolver._core.types import Floats
from validation._differences.chart import Chart

_DEGREE = 7  # the splines' error is then of the stencils' order


class Snapshot:
    """From the `values` of p ds/dξ at the points `xi`. What is nowhere else was absorbed at 0."""

    def __init__(
        self, chart: Chart, xi: Floats, values: Floats, absorbed_upper: float, fluxes: Floats
    ) -> None:
        self._chart = chart
        self._xi = xi
        self._values = values
        self._spline = make_interp_spline(xi, values, _DEGREE)
        self._rising = self._spline.antiderivative()
        self._falling = make_interp_spline(-xi[::-1], values[::-1], _DEGREE).antiderivative()
        self._s, rest = chart.points(xi)
        mass = float(self._rising(xi[-1]))
        lost = 1 - mass - absorbed_upper
        # What these bounds cut off counts toward the error, through `_imbalance`.
        self.survival = min(max(mass, 0.0), 1.0)
        self.absorbed_upper = max(absorbed_upper, 0.0)
        self.absorbed_lower = max(lost, 0.0) if chart.lower[0] == 0 else 0.0
        self.flux_lower, self.flux_upper = np.maximum(fluxes, 0)
        total = mass + self.absorbed_lower + self.absorbed_upper
        self._imbalance = abs(total - 1) - min(absorbed_upper, 0.0)
        # Dividing by the total keeps a slip in the mass from shifting a very narrow peak.
        self.mean = (self.moment(1) + self.absorbed_upper) / total
        shortfall = (self._integral(rest) + self.absorbed_lower) / total
        gaps = self._s - self.mean if self.mean < 0.5 else shortfall - rest
        ends = self.absorbed_lower * self.mean**2 + self.absorbed_upper * shortfall**2
        self.std = math.sqrt(max(self._integral(gaps**2) + ends, 0))

    def pdf(self, s: Floats) -> Floats:
        inside = (s >= self._chart.lower[0]) & (s <= self._chart.upper[0])
        values = self._spline(self._coordinate(s)) * self._chart.slopes(s, 1 - s)[0]
        return np.where(inside, np.maximum(values, 0), 0.0)

    def below(self, s: Floats) -> Floats:
        return np.clip(self._rising(self._coordinate(s)), 0, self.survival)

    def above(self, s: Floats) -> Floats:
        return np.clip(self._falling(-self._coordinate(s)), 0, self.survival)

    def moment(self, order: float) -> float:
        return self._integral(self._s**order)

    def change_from(self, coarser: "Snapshot") -> float:
        """The largest difference in what `tol` promises, plus all that is clipped or unbalanced."""
        if not self._values.any() and not coarser._values.any():
            return abs(self.absorbed_upper - coarser.absorbed_upper)
        if min(self.survival, self.mean, self.std) <= 0:
            return math.inf
        tails = distance(self._falling, coarser._falling, -self._xi)
        negative = -np.trapezoid(np.minimum(self._values, 0), self._xi)
        differences = [
            (tails + negative) / self.survival,
            abs(self.absorbed_upper - coarser.absorbed_upper),
            abs(coarser.mean / self.mean - 1),
            abs(coarser.std / self.std - 1),
        ]
        return float(np.max(differences)) + self._imbalance

    def _coordinate(self, s: Floats) -> Floats:
        return np.clip(self._chart.xi(s, 1 - s), self._xi[0], self._xi[-1])

    def _integral(self, factor: Floats) -> float:
        spline = make_interp_spline(self._xi, factor * self._values, _DEGREE)
        return float(spline.integrate(self._xi[0], self._xi[-1]))
