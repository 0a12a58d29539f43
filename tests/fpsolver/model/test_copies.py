"""What a model keeps through `dataclasses.replace` and pickling."""

import copy
import dataclasses
import inspect
import pickle
from dataclasses import replace
from pathlib import Path

import pytest

from fpsolver import MemeModel, Poisson

MODEL = MemeModel(nodes=1e6, followers=10, innovation=0.01)


@pytest.mark.parametrize(
    "through", [copy.copy, copy.deepcopy, replace, lambda model: pickle.loads(pickle.dumps(model))]
)
def test_only_a_start_that_was_not_given_follows_the_new_arguments(through):
    assert replace(through(MODEL), nodes=1000).start == 11 / 1000
    assert replace(through(MODEL), followers=Poisson(4)).start == 5 / 1e6
    given = MemeModel(nodes=1e6, followers=10, innovation=0.01, start=MODEL.start)
    assert (given, hash(given)) == (MODEL, hash(MODEL))
    assert replace(through(given), nodes=1000).start == MODEL.start


def test_a_start_from_another_model_is_a_plain_number():
    assert type(MODEL.start) is float
    assert MemeModel(nodes=1000, followers=3, start=MODEL.start).start == MODEL.start
    assert replace(MODEL, nodes=1000, start=MODEL.start).start == MODEL.start
    assert replace(replace(MODEL, start=0.5), nodes=1000).start == 0.5
    assert replace(replace(MODEL, start=0.5), start=None) == MODEL


def test_the_fields_are_the_arguments():
    names = ["nodes", "followers", "innovation", "start", "closure", "fitness"]
    assert list(dataclasses.asdict(MODEL)) == list(inspect.signature(MemeModel).parameters) == names


@pytest.mark.parametrize(("name", "start"), [("regular", 11 / 2000), ("poisson", 0.1)])
def test_a_released_pickle_is_neutral_and_knows_its_start(name, start):
    saved = Path(__file__).parents[2] / "released" / "saved" / f"model-{name}.pickle"
    model = pickle.loads(saved.read_bytes())
    assert model.fitness == 1
    assert replace(model, nodes=2000).start == start
