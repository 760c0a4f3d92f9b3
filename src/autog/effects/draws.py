"""Parameter draws that carry a fit's uncertainty: from its covariance, or by the bootstrap."""

import numbers
from collections.abc import Sequence

import numpy as np

from autog.arrays import Floats
from autog.errors import ConfigError, FitError
from autog.fitting.estimate import ModelFit, fit_field
from autog.limits import MAX_DRAWS
from autog.model.joint_law import has_joint_law
from autog.model.structure import AutoModel, Field
from autog.model.variables import Values
from autog.sampling.simulate import Simulator
from autog.seeds import stream


def check_draw_count(count: int) -> None:
    if not isinstance(count, numbers.Integral) or count == 1 or not 0 <= count <= MAX_DRAWS:
        raise ConfigError(
            f"draws must be a whole number from 2 to {MAX_DRAWS:,}, or 0 for no intervals, not "
            f"{count!r}."
        )


def drawn_fields(model: AutoModel, fit: ModelFit) -> list[Field]:
    """The fitted fields that effects can read."""
    return [field for field in (model.outcome, model.covariates) if field.role in fit.fields]


def resample(model: AutoModel, fit: ModelFit, count: int, seed: int) -> dict[str, Floats]:
    """Normal draws of the natural parameters. Two fields' are independent, as their scores are."""
    check_draw_count(count)
    draws = {}
    for field in drawn_fields(model, fit):
        estimate, kept = fit.fields[field.role].estimate, fit.fields[field.role].kept
        factor = np.linalg.cholesky(fit.fields[field.role].covariance[np.ix_(kept, kept)])
        steps = np.zeros((count, len(estimate)))
        normal = stream(seed, "resample", field.role).standard_normal((count, len(factor)))
        steps[:, kept] = normal @ factor.T
        draws[field.role] = estimate + steps + _gaussian_curvature(field, estimate, steps)
    return draws


def _gaussian_curvature(field: Field, estimate: Floats, steps: Floats) -> Floats:
    """What makes a Gaussian's draws normal in its mean and its log variance instead.

    Its mean is a natural parameter over its precision. With skewed data a normal draw of the
    precision comes near zero, and would blow the mean up.
    """
    correction = np.zeros_like(steps)
    typical = {c: t for v in field.variables for c, t in zip(v.columns, v.typical, strict=True)}
    for column, precision in field.precisions.items():
        growth = steps[:, [precision]] / estimate[precision]
        excess = np.exp(growth) * (estimate * (1 - growth) + steps) - (estimate + steps)
        correction[:, precision] = excess[:, precision]
        equation = field.equations[column]
        for term, number in zip(equation.terms, equation.index, strict=True):
            if not field.parameters[number].shared:
                correction[:, number] += excess[:, number]
            else:  # Another equation needs it as drawn, so the intercept takes its usual part.
                reach = 1.0 if term[0].weights is None else term[0].weights.row_sums.mean()
                usual = reach * typical[str(term[0].column)]
                correction[:, equation.index[0]] += excess[:, number] * usual
    return correction


def bootstrap(
    model: AutoModel, values: Values, fit: ModelFit, replicates: Sequence[int], seed: int
) -> dict[str, Floats]:
    """Simulate each field from the fit and refit it, for the numbered replicates. NaN is a failure.

    The outcome is simulated given the observed treatment and covariates, as its likelihood is
    conditional on them. That needs no model of the treatment.
    """
    draws = {}
    for field in drawn_fields(model, fit):
        draws[field.role] = np.full((len(replicates), len(field.parameters)), np.nan)
        if not has_joint_law(field, fit.coefficients[field.role][None])[0]:
            continue  # Such covariates can only be held as observed, which reads no draw of them.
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
