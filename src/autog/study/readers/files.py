"""Any table file, by its extension."""

import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from autog.caveats import Caveat
from autog.errors import DataError, suggest
from autog.limits import MAX_FILE_BYTES
from autog.study.config import TableFile
from autog.study.readers import (
    delimited,
    json_tables,
    parquet,
    r_tables,
    readstat,
    shapefiles,
    workbook,
)
from autog.study.readers.header import check_header
from autog.study.readers.table import RawTable, fold, listing

_READERS = {
    **dict.fromkeys(workbook.EXTENSIONS, workbook.read_workbook),
    **dict.fromkeys(parquet.EXTENSIONS, parquet.read_parquet),
    **dict.fromkeys(readstat.EXTENSIONS, readstat.read_readstat),
    **dict.fromkeys(r_tables.EXTENSIONS, r_tables.read_r),
    **dict.fromkeys(shapefiles.EXTENSIONS, shapefiles.read_dbf),
    **dict.fromkeys(json_tables.EXTENSIONS, json_tables.read_json),
}
_TABLE_NAMES = {
    extension: module.table_names
    for module in (workbook, r_tables, json_tables)
    for extension in module.EXTENSIONS
}
_GRIDS = {
    extension: module.read_grid
    for module in (workbook, r_tables)
    for extension in module.EXTENSIONS
}
_TOTALS = ("total", "totals", "grand total", "sum")


def is_text_file(path: Path) -> bool:
    return path.suffix.lower() not in _READERS


def read_table(
    path: Path, options: TableFile, wanted: Sequence[str], by_position: bool = False
) -> RawTable:
    """The table without its blank rows. `wanted` column names locate the sheet and the header.

    `by_position` says that people are known by their row, so that none may drop out.
    """
    with reading(path):
        read = _READERS.get(path.suffix.lower(), delimited.read_delimited)
        whole = read(path, options, wanted)
        table = _without_blank_rows(whole)
    if by_position and not (is_text_file(path) or path.suffix.lower() in workbook.EXTENSIONS):
        table = whole  # These formats have no rows for spacing.
    elif by_position and len(table.rows):
        _refuse_gaps(table, whole)
    if not len(table.rows):
        raise DataError(f"{path}: there are no rows below the header. Export it again.")
    check_header(table, wanted)
    _refuse_totals(table, wanted)
    for name in options.missing.keys() - {"*"}:
        table.position(name)
    return table


def table_names(path: Path) -> list[str]:
    """What `sheet` can name in the file. Empty for a file of one table."""
    if path.suffix.lower() not in _TABLE_NAMES:
        return []
    with reading(path):
        names = _TABLE_NAMES[path.suffix.lower()](path)
    return names if len(names) > 1 else []


def read_grid(
    path: Path, options: TableFile, warnings: list[Caveat] | None = None
) -> Iterable[list[str]]:
    """The cells of a matrix as text, with any labels in the first row and column."""
    if is_text_file(path):
        return delimited.read_grid(path, options, warnings)
    if path.suffix.lower() not in _GRIDS:
        raise DataError(f"{path}: a matrix must be text, a workbook or an R file. Save it as CSV.")
    return _GRIDS[path.suffix.lower()](path, options)


def read_geometries(path: Path, options: TableFile) -> list[Any]:
    """Each row's shape as GeoJSON has it, or None."""
    if path.suffix.lower() not in (".shp", *json_tables.EXTENSIONS):
        raise DataError(f"{path}: `touching` needs a .shp or .geojson file. Export it as one.")
    module = shapefiles if path.suffix.lower() == ".shp" else json_tables
    with reading(path):
        return module.read_geometries(path, options)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Check the file, and turn whatever a format's library raises into a message about it."""
    if not path.is_file():
        files = [p.name for p in path.parent.glob("*") if p.is_file()]
        hint = suggest(path.name, sorted(files)) if files else ""
        raise DataError(f"{path}: no such file. Paths are relative to the config. {hint}".strip())
    if path.stat().st_size > MAX_FILE_BYTES:
        raise DataError(f"{path}: it passes the limit of {MAX_FILE_BYTES:,} bytes. Drop columns.")
    try:
        yield
    except (DataError, MemoryError):
        raise
    except Exception as error:  # the libraries share no narrower class
        raise DataError(
            f"{path}: cannot read it ({error}). Check that the file is complete and that its "
            "extension names its format."
        ) from error


def is_text(array: pa.Array) -> bool:
    return pa.types.is_string(array.type) or pa.types.is_large_string(array.type)


def _without_blank_rows(table: RawTable) -> RawTable:
    blank = np.ones(len(table.rows), bool)
    for array in table.arrays:
        if not blank.any():
            return table
        empty = pc.is_null(array, nan_is_null=True)
        if is_text(array):
            empty = pc.or_kleene(empty, pc.equal(pc.utf8_trim_whitespace(array), ""))
        blank &= np.asarray(empty)
    arrays = [array.filter(pa.array(~blank)) for array in table.arrays]
    return dataclasses.replace(table, arrays=arrays, rows=table.rows[~blank])


def _refuse_gaps(table: RawTable, whole: RawTable) -> None:
    gaps = np.setdiff1d(whole.rows, table.rows)
    if len(gaps := gaps[gaps < table.rows[-1]]):
        raise DataError(
            f"{table.path}: row {listing(gaps)} is empty. It may or may not be a person, so the "
            "rows cannot be numbered. Delete it, or add a column of ids."
        )


def _refuse_totals(table: RawTable, wanted: Sequence[str]) -> None:
    """The word opens such a row. Further on, in a column that is not used, it is an answer."""
    columns = enumerate(zip(table.headers, table.arrays, strict=True))
    used = set(map(fold, wanted))
    for array in filter(is_text, (a for i, (name, a) in columns if i < 2 or fold(name) in used)):
        cell = array[len(array) - 1].as_py() or ""
        if fold(cell).rstrip(":") in _TOTALS and pc.sum(pc.equal(array, cell)).as_py() == 1:
            raise DataError(f"{table.path}, row {table.rows[-1]}: a row of totals. Delete it.")
