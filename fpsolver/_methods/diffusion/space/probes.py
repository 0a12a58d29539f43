"""The coefficients along the way from the start to either end, on every scale."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fpsolver._core.types import Flags, Floats, Integers
from fpsolver._methods.diffusion.space.tips import CLOSED, CUT, OPEN, Tip, examine, plain_tip
from fpsolver._methods.mesh import Mesh
from fpsolver._problem.ends import End
from fpsolver._problem.equation import Coefficients, FokkerPlanck

OUTWARD = np.array([[-1.0], [1.0]])
Lengths = tuple[float, float]  # of the two sides

# The fractions of a side that lie between the centre and a probe, or a probe and the end.
_NEAREST_BITS = 56.0
_NEAR_STEP = 0.7  # bits
_VAST_BITS = 12  # a side this near to outgrowing the probes beside the centre gets more of them
_EVEN = np.arange(2, 63) / 64
_FAR = 2.0 ** -np.arange(6.0, 25)
_DEEP = np.concatenate([_FAR, 2.0 ** -np.arange(25.0, 100), 2.0 ** -np.arange(100.0, 420, 3)])
_RESOLVED = 1e-12  # of an end's position: no probe comes closer
_FIRST_GUESS = 12  # standard deviations of free diffusion, for a side without an end
_MOST_STEEPENING = 4.0  # a steeper tail seldom has the time to form
_BESIDE_WALL = 0.7  # of a side: a mesh that goes this far may as well go on to a smooth end


class Cloud(NamedTuple):
    """Where the mass is. All of it that matters lies from `lowest` to `highest`."""

    centre: float
    spread: float
    lowest: float
    highest: float


class Medium(NamedTuple):
    """The equation over a span of time, as a mesh that follows the ends sees it.

    Attributes:
        domain: The ends when the span begins.
        sample: From points of that domain and their gaps to the coefficients, with a first axis
            for the time. If there are several times, the first is an early one.
        durations: The share of the span for which each time stands.
        early: How many of the times come before the first output.
    """

    equation: FokkerPlanck
    domain: tuple[float, float]
    sample: Callable[[Floats, Floats], Coefficients]
    durations: Floats
    early: int = 1

    @property
    def ends(self) -> tuple[End, End]:
        return self.equation.ends

    def resolution(self, side: int) -> float:
        """The size of the numbers in which the distance from an end is held."""
        return 0.0 if side and self.equation.reads_gaps else abs(self.domain[side])

    def approach(self, side: int, distances: Floats) -> tuple[Floats, Floats, Floats]:
        """The distances as floats hold them, and the drift away from that end and D there."""
        lower, upper = self.domain
        inward = -OUTWARD[side, 0]
        points = self.domain[side] + inward * distances
        points = np.clip(points, math.nextafter(lower, upper), math.nextafter(upper, lower))
        if self.resolution(side):
            distances = np.abs(points - self.domain[side])
        drift, diffusion, _ = self.sample(points, distances if side else upper - points)
        return distances, inward * drift, diffusion


class _Ladder(NamedTuple):
    """Fractions of a side. The first two have the bounds of the strides, the rest their middles.

    Attributes:
        anchors: Whichever is nearest of the lower end (0), the upper end (1) and the centre (2).
        scaled: The offsets from those, the strides, and the distances from the centre.
        own: The flat index of each probe, and `following` that of the next one on its side.
    """

    gone: Floats
    left: Floats
    remainders: Floats
    anchors: Integers
    scaled: Floats
    own: Integers
    following: Integers

    @classmethod
    def of(cls, far: Floats, bits: float) -> "_Ladder":
        """`far` has a row for each side. The first stride is 2^−`bits` of its side."""
        near = 2.0 ** np.arange(-bits, math.log2(_EVEN[0]) - _NEAR_STEP / 4, _NEAR_STEP)
        near = np.concatenate([[0], near, _EVEN])[None].repeat(2, axis=0)
        gone = np.hstack([near, 1 - far, np.ones((2, 1))])
        left = np.hstack([1 - near, far, np.zeros((2, 1))])
        is_far = left[:, 1:] < _EVEN[0]
        # Geometric middles integrate 1/d exactly, however wide a stride is.
        remainders = np.sqrt(left[:, :-1] * left[:, 1:])
        strides = remainders * np.log(left[:, :-1] / np.maximum(left[:, 1:], 1e-300))
        remainders[:, -1] = left[:, -2] / 2
        strides[:, -1] = left[:, -2]
        distances = np.where(is_far, 1 - remainders, (gone[:, :-1] + gone[:, 1:]) / 2)
        strides = np.where(is_far, strides, np.diff(gone))
        remainders = np.where(is_far, remainders, 1 - distances)
        offsets = OUTWARD * np.where(is_far, -remainders, distances)
        anchors = np.where(is_far, [[0], [1]], 2)
        own = np.arange(strides.size).reshape(strides.shape)
        following = np.minimum(own + 1, own[:, -1:])
        scaled = np.array([offsets, strides, distances])
        return cls(gone, left, remainders, anchors, scaled, own, following)


_SHALLOW = _Ladder.of(np.array([_FAR, _FAR]), _NEAREST_BITS)


@dataclass
class Probes:
    """What is found in the middle of each stride. The rows lead down and up from the centre.

    Attributes:
        scale: The shortest length that a side has had, which the probes resolve.
        outward: The drift away from the centre, without what a tip accounts for. If it changes in
            time, this is the steady drift that would carry mass as far.
        along: Its positive part, or the root mean square of that over time.
        drift_slope: dg/ds.
        diffusion_growth: The change of ln D over the stride.
        killing: 2κ, above the `toll`, which is the rate at which all the survivors die alike.
        earliness: The early D against the mean one.
        steepening: The largest |g|/D over time, against the typical one.
    """

    medium: Medium
    cloud: Cloud
    lengths: Lengths
    scale: float
    ends_at_wall: list[bool]
    tips: list[Tip]
    ladder: _Ladder
    strides: Floats
    distances: Floats
    is_outside_cloud: Flags | bool
    outward: Floats
    along: Floats
    drift_slope: Floats
    diffusion: Floats
    diffusion_growth: Floats
    killing: Floats | float
    toll: float
    earliness: Floats | float
    steepening: Floats | float

    @classmethod
    def toward_the_ends(cls, medium: Medium, cloud: Cloud, last: float) -> "Probes":
        """Probes of the whole domain, or of a first stretch where it has no end."""
        lower, upper = medium.domain
        down = cloud.centre - lower
        up = upper - cloud.centre
        if math.isinf(upper - lower):
            guess = _first_guess(medium, cloud, last) + cloud.highest - cloud.lowest
            down, up = (guess if math.isinf(length) else length for length in (down, up))
        return cls._of(medium, cloud, (down, up), min(down or up, up or down))

    def stretched(self, lengths: Lengths) -> "Probes":
        """The probes over other `lengths`."""
        return self._of(self.medium, self.cloud, lengths, self.scale)

    @classmethod
    def _of(
        cls,
        medium: Medium,
        cloud: Cloud,
        lengths: Lengths,
        scale: float,
        rough: tuple[Floats, list[Tip]] | None = None,
    ) -> "Probes":
        """`rough` has the fractions toward the ends and the tips, once one is found not smooth."""
        lower, upper = medium.domain
        centre = cloud.centre
        down, up = lengths
        at_wall = [down >= centre - lower, up >= upper - centre]
        down = min(down, centre - lower)
        up = min(up, upper - centre)
        lengths = down, up
        column = np.array(lengths)[:, None]
        bits = max(_NEAREST_BITS, math.log2(max(down, up) / scale) + _VAST_BITS)
        ladder = _SHALLOW
        if rough is not None or bits > _NEAREST_BITS:
            ladder = _Ladder.of(np.array([_FAR, _FAR]) if rough is None else rough[0], bits)
        limits = lower if at_wall[0] else centre - down, upper if at_wall[1] else centre + up
        anchors = np.array([*limits, centre]).take(ladder.anchors)
        offsets, strides, distances = column * ladder.scaled
        points = anchors + offsets
        gaps = upper - anchors - offsets
        for side, length in enumerate(lengths):
            if not length:  # nothing is read there, but the end itself may be singular
                points[side] = points[1 - side]
                gaps[side] = gaps[1 - side]
        np.maximum(points, math.nextafter(lower, upper), out=points)
        np.minimum(points, math.nextafter(upper, lower), out=points)
        drift, diffusion, killing = medium.sample(points, gaps)

        if rough is not None:
            tips = rough[1]
        else:
            tips = [
                _tip(medium, side, lengths, drift, diffusion) if at_wall[side] else CUT
                for side in (0, 1)
            ]
            if not all(tip.is_smooth for tip in tips):
                nearest = _RESOLVED * np.array([[medium.resolution(0)], [medium.resolution(1)]])
                nearest = np.where(at_wall, nearest[:, 0], np.inf)[:, None] / (column + 1e-300)
                deep = np.maximum(_DEEP, np.minimum(nearest, _FAR[-1]))
                return cls._of(medium, cloud, lengths, scale, (deep, tips))
        for side, tip in enumerate(tips):
            if tip.bias:
                distance = gaps if side else points - lower
                is_beside = (OUTWARD[side] == OUTWARD) | (lengths[side] == 0)
                drift = drift + is_beside * OUTWARD[side] * tip.bias * diffusion / distance

        typical = _typical(medium, OUTWARD * drift, diffusion)
        outward, along, mean_diffusion, earliness, steepening = typical
        excess: Floats | float = 0.0
        toll = 0.0
        if killing is not None:
            least = killing.min(axis=0)
            # Absorbed mass dies no more, so how soon it gets to an end counts in full.
            if medium.equation.reset is None and not any(end.absorbs for end in medium.ends):
                least = least - least.min()
                toll = float(medium.durations @ killing.min(axis=(1, 2)))
            excess = 2 * least
        following = ladder.following
        if rough is not None or not (down and up):  # some strides have no length
            following = np.where(strides > 0, following, ladder.own)
        is_outside: Flags | bool = True
        if cloud.lowest < cloud.highest:
            is_outside = distances > [[centre - cloud.lowest], [cloud.highest - centre]]
        return cls(
            medium,
            cloud,
            lengths,
            scale,
            at_wall,
            tips,
            ladder,
            strides,
            distances,
            is_outside,
            outward,
            along,
            drift_slope=(outward.take(following) - outward) / (strides + 1e-300),
            diffusion=mean_diffusion,
            diffusion_growth=np.log(mean_diffusion.take(following) / mean_diffusion),
            killing=excess,
            toll=toll,
            earliness=earliness,
            steepening=steepening,
        )

    @property
    def circulates(self) -> bool:
        """Whether mass comes back, round a ring or by a reset."""
        return self.medium.equation.is_ring or self.medium.equation.reset is not None

    def left_to_wall(self, side: int) -> Floats:
        """The distance from each probe of a side to its end."""
        left: Floats = self.lengths[side] * self.ladder.remainders[side]
        return left

    def is_beside_wall(self, side: int, strides: int) -> bool:
        """Whether so many strides come close to a wall that costs nothing to include."""
        tip = self.tips[side]
        # An infinite density would magnify the noise of an empty element.
        is_plain = (
            self.ends_at_wall[side] and (tip.is_smooth or tip.is_built_in) and tip.exponent >= 0
        )
        return is_plain and self.ladder.gone.item(side, strides) > _BESIDE_WALL

    def beyond(self, strides: list[int]) -> Lengths:
        """Lengths for probes that end soon after so many strides."""
        down, up = (min(1, 2 * self.ladder.gone.item(side, strides[side])) for side in (0, 1))
        return down * self.lengths[0], up * self.lengths[1]

    def mesh_at(self, marks: list[Floats], levels: Floats, strides: list[int]) -> Mesh:
        """The mesh with edges where the rising `levels` of the strides' bounds pass the `marks`."""
        lower, upper = self.medium.domain
        centre = self.cloud.centre

        def lengths_at(side: int, fractions: Floats) -> Floats:
            found: Floats = np.interp(marks[side], levels[side], fractions[side])
            found[-1] = fractions[side, strides[side]]
            return self.lengths[side] * found

        down = lengths_at(0, self.ladder.gone)
        up = lengths_at(1, self.ladder.gone)
        below = centre - down
        if self.ends_at_wall[0]:
            left = lengths_at(0, self.ladder.left)
            below = np.where(left < down, lower + left, below)
        edges = np.concatenate([below[::-1], [centre], centre + up])
        if self.medium.equation.is_ring:
            ends = self.medium.equation.domain(0.0)
            return Mesh.between(np.union1d(rolled_up(edges[1:], *ends), ends))
        if not (self.ends_at_wall[1] and 2 * up[-1] > self.lengths[1]):
            return Mesh.between(edges)
        left = lengths_at(1, self.ladder.left)
        edges[-1] = upper - left[-1]
        gaps = edges[-1] - edges
        if self.medium.equation.reads_gaps:
            own = slice(-left.size, None)
            gaps[own] = np.where(left < up, left - left[-1], gaps[own])
        return Mesh.between(edges, gaps)


