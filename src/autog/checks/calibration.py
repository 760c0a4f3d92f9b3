"""How each method behaves on the study's own network, in data simulated from the fit."""

import math
from collections.abc import Iterable, Iterator
from itertools import count

import pandas as pd
from scipy import special

from autog.checks.checked_fit import CheckedFit, check_count
from autog.checks.variants import carried_over, without_terms
from autog.checks.verdicts import CAUTION, FAIL, PASS, Check
from autog.errors import FitError
from autog.experiments.replicates import Procedure, run_replicates, simulate, true_values
from autog.experiments.scores import score
from autog.families import Values
from autog.fitting.methods import METHODS
from autog.network.stable import find_stable_set
from autog.sampling.simulate import Simulator
from autog.seeds import derive

FITTED, SHARP_NULL = "as fitted", "sharp null"
_DRAWS = 199
_TOLERANCE = 5e-3
_SITES_A_DRAW = 1500
_TOLERABLE_SHORTFALL = 0.02  # in coverage
_CHANCE = 0.01
_MOST_FAILURES = 0.05
_COLUMNS = ["scenario", "method", "estimand", "truth", "data_sets", "failed", "bias", "bias_error"]


def calibration(checked: CheckedFit, replicates: int = 200) -> Check:
    """Outcomes are simulated given the observed treatment and covariates."""
    check_count("replicates", replicates, 2)
    data, model, query, options = (
        checked.data,
        checked.model,
        checked.observed_query,
        checked.options,
    )
    members = checked.fit.method.stable_set
    if members is None:
        members = find_stable_set(model.network, options.seed)
    procedures = {
        name: Procedure(
            data,
            query,
            method(checked.fit.method.penalty, members if method.takes_stable_set else None),
            draws=_DRAWS,
            tolerance=max(_TOLERANCE, options.tolerance),
            level=options.level,
            draw_replicates=min(4, math.ceil(_SITES_A_DRAW / model.network.size)),
            fits_covariates=False,
        )
        for name, method in METHODS.items()
    }
    untreated = without_terms(model, lambda t: any(f.column == model.spec.treatment for f in t))
    null = checked.fit_outcome(data.with_model(untreated)).estimate
    scenarios = {
        FITTED: checked.fit.coefficients["outcome"],
        SHARP_NULL: carried_over(untreated.outcome, null, model.outcome),
    }
    done = count(1)

    def counted(data_sets: Iterable[tuple[int, Values]]) -> Iterator[tuple[int, Values]]:
        for data_set in data_sets:
            yield data_set
            checked.report_progress(next(done), len(scenarios) * replicates)

    parts = []
    for name, outcome in scenarios.items():
        coefficients = {"outcome": outcome}
        seed = derive(checked.options.seed, "calibration", name)
        simulator = Simulator(data, coefficients, seed, [model.outcome])
        if not simulator.burn_in["outcome"].settled:
            raise FitError(f"The outcome's model has two phases ({name}), so it has no one truth.")
        truth = true_values(data, query, coefficients, checked.options.tolerance, seed)
        data_sets = counted(simulate(simulator, range(replicates), seed))
        found = run_replicates(data_sets, procedures, seed)
        scored = score(
            found, truth[truth["quantity"].isin(checked.estimands)], checked.options.level
        )
        parts.append(scored.assign(scenario=name))
    table = pd.concat(parts, ignore_index=True)
    table = table.rename(columns={"procedure": "method", "quantity": "estimand"})
    table = table[[*_COLUMNS, "coverage", "coverage_error"]].assign(
        false_positives=table["power"].where(table["scenario"] == SHARP_NULL)
    )
    return _judge(table, checked.headline, checked.fit.method.name, checked.options.level)


def _judge(table: pd.DataFrame, headline: list[str], method: str, level: float) -> Check:
    tables = {"performance": table}
    table = table[table["estimand"].isin(headline)]
    fitted = table["data_sets"] - table["failed"]
    covered = (table["coverage"].fillna(0) * fitted).round()
    short = special.bdtr(covered, fitted, level - _TOLERABLE_SHORTFALL) < _CHANCE
    fragile = table["failed"] > _MOST_FAILURES * table["data_sets"]
    own = table["method"] == method
    if table.loc[own, "coverage"].isna().all():
        raise FitError("Hardly any simulated data set could be fitted. Set penalty='firth'.")
    rows = table[own]
    finding = (
        f"In simulations on this network, {method}'s {level:.0%} intervals covered the truth at "
        f"least {rows['coverage'].min():.1%} of the time, and found an effect where there was none "
        f"at most {rows['false_positives'].max():.1%} of the time."
    )
    if short[own].any():
        advice = "Treat the intervals as too narrow. Try the bootstrap, or fewer terms."
        return Check(FAIL, finding, advice, tables)
    if fragile[own].any():
        failed = (rows["failed"] / rows["data_sets"]).max()
        advice = "Set penalty to 'firth', or use a model with fewer terms."
        return Check(CAUTION, f"{finding} Up to {failed:.1%} of the fits failed.", advice, tables)
    if (short | fragile).any():
        other = table.loc[~own, "method"].iloc[0]
        finding += f" By {other}, intervals covered too seldom or fits often failed."
        return Check(CAUTION, finding, f"Rely on {method}.", tables)
    return Check(PASS, finding, tables=tables)
