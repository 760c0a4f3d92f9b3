"""The models of the covariates and of the treatment, which a fit can do without.

Effects read the outcome's model alone, unless covariates are drawn from theirs. So a failure of
another model is recorded, and is raised only to someone who then asks for that model.
"""

from dataclasses import replace

import numpy as np

from autog.errors import FitError
from autog.fitting.estimate import ModelFit, fit_field
from autog.model.structure import AutoModel, Field
from autog.model.variables import Values

# Multiplications in one step of Newton's method. This many make a fit of about a second.
_CHEAP_WORK = 1e8
_FIRTH_COST = 10
_COSTLY = "It is large, and the effects do not read it."


def with_auxiliary_models(model: AutoModel, values: Values, fit: ModelFit) -> ModelFit:
    """Add the covariates' model if it is cheap, and the treatment's if the settings ask for it."""
    fields = [model.treatment] if model.settings.treatment_model else []
    if _work(model.covariates) * (_FIRTH_COST if fit.firth else 1) <= _CHEAP_WORK:
        fields.insert(0, model.covariates)
    else:
        fit = replace(fit, unfitted={"covariates": _COSTLY})
    for field in fields:
        try:
            fit = _with_field(model, field, values, fit)
        except FitError as error:
            fit = replace(fit, unfitted={**fit.unfitted, field.role: str(error)})
    return fit


def with_covariate_model(model: AutoModel, values: Values, fit: ModelFit) -> ModelFit:
    """The fit with the covariates' model, whatever that costs."""
    if "covariates" in fit.fields:
        return fit
    try:
        return _with_field(model, model.covariates, values, fit)
    except FitError as error:
        raise type(error)(
            "The covariates' model cannot be fitted. Set covariate_source to 'observed', which "
            f"does not need it, or mend it: {error}"
        ) from None


def _with_field(model: AutoModel, field: Field, values: Values, fit: ModelFit) -> ModelFit:
    try:
        fitted = fit_field(model, field, values, fit.stable_set, fit.firth)
        np.linalg.cholesky(fitted.covariance[np.ix_(fitted.kept, fitted.kept)])
    except np.linalg.LinAlgError:
        raise FitError(
            f"The {field.role} model has no covariance. Remove nearly collinear covariates."
        ) from None
    unfitted = {role: why for role, why in fit.unfitted.items() if role != field.role}
    return replace(fit, fields={**fit.fields, field.role: fitted}, unfitted=unfitted)


def _work(field: Field) -> float:
    """A variable's information has a block for each pair of its equations."""
    blocks = (
        len(variable.columns) ** 2 * (50 + len(field.equations[column].terms) ** 2)
        for variable in field.variables
        if (column := variable.columns[0]) in field.equations
    )
    return float(len(field.modeled) * sum(blocks) + len(field.parameters) ** 3)
