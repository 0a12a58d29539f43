"""From the coefficients at the nodes of a mesh to its scheme."""

from typing import NamedTuple

import numpy as np

from fpsolver._core.extremes import largest
from fpsolver._core.types import Floats
from fpsolver._methods.diffusion.space.condensation import (
    LOWER_FLUX,
    MASS,
    MODES,
    PORTS,
    UPPER_FLUX,
)
from fpsolver._methods.diffusion.space.element import Basis
from fpsolver._methods.diffusion.space.scheme import RESET, SEAM, Scheme
from fpsolver._problem.equation import Coefficients

_INWARD = np.array([1.0, -1.0])
_EDGES = (0, LOWER_FLUX), (-1, UPPER_FLUX)  # the element on either end, and its flux there


class Closure(NamedTuple):
    """What happens at the lower and the upper end. See `Tip`.

    Attributes:
        closed: The layers in which no flux passes, if there are any.
    """

    closed: tuple[slice | None, slice | None]
    pulls: tuple[bool, bool] = (False, False)
    is_ring: bool = False


def assemble(
    basis: Basis,
    closure: Closure,
    widths: Floats,
    coefficients: Coefficients,
    ages: Floats | None = None,
    reset: Floats | None = None,
) -> Scheme:
    """The scheme for `coefficients` with the axes (layer, element, node).

    Args:
        widths: (layer, element, 1).
        ages: The time of each layer, where that may be short.
        reset: Its modes.
    """
    drift, diffusion, killing = coefficients
    layers, count, size = drift.shape
    shape = layers, count, size + 2, size + 2
    scaled = diffusion / widths
    terms = np.concatenate([drift, scaled, widths], axis=-1)
    local = basis.apply("transport", terms)
    of_modes = local[..., MASS * (size + 2) :]
    of_modes /= widths
    local = local.reshape(shape)
    penalties = None
    if largest(np.abs(drift / scaled)) * basis.largest_edge_weight > 1:
        penalties = _penalties(basis, widths, coefficients, ages)
        traces = basis.apply("traces", scaled).reshape(layers, count, 2, -1)
        local[:, :, LOWER_FLUX] += (penalties[:, :-1, None] - 1) * traces[:, :, 0]
        local[:, :, UPPER_FLUX] -= (penalties[:, 1:, None] - 1) * traces[:, :, 1]
    if killing is not None:
        local += basis.apply("killing", killing).reshape(shape)
    for (element, flux), closed, pulls in zip(_EDGES, closure.closed, closure.pulls, strict=True):
        if closed is not None:
            local[closed, element, flux, MODES] = 0
        if pulls:
            _fold(local[:, element], flux)
    sizes = basis.sizes(layers)
    if reset is None and not closure.is_ring:
        return Scheme(local, sizes, killing is not None)

    loops = np.zeros((2, *shape[:-1]))
    if reset is not None:
        loops[RESET, ..., MODES] = reset
    if closure.is_ring:
        seam = np.ones((layers, 2)) if penalties is None else penalties[:, ::count]
        inflow = seam * (widths.min() / seam.max(axis=1, keepdims=True)) * _INWARD
        loops[SEAM][:, [0, -1], [LOWER_FLUX, UPPER_FLUX]] = inflow
    return Scheme(local, sizes, killing is not None, loops)


def _penalties(
    basis: Basis, widths: Floats, coefficients: Coefficients, ages: Floats | None
) -> Floats:
    """The weight of the jump of D p at each edge, which is at least 1.

    It is the Péclet number of the share of the edge that lies downstream. That makes the flux an
    upwind one, which is stable.
    """
    layers, count, _ = widths.shape
    shares = widths * basis.each("edge_weights", count)
    outer = slice(None, None, basis.size - 1)
    diffusion = coefficients.diffusion[..., outer]
    inflow = coefficients.drift[..., outer] / diffusion * (shares * _INWARD)
    if ages is not None:  # a drift that is singular at first has not yet carried anything far
        inflow *= np.minimum(diffusion * ages[:, None, None] / shares**2, 1)
    penalties = np.ones((layers, count + 1))
    penalties[:, :-1] = np.maximum(inflow[..., 0], 1)
    penalties[:, 1:] = np.maximum(inflow[..., 1], penalties[:, 1:])
    return penalties


def _fold(equations: Floats, flux: int) -> None:
    """Eliminate the flux through an end from the equations of the higher modes.

    Beside a drift such as −1/s, a given flux would leave them nearly singular.
    """
    row = equations[:, None, flux] / equations[:, None, flux, flux, None]
    equations[:, PORTS:] -= equations[:, PORTS:, flux, None] * row
