"""Figures 1 and 3: sampled tails of popularity, with the sampling-free curves laid over them."""

import warnings
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

import analytics
import validation
from analytics._core.retweets import CHECKED_RETWEETS, RESOLVED, log_spaced
from fpsolver import ApproximationWarning, MemeModel
from fpsolver._core.follower_law import FollowerLaw
from fpsolver._core.output import plots
from fpsolver._core.output.table import Table
from fpsolver._core.types import Floats
from validation._reports.figures.setting import HEAVY, LAW_NAMES, OLDEST, REGULAR, Figure, Sizes
from validation._sampling.langevin.sampler import langevin_in_silence
from validation._sampling.request import Request

if TYPE_CHECKING:
    from matplotlib.axes import Axes

AGES = (0.1, 1.0, OLDEST)
STEPS = (10**3, 10**4, 10**5)

_Y = log_spaced(CHECKED_RETWEETS)
_FEWEST_MEMES = 5  # a point that rests on fewer is left out of the drawing


class _Curve(NamedTuple):
    label: str
    law: FollowerLaw
    innovation: float
    age: float
    step: int | None  # updates in a Langevin step; None for the network

    @property
    def method(self) -> str:
        """The sampling-free counterpart of the sampler."""
        return "diffusion" if self.step else "branching"


class _Measured(NamedTuple):
    curve: _Curve
    memes: int
    sampled: Floats
    computed: Floats


class _Panel(NamedTuple):
    letter: str
    title: str
    curves: list[_Measured]
    slopes: Sequence[tuple[int, float, int, int]]  # curve, where, and the slope as a fraction


class Samples:
    """The samples of both figures. Those that several panels show are drawn once."""

    def __init__(self, sizes: Sizes, seed: int) -> None:
        self._sizes = sizes
        self._seed = seed
        self._drawn: dict[tuple[MemeModel, int | None], validation.Sample] = {}

    def sample(self, law: FollowerLaw, innovation: float, step: int | None) -> validation.Sample:
        """The network if `step` is None, and otherwise Langevin paths. The last age is OLDEST."""
        model = MemeModel(nodes=self._sizes.popularity_nodes, followers=law, innovation=innovation)
        if (model, step) not in self._drawn:
            # Landing on a young age would cut a long step short.
            ages = AGES if step in (None, STEPS[0]) else [OLDEST]
            if step is None:
                memes = self._sizes.network_memes
                drawn = validation.simulate(model, ages, memes=memes, seed=self._seed)
            else:  # the bias of the paper's steps is part of what the figures show
                request = Request(model, ages, memes=self._sizes.paths, seed=self._seed, paths=0)
                drawn = langevin_in_silence(request, "euler", step, None)
            self._drawn[model, step] = drawn
        return self._drawn[model, step]

    def measure(self, curve: _Curve) -> _Measured:
        sample = self.sample(curve.law, curve.innovation, curve.step)
        with warnings.catch_warnings():
            # Where the small share fails is part of what the figure shows.
            warnings.simplefilter("ignore", ApproximationWarning)
            computed = analytics.popularity(sample.model, curve.age, method=curve.method)
        sampled = sample.popularity_ccdf(_Y)[sample.ages.tolist().index(curve.age)]
        return _Measured(curve, sample.memes, sampled, computed.ccdf(_Y)[0])


def network_beside_langevin(samples: Samples) -> Figure:
    """Figure 1: three ages for each follower law, then three μ for the power law."""
    by_age = [(f"age {age:g}", 0.0, age) for age in AGES]
    by_innovation = [(f"μ = {mu:g}", mu, OLDEST) for mu in (0.0, 0.1, 0.3)]
    rows: list[tuple[FollowerLaw, str, list[tuple[str, float, float]]]] = [
        (REGULAR, "μ = 0", by_age),
        (HEAVY, "μ = 0", by_age),
        (HEAVY, f"age {OLDEST:g}", by_innovation),
    ]
    slopes = [[(2, 50, 1, 2)], [(2, 300, 2, 3), (0, 100, 3, 2)], [(0, 300, 2, 3), (2, 2000, 3, 2)]]
    letters = iter("abcdef")
    panels = []
    for (law, fixed, settings), guides in zip(rows, slopes, strict=True):
        for sampler, step in [("network", None), ("Langevin", STEPS[0])]:
            curves = [
                samples.measure(_Curve(name, law, mu, age, step)) for name, mu, age in settings
            ]
            title = f"{sampler}, {LAW_NAMES[law]}, {fixed}"
            panels.append(_Panel(next(letters), title, curves, guides))
    return Figure(_table(panels), partial(_draw, panels))


def effect_of_the_step(samples: Samples) -> Figure:
    """Figure 3: Langevin paths with 10³ to 10⁵ updates in a step."""
    panels = [
        _Panel(
            letter,
            f"Langevin, {name}, μ = 0, age {OLDEST:g}",
            [samples.measure(_Curve(f"n = {step:,}", law, 0.0, OLDEST, step)) for step in STEPS],
            [],
        )
        for letter, (law, name) in zip("ab", LAW_NAMES.items(), strict=True)
    ]
    return Figure(_table(panels), partial(_draw, panels))


def _table(panels: Sequence[_Panel]) -> Table:
    rows = [
        {
            "panel": panel.letter,
            "sampler": "langevin" if curve.step else "network",
            "followers": repr(curve.law),
            "innovation": curve.innovation,
            "age": curve.age,
            "updates_per_step": curve.step,
            "memes": memes,
            "y": y,
            "sampled_ccdf": found,
            "method": curve.method,
            "computed_ccdf": exact,
        }
        for panel in panels
        for curve, memes, sampled, computed in panel.curves
        for y, found, exact in zip(_Y, sampled, computed, strict=True)
        if found > 0 or exact >= RESOLVED
    ]
    return Table({name: [row[name] for row in rows] for name in rows[0]})


def _draw(panels: Sequence[_Panel], ax: "Axes") -> None:
    lowest = 1 / max(measured.memes for panel in panels for measured in panel.curves)
    for panel, place in zip(panels, plots.panels(ax, len(panels) // 2, 2), strict=True):
        colours = plots.colours(len(panel.curves))
        for (curve, memes, sampled, computed), colour in zip(panel.curves, colours, strict=True):
            seen = (_Y > 0) & (sampled * memes >= _FEWEST_MEMES)
            resolved = computed >= RESOLVED
            place.plot(_Y[seen], sampled[seen], "o", color=colour, markersize=3, label=curve.label)
            place.plot(_Y[resolved][1:], computed[resolved][1:], color="black", linewidth=0.8)
        place.plot([], [], color="black", linewidth=0.8, label=panel.curves[0].curve.method)
        for index, centre, rise, run in panel.slopes:
            y = centre * np.array([1 / 4, 1, 4])
            height = 2 * np.interp(centre, _Y, panel.curves[index].computed)
            place.plot(y, height * (y / centre) ** (-rise / run), "--", color="grey", linewidth=0.8)
            place.annotate(f"−{rise}/{run}", (1.2 * centre, 1.1 * height), fontsize="small")
        widest = 10**5 if panel.curves[0].curve.law == REGULAR else CHECKED_RETWEETS
        place.set(xscale="log", yscale="log", xlim=(0.8, widest), ylim=(lowest, 1.5))
        title = f"({panel.letter}) {panel.title}"
        plots.finish(
            place, xlabel=plots.RETWEETS_LABEL, ylabel=plots.RETWEETS_TAIL_LABEL, title=title
        )
