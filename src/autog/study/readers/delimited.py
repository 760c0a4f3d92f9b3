"""CSV, TSV and their relatives."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from autog.caveats import Caveat
from autog.errors import DataError
from autog.study.config import TableFile
from autog.study.encoding import decode
from autog.study.readers.numbers import decimal_evidence
from autog.study.readers.table import (
    HEADER_SEARCH_ROWS,
    RawTable,
    count_matches,
    find_header,
    split_header,
)

_SEPARATORS = (",", ";", "\t", "|", " ")
_SAMPLE_CHARACTERS = 2**20
_BATCH_ROWS = 50_000


def read_text(path: Path, options: TableFile) -> str:
    try:
        return decode(path.read_bytes(), options.encoding)
    except UnicodeError as error:
        raise DataError(
            f"{path}: cannot read it as text ({error}). Set `encoding`, or give the file the "
            "extension of its real format."
        ) from None


def read_delimited(path: Path, options: TableFile, wanted: Sequence[str]) -> RawTable:
    text = read_text(path, options).rstrip("\n")
    if not text.strip():
        raise DataError(f"{path}: the file is empty. Export it again.")
    samples = {sep: _sample(text, sep) for sep in _separators(text, options)}

    def fit(separator: str) -> tuple[int, bool, bool]:
        rows = [cells for _, cells in samples[separator]] or [[]]
        header = rows[find_header(rows, wanted)]
        if not options.header:
            return len(header) > 1, separator != " ", True
        return count_matches(header, wanted), separator != " ", len(header) > 1

    separator = max(samples, key=fit)
    sample = [cells for _, cells in samples[separator]]
    if not sample:
        raise DataError(f"{path}: found no table in it. Check that it is the right file.")
    headers, start = split_header(sample, wanted, options)
    header_line = samples[separator][:start][-1][0] if start else 0
    body = "".join(text.split("\n", header_line)[header_line:])

    warnings: list[Caveat] = []
    if (arrays := _read_regular(body, separator, len(headers))) is not None:
        rows = np.arange(len(arrays[0])) + header_line + 1
    else:
        records = _records(path, body, separator, header_line)
        arrays, rows = _read_irregular(path, records, len(headers), warnings)
    marks = decimal_evidence(cell for cells in sample for cell in cells)
    # Semicolons come from countries that write a thousand as 1.000, so they settle nothing.
    decimal = marks.pop() if len(marks) == 1 else None if separator == ";" else "."
    return RawTable(path, options, headers, arrays, rows, decimal=decimal, warnings=warnings)


def read_grid(path: Path, options: TableFile) -> Iterator[list[str]]:
    """The rows of a file that may have no header."""
    text = read_text(path, options).rstrip("\n")
    last_line = text.rstrip()[text.rstrip().rfind("\n") + 1 :]
    separators = _separators(text, options)
    # Commas may be decimal marks and spaces may be padding, so any other separator comes first.
    present = [sep for sep in (";", "\t", "|", ",") if sep in last_line and sep in separators]
    separator = present[0] if present else separators[-1]
    return (cells for _, cells in _records(path, text, separator, 0))


def _separators(text: str, options: TableFile) -> Sequence[str]:
    stated = re.match(r'"?sep=([!-~\t])', text, re.IGNORECASE)  # a line meant for Excel
    separator = options.separator or (stated and stated[1])
    return [separator] if separator else _SEPARATORS


def _reader(text: str, separator: str, strict: bool) -> Any:
    lines = io.StringIO(text)
    stripped = (line.strip() + "\n" for line in lines) if separator == " " else lines
    return csv.reader(stripped, delimiter=separator, skipinitialspace=True, strict=strict)


def _sample(text: str, separator: str) -> list[tuple[int, list[str]]]:
    """The first records, each with the line on which it ends."""
    reader = _reader(text[:_SAMPLE_CHARACTERS], separator, strict=False)
    try:
        return [(reader.line_num, cells) for cells in islice(reader, 2 * HEADER_SEARCH_ROWS)]
    except csv.Error:
        return []


def _records(path: Path, text: str, separator: str, offset: int) -> Iterator[tuple[int, list[str]]]:
    reader = _reader(text, separator, strict=True)
    line = offset + 1
    try:
        for cells in reader:
            yield line, cells
            line = offset + reader.line_num + 1
    except csv.Error as error:
        raise DataError(
            f"{path}, row {line}: a quotation mark is out of place ({error}). Close or remove it."
        ) from None


def _read_regular(body: str, separator: str, width: int) -> list[pa.Array] | None:
    """The fast path, for a file with one full record on each line. None for any other."""
    if separator == " " or f'{separator} "' in body or body.count('"') % 2:
        return None
    names = [str(i) for i in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(body.encode()),
            pyarrow.csv.ReadOptions(column_names=names),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    return table.columns if table.num_rows == body.count("\n") + 1 else None


def _read_irregular(
    path: Path, records: Iterator[tuple[int, list[str]]], width: int, warnings: list[Caveat]
) -> tuple[list[pa.Array], np.ndarray]:
    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    rows = []
    short = 0
    while batch := list(islice(records, _BATCH_ROWS)):
        for line, cells in batch:
            rows.append(line)
            if len(cells) > width and "".join(cells[width:]).strip():
                raise DataError(
                    f"{path}, row {line}: {len(cells)} fields, but the header has {width}. Put "
                    "quotes around values that hold the separator, and name every column."
                )
            if len(cells) < width:
                short += bool("".join(cells).strip())
                cells += [""] * (width - len(cells))
        for i, chunk in enumerate(chunks):
            chunk.append(pa.array([cells[i] for _, cells in batch], pa.large_string()))
    if short:
        warnings.append(
            Caveat(
                "short_rows",
                "In {file}, {count:,} rows have fewer fields than the header. Their last "
                "columns were read as blank; check that the file is complete.",
                file=path.name,
                count=short,
            )
        )
    return [pa.chunked_array(chunk, pa.large_string()) for chunk in chunks], np.array(rows, int)
