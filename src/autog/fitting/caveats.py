"""Reasons to distrust a model or its fit, in words that a report can print."""

from collections.abc import Iterator

import numpy as np

from autog.fitting.estimate import FieldFit, ModelFit
from autog.model.structure import AutoModel
from autog.model.variables import Values

_OVERDISPERSED = 1.2
FEW_CLUSTERS = 30
# A level's effect soaks up dependence in proportion to the share of the level that a unit's
# neighbors make up. docs/validation.md has the simulation behind these limits.
SMALL_LEVELS, VERY_SMALL_LEVELS = 100, 35
_INSEPARABLE_CORRELATION, _INSEPARABLE_SHARE = 0.8, 0.1


def model_warnings(model: AutoModel) -> Iterator[str]:
    if not model.outcome.weights.is_symmetric:
        yield (
            "dependence_weights='mean' has no joint law on a network with uneven degrees, so "
            "estimates can be biased and intervals too narrow. Use 'symmetric' unless you are "
            "replicating the paper."
        )


def fit_warnings(model: AutoModel, values: Values, fit: ModelFit) -> Iterator[str]:
    yield from dispersion_warnings(fit.fields["outcome"])
    if "treatment" in fit.unfitted:
        yield (
            "The treatment's model could not be fitted. The effects do not read it. "
            + fit.unfitted["treatment"]
        )
    yield from _level_warnings(model, fit)
    yield from _separability_warnings(model, values)


def dispersion_warnings(fit: FieldFit) -> Iterator[str]:
    for name, dispersion in fit.dispersions.items():
        if dispersion > max(_OVERDISPERSED, 1 + 4 * np.sqrt(2 / fit.units)):
            yield (
                f"The counts {name!r} are overdispersed: their variance is {dispersion:.1f} "
                "times the Poisson's. Resampled intervals allow for that; the parametric "
                "bootstrap and simulated counts do not."
            )


def _level_warnings(model: AutoModel, fit: ModelFit) -> Iterator[str]:
    contexts = [p.context for p in model.outcome.parameters if p.context]
    if contexts:
        size = fit.fields["outcome"].units / (len(contexts) + 1)
        if size < SMALL_LEVELS:
            reach = (
                "and the effects with it" if size < VERY_SMALL_LEVELS else "but hardly the effects"
            )
            yield (
                f"The context ({', '.join(dict.fromkeys(contexts))}) has only {size:.0f} fitted "
                "units for each level. Groups so small bias the dependence between neighbors "
                f"downward, {reach}. Prefer larger groups."
            )
    if model.clusters is not None and (count := int(model.clusters.max()) + 1) < FEW_CLUSTERS:
        yield f"With only {count} clusters, cluster-robust intervals tend to be too narrow."


def _separability_warnings(model: AutoModel, values: Values) -> Iterator[str]:
    treated, network = values[model.settings.treatment], model.network
    consequence = "so the direct and spillover effects are barely separable. Rely on the total."
    if np.ptp(treated[network.rows]) > 0:
        correlation = np.corrcoef(treated[network.rows], treated[network.indices])[0, 1]
        if correlation > _INSEPARABLE_CORRELATION:
            yield f"Neighbors' treatments have a correlation of {correlation:.2f}, {consequence}"
    if model.clusters is not None and treated.var() > 0:
        means = np.bincount(model.clusters, treated) / np.bincount(model.clusters)
        share = (treated - means[model.clusters]).var() / treated.var()
        if share < _INSEPARABLE_SHARE:
            yield f"Only {share:.0%} of the treatment's variance is within clusters, {consequence}"
