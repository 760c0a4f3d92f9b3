"""Whether the model, under the treatment that was given, has the mean outcome that was seen."""

import numpy as np
import pandas as pd

from autog.checks.checked_fit import CheckedFit
from autog.checks.verdicts import FAIL, PASS, Check, amount

_FAR = 2  # standard errors of a mean outcome


def observed_mean(checked: CheckedFit) -> Check:
    """A fit matches each outcome given its neighbors'. That does not make its equilibrium match."""
    modeled, observed = np.mean([_means(one) for one in checked.each], axis=0)
    error = checked.effect_rows(checked.analysis, ["mean"])["std_error"].item()
    tables = {"means": pd.DataFrame({"modeled": [modeled], "observed": observed})}
    mean, digits = checked.model.outcome_variable.family.words.mean, _digits(observed, error)
    finding = (
        f"Under the actual treatment, the model's {mean} is {amount(modeled, digits)}. "
        f"The observed {mean.replace('expected', 'mean')} is {amount(observed, digits)}."
    )
    if abs(modeled - observed) <= _FAR * error:
        return Check(PASS, finding, tables=tables)
    advice = (
        "The model settles somewhere other than the data did, so distrust its effects. Adjust for "
        "what neighbors share, such as their place. If the population is a special one, adjust for "
        "what sets it apart."
    )
    return Check(FAIL, finding, advice, tables)


def _means(checked: CheckedFit) -> tuple[float, float]:
    data, case = checked.data, checked.as_treated(draws=0)
    outcome = data.model.outcome.on_effects_scale(data.values[data.model.spec.outcome])
    return case.analysis.effects.estimate[0], outcome[case.query.population].mean()


def _digits(value: float, error: float) -> int:
    """Enough to show a tenth of the standard error."""
    return int(np.clip(2 + np.log10(max(abs(value), error, 1e-300) / max(error, 1e-300)), 2, 8))
