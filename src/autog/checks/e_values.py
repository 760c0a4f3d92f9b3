"""E-values: how strong a confounder would have to be to explain an effect away.

They are those of VanderWeele and Ding (2017), which were derived for independent units.
"""

import numpy as np

from autog.arrays import Floats
from autog.checks.checked_fit import CheckedFit
from autog.checks.declaration import is_trial
from autog.checks.verdicts import CAUTION, NOT_APPLICABLE, PASS, Check, effect_named, effects_named
from autog.inference.analysis import pooled
from autog.opinions.panel import by_own_estimator

_LOG_RISK_RATIO_A_STANDARD_DEVIATION = 0.91
_MODEST = 1.5


def e_values(checked: CheckedFit) -> Check:
    variable, ends = checked.model.outcome_variable, ["estimate", "ci_low", "ci_high"]
    analysis = pooled([by_own_estimator(case) for case in checked.cases])
    if "risk_ratio" not in variable.family.scales:
        ratios = checked.effect_rows(analysis)
        spread = checked.data.values[variable.name][checked.query.population].std()
        ratios[ends] = np.exp(_LOG_RISK_RATIO_A_STANDARD_DEVIATION * ratios[ends] / spread)
    else:
        ratios = checked.effect_rows(analysis, scale="risk_ratio")
    ratios = ratios.dropna(subset="estimate")  # A weighted estimate may be withheld.
    estimate, low, high = ratios[ends].to_numpy().T
    table = ratios[["estimand", *ends]].rename(columns={"estimate": "risk_ratio"})
    table = table.assign(e_value=e_value(estimate), e_value_ci=e_value(np.clip(1, low, high)))
    tables = {"e_values": table}

    if is_trial(checked):
        finding = "The treatment was randomized, so no confounder can have driven it."
        return Check(NOT_APPLICABLE, finding, tables=tables)
    clear = table[table["estimand"].isin(checked.headline) & (table["e_value_ci"] > 1)]
    if clear.empty:
        finding = "Each interval already includes the null, so there is nothing to explain away."
        return Check(NOT_APPLICABLE, finding, tables=tables)
    needs = (
        f"{row.e_value:.2f} for {effect_named(row.estimand)} "
        f"({row.e_value_ci:.2f} for its interval)"
        for row in clear.itertuples()
    )
    finding = (
        "To explain an effect away, a confounder needs risk ratios with both treatment and "
        f"outcome of {', and '.join(needs)}."
    )
    if weak := clear.loc[clear["e_value_ci"] < _MODEST, "estimand"].tolist():
        advice = f"Say that modest confounding would leave {effects_named(weak)} in doubt."
        return Check(CAUTION, finding, advice, tables)
    return Check(PASS, finding, "Ask whether a confounder that strong is plausible.", tables)


def e_value(risk_ratio: Floats) -> Floats:
    ratio = np.maximum(risk_ratio, 1 / risk_ratio)
    return np.asarray(ratio + np.sqrt(ratio * (ratio - 1)))
