"""The Chang–Cooper generator as a sparse matrix, for users with a time stepper of their own."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fpsolver._core.output.layers import Layer
from fpsolver._core.output.table import Table
from fpsolver._core.public import public
from fpsolver._core.results.frozen import Shielded
from fpsolver._core.results.result import Result
from fpsolver._core.types import Floats
from fpsolver._methods.chang_cooper.chain import Grid, Rates

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from scipy import sparse


@public
@dataclass(frozen=True, eq=False, repr=False)
class Discretisation(Result):
    """dm/dt = generator @ m for the masses m of the cells, with m = `start` at time 0.

    Attributes:
        edges: The edges of the cells.
        nodes: The point of each cell at which its density is m / width.
        start: The masses at time 0.
        generator: A tridiagonal matrix with no negative entry off its diagonal. Its columns sum to
            minus the rate of killing, and the first and the last also lose what is absorbed.
        rate_lower: The flux through the lower end is rate_lower × m[0].
        rate_upper: The flux through the upper end is rate_upper × m[-1].
    """

    edges: Floats
    nodes: Floats
    start: Floats
    rate_lower: float
    rate_upper: float
    generator: Shielded["sparse.csr_array[np.float64]"] = Shielded()  # noqa: RUF009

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

    def plot(self, ax: "Axes | None" = None, *, label: str | None = None, **style: Any) -> "Axes":
        """Draw the width of the cells against their position.

        Args:
            ax: The axes to add to; by default those of a new figure.
            label: A name for the legend.
            **style: Keywords of a matplotlib line, such as `color` or `marker`.
        """
        layer = Layer(ax, label, style)
        layer.curve(self.nodes, np.diff(self.edges), marker=".", linestyle="none")
        return layer.finish(
            title="Cells of the Chang–Cooper scheme",
            xlabel="position, s",
            ylabel="width of the cell",
            source=f"{self.nodes.size:,} cells",
            log="xy" if self.edges[0] == 0 else "y",
        )


def from_chain(grid: Grid, rates: Rates, start: Floats) -> Discretisation:
    from scipy import sparse

    down, up, killing = (values[0] for values in rates)
    diagonals: Any = [up[:-1], -(up + down + killing), down[1:]]
    return Discretisation(
        edges=grid.cells.edges,
        nodes=grid.nodes.copy(),
        start=start,
        rate_lower=float(down[0]),
        rate_upper=float(up[-1]),
        generator=sparse.diags_array(diagonals, offsets=[-1, 0, 1], format="csr"),
    )
