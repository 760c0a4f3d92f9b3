"""A line on each column of a table, from which a user picks the study's variables."""

import textwrap

from autog.errors import DataError
from autog.study.readers.column import RawColumn
from autog.study.readers.table import RawTable, tidy
from autog.study.readers.values import read_column

_MOST_LEVELS_SHOWN = 8


def catalog(table: RawTable) -> list[str]:
    """One entry a column, as comment lines. Columns that merging made unusable are left out."""
    names = [tidy(one) for one in table.headers if tidy(one) and one not in table.unusable]
    width = min(max(map(len, names), default=0), 30)
    return [
        textwrap.fill(
            _describe(table, name),
            100,
            initial_indent=f"#   {printable(name):<{width}}  ",
            subsequent_indent=f"#   {'':<{width}}  ",
        )
        for name in names
    ]


def _describe(table: RawTable, name: str) -> str:
    """Configs get shared, so a value is shown only if several people have it."""
    try:
        column = read_column(table, name)
    except DataError:
        return "not readable as it is; if you use it, `autog check` says why"
    remarks = [_kind(column)]
    if blanks := column.missing.sum():
        remarks.append(f"{blanks:,} missing")
    if codes := column.suspicious_rows().sum():
        remarks.append(f"{codes:,} like a code for missing")
    return printable("; ".join(remarks))


def _kind(column: RawColumn) -> str:
    values = column.distinct()
    if not values:
        return "empty"
    counts = column.values.value_counts()
    if len(values) > _MOST_LEVELS_SHOWN or counts.max() == 1:
        return f"{'numbers' if column.is_numeric else 'text'}, {len(values):,} different"
    shown = [column.text(value)[:40] for value in values if counts[value] > 1]
    if rare := len(values) - len(shown):
        shown.append(f"and {rare} seen once")
    kind = "yes/no" if column.yes_no() else "numbers" if column.is_numeric else "levels"
    return f"{kind}: {', '.join(shown)}"


def printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)
