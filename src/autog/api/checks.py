"""`Fit.check` and `Fit.checks`: from a fit and a user's options to the checks layer."""

from collections.abc import Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import pandas as pd

from autog.api.notices import warn
from autog.checks import schedule
from autog.checks.catalog import CHECKS, own_options, run_check, summary
from autog.checks.subject import Subject
from autog.checks.verdicts import FAIL, Check
from autog.errors import ConfigError
from autog.model import settings

if TYPE_CHECKING:
    from autog.api.fit import Fit

_SHARED_OPTIONS = [field.name for field in fields(Subject) if field.init][4:]


def check(fit: "Fit", name: str, options: dict[str, Any]) -> Check:
    settings.check_choice("The check", name, CHECKS)
    if name == "covariate_fit":  # Whoever asks for it by name means to draw the covariates.
        options.setdefault("covariate_source", "model")
    own = {key: options.pop(key) for key in own_options(name) if key in options}
    for option in options:
        settings.check_choice("An argument", option, [*own_options(name), *_SHARED_OPTIONS])
    return _announced(run_check(name, subject_of(fit, **options), **own))


def checks(fit: "Fit", names: str | Sequence[str], options: dict[str, Any]) -> pd.DataFrame:
    if isinstance(names, str):
        if names not in ("quick", "all"):
            raise ConfigError(f"names must be 'quick', 'all' or a list, such as [{names!r}].")
        names = [name for name in CHECKS if names == "all" or name in schedule.QUICK]
    for name in names:
        settings.check_choice("The check", name, CHECKS)
    subject = subject_of(fit, **options)
    return summary({name: _announced(run_check(name, subject)) for name in names})


def subject_of(fit: "Fit", **options: Any) -> Subject:
    for option in options:
        settings.check_choice("An argument", option, _SHARED_OPTIONS)
    model = fit.model
    model._ask(0.5, {"population": options.get("population", "connected")})  # It may be refused.
    return Subject(model._model, model._values, model._sample.units, fit._fit, **options)


def _announced(result: Check) -> Check:
    warn([result.finding] if result.verdict == FAIL else [])
    return result
