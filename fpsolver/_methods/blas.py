"""Holds BLAS to one thread while solves run.

A threaded LU gains nothing on a few hundred rows, and crawls when the cores are busy.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

# The thread count belongs to the whole process, so solves that overlap share one limit.
_lock = threading.Lock()
_limit = ExitStack()
_holders = 0


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """BLAS has one thread inside, and gets its own count back when the last holder leaves."""
    global _holders
    with _lock:
        if _holders == 0:
            _limit.callback(_pools().limit(limits=1).restore_original_limits)
            _hand_over()
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if _holders == 0:
                _limit.close()
                _hand_over()


def _hand_over() -> None:
    """Let another thread set the count.

    Recent threadpoolctl ignores every thread but the one that last set it, until that one leaves
    a `with` block.
    """
    with _pools().limit():
        pass


@cache
def _pools() -> ThreadpoolController:
    """The libraries with one pool for the process, such as those in NumPy's and SciPy's wheels.

    Others may keep a count for each thread, which the last holder could not restore. The search
    takes milliseconds, so it is made once.
    """
    import scipy.linalg  # noqa: F401  # SciPy brings a BLAS of its own, which must be found too

    return ThreadpoolController().select(threading_layer=["pthreads", "windows"])
