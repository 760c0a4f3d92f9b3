"""A fitted field of one variable, as a regression whose units each move its estimate."""

import numpy as np

from autog.arrays import Floats
from autog.fitting.likelihood import Likelihood
from autog.fitting.methods import FieldFit
from autog.fitting.priors import level_prior
from autog.model.structure import Field, ModelData


class FittedRegression:
    """For a fit to all the modeled units, which are the rows of `eta`. It has the kept terms."""

    def __init__(self, data: ModelData, field: Field, fitted: FieldFit) -> None:
        self._likelihood = likelihood = Likelihood.of(data, field, field.modeled).restricted(
            fitted.kept
        )
        (self.regression,) = likelihood.regressions
        self.estimate = fitted.estimate[fitted.kept]
        self.eta = self.regression.eta(self.estimate)
        self.dependence = np.array([parameter.dependence for parameter in likelihood.parameters])
        prior = level_prior(field, likelihood.parameters)
        self._information = prior + likelihood.derivatives(self.estimate)[2]

    def design_sum(self, weights: Floats) -> Floats:
        """Σ weights × ∂η / ∂coefficients, for weights of (all units,) or (all units, K)."""
        total = np.zeros(len(self.estimate))
        self.regression.add_gradient(
            total, weights.reshape(len(weights), -1)[self._likelihood.units]
        )
        return total

    def influence(self, directions: Floats) -> Floats:
        """Each unit's part in the error along each direction: (all units, directions)."""
        parts = np.zeros((len(self._likelihood.units), directions.shape[1]))
        parts[self._likelihood.units] = self._likelihood.scores(
            self.estimate, self._information.solve(directions)
        )
        return parts
