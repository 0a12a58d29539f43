"""What a `Solution` offers, when it comes from the nonlocal equation."""

import pickle
import warnings

import numpy as np
import pytest

from fpsolver import ApproximationWarning, solve
from tests.fpsolver.methods.jumps import known

pytestmark = pytest.mark.filterwarnings("ignore:followers=.* has an exponent near")


@pytest.fixture(scope="module")
def limit():
    """A model for which the stable limit is exact, and its solution at one age."""
    model = known.heavy(2.6, 0.05, closure="linear")
    return model, solve(model, 0.5)


def test_quantiles_cut_off_the_exact_tails(limit):
    model, solution = limit
    tails = solution.survival[0] * np.array([0.9, 0.5, 0.01])
    exact = [known.stable_tail(model, 0.5, s) for s in solution.quantile(1 - tails)[0]]
    np.testing.assert_allclose(exact, tails, atol=1e-3 * solution.survival[0], rtol=0)
    assert solution.quantile(solution.absorbed_lower[0] / 2).item() == 0


def test_samples_have_the_exact_laplace_transform(limit):
    """Within four standard errors, which the law at another age is not."""
    model, solution = limit
    values = -np.expm1(-solution.sample(20_000, seed=1)[0] / model.start)
    allowed = 4 * values.std() / np.sqrt(values.size)
    assert abs(values.mean() - known.stable_limit(model, 0.5, 1 / model.start)) < allowed
    assert abs(values.mean() - known.stable_limit(model, 0.6, 1 / model.start)) > allowed


@pytest.mark.parametrize("order", [0.5, 1, 2, 4, 10])
@pytest.mark.parametrize("t", [0.1, 1, 3])
def test_a_moment_is_right_or_warns(order, t):
    model = known.heavy(2.8, 1, nodes=1e6)
    solution = solve(model, t)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ApproximationWarning)
        moment = solution.moment(order)[0]
    if caught:
        assert order > 2
        assert "floor" not in str(caught[0].message)
    else:
        assert moment == pytest.approx(known.unshared_moment(model, t, order), rel=1e-2, abs=0)


@pytest.mark.parametrize("innovation", [0, 1e-300, 1])
def test_a_pickle_gives_the_same_answers(innovation):
    solution = solve(known.heavy(2.5, innovation, nodes=1000), [0, 0.1, 3, 1e5])
    copy = pickle.loads(pickle.dumps(solution))
    np.testing.assert_array_equal(copy.ccdf(copy.edges), solution.ccdf(solution.edges))
    np.testing.assert_allclose(copy.masses.sum(axis=1), solution.survival, rtol=1e-9)


def test_a_time_takes_a_few_kilobytes():
    solution = solve(known.heavy(nodes=1e5), np.linspace(0.1, 10, 300))
    assert len(pickle.dumps(solution)) < 300 * 4000
