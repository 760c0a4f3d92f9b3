"""What an unmeasured confounder, shared between neighbors, would do to the effects.

Given its strengths, we seek the model with the confounder whose simulated data, fitted without it,
give the coefficients that the real data gave (indirect inference). That model's effects are the
adjusted ones.
"""

import math
import numbers
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from autog.arrays import Floats
from autog.checks.checked_fit import CheckedFit, check_count
from autog.checks.declaration import is_trial
from autog.checks.verdicts import CAUTION, PASS, Check, amount, effect_named, effects_named
from autog.errors import ConfigError, FitError, ImproperModelError
from autog.families import FAMILIES, Values
from autog.families.base import LOGISTIC_SD
from autog.fitting.estimate import fit_treatment
from autog.fitting.methods import primary_method
from autog.model.build import build_model
from autog.model.joint_law import require_joint_law
from autog.model.parameters import reported_errors, to_natural, to_reported
from autog.model.variants import among_eligible, carried_over, copies_a_stack, stacked
from autog.network.graph import Network
from autog.network.weights import make_weights
from autog.sampling.burn_in import BurnIn
from autog.sampling.simulate import Simulator
from autog.seeds import stream

CONFOUNDER = "unmeasured confounder"
_ODDS_RATIOS = (1.5, 2.0)
_MOST_SMOOTHINGS, _MOST_STEPS = 40, 20
_CLOSE = 0.2  # standard errors; the step after that leaves a small part of it


def confounding(
    checked: CheckedFit,
    strengths: Sequence[tuple[float, float]] | None = None,
    correlation: float = 0.5,
    copies: int | None = None,
) -> Check:
    """Each strength is the confounder's coefficients, for one standard deviation of it, in the
    treatment's equation and in the outcome's. `correlation` is that between neighbors.
    """
    pairs = [(0.0, 0.0), *(_default_strengths(checked) if strengths is None else _pairs(strengths))]
    if not isinstance(correlation, numbers.Real) or not 0 <= correlation <= 0.9:
        raise ConfigError(f"correlation must be a number from 0 to 0.9, not {correlation!r}.")
    copies = copies_a_stack(checked.model.network) if copies is None else copies
    check_count("copies", copies, 1, 1000)

    study = ConfoundedStudy(checked, correlation, copies)
    vectors = []
    for pair in pairs:
        vectors.append(study.outcome_coefficients(*pair))
        checked.report_progress(len(vectors), len(pairs))
    effects = np.array([study.effects(vector) for vector in vectors])
    # The confounder is taken to shift each interval, and to leave its width.
    estimated = checked.effect_rows(checked.analysis)
    parts = []
    for pair, vector, shift in zip(pairs, vectors, effects - effects[0], strict=True):
        ends = ("estimate", "ci_low", "ci_high")
        shifted = {name: checked.possible(estimated[name] + shift) for name in ends}
        given = {"on_treatment": pair[0], "on_outcome": pair[1], "correlation": study.correlation}
        found = {"estimand": checked.estimands, **shifted, "dependence": study.dependence(vector)}
        parts.append(pd.DataFrame(given | found))
    as_trial = is_trial(checked) and not any(on_treatment for on_treatment, _ in pairs)
    return _judge(pd.concat(parts, ignore_index=True), checked.headline, as_trial)


def shared_confounder(
    network: Network, correlation: float, copies: int, rng: np.random.Generator
) -> tuple[Floats, float]:
    """A standardized normal value for each unit of each copy, and the correlation across ties.

    Noise is averaged over neighbors until they are alike enough, then diluted with fresh noise.
    On a dense network without clusters the correlation that is asked for may be out of reach.
    """
    weights = make_weights(network, "symmetric", use_tie_weights=False).matrix

    def standardized(columns: Floats) -> Floats:
        return np.asarray((columns - columns.mean(axis=0)) / columns.std(axis=0))

    def across_ties(columns: Floats) -> float:
        ends = columns[network.rows].ravel(), columns[network.indices].ravel()
        return float(np.corrcoef(*ends)[0, 1])

    smooth, fresh = map(standardized, rng.standard_normal((2, network.size, copies)))
    reached = 0.0
    for _ in range(_MOST_SMOOTHINGS):
        if reached >= correlation:
            break
        smooth = standardized(smooth + 0.9 * weights @ smooth)
        reached = across_ties(smooth)
    part = min(1.0, correlation / reached) if reached > 0 else 0.0
    confounder = standardized(np.sqrt(part) * smooth + np.sqrt(1 - part) * fresh)
    return confounder.T.ravel(), across_ties(confounder)


