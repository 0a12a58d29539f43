"""The parts of the manual that come from the source. Run this file to refresh the reference.

A page asks for a part with a line `<!-- generated: PART ARGUMENT -->`, and the site puts the part
in its place. The reference must also serve as a plain file, so there a short form of each part is
kept below that line, as far as `<!-- end -->`.
"""

import argparse
import importlib
import inspect
import re
from collections import Counter
from importlib.metadata import entry_points
from pathlib import Path

from analytics import Network
from fpsolver._core.results.result import Result

ROOT = Path(__file__).resolve().parents[2]
REFERENCE = ROOT / "docs" / "reference.md"
PACKAGES = ("fpsolver", "analytics", "validation")

_USES_OF_A_SHARED_FLAG = 3  # with fewer, the look-up costs a reader more than the repetition
_REQUEST = re.compile(
    r"^(?P<line><!-- generated: (?P<part>\w+) ?(?P<argument>\S*) -->)$"
    r"(?:(?:\n(?!<!--).*)*\n<!-- end -->)?",
    re.MULTILINE,
)
_PAGE_IN_TABLE = re.compile(r"^\| \[([^]]+)\]\(docs/([\w-]+)\.md\)", re.MULTILINE)
_CODE_OR_MARKUP = re.compile(r"(`[^`|]*`)|([\\`*\[\]<>|$]|(?<!\w)_|_(?!\w))")


def readme():
    """The README as the front page. Its table of pages orders the site's menu."""
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    menu = "\n".join(f"{title} <{page}>" for title, page in _PAGE_IN_TABLE.findall(text))
    moved = re.sub(r"\]\((?!docs/|#|\w+:)", "](../", text).replace("](docs/", "](")
    return f"{moved}\n```{{toctree}}\n:hidden:\n\n{menu}\n```"


def example(name):
    """The code of a script in examples/, folded away."""
    code = (ROOT / "examples" / name).read_text(encoding="utf-8")
    return f"<details><summary>The code</summary>\n\n```python\n{code}```\n\n</details>"


def names(package):
    """The docstring of every public class and function of `package`, under an index of them."""
    public = public_names(package)
    index = [(f"{{py:obj}}`~{package}.{name}`", _summary(thing)) for name, thing in public.items()]
    entries = [f".. auto{_kind(thing)}:: {name}" for name, thing in public.items()]
    directives = "\n\n".join([f".. currentmodule:: {package}", *entries])
    return f"{_table('name', index)}\n\n```{{eval-rst}}\n{directives}\n```"


def short_names(package):
    """The signature, the summary and the members of each public name."""
    rows = []
    for name, thing in public_names(package).items():
        words = _summary(thing)
        if listed := members(thing):
            words += " Has " + ", ".join(f"`{member}`" for member in listed) + "."
        rows.append((f"`{name}{_signature(thing)}`", words))
    return _table("name", rows)


def commands():
    """Every subcommand's help and flags. A flag that several have in the same words stands once."""
    entries = sorted(entry_points(group="fpsolver.commands"), key=lambda entry: entry.name)
    flags = {entry: _flags(entry) for entry in entries}
    uses = Counter(row for rows in flags.values() for row in rows if row[0].startswith("`--"))
    shared = [row for row, count in uses.items() if count >= _USES_OF_A_SHARED_FLAG]
    sections = []
    for entry, rows in flags.items():
        sections.append(f"### `fpsolver {entry.name}`")
        sections.append(_plain(inspect.getdoc(entry.load())))
        sections.append(_table("argument", [row for row in rows if row not in shared]))
        if taken := [re.search(r"--[\w-]+", row[0])[0] for row in rows if row in shared]:
            listed = ", ".join(f"`{flag}`" for flag in taken)
            sections.append(f"Of the [shared flags](#shared-flags), it takes {listed}.")
    return "\n\n".join([*sections, "### Shared flags", _table("argument", shared)])


def public_names(package):
    module = importlib.import_module(package)
    ordered = sorted(module.__all__, key=str.lower)
    return {name: getattr(module, name) for name in ordered if not name.startswith("_")}


def members(thing):
    """The public attributes and methods of a class, but for an exception."""
    if _kind(thing) != "class":
        return []
    fields = [field for base in thing.__mro__ for field in inspect.get_annotations(base)]
    return sorted({name for name in [*dir(thing), *fields] if not name.startswith("_")})


def comes_from_functions(thing):
    """Results and networks have no public constructor."""
    return inspect.isclass(thing) and issubclass(thing, Result | Network)


def refreshed(text):
    """The reference's `text`, with each short form made anew."""

    def region(request):
        part = _SHORT_PARTS[request["part"]](*request["argument"].split())
        return f"{request['line']}\n\n{part}\n\n<!-- end -->"

    return _REQUEST.sub(region, text)


def _kind(thing):
    if not inspect.isclass(thing):
        return "function"
    return "exception" if issubclass(thing, BaseException) else "class"


def _summary(thing):
    first_paragraph = inspect.getdoc(thing).partition("\n\n")[0]
    return _plain(" ".join(first_paragraph.split()))


def _signature(thing):
    if comes_from_functions(thing) or _kind(thing) == "exception":
        return ""
    parameters = inspect.signature(thing).parameters.values()
    bare = [parameter.replace(annotation=parameter.empty) for parameter in parameters]
    return str(inspect.Signature(bare)).replace("'", '"')


def _flags(entry):
    """How each argument of a subcommand is written, and its help."""
    parser = argparse.ArgumentParser(prog=f"fpsolver {entry.name}", add_help=False)
    entry.load().configure(parser)
    # argparse has no public way to list its arguments or to word one.
    formatter = argparse.HelpFormatter(parser.prog)
    rows = []
    for action in parser._actions:
        if action.help != argparse.SUPPRESS:
            values = formatter._format_args(action, action.dest.upper())
            forms = [f"{flag} {values}".strip() for flag in action.option_strings] or [values]
            written = ", ".join(f"`{form}`" for form in forms)
            rows.append((written, _plain(formatter._expand_help(action))))
    return rows


def _table(title, rows):
    lines = [(title, "meaning"), ("---", "---"), *rows]
    return "\n".join(f"| {first} | {second} |" for first, second in lines)


def _plain(text):
    """`text` as Markdown that shows it unchanged, but for its `code`."""
    return _CODE_OR_MARKUP.sub(lambda found: found[1] or f"\\{found[2]}", text)


_PARTS = {part.__name__: part for part in (readme, names, commands, example)}
_SHORT_PARTS = {"names": short_names, "commands": commands}


def _fill_in(app, page, source):
    def part(request):
        app.env.note_reread()  # Sphinx cannot know which files the part was made from
        return _PARTS[request["part"]](*request["argument"].split())

    source[0] = _REQUEST.sub(part, source[0])


def _link_across_packages(app, environment, reference, words):
    """Lets a docstring in one package link to `name` in another."""
    if reference["refdomain"] != "py":
        return None
    domain = environment.get_domain("py")
    for package in PACKAGES:
        target = f"{package}.{reference['reftarget']}"
        link = domain.resolve_xref(
            environment, reference["refdoc"], app.builder, "obj", target, reference, words
        )
        if link is not None:
            return link
    return None


def setup(app):
    app.connect("source-read", _fill_in)
    app.connect("missing-reference", _link_across_packages)


if __name__ == "__main__":
    REFERENCE.write_text(refreshed(REFERENCE.read_text(encoding="utf-8")), encoding="utf-8")
