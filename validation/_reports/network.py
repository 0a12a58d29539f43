"""The paper's mean, the exact mean and the simulation on one network, with a verdict."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from analytics import Network, NetworkMean, mean_on_network
from analytics._core import small_share
from analytics._core.whole_updates import mean_in_whole_updates
from fpsolver import MemeModel
from fpsolver._core import checks
from fpsolver._core.output import plots
from fpsolver._core.output.table import Table
from fpsolver._core.results.result import Result
from fpsolver._core.types import Floats
from validation._sampling.sample.sample import Sample
from validation._sampling.screens.sampler import simulate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CLOSE = 0.05  # the largest relative difference for the verdict "yes"
ROUGH = 0.25  # and for "roughly"
STANDARD_ERRORS = 4

_QUANTITIES = ("screens", "retweets")
# A mean below this is one meme in a million, too few for any difference in it to matter.
_NEGLIGIBLE = 1e-6
_FEW_SURVIVORS = 30


@dataclass(frozen=True, eq=False, repr=False)
class NetworkReport(Result):
    """Three routes to the mean screens and retweets of a meme. `sample` may be left out."""

    name: str
    model: MemeModel
    exact: NetworkMean
    sample: Sample | None
    # The exact means after whole updates, as simulated. They are found only on a small network.
    stepped: Floats | None

    @property
    def difference(self) -> float:
        """The largest |paper/exact − 1| of either mean at any age."""
        return float(np.abs(self._ratios() - 1).max())

    @property
    def verdict(self) -> str:
        """Whether the diffusion describes the network: "yes", "roughly" or "no"."""
        return (
            "yes" if self.difference <= CLOSE else "roughly" if self.difference <= ROUGH else "no"
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each mean against age, by each route."""
        panels = plots.panels(ax, 1, 2)
        order = np.argsort(self.exact.times)
        ages, colours = self.exact.times[order], plots.colours(3)
        paper, exact = self._paper()[:, order], self._exact()[:, order]
        for row, (panel, quantity) in enumerate(zip(panels, _QUANTITIES, strict=True)):
            panel.plot(ages, paper[row], ".--", color=colours[1], label="the paper's formula")
            panel.plot(ages, exact[row], ".-", color=colours[0], label="exact on this network")
            if self.sample is not None:
                means, errors = (part[row, order] for part in _simulated(self.sample))
                label = "simulated ± 2 standard errors"
                panel.errorbar(
                    ages, means, 2 * errors, fmt="o", c=colours[2], mfc="none", label=label
                )
            if ages[0] > 0 and ages[-1] > 20 * ages[0]:
                panel.set_xscale("log")
            panel.set_ylim(bottom=0)
            title = f"{self.name}, μ = {self.model.innovation:g}"
            plots.finish(panel, xlabel="age t", ylabel=f"mean {quantity} of a meme", title=title)
        return panels[0]

    def _paper(self) -> Floats:
        """A row for each of `_QUANTITIES`, as in `_exact` and `_simulated`."""
        model = self.model
        ages = self.exact.times
        screens = model.nodes * small_share.mean_share(model, ages)
        return np.array([screens, small_share.mean_popularity(model, ages)])

    def _exact(self) -> Floats:
        return np.array([self.exact.screens, self.exact.popularity])

    def _ratios(self) -> Floats:
        """Paper over exact, with a negligible mean raised to `_NEGLIGIBLE`."""
        return np.maximum(self._paper(), _NEGLIGIBLE) / np.maximum(self._exact(), _NEGLIGIBLE)

    def _heading(self) -> str:
        heading = f"Mean screens and retweets of a meme, μ = {self.model.innovation:g}"
        if self.sample is None:
            return heading
        return f"{heading}; {self.sample.memes:,} memes simulated with seed {self.sample.seed}"

    def _table(self) -> Table:
        routes = {"paper_{}": self._paper(), "exact_{}": self._exact()}
        if self.sample is not None:
            routes["simulated_{}"], routes["{}_error"] = _simulated(self.sample)
        columns = {
            route.format(quantity): values[row]
            for row, quantity in enumerate(_QUANTITIES)
            for route, values in routes.items()
        }
        return Table({"age": self.exact.times, **columns})

    def _text(self, max_rows: int | None = None) -> str:
        """A table for each quantity, as one of both is too wide for a terminal."""
        columns = self._table().columns
        parts = [self._heading()]
        for quantity in _QUANTITIES:
            own = {name: cells for name, cells in columns.items() if quantity in name}
            parts.append(Table({"age": columns["age"], **own}).text(max_rows))
        return "\n\n".join([*parts, "\n".join(self._notes())])

    def _notes(self) -> list[str]:
        return [*self._on_the_simulation(), *self._on_the_diffusion()]

    def _on_the_diffusion(self) -> list[str]:
        ages = self.exact.times
        ratios = self._ratios()
        if self.verdict == "yes":
            return [
                "Verdict: the diffusion describes the mean on this network at these ages.",
                f"The paper's formula is within {self.difference:.1%} of the exact mean. The "
                "spread between memes is not tested.",
            ]
        row, column = np.unravel_index(np.abs(np.log(ratios)).argmax(), ratios.shape)
        paper = self._paper()[row, column]
        exact = self._exact()[row, column]
        finding = "describes this network only roughly"
        if self.verdict == "no":
            finding = "does not describe this network"
        lines = [
            f"Verdict: the diffusion {finding}.",
            f"At age {ages[column]:g} the paper's formula gives {paper:.3g} {_QUANTITIES[row]} "
            f"where the exact mean is {exact:.3g}: {_in_words(ratios[row, column])}.",
        ]
        close = ages[ages < ages[(np.abs(ratios - 1) > CLOSE).any(axis=0)].min()]
        if close.any():
            lines.append(f"Up to age {close.max():g} it is within {CLOSE:.0%}.")
        return lines

    def _on_the_simulation(self) -> list[str]:
        if self.sample is None:
            return []
        means, errors = _simulated(self.sample)
        # A mean of few memes has no trustworthy standard error.
        counted = (
            np.array([self.sample.ccdf(0), self.sample.popularity_ccdf(0)]) * self.sample.memes
        )
        judged = (counted >= _FEW_SURVIVORS) & (errors > 0)
        if not judged.any():
            return ["The simulation has too few memes, or too little spread, to be compared."]
        expected = self._exact() if self.stepped is None else self.stepped
        distance = (np.abs(means - expected)[judged] / errors[judged]).max()
        target = "the exact mean"
        if (np.abs(expected - self._exact()) > errors)[judged].any():
            target += f", once that is taken in whole updates of 1/{self.model.nodes:,}"
        if distance <= STANDARD_ERRORS:
            return [f"The simulation is within {distance:.1f} standard errors of {target}."]
        return [
            f"The simulation is up to {distance:.1f} standard errors from {target}.",
            "Rare large memes can make its errors too small: simulate more to find out.",
        ]


