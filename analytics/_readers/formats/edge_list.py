"""Edge lists: SNAP, KONECT, NetworkX, and CSV or TSV as Gephi, pandas and R write them."""

from collections.abc import Sequence

import numpy as np

from analytics._core.networks import check_size, counted
from analytics._readers.decode.text import Text, option
from analytics._readers.layout import edge_columns, edge_comments, fields
from analytics._readers.layout.decision import Layout, Request
from analytics._readers.layout.edge_comments import Declared
from analytics._readers.layout.rows import Rows
from analytics._readers.parse import edge_nodes
from analytics._readers.parse.listing import Listing
from fpsolver._core import checks

_USUAL_ISOLATED_SHARE = 0.3


def read(text: Text, request: Request) -> Listing:
    """The edges of a table, with the options of `read_network`."""
    columns = edge_columns.checked(request.columns)
    rows = Rows(
        text,
        delimiter=request.delimiter,
        header=request.header,
        recognise=lambda row, below: edge_columns.is_header(row, below, columns),
    )
    declared = edge_comments.declared(text, rows.sample[0].line if rows.sample else None)
    if not rows.sample:
        # A lone word is more likely a broken edge than a title.
        line = rows.skipped[0].line if rows.skipped else None
        raise text.error(line, "the file holds no edges: give two nodes on each line")
    layout = _decide(rows, columns)
    pair = layout.columns
    kind = edge_columns.kind_column(rows)
    listing = None if request.names or kind is not None else edge_nodes.numbered(rows, pair)
    listing = listing or edge_nodes.named(rows, pair, kind, request.names)
    check_size(text.name, listing.names.size, 0)
    if kind is None:
        listing.mutual = declared.undirected
    if declared.bipartite:
        _separate_sides(listing)
    _apply_sizes(text, listing, declared)
    listing.doubts += edge_columns.doubts(rows, pair, request.edges, chosen=columns is not None)
    listing.notes += layout.notes
    if listing.names.dtype == object and any(str(n).startswith(("#", "%")) for n in listing.names):
        note = "a line that starts with # or % is a comment, unless that name is in quotes"
        listing.notes.append(note)
    if request.header is None and rows.header is None and listing.names.dtype == object:
        _question_first_row(rows, listing)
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


def _decide(rows: Rows, columns: Sequence[str | int] | None) -> Layout:
    """What was taken for a title, a header or a comment, where that was a judgement."""
    pair = edge_columns.ends(rows, columns)
    notes = []
    if rows.header or rows.width > 2:
        notes.append(f"A and B are the columns {rows.describe(pair)}")
    titles = [
        str(row.line) for row in rows.skipped if not rows.header or row.line < rows.header.line
    ]
    if titles:
        notes.append(f"left out as a title: line {', '.join(titles)}")
    return Layout(tuple(pair), tuple(notes))


def _question_first_row(rows: Rows, listing: Listing) -> None:
    """Titles that are not known look like an edge between two names that never come again."""
    mentions = np.bincount(np.concatenate([listing.first, listing.second]))
    isolated = (mentions[listing.first] == 1) & (mentions[listing.second] == 1)
    line, cells = rows.sample[0]
    if isolated[0] and isolated.size > 1 and not any(map(fields.is_number, cells)):
        unusual = isolated.mean() < _USUAL_ISOLATED_SHARE
        (listing.doubts if unusual else listing.notes).append(
            f"{rows.text.place(line)}: {checks.shown(rows.delimiter.join(cells))} is read as an "
            f"edge; if it holds titles, give {option('header', True)}"
        )
