"""Guesses at the people table: which sheet it is, and what tells its people apart."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from autog.study.cleaning.assembly.added_rows import stacked
from autog.study.cleaning.assembly.table import People, assemble
from autog.study.config import UnitsConfig
from autog.study.config.units import FILE, ROW
from autog.study.draft.sheets import Keys, Sheet
from autog.study.readers.identifiers import join_parts, locate
from autog.study.readers.table import fold

ID_NAME = re.compile(
    r"(^|[^a-z])(id|[a-z]{1,3}id|key|code|n[or]|n°)($|[^a-z])"
    r"|(record|person|participant|respondent|subject|study|node|response|geo)_?(id|n[or]|number)"
    r"|^(participant|respondent|subject|person|ego|node|name|number|fips\w*)$"
)
_NOT_AN_ID = re.compile(r"(^|[^a-z])(paid|said|laid|aid|kid|mid|sid|valid|covid|rapid|solid)")
_WAVE_NAME = re.compile(r"wave|time|visit|round|year|period|month|event|occasion|phase")
_MOST_WAVES = 50

# How far to trust a guess that the ties say nothing about.
NAMED, COMBINED, NUMBERED, MERELY_UNIQUE = 3, 2, 1, 0


@dataclass(frozen=True, eq=False)
class RosterGuess:
    """`shape` has any keys that make one row of a person's several."""

    sheet: Sheet
    id: list[str]
    why: str
    credit: int
    shape: Keys | None = None

    @property
    def keys(self) -> Keys:
        return self.sheet.keys | {"id": self.id} | (self.shape or {})

    @cached_property
    def ids(self) -> pd.Series:
        if self.id == [ROW]:
            return pd.Series(range(1, len(self.sheet.table.rows) + 1)).astype("str")
        ids = join_parts([self.sheet.columns[name] for name in self.id])
        return ids.drop_duplicates(ignore_index=True)

    @cached_property
    def people(self) -> People:
        return assemble(UnitsConfig(**self.keys))

    def are_people(self, ids: pd.Series) -> pd.Series:
        return pd.Series(locate(ids.reset_index(drop=True), self.ids) >= 0, ids.index)


def rosters(sheet: Sheet) -> Iterator[RosterGuess]:
    filled = {name: one for name, one in sheet.columns.items() if (one != "").all()}
    named = sorted(filter(is_id_name, filled), key=lambda name: fold(name) != "id")
    unique = [name for name, values in filled.items() if values.is_unique]
    for name in named:
        if name in unique:
            yield RosterGuess(sheet, [name], "everyone has a value of their own", NAMED)
        else:
            yield from _with_repeats(sheet, name, filled)
    # Rows never stand in for a column that calls itself the id.
    if not any(name in unique or fold(name) in ("id", "record_id") for name in named):
        yield RosterGuess(sheet, [ROW], "no column is an id, so rows are numbered from 1", NUMBERED)
    for name in unique:
        if name not in named and not filled[name].str.fullmatch(r"-?\d*[.,]\d{4,}").any():
            yield RosterGuess(sheet, [name], "the ties name people by it", MERELY_UNIQUE)


def is_id_name(name: str) -> bool:
    return bool(ID_NAME.search(fold(name))) and not _NOT_AN_ID.search(fold(name))


def _with_repeats(sheet: Sheet, name: str, filled: dict[str, pd.Series]) -> Iterator[RosterGuess]:
    """An id repeats if people have several rows, or are numbered within places."""
    if sheet.column("redcap_repeat_instrument") or sheet.column("redcap_event_name"):
        event = sheet.column("redcap_event_name")
        shape = {"wide_by": event} if event else {"merge_rows": True}
        if name == next(iter(sheet.columns)):
            yield RosterGuess(sheet, [name], "REDCap's first column", NAMED, shape)
        return
    ids = filled[name]
    levels = {other: values.nunique() for other, values in filled.items()}

    def is_wave(other: str) -> bool:
        return bool(_WAVE_NAME.search(fold(other))) and levels[other] <= _MOST_WAVES

    for other in sorted(filled, key=lambda other: (not is_wave(other), levels[other])):
        if not len(ids) / levels[name] <= levels[other] <= len(ids) / 2:
            continue
        if pd.DataFrame({"one": filled[other], "other": ids}).duplicated().any():
            continue
        if is_wave(other):
            why = f"a person has a row for each {other}"
            yield RosterGuess(sheet, [name], why, NAMED, {"wide_by": other})
        elif other != FILE:
            yield RosterGuess(
                sheet, [other, name], f"{name} repeats, but not within {other}", COMBINED
            )
        return


def pooled(sheets: Sequence[Sheet]) -> list[Sheet]:
    """Sheets with the same columns and different people become one, with `add_rows`."""
    alike: dict[object, list[Sheet]] = {}
    for sheet in sheets:
        reading = [item for item in sheet.keys.items() if item[0] not in ("path", "sheet")]
        key = frozenset(map(fold, sheet.columns)), sheet.table.path.suffix.lower(), *reading
        alike.setdefault(id(sheet) if sheet.is_unnamed else key, []).append(sheet)
    result = []
    for first, *rest in alike.values():
        places = [{k: one.keys[k] for k in ("path", "sheet") if k in one.keys} for one in rest]
        whole = Sheet(
            first.keys | {"add_rows": places}, stacked([s.table for s in (first, *rest)], [])
        )
        has_ids = any(map(is_id_name, first.columns))
        if rest and has_ids and any(one.credit >= COMBINED for one in rosters(whole)):
            result.append(whole)
        else:
            result += [first, *rest]
    return result
