"""The line between one chunk and its caller, which carries progress and the order to stop."""

import os
import threading
from concurrent.futures import CancelledError
from typing import Any

from validation._sampling.parallel import cluster


class Monitor:
    """In the caller's process, both ends share this object. Elsewhere it only tells when to stop.

    Args:
        lifeline: A folder on this machine that exists for as long as the work is wanted.
    """

    def __init__(self, lifeline: str | None = None) -> None:
        self.done = 0.0
        self.stop = threading.Event()
        self._lifeline = lifeline

    def report(self, done: float) -> None:
        """Note the fraction of the chunk that is done, and `check`."""
        self.done = done
        self.check()

    def check(self) -> None:
        """End the chunk if the caller has given up. Long work calls this many times a second."""
        if self._is_abandoned():
            raise CancelledError

    def _is_abandoned(self) -> bool:
        return self.stop.is_set()

    def __reduce__(self) -> tuple[Any, ...]:
        return _RemoteMonitor, (self._lifeline,)


class _RemoteMonitor(Monitor):
    def _is_abandoned(self) -> bool:
        if self._lifeline is None:
            return cluster.task_is_cancelled()
        return not os.path.exists(self._lifeline)
