"""A model's fit: the outcome's field, and the others where they are wanted.

Effects read the outcome's model alone, unless covariates are drawn from theirs. So a failure of
another model is recorded, and is raised only to someone who then asks for that model.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from autog.arrays import Floats, Mask
from autog.errors import FitError, SeparationError
from autog.fitting.methods import FieldFit, FitMethod, Pseudolikelihood
from autog.model.joint_law import require_joint_law
from autog.model.structure import AutoModel, Field, ModelData
from autog.model.variants import among_eligible

# Multiplications in one step of Newton's method. This many make a fit of about a second.
CHEAP_WORK = 1e8
_FIRTH_COST = 10


@dataclass(frozen=True)
class ModelFit:
    """`fields` is by role, and has the outcome. `unfitted` says why another role is not there."""

    method: FitMethod
    fields: Mapping[str, FieldFit]
    unfitted: Mapping[str, str]

    @property
    def coefficients(self) -> dict[str, Floats]:
        return {role: fit.estimate for role, fit in self.fields.items()}

    def in_order(self, model: AutoModel) -> list[tuple[Field, FieldFit]]:
        """The fitted fields as tables list them: the outcome, then the rest in causal order."""
        fields = sorted(model.fields, key=lambda field: field.role != "outcome")
        return [(f, self.fields[f.role]) for f in fields if f.variables and f.role in self.fields]

    def of_outcome(self) -> "ModelFit":
        return replace(self, fields={"outcome": self.fields["outcome"]})

    def without(self, unfitted: Mapping[str, str]) -> "ModelFit":
        fields = {role: fit for role, fit in self.fields.items() if role not in unfitted}
        return ModelFit(self.method, fields, unfitted)


def fit_outcome(data: ModelData, method: FitMethod) -> ModelFit:
    outcome = method.fit(data, data.model.outcome)
    require_joint_law(data.model.outcome, outcome.estimate)
    return ModelFit(method, {"outcome": outcome}, {})


def fit_treatment(data: ModelData, eligible: Mask) -> tuple[FieldFit, FitMethod]:
    """The treatment's auto-model among the eligible, with Firth's penalty if it needs one."""
    data = data.with_model(among_eligible(data.model, eligible))
    try:
        return (method := Pseudolikelihood()).fit(data, data.model.treatment), method
    except SeparationError:
        return (method := Pseudolikelihood("firth")).fit(data, data.model.treatment), method


def fit_model(data: ModelData, method: FitMethod) -> ModelFit:
    """The outcome's model, the covariates' if it is cheap, and the treatment's on request."""
    model, fit = data.model, fit_outcome(data, method)
    if model.waves is not None:
        return fit
    fields = [model.treatment] if model.spec.treatment_model else []
    if _work(model.covariates) * (_FIRTH_COST if method.penalty else 1) <= CHEAP_WORK:
        fields.insert(0, model.covariates)
    else:
        fit = fit.without({"covariates": "It is large, and the effects do not read it."})
    for field in fields:
        try:
            fit = _with_field(data, field, fit)
        except FitError as error:
            fit = fit.without({**fit.unfitted, field.role: str(error)})
    return fit


def with_covariate_model(data: ModelData, fit: ModelFit) -> ModelFit:
    """The fit with the covariates' model, whatever that costs."""
    if "covariates" in fit.fields or data.model.waves is not None:
        return fit
    try:
        return _with_field(data, data.model.covariates, fit)
    except FitError as error:
        raise type(error)(
            "The covariates' model cannot be fitted. Set covariate_source to 'observed', which "
            f"does not need it, or mend it: {error}"
        ) from None


def _with_field(data: ModelData, field: Field, fit: ModelFit) -> ModelFit:
    try:
        fitted = fit.method.fit(data, field)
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
