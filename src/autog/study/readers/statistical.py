"""Parquet, Stata, SPSS, SAS and R files, whose columns come typed and labeled."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from autog.errors import DataError
from autog.limits import MAX_TIE_REPORTS
from autog.study.config import TableFile
from autog.study.readers.table import RawTable
from autog.study.readers.workbook import choose_sheet, named_sheets

READSTAT_EXTENSIONS = (".dta", ".sav", ".zsav", ".por", ".sas7bdat", ".xpt")
R_EXTENSIONS = (".rds", ".rda", ".rdata")
PARQUET_EXTENSIONS = (".parquet", ".pq")


def read_parquet(path: Path, options: TableFile, wanted: Sequence[str]) -> RawTable:
    import pyarrow.parquet

    with pyarrow.parquet.ParquetFile(path) as file:
        if file.metadata.num_rows > MAX_TIE_REPORTS:
            raise DataError(f"{path}: it passes the limit of {MAX_TIE_REPORTS:,} rows.")
        table = file.read()
    return RawTable(path, options, table.column_names, table.columns, np.arange(len(table)) + 1)


def read_readstat(path: Path, options: TableFile, wanted: Sequence[str]) -> RawTable:
    """Values that the file itself marks as missing (.a, user-missing) come back as missing."""
    import pyreadstat

    extension = path.suffix.lower().lstrip(".")
    read = getattr(pyreadstat, "read_" + {"zsav": "sav", "xpt": "xport"}.get(extension, extension))
    frame, meta = read(path, **({"encoding": options.encoding} if options.encoding else {}))
    labels = meta.variable_value_labels
    if extension == "sas7bdat":
        labels = _sas_labels(path, meta.variable_to_label)
    arrays = [_to_arrow(frame[name]) for name in frame]
    return RawTable(path, options, list(frame), arrays, np.arange(len(frame)) + 1, labels)


def _sas_labels(path: Path, format_of: dict[str, str]) -> dict[str, dict[Any, str]]:
    """SAS keeps value labels in a catalog beside the data."""
    import pyreadstat

    for catalog in (path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat")):
        if catalog.exists():
            formats = pyreadstat.read_sas7bcat(catalog)[1].value_labels
            return {name: formats[form] for name, form in format_of.items() if form in formats}
    return {}


@dataclass(frozen=True)
class _RFrame:
    columns: Mapping[str, Any]


@dataclass(frozen=True)
class _RLabeled:
    values: np.ndarray
    labels: dict[Any, str]


def read_r(path: Path, options: TableFile, wanted: Sequence[str]) -> RawTable:
    import rdata

    constructors = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "data.frame": lambda columns, _: _RFrame(columns),
        "Date": lambda days, _: pd.to_datetime(_floats(days), unit="D"),
        "POSIXct": _r_times,
        "integer64": _r_integer64,
        "haven_labelled": _r_labeled,
    }
    read = rdata.read_rds if path.suffix.lower() == ".rds" else rdata.read_rda
    with warnings.catch_warnings():
        # Such as a tibble being read as the data frame that it also is.
        warnings.filterwarnings("ignore", "Missing constructor|Unknown encoding|Wrong extension")
        content = read(path, constructor_dict=constructors, default_encoding=options.encoding)
    objects = content if isinstance(content, dict) else {path.stem: content}
    frames = {str(name): obj.columns for name, obj in objects.items() if isinstance(obj, _RFrame)}
    if not frames:
        raise DataError(f"{path}: it holds no data frame. Save one with as.data.frame().")
    names = named_sheets(path, list(frames), options)
    frame = frames[choose_sheet(path, {name: list(frames[name]) for name in names}, wanted)]
    labels = {name: c.labels for name, c in frame.items() if isinstance(c, _RLabeled)}
    arrays = [_to_arrow(c.values if isinstance(c, _RLabeled) else c) for c in frame.values()]
    rows = np.arange(len(arrays[0])) + 1
    return RawTable(path, options, [str(name) for name in frame], arrays, rows, labels)


def _floats(values: Any) -> np.ndarray:
    numbers = np.ma.filled(np.ma.asarray(values).astype(float), np.nan)
    return np.where(np.isnan(numbers), np.nan, numbers)  # R's NA is a signaling NaN


def _r_times(seconds: Any, attributes: Mapping[str, Any]) -> pd.DatetimeIndex:
    zone = str(attributes.get("tzone", [""])[0]) or "UTC"
    return pd.to_datetime(_floats(seconds), unit="s", utc=True).tz_convert(zone).tz_localize(None)


def _r_integer64(values: np.ndarray, attributes: Mapping[str, Any]) -> np.ma.MaskedArray:
    """The bit64 package stores integers in the bits of doubles."""
    return np.ma.masked_equal(values.astype("=f8").view(np.int64), np.iinfo(np.int64).min)


def _r_labeled(values: np.ndarray, attributes: Mapping[str, Any]) -> _RLabeled:
    """A column that haven read from Stata, SPSS or SAS."""
    low, high = attributes.get("na_range", (None, None))
    missing = np.isin(values, attributes.get("na_values", []))
    if low is not None:
        missing |= np.ma.filled((values >= low) & (values <= high), False)
    codes = attributes.get("labels")
    labels = {}
    if codes is not None and hasattr(codes, "coords"):
        labels = dict(zip(codes.values.tolist(), codes[codes.dims[0]].values.tolist(), strict=True))
    return _RLabeled(np.ma.masked_where(missing, values), labels)


def _to_arrow(column: Any) -> pa.Array:
    try:
        return pa.array(column, from_pandas=True)
    except (pa.ArrowException, TypeError):  # lists, matrices and such: fine unless used
        return pa.array([str(value) for value in column])
