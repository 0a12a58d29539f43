"""Something large that every chunk needs, and that each process builds only once."""

import threading
import uuid
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from validation._sampling.parallel.monitor import Monitor

Value = TypeVar("Value")

_KEPT = 2  # a network, and the same read both ways

_received: dict[str, "Once[Any]"] = {}
_receiving = threading.Lock()


class Once(Generic[Value]):
    """`build(*arguments, monitor)`, when it is first needed. A pickle holds only that recipe."""

    def __init__(self, build: Callable[..., Value], *arguments: object) -> None:
        self._name = uuid.uuid4().hex
        self._build = build
        self._arguments = arguments
        self._lock = threading.Lock()
        self._value: Value | None = None

    def get(self, monitor: Monitor) -> Value:
        with self._lock:
            if self._value is None:
                monitor.check()  # the thread that held the lock may have been stopped
                self._value = self._build(*self._arguments, monitor)
            return self._value

    def __reduce__(self) -> tuple[Any, ...]:
        return _receive, (self._name, self._build, self._arguments)


def _receive(name: str, build: Callable[..., Value], arguments: tuple[object, ...]) -> Once[Value]:
    """The same object for all the chunks that a worker is sent. It keeps only the latest."""
    with _receiving:
        if name not in _received:
            _received[name] = Once(build, *arguments)
            _received[name]._name = name
        for old in list(_received)[:-_KEPT]:
            del _received[old]
        return _received[name]
