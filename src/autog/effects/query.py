"""What is asked of a model: which policies, against which reference, averaged over whom."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, get_args

import numpy as np
import pandas as pd

from autog.arrays import Floats, Mask
from autog.caveats import Caveat
from autog.columns import complete_column, flag_column, level_codes
from autog.errors import ConfigError, DataError
from autog.hints import with_article
from autog.inference.contrasts import LINKS
from autog.inference.estimates import named_by_arm
from autog.levels import level_name
from autog.limits import MAX_ALLOCATIONS, MAX_LEVELS
from autog.model.structure import AutoModel, ModelData
from autog.policies.doses import DoseRule, SameDose, Shift
from autog.policies.policy import Assignment, assign
from autog.policies.rollout import has_started, roll_out
from autog.policies.rules import Candidates, FromColumn
from autog.specs.effects import EffectOptions, Scale

EVERYONE = "all"


@dataclass(frozen=True)
class EffectQuery:
    """A user's options, resolved on one network.

    Attributes:
        groups: the units of each average; the first is the whole population.
        group_pairs: the groups whose effects are compared.
        eligible: who can be treated.
        exposed: who has a neighbor that can be treated.
        support: the least and the most that a mean outcome can be.
        has_direct: whether the effects of a unit's own treatment are reported.
        observed_covariates: whether covariates are held as observed, not drawn from their model.
        arms: the treatment's, if it has several.
        upper_levels: the outcome's levels of which the chance of at least that is reported.
        exposures: each unit's, if rates are reported.
        waves: how many follow baseline, in a study over time. Each mask then has a part for each.
    """

    policies: tuple[Assignment, ...]
    reference: Assignment
    groups: dict[str, Mask]
    group_pairs: tuple[tuple[str, str], ...]
    eligible: Mask
    exposed: Mask
    support: tuple[float, float]
    has_direct: bool
    scales: tuple[str, ...]
    observed_covariates: bool
    warnings: tuple[Caveat, ...]
    arms: Sequence[str] = ()
    upper_levels: Sequence[str] = ()
    exposures: Floats | None = None
    waves: int = 0

    def on_scales(self, *scales: str) -> "EffectQuery":
        """Without the rates and the chances of levels, which a family may bring unasked."""
        return replace(self, scales=scales, upper_levels=(), exposures=None)

    @property
    def population(self) -> Mask:
        return self.groups[EVERYONE]

    @property
    def reports_exposed(self) -> bool:
        """Whether the spillover among those who can be exposed is an estimand of its own."""
        return 0 < (self.exposed & self.population).sum() < self.population.sum()

    @property
    def direct_effects(self) -> list[str]:
        """With several arms, each but the first has one."""
        return [named_by_arm("direct", arm) for arm in self.arms[1:]] or ["direct"]

    @cached_property
    def assignments(self) -> list[Assignment]:
        """The distinct ones among the policies and the reference."""
        distinct: list[Assignment] = []
        for one in (*self.policies, self.reference):
            if not any(map(one.is_same, distinct)):
                distinct.append(one)
        return distinct

    @cached_property
    def places(self) -> list[int]:
        """Which of `assignments` each policy, and last the reference, is."""
        every = (*self.policies, self.reference)
        return [next(k for k, a in enumerate(self.assignments) if a.is_same(one)) for one in every]

    def among(self, whom: str) -> Mask:
        """Those whom an average is over: "everyone", the "eligible" or the "exposed"."""
        return {"everyone": self.population, "eligible": self.eligible, "exposed": self.exposed}[
            whom
        ]

    def draws_covariates(self, model: AutoModel) -> bool:
        return bool(model.covariates.variables) and not self.observed_covariates


def ask(data: ModelData, allocation: Any, options: EffectOptions) -> EffectQuery:
    """`allocation` is a probability, a `Policy`, or a list of them."""
    model, waves = data.model, data.model.waves
    people, copies = (waves.baseline, waves.count) if waves else (data.units, 1)
    is_list = isinstance(allocation, Iterable) and not isinstance(allocation, str)
    allocations = list(allocation) if is_list else [allocation]
    if not 1 <= len(allocations) <= MAX_ALLOCATIONS:
        raise ConfigError(f"Give 1 to {MAX_ALLOCATIONS:,} allocations, not {len(allocations)}.")
    everyone, tied = np.ones(len(data.units), bool), model.network.degree > 0

    def marked(column: str) -> Mask:
        return np.tile(flag_column(people, column), copies)

    eligible = everyone if options.eligible is None else marked(options.eligible)
    named = {"connected": waves.ever(tied) if waves else tied, "all": everyone}.get(
        options.population
    )
    population = marked(options.population) if named is None else named
    population = population & (waves.ever(waves.simulated) if waves else model.outcome.modeled)
    if not (population.any() and eligible.any()):
        raise DataError(
            "The population is empty, or no unit is eligible, so there is nothing to average. "
            "Check the ties, and the columns of population, eligible and at_risk."
        )
    candidates = Candidates(
        data.units, model.network.degree, model.spec.treatment, eligible, model.arms, model.has_dose
    )
    *policies, reference = _assigned(data, [*allocations, options.reference], candidates, options)
    if len({(one.label, one.share) for one in policies}) < len(policies):
        raise ConfigError("Two allocations have the same name and share. Remove or rename one.")
    reference = reference._replace(label=_reference_label(reference))
    for one in (*policies, reference) if model.has_dose else ():
        _require_defined_terms(model, one)
    family, scales = model.outcome_variable.family, _scales(model, options.scales)
    groups, pairs = _subgroups(people, population, options.subgroups)
    warnings = tuple(_drawing_warnings(model, [*policies, reference], options))
    must_hold = any(warning.code == "covariates_held" for warning in warnings)
    ties = [weights.matrix for weights in model.exposure_weights] or [model.network.matrix()]
    exposed = np.asarray(sum(matrix @ eligible for matrix in ties) > 0)
    return EffectQuery(
        tuple(policies),
        reference,
        groups,
        pairs,
        eligible,
        exposed=waves.ever(exposed) if waves else exposed,
        support=family.support,
        has_direct=bool((population & eligible).any()),
        scales=tuple(scale for scale in scales if scale in LINKS),
        observed_covariates=must_hold or options.covariate_source == "observed",
        warnings=warnings,
        arms=model.arms,
        upper_levels=family.upper_levels,
        exposures=model.outcome.sizes if "rate" in scales else None,
        waves=waves.count if waves else 0,
    )


def _assigned(
    data: ModelData, allocations: list[Any], candidates: Candidates, options: EffectOptions
) -> list[Assignment]:
    if (waves := data.model.waves) is None:
        if options.start_wave != 1:
            raise ConfigError("start_wave needs a study over time. Remove it.")
        return [assign(one, candidates) for one in allocations]
    if options.covariate_source == "model":
        raise ConfigError("A study over time holds its covariates. Remove covariate_source.")
    started = has_started(waves, options.start_wave)
    return [roll_out(one, candidates, data, started) for one in allocations]


def _reference_label(reference: Assignment) -> str:
    """A table has no column for the reference's allocation."""
    if reference.label == "bernoulli":
        return f"bernoulli({reference.share:g})" if reference.share else "nobody"
    if isinstance(reference.rule, DoseRule) and reference.label == reference.rule.label:
        is_observed = isinstance(reference.rule, Shift) and not reference.share
        return "observed" if is_observed else f"{reference.label}({reference.share:g})"
    return reference.label


