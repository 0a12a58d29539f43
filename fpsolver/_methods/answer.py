"""What a numerical method hands back, before it becomes a `Solution`."""

from collections.abc import Sequence
from dataclasses import dataclass

from fpsolver._core.types import Floats
from fpsolver._methods.profile import Profile

# Below this, survival is reported as 0, so that its tails need not fight underflow.
SMALLEST_SURVIVAL = 1e-260


@dataclass
class Work:
    """The work behind a solution.

    Attributes:
        meshes: The meshes on which the equation was solved.
        cells: Their cells, in all.
        linear_solves: The linear systems solved, counting each mesh apart.
        steps: The time steps taken. The contour needs none.
    """

    meshes: int = 0
    cells: int = 0
    linear_solves: int = 0
    steps: int = 0


@dataclass(frozen=True)
class Answer:
    """One row for each of some increasing, positive times. Columns are (lower end, upper end)."""

    survival: Floats
    absorbed: Floats
    flux: Floats
    mean: Floats
    std: Floats
    error: Floats  # in the measure that `tol` bounds
    profiles: Sequence[Profile | float]  # a number stands for all survivors at that point
