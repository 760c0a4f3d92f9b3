"""Each curve in the outcome's equation, over the middle of its variable's range."""

import numpy as np
import pandas as pd

from autog.columns import numeric_column
from autog.fitting.methods import FieldFit
from autog.inference.estimates import Estimates
from autog.model.parameters import reporting_jacobian, to_reported
from autog.model.structure import ModelData
from autog.terms.syntax import Curve, Own

_POINTS, _TAIL = 41, 0.05


def fitted_curves(data: ModelData, fit: FieldFit, shape_from: pd.DataFrame) -> Estimates:
    """Against the middle of that range, which the units `shape_from` set. Interactions are at 0."""
    model, equation = data.model, data.model.outcome_equation
    alone = {k: term[0].expression for k, term in enumerate(equation.terms) if len(term) == 1}
    labels, steps = [], np.zeros((0, len(fit.estimate)))
    for name in dict.fromkeys(one.column for one in alone.values() if isinstance(one, Curve)):
        own = [k for k, one in alone.items() if isinstance(one, Curve | Own) and one.column == name]
        values, first = np.unique(numeric_column(data.units, name), return_index=True)
        columns = model.design(tuple(equation.terms[k] for k in own), data.values)[first]
        # Rounded, so that the ends are no one's values.
        low, high = np.quantile(numeric_column(shape_from, name), [_TAIL, 1 - _TAIL])
        if low < high:
            low, high = np.round([low, high], 1 - int(np.floor(np.log10(high - low))))
            grid = np.linspace(low, high, _POINTS)
            rows = np.zeros((_POINTS, len(fit.estimate)))
            rows[:, equation.index[own]] = np.array(
                [np.interp(grid, values, c) for c in columns.T]
            ).T
            labels += [(name, value) for value in grid]
            steps = np.vstack([steps, rows - rows[_POINTS // 2]])
    slopes = steps @ reporting_jacobian(model.outcome, fit.estimate)
    return Estimates(
        pd.DataFrame(labels, columns=["variable", "value"]),
        steps @ to_reported(model.outcome, fit.estimate),
        std_error=np.sqrt((slopes @ fit.covariance * slopes).sum(axis=1)),
    )