def _require_defined_terms(model: AutoModel, policy: Assignment) -> None:
    for factor in (f for term in model.outcome_equation.terms for f in term):
        if factor.column == model.spec.treatment and (curve := factor.transform or factor.summand):
            with np.errstate(all="ignore"):
                undefined = int((~np.isfinite(curve(policy.dose))).sum())
            if undefined:
                raise ConfigError(
                    f"The policy {policy.label!r} ({policy.share:g}) gives {undefined} units a "
                    f"dose at which {factor.name} has no value. Multiply the dose instead, or "
                    "give it `limits`."
                )


def _drawing_warnings(
    model: AutoModel, policies: list[Assignment], options: EffectOptions
) -> Iterator[Caveat]:
    """Choosing units by a column makes sense only with the covariates that they were chosen by."""
    spec = model.spec
    if options.covariate_source == "observed" or not spec.covariates:
        return
    read = {options.eligible, spec.at_risk, spec.groups, *options.subgroups}
    read |= {options.population} - {"connected", "all"}
    read |= {one.rule.chooses_by for one in policies}
    read |= {p.rule.column for p in policies if isinstance(p.rule, FromColumn)} & {*spec.covariates}
    if model.has_dose and any(not isinstance(one.rule, SameDose) for one in policies):
        read.add(spec.treatment)  # Observed doses go with the observed covariates.
    if chosen_by := sorted(str(name) for name in read - {None, *spec.context}):
        yield Caveat(
            "covariates_held",
            "Covariates are held as observed, not drawn from their model, because units are "
            "chosen by {columns}.",
            "Set covariate_source to 'observed' to say so yourself.",
            columns=", ".join(chosen_by),
        )
    elif fixed := [one.label for one in policies if one.rule.is_fixed_in_advance]:
        yield Caveat(
            "targeting_lost",
            "The policy {policy!r} stays fixed while covariates are drawn anew. If it was chosen "
            "with the covariates in view, that targeting is lost.",
            "Set covariate_source to 'observed'.",
            policy=fixed[0],
        )


def _subgroups(
    table: pd.DataFrame, population: Mask, columns: list[str]
) -> tuple[dict[str, Mask], tuple[tuple[str, str], ...]]:
    groups, pairs = {EVERYONE: population}, []
    for column in columns:
        codes, levels = level_codes(complete_column(table, column))
        codes = np.resize(codes, len(population))  # for each wave
        present = np.unique(codes[population])
        if not 2 <= len(present) <= MAX_LEVELS:
            raise DataError(
                f"Subgroups need 2 to {MAX_LEVELS} levels, and {column!r} has {len(present)} in "
                "the population. Cut it into bands, or remove it."
            )
        labels = [f"{column}={level_name(levels[code])}" for code in present]
        groups |= {name: population & (codes == c) for name, c in zip(labels, present, strict=True)}
        pairs += [(label, labels[0]) for label in labels[1:]]
    return groups, tuple(pairs)


def _scales(model: AutoModel, asked: list[Scale]) -> tuple[str, ...]:
    family = model.outcome_variable.family
    for scale in sorted(set(asked) - set(family.scales)):
        raise ConfigError(
            f"{with_article(family.name).capitalize()} outcome has no {scale}. Remove it from "
            "scales."
        )
    if "rate" in asked and model.outcome.sizes is None:
        raise ConfigError(
            "A rate needs the count's exposure. Declare it, or remove it from scales."
        )
    return tuple(s for s in get_args(Scale) if s in ("difference", *asked, *family.usual_scales))
