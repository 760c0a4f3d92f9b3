"""Every kind of source of ties: its keys, and the function that reads it."""

from typing import NamedTuple


class TieLayout(NamedTuple):
    """`reader` is `module:function` in `autog.study.ties.sources`, imported only when used.

    It takes a `TiesConfig` and the `People`, and returns `Reports`.
    """

    reader: str
    needs: tuple[str, ...]
    takes: tuple[str, ...] = ()
    implied_by: str | None = None  # a key
    extensions: tuple[str, ...] = ()


_JOIN = ("join_on", "positions_from")
_GRAPH = (*_JOIN, "node_id")

# The first layout whose key is given wins, and then the extension decides.
LAYOUTS = {
    "nominations": TieLayout(
        "nominations:read_nominations", ("nominations",), (*_JOIN, "split"), "nominations"
    ),
    "group": TieLayout("groups:read_groups", ("group",), implied_by="group"),
    "points": TieLayout(
        "points:read_points", ("coordinates",), ("nearest", "within", "geographic"), "coordinates"
    ),
    "polygons": TieLayout(
        "polygons:read_polygons", ("path", "touching"), _GRAPH, "touching", (".shp", ".geojson")
    ),
    "edges": TieLayout(
        "edges:read_edges", ("path", "source", "target"), (*_JOIN, "split"), "source"
    ),
    "matrix": TieLayout("matrices:read_adjacency", ("path",), _JOIN),
    "graphml": TieLayout("graphs:read_graphml", ("path",), _GRAPH, extensions=(".graphml",)),
    "gml": TieLayout("graphs:read_gml", ("path",), _GRAPH, extensions=(".gml",)),
    "pajek": TieLayout("graphs:read_pajek", ("path",), _GRAPH, extensions=(".net", ".paj")),
    "dl": TieLayout("graphs:read_dl", ("path",), _GRAPH, extensions=(".dl",)),
    "gal": TieLayout("graphs:read_gal", ("path",), _JOIN, extensions=(".gal",)),
}
