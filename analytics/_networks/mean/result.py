"""`mean_on_network`, and what it returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from analytics._core.networks import counted
from analytics._networks.mean import krylov, series
from analytics._networks.mean.system import MeanSystem, Totals
from analytics._networks.network import Network
from fpsolver._core import checks
from fpsolver._core.output import plots
from fpsolver._core.output.layers import Layer
from fpsolver._core.output.table import Table
from fpsolver._core.public import public
from fpsolver._core.results.result import Result
from fpsolver._core.types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@public
@dataclass(frozen=True, eq=False, repr=False)
class NetworkMean(Result):
    """The mean of a meme that is born at a uniformly chosen node of one network.

    Attributes:
        times: The ages, as they were given.
        mean: ⟨s⟩, the share of screens that show the meme.
        popularity: ⟨y⟩, its retweets so far.
        error_estimate: The relative error of both.
        nodes: N.
        innovation: μ.
    """

    times: Floats
    mean: Floats
    popularity: Floats
    error_estimate: Floats
    nodes: int
    innovation: float

    @property
    def screens(self) -> Floats:
        """⟨n⟩ = N⟨s⟩, the number of screens."""
        return self.nodes * self.mean

    def plot(self, ax: "Axes | None" = None, *, label: str | None = None, **style: Any) -> "Axes":
        """Draw the mean screens and the mean retweets against age.

        Args:
            ax: The axes to add to; by default those of a new figure.
            label: A name for the legend.
            **style: Keywords of a matplotlib line, such as `color` or `linestyle`.
        """
        layer = Layer(ax, label, style)
        order = np.argsort(self.times)
        layer.curve(self.times[order], self.screens[order], "screens", marker=".")
        layer.curve(self.times[order], self.popularity[order], "retweets", marker=".")
        return layer.finish(
            title="Exact mean on a network",
            xlabel=plots.AGE_LABEL,
            ylabel="mean for one meme",
            setting=[counted(self.nodes, "node"), f"innovation {self.innovation:g}"],
        )

    @staticmethod
    def _in_whole_updates(network: Network, ages: Floats, innovation: float) -> Floats | None:
        """For `analytics._core.whole_updates`."""
        totals = series.in_whole_updates(MeanSystem(network, innovation), ages)
        if totals is None:
            return None
        return np.array([totals.screens, (1 - innovation) * totals.integral])

    def _heading(self) -> str:
        return f"Exact mean on a network of {counted(self.nodes, 'node')}, μ = {self.innovation:g}"

    def _table(self) -> Table:
        names = ("mean", "screens", "popularity", "error_estimate")
        return Table({"time": self.times, **{name: getattr(self, name) for name in names}})


def mean_on_network(network: Network, times: ArrayLike, *, innovation: float) -> NetworkMean:
    """The mean screens and retweets of a meme on `network`, with no diffusion and no sampling.

    The chance x_i that node i shows a meme born at a uniformly chosen node obeys

        x_i' = −(d_i + μ) x_i + (1 − μ) Σ_j x_j,    x_i(0) = (1 + d_i)/N,

    where the sum is over the d_i nodes that i follows, and each node tweets at the rate 1. Then
    ⟨s⟩ = Σ x_i / N and ⟨y⟩ = (1 − μ) ∫ Σ x_i dt. Both are good to 1e-7 relative, for a mean down
    to 1e-250; where rounding forbids that, a `ConvergenceError` is raised.

    Args:
        network: From `read_network`, `Network.from_scipy` or `Network.from_networkx`.
        times: The ages, in any order.
        innovation: μ, the chance that a tweet is a new meme.

    Examples:
        >>> import analytics
        >>> ring = analytics.Network.from_scipy([[0, 1, 0], [0, 0, 1], [1, 0, 0]])
        >>> print(analytics.mean_on_network(ring, [0, 1], innovation=0.1).screens.round(4))
        [2.     1.6375]
    """
    checked_network(network)
    times = checks.times("times", times)
    innovation = checks.real("innovation", innovation, minimum=0, maximum=1)
    distinct, rows = np.unique(times, return_inverse=True)
    screens, integral, error = totals_at(MeanSystem(network, innovation), distinct)
    return NetworkMean(
        times=times,
        mean=screens[rows] / network.nodes,
        popularity=(1 - innovation) * integral[rows],
        error_estimate=error[rows],
        nodes=network.nodes,
        innovation=innovation,
    )


def checked_network(network: object) -> None:
    """Refuse anything but a `Network`."""
    if not isinstance(network, Network):
        raise TypeError(
            f"network={checks.shown(network)}: give a Network, from read_network(path), "
            "Network.from_scipy or Network.from_networkx"
        )


def totals_at(system: MeanSystem, times: Floats) -> Totals:
    """The totals at increasing `times`, by the faster method."""
    if series.is_cheap(system, times[-1]):
        return series.totals(system, times)
    young = times <= 1 / (1 + system.loss.max())
    parts = [series.totals(system, times[young])] if young.any() else []
    # BLAS threads gain nothing on these small products, and cost tenfold on a busy machine.
    with threadpool_limits(1, "blas"):
        parts.append(krylov.totals(system, times[~young]))
    return Totals(*map(np.concatenate, zip(*parts, strict=True)))
