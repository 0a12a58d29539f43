"""The name under which users, tracebacks and pickles know a class."""

from typing import TypeVar

Class = TypeVar("Class", bound=type)


def public(cls: Class) -> Class:
    """Name `cls` after its package, so that moving its file breaks no pickle.

    It must be listed in that package's `__init__.pyi`. Put this above `@dataclass`.
    """
    cls.__module__ = cls.__module__.partition(".")[0]
    return cls
