"""The scripts in examples/, on their own data and on a user's file."""

import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, special

import fpsolver
import validation

ROOT = Path(__file__).resolve().parents[1]
SCRIPTS = sorted(script.stem for script in (ROOT / "examples").glob("*.py"))

pytestmark = pytest.mark.filterwarnings("ignore::fpsolver.ApproximationWarning")


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs `python examples/NAME.py ARGUMENTS` in an empty folder, and returns its variables."""
    monkeypatch.chdir(tmp_path)

    def run(name, *arguments):
        script = str(ROOT / "examples" / f"{name}.py")
        monkeypatch.setattr(sys, "argv", [script, *arguments])
        variables = runpy.run_path(script, run_name="__main__")
        assert Path(f"{name}.png").stat().st_size
        return variables

    return run


@pytest.fixture
def edges(tmp_path):
    """300 accounts in a ring, with three followers each."""
    rows = [f"{node} {(node + step) % 300}\n" for node in range(300) for step in (1, 17, 71)]
    (tmp_path / "edges.txt").write_text("".join(rows))
    return "edges.txt"


def siegert(current, diffusion=0.01):
    """The firing rate of a leaky neuron with a reset of 0 and a threshold of 1."""
    reset, threshold = (np.array([0, 1]) - current) / np.sqrt(2 * diffusion)
    area, _ = integrate.quad(lambda x: special.erfcx(-x), reset, threshold)
    return 1 / (np.sqrt(np.pi) * area)


@pytest.mark.parametrize("name", SCRIPTS)
def test_each_script_is_in_the_gallery_and_is_run_here(name):
    gallery = (ROOT / "docs" / "examples.md").read_text(encoding="utf-8")
    assert f"<!-- generated: example {name}.py -->" in gallery
    assert {f"test_{name}", f"test_{name}_of_a_file"} <= set(globals())


def test_density(run):
    found = run("density")
    young, old = found["solution"].survival / found["sample"].survival
    assert young < 0.85
    assert old == pytest.approx(1, abs=0.25)


def test_density_of_a_file(run):
    model = fpsolver.MemeModel(nodes=1000, followers=4)
    validation.simulate(model, 2, memes=500, seed=1).save("mine.npz")
    assert list(run("density", "mine.npz")["solution"].times) == [2]


def test_network(run):
    assert list(run("network")["ranking"].top(1).names) == ["Valjean"]


def test_network_without_networkx(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "networkx", None)
    assert run("network")["network"].nodes == 2000


def test_network_of_a_file(run, edges):
    # Where everyone follows equally many, a meme gets (1 − μ)/μ retweets.
    assert run("network", edges)["ranking"].retweets == pytest.approx(4)


def test_fit(run):
    fit = run("fit")["fit"]
    assert fit.interval[0] < 0.2 < fit.interval[1]
    assert fit.exponent_interval[0] < 2.7 < fit.exponent_interval[1]


def test_fit_of_a_file(run):
    Path("counts.txt").write_text("1\n1\n1\n1\n2\n2\n3\n5\n9\n40\n" * 20)
    fit = run("fit", "counts.txt")["fit"]
    assert (fit.memes, fit.minimum) == (200, 1)


def test_viral(run):
    found = run("viral")
    assert found["solution"].survival[-1] == pytest.approx(found["viral"].chance, rel=1e-3)


def test_viral_of_a_file(run, edges):
    assert run("viral", edges)["model"].nodes == 300


def test_decision(run):
    found = run("decision")
    # The standard errors of 1,000 trials are up to a tenth of these values.
    assert found["fit"].x == pytest.approx(list(found["TRUTH"].values()), rel=0.2)


def test_decision_of_a_file(run):
    rng = np.random.default_rng(1)
    trials = np.column_stack([0.4 + rng.wald(0.7, 1.5, 200), rng.random(200) < 0.2])
    np.savetxt("trials.csv", trials, delimiter=",", header="time,correct", comments="")
    drift, *_ = run("decision", "trials.csv")["fit"].x
    assert drift < 0  # as most of these choices are errors


def test_neuron(run):
    found = run("neuron")
    assert found["steady_rates"] == pytest.approx([siegert(i) for i in found["levels"]], rel=1e-5)
    assert found["rate"].max() > 2 * siegert(1.5)


def test_neuron_of_a_file(run):
    Path("input.csv").write_text("time,input\n0,1.1\n1,1.1\n2,1.1\n")
    assert run("neuron", "input.csv")["rate"] == pytest.approx(siegert(1.1), rel=1e-3)


@pytest.mark.parametrize("name", ["decision", "neuron"])
def test_a_file_of_other_numbers_is_refused(run, name):
    Path("other.csv").write_text("a,b\n2,5\n1,7\n")
    with pytest.raises(SystemExit, match=r"other\.csv"):
        run(name, "other.csv")
