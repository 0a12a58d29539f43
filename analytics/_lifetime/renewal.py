"""The mean exit time of a `Problem` that does not change with time, from one steady state.

If every life that ends is started again, lives end at the rate 1/⟨T⟩ in the long run.
"""

import math
from dataclasses import replace

from fpsolver import ConvergenceError, Problem, stationary

LONGEST = 1e190  # a steady state resolves no slower rate, so a longer mean is given as inf
_WALLS = (1e6, 1e12)  # times the size of the problem


def mean(problem: Problem, size: float, tol: float) -> float | None:
    """⟨T⟩, or None if no steady state gives it."""
    found = _steady_mean(problem, tol)
    if found is not None or all(math.isfinite(end) for end in _fixed_ends(problem)):
        return found
    # A tail that falls as a power has no last element, but far walls may change nothing.
    near, far = (_steady_mean(_walled(problem, factor * size), tol) for factor in _WALLS)
    if near is None or far is None or not math.isclose(near, far, rel_tol=tol):
        return None
    return far


def spreads(problem: Problem, tol: float) -> bool:
    """Whether lives that are always started again have no steady state."""
    try:
        stationary(replace(problem, reset=problem.start), tol=tol)
    except ConvergenceError:
        return False
    except ValueError:
        return True
    return False


def _steady_mean(problem: Problem, tol: float) -> float | None:
    try:
        steady = stationary(replace(problem, reset=problem.start), tol=tol)
    except (ConvergenceError, ValueError):
        return None  # a fault of the problem itself is raised again when it is solved in time
    rate = float((steady.flux_lower + steady.flux_upper + steady.flux_killed)[0])
    return 1 / rate if rate * LONGEST >= 1 else math.inf


def _walled(problem: Problem, distance: float) -> Problem:
    """`problem` with a reflecting end at ±`distance` in place of each infinite one."""
    lower, upper = _fixed_ends(problem)
    return replace(
        problem,
        domain=(max(lower, -distance), min(upper, distance)),
        lower="reflecting" if math.isinf(lower) else problem.lower,
        upper="reflecting" if math.isinf(upper) else problem.upper,
    )


def _fixed_ends(problem: Problem) -> list[float]:
    return [end for end in problem.domain if not callable(end)]
