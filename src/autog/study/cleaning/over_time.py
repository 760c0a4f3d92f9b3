"""The columns of a study over time: its times, and each variable's column for each wave."""

from datetime import date

import pandas as pd

from autog.api.follow_up import given, with_variables
from autog.errors import DataError
from autog.specs.waves import WaveSpec
from autog.study.cleaning.recoding import Columns
from autog.study.cleaning.variables import Use, typed_values
from autog.study.config import ModelConfig


def made_over_time(model: ModelConfig) -> set[str]:
    """The variables that no one column of the people table holds."""
    by_times = {model.event_time} & {model.outcome} | {model.treatment_start} & {model.treatment}
    return {*model.by_wave, *map(str, by_times)}


def read_over_time(
    frame: pd.DataFrame, columns: Columns, model: ModelConfig, uses: dict[str, Use]
) -> tuple[pd.DataFrame, dict[str, str]]:
    """`frame` with those variables and their sources, and how each was made."""
    spec, sources, codings = model.spec(), {}, {}
    assert isinstance(spec, WaveSpec)
    for name in spec.time_columns:
        column = columns.get(name)
        if spec.wave_ends and isinstance(spec.wave_ends[0], date):
            days = column.days()  # Not through nanoseconds, which end in the year 2262.
            sources[given(name)] = pd.Series(days.to_numpy(float).astype("M8[D]"), days.index)
        else:
            column.warn_of_codes()
            try:
                sources[given(name)] = column.numbers()
            except DataError as error:
                advice = "If these times are dates, give `wave_ends` as dates."
                raise DataError(f"{error} {advice}") from None
    count = spec.wave_count(spec.outcome)
    for name in made_over_time(model) - set(model.by_wave):
        what = "had the event" if name == model.outcome else "was treated"
        codings[name] = f"1 = {what} by wave {count}"
    for name, names in model.by_wave.items():
        for one in names:
            sources[given(one)], coding = typed_values(columns.get(one), uses[name])
            codings |= {name: coding} if coding else {}
    of_those_kept = pd.DataFrame(sources)[columns.counted].reindex(frame.index)
    try:
        return with_variables(frame.join(of_those_kept), spec), codings
    except DataError as error:
        raise DataError(f"{columns.table.path}: {error}") from None
