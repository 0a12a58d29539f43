"""Lets `dataclasses.replace` tell what its caller changed from what it merely copied.

`replace(old, **changes)` calls the class with the changes, and then with each other field of `old`
in order. So a first pseudo-field that holds `old` itself marks where the changes end.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

Init = TypeVar("Init", bound=Callable[..., None])

ORIGINAL = "_original"


def aware_of_replace(init: Init) -> Init:
    """Wraps the `__init__` of `MemeModel`, which keeps its signature.

    A start that was not given follows the new arguments, and what is known of the network stays
    as long as its followers do.
    """

    @functools.wraps(init)
    def initialise(self: Any, *positional: Any, **arguments: Any) -> None:
        if ORIGINAL in arguments:
            names = list(arguments)
            changed = names[: names.index(ORIGINAL)]
            original = arguments.pop(ORIGINAL)
            if "start" not in changed and not original._start_was_given:
                del arguments["start"]
            if arguments["followers"] is original.followers:
                vars(self)["_in_degree_spread"] = original._in_degree_spread
        init(self, *positional, **arguments)

    return cast(Init, initialise)
