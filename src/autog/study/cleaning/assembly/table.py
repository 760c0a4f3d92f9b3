"""The people table, put together from the files under `units`."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from autog.errors import DataError
from autog.limits import MAX_UNITS
from autog.study.cleaning.assembly.added_columns import with_columns
from autog.study.cleaning.assembly.added_rows import stacked
from autog.study.cleaning.assembly.checkboxes import with_unfilled_checkboxes
from autog.study.cleaning.assembly.long_tables import one_row_each
from autog.study.config import StudyConfig
from autog.study.config.units import ROW, AddedRows, PeopleFile, UnitsConfig
from autog.study.readers.files import read_table
from autog.study.readers.identifiers import read_people_ids
from autog.study.readers.table import RawTable


@dataclass(frozen=True)
class People:
    """The raw people table, and everyone's id in the order of its rows."""

    table: RawTable
    ids: pd.Series


def read_people(config: StudyConfig) -> People:
    used = [*config.units.keep]
    for model in config.resolved_models().values():
        used += model.variables() + model.design_columns()
    used += [source for name, rule in config.columns.items() for source in rule.reads(name)]
    return assemble(config.units, used)


def assemble(units: UnitsConfig, used: Sequence[str] = ()) -> People:
    """`used` names columns that the study reads, which locate the sheet and the header."""
    table = _read(units, units.id, used, units.add_rows)
    if len(table.rows) > MAX_UNITS:
        raise DataError(f"{table.path}: it passes the limit of {MAX_UNITS:,} people.")
    ids = read_people_ids(table, units.id)
    for added in units.add_columns:
        join_on = added.join_on or units.id
        own_names = [name.removeprefix(added.prefix) for name in used]
        other = _read(added, added.id or join_on, own_names)
        table = with_columns(table, join_on, other, added)
    return People(table, ids)


def _read(
    file: PeopleFile, id: Sequence[str], used: Sequence[str], more: Sequence[AddedRows] = ()
) -> RawTable:
    wanted = [*id, *file.keep, *filter(None, [file.wide_by]), *used]
    files = [file, *(file.model_copy(update=dict(added)) for added in more)]
    tables = [read_table(one.path, one, wanted, by_position=ROW in id) for one in files]
    table = stacked(tables, used)
    if ROW in id:
        numbers = pa.array(np.arange(len(table.rows)) + 1)
        table = dataclasses.replace(
            table, headers=[*table.headers, ROW], arrays=[*table.arrays, numbers]
        )
        table.notes.append(f"The rows of {table.name} were numbered from 1 as ids.")
    return one_row_each(with_unfilled_checkboxes(table, file, used), file, id)
