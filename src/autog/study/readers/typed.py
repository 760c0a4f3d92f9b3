"""What the formats with typed columns share: a column's faults count only if it is used."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from autog.caveats import Caveat
from autog.errors import DataError
from autog.study.config import TableFile
from autog.study.readers.numbers import number_text
from autog.study.readers.table import RawTable

UNDECODABLE = "cannot decode its text. Set `encoding`, such as cp1252."
SECONDS_A_DAY = 86_400
_CALENDAR = (-62_135_596_800, 253_402_300_800)  # the years 1 to 9999, in seconds since 1970
_SINGLE_DIGITS = 7


@dataclass(frozen=True)
class StoredColumn:
    """A column as its file has it. `doubt` is the warning for a study that uses it."""

    name: str
    values: pa.Array
    labels: dict[Any, str] = field(default_factory=dict)
    doubt: Caveat | None = None


@dataclass(frozen=True)
class UnreadableColumn:
    """`problem` is the error for a study that uses it."""

    name: str
    problem: str


TypedColumn = StoredColumn | UnreadableColumn


def typed_table(path: Path, options: TableFile, columns: Sequence[TypedColumn]) -> RawTable:
    stored = [column for column in columns if isinstance(column, StoredColumn)]
    unusable = {c.name: c.problem for c in columns if isinstance(c, UnreadableColumn)}
    if not stored:
        problem = next(iter(unusable.values()), "export it again.")
        raise DataError(f"{path}: no column can be read: {problem}")
    skipped, height = options.extra_header_rows, len(stored[0].values)
    arrays = [c.values if isinstance(c, StoredColumn) else pa.nulls(height) for c in columns]
    return RawTable(
        path,
        options,
        [column.name for column in columns],
        [_as_entered(array[skipped:]) for array in arrays],
        np.arange(skipped, height) + 1,
        {column.name: column.labels for column in stored if column.labels},
        doubts={column.name: column.doubt for column in stored if column.doubt},
        unusable=unusable,
    )


def column_of(name: str, cells: Sequence[Any]) -> TypedColumn:
    """A column of Python values, whose text keeps any bytes that could not be decoded."""
    if any(isinstance(cell, list | dict) for cell in cells):
        return UnreadableColumn(name, "its cells hold lists. Give each cell one value.")
    try:
        try:
            return StoredColumn(name, pa.array(cells, from_pandas=True))
        except (pa.ArrowException, OverflowError):  # numbers among text, or very long ones
            texts = [None if cell is None else str(cell) for cell in cells]
            return StoredColumn(name, pa.array(texts, pa.large_string()))
    except UnicodeError:
        return UnreadableColumn(name, UNDECODABLE)


def moments(seconds: np.ndarray, stored: np.ndarray, unit: str) -> pa.Array:
    """Seconds since 1970, as days if `unit` is "D" and as times if it is "s".

    A value beyond the calendar stays as `stored`, where the config can declare it missing.
    """
    valid = (seconds >= _CALENDAR[0]) & (seconds < _CALENDAR[1])
    times = np.floor(np.where(valid, seconds, 0)).astype(np.int64).astype("datetime64[s]")
    array = pa.array(times.astype(f"datetime64[{unit}]"), mask=~valid)
    if not (beyond := ~valid & ~np.isnan(seconds)).any():
        return array
    texts = array.cast(pa.string()).to_numpy(zero_copy_only=False)
    texts[beyond] = [number_text(number) for number in stored[beyond].tolist()]
    return pa.array(texts, pa.string())


def _as_entered(array: pa.Array) -> pa.Array:
    """5.7 again, where a column passed through single precision and holds 5.699999809."""
    if array.type not in (pa.float32(), pa.float64()):
        return array
    numbers = np.asarray(array).astype(float)
    fractional = np.isfinite(numbers) & (numbers != np.floor(numbers))
    values = numbers[fractional]
    single = values.astype(np.float32)
    if not len(values) or (single != values).any():
        return array
    distinct, position = np.unique(single, return_inverse=True)
    are_short = (np.float32(f"{value:.{_SINGLE_DIGITS}g}") == value for value in distinct)
    if array.type == pa.float64() and not all(are_short):
        return array  # computed, and not entered
    numbers[fractional] = np.asarray(pa.array(distinct).cast(pa.string()).cast(pa.float64()))[
        position
    ]
    return pa.array(numbers, from_pandas=True)
