"""The error budget: the one place where `tol` is divided."""

from dataclasses import dataclass

# The error that `floor` allows in each value, against the larger of that value and the floor.
FLOOR_ACCURACY = 0.01
# By default a value of `pdf` may be off by this many `tol` of its peak, and a flux by as many of
# itself or of survival/t. A derivative is less accurate than its integral by about this much.
VALUE_LENIENCY = 100
# `moment` warns where it may be off by more than this many `tol` of its size.
MOMENT_LENIENCY = 10


@dataclass(frozen=True)
class Budget:
    """What an answer may be wrong by, and the share of that which each source may take.

    Only the final estimate, which covers every source, decides whether an answer stands. The shares
    aim each part of the work so that the first try usually does.
    """

    tol: float
    floor: float | None = None

    @property
    def unseen(self) -> float:
        """For what no later estimate can see, such as the quadrature of a start. It is cheap."""
        return self.tol / 1000

    @property
    def roughness(self) -> float:
        """For the part of a coefficient that no polynomial follows, before it needs an edge."""
        return self.tol / 30

    @property
    def contour(self) -> float:
        """For the rule that stands for exp(tA). A hundredfold gain costs one more solve."""
        return self.tol / 4

    @property
    def step(self) -> float:
        """For one time step. Several err before diffusion has smoothed the first one away."""
        return self.tol / 5

    @property
    def between_steps(self) -> float:
        """For an output inside a step, which no later step inherits."""
        return self.tol / 3

    @property
    def element(self) -> float:
        """For the polynomial in one element, when a mesh is refined."""
        return self.tol / 5

    @property
    def cut(self) -> float:
        """For the mass that would pass the end of a mesh which stops short of the domain's."""
        return self.tol / 10
