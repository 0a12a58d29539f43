"""Runs chunks of work on an executor, and hands back their results in a fixed order."""

import os
import tempfile
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor, wait
from contextlib import ExitStack, suppress
from typing import TypeVar

from fpsolver._core import checks
from fpsolver._core.output.progress import progress_bar, someone_is_watching
from validation._sampling.parallel import cluster
from validation._sampling.parallel.monitor import Monitor

Chunk = TypeVar("Chunk")
Outcome = TypeVar("Outcome")

_POLL_SECONDS = 0.1  # between moves of the progress bar


def checked_executor(executor: object) -> Executor | None:
    """`executor`, which must be None or an `Executor`."""
    if executor is None or isinstance(executor, Executor):
        return executor
    raise TypeError(
        f"executor={checks.shown(executor)}: give a concurrent.futures.Executor, such as a "
        "ProcessPoolExecutor or a Dask client's get_executor()"
    )


def run_chunks(
    work: Callable[[Chunk, Monitor], Outcome],
    chunks: Sequence[Chunk],
    collect: Callable[[Outcome], object],
    *,
    executor: Executor | None,
    label: str,
) -> None:
    """Call `collect(work(chunk, monitor))` for each chunk, in order.

    The default executor is a pool of threads: the kernels release the GIL, and threads need
    neither a `__main__` guard nor a copy of the network.
    """
    pending: deque[tuple[Future[Outcome], Monitor]] = deque()
    with ExitStack() as stack:
        if executor is None:
            executor = ThreadPoolExecutor(_cores())
            # Ctrl-C must not wait for a thread that is compiling, or building a network.
            stack.callback(executor.shutdown, wait=False)
        advance = stack.enter_context(progress_bar(label, len(chunks), show=someone_is_watching()))
        stack.callback(_abandon, pending)
        lifeline = None
        if isinstance(executor, ProcessPoolExecutor):
            with suppress(OSError):  # without one, a chunk that has begun runs to its end
                lifeline = stack.enter_context(tempfile.TemporaryDirectory(prefix="fpsolver-"))
        shared = cluster.shared(executor, work)
        for chunk in chunks:
            monitor = Monitor(lifeline)
            pending.append((executor.submit(_run, shared, chunk, monitor), monitor))
        shown = 0.0
        while pending:
            if wait([pending[0][0]], _POLL_SECONDS).done or pending[0][0].cancelled():
                collect(pending.popleft()[0].result())
            left = sum(1 - monitor.done for future, monitor in pending if not future.done())
            advance(len(chunks) - left - shown)
            shown = len(chunks) - left


def _run(work: Callable[[Chunk, Monitor], Outcome], chunk: Chunk, monitor: Monitor) -> Outcome:
    monitor.check()
    return work(chunk, monitor)


def _abandon(pending: deque[tuple[Future[Outcome], Monitor]]) -> None:
    """After an error or Ctrl-C, drop the chunks that wait and stop those that run."""
    for future, monitor in reversed(pending):
        monitor.stop.set()
        future.cancel()


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
