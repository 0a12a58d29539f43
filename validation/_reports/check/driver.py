"""`cross_check`: takes every route that the model allows."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import TypeVar

from numpy.typing import ArrayLike

from fpsolver import MemeModel, Solution, solve
from fpsolver._core import checks
from fpsolver._core.errors import ConvergenceError
from fpsolver._core.output.progress import someone_is_watching
from fpsolver._core.terms import terms
from fpsolver._core.validity import already_warned, warn_about_diffusion
from validation._differences.driver import finite_difference
from validation._reports.check import agreement
from validation._reports.check.result import CrossCheck
from validation._reports.theories import Predicted
from validation._sampling.langevin.sampler import (
    langevin_in_silence,
    longest_split_step,
    stable_time_scale,
)
from validation._sampling.parallel.chunks import checked_executor
from validation._sampling.request import Request
from validation._sampling.sample.sample import Sample
from validation._sampling.screens.configuration import check_network_size
from validation._sampling.screens.plan import plan
from validation._sampling.screens.sampler import simulate

Route = TypeVar("Route")

_LOOSE_TOLERANCE = 1e-3
_MAX_UPDATES = 1e10  # some minutes of simulation
_MEMES_AT_THE_LONGEST_STEP = 1e5
_EULER_STEPS = 100  # in the time that a meme takes to change
_MOST_EULER_STEPS = 1e6
_LONGEST_STEP = 1e18  # updates
_COARSENING = 8  # of the second Euler step, which shows the bias of the first


def cross_check(
    model: MemeModel,
    ages: ArrayLike,
    *,
    memes: float,
    seed: int | None = None,
    simulate_network: bool = True,
    executor: Executor | None = None,
) -> CrossCheck:
    """Set the solver beside finite differences, Langevin paths and the network itself.

    The first three solve one equation, and `passed` says whether they agree; a correct model fails
    by chance less than once in 10,000 runs. The network differs from that equation by nature, so
    its difference is a finding, not a failure. A route that cannot be taken is in `missing`.
    `analytics.predict` stands beside them, and the printed result says how far it and the diffusion
    are from the network, and which to trust.

    Args:
        model: The model, of any closure and fitness.
        ages: The ages at which to compare.
        memes: The size of each sample. 10⁵ are enough to expose a diffusion that is 10 % off.
        seed: A whole number that fixes both samples.
        simulate_network: False leaves out the network, which is often the slowest route.
        executor: Where the samplers run; by default, on all the cores of this machine.

    Examples:
        >>> import fpsolver, validation
        >>> model = fpsolver.MemeModel(nodes=1e5, followers=10)
        >>> validation.cross_check(model, 1, memes=5000, seed=1, simulate_network=False).passed
        True
    """
    request = Request(model, ages, memes=memes, seed=seed, paths=0)
    executor = checked_executor(executor)
    simulate_network = checks.flag("simulate_network", simulate_network)
    warn_about_diffusion(model, request.ages)
    with already_warned():
        return _cross_check(request, simulate_network, executor)


def _cross_check(request: Request, simulate_network: bool, executor: Executor | None) -> CrossCheck:
    model = request.model
    heavy = terms(model).heavy_tail is not None
    solution = _solved(request, heavy)
    missing: dict[str, str] = {}

    def attempt(name: str, take: Callable[[], Route]) -> Route | None:
        try:
            return take()
        except (ConvergenceError, ValueError) as error:  # the arguments themselves were checked
            missing[name] = str(error)
            return None

    def walk(scheme: str, step: float) -> Sample:
        updates = float(f"{min(step * model.nodes, _LONGEST_STEP):.2g}")
        return langevin(model, request, scheme, updates, executor)

    second = network = None
    rows = range(request.ages.size)
    gaps: dict[str, list[agreement.Gaps]] = {}
    if heavy:
        missing["finite_difference"] = "its stencils do not cover the jumps of a heavy tail"
    elif second := attempt("finite_difference", partial(finite_difference, model, request.ages)):
        gaps["finite_difference"] = [agreement.of_density(second, solution, row) for row in rows]
    scheme, step = ("euler", _euler_step(request)) if heavy else ("split", _split_step(request))
    paths = attempt("langevin", partial(walk, scheme, step))
    if paths and heavy:
        coarse = walk(scheme, _COARSENING * step)
        gaps["langevin"] = [agreement.of_euler(paths, coarse, solution, row) for row in rows]
    elif paths:
        gaps["langevin"] = [agreement.of_sample(paths, solution, row) for row in rows]
    if not gaps:
        reasons = "; ".join(f"{name}: {reason}" for name, reason in missing.items())
        raise ConvergenceError(f"no second route can check the solver here ({reasons})")
    if not simulate_network:
        missing["network"] = "it was not asked for"
    elif network := attempt("network", partial(_on_network, request, executor)):
        gaps["network"] = [agreement.of_sample(network, solution, row) for row in rows]
    predicted = Predicted.of(model, request.ages)
    return CrossCheck(
        model=model,
        ages=request.ages,
        memes=request.memes,
        seed=request.seed,
        solution=solution,
        finite_difference=second,
        langevin=paths,
        network=network,
        missing=missing,
        prediction=predicted.prediction,
        _no_prediction=predicted.reason,
        _gaps=gaps,
    )


def langevin(
    model: MemeModel, request: Request, scheme: str, updates: float, executor: Executor | None
) -> Sample:
    """Paths of `model`, with no warning of a coarse step: the check allows for that bias itself."""
    request = Request(model, request.ages, memes=request.memes, seed=request.seed, paths=0)
    return langevin_in_silence(request, scheme, updates, executor)


def _solved(request: Request, heavy: bool) -> Solution:
    """At the default tolerance or, if that is out of reach, a loose one that widens the limits."""
    solve_to = partial(solve, request.model, request.ages, progress=someone_is_watching())
    try:
        return solve_to()
    except ConvergenceError:
        if heavy:
            raise
    return solve_to(tol=_LOOSE_TOLERANCE)


def _split_step(request: Request) -> float:
    """Short enough that what bias is left stays below the sampling error."""
    shortening = math.sqrt(max(1, request.memes / _MEMES_AT_THE_LONGEST_STEP))
    return longest_split_step(request.model) / shortening


def _euler_step(request: Request) -> float:
    positive = request.ages[request.ages > 0]
    youngest = float(positive.min(initial=math.inf))
    step = min(stable_time_scale(request.model) / _EULER_STEPS, youngest / (2 * _COARSENING))
    return max(step, float(request.ages.max()) / _MOST_EULER_STEPS)


def _on_network(request: Request, executor: Executor | None) -> Sample:
    model = request.model
    if not terms(model).has_default_start:
        raise ValueError(f"a meme on a network cannot be made to start at start={model.start:g}")
    check_network_size(model)
    work = plan(request, None).updates
    if work > _MAX_UPDATES:
        raise ValueError(f"it needs {work:.0e} updates: lower memes or ages, or call simulate")
    return simulate(model, request.ages, memes=request.memes, seed=request.seed, executor=executor)
