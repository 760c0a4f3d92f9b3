"""GraphML. networkx would drop further graphs and some defaults, and refuse mixed edges."""

from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from autog.study.readers.graphs.graph import GraphFile


def parse_graphml(path: Path) -> GraphFile:
    root = ElementTree.parse(path).getroot()
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.find(".//hyperedge") is not None:
        raise ValueError("it has hyperedges, and a tie joins two people; use `group` for those")
    if root.find("graph") is None:
        raise ValueError("it holds no graph")
    keys = root.findall("key")
    names = {key.attrib["id"]: key.get("attr.name") or key.attrib["id"] for key in keys}
    defaults = {
        kind: {
            names[key.attrib["id"]]: default
            for key in keys
            if key.get("for", "all") in (kind, "all") and (default := key.findtext("default"))
        }
        for kind in ("node", "edge")
    }

    def attributes(element: Element) -> dict[str, str]:
        found = dict(defaults[element.tag])
        for data in element.iterfind("data"):
            if not len(data):
                found[names.get(data.attrib["key"], data.attrib["key"])] = data.text or ""
            elif label := data.findtext(f".//{element.tag.title()}Label"):  # as yEd draws it
                found["label"] = label
        return found

    file, tops = GraphFile(), root.findall("graph")
    scopes = [
        {
            node.attrib["id"]: file.add_node(node.attrib["id"], attributes(node))
            for node in top.iter("node")
            if node.find("graph") is None  # else it is a group of nodes, and no person
        }
        for top in tops
    ]
    anywhere = {own_id: place for scope in scopes for own_id, place in scope.items()}

    def node_of(own_id: str, scope: dict[str, int]) -> int:
        if own_id not in anywhere:
            anywhere[own_id] = file.add_node(own_id)
        return scope.get(own_id, anywhere[own_id])

    own_names = [top.get("id") for top in tops]
    are_named = all(own_names) and len(set(own_names)) == len(tops)
    for number, (top, scope) in enumerate(zip(tops, scopes, strict=True)):
        name = top.attrib["id"] if are_named else str(number + 1)
        for graph in top.iter("graph"):
            usual = graph.get("edgedefault", top.get("edgedefault")) == "directed"
            for edge in graph.iterfind("edge"):
                ends = node_of(edge.attrib["source"], scope), node_of(edge.attrib["target"], scope)
                directed = edge.get("directed", str(usual)).lower() in ("true", "1")
                file.add_edge(ends, attributes(edge), not directed, name)
    return file
