"""`langevin`: turns a model into an equation and a step, and walks flocks of paths with them."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from fpsolver import MemeModel
from fpsolver._core import checks
from fpsolver._core.terms import terms
from fpsolver._core.types import Floats
from fpsolver._core.validity import warn_about_diffusion
from validation._sampling.langevin import bias, schemes
from validation._sampling.langevin.schemes import Dynamics, Flock
from validation._sampling.parallel.monitor import Monitor
from validation._sampling.request import Chunk, Request
from validation._sampling.sample.ledger import Marks, Page
from validation._sampling.sample.sample import Sample
from validation._sampling.seeds import generator

SCHEMES = ("euler", "split")
MAX_STEPS = 10**9
MAX_PATH_STEPS = 10**15
MAX_UPDATES_PER_STEP = 1e18

_FLOCK = 4096  # its arrays stay in the processor's cache
_STEPS_BETWEEN_REPORTS = 2**20  # a few hundredths of a second
_STEPS_BESIDE_WALL = 200  # up to each age, as a split step is not exact at a reflecting end
_ROUNDING = 1e-9  # a gap between ages within this of a whole number of steps takes no extra one
_SCOUTS = 16  # paths, which are enough to find the middle and the width of a peak
_SCOUTED = (0.2, 0.5, 0.8)  # the quantiles that stand for a peak's flanks and its middle
_NARROW = 0.1  # a peak of this relative width needs more than the logarithmic bins
_MARKS = np.sinh(np.linspace(-10, 10, 801))  # in widths from its middle
# The split scheme freezes D(s)/s over a step, so it keeps the mean and mean square move this small.
_LARGEST_SPLIT_MOVE = 0.002

Stepper = Callable[[Dynamics, Flock, int, float, int, np.random.Generator], tuple[int, int]]


def langevin(
    model: MemeModel,
    ages: ArrayLike,
    *,
    memes: float,
    seed: int | None = None,
    updates_per_step: float = 1000,
    scheme: str = "euler",
    paths: int = 0,
    executor: Executor | None = None,
) -> Sample:
    """Sample ds = g dt + h dW, and with it the popularity y, which grows at the rate (1−μ)φNs.

    The noise is Gaussian if the follower counts have a finite variance, and α-stable for a
    `PowerLaw` with 2 < γ < 3. Both s and y are frozen at extinction.

    It gives an `ApproximationWarning` where Euler's step would put survival or the mean off by more
    than about a tenth, and where the diffusion itself is far from the network.

    Args:
        model: The model.
        ages: The ages at which to observe the paths; a last, shorter step lands on each.
        memes: The number of paths.
        seed: A whole number that fixes the sample, whatever the executor.
        updates_per_step: The step is this many updates, Δt = updates_per_step/N.
        scheme: "euler" is the paper's. Its steps are cut off at s = 0, which adds mass, and its y
            is Gaussian, rounded and never negative. "split", for Gaussian noise, takes exact
            Poisson–Gamma steps with the local coefficients, so it has no bias at s = 0; it counts
            retweets as Poisson events, and shortens the step on a small network.
        paths: How many whole trajectories to keep.
        executor: Where to run; by default, on all the cores of this machine.

    Example:
        >>> import fpsolver, validation
        >>> model = fpsolver.MemeModel(nodes=100_000, followers=10)
        >>> sample = validation.langevin(model, [1], memes=20_000, seed=1, scheme="split")
        >>> sample.survival.round(1)
        array([0.2])
    """
    request = Request(model, ages, memes=memes, seed=seed, paths=paths)
    scheme = checks.choice("scheme", scheme, SCHEMES)
    updates = checks.real(
        "updates_per_step", updates_per_step, positive=True, maximum=MAX_UPDATES_PER_STEP
    )
    walk = _planned(request, scheme, updates)
    warn_about_diffusion(model, request.ages)
    if scheme == "euler":
        bias.warn_if_coarse(request, walk.step)
    return walk.sample(updates, executor)


def langevin_in_silence(
    request: Request, scheme: str, updates_per_step: float, executor: Executor | None
) -> Sample:
    """`langevin` without its warnings, for a report that measures the bias of a step itself."""
    return _planned(request, scheme, updates_per_step).sample(updates_per_step, executor)


def _planned(request: Request, scheme: str, updates: float) -> "_Walk":
    model = request.model
    dynamics = _dynamics(model, scheme)
    step = updates / model.nodes
    if scheme == "split":
        step = min(step, longest_split_step(model))
    oldest = float(request.ages.max())
    if oldest > step * min(MAX_STEPS, MAX_PATH_STEPS / request.memes):
        raise ValueError(
            f"ages up to {oldest:g} in steps of {step:.3g} are too much for memes={request.memes}: "
            f"the limits are {MAX_STEPS:.0e} steps a path and {MAX_PATH_STEPS:.0e} in all, so "
            "raise updates_per_step, or lower ages or memes"
        )
    return _Walk(request, dynamics, scheme, step)


def longest_split_step(model: MemeModel) -> float:
    """The longest step over which D(s)/s and g(s)/s can be taken as constant."""
    # The noise of an unfit meme is weak only while it is small.
    noisiest = replace(model, fitness=max(model.fitness, 1))
    decay = terms(model).decay_rate
    speed = decay * model.start if decay > 0 else max(-decay, terms(model).loss_rate * model.start)
    return _LARGEST_SPLIT_MOVE / (terms(noisiest).noise_strength / model.nodes + speed)


def stable_time_scale(model: MemeModel) -> float:
    """The time in which stable noise, or else the drift, moves s by as much as it starts with."""
    dynamics = _dynamics(model, "euler")
    noise = dynamics.jump_scale * max(model.fitness, 1) * float(model.start ** (1 - dynamics.alpha))
    return 1 / max(noise, abs(terms(model).decay_rate))


def _dynamics(model: MemeModel, scheme: str) -> Dynamics:
    drift = Dynamics(
        float(model.nodes),
        model.innovation,
        model.fitness,
        terms(model).loss_rate,
        terms(model).selection,
    )
    tail = terms(model).heavy_tail
    if tail is None:
        return drift._replace(diffusion=terms(model).quartic)
    if scheme == "split":
        raise ValueError(
            f"scheme='split' needs Gaussian noise, but followers={model.followers!r} has an "
            "infinite variance: use scheme='euler', an exponent above 3 or a maximum"
        )
    scale = tail.fourier_constant * model.nodes ** (1 - tail.alpha)
    return drift._replace(alpha=tail.alpha, jump_scale=scale, linear=model.closure == "linear")


@dataclass(frozen=True)
class _Walk:
    """The work on one chunk."""

    request: Request
    dynamics: Dynamics
    scheme: str
    step: float

    def __call__(self, chunk: Chunk, monitor: Monitor) -> Page:
        ledger = self.request.ledger()
        rng = generator(chunk.seed)
        for first in range(chunk.first, chunk.stop, _FLOCK):
            monitor.report((first - chunk.first) / (chunk.stop - chunk.first))
            memes = np.arange(first, min(first + _FLOCK, chunk.stop))
            for row, (screens, retweets, steps) in enumerate(self._walk(memes.size, rng, monitor)):
                ledger.add(np.full(memes.size, row), memes, memes, screens, retweets)
                ledger.updates += steps
        return ledger.page(chunk.first, chunk.stop)

    def sample(self, updates: float, executor: Executor | None) -> Sample:
        self.request.marks = self._marks()
        return self.request.sample(
            self,
            chunks=math.ceil(self.request.memes / _FLOCK),
            executor=executor,
            sampler="langevin",
            options={
                "scheme": self.scheme,
                "updates_per_step": int(updates) if updates % 1 == 0 else updates,
            },
        )

    def _marks(self) -> Marks:
        """The request's marks, and more around each narrow peak that a few paths scout out."""
        walk = self._walk(_SCOUTS, generator(self.request.seed), Monitor())
        screens, retweets, _ = zip(*walk, strict=True)
        settled = np.tile(_around_plateau(self.request.model), (len(screens), 1))
        both = np.hstack([self.request.marks.screens, _around(np.array(screens)), settled])
        return Marks(np.sort(both), _around(np.array(retweets)))

    def _walk(
        self, size: int, rng: np.random.Generator, monitor: Monitor
    ) -> Iterator[tuple[Floats, Floats, int]]:
        """At each age, the screens and retweets of `size` paths, and the steps since the last."""
        start = np.full(size, self.request.model.start)
        flock = Flock(np.arange(size), start, *np.zeros((3, size)))
        retweets = np.zeros(size)
        living = size
        absorbs = terms(self.request.model).absorbs_at_one
        ages = self.request.distinct_ages
        for age, gap in zip(ages, np.diff(ages, prepend=0), strict=True):
            taken = 0
            for dt, left in self._steps(age, gap):
                while left and living:
                    if absorbs and flock.s[:living].min() == 1:  # only the retweets still change
                        dt *= left
                        left = 1
                    steps = min(left, _STEPS_BETWEEN_REPORTS // living)
                    living, done = self._stepper(self.dynamics, flock, living, dt, steps, rng)
                    left -= steps
                    taken += done
                    monitor.check()
            schemes.draw_retweets(flock, retweets, self.scheme == "split", rng)
            screens = np.empty(size)
            screens[flock.memes] = flock.s * self.dynamics.nodes
            yield screens, np.maximum(np.rint(retweets), 0), taken

    def _steps(self, age: float, gap: float) -> list[tuple[float, int]]:
        """The length and the number of the steps over the `gap` that ends at `age`."""
        step = min(self.step, age / _STEPS_BESIDE_WALL) if age and self._beside_wall else self.step
        whole = int(gap / step + _ROUNDING)
        rest = gap - whole * step
        return [(step, whole), (rest, int(rest > _ROUNDING * gap))]

    @property
    def _beside_wall(self) -> bool:
        """Whether split steps soon meet a reflecting end, where one step alone is not exact."""
        model = self.request.model
        return self.scheme == "split" and model.start > 0.5 and not terms(model).absorbs_at_one

    @property
    def _stepper(self) -> Stepper:
        if self.scheme == "split":
            return schemes.split
        return schemes.euler_gaussian if self.dynamics.alpha == 2 else schemes.euler_stable


def _around_plateau(model: MemeModel) -> Floats:
    """Marks around the share at which a fit meme settles, which few scouts may live to see."""
    growth = -terms(model).decay_rate
    if not 0 < growth < terms(model).selection:
        return np.zeros(0)
    plateau = growth / terms(model).selection
    dynamics = _dynamics(model, "euler")
    noise = dynamics.jump_scale * model.fitness + max(dynamics.diffusion)
    width = (noise * plateau / growth) ** (1 / dynamics.alpha)  # roughly; the marks span decades
    marks: Floats = model.nodes * np.clip(plateau + width * _MARKS, 0, 1)
    return marks


def _around(values: Floats) -> Floats:
    """Marks around the middle of each row, or none if the bins will do for every row."""
    low, middle, high = np.quantile(values, _SCOUTED, axis=1, keepdims=True)
    narrow = np.any((low < high) & (high - low < _NARROW * middle))
    marks: Floats = np.maximum(middle + (high - low) / 2 * (_MARKS if narrow else _MARKS[:0]), 0)
    return marks