class ConfoundedStudy:
    """Stacked copies of the study with a confounder, which `_seen` lacks and `_whole` has."""

    def __init__(self, checked: CheckedFit, correlation: float, copies: int) -> None:
        self._checked, model = checked, checked.model
        network, units = stacked(model.network, checked.data.units, copies)
        units[CONFOUNDER], self.correlation = shared_confounder(
            model.network, correlation, copies, stream(checked.options.seed, "confounder")
        )
        seen = model.spec.changed(clusters=None)
        as_number = {**seen.families, CONFOUNDER: FAMILIES["gaussian"]}
        whole = seen.changed(context=[*seen.context, CONFOUNDER], families=as_number)
        eligible = np.tile(checked.query.eligible, copies)
        without, with_it = (build_model(spec, network, units) for spec in (seen, whole))
        self._seen = without.with_model(among_eligible(without.model, eligible))
        self._whole = with_it.with_model(among_eligible(with_it.model, eligible))
        self._values = without.values
        # Degree terms and a context's levels are each loosely determined, so the rest decide.
        self._watched = {
            field.role: np.array([not (p.optional or p.context) for p in field.parameters])
            for field in (without.model.treatment, without.model.outcome)
        }
        self._moved = checked.on(self._whole)

        treatment, method = fit_treatment(checked.data, checked.query.eligible)
        self._fits = {"treatment": treatment, "outcome": checked.fit.fields["outcome"]}
        self._methods = {
            "treatment": method,
            "outcome": primary_method(model, checked.fit.method.penalty),
        }
        self._noise = _CLOSE + 2 / math.sqrt(copies)  # in standard errors
        self._burn_in: dict[str, BurnIn] = {}
        # Without a confounder, on the same random numbers: matching that cancels most of the noise.
        self._targets, values = {}, self._values
        for role in self._fits:
            values = self._draw(role, self._start(role), 0.0, values)
            self._targets[role] = self._refit(role, values)
        self._treated: dict[float, Values] = {}

    def treated(self, on_treatment: float) -> Values:
        """The copies' data, with a treatment that the confounder helped to choose."""
        if on_treatment not in self._treated:
            self._treated[on_treatment] = self._match("treatment", on_treatment, self._values)[1]
        return self._treated[on_treatment]

    def outcome_coefficients(self, on_treatment: float, on_outcome: float) -> Floats:
        """Natural coefficients of the whole model; NaN if none was found to give these data."""
        try:
            reported = self._match("outcome", on_outcome, self.treated(on_treatment))[0]
            natural = self._with_confounder("outcome", reported, on_outcome)
            require_joint_law(self._whole.model.outcome, natural)
        except (FitError, ImproperModelError):
            return np.full(len(self._whole.model.outcome.parameters), np.nan)
        return natural

    def effects(self, natural: Floats) -> Floats:
        if np.isnan(natural).any():
            return np.full(len(self._checked.estimands), np.nan)
        return np.asarray(self._moved.effects_at(natural[None], self._checked.estimands)[0])

    def dependence(self, natural: Floats) -> float:
        """The coefficient of the neighbors' outcome."""
        field = self._whole.model.outcome
        pairs = zip(field.parameters, to_reported(field, natural), strict=True)
        return next((float(value) for parameter, value in pairs if parameter.dependence), np.nan)

    def _match(self, role: str, strength: float, given: Values) -> tuple[Floats, Values]:
        """Find coefficients whose data, fitted without the confounder, give the user's fit.

        Also returns the last data that were simulated.
        """
        reported, errors = self._start(role), self._std_errors(role)
        watched = self._watched[role] & (errors > 0)
        gain, last = 1.0, np.inf
        for _ in range(_MOST_STEPS):
            values = self._draw(role, reported, strength, given)
            miss = self._targets[role] - self._refit(role, values)
            distance = np.abs(miss[watched] / errors[watched]).max()
            if distance > 0.8 * last:  # Discrete draws make the miss rough, and full steps cycle.
                gain /= 2
            reported, last = reported + gain * miss, distance
            if distance <= _CLOSE or (gain < 0.2 and distance <= self._noise):
                return reported, values
        raise FitError("No model with this confounder reproduces the fit.")

    def _start(self, role: str) -> Floats:
        source = self._checked.model.field(role)
        reported = to_reported(source, self._fits[role].estimate)
        return carried_over(source, reported, self._seen.model.field(role))

    def _std_errors(self, role: str) -> Floats:
        source, fit = self._checked.model.field(role), self._fits[role]
        errors = reported_errors(source, fit.estimate, fit.covariance)
        return carried_over(source, errors, self._seen.model.field(role))

    def _with_confounder(self, role: str, reported: Floats, strength: float) -> Floats:
        field = self._whole.model.field(role)
        whole = carried_over(self._seen.model.field(role), reported, field)
        whole[[parameter.term == CONFOUNDER for parameter in field.parameters]] = strength
        whole = np.maximum(field.floors, whole)
        if (whole < [parameter.least for parameter in field.parameters]).any():
            raise ImproperModelError("The confounder would explain more than all of the variance.")
        return to_natural(field, whole)

    def _draw(self, role: str, reported: Floats, strength: float, given: Values) -> Values:
        field, seed = self._whole.model.field(role), self._checked.options.seed
        coefficients = {role: self._with_confounder(role, reported, strength)}
        simulator = Simulator(self._whole.with_values(given), coefficients, seed, [field])
        if not simulator.burn_in[role].settled:
            raise FitError(f"The {role} model has two phases, so it cannot be simulated.")
        # Draws share their random numbers only if their chains are equally long.
        pilot = simulator.burn_in[role]
        longer = replace(pilot, sweeps=math.ceil(1.25 * pilot.sweeps))
        simulator.burn_in[role] = self._burn_in.setdefault(role, longer)
        return simulator.draw(stream(seed, "confounded data", role))

    def _refit(self, role: str, values: Values) -> Floats:
        field = self._seen.model.field(role)
        fitted = self._methods[role].fit(
            self._seen.with_values(values), field, with_covariance=False
        )
        return to_reported(field, fitted.estimate)


