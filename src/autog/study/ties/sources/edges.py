"""Edge lists: a row for each report."""

import pandas as pd

from autog.errors import DataError
from autog.study.cleaning.assembly.table import People
from autog.study.config import TiesConfig
from autog.study.readers.files import read_table
from autog.study.readers.identifiers import join_parts, tidy_ids
from autog.study.readers.table import RawTable, listing
from autog.study.ties.keys import JoinKey, row_numbers
from autog.study.ties.reports import Reports, marked_undirected, refuse_too_many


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
    undirected, what = marked_undirected(table)[row], f"ids in {table.path.name}"
    return Reports(options, table, row, source, target, undirected, key, what=what)


def _refuse_tie_as_header(table: RawTable, options: TiesConfig, key: JoinKey) -> None:
    names, headers = [*options.source, *options.target], [h.strip() for h in table.headers]
    used = [headers[table.position(name)] for name in names] if all(map(table.has, names)) else []
    # pandas calls unnamed columns 0, 1, ...
    are_counted = bool(used) and any(headers == [*row_numbers(len(headers), at)] for at in (0, 1))
    if are_counted and options.states_join:
        return
    ids = tidy_ids(pd.Series(used or headers[:2], dtype="str"))
    if key.ids.isin(ids).sum() == ids.nunique() or (ids.str.isdigit().all() and not are_counted):
        confirm = " If that row does name the columns, set `join_on` to the id column."
        raise DataError(
            f"{table.path}: the supposed header, {listing(headers)}, looks like a tie. Set "
            "`header: false` and remove `source` and `target`, or make them column numbers."
            + (confirm if are_counted else "")
        )
