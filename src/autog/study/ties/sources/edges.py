"""Edge lists: a row for each report."""

import pandas as pd

from autog.caveats import Caveat
from autog.errors import DataError
from autog.ids import TEXT
from autog.study.cleaning.assembly.table import People
from autog.study.config import TiesConfig
from autog.study.readers.files import read_table
from autog.study.readers.header import are_default_names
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
    ids = tidy_ids(pd.Series(used or headers[:2], dtype=TEXT))
    are_people = key.ids.isin(ids).sum() == ids.nunique()
    remedy = "`header: false` and remove `source` and `target`, or make them column numbers."
    counts_from_one = headers == [*row_numbers(len(headers), 1)]
    if not (used and (are_default_names(headers) or counts_from_one)):
        if are_people or ids.str.isdigit().all():
            raise DataError(
                f"{table.path}: the supposed header, {listing(headers)}, looks like a tie. Set "
                + remedy
            )
    elif are_people and headers[0] and not options.states_join:
        table.warn(
            Caveat(
                "header_like_tie",
                "The header of {file} may number its columns, or be a tie, which was then lost.",
                f"If it is a header, set `join_on` to the id column. If not, set {remedy}",
                file=table.path.name,
            )
        )
