"""What any network file holds."""

from dataclasses import dataclass, field


@dataclass
class GraphFile:
    """Nodes and edges as text, over all the graphs of a file.

    Each node has the file's own `ids` and its attributes. Each edge has the positions of its two
    nodes, its attributes, and the name of its graph or relation.
    """

    ids: list[str] = field(default_factory=list)
    nodes: list[dict[str, str]] = field(default_factory=list)
    ends: list[tuple[int, int]] = field(default_factory=list)
    edges: list[dict[str, str]] = field(default_factory=list)
    undirected: list[bool] = field(default_factory=list)
    graphs: list[str] = field(default_factory=list)
    id_column: str | None = None  # where the file says that its ids come from

    def add_node(self, own_id: str, attributes: dict[str, str] | None = None) -> int:
        self.ids.append(own_id)
        self.nodes.append(attributes or {})
        return len(self.ids) - 1

    def add_edge(
        self, ends: tuple[int, int], attributes: dict[str, str], undirected: bool, graph: str = "1"
    ) -> None:
        self.ends.append(ends)
        self.edges.append(attributes)
        self.undirected.append(undirected)
        self.graphs.append(graph)
