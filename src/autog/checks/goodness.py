"""Goodness of fit, by a bootstrap that simulates from the fit and fits again."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from autog.arrays import Floats
from autog.checks.checked_fit import CheckedFit, check_count
from autog.checks.envelopes import Features, FeatureValues, envelope_table
from autog.checks.scores import FAULTS, ScoreStatistics, score_statistics
from autog.checks.surroundings import Surroundings
from autog.checks.verdicts import CAUTION, FAIL, MANY_FAILED, NOT_APPLICABLE, PASS, Check
from autog.errors import FitError
from autog.families import Values
from autog.fitting.methods import Pseudolikelihood
from autog.model.structure import Field
from autog.sampling.simulate import Simulator
from autog.seeds import stream

ALPHA = 0.05
_FEWEST_REPLICATES = 19  # With fewer, no p-value reaches ALPHA.


class FitTest(NamedTuple):
    """Each p-value in `scores` allows for all the others, and the least is the overall one."""

    scores: pd.DataFrame
    envelopes: pd.DataFrame | None
    refits: int

    @property
    def p_value(self) -> float:
        return float(self.scores["p_value"].min())

    @property
    def worst(self) -> pd.Series:
        return self.scores.iloc[int(self.scores["z"].abs().argmax())]


def outcome_fit(checked: CheckedFit, replicates: int = 199) -> Check:
    test = bootstrap_test(checked, checked.model.outcome, replicates)
    p_text = _p_value_in_words(test, replicates)
    if test.p_value > ALPHA:
        finding = f"The outcome resembles data simulated from its model ({p_text})."
        return _passed(
            test, replicates, finding, "Nothing, but a pass does not rule out a moderate fault."
        )
    fault = test.worst["fault"]
    finding = (
        f"The outcome differs from data simulated from its model ({p_text}), most in: {fault}."
    )
    return Check(
        FAIL, finding, f"{FAULTS[fault]} Then see whether the effects move.", _tables(test)
    )


def covariate_fit(checked: CheckedFit, replicates: int = 199) -> Check:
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
    checked: CheckedFit, field: Field, replicates: int, with_envelopes: bool = True
) -> FitTest:
    """The largest of the score statistics, against its values in data simulated from the fit.

    It tests the model, not the method, so every fit here is by pseudolikelihood.
    """
    check_count("replicates", replicates, _FEWEST_REPLICATES)
    method, around = Pseudolikelihood(checked.fit.method.penalty), Surroundings(checked.model)
    features = Features(checked.data, field, around) if with_envelopes else None
    scores: list[ScoreStatistics] = []
    described: list[FeatureValues] = []

    def examine(values: Values) -> Floats:
        data = checked.data.with_values(values)
        estimate = method.fit(data, field, with_covariance=False).estimate
        scores.append(score_statistics(data, field, estimate, around))
        if features is not None:
            described.append(features.of(values, estimate))
        return estimate

    fitted = {field.role: examine(checked.data.values)}
    simulator = Simulator(checked.data, fitted, checked.options.seed, [field])
    if not simulator.burn_in[field.role].settled:
        raise FitError(f"The {field.role} model has two phases, so it cannot be simulated.")
    for number in range(replicates):
        try:
            examine(
                simulator.draw(stream(checked.options.seed, "goodness of fit", field.role, number))
            )
        except FitError:
            continue  # The data's own fit succeeded, so these are the ones to compare it with.
        finally:
            checked.report_progress(number + 1, replicates)
    if (refits := len(scores) - 1) < _FEWEST_REPLICATES:
        raise FitError(
            f"Only {refits} of {replicates} simulated data sets could be fitted. Set "
            "penalty='firth', or simplify the model."
        )
    envelopes = envelope_table(described[0], described[1:]) if described else None
    return FitTest(_score_table(scores), envelopes, refits)


def _score_table(scores: list[ScoreStatistics]) -> pd.DataFrame:
    """The data come first. They are standardized with the rest, which keeps all exchangeable."""
    raw = np.array([list(one.values()) for one in scores])
    tested = np.isfinite(raw[0])
    raw = np.nan_to_num(raw[:, tested])
    if not tested.any():
        raise FitError("The model's terms already span every fault that the test looks for.")
    z = (raw - raw.mean(axis=0)) / np.where(raw.std(axis=0) > 0, raw.std(axis=0), 1)
    p_values = (np.abs(z).max(axis=1)[:, None] >= np.abs(z[0])).mean(axis=0)
    table = pd.DataFrame(list(scores[0]), columns=["variable", "fault"])[tested]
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
    return {"scores": test.scores, "envelopes": test.envelopes}
