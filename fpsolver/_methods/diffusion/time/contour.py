"""exp(tA) m for constant coefficients, as a sum of resolvents, with no time steps.

Each rule gives exp(tA) ≈ Re Σ w_k (z_k − A)⁻¹. See Trefethen, Weideman and Schmelzer, "Talbot
quadratures and rational approximations", and Weideman and Trefethen, "Parabolic and hyperbolic
contours for computing the Bromwich integral".
"""

from collections.abc import Iterator

import numpy as np

from fpsolver._core.types import Complexes, Floats
from fpsolver._methods.answer import SMALLEST_SURVIVAL, Work
from fpsolver._methods.diffusion.space.chain import Chain
from fpsolver._methods.mesh import Mask

# Both rules are this close to e^x on the negative axis.
RULE_ERROR = 4e-13
_MASS_LEAK = 1.5e-12

# For one time: the Carathéodory–Fejér poles of degree 14, with weights fitted by least squares.
_POLES, _RESIDUES = np.array(
    [
        (5.623172 + 1.194066j, 55.75236199897442 + 204.30008861371508j),
        (5.089375 + 3.588816j, -93.86986157764085 - 91.28909127753067j),
        (3.9934 + 6.004818j, 46.99797222723509 + 11.616445414087123j),
        (2.269817 + 8.461718j, -9.614463212793806 + 2.6422166786492753j),
        (-0.208724 + 10.991232j, 0.7527250676707149 - 0.6704106432078774j),
        (-3.703239 + 13.656333j, -0.01887760407489275 + 0.034371767504408485j),
        (-8.897735 + 16.630935j, 0.00014310074954563968 - 0.00028722387767273074j),
    ]
).T

# For all times from 1 to _WINDOW at once: the midpoint rule on the best hyperbola.
_WINDOW = 10
_NODES, _SCALE, _STEP, _ANGLE = 32, 2.8386, 0.10545, 1.0236
_PHASES = 1j * _STEP * (np.arange(_NODES) + 0.5) - _ANGLE
_HYPERBOLA = _SCALE * (1 + np.sin(_PHASES))
_HYPERBOLA_WEIGHTS = _STEP * _SCALE * np.cos(_PHASES) / np.pi

_BOUND_SLACK = 8  # the bound is for the worst start, and exceeds the error some 30 times
_LEAST_BY_DIFFERENCES = 1e-3  # a smaller survival is too noisy as a difference of flows
_LEAST_IN_ONE_LEAP = 1e-5  # and below this, the flux is too noisy after a single leap
_REFINE_ABOVE = 4_000  # nodes
_BLOCK = 4_000  # nodes in one call of LAPACK, which then works in the cache


def rules(times: Floats) -> Iterator[tuple[slice, Complexes, Complexes]]:
    """Groups of the increasing `times`, each with its z and a row of weights for each time."""
    begin = 0
    while begin < times.size:
        first = times[begin]
        end = int(times.searchsorted(_WINDOW * first, side="right"))
        if (end - begin) * _POLES.size > _NODES:
            z = _HYPERBOLA / first
            yield (
                slice(begin, end),
                z,
                _HYPERBOLA_WEIGHTS / first * np.exp(times[begin:end, None] * z),
            )
        else:
            end = begin + 1
            yield slice(begin, end), _POLES / first, _RESIDUES[None] / first
        begin = end


def leap(
    chain: Chain, start: Floats, times: Floats, tol: float, work: Work
) -> tuple[Floats, Floats, Mask]:
    """The states at `times`, a second opinion of them, and the rows that can be trusted to `tol`.

    The quickest way serves while much survives and rounding allows it. Other rows are shifted by
    the slowest decay, so that the rule's error falls with the survival. Where A is so far from
    normal that this is still in doubt, they are formed again by way of half the time.
    """
    grid = chain.grid
    least = RULE_ERROR * _non_normality(chain, start) / (_BOUND_SLACK * tol)  # survival
    rounding = 2e-16 * (chain.up + chain.down).max() / (_BOUND_SLACK * tol) * times
    states = np.zeros((times.size, start.size))
    if start.size <= _REFINE_ABOVE:
        _by_fluxes(chain, start, times[least + rounding < 1], states, work)
    survival = grid.surviving(states).min(axis=-1)
    trusted = survival > np.maximum(least + rounding, _LEAST_BY_DIFFERENCES)
    if trusted.all():
        return states, states, trusted

    decay, second = chain.slowest_decay(times[-1]), states
    shifted = decay.min() * times > 0.1
    kinds = [(~trusted & ~shifted, None), (~trusted & shifted, decay)]
    for rows, shift in kinds:
        states[rows] = found = _exponential(chain, start, times[rows], work, shift)
        scales = 1.0 if shift is None else np.exp(-times[rows, None] * shift)
        sound = (grid.surviving(found) >= max(least, _LEAST_IN_ONE_LEAP) * scales).all(axis=-1)
        trusted[rows] = sound & _conserves(chain, found, start)
    if not trusted.all():
        second = states.copy()
        for rows, shift in kinds:
            doubtful = np.flatnonzero(rows & ~trusted)
            for group, _, _ in rules(times[doubtful]):
                span = times[doubtful[group]]
                half = span[:1] / 2
                halfway = _exponential(chain, start, half, work, shift)[0]
                states[doubtful[group]] = _exponential(chain, halfway, span - half, work, shift)
        allowed = tol * np.maximum(grid.surviving(states), SMALLEST_SURVIVAL)
        agree = (grid.surviving(np.abs(states - second)) <= allowed).all(axis=-1)
        trusted = agree & _conserves(chain, states, start)
    return states, second, trusted


