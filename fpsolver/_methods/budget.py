"""The error budget: the one place where `tol` is divided."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Budget:
    """What an answer may be wrong by, and the share of that which each source may take.

    Only the final estimate, which covers every source, decides whether an answer stands. The shares
    aim each part of the work so that the first try usually does.
    """

    tol: float

    @property
    def start(self) -> float:
        """For integrating a start density, which is cheap and is not refined afterwards."""
        return self.tol / 1000

    @property
    def step(self) -> float:
        """For one time step. Some twenty steps err before diffusion has smoothed the first away."""
        return self.tol / 20
