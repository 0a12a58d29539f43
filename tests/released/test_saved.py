"""What users saved with a release opens whole. The files in `saved/` were written by de06f81."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import validation
from analytics import Network, mean_on_network
from fpsolver import Empirical, MemeModel, Poisson, PowerLaw, Problem, solve

SAVED = Path(__file__).with_name("saved")
# What that commit read from each file.
CONTENTS = json.loads((SAVED / "contents.json").read_text(encoding="utf-8"))
MODELS = {
    "regular": MemeModel(nodes=1e4, followers=10, innovation=0.01),
    "poisson": MemeModel(nodes=500, followers=Poisson(4.5), start=0.1, closure="exact"),
    "powerlaw": MemeModel(nodes=1e4, followers=PowerLaw(2.5, 4, 300), closure="linear"),
    "empirical": MemeModel(nodes=300, followers=Empirical([1, 7, 0, 4]), innovation=0.2),
}


def unpickled(name):
    return pickle.loads((SAVED / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", MODELS)
def test_a_pickled_model(name):
    model = unpickled(f"model-{name}")
    assert model == MODELS[name]
    assert hash(model) == hash(MODELS[name])
    assert pickle.loads(pickle.dumps(model)) == model
    assert solve(model, 1).survival[0] == pytest.approx(CONTENTS["survival"][name], rel=2e-6)


def test_a_pickled_problem():
    problem = Problem(drift=1, diffusion=0.5, domain=(0, 2), start=1, upper="absorbing")
    assert unpickled("problem") == problem
    assert solve(unpickled("problem"), 1).survival == solve(problem, 1).survival


def test_a_pickled_network():
    network = unpickled("network")
    assert isinstance(network, Network)
    assert network.names.tolist() == ["ann", "bob", "cy", "dee"]
    assert (network.edges, network.loops, network.repeats) == (5, 1, 1)
    assert np.argwhere(network.to_scipy()).tolist() == [[0, 1], [0, 2], [1, 2], [2, 3], [3, 0]]
    assert network.model(0.1).followers.mean == 1.25
    screens = mean_on_network(network, 1, innovation=0.1).screens[0]
    assert screens == pytest.approx(CONTENTS["screens"], rel=1e-8)
    assert "4 nodes" in repr(network)


@pytest.mark.parametrize("name", CONTENTS["samples"])
def test_a_sample_of_format_1(name, tmp_path):
    validation.load(SAVED / f"{name}.npz").save(tmp_path / "again.npz")
    for path in (SAVED / f"{name}.npz", tmp_path / "again.npz"):
        sample, held = validation.load(path), CONTENTS["samples"][name]
        for member, value in held["numbers"].items():
            np.testing.assert_allclose(getattr(sample, member), value, rtol=1e-12, err_msg=member)
        np.testing.assert_allclose(sample.ccdf([0.001, 0.02]), held["ccdf"], rtol=1e-12)
        np.testing.assert_allclose(sample.popularity_ccdf([0, 9]), held["popularity_ccdf"], 1e-12)
        assert sample.model == MODELS[held["model"]]
        assert [sample.sampler, sample.version] == held["origin"]
        assert held["options"].items() <= dict(sample.options).items()


def test_new_pickles_name_public_modules_only():
    for thing in (*MODELS.values(), unpickled("network"), unpickled("problem")):
        written = pickle.dumps(thing)
        assert b"fpsolver._" not in written
        assert b"analytics._" not in written
