"""Raise what computing a model's effects would raise, without simulating anything."""

from collections.abc import Mapping
from typing import Any

from autog.api.fit import Fit
from autog.api.model import NetworkModel
from autog.effects.gcompute import sampled_fields
from autog.effects.question import OPTIONS, Question
from autog.model.parameters import read_params
from autog.model.propriety import require_proper

_MOST_QUICK_CELLS = 5_000_000  # of the design matrices; such a fit takes a few seconds


def is_quick_to_fit(model: NetworkModel) -> bool:
    coefficients = sum(len(field.parameters) for field in model._model.fields)
    return model._model.network.size * coefficients <= _MOST_QUICK_CELLS


def rehearse(model: NetworkModel, arguments: Mapping[str, Any]) -> tuple[str, ...]:
    """Resolve the arguments of `Fit.analyze` on the model's units, and return their warnings."""
    return _ask(model, arguments).warnings


def rehearse_fit(fit: Fit, arguments: Mapping[str, Any]) -> None:
    estimates = fit._fit.coefficients
    for field in sampled_fields(fit.model._model, _ask(fit.model, arguments)):
        if field.role in estimates:
            require_proper(field, estimates[field.role])


def rehearse_truth(model: NetworkModel, params: Any, arguments: Mapping[str, Any]) -> None:
    known = read_params(model._model, params)
    for field in sampled_fields(model._model, _ask(model, arguments)):
        require_proper(field, known[field.role])


def _ask(model: NetworkModel, arguments: Mapping[str, Any]) -> Question:
    options = {key: arguments[key] for key in OPTIONS if key in arguments}
    return model._ask(arguments["allocation"], options)
