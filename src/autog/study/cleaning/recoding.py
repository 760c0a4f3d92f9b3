"""The config's `columns`: recoded and derived columns, each with its cross-tabulation."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa

from autog.errors import DataError, suggest
from autog.ids import TEXT
from autog.study.cleaned import CrossCell, CrossTabulation
from autog.study.cleaning.assembly.table import People
from autog.study.cleaning.conditions import Unmet, failures, on_one_scale
from autog.study.config import ColumnConfig, Condition, StudyConfig
from autog.study.readers.column import RawColumn
from autog.study.readers.table import RawTable, fold, listing
from autog.study.readers.values import read_column

_MISSING = "(missing)"


class Columns:
    """The people table's columns, raw and derived, each made when it is first asked for."""

    def __init__(self, table: RawTable, definitions: dict[str, ColumnConfig]) -> None:
        self.table = table
        self.definitions = definitions
        self.counted = np.ones(len(table.rows), bool)
        self._crosstabs: dict[str, CrossTabulation] = {}
        self._derived: dict[str, RawColumn] = {}

    @property
    def crosstabs(self) -> list[CrossTabulation]:
        return list(self._crosstabs.values())

    def keep(
        self, conditions: dict[str, Condition], days_of: Callable[[str], pd.Series] | None = None
    ) -> list[Unmet]:
        """The ways in which rows fail. From now on those rows decide nothing about any column.

        `days_of` reads a condition's column `of`, if that may be in another table.
        """
        defined = set(map(fold, self.definitions))
        found = {}
        # A list of a raw column's values copes with any other value, so those go first.
        for name in sorted(
            conditions, key=lambda n: not conditions[n].levels or fold(n) in defined
        ):
            found[name] = failures(
                self.get(name, conditions[name].levels),
                conditions[name],
                days_of or (lambda of: self.get(of).days()),
            )
            counted = self.counted & ~np.any([unmet.rows for unmet in found[name]], axis=0)
            if counted.any():
                self.counted = counted
                self._derived.clear()
        return [unmet for name in conditions for unmet in found[name]]

    def get(self, name: str, literal: Sequence[str] = (), before: str | None = None) -> RawColumn:
        """The column `name`, as the definition of `before` sees it, or else as the models do."""
        defined = list(self.definitions)
        visible = defined[: defined.index(before)] if before else defined
        if found := [key for key in visible if key == name] or [
            key for key in visible if fold(key) == fold(name)
        ]:
            if found[0] not in self._derived:
                self._derived[found[0]] = self._derive(found[0])
            return self._derived[found[0]]
        if not self.table.has(name):
            hint = suggest(name, [*visible, *(h.strip()[:40] for h in self.table.headers if h)])
            if name in defined and name != before:
                hint = f"Define it above {before!r} under `columns`."
            raise DataError(f"{self.table.path}: there is no column {name!r}. {hint}")
        return read_column(self.table, name, literal, self.counted)

    def _derive(self, name: str) -> RawColumn:
        rule = self.definitions[name]
        listed = [*rule.positive, *rule.negative, *rule.levels]
        listed += [value for values in rule.recode.values() for value in values]
        sources = [self.get(source, listed, before=name) for source in rule.reads(name)]
        source = sources[0]
        if rule.sum_within:
            return RawColumn(name, self.table, _group_sums(source, sources[1:]), derived=True)
        if rule.any_of or rule.all_of:
            values, origin = _combine(name, sources, decisive=float(bool(rule.any_of)))
        elif rule.cut:
            values, origin = _cut(source, rule)
        elif rule.positive:
            values, origin = _dichotomize(source, rule)
        elif groups := rule.recode or {level: [level] for level in rule.levels}:
            values, origin = _regroup(source, groups, "recode" if rule.recode else "levels")
        else:
            return source
        column = RawColumn(
            name, self.table, values, declared=True, derived=True, left_out=~self.counted
        )
        cells = _count_cells(origin, column.levels())
        self._crosstabs[name] = CrossTabulation(column=name, sources=rule.reads(name), cells=cells)
        return column


def with_derived(people: People, config: StudyConfig, names: Sequence[str]) -> People:
    """The people table, with those of `names` that `columns` defines as columns of its own."""
    defined = set(map(fold, config.columns))
    if not (derived := {fold(name): name for name in names if fold(name) in defined}):
        return people
    table, columns = people.table, Columns(people.table, config.columns)
    columns.keep(config.units.keep)
    raw = [i for i, header in enumerate(table.headers) if fold(header) not in derived]
    made = [pa.array(columns.get(name).levels().astype(TEXT)) for name in derived.values()]
    table = replace(
        table,
        headers=[*(table.headers[i] for i in raw), *derived.values()],
        arrays=[*(table.arrays[i] for i in raw), *made],
        labels={name: one for name, one in table.labels.items() if fold(name) not in derived},
        origins={name: one for name, one in table.origins.items() if fold(name) not in derived},
    )
    return replace(people, table=table)


