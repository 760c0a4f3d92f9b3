"""The main effects on further scales: as rates, and as the chance of at least each level."""

from collections.abc import Iterator

import pandas as pd

from autog.inference.estimates import AT_LEAST, RATE
from autog.report.blocks import Column, Table
from autog.report.sections import estimates, treatment, vocabulary
from autog.report.sections.estimates import effect_rows
from autog.report.wording import capitalized, decimals_for, listed, named, number, sentences, span
from autog.study.results import StudyResults

_NUMBERS = ["estimate", "std_error", "ci_low", "ci_high", "mc_error", "truth"]


def further_scales(results: StudyResults) -> Iterator[Table]:
    model, scales = results.primary, results.effects["scale"].unique()
    outcome, where = named(model.config.outcome), treatment.at_main(results)
    if not (rates := _rates(results)).empty:
        per = rate_unit(results)[1]
        note = "A rate is the expected total over the total exposure of those averaged over."
        yield _table(results, "rates", f"Effects on {outcome} {per}, {where}.", rates, "Rate", note)
    if not (rows := _rows(results, [s for s in scales if s.startswith(AT_LEAST)])).empty:
        caption = f"Effects on the chance that {outcome} reaches each level, {where}."
        yield _table(results, "levels", caption, rows, "Chance", "Effects are differences.")


def as_rates(results: StudyResults, estimands: list[str]) -> str:
    """For the headline, since a difference in counts depends on the units' sizes."""
    rates = _rates(results)
    rows = estimates.select(rates, method=results.primary.method, estimand=estimands)
    if rows.empty:
        return ""
    decimals = decimals_for(2 * rates.drop_duplicates("estimand")["std_error"])
    values = listed(
        f"{number(row.estimate, decimals)} ({span(row.ci_low, row.ci_high, decimals)})"
        for row in rows.itertuples()
    )
    they_are = "they are" if len(rows) > 1 else "it is"
    return f"{capitalized(rate_unit(results)[1])}, {they_are} {values}."


def _rates(results: StudyResults) -> pd.DataFrame:
    if (rates := _rows(results, [RATE])).empty:
        return rates
    step = rate_unit(results)[0]
    return rates.assign(**step * rates.filter(_NUMBERS), per=step)


def rate_unit(results: StudyResults) -> tuple[float, str]:
    """The exposure for which a rate is stated, and words for it."""
    model = results.primary
    units, exposure = model.units.units, str(vocabulary.outcome_family(model).size_column)
    observed = units[model.config.outcome].mean() / units[exposure].mean()
    step = next((10**k for k in (0, 2, 3, 5) if observed * 10**k >= 0.5), 10**6)
    label = vocabulary.label(results, exposure)
    return step, f"per {step:,} {label}" if step > 1 else f"per unit of {label}"


def _rows(results: StudyResults, scales: list[str]) -> pd.DataFrame:
    rows = effect_rows(results, allocation=estimates.main_allocation(results), scale=scales)
    return estimates.in_order(rows, "scale", scales)


def _table(
    results: StudyResults, name: str, caption: str, rows: pd.DataFrame, mean: str, note: str
) -> Table:
    lines, methods = estimates.by_method(rows, ["scale", "estimand"])
    decimals = [decimals_for(2 * lines["std_error"])] * len(lines)
    labels = [mean if one == "mean" else vocabulary.estimand_name(one) for one in lines["estimand"]]
    levels = [f"{scale[len(AT_LEAST) + 1 : -1]} or above" for scale in lines["scale"]]
    return Table(
        f"effects_on_{name}",
        caption,
        rows,
        [
            Column("Estimand", labels, "left"),
            *estimates.estimate_columns(results, lines, methods, decimals),
        ],
        groups=None if set(lines["scale"]) == {RATE} else levels,
        note=sentences(note, estimates.truth_note(results, rows)),
    )
