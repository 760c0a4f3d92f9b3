"""Every source of ties in one shape: who named whom."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from autog.errors import DataError
from autog.limits import MAX_TIE_REPORTS
from autog.study.cleaning.assembly.table import People
from autog.study.config import TiesConfig
from autog.study.readers.table import RawTable, fold
from autog.study.readers.values import read_column
from autog.study.ties.keys import JoinKey

_DIRECTIONS = {"undirected", "directed", "mutual"}  # as Gephi writes them


@dataclass(frozen=True)
class Reports:
    """One entry a report. `row` is its position in `table`, which holds its other columns.

    `source` and `target` are each either rows of the people table, or ids as text, with "" for
    nobody. `key` says what ids refer to. `nodes` has all the ids that the file lists, if it does.
    For the methods, `what` names the ids, and `notes` has further sentences.
    """

    options: TiesConfig
    table: RawTable
    row: np.ndarray
    source: pd.Series | np.ndarray
    target: pd.Series | np.ndarray
    undirected: np.ndarray | bool = False  # such a report stands for both partners
    key: JoinKey | None = None
    nodes: pd.Series | None = None
    what: str = "ids"
    notes: list[str] = field(default_factory=list)
    is_vouched: bool = False  # the file itself says that its ids are those of `key`
    is_numbered: bool = False  # its ids are a program's own numbers for the nodes


def people_table(options: TiesConfig, people: People) -> RawTable:
    """The people table, read with this source's own `decimal`, `date_order` and `missing`."""
    own = {"decimal", "date_order", "missing"} & options.model_fields_set
    merged = people.table.options.model_copy(update={key: getattr(options, key) for key in own})
    return replace(people.table, options=merged, warnings=[], notes=[])


def refuse_too_many(table: RawTable, count: int) -> None:
    if count > MAX_TIE_REPORTS:
        raise DataError(f"{table.path}: it passes the limit of {MAX_TIE_REPORTS:,} tie reports.")


def marked_undirected(table: RawTable) -> np.ndarray:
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
                undirected |= column.matches(["undirected"])
    return undirected
