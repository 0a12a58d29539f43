"""A span of time on one mesh, and what is recorded on it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.answer import SMALLEST_SURVIVAL
from fpsolver._methods.diffusion.space.assembly import Closure, assemble
from fpsolver._methods.diffusion.space.element import Basis
from fpsolver._methods.diffusion.space.hazards import Hazards
from fpsolver._methods.diffusion.space.motion import Follower, Motion
from fpsolver._methods.diffusion.space.scheme import Scheme
from fpsolver._methods.diffusion.space.sources import Source
from fpsolver._methods.diffusion.space.survey import Survey
from fpsolver._methods.diffusion.space.tips import Tip
from fpsolver._methods.mesh import Mesh
from fpsolver._problem.equation import Coefficients, FokkerPlanck

# Each equation is solved twice. The witness has fewer modes, a poorer rule in time, and lets mass
# out where the answer's mesh holds it in, so the distance between the two covers all three errors.
ANSWER, WITNESS = 0, 1

# The scheme at all the stages of some steps. It takes the beginning and the stages of each step in
# turn, and the times at which the coefficients are read.
ChangingScheme = Callable[[list[float], Floats], Scheme]

_ALWAYS = slice(None)
_IN_THE_ANSWER = slice(WITNESS)


@dataclass(frozen=True)
class Leg:
    """The equation from `begin` to `end`, on a `mesh` that is given as it lies at `begin`.

    Attributes:
        times: The outputs after `begin`, up to and with `end`.
        stops: Further times on which steps must land.
        hazards: Those of a contour, if one may be used.
        survey: That which gave the mesh, if one did.
        toll: A rate of killing that applies everywhere.
    """

    equation: FokkerPlanck
    begin: float
    end: float
    times: Floats
    stops: Floats
    mesh: Mesh
    tips: tuple[Tip, Tip]
    sizes: tuple[int, int]
    motion: Motion | None = None
    reset: Source | None = None
    hazards: Hazards | None = None
    survey: Survey | None = None
    toll: float = 0.0

    @property
    def is_constant(self) -> bool:
        return self.motion is None and not self.equation.time_dependent

    def rarity(self, survival: Floats | float, times: Floats | float) -> float:
        """−ln of the least `survival`, as far as that depends on where the survivors have been."""
        if self.survey is not None and self.survey.is_level:
            return 0.0
        logs = np.log(np.maximum(survival, SMALLEST_SURVIVAL))
        return -float(np.min(logs + self.toll * times))

    @cached_property
    def basis(self) -> Basis:
        """That of the answer. The modes of the witness are its first ones."""
        return Basis(self.sizes[ANSWER], (self.tips[0].exponent, self.tips[1].exponent))

    @cached_property
    def both(self) -> Basis:
        """With a layer for the witness."""
        return Basis(self.sizes[ANSWER], self.basis.exponents, self.sizes[WITNESS])

    @cached_property
    def kept(self) -> Floats:
        """1 for each `Channel` whose mass is really lost, and 0 if it only leaks or comes back."""
        if self.reset is not None:
            return np.zeros(3)
        is_real = [0.0 if tip.is_cut or self.equation.is_ring else 1.0 for tip in self.tips]
        return np.array([*is_real, 1.0])

    @cached_property
    def leaks(self) -> Floats:
        """1 for each `Channel` that is a cut."""
        return np.array([self.tips[0].is_cut, self.tips[1].is_cut, False], float)

    def meshes(self, times: Floats) -> Mesh:
        """The mesh with a row for each time, or with one for all."""
        if self.motion is None:
            return Mesh(self.mesh.edges[None], self.mesh.gaps[None], self.mesh.widths[None])
        moved = self.motion.at(times)
        edges = self.motion.carrying(self.mesh.edges)(moved)
        return Mesh(edges, edges[:, -1:] - edges, self._widths(moved))

    def mesh_at(self, time: float) -> Mesh:
        return row_of(self.meshes(np.array([time])), 0)

    @cached_property
    def constant_scheme(self) -> Scheme:
        """With a layer for the answer and one for the witness, if the leg `is_constant`."""
        points, gaps = self._points(self.both)
        row = self.equation.coefficients(points.reshape(1, -1), gaps.reshape(1, -1), self.times[:1])
        widths = self.mesh.widths[None, :, None].repeat(len(self.sizes), axis=0)
        reset = None if self.reset is None else self.reset.modes(self.mesh, self.both)
        closure = self._closure(_IN_THE_ANSWER)
        return assemble(self.both, closure, widths, row.shaped(points.shape), None, reset)

    def changing_scheme(self, role: int, slopes: Floats) -> ChangingScheme:
        """`slopes` differentiates the rises to the stages in a step of length 1."""
        basis = Basis(self.sizes[role], self.basis.exponents)
        closure = self._closure(_ALWAYS if role == ANSWER else None)
        points, gaps = (values[None] for values in self._points(basis))
        if self.motion is not None:
            return self._moving_scheme(self.motion, basis, closure, points[0], slopes)
        widths = self.mesh.widths[None, :, None]
        reset = None if self.reset is None else self.reset.modes(self.mesh, basis)

        def at_rest(_times: list[float], reading: Floats) -> Scheme:
            coefficients = self.equation.coefficients(points, gaps, reading)
            rows = widths.repeat(reading.size, axis=0)
            return assemble(basis, closure, rows, coefficients, reading, reset)

        return at_rest

    def _moving_scheme(
        self, motion: Motion, basis: Basis, closure: Closure, first_points: Floats, slopes: Floats
    ) -> ChangingScheme:
        carried = motion.carrying(first_points)
        upper = self.equation.domain(self.begin)[1]

        def moving(moments: list[float], reading: Floats) -> Scheme:
            times = np.array(moments).reshape(-1, len(slopes) + 1)
            knots = motion.at(times.ravel()).reshape(*times.shape, -1)
            moved = knots[:, 1:].reshape(reading.size, -1)
            # The mesh moves along the very polynomial that the step assumes, which needs no
            # derivative from the user and leaves no error of its own.
            speeds = slopes @ (knots[:, 1:] - knots[:, :1])
            speeds /= (times[:, -1] - times[:, 0])[:, None, None]
            points = carried(moved)
            gaps = upper - points if self.equation.reads_gaps else points
            drift, diffusion, killing = self.equation.coefficients(points, gaps, reading)
            relative = Coefficients(drift - carried.change(speeds), diffusion, killing)
            reset = None
            if self.reset is not None:
                meshes = self.meshes(times[:, 1:].ravel())
                rows = range(reading.size)
                reset = np.array([self.reset.modes(row_of(meshes, k), basis) for k in rows])
            return assemble(
                basis, closure, self._widths(moved)[..., None], relative, reading, reset
            )

        return moving

    @cached_property
    def _widths(self) -> Follower:
        assert self.motion is not None
        return self.motion.stretching(self.mesh.centres, self.mesh.widths)

    def _closure(self, holding: slice | None) -> Closure:
        """The layers that are `holding` let no mass pass a cut."""
        if self.end == np.inf:  # in all of time, a leak would outweigh the escape from a deep well
            holding = _ALWAYS
        lower, upper = self.tips
        closed = [holding if tip.is_cut else _ALWAYS if tip.closed else None for tip in self.tips]
        return Closure((closed[0], closed[1]), (lower.pulls, upper.pulls), self.equation.is_ring)

    def _points(self, basis: Basis) -> tuple[Floats, Floats]:
        points, gaps = self.mesh.points(basis.each("nodes", self.mesh.size))
        if self.equation.reads_gaps:
            gaps += self.equation.domain(self.begin)[1] - self.mesh.edges[-1]
        return points, gaps


def row_of(meshes: Mesh, row: int) -> Mesh:
    """One of the meshes that `Leg.meshes` gives."""
    row = min(row, len(meshes.edges) - 1)
    return Mesh(meshes.edges[row], meshes.gaps[row], meshes.widths[row])


class Track(NamedTuple):
    """Along a leg. The first three have the answer and the witness, with a row for each output.

    Attributes:
        lost: The mass that has left by each `Channel` since the leg began, cuts included.
        rates: Its rate.
        leak: What the witness has lost, as a share of those who survived at the time.
        occupation: The modes of the answer, summed over time.
        history: Modes that show where the mesh was strained between the outputs, each with the
            mass that was then negligible.
        unwitnessed: An error that the witness may share.
    """

    modes: Floats
    lost: Floats
    rates: Floats
    leak: Floats
    occupation: Floats
    history: Sequence[tuple[float | None, Floats]] = ()
    unwitnessed: Floats | float = 0.0

    @property
    def survival(self) -> Floats:
        """That of the answer."""
        masses: Floats = self.modes[ANSWER, ..., 0].sum(axis=1)
        return masses

    def followed_by(self, later: "Track", rows: int, skipped: int = 0) -> "Track":
        """Its first `rows`, and then a `later` track without so many `skipped` ones."""
        modes, lost, rates = (
            np.concatenate([own[:, :rows], other[:, skipped:]], axis=1)
            for own, other in zip(self[:3], later[:3], strict=True)
        )
        leak = np.concatenate([self.leak[:rows], later.leak[skipped:]])
        first, last = (np.broadcast_to(one.unwitnessed, len(one.leak)) for one in (self, later))
        unwitnessed = np.concatenate([first[:rows], last[skipped:]])
        return Track(modes, lost, rates, leak, later.occupation, self.history, unwitnessed)
