"""Raise what computing a model's effects would raise, without simulating anything."""

from collections.abc import Mapping
from typing import Any

from autog.api.fit import Fit
from autog.api.model import NetworkModel
from autog.effects.gcompute import sampled_fields
from autog.effects.query import OPTIONS, EffectQuery
from autog.model.joint_law import require_joint_law
from autog.model.parameters import read_params
from autog.model.structure import Field

# A fit within both takes a few seconds.
_MOST_QUICK_CELLS = 20_000_000  # units times coefficients
_MOST_QUICK_PRODUCTS = 4_000_000_000  # units times pairs of coefficients


def is_quick_to_fit(model: NetworkModel) -> bool:
    return _is_quick(model._model.outcome)


def _is_quick(field: Field) -> bool:
    cells = len(field.modeled) * len(field.parameters)
    return cells <= _MOST_QUICK_CELLS and cells * len(field.parameters) <= _MOST_QUICK_PRODUCTS


def rehearse(model: NetworkModel, arguments: Mapping[str, Any]) -> tuple[str, ...]:
    """Resolve the arguments of `Fit.analyze` on the model's units, and return their warnings."""
    return _ask(model, arguments).warnings


def rehearse_fit(fit: Fit, arguments: Mapping[str, Any]) -> None:
    """The covariates' model counts if these effects draw from it, and it is quick to fit."""
    question = _ask(fit.model, arguments)
    fields = sampled_fields(fit.model._model, question)
    if all(map(_is_quick, fields)):
        fit = fit._read_by(question)
    for field in fields:
        if field.role in fit._fit.fields:
            require_joint_law(field, fit._fit.coefficients[field.role])


def rehearse_truth(model: NetworkModel, params: Any, arguments: Mapping[str, Any]) -> None:
    known = read_params(model._model, params)
    for field in sampled_fields(model._model, _ask(model, arguments)):
        require_joint_law(field, known[field.role])


def _ask(model: NetworkModel, arguments: Mapping[str, Any]) -> EffectQuery:
    options = {key: arguments[key] for key in OPTIONS if key in arguments}
    return model._ask(arguments["allocation"], options)
