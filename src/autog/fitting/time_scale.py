"""Dependence that says that the outcome spreads faster than the study looks at it."""

from collections.abc import Iterator

import numpy as np

from autog.caveats import Caveat
from autog.families import laws
from autog.fitting.likelihood import Likelihood
from autog.fitting.methods import FieldFit
from autog.model.structure import ModelData

# A gain is how far a mean outcome moves when the neighbors' weighted outcomes move by 1.
_STRONG_GAIN, _MISSED_GAIN = 0.4, 0.2
_OUTBREAK, _CLEAR = 2.5, 3  # log odds with symmetric weights, and standard errors
_SHORTEN = (
    "Waves so long that the outcome crosses several ties in one make the spillover unreliable."
)


def time_warnings(data: ModelData, fit: FieldFit) -> Iterator[Caveat]:
    model, field = data.model, data.model.outcome
    if model.waves is not None:
        yield from _same_wave_warnings(data, fit)
    elif model.outcome_variable.family.law == laws.BERNOULLI and field.dependence:
        (k,), reach = field.dependence, field.weights.row_sums[field.modeled].mean()
        if fit.estimate[k] > max(_OUTBREAK / reach, _CLEAR * np.sqrt(fit.covariance[k, k])):
            yield Caveat(
                "like_an_outbreak",
                "Neighbors' outcomes are as alike as in an outbreak. If {name!r} spread over time, "
                "one snapshot can give a spillover that is far too large, or has the wrong sign.",
                "If you know when each case arose, give that as `event_time` (`autog.WaveModel`).",
                name=model.spec.outcome,
            )


def _same_wave_warnings(data: ModelData, fit: FieldFit) -> Iterator[Caveat]:
    field, weights = data.model.outcome, data.model.outcome.free_weights.matrix
    (regression,) = Likelihood.of(data, field, field.modeled).regressions
    _, scores, information = regression.scores(fit.estimate)
    if field.dependence:
        variance, reach = information[:, 0, 0].mean(), field.weights.row_sums.mean()
        if fit.estimate[field.dependence[0]] * variance * reach > _STRONG_GAIN:
            finding = f"Neighbors' outcomes depend strongly on each other within a wave. {_SHORTEN}"
            yield Caveat("long_waves", finding, "Use shorter waves, if the data have them.")
        return
    residuals = np.zeros(len(field.modeled))
    residuals[field.modeled] = scores[:, 0]
    around, squares = weights @ residuals, residuals**2
    product, noise = residuals @ around, np.sqrt(2 * squares @ (weights.power(2) @ squares))
    if product > max(_CLEAR * noise, _MISSED_GAIN * (around[field.modeled] ** 2).sum()):
        is_event = data.model.waves is not None and data.model.waves.is_absorbing
        yield Caveat(
            "long_waves",
            "Neighbors' outcomes in one wave are more alike than the wave before explains. "
            f"{_SHORTEN}",
            f"Use shorter waves{'' if is_event else ' or set same_wave'}, and adjust for what "
            "neighbors share.",
        )
