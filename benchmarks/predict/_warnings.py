"""Whether the warnings of `predict` come where it is wrong, and only there."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from analytics import Network, predict
from benchmarks.predict import _networks
from benchmarks.predict._errors import AGES, INNOVATION, Error, simulated
from fpsolver import MemeModel
from fpsolver._core.output.table import Table

MEMES = 2e6
MEMES_ALONE = 1e5  # with an author or a fitness, where each meme costs far more
AUTHORS = 4  # beside the hub, on each published network
FITNESS = 1.05
MOST_IN_SILENCE = 0.05  # after three standard errors are taken off
SMALL_ERROR = 0.02  # a warning is needless if no age has a larger one

Case = tuple[str, MemeModel, Network | None, Any]


def report(data: Path | None) -> bool:
    """Prints the largest error in survival or σ, in per cent, with and without a warning."""
    rows = []
    in_silence = []
    needless = []
    for name, model, network, author in cases(data):
        options = {"network": network, "author": author}
        memes = MEMES if author is None and model.fitness == 1 else MEMES_ALONE
        sample = simulated(model, AGES, memes=memes, **options)
        result = predict(model, AGES, tol=1e-3, **options)
        theory, truth, noise = np.array(
            [
                [result.survival, result.std],
                [sample.survival, sample.std],
                [sample.survival_error, sample.std_error],
            ]
        )
        is_warned = result.ages >= min((caveat.since for caveat in result.caveats), default=np.inf)
        silent, warned = (
            Error.of(*(values[:, chosen].ravel() for values in (theory, truth, noise)))
            for chosen in (~is_warned, is_warned)
        )
        in_silence.append(silent.certain)
        if warned.values.size and warned.largest < SMALL_ERROR:
            needless.append(name)
        kinds = ", ".join(f"{caveat.kind} {caveat.since:g}" for caveat in result.caveats)
        rows.append([name, str(silent), str(warned), kinds])
    titles = ["network", "in_silence", "with_a_warning", "warnings"]
    print(Table(dict(zip(titles, zip(*rows, strict=True), strict=True))).text())
    print(f"{len(rows)} cases, {sum(bool(row[-1]) for row in rows)} warned; needlessly: {needless}")
    is_met = max(in_silence) <= MOST_IN_SILENCE
    verdict = "met" if is_met else "MISSED"
    print(f"in silence: {max(in_silence):.1%} (target at most {MOST_IN_SILENCE:.0%}: {verdict})")
    return is_met


def cases(data: Path | None) -> Iterator[Case]:
    """A random author on every network, and named ones and a fit meme on some."""
    published = _networks.real(data) if data else ()
    for name, network in chain(published, _networks.clustered(), _networks.thin_or_small()):
        model = network.model(innovation=INNOVATION)
        yield name, model, network, None
        if name in _networks.REAL or name.startswith("hubs"):
            yield (
                f"{name}, by its hub",
                model,
                network,
                network.names[network.follower_counts.argmax()],
            )
        if name in _networks.REAL:
            ordinary = (network.follower_counts > 1) & (network.following_counts > 0)
            for author in np.random.default_rng(1).choice(network.names[ordinary], AUTHORS):
                yield f"{name}, by {author}", model, network, author
        if "30%" in name or name == "Wiki-Vote.txt":
            yield (
                f"{name}, fit",
                network.model(innovation=INNOVATION, fitness=FITNESS),
                network,
                None,
            )
    for nodes in (1000, 10_000, 100_000):
        for fitness in (0.9, 1, 1.1):
            model = MemeModel(nodes=nodes, followers=10, innovation=INNOVATION, fitness=fitness)
            yield f"generated, N = {nodes}, φ = {fitness}", model, None, None
