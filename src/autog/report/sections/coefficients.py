"""The fitted auto-models."""

import textwrap
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from autog.families import FAMILIES
from autog.plotting.plots import plot_forest, shared_legend
from autog.report.blocks import Block, Column, Figure, Heading, Paragraph, Table
from autog.report.sections import estimates, vocabulary
from autog.report.sections.estimates import select
from autog.report.sections.fitted_curves import fitted_curves
from autog.report.sections.panels import forest_height
from autog.report.wording import capitalized, decimals_for, listed, sentences, significant
from autog.study.results import ModelResults, StudyResults
from autog.terms.syntax import (
    Expression,
    GroupMean,
    Log,
    Neighbors,
    NeighborsCurve,
    Own,
    Past,
    Power,
    RowSum,
    Spline,
)

if TYPE_CHECKING:
    import matplotlib.figure

_NEIGHBORS = {"mean": "mean", "sum": "sum", "symmetric": "weighted sum"}
_PAGE_LINES = 36  # lines of forest plots in a figure that fits a page
_PANEL_LINES = 3  # what a panel's title and axis take
_MOST_PAGES = 24
_WIDEST_TERM = 36  # characters; a longer label wraps
_MOST_CONTEXT_LEVELS = 6  # more would swamp the other terms
# These are often far larger than the slopes.
_LEVELS = ["Intercept", "strength()", "strength(sizes)", "connected()", "variance of groups"]
_LEVELS += [name for family in FAMILIES.values() for name in family.extra_parameters]


def coefficients(results: StudyResults) -> Iterator[Block]:
    table = _key_terms(results)
    figures, undrawn = _forests(results)
    figures[1:1] = fitted_curves(results)
    yield Heading("Model coefficients")
    yield Paragraph(
        sentences(
            "A coefficient holds the other terms fixed, and is not an effect of the policy."
            if results.primary.config.dependence == "latent"
            else "A coefficient holds the other terms fixed, neighbors’ outcomes among them. It "
            "therefore leaves out what echoes through the network, and is not a causal effect.",
            f"Another {undrawn:,} terms are too many to draw; the supplement lists them all."
            if undrawn
            else "",
            *(
                f"The model of the {role} is not shown. {why}"
                if role == "treatment"
                else "The covariates’ own model is not shown: the effects do not read it, and it "
                "is large or could not be fitted."
                for role, why in _unfitted(results).items()
            ),
        ),
        see=[table, *figures[:2]],
    )
    yield table
    yield from figures


def coefficient_rows(results: StudyResults, model: ModelResults) -> pd.DataFrame:
    """A model's coefficients, the outcome's first, with true values if it is the generator.

    The levels of a large context are left out.
    """
    rows = select(results.coefficients, model=model.name)
    large = _large_contexts(model)
    left_out = [
        text
        for text, term in vocabulary.parse_terms(model, rows["term"]).items()
        if any(
            isinstance(f, Own) and vocabulary.variable_of(model, f.column) in large for f in term
        )
    ]
    rows = rows[~rows["term"].isin(left_out)]
    outcome, truth = model.config.outcome, results.config.truth
    if truth and truth.model == model.name:
        values = rows["term"].map(lambda term: truth.params.get(outcome, {}).get(term, 0.0))
        rows = rows.assign(truth=values.where(rows["variable"] == outcome))
    return estimates.in_order(rows, "variable", [*dict.fromkeys([outcome, *rows["variable"]])])


def _unfitted(results: StudyResults) -> dict[str, str]:
    model = results.primary
    unfitted = dict(model.fits[model.method].description.get("unfitted", {}))
    if vocabulary.has_covariate_model(results):
        unfitted.pop("covariates", None)
    return unfitted


def term_steps(model: ModelResults) -> dict[str, float]:
    """For the outcome's terms whose coefficient cannot be read for a step of 1."""
    return next(iter(model.fits.values())).description.get("term_steps", {})


def per(step: float) -> str:
    return "" if step == 1 else f", per {significant(step, 1)}"


def _for_readable_steps(model: ModelResults, rows: pd.DataFrame) -> pd.DataFrame:
    """The same rows, with the coefficient of each term's step, which is in the column `per`."""
    step = rows["term"].map(term_steps(model)).where(rows["variable"] == model.config.outcome)
    step = step.astype(float).fillna(1)
    values = rows.columns.intersection(["estimate", "ci_low", "ci_high", "truth"])
    return rows.assign(**{column: rows[column] * step for column in values}, per=step)


def _large_contexts(model: ModelResults) -> dict[str, int]:
    levels = model.description.get("context_levels", {})
    return {name: n for name, n in levels.items() if n and n > _MOST_CONTEXT_LEVELS}


def context_note(model: ModelResults) -> str:
    large = [f"the {n:,} levels of {name}" for name, n in _large_contexts(model).items()]
    return f"Terms for {listed(large)} are not shown; coefficients.csv has them." if large else ""


