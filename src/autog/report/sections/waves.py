"""A study over time: its curves by wave, and its part in the methods."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from autog.model.waves import PRIOR_SD
from autog.plotting.courses import plot_courses
from autog.report.blocks import Block, Column, Figure, Heading, Paragraph, Table
from autog.report.sections import estimates, treatment, vocabulary
from autog.report.sections.counts import stated
from autog.report.sections.estimates import effect_rows, select
from autog.report.suppression import is_small
from autog.report.wording import capitalized, counted, listed, named, sentences
from autog.study.results import ModelResults, StudyResults
from autog.terms.syntax import Past

if TYPE_CHECKING:
    import matplotlib.figure

TIES_UNCHANGED = "Ties are held as observed, so a policy is assumed not to change them."
_LATE = (
    "Cumulative incidence is the share that had the event while in the study. Those that have not "
    "yet entered count as free of it, so the curves depend on the times of entry."
)
ASSUMED = {
    "Dependence through ties only": "Given the wave before, each {one}’s outcome depends on "
    "others only through the neighbors. Waves are short enough that little passes along more than "
    "one tie in each. Hidden traits that neighbors share can pass for contagion.",
    "A complete, fixed network": "All the relevant ties were observed. They may change, but not "
    "because of the treatment. Missing ties bias the spillover effect, often toward zero.",
    "Follow-up": "Entering late, or being lost to follow-up, is unrelated to the outcome, given "
    "the model’s terms. The treatment changes no later covariate.",
    "Correct models": "The model has the right terms and weights, with the same coefficients for "
    "all {several} and, but for the intercept, in every wave.",
}


def over_time(results: StudyResults) -> Iterator[Block]:
    model = results.primary
    if not model.config.has_waves:
        return
    mean, outcome = vocabulary.outcome_words(model).mean, named(model.config.outcome)
    courses = Figure(
        "courses",
        f"{capitalized(mean)} of {outcome} under each policy, by wave.",
        partial(_draw_courses, results),
        height=3.2,
        note=f"Shading is for pointwise {vocabulary.interval_name(results)}s.",
    )
    effects = Figure(
        "effects_by_wave",
        f"Effects by wave, {treatment.at_main(results, with_wave=False)}.",
        partial(_draw_effects, results),
        note="The darker shading is pointwise. The lighter band holds for every wave and "
        f"{treatment.allocation_word(results)} at once.",
    )
    yield Heading("Effects over time")
    yield Paragraph(
        sentences(
            rollout(results),
            TIES_UNCHANGED,
            _LATE * bool(model.description["waves"]["late_entries"]),
            "The supplementary tables hold the effects at each wave.",
        ),
        see=[courses, effects],
    )
    yield from (courses, effects, *_as_treated(results))


def rollout(results: StudyResults) -> str:
    several = vocabulary.unit(results).several
    return f"A policy chooses {several} once, and treats them {treatment.from_its_start(results)}."


def follow_up(results: StudyResults) -> str:
    """For the methods."""
    config, waves = results.primary.config, results.primary.description["waves"]
    count = partial(stated, min_cell=results.config.report.min_cell, noun=vocabulary.unit(results))
    ends = listed(f"{end:g}" if isinstance(end, float) else str(end) for end in config.wave_ends)
    return sentences(
        f"They were followed for {counted(waves['count'], 'wave')} after baseline.",
        f"Baseline and the waves ended at {ends}." * bool(config.wave_ends),
        f"Among those in the model, {count(waves['baseline_cases'])} had had the event at "
        "baseline, and "
        f"{count(waves['events'])} had it during follow-up." * waves["is_event"],
        f"{capitalized(count(waves['late_entries']))} entered late." * bool(waves["late_entries"]),
        f"{capitalized(count(waves['not_always_seen']))} went unseen at some wave. That time was "
        "left out of the fit, and their neighbors were taken to find them as last seen."
        * bool(waves["not_always_seen"]),
        "Ties are counted over all waves, and each wave used those of the wave before."
        * bool(config.tie_waves),
    )


def past_terms(results: StudyResults, model: ModelResults) -> str:
    """For the methods, after the terms that a snapshot has too."""
    config, waves = model.config, model.description["waves"]
    labels = select(results.coefficients, model=model.name)["term"]
    first = (term[0] for term in vocabulary.parse_terms(model, labels).values())
    past = [factor.words(named) for factor in first if isinstance(factor, Past)]
    is_shrunk = config.priors and not vocabulary.outcome_family(model).is_linear
    lagged = [
        name for name in config.covariates if len(config.by_wave.get(name, ())) > waves["count"]
    ]
    return sentences(
        f"Each wave’s equation also had {listed(past)}." * bool(past),
        f"Those terms had normal priors with a standard deviation of {PRIOR_SD:g}."
        * (waves["is_event"] and config.priors),
        "Neighbors’ events were those up to the wave before." * waves["is_event"],
        f"Each wave had its own intercept{', shrunk weakly toward their mean' * is_shrunk}."
        * (waves["count"] > 1),
        f"We took {named(*lagged)} from the wave before." * bool(lagged),
    )


def _main_rows(results: StudyResults, table: pd.DataFrame) -> pd.DataFrame:
    allocation, method = results.config.main_allocation, results.primary.method
    return effect_rows(results, table, every_wave=True, allocation=allocation, method=method)


def _estimands(rows: pd.DataFrame) -> list[str]:
    return [*estimates.leading_estimands(rows), "overall"]


def wave_table(results: StudyResults) -> Table:
    rows = _main_rows(results, results.effects)
    rows = rows[rows["estimand"].isin([*_estimands(rows), "mean"])]
    decimals = estimates.row_decimals(results, rows)
    bands = estimates.aligned(rows, _main_rows(results, results.bands), ["estimand", "wave"])
    return Table(
        "effects_by_wave",
        f"Effects by wave, {treatment.at_main(results, with_wave=False)}.",
        pd.concat([rows, bands]),
        [
            Column("Wave", [f"{wave:.0f}" for wave in rows["wave"]], "left"),
            estimates.value_column("Estimate", rows["estimate"], decimals),
            estimates.interval_column(vocabulary.interval_name(results), rows, decimals),
            estimates.interval_column("Simultaneous band", bands, decimals),
        ],
        groups=estimates.estimand_labels(results, rows),
        note=f"Effects are {vocabulary.scale_name(results.primary)}s.",
    )


def _draw_courses(results: StudyResults, figure: "matplotlib.figure.Figure") -> None:
    policies = [treatment.curve_policy(results), *results.config.policies]
    rows = effect_rows(results, every_wave=True, policy=policies, method=results.primary.method)
    means, overall = (select(rows, estimand=name) for name in ("mean", "overall"))
    shares = means["allocation"].map(partial(treatment.allocation_name, results))
    word = capitalized(treatment.allocation_word(results))
    lines = means.assign(
        line=means["policy"].where(means["policy"] != policies[0], word + " " + shares)
    )
    reference = results.config.reference
    if not isinstance(reference, str) and reference not in results.config.allocations:
        alone = means[["wave"]].assign(estimate=means["estimate"] - overall["estimate"].to_numpy())
        name = f"{word} {treatment.allocation_name(results, reference)}"
        lines = pd.concat([alone.drop_duplicates("wave").assign(line=name), lines])
    ax = plot_courses(lines, figure.subplots())
    ax.set_ylabel(capitalized(vocabulary.outcome_words(results.primary).mean))
    figure.legend(loc="outside right upper")


def _draw_effects(results: StudyResults, figure: "matplotlib.figure.Figure") -> None:
    rows, bands = (_main_rows(results, table) for table in (results.effects, results.bands))
    estimands = _estimands(rows)
    axes = figure.subplots(1, len(estimands), sharey=True)
    for ax, estimand in zip(axes, estimands, strict=True):
        plot_courses(select(rows, estimand=estimand), ax, select(bands, estimand=estimand), null=0)
        ax.set_title(vocabulary.estimand_name(estimand))
    axes[0].set_ylabel(capitalized(vocabulary.scale_name(results.primary)))


def _as_treated(results: StudyResults) -> Iterator[Block]:
    model, check = results.primary, results.checks.get("observed_curve")
    if check is None or "curve" not in check.tables:
        return
    curve, mean = check.tables["curve"], vocabulary.outcome_words(model).mean
    events = np.diff(curve["observed"], prepend=0) * model.description["at_risk"]
    if model.config.event_time and is_small(events.round(), results.config.report.min_cell).any():
        yield Paragraph("The observed curve is not drawn, since some waves have few events.")
        return

    def draw(figure: "matplotlib.figure.Figure") -> None:
        ax = plot_courses(curve.assign(line="Model"), figure.subplots())
        ax.plot(curve["wave"], curve["observed"], "kx", label="Observed")
        ax.set_ylabel(capitalized(mean))
        figure.legend(loc="outside right upper")

    figure = Figure(
        "observed_curve",
        f"The model’s {mean} under the actual treatment, beside the observed curve.",
        draw,
        note="The model runs from baseline, and is not told of any later outcome. "
        + (
            "The observed curve is Kaplan and Meier’s."
            if model.config.event_time
            else "The observed values are of those seen at each wave."
        ),
    )
    text = "A model that is right should retrace the observed curve from baseline."
    yield Paragraph(text, title="Model and data", see=[figure])
    yield figure
