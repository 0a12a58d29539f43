"""Each way to install gives a working command, far from the checkout and with no extras."""

import json
import os
import shutil
import subprocess
import sys
from importlib.metadata import entry_points
from pathlib import Path

import pytest

from tests.test_docs import blocks

ROOT = Path(__file__).resolve().parents[1]
# Each subcommand's arguments, and the files that it must write.
RUNS = {
    "solve": ("--plot --json solve.json", "solve.png solve.json"),
    "moments": ("--times 1 --innovation 0.1 --csv moments.csv", "moments.csv"),
    "popularity": ("--ages 1 --csv popularity.csv", "popularity.csv"),
    "fit": ("counts.txt --csv fit.csv", "fit.csv"),
    "predict": ("edges.txt --ages 1 --csv predict.csv", "predict.csv"),
    "influence": ("edges.txt --csv influence.csv", "influence.csv"),
    "check": ("--nodes 2000 --ages 1 --memes 2000 --seed 1 --csv check.csv", "check.csv"),
    "network": ("edges.txt --memes 1000 --seed 1 --csv network.csv", "network.csv"),
    "figures": ("--only 3", "figures/figure3_step.png figures/figure3_step.csv"),
}
# Prints where each package lies, after loading every public name.
LOCATE = """
import analytics, fpsolver, validation
for package in (analytics, fpsolver, validation):
    [getattr(package, name) for name in package.__all__]
    print(package.__path__[0])
"""


def run(*words, cwd):
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(words, cwd=cwd, env=variables, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, f"{words}\n{done.stdout}\n{done.stderr}"
    return done.stdout


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    """What to give pip. They are made from a copy, so that uncommitted edits are tested too."""
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    copy, built = tmp_path_factory.mktemp("copy"), tmp_path_factory.mktemp("built")
    listed = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in listed.split("\0"):
        if (ROOT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name)
    git = ("git", "-c", "user.name=test", "-c", "user.email=test", "-c", "commit.gpgsign=false")
    for words in (["init"], ["add", "."], ["commit", "--message", "Copy the checkout"]):
        run(*git, *words, cwd=copy)
    run(sys.executable, "-m", "build", "--sdist", "--wheel", "--outdir", built, cwd=copy)
    (wheel,), (sdist,) = built.glob("*.whl"), built.glob("*.tar.gz")
    return {"wheel": wheel, "sdist": sdist, "git": f"git+{copy.as_uri()}"}


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "sdist", "git"])
def test_every_subcommand_and_the_guide_run_after_installing(source, sources, tmp_path):
    environment = tmp_path.resolve() / "environment"
    scripts = environment / ("Scripts" if os.name == "nt" else "bin")
    run(sys.executable, "-m", "venv", environment, cwd=tmp_path)
    run(scripts / "python", "-m", "pip", "install", "--no-compile", sources[source], cwd=tmp_path)

    folders = run(scripts / "python", "-c", LOCATE, cwd=tmp_path).splitlines()
    assert len(folders) == 3
    for folder in map(Path, folders):
        assert folder.is_relative_to(environment)
        assert (folder / "py.typed").exists()

    (tmp_path / "counts.txt").write_text("0\n0\n0\n1\n1\n2\n3\n7\n20\n" * 20)
    (tmp_path / "edges.txt").write_text(
        "".join(f"{node} {(node + step) % 50}\n" for node in range(50) for step in (1, 7, 19))
    )
    for name, (arguments, outputs) in RUNS.items():
        run(scripts / "fpsolver", name, *arguments.split(), cwd=tmp_path)
        assert all((tmp_path / output).stat().st_size for output in outputs.split())
    survival = json.loads((tmp_path / "solve.json").read_text(encoding="utf-8"))["survival"]
    assert survival == pytest.approx([0.8656, 0.1738, 0.0110], abs=1e-4)

    for page in (ROOT / "README.md", ROOT / "docs" / "guide.md"):
        code = [block.content for block in blocks(page) if block.info == "python"]
        shown = [block.content for block in blocks(page) if block.info == "text"]
        assert run(scripts / "python", "-c", "".join(code), cwd=tmp_path) == "".join(shown)
    shutil.rmtree(environment)  # pytest would keep half a gigabyte for each


def test_no_subcommand_is_left_out():
    assert set(RUNS) == entry_points(group="fpsolver.commands").names


def test_help_loads_nothing_heavier_than_numpy(tmp_path):
    script = (
        "import atexit, sys; atexit.register(lambda: print(*sys.modules));"
        "from fpsolver._cli.main import main; main(['--help'])"
    )
    loaded = set(run(sys.executable, "-c", script, cwd=tmp_path).splitlines()[-1].split())
    assert "validation._cli.figures" in loaded
    assert not loaded & {"scipy", "matplotlib", "numba", "findiff", "tqdm"}
