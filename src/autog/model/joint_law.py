"""Whether coefficients define a joint law. Only Gaussian variables can fail to."""

import numpy as np

from autog.arrays import Floats, Mask
from autog.errors import ImproperModelError
from autog.model.structure import Field

# Closer to the limit than this, effects are ten thousand times a unit's own and mean nothing.
_MARGIN = 1e-4


def has_joint_law(field: Field, natural: Floats) -> Mask:
    """For each row of (draws, parameters), whether the Gaussians' precision is positive definite.

    With T their precision within a unit and N their dependence, the whole precision is
    T ⊗ I − N ⊗ W. It is positive definite when T − λN is, at both ends λ of W's spectrum.
    """
    proper = np.asarray(np.isfinite(natural).all(axis=1))
    if not field.precisions:
        return proper
    precision = natural[:, list(field.precisions.values())]
    proper &= (precision > 0).all(axis=1)
    gaussian = [field.columns.index(column) for column in field.precisions]
    own, neighbors = (m[:, gaussian][:, :, gaussian] for m in field.couplings(natural[proper]))
    unit = 1 / np.sqrt(precision[proper])
    scale = unit[:, :, None] * unit[:, None, :]
    within = np.eye(len(gaussian)) - own * scale
    across = (neighbors + neighbors.swapaxes(1, 2)) / 2 * scale

    def holds(side: int, sharp: bool) -> Mask:
        end = field.free_weights.eigenvalue_bound(side, sharp)
        return np.asarray(np.linalg.eigvalsh(within - end * across)[:, 0] > _MARGIN)

    passed = np.ones(len(within), bool)
    for side in (1, -1):
        quick = holds(side, sharp=False)
        passed &= quick if quick.all() else holds(side, sharp=True)
    proper[proper] = passed
    return proper


def require_joint_law(field: Field, natural: Floats) -> None:
    field.require_equations()
    if has_joint_law(field, natural[None])[0]:
        return
    names = list(field.precisions)
    problem = f"The dependence among the Gaussian variables {', '.join(names)} is past its limit"
    if len(names) == 1:
        place = field.columns.index(names[0])
        slope = field.couplings(natural)[1][place, place] / natural[field.precisions[names[0]]]
        limit = 1 / field.free_weights.eigenvalue_bound(1 if slope > 0 else -1, sharp=True)
        problem = (
            f"The slope of neighbors({names[0]}) is {slope:.4g}, past its limit of {limit:.4g}"
        )
    remedy = (
        "Set covariate_source to 'observed', or drop their dependence with drop_terms"
        if field.role == "covariates"
        else "Add the covariates or context (place, trend) that neighbors share"
    )
    raise ImproperModelError(
        f"{problem}, so the model has no joint law. {remedy}; and use dependence_weights="
        "'symmetric' with adjust_for_degree, if you do not already."
    )
