"""`takeover`, and its result."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from analytics._takeover.scale import barrier, chance_of_reaching, settled_share
from fpsolver import MemeModel
from fpsolver._core import checks
from fpsolver._core.errors import warn
from fpsolver._core.follower_law import Tail
from fpsolver._core.output.layers import Layer
from fpsolver._core.output.table import Table
from fpsolver._core.results.result import Result
from fpsolver._core.terms import terms
from fpsolver._core.validity import warn_about_diffusion

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NOTICEABLE = 0.01  # relative error
_LEAST_PLOTTED_EXCESS = 0.1  # of the fitness over the threshold
_PLOTTED_FITNESSES = 40
_FIRM_BARRIER = 3  # a settled meme stays for e to this power times as long as it took to grow
_HIGHEST_FITNESS = 1e6  # that a model takes


@dataclass(frozen=True, eq=False, repr=False)
class Takeover(Result):
    """Whether, how far and how often a meme takes over.

    Attributes:
        model: The model.
        threshold: The fitness above which a small meme grows. It is inf at μ = 1.
        share: s*, the share of screens at which it settles; 0 up to the threshold.
        chance: That it gets to s* before it dies out; 0 up to the threshold.
    """

    model: MemeModel
    threshold: float
    share: float
    chance: float

    def plot(self, ax: "Axes | None" = None, *, label: str | None = None, **style: Any) -> "Axes":
        """Draw the share and the chance against fitness, with this model's own marked.

        Args:
            ax: The axes to add to; by default those of a new figure.
            label: A name for the legend.
            **style: Keywords of a matplotlib line, such as `color` or `linestyle`.
        """
        layer = Layer(ax, label, style)
        fitness = self.model.fitness
        if self.threshold < _HIGHEST_FITNESS and self.model.closure != "network":
            excess = max(2 * (fitness - self.threshold), _LEAST_PLOTTED_EXCESS * self.threshold)
            above = self.threshold + excess * np.linspace(0, 1, _PLOTTED_FITNESSES)[1:]
            grid = np.union1d(above[above <= _HIGHEST_FITNESS], [1, self.threshold, fitness])
            found = [_takeover(replace(self.model, fitness=value)) for value in grid.tolist()]
            own = [int(grid.searchsorted(fitness))]
            for field, name in [("share", "share that it takes"), ("chance", "its chance")]:
                values = [getattr(one, field) for one in found]
                layer.curve(grid, values, name, marker="o", markevery=own)
        return layer.finish(
            title="Takeover by a fit meme",
            xlabel="fitness, φ",
            ylabel="share of screens, or probability",
            setting=terms(self.model).words,
            blank="no fitness lets a meme of this model take over",
        )

    def _heading(self) -> str:
        return f"Takeover: {terms(self.model).summary}"

    def _table(self) -> Table:
        return Table({name: [getattr(self, name)] for name in ("threshold", "share", "chance")})

    def _notes(self) -> list[str]:
        if not self.share:
            luck = " Luck alone may still give it every screen." * terms(self.model).absorbs_at_one
            return [f"The fitness is not above the threshold, so the meme does not grow.{luck}"]
        if self.model.closure == "linear":
            return ["The linear closure itself never settles: it passes this share and grows on."]
        known = terms(self.model)
        can_fall = known.heavy_tail is None and not known.absorbs_at_one
        if can_fall and barrier(self.model) < _FIRM_BARRIER:
            return ["With so few screens at this share, noise soon drives the meme from it."]
        return []


def takeover(model: MemeModel) -> Takeover:
    """The `threshold` of fitness, the `share` at which a fitter meme settles, and its `chance`.

    With r = 1 − μ and a = μ(k + 1), the drift −a s + r(φ−1)k s(1−s) is positive for a small meme
    if φ > 1 + a/(rk), and vanishes at s* = 1 − a/(r(φ−1)k). The chance of getting to s* before 0 is
    S(s₀)/S(s*), with the scale function S(x) = ∫₀ˣ exp(−∫ g/D) of the model's closure, to 1e-9
    relative at any N. It is 1 for a start at s* or above. At or below the threshold, the share and
    the chance are 0.

    Heavy tails have no scale function. Their chance is the limit for large N, and comes with an
    `ApproximationWarning` where N is so small that it may be over 1 % off.

    This is the diffusion, which draws followers afresh at each tweet. On a fixed network a fit meme
    wastes retweets on screens that show it already; `predict` allows for that.

    Args:
        model: The model, with its `fitness`.

    Example:
        >>> import analytics, fpsolver
        >>> model = fpsolver.MemeModel(nodes=1e6, followers=10, innovation=0.02, fitness=1.05)
        >>> viral = analytics.takeover(model)
        >>> print(f"{viral.threshold:.4f} {viral.share:.4f} {viral.chance:.4f}")
        1.0224 0.5510 0.0513
    """
    checks.instance("model", model, MemeModel)
    tail = terms(model).heavy_tail
    found = _takeover(model)
    warn_about_diffusion(model)
    if tail is not None and 0 < found.chance < 1:
        # Saturation and the downward jumps matter as this power of the share that is safe.
        settled = _lasting_families(model, tail) * found.share
        if settled ** (tail.alpha - 1) < 1 / _NOTICEABLE:
            warn(
                f"under heavy tails the chance of a takeover is the limit for large N, and with "
                f"nodes={model.nodes} it may be over 1 % off: read the survival from fpsolver.solve"
            )
    return found


def _takeover(model: MemeModel) -> Takeover:
    k = model.followers.mean
    mu = model.innovation
    threshold = 1 + mu * (k + 1) / ((1 - mu) * k) if mu < 1 else math.inf
    # Rounding may leave a meme that is exactly at the threshold with a trace of growth.
    share = settled_share(model) if model.fitness > threshold else 0.0
    tail = terms(model).heavy_tail
    if share == 0:
        chance = 0.0
    elif tail is None or model.start >= share:
        chance = chance_of_reaching(model, share)
    else:
        # e^(−N u s) is a martingale while s is small, and takes the scale function's place.
        reached = np.array([model.start, share])
        scales = reached * special.exprel(-_lasting_families(model, tail) * reached)
        chance = float(scales[0] / scales[1])
    return Takeover(model, threshold, share, chance)


def _lasting_families(model: MemeModel, tail: Tail) -> float:
    """N u, where u′ = −a u − C u^α is at rest: the lines that last for ever, for each unit of s."""
    known = terms(model)
    strength = known.retweet_rate * tail.laplace_constant
    return float(model.nodes * (-known.decay_rate / strength) ** (1 / (tail.alpha - 1)))
