"""What a numerical method hands back, before it becomes a `Solution`."""

from collections.abc import Sequence
from dataclasses import dataclass

from fpsolver._core.types import Floats
from fpsolver._methods.profile import Profile

# Below this, survival is reported as 0, so that its tails need not fight underflow.
SMALLEST_SURVIVAL = 1e-260


@dataclass
class Work:
    """The work so far. `Solution.work` has the same counts, and says what they mean."""

    meshes: int = 0
    cells: int = 0
    linear_solves: int = 0
    steps: int = 0


@dataclass(frozen=True)
class Answer:
    """One row for each of some increasing times.

    `absorbed` and `flux` have a column for each `Channel`, or for the two ends alone. `ends` holds
    the domain at each time, if it moves.
    """

    survival: Floats
    absorbed: Floats
    flux: Floats
    mean: Floats
    std: Floats
    error: Floats  # in the measure that `tol` bounds
    profiles: Sequence[Profile | float]  # a number stands for all survivors at that point
    ends: Floats | None = None
    absorbed_doubts: Floats | float = 0.0  # the errors of what the two ends hold
