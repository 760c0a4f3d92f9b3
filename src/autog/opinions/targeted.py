"""The targeted estimate, which is nearly right if the outcome's model or the treatment's is.

Each arm's equation is shifted until its residuals, weighted toward the policy, sum to zero. The
policy is g-computed there. Effects beyond the first neighbors still rest on the outcome's model.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from autog.arrays import Floats, Mask
from autog.effects.estimands import AS_ASSIGNED, AVERAGES, TREATED, UNTREATED, Average
from autog.effects.gcompute import simulate_averages
from autog.effects.query import EVERYONE
from autog.errors import NotApplicableError
from autog.fitting.influence import FittedRegression
from autog.fitting.methods import primary_method
from autog.network.nearby import neighborhoods
from autog.opinions.case import Case, Opinion
from autog.opinions.propensity import MOST_ENUMERATED, fit_propensity
from autog.opinions.weighted import (
    ByArm,
    EffectiveSize,
    WeightedAverage,
    Weighting,
    without_own_pull,
)
from autog.policies.policy import Assignment

_NEWTON_STEPS, _SOLVED = 100, 1e-10
_MANY_HUBS, _MOSTLY_HUBS = 0.1, 0.5
_LINEAR_STEP = 0.1  # in standard errors; a linear outcome has no noise to outweigh, but a limit


class _Shift(NamedTuple):
    """What is added to one arm's equation, and each unit's part in its error."""

    size: float
    influence: Floats


def targeted(case: Case) -> Opinion:
    case.require_observed_covariates()
    model, query = case.data.model, case.query
    if model.outcome_variable.family.holds not in ("two values", "numbers"):
        raise NotApplicableError("It needs a binary or Gaussian outcome.")
    if model.arms or model.has_dose:
        raise NotApplicableError("It needs a yes/no treatment.")
    if model.outcome.groups is not None:
        raise NotApplicableError("It does not allow for the random levels of groups.")
    if any(one.draw or np.ptp(one.chance[query.eligible]) for one in query.assignments):
        raise NotApplicableError("It needs policies that give all the eligible one chance.")
    if case.data.treated[~query.eligible].any():
        raise NotApplicableError("Some ineligible units were treated.")
    if model.spec.treatment not in [parameter.term for parameter in model.outcome.parameters]:
        raise NotApplicableError("The model leaves out a unit's own treatment.")
    if model.outcome.reading == "simultaneous":
        case = case.read_as(
            "contagion"
        )  # Its residuals are conditional on everyone else's outcomes.
    note = (
        "It is nearly right if either the outcome's model or the treatment's is, and pays for that "
        "with a wider interval."
    )
    weighting = Weighting(query, neighborhoods(model.network), model.clusters)
    return _allowing_for_hubs(case, weighting.opinion(_Targeting(case).averages, note, {}))


def _allowing_for_hubs(case: Case, opinion: Opinion) -> Opinion:
    """The weights do not move a hub's neighbors toward the policy, so that rests on the model."""
    neighbors = case.data.model.network.matrix() @ case.query.eligible
    share = float((neighbors > MOST_ENUMERATED)[case.query.population].mean())
    if share <= _MANY_HUBS:
        return opinion
    hubs = (
        f"{share:.0%} of units have over {MOST_ENUMERATED} neighbors, and are weighted by their "
        "own treatment alone"
    )
    if share <= _MOSTLY_HUBS:
        doubt = f"{hubs}. For them the spillover rests on the outcome's model."
        return replace(opinion, doubt=f"{opinion.doubt} {doubt}".strip())
    effects, between = opinion.effects, opinion.between_policies
    return replace(
        opinion,
        effects=effects.withholding((effects.labels["estimand"] != "direct").to_numpy()),
        between_policies=lambda: between().withholding(True),
        doubt=f"{hubs}, so only the direct effect is given. {opinion.doubt}".strip(),
    )


