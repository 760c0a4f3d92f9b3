"""Ids as text, and the join of reported ids to people."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from autog.caveats import Caveat
from autog.errors import DataError
from autog.ids import TEXT, as_text, positions
from autog.study.readers.table import RawTable, listing
from autog.study.readers.values import as_strings

_ROUNDED = (
    "it was stored as a number and has lost digits. Store the ids as text and export the file "
    "again from its source."
)


def read_ids(table: RawTable, names: Sequence[str]) -> pd.Series:
    """One id a row, or "" where a part is blank. Parts are joined by slashes: `village/number`."""
    return join_parts([read_id_part(table, name) for name in names])


def join_parts(parts: Sequence[pd.Series]) -> pd.Series:
    if len(parts) == 1:
        return parts[0]
    escaped = [part.str.replace("\\", "\\\\").str.replace("/", "\\/") for part in parts]
    joined = escaped[0]
    for part in escaped[1:]:
        joined = joined + "/" + part
    return joined.mask(np.any([part == "" for part in parts], axis=0), "")


def may_be_rounded(table: RawTable, name: str) -> bool:
    """Whether the column has ids too long for its single precision, which is Stata's default."""
    array = table.origin(name).array(name)
    return array.type == pa.float32() and bool((np.abs(np.asarray(array)) >= 2**24).any())


def read_id_part(
    table: RawTable, name: str, as_written: bool = False, allow_single: bool = False
) -> pd.Series:
    """The column as ids. With `as_written`, text is only trimmed.

    Ids that `may_be_rounded` are refused, except with `allow_single`.
    """
    table = table.origin(name)
    array = table.array(name)
    try:
        if not pa.types.is_floating(array.type):
            texts = pd.Series(as_strings(table, name), dtype=TEXT)
            return texts if as_written else tidy_ids(texts)
        numbers = pd.Series(np.asarray(array))
        if allow_single and may_be_rounded(table, name):
            numbers = numbers.astype(float)
        exact_below = 2.0 ** (np.finfo(numbers.dtype).nmant + 1)
        if (large := numbers.abs() >= exact_below).any():
            raise ValueError(f"the id {numbers[large].iloc[0]:.0f} cannot be trusted: {_ROUNDED}")
        return _canonical(numbers)
    except ValueError as error:
        raise DataError(f"{table.path}, column {name!r}: {error}") from None


def id_labels(table: RawTable, name: str, share: float = 0.5) -> dict[str, str]:
    """Value labels by code, if over `share` of the ids have one. Fewer only explain odd codes."""
    table = table.origin(name)
    labels = table.labels.get(table.headers[table.position(name)])
    if not labels:
        return {}
    codes, texts = (
        tidy_ids(pd.Series(map(str, side), dtype=TEXT)) for side in (labels, labels.values())
    )
    ids = read_id_part(table, name).drop_duplicates()
    is_labeled = ids[ids != ""].isin(codes).mean() > share
    return dict(zip(codes, texts, strict=True)) if is_labeled else {}


def tidy_ids(ids: pd.Series) -> pd.Series:
    """Trimmed ids in their canonical form. Raises ValueError for one that has lost digits."""
    special = ids.str.contains(r"[^!-~]|[.,+]")
    if not special.any():
        return ids
    texts = ids[special].str.strip()
    accented = texts.str.contains(r"[^ -~]")
    texts[accented] = texts[accented].str.normalize("NFC").str.replace("\xa0", " ")
    exponent = texts.str.fullmatch(r"\d([.,]\d+)?[eE]\+\d\d")
    texts[exponent] = texts[exponent].map(_written_out).astype(TEXT)
    texts = texts.str.replace(r"^(-?\d+),0$", r"\1", regex=True)
    return ids.mask(special, _canonical(texts))


def _canonical(values: pd.Series) -> pd.Series:
    return as_text(values).fillna("").astype(TEXT)


def _written_out(text: str) -> str:
    """R writes 100000 as 1e+05 and loses nothing. Spreadsheets write 1.23457E+11, rounded."""
    number = float(text.replace(",", "."))
    mantissa, exponent = text.lower().split("e")
    rounded = "E" in text and sum(map(str.isdigit, mantissa)) <= int(exponent) and number >= 1e11
    if rounded or number >= 1e15:
        raise ValueError(f"the id {text} cannot be trusted: {_ROUNDED}")
    return str(int(number)) if number.is_integer() else text


def read_people_ids(table: RawTable, names: Sequence[str]) -> pd.Series:
    """Like `read_ids`, but everyone must have an id of their own."""
    ids = join_parts([read_id_part(table, name, allow_single=True) for name in names])
    where = f"{table.path}, column {listing(names)}"
    if rounded := [name for name in names if may_be_rounded(table, name)]:
        if not ids.is_unique:
            raise DataError(f"{where}: some ids are repeated, and none can be trusted: {_ROUNDED}")
        table.warn(
            Caveat(
                "single_precision_ids",
                "The ids in {name} are too long for single precision, in which they were stored. "
                "Any that were rounded may miss their ties.",
                "Store the ids as text or long integers, from their source.",
                name=rounded[0],
            )
        )
    if (blank := (ids == "").to_numpy()).any():
        raise DataError(
            f"{where}: row {listing(table.rows[blank])} has no id. Give it one, or delete the row."
        )
    if not ids.is_unique:
        repeated = ids[ids.duplicated()].unique()
        shown = [f"{i!r} in rows {listing(table.rows[ids == i], 10)}" for i in repeated[:5]]
        raise DataError(
            f"{where}: {len(repeated):,} ids are repeated: {'; '.join(shown)}. Keep one row for "
            "each person, or list under `id` all the columns that identify one."
        )
    return ids


def locate(ids: pd.Series, people: pd.Series) -> np.ndarray:
    """Each id's position in `people`, or -1. Letter case counts only to tell people apart."""
    found = positions(ids, people)
    if (unmatched := (found < 0) & (ids != "").to_numpy()).any():
        lower = people.str.lower()
        found[unmatched] = positions(
            ids[unmatched].str.lower(), lower.mask(lower.duplicated(keep=False))
        )
    return found


def without_leading_zeros(ids: pd.Series) -> pd.Series:
    return ids.str.replace(r"(^|/)0+(\d)", r"\1\2", regex=True)
