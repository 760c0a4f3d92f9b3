"""GML. networkx would read the weight 1e-05 as 1, and refuse repeated edges and further graphs."""

import html
import re

from autog.study.readers.graphs.graph import GraphFile

_TOKEN = re.compile(r'"[^"]*"|#.*|[\[\]]|[^\s\[\]"]+')
_Entries = list[tuple[str, "str | _Entries"]]


def parse_gml(text: str) -> GraphFile:
    file, graphs = GraphFile(), _lists(_entries(text), "graph")
    if not graphs:
        raise ValueError("it holds no graph")
    for number, graph in enumerate(graphs):
        undirected = _values(graph).get("directed", "0") == "0"
        places: dict[str, int] = {}
        for node in map(_values, _lists(graph, "node")):
            if (own_id := node.pop("id", None)) is None or own_id in places:
                raise ValueError(f"node {len(places) + 1} has no id of its own")
            places[own_id] = file.add_node(own_id, node)
        for edge in map(_values, _lists(graph, "edge")):
            source, target = edge.pop("source", ""), edge.pop("target", "")
            if source not in places or target not in places:
                raise ValueError(f"the edge from {source!r} to {target!r} has an undefined node")
            file.add_edge((places[source], places[target]), edge, undirected, str(number + 1))
    return file


def _entries(text: str) -> _Entries:
    """The file as nested lists of keys and values."""
    open_lists: list[_Entries] = [[]]
    tokens = (token for token in _TOKEN.findall(text) if token[0] != "#")
    for key in tokens:
        if key == "]" and len(open_lists) > 1:
            open_lists.pop()
        elif (not key[0].isalpha() and key[0] != "_") or (value := next(tokens, "]")) == "]":
            raise ValueError(f"expected a key and its value at {key[:40]!r}")
        elif value == "[":
            inner: _Entries = []
            open_lists[-1].append((key, inner))
            open_lists.append(inner)
        else:
            open_lists[-1].append((key, html.unescape(value.strip('"'))))
    if len(open_lists) > 1:
        raise ValueError("a bracket is never closed")
    return open_lists[0]


def _lists(entries: _Entries, name: str) -> list[_Entries]:
    return [value for key, value in entries if key == name and isinstance(value, list)]


def _values(entries: _Entries) -> dict[str, str]:
    return {key: value for key, value in entries if isinstance(value, str)}
