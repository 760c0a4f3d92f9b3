"""How much a coding estimate owes to its choice of stable set."""

import numpy as np
import pandas as pd

from autog.checks.checked_fit import CheckedFit, check_count
from autog.checks.verdicts import CAUTION, NOT_APPLICABLE, PASS, Check
from autog.errors import FitError, ImproperModelError
from autog.fitting.methods import Coding, FieldFit
from autog.model.joint_law import require_joint_law
from autog.network.stable import find_stable_set
from autog.seeds import derive

_SEARCH_STEPS = 2_000_000
_WIDE = 0.5  # standard errors


def stable_sets(checked: CheckedFit, sets: int = 50) -> Check:
    check_count("sets", sets, 5, 10_000)
    model, penalty = checked.model, checked.fit.method.penalty
    if Coding.name not in model.spec.methods:
        return Check(NOT_APPLICABLE, "This model is not fitted by coding.")
    fits: list[FieldFit] = []
    for number in range(sets):
        seed = derive(checked.options.seed, "stable sets", number)
        members = find_stable_set(model.network, seed, _SEARCH_STEPS)
        try:
            fitted = Coding(penalty, members).fit(
                checked.data, model.outcome, with_covariance=not fits
            )
            require_joint_law(model.outcome, fitted.estimate)
        except (FitError, ImproperModelError):
            continue
        finally:
            checked.report_progress(number + 1, sets)
        fits.append(fitted)

    remedy = "Coding depends on the set chosen. Rely on pseudolikelihood, which needs none."
    if len(fits) < 2:
        return Check(CAUTION, f"Coding failed on {sets - len(fits)} of {sets} stable sets.", remedy)
    own = checked.fit.fields["outcome"].estimate
    vectors = np.array([own, *(fitted.estimate for fitted in fits)])
    effects = checked.effects_at(vectors, checked.estimands)[1:]
    first = checked.refitted(model, fits[0])
    error = checked.effect_rows(first.analyze(checked.observed_query))["std_error"]
    each = pd.DataFrame(effects, columns=checked.estimands)
    spread = each.agg(["mean", "std", "min", "max"]).T.rename(columns={"std": "spread"})
    spread = spread.reset_index(names="estimand").assign(std_error=error)
    units = [fitted.units for fitted in fits]
    each.insert(checked.estimands.index("spillover") + 1, "units", units)
    tables = {"spread": spread, "sets": each}

    ratio = (spread["spread"] / error)[spread["estimand"].isin(checked.headline)].max()
    failed = sets - len(each.dropna())
    finding = (
        f"Over {sets} stable sets, coding's effects have a standard deviation of up to "
        f"{ratio:.0%} of their standard error."
        + (f" Coding failed on {failed} of the sets." if failed else "")
    )
    if failed or not ratio <= _WIDE:
        return Check(CAUTION, finding, remedy, tables)
    return Check(PASS, finding, tables=tables)
