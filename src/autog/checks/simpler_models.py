"""What the network changed: the spillover's two paths, and models that use less of the network."""

import numpy as np
import pandas as pd

from autog.checks.checked_fit import ESTIMATE, CheckedFit
from autog.checks.verdicts import CAUTION, PASS, Check, amount, effect_named
from autog.effects.draws import resample
from autog.effects.paths import spillover_paths
from autog.fitting.methods import Coding
from autog.inference.analysis import Analysis, pooled
from autog.inference.estimates import Estimates
from autog.model.variants import without_terms
from autog.terms.factors import Term
from autog.terms.syntax import RowSum

FULL, NO_CONTAGION, NO_TIES = "full model", "no contagion", "ties ignored"


def simpler_models(checked: CheckedFit) -> Check:
    analyses = {
        FULL: checked.analysis,
        NO_CONTAGION: pooled([_without_contagion(one) for one in checked.each]),
        NO_TIES: pooled([_without_ties(one) for one in checked.each]),
    }
    shown = [*checked.estimands, "overall"]
    rows = {name: checked.effect_rows(one, shown) for name, one in analyses.items()}
    table = pd.concat(rows, names=["model"]).reset_index(0).reset_index(drop=True)
    tables = {"effects": table[["model", "estimand", *ESTIMATE]]}
    full, _, no_ties = table.loc[table["estimand"] == "overall", "estimate"]
    ignored = (
        f"With the ties ignored, the overall effect would be {amount(no_ties)} in place of "
        f"{amount(full)}."
    )
    if not checked.model.outcome.dependence:
        finding = "The model lets nothing run through the neighbors' outcomes."
        return Check(PASS, f"{finding} {ignored}", tables=tables)

    estimand = checked.headline[-1]
    paths = Estimates.pooled([_paths(one, estimand) for one in checked.each])
    tables["paths"] = paths.table("quantile", checked.options.level)[
        ["estimand", "path", *ESTIMATE]
    ]
    first, second = (
        f"{amount(row.estimate)} ({amount(row.ci_low)} to {amount(row.ci_high)})"
        for row in tables["paths"].itertuples()
    )
    finding = (
        f"Of {effect_named(estimand)}, {first} runs through the neighbors' treatment and {second} "
        f"through their outcomes. {ignored}"
    )
    by_treatment, by_outcomes = tables["paths"].itertuples()
    if by_outcomes.ci_low * by_outcomes.ci_high > 0 or abs(by_outcomes.estimate) > abs(
        by_treatment.estimate
    ):
        advice = (
            "Some of the spillover runs through neighbors' outcomes, which shared traits can "
            "imitate. Report the “either” interval of the second opinions too."
        )
        if checked.model.spec.estimator != "either":
            return Check(CAUTION, finding, advice, tables)
    return Check(PASS, finding, tables=tables)


def _paths(checked: CheckedFit, estimand: str) -> Estimates:
    fit, options = checked.fit.of_outcome(), checked.options
    draws = resample(checked.model, fit, options.draws, options.seed)
    return spillover_paths(
        checked.data,
        checked.ratio_query,
        fit.coefficients,
        draws,
        checked.analysis,
        estimand,
        options.seed,
    )


def _without_contagion(checked: CheckedFit) -> Analysis:
    model = without_terms(checked.model, checked.model.outcome.is_coupling)
    fitted = checked.fit_outcome(checked.data.with_model(model), with_covariance=True)
    return checked.refitted(model, fitted).analyze(checked.observed_query)


def _without_ties(checked: CheckedFit) -> Analysis:
    model = without_terms(checked.model, _reads_ties)
    method = checked.fit.method
    if model.outcome.groups is None:
        # With every unit as its stable set, coding is the ordinary regression and its covariance.
        method = Coding(method.penalty, np.ones(model.network.size, bool))
    fitted = method.fit(checked.data.with_model(model), model.outcome)
    return checked.refitted(model, fitted).analyze(checked.observed_query)


def _reads_ties(term: Term) -> bool:
    return any(f.weights is not None or isinstance(f.expression, RowSum) for f in term)
