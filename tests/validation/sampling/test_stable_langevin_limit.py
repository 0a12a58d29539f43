"""The stable Langevin scheme tends to the solved nonlocal equation as its step shrinks.

The distance is the largest gap between two CCDFs. By the Dvoretzky–Kiefer–Wolfowitz inequality,
sampling alone takes it past 1.95/√memes with a chance below 0.001.
"""

import numpy as np
import pytest

from fpsolver import MemeModel, PowerLaw, solve
from validation import langevin

# Coarse steps keep these runs short.
pytestmark = pytest.mark.filterwarnings("ignore:updates_per_step=.* is too coarse")

SHARES = np.concatenate([[0], np.geomspace(1e-6, 0.1, 40), np.linspace(0.15, 0.99, 20)])


def distances(model, age, memes, steps, wrong):
    """From the solved density at each step, and from the `wrong` model's at the last."""
    sampled = [
        langevin(model, age, memes=memes, seed=5, updates_per_step=step).ccdf(SHARES)
        for step in steps
    ]
    solved = solve(model, age).ccdf(SHARES)
    gaps = [np.abs(ccdf - solved).max() for ccdf in sampled]
    return gaps, np.abs(sampled[-1] - solve(wrong, age).ccdf(SHARES)).max()


@pytest.mark.slow
@pytest.mark.parametrize("innovation", [0, 0.1])
def test_the_histogram_converges_on_the_papers_network(innovation):
    model, wrong = (
        MemeModel(nodes=1e5, followers=PowerLaw(exponent, 4), innovation=innovation)
        for exponent in (2.5, 2.6)
    )
    memes = 100_000
    gaps, wrong_gap = distances(model, 0.2, memes, [2000, 200, 10], wrong)
    assert gaps[0] > gaps[1] > 2 * gaps[2]
    assert gaps[2] < 1.95 / memes**0.5 < wrong_gap


@pytest.mark.parametrize("closure", ["paper", pytest.param("linear", marks=pytest.mark.slow)])
def test_jumps_stop_at_a_reflecting_end_as_the_solver_has_it(closure):
    model, wrong = (
        MemeModel(nodes=300, followers=PowerLaw(2.5, 4), innovation=mu, start=1, closure=closure)
        for mu in (0.05, 0.02)
    )
    memes = 10_000
    gaps, wrong_gap = distances(model, 0.2, memes, [20, 0.1], wrong)
    assert gaps[1] < 1.95 / memes**0.5 < min(gaps[0], wrong_gap)
