"""Reasons to distrust a model or its fit."""

from collections.abc import Iterator

import numpy as np

from autog.arrays import Ints
from autog.caveats import Caveat
from autog.fitting.estimate import ModelFit
from autog.fitting.methods import FieldFit
from autog.fitting.time_scale import time_warnings
from autog.model.groups import are_cliques, share_tied
from autog.model.structure import VARIANCE, AutoModel, ModelData
from autog.model.waves import WAVE
from autog.terms.syntax import GroupMean

_OVERDISPERSED = 1.2
FEW_CLUSTERS = 30
_WIDE_LEVELS, _NEARLY_ALL = 9, 0.9
# A level's effect soaks up dependence in proportion to the share of the level that a unit's
# neighbors make up. docs/validation.md has the simulation behind these limits.
SMALL_LEVELS, VERY_SMALL_LEVELS = 100, 35
_INSEPARABLE_CORRELATION, _INSEPARABLE_SHARE = 0.8, 0.1
_INSEPARABLE = "so the direct and spillover effects are barely separable."


def model_warnings(model: AutoModel) -> Iterator[Caveat]:
    outcome = model.outcome
    if outcome.dependence and not model.exposure_weights:
        yield Caveat(
            "spillover_by_contagion_alone",
            "The model has the neighbors' outcomes but not their treatment, so all its spillover "
            "is contagion. Any trait that neighbors share then invents a spillover.",
            "Keep neighbors({name}) in the model.",
            name=model.spec.treatment,
        )
    if outcome.reading == "contagion" and not outcome.weights.is_symmetric:
        yield Caveat(
            "asymmetric_dependence",
            "dependence_weights='mean' has no joint law on a network with uneven degrees, so "
            "estimates can be biased and intervals too narrow.",
            "Use 'symmetric' unless you are replicating the paper.",
        )


def fit_warnings(data: ModelData, fit: ModelFit) -> Iterator[Caveat]:
    yield from dispersion_warnings(fit.fields["outcome"])
    if "treatment" in fit.unfitted:
        yield Caveat(
            "no_treatment_model",
            "The treatment's model could not be fitted. The effects do not read it.",
            "{why}",
            why=fit.unfitted["treatment"],
        )
    yield from _group_warnings(data, fit)
    yield from _separability_warnings(data)
    yield from time_warnings(data, fit.fields["outcome"])


def dispersion_warnings(fit: FieldFit) -> Iterator[Caveat]:
    for name, dispersion in fit.dispersions.items():
        if dispersion > max(_OVERDISPERSED, 1 + 4 * np.sqrt(2 / fit.units)):
            yield Caveat(
                "overdispersed",
                "The counts {name!r} are overdispersed: their variance is {dispersion:.1f} times "
                "the model's. Resampled intervals allow for that, but too little if a few units "
                "hold most of the counts. The parametric bootstrap and simulated counts do not.",
                "A Poisson or binomial outcome may fit better as a negative_binomial count, or if "
                "its "
                "counts are large as Gaussian.",
                name=name,
                dispersion=dispersion,
            )


def _level_warnings(data: ModelData, groups: Ints) -> Iterator[Caveat]:
    """Group means guard against levels that go with the treatment, where they can be had."""
    model = data.model
    reason = None
    if are_cliques(model.network, groups):
        reason = "Each unit is tied to its whole group and no other, so contagion is part of "
        reason += "a group's level"
    elif any(str(GroupMean(column)) not in model.fixed_names for column in model.treatment.columns):
        reason = "The treatment is the same within each group"
    if not reason and share_tied(model.network, groups) > _NEARLY_ALL:
        yield Caveat(
            "nearly_cliques",
            "Nearly every pair in a group is tied, so the spillover rests on the few ties that "
            "are missing or that leave a group.",
            "Tie each whole group, or pass the groups as clusters.",
        )
    if reason and model.spec.randomization is None:
        yield Caveat(
            "between_groups",
            "{reason}, and the effects come from comparing groups. They are wrong if groups with "
            "more treatment would have differed anyway.",
            "Adjust for what sets those groups apart, or declare the `randomization`.",
            reason=reason,
        )


def _group_warnings(data: ModelData, fit: ModelFit) -> Iterator[Caveat]:
    model = data.model
    contexts = [
        p.context
        for p in model.outcome.parameters
        if p.context in set(model.spec.context) - ({WAVE} if model.waves else set())
    ]
    if contexts and (size := fit.fields["outcome"].units / (len(contexts) + 1)) < SMALL_LEVELS:
        yield Caveat(
            "small_levels",
            "The context ({names}) has only {size:.0f} fitted units for each level. Groups so "
            "small bias the dependence between neighbors downward, {reach}.",
            "Pass small groups as `groups`, which gives them random levels.",
            names=", ".join(dict.fromkeys(contexts)),
            size=size,
            reach="and the effects with it"
            if size < VERY_SMALL_LEVELS
            else "but hardly the effects",
        )
    if (groups := model.outcome.groups) is not None:
        yield from _level_warnings(data, groups)
        variance = fit.fields["outcome"].estimate[VARIANCE]
        if variance > _WIDE_LEVELS and not model.outcome_variable.family.is_linear:
            yield Caveat(
                "wide_levels",
                "The variance of groups is {variance:.0f}, so most groups are all yes or all no. "
                "The effects take each level for normal, and can then be a tenth too small.",
                "Compare them with a model that has the groups as clusters.",
                variance=variance,
            )
    if model.clusters is not None and (count := int(model.clusters.max()) + 1) < FEW_CLUSTERS:
        yield Caveat(
            "few_clusters",
            "With only {count} clusters, cluster-robust intervals tend to be too narrow.",
            count=count,
        )


def _separability_warnings(data: ModelData) -> Iterator[Caveat]:
    treated, network, clusters = data.treated, data.model.network, data.model.clusters
    if np.ptp(treated[network.degree > 0]) > 0:  # The correlation is over the two ends of a tie.
        centered = treated - np.average(treated, weights=network.degree)
        correlation = centered @ (network.matrix() @ centered) / (network.degree @ centered**2)
        if correlation > _INSEPARABLE_CORRELATION:
            finding = "Neighbors' treatments have a correlation of {r:.2f}, " + _INSEPARABLE
            yield Caveat("alike_treatments", finding, "Rely on the total.", r=correlation)
    people = data.model.waves.people if data.model.waves else network.size
    if clusters is not None and clusters.max() + 1 < people and treated.var() > 0:
        means = np.bincount(clusters, treated) / np.bincount(clusters)
        if (share := (treated - means[clusters]).var() / treated.var()) < _INSEPARABLE_SHARE:
            finding = "Only {share:.0%} of the treatment's variance is within clusters, "
            yield Caveat(
                "cluster_treatment", finding + _INSEPARABLE, "Rely on the total.", share=share
            )
