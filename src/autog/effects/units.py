"""Each unit's own mean, direct effect and spillover under one policy."""

import numpy as np

from autog.arrays import Floats
from autog.effects.engine import Engine
from autog.effects.gcompute import burn_in_warnings, sampled_fields, start_margin
from autog.effects.query import EffectQuery
from autog.effects.replication import batches_until_precise, check_tolerance, estimate_effort
from autog.effects.workers import Workers
from autog.model.joint_law import require_joint_law
from autog.model.parameters import Coefficients
from autog.model.structure import AutoModel
from autog.model.variables import Values

UNIT_ESTIMANDS = ("mean", "direct", "spillover")


def unit_effects(
    model: AutoModel,
    values: Values,
    question: EffectQuery,
    estimate: Coefficients,
    tolerance: float,
    seed: int,
    workers: Workers,
) -> tuple[Floats, Floats, list[str]]:
    """The estimates and their Monte Carlo errors, each (estimands, units), and the doubts.

    `tolerance` bounds the root mean square of each estimand's errors over the population.
    """
    check_tolerance(tolerance)
    for field in sampled_fields(model, question):
        require_joint_law(field, estimate[field.role])
    vectors = {"outcome": estimate["outcome"][None]}
    engine = Engine(model, values, question, vectors, seed, tolerance, by_unit=True)
    block = engine.block(estimate)
    pilot = engine.pilot(block, tolerance / 4)  # The pilot's gap is a mean; single units vary.
    effort = estimate_effort(engine, pilot)
    policy, reference = engine.places
    units = model.network.size

    def one(number: int) -> Floats:
        batch = engine.arms(("units", number), [block], effort, engine.batch_replicates)
        arms = [both[:, :, 0].astype(float) for _, _, both in batch]
        untreated, direct = arms[policy][0], arms[policy][1] - arms[policy][0]
        rows = untreated + engine.chances[policy] * direct, direct, untreated - arms[reference][0]
        by_copy = np.stack(rows).reshape(len(rows), -1, units)
        return np.stack([by_copy.mean(axis=1), (by_copy**2).mean(axis=1)])

    moments = np.zeros((2, len(UNIT_ESTIMANDS), units))
    error = np.zeros_like(moments[0])
    batches = 0

    def run(numbers: range) -> float:
        nonlocal batches
        for result in workers.map(one, numbers):
            moments[...] += result
        batches += len(numbers)
        variance = np.maximum(0, moments[1] / batches - (moments[0] / batches) ** 2)
        error[...] = np.sqrt(variance / max(1, batches * engine.tiling.copies - 1))
        return typical_error()

    def typical_error() -> float:
        return float(np.sqrt((error[:, question.population] ** 2).mean(axis=1)).max())

    target = tolerance * model.outcome_variable.scale
    batches_until_precise(engine, effort, run, target)
    error[...] = np.sqrt(error**2 + engine.probing_variance(block))
    doubts = [*question.warnings, *burn_in_warnings(model, pilot)]
    if typical_error() > 1.05 * target:
        doubts.append(
            f"The units' Monte Carlo error reached {typical_error():.2g}, not the {target:.2g} "
            "that tolerance asks for, within the limit on work. Read mc_error, or raise "
            "tolerance."
        )
    estimates, error = moments[0] / batches, error + start_margin(model, pilot)
    least, most = question.support
    estimates[0] = np.clip(estimates[0], least, most)
    estimates[1:] = np.clip(estimates[1:], least - most, most - least)
    if policy == reference:
        error[UNIT_ESTIMANDS.index("spillover")] = 0
    for table in (estimates, error):
        table[UNIT_ESTIMANDS.index("direct"), ~question.eligible] = np.nan
    return estimates, error, doubts
