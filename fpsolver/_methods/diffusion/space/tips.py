"""How the density behaves at an end of the mesh, as read from the coefficients beside it.

At the distance d from an end, let D ∝ d^δ and let γ = g d/D for the drift g away from it. With no
flux the density is then ∝ d^(γ−δ), and paths reach the end if γ < 1.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._problem.equation import LEAST_DIFFUSION

# Distances from the end → the drift away from it and D, with a row for each of some times.
Approach = Callable[[Floats], tuple[Floats, Floats, Floats]]

# A steeper power is so flat at the end that a plain polynomial follows it.
_STEEPEST_POWER = 4.0
_SAME_POWER = 1e-4  # powers this close are one, as far as two probes can tell
_NO_POWER = 1e-9
_DEEPEST = 2.0**-120  # of the length, where floats allow; a layer may be 1e-24 of it thick
# Of the end's position. A formula such as s − s² keeps ten digits this close to s = 1.
_TRUSTED_DISTANCE = 1e-6
_RESOLVED_DISTANCE = 1e-12
_MIDWAY = 2.0**-12  # of the length: near enough for a series in d, far enough to show its terms
_DOUBLINGS = np.array([1.0, 2.0, 4.0, 8.0])
_TO_ZERO = np.array([8 / 3, -2, 1 / 3])  # the parabola through d, 2d and 4d, at 0
# A series in d shrinks 16-fold when d does. One in a root of d shrinks by less than this.
_SERIES_RATIO = 12
_FRACTIONAL_DEFECT = 0.06  # of Gauss's rule, for D = d^δ
_ROOT = 0.5  # the power assumed of the first term that is not in the series


@dataclass(frozen=True)
class Tip:
    """An end of the mesh.

    Attributes:
        closed: No flux passes.
        is_cut: The domain goes on beyond it, but no mass that matters does.
        exponent: The power of the distance that the end element builds in.
        bias: γ, where the end element or a polynomial already accounts for that part of the drift.
        diffusion_power: δ.
        order: An end element of width h errs as h^order. It is infinite if the rest is smooth.
        varies: The power of the distance changes in time.
        pulls: An open end whose drift grows without bound toward it.
        sticks: Mass that arrives stays on the end, and so has no density.
    """

    closed: bool
    is_cut: bool = False
    exponent: float = 0.0
    bias: float = 0.0
    diffusion_power: float = 0.0
    order: float = math.inf
    varies: bool = False
    pulls: bool = False
    sticks: bool = False

    @property
    def is_smooth(self) -> bool:
        return self.order == math.inf

    def defect(self, width: float) -> float:
        """The share of its mass by which an end element errs, for its `width` against the mesh."""
        is_whole = abs(self.diffusion_power - round(self.diffusion_power)) < _SAME_POWER
        return math.pow(width, _ROOT) if is_whole else _FRACTIONAL_DEFECT

    @property
    def is_built_in(self) -> bool:
        """Whether the end element follows the density well enough for `order` to tell its error."""
        return bool(self.exponent) or not self.closed

    @property
    def is_singular(self) -> bool:
        """Whether the elements beside it must stay small against their distance from it."""
        return bool(self.bias or self.exponent) or not self.is_smooth

    @property
    def has_no_density(self) -> bool:
        """Whether p = 0 on it, as where diffusion carries mass into an absorbing end."""
        return not self.closed and not self.diffusion_power


CUT = Tip(closed=True, is_cut=True)
OPEN = Tip(closed=False)
CLOSED = Tip(closed=True)
_FADING = Tip(closed=False, diffusion_power=1)


def plain_tip(
    lets_out: bool, distances: list[float], drifts: list[float], diffusions: list[float]
) -> Tip | None:
    """The tip, if two probes beside it show one of the two common kinds."""
    power = math.log(diffusions[0] / diffusions[1]) / math.log(distances[0] / distances[1])
    rate = diffusions[1] / distances[1]
    if abs(power) < _SAME_POWER:
        if abs(drifts[0] - drifts[1]) < _SAME_POWER * (abs(drifts[1]) + _SAME_POWER * rate):
            return OPEN if lets_out else CLOSED
    elif lets_out and abs(power - 1) < _SAME_POWER and abs(drifts[1]) < _SAME_POWER * rate:
        return _FADING
    return None


def examine(approach: Approach, lets_out: bool, length: float, resolution: float) -> Tip:
    """The tip of any end. `resolution` is the size of its position, as far as floats need it."""
    nearest = min(max(_DEEPEST * length, _TRUSTED_DISTANCE * resolution), _MIDWAY * length)
    if approach(np.array([nearest]))[2].min() <= LEAST_DIFFUSION:  # as 1 − exp(−s) is, by rounding
        nearest = max(nearest, _TRUSTED_DISTANCE * length)
    powers, biases = _local_powers(approach, nearest)
    rising = abs(biases[:, 0]).max() > (1 + _SAME_POWER) * abs(biases[:, 2]).max() > 0
    power = float((powers @ _TO_ZERO).max())
    bias = float((biases @ _TO_ZERO).min())
    if abs(bias) < _NO_POWER * (1 + abs(biases).max()):
        bias = 0.0
    is_smooth = abs(power - round(power)) < _SAME_POWER and np.ptp(biases @ _TO_ZERO) < _SAME_POWER
    is_smooth = is_smooth and power > -_SAME_POWER and _is_series(approach, length, power, bias)
    if is_smooth:
        power = float(round(power))
    elif resolution:  # the series fails, so only the nearest probes tell
        powers, biases = _local_powers(approach, _RESOLVED_DISTANCE * resolution)
        power = float(powers[:, 0].max())
        bias = float(biases[:, 0].min())

    if abs(power) < _SAME_POWER:
        power = 0.0
    # |g| ∝ d^(1 − slack), so the drift alone covers the distance in a finite time if slack > 0.
    slack = 2 - power + math.log2(abs(biases[0, 0] / biases[0, 1])) if biases[0, 1] else 0.0
    arrives = bias < 1 - _NO_POWER and power < 2 - _SAME_POWER
    if rising and power > 1:
        arrives = biases[0, 0] < 0 and slack > _SAME_POWER
        if arrives:
            return Tip(closed=not lets_out, diffusion_power=power, sticks=not lets_out)
    if lets_out and arrives:
        order = math.inf if is_smooth else min(2 - power, 1 - bias)
        tame = bias if bias > -_STEEPEST_POWER else 0.0
        return Tip(closed=False, bias=tame, diffusion_power=power, order=order, pulls=bias < 0)
    exponent = bias - power
    if arrives and exponent < _NO_POWER - 1:
        return Tip(closed=True, diffusion_power=power, sticks=True)
    if not -1 < exponent <= _STEEPEST_POWER or power > 2 - _SAME_POWER:
        # The density dies away before the end, which the survey follows as far as it matters.
        return Tip(closed=True, diffusion_power=power, order=1.0)
    # Then the end element is right but for the next term. Gauss's rule misses a fractional δ.
    has_right_power = len(biases) == 1 and abs(power - round(power)) < _SAME_POWER
    return Tip(
        closed=True,
        exponent=exponent if abs(exponent) > _NO_POWER else 0.0,
        bias=bias,
        diffusion_power=power,
        order=math.inf if is_smooth else exponent + 1 + _ROOT * has_right_power,
        varies=bool(np.ptp(biases[:, 0]) > _SAME_POWER),
    )


def _local_powers(approach: Approach, nearest: float) -> tuple[Floats, Floats]:
    """δ and γ at 1, 2 and 4 times the distance `nearest`, with a row for each time."""
    distances, drift, diffusion = approach(nearest * _DOUBLINGS)
    powers = np.diff(np.log(diffusion)) / np.diff(np.log(distances))
    return powers, (drift * distances / diffusion)[:, :-1]


def _is_series(approach: Approach, length: float, power: float, bias: float) -> bool:
    """Whether δ and γ near their limits as a series in d does."""
    far = _local_powers(approach, _MIDWAY * length)
    near = _local_powers(approach, _MIDWAY * length / 16)
    return all(
        (abs(inner - limit) <= abs(outer - limit) / _SERIES_RATIO + _TRUSTED_DISTANCE).all()
        for outer, inner, limit in zip(far, near, (power, bias), strict=True)
    )
