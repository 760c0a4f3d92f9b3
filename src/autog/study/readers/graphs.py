"""GraphML, GML and GAL files, as edge lists."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from autog.errors import DataError
from autog.study.config import TiesConfig
from autog.study.readers.delimited import read_text
from autog.study.readers.identifiers import locate, tidy_ids
from autog.study.readers.table import RawTable


def read_graph(
    path: Path, options: TiesConfig, people: pd.Series, id_name: str
) -> tuple[RawTable, str, bool]:
    """The edges with their attributes, a sentence on the join, and whether they are undirected."""
    import networkx as nx

    if options.layout == "graphml":
        graph = nx.read_graphml(path, force_multigraph=True)
    else:
        # networkx refuses a repeated edge unless the file calls itself a multigraph.
        text = re.sub(r"\bmultigraph\s+\d", "", read_text(path, options))
        graph = nx.parse_gml(re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text, count=1), None)
    attribute, ids = _node_ids(path, dict(graph.nodes(data=True)), people, id_name)
    edges = list(graph.edges(data=True))
    defaults = graph.graph.get("edge_default", {})
    names = {name for *_, data in edges for name in data} | defaults.keys()
    columns = {"source": [ids[u] for u, _, _ in edges], "target": [ids[v] for _, v, _ in edges]}
    for name in sorted(names - {"id", "source", "target"}):
        columns[name] = [str(data.get(name, defaults.get(name, ""))) for *_, data in edges]
    note = f"The nodes of {path.name} were joined to people by their {attribute}."
    return _edge_table(path, options, columns), note, not graph.is_directed()


def _node_ids(
    path: Path, nodes: dict[Any, dict[str, Any]], people: pd.Series, id_name: str
) -> tuple[str, dict[Any, str]]:
    """Programs number nodes as they like and keep the user's id in an attribute, so try those."""
    candidates = {
        f"attribute {name}": [data[name] for data in nodes.values()]
        for name in (id_name, "name", "label")
        if all(name in data for data in nodes.values())
    }
    candidates["node id"] = list(nodes)
    texts = {
        key: tidy_ids(pd.Series(map(str, ids), dtype="str")) for key, ids in candidates.items()
    }
    matched = {key: (locate(ids, people) >= 0).sum() for key, ids in texts.items()}
    chosen = next(key for key in texts if matched[key] >= max(matched.values()) / 2)
    if not texts[chosen].is_unique:
        raise DataError(f"{path}: several nodes share one {chosen}. Give each its own.")
    return chosen, dict(zip(nodes, texts[chosen], strict=True))


def read_gal(path: Path, options: TiesConfig) -> RawTable:
    """A header with the number of units, then each unit's id, neighbor count and neighbors."""
    header, _, body = read_text(path, options).strip().partition("\n")
    fields, words = header.split(), body.split()
    stated = fields[1] if len(fields) > 1 and fields[0] == "0" else "".join(fields[:1])
    columns: dict[str, list[str]] = {"source": [], "target": []}
    start = units = 0
    while start + 1 < len(words) and words[start + 1].isdigit():
        end = start + 2 + int(words[start + 1])
        neighbors = words[start + 2 : end]
        columns["source"] += [words[start]] * len(neighbors)
        columns["target"] += neighbors
        start, units = end, units + 1
    if start != len(words) or str(units) != stated:
        raise DataError(
            f"{path}: the header promises {stated or 'no'} units, but the counts and neighbors "
            f"stop agreeing after {units:,}. Export the GAL file again."
        )
    return _edge_table(path, options, columns)


def _edge_table(path: Path, options: TiesConfig, columns: dict[str, list[str]]) -> RawTable:
    arrays = [pa.array(values, pa.large_string()) for values in columns.values()]
    return RawTable(path, options, list(columns), arrays, np.arange(len(arrays[0])) + 1)
