"""The result of a cross-check."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import analytics
from fpsolver import MemeModel, Solution
from fpsolver._core.output.table import Cell, Table
from fpsolver._core.public import public
from fpsolver._core.results.result import Result
from fpsolver._core.terms import terms
from fpsolver._core.types import Floats
from fpsolver._core.validity import has_uneven_in_degree
from validation._differences.driver import FiniteDifference
from validation._reports.check import drawing
from validation._reports.check.agreement import FALSE_ALARM_RATE, QUANTITIES, Gaps
from validation._reports.theories import Predicted, Theories
from validation._sampling.sample.sample import Sample

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SENTENCES = 6


@public
@dataclass(frozen=True, eq=False, repr=False)
class CrossCheck(Result):
    """Every route's survival, mean and σ_s, and its distance from the solver.

    The distance is the largest difference between two distribution functions of s, among the
    surviving memes.

    Attributes:
        model: The model.
        ages: The ages, in the order given.
        memes: The size of each sample.
        seed: What fixes both samples.
        solution: What `fpsolver.solve` gave.
        finite_difference: The second density, or None if it is `missing`.
        langevin: The Langevin sample, or None.
        network: The sample from the network, or None.
        missing: Why each of those three that is None was not taken.
        prediction: What `analytics.predict` gives for that network. It has no say in `passed`.
            It is None where `predict` refuses the model, and the printed result says why.
    """

    model: MemeModel
    ages: Floats
    memes: int
    seed: int
    solution: Solution
    finite_difference: FiniteDifference | None
    langevin: Sample | None
    network: Sample | None
    missing: Mapping[str, str]
    prediction: "analytics.Prediction | None"
    _no_prediction: str | None
    _gaps: dict[str, list[Gaps]]

    @property
    def passed(self) -> bool:
        """Whether the routes that solve the same equation agree. The network has no say."""
        return not self.failures

    @property
    def failures(self) -> list[str]:
        """A sentence for each age at which such a route disagrees with the solver."""
        routes = [route for route in self._gaps if route != "network"]
        return [sentence for route in routes for sentence in self._differences(route)]

    @property
    def findings(self) -> list[str]:
        """A sentence for each age at which the network differs by more than its sampling error."""
        return self._differences("network")

    def plot(self, ax: "Axes | None" = None, *, label: str | None = None, **style: Any) -> "Axes":
        """Draw the density over both histograms, in a panel for each age (six at most).

        Args:
            ax: The axes to split, or those that a check at the same ages has returned.
            label: A name for the legend.
            **style: Keywords of a matplotlib line, such as `color` or `linewidth`.
        """
        return drawing.densities(self, ax, label, style)

    def _theories(self) -> Theories:
        predicted = Predicted(self.prediction, self._no_prediction)
        return Theories(self.ages, self.solution, predicted, self.network)

    def _differences(self, route: str) -> list[str]:
        sentences = []
        for row, gaps in enumerate(self._gaps.get(route, [])):
            if gaps.exceeded:
                parts = ", ".join(self._difference(route, row, name) for name in gaps.exceeded)
                sentences.append(f"At age {self.ages[row]:g}, {route} has {parts}.")
        return list(dict.fromkeys(sentences))  # an age may be given twice

    def _difference(self, route: str, row: int, name: str) -> str:
        if name == "distance":
            return f"a distance of {self._gaps[route][row].found[-1]:.2g}"
        theirs, ours = (getattr(one, name)[row] for one in (getattr(self, route), self.solution))
        digits = 7 if route == "finite_difference" else 3
        return f"{name} {theirs:.{digits}g} against the solver's {ours:.{digits}g}"

    def _heading(self) -> str:
        return (
            f"Cross-check with {self.memes:,} memes, seed {self.seed}\n{terms(self.model).summary}"
        )

    def _table(self) -> Table:
        """For reading, the prediction has a row at each age."""
        predicted = ["prediction"] * (self.prediction is not None)
        return self._rows(["solver", *self._gaps, *predicted])

    def _export(self) -> Table:
        """For programs, each row is a route that is judged, and the prediction has columns."""
        routes = ["solver", *self._gaps]
        columns: dict[str, Iterable[object]] = dict(self._rows(routes).columns)
        for name in QUANTITIES[:-1]:
            values = getattr(self.prediction, name, [None] * self.ages.size)
            columns[f"predicted_{name}"] = [value for value in values for _ in routes]
        return Table(columns)

    def _rows(self, routes: list[str]) -> Table:
        rows = [self._row(route, row) for row in range(self.ages.size) for route in routes]
        return Table({name: [row[name] for row in rows] for name in rows[0]})

    def _row(self, route: str, row: int) -> dict[str, Cell]:
        source = self.solution if route == "solver" else getattr(self, route)
        cells: dict[str, Cell] = {"age": self.ages[row], "route": route}
        for name in QUANTITIES[:-1]:
            cells[name] = getattr(source, name)[row]
            sampled = isinstance(source, Sample)
            cells[f"{name}_error"] = getattr(source, f"{name}_error")[row] if sampled else None
        if route not in self._gaps:
            return cells | dict.fromkeys(["distance", "distance_limit", "verdict"])
        gaps = self._gaps[route][row]
        verdict = "differs" if route == "network" else "FAILS"
        distance, limit = (float(f"{figures[-1]:.3g}") for figures in gaps)
        return cells | {
            "distance": None if math.isnan(distance) else distance,
            "distance_limit": None if math.isnan(distance) else limit,
            "verdict": verdict if gaps.exceeded else "agrees",
        }

    def _notes(self) -> list[str]:
        checks = " and ".join(route for route in self._gaps if route != "network")
        notes = [""]
        if self.passed:
            notes.append(f"Passed: the solver agrees with {checks}.")
        else:
            notes.append(
                "FAILED: routes that solve the same equation disagree. Chance alone does that "
                f"less than once in {1 / FALSE_ALARM_RATE:,.0f} runs."
            )
            notes += _listed(self.failures)
        if self.findings:
            notes.append("Finding: the network differs from the diffusion that approximates it.")
            notes += _listed(self.findings)
        elif self.network is not None:
            notes.append("Finding: this sample cannot tell the network from the diffusion.")
        notes += self._theories().notes()
        if has_uneven_in_degree(self.model):
            notes.append(
                "None of this holds for the network that the model came from, whose in-degrees "
                "are uneven: for that, run fpsolver network, or give network= to analytics.predict."
            )
        if self.langevin is not None and self.langevin.options["scheme"] == "euler":
            notes.append(
                "Stable noise has no unbiased scheme, so langevin takes short Euler steps, its "
                "limits allow for their bias, and its moments are not judged."
            )
        notes += [] if self.langevin is None else self.langevin._scarcity()
        return notes + [f"No {route} route: {reason}." for route, reason in self.missing.items()]


def _listed(sentences: list[str]) -> list[str]:
    more = [f"... and {len(sentences) - _SENTENCES} more."] if len(sentences) > _SENTENCES else []
    return [f"  {sentence}" for sentence in sentences[:_SENTENCES] + more]