def network_report(
    network: Network,
    ages: ArrayLike,
    *,
    name: str,
    innovation: float,
    memes: float,
    seed: int | None,
) -> NetworkReport:
    """Compare the routes on `network`. With memes=0 nothing is simulated."""
    ages = checks.times("ages", ages)
    if not ages.any():
        raise ValueError("ages holds only 0, where every route agrees: give an older age")
    model = network.model(innovation=innovation)
    sample = stepped = None
    if checks.integer("memes", memes):
        sample = simulate(model, ages, memes=memes, seed=seed, network=network)
        stepped = mean_in_whole_updates(network, ages, model.innovation)
    exact = mean_on_network(network, ages, innovation=innovation)
    return NetworkReport(name, model, exact, sample, stepped)


def _simulated(sample: Sample) -> tuple[Floats, Floats]:
    """The means, and their standard errors."""
    nodes = sample.model.nodes
    return (
        np.array([nodes * sample.mean, sample.popularity_mean]),
        np.array([nodes * sample.mean_error, sample.popularity_mean_error]),
    )


def _in_words(ratio: float) -> str:
    side = "high" if ratio > 1 else "low"
    factor = max(ratio, 1 / ratio)
    if factor < 2:
        return f"{abs(ratio - 1):.0%} too {side}"
    return f"{factor:.1f} times too {side}" if factor < 100 else f"over 100 times too {side}"
