"""A progress bar on standard error, which appears only once the work has taken a while."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

Advance = Callable[[float], object]

_DELAY_SECONDS = 0.5
_LAYOUT = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"


def someone_is_watching() -> bool:
    """Whether this is a terminal or a notebook, where a bar helps, and not a log."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def progress_bar(label: str, total: float, *, show: bool) -> AbstractContextManager[Advance]:
    """Yields a function that takes the amount of work just done, out of `total`."""
    return _bar(label, total) if show else nullcontext(lambda _: None)


@contextmanager
def _bar(label: str, total: float) -> Iterator[Advance]:
    from tqdm import tqdm

    with tqdm(
        total=total, desc=label, delay=_DELAY_SECONDS, leave=False, bar_format=_LAYOUT
    ) as bar:
        yield lambda done: bar.update(min(done, total - bar.n))
