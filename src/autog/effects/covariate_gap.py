"""Whether covariates drawn from their model resemble the observed ones, and give their effects.

The g-formula averages over the covariates' model. Where that model is wrong, the effects are those
of another population, however right the outcome's model is.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from autog.arrays import Floats
from autog.caveats import Caveat
from autog.effects.gcompute import g_compute
from autog.effects.query import EffectQuery
from autog.fitting.estimate import ModelFit
from autog.inference.analysis import Analysis
from autog.model.parameters import Coefficients
from autog.model.structure import ModelData
from autog.sampling.simulate import Simulator
from autog.seeds import stream
from autog.specs import EffectOptions

_SIMULATED_UNITS, _MOST_DATA_SETS = 20_000, 5
_CUTS = 200
# Two samples of one law differ by this many times √(1/n + 1/m) in under one pair of a thousand.
_BEYOND_CHANCE = 2.0
_LARGE_DISTANCE = 0.2
# In standard errors. Coding's covariates come from part of the data, and can move a mean by one.
_NOTABLE_SHIFT, _LARGE_SHIFT = 0.5, 2.0
_ERROR_WITHOUT_DRAWS = 0.02  # stands in for a standard error, in the outcome's scale


class _Mismatch(NamedTuple):
    """`distance` is Kolmogorov's: the largest gap between two distribution functions."""

    times_chance: float
    distance: float
    covariate: str
    in_neighbors: bool

    @property
    def is_large(self) -> bool:
        return self.times_chance > 1 and self.distance > _LARGE_DISTANCE

    def warning(self, more: str = "", **values: object) -> Caveat:
        return Caveat(
            "unlike_covariates",
            "Covariates drawn from their model are unlike the observed ones, most of all {name}, "
            "whose cumulative distribution is off by up to {distance:.0%}." + more,
            "Set covariate_source to 'observed'.",
            name=f"neighbors' {self.covariate!r}" if self.in_neighbors else repr(self.covariate),
            distance=self.distance,
            **values,
        )


def mismatch_warnings(
    data: ModelData, query: EffectQuery, coefficients: Coefficients, seed: int
) -> Iterator[Caveat]:
    """For effects with no standard error to judge a gap by: of each unit, or at known parameters.

    A design's covariates may be absent, or constants that only declare their levels.
    """
    columns = data.model.covariates.columns
    are_observed = all(name in data.values and np.ptp(data.values[name]) for name in columns)
    if query.draws_covariates(data.model) and are_observed:
        worst = _worst_mismatch(data, coefficients, data.model.network.size, seed)
        if worst.is_large:
            yield worst.warning()


def compared_with_observed(
    analysis: Analysis, data: ModelData, fit: ModelFit, query: EffectQuery, options: EffectOptions
) -> Analysis:
    """The analysis with both gaps in its diagnostics, and a warning if they are real."""
    worst = _worst_mismatch(data, fit.coefficients, fit.fields["covariates"].units, options.seed)

    scale = data.model.outcome_variable.scale
    drawn = analysis.table().query("scale == 'difference'").reset_index(drop=True)
    error = drawn["std_error"].fillna(_ERROR_WITHOUT_DRAWS * scale)
    # A shift matters from half a standard error, so a tenth of one is precise enough.
    tolerance = min(0.01, max(options.tolerance, error.median() / scale / 10))
    held = replace(query.on_scales("difference"), observed_covariates=True)
    roughly = options.changed(tolerance=tolerance, progress=None)
    observed = g_compute(data, held, fit.coefficients, None, roughly).table()
    gap = (drawn["estimate"] - observed["estimate"]).abs()
    noise = 3 * np.hypot(drawn["mc_error"], observed["mc_error"])
    if not analysis.diagnostics["settled"]:  # Two phases are part of the gap, not noise in it.
        noise = 3 * observed["mc_error"]
    shift = ((gap - noise) / error.where(error > 0)).fillna(0)

    warnings = list(analysis.warnings)
    if worst.is_large or shift.max() > (_NOTABLE_SHIFT if worst.times_chance > 1 else _LARGE_SHIFT):
        row = int((shift if shift.max() > 0 else gap).argmax())
        warnings.append(
            worst.warning(
                " The {estimand!r} estimate at an allocation of {allocation:.3g} is {estimate:.3g} "
                "with them, and {observed:.3g} with covariates as observed.",
                observed=observed["estimate"][row],
                **drawn.loc[row, ["estimand", "allocation", "estimate"]],
            )
        )
    diagnostics = analysis.diagnostics.copy()
    diagnostics["covariate_distance"] = worst.distance
    diagnostics["gap_to_observed"] = float(gap.max())
    return replace(analysis, warnings=tuple(warnings), diagnostics=diagnostics)


def _worst_mismatch(
    data: ModelData, coefficients: Coefficients, fitted_units: int, seed: int
) -> _Mismatch:
    """Each data set is compared alone, since those of two opposite phases could average right."""
    field, network = data.model.covariates, data.model.network
    simulator = Simulator(data, coefficients, seed, [field])
    count = int(np.clip(_SIMULATED_UNITS // network.size, 1, _MOST_DATA_SETS))
    data_sets = [simulator.draw(stream(seed, "covariate gap", k)) for k in range(count)]
    neighbor_mean = network.matrix(1 / network.degree[network.rows])
    chance = _BEYOND_CHANCE * np.sqrt(1 / network.size + 1 / fitted_units)
    # A mean of d values is √d times narrower, so the same error of the fit moves it that much more.
    chance_of_means = chance * np.sqrt(network.degree.mean())
    found = []
    for variable in field.variables:
        for column in variable.columns:
            samples = [one[column] for one in (data.values, *data_sets)]
            own = _distance(samples[0], samples[1:])
            means = [neighbor_mean @ sample for sample in samples]
            around = _distance(means[0], means[1:])
            found.append(_Mismatch(own / chance, own, variable.name, False))
            found.append(_Mismatch(around / chance_of_means, around, variable.name, True))
    return max(found)


def _distance(observed: Floats, simulated: list[Floats]) -> float:
    """The median over data sets, judged midway between observed values so that rounding is free."""
    ordered = np.sort(observed.round(9))
    distinct = np.unique(np.quantile(ordered, np.linspace(0, 1, _CUTS), method="nearest"))
    cuts = (distinct[1:] + distinct[:-1]) / 2
    below = np.searchsorted(ordered, cuts)
    gaps = [np.abs(np.searchsorted(np.sort(one), cuts) - below).max(initial=0) for one in simulated]
    return float(np.median(gaps)) / len(ordered)
