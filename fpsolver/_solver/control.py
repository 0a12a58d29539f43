"""Refines the mesh and the time steps until the error is within the tolerance."""

from dataclasses import dataclass

import numpy as np

from fpsolver._errors import ConvergenceError
from fpsolver._solver.answer import Answer
from fpsolver._solver.chain import Chain
from fpsolver._solver.equation import Equation
from fpsolver._solver.estimate import Estimate
from fpsolver._solver.evolution import Evolution, Snapshots
from fpsolver._solver.frame import WORTHWHILE_PECLET, Frame
from fpsolver._solver.grid import PARTS, Grid, layout
from fpsolver._solver.mesh import Mask, Mesh, split_while
from fpsolver._solver.smoothness import roughness, sudden_changes
from fpsolver._solver.survey import Survey
from fpsolver._types import Floats

_MAX_ROUNDS = 40
_MAX_NODES = 400_000
_MAX_VALUES = 30_000_000  # nodes × times
_FIRST_DEPTH = 8  # splits of a rough element in the first round; each later round doubles it
_ROUGHNESS_TIMES = 9
_FINEST_STEP_TOL = 1e-13


def solve_to(tol: float, equation: Equation, evolution: Evolution) -> Answer:
    """The answer at the times of `evolution`, within `tol`."""
    start, times = evolution.start, evolution.times
    survey = Survey.of(equation, start.mean, start.std, (0.0, times[0], times[-1]), tol)
    frame = None
    if equation.time_dependent:
        evolution.changes = sudden_changes(equation, survey.probes(), times[-1])
    if equation.time_dependent or survey.peclet > WORTHWHILE_PECLET:
        frame = Frame.following(equation, start, survey.width, times, evolution.changes)
    if frame is None:
        mesh = survey.mesh().including(start.edges) if start.std else survey.mesh()
    else:
        evolution.changes = np.union1d(evolution.changes, [frame.until])
        span = (frame.until, frame.until, times[-1])
        mesh = frame.fitted(Survey.of(equation, *frame.resting_place, span, tol).mesh(), start)
    trial = _Transient(equation, evolution, frame)
    known = start.error + (0 if frame is None else max(map(frame.error, times.tolist())))
    return refine(tol, mesh, trial, known)


@dataclass
class Trial:
    """A way to get an estimate from a mesh."""

    equation: Equation

    def estimate(self, mesh: Mesh, levels: tuple[int, ...]) -> Estimate:
        raise NotImplementedError

    def roughness(self, mesh: Mesh) -> Floats:
        return roughness(self.equation, mesh, 0.0)

    def shorten_steps(self, factor: float) -> None:
        """Allow each time step `factor` of the error that it had."""


def refine(tol: float, mesh: Mesh, trial: Trial, known_error: float = 0.0) -> Answer:
    """Try finer and finer meshes. `known_error` is one that no refinement reduces."""
    levels = (1, 2, 3, 4) if tol > 3e-7 else (1, 2, 3, 4, 6)
    reads_gaps = trial.equation.reads_gaps
    reached, depth = np.inf, _FIRST_DEPTH
    shallower: Estimate | None = None  # from before the rough elements were last split
    try:
        for _ in range(_MAX_ROUNDS):
            if known_error > tol:
                raise ConvergenceError("floats cannot resolve the start or the peak", known_error)
            estimate = trial.estimate(mesh, levels)
            defects = trial.roughness(mesh) * estimate.influence
            rough = defects > tol / 20
            error = estimate.error + known_error + 2 * defects[~rough].max(initial=0)
            if not np.isfinite(error).all():
                raise ConvergenceError("its scales lie outside the range of floats")
            smooth_error = error.max()
            if rough.any():
                # Extrapolation cannot judge these elements, but a far deeper split of them can.
                error += np.inf if shallower is None else estimate.distance(shallower)
            if error.max() <= tol:
                return estimate.answer(error)
            reached = min(reached, error.max())

            finer, influence = mesh, estimate.influence
            if smooth_error > tol / 2:
                if estimate.step_error.max() > tol / 4:
                    trial.shorten_steps(max(1e-3, tol / 10 / estimate.step_error.max()))
                chosen = _needing_cells(estimate, tol) & mesh.divisible(reads_gaps)
                finer, influence = mesh.split(chosen), np.repeat(influence, 1 + chosen)
            shallower = None
            if rough.any():
                size = finer.size
                limits = tol / 20 / influence
                finer = split_while(
                    finer, trial.roughness, limits, depth=depth, reads_gaps=reads_gaps
                )
                if finer.size > size:
                    shallower, depth = estimate, min(2 * depth, 128)
            if finer.size == mesh.size and estimate.step_error.max() <= tol / 4:
                raise ConvergenceError("the mesh would have to be finer than floats allow")
            mesh = finer
        raise ConvergenceError("refining the mesh does not settle the answer")
    except ConvergenceError as failure:
        failure.reached = min(failure.reached, float(reached))
        raise


