"""From the coefficients at the nodes of a mesh to its scheme."""

from typing import NamedTuple

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.diffusion.space.condensation import LOWER_FLUX, PORTS, UPPER_FLUX
from fpsolver._methods.diffusion.space.element import Basis
from fpsolver._methods.diffusion.space.scheme import RESET, SEAM, Scheme
from fpsolver._problem.equation import Coefficients

_INWARD = np.array([1.0, -1.0])
_FLUXES = slice(LOWER_FLUX, UPPER_FLUX + 1, UPPER_FLUX - LOWER_FLUX)
_EDGES = (0, LOWER_FLUX), (-1, UPPER_FLUX)  # the element on either end, and its flux there


class Closure(NamedTuple):
    """What happens at the lower and the upper end. See `Tip`."""

    closed: tuple[bool, bool]
    pulls: tuple[bool, bool] = (False, False)
    is_ring: bool = False


class Assembler:
    """What does not depend on the coefficients, for `widths` with the axes (instant, element)."""

    def __init__(self, basis: Basis, widths: Floats, closure: Closure) -> None:
        instants, count = widths.shape
        self._basis = basis
        self._closure = closure
        self._widths = widths[..., None]
        shares = self._widths * basis.each("edge_weights", count)
        self._inward_shares = shares * _INWARD
        # The length over which each edge's equation is an integral.
        self._lengths = np.zeros((instants, count + 1))
        self._lengths[:, :-1] = shares[..., 0]
        self._lengths[:, 1:] += shares[..., 1]
        scales = (1 / self._widths).repeat(basis.size + 2, axis=-1)
        inverses = 1 / self._lengths
        scales[..., LOWER_FLUX] = inverses[:, :-1]
        scales[..., UPPER_FLUX] = inverses[:, 1:]
        for (element, flux), is_closed in zip(_EDGES, closure.closed, strict=True):
            if is_closed:
                scales[:, element, flux] = 0
        self._scales = scales[..., None]
        self._edge_columns = basis.each("edge_columns", count)
        self._outward = np.array([closure.closed[0] - 1.0, 1.0 - closure.closed[1]])

    def scheme(
        self, coefficients: Coefficients, ages: Floats | None = None, reset: Floats | None = None
    ) -> Scheme:
        """`ages` has the time at each instant, where that may be short, and `reset` its modes."""
        drift, diffusion, killing = coefficients
        instants, count, size = drift.shape
        shape = instants, count, size + 2, size + 2
        scaled = diffusion / self._widths
        local = self._basis.apply("transport", np.concatenate([drift, scaled], axis=-1))
        local = local.reshape(shape)
        penalties = self._penalties(coefficients, ages)
        if penalties is not None:
            traces = self._basis.apply("traces", scaled).reshape(instants, count, 2, -1)
            local[:, :, LOWER_FLUX] += (penalties[:, :-1, None] - 1) * traces[:, :, 0]
            local[:, :, UPPER_FLUX] -= (penalties[:, 1:, None] - 1) * traces[:, :, 1]
        local *= self._scales
        local[..., _FLUXES] = self._edge_columns
        if killing is not None:
            local += self._basis.apply("killing", killing).reshape(shape)
        for (element, flux), pulls in zip(_EDGES, self._closure.pulls, strict=True):
            if pulls:
                _fold(local[:, element], flux)
        if reset is None and not self._closure.is_ring:
            return Scheme(local, self._outward, killing is not None)

        loops = np.zeros((2, *shape[:-1]))
        if reset is not None:
            loops[RESET][..., self._basis.rows] = reset
        if self._closure.is_ring:
            seam = ((1.0 if penalties is None else penalties) / self._lengths)[:, ::count]
            inflow = seam / seam.max(axis=1, keepdims=True) * _INWARD
            loops[SEAM][:, [0, -1], [LOWER_FLUX, UPPER_FLUX]] = inflow
        return Scheme(local, self._outward, killing is not None, loops)

    def _penalties(self, coefficients: Coefficients, ages: Floats | None) -> Floats | None:
        """The weight of the jump of D p at each edge, if any is above 1.

        It is the Péclet number of the share of the edge that lies downstream. That makes the flux
        an upwind one, which is stable.
        """
        outer = slice(None, None, self._basis.size - 1)
        diffusion = coefficients.diffusion[..., outer]
        inflow = coefficients.drift[..., outer] / diffusion * self._inward_shares
        if not inflow.max() > 1:
            return None
        if ages is not None:  # a drift that is singular at first has not yet carried anything far
            inflow *= np.minimum(diffusion * ages[:, None, None] / self._inward_shares**2, 1)
        penalties = np.ones((len(inflow), self._lengths.shape[1]))
        penalties[:, :-1] = np.maximum(inflow[..., 0], 1)
        penalties[:, 1:] = np.maximum(inflow[..., 1], penalties[:, 1:])
        return penalties


def _fold(equations: Floats, flux: int) -> None:
    """Eliminate the flux through an end from the equations of the higher modes.

    Beside a drift such as −1/s, a given flux would leave them nearly singular.
    """
    row = equations[:, None, flux].copy()
    row[..., flux] = 1
    equations[:, PORTS:] -= equations[:, PORTS:, flux, None] * row
