"""Every option once, with its default, its limits and its meaning.

The config and the Python API both read these. They import neither pandas nor numba.
"""

from autog.specs.base import Name, Names, Spec, accepts, as_list, check_choice, distinct
from autog.specs.effects import CheckOptions, EffectOptions, EffectSettings
from autog.specs.imputed import refuse_if_imputed
from autog.specs.model import FitOptions, ImputationOptions, ModelSettings, ModelSpec

__all__ = [
    "CheckOptions",
    "EffectOptions",
    "EffectSettings",
    "FitOptions",
    "ImputationOptions",
    "ModelSettings",
    "ModelSpec",
    "Name",
    "Names",
    "Spec",
    "accepts",
    "as_list",
    "check_choice",
    "distinct",
    "refuse_if_imputed",
]
