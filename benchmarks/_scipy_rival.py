"""The fastest rival: SciPy's odeint with a banded Jacobian, a graded mesh and extrapolation."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import integrate, special

from benchmarks._cases import Case
from fpsolver._types import Floats


class Setting(NamedTuple):
    below_start: int  # cells of the coarser mesh
    rtol: float
    cut: float  # the upper end, in decay lengths of the last density


def settings() -> Iterator[Setting]:
    """The settings among which the rival is tuned on the exact answer."""
    sizes = (2, 3, 4, 5, 6, 8, 10, 12, 13, 14, 16, 18, 20, 24)
    for size, looseness, cut in itertools.product(sizes, (1, 3, 10, 30), (11, 16, 20)):
        yield Setting(size, looseness * 1e-3 / size**4, cut)


def solve(case: Case, setting: Setting) -> tuple[Floats, Floats]:
    """The cell edges y, and P(Y > y) at each time, by Richardson between m and 3m cells."""
    last = case.times[-1]
    length = case.noise * last * special.exprel(-case.decay * last)
    step = math.log(2) / (setting.below_start + 0.5)  # the start is the centre of a cell
    cells = math.ceil(math.log1p(setting.cut * length) / step)
    y, coarse = _tails(case, step, cells, setting.below_start, setting.rtol)
    fine = _tails(case, step / 3, 3 * cells, 3 * setting.below_start + 1, setting.rtol)[1]
    return y, (9 * fine[:, ::3] - coarse) / 8


def _tails(case: Case, step: float, cells: int, start: int, rtol: float) -> tuple[Floats, Floats]:
    """Cell-centred finite volumes for u = D p on y = eˣ − 1."""
    x = step * np.arange(cells)
    edges, centres = np.expm1(x), np.expm1(x + step / 2)
    u_per_mass = case.noise * centres / (step * (1 + centres))
    spacings = step * (1 + edges)
    # The drift is −(decay/noise) u, and u is odd about the wall to second order.
    lean = case.decay / case.noise / 2
    down = (1 / spacings + lean) * u_per_mass
    up = (1 / spacings[1:] - lean) * u_per_mass[:-1]
    down[0] = u_per_mass[0] / centres[0] / special.exprel(2 * lean * centres[0])
    band = np.array([np.append(0, down[1:]), -down - np.append(up, 0), np.append(up, 0)])
    diagonal, from_above = band[1], down[1:]

    def rates(masses: Floats, _: float) -> Floats:
        change = diagonal * masses
        change[:-1] += from_above * masses[1:]
        change[1:] += up * masses[:-1]
        return change

    initial = np.zeros(cells)
    initial[start] = 1
    masses = integrate.odeint(
        rates,
        initial,
        (0, *case.times),
        Dfun=lambda *_: band,
        ml=1,
        mu=1,
        rtol=rtol,
        atol=rtol * 1e-2,
        mxstep=100_000,
    )[1:]
    return edges, np.cumsum(masses[:, ::-1], axis=1)[:, ::-1]
