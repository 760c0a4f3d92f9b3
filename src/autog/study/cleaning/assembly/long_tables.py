"""Several rows for a person: chosen by `keep`, merged, or spread over columns by `wide_by`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from autog.caveats import Caveat
from autog.errors import DataError
from autog.ids import TEXT
from autog.limits import MAX_LEVELS
from autog.study.cleaning.conditions import Unmet, failures
from autog.study.config import Condition
from autog.study.config.units import PeopleFile
from autog.study.readers.identifiers import read_ids
from autog.study.readers.numbers import MISSING_WORDS
from autog.study.readers.table import RawTable, listing
from autog.study.readers.values import as_strings, read_column


def one_row_each(table: RawTable, file: PeopleFile, id: Sequence[str]) -> RawTable:
    """Ids that still repeat, or are blank, are left for `read_people_ids` to refuse."""
    merges = file.merge_rows or file.wide_by is not None
    if not (merges or file.keep):
        return table
    ids = read_ids(table, id)
    if not merges and ids.is_unique and (ids != "").all():
        return table
    if not (chosen := _chosen_rows(table, file.keep, ids, merges)).all():
        table.notes.append(
            f"{(~chosen).sum():,} rows of {table.name} that repeat an id, or have none, "
            "were set aside by the conditions on whom to keep."
        )
        table, ids = table.take(np.flatnonzero(chosen)), ids[chosen]
    return _merged(table, ids, file.wide_by) if merges and (ids != "").all() else table


def unmet_rows(table: RawTable, keep: Mapping[str, Condition]) -> Iterator[Unmet]:
    for name, condition in keep.items():
        column = read_column(table, name, condition.levels)
        yield from failures(column, condition, lambda of: read_column(table, of).days())


def cell_texts(table: RawTable, name: str) -> pd.Series:
    """In lower case, with "" for a missing value. To look at a column is not to use it."""
    texts = pd.Series(as_strings(replace(table, doubts={}), name), dtype=TEXT).str.lower()
    return texts.mask(texts.isin(MISSING_WORDS), "")


def _chosen_rows(
    table: RawTable, keep: Mapping[str, Condition], ids: pd.Series, merges: bool
) -> np.ndarray:
    """A person's rows that meet `keep`. If none does, one stays, so that they are counted out."""
    person, has_id = ids.factorize()[0], (ids != "").to_numpy()
    chosen = np.ones(len(ids), bool)

    def of_people_with(rows: np.ndarray) -> np.ndarray:
        return np.isin(person, person[rows & chosen & has_id])

    for name in filter(table.has, keep):
        fails, unknown = np.zeros((2, len(ids)), bool)
        for unmet in unmet_rows(table, {name: keep[name]}):
            (unknown if unmet.is_unknown else fails)[unmet.rows] = True
        meets = ~(fails | unknown)
        # Rows that are merged each hold only some of the columns, so a blank decides nothing.
        aside = fails if merges else ~meets
        chosen &= ~aside | (has_id & ~of_people_with(meets))
        excluded = chosen & of_people_with(aside) & ~of_people_with(meets)
        chosen &= ~excluded | _one_of_each(table, person, excluded, unknown)
    return chosen


def _one_of_each(
    table: RawTable, person: np.ndarray, among: np.ndarray, unknown: np.ndarray
) -> np.ndarray:
    """One row of each person, picked by what it holds and not by where it stands."""
    rows = np.flatnonzero(among)
    cells = zip(*(array.to_pylist() for array in table.take(rows).arrays), strict=True)
    contents = pd.Series(map(str, cells), index=rows, dtype=TEXT)
    ranked = pd.DataFrame({"person": person[rows], "unknown": unknown[rows], "contents": contents})
    picked = ranked.sort_values(["unknown", "contents"]).drop_duplicates("person").index
    return np.isin(np.arange(len(person)), picked)


def _merged(table: RawTable, ids: pd.Series, wide_by: str | None) -> RawTable:
    """Each column's one value for a person, and with `wide_by` its value at each level."""
    person, people = ids.factorize()
    if people.str.lower().has_duplicates:
        table.warn(
            Caveat(
                "ids_differ_in_case",
                "In {file}, some ids differ only in upper and lower case, so their rows were not "
                "merged.",
                "If such rows are one unit's, spell its id one way.",
                file=table.path.name,
            )
        )
    slices = {"": np.ones(len(ids), bool)} | (_levels(table, wide_by) if wide_by else {})
    headers, arrays, labels, unusable, doubts = [], [], {}, {}, {}
    missing = dict(table.options.missing)
    for header, array in zip(table.headers, table.arrays, strict=True):
        try:
            codes, texts = cell_texts(table, header).factorize()
            filled, reason = codes != texts.get_indexer([""])[0], None
        except DataError:
            codes, filled = np.zeros(len(ids), int), np.zeros(len(ids), bool)
            reason = "its rows cannot be merged. Give it a name of its own, and numbers or text."
        for suffix, rows in slices.items():
            name, picked = header.strip() + suffix, np.full(len(people), -1)
            for tier in (rows, rows & filled):
                picked[person[tier]] = np.flatnonzero(tier)
            differs = rows & filled & (codes != codes[picked[person]])
            if differs.any():
                shown = listing(table.rows[rows & (person == person[differs][0])])
                remedy = _remedy(name, suffix, wide_by, [*slices][1:])
                unusable[name] = f"one person's rows {shown} give it different values. {remedy}"
            elif reason:
                unusable[name] = table.unusable.get(header, reason)
            headers.append(name)
            arrays.append(array.take(pa.array(picked, mask=picked < 0)))
            labels[name] = table.labels.get(header, {})
            if header in table.doubts:
                doubts[name] = table.doubts[header]
            if suffix and (declared := table.missing_codes(header)) is not None:
                missing[name] = declared
    by = f", with a column for each {wide_by}" if wide_by else ""
    table.notes.append(f"The {len(ids):,} rows of {table.name} were merged by id{by}.")
    return replace(
        table,
        options=table.options.model_copy(update={"missing": missing}),
        headers=headers,
        arrays=arrays,
        rows=table.rows[np.unique(person, return_index=True)[1]],
        labels=labels,
        unusable=unusable,
        doubts=doubts,
    )


def _levels(table: RawTable, wide_by: str) -> dict[str, np.ndarray]:
    """The rows of each level, by the ending that its columns get."""
    column = read_column(table, wide_by)
    if column.missing.any():
        raise column.error("`wide_by` needs a value in every row. Fill it in.", column.missing)
    levels = column.levels().cat
    if (count := len(levels.categories)) > MAX_LEVELS:
        raise column.error(f"`wide_by` may have {MAX_LEVELS} values, not {count:,}. Number visits.")
    return {f"_{name}": (levels.codes == i).to_numpy() for i, name in enumerate(levels.categories)}


def _remedy(name: str, suffix: str, wide_by: str | None, suffixes: list[str]) -> str:
    if wide_by and not suffix:
        return f"Name the {wide_by} too: {listing(name + one for one in suffixes)}."
    return (
        "Choose a row with `keep`, or name the column that tells the rows apart under `wide_by`. "
        "If it names partners, read the file as an edge list."
    )
