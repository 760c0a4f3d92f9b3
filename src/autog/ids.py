"""Ids are text. One canonical form serves every table, so that they join by id."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from autog.errors import DataError

# What pandas 3 calls "str". In pandas 2 that name turns a missing value into the word "nan".
TEXT = pd.StringDtype("pyarrow", na_value=np.nan)
_NULLABLE_TEXT = pd.StringDtype("pyarrow")

_LARGEST_EXACT_FLOAT = 2**53
_POWERS_OF_TEN = 10 ** np.arange(19)


def as_text(values: Any) -> pd.Series:
    """Ids as stripped text: 7, 7.0 and "7.0" all give "7", "007" stays, and blanks are missing."""
    series = values if isinstance(values, pd.Series) else pd.Series(list(values), dtype=object)
    if pd.api.types.is_float_dtype(series):
        if (series.abs() >= _LARGEST_EXACT_FLOAT).any():
            raise DataError(
                "Some ids are stored as floating-point numbers too long to keep their digits. "
                "Store or read the id column as text."
            )
        series = series.astype("Float64")
    if pd.api.types.is_integer_dtype(series):
        text = pc.cast(pa.array(series), pa.large_string())
        return pd.Series(text, index=series.index, dtype=_NULLABLE_TEXT)
    text = series.astype(_NULLABLE_TEXT).str.strip()
    if text.str.contains(".", regex=False).any():
        text = text.str.replace(r"^(-?\d+)\.0+$", r"\1", regex=True)
    return text.mask((text == "").fillna(False))


def in_any_script(texts: pd.Series) -> pd.Series:
    """The texts, stored so that a pattern's digits and letters are those of every script.

    Arrow's patterns know only ASCII ones, and older pandas does not make up for that.
    """
    if pc.all(pc.string_is_ascii(pa.array(texts.astype(TEXT))), min_count=0).as_py():
        return texts
    return texts.astype(pd.StringDtype("python", na_value=np.nan))


def canonical_order(ids: pd.Series) -> NDArray[np.int64]:
    """Positions that sort text ids, shorter first, so that no result depends on row order."""
    text = pa.array(ids)
    if (numbers := _as_numbers(text)) is not None:
        return np.argsort(numbers, kind="stable")
    keys = pa.table({"length": pc.utf8_length(text), "text": text})
    order = pc.sort_indices(keys, [("length", "ascending"), ("text", "ascending")])
    return order.to_numpy().astype(np.int64)


def positions(ids: pd.Series, among: pd.Series) -> NDArray[np.int64]:
    """Where each text id stands in `among`, or -1."""
    wanted, known = (pc.cast(pa.array(text), pa.large_string()) for text in (ids, among))
    if (keys := _as_numbers(known)) is not None and (sought := _as_numbers(wanted)) is not None:
        index = pd.Index(keys)
        if index.is_unique:
            return np.asarray(index.get_indexer(pd.Index(sought, copy=False)), np.int64)
    found = pc.fill_null(pc.index_in(wanted, value_set=known), -1)
    return np.asarray(found).astype(np.int64)


def _as_numbers(text: Any) -> NDArray[np.int64] | None:
    """If every id is digits, a number for each, which sorts and matches several times faster.

    A leading 1 keeps "007" apart from "7", and puts shorter ids first.
    """
    if not pc.all(pc.ascii_is_decimal(text), skip_nulls=False).as_py():
        return None
    lengths = np.asarray(pc.binary_length(text))
    if lengths.max() >= len(_POWERS_OF_TEN):
        return None
    return np.asarray(np.asarray(pc.cast(text, pa.int64())) + _POWERS_OF_TEN[lengths])
