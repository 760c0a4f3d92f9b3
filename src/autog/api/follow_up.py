"""A table of people over time: their times as waves, and their columns wave by wave.

A column of times, or one wave's column, may share its name with the variable that it makes. So it
is kept under the name that `given` gives it.
"""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from autog.arrays import Floats, Ints, Mask
from autog.columns import complete_column, flag_column, level_codes
from autog.errors import DataError, suggest
from autog.levels import level_name, yes_no_meanings
from autog.specs.waves import WaveSpec

NEVER = np.inf


def given(name: Any) -> str:
    return f"given({name})"


def with_variables(units: pd.DataFrame, spec: WaveSpec) -> pd.DataFrame:
    """With one value a person for each variable that is read over time.

    It is missing for someone who cannot be analyzed, and otherwise serves to describe them: the
    last outcome, the most treatment, and the first value of a covariate.
    """
    units = units.copy(deep=False)
    for name in [*spec.time_columns, *(c for columns in spec.by_wave.values() for c in columns)]:
        if given(name) not in units:
            if name not in units:
                raise DataError(f"The units have no column {name!r}. {suggest(name, units)}")
            units[given(name)] = units[name]
    count, people = spec.wave_count(spec.outcome), len(units)
    if spec.event_time == spec.outcome:
        units[spec.outcome] = (in_waves(units, spec, spec.event_time) <= count).astype(int)
    elif spec.event_time and spec.outcome in units:
        is_undated = _is_yes(units, spec.outcome) & units[given(spec.event_time)].isna()
        units[spec.outcome] = units[spec.outcome].mask(is_undated)
    if spec.treatment_start == spec.treatment:
        units[spec.treatment] = (first_treated(units, spec) <= count).astype(int)
    for name in spec.by_wave:
        values, seen = over_waves(units, spec, name)
        wave = np.full(people, count if name == spec.outcome else 0)
        if name == spec.treatment:
            wave = level_codes(values)[0].reshape(-1, people).argmax(axis=0)
        chosen = values.iloc[wave * people + np.arange(people)].mask(~seen[0])
        units[name] = chosen.set_axis(units.index)
    return units


def in_waves(units: pd.DataFrame, spec: WaveSpec, name: str, only_whole: bool = False) -> Floats:
    """The wave in which each time falls, or with `only_whole` the last that has ended by then."""
    column, ends = units[given(name)], np.array(spec.wave_ends)
    if len(ends) and isinstance(ends[0], date):
        times, ends = _days(column, name), ends.astype("datetime64[D]").astype(float)
    elif pd.api.types.is_numeric_dtype(column) or column.isna().all():
        times = column.astype("Float64").to_numpy(float, na_value=np.nan)
    else:
        raise DataError(
            f"The times {name!r} are not numbers. Leave a time that never came blank, and for "
            "dates give `wave_ends` as dates."
        )
    if len(ends):
        ended = np.maximum(0, np.searchsorted(ends, times, "right") - 1)
        return np.where(
            np.isnan(times), NEVER, ended if only_whole else np.searchsorted(ends, times)
        )
    if (odd := times[(times < 0) | (np.floor(times) < times)]).size:
        raise DataError(
            f"The times {name!r} must be waves: 0, 1, 2 and so on. They hold {odd.min():g}. Cut "
            "other times into waves with `wave_ends`, and correct any code for an unknown time."
        )
    return np.where(np.isnan(times), NEVER, times)


def first_treated(units: pd.DataFrame, spec: WaveSpec) -> Floats:
    """Counting a wave that began untreated would credit the treatment with the time before it."""
    assert spec.treatment_start is not None
    return in_waves(units, spec, spec.treatment_start) + bool(spec.wave_ends)


def follow_up(units: pd.DataFrame, spec: WaveSpec) -> tuple[Floats, Floats, Floats]:
    """Each person's wave of entry, of the event, and the last that they were followed through."""
    assert spec.event_time is not None
    event, last = in_waves(units, spec, spec.event_time), np.full(len(units), NEVER)
    if spec.last_seen:
        last = in_waves(units, spec, spec.last_seen, only_whole=True)
    if spec.outcome != spec.event_time:
        had_it = flag_column(units, spec.outcome)
        last = np.minimum(
            last, np.where(had_it, NEVER, in_waves(units, spec, spec.event_time, True))
        )
        event = np.where(had_it, event, NEVER)
    is_dated = event <= spec.wave_count(spec.outcome)
    if (
        spec.last_seen
        and (late := is_dated & (event > in_waves(units, spec, spec.last_seen))).any()
    ):
        raise DataError(
            f"{late.sum():,} units have the event in a wave after {spec.last_seen!r}. Correct one "
            "of the two times, or leave the event blank if it came after follow-up."
        )
    entry = in_waves(units, spec, spec.entry) if spec.entry else np.zeros(len(units))
    return np.where(entry == NEVER, 0, entry), event, np.where(is_dated, NEVER, last)


