"""A fit's coefficients as estimates, on the scale that users read."""

import numpy as np
import pandas as pd

from autog.fitting.estimate import ModelFit
from autog.inference.estimates import Estimates
from autog.model.parameters import reported_errors, to_reported
from autog.model.structure import AutoModel


def coefficient_estimates(model: AutoModel, fit: ModelFit) -> Estimates:
    parameters, estimates, errors = [], [], []
    for field, one in fit.in_order(model):
        parameters += [field.parameters[k] for k in np.flatnonzero(one.kept)]
        estimates.append(to_reported(field, one.estimate)[one.kept])
        errors.append(reported_errors(field, one.estimate, one.covariance)[one.kept])
    return Estimates(
        pd.DataFrame([(p.variable, p.term) for p in parameters], columns=["variable", "term"]),
        np.concatenate(estimates),
        std_error=np.concatenate(errors),
        least=np.array([parameter.least for parameter in parameters]),
    )