def summed(values: Floats) -> Floats:
    """Over the strides, from the centre to each."""
    sums: Floats = np.add.accumulate(values, -1)
    return sums


def rolled_up(points: Floats, lower: float, upper: float) -> Floats:
    """The places on a ring of `points` that are within one turn of it."""
    turns = (points < lower).astype(int) - (points > upper)
    places: Floats = points + turns * (upper - lower)
    return np.clip(places, lower, upper)


def _first_guess(medium: Medium, cloud: Cloud, last: float) -> float:
    """How far mass gets in the time `last`, or in that of one unit if that is sooner."""
    lower, upper = medium.domain
    step = _RESOLVED * max(1.0, abs(cloud.centre))
    point = np.array([min(max(cloud.centre, lower + step), upper - step)])
    drift, diffusion, _ = medium.sample(point, upper - point)
    time = min(last, 1.0)
    free = _FIRST_GUESS * math.sqrt(2 * diffusion.max() * time) + np.abs(drift).max() * time
    return max(float(free), step)


def _tip(medium: Medium, side: int, lengths: Lengths, drift: Floats, diffusion: Floats) -> Tip:
    end = medium.ends[side]
    length = lengths[side]
    if end.moves or end.boundary.wraps:
        return OPEN if end.boundary.lets_out else CLOSED
    if length and _FAR[-1] * length > _RESOLVED * medium.resolution(side):
        distances = [length * share for share in _SHALLOW.remainders[side, -2:].tolist()]
        kind = partial(plain_tip, end.absorbs, distances)
        found = list(map(kind, drift[:, side, -2:].tolist(), diffusion[:, side, -2:].tolist()))
        if found[0] is not None and found.count(found[0]) == len(found):
            return found[0]
    scale = length if length > _FAR[-1] * medium.resolution(side) else max(lengths)
    return examine(partial(medium.approach, side), end.absorbs, scale, medium.resolution(side))


