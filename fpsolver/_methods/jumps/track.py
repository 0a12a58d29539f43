"""Where the density lies at each time, roughly, in z = ln(s/(1 − s)). It only guides the mesh."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from fpsolver._methods.jumps.process import JumpProcess

_WIDEST = 1.5
_NUDGE = 1e-5


class Window(NamedTuple):
    """The centre and width of the peak, the mesh's ends as offsets from the centre, and the
    distance over which the density changes far from the peak."""

    centre: float
    width: float
    lowest: float
    highest: float
    far: float


class Track:
    """The window from time 0 on, against the clock τ = ln(1 + t/lead).

    The window is as wide at time 0 as the density is at the short time `lead`. It leaves out about
    the share `accuracy` of the survivors, and moving or blurring the start costs no more.
    `outline` holds its shape at some times up to the `last`.
    """

    def __init__(
        self, process: JumpProcess, start: float, first: float, last: float, accuracy: float
    ) -> None:
        self.process, alpha = process, process.alpha
        # (The scale of the stable noise)^α, for each unit of time and of U + W.
        self._spread = abs(math.gamma(1 - alpha) * math.cos(math.pi * alpha / 2))
        self._leaning = -math.tan(math.pi * alpha / 2)
        # By then the window is at rest, or nothing survives.
        settled = 1e3 / max(process.rate, process.decay * process.jumps_up)
        first, last = min(first, settled), min(last, settled)
        self._log_start, self._rest = math.log(start), 1 - start
        if start == 1:  # z is infinite there
            self._rest = accuracy * min(self._wall_layer(first), 1) * 0.1
            self._log_start = math.log1p(-self._rest)
        self.lead = self._choose_lead(first, 0.5 * accuracy**0.25)
        # Beside an end, the mass within the distance x is about x^(α−1).
        self._folds = -math.log(accuracy)
        self._depth, self._height = self._folds / (alpha - 1), self._choose_height(first, last)
        self.outline = [self.window(clock) for clock in np.linspace(0, self.clock(last), 30)]

    def clock(self, t: float) -> float:
        return math.log1p(t / self.lead)

    def pace(self, clock: float) -> float:
        """dt/dτ."""
        return self.lead * math.exp(clock)

    @property
    def start(self) -> float:
        """z at time 0."""
        return self._log_start - math.log(self._rest)

    def window(self, clock: float) -> Window:
        log_share, rest = self._drifted(self.lead * math.expm1(clock))
        shift, *others = self._around_drift(clock)
        return Window(log_share - math.log(rest) + shift, *others)

    def motion(self, clock: float) -> Window:
        """The derivative of the window in τ."""
        _, rest = self._drifted(self.lead * math.expm1(clock))
        change = np.subtract(self._around_drift(clock + _NUDGE), self._around_drift(clock - _NUDGE))
        shift, *others = (change / (2 * _NUDGE)).tolist()
        # The drift can move a peak by 10⁹ widths, so its part is not left to a difference.
        return Window(shift - self.process.decay * self.pace(clock) / rest, *others)

    def _drifted(self, t: float) -> tuple[float, float]:
        """ln s and 1 − s under the drift alone."""
        decay = self.process.decay * t
        return self._log_start - decay, self._rest - math.exp(self._log_start) * math.expm1(-decay)

    def _around_drift(self, clock: float) -> Window:
        """The window, with its centre as an offset from where the drift alone leads."""
        process, age = self.process, self.pace(clock)
        log_share, rest = self._drifted(self.lead * math.expm1(clock))
        log_clan, layer = -_softplus(-self._log_clan(age)), self._wall_layer(age)
        from_one = math.exp(log_clan) + layer / (1 + layer) * (layer / (layer + rest)) ** 2
        raised, lowered = _softplus(log_clan - log_share), math.log1p(from_one / rest)
        centre = log_share - math.log(rest) + raised - lowered
        log_scale, skew = self._noise(log_share, rest, age)
        width = _WIDEST * float(special.expit(log_scale))
        # A skewed stable law has its mode, and its steep flank, on the side away from its tail.
        lean = -skew * float(special.expit(log_scale + math.log(self._leaning)))
        lean *= -math.expm1(-clock)  # the start is not skewed
        # Jumps down scale with s, so they spread ln s without limit.
        scatter = process.jumps_down * process.rate * age / (2 - process.alpha)
        scatter += 6 * scatter / math.sqrt(1 + scatter)
        sunk = raised - _softplus(log_clan - log_share + scatter) + scatter
        lowest, far = -_softplus(centre) - self._depth - sunk, 3.5
        highest = _softplus(-centre) + self._height
        if not process.jumps_up:
            # No tail flankes up to s = 1, and the moments come from the steep upper flank.
            lowest, far = -_softplus(centre) - self._folds - sunk, 2.5
            scale = math.exp(log_scale)
            flank = 3 * scale**process.alpha + 3 * width * math.sqrt(self._folds * (1 + scale))
            touching = float(special.expit(2 * (log_scale + log_share) + 1.5))
            highest *= math.tanh((flank / highest + 3 * touching) ** 3) ** (1 / 3)
        return Window(raised - lowered + lean, width, lowest, highest, far)

    def _log_clan(self, age: float) -> float:
        """ln of the mean share of a survivor from a tiny start, on an infinite network."""
        process, power = self.process, self.process.alpha - 1
        if not process.jumps_up:
            return -math.inf
        strength = (1 - process.innovation) * process.rate * math.gamma(1 - power)
        return math.log(strength * self._memory(age)) / power

    def _memory(self, age: float) -> float:
        """The time over which jumps add up before the drift has shrunk them."""
        return age * float(special.exprel((1 - self.process.alpha) * self.process.decay * age))

    def _wall_layer(self, age: float) -> float:
        """How far the noise at s = 1 carries."""
        strength = self._spread * sum(self.process.jumps(1.0, 0.0)) * self._memory(age)
        return float(strength ** (1 / self.process.alpha))

    def _noise(self, log_share: float, rest: float, age: float) -> tuple[float, float]:
        """ln of the scale in z of the noise gathered by that age, and its skewness."""
        alpha = self.process.alpha
        share = math.exp(max(log_share, -100))  # below that, U ∝ s and W ∝ s^α
        up, down = self.process.jumps(share, rest)
        gathered = [
            math.log(up / share * self._memory(age)) + (1 - alpha) * log_share if up else -math.inf,
            math.log(down / share**alpha * age) if down else -math.inf,
        ]
        log_scale = (math.log(self._spread) + float(np.logaddexp(gathered[0], gathered[1]))) / alpha
        return log_scale - math.log(rest), math.tanh((gathered[0] - gathered[1]) / 2)

    def _choose_lead(self, first: float, fraction: float) -> float:
        """A time at which the peak has at most `fraction` of its width at the `first` time."""
        process = self.process
        lead = min(first, self._rest / process.decay if process.decay else first)
        lead *= math.pow(fraction, process.alpha)
        excess = self._noise(self._log_start, self._rest, lead)[0] - math.log(fraction / 2)
        return lead * math.exp(-process.alpha * max(excess, 0))

    def _choose_height(self, first: float, last: float) -> float:
        """How many times the mesh must divide 1 − s by e."""
        process, alpha = self.process, self.process.alpha
        # A generous guess at ln of the share of the survivors that are near s = 1.
        near = min(0, 2 + max(self._drifted(first)[0], alpha * self._log_clan(last)))
        if process.linear or near < -self._folds:  # a linear closure's density is bounded there
            return self._folds
        height = (self._folds + near) / (alpha - 1)
        if not process.absorbs_at_one:
            # With little innovation they linger where it, or its drift, rivals the other jumps.
            drift = math.log(process.decay / process.rate) / (2 - alpha)
            layer = min(0, max(math.log(process.innovation), drift))
            height -= layer
        return max(self._folds, height)


def _softplus(x: float) -> float:
    return max(x, 0) + math.log1p(math.exp(-abs(x)))