def coefficient_columns(
    results: StudyResults, rows: pd.DataFrame
) -> tuple[pd.DataFrame, list[Column]]:
    """Each line has the decimals that show two digits of its interval's width, and at least 2."""
    lines, methods = estimates.by_method(rows, ["model", "variable", "term"])
    decimals = [max(2, decimals_for([width], 2)) for width in lines["ci_high"] - lines["ci_low"]]
    return lines, estimates.estimate_columns(results, lines, methods, decimals)


def glossary(model: ModelResults, terms: pd.Series) -> str:
    meanings = [
        f"{term} is {words}" for term, words in vocabulary.degree_terms(model, terms).items()
    ]
    return f"The term {listed(meanings)}." if meanings else ""


def equation_title(model: ModelResults, variable: str, shown: str = "") -> str:
    """`variable` is a column, or a column and one of its levels. `shown` replaces its name."""
    family = vocabulary.family(model, vocabulary.variable_of(model, variable))
    return f"{shown or variable} ({family.words.link})"


def _labeled_term(results: StudyResults, term: tuple[Expression, ...]) -> str:
    """Much as the config writes it, but with the study's labels."""
    return " × ".join(
        str(replace(factor, column=vocabulary.level_label(results, factor.column)))
        if isinstance(factor, Own | Neighbors | GroupMean | Spline | Log | Power)
        else str(factor)
        for factor in term
    )


def _key_terms(results: StudyResults) -> Table:
    fitted = [model for model in results.models.values() if model.fits]
    rows = pd.concat([_key_rows(results, model) for model in fitted])
    lines, columns = coefficient_columns(results, rows)
    long = lines["label"].str.len().max() > _WIDEST_TERM
    scales = list(rows["scale"].unique())
    families = [vocabulary.outcome_family(model) for model in fitted]
    schemes = {
        "(neighbors’ mean)": "A neighbors’ mean of a yes/no variable compares all neighbors with "
        "none, unless its row names a smaller step.",
        "(neighbors’ sum)": "A neighbors’ sum is per neighbor.",
        "(neighbors’ weighted sum)": "A weighted sum divides each neighbor’s value by the "
        "geometric mean of the numbers of ties at the tie’s two ends.",
    }
    if all(model.config.has_dose for model in fitted) and not any(f.has_levels for f in families):
        del schemes["(neighbors’ mean)"]
    return Table(
        "outcome_model",
        f"{capitalized(scales[0]) if len(scales) == 1 else 'Coefficient'}s for treatment and "
        f"for neighbors’ outcomes, in the outcome model.",
        rows.drop(columns=["label", "std_error"]),
        [Column("Term", list(lines["label"]), "wrap" if long else "left"), *columns],
        groups=list(lines["model"] + (": " + lines["scale"] + "s" if len(scales) > 1 else ""))
        if len(results.models) > 1
        else None,
        note=sentences(
            "Adjusted for the model’s other terms.",
            *(
                text
                for end, text in schemes.items()
                if rows["label"].str.contains(end, regex=False).any()
            ),
            *dict.fromkeys(family.words.sizes_note for family in families if family.size_column),
            *dict.fromkeys(family.words.notes for family in families),
            estimates.truth_note(results, rows),
        ),
    )


def _reads_treatment(model: ModelResults, factor: Expression) -> bool:
    if isinstance(factor, RowSum | GroupMean | Past):
        return False
    column = (factor.curve if isinstance(factor, NeighborsCurve) else factor).column
    return vocabulary.variable_of(model, column) == model.config.treatment


def _key_rows(results: StudyResults, model: ModelResults) -> pd.DataFrame:
    config, words = model.config, vocabulary.outcome_words(model)
    label = partial(vocabulary.label, results)
    rows = select(coefficient_rows(results, model), variable=config.outcome)
    terms, arms = vocabulary.parse_terms(model, rows["term"]), [config.treatment]
    arms += (
        t for t in terms if isinstance(terms[t][0], Own) and _reads_treatment(model, terms[t][0])
    )
    key: dict[Expression, str] = {Own(arm): f"{label(arm)} (own)" for arm in arms}
    for column in (*arms, config.outcome):
        setting = "dependence_weights" if column == config.outcome else "neighbor_weights"
        scheme = vocabulary.scheme(config, setting, vocabulary.variable_of(model, column))
        key[Neighbors(column)] = f"{label(column)} (neighbors’ {_NEIGHBORS[scheme]})"
    if words.dependence:
        key[Neighbors(config.outcome)] = f"{label(config.outcome)} (dependence, not a ratio)"
    labels = {str(factor): text for factor, text in key.items()}
    # With interactions, thresholds or types of tie, one term means little without the others.
    for text, term in terms.items():
        if any(f in key or _reads_treatment(model, f) for f in term):
            labels[text] = " × ".join(key.get(f) or label(str(f)) for f in term)
    labels |= {
        text: capitalized(term[0].words(label))
        for text, term in terms.items()
        if isinstance(term[0], Past)
    }
    if (degree := str(RowSum("degree"))) in config.terms:
        labels[degree] = "Number of ties"
    rows = estimates.in_order(select(rows, term=list(labels)), "term", list(labels))
    rows = _for_readable_steps(model, rows)
    if words.exponentiate:
        values = rows.columns.intersection(["estimate", "ci_low", "ci_high", "truth"])
        is_plain = rows["term"].eq(str(Neighbors(config.outcome))) & bool(words.dependence)
        with np.errstate(over="ignore"):
            rows = rows.assign(**{c: rows[c].where(is_plain, np.exp(rows[c])) for c in values})
    step = rows.pop("per")
    label_cells = rows["term"].map(labels) + step.map(per)
    return rows.assign(label=label_cells, scale=words.coefficient, per=step)


