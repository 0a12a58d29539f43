"""One door into each package. `lint-imports` guards the modules, and this guards the members."""

import ast
import importlib
from pathlib import Path

import pytest

PACKAGES = ("fpsolver", "analytics", "validation")
# Two packages may each have a private member of one name. These variables say whose is meant.
OWNERS = {
    "model": "fpsolver",
    "followers": "fpsolver",
    "problem": "fpsolver",
    "solution": "fpsolver",
    "network": "analytics",
}


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def members(tree):
    """The private names that the classes of a module define."""
    names = set()
    for kind in (node for node in ast.walk(tree) if isinstance(node, ast.ClassDef)):
        for node in kind.body:
            targets = getattr(node, "targets", [getattr(node, "target", node)])
            names |= {getattr(one, "id", None) or getattr(one, "name", "") for one in targets}
        for node in ast.walk(kind):
            if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                names.add(node.attr)
    return set(filter(is_private, names))


def uses(tree):
    """Each (line, receiver, name) of an attribute, whether it is written plainly or as a string."""
    for node in ast.walk(tree):
        match node:
            case (
                ast.Attribute(receiver, name)
                | ast.Call(ast.Name("getattr" | "setattr"), [receiver, ast.Constant(str(name)), *_])
                | ast.Subscript(ast.Call(ast.Name("vars"), [receiver]), ast.Constant(str(name)))
            ):
                yield node.lineno, ast.unparse(receiver).rpartition(".")[2], name


def trespasses(sources):
    """Where `sources`, by path, use a private name of another package."""
    trees = {Path(path): ast.parse(text) for path, text in sources.items()}
    defined = {package: set() for package in PACKAGES}
    hooks = set()  # a subclass of a base in `_core` may call what it inherits
    for path, tree in trees.items():
        names = members(tree)
        defined[path.parts[0]] |= names
        hooks |= names if "_core" in path.parts else set()
    for path, tree in trees.items():
        package = path.parts[0]
        for line, receiver, name in uses(tree):
            owners = [owner for owner in PACKAGES if name in defined[owner]]
            if OWNERS.get(receiver) in owners:
                owners = [OWNERS[receiver]]
            inherited = receiver in ("self", "cls", "super()") and name in hooks
            if owners and package not in owners and not inherited:
                yield f"{path}:{line} uses {receiver}.{name} of {owners[0]}"
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and not node.level:
                origin = node.module.partition(".")[0]
                private = [one.name for one in node.names if is_private(one.name)]
                if origin in PACKAGES and origin != package and set(private) - {"_core"}:
                    yield f"{path}:{node.lineno} imports {private[0]} of {origin}"


def test_no_package_uses_a_private_member_of_another():
    sources = {}
    for package in PACKAGES:
        folder = Path(importlib.import_module(package).__file__).parent
        for path in folder.rglob("*.py"):
            sources[path.relative_to(folder.parent)] = path.read_text(encoding="utf-8")
    assert not (found := "\n".join(trespasses(sources))), found


@pytest.mark.parametrize(
    ("code", "count"),
    [
        ("thing._rate", 1),
        ("getattr(thing, '_rate')", 1),
        ("vars(thing)['_size']", 1),
        ("result._table()", 1),
        ("from fpsolver._core.base import _helper", 1),
        ("class Own:\n _rate = 1\nself.model._rate", 1),
        ("class Own(Model):\n def f(self): self._rate", 1),
        ("class Own:\n _rate = 1\nown._rate", 0),
        ("class Own(Base):\n def f(self): self._table()", 0),
        ("pair._replace(a=1)", 0),
    ],
)
def test_a_trespass_is_caught(code, count):
    sources = {
        "fpsolver/_model.py": "class Model:\n _rate: float\n def f(self): self._size = 1",
        "fpsolver/_core/base.py": "class Base:\n def _table(self): ...",
        "analytics/user.py": code,
    }
    assert len(list(trespasses(sources))) == count
