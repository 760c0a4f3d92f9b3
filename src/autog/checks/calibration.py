"""How each method behaves on the study's own network, in data simulated from the fit.

Every data set has the same ties, treatment and covariates, so its effects are one function of the
outcome's coefficients. All the data sets' estimates and draws are therefore g-computed together.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count, pairwise

import numpy as np
import pandas as pd
from scipy import special

from autog.arrays import Floats, Mask
from autog.checks.checked_fit import CheckedFit, check_count
from autog.checks.verdicts import CAUTION, FAIL, PASS, Check
from autog.effects.draws import resample
from autog.errors import FitError, ImproperModelError
from autog.experiments.replicates import DataSets, simulate, true_values
from autog.fitting.estimate import fit_outcome
from autog.fitting.methods import METHODS, FitMethod
from autog.inference.intervals import quantile_ends
from autog.model.joint_law import has_joint_law
from autog.model.variants import carried_over, without_terms
from autog.network.stable import find_stable_set
from autog.sampling.simulate import Simulator
from autog.seeds import derive

FITTED, SHARP_NULL = "as fitted", "sharp null"
_DRAWS = 199
_ROUNDS = (0, 24, 64, _DRAWS)  # the draws that have been g-computed after each
_TOLERANCE = 5e-3
_SITES_A_DRAW, _DRAWS_AN_ESTIMATE = 1500, 16  # the work on each
_TOLERABLE_SHORTFALL = 0.02  # in coverage
_CHANCE = 0.01
_MOST_FAILURES = 0.05


def calibration(checked: CheckedFit, replicates: int = 200) -> Check:
    """Outcomes are simulated given the observed treatment and covariates."""
    check_count("replicates", replicates, 2)
    data, model, options = checked.data, checked.model, checked.options
    methods = _methods(checked)
    untreated = without_terms(model, model.reads_treatment)
    null = checked.fit_outcome(data.with_model(untreated)).estimate
    scenarios = {
        FITTED: checked.fit.coefficients["outcome"],
        SHARP_NULL: carried_over(untreated.outcome, null, model.outcome),
    }
    rows, done = [], count(1)
    for name, outcome in scenarios.items():
        coefficients, seed = {"outcome": outcome}, derive(options.seed, "calibration", name)
        simulator = Simulator(data, coefficients, seed, [model.outcome])
        if not simulator.burn_in["outcome"].settled:
            raise FitError(f"The outcome's model has two phases ({name}), so it has no one truth.")
        truth = true_values(data, checked.observed_query, coefficients, options.tolerance, seed)
        truth = truth[truth["quantity"].isin(checked.estimands)]
        estimands = list(truth["quantity"])
        for method in methods:
            data_sets = simulate(simulator, range(replicates), seed)
            fits = np.array(list(_fits(checked, method, data_sets, seed)))
            labels = {"scenario": name, "method": method.name, "estimand": estimands}
            counts = {"data_sets": replicates, "failed": replicates - len(fits)}
            found = _performance(checked, outcome, estimands, fits)
            found["false_positives"] = 1 - found["coverage"] if name == SHARP_NULL else np.nan
            rows.append(pd.DataFrame(labels | {"truth": list(truth["truth"])} | counts).join(found))
            checked.report_progress(next(done), len(scenarios) * len(methods))
    table = pd.concat(rows, ignore_index=True)
    return _judge(table, checked.headline, checked.fit.method.name, options.level)


def covers_zero(evaluate: Callable[[Floats], Floats], draws: Floats, level: float) -> Mask:
    """(data sets, quantities): whether the quantile interval of `evaluate`'s values holds zero.

    `draws` is (data sets, draws, parameters). A few values on each side of zero settle the answer
    whatever the others are, so most draws need no evaluating. A NaN value is left out.
    """
    enough = math.ceil(round((1 - level) / 2 * (draws.shape[1] + 1), 9))
    undecided, values = np.arange(len(draws)), np.empty((0, 0, 0))
    for first, end in pairwise(_ROUNDS):
        # By draw and then by data set, so that the sampler's pilot sees many data sets.
        chosen = draws[undecided, first:end].swapaxes(0, 1)
        found = evaluate(chosen.reshape(-1, draws.shape[2])).reshape(*chosen.shape[:2], -1)
        values = np.concatenate([values, found]) if first else found
        sides = np.minimum((values <= 0).sum(axis=0), (values >= 0).sum(axis=0))
        is_open = (sides < enough).any(axis=1)
        undecided, values = undecided[is_open], values[:, is_open]
        if not len(undecided):
            break
    covers = np.ones((len(draws), found.shape[2]), bool)
    for data_set, own in zip(undecided, values.swapaxes(0, 1), strict=True):
        low, high = quantile_ends(own[~np.isnan(own).any(axis=1)], level, (), "quantile")
        covers[data_set] = (low <= 0) & (high >= 0)
    return covers


def _methods(checked: CheckedFit) -> list[FitMethod]:
    own = checked.fit.method
    members = own.stable_set
    kinds = [METHODS[name] for name in dict.fromkeys([*checked.model.spec.methods, own.name])]
    if members is None and any(kind.takes_stable_set for kind in kinds):
        members = find_stable_set(checked.model.network, checked.options.seed)
    return [one(own.penalty, members if one.takes_stable_set else None) for one in kinds]


def _fits(
    checked: CheckedFit, method: FitMethod, data_sets: DataSets, seed: int
) -> Iterator[Floats]:
    """The estimate and then its draws, for each data set that gives a user an interval."""
    for number, values in data_sets:
        try:
            fit = fit_outcome(checked.data.with_values(values), method)
        except (FitError, ImproperModelError):
            continue
        draws = resample(checked.model, fit, _DRAWS, derive(seed, "analysis", number))
        vectors = np.vstack([fit.coefficients["outcome"], draws["outcome"]])
        is_proper = has_joint_law(checked.model.outcome, vectors)
        if is_proper[0] and is_proper[1:].sum() >= 2:
            yield vectors


def _performance(
    checked: CheckedFit, truth: Floats, estimands: list[str], fits: Floats
) -> pd.DataFrame:
    """Bias and coverage for each estimand, with Monte Carlo errors. `truth` is the coefficients."""
    columns = ["bias", "bias_error", "coverage", "coverage_error"]
    if len(fits) < 2:
        return pd.DataFrame(np.nan, range(len(estimands)), columns)
    options = checked.options
    rough = replace(checked, options=options.changed(tolerance=max(_TOLERANCE, options.tolerance)))
    work = min(4, math.ceil(_SITES_A_DRAW / checked.model.network.size))

    def misses(vectors: Floats, replicates: int = work) -> Floats:
        effects = rough.effects_at(np.vstack([truth, vectors]), estimands, replicates)
        if np.isnan(effects[0]).any():
            raise FitError("The outcome's model has two phases, so it has no one truth.")
        return np.asarray(effects[1:] - effects[0])

    measures = []
    for part in (
        misses(fits[:, 0], _DRAWS_AN_ESTIMATE * work),
        covers_zero(misses, fits[:, 1:], options.level),
    ):
        measures += [part.mean(axis=0), part.std(axis=0, ddof=1) / np.sqrt(len(fits))]
    return pd.DataFrame(np.column_stack(measures), columns=columns)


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
