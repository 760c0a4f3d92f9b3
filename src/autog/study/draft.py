"""A commented first config, from the columns of a user's two files.

Only what joins the files is guessed. The roles are left blank, so a draft cannot run unread.
"""

import os
import textwrap
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from autog.errors import DataError
from autog.hints import quoted
from autog.study.config import TableFile, TiesConfig
from autog.study.readers.column import RawColumn
from autog.study.readers.files import read_table, reading, table_names
from autog.study.readers.identifiers import locate, read_id_part, tidy_ids
from autog.study.readers.table import RawTable, tidy
from autog.study.readers.values import read_column

_MOST_LEVELS_SHOWN = 8
_TEMPLATE = """\
# A draft from `autog init`. Fill in the blanks, and check the guesses. Then `autog check` on this
# file shows what was understood. docs/config.md lists every key. Paths are relative to this file.

title: My study
seed: 1
output: results

# One row a person. Its columns:
{people_columns}
units:
{units}
  # missing: {{age: [99], education: [refused]}}  # codes that mean "missing"

{ties_heading}
ties:
{ties}
tie_rule: either  # or both: count a tie only if both people report it

# Recoded and derived columns; see docs/data.md.
# columns:
#   infected: {{any_of: [hiv_test, hcv_test]}}
#   vaccinated: {{from: q12, positive: [1], negative: [2]}}
#   older: {{from: age, cut: [25]}}

treatment:  # a yes/no column
outcome:  # yes/no or a number; declare a count as `families: {{visits: poisson}}`
covariates: []  # common causes of the treatment and the outcome, as [age, education]

# Each person's probability of treatment. Effects compare it with treating nobody.
allocations: [0, 0.25, 0.5, 0.75, 1]
"""


@dataclass(frozen=True)
class _Join:
    """A guess at how two tables fit together. `found` counts the people whom both ends name."""

    people: RawTable
    ties: RawTable | None
    id: str | None = None
    ends: tuple[str, ...] = ()
    is_matrix: bool = False
    found: int = 0


def draft_config(units: Path, ties: Path, folder: Path) -> str:
    """The text of a config to be saved in `folder`."""
    layout = TiesConfig.model_construct(path=ties).layout
    with reading(ties):
        tie_tables = _tables(ties) if layout == "edges" else [None]
    joins = [
        join
        for people in _tables(units)
        for table in tie_tables
        if table is None or (table.path, table.options) != (people.path, people.options)
        for join in _joins(people, table)
    ]
    if not joins:
        raise DataError(
            f"{ties}: this is the people table too. Give a table of ties; or, if its columns name "
            "each person's partners, see `nominations` in docs/data.md."
        )
    join = max(joins, key=lambda join: (join.found, join.id is not None))
    heading = "# The ties."
    if join.ties and not join.is_matrix:
        heading = f"# One row a reported tie. Its columns:\n{_catalog(join.ties)}"
    return _TEMPLATE.format(
        people_columns=_catalog(join.people),
        units=_indented([*_place(units, join.people, folder), _id_line(join)]),
        ties_heading=heading,
        ties=_indented([*_place(ties, join.ties, folder), *_tie_lines(join)]),
    )


def _tables(path: Path) -> list[RawTable]:
    """The file's table, or each sheet of a workbook that has several."""
    sheets = [TableFile(sheet=name) for name in table_names(path)]
    tables, errors = [], []
    for options in sheets or [TableFile()]:
        try:
            tables.append(read_table(path, options, []))
        except DataError as error:  # perhaps a sheet of notes
            errors.append(error)
    if not tables:
        raise errors[0]
    return tables


def _names(table: RawTable) -> list[str]:
    return [tidy(header) for header in table.headers if tidy(header)]


def _id_columns(table: RawTable) -> dict[str, pd.Series]:
    columns = {}
    for name in _names(table):
        with suppress(DataError):
            columns[name] = read_id_part(table, name)
    return columns


def _joins(people: RawTable, ties: RawTable | None) -> Iterator[_Join]:
    """One guess for each column that tells everyone apart, and one that guesses nothing."""
    yield _Join(people, ties)
    reported = _id_columns(ties) if ties else {}
    for name, ids in _id_columns(people).items():
        if not ids.is_unique or (ids == "").any():
            continue
        # Distinct people, so that a column of small weights does not pass for one of ids.
        found = {end: _people_named(values, ids) for end, values in reported.items()}
        in_header = _people_named(tidy_ids(pd.Series(list(reported), dtype="str")), ids)
        best = sorted(found, key=found.__getitem__, reverse=True)[:2]
        if in_header > len(reported) / 2 and in_header > 2:
            yield _Join(people, ties, name, is_matrix=True, found=in_header)
        elif len(best) == 2 and found[best[1]]:
            ends = tuple(end for end in reported if end in best)
            yield _Join(people, ties, name, ends, found=found[best[1]])
        else:
            yield _Join(people, ties, name)


def _people_named(values: pd.Series, ids: pd.Series) -> int:
    return int((locate(values.drop_duplicates().reset_index(drop=True), ids) >= 0).sum())


def _place(path: Path, table: RawTable | None, folder: Path) -> list[str]:
    lines = [f"path: {quoted(Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix())}"]
    if table and table.options.sheet:
        lines.append(f"sheet: {quoted(table.options.sheet)}  # a guess")
    return lines


def _id_line(join: _Join) -> str:
    if join.id is None:
        return "id:  # no one column tells everyone apart: list several, as [village, number]"
    return f"id: {quoted(join.id)}  # a guess: everyone has a value of their own"


def _tie_lines(join: _Join) -> list[str]:
    if join.ties is None:
        return []
    if join.is_matrix:
        return ["format: matrix  # a guess: its columns are named by people's ids"]
    source, target = [f" {quoted(end)}  # a guess:" for end in join.ends] or ["  #"] * 2
    return [
        f"source:{source} the id of the person who reports the tie",
        f"target:{target} the id of the partner",
        "# keep: {type: [sex, injection]}  # the reports that count",
    ]


def _catalog(table: RawTable) -> str:
    names = _names(table)
    width = min(max(map(len, names), default=0), 30)
    return "\n".join(
        textwrap.fill(
            _describe(table, name),
            100,
            initial_indent=f"#   {_printable(name):<{width}}  ",
            subsequent_indent=f"#   {'':<{width}}  ",
        )
        for name in names
    )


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
    return _printable("; ".join(remarks))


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


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def _indented(lines: list[str]) -> str:
    return "\n".join(f"  {line}" for line in lines)
