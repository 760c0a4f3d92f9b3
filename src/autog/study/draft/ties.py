"""Guesses at a source of ties, given who the people are."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from autog.errors import AutogError
from autog.study.config import TiesConfig
from autog.study.config.units import ROW
from autog.study.draft.rosters import MERELY_UNIQUE, RosterGuess
from autog.study.draft.sheets import Keys, Sheet
from autog.study.readers.identifiers import join_parts
from autog.study.readers.table import fold
from autog.study.ties.matching import match_ties

_PARTNER = re.compile(
    r"^(to|tgt|j)$|target|alter|receiver|net|friend|partner|nomin|contact|peer|buddy|recruit"
    r"|advi[cs]|discuss|neighbo|spouse|coupon"
)
_REPORTER = re.compile(r"^(from|src|i)$|source|ego|sender|respondent")
_CODE = re.compile(r"0|-\d+|9+[78]?|8{2,}|none|nobody|seed", re.IGNORECASE)
_MARKS = {";": ";", ",": ",", "|": "|", " ": "space"}


@dataclass(frozen=True, eq=False)
class TieGuess:
    """`found` counts the people whom it names, less the ids that it cannot place."""

    keys: Keys
    why: str
    found: float = 0
    sheet: Sheet | None = None


class _Named(NamedTuple):
    """What one or more columns say, if they hold ids."""

    people: int
    share: float  # of the cells that are not blank or a code
    strangers: int
    keys: Keys


def by_trial(keys: Keys, roster: RosterGuess, sheet: Sheet | None = None) -> TieGuess | None:
    """For a matrix or a network file, whose reader weighs the evidence itself."""
    try:
        matched = match_ties(TiesConfig(**keys), roster.people)
    except AutogError:
        return None
    key = matched.reports.key
    ends = np.unique([matched.source, matched.target])
    if key and key.start is not None:
        return TieGuess(keys, "a matrix without labels, in the people's order", 1, sheet)
    if key and not key.is_id:  # The file names another column as its id.
        return None
    return TieGuess(keys, "its nodes are people's ids", int((ends >= 0).sum()), sheet)


def edge_list(sheet: Sheet, roster: RosterGuess, is_declared: bool) -> TieGuess | None:
    """`is_declared` says that the user called this a file of ties."""
    places = [sheet.column(name) or "" for name in roster.id[:-1]]
    if "" in places:
        return None
    named = {
        name: found
        for name in sheet.columns
        if name not in places and (found := _named(sheet, places, [name], roster)).share > 0.1
    }

    def says_so(name: str) -> bool:
        return bool(_PARTNER.search(fold(name)) or _REPORTER.search(fold(name)))

    # By distinct people, so that a column of small weights does not pass for one of ids.
    most = max((found.people for found in named.values()), default=0)
    best = sorted(named, key=lambda name: -named[name].people - most / 2 * says_so(name))[:2]
    if len(best) < 2:
        return None
    ends = [name for name in named if name in best]
    if _REPORTER.search(fold(ends[1])) or (
        says_so(ends[0]) > says_so(ends[1]) and _PARTNER.search(fold(ends[0]))
    ):
        ends.reverse()
    source, target = (named[name] for name in ends)
    is_plain = (
        len(sheet.columns) <= 3 and target.people > len(roster.ids) / 4 and target.share > 0.9
    )
    is_plain = is_plain and not sheet.columns[ends[0]].is_unique
    if not (is_declared or says_so(ends[1]) or is_plain):
        return None
    keys = sheet.keys | {"source": [*places, ends[0]], "target": [*places, ends[1]]} | target.keys
    keys.pop("add_rows", None)
    if keys.get("header") is False and ends == ["1", "2"] and not places:
        del keys["source"], keys["target"]
    if _counts_from_zero(sheet, ends, roster):
        keys.pop("nobody", None)
        if roster.id == [ROW]:
            keys["positions_from"] = 0
    reach = sum(one.people - one.strangers / 2 for one in (source, target)) / 2
    return TieGuess(keys, "a row for each tie", max(reach, 1), sheet)


def _counts_from_zero(sheet: Sheet, ends: list[str], roster: RosterGuess) -> bool:
    """Then 0 is the first person, and must not be declared to mean nobody."""
    numbers = pd.to_numeric(pd.concat([sheet.columns[name] for name in ends]), errors="coerce")
    return bool(numbers.min() == 0 and numbers.max() < len(roster.ids))


def nominations(sheet: Sheet, roster: RosterGuess) -> Iterator[TieGuess]:
    """Each run of columns, such as friend1 to friend5, that names people or their coupons."""
    places = [sheet.column(name) or "" for name in roster.id[:-1]]
    if "" in places or roster.shape or roster.credit == MERELY_UNIQUE:
        return
    own = {*map(fold, roster.id)}
    id_values = roster.sheet.columns.get(roster.id[-1], roster.ids).nunique()
    for names in _runs([name for name in sheet.columns if fold(name) not in own]):
        says_so = bool(_PARTNER.search(fold(names[0])))
        # An answer on a scale matches low ids too, but takes few values.
        varies = len(names) > 1 and sheet.columns[names[0]].nunique() > 0.3 * id_values
        if not (says_so or varies):
            continue
        if coupons := _coupons(sheet, names, roster):
            yield coupons
            continue
        named = _named(sheet, places, names, roster)
        reach = named.people / len(roster.ids)
        if _repeats_own_id(sheet, names[0], roster):
            continue
        if (says_so and named.share > 0.3 and reach > 0.1) or (named.share > 0.9 and reach > 0.6):
            keys = {"nominations": names} | named.keys
            yield TieGuess(keys, "columns that name partners", named.people - named.strangers / 2)


def _repeats_own_id(sheet: Sheet, name: str, roster: RosterGuess) -> bool:
    """As when a survey asks for the id again on each page."""
    own = sheet.column(roster.id[-1])
    return own is not None and (sheet.columns[own] == sheet.columns[name]).mean() > 0.5


def _runs(names: list[str]) -> Iterator[list[str]]:
    def stem(name: str) -> str:
        stem = re.sub(r"\d+$", "", name)
        # net11 to net15 answer one question and net21 to net25 another, unless there is a net1.
        is_counted = {f"{stem}1", f"{stem}01"} & {*names} or len(name) - len(stem) != 2
        return name if stem == name else f"{stem if is_counted else name[:-1]}#"

    order = {key: place for place, key in enumerate(dict.fromkeys(map(stem, names)))}
    for _, run in groupby(sorted(names, key=lambda name: order[stem(name)]), stem):
        yield list(run)


def _coupons(sheet: Sheet, names: list[str], roster: RosterGuess) -> TieGuess | None:
    """Each coupon is given out once, and most people brought one of them."""
    given = pd.concat([sheet.columns[name] for name in names])
    given = given[(given != "") & ~given.str.fullmatch(_CODE.pattern, case=False)]
    if len(names) < 2 or len(given) < len(roster.ids) or given.nunique() < 0.95 * len(given):
        return None
    brought = {
        name: values.drop_duplicates().isin(given).sum()
        for name, values in sheet.columns.items()
        if name not in names
    }
    # Small coupon numbers overlap the ids too, so a column's name decides first.
    likely = [name for name, count in brought.items() if count > 0.6 * len(roster.ids)]
    if not likely:
        return None
    key = max(likely, key=lambda name: (bool(_PARTNER.search(fold(name))), brought[name]))
    keys: Keys = {"nominations": names, "join_on": [key]}
    counts = sheet.columns[key].value_counts()
    if seeds := [code for code in counts.index[counts > 1] if _CODE.fullmatch(code)]:
        keys["nobody"] = seeds
    return TieGuess(keys, f"coupons given out, which recruits brought as {key}", len(roster.ids))


def _named(sheet: Sheet, places: list[str], names: list[str], roster: RosterGuess) -> _Named:
    cells = pd.concat([sheet.columns[name] for name in names])
    cells = cells[cells != ""]
    keys: Keys = {}
    for mark, word in _MARKS.items():
        if len(several := cells[cells.str.contains(mark, regex=False)][:1000]):
            pieces = several.str.split(mark, regex=False).explode().str.strip().astype("str")
            if _are_people(sheet, places, pieces, roster).mean() > 0.5 and not keys:
                cells = cells.str.split(mark, regex=False).explode().str.strip().astype("str")
                keys = {"split": word}
    found = _are_people(sheet, places, cells, roster)
    ids = _ids(sheet, places, cells)
    counts = cells[~found].value_counts()
    often = counts.index[counts > max(2, ids[found].value_counts().max() if found.any() else 0)]
    if codes := sorted(code for code in often if _CODE.fullmatch(code)):
        keys["nobody"] = codes
    real = ~cells.isin(codes).to_numpy()
    share = found.sum() / max(real.sum(), 1)
    return _Named(ids[found].nunique(), share, ids[real & ~found].nunique(), keys)


def _ids(sheet: Sheet, places: list[str], cells: pd.Series) -> pd.Series:
    parts = [sheet.columns[name].take(cells.index) for name in places]
    return join_parts([part.reset_index(drop=True) for part in (*parts, cells)])


def _are_people(
    sheet: Sheet, places: list[str], cells: pd.Series, roster: RosterGuess
) -> np.ndarray:
    return roster.are_people(_ids(sheet, places, cells)).to_numpy()
