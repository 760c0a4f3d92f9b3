"""G-computation at given coefficients and their draws: the pilot, the estimate, then the draws."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from autog.arrays import Floats
from autog.caveats import Caveat
from autog.descriptions import Diagnostics, DrawCounts
from autog.effects import replication
from autog.effects.averaging import Averager
from autog.effects.draw_effects import DrawSampler, exact_distances, group_draws
from autog.effects.estimands import AS_ASSIGNED, AVERAGES, Average, policy_contrasts
from autog.effects.evaluator import Evaluator, LaneParameters, Pilot, SweepCounts
from autog.effects.over_time import ForwardEvaluator
from autog.effects.plan import NO_ECONOMY, Economy, plan_lean, plan_sampling
from autog.effects.query import EffectQuery
from autog.effects.surrogate import try_surrogate
from autog.effects.workers import Workers
from autog.errors import FitError
from autog.inference.analysis import Analysis
from autog.inference.estimates import Estimates
from autog.model.joint_law import has_joint_law, require_joint_law
from autog.model.parameters import Coefficients
from autog.model.structure import AutoModel, Field, ModelData
from autog.sampling.kernels.lanes import LANES
from autog.sampling.response import SampledResponse
from autog.specs import EffectOptions

MANY_LAGGING = 0.01  # of the draws
_MANY_IMPROPER = 0.01
_RUNAWAY = 10  # in the outcome's scale


class Simulation(NamedTuple):
    """The estimate's averages in each replicate, and each usable draw's distance from them."""

    replicates: Floats
    distances: Floats
    margin: float
    effects: Estimates
    warnings: tuple[Caveat, ...]
    diagnostics: Diagnostics


def g_compute(
    data: ModelData,
    query: EffectQuery,
    estimate: Coefficients,
    draws: Coefficients | None,
    options: EffectOptions,
    economy: Economy = NO_ECONOMY,
) -> Analysis:
    """`draws` has a row for each draw; a row of NaN is a failed bootstrap refit."""
    found = simulate_averages(data, query, estimate, draws, options, economy)
    return Analysis(
        found.warnings, found.diagnostics, found.effects, partial(_between, query, found)
    )


def simulate_averages(
    data: ModelData,
    query: EffectQuery,
    estimate: Coefficients,
    draws: Coefficients | None,
    options: EffectOptions,
    economy: Economy,
) -> Simulation:
    draw_replicates, lean = economy
    model, workers = data.model, Workers(options.threads, options.progress)
    vectors, counts = usable_vectors(model, query, estimate, draws)
    plan = plan_sampling(model, query, options.tolerance, options.seed)
    if lean:
        plan = plan_lean(plan, options.tolerance)
    evaluator = (ForwardEvaluator if model.waves else Evaluator)(data, plan, vectors["outcome"])
    averager, scale = Averager(evaluator, query), model.outcome_variable.scale

    first_lanes = evaluator.lanes({role: rows[:LANES] for role, rows in vectors.items()})
    pilot = evaluator.pilot(first_lanes, averager.policies, options.tolerance)
    margin = start_margin(model, pilot)
    # Chains that never met are slow, and their gap swamps any finer Monte Carlo error.
    target = max(options.tolerance * scale, margin / 10)
    lanes = evaluator.lanes(estimate)
    sweeps = SweepCounts(pilot.covariates.sweeps, pilot.outcome.sweeps)
    replicates, needed = replication.replicate_estimate(averager, lanes, sweeps, target, workers)
    distances, spent = np.empty((0, *averager.shape)), 0
    surrogate = None
    if draw_count := len(vectors["outcome"]) - 1:
        # Between two phases, the margin swamps what more replicates could gain.
        most = 1 if margin else replication.most_for_draws(evaluator, sweeps, needed, draw_count)
        limits = (1, most) if draw_replicates is None else (draw_replicates, draw_replicates)
        sampler = DrawSampler(averager, vectors, workers)
        groups, counts["lagging_draws"] = group_draws(sampler, pilot, limits)
        if not (options.exact_draws or draw_replicates or margin):
            surrogate = try_surrogate(groups, replicates.mean(axis=0))
        if surrogate is None or surrogate.distances is None:
            distances, spent = exact_distances(groups), max(one.replicates for one in groups)
        else:
            distances, spent = surrogate.distances, groups[0].replicates

    probing = _probing_errors(averager, lanes)
    reached = np.hypot(averager.estimate_error(replicates), max(probing.values()))
    warnings = (
        *query.warnings,
        *sampling_warnings(model, pilot, reached, target),
        *_draw_warnings(model, counts),
        *_cap_warnings(averager, lanes, sweeps, replicates, target),
        *_runaway_warnings(model, replicates),
    )
    diagnostics: Diagnostics = {
        "covariate_source": "observed" if query.observed_covariates else "model",
        "tolerance": options.tolerance,
        "replicates": len(replicates) * plan.copies,
        "draw_replicates": spent * plan.copies,
        **counts,
        "surrogate_draws": draw_count - surrogate.simulated_draws if surrogate else 0,
        "surrogate_error": surrogate.error if surrogate else 0.0,
        "covariate_sweeps": sweeps.covariate_sweeps,
        "outcome_sweeps": sweeps.outcome_sweeps,
        "burn_in_gap": pilot.outcome.gap * scale,
        "covariate_burn_in_gap": pilot.covariates.gap,
        "settled": pilot.covariates.settled and pilot.outcome.settled,
        "phase_at_cap": pilot.covariates.phase_at_cap or pilot.outcome.phase_at_cap,
    }
    other_error = averager.contrasts.labels["subgroup"].map(probing).to_numpy()
    effects = averager.contrasts.estimates(replicates, distances, other_error, margin)
    return Simulation(replicates, distances, margin, effects, warnings, diagnostics)


def _between(query: EffectQuery, found: Simulation) -> Estimates:
    return policy_contrasts(query).estimates(found.replicates, found.distances, 0.0, found.margin)


def sampled_fields(model: AutoModel, query: EffectQuery) -> list[Field]:
    return [model.covariates, model.outcome] if query.draws_covariates(model) else [model.outcome]


def usable_vectors(
    model: AutoModel, query: EffectQuery, estimate: Coefficients, draws: Coefficients | None
) -> tuple[dict[str, Floats], DrawCounts]:
    """The estimate and then the draws that have a joint law, and the count of each kind of draw."""
    fields = sampled_fields(model, query)
    for field in fields:
        require_joint_law(field, estimate[field.role])
    given = draws or {field.role: estimate[field.role][None][:0] for field in fields}
    fitted = np.all([np.isfinite(given[field.role]).all(axis=1) for field in fields], axis=0)
    usable = np.all([has_joint_law(field, given[field.role]) for field in fields], axis=0)
    failed, improper = int((~fitted).sum()), int((fitted & ~usable).sum())
    if len(usable) and usable.sum() < 2:
        raise FitError(
            f"Of {len(usable)} draws, {failed} failed to fit and {improper} have no joint law, "
            "which leaves no interval. Use more draws, a simpler model, or penalty='firth'."
        )
    return (
        {f.role: np.vstack([estimate[f.role], given[f.role][usable]]) for f in fields},
        DrawCounts(
            draws=len(usable), failed_draws=failed, improper_draws=improper, lagging_draws=0
        ),
    )


def start_margin(model: AutoModel, pilot: Pilot) -> float:
    """The gap that is left between chains which never met, on the outcome's scale."""
    return max(0.0 if one.settled else one.gap for one in pilot) * model.outcome_variable.scale


