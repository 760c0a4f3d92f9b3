"""Writing out the equations that a user's settings stand for."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from autog.arrays import Floats, Mask
from autog.columns import FrameColumn, complete_column, flag_column, level_codes, numeric_column
from autog.errors import ConfigError, DataError, suggest
from autog.families import Values, Variable, family_for
from autog.model.groups import group_mean_terms, read_groups, with_groups
from autog.model.structure import (
    MOST_MODELED_COLUMNS,
    AutoModel,
    Equation,
    Field,
    ModelData,
    Parameter,
)
from autog.model.waves import PRIOR_SD, WAVE, Waves, reads_past
from autog.network.graph import Network
from autog.network.weights import Weights
from autog.specs import ModelSpec
from autog.specs.model import Reading
from autog.terms.builder import TermBuilder
from autog.terms.factors import INTERCEPT, Factor, Term, context_of, term_name
from autog.terms.syntax import Neighbors, Own, RowSum

MOST_COVARIATE_COLUMNS = 1000


def build_model(
    spec: ModelSpec,
    network: Network,
    units: pd.DataFrame,
    shape_from: pd.DataFrame | None = None,
    waves: Waves | None = None,
) -> ModelData:
    """The model with its observed data, for units in the network's order.

    To carry a model over to other units, `shape_from` gives the units that it was built on. Their
    values then set the families, the levels, the knots of splines and the caps of counts.
    """
    variables, values = _read_variables(spec, units, waves)
    if shape_from is not None:
        variables = _read_variables(spec, shape_from, waves)[0]
    outcome = variables.pop(spec.outcome)
    if spec.dependence == "simultaneous" and not outcome.family.is_linear:
        raise ConfigError(
            f"Simultaneous dependence needs a Gaussian outcome, and {outcome.name!r} is "
            f"{outcome.family.name}. Choose another dependence."
        )
    builder = TermBuilder(
        spec, network, units, variables, units if shape_from is None else shape_from
    )
    fields = _FieldBuilder(spec, builder)
    everyone = np.ones(network.size, bool)
    dependence = builder.weights(spec.dependence_weights)

    def own_and_neighbors(names: Iterable[str]) -> list[Term]:
        pairs = (zip(builder.own(n), builder.neighbors(n), strict=True) for n in names)
        return [(factor,) for columns in pairs for pair in columns for factor in pair]

    covariates = fields.field(
        "covariates", [variables[name] for name in spec.covariates], [], dependence, everyone
    )
    treatment = fields.field(
        "treatment",
        [variables[spec.treatment]],
        own_and_neighbors(spec.covariates) + _treatment_terms(spec, builder),
        dependence,
        everyone,
    )
    groups = read_groups(spec, units, outcome)
    predictors = own_and_neighbors([spec.treatment, *spec.covariates]) + _extra_terms(spec, builder)
    outcome_field = fields.field(
        "outcome",
        [outcome],
        predictors
        + group_mean_terms(builder, groups, values)
        + (waves.terms(builder) if waves else []),
        builder.weights("mean") if spec.dependence == "simultaneous" else dependence,
        waves.fitted.ravel() if waves else _at_risk(spec, units),
        _sizes(outcome, units),
        spec.dependence,
    )
    if not outcome_field.modeled.all():
        held = np.where(outcome_field.modeled, 0, values[spec.outcome])
        outcome_field = replace(outcome_field, held=held)
    fields.check_every_drop_was_used()
    fixed, fixed_names = builder.fixed_columns()
    clusters = None
    if spec.clusters is not None:
        clusters = level_codes(complete_column(units, spec.clusters).astype(str))[0]
        if clusters.max() < 2:
            raise DataError(f"{spec.clusters!r} has fewer than three clusters. Remove clusters.")
    in_order = covariates, treatment, with_groups(_with_priors(outcome_field, waves), groups)
    return ModelData(
        AutoModel(spec, network, in_order, fixed, fixed_names, clusters, waves), values, units
    )


def _with_priors(field: Field, waves: Waves | None) -> Field:
    """In a network of pairs the hazard's three terms are one, so they are optional too."""
    if waves is None:
        return field
    (equation,), parameters = field.equations.values(), list(field.parameters)
    for term, number in zip(equation.terms, equation.index, strict=True):
        if waves.is_absorbing and reads_past(term):
            parameters[number] = replace(parameters[number], optional=True, prior_sd=PRIOR_SD)
        elif context_of(term) == WAVE and waves.variable.family.is_linear:  # It cannot be infinite.
            parameters[number] = replace(parameters[number], context=None)
    followed = waves.seen.ravel() if (waves.seen % 1).any() else None
    return replace(
        field, parameters=tuple(parameters), has_priors=waves.has_priors, followed=followed
    )


