"""A density made of SciPy's laws, so that the shared code is tested apart from any solver."""

from dataclasses import dataclass

import numpy as np

from fpsolver._core.results.density import Density


@dataclass(frozen=True, eq=False, repr=False)
class Known(Density):
    laws: tuple
    ends: tuple

    def _domain(self):
        return min(ends[0] for ends in self.ends), max(ends[1] for ends in self.ends)

    def _domain_at(self, row):
        return self.ends[row]

    def _killed(self, row):
        return 1 - self.survival[row] - self.absorbed_lower[row] - self.absorbed_upper[row]

    def _point(self, row):
        return self.laws[row] if isinstance(self.laws[row], float) else None

    def _pdf(self, row, s):
        return self.survival[row] * self.laws[row].pdf(s)

    def _below(self, row, s):
        return self.survival[row] * self.laws[row].cdf(s)

    def _above(self, row, s):
        return self.survival[row] * self.laws[row].sf(s)

    def _moment(self, row, order):
        return self.survival[row] * self.laws[row].moment(int(order))


def known(*laws, masses=(1, 0, 0), ends=None):
    """A row for each law or point. `masses` survive or lie on the two ends; the rest is killed."""
    survival, lower, upper = np.tile(np.array(masses, dtype=float), (len(laws), 1)).T.copy()
    unused = [np.zeros(len(laws))] * 4
    ends = tuple(ends or tuple(map(float, law.support())) for law in laws)
    return Known(np.arange(1.0, len(laws) + 1), survival, lower, upper, *unused, laws, ends)