def sampling_warnings(
    model: AutoModel, pilot: Pilot, error: float, target: float
) -> Iterator[Caveat]:
    yield from pilot.covariates.warnings("covariates")
    yield from pilot.outcome.warnings("outcome")
    if margin := start_margin(model, pilot):
        yield Caveat(
            "start_margin",
            "For that reason {margin:.2g} was added to mc_error and to each interval's ends.",
            margin=margin,
        )
    if error > 1.05 * target:
        yield Caveat(
            "tolerance_not_reached",
            "The Monte Carlo error reached {error:.2g}, not the {target:.2g} that tolerance asks "
            "for, within the limit on work.",
            "Read mc_error before quoting digits, or raise tolerance.",
            error=error,
            target=target,
        )


def _away_from_the_limit(model: AutoModel) -> str:
    if not (model.outcome_variable.family.has_limited_dependence and model.outcome.dependence):
        return ""
    advice = "Those just short of it can make the intervals too wide to use. "
    if model.outcome.reading != "simultaneous" and model.outcome.groups is None:
        advice += (
            "Set dependence to 'simultaneous', whose exact likelihood keeps away from the limit. "
        )
        if model.spec.adjust_for_degree:
            advice += (
                "In a small study the degree terms leave the dependence loose; adjust_for_degree "
                "can turn them off, but the effects then depend on where the outcome's zero lies. "
            )
    return advice + "A place or trend that neighbors share, added as context, also lowers it."


