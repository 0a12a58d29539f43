"""A span of time on one mesh, and what is recorded on it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.answer import SMALLEST_SURVIVAL
from fpsolver._methods.diffusion.space.assembly import Assembler, Closure
from fpsolver._methods.diffusion.space.element import Basis
from fpsolver._methods.diffusion.space.hazards import Hazards
from fpsolver._methods.diffusion.space.motion import Follower, Motion
from fpsolver._methods.diffusion.space.scheme import Scheme
from fpsolver._methods.diffusion.space.sources import Source
from fpsolver._methods.diffusion.space.tips import Tip
from fpsolver._methods.mesh import Mesh
from fpsolver._problem.equation import Coefficients, FokkerPlanck

# Each equation is solved twice. The witness has fewer modes, a poorer rule in time, and lets mass
# out where the answer's mesh holds it in, so the distance between the two covers all three errors.
ANSWER, WITNESS = 0, 1


@dataclass(frozen=True)
class Leg:
    """The equation from `begin` to `end`, on a `mesh` that is given as it lies at `begin`.

    Attributes:
        times: The outputs after `begin`, up to and with `end`.
        stops: Further times on which steps must land.
        hazards: Those of a contour, if one may be used.
        is_level: The mesh serves however few survive, as they fare much alike all over the domain.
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
    is_level: bool = False
    toll: float = 0.0

    @property
    def is_constant(self) -> bool:
        return self.motion is None and not self.equation.time_dependent

    def rarity(self, survival: Floats | float, times: Floats | float) -> float:
        """−ln of the least `survival`, as far as that depends on where the survivors have been."""
        if self.is_level:
            return 0.0
        rarities = -np.log(np.maximum(survival, SMALLEST_SURVIVAL))
        return float(np.max(rarities - self.toll * times))

    @cached_property
    def bases(self) -> tuple[Basis, Basis]:
        exponents = self.tips[0].exponent, self.tips[1].exponent
        return Basis(self.sizes[ANSWER], exponents), Basis(self.sizes[WITNESS], exponents)

    @cached_property
    def kept(self) -> Floats:
        """1 for each `Channel` whose mass is really lost, and 0 if it only leaks or comes back."""
        if self.reset is not None:
            return np.zeros(3)
        is_real = [not tip.is_cut and not self.equation.is_ring for tip in self.tips]
        return np.array([*is_real, True], float)

    @cached_property
    def leaks(self) -> Floats:
        """1 for each `Channel` that is a cut."""
        return np.array([self.tips[0].is_cut, self.tips[1].is_cut, False], float)

    def meshes(self, times: Floats) -> Mesh:
        """The mesh with a row for each time, or with one for all."""
        if self.motion is None:
            return self._resting
        moved = self.motion.at(times)
        edges = self._carriers[0](moved)
        widths = self.mesh.widths * self._carriers[1](moved)
        return Mesh(edges, edges[:, -1:] - edges, widths)

    def mesh_at(self, time: float) -> Mesh:
        return row_of(self.meshes(np.array([time])), 0)

    @cached_property
    def constant_schemes(self) -> list[Scheme]:
        """Those of the answer and of the witness, if the leg `is_constant`."""
        both = self._coefficients(
            self._resting, np.concatenate(self._nodes, axis=-1), self.times[:1]
        )
        parts = slice(self.sizes[ANSWER]), slice(self.sizes[ANSWER], None)
        return [self._scheme_at_rest(role, both.at(own)) for role, own in enumerate(parts)]

    def changing_scheme(self, role: int, times: Floats, reading: Floats, slopes: Floats) -> Scheme:
        """The scheme at all the stages of some steps.

        `times` has a row for each step: its beginning, and then its stages. The coefficients are
        taken at the times `reading`. `slopes` differentiates the rises to the stages in a step of
        length 1.
        """
        if self.motion is None:
            points, gaps = self._resting_points[role]
            coefficients = self.equation.coefficients(points.repeat(reading.size, 0), gaps, reading)
            return self._scheme_at_rest(role, coefficients, reading)
        moved = self.meshes(times.ravel())
        edges = moved.edges.reshape(*times.shape, -1)
        # The mesh moves along the very polynomial that the step assumes, which needs no derivative
        # from the user and leaves no error of its own.
        velocities = (
            slopes @ (edges[:, 1:] - edges[:, :1]) / (times[:, -1:] - times[:, :1])[..., None]
        )
        velocities = velocities.reshape(reading.size, -1, 1)
        nodes = self._nodes[role]
        at_nodes = velocities[:, :-1] + nodes * (velocities[:, 1:] - velocities[:, :-1])
        is_stage = np.arange(times.size) % times.shape[1] > 0
        meshes = Mesh(moved.edges[is_stage], moved.gaps[is_stage], moved.widths[is_stage])
        drift, diffusion, killing = self._coefficients(meshes, nodes, reading)
        reset = None
        if self.reset is not None:
            rows = range(reading.size)
            reset = np.array([self.reset.modes(row_of(meshes, k), self.bases[role]) for k in rows])
        assembler = Assembler(self.bases[role], meshes.widths, self._closures[role])
        return assembler.scheme(Coefficients(drift - at_nodes, diffusion, killing), reading, reset)

    @cached_property
    def _nodes(self) -> list[Floats]:
        return [basis.each("nodes", self.mesh.size) for basis in self.bases]

    @cached_property
    def _carriers(self) -> tuple[Follower, Follower]:
        assert self.motion is not None
        centres = self.mesh.edges[:-1] + self.mesh.widths / 2
        return self.motion.carrying(self.mesh.edges), self.motion.stretching(centres)

    @cached_property
    def _resting(self) -> Mesh:
        return Mesh(self.mesh.edges[None], self.mesh.gaps[None], self.mesh.widths[None])

    @cached_property
    def _resting_points(self) -> list[tuple[Floats, Floats]]:
        return [self._points(self._resting, nodes) for nodes in self._nodes]

    @cached_property
    def _resting_parts(self) -> list[tuple[Assembler, Floats | None]]:
        """For each role, the assembler and the modes of the reset."""
        return [
            (
                Assembler(basis, self._resting.widths, closure),
                None if self.reset is None else self.reset.modes(self.mesh, basis),
            )
            for basis, closure in zip(self.bases, self._closures, strict=True)
        ]

    @cached_property
    def _closures(self) -> tuple[Closure, Closure]:
        lower, upper = self.tips
        held = Closure(
            (lower.closed, upper.closed), (lower.pulls, upper.pulls), self.equation.is_ring
        )
        if (
            self.end == np.inf
        ):  # in all of time, any leak would outweigh the escape from a deep well
            return held, held
        leaking = lower.closed and not lower.is_cut, upper.closed and not upper.is_cut
        return held, held._replace(closed=leaking)

    def _points(self, meshes: Mesh, nodes: Floats) -> tuple[Floats, Floats]:
        points, gaps = meshes.points(nodes)
        if self.equation.reads_gaps:
            gaps += self.equation.domain(self.begin)[1] - meshes.edges[:, -1:, None]
        return points, gaps

    def _coefficients(self, meshes: Mesh, nodes: Floats, times: Floats) -> Coefficients:
        return self.equation.coefficients(*self._points(meshes, nodes), times)

    def _scheme_at_rest(
        self, role: int, coefficients: Coefficients, ages: Floats | None = None
    ) -> Scheme:
        assembler, reset = self._resting_parts[role]
        return assembler.scheme(coefficients, ages, reset)


