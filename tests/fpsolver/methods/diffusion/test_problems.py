"""`solve`, `stationary` and `discretise` on problems that have nothing to do with memes."""

import dataclasses
import math

import numpy as np
import pytest
from scipy import integrate, linalg, stats

from fpsolver import ApproximationWarning, ConvergenceError, Problem, discretise, solve, stationary
from fpsolver._methods.diffusion.time import evolve, plan
from tests.fpsolver import exact

CONSTANT = {
    "Ornstein-Uhlenbeck": exact.ornstein_uhlenbeck(),
    "a vast domain and span": exact.ornstein_uhlenbeck(half_width=1e6, times=(1e-3, 1e3, 1e9)),
    "a Gaussian start": exact.ornstein_uhlenbeck(spread=0.1, times=(0, 1e-3, 1)),
    "a start with jumps": exact.box_start(),
    "two barriers": exact.two_barriers(),
    "a start beside a barrier": exact.two_barriers(-8, 0.5, 0.999, (1e-3, 0.1, 10)),
    "geometric Brownian motion": exact.geometric_brownian(),
    "a singular end": exact.square_root_process(),
    "a start on a reflecting end": exact.square_root_process(2.5, 0),
    "a jump in the diffusion": exact.two_media(),
}
STEPPED = {
    "a narrow peak": (exact.ornstein_uhlenbeck(1e-8), 1e-5),
    "a narrow start density": (exact.ornstein_uhlenbeck(1e-6, spread=1e-3, times=(0, 3)), 1e-5),
    "drift into a wall": (exact.drift_into_a_wall(times=(0.5, 1, 2)), 1e-5),
    "an oscillating drift": (exact.driven(lambda t: math.sin(10 * t)), 1e-4),
    "diffusion that begins at 0": (exact.driven(lambda t: 0, lambda t: t), 1e-6),
    "a switch": (exact.driven(lambda t: 1.0 * (t > 0.37), jumps=[0.37]), 1e-6),
    "a pulse of a hundredth": (exact.pulse(0.613, 0.01, 30), 1e-5),
    "a pulse of 1/300": (exact.pulse(0.2241, 1 / 300, 30), 1e-5),
    "a weak pulse": (exact.pulse(0.8021, 0.01, 2), 1e-5),
    "a short pulse, announced": (exact.pulse(0.613, 1e-6, 3e5, given=True), 1e-5),
    "drift 1 and D = 1e-12": (exact.driven(lambda t: 1, lambda t: 1e-12), 1e-4),
}


def assert_solved(case, tol):
    problem, times, tail = case
    solution = solve(problem, times, tol=tol)
    assert (exact.tail_errors(solution, tail) <= solution.error_estimate).all()
    assert solution.error_estimate.max() <= tol
    assert solution.mass_error.max() < 1e-11
    assert solution.pdf(np.linspace(*problem.domain, 1001)).min() >= 0


@pytest.mark.parametrize("tol", [1e-3, 1e-6, 1e-8])
@pytest.mark.parametrize("name", CONSTANT)
def test_constant_coefficients(name, tol):
    assert_solved(CONSTANT[name], tol)


@pytest.mark.parametrize("name", STEPPED)
def test_problems_that_need_time_steps(name):
    assert_solved(*STEPPED[name])


def test_no_diffusion_raises_with_a_remedy():
    with pytest.raises(ConvergenceError, match=r"tol=1e-06 is out of reach.*Try"):
        solve(Problem(drift=1, diffusion=0, domain=(0, 2), start=0.5), 1)


def test_a_sharp_front_without_diffusion_is_given_up_early():
    problem = Problem(
        drift=1, diffusion=0, domain=(0, 3), start=lambda s: 2 * (abs(s - 0.5) < 0.25)
    )
    with pytest.raises(ConvergenceError, match="out of reach") as failure:
        solve(problem, 0.5)
    assert failure.value.reached > 1e-4


def test_an_upwind_error_is_not_understated(monkeypatch):
    monkeypatch.setattr("fpsolver._methods.diffusion.time.frame.follow", lambda *_: None)
    assert_solved(exact.pulse(0.613, 1e-6, 3e5, given=True), 1e-2)


def test_a_faint_trap_outlasts_the_rest():
    """One path in 1e25 climbs over a barrier into a deep well; the others are soon absorbed."""

    def potential(s):
        return 60 * np.sin(np.pi * s / 2) ** 2 * np.where(s < 1, 1, 1.5) - 30 * (s >= 1)

    def drift(s):
        return -30 * np.pi * np.sin(np.pi * s) * np.where(s < 1, 1, 1.5)

    def resistance(end):
        return integrate.quad(lambda s: np.exp(potential(s)), 0, end, points=[min(end, 1)])[0]

    problem = Problem(drift=drift, diffusion=1, domain=(0, 2), start=0.05)
    trapped = resistance(0.05) / resistance(2)
    assert solve(problem, 5, tol=1e-3).survival[0] == pytest.approx(trapped, rel=1e-3, abs=0)