def _draw_warnings(model: AutoModel, counts: DrawCounts) -> Iterator[Caveat]:
    if counts["improper_draws"]:
        yield Caveat(
            "improper_draws",
            "{improper_draws} of {draws} draws put the dependence past its limit, where the model "
            "has no joint law. The intervals use the rest, so they are too narrow on the side of "
            "strong dependence.",
            _away_from_the_limit(model)
            * (counts["improper_draws"] > _MANY_IMPROPER * counts["draws"]),
            **counts,
        )
    if counts["lagging_draws"] > MANY_LAGGING * counts["draws"]:
        yield Caveat(
            "lagging_draws",
            "About {lagging_draws} of {draws} draws have dependence so strong that their chains do "
            "not forget their start. The data say little about the dependence, and the intervals' "
            "far ends are uncertain.",
            **counts,
        )
    if 0 < counts["draws"] < 39:
        finding = "{draws} draws are too few for a 95% interval."
        yield Caveat("few_draws", finding, "Use 200 or more.", **counts)
    if counts["failed_draws"]:
        yield Caveat(
            "failed_refits",
            "{failed_draws} of {draws} bootstrap refits failed. The intervals use the rest, so "
            "they may be too narrow.",
            "Consider penalty='firth'.",
            **counts,
        )


def _probing_errors(averager: Averager, lanes: LaneParameters) -> dict[str, float]:
    """Two units that share a probe share its error, which at most doubles a mean's variance."""
    query, errors = averager.query, {}
    variance = averager.evaluator.probing_variance(lanes, averager.policies)
    for name, units in query.groups.items():
        averaged = units & query.eligible
        errors[name] = float(np.sqrt(2 * variance[averaged].sum()) / max(1, averaged.sum()))
    return errors | {f"{a} vs {b}": errors[a] + errors[b] for a, b in query.group_pairs}


def _runaway_warnings(model: AutoModel, replicates: Floats) -> Iterator[Caveat]:
    """Trials are no cap that could be doubled, so a risk is compared with the data's instead."""
    variable = model.outcome_variable
    means = replicates[:, :, 0, AVERAGES.index(Average(AS_ASSIGNED))].mean(axis=0)
    distance = np.abs(means - variable.typical[0])
    if variable.family.is_proportion and distance.max() > _RUNAWAY * variable.scale:
        yield Caveat(
            "runaway",
            "A policy puts the risk of {name!r} at {risk:.2g}, against {observed:.2g} observed and "
            "far beyond any unit's. The effects are not to be relied on.",
            "If neighbors({name}) is positive, events feed on each other without limit. Model a "
            "rare event as a negative_binomial count with an exposure, or drop that term.",
            name=variable.name,
            risk=means[distance.argmax()],
            observed=variable.typical[0],
        )


def _cap_warnings(
    averager: Averager,
    lanes: LaneParameters,
    sweeps: SweepCounts,
    replicates: Floats,
    target: float,
) -> Iterator[Caveat]:
    """Run the first batch again with twice the cap, and see whether an effect moves."""
    evaluator, contrasts = averager.evaluator, averager.contrasts
    variable, response = evaluator.model.outcome_variable, evaluator.response
    if not (variable.family.numerical_cap and isinstance(response, SampledResponse)):
        return
    response.cap_multiple = 2
    doubled = replication.estimate_batch(averager, lanes, sweeps, 0)
    response.cap_multiple = 1
    before, after = contrasts.linked(np.stack([replicates[: len(doubled)], doubled]).mean(axis=1))
    moved = np.abs(after - before) * contrasts.is_difference
    if (moved > np.maximum(2 * target, 0.01 * np.abs(before))).any():
        yield Caveat(
            "cap_matters",
            "The effects depend on the cap of {name!r}: doubling it from {cap} moves one by "
            "{moved:.2g}.",
            "Unless counts truly cannot pass {cap}, refit with a higher cap. A negative_binomial "
            "count has dependence that needs none.",
            name=variable.name,
            cap=variable.family.numerical_cap,
            moved=moved.max(),
        )
