"""What every follower law has, and the register of them. The laws themselves are in `_model`."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import fpsolver
from fpsolver._core import checks
from fpsolver._core.types import Floats, Integers

MAX_COUNT = 10**18


class Tail(NamedTuple):
    """P(K > k) → weight · k^(−alpha) for large k; the paper's α and c."""

    alpha: float
    weight: float

    @property
    def laplace_constant(self) -> float:
        """−c Γ(1−α) > 0, the constant of the stable law: ln E[e^(−λ(K−k))] → this · λ^α."""
        return -self.weight * math.gamma(1 - self.alpha)

    @property
    def fourier_constant(self) -> float:
        """The stable law's scale, to the power α: ln |E[e^(iωK)]| → −this · |ω|^α."""
        return -self.laplace_constant * math.cos(math.pi * self.alpha / 2)


class FollowerLaw(ABC):
    """A distribution of follower counts, with its `mean` k and `variance` σ².

    A law is a frozen dataclass whose fields are its parameters.
    """

    mean: float
    variance: float
    # Whether the fields are plain numbers, so that --followers can give them.
    _has_flag: ClassVar[bool] = True

    @abstractmethod
    def _pmf(self, counts: Integers) -> Floats:
        """p_k at each of `counts`."""

    @abstractmethod
    def _support(self) -> tuple[int, float]:
        """The smallest and largest counts whose chance is not negligible; the second may be inf."""

    def _stable_tail(self) -> Tail | None:
        """The tail, if sums of counts tend to a stable law with 1 < α < 2."""
        return None

    def _words(self) -> str:
        """The law in a phrase, for the title of a plot."""
        return f"{self.mean:.4g} followers on average ({type(self).__name__})"

    def _set(self, **attributes: object) -> None:
        for name, value in attributes.items():
            object.__setattr__(self, name, value)


def pmf(law: FollowerLaw, counts: Integers) -> Floats:
    """p_k at each of `counts`."""
    return law._pmf(counts)


def support(law: FollowerLaw) -> tuple[int, float]:
    """The smallest and largest counts whose chance is not negligible; the second may be inf."""
    return law._support()


def stable_tail(law: FollowerLaw) -> Tail | None:
    """The tail of `law`, if sums of its counts tend to a stable law with 1 < α < 2."""
    return law._stable_tail()


def words(law: FollowerLaw) -> str:
    """`law` in a phrase, for the title of a plot."""
    return law._words()


def laws() -> dict[str, type[FollowerLaw]]:
    """The package's own laws by name, in the order of their definition."""
    package = fpsolver.Regular.__module__  # asking for one law loads them all
    found: dict[str, type[FollowerLaw]] = {}
    kinds = FollowerLaw.__subclasses__()
    for kind in kinds:
        kinds += kind.__subclasses__()
        if kind.__module__ == package:
            found[kind.__name__] = kind
    return found


def as_law(followers: object) -> FollowerLaw:
    """The argument `followers` as a law: a whole number k means `Regular(k)`."""
    if isinstance(followers, FollowerLaw):
        return followers
    try:
        count = checks.integer("followers", followers, minimum=1, maximum=MAX_COUNT)
    except (TypeError, ValueError) as error:
        raise type(error)(f"{error}, or a law such as Poisson(mean) or Empirical(counts)") from None
    return fpsolver.Regular(count)
