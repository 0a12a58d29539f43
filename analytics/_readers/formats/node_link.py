"""Node-link JSON, as NetworkX, D3, vis.js and Cytoscape.js write it."""

from collections.abc import Hashable
from typing import Any

from analytics._core.networks import check_size
from analytics._readers.decode.extra import library
from analytics._readers.decode.text import Text
from analytics._readers.formats.json_records import parsed
from analytics._readers.parse.listing import Declarations, Listing
from analytics._readers.request import Request, option
from fpsolver._core import checks

_NODE_KEYS = ("id", "key", "name", "label")
_END_KEYS = (("source", "target"), ("from", "to"), ("src", "dst"))


def read(text: Text, request: Request) -> Listing:
    """A link gives the ids of two nodes, or else their places in the list of nodes."""
    networkx = library("networkx", text.source, "node-link JSON")
    document = _graph(text, parsed(text.source, None, "".join(text.chunks())))
    nodes, links = _lists(text, document)
    check_size(text.name, len(nodes), len(links))
    keys = _keys(nodes)
    ends, by_place = _resolved([_ends(text, link) for link in links], keys)
    graph = networkx.node_link_graph(
        {"nodes": [], "edges": [{"source": a, "target": b} for a, b in ends]},
        directed=True,
        edges="edges",
    )
    declared = Declarations(text)
    for key, node in zip(keys, nodes, strict=True):
        declared.node(None, key, _label(node, key))
    for source, target in graph.edges():
        declared.edge(None, source, target)
    directed = document.get("directed")
    listing = declared.listing(directed is not True)
    if by_place:
        listing.notes.append("the links give the places of their nodes in the list, from 0")
    if not isinstance(directed, bool) and request.directed is None:
        listing.doubts.append(
            f'{text.name}: it does not say "directed": true or false, and is read as undirected: '
            f"give {option('directed', True)} or {option('directed', False)}"
        )
    return listing


def _graph(text: Text, document: Any) -> dict[str, Any]:
    """The object with the lists, which some programs wrap in another."""
    if not isinstance(document, dict):
        raise text.error(None, 'node-link JSON is an object with "nodes" and "links"')
    if not {"nodes", "links", "edges"} & {*document}:
        for wrapper in ("elements", "graph", "data"):
            if isinstance(document.get(wrapper), dict):
                return {**document, **document[wrapper]}
    return document


def _lists(text: Text, document: dict[str, Any]) -> tuple[list[Any], list[Any]]:
    nodes = document.get("nodes", [])
    if isinstance(nodes, dict):  # keyed by id
        nodes = list(nodes)
    found = [document[key] for key in ("links", "edges") if isinstance(document.get(key), list)]
    if not isinstance(nodes, list) or not found or (len(found) == 2 and all(found)):
        raise text.error(
            None,
            'node-link JSON needs a list of "nodes", and one of "links" or "edges": give '
            f"{option('format', 'json')} if this is a table",
        )
    # Cytoscape.js keeps the fields of each under "data".
    nodes, links = ([_unwrapped(item) for item in items] for items in (nodes, max(found, key=len)))
    return nodes, links


def _unwrapped(item: Any) -> Any:
    has_data = isinstance(item, dict) and isinstance(item.get("data"), dict)
    return item["data"] | item if has_data else item


def _keys(nodes: list[Any]) -> list[Hashable]:
    """The id of each node; or else a name that each has its own of; or else its place."""
    if not all(isinstance(node, dict) for node in nodes):
        return list(map(_hashable, nodes))
    for field in _NODE_KEYS:
        keys = [_hashable(node.get(field)) for node in nodes]
        if None not in keys and (field == "id" or len({*keys}) == len(keys)):
            return keys
    return list(range(len(nodes)))


def _label(node: Any, key: Hashable) -> Hashable:
    """Only a node that is merely numbered is better known by its name."""
    if not isinstance(node, dict) or not str(key).isdecimal():
        return None
    name = node.get("name", node.get("label"))
    return name if isinstance(name, str) and name else None


def _ends(text: Text, link: Any) -> tuple[Hashable, Hashable]:
    ends = link[:2] if isinstance(link, list) else []
    if isinstance(link, dict):
        ends = next(([link[a], link[b]] for a, b in _END_KEYS if a in link and b in link), [])
    # Once D3 has laid a graph out, a link holds its nodes themselves.
    ends = [end.get("id", end.get("index")) if isinstance(end, dict) else end for end in ends]
    if len(ends) < 2 or None in ends:
        raise text.error(None, f'the link {checks.shown(link)} lacks its "source" or its "target"')
    return _hashable(ends[0]), _hashable(ends[1])


def _resolved(
    ends: list[tuple[Hashable, Hashable]], keys: list[Hashable]
) -> tuple[list[tuple[Hashable, Hashable]], bool]:
    """The ends as keys, and whether they were places. Unknown ones are left for the caller."""
    used = {end for pair in ends for end in pair}
    if not keys or used <= {*keys}:
        return ends, False
    spelled = {str(key): key for key in keys}
    if all(str(end) in spelled for end in used):
        return [(spelled[str(a)], spelled[str(b)]) for a, b in ends], False
    places: dict[Hashable, Hashable] = dict(enumerate(keys))
    if used <= {*places}:
        return [(places[a], places[b]) for a, b in ends], True
    return ends, False


def _hashable(value: Any) -> Hashable:
    """JSON writes a tuple as a list."""
    if isinstance(value, list):
        return tuple(map(_hashable, value))
    return str(value) if isinstance(value, dict) else value