def _by_fluxes(chain: Chain, start: Floats, times: Floats, states: Floats, work: Work) -> None:
    """Fill the first `states` with m plus the net inflow up to t, until little survives."""
    transform, grid = chain.flux_transform(start), chain.grid
    lower, upper = grid.firsts, grid.lasts - 1
    for rows, nodes, weights in rules(times):
        flows = _real_product(np.concatenate([weights / nodes, weights]), transform(nodes))
        passed, flux = flows[: len(weights)], flows[len(weights) :]
        block = states[rows]
        block[:] = start
        block[:, :-1] -= passed
        block[:, 1:] += passed
        # Beside an absorbing end, the flux gives the mass more exactly than that difference.
        if chain.down[0]:
            block[:, lower + 1] = -flux[:, lower] / chain.down[lower]
        if chain.up[-1]:
            block[:, upper] = flux[:, upper] / chain.up[upper]
        work.linear_solves += nodes.size * lower.size
        if block[-1, lower[-1]] + block[-1, -1] > 1 - _LEAST_BY_DIFFERENCES:
            return


def _exponential(
    chain: Chain,
    start: Floats,
    times: Floats,
    work: Work,
    decay: Floats | None,
) -> Floats:
    """exp(tA) m. With the `decay` λ of each level, it is formed as e^(−λt) exp(t(A + λ)) m."""
    grid, ends = chain.grid, chain.grid.ends
    refined = start.size > _REFINE_ABOVE
    # What is absorbed already stays out of the solves, where its rounding could drown the rest.
    absorbed, start = start[ends], start.copy()
    start[ends] = 0
    shift = np.zeros(1) if decay is None else grid.spread(decay)
    states = np.zeros((times.size, start.size))
    stride = max(1, _BLOCK // start.size)
    if decay is not None:
        # The absorbed masses have a pole at z = 0, outside the shifted contour. Its residue is the
        # flux integrated over all time; what is left of them decays like the rest.
        zero = 1e-20 * shift[None]
        finally_absorbed = (zero * chain.resolve(zero, start[None], refined=refined)[0])[0, ends]
    for rows, nodes, weights in rules(times):
        solved = np.empty((nodes.size, start.size), complex)
        for begin in range(0, nodes.size, stride):
            z = nodes[begin : begin + stride, None] - shift
            solved[begin : begin + stride] = chain.resolve(z, start[None], refined=refined)[0]
        if decay is not None:
            solved[:, ends] -= finally_absorbed / (nodes[:, None] - shift[ends])
        states[rows] = _real_product(weights, solved)
        work.linear_solves += nodes.size * grid.firsts.size * (1 + refined)
    if decay is not None:
        states *= grid.spread(np.exp(-times[:, None] * decay))
        states[:, ends] += finally_absorbed
    states[:, ends] += absorbed
    return states


def _real_product(weights: Complexes, rows: Complexes) -> Floats:
    """Re(weights @ rows). For many weights, it pays not to form the imaginary part."""
    if len(weights) < len(rows):
        return (weights @ rows).real
    parts = np.concatenate([weights.real, -weights.imag], axis=1)
    product: Floats = parts @ np.concatenate([rows.real, rows.imag])
    return product


def _non_normality(chain: Chain, start: Floats) -> float:
    """How much the error of a rule can grow in the sum of the masses: √(Σπ · Σm²/π).

    A is symmetric in the norm with the weights 1/π, where π is in detailed balance.
    """
    balance = chain.log_balance(-1)
    weights = np.exp(balance - balance.max())
    masses = start[chain.grid.firsts[-1] + 1 : -1]
    held = masses > 0
    return float(np.sqrt(weights.sum() * (masses[held] ** 2 / weights[held]).sum()))


def _conserves(chain: Chain, states: Floats, start: Floats) -> Mask:
    leaks = chain.grid.totals(states) - chain.grid.totals(start)
    conserves: Mask = np.abs(leaks).max(axis=-1) < _MASS_LEAK
    return conserves
