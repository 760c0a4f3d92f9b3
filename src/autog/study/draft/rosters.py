"""Guesses at the people table: which sheet it is, and what tells its people apart."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from autog.ids import TEXT
from autog.study.cleaning.assembly.added_rows import stacked
from autog.study.cleaning.assembly.table import People, assemble
from autog.study.config import UnitsConfig
from autog.study.config.units import FILE, ROW
from autog.study.draft import names
from autog.study.draft.sheets import Keys, Sheet
from autog.study.readers.identifiers import join_parts, locate
from autog.study.readers.table import fold

_MOST_WAVES = 50
_NEARLY_UNIQUE = 0.9

# How far to trust a guess that the ties say nothing about.
NAMED, COMBINED, NUMBERED, MERELY_UNIQUE = 3, 2, 1, 0


@dataclass(frozen=True, eq=False)
class RosterGuess:
    """`shape` has any keys that make one row of a person's several.

    An id that `is_flawed` is blank or repeated for a few people, which `autog check` will show.
    """

    sheet: Sheet
    id: list[str]
    why: str
    credit: int
    shape: Keys | None = None
    is_flawed: bool = False

    @property
    def keys(self) -> Keys:
        return self.sheet.keys | {"id": self.id} | (self.shape or {})

    @cached_property
    def ids(self) -> pd.Series:
        if self.id == [ROW]:
            return pd.Series(range(1, len(self.sheet.table.rows) + 1)).astype(TEXT)
        ids = join_parts([self.sheet.columns[name] for name in self.id])
        return ids[ids != ""].drop_duplicates(ignore_index=True)

    @cached_property
    def people(self) -> People:
        return assemble(UnitsConfig(**self.keys))

    def are_people(self, ids: pd.Series) -> pd.Series:
        return pd.Series(locate(ids.reset_index(drop=True), self.ids) >= 0, ids.index)


def rosters(sheet: Sheet) -> Iterator[RosterGuess]:
    filled = {name: one for name, one in sheet.columns.items() if (one != "").all()}
    named = sorted(filter(names.is_id, filled), key=lambda name: not names.is_own_id(name))
    unique = [name for name, values in filled.items() if values.is_unique]
    guesses = []
    for name in named:
        if name in unique:
            guesses.append(RosterGuess(sheet, [name], "everyone has a value of their own", NAMED))
        elif not names.is_group(name):
            guesses += _with_repeats(sheet, name, filled)
    own = list(filter(names.is_own_id, sheet.columns))
    for name in own:
        is_placed = any(name in guess.id for guess in guesses)
        if not is_placed and sheet.columns[name].nunique() > _NEARLY_UNIQUE * len(sheet.table.rows):
            why = "it is the id by its name, but some are blank or repeated"
            guesses.append(RosterGuess(sheet, [name], why, NAMED, is_flawed=True))
    yield from guesses
    if own and not guesses:  # Nothing stands in for a column that calls itself the id.
        return

    others = [name for name in unique if name not in named and not names.is_partner(name)]
    numberings = [name for name in others if not own and _numbers_everyone(filled[name])]
    for name in numberings:
        yield RosterGuess(sheet, [name], "it numbers everyone", NUMBERED)
    if not (own or numberings or {*named} & {*unique}):
        yield RosterGuess(sheet, [ROW], "no column is an id, so rows are numbered from 1", NUMBERED)
    for name in others:
        if name not in numberings and not filled[name].str.fullmatch(r"-?\d*[.,]\d{4,}").any():
            yield RosterGuess(sheet, [name], "the ties name people by it", MERELY_UNIQUE)


def _numbers_everyone(values: pd.Series) -> bool:
    """Whether these different values are 1 to n, in any order."""
    return bool(values.isin([str(number + 1) for number in range(len(values))]).all())


def _with_repeats(sheet: Sheet, name: str, filled: dict[str, pd.Series]) -> Iterator[RosterGuess]:
    """An id repeats if people have several rows, or are numbered within places."""
    event = sheet.column("redcap_event_name") or sheet.column("Event Name")
    if event or sheet.column("redcap_repeat_instrument") or sheet.column("Repeat Instrument"):
        shape = {"wide_by": event} if event else {"merge_rows": True}
        if name == next(iter(sheet.columns)):
            yield RosterGuess(sheet, [name], "REDCap's first column", NAMED, shape)
        return
    ids = filled[name]
    levels = {other: values.nunique() for other, values in filled.items()}

    def is_wave(other: str) -> bool:
        return names.is_wave(other) and levels[other] <= _MOST_WAVES

    def rank(other: str) -> tuple[bool, bool, int]:
        is_place = names.is_place(other) or names.is_group(other)
        return not is_wave(other), not is_place, levels[other]

    for other in sorted(filled, key=rank):
        if not len(ids) / levels[name] <= levels[other] <= len(ids) / 2:
            continue
        if pd.DataFrame({"one": filled[other], "other": ids}).duplicated().any():
            continue
        if is_wave(other):
            why = f"a person has a row for each {other}"
            yield RosterGuess(sheet, [name], why, NAMED, {"wide_by": other})
        else:
            why = f"{name} repeats, but not within {other}"
            yield RosterGuess(sheet, [other, name], why, COMBINED)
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
        places = [one.place for one in rest]
        whole = Sheet(
            first.keys | {"add_rows": places}, stacked([s.table for s in (first, *rest)], [])
        )
        if rest and _are_different_people([first, *rest], whole):
            result.append(whole)
        else:
            result += [first, *rest]
    return result


def _are_different_people(sheets: list[Sheet], whole: Sheet) -> bool:
    """Where ids recur, only the sheets' names tell waves from sites that each count from 1."""
    are_waves = any(names.is_sheet_of_a_wave(sheet.name) for sheet in sheets)
    return any(
        guess.credit >= COMBINED and not (are_waves and FILE in guess.id)
        for guess in rosters(whole)
    )
