"""From the raw people table to one model's sample."""

import numpy as np
import pandas as pd

from autog.caveats import Caveat
from autog.errors import DataError
from autog.ids import TEXT
from autog.study.cleaned import CleanedUnits, ColumnSummary, UnitsSummary
from autog.study.cleaning.assembly.table import read_people
from autog.study.cleaning.flow import Flow
from autog.study.cleaning.over_time import made_over_time, read_over_time
from autog.study.cleaning.recoding import Columns
from autog.study.cleaning.variables import column_uses, describe_coding, family_of, typed_values
from autog.study.config import ID, StudyConfig
from autog.study.readers.table import fold


def clean_units(config: StudyConfig, model_name: str) -> CleanedUnits:
    """Read, recode and type the columns that one model uses, and drop whoever it cannot use."""
    model = config.model(model_name)
    people = read_people(config)
    columns = Columns(people.table, config.columns)
    flow = Flow(len(people.ids))
    ineligible = np.zeros(len(people.ids), bool)
    for rows, reason, is_unknown in columns.keep(config.units.keep):
        if not is_unknown:
            ineligible |= rows
        if (rows & flow.kept).any():
            flow.exclude(rows, reason)

    uses = column_uses(config, model)
    frame = pd.DataFrame({ID: people.ids})
    codings: dict[str, str | None] = dict.fromkeys(uses)
    for name, use in uses.items():
        if name in made_over_time(model):
            continue
        column = columns.get(
            name, config.units.keep[name].levels if name in config.units.keep else ()
        )
        if [fold(column.name)] == [fold(part) for part in config.units.id]:
            raise column.error(f"it is the id column, so {name!r} cannot be a variable. Remove it.")
        frame[name], codings[name] = typed_values(column, use)
        if name not in (*config.units.keep, *model.imputable()) and not use.may_be_blank:
            flow.exclude(column.missing, f"Missing {name}")
    if model.has_waves:
        frame, made = read_over_time(frame, columns, model, uses)
        codings |= made
        for name in filter(lambda name: frame[name][flow.kept].isna().any(), model.variables()):
            gap = "at baseline" if name in model.by_wave else f"its {model.event_time}"
            flow.exclude(frame[name].isna().to_numpy(), f"Missing {name} ({gap})")
    if model.at_risk and model.outcome in model.imputable():
        # The model holds these outcomes as observed, so it has no equation to impute them from.
        held = frame[model.outcome].isna() & (frame[model.at_risk] == 0)
        flow.exclude(held.to_numpy(), f"Missing {model.outcome}, and not at risk")
    if not flow.kept.any():
        counts = "; ".join(f"{s['reason']}: {s['excluded']:,}" for s in flow.steps if s["excluded"])
        raise DataError(f"{people.table.path}: nobody is left ({counts}). Check those columns.")

    order = people.ids.argsort().to_numpy()
    kept, dropped = order[flow.kept[order]], order[~flow.kept[order]]
    units = frame.take(kept).reset_index(drop=True)
    variables = {}
    for name, use in uses.items():
        units[name] = _narrowed(units[name])
        is_timed = name in (
            *made_over_time(model),
            model.event_time and model.outcome,
            model.treatment_start and model.treatment,
        )
        if not is_timed and name in model.variables() + model.context and units[name].nunique() < 2:
            raise columns.get(name).error(
                f"all {len(units):,} people kept have the same value, so it tells the model "
                "nothing. Check its coding, or leave it out."
            )
        family = family_of(units[name], use)
        if (
            use.role == "outcome"
            and family.holds == "two values"
            and not (codings[name] or is_timed)
        ):
            columns.get(name).flags("an outcome with two values among the people kept")
        coding = codings[name] or describe_coding(units[name], family, use)
        missing = int(frame[name].isna().sum())
        variables[name] = ColumnSummary(
            role=use.role, family=family.name, coding=coding, missing=missing
        )

    excluded = frame.take(dropped).reset_index(drop=True)
    reasons = pd.Series([step["reason"] for step in flow.steps], dtype=TEXT)
    return CleanedUnits(
        model=model_name,
        units=units,
        excluded=excluded,
        reasons=excluded[[ID]].assign(
            reason=reasons.array.take(flow.step_of_row[dropped]), missing=~ineligible[dropped]
        ),
        summary=UnitsSummary(
            read=len(frame),
            kept=len(units),
            flow=flow.steps,
            crosstabs=columns.crosstabs,
            variables=variables,
            reading=people.table.notes,
        ),
        warnings=(*map(Caveat.stored, config.reading_warnings), *people.table.warnings),
        sources=_sources(config, columns, people.ids),
    )


def _sources(config: StudyConfig, columns: Columns, ids: pd.Series) -> pd.DataFrame | None:
    """The columns whose values the flow and the cross-tabulations quote."""
    quoted = {
        name: columns.get(name, condition.levels)
        for name, condition in config.units.keep.items()
        if condition.levels
    }
    for table in columns.crosstabs:
        name, source = table["column"], table["sources"][0]
        rule = config.columns[name]
        if rule.positive or rule.recode or rule.levels:
            listed = [cell["from"] for cell in table["cells"]]
            quoted[source] = columns.get(source, listed, before=name)
    levels = {name: column.levels() for name, column in quoted.items()}
    return pd.DataFrame(levels).set_axis(ids.to_numpy()).sort_index() if levels else None


def _narrowed(values: pd.Series) -> pd.Series:
    if isinstance(values.dtype, pd.CategoricalDtype):
        return values.cat.remove_unused_categories()
    whole = (values == values.round()).all() and values.abs().max() < 2**53
    return values.astype(np.int64) if whole else values
