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
            _limit.enter_context(_libraries().limit(limits=1, user_api="blas"))
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if _holders == 0:
                _limit.close()


@cache
def _libraries() -> ThreadpoolController:
    """The loaded libraries. The search takes milliseconds, so it is made once."""
    import scipy.linalg  # noqa: F401  # SciPy brings a BLAS of its own, which must be found too

    return ThreadpoolController()
