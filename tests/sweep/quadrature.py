"""Integrals of a positive function that keep their relative accuracy far into its tails."""

import functools

import numpy as np
from scipy import special

ORDER = 16
# A panel is kept, as its two halves, once it agrees with them. They are then far better still.
AGREEMENT_IN_BULK = 1e-11  # of the whole integral
AGREEMENT_IN_TAILS = 1e-5  # of the panel's own
NEGLIGIBLE = 1e-130  # of the whole integral: beyond the lowest floor, in any units
MOST_HALVINGS = 40


@functools.cache
def gauss_rule(power=0.0):
    """Nodes and weights on (0, 1) for the weight x^power."""
    nodes, weights = special.roots_jacobi(ORDER, 0, power)
    return (1 + nodes) / 2, weights / weights.sum() / (power + 1)


def panels(edges):
    """Gauss's nodes and weights for a function that is smooth between each two edges."""
    nodes, weights = gauss_rule()
    widths = np.diff(edges)[:, None]
    return (edges[:-1, None] + widths * nodes).ravel(), (widths * weights).ravel()


class Quadrature:
    """∫ f between the outer `edges`, where f goes as the given `powers` of the distance to them.

    `noise` is the rounding in f, as a share of its peak, if it has no relative accuracy.
    """

    def __init__(self, function, edges, powers=(0, 0), noise=0.0):
        self._function = function
        self._powers = powers
        self._ends = edges[0], edges[-1]
        self.edges = self._refined(np.asarray(edges, float), noise)
        self.nodes, self.masses = self._rule(self.edges[:-1], self.edges[1:])
        self._panel_masses = self.masses.sum(axis=1)
        self.mass_below_edges = np.append(0, np.cumsum(self._panel_masses))
        self._mass_above_edges = np.append(np.cumsum(self._panel_masses[::-1])[::-1], 0)
        self.total = self.mass_below_edges[-1]

    def split(self, points):
        """The integrals below and above each point, each summed from its own end."""
        below = np.where(points >= self._ends[1], self.total, 0.0)
        above = self.total - below
        inside = (points > self._ends[0]) & (points < self._ends[1])
        x = points[inside]
        panel = self.edges.searchsorted(x) - 1
        left = self._integrals(self.edges[panel], x)
        right = self._integrals(x, self.edges[panel + 1])
        # A piece that only comes near a singular end fits neither rule.
        if self._powers[0]:
            right = np.where(panel == 0, self._panel_masses[0] - left, right)
        if self._powers[1]:
            left = np.where(panel == self.edges.size - 2, self._panel_masses[-1] - right, left)
        below[inside] = self.mass_below_edges[panel] + left
        above[inside] = self._mass_above_edges[panel + 1] + right
        return below, above

    def _refined(self, edges, noise):
        left, right = edges[:-1], edges[1:]
        whole = self._integrals(left, right)
        found = [edges]
        settled = 0.0
        for _ in range(MOST_HALVINGS):
            middle = (left + right) / 2
            found.append(middle)
            left, right = np.append(left, middle), np.append(middle, right)
            halves = self._integrals(left, right).reshape(2, -1)
            summed = halves.sum(axis=0)
            total = abs(settled + summed.sum())
            in_tails = AGREEMENT_IN_TAILS * np.maximum(abs(summed), NEGLIGIBLE * total)
            allowed = np.minimum(AGREEMENT_IN_BULK * total, in_tails) + noise * total
            is_rough = ~(abs(summed - whole) <= allowed + 1e-300)
            if not is_rough.any():
                return np.unique(np.concatenate(found))
            if is_rough.sum() > 10_000:
                break
            settled += summed[~is_rough].sum()
            again = np.tile(is_rough, 2)
            left, right, whole = left[again], right[again], halves.ravel()[again]
        raise ArithmeticError(f"the exact answer cannot be integrated near {left[0]:g}")

    def _integrals(self, left, right):
        return self._rule(left, right)[1].sum(axis=1)

    def _rule(self, left, right):
        widths = (right - left)[:, None]
        nodes = left[:, None] + widths * gauss_rule()[0]
        weights = widths * gauss_rule()[1]
        for end, power, side, inward in zip(
            self._ends, self._powers, (left, right), (1, -1), strict=True
        ):
            if power:
                rows = side == end
                shares, factors = gauss_rule(power)
                nodes[rows] = end + inward * np.maximum(widths[rows] * shares, np.spacing(end))
                # Dividing at the rounded node leaves a smooth factor, even beside an end at 1.
                singular = (abs(nodes[rows] - end) / widths[rows]) ** power
                weights[rows] = widths[rows] * factors / singular
        return nodes, weights * self._function(nodes.ravel()).reshape(nodes.shape)


def passed_by(flux, time):
    """∫ flux dt from 0, for a flux that rises from nothing as e^(−c/t), with c > 1e-9 time."""
    return Quadrature(flux, time * np.geomspace(1e-12, 1, 21), noise=1e-12).total
