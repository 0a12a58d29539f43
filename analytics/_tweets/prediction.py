"""`predict`, and what it returns."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from analytics._core.networks import counted, node_index
from analytics._core.retweets import FLOOR, MAX_RETWEETS
from analytics._networks.network import Network
from analytics._tweets import drawing
from analytics._tweets.caveats import Caveat, caveats
from analytics._tweets.tails import Tails
from analytics._tweets.theory import Theory
from analytics._tweets.wiring.count_rule import chance_above
from fpsolver import MemeModel
from fpsolver._core import checks
from fpsolver._core.errors import warn
from fpsolver._core.output.table import Table
from fpsolver._core.public import public
from fpsolver._core.results.distribution import Distribution, tabulate
from fpsolver._core.results.quantiles import invert
from fpsolver._core.terms import terms
from fpsolver._core.types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

OLDEST_AGE = 1e8  # rounding acts as a false rate of growth, of about 1e-15
MAX_SIZE = 20_000_000  # nodes and edges of a given network, with a node counting ten times
MAX_SIZE_FOR_LAWS = 40_000  # the same, for whole laws at a finite age

_NODE_COST = 10
_ROUNDING = 1e-13  # (n/N)·N may fall short of n
_COLUMNS = ("survival", "mean", "std", "popularity_mean", "error_estimate")


@public
@dataclass(frozen=True, eq=False, repr=False)
class Prediction(Distribution):
    """What `validation.simulate` would give for a meme's share of screens s and its retweets y.

    The laws, `ccdf`, `cdf`, `quantile`, `sample` and `popularity_ccdf`, are computed when they are
    asked for, and kept. Each value of a tail is within `tol` × max(itself, 1e-6), or else a
    `ConvergenceError` is raised. On a given network, laws at a finite age need edges + 10 × nodes
    to be at most 40,000, counting only what the author can reach.

    Attributes:
        model: The model.
        ages: The ages, as they were given; every array has one row for each.
        survival: The chance that some screen shows the meme.
        mean: ⟨s⟩, over all memes, the extinct ones too.
        std: σ_s, likewise.
        popularity_mean: ⟨y⟩, where y counts retweets and not the first tweet.
        error_estimate: The largest relative error of those four. It is numerical alone, and says
            nothing of how far the theory is from the network.
        tol: The error that was asked for.
        author: The name of the author, or None for a random one.
        caveats: The assumptions that fail; it is empty if all hold. Each has a `message`, the age
            `since` which it applies, and a `kind`: "size" (the meme is not small beside N),
            "cycles" (many short ones), "audience" (the author's followers follow alike), "sparse"
            (accounts follow too few others), "hubs" (a few rare ones decide σ) or "wiring" (the
            model's own network was not given).
    """

    model: MemeModel
    ages: Floats
    survival: Floats
    mean: Floats
    std: Floats
    popularity_mean: Floats
    error_estimate: Floats
    tol: float
    author: Any
    caveats: tuple[Caveat, ...]
    _theory: Theory
    _screens: Tails
    _retweets: Tails
    _settled_at: float | None  # an age that stands for inf in the law of screens

    def popularity_ccdf(self, y: ArrayLike) -> Floats:
        """P(Y > y), with the shape (len(ages), *shape(y)), for y up to 1e15."""
        return tabulate("y", y, self.ages.size, self._popularity_row)

    def plot(self, ax: "Axes | None" = None, *, label: str | None = None, **style: Any) -> "Axes":
        """Draw the survival against age.

        Args:
            ax: The axes to add to; by default those of a new figure.
            label: A name for the legend.
            **style: Keywords of a matplotlib line, such as `color` or `linestyle`.
        """
        return drawing.survival(self, ax, label, style)

    def plot_popularity(
        self, ax: "Axes | None" = None, *, label: str | None = None, **style: Any
    ) -> "Axes":
        """Draw P(Y > y) at each age, down to 1e-4 or up to y = 4,095. See `plot` for the rest."""
        return drawing.popularity(self, ax, label, style)

    def _popularity_row(self, row: int, y: Floats) -> Floats:
        tails = (y < 0).astype(float)
        wanted = self._may_exceed(y, self.popularity_mean[row])
        if wanted.any():
            if y[wanted].max() > MAX_RETWEETS:
                raise ValueError(f"y holds {y[wanted].max():g}: give at most {MAX_RETWEETS:g}")
            if self.ages[row] < math.inf:
                self._check_size("popularity_ccdf")
            tails[wanted] = self._retweets.above(self.ages[row], y[wanted].astype(np.int64))
        return tails

    def _ccdf_row(self, row: int, s: Floats) -> Floats:
        nodes = self.model.nodes
        screens = np.floor(np.clip(s, -1, 1) * nodes * (1 + _ROUNDING))
        inside = (s >= 0) & (s < 1)
        age = self.ages[row]
        tails = np.where(inside, self.survival[row], s < 0)
        if age == 0:
            tails[inside] = self._at_birth(screens[inside])
            return tails
        if age == math.inf:
            if self._settled_at is None or math.isinf(self.std[row]):
                return tails  # what has not died out has grown without bound
            age = self._settled_at
        several = inside & (screens > 0)
        wanted = several & self._may_exceed(screens, nodes * self.mean[row])
        tails[several] = 0
        if wanted.any():
            self._check_size("ccdf")
            tails[wanted] = self._screens.above(age, screens[wanted].astype(np.int64))
        return tails

    def _quantile_row(self, row: int, q: Floats, tolerance: float) -> Floats:
        """The search is kept to the octaves that it needs, as each is costly."""
        tail = partial(self._ccdf_row, row)
        nodes = self.model.nodes
        least = 1 - q[q < 1].max(initial=0)
        screens = 0
        while screens < nodes and tail(np.array([screens / nodes]))[0] > least:
            screens = min(2 * screens + 1, nodes)
        s = invert(tail, 1 - q, (0.0, screens / nodes), above=True, tolerance=0.0)
        return np.where(q == 1, 1.0, np.round(s * nodes) / nodes)

    def _at_birth(self, screens: Floats) -> Floats:
        theory = self._theory
        if theory.given is None:
            return chance_above(self.model.followers, self.model.nodes - 1, screens - 1)
        tails = np.append(np.cumsum(theory.chances[::-1])[::-1], 0)
        return np.asarray(np.minimum(tails[np.searchsorted(theory.counts, screens)], 1))

    def _may_exceed(self, counts: Floats, mean: float) -> Any:
        """Where Markov's inequality does not already put the tail within its tolerance of 0."""
        return (counts >= 0) & (np.floor(counts) + 1 < mean / (self.tol * FLOOR / 2))

    def _check_size(self, method: str) -> None:
        if self._theory.given is None:
            return
        links = self._theory.given.expected_followers()[0]
        size = links.nnz + _NODE_COST * links.shape[0]
        if size > MAX_SIZE_FOR_LAWS:
            raise ValueError(
                f"{method} at a finite age is costly on a given network: edges + {_NODE_COST} × "
                f"nodes is {size:,} here, and the limit is {MAX_SIZE_FOR_LAWS:,}. Use "
                "validation.simulate, or predict with ages=inf alone for the final popularity"
            )

    def _heading(self) -> str:
        place = f"on a {'generated' if self._theory.given is None else 'given'} network"
        author = "" if self.author is None else f", for the author {checks.shown(self.author)}"
        return f"Prediction {place}{author}\n{terms(self._theory.model).summary}"

    def _table(self) -> Table:
        return Table({"age": self.ages, **{name: getattr(self, name) for name in _COLUMNS}})

    def _notes(self) -> list[str]:
        return [f"Note: {caveat.message}." for caveat in self.caveats]

    @classmethod
    def _of(
        cls,
        model: MemeModel,
        ages: ArrayLike,
        network: Network | None = None,
        author: Any = None,
        tol: float = 1e-4,
        progress: bool = False,
    ) -> "Prediction":
        """`predict`, without its warnings."""
        checks.instance("model", model, MemeModel)
        ages = checks.times("ages", ages, allow_infinity=True)
        distinct, rows = np.unique(ages, return_inverse=True)
        oldest = distinct[distinct < math.inf].max(initial=0)
        if oldest > OLDEST_AGE:
            raise ValueError(f"ages holds {oldest:g}: give at most {OLDEST_AGE:g}, or inf")
        tol = checks.real("tol", tol, minimum=1e-9, maximum=0.1)
        index = _author_index(model, network, author)
        used = replace(model, start=None, closure="paper")  # type: ignore[arg-type]
        theory = Theory.of(used, network, index, tol, checks.flag("progress", progress))
        summary, settled_at = theory.summary(distinct)
        return cls(
            model=model,
            ages=ages,
            survival=summary.survival[rows],
            mean=summary.mean[rows] / model.nodes,
            std=summary.std[rows] / model.nodes,
            popularity_mean=summary.retweets[rows],
            error_estimate=summary.error[rows],
            tol=tol,
            author=author,
            caveats=caveats(theory, distinct, summary, network, index),
            _theory=theory,
            _screens=Tails(theory, "screens", np.union1d(distinct, [settled_at or 0])),
            _retweets=Tails(theory, "retweets", distinct),
            _settled_at=settled_at,
        )


def predict(
    model: MemeModel,
    ages: ArrayLike,
    *,
    network: Network | None = None,
    author: Any = None,
    tol: float = 1e-4,
    progress: bool = False,
) -> Prediction:
    """What `validation.simulate` would give, without sampling, on any network.

    It treats whole tweets as a branching process, and keeps one correlation: all the followers of
    an account lose the meme together when that account next tweets. So it allows any in-degree and
    any fitness. With T_i = E[zⁿ xʸ] over the screens and retweets that descend from a tweet by i,

        T_i(t) = ∫₀ᵗ Π_j C_j(t, Δ) [P_on(Δ) (rφ x T_i(t − Δ) + μ) + P_off(Δ)] dΔ + the case Δ > t,

    where Δ is the wait until i tweets again and j runs over its followers. At a fitness of 1 the
    mean is exact. The rest assumes that the meme is small beside N, and that there are few short
    cycles; where that fails, an `ApproximationWarning` is given and kept in `caveats`.

    Args:
        model: Gives N, μ, the fitness and, without `network`, the law of follower counts. As in
            `simulate`, its closure and its start play no part.
        ages: In any order, each at most 1e8 or else inf.
        network: The network, with edges + 10 × nodes at most 20 million. By default the result is
            an average over `validation.random_network(model)`, where no count exceeds N − 1.
        author: One of `network.names`; by default the author is chosen uniformly.
        tol: The numerical error, from 1e-9 to 0.1. It is relative, for values down to 1e-250, and
            for a σ down to 1e-125 screens or a hundredth of the mean. Moments beyond 1e140 screens
            are inf.
        progress: Whether to show a bar on standard error while a long computation runs.

    Raises:
        ConvergenceError: If `tol` cannot be reached.

    Examples:
        >>> import analytics, fpsolver
        >>> model = fpsolver.MemeModel(nodes=1e6, followers=10, innovation=0.02)
        >>> analytics.predict(model, [1, 3]).survival.round(4)
        array([0.2182, 0.0548])
    """
    prediction = Prediction._of(model, ages, network, author, tol, progress)
    if not terms(model).has_default_start:
        warn(
            f"predict ignores start={model.start:g}: a meme starts on the screens of its author "
            "and the author's followers"
        )
    for caveat in prediction.caveats:
        warn(caveat.message)
    return prediction


def _author_index(model: MemeModel, network: Network | None, author: Any) -> int | None:
    if network is None:
        if author is not None:
            raise ValueError(f"author={checks.shown(author)} needs network=: give the network too")
        return None
    if checks.instance("network", network, Network).nodes != model.nodes:
        raise ValueError(
            f"network has {counted(network.nodes, 'node')}, but model has {model.nodes:,}: "
            "use network.model(innovation=...)"
        )
    size = network.edges + _NODE_COST * network.nodes
    if size > MAX_SIZE:
        raise ValueError(
            f"network is too large for predict: edges + {_NODE_COST} × nodes is {size:,}, and the "
            f"limit is {MAX_SIZE:,}. Use validation.simulate, or mean_on_network for the mean"
        )
    return None if author is None else node_index(network, author)
