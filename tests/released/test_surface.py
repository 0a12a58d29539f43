"""A program written against a release keeps working. `de06f81.json` records what that one had."""

import importlib
import inspect
import json
from pathlib import Path

import pytest

from tests.released import surface

RELEASED = json.loads(Path(__file__).with_name("de06f81.json").read_text(encoding="utf-8"))

pytestmark = pytest.mark.filterwarnings("ignore::fpsolver.ApproximationWarning")


def accepts_every_call_of(old, new):
    """Whether the old arguments stand as they did, and each new one is an optional keyword."""
    kept = [argument for argument in new if argument[0] in {name for name, _, _ in old}]
    added = [argument for argument in new if argument not in kept]
    optional = all(
        kind == "VAR_KEYWORD" or (kind == "KEYWORD_ONLY" and default is not None)
        for _, kind, default in added
    )

    def by_position(arguments):
        return [argument for argument in arguments if argument[1] != "KEYWORD_ONLY"]

    return optional and by_position(kept) == by_position(old) and sorted(kept) == sorted(old)


@pytest.mark.parametrize(
    "new",
    [
        [["b", "POSITIONAL_OR_KEYWORD", "1"]],
        [["a", "POSITIONAL_OR_KEYWORD", "2"]],
        [["a", "KEYWORD_ONLY", "1"]],
        [["a", "POSITIONAL_OR_KEYWORD", "1"], ["b", "KEYWORD_ONLY", None]],
    ],
)
def test_a_break_is_caught(new):
    assert not accepts_every_call_of([["a", "POSITIONAL_OR_KEYWORD", "1"]], new)


def test_names():
    for package, names in surface.names().items():
        assert set(RELEASED["names"][package]) <= set(names)


def test_signatures():
    today = surface.signatures()
    for name, old in RELEASED["signatures"].items():
        assert accepts_every_call_of(old, today[name]), name


def test_members_and_csv_columns(tmp_path):
    things = surface.objects()
    for kind, released in RELEASED["members"].items():
        today = surface.members(things[kind])
        for name, old in released.items():
            assert name in today, f"{kind}.{name}"
            assert old is None or accepts_every_call_of(old, today[name]), f"{kind}.{name}"
    for kind, old in RELEASED["columns"].items():
        assert surface.columns(things[kind], tmp_path)[: len(old)] == old, kind


def test_flags():
    today = surface.flags()
    for command, flags in RELEASED["flags"].items():
        for flag, (count, default, choices) in flags.items():
            assert today[command][flag][:2] == [count, default], f"{command} {flag}"
            assert set(choices) <= set(today[command][flag][2]), f"{command} {flag}"


@pytest.mark.parametrize("command", RELEASED["outputs"])
def test_new_columns_and_keys_go_last(command, tmp_path):
    today = surface.outputs(command, tmp_path)
    for kind, old in RELEASED["outputs"][command].items():
        assert today[kind][: len(old)] == old


@pytest.mark.parametrize("package", surface.PACKAGES)
def test_public_classes_carry_the_public_module_name(package):
    module = importlib.import_module(package)
    for name in module.__all__:
        thing = getattr(module, name)
        assert not inspect.isclass(thing) or thing.__module__ == package, name
