"""A table as its file stores it, before any value is interpreted."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from autog.caveats import Caveat
from autog.errors import DataError, suggest
from autog.study.config import TableFile

HEADER_SEARCH_ROWS = 100
_INVISIBLE = re.compile("[\u200b\u200e\u200f\ufeff]")


@lru_cache(maxsize=2**14)  # Every lookup of a column compares all the headers.
def tidy(text: str) -> str:
    """`text` in one Unicode form, without stray spaces."""
    return " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", text)).split())


@lru_cache(maxsize=2**14)
def fold(text: str) -> str:
    """The form in which headers and values are compared."""
    return tidy(unicodedata.normalize("NFKC", text)).casefold()


def listing(items: Iterable[Any], shown: int = 5) -> str:
    """The first few of `items`, for a message."""
    items = list(items)
    texts = [f"{item[:40]!r}" if isinstance(item, str) else str(item) for item in items[:shown]]
    more = f" and {len(items) - shown:,} more" if len(items) > shown else ""
    return ", ".join(texts) + more


@dataclass(frozen=True)
class RawTable:
    """Columns of text, or of whatever types the format has.

    `rows` numbers the rows as the user sees them in the file. `labels` has value labels by header.
    `decimal` is the decimal mark that the file's numbers suggest, if any. Whatever reads the table
    adds to `warnings` and to `notes`, sentences for the methods. Both are public. `unusable` says,
    by header, why a column cannot be read, and `doubts` has the warning for a study that reads
    one. `origins` has the table of each column that came from another file, row for row
    with this one.
    """

    path: Path
    options: TableFile
    headers: list[str]
    arrays: list[pa.Array]
    rows: np.ndarray
    labels: dict[str, dict[Any, str]] = field(default_factory=dict)
    decimal: str | None = "."
    warnings: list[Caveat] = field(default_factory=list)
    doubts: dict[str, Caveat] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    unusable: dict[str, str] = field(default_factory=dict)
    origins: dict[str, "RawTable"] = field(default_factory=dict)
    decimal_is_assumed: bool = False  # no number in the file's first rows proves the mark
    top: list[list[str]] | None = None  # in a text file or sheet, all the rows above the data

    @property
    def name(self) -> str:
        """The file's, with the sheet's if the config gives one."""
        return self.path.name + (f" ({self.options.sheet})" if self.options.sheet else "")

    def has(self, name: str) -> bool:
        return fold(name) in map(fold, self.headers)

    def position(self, name: str) -> int:
        """Where the column is. Spaces never matter, and letter case only to tell two apart."""
        for form in (tidy, fold):
            found = [i for i, header in enumerate(self.headers) if form(header) == form(name)]
            if len(found) == 1:
                return found[0]
            if found:
                raise DataError(f"{self.path}: {len(found)} columns are called {name!r}. Keep one.")
        hint = suggest(name, [tidy(header)[:40] for header in self.headers if header.strip()])
        raise DataError(f"{self.path}: there is no column {name!r}. {hint}")

    def array(self, name: str) -> pa.Array:
        position = self.position(name)
        if reason := self.unusable.get(self.headers[position]):
            raise DataError(f"{self.path}, column {name!r}: {reason}")
        if doubt := self.doubts.get(self.headers[position]):
            self.warn(doubt)
        return self.arrays[position]

    def origin(self, name: str) -> "RawTable":
        """The table whose file, keys and row numbers are this column's."""
        return self.origins.get(self.headers[self.position(name)], self)

    def take(self, positions: np.ndarray) -> "RawTable":
        """The rows at these positions. -1 gives an empty row."""
        indices = pa.array(positions, mask=positions < 0)
        return replace(
            self,
            arrays=[array.take(indices) for array in self.arrays],
            rows=np.where(positions < 0, 0, self.rows[positions]),
            origins={header: table.take(positions) for header, table in self.origins.items()},
        )

    def missing_codes(self, name: str) -> list[str] | None:
        """The codes declared for this very column, or None if it has no entry."""
        entries = [codes for key, codes in self.options.missing.items() if fold(key) == fold(name)]
        return [code for codes in entries for code in codes] if entries else None

    def warn(self, message: Caveat) -> None:
        if message not in self.warnings:
            self.warnings.append(message)


def count_matches(cells: Iterable[str], wanted: Sequence[str]) -> int:
    return len(set(map(fold, cells)) & set(map(fold, wanted)))


def split_header(
    rows: Sequence[Sequence[str]], wanted: Sequence[str], options: TableFile
) -> tuple[list[str], int]:
    """The names of the columns, and the position of the first row of data."""
    if not options.header:
        start = sum(1 for _ in takewhile(_is_comment, rows)) + options.extra_header_rows
        width = max(map(len, rows[start:]), default=1)
        return [str(i + 1) for i in range(width)], start
    top = find_header(rows, wanted)
    return list(rows[top]), top + 1 + options.extra_header_rows


def _is_comment(row: Sequence[str]) -> bool:
    """A blank line, or one such as those that open the edge lists of SNAP and KONECT."""
    return bool(re.match(r"$|[#%]($|\D)|sep=", " ".join(row).strip()))


def find_header(rows: Sequence[Sequence[str]], wanted: Sequence[str]) -> int:
    """The first row that names the most wanted columns, else the first of the widest rows."""
    top = rows[:HEADER_SEARCH_ROWS]
    matches = [count_matches(row, wanted) for row in top]
    widths = [sum(bool(cell.strip()) for cell in row) for row in top]
    return int(np.argmax(matches if any(matches) else widths))
