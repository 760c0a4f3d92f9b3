"""Every source of ties in one shape: who named whom."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from autog.errors import DataError
from autog.limits import MAX_TIE_REPORTS
from autog.study.cleaning.people import People
from autog.study.config import TiesConfig
from autog.study.readers.table import RawTable
from autog.study.ties.keys import JoinKey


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


def people_table(options: TiesConfig, people: People) -> RawTable:
    """The people table, read with this source's own `decimal`, `date_order` and `missing`."""
    own = {"decimal", "date_order", "missing"} & options.model_fields_set
    merged = people.table.options.model_copy(update={key: getattr(options, key) for key in own})
    return replace(people.table, options=merged, warnings=[], notes=[])


def refuse_too_many(table: RawTable, count: int) -> None:
    if count > MAX_TIE_REPORTS:
        raise DataError(f"{table.path}: it passes the limit of {MAX_TIE_REPORTS:,} tie reports.")