def over_waves(units: pd.DataFrame, spec: WaveSpec, name: str) -> tuple[pd.Series, Mask]:
    """A variable's values, wave after wave, and (waves, people) whether each was seen.

    One that was not stands at the person's last. Only the outcome starts from baseline.
    """
    columns, count = spec.by_wave[name], spec.wave_count(spec.outcome)
    if name != spec.outcome:
        columns = columns[-count:] if name == spec.treatment else columns[:count]
    values = _in_one_coding([units[given(column)] for column in columns], name)
    seen = values.notna().to_numpy().reshape(len(columns), -1)
    latest: Ints = np.maximum.accumulate(np.arange(len(columns))[:, None] * seen, axis=0)
    rows = latest * len(units) + np.arange(len(units))
    return values.iloc[rows.ravel()].reset_index(drop=True), seen


def from_long(
    table: pd.DataFrame, id: str, wave: str, names: list[str]
) -> tuple[pd.DataFrame, dict[str, list[str]]]:
    """One row a person, and the columns by wave of the outcome and of the other `names` that vary.

    Any other column that varies keeps its first value.
    """
    order, levels = level_codes(complete_column(table, wave))
    if not isinstance(table[wave].dtype, pd.CategoricalDtype) and isinstance(levels[0], str):
        raise DataError(f"The waves {wave!r} are text, which has no order. Number them.")
    if (repeats := table.assign(**{id: complete_column(table, id)}).duplicated([id, wave])).any():
        raise DataError(
            f"{repeats.sum():,} rows repeat a unit's {wave!r}. Give each one row a wave."
        )
    by_person = table.iloc[np.argsort(order, kind="stable")].groupby(id, sort=False, observed=True)
    people, by_wave = by_person.first(), dict[str, list[str]]()
    for name in (name for name in names if name in people):
        if name == names[0] or by_person[name].nunique().max() > 1:
            for k in np.unique(order):
                by_wave.setdefault(name, []).append(column := f"{name}_{level_name(levels[k])}")
                people[column] = table[order == k].set_index(id)[name]
    return people.drop(columns=wave).reset_index(), by_wave


def _in_one_coding(columns: list[pd.Series], name: str) -> pd.Series:
    filled = [column for column in columns if column.notna().any()]
    declared = [c.cat.categories for c in filled if isinstance(c.dtype, pd.CategoricalDtype)]
    if all(map(pd.api.types.is_numeric_dtype, filled)):
        return pd.concat([c.astype("Float64").astype(float) for c in columns], ignore_index=True)
    values = pd.concat([column.astype(object) for column in columns], ignore_index=True)
    if meanings := yes_no_meanings(values.dropna().unique().tolist()):
        return values.map(meanings).astype(float)
    if not declared and not any(map(pd.api.types.is_numeric_dtype, filled)):
        return values
    levels = list(max(declared, key=len, default=[]))
    in_order = all([level for level in levels if level in one] == list(one) for one in declared)
    if not (in_order and values.dropna().isin(levels).all()):
        raise DataError(
            f"The waves of {name!r} are not coded alike. Give each the same levels, in one order."
        )
    is_ordered = any(getattr(column.dtype, "ordered", False) for column in filled)
    return values.astype(pd.CategoricalDtype(levels, is_ordered)).cat.remove_unused_categories()


def _is_yes(units: pd.DataFrame, name: str) -> Mask:
    known, is_yes = units[name].notna().to_numpy(), np.zeros(len(units), bool)
    is_yes[known] = flag_column(units[known], name)
    return is_yes


def _days(column: pd.Series, name: str) -> Floats:
    try:
        if pd.api.types.is_numeric_dtype(column) and column.notna().any():
            raise ValueError
        dates = pd.to_datetime(column, format="ISO8601").dt.tz_localize(None)
    except ValueError:
        raise DataError(
            f"`wave_ends` are dates, and {name!r} is not. Convert it with pandas.to_datetime."
        ) from None
    return np.asarray((dates - pd.Timestamp(0)).dt.days.to_numpy(float))
