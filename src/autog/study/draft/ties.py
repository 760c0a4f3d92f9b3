"""Guesses at a source of ties, given who the people are."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from autog.errors import AutogError
from autog.ids import TEXT
from autog.study.config import TiesConfig
from autog.study.config.units import ROW
from autog.study.draft import names
from autog.study.draft.rosters import COMBINED, MERELY_UNIQUE, RosterGuess
from autog.study.draft.sheets import Keys, Sheet
from autog.study.readers.identifiers import join_parts
from autog.study.readers.table import fold
from autog.study.ties.matching import match_ties

_CODE = re.compile(r"0|-\d+|9+[78]?|8{2,}|none|nobody|seed", re.IGNORECASE)
_MARKS = {";": ";", ",": ",", "|": "|", " ": "space"}


@dataclass(frozen=True, eq=False)
class TieGuess:
    """`found` counts the people whom it names, less the ids that it cannot place.

    One that `is_doubtful` would run even if it were wrong, so it is only offered in a comment.
    """

    keys: Keys
    why: str
    found: float = 0
    sheet: Sheet | None = None
    is_doubtful: bool = False


class _Named(NamedTuple):
    """What one or more columns say, if they hold ids."""

    people: int
    share: float  # of the cells that are not blank or a code
    strangers: int
    keys: Keys


def by_trial(keys: Keys, roster: RosterGuess) -> TieGuess | None:
    """For a matrix or a network file, whose reader weighs the evidence itself."""
    try:
        matched = match_ties(TiesConfig(**keys), roster.people)
    except AutogError:
        return None
    key = matched.reports.key
    ends = np.unique([matched.source, matched.target])
    if key and key.start is not None:
        return TieGuess(keys, "a matrix without labels, in the people's order", 1)
    if key and not key.is_id:  # The file names another column as its id.
        return None
    return TieGuess(keys, "its nodes are people's ids", int((ends >= 0).sum()))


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
    if not (ends := _ends(sheet, named, roster)):
        return None
    source, target = (named[name] for name in ends)
    is_plain = (
        len(sheet.columns) <= 3 and target.people > len(roster.ids) / 4 and target.share > 0.9
    )
    is_plain = is_plain and not sheet.columns[ends[0]].is_unique
    if not (is_declared or _names_an_end(ends[1]) or is_plain):
        return None
    keys = sheet.keys | {"source": [*places, ends[0]], "target": [*places, ends[1]]} | target.keys
    keys.pop("add_rows", None)
    if keys.get("header") is False and ends == ["1", "2"] and not places:
        del keys["source"], keys["target"]
    if (sheet.columns[ends[0]] == "0").any():  # Nobody cannot report a tie, so 0 is someone.
        keys.pop("nobody", None)
        if roster.id == [ROW]:
            keys["positions_from"] = 0
    reach = sum(one.people - one.strangers / 2 for one in (source, target)) / 2
    return TieGuess(keys, "a row for each tie", max(reach, 1), sheet)


def _names_an_end(name: str) -> bool:
    return names.is_partner(name) or names.is_reporter(name)


def _ends(sheet: Sheet, named: dict[str, _Named], roster: RosterGuess) -> list[str]:
    """The source and the target, among the columns that could hold ids."""
    most = max((found.people for found in named.values()), default=0)

    # Beside two named ends, or two plain ones, a column such as `id` numbers the ties.
    id_is_an_end = sum(map(_names_an_end, named)) == 1

    def merit(name: str) -> float:
        """By distinct people, so that a column of small weights does not pass for one of ids."""
        if _names_an_end(name) or (id_is_an_end and fold(name) == fold(roster.id[-1])):
            return named[name].people + most / 2
        return 0 if sheet.columns[name].is_unique else named[name].people  # It may number the ties.

    best = sorted((name for name in named if not names.is_amount(name)), key=merit, reverse=True)
    ends = [name for name in named if name in best[:2]]
    if len(ends) < 2:
        return []
    first, second = ends
    is_reversed = names.is_reporter(second) or names.is_partner(first) > names.is_partner(second)
    return ends[::-1] if is_reversed else ends


def nominations(sheet: Sheet, roster: RosterGuess) -> Iterator[TieGuess]:
    """Each run of columns, such as friend1 to friend5, that names people or their coupons."""
    places = [sheet.column(name) or "" for name in roster.id[:-1]]
    # Row numbers match any small nomination, and must not outrank the table's own id.
    is_outranked = roster.credit < COMBINED and any(map(names.is_own_id, roster.sheet.columns))
    if "" in places or is_outranked:
        return
    own = {*map(fold, roster.id)}
    last_part = roster.sheet.columns.get(roster.id[-1], roster.ids).drop_duplicates()
    # Any amount matches ids such as 1 to 100, so then only a column's name is evidence.
    numbers = pd.to_numeric(last_part, errors="coerce")
    are_dense = bool(numbers.max() - numbers.min() < 3 * len(last_part))
    for run in _runs([name for name in sheet.columns if fold(name) not in own]):
        says_so = names.is_partner(run[0])
        # An answer on a scale matches low ids too, but takes few values.
        varies = len(run) > 1 and sheet.columns[run[0]].nunique() > 0.3 * len(last_part)
        if not (says_so or (varies and roster.credit > MERELY_UNIQUE)) or names.is_amount(run[0]):
            continue
        if coupons := _coupons(sheet, run, roster):
            yield coupons
            continue
        if _repeats_own_id(sheet, run[0], roster):
            continue
        named = _named(sheet, places, run, roster)
        reach = named.people / len(roster.ids)
        if (says_so and named.share > 0.3 and reach > 0.1) or (named.share > 0.9 and reach > 0.6):
            # Partners are of any number, whereas a count of them stays low.
            highest = pd.to_numeric(pd.concat([sheet.columns[n] for n in run]), errors="coerce")
            stays_low = highest[highest <= numbers.max()].max() < numbers.quantile(0.4)
            yield TieGuess(
                {"nominations": run} | named.keys,
                "columns that name partners",
                named.people - named.strangers / 2,
                is_doubtful=roster.id == [ROW] or (are_dense and (not says_so or bool(stays_low))),
            )


def _repeats_own_id(sheet: Sheet, name: str, roster: RosterGuess) -> bool:
    """As when a survey asks for the id again on each page."""
    own = sheet.column(roster.id[-1])
    return own is not None and (sheet.columns[own] == sheet.columns[name]).mean() > 0.5


def _runs(columns: list[str]) -> list[list[str]]:
    """Columns whose names differ only in a number, as friend_1_id does, or in a last letter."""
    runs: dict[str, list[str]] = {}
    for name in columns:
        stem = re.sub(r"\d+(?=\D*$)|(?<=[_. ])[a-fA-F]$", "#", name)
        # net11 to net15 answer one question and net21 to net25 another, unless there is a net1.
        is_counted = any(stem.replace("#", first) in columns for first in ("1", "01"))
        if re.search(r"\D\d\d$", name) and not is_counted:
            stem = f"{name[:-1]}#"
        runs.setdefault(stem, []).append(name)
    return list(runs.values())


def _coupons(sheet: Sheet, run: list[str], roster: RosterGuess) -> TieGuess | None:
    """Each coupon is given out once, and most people brought one of them."""
    given = pd.concat([sheet.columns[name] for name in run])
    given = given[(given != "") & ~given.str.fullmatch(_CODE.pattern, case=False)]
    if len(run) < 2 or len(given) < len(roster.ids) or given.nunique() < 0.95 * len(given):
        return None
    brought = {
        name: values.drop_duplicates().isin(given).sum()
        for name, values in sheet.columns.items()
        if name not in run
    }
    # Small coupon numbers overlap the ids too, so a column's name decides first.
    likely = [name for name, count in brought.items() if count > 0.6 * len(roster.ids)]
    if not likely:
        return None
    key = max(likely, key=lambda name: (names.is_partner(name), brought[name]))
    if [key] == roster.id and not names.is_partner(key):
        return None  # plain nominations, whose join `autog check` must still prove
    keys: Keys = {"nominations": run, "join_on": [key]}
    counts = sheet.columns[key].value_counts()
    if seeds := [code for code in counts.index[counts > 1] if _CODE.fullmatch(code)]:
        keys["nobody"] = seeds
    why = f"coupons given out, which recruits brought as {key}"
    is_doubtful = not names.is_partner(key) and given.str.isdigit().all()
    return TieGuess(keys, why, len(roster.ids), is_doubtful=bool(is_doubtful))


def _named(sheet: Sheet, places: list[str], run: list[str], roster: RosterGuess) -> _Named:
    cells = pd.concat([sheet.columns[name] for name in run])
    cells = cells[cells != ""]
    keys: Keys = {}
    for mark, word in _MARKS.items():
        if len(several := cells[cells.str.contains(mark, regex=False)][:1000]):
            pieces = several.str.split(mark, regex=False).explode().str.strip().astype(TEXT)
            if _are_people(sheet, places, pieces, roster).mean() > 0.5 and not keys:
                cells = cells.str.split(mark, regex=False).explode().str.strip().astype(TEXT)
                keys = {"split": word}
    found = _are_people(sheet, places, cells, roster)
    ids = _ids(sheet, places, cells)
    counts = cells[~found].value_counts()
    often = counts.index[counts > max(2, ids[found].value_counts().max() if found.any() else 0)]
    codes = sorted(code for code in often if _CODE.fullmatch(code))
    if settled := [code for code in codes if code != "0" or not _may_count_from_0(cells, roster)]:
        keys["nobody"] = settled
    real = ~cells.isin(codes).to_numpy()
    share = found.sum() / max(real.sum(), 1)
    return _Named(ids[found].nunique(), share, ids[real & ~found].nunique(), keys)


def _may_count_from_0(cells: pd.Series, roster: RosterGuess) -> bool:
    """Then 0 may be the first person, and `autog check` must be left to ask."""
    count = len(roster.ids)
    is_run = pd.to_numeric(roster.ids, errors="coerce").max() == count
    return bool(is_run and not (cells == str(count)).any())


def _ids(sheet: Sheet, places: list[str], cells: pd.Series) -> pd.Series:
    parts = [sheet.columns[name].take(cells.index) for name in places]
    return join_parts([part.reset_index(drop=True) for part in (*parts, cells)])


def _are_people(
    sheet: Sheet, places: list[str], cells: pd.Series, roster: RosterGuess
) -> np.ndarray:
    return roster.are_people(_ids(sheet, places, cells)).to_numpy()