def _regroup(
    source: RawColumn, groups: dict[str, list[str]], key: str
) -> tuple[pd.Series, pd.Series]:
    """Each row's group, and its value as the config spells it. Every value needs one group."""
    group_of_row, entry_of_row = np.full((2, len(source.values)), -1)
    entries: list[str] = []
    listed = [value for values in groups.values() for value in values]
    for number, values in enumerate(groups.values()):
        for value in values:
            rows = source.matches([value], listed)
            if (rows & (group_of_row >= 0) & (group_of_row != number)).any():
                raise source.error(f"`{key}` puts {value!r} in two levels. Keep it in one.")
            if rows.any() and value not in entries:
                group_of_row[rows], entry_of_row[rows] = number, len(entries)
                entries.append(value)
    if (left := (group_of_row < 0) & ~source.missing & source.counted).any():
        rest = source.without(~left)
        raise source.error(
            f"`{key}` does not account for {listing(map(rest.text, rest.distinct()))}. Add every "
            "value there, or declare it under `missing`.",
            left,
        )
    return _categorical(group_of_row, list(groups)), _categorical(entry_of_row, entries)


def _dichotomize(source: RawColumn, rule: ColumnConfig) -> tuple[pd.Series, pd.Series]:
    positive = source.matches(rule.positive, rule.positive + rule.negative)
    rest = source.without(positive)
    others = [rest.text(value) for value in rest.distinct()]
    if not rule.negative and not positive.any():
        hint = suggest(rule.positive[0], others[:1000])
        raise source.error(f"`positive` lists {listing(rule.positive)}, which never occurs. {hint}")
    if not rule.negative and (len(others) > 1 or rest.suspicious_rows().any()):
        raise source.error(
            f"`positive` does not account for {listing(others)}. List the values that count as 0 "
            "under `negative`, and declare codes for a missing value under `missing`."
        )
    if not rule.negative and not others:  # only people who are left out have the other value
        others = [rest.text(value) for value in rest.whole().distinct()]
        others = others if len(others) == 1 else []
    groups = {"0": rule.negative or others, "1": rule.positive}
    values, origin = _regroup(source, groups, "positive` with `negative")
    return values.astype(float), origin


def _cut(source: RawColumn, rule: ColumnConfig) -> tuple[pd.Series, pd.Series]:
    values, cuts = on_one_scale(source, rule.cut)
    if (np.diff(cuts) <= 0).any():
        raise source.error(f"the cuts {listing(rule.cut)} must rise. Put them in order.")
    codes = np.where(np.isnan(values), -1, np.searchsorted(cuts, values, side="right"))
    between = [f"{low} to under {high}" for low, high in pairwise(rule.cut)]
    ranges = _categorical(codes, [f"under {rule.cut[0]}", *between, f"{rule.cut[-1]} and over"])
    if rule.labels:
        return _categorical(codes, rule.labels), ranges
    if len(cuts) == 1:
        return pd.Series(np.where(codes < 0, np.nan, codes)), ranges
    return ranges, ranges


def _combine(name: str, sources: list[RawColumn], decisive: float) -> tuple[pd.Series, pd.Series]:
    """One `decisive` answer settles the result, whatever else is missing."""
    flags = np.column_stack([source.flags(f"a source of {name!r}") for source in sources])
    values = np.where(np.isnan(flags).any(axis=1), np.nan, 1 - decisive)
    values[(flags == decisive).any(axis=1)] = decisive
    answers = pd.DataFrame(np.nan_to_num(flags, nan=2).astype(np.int8))
    patterns = answers.groupby(list(answers))
    words = ("no", "yes", _MISSING)
    names = [
        ", ".join(f"{source.name} {words[a]}" for source, a in zip(sources, row, strict=True))
        for row in patterns.size().index.to_frame().to_numpy()
    ]
    return pd.Series(values), _categorical(patterns.ngroup().to_numpy(), names)


def _group_sums(source: RawColumn, groups: list[RawColumn]) -> pd.Series:
    if source.yes_no() is None:
        source.warn_of_codes()
    values = source.numbers() if source.yes_no() is None else source.flags("it")
    in_order = values.sort_values()  # so that a sum does not depend on the order of rows
    by_group = in_order.groupby([group.values for group in groups], observed=True)
    is_complete = by_group.transform("count") == by_group.transform("size")
    return by_group.transform("sum").where(is_complete).sort_index()


def _categorical(codes: np.ndarray, levels: list[str]) -> pd.Series:
    return pd.Series(pd.Categorical.from_codes(codes, pd.Index(levels, dtype=TEXT)))


def _count_cells(origin: pd.Series, result: pd.Series) -> list[CrossCell]:
    pairs = pd.DataFrame({"from": origin, "to": result})
    counts = pairs.groupby(["from", "to"], dropna=False, observed=True).size()
    cells = counts.reset_index(name="count").astype(object)
    cells = cells.where(cells.notna(), _MISSING)
    return [{"from": old, "to": new, "count": n} for old, new, n in cells.itertuples(index=False)]
