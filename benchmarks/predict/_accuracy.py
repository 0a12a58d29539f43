"""The error of the prediction on generated and published networks, and the picture of it."""

from pathlib import Path

from matplotlib import pyplot, ticker

from benchmarks.predict import _networks
from benchmarks.predict._errors import INNOVATION, Comparison, Error
from fpsolver import MemeModel, Poisson, PowerLaw
from fpsolver._core.output.table import Table
from validation import random_network

MEMES = 1e7
NODES = 100_000
HEAVY = PowerLaw(2.5, minimum=4)
ONE_HEAVY = "γ = 2.5, as a given network"
ONE_PER_CENT = (0.01, 0.01, 0.01)
# The law, and the targets in survival, σ and the final popularity, where there are any.
GENERATED = {
    "2-regular": (2, None),
    "4-regular": (4, ONE_PER_CENT),
    "10-regular": (10, ONE_PER_CENT),
    "Poisson, k = 6.5": (Poisson(6.5), ONE_PER_CENT),
    "power law, γ = 4.5": (PowerLaw(4.5, minimum=4), ONE_PER_CENT),
    "γ = 2.5, by its law": (HEAVY, None),
}
PUBLISHED = {
    "Wiki-Vote.txt": (0.0025, 0.05, 0.00375),
    "out.ego-twitter": (0.00125, 0.05, 0.0375),
    "polblogs.mtx": (0.0075, 0.4625, 0.1),
    "congress.edgelist": (0.1125, 0.4625, 0.15),
}
PANELS = {"survival": "Survival at ages 0.2, 1 and 5", "tails": "Final popularity, tails above 1 %"}
MARKS = {"diffusion": ("C3", "s"), "branching process": ("C1", "^"), "predict": ("C0", "o")}

Theories = dict[str, dict[str, Error]]


def report(data: Path | None, picture: Path | None) -> bool:
    """Prints the largest errors in per cent, and says whether every target is met."""
    cases = [
        (name, MemeModel(nodes=NODES, followers=law, innovation=INNOVATION), None, targets)
        for name, (law, targets) in GENERATED.items()
    ]
    heavy = random_network(MemeModel(nodes=NODES // 5, followers=HEAVY), seed=1)
    for name, network in [(ONE_HEAVY, heavy), *(_networks.real(data) if data else ())]:
        cases.append((name, network.model(innovation=INNOVATION), network, PUBLISHED.get(name)))
    rows = []
    drawn = {}
    for name, model, network, targets in cases:
        comparison = Comparison.of(model, network, MEMES)
        errors = comparison.of_prediction()
        verdict = "-"
        if targets:
            found = [errors[what].certain for what in ("survival", "std", "tails")]
            verdict = "met" if all(map(float.__le__, found, targets)) else "MISSED"
        rows.append([name, *map(str, errors.values()), verdict])
        if picture and name in (*GENERATED, ONE_HEAVY, *PUBLISHED):
            theories = comparison.of_diffusion(), comparison.of_branching(), errors
            drawn[name] = dict(zip(MARKS, theories, strict=True))
    titles = ["network", "survival", "std", "tails", "far_tails", "target"]
    print(Table(dict(zip(titles, zip(*rows, strict=True), strict=True))).text())
    if picture:
        draw(drawn, picture)
    return all(row[-1] != "MISSED" for row in rows)


def draw(errors: dict[str, Theories], path: Path) -> None:
    figure, axes = pyplot.subplots(1, 2, figsize=(9, 4.2), sharey=True, layout="constrained")
    for ax, (what, title) in zip(axes, PANELS.items(), strict=True):
        noise = [200 * found["predict"][what].noise.max() for found in errors.values()]
        ax.barh(list(errors), noise, 0.7, color="0.88", label="two standard errors")
        for theory, (colour, marker) in MARKS.items():
            largest = [100 * found[theory][what].largest for found in errors.values()]
            ax.plot(largest, list(errors), marker, color=colour, label=theory)
        ax.set(title=title, xscale="log", xlim=(0.005, 200))
        ax.set_xlabel("largest error against the simulator")
        ax.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g} %"))
        ax.grid(axis="x", color="0.9")
        ax.set_axisbelow(True)
    axes[0].invert_yaxis()
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    figure.savefig(path, dpi=100)
