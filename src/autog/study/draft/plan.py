"""The likeliest way in which a user's files fit together."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from autog.errors import DataError
from autog.study.config import TiesConfig
from autog.study.config.units import ROW
from autog.study.draft.rosters import COMBINED, MERELY_UNIQUE, RosterGuess, pooled, rosters
from autog.study.draft.settings import by_setting
from autog.study.draft.sheets import Keys, Sheet, open_sheets
from autog.study.draft.ties import TieGuess, by_trial, edge_list, nominations
from autog.study.readers.files import reading
from autog.study.readers.table import fold

_COMPANIONS = {".shx", ".prj", ".cpg", ".qix", ".sbn", ".sbx", ".sas7bcat"}
_NEARLY_AS_MANY = 0.9


@dataclass
class Plan:
    """`ties` go into the config, and `other_ties` are offered in comments."""

    roster: RosterGuess
    added: list[Keys] = field(default_factory=list)
    ties: list[TieGuess] = field(default_factory=list)
    other_ties: list[TieGuess] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    has_id: bool = True

    @property
    def files_read(self) -> int:
        people = self.roster.sheet.keys
        parts = [people, *people.get("add_rows", []), *self.added, *(one.keys for one in self.ties)]
        return len({keys["path"] for keys in parts if "path" in keys})

    @property
    def found(self) -> float:
        return max((guess.found for guess in self.ties), default=0)

    @property
    def ties_name_the_id(self) -> bool:
        sources = [[*map(fold, guess.keys.get("source") or [])] for guess in self.ties]
        return [*map(fold, self.roster.id)] in sources


@dataclass(frozen=True)
class Files:
    """What the user named: with no role, as people, or as ties."""

    unsorted: Sequence[Path] = ()
    units: Sequence[Path] = ()
    ties: Sequence[Path] = ()

    def paths(self) -> list[Path]:
        """Each file once, without those that are read along with another."""
        paths = list(dict.fromkeys([*self.units, *self.unsorted, *self.ties]))
        shapefiles = [path for path in paths if path.suffix.lower() == ".shp"]
        maps = {path.with_suffix("") for path in shapefiles if self.may_hold_people(path)}
        return [
            path
            for path in paths
            if path.suffix.lower() not in _COMPANIONS
            and not (path.suffix.lower() == ".dbf" and path.with_suffix("") in maps)
        ]

    def may_hold_people(self, path: Path) -> bool:
        return path in self.units or not (self.units or path in self.ties)

    def may_hold_ties(self, path: Path) -> bool:
        return path in self.ties or not (self.ties or path in self.units)


def make_plan(files: Files) -> Plan:
    networks: list[Path] = []
    sheets: list[Sheet] = []
    for path in files.paths():
        with reading(path):
            if TiesConfig.model_construct(path=path).layout in ("edges", "polygons"):
                sheets += open_sheets(path)
            else:
                networks.append(path)
    tables = [sheet for sheet in sheets if not sheet.is_square]
    of_people = [sheet for sheet in tables if files.may_hold_people(sheet.table.path)]
    if not of_people:
        raise DataError("None of these files is a table of people. Name one with --units.")
    candidates = pooled([sheet for sheet in of_people if not sheet.is_edge_list] or of_people)
    plans = [
        _plan(roster, sheets, networks, files) for sheet in candidates for roster in rosters(sheet)
    ]
    files_read = max((plan.files_read for plan in plans), default=0)
    plans = [plan for plan in plans if plan.files_read == files_read]
    most = max((plan.found for plan in plans), default=0)
    # A column that is unique by chance can match as many small numbers as the id does.
    plans = [
        plan
        for plan in plans
        if plan.found >= _NEARLY_AS_MANY * most and (plan.roster.credit > MERELY_UNIQUE or most > 1)
    ]
    if not plans:
        widest = max(of_people, key=lambda sheet: len(sheet.columns))
        blank = _plan(RosterGuess(widest, [ROW], "", MERELY_UNIQUE), sheets, networks, files)
        blank.has_id = False
        return blank
    return max(
        plans,
        key=lambda plan: (plan.roster.credit, plan.ties_name_the_id, plan.found, -len(plan.unused)),
    )


def _plan(roster: RosterGuess, sheets: list[Sheet], networks: list[Path], files: Files) -> Plan:
    plan = Plan(roster)
    places = [roster.sheet.keys, *roster.sheet.keys.get("add_rows", [])]
    own = {(keys["path"], keys.get("sheet")) for keys in places}
    guesses = [
        by_trial({"path": path}, roster) or TieGuess({"path": path}, "`autog check` joins it")
        for path in networks
    ]
    named = list(nominations(roster.sheet, roster))
    if roster.shape and not _has_several_columns(named):  # A row for each partner, perhaps.
        named = []
        guesses += filter(None, [edge_list(roster.sheet, roster, is_declared=False)])
    joined = []
    for sheet in sheets:
        path = sheet.table.path
        is_own_map = sheet.is_map_of_areas and path.with_suffix(".dbf") == roster.sheet.table.path
        if is_own_map or (path, sheet.keys.get("sheet")) in own:
            continue
        added = None if sheet.is_square else _added_columns(sheet, roster)
        wide = list(nominations(sheet, roster)) if added else []
        guess = None
        if files.may_hold_ties(path) and not _has_several_columns(wide):
            guess = _file_of_ties(sheet, roster, path in files.ties and path not in files.units)
        if guess:
            guesses.append(guess)
        elif added:
            plan.added.append(added)
            if "prefix" not in added:
                named += wide
                joined.append(sheet)
        elif path in files.ties and not {path} & {*files.units} and "sheet" not in sheet.keys:
            guesses.append(TieGuess(sheet.keys | {"source": None, "target": None}, "", 0, sheet))
        else:
            plan.unused.append(sheet.table.name)

    # Several in one file are most often waves or relations, which are the user's to choose among.
    in_files = {guess.keys["path"]: guess for guess in guesses[::-1]}
    others = [*named, *by_setting(roster, sheets, joined)]
    likeliest = [guess for guess in others if not guess.is_doubtful][:1]
    plan.ties = [guess for guess in guesses if guess in in_files.values()] or likeliest
    plan.other_ties = [guess for guess in (*guesses, *others) if guess not in plan.ties]
    return plan


def _has_several_columns(guesses: list[TieGuess]) -> bool:
    return any(len(one.keys["nominations"]) > 1 for one in guesses)


def _file_of_ties(sheet: Sheet, roster: RosterGuess, is_declared: bool) -> TieGuess | None:
    if not sheet.is_square:
        return edge_list(sheet, roster, is_declared)
    return by_trial(sheet.place | {"format": "matrix"}, roster) or (
        edge_list(sheet, roster, is_declared) if len(sheet.columns) < 10 else None
    )


def _added_columns(sheet: Sheet, roster: RosterGuess) -> Keys | None:
    """The keys that join a sheet with one row for each person, or for each of their groups."""
    keys = None
    if roster.id == [ROW] and len(sheet.table.rows) == len(roster.ids) and sheet.is_unnamed:
        keys = dict(sheet.keys)
    for other in rosters(sheet):
        shared = [roster.sheet.column(name) for name in other.id]
        is_alike = [*map(fold, other.id)] == [*map(fold, roster.id)]
        if keys or other.is_flawed or not (other.credit >= COMBINED or (is_alike and all(shared))):
            continue
        if None not in shared and not is_alike and len(other.id) == 1:
            if roster.sheet.columns[shared[0] or ""].isin(other.ids).mean() > 0.5:
                keys = sheet.keys | {"join_on": shared} | (other.shape or {})
        elif len(other.id) == len(roster.id) and roster.are_people(other.ids).mean() > 0.5:
            keys = sheet.keys | ({} if is_alike else {"id": other.id}) | (other.shape or {})
    ids = {*map(fold, [*roster.id, *(keys or {}).get("join_on", []), "row.names"])}
    clashes = [
        name for name in sheet.columns if roster.sheet.column(name) and fold(name) not in ids
    ]
    if keys and len(clashes) > (len(sheet.columns) - 1) / 2:
        keys["prefix"] = re.sub(r"\W+", "_", sheet.name) + "_"
    return keys
