"""What the peers' set-ups share.

Every peer works in y = s/s₀, where ∂p/∂t = ∂(a y p)/∂y + d ∂²(y p)/∂y² and the start is y = 1; a
is the `decay` and d the `noise`. Each is given what a user would not know: where to cut the
domain, and how to balance its errors.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fpsolver._core.types import Floats

WIDTH = 0.2  # w, below which a graded mesh is even

_FINE_MESH = 300

# The points y and P(Y > y) there, for one time.
Tail = tuple[Floats, Floats]


@dataclass(frozen=True)
class Task:
    """One run of a peer, which aims at `accuracy` with `cells` × `refinement` below the start."""

    decay: float
    noise: float
    times: tuple[float, ...]
    accuracy: float
    cells: int
    refinement: int = 1

    @property
    def below_start(self) -> int:
        return self.cells * self.refinement

    def reach(self, time: float) -> float:
        """The y beyond which the exact tail is well under the accuracy."""
        remaining = math.exp(-self.decay * time)
        scale = self.noise * (time if self.decay == 0 else (1 - remaining) / self.decay)
        e_folds = math.log(8 / self.accuracy)
        return (math.sqrt(remaining) + math.sqrt(scale * e_folds)) ** 2

    def even_nodes(self, start: float, end: float) -> Floats:
        """From 0 to past `end`, with `start` among them. Refining keeps every node."""
        count = math.ceil(self.cells * end / start) * self.refinement
        return np.arange(count + 1) * (start / self.below_start)

    def graded_nodes(self, time: float) -> tuple[Floats, Floats]:
        """Even nodes x, and y = w (eˣ − 1) there."""
        x = self.even_nodes(math.log1p(1 / WIDTH), math.log1p(self.reach(time) / WIDTH))
        return x, WIDTH * np.expm1(x)

    def point_mass(self, size: int) -> Floats:
        """Masses on `size` nodes, all at the start."""
        masses = np.zeros(size)
        masses[self.below_start] = 1
        return masses


def extrapolate_in_time(
    implicit_euler: Callable[[int], Floats], accuracy: float, cells: int
) -> Floats:
    """The limit of `implicit_euler(steps)`, from about the fewest steps that reach `accuracy`."""
    digits = -math.log10(accuracy)
    counts = [round(1.2 * digits) + 2 * level for level in range(round(digits + 1.6))]
    if cells > _FINE_MESH:  # close counts have large weights, which magnify its round-off to 1e-6
        counts = [round(digits * 1.4**level) for level in range(len(counts) - 1)]
    weights = [math.prod(n / (n - other) for other in counts if other != n) for n in counts]
    return np.tensordot(weights, [implicit_euler(steps) for steps in counts], 1)


def extrapolate_in_space(coarse: Floats, fine: Floats) -> Floats:
    """The limit of a second-order answer, from a mesh and the same mesh halved."""
    return (4 * fine - coarse) / 3


def tail_from_nodes(y: Floats, masses: Floats) -> Tail:
    """By the trapezoid rule. The wall holds absorbed mass, so its density is extrapolated."""
    masses = np.append(masses[1:5] @ [4, -6, 4, -1], masses[1:])
    return y, np.cumsum(masses[::-1])[::-1] - masses / 2
