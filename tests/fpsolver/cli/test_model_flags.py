import json

import pytest

from fpsolver import MemeModel, solve


@pytest.mark.parametrize(("name", "value"), [("fitness", 1.05), ("closure", "network")])
def test_a_flag_reaches_the_model(command, name, value):
    status, out, _ = command("solve", "--nodes", 1000, "--times", 1, f"--{name}", value, "--json")
    model = MemeModel(nodes=1000, followers=10, innovation=0.01, **{name: value})
    assert (status, json.loads(out)["model"][name]) == (0, value)
    assert json.loads(out)["survival"] == solve(model, 1).survival.tolist()


@pytest.mark.parametrize("law", ["empirical:3", "poisson:1,2", "powerlaw:2.5", "zipf:2", "ten"])
def test_a_misshapen_law_is_shown_the_forms(command, law):
    status, _, error = command("solve", "--followers", law)
    assert status == 2
    assert "write K, poisson:MEAN or powerlaw:EXPONENT,MINIMUM[,MAXIMUM]" in error
