"""Sensitivity to what was not observed: ties, and confounders."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from autog.checks.verdicts import NOT_APPLICABLE, Check
from autog.plotting.plots import shared_legend
from autog.plotting.style import BLUE, GRAY, INK
from autog.report.blocks import Block, Column, Figure, Paragraph, Table
from autog.report.sections import treatment
from autog.report.sections.checks.columns import (
    estimand_column,
    number_column,
    percent_column,
    side_by_side,
)
from autog.report.sections.coefficients import per, term_steps
from autog.report.sections.estimates import select
from autog.report.sections.vocabulary import (
    estimand_name,
    interval_name,
    outcome_family,
    outcome_words,
    scale_name,
    unit,
)
from autog.report.wording import capitalized, number, sentences, significant, span
from autog.study.results import StudyResults
from autog.terms.syntax import Neighbors

if TYPE_CHECKING:
    import matplotlib.figure


def missing_ties(results: StudyResults, check: Check) -> Iterator[Block]:
    rows = check.tables["corrected"]
    table = Table(
        "check_missing_ties",
        "Effects by the assumed share of ties that were not observed.",
        rows,
        [percent_column("Missing", rows["missing"].unique()), *side_by_side(results, rows)],
        note="Intervals are Wald’s, and allow for the extrapolation.",
    )
    figure = Figure(
        "check_missing_ties",
        "Effects as ties are removed, and extrapolated to networks with more ties.",
        partial(_draw_missing_ties, results, check),
    )
    yield Paragraph(
        "Missing ties usually make the spillover look smaller. More ties were removed at random, "
        "the model was fitted again, and a quadratic in the share kept was extended past the "
        "observed network. This assumes that every true tie was equally likely to go unobserved, "
        "independently of the others and of all treatments, outcomes and covariates. A cap on "
        "nominations, or concealed partners, would break that assumption. It is a "
        "sensitivity analysis: the data cannot say how many ties are missing.",
        see=[table, figure],
    )
    yield table
    yield figure


def _draw_missing_ties(
    results: StudyResults, check: Check, figure: "matplotlib.figure.Figure"
) -> None:
    estimands = check.tables["thinned"]["estimand"].unique()
    axes = figure.subplots(1, len(estimands), squeeze=False)[0]
    for ax, estimand in zip(axes, estimands, strict=True):
        thinned = select(check.tables["thinned"], estimand=estimand)
        corrected = select(check.tables["corrected"], estimand=estimand)
        ties = 1 / (1 - corrected["missing"])
        ax.axhline(0, color=GRAY, lw=0.5)
        limits = corrected["ci_low"], corrected["ci_high"]
        ax.fill_between(ties, *limits, color=BLUE, alpha=0.2, lw=0, label=interval_name(results))
        ax.plot(ties, corrected["estimate"], "--", color=BLUE, lw=1.2, label="Extrapolated")
        ax.plot(thinned["kept"], thinned["estimate"], "o-", c=INK, ms=3, lw=0.8, label="Fitted")
        ax.set(title=estimand_name(estimand), xlabel="Ties, relative to those observed")
        ax.xaxis.set_major_formatter(lambda share, _: f"{100 * share:.0f}%")
        ax.locator_params(nbins=6)
    axes[0].set_ylabel(capitalized(scale_name(results.primary)))
    shared_legend(figure, axes)


def e_values(results: StudyResults, check: Check) -> Iterator[Block]:
    rows, model = check.tables["e_values"], results.primary
    ends = zip(rows["ci_low"], rows["ci_high"], strict=True)
    table = Table(
        "check_e_values",
        "The least confounding that could explain each effect away.",
        rows,
        [
            estimand_column(rows),
            number_column("Ratio", rows["risk_ratio"], 2),
            Column(interval_name(results), [span(low, high, 2) for low, high in ends], "center"),
            number_column("Estimate", rows["e_value"], 2, "E-value"),
            number_column("Interval", rows["e_value_ci"], 2, "E-value"),
        ],
        note="An effect of d standard deviations is taken as a risk ratio of exp(0.91 d)."
        if "risk_ratio" not in outcome_family(model).scales
        else f"The scale is the {outcome_words(model).ratio}.",
    )
    if check.verdict == NOT_APPLICABLE:
        yield Paragraph(f"{check.finding} The E-values are given for reference only.")
    yield Paragraph(
        "An E-value is the smallest risk ratio that an unmeasured confounder would need, with both "
        "treatment and outcome, to explain an effect away. It was derived for independent "
        "observations, so on a network it is only a guide. Homophily can also pass for contagion: "
        f"{unit(results).several} that are alike in unmeasured ways both form ties and share "
        "outcomes, and no analysis of one network at one time can tell the two apart.",
        see=[table],
    )
    yield table


def confounding(results: StudyResults, check: Check) -> Iterator[Block]:
    rows, words = check.tables["adjusted"], outcome_words(results.primary)
    lines = select(rows, estimand="spillover")
    step = term_steps(results.primary).get(str(Neighbors(results.primary.config.outcome)), 1)

    is_dose, is_ratio = treatment.has_dose(results), words.exponentiate and not words.dependence

    def as_shown(
        header: str, coefficients: np.ndarray, as_ratio: bool, spanner: str = ""
    ) -> Column:
        if as_ratio:
            return number_column(header, np.exp(coefficients), 2, spanner)
        return Column(header, [significant(value) for value in coefficients], spanner=spanner)

    table = Table(
        "check_confounding",
        "Effects after adjustment for a simulated confounder.",
        rows,
        [
            as_shown("Treatment", lines["on_treatment"], not is_dose, "Confounder on"),
            as_shown("Outcome", lines["on_outcome"], words.exponentiate, "Confounder on"),
            *side_by_side(results, rows),
            as_shown("Contagion", step * lines["dependence"], is_ratio),
        ],
        note=sentences(
            "Strengths are for one standard deviation of the confounder: "
            f"{'a change in the dose' if is_dose else 'an odds ratio for the treatment'}, and the "
            f"{words.coefficient} for the outcome. The first row has none. "
            f"Contagion is the {words.coefficient if is_ratio else 'coefficient'} for the "
            f"neighbors’ outcome{per(step)}. "
            "Intervals keep their unadjusted width.",
            "A dash marks a confounder that fits no model of these data."
            if rows["estimate"].isna().any()
            else "",
        ),
    )
    yield Paragraph(
        "A normally distributed confounder was simulated, unrelated to the covariates, with a "
        f"correlation of {number(lines['correlation'].iloc[0], 2)} between neighbors. For each "
        "pair of strengths, the table shows the model with that confounder whose data would, "
        "without it, be fitted as the real data were. Where the contagion shrinks, homophily of "
        "that strength would have passed for it.",
        see=[table],
    )
    yield table
