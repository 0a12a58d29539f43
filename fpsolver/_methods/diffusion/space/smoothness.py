"""Where the coefficients are not smooth, in space or in time.

Extrapolation assumes smoothness, and underrates its error at a jump or a singular end.
"""

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.mesh import Mesh, split_while, unresolved
from fpsolver._problem.equation import Equation

# Their samples lie 1/300 of the span apart at most, so no longer pulse is missed.
_TIME_ELEMENTS = 20
_SPACE_ELEMENTS = 128
_PROBES = 48


def roughness(equation: Equation, mesh: Mesh, time: float) -> Floats:
    """For each element, the part of g/D and of ln D that a polynomial does not follow."""
    points, gaps = mesh.samples()
    drift, diffusion = equation.coefficients(points.ravel(), gaps.ravel(), time)
    diffusion = diffusion.reshape(points.shape)
    peclet = drift.reshape(points.shape) / diffusion * mesh.widths[:, None]
    logs = np.log(diffusion)
    # D p vanishes at an absorbing end, so there D may vanish too, in proportion to the distance.
    for end, distances in ((0, points[0] - equation.lower), (-1, gaps[-1])):
        if equation.absorbs[end]:
            ratios = distances / diffusion[end]
            logs[end] = ratios / ratios.max()
    defects: Floats = unresolved(peclet) / (1 + np.abs(peclet).max(axis=1)) + unresolved(logs)
    np.fmin(defects, 1, out=defects)
    return defects


def narrow_features(equation: Equation, lower: float, upper: float, times: Floats) -> Floats:
    """Edges around whatever a fine scan finds between two points, which a mesh could step over."""
    edges = np.linspace(lower, upper, _SPACE_ELEMENTS + 1)
    scanned = Mesh(edges, equation.upper - edges, np.diff(edges))
    sampled = np.linspace(0, times[-1], 3) if equation.time_dependent else [0.0]
    rough = np.max([roughness(equation, scanned, time) for time in sampled], axis=0) > 1e-7
    rough[[0, -1]] = False  # these may touch a singular end, which no mesh overlooks
    return np.union1d(edges[:-1][rough], edges[1:][rough])


def sudden_changes(equation: Equation, mesh: Mesh, horizon: float) -> Floats:
    """Times on which steps must land: the breakpoints, and the jumps and pulses found by a scan."""
    given = np.array([time for time in equation.breakpoints if 0 < time < horizon])
    if not equation.time_dependent:
        return given
    places = np.unique(np.linspace(1, mesh.size - 1, _PROBES).astype(int))
    points, gaps = mesh.edges[places], mesh.gaps[places]
    known: dict[tuple[float, float], Floats] = {}

    def scan(spans: Mesh) -> Floats:
        """For each span of time, the unresolved part and the size of g and of D."""
        for begin, times in zip(spans.edges.tolist(), spans.samples()[0], strict=False):
            if (begin, times[-1]) not in known:
                # A jump exactly at a given breakpoint needs no finding.
                inside = np.clip(times, times[0] + 1e-15 * horizon, times[-1] - 1e-15 * horizon)
                values = np.array([equation.coefficients(points, gaps, t) for t in inside.tolist()])
                by_place = np.moveaxis(values, 0, -1)
                known[begin, times[-1]] = np.array(
                    [unresolved(by_place), abs(by_place).max(axis=-1)]
                )
        keys = zip(spans.edges.tolist(), spans.samples()[0][:, -1], strict=False)
        return np.array([known[key] for key in keys])

    even = Mesh.between(np.linspace(0, horizon, _TIME_ELEMENTS + 1)).including(given)
    sizes = scan(even)[:, 1].max(axis=0) + 1e-300

    def defect(spans: Mesh) -> Floats:
        relative: Floats = (scan(spans)[:, 0] / sizes).max(axis=(1, 2))
        return relative * (spans.widths > 1e-13 * horizon)

    spans = split_while(even, defect, 1e-9, depth=40)
    widths = np.pad(spans.widths, 1, constant_values=np.inf)
    narrowest = spans.widths <= 1.01 * np.minimum(widths[:-2], widths[2:])
    narrowest &= spans.widths < 0.3 * horizon / _TIME_ELEMENTS
    found = np.union1d(spans.edges[:-1][narrowest], spans.edges[1:][narrowest])
    # The scan cannot see a jump that falls exactly on one of its own edges, so those count too.
    stops = np.union1d(found, even.edges)
    return stops[(stops > 0) & (stops < horizon)]
