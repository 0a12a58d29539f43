"""The fastest rival: SciPy's odeint with a banded Jacobian, a graded mesh and extrapolation."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import integrate, special
from scipy.linalg import blas

from benchmarks._cases import Case
from benchmarks.peers._setup import tail_from_nodes
from fpsolver._core.types import Floats


class Setting(NamedTuple):
    below_start: int  # cells of the coarser mesh
    rtol: float
    cut: float  # the upper end, in decay lengths of the last density


def settings() -> Iterator[Setting]:
    """The settings among which the rival is tuned on the exact answer."""
    sizes = (3, 4, 5, 6, 8, 10, 12, 13, 14, 16)
    for size, looseness, cut in itertools.product(sizes, (1, 3, 10, 30), (11, 16)):
        yield Setting(size, looseness * 1e-3 / size**4, cut)


def solve(case: Case, setting: Setting) -> tuple[Floats, Floats]:
    """The nodes y, and P(Y > y) at each time, by Richardson between m and 3m cells."""
    last = case.times[-1]
    length = case.noise * last * special.exprel(-case.decay * last)
    cells = math.ceil(setting.below_start * math.log2(1 + setting.cut * length))
    y, coarse = _tails(case, cells, setting.below_start, setting.rtol)
    fine = _tails(case, 3 * cells, 3 * setting.below_start, setting.rtol)[1]
    return y, (9 * fine[:, ::3] - coarse) / 8


def _tails(case: Case, cells: int, start: int, rtol: float) -> tuple[Floats, Floats]:
    """Finite volumes for u = D p around the nodes y = eˣ − 1.

    The wall and the start are nodes, which leaves an error of fourth order after extrapolation.
    """
    step = math.log(2) / start
    nodes = np.expm1(step * np.arange(cells + 1))
    y, spacings = nodes[1:], np.diff(nodes)
    u_per_mass = case.noise * y / (step * (1 + y))
    lean = case.decay / case.noise / 2  # the drift's flux is −(decay/noise) u
    down = (1 / spacings + lean) * u_per_mass
    up = (1 / spacings[1:] - lean) * u_per_mass[:-1]
    band = np.array([np.append(0, down[1:]), -down - np.append(up, 0), np.append(up, 0)])
    packed = np.asfortranarray(band)

    def rates(masses: Floats, _: float) -> Floats:
        return blas.dgbmv(cells, cells, 1, 1, 1.0, packed, masses)

    initial = np.zeros(cells)
    initial[start - 1] = 1
    masses = integrate.odeint(
        rates,
        initial,
        (0, *case.times),
        Dfun=lambda *_: band,
        ml=1,
        mu=1,
        rtol=rtol,
        atol=rtol * 1e-3,
        mxstep=100_000,
    )[1:]
    return nodes, np.array([tail_from_nodes(nodes, np.append(0, row))[1] for row in masses])
