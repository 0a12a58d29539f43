"""The cache of compiled code, on a toy package whose kernel takes all its parts from elsewhere."""

import errno
import importlib
import os
import sys

import pytest

from fpsolver._core import compiled

SOURCES = {
    "__init__.py": "",
    "constants.py": "OFFSET = 100",
    "parts.py": """
from fpsolver._core.compiled import helper
from .constants import OFFSET

@helper
def scaled(x):
    return 2 * x + OFFSET
""",
    "caller.py": """
from fpsolver._core.compiled import kernel
from toy import parts

@kernel
def answer(x):
    return parts.scaled(x)
""",
    "bystander.py": "",
}


@pytest.fixture
def toy(tmp_path, monkeypatch):
    (tmp_path / "toy").mkdir()
    for name, source in SOURCES.items():
        (tmp_path / "toy" / name).write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    return tmp_path / "toy"


def run():
    """What a new process would get: answer(1), and whether the code came from the cache."""
    compiled._read.cache_clear()
    compiled._fingerprint.cache_clear()
    try:
        answer = importlib.import_module("toy.caller").answer
        return answer(1), bool(answer.stats.cache_hits)
    finally:
        for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
            del sys.modules[name]


def edit(file, old, new):
    """As an installer may: the size and the time of the file stay the same."""
    before = file.stat()
    file.write_text(file.read_text().replace(old, new))
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_a_change_to_anything_that_is_compiled_in_renews_the_cache(toy):
    assert [run(), run()] == [(102, False), (102, True)]
    edit(toy / "parts.py", "2 * x", "3 * x")
    assert [run(), run()] == [(103, False), (103, True)]
    edit(toy / "constants.py", "100", "200")
    assert run() == (203, False)
    (toy / "bystander.py").write_text("UNUSED = 1")
    assert run() == (203, True)


@pytest.mark.parametrize("damage", ["emptied", "cut short", "one bit flipped"])
def test_a_damaged_cache_is_compiled_again_and_mended(toy, damage):
    run()
    (entry,) = toy.rglob("*.nbc")
    content = bytearray(entry.read_bytes())
    content[len(content) // 4] ^= damage == "one bit flipped"
    entry.write_bytes(content[: {"emptied": 0, "cut short": 500}.get(damage)])
    assert [run(), run()] == [(102, False), (102, True)]


def test_a_full_disk_costs_only_the_cache(toy, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert [run(), run()] == [(102, False), (102, False)]
    assert not list((toy / "__pycache__").iterdir())
