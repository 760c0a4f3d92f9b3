"""Parquet files."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa

from autog.errors import DataError
from autog.limits import MAX_TIE_REPORTS
from autog.study.config import TableFile
from autog.study.readers.table import RawTable
from autog.study.readers.typed import StoredColumn, typed_table

EXTENSIONS = (".parquet", ".pq")


def read_parquet(path: Path, options: TableFile, wanted: Sequence[str]) -> RawTable:
    import pyarrow.parquet

    with pyarrow.parquet.ParquetFile(path) as file:
        if file.metadata.num_rows > MAX_TIE_REPORTS:
            raise DataError(f"{path}: it passes the limit of {MAX_TIE_REPORTS:,} rows.")
        table = file.read()
    columns = list(map(StoredColumn, table.column_names, table.columns))
    return typed_table(path, options, _range_index(table) + columns)


def _range_index(table: pa.Table) -> list[StoredColumn]:
    """pandas keeps an index of evenly spaced numbers in the metadata, and not as a column."""
    columns = []
    for index in (table.schema.pandas_metadata or {}).get("index_columns", []):
        if isinstance(index, dict) and index["name"] not in (None, *table.column_names):
            numbers = np.arange(index["start"], index["stop"], index["step"])
            if len(numbers) == len(table):  # else another program has since changed the rows
                columns.append(StoredColumn(str(index["name"]), pa.array(numbers)))
    return columns
