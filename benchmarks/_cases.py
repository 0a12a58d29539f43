"""The two benchmark problems, their exact answer, and the measure of error."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import analytics
import fpsolver
from fpsolver._core.types import Floats


class Case(NamedTuple):
    """The linear closure at N = 10⁶ and k = 10, for which Feller's density is exact.

    In y = s/s₀, the drift is −`decay` y, the diffusion is `noise` y, and the start is 1.
    """

    name: str
    innovation: float
    times: tuple[float, ...]

    @property
    def model(self) -> fpsolver.MemeModel:
        return fpsolver.MemeModel(
            nodes=10**6, followers=10, innovation=self.innovation, closure="linear"
        )

    @property
    def decay(self) -> float:
        return -float(self.model.drift(self.model.start)) / self.model.start

    @property
    def noise(self) -> float:
        return float(self.model.diffusion(self.model.start)) / self.model.start**2

    def error(self, y: Floats, tails: Floats) -> float:
        """The largest error of P(Y > y) over survival; `tails` has a row for each time."""
        exact = analytics.feller(self.model, self.times)
        errors = np.abs(tails - exact.ccdf(y * self.model.start)) / exact.survival[:, None]
        return float(errors.max())

    def ours(self, tol: float) -> tuple[Callable[[], object], float]:
        """A call of `solve`, and its error on and between its mesh points."""
        model = self.model
        y = np.append(0, np.geomspace(1e-4, 9e4, 2000))
        tails = fpsolver.solve(model, self.times, tol=tol).ccdf(y * model.start)
        return lambda: fpsolver.solve(model, self.times, tol=tol), self.error(y, tails)


CASES = (Case("A", 0.01, (0.1, 1, 10)), Case("B", 0.0, (0.1, 1, 10, 100)))
