"""Excel and OpenDocument workbooks, read as grids of text."""

import re
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from python_calamine import CalamineWorkbook

from autog.errors import DataError, suggest
from autog.limits import MAX_FILE_BYTES
from autog.study.config import TableFile
from autog.study.readers.numbers import EITHER_MARK
from autog.study.readers.table import (
    RawTable,
    count_matches,
    find_header,
    fold,
    listing,
    split_header,
)

EXTENSIONS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_EXACT_DIGITS = 15  # all that a spreadsheet keeps of a number


def read_workbook(path: Path, options: TableFile, wanted: Sequence[str]) -> RawTable:
    sheets = read_sheets(path, options)
    headers = {name: grid[find_header(grid, wanted)] for name, grid in sheets.items()}
    grid = sheets[choose_sheet(path, headers, wanted)]
    names, start = split_header(grid, wanted, options)
    body = grid[start:]
    arrays = [pa.array([row[i] for row in body], pa.large_string()) for i in range(len(names))]
    return RawTable(path, options, names, arrays, np.arange(len(body)) + start + 1, decimal=None)


def read_sheets(path: Path, options: TableFile) -> dict[str, list[list[str]]]:
    """The sheet that the config names, else every sheet that holds something."""
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
                raise DataError(f"{path}: it unpacks to over {MAX_FILE_BYTES:,} bytes. Use CSV.")
    with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
        cells = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in named_sheets(path, book.sheet_names, options)
        }
    sheets = {
        name: [[_cell_text(cell, options.decimal) for cell in row] for row in rows]
        for name, rows in cells.items()
        if rows
    }
    if not sheets:
        raise DataError(f"{path}: there are no cells to read. Export it again.")
    return sheets


def named_sheets(path: Path, names: list[str], options: TableFile) -> list[str]:
    if options.sheet is None:
        return names
    if found := [name for name in names if fold(name) == fold(options.sheet)]:
        return found
    raise DataError(f"{path}: there is no sheet {options.sheet!r}. {suggest(options.sheet, names)}")


def choose_sheet(path: Path, headers: dict[str, list[str]], wanted: Sequence[str]) -> str:
    """The one sheet that has the most of the wanted columns."""
    matches = {name: count_matches(cells, wanted) for name, cells in headers.items()}
    best = [name for name, count in matches.items() if count == max(matches.values())]
    if len(best) > 1:
        raise DataError(f"{path}: any of {listing(best)} could be meant. Name one with `sheet`.")
    return best[0]


def _cell_text(cell: Any, decimal: str | None) -> str:
    if isinstance(cell, bool) or not isinstance(cell, int | float):
        return str(cell)
    if abs(cell) >= 10**_EXACT_DIGITS:
        text = f"{cell:.{_EXACT_DIGITS - 1}E}"  # shows the id reader that digits were lost
    elif cell == int(cell):
        text = str(int(cell))
    else:
        text = repr(cell)
        text += "0" * bool(re.fullmatch(EITHER_MARK, text))  # 1.2340 cannot be a thousand
    return text.replace(".", decimal or ".")
