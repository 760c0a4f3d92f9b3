"""What the network changed: the effects beside those of models that use less of it."""

import numpy as np
import pandas as pd

from autog.checks.checked_fit import ESTIMATE, CheckedFit
from autog.checks.variants import without_terms
from autog.checks.verdicts import CAUTION, PASS, Check, amount
from autog.fitting.methods import Coding
from autog.terms.factors import Term
from autog.terms.syntax import RowSum

FULL, NO_CONTAGION, NO_TIES = "full model", "no contagion", "ties ignored"


def simpler_models(checked: CheckedFit) -> Check:
    model, data = checked.model, checked.data
    uncoupled = without_terms(model, model.outcome.is_coupling)
    ordinary = without_terms(model, _reads_ties)
    # With every unit as its stable set, coding is the ordinary regression and its covariance.
    as_independent = Coding(checked.fit.method.penalty, np.ones(model.network.size, bool))
    regression = as_independent.fit(data.with_model(ordinary), ordinary.outcome)
    interference = checked.fit_outcome(data.with_model(uncoupled), with_covariance=True)
    analyses = {
        FULL: checked.analysis,
        NO_CONTAGION: checked.refitted(uncoupled, interference).analyze(checked.observed_query),
        NO_TIES: checked.refitted(ordinary, regression).analyze(checked.observed_query),
    }
    shown = [*checked.estimands, "overall"]
    rows = {name: checked.effect_rows(one, shown) for name, one in analyses.items()}
    table = pd.concat(rows, names=["model"]).reset_index(0).reset_index(drop=True)
    tables = {"effects": table[["model", "estimand", *ESTIMATE]]}

    overall = table[table["estimand"] == "overall"].set_index("model")
    full, no_contagion, no_ties = overall["estimate"]
    finding = (
        f"The overall effect is {amount(full)}. It would be {amount(no_contagion)} without "
        f"contagion, and {amount(no_ties)} with the ties ignored."
    )
    if abs(full - no_contagion) > overall["std_error"][FULL]:
        advice = "Report both: the answer rests on contagion, which homophily can imitate."
        return Check(CAUTION, finding, advice, tables)
    return Check(PASS, f"{finding} Contagion moves it by under a standard error.", tables=tables)


def _reads_ties(term: Term) -> bool:
    return any(f.weights is not None or isinstance(f.expression, RowSum) for f in term)