def _typical(
    medium: Medium, outward: Floats, diffusion: Floats
) -> tuple[Floats, Floats, Floats, Floats | float, Floats | float]:
    """`outward`, `along`, D, `earliness` and `steepening`, as `Probes` has them."""
    shares = medium.durations
    if shares.size == 1:
        return outward[0], np.maximum(outward[0], 0.0), diffusion[0], 1.0, 1.0

    def mean_of(values: Floats) -> Floats:
        mean: Floats = shares.dot(values.reshape(shares.size, -1)).reshape(values.shape[1:])
        return mean

    # The furthest that the drift carries mass in any stretch of time.
    carried = shares[:, None, None] * outward
    np.maximum(carried[0], 0.0, out=carried[0])
    nothing = np.zeros(outward.shape[1:])
    for before, now in pairwise(carried):
        np.maximum(before + now, nothing, out=now)
    furthest = carried.max(axis=0)
    typical = np.where(furthest > 0, furthest, outward.max(axis=0))
    along = np.maximum(typical, np.sqrt(mean_of(np.maximum(outward, 0.0) ** 2)))
    mean = mean_of(diffusion)
    earliness = diffusion[: medium.early].sum(axis=0) / (medium.early * mean)
    steepest = np.abs(outward / diffusion).max(axis=0) / (np.abs(typical / mean) + 1e-300)
    return typical, along, mean, earliness, steepest.clip(1.0, _MOST_STEEPENING)
