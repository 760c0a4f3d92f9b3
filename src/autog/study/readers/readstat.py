"""Stata, SPSS and SAS files, whose columns come with value labels and display formats."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from autog.caveats import Caveat
from autog.errors import DataError
from autog.study.config import TableFile
from autog.study.readers.table import RawTable
from autog.study.readers.typed import (
    SECONDS_A_DAY,
    UNDECODABLE,
    StoredColumn,
    TypedColumn,
    UnreadableColumn,
    moments,
    typed_table,
)
from autog.study.sidecars import sidecars


@dataclass(frozen=True)
class _Calendar:
    """How a program counts time, and the display formats that say a column does so."""

    epoch: str
    dates: str
    date_step: float  # in seconds
    times: str
    time_step: float
    clocks: str


_STATA = _Calendar(
    "1960-01-01", r"%-?t?d.*", SECONDS_A_DAY, r"%-?t[cC].*", 0.001, r"%tcHH:MM(:SS)?"
)
_SPSS = _Calendar("1582-10-14", "[AEJS]?DATE|MOYR|QYR|WKYR", 1, "DATETIME|YMDHMS", 1, "D?TIME")
_SAS = _Calendar(
    "1960-01-01",
    r"DATE|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM)[BCDNPS]?|WEEKDAT[EX]|WORDDAT[EX]|MONYY|YYMON|JULIAN"
    r"|([BE]|IS)8601DA|NLDATE[A-Z]*|EURDFDD",
    SECONDS_A_DAY,
    r"DATETIME|DATEAMPM|MDYAMPM|DTDATE|([BE]|IS)8601D[NTXZ]|NLDATM[A-Z]*",
    1,
    r"TIME|TIMEAMPM|HHMM|TOD|([BE]|IS)8601TM",
)
_FORMATS = {
    ".dta": ("read_dta", _STATA),
    ".sav": ("read_sav", _SPSS),
    ".zsav": ("read_sav", _SPSS),
    ".por": ("read_por", _SPSS),
    ".sas7bdat": ("read_sas7bdat", _SAS),
    ".xpt": ("read_xport", _SAS),
}
EXTENSIONS = tuple(_FORMATS)
_DOUBLE_BYTES = 8


def read_readstat(path: Path, options: TableFile, wanted: Sequence[str]) -> RawTable:
    """Values that the file itself marks as missing (.a, user-missing) come back as missing."""
    calendar = _FORMATS[path.suffix.lower()][1]
    frame, meta, broken = _read(path, options)
    formats = {name: form or "" for name, form in meta.original_variable_types.items()}
    if calendar is not _STATA:
        formats = {name: _format_name(form) for name, form in formats.items()}
    labels = meta.variable_value_labels
    if calendar is _SAS:
        catalog = _sas_catalog(path, options) if any(formats.values()) else {}
        labels = {name: catalog.get(form, {}) for name, form in formats.items()}

    columns: list[TypedColumn] = [UnreadableColumn(name, UNDECODABLE) for name in broken]
    for name in frame:
        kind, own_labels = meta.readstat_variable_types[name], labels.get(name, {})
        if kind == "string":
            columns.append(StoredColumn(name, pa.array(frame[name], from_pandas=True), own_labels))
            continue
        numbers = frame[name].to_numpy(float)
        if (times := _times(numbers, formats.get(name, ""), calendar)) is not None:
            columns.append(StoredColumn(name, times))
            continue
        is_short = calendar is _SAS and 0 < meta.variable_storage_width[name] < _DOUBLE_BYTES
        columns.append(
            StoredColumn(
                name,
                pa.array(numbers.astype("f4" if kind == "float" else "f8"), from_pandas=True),
                {code: text for code, text in own_labels.items() if not isinstance(code, str)},
                _truncated(name) if is_short and (numbers % 1 > 0).any() else None,
            )
        )
    return typed_table(path, options, columns)


def _read(path: Path, options: TableFile) -> tuple[Any, Any, list[str]]:
    """The columns, their metadata, and the names of those whose text cannot be decoded."""
    import pyreadstat

    keys: dict[str, Any] = {"disable_datetime_conversion": True}
    keys |= {"encoding": options.encoding} if options.encoding else {}
    read = partial(getattr(pyreadstat, _FORMATS[path.suffix.lower()][0]), path, **keys)
    try:
        frame, meta = read()
        return frame, meta, []
    except (pyreadstat.ReadstatError, UnicodeError):
        kinds = read(metadataonly=True)[1].readstat_variable_types
    # Broken text, such as a comment cut off within a letter, may be in an unused column.
    broken = []
    for name in (name for name, kind in kinds.items() if kind == "string"):
        try:
            read(usecols=[name])
        except (pyreadstat.ReadstatError, UnicodeError):
            broken.append(name)
    frame, meta = read(usecols=[name for name in kinds if name not in broken])
    return frame, meta, broken


def _format_name(form: str) -> str:
    """SEXF for sexf8., and DATETIME for DATETIME22.3."""
    return form.upper().rstrip("0123456789.")


def _sas_catalog(path: Path, options: TableFile) -> dict[str, dict[Any, str]]:
    """Value labels by format. The data's own catalog outranks the folder's."""
    import pyreadstat

    labels: dict[str, dict[Any, str]] = {}
    for file in reversed(sidecars(path)):
        try:
            found = pyreadstat.read_sas7bcat(file, encoding=options.encoding)[1].value_labels
        except (pyreadstat.ReadstatError, UnicodeError) as error:
            raise DataError(
                f"{file}: cannot read the value labels of {path.name} from it ({error}). Set "
                "`encoding`, or move it away to use the codes."
            ) from error
        labels |= {_format_name(form): codes for form, codes in found.items()}
    return labels


def _times(numbers: np.ndarray, form: str, calendar: _Calendar) -> pa.Array | None:
    """The dates or times that the numbers stand for, if their display format says so."""
    epoch = np.datetime64(calendar.epoch, "s").astype(float)
    if re.fullmatch(calendar.clocks, form):
        seconds = np.floor(numbers * calendar.time_step) % SECONDS_A_DAY
        return pa.array(seconds, pa.int32(), from_pandas=True).cast(pa.time32("s"))
    if re.fullmatch(calendar.dates, form):
        return moments(epoch + numbers * calendar.date_step, numbers, "D")
    if re.fullmatch(calendar.times, form):
        return moments(epoch + numbers * calendar.time_step, numbers, "s")
    return None


def _truncated(name: str) -> Caveat:
    return Caveat(
        "truncated_numbers",
        "SAS stored the column {name} in under 8 bytes, so its fractions are a little short: 5.7 "
        "may be 5.699997.",
        "Put any `cut` or limit on it between two values, and not on one.",
        name=name,
    )