def _read_variables(
    spec: ModelSpec, units: pd.DataFrame, waves: Waves | None
) -> tuple[dict[str, Variable], Values]:
    roles = {spec.outcome: "outcome", spec.treatment: "treatment"}
    variables: dict[str, Variable] = {}
    values: Values = {}
    for name in spec.modeled:
        role = roles.get(name, "covariate")
        if waves and role == "outcome":  # Its baseline is not among the units.
            variables[name] = waves.variable
            values |= waves.values
            continue
        column = FrameColumn(units, name) if name in units else None
        family = family_for(name, role, spec.families.get(name), column)
        if family.size_column is not None and role != "outcome":
            raise ConfigError(f"Only the outcome can have an exposure or trials, and {name!r} has.")
        if column is None:
            variables[name] = family.without_data(name)
        else:
            variables[name], columns = family.encode(column, role)
            values.update(columns)
    columns_used = [column for variable in variables.values() for column in variable.columns]
    if len(columns_used) - 2 > MOST_COVARIATE_COLUMNS:
        raise ConfigError(
            f"The covariates take {len(columns_used) - 2} columns; the limit is "
            f"{MOST_COVARIATE_COLUMNS}. Merge levels, or pass some covariates as context."
        )
    taken = {INTERCEPT, *(name for v in variables.values() for name in v.family.extra_parameters)}
    for name in [*columns_used, *spec.context]:
        if name in taken or name.endswith("()") or columns_used.count(name) > 1:
            raise ConfigError(f"The name {name!r} clashes with a term's. Rename that column.")
    return variables, values


def _extra_terms(spec: ModelSpec, builder: TermBuilder) -> list[Term]:
    terms, treatment = [], builder.variables[spec.treatment].columns
    for text in spec.terms:
        if text == f"neighbors({spec.outcome})":
            continue  # Always there, and a term asked for twice enters once.
        if f"neighbors({spec.outcome})" in text:
            raise ConfigError(
                f"The term {text!r} would make the dependence differ between the two ends of a "
                "tie, which leaves the outcome without a joint law. Remove it."
            )
        for term in builder.terms(text):
            exposures = [f for f in term if f.column in treatment and f.weights]
            if len(exposures) > 1 or len(set(term)) < len(term):
                raise ConfigError(
                    f"The term {text!r} repeats a factor, or multiplies two measures of the "
                    "neighbors' treatment. Write a square as x^2, and use one such measure a term."
                )
            terms.append(term)
    return terms


def _treatment_terms(spec: ModelSpec, builder: TermBuilder) -> list[Term]:
    terms = [term for text in spec.treatment_terms or () for term in builder.terms(text)]
    for term in terms:
        if any(f.column in builder.variables[spec.treatment].columns for f in term):
            raise ConfigError(
                f"treatment_terms holds {term_name(term)!r}, but the treatment's equation can gain "
                "only terms in the covariates and context. Remove it."
            )
    return terms


def _at_risk(spec: ModelSpec, units: pd.DataFrame) -> Mask:
    if spec.at_risk is None:
        return np.ones(len(units), bool)
    complete_column(units, spec.outcome)  # The others' outcomes stay as observed.
    at_risk = flag_column(units, spec.at_risk)
    if not at_risk.any():
        raise DataError(f"Nobody is at risk by {spec.at_risk!r}. Check how it is coded.")
    return at_risk


def _sizes(outcome: Variable, units: pd.DataFrame) -> Floats | None:
    if (name := outcome.family.size_column) is None:
        return None
    sizes = numeric_column(units, name)
    if (sizes <= 0).any():
        raise DataError(f"The exposure or trials {name!r} must be positive for every unit.")
    return sizes


