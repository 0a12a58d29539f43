"""What a program can see of the three packages, as plain data.

`python -m tests.released.surface` prints it. Run at a release, that gives the release's record.
"""

import argparse
import contextlib
import csv
import importlib
import inspect
import io
import json
import tempfile
from importlib.metadata import entry_points
from pathlib import Path

import numpy as np

import analytics
import fpsolver
import validation

PACKAGES = ("fpsolver", "analytics", "validation")
COUNTS = [0] * 60 + [1] * 15 + [2] * 8 + [3] * 5 + [5, 5, 6, 8, 9, 12, 17, 25, 40, 90]
RING = (np.eye(40, k=1) + np.eye(40, k=-39) + np.eye(40, k=3) + np.eye(40, k=-37)).astype(int)
COMMANDS = {
    "solve": "",
    "moments": "--times 1 --innovation 0.1",
    "popularity": "--ages 1",
    "fit": "{folder}/counts.txt",
    "check": "--nodes 2000 --ages 1 --memes 500 --seed 1",
    "network": "{folder}/edges.txt --memes 500 --seed 1 --ages 1",
}


def names():
    return {package: sorted(importlib.import_module(package).__all__) for package in PACKAGES}


def arguments(function):
    """[name, kind, default] of each parameter."""
    return [
        [one.name, one.kind.name, None if one.default is one.empty else repr(one.default)]
        for one in inspect.signature(function).parameters.values()
        if not one.name.startswith("_")
    ]


def signatures():
    """Those of the public functions, and of the classes that users construct."""
    constructed = {"MemeModel", "Problem", "Regular", "Poisson", "PowerLaw", "Empirical"}
    things = {
        name: getattr(importlib.import_module(package), name)
        for package, listed in names().items()
        for name in listed
    }
    return {
        name: arguments(thing)
        for name, thing in things.items()
        if inspect.isfunction(thing) or name in constructed
    }


def objects():
    """One of each kind of object that the packages hand out."""
    model = fpsolver.MemeModel(nodes=2000, followers=4, closure="exact")
    network = analytics.Network.from_scipy(RING)
    solution = fpsolver.solve(model, 1)
    sample = validation.langevin(model, 1, memes=200, seed=1, scheme="split")
    return {
        "MemeModel": model,
        "Problem": fpsolver.Problem(drift=0, diffusion=1, domain=(0, 1), start=0.5),
        "Regular": fpsolver.Regular(4),
        "Poisson": fpsolver.Poisson(4),
        "PowerLaw": fpsolver.PowerLaw(2.5, 4),
        "Empirical": fpsolver.Empirical([1, 2]),
        "Network": network,
        "solve": solution,
        "work": solution.work,
        "discretise": fpsolver.discretise(model, cells=8),
        "linearised_moments": analytics.linearised_moments(model, 0.1),
        "compare_moments": analytics.compare_moments(model, 0.1),
        "feller": analytics.feller(fpsolver.MemeModel(nodes=1e6, followers=4, closure="linear"), 1),
        "kimura": analytics.kimura(model, 1),
        "lifetime": analytics.lifetime(model, tol=1e-3),
        "popularity": analytics.popularity(model, 0.1),
        "fit_innovation": analytics.fit_innovation(COUNTS, followers=4),
        "mean_on_network": analytics.mean_on_network(network, 1, innovation=0.1),
        "langevin": sample,
        "histogram": sample.histogram(),
        "finite_difference": validation.finite_difference(model, 1, tol=1e-3),
        "cross_check": validation.cross_check(model, 1, memes=500, seed=1),
    }


def members(thing):
    """Each public member, with its arguments if it is one of our methods."""
    found = {}
    for name in dir(thing):
        if not name.startswith("_"):
            member = getattr(thing, name)
            found[name] = arguments(member) if inspect.ismethod(member) else None
    return found


def columns(result, folder):
    result.to_csv(folder / "table.csv")
    return header(folder / "table.csv")


def header(path):
    return next(csv.reader(path.read_text(encoding="utf-8").splitlines()))


def flags():
    """[number of values, default, choices] of each flag of each subcommand."""
    found = {}
    for entry in entry_points(group="fpsolver.commands"):
        parser = argparse.ArgumentParser(prog=f"fpsolver {entry.name}")
        entry.load().configure(parser)
        found[entry.name] = {
            flag: [action.nargs, repr(action.default), list(action.choices or ())]
            for action in parser._actions
            for flag in action.option_strings or [action.dest]
        }
    return found


def outputs(command, folder):
    """The CSV columns and the JSON keys that a subcommand writes."""
    (folder / "counts.txt").write_text("\n".join(map(str, COUNTS)))
    np.savetxt(folder / "edges.txt", np.argwhere(RING), fmt="%d")
    words = [word.format(folder=folder) for word in COMMANDS[command].split()]
    words += ["--csv", str(folder / "out.csv"), "--json", str(folder / "out.json")]
    [script] = entry_points(group="console_scripts", name="fpsolver")
    with contextlib.redirect_stdout(io.StringIO()):
        script.load()([command, *words])
    keys = list(json.loads((folder / "out.json").read_text(encoding="utf-8")))
    return {"csv": header(folder / "out.csv"), "json": keys}


def record(folder):
    things = objects()
    results = {name: thing for name, thing in things.items() if hasattr(thing, "to_csv")}
    return {
        "names": names(),
        "signatures": signatures(),
        "members": {name: members(thing) for name, thing in things.items()},
        "columns": {name: columns(result, folder) for name, result in results.items()},
        "flags": flags(),
        "outputs": {command: outputs(command, folder) for command in COMMANDS},
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(record(Path(scratch)), indent=1, ensure_ascii=False))
