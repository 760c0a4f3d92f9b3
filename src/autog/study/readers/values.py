"""From stored cells to a Column: missing codes, stray spaces, letter case and number formats."""

import dataclasses
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from autog.caveats import Caveat
from autog.errors import DataError
from autog.ids import TEXT, in_any_script
from autog.study.readers.codes import LARGE_CODES
from autog.study.readers.column import RawColumn
from autog.study.readers.files import is_text
from autog.study.readers.numbers import (
    EITHER_MARK,
    MISSING_WORDS,
    decimal_evidence,
    number_text,
    parse_numbers,
    to_number,
)
from autog.study.readers.table import RawTable, fold, tidy


def read_column(
    table: RawTable, name: str, literal: Sequence[str] = (), counted: np.ndarray | None = None
) -> RawColumn:
    """The column with its missing codes applied. `literal` words are values even if like NA.

    Only the rows that the mask `counted` picks decide its type, or can refuse it.
    """
    table = table.origin(name)
    counted = np.ones(len(table.rows), bool) if counted is None else counted
    own_codes = table.missing_codes(name)
    codes = [] if own_codes == [] else [*table.options.missing.get("*", []), *(own_codes or [])]
    words = set() if own_codes == [] else MISSING_WORDS - set(map(fold, literal))
    blanks = {"", *words, *map(fold, codes)}

    array = table.array(name)
    stored_labels = table.labels.get(table.headers[table.position(name)], {})
    labels = {
        tidy(code) if isinstance(code, str) else code: tidy(label)
        for code, label in stored_labels.items()
    }
    if _is_number(array.type):
        column = RawColumn(name, table, _stored_numbers(array), labels)
    elif pa.types.is_dictionary(array.type):
        factor = array.to_pandas().cat
        texts = pd.Series([v if isinstance(v, str) else str(v) for v in factor.categories])
        values = _levels(_tidy(texts), factor.codes.to_numpy(), blanks, sort=False)
        column = RawColumn(name, table, values, declared=True)
    else:
        values = _from_text(table, name, as_strings(table, name), blanks, counted)
        if values.dtype == float:
            labels = {to_number(str(code)): label for code, label in labels.items()}
        column = RawColumn(name, table, values, labels)
    column = dataclasses.replace(column, left_out=~counted)
    if column.is_numeric and (infinite := np.isinf(column.values.to_numpy())).any():
        if (bad := infinite & counted).any():
            raise column.error("a number is infinite. Correct it or leave it blank.", bad)
        column = column.without(infinite)
    return column.without(column.matches(codes)) if codes else column


def as_strings(table: RawTable, name: str) -> pa.Array:
    """The column as trimmed text, with "" for a missing value."""
    array = table.array(name)
    try:
        text = array if is_text(array) else array.cast(pa.large_string())
    except pa.ArrowException:
        raise DataError(
            f"{table.path}, column {name!r}: cannot use values of type {array.type}. Store them "
            "as numbers or text."
        ) from None
    return pc.utf8_trim_whitespace(text).fill_null("")


def _is_number(kind: pa.DataType) -> bool:
    return pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)


def _stored_numbers(array: pa.Array) -> pd.Series:
    if pa.types.is_float32(array.type) or pa.types.is_decimal(array.type):
        array = array.cast(pa.string())  # so that 0.1 stays 0.1
    return pd.Series(np.asarray(array.cast(pa.float64(), safe=False)))


