"""CSV, TSV and their relatives."""

import dataclasses
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from autog.caveats import Caveat
from autog.errors import DataError
from autog.study.config import TableFile
from autog.study.encoding import decode
from autog.study.readers.header import RowPattern
from autog.study.readers.numbers import decimal_evidence
from autog.study.readers.records import Records, parse_records
from autog.study.readers.table import (
    HEADER_SEARCH_ROWS,
    RawTable,
    count_matches,
    find_header,
    split_header,
)

_SEPARATORS = (",", ";", "\t", "|", " ")
# Without a header to go by: commas may be decimal marks, and spaces may be padding.
_BY_CERTAINTY = (";", "\t", "|", ",", " ")
_SAMPLE_CHARACTERS = 2**20
_SAMPLE_LINES = 3 * HEADER_SEARCH_ROWS


def read_text(path: Path, options: TableFile, warnings: list[Caveat] | None = None) -> str:
    """The file's text. Any doubt about its encoding is added to `warnings`."""
    try:
        text, doubts = decode(path.read_bytes(), path.name, options.encoding)
        if "\0" in text.partition("\n")[0]:
            raise UnicodeError("it holds binary data")
    except UnicodeError as error:
        raise DataError(
            f"{path}: cannot read it as text ({error}). Set `encoding`, or give the file the "
            "extension of its real format."
        ) from None
    if warnings is not None:
        warnings += doubts
    return text


def read_delimited(path: Path, options: TableFile, wanted: Sequence[str]) -> RawTable:
    warnings: list[Caveat] = []
    text = read_text(path, options, warnings).rstrip("\n")
    if not text.strip():
        raise DataError(f"{path}: the file is empty. Export it again.")
    separator, sample = _choose_separator(text, options, wanted)
    headers, start = split_header(sample, wanted, options)
    top_lines = sum(1 + "".join(cells).count("\n") for cells in sample[:start])
    *top, body = text.split("\n", top_lines)
    if len(top) < top_lines:
        body = ""
    elif options.header and _has_row_names(top[-1], body, len(headers), sample[start:]):
        headers = ["", *headers]
    del text

    marks = decimal_evidence(cell for cells in sample[start:] for cell in cells)
    empty = RawTable(
        path,
        options,
        headers,
        [],
        np.arange(0),
        # Semicolons come from countries that write a thousand as 1.000, so they settle nothing.
        decimal=next(iter(marks)) if len(marks) == 1 else None if separator == ";" else ".",
        decimal_is_assumed=len(marks) != 1,
        warnings=warnings,
        top=sample[:start],
    )
    records = parse_records(body, separator, len(headers))
    table = _filled(empty, records, body, top_lines + 1)
    if (row := _stray_quote(table, records, body, separator)) is not None:
        # A program that quotes nothing writes the marks that people typed as they are.
        records = parse_records(body, separator, len(headers), quoted=False)
        table = _filled(empty, records, body, top_lines + 1)
        used = [table.array(name) for name in wanted if table.has(name)]
        has_marks = any(pc.any(pc.match_substring(array, '"')).as_py() for array in used)
        is_ragged = records.count_short(len(headers)) or records.holding(r"\S", len(headers)).any()
        if has_marks or is_ragged:
            raise DataError(
                f"{path}, row {row}: a quotation mark is out of place, and joins the rows below "
                "to this one. Close or remove it."
            )
        table.notes.append(f"The quotation marks in {path.name} were read as plain text.")
    _check_widths(table, records)
    if "\0" in body:
        for header, array in zip(table.headers, table.arrays, strict=True):
            if (row := pc.index(pc.match_substring(array, "\0"), True).as_py()) >= 0:
                table.unusable[header] = f"row {table.rows[row]} holds binary data. Remove it."
    return table


def read_grid(
    path: Path, options: TableFile, warnings: list[Caveat] | None = None
) -> Iterator[list[str]]:
    """The rows of a file that may have no header."""
    text = read_text(path, options, warnings).rstrip("\n")
    last_line = text.rstrip().rpartition("\n")[2]
    stated = _stated_separator(text, options)
    separator = stated or next((sep for sep in _BY_CERTAINTY if sep in last_line), " ")
    width = parse_records(last_line, separator).widths()[0]
    rows = parse_records(text, separator, width).rows()
    # Arrow fills an empty line with blank cells, which in a matrix would be a person.
    lines, line = text.split("\n"), 0
    for cells in rows:
        yield cells if lines[line].strip(" ") else []
        line += 1 + "".join(cells).count("\n")


