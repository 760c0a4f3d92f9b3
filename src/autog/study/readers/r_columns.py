"""R's vectors as columns: factors, dates, labels, and matrices within a data frame."""

import dataclasses
from collections.abc import Iterator
from datetime import datetime

import numpy as np
import pandas as pd
import pyarrow as pa

from autog.caveats import Caveat
from autog.study.readers.r_objects import RValue
from autog.study.readers.typed import (
    SECONDS_A_DAY,
    StoredColumn,
    TypedColumn,
    UnreadableColumn,
    column_of,
    moments,
)

_HOUR = 3600
_WESTERNMOST = 10.5 * _HOUR  # a later midnight in UTC is that of the next day, east of Greenwich


def columns_of(name: str, value: RValue) -> Iterator[TypedColumn]:
    """One column, or several named as R prints them: `x.1`, `x.2`."""
    shape = value.attribute("dim")
    if "data.frame" in value.classes:
        for inner, element in value.elements():
            yield from columns_of(f"{name}.{inner}", element)
    elif "POSIXlt" in value.classes:
        yield _broken_down_times(name, value)
    elif not value.is_vector or len(shape) > 2:
        yield UnreadableColumn(name, "it is not one value a row. Make it so, as with unlist().")
    elif len(shape) == 2 and shape[1] != 1:
        names = [f"{name}.{inner}" for inner in column_names(value)]
        yield from split_columns(names, value, 0, shape[0])
    else:
        yield vector_column(name, value)


def split_columns(names: list[str], value: RValue, start: int, height: int) -> list[TypedColumn]:
    """The columns of a matrix that begins at `start` in an array."""
    whole = vector_column("", value)
    if isinstance(whole, UnreadableColumn):
        return [dataclasses.replace(whole, name=name) for name in names]
    return [
        dataclasses.replace(whole, name=name, values=whole.values.slice(start + i * height, height))
        for i, name in enumerate(names)
    ]


def dimension_names(value: RValue, axis: int) -> list[str]:
    if "dimnames" not in value.attributes:
        return []
    names = value.attributes["dimnames"].elements()[axis][1]
    return [name or "" for name in names.vector()] if names.is_text else []


def column_names(matrix: RValue) -> list[str]:
    names = dimension_names(matrix, 1) or [""] * matrix.attribute("dim")[1]
    return [name or str(number) for number, name in enumerate(names, 1)]


def vector_column(name: str, value: RValue) -> TypedColumn:
    classes, cells = value.classes, value.vector()
    if "factor" in classes:
        return _factor(name, value)
    if "integer64" in classes:  # the bit64 package stores integers in the bits of doubles
        integers = np.ma.masked_equal(cells.astype("=f8").view(np.int64), np.iinfo(np.int64).min)
        return StoredColumn(name, pa.array(integers))
    if value.is_text:
        codes = value.attribute("na_values")
        column = column_of(name, [None if cell in codes else cell for cell in cells])
    elif "Date" in classes:
        return StoredColumn(name, moments(_floats(cells) * SECONDS_A_DAY, _floats(cells), "D"))
    elif "POSIXct" in classes:
        return _times(name, _floats(cells), next(iter(value.attribute("tzone")), ""))
    else:
        column = StoredColumn(name, _numbers(value))
    if isinstance(column, UnreadableColumn):
        return column
    return dataclasses.replace(column, labels=_value_labels(value))


def _floats(values: np.ndarray) -> np.ndarray:
    numbers = np.ma.filled(np.ma.asarray(values).astype(float), np.nan)
    return np.where(np.isnan(numbers), np.nan, numbers)  # R's NA is a signaling NaN


def _numbers(value: RValue) -> pa.Array:
    """Without the codes that haven marks as missing."""
    numbers = _floats(value.vector())
    low, high = value.attribute("na_range") or (np.inf, -np.inf)
    missing = np.isnan(numbers) | np.isin(numbers, value.attribute("na_values"))
    missing |= (numbers >= low) & (numbers <= high)
    return pa.array(np.ma.getdata(value.vector()), mask=missing)


def _value_labels(value: RValue) -> dict[float | str, str]:
    """As haven or foreign read them from Stata, SPSS or SAS. A tagged NA needs none."""
    for attribute in ("labels", "value.labels"):
        codes = value.attributes.get(attribute)
        if codes is not None and codes.is_vector and codes.is_text == value.is_text:
            pairs = zip(codes.vector().tolist(), codes.attribute("names"), strict=False)
            return {code: label for code, label in pairs if label and not pd.isna(code)}
    return {}


def _factor(name: str, value: RValue) -> TypedColumn:
    """NA is missing, even where addNA() made it a level."""
    levels = column_of(name, value.attribute("levels"))
    if isinstance(levels, UnreadableColumn):
        return levels
    distinct = levels.values.cast(pa.string()).dictionary_encode()
    positions = distinct.indices.take(pa.array(value.vector() - 1))
    return StoredColumn(name, pa.DictionaryArray.from_arrays(positions, distinct.dictionary))


def _times(name: str, seconds: np.ndarray, zone: str | None) -> TypedColumn:
    """Times as the author's clock showed them."""
    if not zone:
        return _times_without_zone(name, seconds)
    times = moments(seconds, seconds, "s")
    try:
        local = pd.DatetimeIndex(times.to_pandas(), tz="UTC").tz_convert(zone)
    except (KeyError, ValueError):
        return UnreadableColumn(name, "cannot read its times or zone. Convert it with as.Date().")
    return StoredColumn(name, pa.array(local.tz_localize(None)))


def _times_without_zone(name: str, seconds: np.ndarray) -> StoredColumn:
    """R shows these in the computer's own zone, which the file does not record."""
    known = np.isfinite(seconds)
    shifted = np.where(known, seconds, np.nan) - _WESTERNMOST
    clock = shifted[known] % SECONDS_A_DAY
    if not (seconds[known] % SECONDS_A_DAY).any():
        return StoredColumn(name, moments(seconds, seconds, "s"))
    # Dates without a time are all at local midnight, which summer time moves by an hour.
    are_midnights = np.ptp(clock) <= _HOUR and not (clock % (_HOUR / 4)).any()
    days = np.ceil(shifted / SECONDS_A_DAY) * SECONDS_A_DAY
    doubt = Caveat(
        "no_time_zone",
        "The times in the column {name} have no time zone. They were read as {reading}, so a date "
        "may be a day off.",
        "In R, set the column's `tzone` attribute, or convert it with as.Date(format(...)).",
        name=name,
        reading="local midnights" if are_midnights else "UTC",
    )
    return StoredColumn(name, moments(days if are_midnights else seconds, seconds, "s"), {}, doubt)


def _broken_down_times(name: str, value: RValue) -> StoredColumn:
    """What strptime() returns: a list of years since 1900, months from 0, and days."""
    parts = dict(value.elements())
    year, month, day = (_floats(parts[part].vector()) for part in ("year", "mon", "mday"))
    days = list(map(_day, year + 1900, month + 1, day))
    return StoredColumn(name, pa.array(days, pa.timestamp("us")))


def _day(year: float, month: float, day: float) -> datetime | None:
    """pandas 2 would make a date after 2262 missing, such as a 9999 that stands for never."""
    try:
        return datetime(int(year), int(month), int(day))
    except (ValueError, OverflowError):
        return None