def test_a_thin_barrier_is_not_stepped_over():
    def potential(s):
        return 6 * np.exp(-(((s - 0.6173) / 3e-4) ** 2))

    def drift(s):
        return potential(s) * 2 * (s - 0.6173) / 3e-4**2

    barrier = integrate.quad(lambda s: np.expm1(potential(s)), 0.615, 0.62, points=[0.6173])[0]
    problem = Problem(drift=drift, diffusion=1, domain=(0, 1), start=0.3, upper="absorbing")
    assert solve(problem, 30).absorbed_upper[0] == pytest.approx(0.3 / (1 + barrier), abs=1e-6)


def test_the_flux_of_a_start_density_at_time_zero():
    def flux(start):
        problem = Problem(drift=1, diffusion=2, domain=(0, 1), start=start, upper="absorbing")
        solution = solve(problem, 0)
        return [solution.flux_lower[0], solution.flux_upper[0]]

    assert flux(lambda s: 6 * s * (1 - s)) == pytest.approx([12, 12])
    assert flux(lambda s: 2 * s) == pytest.approx([4, np.inf])


def test_the_split_between_two_barriers():
    problem, _, _ = exact.two_barriers()
    upper = math.expm1(-1.4 * 0.3) / math.expm1(-1.4)
    solution = solve(problem, 50, tol=1e-8)
    assert solution.absorbed_upper[0] == pytest.approx(upper, abs=1e-8)
    assert solution.std[0] == pytest.approx(math.sqrt(upper * (1 - upper)), rel=1e-8)
    assert solution.cdf([-1, 0, 0.5, 1])[0] == pytest.approx([0, 1 - upper, 1 - upper, 1])


def double_well(diffusion):
    return Problem(
        drift=lambda s: s - s**3 + 0.02,
        diffusion=diffusion,
        domain=(-3, 3),
        start=-1,
        **exact.REFLECTING,
    )


@pytest.mark.parametrize(("diffusion", "late"), [(0.2, 1e3), (0.015, 1e12)])
def test_a_double_well_settles_to_its_steady_state(diffusion, late):
    def weight(s):
        return math.exp((s**2 / 2 - s**4 / 4 + 0.02 * s) / diffusion)

    s = np.linspace(-3, 2, 21)
    tails = np.array([integrate.quad(weight, x, 3, points=[max(x, 1)], epsrel=1e-11)[0] for x in s])
    for solution in (stationary(double_well(diffusion)), solve(double_well(diffusion), late)):
        assert solution.ccdf(s)[0] == pytest.approx(tails / tails[0], abs=1e-6)
        assert solution.mass_error[0] < 1e-11


@pytest.mark.parametrize(
    ("problem", "law"),
    [
        (exact.square_root_process()[0], stats.gamma(0.3)),
        (exact.ornstein_uhlenbeck(1e-10)[0], stats.norm(0, 1e-5)),
    ],
)
def test_singular_and_narrow_steady_states(problem, law):
    steady, shares = stationary(problem), np.linspace(0.01, 0.99, 50)
    assert steady.cdf(law.ppf(shares))[0] == pytest.approx(shares, abs=1e-6)
    assert steady.std[0] == pytest.approx(law.std(), rel=1e-6)


def test_the_generator_is_conservative_and_matches_solve():
    problem, _, _ = exact.two_barriers()
    scheme = discretise(problem, cells=60, times=[0.3])
    matrix = scheme.generator.toarray()
    losses = np.zeros(60)
    losses[[0, -1]] = scheme.rate_lower, scheme.rate_upper
    assert matrix.sum(axis=0) == pytest.approx(-losses, abs=1e-12 * np.abs(matrix).max())
    assert (matrix - np.diag(matrix.diagonal())).min() >= 0
    masses = linalg.expm(0.3 * matrix) @ scheme.start
    assert solve(problem, 0.3, cells=60).masses[0] == pytest.approx(masses, abs=1e-9)
    assert scheme.plot().get_lines()
    assert "rate_up" in repr(scheme)


