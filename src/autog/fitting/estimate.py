"""Fitting an auto-model's fields to one data set."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from dataclasses import field as dataclass_field

import numpy as np

from autog.arrays import Floats, Mask
from autog.errors import CollinearityError, FitError
from autog.fitting.covariance import dispersions, estimate_covariance
from autog.fitting.identification import identified
from autog.fitting.likelihood import Likelihood
from autog.fitting.newton import maximize
from autog.model.families import Categorical, Gaussian
from autog.model.joint_law import require_joint_law
from autog.model.structure import AutoModel, Field, Parameter
from autog.model.variables import Values

METHODS = ("pseudolikelihood", "coding")
# Levels of a context are shrunk toward their mean as by a normal prior of this spread on the log
# odds: enough to keep a level with one outcome finite, too little to move the others.
LEVEL_SPREAD = 2.5
GAUSSIAN_LEVEL_SPREAD = 25.0  # in standard deviations; such a level cannot separate


@dataclass(frozen=True)
class FieldFit:
    """Natural parameters. One that is not `kept` was left out: it and its covariances are 0."""

    estimate: Floats
    covariance: Floats
    kept: Mask
    covariance_kind: str
    units: int
    dispersions: Mapping[str, float]


@dataclass(frozen=True)
class ModelFit:
    """`stable_set` is None for pseudolikelihood. `fields` is by role, and has the outcome.

    `unfitted` says why the model of the covariates or of the treatment is not among them.
    """

    stable_set: Mask | None
    firth: bool
    fields: Mapping[str, FieldFit]
    unfitted: Mapping[str, str] = dataclass_field(default_factory=dict)

    @property
    def method(self) -> str:
        return "pseudolikelihood" if self.stable_set is None else "coding"

    @property
    def coefficients(self) -> dict[str, Floats]:
        return {role: fit.estimate for role, fit in self.fields.items()}

    def without(self, unfitted: Mapping[str, str]) -> "ModelFit":
        fields = {role: fit for role, fit in self.fields.items() if role not in unfitted}
        return ModelFit(self.stable_set, self.firth, fields, unfitted)


def fit_model(
    model: AutoModel, values: Values, stable_set: Mask | None = None, firth: bool = False
) -> ModelFit:
    """The outcome's model: by coding if given a stable set, else by pseudolikelihood."""
    outcome = fit_field(model, model.outcome, values, stable_set, firth)
    require_joint_law(model.outcome, outcome.estimate)
    return ModelFit(stable_set, firth, {"outcome": outcome})


def fit_field(
    model: AutoModel,
    field: Field,
    values: Values,
    stable_set: Mask | None = None,
    firth: bool = False,
    with_covariance: bool = True,
    copies: int = 1,
) -> FieldFit:
    """Data that stack `copies` of one study get that many times the penalties, as if apart."""
    field.require_equations()
    units = field.modeled if stable_set is None else field.modeled & stable_set
    count, size = int(units.sum()), len(field.parameters)
    estimate, covariance = np.zeros(size), np.zeros((size, size))
    if not field.variables:
        return FieldFit(estimate, covariance, np.zeros(0, bool), "none", count, {})
    where = f"among the {count} units " + ("fitted" if stable_set is None else "of the stable set")
    _require_variation(field, values, units, firth, where)

    likelihood = Likelihood.of(model, field, values, units)
    kept = identified(field.parameters, likelihood.evaluate(likelihood.start())[2], where)
    likelihood = likelihood.restricted(kept)
    parameters = [field.parameters[k] for k in np.flatnonzero(kept)]
    ridge = copies * _level_shrinkage(field, parameters)
    estimate[kept] = maximize(likelihood, parameters, ridge, copies * firth, where)
    kind = "none"
    if with_covariance:
        method = "pseudolikelihood" if stable_set is None else "coding"
        covariance[np.ix_(kept, kept)], kind = estimate_covariance(
            model, likelihood, kept, estimate[kept], ridge, method, firth
        )
    return FieldFit(
        estimate, covariance, kept, kind, count, dispersions(likelihood, estimate[kept])
    )


def _require_variation(field: Field, values: Values, units: Mask, firth: bool, where: str) -> None:
    if not units.any():
        raise FitError(f"No unit is left to fit the {field.role} model. Use a larger stable set.")
    for variable in field.variables:
        if firth and isinstance(variable.family, Categorical):
            continue
        for column in variable.columns:
            if np.ptp(values[column][units]) == 0:
                raise CollinearityError(
                    f"{column!r} is constant {where}, so it cannot be modeled. Check how it is "
                    "coded, remove it, or merge its level with another."
                )


def _level_shrinkage(field: Field, parameters: Sequence[Parameter]) -> Floats:
    """The penalty on levels' distances from their mean, the same whichever is the reference."""
    groups = defaultdict(list)
    for k, parameter in enumerate(parameters):
        if parameter.context:
            groups[parameter.variable, parameter.context].append(k)
    spreads = {
        v.name: GAUSSIAN_LEVEL_SPREAD / v.scale
        for v in field.variables
        if isinstance(v.family, Gaussian)
    }
    ridge = np.zeros((len(parameters), len(parameters)))
    for (column, _), members in groups.items():
        centering = np.eye(len(members)) - 1 / (len(members) + 1)
        ridge[np.ix_(members, members)] = centering / spreads.get(column, LEVEL_SPREAD) ** 2
    return ridge
