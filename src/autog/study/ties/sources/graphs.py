"""Network files: GraphML, GML, Pajek, UCINET DL and GAL."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from autog.caveats import Caveat
from autog.errors import DataError
from autog.ids import TEXT
from autog.study.cleaning.assembly.table import People
from autog.study.config import TiesConfig
from autog.study.readers.delimited import read_text
from autog.study.readers.files import reading
from autog.study.readers.graphs import dl, gal, gml, graphml, pajek
from autog.study.readers.graphs.graph import GraphFile
from autog.study.readers.matrix import weigh_cells
from autog.study.readers.table import RawTable, fold, listing
from autog.study.ties.keys import JoinKey, is_among, row_numbers
from autog.study.ties.node_ids import choose_node_ids
from autog.study.ties.reports import Reports, marked_undirected, refuse_too_many


def read_graphml(options: TiesConfig, people: People) -> Reports:
    return _read(options, people, graphml.parse_graphml)


def read_gml(options: TiesConfig, people: People) -> Reports:
    return _read_text(options, people, gml.parse_gml)


def read_gal(options: TiesConfig, people: People) -> Reports:
    return _read_text(options, people, gal.parse_gal)


def read_pajek(options: TiesConfig, people: People) -> Reports:
    return _read_text(options, people, pajek.parse_pajek, True)


def read_dl(options: TiesConfig, people: People) -> Reports:
    return _read_text(options, people, dl.parse_dl, True)


def _read_text(
    options: TiesConfig, people: People, parse: Callable[[str], GraphFile], has_cells: bool = False
) -> Reports:
    doubts: list[Caveat] = []
    reports = _read(
        options, people, lambda path: parse(read_text(path, options, doubts)), has_cells
    )
    reports.table.warnings.extend(doubts)
    return reports


def _read(
    options: TiesConfig, people: People, parse: Callable[[Path], GraphFile], has_cells: bool = False
) -> Reports:
    """If the file `has_cells`, its values are read as a matrix's: 0 and `nobody` are no tie."""
    path = options.path
    assert path
    with reading(path):
        file = parse(path)
        named = None if options.states_join else file.id_column
        follows_file = bool(named and people.table.has(named))
        key = JoinKey(
            options.model_copy(update={"join_on": [named]} if follows_file else {}), people
        )
        chosen = choose_node_ids(path, file, options, key)
    nodes = chosen.ids
    if named and not follows_file:
        _refuse_unknown_column(path, named, nodes, key)

    ends = np.array(file.ends, np.int64).reshape(-1, 2).T
    names = sorted({name for edge in file.edges for name in edge} - {"id", "source", "target"})
    arrays = [pa.array([e.get(name, "") for e in file.edges], pa.large_string()) for name in names]
    table = RawTable(path, options, names, arrays, np.arange(ends.shape[1]) + 1)
    refuse_too_many(table, len(table.rows))
    tied = np.ones(len(table.rows), bool)
    if has_cells and names:
        table, tied = weigh_cells(path, options, ends, arrays[0])
    table.warnings.extend(chosen.warnings)
    source, target = (nodes.take(end[tied]).reset_index(drop=True) for end in ends)
    if not has_cells:
        declared = is_among(target, options.nobody)
        target = key.without_nobody(table, target, declared, declared)

    what, notes = f"nodes of {path.name}, known by their {chosen.what},", []
    graphs = pd.Series(file.graphs, dtype=TEXT)[tied].reset_index(drop=True)
    if graphs.nunique() > 1:
        table = _with_graphs(table, options, graphs, source, target)
        notes.append(f"The file holds {graphs.nunique():,} graphs.")
    return Reports(
        options,
        table,
        np.arange(len(source)),
        source,
        target,
        np.array(file.undirected, bool)[tied] | marked_undirected(table),
        key,
        nodes,
        what,
        notes,
        is_vouched=chosen.is_vouched or follows_file,
        is_numbered=chosen.is_own and options.layout in ("pajek", "dl"),
    )


def _refuse_unknown_column(path: Path, named: str, nodes: pd.Series, key: JoinKey) -> None:
    """Long codes that match are the same column under another name. Small numbers may not be."""
    is_placeholder = fold(named) in ("unknown", "na", "none", "id", "ids", "ind")
    if not is_placeholder and nodes.isin(row_numbers(2 * len(nodes), 0)).all():
        raise DataError(
            f"{path}: its header says that its ids are those of the column {named!r}, which the "
            f"people table lacks. Add that column, or name its equal with `join_on`, even if that "
            f"is {key}. If the ids count the table's rows, set `positions_from`."
        )


def _with_graphs(
    table: RawTable, options: TiesConfig, graphs: pd.Series, source: pd.Series, target: pd.Series
) -> RawTable:
    """Graphs of different people are sites, and are pooled. Others may be waves or relations."""
    members = pd.concat([pd.DataFrame({"id": end, "graph": graphs}) for end in (source, target)])
    overlap = members.drop_duplicates()["id"].duplicated().mean()
    if overlap > 0.1 and "graph" not in map(fold, options.keep):
        raise DataError(
            f"{table.path}: it holds several graphs of the same people, such as waves or "
            f"relations: {listing(graphs.unique(), 10)}. List those that count, as "
            "`keep: {graph: [...]}`."
        )
    return replace(
        table, headers=[*table.headers, "graph"], arrays=[*table.arrays, pa.array(graphs)]
    )
