"""A density that is known by formula, read like a solved one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from fpsolver import MemeModel
from fpsolver._core.results.density import Density
from fpsolver._core.terms import terms
from fpsolver._core.types import Floats


class Snapshot(Protocol):
    """The law of s at one time after 0. Each pair is for the lower end, then the upper one."""

    survival: float
    absorbed: tuple[float, float]
    fluxes: tuple[float, float]

    def pdf(self, s: Floats) -> Floats:
        """The density of the survivors."""

    def tail(self, s: Floats, *, above: bool) -> Floats:
        """Its integral above or below s."""

    def moment(self, order: float) -> float:
        """Its integral against s^order."""


@dataclass(frozen=True, eq=False, repr=False)
class ExactDensity(Density):
    """p(s, t) for `model` from a formula. It is read like a `Solution`."""

    model: MemeModel
    _title: str
    _upper_end: float
    _snapshots: tuple[Snapshot | None, ...]

    @classmethod
    def _collect(
        cls,
        title: str,
        model: MemeModel,
        times: Floats,
        snapshots: Sequence[Snapshot | None],
        *,
        upper_end: float,
        mean: Floats,
        std: Floats,
    ) -> Self:
        """One row for each snapshot; None stands for a meme that is still at its start."""
        fixed = float(model.start == upper_end)
        rows = [
            (1 - fixed, 0, fixed, 0, 0) if at is None else (at.survival, *at.absorbed, *at.fluxes)
            for at in snapshots
        ]
        survival, lost, won, losing, winning = np.array(rows, dtype=float).T.copy()
        return cls(
            times=times,
            survival=survival,
            absorbed_lower=lost,
            absorbed_upper=won,
            flux_lower=losing,
            flux_upper=winning,
            mean=mean,
            std=std,
            model=model,
            _title=title,
            _upper_end=upper_end,
            _snapshots=tuple(snapshots),
        )

    def _heading(self) -> str:
        return f"{self._title}: {terms(self.model).summary}"

    def _source(self) -> str:
        return self._title

    def _domain(self) -> tuple[float, float]:
        return 0.0, self._upper_end

    def _point(self, row: int) -> float | None:
        return self.model.start if self._snapshots[row] is None else None

    def _pdf(self, row: int, s: Floats) -> Floats:
        return self._snapshot(row).pdf(s)

    def _below(self, row: int, s: Floats) -> Floats:
        return self._snapshot(row).tail(s, above=False)

    def _above(self, row: int, s: Floats) -> Floats:
        return self._snapshot(row).tail(s, above=True)

    def _moment(self, row: int, order: float) -> float:
        return self._snapshot(row).moment(order) if self.survival[row] else 0.0

    def _snapshot(self, row: int) -> Snapshot:
        snapshot = self._snapshots[row]
        assert snapshot is not None
        return snapshot
