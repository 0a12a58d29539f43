"""The diffusion and the prediction beside a simulated network: how far off, and which to trust."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import analytics
from analytics._core.prediction import quiet_prediction
from fpsolver import ConvergenceError, MemeModel, Solution
from fpsolver._core.output.progress import someone_is_watching
from fpsolver._core.terms import terms
from fpsolver._core.types import Floats
from validation._sampling.sample.sample import Sample

Mask = NDArray[np.bool_]

CLOSE = 0.05  # the largest relative difference of a theory that can be trusted
STANDARD_ERRORS = 4  # a smaller difference may be the sample's own
FEW_SURVIVORS = 30  # a mean of fewer memes has no trustworthy standard error

_FIGURES = {"survival": "survival", "mean": "mean", "std": "σ"}
_ROUNDING = 1e-9  # a relative difference that counts as none
_LEAST_RATIO = 1e-300
_LARGEST_NAMED_FACTOR = 1e6


class Predicted(NamedTuple):
    """The prediction, or else why there is none."""

    prediction: "analytics.Prediction | None"
    reason: str | None

    @classmethod
    def of(
        cls, model: MemeModel, ages: Floats, network: "analytics.Network | None" = None
    ) -> "Predicted":
        if not terms(model).has_default_start:
            return cls(None, f"a meme on a network cannot start at start={model.start:g}")
        try:
            found = quiet_prediction(model, ages, network=network, progress=someone_is_watching())
        except (ConvergenceError, ValueError) as error:
            return cls(None, str(error))
        return cls(found, None)


@dataclass(frozen=True)
class Theories:
    """Survival, mean and σ of one meme by two theories and by simulation. Any may be missing."""

    ages: Floats
    diffusion: Solution | None
    predicted: Predicted
    sample: Sample | None

    @property
    def trusted(self) -> str:
        """The route to trust: "prediction", "diffusion" or "simulation".

        It is the nearer theory, if that is within 5 % of the simulation. A prediction with no
        caveat is given the benefit of the sampling error, and is trusted with no sample too.
        """
        prediction = self.predicted.prediction
        is_sound = prediction is not None and not self.caveats
        if not self._judged().any():
            return "prediction" if is_sound else "simulation"
        gaps = {}
        for name, theory in self._theories().items():
            ratios = self._ratios(theory)
            if is_sound and theory is prediction:
                ratios = np.where(self._is_significant(theory), ratios, 1)
            gaps[name] = float(np.abs(ratios - 1).max())
        nearer = min(gaps, key=lambda name: gaps[name], default="")
        return nearer if gaps and gaps[nearer] <= CLOSE else "simulation"

    @property
    def caveats(self) -> list[str]:
        """Where the assumptions of the prediction fail."""
        prediction = self.predicted.prediction
        return [] if prediction is None else [caveat.message for caveat in prediction.caveats]

    def summary(self) -> dict[str, object]:
        """For a command's JSON."""
        return {
            "trust": self.trusted,
            "differences": self._differences(),
            "caveats": self.caveats,
            "no_prediction": self.predicted.reason,
        }

    def _differences(self) -> dict[str, dict[str, float]]:
        """For each theory and figure, theory/simulation − 1 at the age where it is farthest."""
        if not self._judged().any():
            return {}
        return {
            name: {
                figure: float(ratios[_farthest(ratios)] - 1)
                for figure, ratios in zip(_FIGURES, self._ratios(theory), strict=True)
            }
            for name, theory in self._theories().items()
        }

    def notes(self) -> list[str]:
        """How far off each theory is, and which route to trust."""
        prediction = self.predicted.prediction
        lines = []
        if self._judged().any():
            for name, theory in self._theories().items():
                gaps = self._in_words(self._ratios(theory), self._is_significant(theory))
                lines.append(f"The {name} against the simulation, at worst: {gaps}.")
        elif prediction is not None and self.diffusion is not None:
            ratios = _ratios(_figures(self.diffusion), _figures(prediction), self.ages > 0)
            gaps = self._in_words(ratios, np.abs(ratios - 1) > _ROUNDING)
            lines.append(f"The diffusion against the prediction, at worst: {gaps}.")
        if prediction is None:
            lines.append(f"No prediction: {self.predicted.reason}.")
        lines += [f"Caveat: {caveat}." for caveat in self.caveats]
        return [*lines, self._advice()]

    def _advice(self) -> str:
        compared = self._judged().any()
        if self.trusted == "simulation":
            if compared:
                return f"Trust the simulation: no theory is shown to be within {CLOSE:.0%} of it."
            return "Trust only a simulation here, with enough memes: no theory is known to hold."
        call = "analytics.predict" if self.trusted == "prediction" else "fpsolver.solve"
        if not compared:
            return f"Trust the prediction ({call}): its assumptions hold here."
        return f"Trust the {self.trusted} ({call}): the simulation shows no error over {CLOSE:.0%}."

    def _theories(self) -> dict[str, "analytics.Prediction | Solution"]:
        both = {"prediction": self.predicted.prediction, "diffusion": self.diffusion}
        return {name: theory for name, theory in both.items() if theory is not None}

    def _judged(self) -> Mask:
        """The ages after birth at which the sample has enough memes left."""
        if self.sample is None:
            return np.zeros(self.ages.size, bool)
        return (self.ages > 0) & (self.sample.survival * self.sample.memes >= FEW_SURVIVORS)

    def _ratios(self, theory: "analytics.Prediction | Solution") -> Floats:
        assert self.sample is not None
        return _ratios(_figures(theory), _figures(self.sample), self._judged())

    def _is_significant(self, theory: "analytics.Prediction | Solution") -> Mask:
        assert self.sample is not None
        simulated = _figures(self.sample)
        errors = _figures(self.sample, "_error")
        errors[0] += 1 / self.sample.memes  # a count is whole
        noise = STANDARD_ERRORS * errors + _ROUNDING * simulated
        return self._judged() & (np.abs(_figures(theory) - simulated) > noise)

    def _in_words(self, ratios: Floats, is_significant: Mask) -> str:
        parts = []
        for name, row, shown in zip(_FIGURES.values(), ratios, is_significant, strict=True):
            if shown.any():
                worst = _farthest(np.where(shown, row, 1))
                parts.append(f"{name} {in_words(row[worst])} at age {self.ages[worst]:g}")
            else:
                parts.append(f"{name} within the noise ({np.abs(row - 1).max():.1%})")
        return ", ".join(parts)


def in_words(ratio: float) -> str:
    """How far off a value is, given its ratio to the right one."""
    side = "high" if ratio > 1 else "low"
    factor = max(ratio, 1 / ratio)
    if factor < 2:
        return f"{_two_digits(100 * abs(ratio - 1))}% too {side}"
    if factor > _LARGEST_NAMED_FACTOR:
        return f"over a million times too {side}"
    return f"{_two_digits(factor)} times too {side}"


def _two_digits(value: float) -> str:
    return f"{float(f'{value:.2g}'):,.7g}"


def _figures(route: "analytics.Prediction | Solution | Sample", ending: str = "") -> Floats:
    return np.array([getattr(route, figure + ending) for figure in _FIGURES])


def _ratios(values: Floats, reference: Floats, wanted: Mask) -> Floats:
    """values/reference where that is `wanted` and has a meaning, and 1 elsewhere."""
    wanted = wanted & (reference > 0) & (reference < np.inf)
    with np.errstate(over="ignore"):
        ratios = np.divide(values, reference, out=np.ones(values.shape), where=wanted)
    return np.clip(ratios, _LEAST_RATIO, 1 / _LEAST_RATIO)


def _farthest(ratios: Floats) -> int:
    return int(np.abs(np.log(ratios)).argmax())
