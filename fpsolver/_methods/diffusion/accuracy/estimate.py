"""The figures of an answer, and their error: its distance from the witness, and its last modes."""

import math
from typing import NamedTuple

import numpy as np

from fpsolver._core.extremes import largest
from fpsolver._core.types import Floats
from fpsolver._methods.answer import Answer
from fpsolver._methods.budget import Budget
from fpsolver._methods.diffusion.accuracy.figures import Figures
from fpsolver._methods.diffusion.accuracy.shapes import Shapes
from fpsolver._methods.diffusion.accuracy.terms import Readings, floor_terms_of, terms_of
from fpsolver._methods.diffusion.leg import ANSWER, Leg, Track
from fpsolver._methods.diffusion.space.sources import Smear
from fpsolver._problem.ends import Channel

# The witness is usually several times worse than the answer. But its errors can cancel, the
# more so when space and many time steps all have a part in them.
_MARGIN = 3.0
_STEPPED_MARGIN = 4.0
_KINK_FACTOR = 3.0  # a reset with jumps keeps making kinks, whose modes fall slowly
_STEADY_FACTOR = 2.0  # at the edges a steady witness is as right as its answer, and tells nothing
_ROUNDING = 2e-11  # which the witness shares, as it reads the same functions


class Estimate(NamedTuple):
    """The answer at the outputs of a leg. Errors are in the measure of `tol`.

    Attributes:
        distance: From the witness, at each time.
        local: The error of the polynomial in each element, at each time.
        leak: The part of the distance that the cuts may account for.
        excess: The worst of the values that `floor` covers, in a measure that `tol` bounds too.
    """

    readings: Readings
    error: Floats
    distance: Floats
    local: Floats
    leak: float
    excess: float = 0.0

    @classmethod
    def of(
        cls,
        leg: Leg,
        track: Track,
        earlier: Floats,
        ends: Floats,
        budget: Budget,
        orders: int = 2,
    ) -> "Estimate":
        """`earlier` is what the two had lost before the leg, and `ends` the domain by time."""
        rows = slice(leg.times.size)
        meshes = leg.meshes(leg.times)
        modes = track.modes[:, rows]
        moments = leg.basis.apply("moments", modes)
        lost = track.lost[:, rows] * leg.kept + earlier[:, None]
        rates = track.rates[:, rows] * (1 - leg.leaks)
        if leg.equation.is_ring:  # the two are one current, and the upper keeps more digits
            rates[..., Channel.LOWER] = -rates[..., Channel.UPPER]
        finite = (
            ends if math.isfinite(ends[0, 1] - ends[0, 0]) else np.where(np.isinf(ends), 0, ends)
        )
        figures = Figures.of(meshes, moments, lost, finite)
        shapes = Shapes(leg, meshes, modes, sharp_ends=budget.floor is not None)
        roughness = leg.basis.roughness(modes[ANSWER])
        if isinstance(leg.reset, Smear):
            roughness *= _KINK_FACTOR
        elif leg.end == math.inf:
            roughness *= _STEADY_FACTOR
        pieces = leg.basis.apply("pieces", modes[ANSWER])
        readings = Readings(
            leg, track, meshes, ends, modes, rates, figures, shapes, roughness, pieces, orders
        )

        terms = terms_of(readings)
        gaps = terms.tails, terms.mean, terms.std, terms.lost, terms.flux, terms.heights
        distance = np.array(gaps).max(axis=0)
        distance *= _STEPPED_MARGIN if track.history else _MARGIN
        if leg.end == math.inf:  # the witness is held in too
            distance += terms.leak
        local = np.maximum(terms.polynomial, terms.density)
        error = distance + local.max(axis=1) + terms.repairs.sum(axis=1)
        error += terms.cut_off + (terms.unwitnessed + terms.rough_end + _ROUNDING)
        local += terms.repairs
        leak = max(terms.leak, largest(np.asarray(terms.cut_off)))
        if budget.floor is None:
            return cls(readings, error, distance, local, leak)
        apart, values, beyond = floor_terms_of(readings, budget, budget.floor)
        return cls(
            readings,
            error,
            np.maximum(distance, apart),
            np.maximum(local, values),
            max(leak, beyond),
            excess=float(np.max([apart.max(), values.max(), beyond])),
        )

    def answer(self, known_error: float) -> Answer:
        readings = self.readings
        ends = readings.ends if readings.leg.equation.moves else None
        error = self.error + known_error
        return readings.figures.answer(readings.rates[ANSWER], error, readings.shapes, ends)