def _from_text(
    table: RawTable, name: str, text: pa.Array, blanks: set[str], counted: np.ndarray
) -> pd.Series:
    if (numbers := _plain_numbers(table, text, blanks)) is not None:
        return numbers
    codes, uniques = pd.Series(text, dtype=TEXT).factorize()
    texts = _tidy(pd.Series(uniques))
    present = ~texts.str.lower().isin(blanks).to_numpy()
    numbers, doubtful = parse_numbers(
        texts.where(present, ""), table.options.decimal, table.decimal
    )
    deciding = present & (np.bincount(codes[counted], minlength=len(texts)) > 0)
    deciding = deciding if deciding.any() else present
    if np.isnan(numbers[deciding]).any():
        readable = ~np.isnan(numbers) & ~doubtful
        if readable[deciding].mean() > 0.5:  # mostly numbers: let errors blame the rest alone
            texts[readable] = [number_text(number) for number in numbers[readable]]
        return _levels(texts, codes, blanks, sort=True)
    if not table.options.decimal and not doubtful.any():
        doubtful = _points_for_thousands(table, name, texts[deciding], numbers[deciding])
        doubtful = doubtful.reindex(texts.index, fill_value=False).to_numpy()
    if (bad := doubtful & deciding).any():
        raise RawColumn(name, table, texts).error(
            f"the mark in {texts[bad].iloc[0]!r} could separate decimals or thousands. Set "
            "`decimal` to '.' or ','.",
            bad[codes] & counted,
        )
    return pd.Series(np.where(doubtful, np.nan, numbers)[codes])


def _points_for_thousands(
    table: RawTable, name: str, texts: pd.Series, numbers: np.ndarray
) -> pd.Series:
    """The texts whose point very likely marks thousands. Warns if it only may.

    Beside 1.265 and 1.521, a plain 906 is the smallest amount, or else far the largest.
    """
    texts = in_any_script(texts)
    dotted = texts.str.fullmatch(EITHER_MARK) & texts.str.contains(".", regex=False)
    plain = texts.str.fullmatch(r"[+-]?\d{1,3}")
    if not dotted.any() or not (dotted | plain).all():
        return dotted & False
    sizes = np.abs(numbers)
    is_amount = plain & (sizes > 0) & ~np.isin(sizes, LARGE_CODES)
    is_likely = is_amount.any() and np.median(sizes[is_amount]) > 5 * np.median(sizes[dotted])
    if is_likely and table.decimal_is_assumed:
        return dotted
    if is_likely or table.decimal_is_assumed:
        table.warn(
            Caveat(
                "point_or_thousands",
                "In the column {name}, every point has three digits after it, as in 1.234. It was "
                "read as a decimal point, but could separate thousands.",
                "Set `decimal` to '.' or ','.",
                name=name,
            )
        )
    return dotted & False


def _plain_numbers(table: RawTable, text: pa.Array, blanks: set[str]) -> pd.Series | None:
    """The fast path, for numbers as programs write them."""
    if table.options.decimal == ",":
        return None
    blank = pc.is_in(pc.ascii_lower(text), pa.array(sorted(blanks)))
    text = pc.if_else(blank, None, text)
    try:
        numbers = text.cast(pa.float64())
    except pa.ArrowInvalid:
        return None
    is_sure = table.options.decimal or "." in decimal_evidence(text[:100].drop_null().to_pylist())
    if not is_sure and pc.any(pc.match_substring_regex(text, f"^{EITHER_MARK}$")).as_py():
        return None
    return pd.Series(np.asarray(numbers))


def _tidy(texts: pd.Series) -> pd.Series:
    texts = texts.astype(TEXT)
    untidy = texts.str.contains(r"[^ -~]|  |^ | $")
    return texts.mask(untidy, texts[untidy].map(tidy))


def _levels(texts: pd.Series, codes: np.ndarray, blanks: set[str], sort: bool) -> pd.Series:
    """Merge spellings that differ in case under the most common one."""
    counts = np.bincount(codes[codes >= 0], minlength=len(texts))
    keys = texts.str.lower()
    unusual = keys.str.contains(r"[^ -~]")
    keys = keys.mask(unusual, keys[unusual].map(fold))
    spellings = pd.DataFrame({"text": texts, "key": keys, "count": counts})
    spellings = spellings[~keys.isin(blanks) & (counts > 0)]
    spellings = spellings.groupby(["key", "text"], sort=False, as_index=False).sum()
    ranked = spellings.sort_values(["count", "text"], ascending=[False, True])
    chosen = ranked.drop_duplicates("key")
    chosen = chosen.sort_values("key") if sort else chosen.sort_index()
    position = np.append(pd.Index(chosen["key"]).get_indexer(keys), -1)
    return pd.Series(pd.Categorical.from_codes(position[codes], pd.Index(chosen["text"])))
