"""Keeps SciPy's OpenBLAS on one thread while a solve runs.

Its threaded LU gains nothing on a few hundred rows, and is up to a hundred times slower when
another process wants the cores. With any other BLAS this does nothing.
"""

import ctypes
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

_lock = threading.Lock()
_counts: list[int] = []  # the thread count that each running solve found


@contextmanager
def one_thread() -> Iterator[None]:
    """The count comes back when the last of any overlapping solves ends."""
    with _lock:
        _counts.append(_swap(1))
    try:
        yield
    finally:
        with _lock:
            _swap(_counts.pop())


def _swap(threads: int) -> int:
    """Set the thread count, and return the old one."""
    # A library's handle also finds the symbols of the libraries that it is linked to.
    lapack = ctypes.CDLL(import_module("scipy.linalg.cython_lapack").__file__)
    for prefix in "scipy_openblas", "openblas":
        if hasattr(lapack, f"{prefix}_set_num_threads"):
            old = int(lapack[f"{prefix}_get_num_threads"]())
            lapack[f"{prefix}_set_num_threads"](threads)
            return old
    return threads
