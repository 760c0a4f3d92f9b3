"""The tables in a user's files, before anyone knows which holds people and which ties."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from autog.errors import DataError
from autog.ids import in_any_script
from autog.study.config import TableFile
from autog.study.readers.files import is_text_file, read_table, table_names
from autog.study.readers.identifiers import read_id_part
from autog.study.readers.table import RawTable, fold, tidy
from autog.study.readers.values import MISSING_WORDS

Keys = dict[str, Any]
POINT = ["geometry.x", "geometry.y"]

_NUMBER = re.compile(r"-?\d+([.,]\d+)?")
_MADE_UP_NAME = re.compile(r"[vx]?\d+|row\.names")


@dataclass(frozen=True, eq=False)
class Sheet:
    """A file's only table, or one of its sheets or R objects. `keys` read it in a config."""

    keys: Keys
    table: RawTable

    @property
    def name(self) -> str:
        return self.keys.get("sheet") or self.table.path.stem

    @property
    def place(self) -> Keys:
        """Where it is, without how to read it."""
        return {key: self.keys[key] for key in ("path", "sheet") if key in self.keys}

    @cached_property
    def columns(self) -> dict[str, pd.Series]:
        """Those that can be read as ids, with "" for a missing value."""
        columns = {}
        for name in filter(None, map(tidy, self.table.headers)):
            with suppress(DataError):
                values = read_id_part(self.table, name)
                columns[name] = values.mask(values.str.lower().isin(MISSING_WORDS), "")
        return columns

    def column(self, name: str) -> str | None:
        """The column that goes by this name, in any letter case."""
        return next((one for one in self.columns if fold(one) == fold(name)), None)

    @property
    def is_unnamed(self) -> bool:
        return all(_MADE_UP_NAME.fullmatch(fold(name)) for name in self.columns)

    @property
    def is_edge_list(self) -> bool:
        """By its own word."""
        names = {*map(fold, self.columns)}
        return {"source", "target"} <= names or {"from", "to"} <= names or {"ego", "alter"} <= names

    @property
    def is_map_of_areas(self) -> bool:
        is_map = self.table.path.suffix.lower() in (".shp", ".geojson")
        return is_map and not self.table.has(POINT[0])

    @property
    def is_square(self) -> bool:
        """As an adjacency matrix is, give or take its labels."""
        height, width = len(self.table.rows), len(self.table.headers)
        return height > 3 and abs(height - width) <= 2


def open_sheets(path: Path) -> Iterator[Sheet]:
    """Raises DataError only if the file has no table at all."""
    names, errors = table_names(path) or [""], []
    for name in names:
        try:
            yield _opened({"path": path} | ({"sheet": name} if name else {}))
        except DataError as error:  # perhaps a sheet of notes
            errors.append(error)
    if len(errors) == len(names):
        raise errors[0]


def read_sheet(keys: Keys, wanted: Sequence[str] = ()) -> Sheet:
    options = TableFile(**{key: value for key, value in keys.items() if key != "path"})
    return Sheet(keys, read_table(keys["path"], options, wanted))


def _opened(keys: Keys) -> Sheet:
    try:
        sheet = read_sheet(keys)
    except DataError as error:
        with suppress(DataError):  # A matrix that is labeled with numbers seems to have no header.
            if (bare := read_sheet(keys | {"header": False})).is_square:
                return bare
        raise error
    if sheet.table.rows[0] == 1:  # The format keeps the names apart from the rows.
        return sheet
    if len(sheet.table.headers) == 1 and is_text_file(keys["path"]):
        with suppress(DataError):  # Nothing tells the reader yet which columns to expect.
            sheet = read_sheet(keys := keys | {"separator": "space"})
    if _header_is_data(sheet):
        above = [cell for row in (sheet.table.top or [])[-2:-1] for cell in row if cell.strip()]
        if len(above) == len(sheet.table.headers) - 1 > 1 and above[0][0] not in "#%":
            with suppress(DataError):  # R gives the rows' names no header.
                return read_sheet(keys, above)
        return read_sheet(keys | {"header": False})
    if count := _rows_of_wording(sheet):
        return read_sheet(keys | {"extra_header_rows": count})
    return sheet


def _header_is_data(sheet: Sheet) -> bool:
    """Whether the first two columns are headed by what they hold, as an edge list's may be."""
    headers = [header.strip() for header in sheet.table.headers]
    if len(headers) < 2:
        return False
    if headers[0] == "%":  # a comment, as in KONECT's files
        return True
    if len(headers) > 2 and headers == [str(number) for number in range(len(headers))]:
        return False
    if all(_NUMBER.fullmatch(header) for header in headers[:2]):
        return True
    cells = {cell for values in list(sheet.columns.values())[:2] for cell in values.unique()}
    shapes = {re.sub(r"\d", "0", cell) for cell in cells}
    return all(one in cells or re.sub(r"\d", "0", one) in shapes for one in headers[:2])


def _rows_of_wording(sheet: Sheet) -> int:
    """How many rows hold words above columns that are otherwise numbers."""
    tops = []
    for values in sheet.columns.values():
        top = values[:200]
        is_word = ((top != "") & ~in_any_script(top).str.fullmatch(_NUMBER.pattern)).tolist()
        count = is_word.index(False) if False in is_word else len(is_word)
        if count <= 3 and (top[count:] != "").any() and not any(is_word[count:]):
            tops.append(count)
    return min(tops) if len(tops) > 1 else 0
