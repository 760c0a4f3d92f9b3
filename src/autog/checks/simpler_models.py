"""What the network changed: the effects beside those of models that use less of it."""

import numpy as np
import pandas as pd

from autog.checks.subject import ESTIMATE, Subject
from autog.checks.variants import without_terms
from autog.checks.verdicts import CAUTION, PASS, Check, amount
from autog.fitting.estimate import fit_field
from autog.model.structure import Term

FULL, NO_CONTAGION, NO_TIES = "full model", "no contagion", "ties ignored"
_DEGREE_TERMS = ("degree(", "weighted_degree(", "strength(", "connected(")


def simpler_models(subject: Subject) -> Check:
    model, values = subject.model, subject.values
    uncoupled = without_terms(model, model.outcome.is_coupling)
    ordinary = without_terms(model, _reads_ties)
    # With every unit as its stable set, coding is the ordinary regression and its covariance.
    everyone = np.ones(model.network.size, bool)
    regression = fit_field(ordinary, ordinary.outcome, values, everyone, subject.fit.firth)
    interference = subject.fit_outcome(uncoupled, values, with_covariance=True)
    analyses = {
        FULL: subject.analysis,
        NO_CONTAGION: subject.refitted(uncoupled, interference).analyze(subject.observed_question),
        NO_TIES: subject.refitted(ordinary, regression).analyze(subject.observed_question),
    }
    shown = [*subject.effects, "overall"]
    rows = {name: subject.effect_rows(one, shown) for name, one in analyses.items()}
    table = pd.concat(rows, names=["model"]).reset_index(0).reset_index(drop=True)
    tables = {"effects": table[["model", "estimand", *ESTIMATE]]}

    overall = table[table["estimand"] == "overall"].set_index("model")
    full, uncaught, untied = overall["estimate"]
    finding = (
        f"The overall effect is {amount(full)}. It would be {amount(uncaught)} without contagion, "
        f"and {amount(untied)} with the ties ignored."
    )
    if abs(full - uncaught) > overall["std_error"][FULL]:
        advice = "Report both: the answer rests on contagion, which homophily can imitate."
        return Check(CAUTION, finding, advice, tables)
    return Check(PASS, f"{finding} Contagion moves it by under a standard error.", tables=tables)


def _reads_ties(term: Term) -> bool:
    return any(f.weights is not None or f.name.startswith(_DEGREE_TERMS) for f in term)
