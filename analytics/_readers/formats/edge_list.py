"""Edge lists: SNAP, KONECT, NetworkX, and CSV or TSV as Gephi, pandas and R write them."""

from dataclasses import replace
from functools import partial

import numpy as np

from analytics._core.networks import check_size, counted
from analytics._readers.decode.text import Text
from analytics._readers.formats import adjacency_list, adjacency_matrix
from analytics._readers.layout import (
    edge_columns,
    edge_comments,
    edge_rivals,
    edge_titles,
    header_rivals,
    shapes,
)
from analytics._readers.layout.edge_comments import Declared
from analytics._readers.layout.marked import HASHTAG
from analytics._readers.layout.rows import Rows
from analytics._readers.parse import edge_nodes
from analytics._readers.parse.listing import Listing
from analytics._readers.request import Request, option

_OTHER_LAYOUTS = {
    "matrix": adjacency_matrix.read,
    "adjlist": adjacency_list.read,
    "sif": adjacency_list.read_sif,
}


def read(text: Text, request: Request) -> Listing:
    """The edges of a table. Unless the user says that its rows are edges, they need not be."""
    rows = Rows(text, request, partial(edge_titles.is_header, columns=request.columns))
    declared = edge_comments.declared(text, rows.sample[0].line if rows.sample else None)
    if not rows.sample:
        # A lone word is more likely a broken edge than a title.
        line = rows.skipped[0].line if rows.skipped else None
        remedy = "give two nodes on each line"
        if request.comments is None and HASHTAG.match(text.head):
            remedy += f", or {option('comments', False)} if their names start with #"
        raise text.error(line, f"the file holds no edges: {remedy}")
    if not request.given("columns", "format"):
        if other := shapes.other_format(rows):
            return _OTHER_LAYOUTS[other](text, replace(request, format=other))
        shapes.refuse_other_tables(rows)
        if shapes.may_list_neighbours(rows):
            return _lists_of_neighbours(rows)
    return _edges(rows, declared)


def _lists_of_neighbours(rows: Rows) -> Listing:
    """Uneven rows are an adjacency list for certain only if every node has its own."""
    listing = adjacency_list.read_if_complete(rows.text, rows.request)
    if listing is None:
        raise rows.text.error(rows.sample[0].line, shapes.doubtful_list(rows))
    return listing


def _edges(rows: Rows, declared: Declared) -> Listing:
    pair = edge_columns.ends(rows)
    kind = edge_columns.kind_column(rows)
    listing = None if rows.request.names or kind is not None else edge_nodes.numbered(rows, pair)
    listing = listing or edge_nodes.named(rows, pair, kind)
    check_size(rows.text.name, listing.names.size, 0)
    reading = edge_rivals.Reading(rows, pair, listing.names, listing.first, listing.second)
    layout = rows.layout(pair, reading.doubts(two_sides=declared.bipartite))
    if kind is None:
        listing.mutual = declared.undirected
    if declared.bipartite:
        _separate_sides(listing)
    _apply_sizes(rows.text, listing, declared)
    if rows.header or rows.width > 2:
        listing.notes.append(f"A and B are the columns {rows.describe(pair)}")
    listing.record(layout)
    listing.doubts += header_rivals.doubts(rows, pair, edges=True)
    listing.notes += reading.notes
    return listing


def _separate_sides(listing: Listing) -> None:
    """KONECT numbers each side of a bipartite network from 1."""
    left, listing.first = np.unique(listing.first, return_inverse=True)
    right, second = np.unique(listing.second, return_inverse=True)
    listing.second = second + left.size
    sides = [("left", left), ("right", right)]
    names = (f"{side} {name}" for side, codes in sides for name in listing.names[codes])
    listing.names = np.fromiter(names, object)
    listing.notes.append("bipartite: the two columns number different nodes")


def _apply_sizes(text: Text, listing: Listing, declared: Declared) -> None:
    """Add the declared nodes that have no edges, unless the comments describe another file."""
    place, found = text.place(declared.size_line), listing.first.size
    # An undirected edge may be declared once and listed both ways, or the reverse.
    expected = [found, 2 * found, found / 2] if declared.undirected else [found]
    if declared.edges is not None and declared.edges not in expected:
        fault = f"it declares {counted(declared.edges, 'edge')}, but the file lists {found:,}"
        hint = ": is it cut short?" if found < declared.edges else ""
        listing.doubts.append(f"{place}: {fault}{hint}")
        return
    names, nodes = listing.names, declared.nodes
    if nodes is None or nodes == names.size:
        return
    if names.dtype != object and names[0] >= 0 and names[-1] < nodes + (base := min(names[0], 1)):
        listing.first, listing.second = names[listing.first] - base, names[listing.second] - base
        listing.names = np.arange(base, base + nodes)
        listing.notes.append(f"kept: {counted(nodes - names.size, 'declared node')} without edges")
    else:
        fault = f"it declares {counted(nodes, 'node')}, but the edges name {names.size:,}"
        listing.doubts.append(f"{place}: {fault}, and those are the network")
