"""The command inside other programs: streams that fail, legacy code pages, and python -OO."""

import io
import json
import os
import subprocess
import sys

import pytest

from fpsolver._cli.main import main

posix = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")


def run(*words, **streams):
    """In a process of its own, as Python flushes the streams once more when it exits."""
    streams = {"stderr": subprocess.PIPE, **streams}
    return subprocess.run([sys.executable, "-m", "fpsolver", *map(str, words)], **streams)


@posix
def test_a_full_standard_output_is_status_2_and_the_files_are_kept(tmp_path):
    with open("/dev/full", "w") as full:
        done = run("solve", "--times", 1, "--json", tmp_path / "out.json", stdout=full)
    assert done.returncode == 2
    assert done.stderr.decode().splitlines()[-1].startswith("fpsolver: error: standard output")
    assert json.loads((tmp_path / "out.json").read_text())["time"] == [1]


@posix
def test_with_both_streams_full_the_status_still_tells():
    with open("/dev/full", "w") as full:
        assert run("--version", stdout=full, stderr=full).returncode == 2


@posix
def test_a_closed_pipe_is_status_141_without_a_word():
    reader, writer = os.pipe()
    os.close(reader)
    done = run("--version", stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize("words", [["--help"], ["solve", "--times", "1"]])
def test_a_closed_standard_output_is_status_2(words, capsys, monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    assert main(words) == 2
    assert "standard output is closed" in capsys.readouterr().err


def test_a_closed_standard_error_leaves_standard_output_clean(command, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "stderr", None)
    status, out, _ = command("solve", "--times", 1, "--json", "--csv", tmp_path / "out.csv")
    assert (status, json.loads(out)["time"]) == (0, [1])


@pytest.mark.parametrize(("encoding", "symbol"), [("cp1252", "mu"), ("utf-8", "μ")])
def test_symbols_are_spelled_out_only_where_they_must_be(encoding, symbol, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding))
    assert main(["solve", "--times", "1"]) == 0
    assert f"{symbol} = 0.01" in sys.stdout.buffer.getvalue().decode(encoding)


def test_it_runs_without_docstrings(tmp_path):
    script = (
        "from fpsolver._cli.main import _parser, main; print(_parser([]).format_help()); "
        "raise SystemExit(main(['solve', '--times', '1']))"
    )
    out = subprocess.check_output([sys.executable, "-OO", "-c", script], cwd=tmp_path)
    assert b"popularity" in out
    assert b"0.1738" in out
