"""Every promised quantity of a solution, as its error over the error that is allowed."""

import math
import warnings

import numpy as np

import fpsolver
from tests.sweep.exact import Exact
from tests.sweep.quadrature import gauss_rule

CONSERVATION = 1e-11
SMALLEST_SURVIVAL = 1e-250
MOMENT_FACTOR = 10  # × tol × ⟨|s|^m⟩, unless `moment` warns
PDF_FACTOR = 100  # × tol × the peak, away from singular ends
FLUX_FACTOR = 100  # × tol × max(flux, survival/t)
FLOOR_SHARE = 0.01  # × max(true value, floor)

EXACT_ACCURACY = 2e-11  # of the exact answers, in the measure of tol
ROUNDING = 1e-13  # of a number from which a far smaller one must be told
MOST_ROWS = 3
MESH_POINTS = 30

# The quantities that `tol` itself bounds, and that `error_estimate` therefore covers.
UNDER_TOL = ("survival", "tail", "tail on mesh", "tail of pdf", "absorbed", "killed", "mean", "std")


def judge(case, solution, tol, floor, random):
    """{quantity: its worst ratio} over the last time and a few others. Above 1 is a fault."""
    rows = [*random.permutation(case.times.size - 1)[: MOST_ROWS - 1], case.times.size - 1]
    worst = {}
    for row in rows:
        exact = Exact(case.law(case.times[row]), case.units)
        for name, value in _Row(case, solution, row, exact, tol, floor).ratios(random).items():
            worst[name] = max(worst.get(name, 0.0), value)
    return worst


def true_error(ratios):
    """Over `tol`."""
    return max(ratios.get(name, 0.0) for name in UNDER_TOL)


def ratio(found, true, allowed, forgiven=0.0):
    """The largest |found − true|/allowed, beyond what is `forgiven`. A NaN is infinitely wrong."""
    error = np.maximum(abs(np.asarray(found, float) - true) - forgiven, 0)
    with np.errstate(all="ignore"):
        ratios = np.where(error == 0, 0, error / allowed)
    return float(np.where(np.isnan(ratios), math.inf, ratios).max(initial=0))


