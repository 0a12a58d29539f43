"""What a reader sees in the plots that the packages share."""

import itertools

import numpy as np
import pytest
from matplotlib import pyplot

from analytics import compare_moments, feller, lifetime, linearised_moments, takeover
from fpsolver import MemeModel, PowerLaw, solve

PAPER = MemeModel(nodes=1e6, followers=10, innovation=0.01)
WORDY = MemeModel(
    nodes=1e6, followers=PowerLaw(2.25, 4, 10_000), innovation=0.015, start=2e-5, closure="linear"
)


@pytest.mark.filterwarnings("ignore::fpsolver.ApproximationWarning")
@pytest.mark.parametrize("route", [solve, linearised_moments, compare_moments])
def test_a_long_title_stays_on_the_figure(route):
    ax = route(WORDY, [1, 2]).plot()
    ax.figure.draw_without_rendering()
    title = ax.title.get_window_extent()
    assert 0 <= title.x0 < title.x1 <= ax.figure.bbox.x1
    assert "linear closure" in ax.get_title()


def test_a_power_law_names_its_maximum_only_if_it_has_one():
    assert repr(PowerLaw(2.5, 4)) == "PowerLaw(exponent=2.5, minimum=4)"
    assert repr(PowerLaw(2.5, 4, 1e3)) == "PowerLaw(exponent=2.5, minimum=4, maximum=1000)"


def test_a_repeated_time_is_drawn_once():
    lines = solve(PAPER, [10, 1, 0, 1]).plot().lines
    assert [line.get_label() for line in lines] == ["t = 1", "t = 10"]


def test_a_plot_without_a_density_says_why():
    (text,) = solve(PAPER, 0).plot().texts
    assert "no density" in text.get_text()


def test_a_zero_moment_is_left_off_the_logarithmic_axis():
    _, std = linearised_moments(PAPER, [0, 1]).plot().lines
    assert np.isnan(std.get_ydata()).tolist() == [True, False]


def test_round_off_is_not_magnified_into_a_difference():
    *_, of_mean, of_std = compare_moments(PAPER, [1, 10]).plot().figure.axes
    assert of_mean.get_ylim() == (-1e-6, 1e-6)
    assert of_std.get_ylim()[0] < -0.025


def test_panels_on_a_plain_figure_do_not_overlap():
    figure, ax = pyplot.subplots(figsize=(8, 6))
    compare_moments(PAPER, [0.1, 1, 10]).plot(ax)
    figure.draw_without_rendering()
    boxes = [panel.get_tightbbox() for panel in figure.axes]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


@pytest.mark.parametrize(
    "route",
    [
        lambda model: linearised_moments(model, [1, 2]),
        lambda model: compare_moments(model, [1, 2]),
        lambda model: feller(model, [1, 2]),
        lifetime,
        takeover,
    ],
    ids=["moments", "comparison", "feller", "lifetime", "takeover"],
)
def test_plots_add_up(route):
    ax = route(PAPER).plot(label="first")
    panels, lines = len(ax.figure.axes), len(ax.lines)
    other = MemeModel(nodes=1e9, followers=10, innovation=0.2)
    assert route(other).plot(ax, label="second", color="red") is ax
    assert (len(ax.figure.axes), len(ax.lines)) == (panels, 2 * lines)
    assert {line.get_color() for line in ax.lines[lines:]} == {"red"}
    assert {text.get_text().split(",")[0] for text in ax.get_legend().get_texts()} == {
        "first",
        "second",
    }
    ax.figure.draw_without_rendering()
    assert ax.viewLim.y0 <= ax.dataLim.y0 <= ax.dataLim.y1 <= ax.viewLim.y1
    assert len(ax.get_ylabel().split()) > 1
