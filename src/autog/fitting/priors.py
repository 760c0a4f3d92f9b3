"""The weak prior that keeps the levels of a context finite."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from autog.arrays import Floats
from autog.model.structure import Field, Parameter


def level_prior(field: Field, parameters: Sequence[Parameter]) -> Floats:
    """The precision of a normal prior on the levels' distances from their mean.

    It is the same whichever level is the reference.
    """
    groups = defaultdict(list)
    for k, parameter in enumerate(parameters):
        if parameter.context:
            groups[parameter.variable, parameter.context].append(k)
    sd = {column: v.family.natural_prior_sd(v) for v in field.variables for column in v.columns}
    precision = np.zeros((len(parameters), len(parameters)))
    for (column, _), members in groups.items():
        centering = np.eye(len(members)) - 1 / (len(members) + 1)
        precision[np.ix_(members, members)] = centering / sd[column] ** 2
    return precision
