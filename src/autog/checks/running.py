"""Running a check by its name."""

import inspect
import pkgutil
from collections.abc import Callable

from autog.checks.checked_fit import CheckedFit
from autog.checks.registry import CHECKS
from autog.checks.verdicts import NOT_APPLICABLE, Check
from autog.errors import FitError, ImproperModelError


def run_check(name: str, checked: CheckedFit, **options: object) -> Check:
    """A check that these data do not allow says so in its verdict."""
    try:
        if CHECKS[name].needs_effects and not checked.analysis.diagnostics["settled"]:
            raise FitError("The model has two phases, so it gives no effects to examine.")
        return _function(name)(checked, **options)
    except (FitError, ImproperModelError) as error:
        finding = f"The check could not be made. {error}"
        return Check(NOT_APPLICABLE, finding, "Do not take this for a pass.")


def own_options(name: str) -> list[str]:
    return list(inspect.signature(_function(name)).parameters)[1:]


def _function(name: str) -> Callable[..., Check]:
    return pkgutil.resolve_name(f"autog.checks.{CHECKS[name].module}:{name}")
