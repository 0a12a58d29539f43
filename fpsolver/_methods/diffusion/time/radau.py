"""One step of Radau's collocation, which damps the stiffest modes entirely and conserves mass.

With s stages the end of a step is of order 2s − 1, and any time inside it of order s.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from fpsolver._core.types import Complexes, Floats
from fpsolver._methods.diffusion.space.element import gauss

# When the iteration of the stages gives up.
SLOWEST = 0.7  # of one change, in the next; a shorter step is cheaper than going on
PATIENCE = 4  # iterations, in which a change may still spread along a tail

_ROUNDING = 4e-16  # of a solution, and of its conjugate
_DECAY_POINTS = 32  # Gauss's, for a polynomial times the most decay that a step may factor out


@dataclass(frozen=True, eq=False)
class Radau:
    """The rule on a step of length 1. A rise is the change since the start of the step.

    Attributes:
        weights: Of the nodes, in an integral over the step.
        derivative: From the rises of a polynomial to its slopes, both at the `nodes`.
        poles: Its eigenvalues, one of each conjugate pair.
        mixing: The rise to each node is Re Σ mixing × (z (z − A)⁻¹ − 1) c over these z.
        unmixing: Its inverse: from the stages to the system of each pole.
        states: From the powers of 2θ − 1 to the weights of the start and the rises in the modes.
        rates: From those to the weights of the rates at the nodes: in the rate at θ, and then in
            its integral from 0 to θ.
        last_terms: From the rises to the last two terms of their Legendre series.
        noise: What rounding adds to a rise, against the modes. The `mixing` magnifies it.
    """

    nodes: Floats
    weights: Floats
    derivative: Floats
    poles: Complexes
    mixing: Complexes
    unmixing: Complexes
    states: Floats
    rates: Floats
    last_terms: Floats
    noise: float

    def e_folds(self, error: float) -> float:
        """The growth that one step follows with this relative `error`, as Padé's formula has it."""
        stages = self.nodes.size
        constant = math.factorial(2 * stages) * math.comb(2 * stages - 1, stages)
        return math.pow(error * constant, 1 / (2 * stages))

    def inside(self, shares: Floats, decays: Floats) -> tuple[Floats, Floats]:
        """Weights for some `shares` of steps from which these `decays` are factored out.

        The first are for a start and its rises. The second have two rows for the rates at the
        stages: one gives the rate, and the other its integral.
        """
        stages = self.nodes.size
        powers = _powers(shares, stages + 1)
        of_states = powers.dot(self.states)
        # At the end of a step, the other rises would leave their rounding.
        of_states[(shares == 1.0).nonzero()[0], 1:-1] = 0
        of_rates = powers.dot(self.rates).reshape(-1, 2, stages)
        if np.count_nonzero(decays):
            fading = np.exp(-decays * shares)[:, None]
            of_states *= fading
            of_rates[:, 0] *= fading
            points, measure = gauss(_DECAY_POINTS)
            before = shares[:, None] * points
            measures = measure * shares[:, None] * np.exp(-decays[:, None] * before)
            values = _powers(before, stages + 1) @ self.rates[:, :stages]
            of_rates[:, 1:] = measures[:, None] @ values
        return of_states, of_rates


@cache
def radau(stages: int) -> Radau:
    nodes = np.append(gauss(stages - 1, (0.0, 1.0))[0], 1.0)
    with_start = np.append(0.0, nodes)
    rises = np.linalg.inv(_powers(with_start, stages + 1))[:, 1:]
    slopes = 2 * np.arange(stages + 1) * np.pad(_powers(nodes, stages), ((0, 0), (1, 0)))
    derivative = slopes @ rises
    integration = np.linalg.inv(derivative)
    values = np.pad(np.linalg.inv(_powers(nodes, stages)), ((0, 1), (0, 0)))
    poles, vectors = np.linalg.eig(derivative)
    mixing = vectors * np.linalg.solve(vectors, np.ones(stages))
    upper = poles.imag >= 0
    legendre = np.linalg.inv(np.polynomial.legendre.legvander(2 * with_start - 1, stages))
    return Radau(
        nodes,
        weights=integration[-1].copy(),
        derivative=derivative,
        poles=poles[upper],
        mixing=np.ascontiguousarray((mixing * (1 + np.sign(poles.imag)))[:, upper]),
        unmixing=np.linalg.inv(mixing)[upper],
        states=np.hstack([np.eye(stages + 1, 1), rises]),
        rates=np.hstack([values, rises @ integration]),
        last_terms=legendre[-2:, 1:],
        noise=_ROUNDING * float(np.abs(mixing).max()),
    )


def _powers(shares: Floats, count: int) -> Floats:
    powers = (2.0 * shares - 1.0)[..., None].repeat(count, axis=-1)
    powers[..., 0] = 1
    return np.multiply.accumulate(powers, -1, out=powers)


class Order(NamedTuple):
    """For a step from `time` to `end`, with a rate of decay that is factored out.

    The stages are iterated at `most` so often, until no element changes by more than the
    `tolerance`, against its size plus a `negligible` mass.
    """

    time: float
    end: float
    decay_rate: float
    tolerance: float
    negligible: float
    most: float


class Steps(NamedTuple):
    """Some steps that follow each other, along the first axis.

    Attributes:
        states: The modes at the start, their rise to each stage, and the modes at the end. The
            rises lack the decay that is factored out, and so do the `rates`.
        rates: At each stage, by each `Channel`.
        iterations: Those of the last step, or 0 if they did not settle.
    """

    states: Floats
    rates: Floats
    iterations: int
