"""The steady density between reflecting ends, p ∝ exp(∫ g/D ds)/D, at which no mass flows."""

from dataclasses import dataclass

import numpy as np

from fpsolver._core.errors import ConvergenceError
from fpsolver._methods.answer import Answer, Work
from fpsolver._methods.diffusion.accuracy.control import Trial, refine
from fpsolver._methods.diffusion.accuracy.estimate import Estimate
from fpsolver._methods.diffusion.richardson import levels_for
from fpsolver._methods.diffusion.space.chain import Chain
from fpsolver._methods.diffusion.space.grid import Grid
from fpsolver._methods.diffusion.space.smoothness import narrow_features
from fpsolver._methods.diffusion.time.evolution import Snapshots
from fpsolver._methods.mesh import MAX_ELEMENTS, Mesh
from fpsolver._problem.equation import Equation

_FIRST_ELEMENTS = 32


def steady_state(tol: float, equation: Equation, work: Work) -> Answer:
    """The steady density within `tol`, as an answer with one row."""
    mesh = Mesh.between(np.linspace(equation.lower, equation.upper, _FIRST_ELEMENTS + 1))
    mesh = mesh.including(narrow_features(equation, equation.lower, equation.upper, np.zeros(1)))
    return refine(tol, mesh, levels_for(tol, costly=True), _Steady(equation, work))


@dataclass
class _Steady(Trial):
    work: Work

    def estimate(self, mesh: Mesh, levels: tuple[int, ...]) -> Estimate:
        if mesh.size > MAX_ELEMENTS:
            raise ConvergenceError("the mesh would need too many cells")
        grid = Grid.over(mesh, levels)
        chain = Chain.of(self.equation, grid)
        logs = [chain.log_balance(level) for level in range(len(levels))]
        weights = [np.exp(level - level.max()) for level in logs]
        state = np.concatenate([np.pad(level / level.sum(), 1) for level in weights])[None]
        self.work.meshes += len(levels)
        self.work.cells += grid.cells
        snapshots = Snapshots(grid, state, state, chain.outflow(state), state[0])
        return Estimate.of(snapshots, np.zeros(1), [mesh], levels)
