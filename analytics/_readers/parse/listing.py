"""What a network file lists, before it is given a direction."""

from array import array
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analytics._core.networks import Indices, Mutual, check_size
from analytics._readers.decode.text import Text
from fpsolver._core import checks


@dataclass
class Listing:
    """The pairs A B of a file, as indices into `names`.

    Attributes:
        mutual: Whether the file calls its edges undirected: all of them, or each one.
        notes: Lines for the summary.
        doubts: Lines for the summary that are also warnings, as the file may mean something else.
    """

    names: NDArray[Any]
    first: Indices
    second: Indices
    mutual: Mutual = False
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


class Declarations:
    """Collects the nodes and edges of a format that declares both, in any order."""

    def __init__(self, text: Text) -> None:
        self._text = text
        self._index: dict[Hashable, int] = {}
        self._labels: dict[Hashable, Hashable] = {}
        self._awaited: dict[Hashable, int] = {}  # the line that first named an undeclared node
        self._ends = array("i")

    def node(self, line: int, key: Hashable, label: Hashable = None) -> None:
        """Declare a node."""
        if key in self._labels:
            raise self._text.error(line, f"a second node has the id {checks.shown(key)}")
        self._labels[key] = label
        self._index.setdefault(key, len(self._index))
        self._awaited.pop(key, None)

    def edge(self, line: int, source: Hashable, target: Hashable) -> None:
        """Add an edge between two ids."""
        for key in (source, target):
            if key not in self._index:
                self._index[key], self._awaited[key] = len(self._index), line
            self._ends.append(self._index[key])

    def listing(self, mutual: Mutual) -> Listing:
        """The nodes are named by their labels if all have their own, and else by their ids."""
        check_size(self._text.name, len(self._index), len(self._ends) // 2)
        if self._labels and self._awaited:
            key, line = next(iter(self._awaited.items()))
            fault = f"an edge ends at {checks.shown(key)}, but no node has that id"
            raise self._text.error(line, fault)
        labels = [self._labels.get(key) for key in self._index]
        distinct = len({*labels} - {None}) == len(labels)
        names = np.fromiter(labels if distinct else self._index, object)
        ends = np.asarray(self._ends)
        return Listing(names, ends[::2], ends[1::2], mutual)