def row_of(meshes: Mesh, row: int) -> Mesh:
    """One of the meshes that `Leg.meshes` gives."""
    row = min(row, len(meshes.edges) - 1)
    return Mesh(meshes.edges[row], meshes.gaps[row], meshes.widths[row])


@dataclass
class Track:
    """The answer or the witness along a leg, with a row for each output.

    Attributes:
        lost: The mass that has left by each `Channel` since the leg began, cuts included.
        rates: Its rate.
        leak: What has passed each cut, as a share of those who survived at the time.
        history: Modes that show where the mesh was strained between the outputs, each with the
            mass that was then negligible.
        occupation: The modes, summed over time.
        unwitnessed: An error that the witness may share.
    """

    modes: Floats
    lost: Floats
    rates: Floats
    leak: Floats
    occupation: Floats
    history: list[tuple[float | None, Floats]] = field(default_factory=list)
    unwitnessed: Floats | float = 0.0

    @property
    def survival(self) -> Floats:
        masses: Floats = np.abs(self.modes[..., 0].sum(axis=1))
        return masses

    def followed_by(self, later: "Track", rows: int) -> "Track":
        """Its first `rows`, and the others from a `later` track."""

        def joined(name: str) -> Floats:
            return np.concatenate([getattr(self, name)[:rows], getattr(later, name)[rows:]])

        modes, lost, rates, leak = map(joined, ("modes", "lost", "rates", "leak"))
        unwitnessed = np.where(np.arange(len(modes)) < rows, self.unwitnessed, later.unwitnessed)
        return Track(modes, lost, rates, leak, later.occupation, self.history, unwitnessed)