class _Row:
    def __init__(self, case, solution, row, exact, tol, floor):
        self.case = case
        self.solution = solution
        self.row = row
        self.exact = exact
        self.tol = tol
        self.floor = floor
        self.time = case.units.duration * case.times[row]
        self.absorbed = np.array([self.read("absorbed_lower"), self.read("absorbed_upper")])
        self.flux = np.array([self.read("flux_lower"), self.read("flux_upper")])
        self.true_flux = np.array(exact.flux)
        if exact.law.flux_killed is not None:
            self.flux = np.append(self.flux, self.read("flux_killed"))
            self.true_flux = np.append(exact.flux, exact.law.flux_killed / case.units.duration)

    def read(self, name):
        return getattr(self.solution, name)[self.row]

    def ratios(self, random):
        ratios = dict(self._masses())
        if self.exact.survival >= SMALLEST_SURVIVAL:
            points = self.exact.points(random)
            ratios.update(self._tails(points, random))
            ratios.update(self._moments())
            ratios.update(self._values(points))
            if self.floor is not None:
                ratios.update(self._above_floor(points))
        estimate = self.read("error_estimate")
        ratios["estimate over tol"] = ratio(estimate, 0, self.tol)
        error = self.tol * true_error(ratios)
        ratios["error over estimate"] = ratio(error, 0, estimate, EXACT_ACCURACY)
        return ratios

    def _masses(self):
        exact = self.exact
        survival = self.read("survival")
        if exact.survival >= SMALLEST_SURVIVAL:
            yield "survival", ratio(survival, exact.survival, self.tol * exact.survival)
        else:
            yield "survival", ratio(survival, 0, self.tol, 2 * SMALLEST_SURVIVAL)
        yield "absorbed", ratio(self.absorbed, exact.absorbed, self.tol)
        killed = 0.0
        if exact.law.killed is not None:
            killed = self.read("killed")
            yield "killed", ratio(killed, exact.law.killed, self.tol)
        yield "conservation", ratio(survival + self.absorbed.sum() + killed, 1, CONSERVATION)

    def _tails(self, points, random):
        """By `ccdf`; and by `masses` and `pdf`, which still tell when absorbed mass swamps it."""
        allowed = self.tol * self.exact.survival
        tails = self.solution.ccdf(points)[self.row] - self.absorbed[1]
        rounding = ROUNDING * self.absorbed.sum()
        inside = self._inside(points)
        yield "tail", ratio(tails[inside], self.exact.split(points[inside])[1], allowed, rounding)

        edges = self.solution.edges
        on_mesh = np.append(np.cumsum(self.solution.masses[self.row][::-1])[::-1], 0)
        following = edges.searchsorted(points).clip(max=edges.size - 1)
        chosen = np.union1d(following[:MESH_POINTS], random.integers(edges.size, size=MESH_POINTS))
        yield "tail on mesh", ratio(on_mesh[chosen], self.exact.split(edges[chosen])[1], allowed)

        stops = np.minimum(edges[following], self._ends()[1])
        widths = stops - points
        clearance = np.minimum(*self.exact.singular_distance(np.array([points, stops])))
        smooth = np.flatnonzero(inside & (widths > 0) & (widths < clearance))[:MESH_POINTS]
        nodes, weights = gauss_rule()
        density = self.solution.pdf(points[smooth, None] + widths[smooth, None] * nodes)[self.row]
        tails = on_mesh[following[smooth]] + widths[smooth] * (density @ weights)
        yield "tail of pdf", ratio(tails, self.exact.split(points[smooth])[1], allowed)

    def _moments(self):
        exact = self.exact
        lower, upper = self._ends()
        size = exact.std if lower < 0 < upper else abs(exact.mean)
        rounding = ROUNDING * abs(exact.mean)
        yield "mean", ratio(self.read("mean"), exact.mean, self.tol * size, rounding)
        yield "std", ratio(self.read("std"), exact.std, self.tol * exact.std)
        for order in range(1, 5):
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", fpsolver.ApproximationWarning)
                found = self.solution.moment(order)[self.row]
            if not any(issubclass(w.category, fpsolver.ApproximationWarning) for w in caught):
                true, size = exact.moment(order)
                yield f"moment {order}", ratio(found, true, MOMENT_FACTOR * self.tol * size, 1e-300)

    def _values(self, points):
        exact = self.exact
        density = self.solution.pdf(points)[self.row]
        yield "negative pdf", 0.0 if (density >= 0).all() else math.inf
        regular = exact.singular_distance(points) > 0
        allowed = PDF_FACTOR * self.tol * exact.peak()
        yield "pdf", ratio(density[regular], exact.pdf(points[regular]), allowed)
        size = np.maximum(abs(self.true_flux), exact.survival / self.time)
        yield "flux", ratio(self.flux, self.true_flux, FLUX_FACTOR * self.tol * size)

    def _above_floor(self, points):
        exact = self.exact
        points = points[self._inside(points)]
        below, above = exact.split(points)
        density = exact.pdf(points)
        # A series that cancels can judge only values above its own rounding.
        peak = np.maximum(exact.peak(), density)
        if exact.law.noise:  # that grows with the weight of a singular end
            nearness = exact.singular_distance(points) / abs(self.case.units.length)
            peak = peak / np.clip(nearness, 1e-100, 1)
        mass = exact.survival + sum(exact.absorbed)
        for name, found, true, scale in [
            ("pdf", self.solution.pdf(points)[self.row], density, peak),
            ("cdf", self.solution.cdf(points)[self.row], exact.absorbed[0] + below, mass),
            ("ccdf", self.solution.ccdf(points)[self.row], exact.absorbed[1] + above, mass),
            ("flux", self.flux, self.true_flux, exact.survival / self.time),
            ("absorbed", self.absorbed, np.array(exact.absorbed), mass),
        ]:
            allowed = FLOOR_SHARE * np.maximum(abs(true), self.floor)
            yield f"floor: {name}", ratio(found, true, allowed, exact.law.noise * scale)

    def _ends(self):
        ends = self.case.units.arguments(self.case.equation)["domain"]
        return [end(self.time) if callable(end) else end for end in ends]

    def _inside(self, points):
        lower, upper = self._ends()
        return (points > lower) & (points < upper)
