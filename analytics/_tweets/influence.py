"""`influence`, and what it returns."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from analytics._core.networks import counted
from analytics._networks.mean.result import checked_network, totals_at
from analytics._networks.mean.system import ACCURACY, AdjointSystem
from analytics._networks.network import Network
from analytics._tweets.ages.final import expected_retweets
from analytics._tweets.equation.step import Rates
from analytics._tweets.wiring.base import strong_groups
from fpsolver._core import checks
from fpsolver._core.errors import ConvergenceError
from fpsolver._core.output.layers import Layer
from fpsolver._core.output.table import Table
from fpsolver._core.results.result import Result
from fpsolver._core.types import Floats, Integers

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_POINTS = 5000  # in a plot; the most influential are always among them


@dataclass(frozen=True, eq=False, repr=False)
class Influence(Result):
    """The expected retweets of a meme from each account. Its table is ranked.

    Attributes:
        names: The accounts, as in `network.names`.
        retweets: ⟨y⟩ for each, in the same order.
        followers: How many followers each has.
        innovation: μ.
        age: The age at which retweets are counted.
        error_estimate: The largest relative error.
    """

    names: NDArray[Any]
    retweets: Floats
    followers: Integers
    innovation: float
    age: float
    error_estimate: float

    def top(self, count: int = 10) -> "Influence":
        """The `count` accounts that expect the most retweets, in falling order.

        Like the whole result it has `names` and `retweets`, and it iterates over pairs of the two.
        """
        best = self._ranking()[: checks.integer("count", count)]
        arrays = {name: getattr(self, name)[best] for name in ("names", "retweets", "followers")}
        return replace(self, **arrays)

    def __len__(self) -> int:
        return self.names.size

    def __getitem__(self, index: int | slice) -> Any:
        """The pair (name, retweets) at a place, or a list of them."""
        if isinstance(index, slice):
            return list(zip(self.names[index].tolist(), self.retweets[index].tolist(), strict=True))
        return self.names.item(index), self.retweets.item(index)

    def plot(self, ax: "Axes | None" = None, *, label: str | None = None, **style: Any) -> "Axes":
        """Draw each account's expected retweets against its followers, where both are positive.

        Args:
            ax: The axes to add to; by default those of a new figure.
            label: A name for the legend.
            **style: Keywords of a matplotlib line, such as `color` or `marker`.
        """
        layer = Layer(ax, label, style)
        shown = self._ranking()
        shown = shown[
            ((self.followers > 0) & (self.retweets > 0) & (self.retweets < math.inf))[shown]
        ]
        if shown.size > _MOST_POINTS:
            shown = shown[np.unique(np.geomspace(1, shown.size, _MOST_POINTS).astype(int)) - 1]
        if shown.size:
            layer.points(self.followers[shown], self.retweets[shown])
        return layer.finish(
            title="Influence of each account",
            xlabel="followers",
            ylabel="expected retweets of its meme",
            setting=[f"innovation {self.innovation:g}", self._when()],
            log="xy",
            blank="no account has followers and a finite influence",
        )

    def _ranking(self) -> Integers:
        return np.argsort(-self.retweets, kind="stable")

    def _when(self) -> str:
        return "over its whole life" if self.age == math.inf else f"up to age {self.age:g}"

    def _heading(self) -> str:
        accounts = counted(self.names.size, "account")
        return f"Expected retweets of a meme {self._when()}, μ = {self.innovation:g}: {accounts}"

    def _table(self) -> Table:
        order = self._ranking()
        columns = {"name": self.names, "retweets": self.retweets, "followers": self.followers}
        ranked = {title: cells[order].tolist() for title, cells in columns.items()}
        return Table({"rank": range(1, order.size + 1), **ranked})


def influence(network: Network, *, innovation: float, age: float = math.inf) -> Influence:
    """The exact expected retweets of a neutral meme from each account, without sampling.

    The mean of `mean_on_network` is linear in the screens at birth, so one solve of its adjoint,

        v_i' = 1 − (d_i + μ) v_i + (1 − μ) Σ_j v_j,    ⟨y⟩_i = (1 − μ) (v_i + Σ_j v_j),

    serves every author. The sums are over the followers of i, and d_i is the number that i follows.
    Values are good to 1e-7, or a `ConvergenceError` is raised. Time and memory grow with the edges.
    A meme that may never die, as at μ = 0 in a group that follows no outsider, has inf.

    Args:
        network: From `read_network`, or a constructor of `Network`.
        innovation: μ, the chance that a tweet is a new meme.
        age: The age up to which retweets are counted.

    Returns:
        A result with `names`, `retweets` in the same order, `followers` and `top(count)`.

    Examples:
        >>> from analytics import Network, influence
        >>> chain = Network.from_scipy([[0, 1, 0], [0, 0, 1], [0, 0, 0]])
        >>> influence(chain, innovation=0.5).retweets.round(3)
        array([1.889, 0.778, 0.333])
    """
    checked_network(network)
    innovation = checks.real("innovation", innovation, minimum=0, maximum=1)
    if not (isinstance(age, float) and age == math.inf):
        age = checks.real("age", age, minimum=0)
    if age == math.inf:
        retweets, error = _final(network, innovation)
    else:
        system = AdjointSystem(network, innovation)
        totals = totals_at(system, np.array([age]))
        waited = totals.integral[0]
        retweets = (1 - innovation) * (waited + system.inflow @ waited / (1 - innovation or 1))
        error = float(totals.error[0])
    return Influence(network.names, retweets, network.follower_counts, innovation, age, error)


def _final(network: Network, innovation: float) -> tuple[Floats, float]:
    links = network.to_scipy()
    dies = np.ones(network.nodes, bool) if innovation else ~strong_groups(links)[1]
    following = network.following_counts.astype(float)
    found = expected_retweets(Rates(1 - innovation, innovation), links, following, dies)
    if found is None or found[1] > ACCURACY:
        raise ConvergenceError(
            f"with innovation={innovation:g}, memes on this network live too long for their final "
            f"retweets to be found to {ACCURACY:g}: give a finite age, or more innovation",
            found[1] if found else math.inf,
        )
    return np.where(dies, found[0], math.inf), found[1]
