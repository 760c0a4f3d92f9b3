"""Whether a field's conditional laws belong to one joint law, at given coefficients."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from autog.arrays import Floats, Mask
from autog.errors import ImproperModelError
from autog.families import Family
from autog.families.base import Dependence
from autog.model.structure import Field


def has_joint_law(field: Field, natural: Floats) -> Mask:
    """For each row of (draws, parameters). A row of NaN has none."""
    finite = np.asarray(np.isfinite(natural).all(axis=1))
    passed = finite.copy()
    for family, dependence in _limited(field, natural[finite]):
        passed[finite] &= family.has_joint_law(dependence)
    return passed


def require_joint_law(field: Field, natural: Floats) -> None:
    field.require_equations()
    for family, dependence in _limited(field, natural[None]):
        if not family.has_joint_law(dependence)[0]:
            remedy = (
                "Set covariate_source to 'observed', or drop their dependence with drop_terms"
                if field.role == "covariates"
                else "Add the covariates or context (place, trend) that neighbors share"
            )
            raise ImproperModelError(
                f"{family.why_no_joint_law(dependence)}, so the model has no joint law. {remedy}; "
                "and use dependence_weights='symmetric' with adjust_for_degree, if you do not "
                "already."
            )


def _limited(field: Field, natural: Floats) -> Iterator[tuple[Family, Dependence]]:
    """The variables of each family whose dependence has a limit."""
    groups = defaultdict(list)
    for variable in field.variables:
        if variable.family.has_limited_dependence:
            groups[variable.family.name].append(variable)
    for variables in groups.values():
        names = [variable.name for variable in variables]
        places = [field.columns.index(name) for name in names]
        own, neighbors = (m[:, places][:, :, places] for m in field.couplings(natural))
        extra = natural[:, [field.extra[name] for name in names]]
        yield variables[0].family, Dependence(names, extra, own, neighbors, field.free_weights)
