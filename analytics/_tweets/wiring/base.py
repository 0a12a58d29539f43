"""What the equation needs to know of a network."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from analytics._tweets.equation.panel import Values
from analytics._tweets.equation.step import Step
from fpsolver._core.types import Floats, Integers


class Known(NamedTuple):
    """What a step starts from. The first axis of each array is over points (z, x)."""

    past: Values  # w [point, account, node] over the earlier panels
    guess: Values  # w [point, account, node] over this one
    shown: Values  # 1 − z
    x: Values
    rest: Values  # 1 − x, to full relative accuracy


class Wiring(ABC):
    """Accounts, each of which may stand for a class of like ones.

    Attributes:
        following: d for each kind of account, in rising order.
        kinds: The kind of each account.
        counts: The followers of each account.
        authors: The chance that the meme is born at each account.
        audience: The most followers that need a wait to be resolved.
        size: The numbers that a step holds for one point, in one column.
    """

    following: Floats
    kinds: Integers
    counts: Floats
    authors: Floats
    audience: float
    size: int

    @property
    def watched(self) -> Floats:
        """The averages over accounts, one in each row, whose smoothness sets the steps."""
        return self.authors[None]

    @abstractmethod
    def solve(self, step: Step, known: Known, tolerance: float) -> Values | None:
        """w [point, account, node], or None if the iteration fails."""

    @abstractmethod
    def solve_moments(self, step: Step, known: Known, tolerance: float) -> Floats | None:
        """The same for the two points ⟨n⟩ and ⟨n²⟩/2.

        These are the coefficients of h and −h² in w at z = e^(−h). Both obey the equation with
        Q = Σ A_j. The second gains Σ_(j<l) A_j A_l and Q times the own term, both from the first.
        """

    @abstractmethod
    def expected_followers(self) -> "tuple[sparse.csr_array[np.float64], Floats, Floats]":
        """A network with the same mean: followers [of, who], and its `following` and `authors`."""

    @abstractmethod
    def has_closed_group(self) -> bool:
        """Whether the meme can start among accounts that follow one another and no one else."""


def strong_groups(links: "sparse.csr_array[np.float64]") -> tuple[Values, Values]:
    """Each account's strong component, and whether that is closed: it follows no outsider."""
    count, groups = csgraph.connected_components(links, connection="strong")
    senders = np.repeat(groups, np.diff(links.indptr))
    followers = groups[links.indices]
    return groups, np.bincount(followers[senders != followers], minlength=count)[groups] == 0
