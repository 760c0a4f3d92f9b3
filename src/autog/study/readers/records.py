"""Delimited text split into records of any length, by Arrow's CSV parser."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

_QUOTED = r'"[^"]*+(?:""[^"]*+)*+"'
_LARGEST_BLOCK = 2**26  # bytes; no record may be longer


@dataclass(frozen=True)
class Records:
    """Records grouped by their number of fields. Each group has its positions and its cells."""

    groups: list[tuple[np.ndarray, pa.Table]]

    def __len__(self) -> int:
        return sum(len(positions) for positions, _ in self.groups)

    def rows(self) -> list[list[str]]:
        rows: list[list[str]] = [[]] * len(self)
        for positions, table in self.groups:
            cells = np.column_stack([column.to_numpy() for column in table.columns])
            for position, row in zip(positions, cells.tolist(), strict=True):
                rows[position] = row
        return rows

    def columns(self, width: int) -> Iterator[pa.Array]:
        """The first `width` columns, blank where a record is short."""
        order = np.argsort(np.concatenate([p for p, _ in self.groups]), kind="stable")
        blank = pa.scalar("", pa.large_string())
        for i in range(width):
            parts = [
                table.column(i).chunks if i < table.num_columns else [pa.repeat(blank, len(table))]
                for _, table in self.groups
            ]
            column = pa.chunked_array([chunk for part in parts for chunk in part], blank.type)
            yield column if len(self.groups) == 1 else column.take(order)

    def widths(self) -> np.ndarray:
        widths = np.zeros(len(self), int)
        for positions, table in self.groups:
            widths[positions] = table.num_columns
        return widths

    def count_short(self, width: int) -> int:
        """How many records have fewer fields than `width`, and are not blank."""
        return sum(
            np.any([pc.match_substring_regex(c, r"\S") for c in table.columns], axis=0).sum()
            for _, table in self.groups
            if table.num_columns < width
        )

    def holding(self, pattern: str, first_column: int = 0) -> np.ndarray:
        """How often each record has the regular expression, from that column on."""
        counts = np.zeros(len(self), int)
        for positions, table in self.groups:
            for column in table.columns[first_column:]:
                counts[positions] += np.asarray(pc.count_substring_regex(column, pattern))
        return counts


def parse_records(text: str, separator: str, width: int = 1, quoted: bool = True) -> Records:
    """Records of `width` fields are parsed fastest. `text` has no line end after its last line."""
    others: defaultdict[int, dict[int, str]] = defaultdict(dict)

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        others[row.actual_columns][row.number - 1] = row.text
        return "skip"

    def parse(lines: str, count: int) -> pa.Table:
        names, data = [str(i) for i in range(count)], (lines + "\n").encode()
        return pyarrow.csv.read_csv(
            pa.BufferReader(data),
            # Arrow numbers the rows only on one thread.
            pyarrow.csv.ReadOptions(
                column_names=names, use_threads=False, block_size=min(len(data), _LARGEST_BLOCK)
            ),
            pyarrow.csv.ParseOptions(
                delimiter=separator,
                quote_char=quoted and '"',
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )

    usual = parse(_without_padding(text, separator), width)
    groups = [
        (np.array(list(lines)), parse("\n".join(lines.values()), count))
        for count, lines in list(others.items())
    ]
    is_usual = np.ones(len(usual) + sum(len(table) for _, table in groups), bool)
    for positions, _ in groups:
        is_usual[positions] = False
    return Records([(np.flatnonzero(is_usual), usual), *groups])


def _without_padding(text: str, separator: str) -> str:
    """Arrow takes each space for a separator, or for text that a quotation mark then continues."""
    if separator == " ":
        if not any(pad in f"\n{text}\n" for pad in ("  ", "\n ", " \n", "\n\t", "\t\n")):
            return text
        return re.sub(rf"(?m)(?<![^ \n])({_QUOTED})|^[ \t]+|[ \t]+$| (?= )", r"\1", text)
    if '"' not in text or ' "' not in text:
        return text
    return re.sub(rf"(?<![^{re.escape(separator)}\n]) *({_QUOTED})", r"\1", text)