class _FieldBuilder:
    def __init__(self, spec: ModelSpec, builder: TermBuilder) -> None:
        self.spec, self.builder = spec, builder
        self.drops = {text: self._parse_drop(text) for text in spec.drop_terms}
        self.used_drops: set[str] = set()
        self.droppable: list[str] = []

    def field(
        self,
        role: str,
        variables: list[Variable],
        predictors: list[Term],
        dependence: Weights,
        modeled: Mask,
        sizes: Floats | None = None,
        reading: Reading = "contagion",
    ) -> Field:
        is_scaled = sizes is not None and not variables[0].family.is_curved
        weights = _per_size(dependence, sizes) if sizes is not None and is_scaled else dependence
        parameters: list[Parameter] = []
        numbers: dict[object, int] = {}
        equations = {}
        context = [(f,) for factors in self.builder.context.values() for f in factors]
        is_small = sum(len(variable.columns) for variable in variables) <= MOST_MODELED_COLUMNS
        for variable in variables if is_small else ():
            couplings = self._couplings(variable, variables, weights)
            terms = self._kept(variable, _distinct([(), *predictors, *couplings]), variables)
            if reading == "latent":
                terms = [term for term in terms if term not in couplings]
            terms = _distinct([*terms, *context])
            adjustments = self._degree_adjustments(terms, weights, dependence)
            has_shares = variable.family.is_proportion and reading != "latent"
            if has_shares and self.spec.adjust_for_degree:
                # Swapping events and non-events adds this to the equation.
                swapped = self.builder.fix(RowSum("strength", ("sizes",)), weights.matrix @ sizes)
                adjustments.append((swapped,))
            for column in variable.columns:
                index = []
                for term in [*terms, *adjustments]:
                    key = self._identity(column, variable, term, couplings)
                    if key in numbers:
                        parameters[numbers[key]] = replace(parameters[numbers[key]], shared=True)
                    else:
                        numbers[key] = len(parameters)
                        parameters.append(
                            Parameter(
                                column,
                                term_name(term),
                                dependence=term in couplings and term[0].weights is not None,
                                optional=term in adjustments,
                                context=context_of(term),
                            )
                        )
                    index.append(numbers[key])
                equations[column] = Equation(column, (*terms, *adjustments), np.array(index))
            parameters += [
                Parameter(
                    variable.name, name, extra=True, least=least, reaches_least=family.is_curved
                )
                for family in [variable.family]
                for name, least in family.extra_parameters.items()
            ]
        return Field(
            role, tuple(variables), equations, tuple(parameters), weights, modeled, sizes, reading
        )

    def check_every_drop_was_used(self) -> None:
        for text in self.drops.keys() - self.used_drops:
            raise ConfigError(
                f"drop_terms names {text!r}, which the model does not have. "
                + suggest(text, self.droppable)
            )

    def _couplings(self, variable: Variable, field: list[Variable], weights: Weights) -> list[Term]:
        own = [Factor(Own(c), c) for other in field if other is not variable for c in other.columns]
        tied = [variable] if self.spec.cross_terms == "none" else field
        neighbors = [
            Factor(Neighbors(c), c, weights, summand=other.family.felt)
            for other in tied
            for c in other.columns
        ]
        return [(factor,) for factor in own + neighbors]

    def _identity(
        self, column: str, variable: Variable, term: Term, couplings: list[Term]
    ) -> object:
        """A key that two equations have in common just when they share the coefficient."""
        if term in couplings and self._is_shared(variable, term):
            return term[0].weights is None, frozenset([column, term[0].column])
        return column, term_name(term)

    def _is_shared(self, variable: Variable, coupling: Term) -> bool:
        crosses = coupling[0].weights is not None and coupling[0].column not in variable.columns
        return not (crosses and self.spec.cross_terms == "free")

    def _degree_adjustments(
        self, terms: list[Term], weights: Weights, dependence: Weights
    ) -> list[Term]:
        if not self.spec.adjust_for_degree:
            return []
        used = [f.weights for term in terms for f in term if f.weights and f.transform is None]
        sums = [
            self.builder.row_sum(dependence if w is weights else w) for w in dict.fromkeys(used)
        ]
        # strength() before connected(), so that of two equal columns the usual one stays.
        ordered = [self.builder.degree(), *sorted(sums, key=lambda f: f.name, reverse=True)]
        return [term for term in _distinct([(f,) for f in ordered]) if term not in terms]

    def _parse_drop(self, text: str) -> tuple[str, str]:
        """The equation and its term. A tilde that follows no variable is part of a name."""
        for tilde in re.finditer("~", text):
            if (variable := text[: tilde.start()].strip()) in self.spec.modeled:
                return variable, text[tilde.end() :].strip()
        return self.spec.outcome, text.strip()

    def _kept(self, variable: Variable, terms: list[Term], field: list[Variable]) -> list[Term]:
        """The terms left by drop_terms, which removes a shared one from both its equations."""
        owner = {c: v.name for v in [*self.builder.variables.values(), *field] for c in v.columns}
        in_field = {column for other in field for column in other.columns}
        kept: list[Term] = [()]
        for term in terms[1:]:
            name, column = term_name(term), str(term[0].column)
            aliases = {(variable.name, name)}
            if len(term) == 1 and name in (column, f"neighbors({column})"):
                form = "{}" if name == column else "neighbors({})"
                if column in in_field:
                    aliases = set()  # Part of a categorical's block cannot go alone.
                    if self._is_shared(variable, term):
                        aliases.add((owner[column], form.format(variable.name)))
                aliases.add((variable.name, form.format(owner[column])))
            outcome = self.spec.outcome
            self.droppable += [t if v == outcome else f"{v} ~ {t}" for v, t in sorted(aliases)]
            matches = {text for text, drop in self.drops.items() if drop in aliases}
            self.used_drops |= matches
            if not matches:
                kept.append(term)
        return kept


def _distinct(terms: list[Term]) -> list[Term]:
    first: dict[frozenset[str], Term] = {}
    for term in terms:
        first.setdefault(frozenset(factor.name for factor in term), term)
    return list(first.values())


def _per_size(weights: Weights, sizes: Floats) -> Weights:
    """Dividing by √(E_i E_j) makes the neighbors' counts a rate or share, and keeps w symmetric."""
    network = weights.network
    shared = np.sqrt(sizes[network.rows] * sizes[network.indices])
    return Weights(network, weights.values / shared)
