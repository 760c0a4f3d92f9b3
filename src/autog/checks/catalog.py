"""The checks by name."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from autog.checks.calibration import calibration
from autog.checks.confounding import confounding
from autog.checks.e_values import e_values
from autog.checks.goodness import covariate_fit, outcome_fit
from autog.checks.missing_ties import missing_ties
from autog.checks.overlap import overlap
from autog.checks.sampler import sampler
from autog.checks.simpler_models import simpler_models
from autog.checks.stable_sets import stable_sets
from autog.checks.subject import Subject
from autog.checks.verdicts import NOT_APPLICABLE, Check
from autog.errors import FitError, ImproperModelError
from autog.model.settings import check_choice

CHECKS: dict[str, Callable[..., Check]] = {
    function.__name__: function
    for function in (
        sampler,
        outcome_fit,
        covariate_fit,
        calibration,
        stable_sets,
        missing_ties,
        e_values,
        confounding,
        overlap,
        simpler_models,
    )
}
_NEED_NO_EFFECTS = ("sampler", "outcome_fit", "covariate_fit", "overlap")


def run_check(name: str, subject: Subject, **options: Any) -> Check:
    """A check that these data do not allow says so in its verdict."""
    check_choice("The check", name, CHECKS)
    for option in options:
        check_choice(f"An option of {name}", option, own_options(name))
    try:
        if name not in _NEED_NO_EFFECTS and not subject.analysis.diagnostics["settled"]:
            raise FitError("The model has two phases, so it gives no effects to examine.")
        return CHECKS[name](subject, **options)
    except (FitError, ImproperModelError) as error:
        finding = f"The check could not be made. {error}"
        return Check(NOT_APPLICABLE, finding, "Do not take this for a pass.")


def own_options(name: str) -> list[str]:
    return list(inspect.signature(CHECKS[name]).parameters)[1:]


def summary(checks: Mapping[str, Check]) -> pd.DataFrame:
    rows = [(name, one.verdict, one.finding, one.advice) for name, one in checks.items()]
    return pd.DataFrame(rows, columns=["check", "verdict", "finding", "advice"])
