"""The equation on a mesh, dc/dt = A c for the modes c, and the solves of (z − A) c = b.

The flux through each edge is an unknown beside the modes, so an element's mass changes by exactly
what passes its edges. Forming A itself would round its diagonal, which acts as a source of mass and
at long times swamps both the conservation law and a slow rate of decay.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.diffusion.space.condensation import (
    LOWER_FLUX,
    MASS,
    PORTS,
    UPPER_FLUX,
    Condenser,
    Numbers,
)
from fpsolver._methods.diffusion.space.element import Basis
from fpsolver._problem.ends import Channel
from fpsolver._problem.equation import Coefficients

_RESET, _SEAM = range(2)
_INWARD = np.array([1.0, -1.0])
_FLUXES = slice(LOWER_FLUX, UPPER_FLUX + 1, UPPER_FLUX - LOWER_FLUX)


@dataclass(frozen=True)
class Scheme:
    """A at one instant, or at each stage of a time step. That is the first axis of most arrays.

    Attributes:
        local: Each element's equations in its own unknowns, as a `Condenser` takes them.
            The rows of the modes hold −dc/dt, and those of the edges minus a part of the flux.
        outward: For either end, the sign of a flux that leaves by it, or 0 if it is closed.
        loops: (2, instant, element, equation). The sources by which mass comes back: a unit at
            the reset, and on a ring the fluxes that some D p on the seam sends into either end.
    """

    local: Floats
    outward: Floats
    kills: bool = False
    loops: Floats | None = None

    @classmethod
    def of(
        cls,
        basis: Basis,
        widths: Floats,
        coefficients: Coefficients,
        closed: tuple[bool, bool],
        *,
        pulling: tuple[bool, bool] = (False, False),
        is_ring: bool = False,
        ages: Floats | None = None,
        reset: Floats | None = None,
    ) -> "Scheme":
        """From `widths` (instant, element) and the coefficients at the nodes of each element.

        `ages` has the time since the start at each instant, where that may be short.
        """
        drift, diffusion, killing = coefficients
        instants, count, size = drift.shape
        shape = instants, count, size + 2, size + 2
        widths = widths[..., None]
        scaled = diffusion / widths
        local = basis.apply("transport", np.concatenate([drift, scaled], axis=-1)).reshape(shape)

        shares = widths * basis.each("edge_weights", count)
        lengths = np.zeros((instants, count + 1))  # over which each edge's equation is an integral
        lengths[:, :-1] = shares[..., 0]
        lengths[:, 1:] += shares[..., 1]
        # The Péclet number of either edge's share, where the drift leads into the element.
        inflow = (drift / diffusion)[..., :: size - 1] * (shares * _INWARD)
        if ages is not None:  # a drift that is singular at first has not yet carried anything far
            inflow *= np.minimum(diffusion[..., :: size - 1] * ages[:, None, None] / shares**2, 1)
        penalties: Floats | float = 1.0
        if inflow.max() > 1:
            # Weighing the jump of D p by that number makes the flux an upwind one, which is stable.
            penalties = np.ones(lengths.shape)
            penalties[:, :-1] = np.maximum(inflow[..., 0], 1)
            penalties[:, 1:] = np.maximum(inflow[..., 1], penalties[:, 1:])
            traces = basis.apply("traces", scaled).reshape(instants, count, 2, -1)
            local[:, :, LOWER_FLUX] += (penalties[:, :-1, None] - 1) * traces[:, :, 0]
            local[:, :, UPPER_FLUX] -= (penalties[:, 1:, None] - 1) * traces[:, :, 1]

        for edge, is_closed in zip((0, -1), closed, strict=True):
            if is_closed:
                lengths[:, edge] = np.inf
        divisors = np.empty(shape[:-1])
        divisors[:] = widths
        divisors[..., LOWER_FLUX] = lengths[:, :-1]
        divisors[..., UPPER_FLUX] = lengths[:, 1:]
        local /= divisors[..., None]
        local[..., _FLUXES] = basis.each("edge_columns", count)
        if killing is not None:
            local += basis.apply("killing", killing).reshape(shape)
        for element, edge, pulls in zip((0, -1), (LOWER_FLUX, UPPER_FLUX), pulling, strict=True):
            if pulls:
                _fold(local[:, element], edge)
        outward = np.array([closed[0] - 1.0, 1.0 - closed[1]])
        if reset is None and not is_ring:
            return cls(local, outward, killing is not None)
        loops = np.zeros((2, *shape[:-1]))
        if reset is not None:
            loops[_RESET][..., basis.rows] = reset
        if is_ring:
            seam = (penalties / lengths)[:, ::count]
            inflow = seam / seam.max(axis=1, keepdims=True) * _INWARD
            loops[_SEAM][:, [0, -1], [LOWER_FLUX, UPPER_FLUX]] = inflow
        return cls(local, outward, killing is not None, loops)

    def solve(self, z: Numbers, sources: Floats) -> tuple[Numbers, Numbers]:
        """For each z: the c with z c − A c = `sources`, and its rate of loss by each `Channel`."""
        count, size = sources.shape
        modes = Basis(size).rows
        right = np.zeros((count, size + 2, 1 if self.loops is None else 3))
        right[:, modes, 0] = sources
        if self.loops is not None:
            right[..., 1:] = self.loops[:, 0].transpose(1, 2, 0)
        solved = self._condenser.solve(z, right).transpose(3, 0, 1, 2)
        rates = np.zeros((*solved.shape[:2], len(Channel)), z.dtype)
        rates[..., Channel.LOWER] = self.outward[0] * solved[..., 0, LOWER_FLUX]
        rates[..., Channel.UPPER] = self.outward[1] * solved[..., -1, UPPER_FLUX]
        found = solved[..., modes]
        if self.kills:
            rates[..., Channel.KILLED] = (found * self.local[0][:, MASS, modes]).sum(axis=(-2, -1))
        return (found[0], rates[0]) if self.loops is None else _closed(z, found, rates)

    @cached_property
    def _condenser(self) -> Condenser:
        return Condenser(self.local[0])


def _fold(equations: Floats, edge: int) -> None:
    """Eliminate the flux through an end from the equations of the higher modes.

    Beside a drift such as −1/s, a given flux would leave them nearly singular.
    """
    flux = equations[:, None, edge].copy()
    flux[..., edge] = 1
    equations[:, PORTS:] -= equations[:, PORTS:, edge, None] * flux


def _closed(z: Numbers, modes: Numbers, rates: Numbers) -> tuple[Numbers, Numbers]:
    """The first solution, plus so much of those for the loops that all that leaves comes back.

    What a source adds and does not lose is z times the mass that it holds. Taken so, and not as a
    difference of fluxes, it keeps its digits when mass goes round many times.
    """
    kept = z * modes[1:, ..., 0].sum(axis=-1)
    through_ends = rates[..., : Channel.KILLED].sum(axis=-1)
    killed = rates[..., Channel.KILLED]
    drawn_in = np.array([-through_ends[1 + _RESET], kept[_SEAM] + killed[1 + _SEAM]])
    matrix = np.array([kept, drawn_in])
    # A loop that is absent has no source, so any amount of it will do.
    for kind in (_RESET, _SEAM):
        matrix[kind, kind] += matrix[kind, kind] == 0
    right = np.array([through_ends[0] + killed[0], through_ends[0]])
    amounts = np.linalg.solve(matrix.transpose(2, 0, 1), right.T[..., None])[..., 0].T
    return (
        modes[0] + (amounts[..., None, None] * modes[1:]).sum(axis=0),
        rates[0] + (amounts[..., None] * rates[1:]).sum(axis=0),
    )
