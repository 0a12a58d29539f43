"""Solves for the stages of Radau's steps: in compiled code, or in NumPy, which loads faster."""

import math
from collections.abc import Callable
from functools import cache, partial
from itertools import chain

import numpy as np

from fpsolver._core.types import Complexes, Floats
from fpsolver._methods.diffusion.space.condensation import (
    LOWER_FLUX,
    MASS,
    MODES,
    UPPER_FLUX,
    solve_systems,
)
from fpsolver._methods.diffusion.space.scheme import Scheme
from fpsolver._methods.diffusion.time.radau import PATIENCE, SLOWEST, Order, Radau, Steps
from fpsolver._problem.ends import Channel

# The steps from some modes. Their scheme has a layer for each stage of each, or one for all.
Collocation = Callable[[Scheme, Floats, list[Order]], Steps]

_NO_LOOPS = np.zeros((0, 0, 0, 0))
_OUTWARD = np.array([-1.0, 1.0])
_ROUNDING = 1e-12  # of an iterate


def compiled(rule: Radau, shape: tuple[int, ...]) -> Collocation:
    """For modes of this `shape`."""
    from fpsolver._methods.diffusion.space import lanes
    from fpsolver._methods.diffusion.time.stages import collocate

    tables = _in_lanes(rule, lanes.REAL_LANES, lanes.COMPLEX_LANES)
    # Kept from step to step, as fresh memory costs more than the arithmetic in it.
    factors, excess = lanes.zeros((2, shape[0], shape[1] + 2, shape[1] + 2))
    room = factors.view(complex), excess

    def steps(scheme: Scheme, start: Floats, orders: list[Order]) -> Steps:
        states, rates = _blank(rule, start, len(orders))
        loops = _NO_LOOPS if scheme.loops is None else scheme.loops
        given = np.fromiter(chain(*orders), float)
        iterations = collocate(scheme.local, loops, given, *tables, *room, states, rates)
        return Steps(states, rates, iterations)

    return steps


@cache
def _in_lanes(
    rule: Radau, stages: int, systems: int
) -> tuple[Complexes, Floats, Complexes, Floats]:
    """The tables that `collocate` takes. A spare system repeats the last, and has no weight."""
    spare = systems - rule.poles.size
    mixing = np.pad(rule.mixing, ((0, stages - rule.nodes.size), (0, spare))).T
    unmixing = np.pad(rule.unmixing, ((0, spare), (0, 0)), mode="edge").T
    poles = np.pad(rule.poles, (0, spare), mode="edge")
    return (
        poles,
        np.stack([-mixing.real, mixing.imag], axis=1).copy(),
        -unmixing.copy(),
        rule.weights,
    )


def in_numpy(rule: Radau) -> Collocation:
    """A scheme that changes must have no loops."""
    return partial(_steps, rule)


def _blank(rule: Radau, start: Floats, count: int) -> tuple[Floats, Floats]:
    stages = rule.nodes.size
    states = np.empty((count, stages + 2, *start.shape))
    states[0, 0] = start
    return states, np.empty((count, stages, len(Channel)))


def _steps(rule: Radau, scheme: Scheme, start: Floats, orders: list[Order]) -> Steps:
    states, rates = _blank(rule, start, len(orders))
    iterations = 1
    for index, order in enumerate(orders):
        if len(scheme.local) == 1:
            rises, rates[index] = _constant_step(rule, scheme, start, order)
        else:
            local = scheme.local.reshape(len(orders), -1, *scheme.local.shape[1:])[index]
            rises, rates[index], iterations = _iterated_step(rule, local, start, order)
        states[index, 0] = start
        states[index, 1:-1] = rises
        fading = math.exp(-order.decay_rate * (order.end - order.time))
        states[index, -1] = start = (start + rises[-1]) * fading
    return Steps(states, rates, iterations)


def _constant_step(
    rule: Radau, scheme: Scheme, start: Floats, order: Order
) -> tuple[Floats, Floats]:
    """The stages come apart."""
    z = rule.poles / (order.end - order.time)
    [modes], [rates] = scheme.solve(z[None] - order.decay_rate, start)
    rises = rule.mixing @ (z[:, None] * modes.reshape(z.size, -1) - start.ravel())
    return rises.real.reshape(-1, *start.shape), (rule.mixing @ (z[:, None] * rates)).real


def _iterated_step(
    rule: Radau, local: Floats, start: Floats, order: Order
) -> tuple[Floats, Floats, int]:
    """The iteration of `stages`."""
    mean = local[0] + np.tensordot(rule.weights, local - local[0], 1)
    z = rule.poles / (order.end - order.time)
    shifted = z[:, None] - order.decay_rate
    layers = mean[None].repeat(z.size, axis=0)
    sizes = [start.shape[1]] * z.size
    first = np.zeros(mean.shape[:2])
    first[:, MODES] = start
    lagging = np.zeros(local.shape[:3])
    before: Complexes | float = 0.0
    iterations = 0
    change = math.inf
    for iteration in range(1, int(order.most) + 1):
        sources = first * z[:, None, None] + np.tensordot(rule.unmixing, lagging, 1)
        found = solve_systems(layers, shifted, sources[..., None], sizes)[:, 0, :, 0]
        found = found.transpose(1, 2, 0)
        rises = np.tensordot(rule.mixing, found - first, 1).real
        unknowns = first + rises
        killed = (unknowns[..., MODES] * mean[:, MASS, MODES]).sum(axis=(1, 2))
        killed -= lagging[..., MASS].sum(axis=1)
        modes = found[..., MODES]
        last = change
        held = np.abs(modes).sum(axis=(0, 2)) + order.negligible
        change = float((np.abs(modes - before).sum(axis=(0, 2)) / held).max())
        if change < max(order.tolerance, _ROUNDING):
            iterations = iteration
            break
        if order.tolerance and iteration > 1 + PATIENCE and not change < SLOWEST * last:
            break
        before = modes
        lagging = ((mean - local) @ unknowns[..., None])[..., 0]
    through_ends = unknowns[:, [0, -1], [LOWER_FLUX, UPPER_FLUX]] * _OUTWARD
    return rises[..., MODES], np.column_stack([through_ends, killed]), iterations
