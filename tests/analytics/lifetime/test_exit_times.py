"""`lifetime` of a `Problem`, against exit times that are known in closed form."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

from analytics import lifetime
from fpsolver import ApproximationWarning, ConvergenceError, Problem, solve

INF = math.inf
HALF_LINE = {"diffusion": 0.5, "domain": (0, INF), "start": 1}
BOX = {"drift": 0, "diffusion": 1, "domain": (0, 1), "start": 0.3, "lower": "reflecting"}
CHANCES = np.array([0.01, 0.3, 0.9])


def wald(speed):
    """The time that a Brownian motion with this drift takes to go a unit length."""
    return stats.invgauss(1 / speed)


def well(barrier):
    return Problem(
        drift=lambda s: -s, diffusion=0.5, domain=(-INF, barrier), start=0, upper="absorbing"
    )


def siegert(barrier):
    return math.sqrt(math.pi) * integrate.quad(lambda u: special.erfcx(-u), 0, barrier)[0]


LAWS = {
    "an infinite end": (Problem(drift=-1.3, **HALF_LINE), wald(1.3)),
    "a moving end": (
        Problem(drift=0, diffusion=0.5, domain=(lambda t: 0.8 * t, INF), start=1),
        wald(0.8),
    ),
    "a sharp front": pytest.param(
        Problem(drift=-50, diffusion=0.01, domain=(0, INF), start=2),
        stats.invgauss(2e-4, scale=200),
        marks=pytest.mark.slow,
    ),
    "a survival that falls as a power": (
        Problem(drift=lambda s: -2 / s, **HALF_LINE),
        stats.invgamma(2.5, scale=0.5),
    ),
    "killing on the line": (
        Problem(drift=1, diffusion=1, domain=(-INF, INF), start=0, killing=0.25),
        stats.expon(scale=4),
    ),
    "killing on a ring": (
        Problem(**BOX | {"drift": 1, "lower": "periodic"}, upper="periodic", killing=2),
        stats.expon(scale=0.5),
    ),
    "killing that grows": (
        Problem(**BOX, killing=lambda s, t: t, time_dependent=True),
        stats.rayleigh(),
    ),
    "killing that starts late": (
        Problem(**BOX, killing=lambda s, t: 2.0 * (t > 40), time_dependent=True, breakpoints=[40]),
        stats.expon(40, 0.5),
    ),
}


@pytest.mark.parametrize(("problem", "law"), LAWS.values(), ids=LAWS)
def test_the_mean_and_the_quantiles(problem, law):
    life = lifetime(problem)
    assert life.mean == pytest.approx(law.mean(), rel=1e-6)
    assert law.cdf(life.quantile(CHANCES)) == pytest.approx(CHANCES, abs=1e-6)


MEANS = {
    "a deep well": (well(5), siegert(5)),
    "a very deep well": (well(20), siegert(20)),
    "a drift far stronger than the noise": (Problem(drift=-1e4, **HALF_LINE), 1e-4),
    "a density as the start": (
        Problem(drift=-2, diffusion=1, domain=(0, INF), start=lambda s: np.exp(-s)),
        0.5,
    ),
    "a survival that falls as t^-1.2": (Problem(drift=lambda s: -0.7 / s, **HALF_LINE), 2.5),
    "a geometric Brownian motion": (
        Problem(drift=lambda s: -0.1 * s, diffusion=lambda s: s * s / 2, domain=(1, INF), start=3),
        math.log(3) / 0.6,
    ),
    "a start on the end": (Problem(drift=1, diffusion=1, domain=(0, 1), start=0), 0),
}


@pytest.mark.parametrize(("problem", "mean"), MEANS.values(), ids=MEANS)
def test_the_mean(problem, mean):
    assert lifetime(problem).mean == pytest.approx(mean, rel=1e-6)


def test_a_well_that_hardly_any_life_finds_decides_the_mean():
    """Behind a barrier of 117 e-folds, against the double integral of the backward equation."""
    s = np.linspace(0, 2.2, 220_001)
    potential = 1000 * (s**3 / 3 - s**2 + 0.64 * s)
    beyond = integrate.cumulative_simpson(np.exp(-potential)[::-1], dx=s[1], initial=0)[::-1]
    exact = integrate.simpson((np.exp(potential) * beyond)[:1001], dx=s[1])
    problem = Problem(
        drift=lambda s: -1000 * (s - 0.4) * (s - 1.6), diffusion=1, domain=(0, INF), start=0.01
    )
    life = lifetime(problem)
    assert life.mean == pytest.approx(exact, rel=1e-6)
    assert solve(problem, life.quantile(0.5)).survival == pytest.approx([0.5], abs=2e-6)


def test_an_end_that_cannot_be_reached_ends_no_life():
    problem = Problem(drift=lambda s: 2 - s, diffusion=lambda s: s / 2, domain=(0, INF), start=1)
    with pytest.warns(ApproximationWarning, match="never end"):
        assert lifetime(problem).mean == INF


def test_ends_that_meet_end_every_life():
    """The images give the survival between the barriers ±(1 − t)."""

    def survival(t):
        orders = np.arange(-40, 41)
        edge = (1 - t) / math.sqrt(t)
        centres = 2 * orders / math.sqrt(t)
        inside = special.log_ndtr(edge - abs(centres))
        outside = special.log_ndtr(-edge - abs(centres))
        weights = 2 * orders**2
        return (-1.0) ** orders @ (np.exp(weights + inside) - np.exp(weights + outside))

    ends = (lambda t: t - 1, lambda t: 1 - t)
    life = lifetime(Problem(drift=0, diffusion=0.5, domain=ends, start=0, upper="absorbing"))
    assert life.mean == pytest.approx(integrate.quad(survival, 0, 0.99)[0], rel=1e-6)
    assert survival(life.quantile(0.5)) == pytest.approx(0.5, abs=1e-6)


@pytest.mark.parametrize(("length", "diffusion"), [(1e-12, 1e-9), (1e6, 1e-9)])
def test_the_units_do_not_matter(length, diffusion):
    def life(length, diffusion):
        return lifetime(Problem(drift=0, diffusion=diffusion, domain=(0, length), start=length / 2))

    unit = length**2 / diffusion
    scaled = life(length, diffusion)
    assert scaled.mean / unit == pytest.approx(3 / 8, rel=1e-6)
    assert scaled.quantile(0.5) / unit == pytest.approx(life(1, 1).quantile(0.5), rel=1e-5)


def test_a_sure_exit_may_have_no_mean():
    with pytest.warns(ApproximationWarning, match="it is inf"):
        life = lifetime(Problem(drift=0, **HALF_LINE))
    assert life.mean == INF
    assert stats.levy.cdf(life.quantile(CHANCES)) == pytest.approx(CHANCES, abs=1e-6)


def test_lives_that_drift_away_never_end():
    with pytest.warns(ApproximationWarning, match="never end"):
        life = lifetime(Problem(drift=0.5, **HALF_LINE))
    early, never = life.quantile([0.3, 0.4])
    assert life.mean == never == INF
    assert wald(0.5).cdf(early) / math.e == pytest.approx(0.3, abs=1e-6)


def test_a_driven_life_that_may_never_end_is_refused():
    problem = Problem(
        **BOX, killing=lambda s, t: 1.0 * (t < 1), time_dependent=True, breakpoints=[1]
    )
    with pytest.raises(ConvergenceError, match=r"0\.368 of the lives last"):
        lifetime(problem)


@pytest.mark.parametrize(
    ("problem", "name"),
    [
        (Problem(drift=-1, **HALF_LINE, reset=1), "reset=1"),
        (Problem(**BOX), "lower='reflecting'"),
        (Problem(drift=0, diffusion=1, domain=(-INF, INF), start=0), "not infinite"),
    ],
)
def test_a_problem_in_which_no_life_ends_is_refused_by_name(problem, name):
    with pytest.raises(ValueError, match=name):
        lifetime(problem)
