"""Answers that need no solve: the start itself, and mass that is absorbed at once."""

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.answer import Answer
from fpsolver._methods.budget import FLOOR_ACCURACY, Budget
from fpsolver._methods.diffusion.accuracy.shapes import in_pieces, signed_profile
from fpsolver._methods.diffusion.aim import MAX_ELEMENTS
from fpsolver._methods.diffusion.space.element import PIECES, Basis
from fpsolver._methods.diffusion.space.sources import Point, Smear, Source
from fpsolver._methods.diffusion.time import changes
from fpsolver._methods.mesh import Mesh
from fpsolver._methods.profile import Profile
from fpsolver._problem.ends import Channel
from fpsolver._problem.equation import FokkerPlanck

_MODES = 12
_FIRST_ELEMENTS = 8
_MOST_CUTS = 200
_VALUE_MARGIN = 100  # from the error of a tail to that of the density, and some to spare
_RELATIVE_FLOOR = 1e-9  # of the highest density: without `floor`, values above this are kept
_STEP = 1e-4  # of the piece on an end: the spacing of the differences there
# A parabola through three points gives its value and its slope one step before the first.
_TO_END = np.array([3.0, -3.0, 1.0])
_SLOPE_AT_END = np.array([-2.5, 4.0, -1.5])
_VANISHING = 1e-3


def absorbing_ends_at(equation: FokkerPlanck, place: float) -> Floats:
    """1 for each end that absorbs and lies at `place` at first."""
    return np.array([end.absorbs and end.at(0.0) == place for end in equation.ends], float)


def without_solving(
    equation: FokkerPlanck, start: Source, times: Floats, budget: Budget
) -> list[Answer]:
    """The answer at time 0, if that is the first of `times`; or at all, if mass is lost at once."""
    if isinstance(start, Point) and start.place in equation.domain(0.0):
        absorbed = absorbing_ends_at(equation, start.place)
        if absorbed.any():
            meeting = changes.meeting_time(equation, float(times[-1]))
            ends = changes.domains(equation, np.minimum(times, changes.within(0, meeting)[1]))
            zeros = np.zeros(times.size)
            lost = absorbed[None].repeat(times.size, axis=0)
            mean = ends[:, absorbed.argmax()]
            shapes = [start.place] * times.size
            moved = ends if equation.moves else None
            return [Answer(zeros, lost, 0 * lost, mean, zeros, zeros, shapes, moved)]
    return [] if times[0] else [_at_time_zero(equation, start, budget)]


def _at_time_zero(equation: FokkerPlanck, start: Source, budget: Budget) -> Answer:
    ends = np.array([equation.domain(0.0)]) if equation.moves else None
    absorbed = np.zeros((1, len(Channel)))
    flux = np.zeros((1, len(Channel)))
    profile: Profile | float
    if isinstance(start, Point):
        profile, error = start.place, 0.0
        points, masses = np.full((1, 1), start.place), np.ones((1, 1))
    else:
        profile, error = _profile(start, equation.domain(0.0), budget)
        points, masses = start.atoms()
        flux[0, : Channel.KILLED] = _outflow(equation, start)
    if equation.kills:
        lower, upper = equation.domain(0.0)
        inside = np.clip(points, np.nextafter(lower, upper), np.nextafter(upper, lower))[None]
        killing = equation.coefficients(inside, upper - inside, np.array([1e-300])).killing
        assert killing is not None
        flux[0, Channel.KILLED] = (killing * masses).sum() / masses.sum()
    mean, std, _, _ = start.cloud(0.0)
    rows = np.array([[1.0], [mean], [std], [error + start.error]])
    return Answer(rows[0], absorbed, flux, rows[1], rows[2], rows[3], [profile], ends)


def _profile(start: Smear, domain: tuple[float, float], budget: Budget) -> tuple[Profile, float]:
    """The density as a profile, and the error of its integrals."""
    basis = Basis(_MODES, start.exponents)
    ends = np.where(np.array(start.exponents) != 0, domain, start.edges[[0, -1]])
    mesh = Mesh.between(np.linspace(ends[0], ends[1], _FIRST_ELEMENTS + 1))
    for _ in range(_MOST_CUTS):
        modes = start.modes(mesh, basis)
        roughness = basis.roughness(modes)
        terms = basis.apply("pieces", modes)
        repairs = -np.minimum(terms, 0).sum(axis=1)
        floor = budget.floor or _RELATIVE_FLOOR * (modes[:, 0] / mesh.widths).max()
        least = np.maximum(terms.min(axis=1) * _MODES * PIECES, floor * np.minimum(mesh.widths, 1))
        rough = roughness + repairs > budget.unseen
        if budget.floor is not None:
            rough |= _VALUE_MARGIN * roughness > FLOOR_ACCURACY * least
        rough &= mesh.most_parts() > 1
        if not rough.any() or mesh.size > MAX_ELEMENTS:
            break
        mesh = mesh.cut(1 + rough)
    signed = signed_profile(in_pieces(mesh), basis, modes)
    kept = np.maximum(signed.terms, 0)
    return Profile(
        signed.mesh, kept / kept.sum(), signed.exponents
    ), roughness.max() + repairs.sum()


def _outflow(equation: FokkerPlanck, start: Smear) -> Floats:
    """The flux through each end. It is infinite at an absorbing one, unless D p vanishes there."""
    flux = np.zeros(2)
    domain = equation.domain(0.0)
    for side, end in enumerate(equation.ends):
        edge, inner = start.edges[[-1, -2]] if side else start.edges[:2]
        if not end.boundary.lets_out or (edge != domain[side] and not start.exponents[side]):
            continue
        step = _STEP * (inner - edge)
        points = domain[side] + step * np.arange(1.0, 4.0)[None]
        drift, diffusion, _ = equation.coefficients(points, domain[1] - points, np.array([1e-300]))
        density = start.density(points)[0]
        u = diffusion[0] * density
        flux[side] = _SLOPE_AT_END @ u / abs(step) - np.sign(step) * _TO_END @ (drift[0] * density)
        if end.absorbs and _TO_END @ u > _VANISHING * u[0]:
            flux[side] = np.inf
    return flux