def _stated_separator(text: str, options: TableFile) -> str | None:
    for_excel = re.match(r'"?sep=([!-~\t])', text, re.IGNORECASE)
    return options.separator or (for_excel[1] if for_excel else None)


def _choose_separator(
    text: str, options: TableFile, wanted: Sequence[str]
) -> tuple[str, list[list[str]]]:
    """The separator that makes the most sense of the first rows, and those rows."""
    head = "\n".join(text[:_SAMPLE_CHARACTERS].split("\n")[:_SAMPLE_LINES])
    stated = _stated_separator(text, options)
    candidates = [stated] if stated else _SEPARATORS if options.header else _BY_CERTAINTY
    samples = {sep: parse_records(head, sep).rows() for sep in candidates if stated or sep in head}
    samples = samples or {",": parse_records(head, ",").rows()}

    def fit(separator: str) -> tuple[int, ...]:
        rows = samples[separator]
        if not options.header:
            is_split = Counter(len(row) > 1 for row in rows if "".join(row).strip())
            return (is_split[True] > is_split[False],)
        header = rows[find_header(rows, wanted)]
        return count_matches(header, wanted), separator != " ", len(header) > 1

    separator = max(samples, key=fit)
    return separator, samples[separator]


def _has_row_names(header_line: str, body: str, width: int, rows: list[list[str]]) -> bool:
    """R's write.table starts each row with its quoted name, and gives that column no header."""
    rows = [row for row in rows[:HEADER_SEARCH_ROWS] if "".join(row).strip()]
    return (
        header_line.count('"') >= 2 * width
        and body.startswith('"')
        and all(len(row) == width + 1 for row in rows)
        and any(row[-1].strip() for row in rows)
        and len({row[0] for row in rows}) == len(rows)
    )


def _filled(table: RawTable, records: Records, body: str, first_line: int) -> RawTable:
    """`table` with these records, each numbered by the line on which it starts."""
    rows = np.arange(len(records)) + first_line
    if len(records) != body.count("\n") + 1:
        breaks = records.holding("\n")
        rows += np.cumsum(breaks) - breaks
    return dataclasses.replace(table, arrays=list(records.columns(len(table.headers))), rows=rows)


def _stray_quote(table: RawTable, records: Records, body: str, separator: str) -> int | None:
    """The first row whose quoted cell runs on over lines that are rows in their own right."""
    starts = table.rows - table.rows[0]
    ends = np.append(starts[1:], body.count("\n") + 1)
    if not len(long := np.flatnonzero(ends - starts > 1)):
        return None
    lines, width = body.split("\n"), len(table.headers)
    pattern, rows_may_be_short = RowPattern.of(table), records.count_short(width) > 1

    def is_row(line: str) -> bool:
        cells = [cell.strip('" ') for cell in line.split(separator if separator != " " else None)]
        is_full = len(cells) >= width and pattern.fit(cells) >= 0.5
        is_short = rows_may_be_short and pattern.is_data(cells)
        return pattern.matches(cells[:1]).get(0, True) and (is_full or is_short)

    for i in long:
        joined = [line for line in lines[starts[i] : ends[i]] if line.strip()]
        if sum(map(is_row, joined)) >= max(2, len(joined) / 2):
            return int(table.rows[i])
    if parse_records("\n".join([*lines[starts[-1] :], "end"]), separator).widths().size == 1:
        return int(table.rows[-1])  # the mark is never closed
    return None


def _check_widths(table: RawTable, records: Records) -> None:
    width, widths = len(table.headers), records.widths()
    if (long := records.holding(r"\S", width) > 0).any():
        raise DataError(
            f"{table.path}, row {table.rows[long][0]}: {widths[long][0]} fields, but the header "
            f"has {width}. Put quotes around values that hold the separator, and name every "
            "column, R's row names included."
        )
    if count := records.count_short(width):
        table.warn(
            Caveat(
                "short_rows",
                "In {file}, {count:,} rows have fewer fields than the header. Their last "
                "columns were read as blank; check that the file is complete.",
                file=table.path.name,
                count=count,
            )
        )
