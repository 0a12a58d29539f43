"""The solved density, and its assembly from what a numerical method found."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fpsolver._core.public import public
from fpsolver._core.results.density import Density
from fpsolver._core.types import Floats, Integers
from fpsolver._methods.answer import SMALLEST_SURVIVAL, Answer, Work
from fpsolver._methods.profile import Profile


@public
@dataclass(frozen=True, eq=False, repr=False)
class Solution(Density):
    """p(s, t) as `solve` found it, with one row for each time, in the order given.

    `pdf` is the part not yet absorbed, and integrates to `survival`. `cdf`, `ccdf`, `mean`, `std`
    and `moment` cover all the mass, that absorbed at either end included.

    Attributes:
        absorbed_lower: The flux through the lower end, integrated over time.
        absorbed_upper: The same for the upper end.
        flux_lower: The density of the time of first passage through the lower end.
        flux_upper: The same for the upper end.
        mass_error: |survival + absorbed_lower + absorbed_upper − 1|.
        error_estimate: The error in the measure that `tol` bounds.
        edges: The edges of the mesh.
        masses: The surviving mass between each two edges, at each time.
        work: The meshes, cells, linear solves and time steps that were used.
    """

    mass_error: Floats
    error_estimate: Floats
    work: Work
    _title: str
    _ends: tuple[float, float]
    _shapes: tuple[Profile | float, ...]

    @cached_property
    def edges(self) -> Floats:
        meshes = {id(s.mesh): s.mesh.edges for s in self._shapes if isinstance(s, Profile)}
        edges = np.unique(np.concatenate([self._ends, *meshes.values()]))
        edges.setflags(write=False)
        return edges

    @cached_property
    def masses(self) -> Floats:
        below = self._tabulate(self.edges, lambda row, s: self._surviving(row, s, above=False))
        above = self._tabulate(self.edges, lambda row, s: self._surviving(row, s, above=True))
        below[:, 0], above[:, 0] = 0, self.survival  # a point on the lower end is in the first cell
        from_own_side = np.where(below[:, 1:] < above[:, :-1], np.diff(below), -np.diff(above))
        masses = np.abs(from_own_side)
        masses.setflags(write=False)
        return masses

    def _heading(self) -> str:
        return self._title

    def _columns(self) -> dict[str, Floats]:
        errors = {"mass_error": self.mass_error, "error_estimate": self.error_estimate}
        return super()._columns() | errors

    def _domain(self) -> tuple[float, float]:
        return self._ends

    def _point(self, row: int) -> float | None:
        shape = self._shapes[row]
        return None if isinstance(shape, Profile) else shape

    def _profile(self, row: int) -> Profile:
        shape = self._shapes[row]
        assert isinstance(shape, Profile)
        return shape

    def _pdf(self, row: int, s: Floats) -> Floats:
        return float(self.survival[row]) * self._profile(row).pdf(s)

    def _below(self, row: int, s: Floats) -> Floats:
        return float(self.survival[row]) * np.minimum(self._profile(row).below(s), 1)

    def _above(self, row: int, s: Floats) -> Floats:
        return float(self.survival[row]) * np.minimum(self._profile(row).above(s), 1)

    def _moment(self, row: int, order: float) -> float:
        return float(self.survival[row]) * self._profile(row).moment(order)


def assemble(
    answers: list[Answer],
    times: Floats,
    rows: Integers,
    title: str,
    ends: tuple[float, float],
    work: Work,
) -> Solution:
    """The solution at `times`, which are the `rows` of answers that follow each other in time."""
    survival, absorbed, flux, mean, std, error = (
        np.concatenate([getattr(answer, name) for answer in answers])
        for name in ("survival", "absorbed", "flux", "mean", "std", "error")
    )
    shapes = [shape for answer in answers for shape in answer.profiles]
    survival, absorbed, repair = _monotone(survival, absorbed)
    return Solution(
        times=times,
        survival=survival[rows],
        absorbed_lower=absorbed[rows, 0],
        absorbed_upper=absorbed[rows, 1],
        flux_lower=np.maximum(flux[rows, 0], 0),
        flux_upper=np.maximum(flux[rows, 1], 0),
        mean=np.clip(mean[rows], *ends),
        std=std[rows],
        mass_error=np.abs(survival + absorbed.sum(axis=1) - 1)[rows],
        error_estimate=np.maximum(error, repair)[rows],
        work=work,
        _title=title,
        _ends=ends,
        _shapes=tuple(shapes[row] for row in rows.tolist()),
    )


def _monotone(survival: Floats, absorbed: Floats) -> tuple[Floats, Floats, Floats]:
    """With absorbed masses that never fall, and the size of that repair.

    Extrapolation and rounding can leave one a little below 0, or below its earlier value. It is
    made up from the largest of the three masses, so that their sum is untouched.
    """
    survival = survival * (np.abs(survival) >= SMALLEST_SURVIVAL)
    masses = np.concatenate([survival[:, None], absorbed], axis=1)
    rising = masses.copy()
    rising[:, 1:] = np.maximum.accumulate(np.maximum(absorbed, 0))
    rising[np.arange(survival.size), masses.argmax(axis=1)] -= (rising - masses).sum(axis=1)
    rising = np.minimum(np.maximum(rising, 0), 1)
    rising[:, 0] = np.minimum.accumulate(rising[:, 0])
    moved = np.abs(rising - masses)
    moved[:, 0] /= np.maximum(rising[:, 0], SMALLEST_SURVIVAL)
    return rising[:, 0], rising[:, 1:], moved.max(axis=1)
