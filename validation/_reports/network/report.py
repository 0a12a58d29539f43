"""The diffusion, the prediction, the exact mean and the simulation on one network."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from analytics import Network, NetworkMean, mean_on_network
from analytics._core import small_share
from analytics._core.whole_updates import mean_in_whole_updates
from fpsolver import ConvergenceError, MemeModel, Solution, solve
from fpsolver._core import checks
from fpsolver._core.output.table import Table
from fpsolver._core.results.result import Result
from fpsolver._core.types import Floats
from fpsolver._core.validity import already_warned
from validation._reports.network import drawing
from validation._reports.theories import (
    CLOSE,
    FEW_SURVIVORS,
    STANDARD_ERRORS,
    Predicted,
    Theories,
    in_words,
)
from validation._sampling.sample.sample import Sample
from validation._sampling.screens.sampler import simulate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ROUGH = 0.25  # the largest relative difference for the verdict "roughly"

_MEANS = ("screens", "retweets")
_SPREADS = ("survival", "std")
# A mean below this is one meme in a million, too few for any difference in it to matter.
_NEGLIGIBLE = 1e-6
_MOST_PREDICTED_EDGES = 3 * 10**6  # about a minute
_DIFFUSION_TOL = 1e-4  # as the prediction's


@dataclass(frozen=True, eq=False, repr=False)
class NetworkReport(Result):
    """Each route to a meme's survival, screens and retweets. `sample` may be left out.

    Only a neutral meme has an exact mean, so `exact`, `difference` and `verdict` are for one,
    whatever the fitness.
    """

    name: str
    model: MemeModel
    exact: NetworkMean
    sample: Sample | None
    # The exact means after whole updates, as simulated. They are found only on a small network.
    stepped: Floats | None
    diffusion: Solution | None
    predicted: Predicted

    @property
    def theories(self) -> Theories:
        """The diffusion and the prediction, set against the simulation."""
        return Theories(self.exact.times, self.diffusion, self.predicted, self.sample)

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

    def plot(self, ax: "Axes | None" = None, *, label: str | None = None, **style: Any) -> "Axes":
        """Draw each quantity against age, by each route."""
        return drawing.draw(self._columns(), [self.name, *self._setting()], ax, label, style)

    def _paper(self, model: MemeModel) -> Floats:
        """A row for each of `_MEANS`, as in `_exact` and `_simulated`."""
        ages = self.exact.times
        screens = model.nodes * small_share.mean_share(model, ages)
        return np.array([screens, small_share.mean_popularity(model, ages)])

    def _neutral_paper(self) -> Floats:
        return self._paper(replace(self.model, fitness=1))

    def _exact(self) -> Floats:
        return np.array([self.exact.screens, self.exact.popularity])

    def _ratios(self) -> Floats:
        """Paper over exact, with a negligible mean raised to `_NEGLIGIBLE`."""
        paper = np.maximum(self._neutral_paper(), _NEGLIGIBLE)
        return paper / np.maximum(self._exact(), _NEGLIGIBLE)

    def _setting(self) -> list[str]:
        model = self.model
        words = [f"μ = {model.innovation:g}"]
        words += [f"fitness {model.fitness:g}"] * (model.fitness != 1)
        return words + [f"{model.closure} closure"] * (model.closure != "paper")

    def _heading(self) -> str:
        heading = f"Screens, retweets and survival of a meme, {', '.join(self._setting())}"
        if self.sample is None:
            return heading
        return f"{heading}; {self.sample.memes:,} memes simulated with seed {self.sample.seed}"

    def _columns(self) -> dict[str, Floats]:
        """Screens and their `std` are counted, and a route that is missing is NaN."""
        ages = self.exact.times
        nodes = self.model.nodes
        prediction = self.predicted.prediction
        absent = np.full((2, ages.size), np.nan)

        def spreads(route: object, ending: str = "") -> Floats:
            if route is None:
                return absent
            survival, std = (getattr(route, name + ending) for name in _SPREADS)
            return np.array([survival, nodes * std])

        means = {"paper_{}": self._paper(self.model)}
        means["exact_{}"] = self._exact() if self.model.fitness == 1 else absent
        others = {"diffusion_{}": spreads(self.diffusion), "predicted_{}": spreads(prediction)}
        if self.sample is not None:
            means["simulated_{}"], means["{}_error"] = _simulated(self.sample)
            others["simulated_{}"] = spreads(self.sample)
            others["{}_error"] = spreads(self.sample, "_error")
        predicted = absent
        if prediction is not None:
            predicted = np.array([nodes * prediction.mean, prediction.popularity_mean])
        groups = [(_MEANS, means), (_MEANS, {"predicted_{}": predicted}), (_SPREADS, others)]
        return {"age": ages} | {
            route.format(quantity): values[row]
            for quantities, routes in groups
            for row, quantity in enumerate(quantities)
            for route, values in routes.items()
        }

    def _table(self) -> Table:
        return Table(
            {
                name: [None if np.isnan(cell) else cell for cell in cells]
                for name, cells in self._columns().items()
            }
        )

    def _text(self, max_rows: int | None = None) -> str:
        """A table for each quantity, as one of them all is too wide for a terminal."""
        columns = self._table().columns
        # The predicted mean of a neutral meme is the exact one.
        for quantity in _MEANS:
            del columns[f"predicted_{quantity}" if self.model.fitness == 1 else f"exact_{quantity}"]
        parts = [self._heading()]
        for quantity in (*_MEANS, *_SPREADS):
            own = {name: cells for name, cells in columns.items() if quantity in name}
            parts.append(Table({"age": columns["age"], **own}).text(max_rows))
        return "\n\n".join([*parts, "\n".join(self._notes())])

    def _notes(self) -> list[str]:
        if self.model.fitness == 1:
            first = self._on_the_simulation()
        else:
            first = ["Only a neutral meme has an exact mean, so the verdict is for fitness 1."]
        unsolved = ["The diffusion could not be solved at these ages."] * (self.diffusion is None)
        return [*first, *self._on_the_diffusion(), *unsolved, *self.theories.notes()]

    def _on_the_diffusion(self) -> list[str]:
        ages = self.exact.times
        ratios = self._ratios()
        if self.verdict == "yes":
            return [
                "Verdict: the diffusion describes the mean on this network at these ages.",
                f"The paper's formula is within {self.difference:.1%} of the exact mean.",
            ]
        row, column = np.unravel_index(np.abs(np.log(ratios)).argmax(), ratios.shape)
        paper = self._neutral_paper()[row, column]
        exact = self._exact()[row, column]
        finding = "describes this network only roughly"
        if self.verdict == "no":
            finding = "does not describe this network"
        lines = [
            f"Verdict: the diffusion {finding}.",
            f"At age {ages[column]:g} the paper's formula gives {paper:.3g} {_MEANS[row]} "
            f"where the exact mean is {exact:.3g}: {in_words(ratios[row, column])}.",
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
        judged = (counted >= FEW_SURVIVORS) & (errors > 0)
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


def checked_ages(ages: ArrayLike) -> Floats:
    """`ages`, of which one at least must be above 0."""
    ages = checks.times("ages", ages)
    if not ages.any():
        raise ValueError("ages holds only 0, where every route agrees: give an older age")
    return ages


def network_report(
    network: Network,
    ages: ArrayLike,
    *,
    name: str,
    innovation: float,
    memes: float,
    seed: int | None,
    fitness: float = 1.0,
    closure: str = "paper",
) -> NetworkReport:
    """Compare the routes on `network`. With memes=0 nothing is simulated."""
    ages = checked_ages(ages)
    model = network.model(innovation=innovation, closure=closure, fitness=fitness)
    sample = stepped = diffusion = None
    if checks.integer("memes", memes):
        sample = simulate(model, ages, memes=memes, seed=seed, network=network)
        stepped = mean_in_whole_updates(network, ages, model.innovation)
    exact = mean_on_network(network, ages, innovation=innovation)
    # How far the diffusion is from this network is what the report says, in place of a warning.
    with already_warned(), suppress(ConvergenceError):
        diffusion = solve(model, ages, tol=_DIFFUSION_TOL)
    if network.edges <= _MOST_PREDICTED_EDGES:
        predicted = Predicted.of(model, ages, network)
    else:
        predicted = Predicted(None, f"{network.edges:,} edges take minutes: run fpsolver predict")
    return NetworkReport(name, model, exact, sample, stepped, diffusion, predicted)


def _simulated(sample: Sample) -> tuple[Floats, Floats]:
    """The means, and their standard errors."""
    nodes = sample.model.nodes
    return (
        np.array([nodes * sample.mean, sample.popularity_mean]),
        np.array([nodes * sample.mean_error, sample.popularity_mean_error]),
    )
