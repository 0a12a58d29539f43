"""The Chang–Cooper generator as a sparse matrix, for users with a time stepper of their own."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from fpsolver._core import checks
from fpsolver._core.output import plots
from fpsolver._core.output.table import Table
from fpsolver._core.public import public
from fpsolver._core.results.result import Result
from fpsolver._core.types import Floats
from fpsolver._methods.diffusion import single_mesh
from fpsolver._methods.diffusion.space.chain import Chain
from fpsolver._methods.diffusion.start import start_of
from fpsolver._model.meme import MemeModel
from fpsolver._problem.problem import Problem
from fpsolver._solve import DEFAULT_TOL, checked, checked_cells

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@public
@dataclass(frozen=True, eq=False, repr=False)
class Discretisation(Result):
    """dm/dt = generator @ m for the masses m of the cells, with m = `start` at time 0.

    Attributes:
        edges: The edges of the cells.
        nodes: The point of each cell at which its density is m / width.
        start: The masses at time 0.
        generator: A tridiagonal matrix with no negative entry off its diagonal. Its columns sum to
            0, but for the first and the last, which lose what is absorbed.
        rate_lower: The flux through the lower end is rate_lower × m[0].
        rate_upper: The flux through the upper end is rate_upper × m[-1].
    """

    edges: Floats
    nodes: Floats
    start: Floats
    generator: "sparse.csr_array[np.float64]"
    rate_lower: float
    rate_upper: float

    def _heading(self) -> str:
        return f"Chang–Cooper generator on {self.nodes.size:,} cells"

    def _table(self) -> Table:
        return Table(
            {
                "node": self.nodes,
                "lower_edge": self.edges[:-1],
                "upper_edge": self.edges[1:],
                "start": self.start,
                "rate_down": np.append(self.rate_lower, self.generator.diagonal(1)),
                "rate_up": np.append(self.generator.diagonal(-1), self.rate_upper),
            }
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the width of the cells against their position."""
        ax = plots.axes(ax)
        ax.plot(self.nodes, np.diff(self.edges), ".", color=plots.colours(1)[0])
        ax.set(xscale="log" if self.edges[0] == 0 else "linear", yscale="log")
        return plots.finish(ax, xlabel="s", ylabel="cell width", title=self._heading())


def discretise(
    problem: Problem | MemeModel,
    *,
    cells: int,
    times: ArrayLike = (0.1, 100.0),
    at: float = 0.0,
) -> Discretisation:
    """The mesh and the generator that `solve(problem, times, cells=cells)` uses.

    Args:
        problem: A `Problem`, or a `MemeModel` with a finite variance.
        cells: The number of cells.
        times: The times that the mesh should suit; only the first and the last matter.
        at: The time at which time-dependent coefficients are taken. The mesh does not depend on it.
    """
    equation, cells = checked(problem)._equation(), checked_cells(cells)
    span, at = np.unique(checks.times("times", times)), checks.real("at", at, minimum=0)
    if span[-1] == 0:
        raise ValueError(f"times={checks.shown(times)}: give at least one time above 0")
    with np.errstate(all="ignore"):
        start = start_of(equation, DEFAULT_TOL)
        grid = single_mesh.graded_grid(
            single_mesh.survey_for(equation, start, span[span > 0]), cells
        )
        chain = Chain.of(equation, grid, at)
    up, down = chain.up, chain.down
    diagonals: Any = [up[1:-1], -up[1:] - down[:-1], down[1:-1]]
    return Discretisation(
        edges=grid.cell_mesh(0).edges,
        nodes=grid.nodes[1:-1].copy(),
        start=start.masses(grid)[1:-1],
        generator=sparse.diags_array(diagonals, offsets=[-1, 0, 1], format="csr"),
        rate_lower=float(down[0]),
        rate_upper=float(up[-1]),
    )
