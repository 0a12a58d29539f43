"""What a network file lists, before it is given a direction."""

from array import array
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

import analytics
from analytics._core.networks import Indices, Mutual, check_size
from analytics._readers.decode.text import Text
from analytics._readers.layout.decision import Layout
from fpsolver._core import checks
from fpsolver._core.errors import warn


@dataclass
class Listing:
    """The pairs A B of a file, as indices into `names`.

    Attributes:
        mutual: Whether the file calls its edges undirected: all of them, or each one.
        title: The format, in words, if it is not the one that the file seemed to have.
        notes: Lines for the summary.
        doubts: Lines for the summary that are also warnings, as the file may mean something else.
    """

    names: NDArray[Any]
    first: Indices
    second: Indices
    mutual: Mutual = False
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    title: str | None = None

    def record(self, layout: Layout) -> None:
        """Add to the summary what was decided about the rows of a table."""
        self.notes += layout.notes
        self.doubts += layout.doubts
        if layout.rows_left_out:
            self.notes.append(f"not read: {layout.omissions()}")

    def network(self, edges: str, directed: bool | None = None) -> "analytics.Network":
        """With the user's direction. Each doubt is given as a warning, and stays in the summary."""
        for doubt in self.doubts:
            warn(doubt, UserWarning)
        return analytics.Network._from_pairs(
            self.names.size,
            self.first,
            self.second,
            edges=edges,
            mutual=self.mutual if directed is None else not directed,
            names=self.names,
            notes=[*self.notes, *(f"warning: {doubt}" for doubt in self.doubts)],
        )


class Declarations:
    """Collects the nodes and edges of a format that declares both, in any order."""

    def __init__(self, text: Text) -> None:
        self._text = text
        self._index: dict[Hashable, int] = {}
        self._labels: dict[Hashable, Hashable] = {}
        self._awaited: dict[Hashable, int | None] = {}  # where an undeclared node is first named
        self._ends = array("i")

    def node(self, line: int | None, key: Hashable, label: Hashable = None) -> None:
        """Declare a node."""
        if key in self._labels:
            raise self._text.error(line, f"a second node has the id {checks.shown(key)}")
        self._labels[key] = label
        self._index.setdefault(key, len(self._index))
        self._awaited.pop(key, None)

    def edge(self, line: int | None, source: Hashable, target: Hashable) -> None:
        """Add an edge between two ids."""
        for key in (source, target):
            if key not in self._index:
                self._index[key] = len(self._index)
                self._awaited[key] = line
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
