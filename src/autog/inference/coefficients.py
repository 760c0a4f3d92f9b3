"""A fit's coefficients as estimates, on the scale that users read."""

import numpy as np
import pandas as pd

from autog.fitting.estimate import ModelFit
from autog.inference.estimates import Estimates
from autog.model.parameters import reported_errors, to_reported
from autog.model.structure import LEVEL_ERROR, AutoModel


def coefficient_estimates(model: AutoModel, fit: ModelFit) -> Estimates:
    parameters, estimates, errors, df = [], [], [], []
    for field, one in fit.in_order(model):
        shown = one.kept & [not (p.of_groups and p.term == LEVEL_ERROR) for p in field.parameters]
        parameters += [field.parameters[k] for k in np.flatnonzero(shown)]
        estimates.append(to_reported(field, one.estimate)[shown])
        errors.append(reported_errors(field, one.estimate, one.covariance)[shown])
        df += [field.degrees_of_freedom] * int(shown.sum())
    return Estimates(
        pd.DataFrame([(p.variable, p.term) for p in parameters], columns=["variable", "term"]),
        np.concatenate(estimates),
        std_error=np.concatenate(errors),
        df=np.array(df) if np.isfinite(df).any() else None,
        least=np.array([parameter.least for parameter in parameters]),
    )
