"""Raise what computing a model's effects would raise, without simulating anything."""

from autog.api.fit import Fit
from autog.api.prepared import PreparedData
from autog.effects.estimator import models_read
from autog.effects.gcompute import sampled_fields, usable_vectors
from autog.effects.query import EffectQuery
from autog.model.parameters import Params, read_params
from autog.model.structure import Field

# A fit within both takes a few seconds.
_MOST_QUICK_CELLS = 20_000_000  # units times coefficients
_MOST_QUICK_PRODUCTS = 4_000_000_000  # units times pairs of coefficients


def is_quick_to_fit(field: Field) -> bool:
    cells = len(field.modeled) * len(field.parameters)
    return cells <= _MOST_QUICK_CELLS and cells * len(field.parameters) <= _MOST_QUICK_PRODUCTS


def rehearse_fit(fit: Fit, query: EffectQuery) -> None:
    """The covariates' model counts if these effects draw from it, and it is quick to fit."""
    data = fit.model.prepared.data
    if all(map(is_quick_to_fit, sampled_fields(data.model, query))):
        usable_vectors(
            data.model, query, models_read(data, fit.estimates[0], query).coefficients, None
        )


def rehearse_truth(prepared: PreparedData, params: Params, query: EffectQuery) -> None:
    model = prepared.data.model
    usable_vectors(model, query, read_params(model, params), None)
