"""A random problem: how it is drawn, how it is posed in a user's units, and its exact law."""

import math
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

import fpsolver

ABSORBING, REFLECTING = "absorbing", "reflecting"
STEADY = np.array([math.inf])
SHARE_WITH_FLOOR = 0.2
MOST_DECAY = 540  # e-folds of survival, which keeps it above 1e-250

_SPARE_E_FOLDS = 60  # by which a stand-in for infinity lies beyond all that is checked


@dataclass(frozen=True)
class Law:
    """The exact state at one time, in the family's own units. Pairs are (lower, upper).

    Attributes:
        pdf: The density of the survivors, or None once the ends have met.
        edges: Points that show where its features are. The outer two hold all of it between them,
            and are the ends of the domain wherever those have absorbed anything.
        powers: At a singular end, the power of the distance that the density goes as.
        noise: For a series that cancels, its rounding as a share of the peak.
    """

    pdf: Callable | None
    edges: np.ndarray
    absorbed: tuple = (0.0, 0.0)
    flux: tuple = (0.0, 0.0)
    killed: float | None = None
    flux_killed: float | None = None
    powers: tuple = (0, 0)
    noise: float = 0.0


@dataclass(frozen=True)
class Units:
    """The user's s is offset + length × x, and t is duration × τ. A negative length mirrors."""

    offset: float = 0.0
    length: float = 1.0
    duration: float = 1.0

    def to_user(self, x):
        return self.offset + self.length * x

    def to_own(self, s):
        return (s - self.offset) / self.length

    def ordered(self, pair):
        """A (lower, upper) pair, as the user sees it."""
        return tuple(pair) if self.length > 0 else tuple(pair)[::-1]

    def arguments(self, equation):
        """The arguments of `Problem`, from the same in the family's own units."""
        given = {"lower": REFLECTING, "upper": REFLECTING, **equation}
        given["lower"], given["upper"] = self.ordered((given["lower"], given["upper"]))
        given["domain"] = self.ordered(map(self._end, given["domain"]))
        given["breakpoints"] = [self.duration * time for time in given.get("breakpoints", ())]
        for name, power in [("drift", 1), ("diffusion", 2), ("killing", 0)]:
            if name in given:
                given[name] = self._scaled(given[name], self.length**power / self.duration)
        for name in {"start", "reset"} & set(given):
            if callable(given[name]):
                given[name] = self._scaled(given[name], 1 / abs(self.length))
            else:
                given[name] = self.to_user(given[name])
        return given

    def _end(self, end):
        if callable(end):
            return lambda t: self.to_user(end(t / self.duration))
        return self.to_user(end)

    def _scaled(self, value, factor):
        if not callable(value):
            return factor * value
        return lambda s, *when: factor * value(self.to_own(s), *(t / self.duration for t in when))


@dataclass(frozen=True)
class Case:
    """One problem, in its family's own units.

    Attributes:
        equation: The arguments of `Problem`. Ends reflect unless it says otherwise.
        law: Gives the `Law` at a time.
        model: If given, the arguments of the `MemeModel` that is solved in place of `equation`.
        may_miss_mass: The start has so narrow a part that a warning is an honest answer too.
    """

    description: str
    equation: dict
    times: np.ndarray
    law: Callable
    units: Units = field(default_factory=Units)
    model: dict | None = None
    may_miss_mass: bool = False

    def solve(self, tol, floor=None):
        options = {"tol": tol} if floor is None else {"tol": tol, "floor": floor}
        if self.model:
            problem = fpsolver.MemeModel(**self.model)
        else:
            problem = fpsolver.Problem(**self.units.arguments(self.equation))
        if math.isinf(self.times[0]):
            return fpsolver.stationary(problem, **options)
        return fpsolver.solve(problem, self.units.duration * self.times, **options)


class Draw:
    """The random choices of one case. They depend on its family and seed alone."""

    def __init__(self, family, seed, *, infinite=False):
        self.random = np.random.default_rng([zlib.crc32(family.encode()), seed])
        self.infinite = infinite
        self.tol = float(f"{self.scale(1e-9, 1e-2):.0e}")
        floor = 10.0 ** -round(self.scale(8, 100))
        self.floor = floor if self.chance(SHARE_WITH_FLOOR) else None
        self.e_folds = _SPARE_E_FOLDS - math.log(self.floor or 1)
        self.deviations = math.sqrt(2 * self.e_folds)

    def uniform(self, low, high):
        return float(self.random.uniform(low, high))

    def scale(self, low, high):
        """Even in the logarithm."""
        return math.exp(self.uniform(math.log(low), math.log(high)))

    def signed(self, low, high):
        return self.choice(-1, 1) * self.scale(low, high)

    def chance(self, probability):
        return self.uniform(0, 1) < probability

    def choice(self, *options):
        return options[self.random.integers(len(options))]

    def times(self, last, earliest=0.0):
        """A few times over up to three decades, or an even grid as for a plot."""
        if self.chance(0.15):
            count = self.choice(10, 30, 100)
            return np.linspace(max(earliest, last / count), last, count)
        first = max(earliest, last / 1000)
        return np.sort([last, *(self.scale(first, last) for _ in range(self.choice(0, 1, 2)))])

    def far(self, position, centre=0.0):
        """Infinity on that side of `centre`, or an end at `position` or beyond to stand for it."""
        stretch = self.choice(1, 1, self.scale(1, 1000))
        return centre + (position - centre) * (math.inf if self.infinite else stretch)

    def units(self, *, shift=True, stretch=True):
        """Often plain ones. The offset's rounding stays a million times below `tol`."""
        if self.chance(0.25):
            return Units()
        length = self.choice(1, 1, -1) * self.scale(1e-6, 1e6) if stretch else 1.0
        offset = length * self.signed(0.1, min(1e4, 1e10 * self.tol))
        return Units(offset if shift and self.chance(0.5) else 0.0, length, self.scale(1e-6, 1e6))


def described(kind, **parameters):
    return f"{kind}: " + ", ".join(f"{name}={value:.4g}" for name, value in parameters.items())


def normal(x, variance):
    return np.exp(-x * x / (2 * variance)) / np.sqrt(2 * np.pi * variance)


def around(centres, widths, lower=-math.inf, upper=math.inf):
    """Edges for Gaussian peaks, out to where they underflow, and the ends that are finite."""
    steps = np.array([-38, -26, -18, -12, -7, -3, 0, 3, 7, 12, 18, 26, 38])
    points = np.reshape(centres, (-1, 1)) + np.reshape(widths, (-1, 1)) * steps
    points = np.append(points, [lower, upper]).clip(lower, upper)
    return np.unique(points[np.isfinite(points)])
