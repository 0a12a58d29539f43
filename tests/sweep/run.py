"""Runs cases under a time limit, and sums up how they went."""

import contextlib
import functools
import itertools
import math
import signal
import statistics
import time
import traceback
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace

from threadpoolctl import threadpool_limits

import fpsolver
from tests.sweep.families import drawn
from tests.sweep.judge import judge, true_error

TIME_LIMIT = 30.0  # seconds of processor time for one solve, any compiling included
SLOW = 500  # times the paper's solve


@dataclass(frozen=True)
class Outcome:
    """`refusal` is an honest "no", or the time limit; any other exception is a `crash`."""

    family: str
    seed: int
    description: str
    has_floor: bool = False
    cost: float = 0.0  # over the paper's solve
    ratios: dict = field(default_factory=dict)
    refusal: str = ""
    crash: str = ""
    trace: str = ""

    @property
    def worst(self):
        """The quantity that is furthest from its promise, and its ratio."""
        if self.crash:
            return "crash", math.inf
        # A wrong value also passes its estimate, and says more.
        faults = {q: r for q, r in self.ratios.items() if r > 1 and q != "error over estimate"}
        return max((faults or self.ratios).items(), key=lambda item: item[1], default=("", 0.0))

    @property
    def is_outside(self):
        return self.worst[1] > 1

    @property
    def is_slow(self):
        return self.cost > SLOW

    def __str__(self):
        faults = [self.crash, self.refusal and f"refused: {self.refusal}"]
        if self.is_outside and not self.crash:
            faults.append("{} × {:.3g}".format(*self.worst))
        if self.is_slow:
            faults.append(f"slow × {self.cost:.0f}")
        verdict = "; ".join(filter(None, faults)) or "kept"
        return f"({self.family}, {self.seed}) {verdict} | {self.description}"


class OutOfTime(BaseException):
    """No `except Exception` in the solver can swallow it."""


def run_case(family, seed, *, limit=TIME_LIMIT, floors=True):
    case, draw = drawn(family, seed)
    floor = draw.floor if floors else None
    units = case.units
    outcome = Outcome(
        family,
        seed,
        f"{case.description}; {case.times.size} times to {case.times[-1]:.4g}; tol={draw.tol:g}, "
        f"{floor=}; s = {units.offset:.3g} + {units.length:.3g} x, "
        f"time unit {units.duration:.3g}",
        has_floor=floor is not None,
    )
    solve = functools.partial(case.solve, draw.tol, floor)
    unit = paper_seconds()
    begun = time.process_time()
    try:
        with _time_limit(limit), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("error")
            warnings.simplefilter("always", fpsolver.ApproximationWarning)
            solution = solve()
    except (fpsolver.ConvergenceError, ValueError, OutOfTime) as error:
        cost = (time.process_time() - begun) / unit
        return replace(outcome, cost=cost, refusal=_one_line(error), trace=traceback.format_exc())
    except Exception as error:
        return replace(outcome, crash=_one_line(error), trace=traceback.format_exc())
    cost = (time.process_time() - begun) / unit
    try:
        ratios = judge(case, solution, draw.tol, floor, draw.random)
    except Exception as error:
        crash = f"on reading, {_one_line(error)}"
        return replace(outcome, cost=cost, crash=crash, trace=traceback.format_exc())
    outcome = replace(outcome, cost=cost, ratios=ratios)
    if outcome.is_outside and case.may_miss_mass and caught:
        return replace(outcome, ratios={}, refusal=_one_line(caught[0].message))
    return outcome


def chosen(families, count, first_seed=0):
    """`count` pairs of family and seed, from each family in turn."""
    pairs = ((family, seed) for seed in itertools.count(first_seed) for family in families)
    return list(itertools.islice(pairs, count))


def run_all(pairs, jobs=1, **options):
    run = functools.partial(_on_one_thread, **options)
    if jobs == 1:
        return run(pairs)
    batches = [pairs[begin : begin + 20] for begin in range(0, len(pairs), 20)]
    with ProcessPoolExecutor(jobs) as pool:
        return [outcome for batch in pool.map(run, batches) for outcome in batch]


def summary(outcomes):
    """A line for each family, for those with and without a floor, and for them all."""
    groups = {}
    for outcome in outcomes:
        groups.setdefault(outcome.family, []).append(outcome)
    for outcome in outcomes:
        groups.setdefault("with floor=" if outcome.has_floor else "without", []).append(outcome)
    lines = [f"{'family':28}cases  outside  refused  error/tol  over {SLOW}×  worst"]
    for name, group in {**groups, "all": outcomes}.items():
        errors = [true_error(outcome.ratios) for outcome in group if outcome.ratios]
        quantity, ratio = max((outcome.worst for outcome in group), key=lambda worst: worst[1])
        lines.append(
            f"{name:28}{len(group):5}{sum(outcome.is_outside for outcome in group):9}"
            f"{sum(bool(outcome.refusal) for outcome in group):9}"
            f"{statistics.median(errors or [math.nan]):11.1e}"
            f"{statistics.mean(outcome.is_slow for outcome in group):11.1%}"
            f"  {quantity} × {ratio:.2g}"
        )
    return "\n".join(lines)


@functools.cache
def paper_seconds():
    """The least time of the paper's solve, in this process."""
    model = fpsolver.MemeModel(nodes=10**6, followers=10, innovation=0.01)
    best = math.inf
    for _ in range(20):
        begun = time.process_time()
        fpsolver.solve(model, [0.1, 1, 10])
        best = min(best, time.process_time() - begun)
    return max(best, time.get_clock_info("process_time").resolution)


def _on_one_thread(pairs, **options):
    with threadpool_limits(1):
        return [run_case(family, seed, **options) for family, seed in pairs]


@contextlib.contextmanager
def _time_limit(seconds):
    if not hasattr(signal, "setitimer"):  # Windows
        yield
        return

    def stop(*_):
        raise OutOfTime(f"no answer in {seconds:g} s")

    before = signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)


def _one_line(error):
    return f"{type(error).__name__}: {' '.join(str(error).split())[:160]}"
