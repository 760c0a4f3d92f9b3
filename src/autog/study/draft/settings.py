"""Guesses at ties that follow from where people are: a group, an area or a point."""

import re
from collections.abc import Iterator

import pandas as pd

from autog.study.draft import names
from autog.study.draft.rosters import RosterGuess
from autog.study.draft.sheets import POINT, Keys, Sheet
from autog.study.draft.ties import TieGuess
from autog.study.readers.identifiers import join_parts
from autog.study.readers.table import fold

_DEGREES = (r"lon(g|gitude)?|lng", r"lat(itude)?")
_AXES = [
    tuple(map(re.escape, POINT)),
    _DEGREES,
    ("easting", "northing"),
    (r"x(_?coord\w*)?", r"y(_?coord\w*)?"),
]
_FEWEST_GROUPS = 5


def by_setting(roster: RosterGuess, sheets: list[Sheet], added: list[Sheet]) -> Iterator[TieGuess]:
    """The likeliest first. `added` are the sheets whose columns the people table gains."""
    yield from _areas(roster, sheets)
    yield from _groups(roster)
    for sheet in (roster.sheet, *added):
        yield from _points(sheet)


def _areas(roster: RosterGuess, sheets: list[Sheet]) -> Iterator[TieGuess]:
    for sheet in sheets:
        is_own = sheet is roster.sheet
        if sheet.is_map_of_areas and (is_own or all(map(sheet.column, roster.id))):
            keys: Keys = {"path": sheet.table.path, "touching": "queen"}
            yield TieGuess(keys, "areas that share a border or corner")


def _groups(roster: RosterGuess) -> list[TieGuess]:
    """The smallest groups first."""
    columns, found = roster.sheet.columns, []
    for name in filter(names.is_group, columns):
        parts = [place for place in roster.id[:-1] if place != name] + [name]
        for place in filter(names.is_place, columns):
            if place not in parts and _start_again(columns, parts, place):
                parts.insert(0, place)
        count = join_parts([columns[part] for part in parts]).nunique()
        # An age group has few values.
        if (
            max(_FEWEST_GROUPS, len(roster.sheet.table.rows) / 100)
            <= count
            <= 0.9 * len(roster.ids)
        ):
            found.append((count, TieGuess({"group": parts}, f"everyone in a {name} is tied")))
    return [guess for _, guess in sorted(found, key=lambda one: -one[0])]


def _start_again(columns: dict[str, pd.Series], parts: list[str], place: str) -> bool:
    """Whether groups are numbered within places, so that a number recurs in several."""
    frame = pd.DataFrame({"group": join_parts([columns[part] for part in parts])})
    frame = frame.assign(place=columns[place]).query("group != '' and place != ''")
    groups_in_a_place = frame.groupby("place")["group"].nunique()
    recurs = frame.groupby("group")["place"].nunique() > 1
    return bool(groups_in_a_place.median() > 1 and recurs.any())


def _points(sheet: Sheet) -> Iterator[TieGuess]:
    for patterns in _AXES:
        axes = [name for one in patterns for name in sheet.columns if re.fullmatch(one, fold(name))]
        counts = [sheet.columns[name].nunique() for name in axes]
        if len(axes) == 2 and (axes == POINT or min(counts) > len(sheet.table.rows) / 2):
            # `autog check` asks about other coordinates that could be degrees.
            keys = {"coordinates": axes, "nearest": 4}
            keys |= {"geographic": True} if patterns == _DEGREES else {}
            why = "each unit is tied to its nearest; or give a distance, `within`"
            # x and y may be any two variables.
            yield TieGuess(keys, why, is_doubtful=[*map(fold, axes)] == ["x", "y"])
