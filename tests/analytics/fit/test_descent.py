import math

import numpy as np
import pytest

from analytics._fit.descent import descend

SCAN = [-9.0, -6.0, -3.5, -1.5, 1.0, 6.0, 20.0]
LOSSES = {
    "lopsided": lambda x: 1e6 * (math.exp(x) - x),
    "mirrored": lambda x: 1e3 * (math.exp(-x) + x),
    "rounded corner": lambda x: 1e4 * math.hypot(x, 0.1) + 5e3 * (math.hypot(x, 1) - 1),
    "corner": lambda x: 1e4 * max(x, -3 * x),
    "cliff": lambda x: -x if x < 0 else math.inf,
}


@pytest.mark.parametrize("loss", LOSSES.values(), ids=LOSSES)
def test_it_finds_the_minimum_wherever_it_lies(loss):
    for place in np.linspace(-8.9, 12, 60):
        found = descend(lambda x: loss(x - place), SCAN)  # noqa: B023
        assert found == pytest.approx(place, abs=2e-4)


@pytest.mark.parametrize(("place", "most"), [(-30, 3), (-2.2, 9)])
def test_few_values_are_needed_at_an_end_and_inside(place, most):
    tried = []

    def loss(x):
        tried.append(x)
        return LOSSES["lopsided"](x - place)

    assert descend(loss, SCAN) == pytest.approx(max(place, SCAN[0]), abs=1e-4)
    assert len(tried) <= len(SCAN) + most
