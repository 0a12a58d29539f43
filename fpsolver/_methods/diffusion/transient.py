"""The density from its start to the output times, within a tolerance."""

from dataclasses import dataclass, replace

import numpy as np

from fpsolver._core.errors import ConvergenceError
from fpsolver._core.types import Floats
from fpsolver._methods.answer import Answer
from fpsolver._methods.diffusion.accuracy.control import Trial, refine
from fpsolver._methods.diffusion.accuracy.estimate import Estimate
from fpsolver._methods.diffusion.space.chain import Chain
from fpsolver._methods.diffusion.space.grid import PARTS, Grid, layout
from fpsolver._methods.diffusion.space.smoothness import narrow_features, roughness, sudden_changes
from fpsolver._methods.diffusion.space.survey import Survey
from fpsolver._methods.diffusion.time.evolution import MAX_VALUES, Evolution, Snapshots
from fpsolver._methods.diffusion.time.frame import WORTHWHILE_PECLET, Frame
from fpsolver._methods.mesh import Mesh
from fpsolver._problem.equation import Equation

_MAX_NODES = 400_000
_MANY_TIMES = 20
_ROUGHNESS_TIMES = 9
_FINEST_STEP_TOL = 1e-13


def solve_to(tol: float, equation: Equation, evolution: Evolution) -> Answer:
    """The answer at the times of `evolution`, within `tol`."""
    start, times = evolution.start, evolution.times
    survey = Survey.of(equation, start.mean, start.std, (0.0, times[0], times[-1]), tol)
    if times.size > _MANY_TIMES:  # the worst of them sets the error, and a second try is dear
        survey = replace(survey, needs=1.25 * survey.needs)
    if not start.std and survey.width < max(1e-12 * abs(start.mean), 1e-280):
        raise ConvergenceError("the density stays narrower than floats can resolve")
    features, frame = np.empty(0), None
    if not equation.is_smooth:
        reach = start.mean - survey.extent[0], start.mean + survey.extent[1]
        features = narrow_features(equation, *reach, times)
    if equation.time_dependent:
        evolution.changes = sudden_changes(equation, survey.probes(), times[-1])
    # A mesh that moves cannot keep an edge on a feature that stands still.
    if not features.size and (equation.time_dependent or survey.peclet > WORTHWHILE_PECLET):
        frame = Frame.following(equation, start, survey.width, times, evolution.changes)
    if frame is None:
        mesh = survey.mesh()
        if start.std or features.size:
            mesh = mesh.including(np.append(start.edges, features))
    else:
        evolution.changes = np.union1d(evolution.changes, [frame.until])
        span = (frame.until, frame.until, times[-1])
        mesh = frame.fitted(Survey.of(equation, *frame.resting_place, span, tol).mesh(), start)
    trial = _Transient(equation, evolution, frame)
    known = start.error + (0 if frame is None else max(map(frame.error, times.tolist())))
    return refine(tol, mesh, survey.levels, trial, known)


@dataclass
class _Transient(Trial):
    evolution: Evolution
    frame: Frame | None

    def estimate(self, mesh: Mesh, levels: tuple[int, ...]) -> Estimate:
        times, nodes = self.evolution.times, mesh.size * PARTS * sum(levels)
        if nodes > _MAX_NODES or nodes * times.size > MAX_VALUES:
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
        worst: Floats = np.max([roughness(self.equation, *pair) for pair in pairs], axis=0)
        return worst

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
