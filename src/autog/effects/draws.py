"""Parameter draws that carry a fit's uncertainty: from its covariance, or by the bootstrap."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from autog.arrays import Floats
from autog.errors import ConfigError, FitError
from autog.fitting.estimate import ModelFit
from autog.model.joint_law import has_joint_law
from autog.model.parameters import Coefficients, to_natural, to_reported
from autog.model.structure import AutoModel, Field, ModelData
from autog.sampling.simulate import Simulator
from autog.seeds import stream


def drawn_fields(model: AutoModel, fit: ModelFit) -> list[Field]:
    """The fitted fields that effects can read."""
    return [field for field in (model.outcome, model.covariates) if field.role in fit.fields]


def resample(
    model: AutoModel, fit: ModelFit, count: int, seed: int, mirrored: bool = False
) -> dict[str, Floats]:
    """Normal draws of the natural parameters, or with groups Student's.

    Two fields' are independent, as their scores are. `mirrored` takes each step the other way.
    """
    draws: dict[str, Floats] = {}
    for field in drawn_fields(model, fit):
        fitted = fit.fields[field.role]
        factor = np.linalg.cholesky(fitted.covariance[np.ix_(fitted.kept, fitted.kept)])
        steps, shift = np.zeros((2, count, len(fitted.estimate)))
        normal = stream(seed, "resample", field.role).standard_normal((count, len(factor)))
        if np.isfinite(df := field.degrees_of_freedom):
            normal /= np.sqrt(stream(seed, "resample", "scale").chisquare(df, (count, 1)) / df)
        steps[:, fitted.kept] = (-normal if mirrored else normal) @ factor.T
        for variable, slots in field.slots:
            variable.family.bend_draws(shift, fitted.estimate, steps, slots)
        draws[field.role] = np.maximum(field.floors, fitted.estimate + steps + shift)
    return draws


def bootstrap(
    data: ModelData, fit: ModelFit, replicates: Sequence[int], seed: int
) -> dict[str, Floats]:
    """Simulate each field from the fit and refit it, for the numbered replicates. NaN is a failure.

    The outcome is simulated given the observed treatment and covariates, as its likelihood is
    conditional on them. That needs no model of the treatment.
    """
    draws: dict[str, Floats] = {}
    for field in drawn_fields(data.model, fit):
        draws[field.role] = np.full((len(replicates), len(field.parameters)), np.nan)
        if not has_joint_law(field, fit.coefficients[field.role][None])[0]:
            continue  # Such covariates can only be held as observed, which reads no draw of them.
        simulator = Simulator(data, fit.coefficients, seed, [field])
        for row, number in enumerate(replicates):
            simulated = data.with_values(
                simulator.draw(stream(seed, "bootstrap", field.role, number))
            )
            with suppress(FitError):  # G-computation counts and reports the rows that stay NaN.
                draws[field.role][row] = fit.method.fit(simulated, field, False).estimate
    return draws


def draw_table(model: AutoModel, draws: Coefficients) -> pd.DataFrame:
    """Draws as users see them."""
    fields = [model.field(role) for role in draws]
    return pd.DataFrame(
        np.hstack([to_reported(field, draws[field.role]) for field in fields]),
        columns=[parameter.label for field in fields for parameter in field.parameters],
    )


def read_draws(model: AutoModel, fit: ModelFit, table: pd.DataFrame, seed: int) -> Coefficients:
    """The inverse of `draw_table`. A table without the covariates' model gets resampled ones."""
    labels = {f.role: [p.label for p in f.parameters] for f in (model.outcome, model.covariates)}
    if list(table.columns) not in (labels["outcome"], labels["outcome"] + labels["covariates"]):
        raise ConfigError("draws must be a number, or this fit's resample() or bootstrap().")
    if "covariates" in fit.fields and not set(labels["covariates"]) <= set(table.columns):
        resampled = draw_table(model, resample(model, fit, len(table), seed))
        table = table.reset_index(drop=True).join(resampled[labels["covariates"]])
    return {
        field.role: to_natural(field, table[labels[field.role]].to_numpy(float))
        for field in drawn_fields(model, fit)
    }
