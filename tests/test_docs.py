"""The README and the pages under docs/: their examples and links, and the reference."""

import doctest
import inspect
import re
import runpy
import shlex
import tomllib
from importlib.metadata import entry_points
from pathlib import Path
from urllib.parse import unquote, urlsplit

import numpy as np
import pytest
from markdown_it import MarkdownIt

import analytics
import fpsolver
import validation
from benchmarks import routes

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
REFERENCE = ROOT / "docs" / "reference.md"
SUBCOMMANDS = sorted(entry_points(group="fpsolver.commands").names)
PUBLIC = {
    name: getattr(package, name)
    for package in (fpsolver, analytics, validation)
    for name in package.__all__
}
DOCSTRINGS = {
    examples.name: examples
    for name, thing in PUBLIC.items()
    if callable(thing)
    for examples in doctest.DocTestFinder().find(thing, name, module=False, globs={})
    if examples.examples
}

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text(encoding="utf-8"))


def run_examples(page, capsys):
    """Runs the python blocks in one namespace. A text block straight after one is its output."""
    namespace = {"__name__": "__main__"}
    tokens = blocks(page)
    for block, following in zip(tokens, [*tokens[1:], None], strict=True):
        if not block.info.startswith("python") or 'title="not run"' in block.info:
            continue
        line = block.map[0] + 1
        # The blank lines make a traceback point into the page.
        exec(compile("\n" * line + block.content, str(page), "exec"), namespace)
        printed = capsys.readouterr().out
        if following is not None and following.info == "text":
            assert printed == following.content, f"{page.name}, line {line}"


def anchors(page):
    """The fragments that GitHub gives to the headings."""
    tokens = blocks(page)
    titles = [tokens[i + 1].content for i, one in enumerate(tokens) if one.type == "heading_open"]
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def broken_links(page):
    spans = [span for block in blocks(page) for span in block.children or ()]
    for link in filter(None, (span.attrGet("href") or span.attrGet("src") for span in spans)):
        scheme, _, path, _, fragment = map(unquote, urlsplit(link))
        target = page.parent / path if path else page
        if not scheme and (not target.exists() or (fragment and fragment not in anchors(target))):
            yield link


def section(title):
    """The text of the reference under a heading, as far as the next one."""
    text = REFERENCE.read_text(encoding="utf-8")
    return re.search(rf"^#+ {re.escape(title)}\n(.*?)(?=^#|\Z)", text, re.M | re.S)[1]


def flags(text):
    return set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", text))


def failures(examples):
    """The report of a docstring's examples, which run with nothing imported, as if pasted."""
    report = []
    doctest.DocTestRunner(verbose=False).run(examples, out=report.append)
    return "".join(report)


@each_page
def test_examples_run_and_print_what_is_shown(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    run_examples(page, capsys)


def test_the_commands_on_real_data_print_what_is_shown(real_data, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = ROOT / "docs" / "real-data.md"
    transcripts = [block.content for block in blocks(page) if block.info == "console"]
    assert transcripts
    for transcript in transcripts:
        typed, _, shown = transcript.partition("\n")
        name, file, *options = shlex.split(typed.removeprefix("$ fpsolver"))
        _, printed, _ = command(name, real_data / file, *options)
        assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed


@each_page
def test_links_and_images_resolve(page):
    assert list(broken_links(page)) == []


def test_a_wrong_output_is_caught(tmp_path, capsys):
    page = tmp_path / "page.md"
    page.write_text(
        '```python title="not run"\n1 / 0\n```\n```python\nx = 2\n```\n'
        "```python\nprint(x)\n```\n\n```text\n3\n```\n"
    )
    with pytest.raises(AssertionError, match="line 7"):
        run_examples(page, capsys)


def test_a_broken_link_is_caught(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A `b`, c\n[1](#a-b-c) [2](page.md#d) ![3](e.png) [4](https://example.org)")
    assert list(broken_links(page)) == ["page.md#d", "e.png"]


def test_the_readme_lists_every_page():
    listed = re.findall(r"^\| \[.*\]\(docs/(.*?)\)", PAGES[0].read_text(encoding="utf-8"), re.M)
    assert {*listed, "index.md"} == {page.name for page in PAGES[1:]}


@pytest.mark.parametrize("examples", DOCSTRINGS.values(), ids=DOCSTRINGS)
def test_docstring_examples_print_what_is_shown(examples, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert not (report := failures(examples)), report


def test_every_public_function_has_an_example():
    functions = {name for name, thing in PUBLIC.items() if inspect.isfunction(thing)}
    assert functions - set(DOCSTRINGS) == set()


def test_a_wrong_docstring_example_is_caught():
    examples = doctest.DocTestParser().get_doctest(">>> 1 + 1\n3", {}, "sum", None, 0)
    assert "Expected:\n    3" in failures(examples)


def test_the_reference_is_up_to_date():
    refreshed = runpy.run_path(str(ROOT / "docs" / "_site" / "generated.py"))["refreshed"]
    text = REFERENCE.read_text(encoding="utf-8")
    assert refreshed(text) == text, "run python docs/_site/generated.py"
    assert all(re.search(rf"`{name}[`(]", text) for name in PUBLIC if name != "__version__")


@pytest.mark.parametrize("name", SUBCOMMANDS)
def test_the_reference_has_the_flags_of_each_subcommand(name, command):
    offered = flags(command(name, "--help")[1]) - {"--help"}
    own = flags(section(f"`fpsolver {name}`"))
    assert own <= offered <= own | flags(section("Shared flags"))


@pytest.mark.parametrize("memes", [300_000, pytest.param(4_000_000, marks=pytest.mark.slow)])
def test_the_errors_of_the_routes_are_those_in_their_table(memes):
    text = (ROOT / "docs" / "choosing.md").read_text(encoding="utf-8").replace("−", "-")
    network = validation.simulate(routes.MODEL, routes.AGES, memes=memes, seed=1)
    # In %: four standard errors, and the rounding of the table.
    allowed = 400 * network.survival_error / network.survival + 0.05
    for route in (fpsolver.solve, analytics.predict):
        row = re.search(rf"^\| `{route.__name__}` \|(.*)", text, re.M)[1]
        stated = np.array(row.split("|")[:3], dtype=float)
        error = 100 * (route(routes.MODEL, routes.AGES).survival / network.survival - 1)
        assert (abs(error - stated) < allowed).all(), route.__name__


def test_the_citation_is_of_this_release():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    citation = (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert f"\nversion: {project['version']}\n" in citation
