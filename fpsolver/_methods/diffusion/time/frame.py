"""A mesh that travels with a narrow peak, so that the work does not grow as the peak narrows."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from fpsolver._core.types import Floats
from fpsolver._methods.diffusion.start import Start
from fpsolver._methods.mesh import Mesh
from fpsolver._problem.equation import Equation

WORTHWHILE_PECLET = 150.0

_HALF_WIDTH = 8.0  # of the window that moves with the peak, in standard deviations
_WINDOW_ELEMENTS = 12
_PATH_ACCURACY = 3e-14


@dataclass(frozen=True)
class Frame:
    """The centre m and the variance v of a peak, to first order in the noise:

        m' = g(m),    v' = 2 g'(m) v + 2 D(m).

    A window about m cuts the domain into three zones, and the mesh stretches evenly within each.
    The frame stops at `until`, when the peak nears an end. It only places the cells: the full
    equation is solved on them, so a poor frame costs time and not accuracy.
    """

    equation: Equation
    stops: Floats  # the time at which each of `paths` ends
    paths: list[Callable[[float], Floats]]
    least_variance: float

    @classmethod
    def following(
        cls, equation: Equation, start: Start, width: float, times: Floats, changes: Floats
    ) -> "Frame | None":
        """The frame up to the last of `times`, or None if the peak moves too little to need one.

        `width` is roughly that of the peak at the first of `times`.
        """
        from scipy.integrate import solve_ivp

        span = equation.upper - equation.lower
        if 2 * _HALF_WIDTH * start.std > span:
            return None
        stops: list[float] = []
        paths = []
        state = np.array([start.mean, start.std**2, 0.0])
        for stop in np.union1d(changes, times[-1:]).tolist():
            begin = stops[-1] if stops else 0.0
            inside = float(np.nextafter(begin, stop)), float(np.nextafter(stop, begin))

            if stop - begin < 3e-13 * times[-1]:  # it brackets a jump, which needs no resolving
                inside = begin, begin

            def rates(time: float, state: Floats, inside: tuple[float, float] = inside) -> Floats:
                """m', v' and the rate g²/D at which the Péclet number of the path grows."""
                moment = min(max(time, inside[0]), inside[1])
                speed, spreading, diffusion = _rates(equation, moment, state)
                pace = speed**2 / (diffusion + 1e-4 * width * abs(speed))  # finite where D = 0
                return np.array([speed, spreading, pace])

            def room(time: float, state: Floats) -> float:
                """Positive while the window fits, and clears the end that it moves toward."""
                ahead = state[0] - equation.lower
                if rates(time, state)[0] > 0:
                    ahead = equation.upper - state[0]
                return float(min(ahead, span / 2) - (_HALF_WIDTH + 1) * np.sqrt(abs(state[1])))

            if room(begin, state) <= 0:
                break
            path: Any = solve_ivp(
                rates,
                (begin, stop),
                state,
                method="DOP853",
                rtol=np.array([_PATH_ACCURACY, 1e-11, 1e-3]),
                atol=[1e-14 * width, 1e-14 * width**2, 1],
                first_step=min(stop - begin, 1e-6 * stop),
                events=_within_budget(room),
                dense_output=True,
            )
            if path.t[-1] > begin:
                stops.append(path.t[-1])
                paths.append(path.sol)
                state = path.y[:, -1]
            if path.status != 0:
                break
        if state[2] < WORTHWHILE_PECLET or not np.isfinite(state).all():
            return None
        frame = cls(equation, np.array(stops), paths, 0.0)
        least = min(frame._state(time)[1] for time in (times[0], frame.until))
        return replace(frame, least_variance=least / 16) if least > 1e-26 * state[0] ** 2 else None

    @property
    def until(self) -> float:
        return float(self.stops[-1])

    @property
    def resting_place(self) -> tuple[float, float]:
        """The centre and the width of the peak when the frame stops."""
        centre, variance, _ = self._state(self.until)
        return centre, float(np.sqrt(variance))

    def error(self, time: float) -> float:
        """What the error of the path can shift the peak by, against its width."""
        centre, variance, _ = self._state(time)
        return float(_PATH_ACCURACY * abs(centre) / np.sqrt(variance))

    def fitted(self, mesh: Mesh, start: Start) -> Mesh:
        """The resting `mesh`, with edges across the window and where the start needs them."""
        knots, first_knots = self._knots(self.until), self._knots(0.0)
        window = np.linspace(knots[1], knots[2], _WINDOW_ELEMENTS + 1)
        return mesh.including(np.append(window, np.interp(start.edges, first_knots, knots)))

    def mover(self, resting: Mesh) -> Callable[[float], tuple[Mesh, Floats]]:
        """A function of the time that gives the mesh and the velocities of its edges."""
        knots = self._knots(self.until)
        covered = np.clip((resting.edges[:, None] - knots[:-1]) / np.diff(knots), 0, 1)
        shares = np.diff(covered, axis=0)
        # Gaps tell apart the edges that round to the upper end.
        top = covered[:-1, 1] == 1
        shares[top, 2] = resting.widths[top] / (knots[3] - knots[2])
        left = np.vstack([np.cumsum(shares[::-1], axis=0)[::-1], np.zeros(3)])

        def at(time: float) -> tuple[Mesh, Floats]:
            lengths, rates = self._zones(time)
            edges = self.equation.lower + covered @ lengths
            edges[-1] = self.equation.upper
            return Mesh(edges, left @ lengths, shares @ lengths), covered @ rates

        return at

    def _state(self, time: float) -> Floats:
        time = min(time, self.until)
        return self.paths[int(np.searchsorted(self.stops, time))](time)

    def _knots(self, time: float) -> Floats:
        knots: Floats = self.equation.lower + np.append(0, np.cumsum(self._zones(time)[0]))
        knots[-1] = self.equation.upper
        return knots

    def _zones(self, time: float) -> tuple[Floats, Floats]:
        """The lengths of the three zones, and their rates of change."""
        state = self._state(time)
        speed, spreading, _ = _rates(self.equation, time, state) * (time <= self.until)
        width = np.sqrt(state[1] + self.least_variance)
        widening = spreading / (2 * width)
        # An outer zone is what the window leaves, rounded off so that it never closes.
        spare = np.array([state[0] - self.equation.lower, self.equation.upper - state[0]])
        spare -= _HALF_WIDTH * width
        spare_rate = np.array([speed, -speed]) - _HALF_WIDTH * widening
        x = spare / width
        closing = special.expit(-x)
        margin = np.logaddexp(0, -x) + closing / 8
        slope = -closing * (1 + (1 - closing) / 8)
        taken, taken_rate = width * margin, widening * margin + slope * (spare_rate - x * widening)
        outer, outer_rate = spare + taken, spare_rate + taken_rate
        window = 2 * _HALF_WIDTH * width - taken.sum()
        window_rate = 2 * _HALF_WIDTH * widening - taken_rate.sum()
        return (
            np.array([outer[0], window, outer[1]]),
            np.array([outer_rate[0], window_rate, outer_rate[1]]),
        )


def _rates(equation: Equation, time: float, state: Floats) -> Floats:
    """m', v' and D(m)."""
    centre, variance = float(state[0]), abs(float(state[1]))
    lower, upper = np.nextafter([equation.lower, equation.upper], [np.inf, -np.inf])
    reach = np.sqrt(variance) + 1e-3 * min(abs(centre), upper - lower) + 1e-30 * (upper - lower)
    points = np.clip([centre - reach, centre, centre + reach], lower, upper)
    drift, diffusion = equation.coefficients(points, equation.upper - points, time)
    slope = (drift[2] - drift[0]) / max(points[2] - points[0], 1e-300)
    return np.array([drift[1], 2 * (slope * variance + diffusion[1]), diffusion[1]])


def _within_budget(event: Any) -> Any:
    """Ends the path after many steps, as on a stiff or rough drift, where the frame then rests."""
    steps, last = 0, np.inf

    def limited(time: float, state: Floats) -> float:
        nonlocal steps, last
        steps += 1
        if steps == 500:
            last = time
        return float(min(event(time, state), last - time))

    limited.terminal = True  # type: ignore[attr-defined]
    return limited
