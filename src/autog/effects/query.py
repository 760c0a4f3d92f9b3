"""What is asked of a model: which policies, against which, averaged over whom."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from autog.arrays import Mask
from autog.errors import ConfigError, DataError
from autog.limits import MAX_ALLOCATIONS, MAX_LEVELS
from autog.model.families import Binary, Gaussian
from autog.model.settings import check_choice, names
from autog.model.structure import AutoModel
from autog.model.variables import (
    check_column_name,
    complete_column,
    flag_column,
    level_codes,
    level_name,
)
from autog.policies.policy import (
    Assignment,
    Candidates,
    Policy,
    as_policy,
    assign,
    columns_read,
    is_fixed_in_advance,
)

SCALES = ("difference", "risk_ratio", "odds_ratio")
EVERYONE = "all"
OPTIONS = ("reference", "covariate_source", "population", "eligible", "subgroups", "scales")


@dataclass(frozen=True)
class EffectQuery:
    """
    Attributes:
        groups: the units of each average; the first is the whole population.
        group_pairs: the groups whose effects are compared.
        eligible: who can be treated.
        exposed: who has a neighbor that can be treated.
        support: the least and the most that the outcome can be.
        has_direct: whether what treating a unit does is reported.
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
    warnings: tuple[str, ...] = ()

    @property
    def population(self) -> Mask:
        return self.groups[EVERYONE]

    @property
    def reports_exposed(self) -> bool:
        """Whether the spillover among those who can be exposed is an estimand of its own."""
        return 0 < (self.exposed & self.population).sum() < self.population.sum()

    def draws(self, model: AutoModel) -> bool:
        """Whether covariates are drawn from their model."""
        return bool(model.covariates.variables) and not self.observed_covariates

    def distinct_assignments(self) -> tuple[list[Assignment], list[int]]:
        """The assignments to run, and which of them each policy, and last the reference, is."""
        distinct: list[Assignment] = []
        places = []
        for one in (*self.policies, self.reference):
            same = (k for k, known in enumerate(distinct) if known.is_same(one))
            places.append(next(same, len(distinct)))
            if places[-1] == len(distinct):
                distinct.append(one)
        return distinct, places


def ask(
    model: AutoModel,
    table: pd.DataFrame,
    allocation: Any = 0.5,
    reference: Any = 0.0,
    covariate_source: str = "model",
    population: str = "connected",
    eligible: str | None = None,
    subgroups: Sequence[str] = (),
    scales: Sequence[str] = ("difference",),
) -> EffectQuery:
    """Check the user's words and resolve them on `table`, which is in the network's order."""
    check_choice("covariate_source", covariate_source, ("model", "observed"))
    settings = model.settings
    listed = isinstance(allocation, Iterable) and not isinstance(allocation, str)
    policies = [as_policy(one) for one in (allocation if listed else [allocation])]
    if not 1 <= len(policies) <= MAX_ALLOCATIONS:
        raise ConfigError(f"Give 1 to {MAX_ALLOCATIONS:,} allocations, not {len(policies)}.")
    can_treat = np.ones(len(table), bool) if eligible is None else flag_column(table, eligible)
    averaged = _population(model, table, population)
    if not (averaged.any() and can_treat.any()):
        raise DataError(
            "The population is empty, or no unit is eligible, so there is nothing to average. "
            "Check the ties, and the columns of population, eligible and at_risk."
        )
    candidates = Candidates(table, model.network.degree, settings.treatment, can_treat)
    assignments = [assign(policy, candidates) for policy in policies]
    rows = [(one.label, one.share) for one in assignments]
    if len(set(rows)) < len(rows):
        raise ConfigError("Two allocations have the same name and share. Remove or rename one.")
    subgroups = names("subgroups", subgroups)
    groups, pairs = _subgroups(table, averaged, subgroups)

    read = {eligible, settings.at_risk, *subgroups, *({population} - {"connected", "all"})}
    for policy in (*policies, as_policy(reference)):
        read |= columns_read(policy, settings.covariates)
    fixed = [p.name for p in (*policies, as_policy(reference)) if is_fixed_in_advance(p)]
    anchors = sorted(name for name in read if name is not None and name not in settings.context)
    switched = bool(anchors and settings.covariates) and covariate_source == "model"
    doubts = []
    if switched:
        doubts.append(
            "Covariates are held as observed, not drawn from their model, because units are "
            f"chosen by {', '.join(anchors)}. Set covariate_source to 'observed' to say so "
            "yourself."
        )
    elif fixed and settings.covariates and covariate_source == "model":
        doubts.append(
            f"The policy {fixed[0]!r} stays fixed while covariates are drawn anew. If it was "
            "chosen with the covariates in view, that targeting is lost: set covariate_source to "
            "'observed'."
        )
    return EffectQuery(
        tuple(assignments),
        _reference(as_policy(reference), candidates),
        groups,
        pairs,
        can_treat,
        exposed=_exposed(model, can_treat),
        support=model.outcome_variable.family.support,
        has_direct=bool((averaged & can_treat).any()),
        scales=_scales(model, names("scales", scales)),
        observed_covariates=switched or covariate_source == "observed",
        warnings=tuple(doubts),
    )


def _exposed(model: AutoModel, eligible: Mask) -> Mask:
    """By the ties along which the outcome's terms read the treatment, or else by any tie."""
    (equation,) = model.outcome.equations.values()
    factors = (factor for term in equation.terms for factor in term)
    ties = [f.weights.matrix for f in factors if f.column == model.settings.treatment and f.weights]
    return np.asarray(sum(matrix @ eligible for matrix in ties or [model.network.matrix()]) > 0)


def _reference(policy: Policy, candidates: Candidates) -> Assignment:
    assignment = assign(policy, candidates)
    if policy.name != "bernoulli":
        return assignment
    label = f"bernoulli({assignment.share:g})" if assignment.share else "nobody"
    return assignment._replace(label=label)


def _population(model: AutoModel, table: pd.DataFrame, population: str) -> Mask:
    check_column_name(population)
    if population == "connected":
        return model.outcome.modeled & (model.network.degree > 0)
    if population == "all":
        return model.outcome.modeled
    return model.outcome.modeled & flag_column(table, population)


def _subgroups(
    table: pd.DataFrame, population: Mask, columns: tuple[str, ...]
) -> tuple[dict[str, Mask], tuple[tuple[str, str], ...]]:
    groups, pairs = {EVERYONE: population}, []
    for column in columns:
        codes, levels = level_codes(complete_column(table, column))
        present = np.unique(codes[population])
        if not 2 <= len(present) <= MAX_LEVELS:
            raise DataError(
                f"Subgroups need 2 to {MAX_LEVELS} levels, and {column!r} has "
                f"{len(present)} in the population. Cut it into bands, or remove it."
            )
        labels = [f"{column}={level_name(levels[code])}" for code in present]
        groups |= {name: population & (codes == c) for name, c in zip(labels, present, strict=True)}
        pairs += [(label, labels[0]) for label in labels[1:]]
    return groups, tuple(pairs)


def _scales(model: AutoModel, scales: tuple[str, ...]) -> tuple[str, ...]:
    family = model.outcome_variable.family
    for scale in scales:
        check_choice("A scale", scale, SCALES)
        if (scale == "odds_ratio" and not isinstance(family, Binary)) or (
            scale == "risk_ratio" and isinstance(family, Gaussian)
        ):
            raise ConfigError(f"A {family.name} outcome has no {scale}. Remove it from scales.")
    return tuple(scale for scale in SCALES if scale == "difference" or scale in scales)
