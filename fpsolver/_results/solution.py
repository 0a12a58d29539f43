"""The solved density, and its assembly from what a numerical method found."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fpsolver._core.errors import warn
from fpsolver._core.extremes import largest, smallest
from fpsolver._core.public import public
from fpsolver._core.results.density import Density
from fpsolver._core.results.distribution import MAX_VALUES
from fpsolver._core.terms import terms
from fpsolver._core.types import Floats, Integers
from fpsolver._methods.answer import SMALLEST_SURVIVAL, Answer, Work
from fpsolver._methods.budget import MOMENT_LENIENCY
from fpsolver._methods.profile import Profile
from fpsolver._model.meme import MemeModel
from fpsolver._problem.ends import Channel


@dataclass(frozen=True)
class WorkDone:
    """The work behind a solution.

    Attributes:
        meshes: How often the equation was solved on a mesh.
        cells: The unknowns of those meshes, in all.
        linear_solves: The linear systems solved.
        steps: The time steps taken. The contour needs none.
    """

    meshes: int
    cells: int
    linear_solves: int
    steps: int


@dataclass(frozen=True)
class Origin:
    """What a solution keeps of the call that made it."""

    title: str
    domain: tuple[float, float]  # at time 0
    kills: bool
    model: MemeModel | None
    tol: float | None  # None if no accuracy was promised


@public
@dataclass(frozen=True, eq=False, repr=False)
class Solution(Density):
    """p(s, t) as `solve` found it, with one row for each time, in the order given.

    `pdf` is the part not yet absorbed, and integrates to `survival`. `cdf`, `ccdf`, `mean`, `std`
    and `moment` cover all the mass that has a position, that absorbed at either end included. With
    killing, `cdf` + `ccdf` is 1 − `killed`, and the moments are conditional on not being killed.

    Attributes:
        absorbed_lower: The flux through the lower end, integrated over time.
        absorbed_upper: The same for the upper end.
        flux_lower: The density of the time of first passage through the lower end. With a reset it
            is the rate of passage, and on a ring it is minus the current.
        flux_upper: The same for the upper end. On a ring it is the current toward larger s.
        killed: The rate of killing, integrated over time.
        flux_killed: That rate.
        mass_error: |survival + absorbed_lower + absorbed_upper + killed − 1|.
        error_estimate: The error in the measure that `tol` bounds.
        edges: The edges of the mesh, between which `pdf` is smooth.
        masses: The surviving mass between each two edges, at each time.
        work: Counts of the `meshes`, `cells`, `linear_solves` and `steps` that were used.
    """

    mass_error: Floats
    error_estimate: Floats
    work: WorkDone
    killed: Floats
    flux_killed: Floats
    _origin: Origin
    _ends: Floats | None  # at each time, if they move
    _absorbed_doubts: Floats
    _shapes: "_Shapes"

    @cached_property
    def edges(self) -> Floats:
        edges: Floats = np.unique(np.concatenate([self._domain(), *self._shapes.edges()]))
        edges = edges[np.isfinite(edges)]
        edges.setflags(write=False)
        return edges

    @cached_property
    def masses(self) -> Floats:
        if self.edges.size * self.times.size > MAX_VALUES:
            raise ValueError(
                f"masses would hold {self.edges.size - 1:,} cells at each of {self.times.size:,} "
                f"times, and the limit is {MAX_VALUES:,} values: solve for fewer times, or take "
                "differences of cdf at points of your own"
            )
        below = self._tabulate(self.edges, lambda row, s: self._surviving(row, s, above=False))
        above = self._tabulate(self.edges, lambda row, s: self._surviving(row, s, above=True))
        # A point on the lower end is in the first cell.
        below[:, 0] = 0
        above[:, 0] = self.survival
        from_own_side = np.where(below[:, 1:] < above[:, :-1], np.diff(below), -np.diff(above))
        masses = np.abs(from_own_side)
        masses.setflags(write=False)
        return masses

    def moment(self, m: float) -> Floats:
        """⟨s^m⟩ at each time, for m ≥ 0. A fractional m needs a domain with no negative s.

        It is within 10 `tol` of ⟨|s|^m⟩, or else an `ApproximationWarning` says how far off it may
        be. A high moment can rest on a tail that the solve did not resolve.
        """
        moments = super().moment(m)
        if self._origin.tol is not None and m:
            doubts = np.array([self._moment_doubt(row, float(m)) for row in range(moments.size)])
            worst = int(doubts.argmax())
            if not doubts[worst] <= MOMENT_LENIENCY * self._origin.tol:
                model = self._origin.model
                takes_floor = model is None or terms(model).heavy_tail is None
                warn(
                    f"moment({m:g}) at t = {self.times[worst]:g} rests on a tail that the solve "
                    f"did not resolve, and may be off by {doubts[worst]:.0e} of its size or more: "
                    f"solve again with a smaller tol{', or with floor=' * takes_floor}"
                )
        return moments

    def _moment_doubt(self, row: int, order: float) -> float:
        if np.isinf(self.std[row]) and order > 1 - np.isnan(self.mean[row]):
            return np.inf
        places = np.abs(np.nan_to_num(self._domain_at(row), posinf=0, neginf=0))
        doubt = sum(
            d * x**order for d, x in zip(self._absorbed_doubts[row], places, strict=True) if d
        )
        size = sum(mass * abs(np.float64(place)) ** order for place, mass in self._atoms(row))
        if self._has_density(row):
            profile = self._profile(row)
            doubt += self.survival[row] * profile.moment_doubt(order)
            size += self.survival[row] * profile.moment(order, absolute=True)
        if not size:
            return 0.0
        # The moment is over the mass that has a position, and the absorbed masses are part of that.
        return float(doubt / size + self._absorbed_doubts[row].sum() / self._mass(row))

    def _heading(self) -> str:
        return self._origin.title

    def _meme_model(self) -> MemeModel | None:
        return self._origin.model

    def _columns(self) -> dict[str, Floats]:
        columns = super()._columns()
        columns |= {"mass_error": self.mass_error, "error_estimate": self.error_estimate}
        return columns | {"killed": self.killed} if self._origin.kills else columns

    def _domain(self) -> tuple[float, float]:
        if self._ends is None:
            return self._origin.domain
        return float(self._ends[:, 0].min()), float(self._ends[:, 1].max())

    def _domain_at(self, row: int) -> tuple[float, float]:
        if self._ends is None:
            return self._origin.domain
        return float(self._ends[row, 0]), float(self._ends[row, 1])

    def _killed(self, row: int) -> float:
        return float(self.killed[row])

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


class _Shapes:
    """The profile of each row. A method may make them only when asked, so a few are kept."""

    _KEPT = 32

    def __init__(self, parts: list[Sequence[Profile | float]], rows: Integers) -> None:
        self._parts = parts
        self._rows = rows
        self._kept: dict[int, Profile | float] = {}

    def __getitem__(self, row: int) -> Profile | float:
        shape = self._kept.get(row)
        if shape is None:
            index = int(self._rows[row])
            for part in self._parts:
                if index < len(part):
                    break
                index -= len(part)
            if len(self._kept) >= self._KEPT:
                self._kept = {}
            shape = self._kept[row] = part[index]
        return shape

    def edges(self) -> list[Floats]:
        found = []
        for part in self._parts:
            if hasattr(part, "edges"):
                found.append(part.edges)
            else:
                meshes = {id(one.mesh): one.mesh for one in part if isinstance(one, Profile)}
                found += [mesh.edges for mesh in meshes.values()]
        return found


def assemble(
    answers: list[Answer],
    times: Floats,
    rows: Integers,
    origin: Origin,
    work: Work,
    *,
    is_ring: bool,
) -> Solution:
    """The solution at `times`, which are the `rows` of answers that follow each other in time."""
    table = np.zeros((sum(answer.survival.size for answer in answers), 14))
    first = 0
    for answer in answers:
        block = table[first : (first := first + answer.survival.size)]
        channels = answer.absorbed.shape[1]
        block[:, _SURVIVAL] = answer.survival
        block[:, _LOST][:, :channels] = answer.absorbed
        block[:, _FLUX][:, :channels] = answer.flux
        block[:, _MEAN] = answer.mean
        block[:, _STD] = answer.std
        block[:, _ERROR] = answer.error
        block[:, _DOUBTS] = answer.absorbed_doubts
        block[:, _ENDS] = origin.domain if answer.ends is None else answer.ends
    if not _is_monotone(table[:, _MASSES]):
        moved = _make_monotone(table[:, _MASSES])
        table[:, _ERROR] = np.maximum(table[:, _ERROR], moved.max(axis=1))
        table[:, _DOUBTS] += moved[:, _LOST][:, : Channel.KILLED]
    table = table.take(rows, axis=0)
    table.setflags(write=False)
    lost = table[:, _LOST].T
    flux = table[:, _FLUX].T
    outflow = np.maximum(flux, 0.0)  # a negative one is noise, and the estimate covers it
    through_ends = flux if is_ring else outflow
    ends = table[:, _ENDS]
    return Solution(
        times=times,
        survival=table[:, _SURVIVAL],
        absorbed_lower=lost[Channel.LOWER],
        absorbed_upper=lost[Channel.UPPER],
        flux_lower=through_ends[Channel.LOWER],
        flux_upper=through_ends[Channel.UPPER],
        mean=np.minimum(np.maximum(table[:, _MEAN], ends[:, 0]), ends[:, 1]),
        std=table[:, _STD],
        mass_error=np.abs(table[:, _MASSES].sum(axis=1) - 1.0),
        error_estimate=table[:, _ERROR],
        work=WorkDone(**vars(work)),
        killed=lost[Channel.KILLED],
        flux_killed=outflow[Channel.KILLED],
        _origin=origin,
        _ends=None if answers[0].ends is None else ends,
        _absorbed_doubts=table[:, _DOUBTS],
        _shapes=_Shapes([answer.profiles for answer in answers], rows),
    )


# The columns of the table that `assemble` fills.
_SURVIVAL = 0
_LOST = slice(1, 4)
_MASSES = slice(0, 4)
_FLUX = slice(4, 7)
_MEAN, _STD, _ERROR = 7, 8, 9
_DOUBTS = slice(10, 12)
_ENDS = slice(12, 14)
_DIRECTIONS = np.array([-1.0, 1.0, 1.0, 1.0])  # in which the `_MASSES` change


def _is_monotone(masses: Floats) -> bool:
    """Whether `_make_monotone` has nothing to do."""
    changes = (masses[1:] - masses[:-1]) * _DIRECTIONS
    is_inside = smallest(masses) >= 0 and largest(masses) <= 1
    is_counted = masses[-1, _SURVIVAL] >= SMALLEST_SURVIVAL
    return is_inside and is_counted and not np.count_nonzero(changes < 0.0)


def _make_monotone(masses: Floats) -> Floats:
    """Keep the lost masses from ever falling, and give the size of each repair.

    Rounding can leave one a little below 0, or below its earlier value. It is made up from the
    largest of the masses, so that their sum is untouched.
    """
    masses[np.abs(masses[:, 0]) < SMALLEST_SURVIVAL, 0] = 0
    rising = np.maximum(masses, 0)
    rising[:, 0] = np.minimum.accumulate(rising[:, 0])
    rising[:, 1:] = np.maximum.accumulate(rising[:, 1:])
    rising[np.arange(len(masses)), masses.argmax(axis=1)] -= (rising - masses).sum(axis=1)
    np.minimum(rising, 1, out=rising)
    rising[:, 0] = np.minimum.accumulate(rising[:, 0])
    moved: Floats = np.abs(rising - masses)
    moved[:, 0] /= np.maximum(rising[:, 0], SMALLEST_SURVIVAL)
    masses[:] = rising
    return moved
