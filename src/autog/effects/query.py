"""What is asked of a model: which policies, against which reference, averaged over whom."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, get_args

import numpy as np
import pandas as pd

from autog.arrays import Mask
from autog.caveats import Caveat
from autog.columns import complete_column, flag_column, level_codes
from autog.errors import ConfigError, DataError
from autog.levels import level_name
from autog.limits import MAX_ALLOCATIONS, MAX_LEVELS
from autog.model.structure import AutoModel, ModelData
from autog.policies.policy import Assignment, assign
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

    @property
    def population(self) -> Mask:
        return self.groups[EVERYONE]

    @property
    def reports_exposed(self) -> bool:
        """Whether the spillover among those who can be exposed is an estimand of its own."""
        return 0 < (self.exposed & self.population).sum() < self.population.sum()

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
    model, table = data.model, data.units
    is_list = isinstance(allocation, Iterable) and not isinstance(allocation, str)
    allocations = list(allocation) if is_list else [allocation]
    if not 1 <= len(allocations) <= MAX_ALLOCATIONS:
        raise ConfigError(f"Give 1 to {MAX_ALLOCATIONS:,} allocations, not {len(allocations)}.")
    everyone = np.ones(len(table), bool)
    eligible = everyone if options.eligible is None else flag_column(table, options.eligible)
    named = {"connected": model.network.degree > 0, "all": everyone}.get(options.population)
    population = flag_column(table, options.population) if named is None else named
    population = population & model.outcome.modeled
    if not (population.any() and eligible.any()):
        raise DataError(
            "The population is empty, or no unit is eligible, so there is nothing to average. "
            "Check the ties, and the columns of population, eligible and at_risk."
        )
    candidates = Candidates(table, model.network.degree, model.spec.treatment, eligible)
    *policies, reference = (assign(one, candidates) for one in (*allocations, options.reference))
    if len({(one.label, one.share) for one in policies}) < len(policies):
        raise ConfigError("Two allocations have the same name and share. Remove or rename one.")
    if reference.label == "bernoulli":
        label = f"bernoulli({reference.share:g})" if reference.share else "nobody"
        reference = reference._replace(label=label)
    groups, pairs = _subgroups(table, population, options.subgroups)
    warnings = tuple(_drawing_warnings(model, [*policies, reference], options))
    must_hold = any(warning.code == "covariates_held" for warning in warnings)
    ties = [weights.matrix for weights in model.exposure_weights] or [model.network.matrix()]
    return EffectQuery(
        tuple(policies),
        reference,
        groups,
        pairs,
        eligible,
        exposed=np.asarray(sum(matrix @ eligible for matrix in ties) > 0),
        support=model.outcome_variable.family.support,
        has_direct=bool((population & eligible).any()),
        scales=_scales(model, options.scales),
        observed_covariates=must_hold or options.covariate_source == "observed",
        warnings=warnings,
    )


def _drawing_warnings(
    model: AutoModel, policies: list[Assignment], options: EffectOptions
) -> Iterator[Caveat]:
    """Choosing units by a column makes sense only with the covariates that they were chosen by."""
    spec = model.spec
    if options.covariate_source == "observed" or not spec.covariates:
        return
    read = {options.eligible, spec.at_risk, *options.subgroups}
    read |= {options.population} - {"connected", "all"}
    read |= {one.rule.chooses_by for one in policies}
    read |= {p.rule.column for p in policies if isinstance(p.rule, FromColumn)} & {*spec.covariates}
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
        raise ConfigError(f"A {family.name} outcome has no {scale}. Remove it from scales.")
    return tuple(scale for scale in get_args(Scale) if scale in ("difference", *asked))
