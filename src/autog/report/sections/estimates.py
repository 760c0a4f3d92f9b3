"""Picks rows of the result tables, and prints estimates side by side."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from autog.inference.estimates import at_last_wave, with_arms_named
from autog.report.blocks import Column
from autog.report.sections import treatment
from autog.report.sections.vocabulary import (
    ESTIMANDS,
    METHODS,
    estimand_name,
    interval_name,
    outcome_words,
    primary_name,
)
from autog.report.wording import capitalized, decimals_for, number, span
from autog.study.results import StudyResults

EFFECT_KEYS = ["policy", "allocation", "subgroup", "scale", "estimand"]


def select(table: pd.DataFrame, **values: object) -> pd.DataFrame:
    """The rows that have each value, or one of a list of them."""
    keep = np.ones(len(table), dtype=bool)
    for column, value in values.items():
        keep &= table[column].isin(value if isinstance(value, list) else [value]).to_numpy()
    return table[keep]


def main_allocation(results: StudyResults) -> float:
    return results.config.main_allocation


def effect_rows(
    results: StudyResults,
    table: pd.DataFrame | None = None,
    every_wave: bool = False,
    **values: object,
) -> pd.DataFrame:
    """Rows of `table` (the effects) in reading order, with `truth` where it is known.

    Unless `values` says otherwise: the primary model's curve, for everyone, as differences, at
    the last wave. An estimand's name holds its arm.
    """
    table = results.effects if table is None else table
    defaults = {
        "model": results.primary.name,
        "policy": treatment.curve_policy(results),
        "subgroup": "all",
        "scale": "difference",
    }
    rows = in_order(select(table, **defaults | values), "estimand", list(ESTIMANDS))
    rows = rows if every_wave else at_last_wave(rows)
    return _with_truth(results, with_arms_named(rows))


def _with_truth(results: StudyResults, rows: pd.DataFrame) -> pd.DataFrame:
    if results.config.truth is None or results.true_effects.empty:
        return rows
    truth = with_arms_named(results.true_effects).rename(columns={"estimate": "truth"})
    truth = truth[[*EFFECT_KEYS, "truth"]]
    rows = rows.merge(truth, on=EFFECT_KEYS, how="left", validate="many_to_one")
    generator = results.models[results.config.truth.model]
    same_question = [
        name
        for name, model in results.models.items()
        if model.config.outcome == generator.config.outcome
        and model.config.treatment == generator.config.treatment
        and model.degrees.index.equals(generator.degrees.index)
    ]
    return rows.assign(truth=rows["truth"].where(rows["model"].isin(same_question)))


def leading_estimands(rows: pd.DataFrame) -> list[str]:
    """The direct effects if there are any, and the spillover among those who can be exposed."""
    present = list(rows["estimand"].unique())
    spillover = "exposed_spillover" if "exposed_spillover" in present else "spillover"
    return [*(name for name in present if name.startswith("direct")), spillover]


def has_truth(rows: pd.DataFrame) -> bool:
    return "truth" in rows and bool(rows["truth"].notna().any())


def truth_note(results: StudyResults, rows: pd.DataFrame) -> str:
    if results.config.truth is None or not has_truth(rows):
        return ""
    return f"True values are the generator’s, under model “{results.config.truth.model}”."


def effect_decimals(results: StudyResults, model: str, scale: str = "difference") -> int:
    """The same for a model throughout the report, so that one number is printed one way."""
    if scale != "difference":
        return 2
    rows = select(
        at_last_wave(results.effects),
        model=model,
        method=results.models[model].method,
        scale=scale,
        subgroup="all",
    )
    margins = 2 * select(rows, estimand=leading_estimands(rows)[0])["std_error"]
    return max(decimals_for(margins), outcome_words(results.models[model]).fewest_decimals)


def row_decimals(results: StudyResults, rows: pd.DataFrame) -> list[int]:
    keys = list(zip(rows["model"], rows["scale"], strict=True))
    decimals = {key: effect_decimals(results, *key) for key in set(keys)}
    return [decimals[key] for key in keys]


def estimand_labels(results: StudyResults, rows: pd.DataFrame) -> list[str]:
    return [
        capitalized(outcome_words(results.models[model]).mean)
        if estimand == "mean"
        else estimand_name(estimand)
        for model, estimand in zip(rows["model"], rows["estimand"], strict=True)
    ]


def by_method(
    rows: pd.DataFrame, keys: Sequence[str]
) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """The lines of a table, one for each value of `keys`, and each method's rows in that order."""
    lines = rows.drop_duplicates(list(keys))
    return lines, {
        label: aligned(lines, select(rows, method=method), keys)
        for method, label in METHODS.items()
        if (rows["method"] == method).any()
    }


def aligned(lines: pd.DataFrame, rows: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    return lines[list(keys)].merge(rows, how="left", on=list(keys), validate="one_to_one")


def value_column(
    header: str, values: pd.Series, decimals: Sequence[int], spanner: str = ""
) -> Column:
    cells = [number(*cell) for cell in zip(values, decimals, strict=True)]
    return Column(header, cells, "right", spanner)


def interval_column(
    header: str, rows: pd.DataFrame, decimals: Sequence[int], spanner: str = ""
) -> Column:
    cells = [span(*cell) for cell in zip(rows["ci_low"], rows["ci_high"], decimals, strict=True)]
    return Column(header, cells, "right", spanner)


def estimate_columns(
    results: StudyResults,
    lines: pd.DataFrame,
    methods: Mapping[str, pd.DataFrame],
    decimals: Sequence[int],
) -> list[Column]:
    """Each method's estimate and interval, then the truth if any is known."""
    columns = []
    for label, rows in methods.items():
        columns.append(value_column("Estimate", rows["estimate"], decimals, label))
        columns.append(interval_column(interval_name(results), rows, decimals, label))
    if has_truth(lines):
        columns.append(value_column("True value", lines["truth"], decimals))
    return columns


def effect_columns(results: StudyResults, rows: pd.DataFrame) -> tuple[pd.DataFrame, list[Column]]:
    """The lines of a table of effects, and its columns of numbers."""
    lines, methods = by_method(rows, ["model", *EFFECT_KEYS])
    if results.primary.config.is_weighted and set(rows["model"]) == {results.primary.name}:
        methods = {primary_name(results): next(iter(methods.values()))}
    return lines, estimate_columns(results, lines, methods, row_decimals(results, lines))


def in_order(rows: pd.DataFrame, column: str, order: Sequence[object]) -> pd.DataFrame:
    places = {value: place for place, value in enumerate(order)}
    return rows.sort_values(column, key=lambda values: values.map(places), kind="stable")


def held_as_observed(results: StudyResults, analysis: str) -> str:
    """A sentence if the primary fit's analysis of that name held the covariates."""
    model = results.primary
    diagnostics = model.fits[model.method].diagnostics.get(analysis)
    if not (
        diagnostics and diagnostics["covariate_source"] == "observed" and model.config.covariates
    ):
        return ""
    if results.config.covariate_source == "observed":
        return "Covariates were held as observed, so the effects are conditional on them."
    return (
        "Covariates were held as observed, not drawn from their model, because a policy, "
        "subgroup or population is defined by one. These effects are conditional on them."
    )
