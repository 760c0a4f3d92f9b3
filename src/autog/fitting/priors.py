"""The weak prior that keeps the levels of a context finite."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from autog.fitting.precision import Precision
from autog.model.structure import Field, Parameter


def level_prior(field: Field, parameters: Sequence[Parameter]) -> Precision:
    """The precision of a normal prior on the levels' distances from their mean.

    It is the same whichever level is the reference.
    """
    groups = defaultdict(list)
    for k, parameter in enumerate(parameters):
        if parameter.context:
            groups[parameter.variable, parameter.context].append(k)
    if not groups:
        return Precision.of(np.zeros((len(parameters), len(parameters))))
    sd = {column: v.family.natural_prior_sd(v) for v in field.variables for column in v.columns}
    diagonal, centering = np.zeros(len(parameters)), np.zeros((len(parameters), len(groups)))
    for group, ((column, _), members) in enumerate(groups.items()):
        diagonal[members] = 1 / sd[column] ** 2
        centering[members, group] = 1 / (sd[column] * np.sqrt(len(members) + 1))
    return Precision(sparse.diags_array(diagonal, format="csr"), centering)
