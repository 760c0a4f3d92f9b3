"""Hájek contrasts for a trial, which need no model of the outcome.

A unit is weighted by the chance of its neighborhood's treatments under the policy, over their
chance in the trial. Only first neighbors follow the policy, so under contagion the spillover is a
smaller estimand than g-computation's.
"""

from functools import partial

import numpy as np
from scipy import special

from autog.arrays import Floats, Mask
from autog.effects.estimands import AS_ASSIGNED, TREATED, UNTREATED
from autog.errors import NotApplicableError
from autog.opinions.case import Case, Opinion
from autog.opinions.trial import Trial
from autog.opinions.trial_tests import IMPLAUSIBLE, check_declaration, no_spillover_p_value
from autog.opinions.weighted import (
    ByArm,
    EffectiveSize,
    WeightedAverage,
    Weighting,
    without_own_pull,
)
from autog.policies.policy import Assignment
from autog.seeds import stream

# Of the exposures that a policy gives, the share that the trial could not have given.
_MOST_IMPOSSIBLE = 0.01
# Weights average 1. If they usually average less, their mass is in exposures too rare to be seen.
_LEAST_MEAN_WEIGHT = 0.8
_SUPPORT_DRAWS, _SUPPORT_SITES = 49, 50_000


def design_based(case: Case) -> Opinion:
    data, query, seed = case.data, case.query, case.options.seed
    trial = Trial.of(data, query.eligible)
    case.require_observed_covariates()
    if case.is_imputed:
        raise NotApplicableError(
            "Imputed values come from the model, which it is meant not to need."
        )
    if getattr(data.model.spec.randomization, "ties_recorded", None) == "after":
        raise NotApplicableError(
            "The ties were recorded after assignment, which may have changed them."
        )
    if (declaration := check_declaration(data, trial, seed)).p_value <= IMPLAUSIBLE:
        raise NotApplicableError(
            f"The declared randomization is not credible. {declaration.finding}"
        )

    p_value = no_spillover_p_value(data, trial, seed)
    statistics = {} if p_value is None else {"no_spillover_p_value": p_value}
    test = (
        "The design allows no exact test of no spillover."
        if p_value is None
        else f"The exact test of no spillover gives p = {p_value:.2g}."
    )
    try:
        if any(one.draw for one in query.assignments):
            raise NotApplicableError("Its estimates need policies that treat units independently.")
        note = (
            "It rests on the randomization alone. Only first neighbors follow the policy, so under "
            f"contagion its spillover is another, smaller quantity. {test}"
        )
        weighting = Weighting(query, trial.reach, trial.clusters)
        return weighting.opinion(partial(_averages, case, trial), note, statistics)
    except NotApplicableError as refusal:
        raise NotApplicableError(f"{refusal} {test}", statistics) from None


def arm_weights(trial: Trial, policy: Assignment, treated: Floats) -> dict[int | None, Floats]:
    """For assignments of (units, batch)."""
    own = special.xlogy(1, np.abs(1 - treated - policy.chance[:, None]))
    others = trial.network.matrix() @ own - trial.log_chance(treated)
    ratio = np.exp(others)
    return {
        UNTREATED: (1 - treated) * ratio,
        TREATED: treated * ratio,
        AS_ASSIGNED: np.exp(own + others),
    }


def impossible_shares(
    trial: Trial, policy: Assignment, units: Mask, seed: int
) -> dict[int | None, float]:
    """By drawing from the policy. Own treatment is set in units of which no two are tied."""
    network, rng = trial.network, stream(seed, "policy support")
    shape = network.size, 1 + _SUPPORT_SITES // network.size
    drawn, rank = (rng.random(shape) < policy.chance[:, None]).astype(float), rng.random(shape)
    highest = rank.copy()
    np.maximum.at(highest, network.rows, rank[network.indices])
    is_set = rank == highest
    # A unit outranks its neighbors once in as many draws as its neighborhood has members.
    counted = is_set * (units * (1 + network.degree))[:, None]
    shares: dict[int | None, float] = {AS_ASSIGNED: np.isinf(trial.log_chance(drawn)[units]).mean()}
    for arm in (UNTREATED, TREATED):
        impossible = np.isinf(trial.log_chance(np.where(is_set, arm, drawn)))
        shares[arm] = (counted * impossible).sum() / max(1, counted.sum())
    return shares


def _averages(case: Case, trial: Trial, policy: Assignment, units: Mask) -> ByArm:
    model, seed = case.data.model, case.options.seed
    outcome = model.outcome.on_effects_scale(case.data.values[model.spec.outcome])
    impossible = impossible_shares(trial, policy, units, seed)
    redrawn = [
        {arm: part[units].mean(axis=0) for arm, part in arm_weights(trial, policy, batch).items()}
        for batch in trial.redraws(_SUPPORT_DRAWS, stream(seed, "support"))
    ]
    averages = {}
    for arm, column in arm_weights(trial, policy, case.data.treated[:, None]).items():
        weights, usual = (
            units * column[:, 0],
            np.median(np.concatenate([one[arm] for one in redrawn])),
        )
        size = EffectiveSize.of(weights, trial.clusters)
        is_supported = impossible[arm] <= _MOST_IMPOSSIBLE and usual >= _LEAST_MEAN_WEIGHT
        if size.is_too_small or not (is_supported and np.ptp(outcome[weights > 0])):
            averages[arm] = WeightedAverage(np.nan, None, size)
            continue
        weights /= weights.sum()
        mean = float(weights @ outcome)
        influence = without_own_pull(weights, trial.clusters) * (outcome - mean)
        averages[arm] = WeightedAverage(mean, influence, size)
    return averages
