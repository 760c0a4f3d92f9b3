"""G-computation from start to end: pilot, estimate, draws, and the doubts that they raise."""

import numpy as np

from autog.arrays import Floats
from autog.effects.analysis import Analysis
from autog.effects.averaging import Averager
from autog.effects.engine import Block, Engine, Pilot, SweepCounts
from autog.effects.estimands import Contrasts, effect_contrasts
from autog.effects.query import EffectQuery
from autog.effects.replication import (
    check_tolerance,
    draws_by_effort,
    estimate_effort,
    replicate_draws,
    replicate_estimate,
)
from autog.effects.workers import Workers
from autog.errors import FitError
from autog.model.families import TruncatedPoisson
from autog.model.joint_law import has_joint_law, require_joint_law
from autog.model.parameters import Coefficients
from autog.model.structure import AutoModel, Field
from autog.model.variables import Values
from autog.sampling.kernels.lanes import LANES
from autog.sampling.response import SampledResponse

MANY_LAGGING = 0.01  # of the draws


def g_compute(
    model: AutoModel,
    values: Values,
    question: EffectQuery,
    estimate: Coefficients,
    draws: Coefficients | None,
    tolerance: float,
    seed: int,
    workers: Workers,
    draw_replicates: int | None = None,
) -> Analysis:
    """`draws` has a row for each draw; a row of NaN is a failed bootstrap refit.

    `draw_replicates` fixes the work on each draw, which is otherwise chosen to suit the interval.
    """
    check_tolerance(tolerance)
    vectors, counts = _usable_vectors(model, question, estimate, draws)
    engine = Engine(model, values, question, vectors, seed, tolerance)
    averager, contrasts = Averager(engine), effect_contrasts(question)
    target = tolerance * model.outcome_variable.scale

    pilot = engine.pilot(engine.block({r: rows[:LANES] for r, rows in vectors.items()}), tolerance)
    # Chains that never met are slow, and their gap swamps any finer Monte Carlo error.
    target = max(target, start_margin(model, pilot) / 10)
    block, effort = engine.block(estimate), estimate_effort(engine, pilot)
    replicates = replicate_estimate(averager, block, effort, contrasts, target, workers)
    sampling_error = contrasts.monte_carlo_error(replicates)[~contrasts.is_ratio]
    distances, spent = replicates[:0], 0
    if len(vectors["outcome"]) > 1:
        most = len(replicates) * effort.covariate_draws
        limits = (1, most) if draw_replicates is None else (draw_replicates, draw_replicates)
        groups, counts["lagging_draws"] = draws_by_effort(engine, vectors, pilot)
        distances = np.empty((len(vectors["outcome"]) - 1, *replicates.shape[1:]))
        for members, draw_effort in groups:
            chosen = {role: rows[[0, *members]] for role, rows in vectors.items()}
            distances[members - 1], used = replicate_draws(
                averager, chosen, draw_effort, contrasts, limits, workers
            )
            spent = max(spent, used)

    probing = _probing_errors(engine, block)
    reached = np.hypot(sampling_error.max(), max(probing.values()))
    doubts = [*question.warnings, *burn_in_warnings(model, pilot), *_draw_warnings(counts)]
    if reached > 1.05 * target:
        doubts.append(
            f"The Monte Carlo error reached {reached:.2g}, not the {target:.2g} that tolerance "
            "asks for, within the limit on work. Read mc_error before quoting digits, or raise "
            "tolerance."
        )
    doubts += _cap_warnings(averager, block, effort, contrasts, replicates, target)
    diagnostics = {
        "covariate_source": "observed" if question.observed_covariates else "model",
        "tolerance": tolerance,
        "replicates": len(replicates) * engine.copies_a_replicate * effort.covariate_draws,
        "draw_replicates": spent * engine.copies_a_replicate,
        **counts,
        "covariate_sweeps": effort.covariate_sweeps,
        "outcome_sweeps": effort.outcome_sweeps,
        "burn_in_gap": pilot.outcome.gap * model.outcome_variable.scale,
        "covariate_burn_in_gap": pilot.covariates.gap,
        "settled": pilot.covariates.settled and pilot.outcome.settled,
        "phase_at_cap": pilot.covariates.phase_at_cap or pilot.outcome.phase_at_cap,
    }
    return Analysis(
        tuple(doubts),
        diagnostics,
        question,
        contrasts,
        replicates,
        distances,
        probing,
        start_margin(model, pilot),
    )


def sampled_fields(model: AutoModel, question: EffectQuery) -> list[Field]:
    return [model.covariates, model.outcome] if question.draws(model) else [model.outcome]


