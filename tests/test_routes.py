"""What holds for every public function that takes a model, and for every result."""

import inspect
import pickle
import warnings
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from matplotlib.figure import Figure

import analytics
import fpsolver
import validation
from fpsolver import ApproximationWarning, MemeModel, PowerLaw
from fpsolver._core.validity import from_network

pytestmark = pytest.mark.filterwarnings("ignore::fpsolver.ApproximationWarning")

MODEL = MemeModel(nodes=2000, followers=4, closure="exact")
HEAVY = MemeModel(nodes=2000, followers=PowerLaw(2.5, 2))
AGE = 0.5
SAMPLING = {"memes": 300, "seed": 1}

# Each route, with a figure that fitness must change.
ROUTES = {
    "solve": (lambda m: fpsolver.solve(m, AGE, tol=1e-2), "mean"),
    "discretise": (lambda m: fpsolver.discretise(m, cells=32), "rate_lower"),
    "feller": (lambda m: analytics.feller(m, AGE), "mean"),
    "kimura": (lambda m: analytics.kimura(m, AGE), "mean"),
    "lifetime": (analytics.lifetime, "mean"),
    "linearised_moments": (lambda m: analytics.linearised_moments(m, AGE), "mean"),
    "numerical_moments": (lambda m: analytics.numerical_moments(m, AGE), "mean"),
    "network_moments": (lambda m: analytics.network_moments(m, AGE), "mean"),
    "compare_moments": (lambda m: analytics.compare_moments(m, AGE), "numerical.mean"),
    "popularity": (lambda m: analytics.popularity(m, AGE), "mean"),
    "predict": (lambda m: analytics.predict(m, AGE), "mean"),
    "takeover": (analytics.takeover, "share"),
    "finite_difference": (lambda m: validation.finite_difference(m, AGE, tol=1e-3), "mean"),
    "langevin": (lambda m: validation.langevin(m, AGE, **SAMPLING), "mean"),
    "simulate": (lambda m: validation.simulate(m, AGE, **SAMPLING), "mean"),
    "cross_check": (lambda m: validation.cross_check(m, AGE, **SAMPLING), "solution.mean"),
}
OF_THE_NETWORK = {"predict", "simulate"}
NEUTRAL_ONLY = {"kimura", "network_moments"}


@cache
def neutral(name):
    return ROUTES[name][0](MODEL)


def figure(result, path):
    for member in path.split("."):
        result = getattr(result, member)
    return float(np.ravel(result)[0])


def test_no_route_is_left_out():
    takers = {
        name
        for package in (fpsolver, analytics, validation)
        for name in package.__all__
        if inspect.isfunction(function := getattr(package, name))
        and {"model", "problem"} & set(inspect.signature(function).parameters)
    }
    # A meme has no steady state, and a network does not depend on the meme.
    assert takers - {"stationary", "random_network"} == set(ROUTES)


@pytest.mark.parametrize(
    ("name", "model"),
    [(name, MODEL) for name in ROUTES]
    + [(name, HEAVY) for name in ("solve", "popularity", "predict", "langevin", "simulate")],
    ids=lambda value: value if isinstance(value, str) else type(value.followers).__name__,
)
def test_fitness_is_honoured_or_refused_by_name(name, model):
    route, path = ROUTES[name]
    fit = replace(model, fitness=1.5)
    if name in NEUTRAL_ONLY:
        with pytest.raises(ValueError, match="fitness"):
            route(fit)
    else:
        plain = neutral(name) if model is MODEL else route(model)
        assert figure(route(fit), path) != pytest.approx(figure(plain, path), rel=0.02)


@pytest.mark.parametrize("name", sorted(set(ROUTES) - OF_THE_NETWORK))
def test_a_diffusion_route_warns_once_of_uneven_in_degrees(name):
    with warnings.catch_warnings(record=True, action="always") as caught:
        ROUTES[name][0](from_network(MODEL, 1.0))
    (warning,) = [one for one in caught if "in-degrees vary" in str(one.message)]
    assert (warning.category, warning.filename) == (ApproximationWarning, __file__)


@pytest.mark.parametrize("name", ROUTES)
def test_every_result_fits_a_notebook(name, tmp_path):
    result = pickle.loads(pickle.dumps(neutral(name)))
    assert repr(result).encode("cp1252") == repr(neutral(name)).encode("cp1252")
    assert "<table>" in result._repr_html_()
    for member, value in vars(result).items():
        if not member.startswith("_"):
            assert type(value) not in (dict, list, set), member
            assert not isinstance(value, np.ndarray) or not value.flags.writeable, member
    page = Figure()
    result.plot(page.add_subplot(), label="mine", linewidth=2.5)
    legends = filter(None, (ax.get_legend() for ax in page.axes))
    assert any("mine" in text.get_text() for legend in legends for text in legend.get_texts())
    pytest.importorskip("pandas")
    result.to_csv(tmp_path / "out.csv")
    header = (tmp_path / "out.csv").read_text(encoding="utf-8").splitlines()[0]
    assert header == ",".join(result.to_pandas())
