"""Refines the mesh and the time steps until the error is within the tolerance."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from fpsolver._core.errors import ConvergenceError
from fpsolver._core.types import Floats
from fpsolver._methods.answer import Answer
from fpsolver._methods.diffusion.accuracy.estimate import Estimate
from fpsolver._methods.diffusion.richardson import levels_for
from fpsolver._methods.diffusion.space.smoothness import roughness
from fpsolver._methods.mesh import MAX_ELEMENTS, Mask, Mesh, split_while
from fpsolver._problem.equation import Equation

_MAX_ROUNDS = 40
_UNSEEN = 0.02  # of tol, for the all but empty elements that are left too coarse to be judged
_FIRST_DEPTH = 8  # splits of a rough element in the first round; each later round doubles it


@dataclass
class Trial(ABC):
    """A way to get an estimate from a mesh."""

    equation: Equation

    @abstractmethod
    def estimate(self, mesh: Mesh, levels: tuple[int, ...]) -> Estimate:
        """Solve on each level of `mesh`, and extrapolate."""

    def roughness(self, mesh: Mesh) -> Floats:
        return roughness(self.equation, mesh, 0.0)

    def shorten_steps(self, factor: float) -> None:
        """Allow each time step `factor` of the error that it had."""
        raise ConvergenceError("rounding errors are too large")


def refine(
    tol: float, mesh: Mesh, levels: tuple[int, ...], trial: Trial, known_error: float = 0.0
) -> Answer:
    """Try finer and finer meshes. `known_error` is one that no refinement reduces."""
    reads_gaps = trial.equation.reads_gaps
    reached, depth = np.inf, _FIRST_DEPTH
    history: list[tuple[int, float]] = []
    shallower: Estimate | None = None  # from before the rough elements were last split
    try:
        for _ in range(_MAX_ROUNDS):
            if known_error > tol:
                raise ConvergenceError("floats cannot resolve the start or the peak", known_error)
            estimate = trial.estimate(mesh, levels)
            defects = trial.roughness(mesh) * estimate.influence
            rough = defects > tol / 20
            error = (
                estimate.error + known_error + _UNSEEN * tol + 2 * defects[~rough].max(initial=0)
            )
            if np.isnan(error).any():
                raise ConvergenceError("its scales lie outside the range of floats")
            smooth_error = error.max()
            if rough.any():
                # Extrapolation cannot judge these elements, but a far deeper split of them can.
                error += np.inf if shallower is None else estimate.distance(shallower)
            if error.max() <= tol:
                return estimate.figures.answer(error, estimate.profiles)
            reached = min(reached, error.max())
            history.append((mesh.size, float(estimate.cell_error.max())))
            if _is_hopeless(history, tol):
                raise ConvergenceError("the error falls too slowly as the mesh is refined")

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
            if estimate.cell_error.max() > tol:
                levels = levels_for(tol, costly=True)
        raise ConvergenceError("refining the mesh does not settle the answer")
    except ConvergenceError as failure:
        failure.reached = min(failure.reached, float(reached))
        raise


def _is_hopeless(history: list[tuple[int, float]], tol: float) -> bool:
    """Whether two doublings of a fine mesh show a first-order error that no mesh would remove."""
    if len(history) < 3:
        return False
    (size, error), (earlier_size, earlier_error) = history[-1], history[-3]
    first_order = size > max(250, 3 * earlier_size) and error > earlier_error / 6
    return first_order and size * error > MAX_ELEMENTS * tol


def _needing_cells(estimate: Estimate, tol: float) -> Mask:
    """The elements that are at fault, if some stand out; otherwise all that matter."""
    pieces, doubts = estimate.piece_errors.max(axis=0), estimate.piece_doubts.max(axis=0)
    chosen: Mask = pieces > max(tol / 8, pieces.max() / 1e4)
    cell_error = estimate.cell_error.max()
    if cell_error > tol / 3:
        chosen |= doubts > max(doubts.max() / 100, tol / 10 / doubts.size)
        if cell_error > 10 * pieces.max() and cell_error > 3 * doubts.max():
            # Late survivors can come from far out in an early tail.
            chosen |= estimate.influence > tol / 100 * estimate.figures.survival.min()
    return chosen