def _default_strengths(checked: CheckedFit) -> list[tuple[float, float]]:
    """Each odds ratio on the treatment, with a like effect on the outcome in either direction.

    For a dose or another outcome, "like" is the same multiple of its residual spread on the link's
    scale.
    """
    field, variable = checked.model.outcome, checked.model.outcome_variable
    extra = checked.fit.fields["outcome"].estimate[field.extra[variable.name]]
    observed = checked.data.values[variable.name][field.modeled]
    scale = variable.family.residual_sd(variable, observed, extra) / LOGISTIC_SD
    logs = [math.log(ratio) for ratio in _ODDS_RATIOS]
    if is_trial(checked):  # A shared trait can still pass for contagion.
        return [(0.0, log * scale) for log in logs]
    unit = 1.0
    if checked.model.has_dose:
        fitted, dose = fit_treatment(checked.data, checked.query.eligible)[0], checked.data.treated
        treatment = checked.model.treatment_variable
        extra = fitted.estimate[checked.model.treatment.extra[treatment.name]]
        unit = treatment.family.residual_sd(treatment, dose, extra) / LOGISTIC_SD
    return [(log * unit, sign * log * scale) for sign in (1, -1) for log in logs]


def _pairs(strengths: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    try:
        pairs = [(float(first), float(second)) for first, second in strengths]
    except (TypeError, ValueError):
        pairs = []
    if not pairs or not np.isfinite(pairs).all():
        raise ConfigError(
            "strengths must be a list of pairs, the confounder's coefficients for the treatment "
            f"and for the outcome, such as [(0.7, 0.7)], not {strengths!r}."
        )
    return pairs


def _side(low: Floats, high: Floats) -> Floats:
    """1 for an interval above zero, -1 for one below it, else 0."""
    return np.asarray(1.0 * (low > 0) - (high < 0))


def _judge(table: pd.DataFrame, headline: list[str], as_trial: bool) -> Check:
    count = table["estimand"].nunique()
    estimated, adjusted = table[:count], table[count:].dropna(subset="estimate")
    if adjusted.empty:
        raise FitError("No model with a confounder of these strengths was found to give the fit.")
    ranges, undone = [], []
    for own in estimated[estimated["estimand"].isin(headline)].itertuples():
        rows = adjusted[adjusted["estimand"] == own.estimand]
        low, high = min(own.estimate, *rows["estimate"]), max(own.estimate, *rows["estimate"])
        ranges.append(f"{effect_named(own.estimand)} from {amount(low)} to {amount(high)}")
        if (_side(rows["ci_low"], rows["ci_high"]) != _side(own.ci_low, own.ci_high)).any():
            undone.append(own.estimand)
    tried = (
        "Randomization rules out confounding. Unmeasured traits that neighbors share, which can "
        "pass for contagion,"
        if as_trial
        else "The confounders tried"
    )
    finding = f"{tried} put {', and '.join(ranges)}."
    if unjudged := int(table["estimate"].isna().sum()) // count:
        finding += f" {unjudged} could not be judged: no model with it was found to give the fit."
    if unjudged and not undone:
        advice = "Try weaker ones, to find the strongest that the conclusion withstands."
        return Check(CAUTION, finding, advice, {"adjusted": table})
    if not undone:
        finding += " None changes whether an interval includes zero."
        advice = "Nothing, unless a stronger one is plausible."
        return Check(PASS, finding, advice, {"adjusted": table})
    return Check(
        CAUTION,
        f"{finding} One changes the conclusion on {effects_named(undone)}.",
        "Adjust for what neighbors share, such as their place."
        if as_trial
        else "Argue that no such confounder exists, or measure it and adjust for it.",
        {"adjusted": table},
    )
