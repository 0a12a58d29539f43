"""Everything that a `Solution` reports at one time, from an exact law, in the user's units."""

import math

import numpy as np

from tests.sweep.quadrature import Quadrature

SINGULAR_LAYER = 0.05  # of the survivors' spread: this near a singular end, pdf has no peak


class Exact:
    def __init__(self, law, units):
        self.law = law
        self._units = units
        self.absorbed = units.ordered(law.absorbed)
        self.flux = units.ordered(np.divide(law.flux, units.duration))
        self.survival = 0.0
        if law.pdf is None:
            return
        self._integral = Quadrature(law.pdf, law.edges, law.powers, law.noise)
        self.survival = self._integral.total
        self._places = np.append(self._integral.nodes, law.edges[[0, -1]])
        masses = np.append(self._integral.masses, law.absorbed)
        self._shares = masses / masses.sum()  # conditional on not being killed
        centre, shift, deviation = _spread(self._places, self._shares)
        self.mean = units.to_user(centre) + units.length * shift
        self.std = abs(units.length) * deviation

    def moment(self, order):
        """⟨s^order⟩, and ⟨|s|^order⟩ as its size."""
        terms = self._shares * self._units.to_user(self._places) ** order
        return terms.sum(), abs(terms).sum()

    def pdf(self, s):
        x = self._units.to_own(s)
        inside = (x > self.law.edges[0]) & (x < self.law.edges[-1])
        values = np.zeros(x.size)
        values[inside] = self.law.pdf(x[inside])
        return values / abs(self._units.length)

    def split(self, s):
        """The surviving mass below and above each s."""
        return self._units.ordered(self._integral.split(self._units.to_own(s)))

    def singular_distance(self, s):
        """From the nearest singular end, and 0 within its layer."""
        nodes = self._integral.nodes.ravel()
        spread = _spread(nodes, self._integral.masses.ravel() / self.survival)[2]
        distance = np.full(np.shape(s), math.inf)
        for end, power in zip(self.law.edges[[0, -1]], self.law.powers, strict=True):
            if power:
                distance = np.minimum(distance, abs(self._units.to_own(s) - end))
        return abs(self._units.length) * distance * (distance > SINGULAR_LAYER * spread)

    def peak(self):
        s = self._units.to_user(self._integral.edges[1:-1])
        s = np.append(s, self.points(np.random.default_rng(0)))
        return self.pdf(s[self.singular_distance(s) > 0]).max()

    def points(self, random):
        """Where to look: in the bulk, all along the tails, and close to both ends."""
        edges = self._integral.edges
        shares = np.maximum.accumulate(self._integral.mass_below_edges / self.survival)
        bulk = np.interp(random.uniform(0, 1, 30), shares, edges)
        tails = np.interp(random.uniform(0, edges.size - 1, 30), np.arange(edges.size), edges)
        near = []
        for (end, inner), power in zip(edges[[[0, 1], [-1, -2]]], self.law.powers, strict=True):
            decades = 10 if power else 3
            near.append(end + (inner - end) * 10 ** -random.uniform(0, decades, 4))
        return self._units.to_user(np.concatenate([bulk, tails, *near]))


def _spread(places, shares):
    """The heaviest place, the mean's distance from it, and the standard deviation."""
    centre = places[shares.argmax()]
    shift = shares @ (places - centre)
    return centre, shift, math.sqrt(shares @ (places - centre - shift) ** 2)
