"""Parameter draws that carry a fit's uncertainty: from its covariance, or by the bootstrap."""

import numbers
from collections.abc import Sequence

import numpy as np

from autog.arrays import Floats
from autog.effects.gcompute import ROLES
from autog.errors import ConfigError, FitError
from autog.fitting.estimate import ModelFit, fit_field
from autog.model.structure import AutoModel
from autog.model.variables import Values
from autog.sampling.simulate import Simulator
from autog.seeds import stream

MOST_DRAWS = 100_000


def check_draw_count(count: int) -> None:
    if not isinstance(count, numbers.Integral) or count == 1 or not 0 <= count <= MOST_DRAWS:
        raise ConfigError(
            f"draws must be a whole number from 2 to {MOST_DRAWS:,}, or 0 for no intervals, not "
            f"{count!r}."
        )


def resample(fit: ModelFit, count: int, seed: int) -> dict[str, Floats]:
    """Normal draws on the natural scale. The fields' scores are uncorrelated, and so are they."""
    check_draw_count(count)
    draws = {}
    for role in ROLES:
        field = fit.fields[role]
        factor = np.linalg.cholesky(field.covariance[np.ix_(field.kept, field.kept)])
        normal = stream(seed, "resample", role).standard_normal((count, len(factor)))
        draws[role] = np.tile(field.estimate, (count, 1))
        draws[role][:, field.kept] += normal @ factor.T
    return draws


def bootstrap(
    model: AutoModel, values: Values, fit: ModelFit, replicates: Sequence[int], seed: int
) -> dict[str, Floats]:
    """Simulate each field from the fit and refit it, for the numbered replicates. NaN is a failure.

    The outcome is simulated given the observed treatment and covariates, as its likelihood is
    conditional on them. That needs no model of the treatment.
    """
    draws = {}
    for field in (model.covariates, model.outcome):
        draws[field.role] = np.full((len(replicates), len(field.parameters)), np.nan)
        simulator = Simulator(model, fit.coefficients, values, seed, [field])
        for row, number in enumerate(replicates):
            simulated = simulator.draw(stream(seed, "bootstrap", field.role, number))
            try:
                refit = fit_field(
                    model, field, simulated, fit.stable_set, fit.firth, with_covariance=False
                )
            except FitError:
                continue  # The row stays NaN, and g-computation counts and reports it.
            draws[field.role][row] = refit.estimate
    return draws
