"""Each unit's own mean, direct effect and spillover under one policy."""

import math

import numpy as np

from autog.arrays import Floats
from autog.caveats import Caveat
from autog.effects.evaluator import Evaluator, Pilot, SweepCounts
from autog.effects.gcompute import sampling_warnings, start_margin, usable_vectors
from autog.effects.plan import plan_sampling
from autog.effects.query import EffectQuery
from autog.effects.replication import batches_until_precise
from autog.effects.workers import Workers
from autog.model.parameters import Coefficients
from autog.model.structure import ModelData
from autog.specs import EffectOptions

_MOST_COVARIATE_DRAWS = 16


def unit_estimands(query: EffectQuery) -> list[str]:
    return ["mean", *query.direct_effects, "spillover"]


def unit_effects(
    data: ModelData, query: EffectQuery, estimate: Coefficients, options: EffectOptions
) -> tuple[Floats, Floats, list[Caveat]]:
    """The estimates and their Monte Carlo errors, each (estimands, units), and the warnings.

    The tolerance bounds the root mean square of each estimand's errors over the population.
    """
    model, workers, tolerance = data.model, Workers(options.threads), options.tolerance
    plan = plan_sampling(model, query, tolerance, options.seed, by_unit=True)
    evaluator = Evaluator(data, plan, usable_vectors(model, query, estimate, None)[0]["outcome"])
    lanes, policies = evaluator.lanes(estimate), evaluator.site_policies(query)
    pilot = evaluator.pilot(lanes, policies, tolerance / 4)  # Its gap is a mean; single units vary.
    sweeps = _sweeps(evaluator, pilot, len(policies))
    (policy, reference), units = query.places, model.network.size

    def one(number: int) -> Floats:
        batch = evaluator.arms(("units", number), [lanes], policies, sweeps, plan.batch_replicates)
        arms = [every[0, :, :, 0].astype(float) for _, _, every in batch]
        untreated, direct = arms[policy][0], arms[policy][1:] - arms[policy][0]
        mean = untreated + (policies[policy].chances * direct).sum(axis=0)
        rows = mean, *direct, untreated - arms[reference][0]
        by_copy = np.stack(rows).reshape(len(rows), -1, units)
        return np.stack([by_copy.mean(axis=1), (by_copy**2).mean(axis=1)])

    moments = np.zeros((2, len(unit_estimands(query)), units))
    error = np.zeros_like(moments[0])
    batches = 0

    def run(wanted: int) -> tuple[int, float]:
        nonlocal batches
        for result in workers.map(one, range(batches, wanted), 0.5):
            moments[...] += result
        batches = wanted
        variance = np.maximum(0, moments[1] / batches - (moments[0] / batches) ** 2)
        error[...] = np.sqrt(variance / max(1, batches * evaluator.tiling.copies - 1))
        return batches, typical_error()

    def typical_error() -> float:
        return float(np.sqrt((error[:, query.population] ** 2).mean(axis=1)).max())

    target = tolerance * model.outcome_variable.scale
    batches_until_precise(evaluator, sweeps, run, target)
    error[...] = np.sqrt(error**2 + evaluator.probing_variance(lanes, policies))
    warnings = [*query.warnings, *sampling_warnings(model, pilot, typical_error(), target)]
    estimates, error = moments[0] / batches, error + start_margin(model, pilot)
    least, most = query.support
    estimates[0] = np.clip(estimates[0], least, most)
    estimates[1:] = np.clip(estimates[1:], least - most, most - least)
    if policy == reference:
        error[-1] = 0
    for table in (estimates, error):
        table[1:-1, ~query.eligible] = np.nan
    return estimates, error, warnings


def _sweeps(evaluator: Evaluator, pilot: Pilot, policies: int) -> SweepCounts:
    plan, draws = evaluator.plan, 1
    if evaluator.is_linear and plan.draws_covariates and evaluator.tiling.copies <= 2:
        # The mean is linear in its equation, so many covariate draws can share one solve.
        draws = min(_MOST_COVARIATE_DRAWS, math.ceil(1e5 / plan.replicate_sites) * policies)
    return SweepCounts(pilot.covariates.sweeps, pilot.outcome.sweeps, draws)
