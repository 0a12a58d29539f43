import dataclasses
import itertools
import math
import pickle

import mpmath
import numpy as np
import pytest
from scipy import stats

from fpsolver import Empirical, MemeModel, Poisson, PowerLaw, Regular


def case_moments(counts, mu, s):
    """First and second moments of each case's change in screens, by enumerating one update."""
    first, second = np.zeros(4), np.zeros(4)
    chances = [mu * s, mu * (1 - s), (1 - mu) * s, (1 - mu) * (1 - s)]
    for k in counts:
        for red in range(k + 1):
            weight = stats.binom.pmf(red, k, s) / len(counts) * np.array(chances)
            change = np.array([-red - 1, -red, k - red, -red])
            first += weight * change
            second += weight * change**2
    return first, second


@pytest.mark.parametrize(("mu", "s"), list(itertools.product([0, 0.2, 1], [0, 0.01, 0.6, 1])))
def test_coefficients_match_an_enumeration_of_one_update(mu, s):
    counts = [0, 2, 3, 11]
    first, second = case_moments(counts, mu, s)
    paper = MemeModel(nodes=500, followers=Empirical(counts), innovation=mu)
    exact = dataclasses.replace(paper, closure="exact")
    assert paper.drift(s) == pytest.approx(first.sum(), abs=1e-13)
    assert 1000 * paper.diffusion(s) == pytest.approx(np.sum(second - first**2), abs=1e-12)
    assert 1000 * exact.diffusion(s) == pytest.approx(second.sum() - first.sum() ** 2, abs=1e-12)


@pytest.mark.parametrize("closure", ["paper", "exact"])
def test_the_linear_closure_is_the_small_share_limit(closure):
    model = MemeModel(nodes=1e6, followers=Poisson(7.5), innovation=0.1, closure=closure)
    linear = dataclasses.replace(model, closure="linear")
    assert model.diffusion(1e-12) / linear.diffusion(1e-12) == pytest.approx(1, abs=1e-10)
    assert linear.diffusion(0.5) / linear.diffusion(0.125) == pytest.approx(4)


@pytest.mark.parametrize(
    ("exponent", "minimum", "maximum"),
    [(3.5, 4, None), (2.5, 4, 10**12), (1.5, 1, 10**5), (3.0000001, 2, 5000), (2.2, 3, 3)],
)
def test_power_law_moments_match_hurwitz_zeta(exponent, minimum, maximum):
    with mpmath.workdps(40):
        powers = [mpmath.mpf(exponent) - order for order in range(3)]
        beyond = mpmath.mpf(maximum or 0) + 1 + mpmath.mpf("1e-30")  # a whole one is slow
        sums = [
            mpmath.zeta(p, minimum) - (mpmath.zeta(p, beyond) if maximum else 0) for p in powers
        ]
        mean = sums[1] / sums[0]
        variance = sums[2] / sums[0] - mean**2
    law = PowerLaw(exponent, minimum, maximum)
    assert law.mean == pytest.approx(float(mean), rel=1e-12)
    assert law.variance == pytest.approx(float(variance), rel=1e-11, abs=1e-12)


def test_the_papers_heavy_tail():
    law = PowerLaw(2.5, 4)
    assert (law.mean, law.variance) == (pytest.approx(10.6043, abs=1e-4), math.inf)
    assert law._stable_tail() == pytest.approx((1.5, 6.6295), abs=1e-4)
    with pytest.raises(ValueError, match="infinite variance"):
        MemeModel(nodes=1000, followers=law).diffusion(0.1)


@pytest.mark.parametrize(
    "law", [Regular(3), Poisson(40.5), PowerLaw(2.5, 4, 9000), Empirical([0, 5, 5])]
)
def test_each_law_has_the_moments_of_its_pmf_and_survives_pickling(law):
    first, last = law._support()
    counts = np.arange(first, last + 1)
    pmf = law._pmf(counts)
    assert [pmf.sum(), pmf @ counts] == pytest.approx([1, law.mean], rel=1e-12)
    assert pmf @ (counts - law.mean) ** 2 == pytest.approx(law.variance, rel=1e-11)
    model = MemeModel(nodes=10_000, followers=law)
    copy = pickle.loads(pickle.dumps(model))
    assert (copy, hash(copy)) == (model, hash(model))
    with pytest.raises(AttributeError):
        model.nodes = 5


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("nodes", math.nan),
        ("nodes", 10.5),
        ("nodes", 10**400),
        ("nodes", "100"),
        ("followers", 100),
        ("followers", 0),
        ("followers", 2.5),
        ("followers", True),
        ("innovation", -0.1),
        ("innovation", 1.1),
        ("innovation", math.nan),
        ("start", 0),
        ("start", 1.5),
        ("closure", "quadratic"),
    ],
)
def test_a_bad_argument_is_named(name, value):
    with pytest.raises((ValueError, TypeError), match=f"{name}="):
        MemeModel(**{"nodes": 100, "followers": 10, name: value})


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda: PowerLaw(2, 4), "exponent"),
        (lambda: PowerLaw(2.5, 0), "minimum"),
        (lambda: PowerLaw(2.5, 4, 3), "maximum"),
        (lambda: Poisson(0), "mean"),
        (lambda: Empirical([1, -2]), "counts"),
        (lambda: Empirical([1.5]), "counts"),
        (lambda: Empirical([]), "counts"),
    ],
)
def test_a_bad_law_is_named(make, name):
    with pytest.raises(ValueError, match=name):
        make()


def test_a_list_of_follower_counts_is_pointed_to_its_law():
    with pytest.raises(TypeError, match=r"followers=\[1, 2, 3\].*Empirical\(counts\)"):
        MemeModel(nodes=3, followers=[1, 2, 3])
