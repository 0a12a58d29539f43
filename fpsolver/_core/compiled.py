"""How inner loops are compiled, and the cache that keeps them.

Importing this file loads numba, so import it only from code that `import fpsolver` does not load.

numba's own cache looks only at the file of the outermost function, so it runs old code after a
helper has changed, and it trusts whatever bytes it finds. Here each entry is sealed with a digest
of its bytes and of every source that can have gone into it. One with a broken seal is compiled
again.
"""

import ast
import contextlib
import functools
import hashlib
import importlib.util
import pickle
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import caching, cgutils, serialize, types
from numba.extending import intrinsic, is_jitted, overload, register_jitable

from fpsolver._core.output.files import whole_file

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGES = ("fpsolver", "analytics", "validation")
_SEAL_BYTES = hashlib.sha256().digest_size


def kernel(function: Function) -> Function:
    """Compile `function` on first use, and cache it. It releases the GIL.

    Division by zero gives inf or nan, as in NumPy. Under NUMBA_DISABLE_JIT=1 it runs as it is.
    """
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    if is_jitted(compiled):
        # These mean that no folder can be written, or that the source cannot be read.
        with contextlib.suppress(RuntimeError, OSError):
            compiled._cache = _Cache(function)
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Let kernels call `function`. It stays plain Python for all others, and compiles faster."""
    return cast(Function, register_jitable(error_model="numpy")(function))


def hot_helper(function: Function) -> Function:
    """A `helper` for an innermost loop, which must neither make nor return an array.

    It is inlined and counts no references to its arrays, either of which would cost more than
    its own work.
    """
    options = {"error_model": "numpy", "_nrt": False, "forceinline": True}
    return cast(Function, register_jitable(**options)(function))


def prefetch(array: Any, index: Any) -> None:
    """In a kernel, ask the processor for array[index] ahead of time. Any index is harmless."""


@intrinsic  # type: ignore[untyped-decorator]
def _prefetch_instruction(_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], kind)
        for_reading, into_every_cache, of_data = map(cgutils.int32_t, (0, 3, 1))
        builder.call(hint, [address, for_reading, into_every_cache, of_data])
        return context.get_dummy_value()

    return types.void(array, types.int64), generate


overload(prefetch)(lambda array, index: lambda array, index: _prefetch_instruction(array, index))


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """numba's choice of folder and its form of compiled code, in sealed files."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # Taken at import: by the first call, an upgrade may have replaced the files.
        sources = _fingerprint(function.__module__)
        self._cache_file = _SealedFiles(Path(self.cache_path), self._impl.filename_base, sources)

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError, ValueError):  # a full disk costs the next run a compile
            super().save_overload(sig, data)


class _SealedFiles:
    """A file for each signature of a function. With no index, processes cannot mix them up."""

    def __init__(self, folder: Path, stem: str, sources: bytes) -> None:
        self._folder = folder
        self._stem = stem
        self._sources = sources

    def load(self, key: object) -> Any:
        try:
            stored = self._path(key).read_bytes()
        except OSError:
            return None
        content = stored[_SEAL_BYTES:]
        return pickle.loads(content) if stored[:_SEAL_BYTES] == self._seal(key, content) else None

    def save(self, key: object, data: Any) -> None:
        content = serialize.dumps(data)
        with whole_file(self._path(key)) as stream:
            stream.write(self._seal(key, content) + content)

    def _seal(self, key: object, content: bytes) -> bytes:
        return hashlib.sha256(self._sources + repr(key).encode() + content).digest()

    def _path(self, key: object) -> Path:
        digest = hashlib.sha256(repr(key).encode()).hexdigest()
        return self._folder / f"{self._stem}.{digest[:16]}.nbc"


@functools.cache
def _fingerprint(module: str) -> bytes:
    """A digest of the libraries' versions, of `module`, and of all of ours that it imports.

    Whatever a kernel can name, be it a function, a constant or a class, comes from those.
    """
    ours = {module.partition(".")[0], *_PACKAGES}
    sources: dict[str, bytes] = {}
    waiting = [module, __name__]
    while waiting:
        name = waiting.pop()
        if name not in sources and name.partition(".")[0] in ours:
            sources[name], imports = _read(name)
            waiting += imports
    if not sources[module]:
        raise FileNotFoundError(f"{module} has no source file")
    versions = numba.__version__, np.__version__, sys.flags.optimize
    return hashlib.sha256(repr((versions, sorted(sources.items()))).encode()).digest()


@functools.cache
def _read(module: str) -> tuple[bytes, list[str]]:
    """The digest of a module's source, which is empty if it has none, and what it imports."""
    top, *parts = module.split(".")
    digests = b""
    imports: list[str] = []
    for folder in getattr(sys.modules.get(top), "__path__", []):
        place = Path(folder, *parts)
        # A package's stub lists the names that it loads on first use.
        files = place / "__init__.py", place / "__init__.pyi", place.with_suffix(".py")
        for file in filter(Path.is_file, files):
            source = file.read_bytes()
            package = module if file.stem == "__init__" else module.rpartition(".")[0]
            digests += hashlib.sha256(source).digest()
            imports += _imported(source, package)
    return digests, imports


def _imported(source: bytes, package: str) -> Iterator[str]:
    """The full name of each thing that `source` imports, whether or not it is a module."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield base
            yield from (f"{base}.{alias.name}" for alias in node.names)