def _needing_cells(estimate: Estimate, tol: float) -> Mask:
    """The elements that are at fault, if some stand out; otherwise all that matter."""
    pieces, doubts = estimate.piece_errors.max(axis=0), estimate.piece_doubts.max(axis=0)
    # Late survivors can come from far out in an early tail, so less survival makes more matter.
    chosen: Mask = pieces > max(tol / 8, pieces.max() / 1e4)
    cell_error = estimate.cell_error.max()
    if cell_error > tol / 3:
        chosen |= doubts > max(doubts.max() / 100, tol / 10 / doubts.size)
        if cell_error > 10 * pieces.max() and cell_error > 3 * doubts.max():
            chosen |= estimate.influence > tol / 100 * estimate.figures.survival.min()
    return chosen


@dataclass
class _Transient(Trial):
    evolution: Evolution
    frame: Frame | None

    def estimate(self, mesh: Mesh, levels: tuple[int, ...]) -> Estimate:
        times, nodes = self.evolution.times, mesh.size * PARTS * sum(levels)
        if nodes > _MAX_NODES or nodes * times.size > _MAX_VALUES:
            raise ConvergenceError("the mesh would need too many cells")
        snapshots = self._snapshots(mesh, levels)
        return Estimate.of(snapshots, times, self._meshes(mesh, times), levels)

    def roughness(self, mesh: Mesh) -> Floats:
        if self.frame is None and not self.equation.time_dependent:
            return super().roughness(mesh)
        outputs = self.evolution.times
        times = np.linspace(0, outputs[-1], _ROUGHNESS_TIMES)
        times = np.union1d(times[1:], outputs[:: -(-outputs.size // _ROUGHNESS_TIMES)])
        meshes = self._meshes(mesh, times)
        pairs = zip(meshes * (times.size // len(meshes)), times.tolist(), strict=True)
        return np.max([roughness(self.equation, *pair) for pair in pairs], axis=0)

    def shorten_steps(self, factor: float) -> None:
        if self.evolution.tol < _FINEST_STEP_TOL:
            raise ConvergenceError("rounding errors in time are too large")
        self.evolution.tol *= factor

    def _meshes(self, mesh: Mesh, times: Floats) -> list[Mesh]:
        if self.frame is None:
            return [mesh]
        mover = self.frame.mover(mesh)
        return [mover(time)[0] for time in times.tolist()]

    def _snapshots(self, mesh: Mesh, levels: tuple[int, ...]) -> Snapshots:
        equation, frame = self.equation, self.frame
        if frame is None:
            return self.evolution.on_fixed(equation, Grid.over(mesh, levels))
        mover, plan = frame.mover(mesh), layout(mesh.size, levels)
        elements, fractions = plan.elements[1::2], plan.fractions[1::2]

        def chain_at(time: float) -> Chain:
            moved, speeds = mover(time)
            velocity = speeds[elements] + fractions * np.diff(speeds)[elements]
            return Chain.of(equation, Grid.over(moved, levels), time, velocity)

        return self.evolution.on(chain_at, np.inf if equation.time_dependent else frame.until)
