"""Direct and spillover effects on one observed network, by auto-g-computation."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from autog.errors import AutogError, AutogWarning

if TYPE_CHECKING:
    from autog.api.imputation import impute
    from autog.api.model import NetworkModel, stable_set
    from autog.api.waves import WaveModel
    from autog.families.binomial import Binomial
    from autog.families.negative_binomial import NegativeBinomial
    from autog.families.poisson import Poisson
    from autog.policies.policy import Policy
    from autog.study.in_memory import load_study
    from autog.study.results import load_fit, load_results

__all__ = [
    "AutogError",
    "AutogWarning",
    "Binomial",
    "NegativeBinomial",
    "NetworkModel",
    "Poisson",
    "Policy",
    "WaveModel",
    "impute",
    "load_fit",
    "load_results",
    "load_study",
    "stable_set",
]

# Imported on first use, so that the command line starts without pandas or numba.
_HOMES = {
    "NetworkModel": "autog.api.model",
    "WaveModel": "autog.api.waves",
    "stable_set": "autog.api.model",
    "impute": "autog.api.imputation",
    "load_study": "autog.study.in_memory",
    "load_fit": "autog.study.results",
    "load_results": "autog.study.results",
    "Policy": "autog.policies.policy",
    "NegativeBinomial": "autog.families.negative_binomial",
    "Poisson": "autog.families.poisson",
    "Binomial": "autog.families.binomial",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'autog' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted([*globals(), *_HOMES])
