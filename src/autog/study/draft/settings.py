"""Guesses at ties that follow from where people are: a group, an area or a point."""

import re
from collections.abc import Iterator

from autog.study.draft.rosters import RosterGuess
from autog.study.draft.sheets import Sheet
from autog.study.draft.ties import TieGuess
from autog.study.readers.table import fold

_GROUP = re.compile(r"family|household|^hh|home|couple|class|team|group|room|ward|cluster|village")
_AXES = [
    (r"lon(g|gitude)?|lng", r"lat(itude)?"),
    (r"x(_?coord\w*)?|easting", r"y(_?coord\w*)?|northing"),
]
_MAPS = (".shp", ".geojson")
_FEWEST_GROUPS = 5


def by_setting(roster: RosterGuess, sheets: list[Sheet]) -> Iterator[TieGuess]:
    """The likeliest first."""
    for sheet in sheets:
        path = sheet.table.path
        if path.suffix.lower() in _MAPS and (
            sheet is roster.sheet or all(map(sheet.column, roster.id))
        ):
            yield TieGuess(
                {"path": path, "touching": "queen"}, "areas that share a border or corner"
            )
    columns, count = roster.sheet.columns, len(roster.sheet.table.rows)
    levels = {name: columns[name].nunique() for name in columns if _GROUP.search(fold(name))}
    for name in sorted(levels, key=lambda name: -levels[name]):
        # A count such as the household's size has few values, and an age group too.
        if max(_FEWEST_GROUPS, count / 100) <= levels[name] <= 0.9 * len(roster.ids):
            places = [place for place in roster.id[:-1] if place != name]
            yield TieGuess({"group": [*places, name]}, f"everyone in a {name} is tied")
    for number, patterns in enumerate(_AXES):
        axes = [n for one in patterns for n in columns if re.fullmatch(one, fold(n))]
        if len(axes) == 2 and min(columns[name].nunique() for name in axes) > count / 2:
            keys = {"coordinates": axes, "nearest": 4} | ({} if number else {"geographic": True})
            yield TieGuess(keys, "each unit is tied to its nearest; or give a distance, `within`")
