"""Whether the simulation behind the effects was precise enough, and forgot where it started."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from autog.checks.checked_fit import CheckedFit
from autog.checks.verdicts import CAUTION, FAIL, MANY_FAILED, PASS, Check, amount
from autog.descriptions import Diagnostics
from autog.effects.gcompute import MANY_LAGGING
from autog.inference.analysis import pooled
from autog.inference.estimates import at_last_wave, with_arms_named

# An error of this share of a standard error adds 1% to the variance.
_NEGLIGIBLE = 0.1


def sampler(checked: CheckedFit) -> Check:
    analysis = pooled([one.analyze(one.query) for one in checked.each])
    return judge_sampler(analysis.table(), [analysis.diagnostics])


def judge_sampler(effects: pd.DataFrame, diagnostics: Iterable[Diagnostics]) -> Check:
    """From a table of effects, and the `Analysis.diagnostics` of the runs that made it."""
    runs = list(diagnostics)
    rows = effects[(effects["scale"] == "difference") & (effects["subgroup"] == "all")]
    table = with_arms_named(at_last_wave(rows))[
        ["policy", "allocation", "estimand", "std_error", "mc_error"]
    ]
    gap = max(run["burn_in_gap"] for run in runs)
    # Each of an effect's two means may be off by the whole gap.
    table = table.assign(
        mc_share=table["mc_error"] / table["std_error"].where(table["std_error"] > 0),
        burn_in_bound=gap * np.where(table["estimand"] == "mean", 1, 2),
    ).reset_index(drop=True)
    table.attrs = {}
    tables = {"errors": table}

    if not all(run["settled"] for run in runs):
        return Check(
            FAIL,
            "TWO PHASES: chains started at opposite extremes never met, so the effects depend on "
            "where the simulation starts.",
            "Do not report these effects. The dependence is too strong for this network: adjust "
            "for what neighbors share, or use symmetric dependence weights.",
            tables,
        )
    if any(run["phase_at_cap"] for run in runs):
        return Check(
            CAUTION,
            "The counts have a second phase, near their cap or trials. The effects describe the "
            "phase that the data are in.",
            "If they have a cap, refit with others, and report whether the effects move.",
            tables,
        )
    share = table["mc_share"].max()
    bound = table["burn_in_bound"].max()
    burn_in = (
        f"The outcome's burn-in bias is at most about {amount(bound, 1)}."
        if bound
        else "The outcome has no burn-in bias left."
    )
    if np.isnan(share):
        finding = f"There is no standard error to set the Monte Carlo error against. {burn_in}"
        return Check(CAUTION, finding, "Ask for draws.", tables)
    finding = f"Monte Carlo error is at most {share:.1%} of a standard error. {burn_in}"
    if lagging := [run for run in runs if run["lagging_draws"] > MANY_LAGGING * run["draws"]]:
        return Check(
            CAUTION,
            f"{finding} But about {lagging[0]['lagging_draws']} of {lagging[0]['draws']} draws "
            "have dependence so strong that their chains do not forget their start.",
            "Do not lean on the intervals' far ends.",
            tables,
        )
    for run in runs:
        if (lost := run["failed_draws"] + run["improper_draws"]) > MANY_FAILED * run["draws"]:
            finding += f" But {lost} of {run['draws']} draws gave no effects."
            return Check(CAUTION, finding, "Treat the intervals as too narrow.", tables)
    # A small allocation shrinks an effect's bias with its standard error, but not the bound.
    if share > _NEGLIGIBLE or bound > _NEGLIGIBLE * table["std_error"].max():
        also = ", or make more imputations" * bool((effects["interval"] == "rubin").any())
        return Check(CAUTION, finding, f"Lower the tolerance{also}.", tables)
    return Check(PASS, finding, tables=tables)
