"""Whether the rows at the top of a table are what they were taken for."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from autog.caveats import Caveat
from autog.errors import DataError
from autog.study.readers.numbers import MISSING_WORDS, is_number
from autog.study.readers.table import HEADER_SEARCH_ROWS, RawTable, fold

_MOST_WORDING_ROWS = 3
_NUMBER = "9"


def _form(cell: object) -> str:
    """One form for all numbers, and one for ids such as P001 and P002. Blank if missing."""
    text = "" if cell is None else fold(str(cell))
    if text in MISSING_WORDS:
        return ""
    return _NUMBER if is_number(text) else re.sub(r"\d+", _NUMBER, text)


@dataclass(frozen=True)
class RowPattern:
    """The forms that each column's cells take, for the columns that keep to a few."""

    forms: dict[int, set[str]]

    @classmethod
    def of(cls, table: RawTable, start: int = 0) -> "RowPattern":
        forms = {}
        for i, array in enumerate(table.arrays[:HEADER_SEARCH_ROWS]):
            cells = Counter(array[start : start + HEADER_SEARCH_ROWS].to_pylist())
            found = {cell: form for cell in cells if (form := _form(cell))}
            if 0 < len(set(found.values())) <= sum(cells[cell] for cell in found) / 2:
                forms[i] = set(found.values())
        return cls(forms)

    def matches(self, row: Sequence[str]) -> dict[int, bool]:
        """For each such column in which the row has a value, whether it has one of the forms."""
        forms = {i: _form(cell) for i, cell in enumerate(row) if i in self.forms}
        return {i: form in self.forms[i] for i, form in forms.items() if form}

    def fit(self, row: Sequence[str]) -> float:
        """The share of those that match, or 1 if nothing speaks against the row."""
        matches = self.matches(row)
        return sum(matches.values()) / len(matches) if matches else 1.0

    def is_data(self, row: Sequence[str]) -> bool:
        return len(self.matches(row)) >= max(2, len(self.forms) / 2) and self.fit(row) >= 0.75

    def is_wording(self, row: Sequence[str]) -> bool:
        """Words where the columns have numbers, and nothing that the columns do have."""
        matches = self.matches(row)
        has_numbers = any(_NUMBER in form for i in matches for form in self.forms[i])
        return len(matches) >= 2 and has_numbers and not any(matches.values())


def check_header(table: RawTable, wanted: Sequence[str]) -> None:
    """Refuse or warn if data were taken for a header or a title, or wording for data."""
    if table.top is None:
        return
    extra = table.options.extra_header_rows
    pattern = RowPattern.of(table, min(_MOST_WORDING_ROWS, len(table.rows) // 3))
    above, below = table.top[: len(table.top) - extra], table.top[len(table.top) - extra :]
    header = above.pop() if table.options.header and above else None
    above = [row for row in above if "".join(row).strip()]
    skipped = sum(map(pattern.is_data, above))
    if header is not None and _header_is_data(table, pattern, wanted):
        absent = [name for name in wanted if not table.has(name)]
        if skipped or any(map(str.isdigit, absent)) or 0 < len(wanted) == len(absent):
            raise DataError(
                f"{table.path}: it seems to have no header, since row {len(table.top) - extra} "
                "looks like the rows below it. Set `header: false`, and call the columns 1, 2, ..."
            )
        table.warn(
            Caveat(
                "header_like_data",
                "The header of {file} looks like a row of data, which would then be lost.",
                "If it is one, set `header: false` and call the columns 1, 2, ... If not, give "
                "the columns names.",
                file=table.path.name,
            )
        )
    for count, where, remedy in [
        (skipped, "above the header", "Move the header to the top, or delete those rows."),
        (sum(map(pattern.is_data, below)), "that `extra_header_rows` skips", "Lower that number."),
    ]:
        if count:
            table.warn(
                Caveat(
                    "skipped_rows",
                    "In {file}, {count:,} rows {where} look like data, and were not read.",
                    remedy,
                    file=table.path.name,
                    count=count,
                    where=where,
                )
            )
    if above:
        table.notes.append(f"{len(above):,} rows at the top of {table.path.name} were skipped.")
    _warn_of_wording(table, pattern)


def are_default_names(headers: Sequence[str]) -> bool:
    """As pandas and R call unnamed columns: 0, 1 or V1, V2, perhaps after one of row names."""
    names = [header.strip() for header in headers]
    names = names[1:] if names[:1] == [""] else names
    styles = [("", 0), ("V", 1), ("X", 1)]
    return any(names == [f"{mark}{at + i}" for i in range(len(names))] for mark, at in styles)


def _header_is_data(table: RawTable, pattern: RowPattern, wanted: Sequence[str]) -> bool:
    if are_default_names(table.headers):
        return False  # The ids tell whether that is a tie.
    has_a_name = any(table.has(name) and not re.search(r"\d", name) for name in wanted)
    if not has_a_name and pattern.is_data(table.headers) and pattern.fit(table.headers) == 1:
        return True
    # Names have no form, but in an edge list those of the first tie come again.
    if len(table.headers) != 2 or any(pa.types.is_floating(a.type) for a in table.arrays):
        return False
    names = pa.array([header.strip() for header in table.headers], pa.large_string())
    found = [array.filter(pc.is_in(array, names)).unique().to_pylist() for array in table.arrays]
    return len({*found[0], *found[1]}) == 2


def _warn_of_wording(table: RawTable, pattern: RowPattern) -> None:
    count = 0
    while count < min(_MOST_WORDING_ROWS, len(table.rows) - 1) and pattern.is_wording(
        [array[count].as_py() for array in table.arrays]
    ):
        count += 1
    if count:
        table.warn(
            Caveat(
                "wording_rows",
                "The first {count} rows of data in {file} look like headings or the wording of "
                "questions.",
                "If they are, set `extra_header_rows: {total}`.",
                file=table.path.name,
                count=count,
                total=count + table.options.extra_header_rows,
            )
        )