@pytest.mark.parametrize("form", ["array", "view", "list", "number"])
def test_a_function_of_time_may_write_over_its_last_result(form):
    kept = {}

    def drift(s, t):
        values = kept.setdefault(s.size, [0.0] * s.size if form == "list" else np.empty(s.size))
        values[:] = [2 * t] * s.size
        return {"view": values[:], "number": np.ndarray((), buffer=np.asarray(values))}.get(
            form, values
        )

    line = Problem(drift=drift, diffusion=1, domain=(-20, 20), start=0, time_dependent=True)
    assert solve(line, [1, 2]).mean == pytest.approx([1, 4], rel=1e-6)


def test_fewer_stages_take_over_if_rounding_shows_in_the_mass(monkeypatch):
    swept = Problem(drift=lambda s: -s, diffusion=0.5, domain=(-3, 3), start=0.5)
    monkeypatch.setattr(evolve, "_leaps", lambda *_: None)
    monkeypatch.setattr(evolve, "_STAGES", [18])
    assert solve(swept, 1, tol=1e-3).mass_error[0] > 1e-11
    monkeypatch.setattr(evolve, "_STAGES", [18, 6])
    assert solve(swept, 1, tol=1e-3).mass_error[0] < 1e-11


def test_a_solve_leaves_the_size_of_numpys_buffers_alone():
    before = np.getbufsize()
    box = Problem(drift=0, diffusion=1, domain=(0, 1), start=0.5)
    solve(box, 1)
    assert np.getbufsize() == before


def test_functions_of_one_number_work():
    def problem(sine):
        return Problem(drift=sine, diffusion=0.5, domain=(0, 3), start=1)

    assert solve(problem(math.sin), 1).survival == pytest.approx(solve(problem(np.sin), 1).survival)


def test_a_start_that_nearly_integrates_to_one_is_scaled_with_a_warning():
    problem = Problem(drift=0, diffusion=1, domain=(0, 1), start=lambda s: 1.001 + 0 * s)
    with pytest.warns(ApproximationWarning, match="integrates to 1.001"):
        assert solve(problem, 0).pdf(0.5) == pytest.approx(1)


@pytest.mark.parametrize("pair", plan.PAIRS[:-1] + plan.CLOSE_PAIRS, ids=str)
@pytest.mark.parametrize("times", [[1.0], np.geomspace(1, 10, 30)])
def test_the_contour_rules_approximate_the_exponential(times, pair):
    groups = [plan.Group(slice(0, len(times)), pair)]
    nodes, weights = plan.rules(np.array(times), groups)
    x = -np.append(0, np.geomspace(1e-4, 1e8, 2000))
    found = (weights @ (1 / (nodes[..., None] - x))).real
    assert np.abs(found - np.exp(np.outer(times, x))).max() < pair.error


def test_diffusion_that_vanishes_now_and_then():
    problem = Problem(
        drift=0,
        diffusion=lambda s, t: 1 + math.cos(20 * t),
        domain=(0, 1),
        start=0.5,
        upper="absorbing",
        time_dependent=True,
    )
    time = 0.3 * math.pi
    survival = 4 / math.pi * math.exp(-(math.pi**2) * time)
    assert solve(problem, time).survival[0] == pytest.approx(survival, rel=1e-6)


def test_a_bottleneck_changes_the_power_on_both_ends():
    """Under weak mutation, the mean and the heterozygosity follow closed equations."""

    def noise(t):
        return 1.5 if 0.5 < t < 1 else 0.5

    problem = Problem(
        drift=lambda s, t: 0.05 * (1 - 2 * s),
        diffusion=lambda s, t: noise(t) * s * (1 - s),
        domain=(0, 1),
        start=0.3,
        time_dependent=True,
        **exact.REFLECTING,
    )
    mixed = 0.3 * 0.7
    for middle, duration in [(0.25, 0.5), (0.75, 0.5), (1.5, 1)]:
        rate = 0.2 + 2 * noise(middle)
        mixed += (mixed - 0.05 / rate) * math.expm1(-rate * duration)
    mean = 0.5 - 0.2 * math.exp(-0.2)
    solution = solve(problem, [0.7, 2])
    assert solution.mean[1] == pytest.approx(mean, rel=1e-6)
    assert solution.std[1] == pytest.approx(math.sqrt(mean * (1 - mean) - mixed), rel=1e-6)
    assert solution.mass_error.max() < 1e-11


def test_a_start_from_a_solution_keeps_the_mass_piled_on_its_ends():
    problem = Problem(
        drift=lambda s: 0.01 * (1 - 2 * s),
        diffusion=lambda s: s * (1 - s) / 2,
        domain=(0, 1),
        start=0.3,
        **exact.REFLECTING,
    )
    later = solve(dataclasses.replace(problem, start=solve(problem, 1, tol=1e-8)), 1)
    assert later.mean[0] == pytest.approx(0.5 - 0.2 * math.exp(-0.04), rel=1e-6)
