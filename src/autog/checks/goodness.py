"""Goodness of fit, by a bootstrap that simulates from the fit and fits again."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from autog.checks.checked_fit import CheckedFit, check_count
from autog.checks.envelopes import MORANS_I, Features, FeatureValues, envelope_table
from autog.checks.faults import EXPECTED_OUTCOMES, SIMILARITY, Remedy
from autog.checks.scores import Scorer, ScoreStatistics
from autog.checks.surroundings import Surroundings
from autog.checks.verdicts import (
    CAUTION,
    FAIL,
    MANY_FAILED,
    NOT_APPLICABLE,
    PASS,
    Check,
    config_line,
)
from autog.errors import FitError, ImproperModelError
from autog.families import Values
from autog.fitting.methods import primary_method
from autog.model.structure import Field
from autog.opinions.readings import CLEAR_LEAD, preference, simultaneous_lead
from autog.sampling.simulate import Simulator
from autog.seeds import stream

ALPHA, REPLICATES = 0.05, 199
_LOOK_EVERY, _FAR_OUT = 40, 5.5  # replicates, and standard deviations
_FEWEST_REPLICATES = 19  # With fewer, no p-value reaches ALPHA.


class FitTest(NamedTuple):
    """Each p-value in `scores` allows for all the others, and the least is the overall one."""

    scores: pd.DataFrame
    envelopes: pd.DataFrame | None
    refits: int
    remedies: dict[str, Remedy]

    @property
    def p_value(self) -> float:
        return float(self.scores["p_value"].min())

    @property
    def worst(self) -> pd.Series:
        return self.scores.iloc[int(self.scores["z"].abs().argmax())]


def outcome_fit(checked: CheckedFit, replicates: int = REPLICATES) -> Check:
    return judge_outcome(
        checked, bootstrap_test(checked, checked.model.outcome, replicates), replicates
    )


def judge_outcome(checked: CheckedFit, test: FitTest, replicates: int) -> Check:
    p_text, reading, tables = (
        _p_value_in_words(test, replicates),
        checked.model.outcome.reading,
        _tables(test),
    )
    lead = None if reading == "latent" else simultaneous_lead(checked.data)
    failing = test.scores[test.scores["p_value"] <= ALPHA]
    faults = (
        failing["fault"].iloc[np.argsort(-failing["z"].abs().to_numpy(), kind="stable")].tolist()
    )
    fault = min(faults, key=lambda name: test.remedies[name].is_vague, default=None)
    if lead is not None:
        tables["likelihoods"] = pd.DataFrame({"simultaneous_lead": [lead]})
        other = "simultaneous" if lead > 0 else "contagion"
        # The wrong form of dependence also looks like hidden traits.
        if (
            abs(lead) > CLEAR_LEAD
            and other != reading
            and (fault in (None, *SIMILARITY) or test.remedies[str(fault)].is_vague)
        ):
            return _failed(preference(lead), Remedy("Set", {"dependence": other}), tables)
    if fault is not None:
        finding = f"The outcome differs from data simulated from its model ({p_text}) in: {fault}."
        return _failed(finding, test.remedies[fault], tables)
    finding = f"The outcome resembles data simulated from its model ({p_text})."
    passed = _passed(
        test, replicates, finding, "Nothing, but a pass does not rule out a moderate fault."
    )
    return replace(passed, tables=tables)


def _failed(finding: str, remedy: Remedy, tables: dict[str, pd.DataFrame]) -> Check:
    advice = f"{remedy.advice} {config_line(remedy.cure)}." if remedy.cure else remedy.advice
    return Check(FAIL, finding, f"{advice} Then see whether the effects move.", tables, remedy.cure)


def covariate_fit(checked: CheckedFit, replicates: int = REPLICATES) -> Check:
    if not checked.model.covariates.variables:
        return Check(NOT_APPLICABLE, "The model has no covariates.")
    if checked.query.observed_covariates:
        return Check(NOT_APPLICABLE, "Covariates are held as observed, so their model is not used.")
    test = bootstrap_test(checked, checked.model.covariates, replicates)
    p_text = _p_value_in_words(test, replicates)
    if test.p_value > ALPHA:
        finding = f"The covariates resemble data simulated from their model ({p_text})."
        return _passed(test, replicates, finding, "Nothing.")
    return Check(
        CAUTION,
        f"The covariates differ from data simulated from their model ({p_text}), most for "
        f"{test.worst['variable']} in: {test.worst['fault']}.",
        "Set covariate_source to 'observed', which needs no such model, and compare the effects.",
        _tables(test),
    )


def bootstrap_test(
    checked: CheckedFit, field: Field, replicates: int, verdict_only: bool = False
) -> FitTest:
    """The largest of the score statistics, against its values in data simulated from the fit.

    It tests the model, not the method, so every fit here is of all the units. With
    `verdict_only` it makes no envelopes, and stops once the rest could hardly change the verdict.
    """
    check_count("replicates", replicates, _FEWEST_REPLICATES)
    method, around = (
        primary_method(checked.model, checked.fit.method.penalty),
        Surroundings(checked.model),
    )
    scorer = Scorer(checked.data, field, around)
    features = Features(checked.data, field, around) if not verdict_only else None
    scores: list[ScoreStatistics] = []
    described: list[FeatureValues] = []

    fitted = method.fit(checked.data, field, with_covariance=False)

    def examine(values: Values) -> None:
        likelihood, estimate = method.refit(checked.data.with_values(values), field, fitted)
        scores.append(scorer.statistics(likelihood, values, estimate))
        if features is not None:
            described.append(features.of(likelihood, values, estimate))

    examine(checked.data.values)
    simulator = Simulator(
        checked.data, {field.role: fitted.estimate}, checked.options.seed, [field]
    )
    if not simulator.burn_in[field.role].settled:
        raise FitError(f"The {field.role} model has two phases, so it cannot be simulated.")
    for number in range(replicates):
        try:
            examine(
                simulator.draw(stream(checked.options.seed, "goodness of fit", field.role, number))
            )
        except (FitError, ImproperModelError):
            continue  # The data's own fit succeeded, so these are the ones to compare it with.
        finally:
            checked.report_progress(number + 1, replicates)
        if verdict_only and len(scores) % _LOOK_EVERY == 0 and _is_settled(scores, replicates):
            refits = len(scores) - 1 + replicates - (number + 1)
            return FitTest(_score_table(scores), None, refits, scorer.remedies)
    if (refits := len(scores) - 1) < _FEWEST_REPLICATES:
        raise FitError(
            f"Only {refits} of {replicates} simulated data sets could be fitted. Set "
            "penalty='firth', or simplify the model."
        )
    envelopes = envelope_table(described[0], described[1:]) if described else None
    return FitTest(_score_table(scores), envelopes, refits, scorer.remedies)


def _is_settled(scores: list[ScoreStatistics], replicates: int) -> bool:
    table = _score_table(scores)
    exceeding = table["p_value"].min() * len(scores)
    # The data inflate the spread that standardizes them, and this takes that out.
    z = table.loc[table["p_value"].idxmin(), "z"]
    return bool(
        exceeding > 1.5 * ALPHA * (replicates + 1) or z**2 > _FAR_OUT**2 * (1 - z**2 / len(scores))
    )


def _score_table(scores: list[ScoreStatistics]) -> pd.DataFrame:
    """The data come first. They are standardized with the rest, which keeps all exchangeable."""
    raw = np.array([list(one.values()) for one in scores])
    tested = np.isfinite(raw[0])
    raw = np.nan_to_num(raw[:, tested])
    if not tested.any():
        raise FitError("The model's terms already span every fault that the test looks for.")
    z = (raw - raw.mean(axis=0)) / np.where(raw.std(axis=0) > 0, raw.std(axis=0), 1)
    table = pd.DataFrame(list(scores[0]), columns=["variable", "fault"])[tested]
    sizes = np.where(table["fault"] == EXPECTED_OUTCOMES, -z, np.abs(z))  # Only one sign alarms.
    p_values = (sizes.max(axis=1)[:, None] >= sizes[0]).mean(axis=0)
    return table.assign(z=z[0], p_value=p_values).reset_index(drop=True)


def _passed(test: FitTest, replicates: int, finding: str, advice: str) -> Check:
    if replicates - test.refits <= MANY_FAILED * replicates:
        return Check(PASS, finding, advice, _tables(test))
    return Check(
        CAUTION,
        f"Too many refits failed for the test to clear the model "
        f"({_p_value_in_words(test, replicates)}).",
        "Set penalty to 'firth', or simplify the model, and check again.",
        _tables(test),
    )


def _p_value_in_words(test: FitTest, replicates: int) -> str:
    failed = replicates - test.refits
    return f"p = {test.p_value:.2g}" + (f"; {failed} of {replicates} refits failed" * bool(failed))


def _tables(test: FitTest) -> dict[str, pd.DataFrame]:
    tables = {"scores": test.scores, "envelopes": test.envelopes}
    if test.envelopes is not None and (apart := test.envelopes["feature"] == MORANS_I).any():
        tables["envelopes"] = test.envelopes[~apart].reset_index(drop=True)
        tables["morans_i"] = test.envelopes[apart].reset_index(drop=True)
    return tables
