"""Every estimator, and their answers to one question side by side."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from autog.caveats import Caveat
from autog.errors import FitError, ImproperModelError, NotApplicableError
from autog.inference.analysis import Analysis
from autog.inference.estimates import ARM, Estimates, with_arms_named
from autog.opinions import readings
from autog.opinions.case import Case, Opinion
from autog.opinions.design_based import design_based
from autog.opinions.targeted import targeted
from autog.specs.model import G_COMPUTATION


class Estimator(NamedTuple):
    """`moves` says whose treatment follows the policy in its spillover."""

    opinion: Callable[[Case], Opinion]
    moves: str = "everyone"


ESTIMATORS = {
    G_COMPUTATION: Estimator(readings.contagion),
    "latent": Estimator(readings.latent),
    "either": Estimator(readings.either),
    "simultaneous": Estimator(readings.simultaneous),
    "targeted": Estimator(targeted),
    "design-based": Estimator(design_based, "first neighbors"),
}


class Panel(NamedTuple):
    """
    Attributes:
        effects: the rows of every estimator that applies.
        notes: for every estimator, what it is worth or why it does not apply.
        summary: what agrees, and what that is worth.
        dissent: the estimators whose intervals leave out the model's own estimate.
    """

    effects: pd.DataFrame
    notes: dict[str, str]
    statistics: dict[str, float]
    summary: str
    dissent: list[str]
    warnings: list[Caveat]


def second_opinions(cases: Sequence[Case], level: float) -> Panel:
    """`cases` has the complete data set, or each imputed one."""
    tables, notes, warnings = [], {}, []
    statistics: dict[str, float] = {}
    for name, estimator in ESTIMATORS.items():
        try:
            each = list(map(estimator.opinion, cases))
        except (FitError, ImproperModelError) as error:
            notes[name] = f"It does not apply. {error}"
            statistics |= getattr(error, "statistics", {})
            continue
        first, effects = each[0], Estimates.pooled([one.effects for one in each])
        notes[name] = f"{first.note} {first.doubt}".strip()
        statistics |= first.statistics
        warnings += _doubts(name, first)
        sizes = np.nan if effects.effective_size is None else effects.effective_size
        table = effects.table("quantile", level)
        tables.append(
            table.assign(estimator=name, moves=estimator.moves, effective_sample_size=sizes)
        )
    if not tables:
        raise FitError(f"No estimator gives an answer. {notes[G_COMPUTATION]}")
    table = pd.concat(tables, ignore_index=True)
    if ARM in table:
        table[ARM] = table.pop(ARM)
    summary, dissent = _agreement(table, cases[0].data.model.spec.estimator_name)
    if len(cases) > 1:
        summary += " Imputed values come from the model, which pulls every estimate toward it."
    return Panel(table, notes, statistics, summary, dissent, warnings)


def by_own_estimator(case: Case) -> Analysis:
    """The case's g-computation, with the estimates of the model's `estimator` in its place."""
    if (name := case.data.model.spec.estimator) == G_COMPUTATION:
        return case.analysis
    try:
        opinion = ESTIMATORS[name].opinion(case)
    except NotApplicableError as error:
        raise NotApplicableError(f"The estimator {name!r} does not apply. {error}") from None
    return replace(
        case.analysis,
        warnings=(*case.analysis.warnings, *_doubts(name, opinion)),
        effects=opinion.effects,
        between_policies=opinion.between_policies,
    )


def own_effects(case: Case) -> tuple[Estimates, Sequence[Caveat]]:
    """The same estimates and their warnings, without a g-computation that they do not need."""
    if (name := case.data.model.spec.estimator) == G_COMPUTATION:
        return case.analysis.effects, case.analysis.warnings
    opinion = ESTIMATORS[name].opinion(case)
    return opinion.effects, _doubts(name, opinion)


def _doubts(name: str, opinion: Opinion) -> list[Caveat]:
    finding = "Of the {name} estimate: {doubt}"
    return (
        [Caveat("weak_weights", finding, name=name, doubt=opinion.doubt)] if opinion.doubt else []
    )


def _agreement(table: pd.DataFrame, own: str) -> tuple[str, list[str]]:
    keys = ["policy", "allocation", "estimand"]
    rows = table.query("subgroup == 'all' and scale == 'difference'").dropna(subset="ci_low")
    rows = with_arms_named(rows[rows["estimand"].isin(["direct", "spillover"])])
    # "Either" holds the model's own estimate by its making.
    others = rows[~rows["estimator"].isin([own, "either"])]
    others = others.merge(
        rows.loc[rows["estimator"] == own, [*keys, "estimate"]], on=keys, suffixes=("_", "")
    )
    apart = others[~others["estimate"].between(others["ci_low"], others["ci_high"])]
    dissent = list(apart["estimator"].unique())
    agreeing = others[~others["estimator"].isin(dissent)]
    holding = agreeing.groupby("estimator", sort=False)["estimand"].agg(_effects_named)
    parts = [
        f"The {_listed(list(names.index))} intervals hold the main estimate of {effects}."
        for effects, names in holding.groupby(holding, sort=False)
    ] + [
        f"The {name} interval leaves out the main estimate of {_effects_named(part['estimand'])}."
        for name, part in apart.groupby("estimator", sort=False)
    ]
    if dissent:
        parts.append(
            "So the answer rests on how the model reads the data, and both should be reported."
        )
    elif len(agreeing):
        parts.append("That is weak evidence, since wide intervals agree easily.")
    else:
        parts.append("No other estimate can be set beside the main one.")
    if "design-based" not in set(rows["estimator"]):
        parts.append(
            "A hidden trait that drives both treatment and outcome would mislead them all alike."
        )
    return " ".join(parts), dissent


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _effects_named(estimands: pd.Series) -> str:
    names = estimands.str.partition("[")[0].unique()
    return _listed([f"the {estimand} effect" for estimand in names])
