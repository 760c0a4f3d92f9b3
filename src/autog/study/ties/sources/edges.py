"""Edge lists: a row for each report."""

import numpy as np
import pandas as pd

from autog.errors import DataError
from autog.study.cleaning.people import People
from autog.study.config import TiesConfig
from autog.study.readers.files import read_table
from autog.study.readers.identifiers import join_parts, tidy_ids
from autog.study.readers.table import RawTable, fold, listing
from autog.study.readers.values import read_column
from autog.study.ties.keys import JoinKey
from autog.study.ties.reports import Reports, refuse_too_many

_DIRECTIONS = {"undirected", "directed", "mutual"}  # as Gephi writes them


def read_edges(options: TiesConfig, people: People) -> Reports:
    assert options.path
    key = JoinKey(options, people)
    table = read_table(options.path, options, [*options.source, *options.target, *options.keep])
    refuse_too_many(table, len(table.rows))
    if options.header:
        _refuse_tie_as_header(table, options, key)
    *first_names, last_name = options.target
    row, target = key.partners(table, key.reporters(table, first_names), last_name)
    source = join_parts(key.reporters(table, options.source)).take(row).reset_index(drop=True)
    if (orphans := ((source == "") & (target != "")).to_numpy()).any():
        raise DataError(
            f"{table.path}, column {listing(options.source)}: row "
            f"{listing(table.rows[row[orphans]])} names a partner but no reporter. Fill in the id "
            "on every row."
        )
    undirected, what = _undirected(table)[row], f"ids in {table.path.name}"
    return Reports(options, table, row, source, target, undirected, key, what=what)


def _refuse_tie_as_header(table: RawTable, options: TiesConfig, key: JoinKey) -> None:
    names = [*options.source, *options.target]
    headers = [header.strip() for header in table.headers]
    counts_columns = headers in ([str(i + at) for i in range(len(headers))] for at in (0, 1))
    if counts_columns and all(map(table.has, names)) and options.states_join:
        return  # pandas calls unnamed columns 0, 1, ...
    used = [headers[table.position(name)] for name in names] if all(map(table.has, names)) else []
    ids = tidy_ids(pd.Series(used or headers[:2], dtype="str"))
    if (key.rows_of(ids) >= 0).all() or (not used and ids.str.isdigit().all()):
        skip = " If that row does name the columns, set `join_on` to the id column."
        raise DataError(
            f"{table.path}: the supposed header, {listing(headers)}, looks like a tie. Set "
            "`header: false` and remove `source` and `target`, or make them column numbers."
            + skip
            * bool(counts_columns and used)
        )


def _undirected(table: RawTable) -> np.ndarray:
    """The rows that a column of the file calls undirected."""
    undirected = np.zeros(len(table.rows), bool)
    for header, array in zip(table.headers, table.arrays, strict=True):
        name = fold(header).removeprefix("is_")
        first = {fold(str(cell)) for cell in array[:100].drop_null().to_pylist()} - {""}
        if name in ("directed", "undirected") or (first and first <= _DIRECTIONS):
            column = read_column(table, header)
            if column.yes_no():
                undirected |= (column.flags("it") == (name == "undirected")).to_numpy()
            else:
                undirected |= column.matches(["undirected", "mutual"])
    return undirected
