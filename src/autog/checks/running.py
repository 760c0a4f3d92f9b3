"""Running a check by its name."""

import inspect
import pkgutil
from collections.abc import Callable
from dataclasses import replace

from autog.checks.checked_fit import CheckedFit
from autog.checks.registry import CHECKS
from autog.checks.verdicts import CAUTION, FAIL, NOT_APPLICABLE, PASS, Check
from autog.errors import FitError, ImproperModelError

_BY_GRAVITY = (PASS, NOT_APPLICABLE, CAUTION, FAIL)


def run_check(name: str, checked: CheckedFit, **options: object) -> Check:
    """A check that these data do not allow says so in its verdict."""
    if name not in checked.suitable_checks:
        return Check(NOT_APPLICABLE, "It is not a check of this kind of study.")
    try:
        if CHECKS[name].needs_effects and not checked.analysis.diagnostics["settled"]:
            raise FitError("The model has two phases, so it gives no effects to examine.")
        if not (checked.is_imputed and CHECKS[name].data_sets):
            return _function(name)(checked, **options)
        return _middle(
            [_function(name)(one, **options) for one in checked.each[: CHECKS[name].data_sets]]
        )
    except (FitError, ImproperModelError) as error:
        finding = f"The check could not be made. {error}"
        return Check(NOT_APPLICABLE, finding, "Do not take this for a pass.")


def _middle(checks: list[Check]) -> Check:
    """Of one check on several completed data sets. Of two in the middle, the graver."""
    check = sorted(checks, key=lambda one: _BY_GRAVITY.index(one.verdict))[len(checks) // 2]
    if check.verdict == NOT_APPLICABLE:
        return check
    source = (
        f"This is the middle verdict of {len(checks)} completed data sets. Imputed values come "
        "from the model, so they hide part of any fault."
        if len(checks) > 1
        else "This is from one completed data set, without the uncertainty of imputing."
    )
    needs = " That model also needs `missing: drop`." * (
        check.cure.get("dependence") == "simultaneous"
    )
    return replace(check, finding=f"{check.finding} {source}", advice=check.advice + needs)


def own_options(name: str) -> list[str]:
    return list(inspect.signature(_function(name)).parameters)[1:]


def _function(name: str) -> Callable[..., Check]:
    return pkgutil.resolve_name(f"autog.checks.{CHECKS[name].module}:{name}")
