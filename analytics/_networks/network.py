"""Who follows whom."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from analytics._core.networks import DIRECTIONS, Indices, Mutual, check_size, counted
from fpsolver import Empirical, MemeModel, Regular
from fpsolver._core import checks
from fpsolver._core.output.spelling import printable
from fpsolver._core.public import public
from fpsolver._core.types import Integers
from fpsolver._core.validity import from_network


@public
@dataclass(frozen=True, init=False, eq=False, repr=False)
class Network:
    """A directed follower network without loops or repeated edges. Printing it gives a summary.

    Get one from `read_network`, `Network.from_pandas`, `Network.from_scipy` or
    `Network.from_networkx`. It holds at most 5×10⁷ nodes and 10⁸ edges.

    Attributes:
        nodes: The number of nodes.
        edges: The number of directed edges; an undirected edge counts twice.
        loops: How many edges from a node to itself were dropped.
        repeats: How many second and later copies of an edge were dropped.

    Example:
        >>> import analytics
        >>> network = analytics.Network.from_scipy([[0, 1, 1], [0, 0, 1], [0, 0, 0]])
        >>> network.follower_counts.tolist()
        [2, 1, 0]
    """

    nodes: int
    edges: int
    loops: int
    repeats: int
    # The followers of node i are _targets[_offsets[i] : _offsets[i + 1]].
    _offsets: Integers
    _targets: NDArray[np.int32]
    _names: NDArray[Any] | None
    _notes: tuple[str, ...]

    def __init__(self, *_: object, **__: object) -> None:
        raise TypeError("use read_network, or Network.from_pandas, from_scipy or from_networkx")

    @classmethod
    def from_scipy(cls, matrix: Any, *, edges: str = "influence") -> Self:
        """The network with an edge A B wherever the square `matrix[A, B]` is not zero.

        With edges="influence" that means that B follows A; with "follows", that A follows B.
        The rows and columns of a DataFrame are matched by their labels, which name the nodes.
        """
        from analytics._readers import frame

        names = None
        if frame.is_frame(matrix):
            matrix, names = frame.aligned(matrix)
        if not sparse.issparse(matrix):
            matrix = np.asarray(matrix)
            if matrix.dtype.kind not in "biufc":
                raise TypeError(f"matrix={checks.shown(matrix)}: give a sparse or dense matrix")
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
            raise ValueError(f"matrix has the shape {matrix.shape}: give a square one")
        stored = matrix.nnz if hasattr(matrix, "nnz") else np.count_nonzero(matrix)
        check_size("matrix", matrix.shape[0], int(stored))
        entries = sparse.coo_array(matrix)
        if np.isnan(entries.data).any():
            raise ValueError("matrix holds nan: give 0 where there is no edge")
        kept = entries.data != 0
        first = entries.row[kept]
        second = entries.col[kept]
        return cls._from_pairs(matrix.shape[0], first, second, edges=edges, names=names)

    @classmethod
    def from_pandas(
        cls,
        frame: Any,
        *,
        source: Hashable = None,
        target: Hashable = None,
        edges: str = "influence",
    ) -> "Network":
        """The network with an edge A B for each row of a DataFrame.

        The columns are found as in a file, with the same warnings, and a column Type of
        "Directed" and "Undirected" is honoured. The nodes keep their values as their names.

        Args:
            frame: A pandas DataFrame. A row without both ends is an error.
            source: The label of the column A.
            target: The label of the column B.
            edges: "influence" if A B means that B follows A, "follows" if A follows B.
        """
        from analytics._readers.frame import edge_table, is_frame

        checks.choice("edges", edges, DIRECTIONS)
        if not is_frame(frame):
            raise TypeError(f"frame={checks.shown(frame)}: give a pandas DataFrame")
        return edge_table(frame, source, target, edges).network(edges)

    @classmethod
    def from_networkx(cls, graph: Any, *, edges: str = "influence") -> Self:
        """The network of any NetworkX graph, in its order of nodes; `edges` is as above."""
        if not hasattr(graph, "is_multigraph"):
            raise TypeError(f"graph={checks.shown(graph)}: give a NetworkX graph")
        count = graph.number_of_edges()
        check_size("graph", len(graph), count)
        index = {name: number for number, name in enumerate(graph)}
        ends = np.fromiter((index[end] for edge in graph.edges() for end in edge), np.int32)
        return cls._from_pairs(
            len(index),
            ends[::2],
            ends[1::2],
            edges=edges,
            mutual=not graph.is_directed(),
            names=np.fromiter(index, object),
        )

    @cached_property
    def follower_counts(self) -> Integers:
        """How many followers each node has: its out-degree."""
        return _frozen(np.diff(self._offsets))

    @cached_property
    def following_counts(self) -> Integers:
        """How many nodes each node follows: its in-degree."""
        return _frozen(np.bincount(self._targets, minlength=self.nodes).astype(np.int64))

    @property
    def names(self) -> NDArray[Any]:
        """What each node is called in its file or graph, or else its index."""
        return _frozen(np.arange(self.nodes)) if self._names is None else self._names

    def model(
        self, innovation: float = 0, *, closure: str = "paper", fitness: float = 1.0
    ) -> MemeModel:
        """The `MemeModel` with this network's size and follower counts.

        The diffusion assumes that every node follows equally many. Where that is far from true,
        solving or sampling it for this model gives an `ApproximationWarning`; `predict` and
        `simulate` with `network=` need no such assumption.

        Args:
            innovation: The innovation probability μ.
            closure: As in `MemeModel`.
            fitness: As in `MemeModel`.
        """
        if self.edges == 0:
            raise ValueError("the network has no edges, so no meme can spread on it")
        counts = self.follower_counts
        law = Regular(int(counts[0])) if np.ptp(counts) == 0 else Empirical(counts)
        model = MemeModel(
            nodes=self.nodes, followers=law, innovation=innovation, closure=closure, fitness=fitness
        )
        return from_network(model, _unevenness(self.following_counts))

    def to_scipy(self) -> "sparse.csr_array[np.float64]":
        """A new matrix with a 1 at [A, B] wherever B follows A."""
        offsets: NDArray[Any] = self._offsets.astype(np.int32 if self.edges < 2**31 else np.int64)
        parts = np.ones(self.edges), self._targets.copy(), offsets
        return sparse.csr_array(parts, shape=(self.nodes, self.nodes))

    def __repr__(self) -> str:
        lines = [
            f"Network of {counted(self.nodes, 'node')} and {counted(self.edges, 'edge')}",
            f"followers of a node: {_spread(self.follower_counts)}",
            f"followed by a node:  {_spread(self.following_counts)}",
            f"dropped: {counted(self.loops, 'loop')}, {counted(self.repeats, 'repeated edge')}",
            *self._notes,
        ]
        return printable("\n".join(lines))

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            vars(self)[name] = _frozen(value) if isinstance(value, np.ndarray) else value

    # The constructors below are not public. Other packages use `_core.networks`.

    @classmethod
    def _from_rows(cls, offsets: ArrayLike, targets: ArrayLike, **details: object) -> Self:
        """From compressed rows that are trusted to hold no loop or repeat. Nothing is copied."""
        offsets = np.asarray(offsets, np.int64)
        targets = np.asarray(targets, np.int32)
        sizes = {"nodes": offsets.size - 1, "edges": targets.size, "loops": 0, "repeats": 0}
        parts = {"_offsets": offsets, "_targets": targets, "_names": None, "_notes": ()}
        network = object.__new__(cls)
        network.__setstate__({**sizes, **parts, **details})
        return network

    @classmethod
    def _from_edges(
        cls,
        nodes: int,
        sources: ArrayLike,
        targets: ArrayLike,
        mutual: Mutual = False,
        **details: object,
    ) -> Self:
        """Each target follows its source, and the reverse too where `mutual` holds."""
        sources = np.asarray(sources)
        targets = np.asarray(targets)
        proper = sources != targets
        keys = _keys(sources, targets)[proper]
        loops = proper.size - keys.size
        if np.any(mutual):
            keys = np.concatenate([keys, _keys(targets, sources)[proper & mutual]])
        keys.sort()
        first = np.ones(keys.size, bool)
        np.not_equal(keys[1:], keys[:-1], out=first[1:])
        keys = keys[first]
        repeats = (first.size - keys.size) // (2 if np.all(mutual) else 1)
        offsets = np.searchsorted(keys, np.arange(nodes + 1, dtype=np.int64) << 32)
        followers = keys.astype(np.int32)  # the low half of each key
        return cls._from_rows(offsets, followers, loops=loops, repeats=repeats, **details)

    @classmethod
    def _from_pairs(
        cls,
        nodes: int,
        first: Indices,
        second: Indices,
        *,
        edges: str,
        mutual: Mutual = False,
        names: NDArray[Any] | None = None,
        notes: Sequence[str] = (),
    ) -> Self:
        """From a user's pairs A B, which `edges` gives a direction. The summary records it."""
        direction = f"{DIRECTIONS[checks.choice('edges', edges, DIRECTIONS)]} (edges={edges!r})"
        if nodes == 0:
            raise ValueError("the network has no nodes: give one with at least one")
        if np.any(mutual):
            both = "undirected, so each edge runs both ways"
            direction = both if np.all(mutual) else f"{direction}; some edges are {both}"
        if edges == "follows":
            first, second = second, first
        summary = (f"direction: {direction}", *notes)
        return cls._from_edges(nodes, first, second, mutual, _names=names, _notes=summary)


def _keys(sources: Indices, targets: Indices) -> Integers:
    """One integer for each edge, so that a single sort orders the rows and finds the repeats."""
    keys = sources.astype(np.int64)
    keys <<= 32
    np.bitwise_or(keys, targets, out=keys, dtype=np.int64, casting="unsafe")
    return keys


def _unevenness(counts: Integers) -> float:
    """σ/mean, without the variance that whole numbers must have when their mean is not whole."""
    mean = float(counts.mean())
    fraction = mean % 1
    unavoidable = fraction * (1 - fraction)
    return math.sqrt(max(float(counts.var()) - unavoidable, 0)) / mean


def _frozen(values: NDArray[Any]) -> NDArray[Any]:
    values.setflags(write=False)
    return values


def _spread(counts: Integers) -> str:
    return (
        f"mean {counts.mean():.4g}, standard deviation {counts.std():.4g}, "
        f"most {counts.max():,}, none for {np.mean(counts == 0):.1%}"
    )
