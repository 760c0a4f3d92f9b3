"""Excel and OpenDocument workbooks, read as their author saw them."""

import re
import zipfile
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from autog.caveats import Caveat
from autog.errors import DataError
from autog.limits import MAX_FILE_BYTES
from autog.study.config import TableFile
from autog.study.readers.numbers import EITHER_MARK
from autog.study.readers.sheet_markup import Markup, read_markup
from autog.study.readers.sheets import best_sheets, named_sheets, only_sheet
from autog.study.readers.table import HEADER_SEARCH_ROWS, RawTable, find_header, split_header

EXTENSIONS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_EXACT_DIGITS = 15  # all that a spreadsheet keeps of a number
_RECALCULATE = "Open the workbook in a spreadsheet program, recalculate it and save it."

Cells = list[list[Any]]


def table_names(path: Path) -> list[str]:
    with _opened(path) as book:
        return list(_sheets(path, book, TableFile()))


def read_workbook(path: Path, options: TableFile, wanted: Sequence[str]) -> RawTable:
    with _opened(path) as book:
        sheets = _sheets(path, book, options)
    tops = {
        name: _texts(sheet.to_python(skip_empty_area=False, nrows=HEADER_SEARCH_ROWS))
        for name, sheet in sheets.items()
    }
    headers = {name: top[find_header(top, wanted)] if top else [] for name, top in tops.items()}
    cells, markup = _read_sheet(path, sheets[only_sheet(path, best_sheets(headers, wanted))])
    head = _texts(cells[: HEADER_SEARCH_ROWS + options.extra_header_rows])
    names, start = split_header(head, wanted, options)
    top = head[:start]
    if options.header:  # a header's cells may be merged down over further rows
        start = max([start, *(end[0] + 1 for first, end in markup.merged if first[0] < start)])
    _fill_merged(cells, markup, start)

    columns = [[row[i] for row in cells[start:]] for i in range(len(names))]
    # Stored numbers leave no doubt about the decimal mark, but numbers typed as text may.
    texts = {cell for column in columns for cell in column if isinstance(cell, str)}
    is_sure = not any(re.fullmatch(EITHER_MARK, text.strip()) for text in texts)
    return RawTable(
        path,
        options,
        names,
        [_array(column, options.decimal, is_sure) for column in columns],
        np.arange(start, len(cells)) + 1,
        decimal="." if is_sure else None,
        doubts=dict(_doubts(names, markup, start)),
        top=top,
    )


def read_grid(path: Path, options: TableFile) -> list[list[str]]:
    """A sheet as text, in which an error is a missing value and not a blank."""
    with _opened(path) as book:
        sheets = _sheets(path, book, options)
    cells, markup = _read_sheet(path, sheets[only_sheet(path, list(sheets))])
    if markup.uncalculated:
        raise DataError(
            f"{path}: {len(markup.uncalculated):,} formulas were never calculated. {_RECALCULATE}"
        )
    for row, column in markup.errors:
        cells[row][column] = "#N/A"
    return [[_text(cell, options.decimal) for cell in row] for row in cells]


@contextmanager
def _opened(path: Path) -> Iterator[CalamineWorkbook]:
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
                raise DataError(f"{path}: it unpacks to over {MAX_FILE_BYTES:,} bytes. Use CSV.")
    with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
        yield book


def _sheets(path: Path, book: CalamineWorkbook, options: TableFile) -> dict[str, CalamineSheet]:
    """The sheet that the config names, else every sheet that holds something."""
    sheets, broken = {}, []
    for name in named_sheets(path, book.sheet_names, options):
        try:
            if (sheet := book.get_sheet_by_name(name)).height:
                sheets[name] = sheet
        except CalamineError as error:  # the study may not need this sheet
            broken.append(f"Cannot read the sheet {name!r} ({error}).")
    if not sheets:
        raise DataError(
            " ".join([f"{path}: there are no cells to read.", *broken, "Export it again."])
        )
    return sheets


def _read_sheet(path: Path, sheet: CalamineSheet) -> tuple[Cells, Markup]:
    markup = Markup()
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            markup = read_markup(archive, sheet.name)
    markup.merged.extend(sheet.merged_cell_ranges or [])
    return sheet.to_python(skip_empty_area=False), markup


def _fill_merged(cells: Cells, markup: Markup, start: int) -> None:
    """A cell merged down belongs to each row beside it that has something of its own."""
    fills = [
        (row, left, cells[top][left])
        for (top, left), (bottom, _) in markup.merged
        for row in range(top + 1, min(bottom + 1, len(cells)))
        if top >= start and left < len(cells[row]) and any(cell != "" for cell in cells[row])
    ]
    for row, column, value in fills:
        cells[row][column] = value


def _doubts(names: list[str], markup: Markup, start: int) -> Iterator[tuple[str, Caveat]]:
    covered = Counter(
        column
        for (top, left), (_, right) in markup.merged
        for column in range(left + 1, min(right + 1, len(names)))
        if top >= start
    )
    for column, count in covered.items():
        yield (
            names[column],
            Caveat(
                "merged_across",
                "In the column {name}, {count:,} cells are merged with the cell to their left, and "
                "count as missing.",
                "Unmerge them, and give each column its own value.",
                name=names[column],
                count=count,
            ),
        )
    formulas = Counter(c for row, c in markup.uncalculated if row >= start and c < len(names))
    for column, count in formulas.items():
        yield (
            names[column],
            Caveat(
                "uncalculated_formulas",
                "In the column {name}, {count:,} cells hold formulas that were never calculated, "
                "so they are blank or 0.",
                _RECALCULATE,
                name=names[column],
                count=count,
            ),
        )


def _array(column: list[Any], decimal: str | None, is_sure: bool) -> pa.Array:
    """Text, as from a CSV file, unless a stored number could then be misread."""
    if is_sure and decimal != ",":
        return pa.array([_text(cell, None) for cell in column], pa.large_string())
    filled = [cell for cell in column if cell != ""]
    if all(type(cell) in (int, float) and abs(cell) < 10**_EXACT_DIGITS for cell in filled):
        return pa.array([None if cell == "" else float(cell) for cell in column], pa.float64())
    texts = [_text(cell, decimal) for cell in column]
    if not decimal:  # 1.2340 cannot be a thousand
        texts = [
            text + "0" * bool(isinstance(cell, float) and re.fullmatch(EITHER_MARK, text))
            for cell, text in zip(column, texts, strict=True)
        ]
    return pa.array(texts, pa.large_string())


def _texts(cells: Cells) -> list[list[str]]:
    return [[_text(cell, None) for cell in row] for row in cells]


def _text(cell: Any, decimal: str | None) -> str:
    if isinstance(cell, bool) or not isinstance(cell, int | float):
        return str(cell)
    if abs(cell) >= 10**_EXACT_DIGITS:
        text = f"{cell:.{_EXACT_DIGITS - 1}E}"  # shows the id reader that digits were lost
    else:
        text = repr(cell).removesuffix(".0")
    return text.replace(".", decimal or ".")
