"""What was imputed, how, and how much information the missing values cost."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from autog.report.blocks import Block, Column, Heading, Paragraph, Table
from autog.report.sections import estimates, treatment
from autog.report.sections.baseline import hides_exclusions, with_rare_level
from autog.report.sections.counts import count_column, masked
from autog.report.sections.vocabulary import unit
from autog.report.suppression import hidden_note, is_small
from autog.report.wording import MISSING, capitalized, counted, listed, named, percent, sentences
from autog.study.results import ModelResults, StudyResults


def imputes(model: ModelResults) -> bool:
    return "imputation" in model.description


def missing_values(results: StudyResults) -> Iterator[Block]:
    models = [model for model in results.models.values() if imputes(model)]
    if not models:
        return
    tables = [_counts(results, models), *_information(results, models)]
    where = ""
    if len(results.models) > 1:
        names = listed(f"“{model.name}”" for model in models)
        where = f" in {'model' if len(models) == 1 else 'models'} {names}"
    yield Heading("Missing values")
    yield Paragraph(
        f"Missing outcomes, treatments and covariates were imputed{where}, which keeps those "
        f"{unit(results).several} and their ties. This assumes that the values are missing at "
        "random: whether one is missing may depend on anything observed in the model, in the same "
        f"{unit(results).one} or the neighbors, but not on the value itself. The data cannot "
        "confirm that.",
        see=tables,
    )
    yield from tables


def imputation_methods(model: ModelResults) -> str:
    facts = model.description["imputation"]
    exchanged = [name for name in facts["missing"] if name != model.config.outcome]
    return sentences(
        f"Assuming that values were missing at random, we imputed {named(*facts['missing'])} "
        f"{facts['imputations']:,} times from the auto-models, keeping every tie.",
        "A Markov chain alternated between drawing coefficients from the normal distribution "
        "around the pseudolikelihood fit to the completed data, and drawing each missing value "
        "given the other data in its neighborhood.",
        f"For {named(*exchanged)}, an exchange step took account of the variables that come later, "
        "with an auto-model for the treatment; values far apart were updated together, which is an "
        "approximation."
        if exchanged
        else "",
        f"We discarded {counted(facts['burn_in'], 'step')}, and then kept one data set in every "
        f"{facts['spacing']}.",
        "Coefficients and effects were pooled by Rubin’s rules, with ratios on the log scale.",
    )


def _counts(results: StudyResults, models: list[ModelResults]) -> Table:
    min_cell = results.config.report.min_cell
    rows = pd.DataFrame(
        {"model": model.name, "variable": name, "imputed": count}
        for model in models
        for name, count in model.description["imputation"]["missing"].items()
    )
    # An exact count could uncover one that another table hides, and so could a rounded one that
    # covers for a rare level or a small exclusion.
    step, hidden = max(min_cell, 1), is_small(rows["imputed"], min_cell)
    hidden |= rows["variable"].isin(with_rare_level(results)).to_numpy()
    hidden |= (rows["model"] != results.primary.name).to_numpy() & hides_exclusions(results)
    rows["imputed"] = masked(step * np.round(rows["imputed"] / step).astype(int), hidden)
    return Table(
        "imputed",
        "Values imputed.",
        rows,
        [
            Column("Variable", list(rows["variable"]), "left"),
            count_column(capitalized(unit(results).several), rows["imputed"]),
        ],
        groups=list(rows["model"]) if len(results.models) > 1 else None,
        note=sentences(
            "Those without ties are not counted where the model leaves them out.",
            f"Counts are rounded to a multiple of {step:,}." if step > 1 else "",
            hidden_note(min_cell) if hidden.any() else "",
        ),
    )


def _information(results: StudyResults, models: list[ModelResults]) -> Iterator[Table]:
    names, allocation = [model.name for model in models], estimates.main_allocation(results)
    rows = estimates.effect_rows(results, model=names, allocation=allocation)
    if rows.empty:  # Their fits failed.
        return
    rows = estimates.in_order(rows, "model", names)
    lines, methods = estimates.by_method(rows, ["model", "estimand"])
    columns = [Column("Estimand", estimates.estimand_labels(results, lines), "left")]
    for label, own in methods.items():
        shares = [percent(share, 0) for share in own["missing_information"]]
        columns.append(Column("Missing information", shares, spanner=label))
        columns.append(Column("df", [_degrees_of_freedom(df) for df in own["df"]], spanner=label))
    yield Table(
        "missing_information",
        f"Information lost to missing values, {treatment.at_main(results)}.",
        rows,
        columns,
        groups=list(lines["model"]) if len(results.models) > 1 else None,
        note="The fraction of missing information is the share of an estimate’s variance that is "
        "due to the missing values. It is itself noisy. Use about as many imputations as its "
        "percentage; more of them also lower the Monte Carlo error. df, degrees of freedom of the "
        "t interval.",
    )


def _degrees_of_freedom(df: float) -> str:
    if np.isnan(df):
        return MISSING
    return ">1,000" if df > 1000 else f"{df:,.0f}"
