"""`simulate`: the screen model itself."""

from collections.abc import Hashable
from concurrent.futures import Executor

import numpy as np
from numpy.typing import ArrayLike

from analytics import Network
from analytics._core.networks import node_index
from fpsolver import MemeModel
from fpsolver._core import checks
from fpsolver._core.errors import warn
from fpsolver._core.terms import terms
from fpsolver._core.validity import warn_about_generated_network
from validation._sampling.parallel.monitor import Monitor
from validation._sampling.parallel.once import Once
from validation._sampling.request import Request
from validation._sampling.sample.sample import Sample
from validation._sampling.screens import configuration
from validation._sampling.screens.alone.rules import ANYONE
from validation._sampling.screens.alone.work import Alone, graph
from validation._sampling.screens.crowd.work import Crowd
from validation._sampling.screens.plan import plan

WIRINGS = ("fixed", "annealed")


def simulate(
    model: MemeModel,
    ages: ArrayLike,
    *,
    memes: float,
    seed: int | None = None,
    network: Network | None = None,
    wiring: str = "fixed",
    paths: int = 0,
    executor: Executor | None = None,
    author: Hashable | None = None,
) -> Sample:
    """Run the screen model, and follow each meme from its birth to the oldest of `ages`.

    In each update a random node tweets: a new meme with the chance μ, and otherwise the meme on
    its screen. The tweet takes its screen and those of its followers. Memes are born at uniformly
    chosen nodes, or, with μ = 0 on a generated network, on the blank screens of a new run.

    A node that shows a meme of `model.fitness` φ retweets it at the rate (1−μ)φ, and all other
    memes are neutral. If φ is not 1, time is continuous. With such a fitness or with an `author`,
    each meme is followed alone, exactly, and `updates` counts the tweets that touch it.

    A request for more than about 10¹⁴ updates, or 10¹² such events, is refused. A fit meme that
    persists costs up to N events in a unit of time.

    Args:
        model: Gives N, μ, φ and the law of follower counts, and nothing else.
        ages: If φ = 1, age t is observed round(tN) updates after birth.
        memes: The number of memes.
        seed: A whole number that fixes the sample, whatever the executor.
        network: The network; by default `random_network(model, seed=seed)`.
        wiring: "fixed", or "annealed" to draw the followers and their number afresh at each tweet.
        paths: How many whole trajectories to keep.
        executor: Where to run; by default, on all the cores of this machine.
        author: The account at which every meme is born, as one of `network.names`. It needs
            `network=` and a fixed wiring.

    Example:
        >>> import fpsolver, validation
        >>> model = fpsolver.MemeModel(nodes=1000, followers=4, innovation=0.1)
        >>> validation.simulate(model, [0, 1], memes=20_000, seed=1).survival.round(1)
        array([1. , 0.4])
    """
    request = Request(model, ages, memes=memes, seed=seed, paths=paths)
    wiring = checks.choice("wiring", wiring, WIRINGS)
    if network is None:
        configuration.check_network_size(model)
    elif checks.instance("network", network, Network).nodes != model.nodes:
        raise ValueError(
            f"network has {network.nodes:,} nodes, but model has {model.nodes:,}: "
            "use network.model(innovation=...)"
        )
    if not terms(model).has_default_start:
        warn(
            f"simulate ignores start={model.start:g}: a meme starts on the screens of its author "
            "and the author's followers"
        )
    options: dict[str, object] = {
        "wiring": wiring,
        "network": "generated" if network is None else "given",
    }
    birthplace = _birthplace(author, network, wiring)
    if network is not None and author is not None:
        name = network.names[birthplace]
        options["author"] = name.item() if isinstance(name, np.generic) else name
    schedule = plan(request, network, has_author=author is not None)
    if network is None:
        warn_about_generated_network(model)
    alone = schedule.births == "alone"
    work: Alone | Crowd
    if wiring == "annealed":
        law = (model if network is None else network.model()).followers
        work = Alone(request, law, birthplace) if alone else Crowd(request, law, schedule)
    else:
        source = Once(_network, network, model, request.seed)
        if alone:
            work = Alone(request, Once(graph, source), birthplace)
        else:
            work = Crowd(request, source, schedule)
    return request.sample(
        work,
        chunks=schedule.chunks,
        executor=executor,
        sampler="simulate",
        options=options,
        dependent=not alone,
    )


def _birthplace(author: Hashable | None, network: Network | None, wiring: str) -> int:
    if author is None:
        return ANYONE
    if network is None:
        raise ValueError(
            f"author={checks.shown(author)} names an account, but no network was given: give "
            "network=, such as random_network(model, seed=1)"
        )
    if wiring == "annealed":
        raise ValueError(
            f"author={checks.shown(author)} means nothing with wiring='annealed', where no account "
            "keeps its followers: use wiring='fixed'"
        )
    return node_index(network, author)


def _network(given: Network | None, model: MemeModel, seed: int, monitor: Monitor) -> Network:
    return configuration.generate(model, seed, monitor) if given is None else given