def _usable_vectors(
    model: AutoModel, question: EffectQuery, estimate: Coefficients, draws: Coefficients | None
) -> tuple[dict[str, Floats], dict[str, int]]:
    """The estimate and then the draws that have a joint law, and the count of each kind of draw."""
    fields = sampled_fields(model, question)
    for field in fields:
        require_joint_law(field, estimate[field.role])
    given = draws or {field.role: estimate[field.role][None][:0] for field in fields}
    fitted = np.all([np.isfinite(given[field.role]).all(axis=1) for field in fields], axis=0)
    usable = np.all([has_joint_law(field, given[field.role]) for field in fields], axis=0)
    counts = {
        "draws": len(usable),
        "failed_draws": int((~fitted).sum()),
        "improper_draws": int((fitted & ~usable).sum()),
        "lagging_draws": 0,
    }
    if len(usable) and usable.sum() < 2:
        raise FitError(
            f"Of {len(usable)} draws, {counts['failed_draws']} failed to fit and "
            f"{counts['improper_draws']} have no joint law, which leaves no interval. Use more "
            "draws, a simpler model, or penalty='firth'."
        )
    roles = [field.role for field in fields]
    return {role: np.vstack([estimate[role], given[role][usable]]) for role in roles}, counts


def _draw_warnings(counts: dict[str, int]) -> list[str]:
    doubts = []
    if counts["improper_draws"]:
        doubts.append(
            f"{counts['improper_draws']} of {counts['draws']} draws put Gaussian dependence past "
            "its limit, where the model has no joint law. The intervals use the rest, so they "
            "are too narrow on the side of strong dependence."
        )
    if counts["lagging_draws"] > MANY_LAGGING * counts["draws"]:
        doubts.append(
            f"About {counts['lagging_draws']} of {counts['draws']} draws have dependence so "
            "strong that their chains do not forget their start. The data say little about the "
            "dependence, and the intervals' far ends are uncertain."
        )
    if 0 < counts["draws"] < 39:
        doubts.append(f"{counts['draws']} draws are too few for a 95% interval. Use 200 or more.")
    if counts["failed_draws"]:
        doubts.append(
            f"{counts['failed_draws']} of {counts['draws']} bootstrap refits failed. The intervals "
            "use the rest, so they may be too narrow. Consider penalty='firth'."
        )
    return doubts


def start_margin(model: AutoModel, pilot: Pilot) -> float:
    """The gap that is left between chains which never met, on the outcome's scale."""
    return max(0.0 if one.settled else one.gap for one in pilot) * model.outcome_variable.scale


def burn_in_warnings(model: AutoModel, pilot: Pilot) -> list[str]:
    doubts = []
    for role, burn_in in zip(pilot._fields, pilot, strict=True):
        doubts += burn_in.doubts(role)
    if margin := start_margin(model, pilot):
        doubts.append(
            f"For that reason {margin:.2g} was added to mc_error and to each interval's ends."
        )
    return doubts


def _probing_errors(engine: Engine, block: Block) -> dict[str, float]:
    """Two units that share a probe share its error, which at most doubles a mean's variance."""
    variance, question = engine.probing_variance(block), engine.question
    errors = {}
    for name, units in question.groups.items():
        averaged = units & question.eligible
        errors[name] = float(np.sqrt(2 * variance[averaged].sum()) / max(1, averaged.sum()))
    return errors | {f"{a} vs {b}": errors[a] + errors[b] for a, b in question.group_pairs}


def _cap_warnings(
    averager: Averager,
    block: Block,
    effort: SweepCounts,
    contrasts: Contrasts,
    replicates: Floats,
    target: float,
) -> list[str]:
    """Run the first batch again with twice the cap, and see whether an effect moves."""
    engine = averager.engine
    variable, response = engine.model.outcome_variable, engine.response
    if not isinstance(variable.family, TruncatedPoisson) or not isinstance(
        response, SampledResponse
    ):
        return []
    cap, size = variable.family.cap, engine.batch_replicates
    response.cap = 2 * cap
    doubled = averager.run(("estimate", 0), [block], effort, size)[:, 0]
    response.cap = cap
    before, after = contrasts.linked(
        np.stack([replicates[:size].mean(axis=0), doubled.mean(axis=0)])
    )
    moved = np.abs(after - before) * ~contrasts.is_ratio
    if (moved <= np.maximum(2 * target, 0.01 * np.abs(before))).all():
        return []
    return [
        f"The effects depend on the cap of {variable.name!r}: doubling it from {cap} moves one by "
        f"{moved.max():.2g}. Unless counts truly cannot pass {cap}, refit with other caps, or "
        "model a transformed count as Gaussian."
    ]