class _Targeting:
    def __init__(self, case: Case) -> None:
        self._case, model = case, case.data.model
        self._field, self._fitted = model.outcome, case.fit.fields["outcome"]
        if case.fit.method.takes_stable_set:
            self._fitted = primary_method(model, case.fit.method.penalty).fit(
                case.data, model.outcome
            )
        self._outcome = FittedRegression(case.data, model.outcome, self._fitted)
        self._propensity = fit_propensity(case.data, case.query.eligible)
        # How a shift of each arm changes the coefficients.
        terms = [parameter.term for parameter in model.outcome.parameters]
        own = np.array(terms) == model.spec.treatment
        self._of_arm = np.array([(np.arange(len(terms)) == 0) - 1.0 * own, own])

    def averages(self, policy: Assignment, units: Mask) -> ByArm:
        neighbors, count = self._propensity.neighbors, self._propensity.treated
        under_policy = special.binom(neighbors, count) * policy.share**count
        under_policy *= (1 - policy.share) ** (neighbors - count)
        ratios = units * under_policy / self._propensity.chance
        weights = [ratios * (self._case.data.treated == arm) for arm in (UNTREATED, TREATED)]
        sizes = [EffectiveSize.of(one, self._case.data.model.clusters) for one in weights]
        found = [
            None if size.is_too_small else self._shift(one)
            for size, one in zip(sizes, weights, strict=True)
        ]
        if not (usable := [shift for shift in found if shift]):
            return {arm: WeightedAverage(np.nan, None, size) for arm, size in enumerate(sizes)}
        # An arm without data of its own still sets the neighbors' outcomes, so it borrows a shift.
        averages = self._g_compute(policy, units, [shift or usable[0] for shift in found])
        chance = policy.chance[units]
        assigned = [arm for arm in (UNTREATED, TREATED) if (chance != 1 - arm).any()]
        return {
            arm: averages[arm]._replace(size=min(sizes[k] for k in needed))
            if all(found[k] for k in needed)
            else WeightedAverage(np.nan, None, min(sizes[k] for k in needed))
            for arm, needed in {UNTREATED: [0], TREATED: [1], AS_ASSIGNED: assigned}.items()
        }

    def _shift(self, weights: Floats) -> _Shift | None:
        modeled, regression = self._field.modeled, self._outcome.regression
        observed = regression.statistics[:, 0]
        if not np.ptp(observed[weights[modeled] > 0]):
            return None
        weights = weights / weights.sum()
        eta, size = self._outcome.eta.copy(), 0.0
        residuals, slopes = np.zeros(len(modeled)), np.zeros((len(modeled), eta.shape[1]))
        reach = 1 / self._field.variables[0].scale  # A longer step could overshoot.
        for _ in range(_NEWTON_STEPS):
            _, mean, covariance = regression.variable.family.moments(eta, None)
            residuals[modeled], slopes[modeled] = observed - mean[:, 0], covariance[:, 0]
            step = weights @ residuals / (weights @ slopes[:, 0])
            if abs(step) < _SOLVED * reach:
                break
            if not self._field.variables[0].family.is_linear:
                step = np.clip(step, -reach, reach)
            eta[:, 0] += step
            size += step
        through_outcome = self._outcome.design_sum(weights[:, None] * slopes)
        influence = (
            without_own_pull(weights, self._case.data.model.clusters) * residuals
            - self._outcome.influence(through_outcome[:, None])[:, 0]
            - self._propensity.influence(weights * residuals)
        )
        return _Shift(size, influence / (weights @ slopes[:, 0]))

    def _g_compute(self, policy: Assignment, units: Mask, shifts: list[_Shift]) -> ByArm:
        """The averages at the shifted coefficients, with their slopes by central differences."""
        case, fitted, variable = self._case, self._fitted, self._field.variables[0]
        center = fitted.estimate + [shift.size for shift in shifts] @ self._of_arm
        root = np.linalg.cholesky(fitted.covariance[np.ix_(fitted.kept, fitted.kept)])
        length = _LINEAR_STEP if variable.family.is_linear else 1.0
        of_shift = np.sqrt(np.mean([shift.influence @ shift.influence for shift in shifts]))
        steps = np.zeros((2 + len(root), len(center)))
        steps[:2], steps[2:, fitted.kept] = of_shift * self._of_arm, root.T
        found = simulate_averages(
            case.data,
            replace(
                case.query,
                policies=(policy,),
                reference=policy,
                groups={EVERYONE: units},
                group_pairs=(),
            ),
            {"outcome": center},
            {"outcome": center + length * np.vstack([steps, -steps])},
            case.options.changed(exact_draws=True, progress=None),
            case.economy,
        )
        if found.margin or len(found.distances) < 2 * len(steps):
            raise NotApplicableError("The fitted dependence is too strong to shift the model.")
        arms = (UNTREATED, TREATED, AS_ASSIGNED)
        places = [AVERAGES.index(Average(arm)) for arm in arms if arm != TREATED]
        places.insert(TREATED, AVERAGES.index(Average(TREATED, "eligible")))
        up, down = np.split(found.distances[:, 0, 0, places], 2)
        slopes, replicates = (up - down) / (2 * length), found.replicates[:, 0, 0, places]
        influence = self._outcome.influence(np.linalg.solve(root.T, slopes[2:]))
        influence += np.column_stack([shift.influence for shift in shifts]) @ slopes[:2] / of_shift
        errors = replicates.std(axis=0) / np.sqrt(len(replicates))
        return {
            arm: WeightedAverage(replicates[:, k].mean(), influence[:, k], mc_error=errors[k])
            for k, arm in enumerate(arms)
        }
