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
        values = over_waves(units, spec, name)[0]
        wave = np.full(people, count if name == spec.outcome else 0)
        if name == spec.treatment:
            wave = level_codes(values)[0].reshape(-1, people).argmax(axis=0)
        chosen = values.iloc[wave * people + np.arange(people)]
        units[name] = chosen.mask(values.isna().to_numpy()[:people]).set_axis(units.index)
    return units


def as_numbers(
    units: pd.DataFrame, spec: WaveSpec, name: str, is_start: bool = False
) -> tuple[Floats, Floats]:
    """A column of times, and `wave_ends`. Dates become days."""
    column, ends = units[given(name)], np.array(spec.wave_ends)
    if len(ends) and isinstance(ends[0], date):
        return _days(column, name) - is_start, ends.astype("datetime64[D]").astype(float)
    if pd.api.types.is_numeric_dtype(column) or column.isna().all():
        return column.astype("Float64").to_numpy(float, na_value=np.nan), ends
    raise DataError(
        f"The times {name!r} are not numbers. Leave a time that never came blank, and for "
        "dates give `wave_ends` as dates."
    )


def in_waves(units: pd.DataFrame, spec: WaveSpec, name: str, is_start: bool = False) -> Floats:
    """How many waves have passed by each time, with a fraction within one.

    A date stands for the end of that day, or with `is_start` for its beginning.
    """
    times, ends = as_numbers(units, spec, name, is_start)
    if len(ends):
        times = np.interp(times, ends, np.arange(len(ends)), right=len(ends))
    elif (odd := times[(times < 0) | (np.floor(times) < times)]).size:
        raise DataError(
            f"The times {name!r} must be waves: 0, 1, 2 and so on. They hold {odd.min():g}. Cut "
            "other times into waves with `wave_ends`, and correct any code for an unknown time."
        )
    return np.where(np.isnan(times), NEVER, times)


def treated_from(units: pd.DataFrame, spec: WaveSpec) -> Floats:
    """How many waves had passed when each person's treatment began."""
    assert spec.treatment_start is not None
    return in_waves(units, spec, spec.treatment_start, is_start=True) - (not spec.wave_ends)


def first_treated(units: pd.DataFrame, spec: WaveSpec) -> Floats:
    """Counting a wave that began untreated would credit the treatment with the time before it."""
    return np.ceil(treated_from(units, spec)) + 1


def follow_up(units: pd.DataFrame, spec: WaveSpec) -> tuple[Floats, Floats, Floats]:
    """Each person's wave of entry and of the event, and for how many waves they were followed."""
    assert spec.event_time is not None
    time = in_waves(units, spec, spec.event_time)
    last = in_waves(units, spec, spec.last_seen) if spec.last_seen else np.full(len(units), NEVER)
    had_it = spec.outcome == spec.event_time or flag_column(units, spec.outcome)
    event = np.where(had_it, np.ceil(time), NEVER)
    is_dated = event <= spec.wave_count(spec.outcome)
    if (late := is_dated & (event > np.ceil(last))).any():
        raise DataError(
            f"{late.sum():,} units have the event in a wave after {spec.last_seen!r}. Correct one "
            "of the two times, or leave the event blank if it came after follow-up."
        )
    entry = np.ceil(in_waves(units, spec, spec.entry)) if spec.entry else np.zeros(len(units))
    last = np.where(had_it, last, np.minimum(last, time))
    return np.where(entry == NEVER, 0, entry), event, np.where(is_dated, NEVER, last)


def over_waves(units: pd.DataFrame, spec: WaveSpec, name: str) -> tuple[pd.Series, Mask]:
    """A variable's values, wave after wave, and (waves, people) whether each was seen.

    One that was not stands at the person's last. Only the outcome starts from baseline.
    """
    columns, count = spec.by_wave[name], spec.wave_count(spec.outcome)
    values = _in_one_coding([units[given(column)] for column in columns], name)
    seen = values.notna().to_numpy().reshape(len(columns), -1)
    latest: Ints = np.maximum.accumulate(np.arange(len(columns))[:, None] * seen, axis=0)
    read = {spec.outcome: slice(None), spec.treatment: slice(-count, None)}.get(name, slice(count))
    rows = latest[read] * len(units) + np.arange(len(units))
    return values.iloc[rows.ravel()].reset_index(drop=True), seen[read]


def from_long(
    table: pd.DataFrame, id: str, wave: str, names: list[str]
) -> tuple[pd.DataFrame, dict[str, list[str]]]:
    """Each person's baseline row, with the columns by wave of each of `names`.

    It also lists those columns, for the outcome, which is the first, and for any other that has a
    value unlike its baseline's.
    """
    order, levels = level_codes(complete_column(table, wave))
    if not isinstance(table[wave].dtype, pd.CategoricalDtype) and isinstance(levels[0], str):
        raise DataError(f"The waves {wave!r} are text, which has no order. Number them.")
    ids = pd.Index(complete_column(table, id).unique(), name=id)
    if (repeats := table.duplicated([id, wave])).any():
        raise DataError(
            f"{repeats.sum():,} rows repeat a unit's {wave!r}. Give each one row a wave."
        )
    visits = {
        level_name(levels[k]): table[order == k].set_index(id).reindex(ids)
        for k in np.unique(order)
    }
    people, by_wave = next(iter(visits.values())).copy(), dict[str, list[str]]()
    for name in (name for name in names if name in people):
        columns = {f"{name}_{label}": visit[name] for label, visit in visits.items()}
        varies = any(
            (one.notna() & one.ne(people[name]).fillna(True)).any() for one in columns.values()
        )
        people = people.assign(**columns)
        if varies or name == names[0]:
            by_wave[name] = list(columns)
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
    days = dates.to_numpy().astype("datetime64[D]") - np.datetime64("1970-01-01")
    return np.asarray(days / np.timedelta64(1, "D"))
