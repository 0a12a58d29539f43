"""What keeps a result from being changed through one of its members."""

import copy
from typing import Any, Generic, NoReturn, TypeVar

import numpy as np

Key = TypeVar("Key")
Value = TypeVar("Value")


class FrozenDict(dict[Key, Value]):
    """A dict that cannot be changed. Unlike a mapping proxy it pickles, and `json` writes it."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("this belongs to a result, which is frozen: change dict(it) instead")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[type, tuple[dict[Key, Value]]]:
        return FrozenDict, (dict(self),)


def frozen(value: Any) -> Any:
    """`value`, with its arrays made read-only in place, and a dict as a `FrozenDict`."""
    if isinstance(value, np.ndarray):
        value.setflags(write=False)
    elif isinstance(value, dict):
        return FrozenDict({key: frozen(item) for key, item in value.items()})
    elif isinstance(value, tuple):
        for item in value:
            frozen(item)
    elif hasattr(value, "indptr"):  # a compressed sparse matrix
        frozen((value.data, value.indices, value.indptr))
    return value


class Shielded(Generic[Value]):
    """A dataclass field that hands out shallow copies: `matrix: Shielded[csr_array] = Shielded()`.

    It is for an object whose attributes can be rebound, as a sparse matrix's are by `resize`.
    """

    def __set_name__(self, _owner: type, name: str) -> None:
        self._name = name

    def __get__(self, result: object, _owner: type | None = None) -> Value:
        if result is None:
            raise AttributeError(self._name)  # tells `dataclass` that there is no default
        held: Value = vars(result)[self._name]
        return copy.copy(held)

    def __set__(self, result: object, value: Value) -> None:
        vars(result)[self._name] = value
