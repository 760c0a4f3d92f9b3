"""The step of a term for which its coefficient is worth reading."""

import math

import numpy as np

from autog.model.structure import ModelData
from autog.terms.factors import context_of, term_name

_NARROW_RANGE, _WIDE_SPREAD = 0.5, 30


def readable_steps(data: ModelData) -> dict[str, float]:
    """A power of ten for each term of the outcome that varies by far less, or far more, than 1.

    Neighbors' deaths a birth never differ by 1, so a rate ratio for that step means nothing.
    """
    model, steps = data.model, {}
    for term in model.outcome_equation.terms[1:]:
        if not context_of(term):
            column = model.design((term,), data.values)[model.outcome.modeled]
            if 1e-12 < (reach := np.ptp(column)) < _NARROW_RANGE:
                steps[term_name(term)] = 10.0 ** math.floor(math.log10(reach / 2))
            elif (spread := column.std()) > _WIDE_SPREAD:
                steps[term_name(term)] = 10.0 ** math.floor(math.log10(spread))
    return steps
