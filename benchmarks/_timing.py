"""The one way in which the benchmarks time work and report it."""

import math
import platform
import time
from collections.abc import Callable
from pathlib import Path


def best_seconds(
    work: Callable[[], object],
    *,
    budget: float = 1.0,
    clock: Callable[[], float] = time.perf_counter,
) -> float:
    """The shortest of as many runs as fit in `budget` seconds, and of at least one."""
    best, deadline = math.inf, clock() + budget
    while True:
        begun = clock()
        work()
        ended = clock()
        best = min(best, ended - begun)
        if ended >= deadline:
            return best


def processor_seconds(work: Callable[[], object], *, budget: float = 0.3) -> float:
    """The same in processor time, which other programs disturb less. For work on one thread."""
    return best_seconds(work, budget=budget, clock=time.process_time)


def rounded(value: float) -> float | None:
    """A time or a ratio for a table, or None if there is none."""
    return float(f"{value:.3g}") if 0 < value < math.inf else None


def peak_megabytes() -> float:
    """The most memory that this process has held. Linux only."""
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def hardware() -> str:
    """The processor and the interpreter, for the head of a report."""
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    processor = f"{len(names)} × {names[0]}" if names else platform.processor()
    return f"{processor}, Python {platform.python_version()}"
