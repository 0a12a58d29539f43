"""One step of Radau's collocation, which damps the stiffest modes entirely and conserves mass.

With s stages the end of a step is of order 2s − 1, and any time inside it of order s.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from fpsolver._core.types import Complexes, Floats
from fpsolver._methods.diffusion.space.condensation import LOWER_FLUX, MASS, UPPER_FLUX, Condenser
from fpsolver._methods.diffusion.space.element import Basis, gauss
from fpsolver._methods.diffusion.space.scheme import Scheme
from fpsolver._problem.ends import Channel

_NO_LOOPS = np.zeros((0, 0, 0, 0))
_ROUNDING = 1e-12  # of an iterate
_DECAY_POINTS = 32  # Gauss's, for a polynomial times the most decay that a step may factor out


@dataclass(frozen=True)
class Radau:
    """The rule on a step of length 1. A rise is the change since the start of the step.

    Attributes:
        weights: Of the nodes, in an integral over the step.
        derivative: From the rises of a polynomial to its slopes, both at the `nodes`.
        poles: Its eigenvalues, one of each conjugate pair.
        mixing: The rise to each node is Re Σ mixing × (z (z − A)⁻¹ − 1) c over these z.
        unmixing: Its inverse: from the stages to the system of each pole.
        rises: From the powers of 2θ − 1 to the weights of the nodes' rises in the rise to θ.
        values: The same for a polynomial that is known at the nodes alone.
        last_terms: From the rises to the last two terms of their Legendre series.
    """

    nodes: Floats
    weights: Floats
    derivative: Floats
    poles: Complexes
    mixing: Complexes
    unmixing: Complexes
    rises: Floats
    values: Floats
    last_terms: Floats


@cache
def radau(stages: int) -> Radau:
    nodes = np.append(gauss(stages - 1, (0.0, 1.0))[0], 1.0)
    with_start = np.append(0.0, nodes)
    rises = np.linalg.inv(_powers(with_start, stages + 1))[:, 1:]
    slopes = 2 * np.arange(stages + 1) * np.pad(_powers(nodes, stages), ((0, 0), (1, 0)))
    derivative = slopes @ rises
    poles, vectors = np.linalg.eig(derivative)
    mixing = vectors * np.linalg.solve(vectors, np.ones(stages))
    upper = poles.imag >= 0
    legendre = np.linalg.inv(np.polynomial.legendre.legvander(2 * with_start - 1, stages))
    return Radau(
        nodes,
        weights=np.linalg.inv(derivative)[-1].copy(),
        derivative=derivative,
        poles=poles[upper],
        mixing=np.ascontiguousarray((mixing * (1 + np.sign(poles.imag)))[:, upper]),
        unmixing=np.linalg.inv(mixing)[upper],
        rises=rises.astype(float),
        values=np.linalg.inv(_powers(nodes, stages)).astype(float),
        last_terms=legendre[-2:, 1:],
    )


def _powers(shares: Floats, count: int) -> Floats:
    return np.vander(2 * shares.ravel() - 1, count, increasing=True).reshape(*shares.shape, count)


class Stopping(NamedTuple):
    """When the iteration of the stages ends. See `collocate`."""

    tolerance: float
    negligible: float
    most: int


class Step(NamedTuple):
    """A step of the modes, with the decay e^(−`decay` θ) factored out of them and of the rates.

    Several steps may be stacked along a first axis.
    """

    duration: Any
    decay: Any
    start: Floats  # all the modes in a row
    rises: Floats  # to each stage
    rates: Floats  # at each stage, by each channel
    iterations: Any = 1  # or 0, if they did not settle

    def end(self, rule: Radau) -> tuple[Floats, Floats]:
        """The modes after a single step, and the mass that it loses by each channel."""
        if not self.decay:
            return self.start + self.rises[-1], self.duration * (rule.weights @ self.rates)
        modes, lost, _ = Step(*(np.asarray(part)[None] for part in self)).at(rule, np.ones(1))
        return modes[0], lost[0]

    def at(self, rule: Radau, shares: Floats) -> tuple[Floats, Floats, Floats]:
        """The modes, the lost masses and their rates, at a share of each of the stacked steps."""
        stages = rule.nodes.size
        weights = _powers(shares, stages + 1) @ rule.rises
        weights[shares == 1] = rule.nodes == 1
        modes = self.start + (weights[:, None] @ self.rises)[:, 0]
        modes *= np.exp(-self.decay * shares)[:, None]
        points, measure = gauss(_DECAY_POINTS if self.decay.any() else stages)
        inside = shares[:, None] * np.append(points, 1.0)
        rates = _powers(inside, stages) @ rule.values @ self.rates
        rates *= np.exp(-self.decay[:, None] * inside)[..., None]
        return modes, measure @ rates[:, :-1] * (self.duration * shares)[:, None], rates[:, -1]


def plain_step(scheme: Scheme, rule: Radau, start: Floats, duration: float, decay: float) -> Step:
    """For a constant scheme the stages come apart, and need no compiled code."""
    z = rule.poles / duration
    modes, rates = scheme.solve(z - decay / duration, start)
    before = start.ravel()
    rises = (rule.mixing @ (z[:, None] * modes.reshape(z.size, -1) - before)).real
    return Step(duration, decay, before, rises, (rule.mixing @ (z[:, None] * rates)).real)


def iterated_step(
    scheme: Scheme, rule: Radau, start: Floats, duration: float, decay: float, stopping: Stopping
) -> Step:
    """The iteration of `stages` for a scheme with no loops, without compiled code."""
    local = scheme.local
    mean = local[0] + np.tensordot(rule.weights, local - local[0], 1)
    condenser = Condenser(mean)
    z = rule.poles / duration
    rows = Basis(start.shape[1]).rows
    first = np.zeros(mean.shape[:2])
    first[:, rows] = start
    lagging = np.zeros(local.shape[:3])
    before: Complexes | float = 0.0
    iterations = 0
    for iteration in range(1, stopping.most + 1):
        sources = first[..., None] * z + lagging.transpose(1, 2, 0) @ rule.unmixing.T
        found = condenser.solve(z - decay / duration, sources).diagonal(axis1=0, axis2=3)
        rises = ((found - first[..., None]) @ rule.mixing.T).real.transpose(2, 0, 1)
        unknowns = first + rises
        killed = (unknowns[..., rows] * mean[:, MASS, rows]).sum(axis=(1, 2))
        killed -= lagging[..., MASS].sum(axis=1)
        modes = found[:, rows]
        sizes = np.abs(modes).sum(axis=(1, 2)) + stopping.negligible
        if (
            np.abs(modes - before).sum(axis=(1, 2)) < max(stopping.tolerance, _ROUNDING) * sizes
        ).all():
            iterations = iteration
            break
        before = modes
        lagging = ((mean - local) @ unknowns[..., None])[..., 0]
    through_ends = unknowns[:, [0, -1], [LOWER_FLUX, UPPER_FLUX]] * scheme.outward
    rates = np.column_stack([through_ends, killed])
    return Step(
        duration, decay, start.ravel(), rises[..., rows].reshape(len(local), -1), rates, iterations
    )


def compiled_step(
    scheme: Scheme,
    rule: Radau,
    start: Floats,
    duration: float,
    decay: float,
    stopping: Stopping,
    room: Complexes,
) -> Step:
    """A step with a `scheme` for each stage, or with one for all."""
    from fpsolver._methods.diffusion.time.stages import collocate

    loops = _NO_LOOPS if scheme.loops is None else scheme.loops
    tables = rule.poles / duration, decay / duration, rule.mixing, rule.unmixing, rule.weights
    rises = np.empty((rule.nodes.size, start.size))
    rates = np.empty((rule.nodes.size, len(Channel)))
    iterations = collocate(
        scheme.local, loops, scheme.outward, start, *tables, *stopping, room, rises, rates
    )
    return Step(duration, decay, start.ravel(), rises, rates, iterations)