def _forests(results: StudyResults) -> tuple[list[Figure], int]:
    """The primary model's equations, a page of panels a figure, and the terms left over."""
    model = results.primary
    every = _for_readable_steps(model, coefficient_rows(results, model))
    terms = vocabulary.parse_terms(model, every["term"])
    # A spline's nonlinear terms are on a scale far from the others'.
    bends = every["term"].map(
        lambda text: any(isinstance(f, Spline | NeighborsCurve) for f in terms[text])
    )
    degree_words = glossary(model, select(every, variable=model.config.outcome)["term"])
    labels = {text: _labeled_term(results, term) for text, term in terms.items()}
    every["term"] = every["term"].map(labels) + every["per"].map(per)
    outcome, *others = (
        _levels_in_labels(rows) for _, rows in every[~bends].groupby("variable", sort=False)
    )
    pages = [[[outcome]]]
    for start in range(0, len(others), 2):
        pair = others[start : start + 2]
        if len(pages) == 1 or sum(map(_lines, [*pages[-1], pair])) > _PAGE_LINES:
            pages.append([])
        pages[-1].append(pair)
    pages, rest = pages[:_MOST_PAGES], pages[_MOST_PAGES:]

    figures = []
    for place, page in enumerate(pages):
        name, subject = "outcome_coefficients", "the outcome model"
        if place:
            name = "covariate_coefficients" + (f"_{place}" if place > 1 else "")
            subject = "the other auto-models" + (", continued" if place > 1 else "")
        note = sentences(
            f"Lines are {vocabulary.interval_name(results)}s.",
            "A coefficient that two equations share is under the earlier."
            if place
            else degree_words,
            context_note(model),
            "A spline’s nonlinear terms are in the supplement."
            if bends.any() and not place
            else "",
            "A value in a label is the primary fit’s estimate, which lies off the scale."
            if any(panel["term"].str.contains(" = ").any() for pair in page for panel in pair)
            else "",
        )
        height = forest_height(0) + 0.24 * (sum(map(_lines, page)) - _PANEL_LINES)
        caption = f"Coefficients of {subject}."
        figures.append(Figure(name, caption, partial(_draw, results, page), min(height, 30), note))
    return figures, sum(panel["term"].nunique() for page in rest for pair in page for panel in pair)


def _lines(panels: list[pd.DataFrame]) -> int:
    return _PANEL_LINES + max(panel["term"].nunique() for panel in panels)


def _levels_in_labels(rows: pd.DataFrame) -> pd.DataFrame:
    """Prints an intercept or the like that would squash the slopes, instead of drawing it."""
    slopes = rows[~rows["term"].isin(_LEVELS)]
    reach = slopes[["ci_low", "ci_high"]].abs().max(axis=None)
    first = rows.drop_duplicates("term").set_index("term")["estimate"]
    distant = {
        term: f"{term} = {significant(value, 3)}"
        for term, value in first.items()
        if term in _LEVELS and abs(value) > 3 * reach
    }
    drawn = ~rows["term"].isin(list(distant))
    values = rows.columns.intersection(["estimate", "ci_low", "ci_high", "truth"])
    return rows.assign(
        term=rows["term"].replace(distant),
        method=rows["method"].map(vocabulary.METHODS),
        **{column: rows[column].where(drawn) for column in values},
    )


def _draw(
    results: StudyResults, page: list[list[pd.DataFrame]], figure: "matplotlib.figure.Figure"
) -> None:
    heights = [_lines(pair) - _PANEL_LINES + 0.2 for pair in page]
    grid = figure.add_gridspec(len(page), len(page[0]), height_ratios=heights)
    for row, pair in enumerate(page):
        for column, panel in enumerate(pair):
            ax = plot_forest(panel, figure.add_subplot(grid[row, column]))
            name = panel["variable"].iloc[0]
            title = equation_title(results.primary, name, vocabulary.level_label(results, name))
            # matplotlib's own wrapping reads dollar signs as math, even with that turned off.
            title = textwrap.fill(title, 64 // len(page[0]))
            # Long labels leave a narrow panel, whose title must spread over them, not off the page.
            ax.set_title(title, x=1, ha="right")
    shared_legend(figure, figure.axes)
