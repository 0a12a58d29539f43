"""What code outside `Network` may know of one: its rows, its notes, its limits and its names.

`Network` imports this module, so the class is reached here through its public name.
"""

import numbers
import re
import unicodedata
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

import analytics
from fpsolver._core import checks
from fpsolver._core.types import Integers

MAX_NODES = 50_000_000
MAX_EDGES = 100_000_000

DIRECTIONS = {
    "influence": "an edge A B means that B follows A, so memes flow from A to B",
    "follows": "an edge A B means that A follows B, so memes flow from B to A",
}

Indices = NDArray[np.integer[Any]]
Mutual = bool | NDArray[np.bool_]

_TYPED_NUMBER = re.compile(r"[+-]?[0-9]{1,40}")
_NAMES_SHOWN = 3


class FollowerRows(NamedTuple):
    """The followers of node i are `followers[offsets[i] : offsets[i + 1]]`, in rising order."""

    offsets: Integers
    followers: NDArray[np.int32]


def follower_rows(network: "analytics.Network") -> FollowerRows:
    """The network's own read-only arrays. Nothing is copied."""
    return FollowerRows(network._offsets, network._targets)


def network_from_rows(offsets: ArrayLike, followers: ArrayLike) -> "analytics.Network":
    """From sorted rows that are trusted to hold no loop or repeat. Nothing is copied."""
    return analytics.Network._from_rows(offsets, followers)


def reading_notes(network: "analytics.Network") -> tuple[str, ...]:
    """How the network was read: the last lines of its summary."""
    return network._notes


def node_index(network: "analytics.Network", name: object, *, argument: str = "author") -> int:
    """The place in `network.names` of `name`, which the user gave as `argument`."""
    index = _find(network, name)
    if index is None:
        examples = ", ".join(map(checks.shown, network.names[:_NAMES_SHOWN]))
        raise ValueError(
            f"{argument}={checks.shown(name)} is not in the network: give one of its names, "
            f"such as {examples}"
        )
    return index


def typed_name(network: "analytics.Network", text: str) -> Hashable:
    """The name that `text` on the command line stands for: "31" also matches the number 31."""
    if _TYPED_NUMBER.fullmatch(text) and _find(network, text) is None:
        return int(text)
    return text


def check_size(subject: str, nodes: int, edges: int) -> None:
    """Refuse a network past the limits. `subject` starts the message."""
    for size, limit, unit in [(nodes, MAX_NODES, "nodes"), (edges, MAX_EDGES, "edges")]:
        if size > limit:
            raise ValueError(
                f"{subject} has {size:,} {unit}, but the limit is {limit:,}: use a part of it"
            )


def counted(count: int, noun: str) -> str:
    """Such as "1 edge" or "1,000 edges"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _find(network: "analytics.Network", name: object) -> int | None:
    if isinstance(name, bool | np.bool_) or not isinstance(name, Hashable):
        return None
    names = network.names
    if names.dtype != object:
        if not isinstance(name, numbers.Real):
            return None
        return next(iter(np.flatnonzero(names == name).tolist()), None)
    listed = names.tolist()
    # The readers join a letter and its accent into one character; a keyboard may not.
    composed = unicodedata.normalize("NFC", name) if isinstance(name, str) else name
    return next((listed.index(form) for form in (name, composed) if form in listed), None)
