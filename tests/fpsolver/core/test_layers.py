"""Plots on one axes add up."""

import itertools

import pytest
from matplotlib.figure import Figure

import fpsolver
from fpsolver._core.output.layers import Layer


@pytest.fixture
def ax():
    return Figure().add_subplot()


def draw(ax, label=None, *, ages=(1, 2), x=(1, 10), points=False, style=None, **texts):
    layer = Layer(ax, label, style or {})
    for age in ages:
        if points:
            layer.points(x, [age, 2 * age], [0.1, 0.1], f"t = {age}")
        else:
            layer.curve(x, [age, 2 * age], f"t = {age}")
    return layer.finish(**{"title": "Density", "xlabel": "s", "ylabel": "p", **texts})


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize("order", list(itertools.permutations(range(2))))
def test_a_curve_and_its_sample_match_in_either_order(ax, order):
    calls = [
        {"x": (1e-6, 1e-3), "source": "solver", "screen": 1e-4},
        {"x": (1e-4, 1), "source": "network", "ages": (2, 1), "points": True, "log": "xy"},
    ]
    for index in order:
        draw(ax, setting=["10 accounts"], **calls[index])
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")
    left, right = ax.get_xlim()
    assert 1e-7 < left < 1e-6
    assert 1 < right < 10
    assert ax.get_title() == "Density\n10 accounts"
    assert set(legend(ax)) == {f"{who}, t = {t}" for who in ("solver", "network") for t in (1, 2)}
    colours = {(line.get_ydata()[0], line.get_color().lower()) for line in ax.lines}
    assert len(colours) == len({colour for _, colour in colours}) == 2
    assert [text.get_text() for text in ax.texts] == ["below one screen"]
    assert [patch.get_width() for patch in ax.patches] == [1e-4]


@pytest.mark.parametrize("ages", [(1,), (1, 2, 3), range(1, 11)])
def test_no_two_curves_look_alike_or_are_called_alike(ax, ages):
    for _ in range(3):
        draw(ax, ages=ages)
    looks = {(line.get_color(), line.get_linestyle()) for line in ax.lines}
    assert len(looks) == len(set(legend(ax))) == 3 * len(ages)


def test_the_legend_says_what_differs_and_the_title_the_rest(ax):
    for mu in ("innovation 0", "innovation 0.1"):
        draw(ax, ages=[1], source="solver", setting=["10 accounts", mu])
    assert ax.get_title() == "Density: solver\n10 accounts"
    assert legend(ax) == ["innovation 0, t = 1", "innovation 0.1, t = 1"]


def test_the_users_label_style_curves_and_texts_are_kept(ax):
    ax.plot([1, 2], [1, 2], label="data")
    ax.set_title("Mine")
    draw(ax, "fit", ages=[1], style={"c": "red", "lw": 4, "ls": ":"})
    draw(ax, "other")
    assert legend(ax) == ["data", "fit", "other, t = 1", "other, t = 2"]
    line = ax.lines[1]
    assert (line.get_color(), line.get_linewidth(), line.get_linestyle()) == ("red", 4, ":")
    assert ax.get_title() == "Mine"


@pytest.mark.parametrize(
    ("label", "is_formula"), [(r"$\mu = 1$", True), ("from $5 to $6", False), (r"$\oops{$", False)]
)
def test_a_label_is_text_unless_it_is_a_sound_formula(ax, label, is_formula):
    draw(ax, label, ages=[1], setting=[r"$\oops$.csv"])
    (text,) = ax.get_legend().get_texts()
    assert (text.get_text(), text.get_parse_math()) == (label, is_formula)
    ax.figure.draw_without_rendering()


def test_negative_values_keep_an_axis_linear(ax):
    draw(ax, log="xy")
    draw(ax, x=(-5, 5))
    assert (ax.get_xscale(), ax.get_yscale()) == ("linear", "log")
    assert ax.get_xlim()[0] < -5


def test_a_blank_plot_and_a_cleared_one_leave_no_trace(ax):
    draw(ax, source="old")
    ax.clear()
    draw(ax, ages=[], source="blank", blank="nothing")
    assert [text.get_text() for text in ax.texts] == ["nothing"]
    draw(ax, source="new")
    assert (list(ax.texts), ax.get_title()) == ([], "Density: new")
    assert legend(ax) == ["t = 1", "t = 2"]


def test_a_bad_argument_is_named_before_anything_is_drawn(ax):
    with pytest.raises(TypeError, match="colour='red'"):
        draw(ax, style={"colour": "red"})
    with pytest.raises(TypeError, match="ax="):
        draw(ax.figure)
    assert not ax.lines


def test_a_steady_state_and_moving_ends_are_named_in_words(ax):
    box = {"drift": 0, "diffusion": 1, "start": 0.5, "lower": "reflecting"}
    fpsolver.stationary(fpsolver.Problem(**box, domain=(0, 1))).plot(ax)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["steady state"]
    moving = fpsolver.Problem(**box, domain=(0, lambda t: 1 + t))
    assert "upper end reflecting and moving" in repr(fpsolver.solve(moving, 0))
