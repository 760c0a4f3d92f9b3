"""The weak priors that keep the levels of a context, and a hazard's terms in events, finite."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from autog.fitting.precision import Precision
from autog.model.structure import Field, Parameter


def level_prior(field: Field, parameters: Sequence[Parameter]) -> Precision:
    """The precision of a normal prior on the levels' distances from their mean.

    It is the same whichever level is the reference. Any parameter's own prior is added.
    """
    groups = defaultdict(list)
    for k, parameter in enumerate(parameters):
        if parameter.context:
            groups[parameter.variable, parameter.context].append(k)
    diagonal = np.array([1 / parameter.prior_sd**2 for parameter in parameters]) * field.has_priors
    if not (groups and field.has_priors):
        return Precision.of(np.diag(diagonal))
    sd = {column: v.family.natural_prior_sd(v) for v in field.variables for column in v.columns}
    centering = np.zeros((len(parameters), len(groups)))
    for group, ((column, _), members) in enumerate(groups.items()):
        diagonal[members] = 1 / sd[column] ** 2
        centering[members, group] = 1 / (sd[column] * np.sqrt(len(members) + 1))
    return Precision(sparse.diags_array(diagonal, format="csr"), centering)
