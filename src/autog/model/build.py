"""Writing out the equations that a user's settings stand for."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from autog.arrays import Floats, Mask
from autog.errors import ConfigError, DataError, suggest
from autog.model.families import Gaussian
from autog.model.settings import Settings
from autog.model.structure import (
    INTERCEPT,
    MOST_MODELED_COLUMNS,
    VARIANCE,
    AutoModel,
    Equation,
    Factor,
    Field,
    Parameter,
    Term,
    term_name,
)
from autog.model.variables import (
    Values,
    Variable,
    complete_column,
    flag_column,
    level_codes,
    numeric_column,
    read_variable,
)
from autog.network.graph import Network
from autog.network.weights import Weights
from autog.terms.builder import TermBuilder

MOST_COVARIATE_COLUMNS = 1000


def build_model(
    settings: Settings,
    network: Network,
    units: pd.DataFrame,
    shape_from: pd.DataFrame | None = None,
) -> tuple[AutoModel, Values]:
    """The model and the observed data set, for units in the network's order.

    To carry a model over to other units, `shape_from` gives the units that it was built on. Their
    values then set the families, the levels, the knots of splines and the caps of counts.
    """
    variables, values = _read_variables(settings, units)
    if shape_from is not None:
        variables = _read_variables(settings, shape_from)[0]
    outcome = variables.pop(settings.outcome)
    vocabulary = TermBuilder(settings, network, units, variables, shape_from)
    builder = _FieldBuilder(settings, vocabulary)
    everyone = np.ones(network.size, bool)
    dependence = vocabulary.weights(settings.dependence_weights)

    def own_and_neighbors(names: Iterable[str]) -> list[Term]:
        pairs = (zip(vocabulary.own(n), vocabulary.neighbors(n), strict=True) for n in names)
        return [(factor,) for columns in pairs for pair in columns for factor in pair]

    covariates = builder.field(
        "covariates", [variables[name] for name in settings.covariates], [], dependence, everyone
    )
    treatment = builder.field(
        "treatment",
        [variables[settings.treatment]],
        own_and_neighbors(settings.covariates),
        dependence,
        everyone,
    )
    outcome_field = builder.field(
        "outcome",
        [outcome],
        own_and_neighbors([settings.treatment, *settings.covariates])
        + _extra_terms(settings, vocabulary),
        dependence,
        _at_risk(settings, units),
        _exposure(outcome, units),
    )
    builder.check_every_drop_was_used()
    fixed, fixed_names = vocabulary.fixed_columns()
    clusters = None
    if settings.clusters is not None:
        clusters = level_codes(complete_column(units, settings.clusters).astype(str))[0]
        if clusters.max() < 2:
            raise DataError(
                f"{settings.clusters!r} has fewer than three clusters. Remove clusters."
            )
    model = AutoModel(
        settings, network, covariates, treatment, outcome_field, fixed, fixed_names, clusters
    )
    return model, values


def _read_variables(settings: Settings, units: pd.DataFrame) -> tuple[dict[str, Variable], Values]:
    roles = {settings.outcome: "outcome", settings.treatment: "treatment"}
    variables, values = {}, {}
    for name in settings.modeled:
        role = roles.get(name, "covariate")
        variables[name], columns = read_variable(units, name, settings.families.get(name), role)
        values.update(columns)
        if role != "outcome" and variables[name].exposure is not None:
            raise ConfigError(f"Only the outcome can have an exposure, and {name!r} has one.")
    columns_used = [column for variable in variables.values() for column in variable.columns]
    if len(columns_used) - 2 > MOST_COVARIATE_COLUMNS:
        raise ConfigError(
            f"The covariates take {len(columns_used) - 2} columns; the limit is "
            f"{MOST_COVARIATE_COLUMNS}. Merge levels, or pass some covariates as context."
        )
    for name in [*columns_used, *settings.context]:
        if name in (INTERCEPT, VARIANCE) or name.endswith("()") or columns_used.count(name) > 1:
            raise ConfigError(f"The name {name!r} clashes with a term's. Rename that column.")
    return variables, values


def _extra_terms(settings: Settings, vocabulary: TermBuilder) -> list[Term]:
    terms = []
    for text in settings.terms:
        if text == f"neighbors({settings.outcome})":
            continue  # Always there, and a term asked for twice enters once.
        if f"neighbors({settings.outcome})" in text:
            raise ConfigError(
                f"The term {text!r} would make the dependence differ between the two ends of a "
                "tie, which leaves the outcome without a joint law. Remove it."
            )
        for term in vocabulary.parse(text):
            exposures = [f for f in term if f.column == settings.treatment and f.weights]
            if len(exposures) > 1 or len(set(term)) < len(term):
                raise ConfigError(
                    f"The term {text!r} repeats a factor, or multiplies two measures of the "
                    "neighbors' treatment. Write a square as x^2, and use one such measure a term."
                )
            terms.append(term)
    return terms


def _at_risk(settings: Settings, units: pd.DataFrame) -> Mask:
    if settings.at_risk is None:
        return np.ones(len(units), bool)
    complete_column(units, settings.outcome)  # The others' outcomes stay as observed.
    at_risk = flag_column(units, settings.at_risk)
    if not at_risk.any():
        raise DataError(f"Nobody is at risk by {settings.at_risk!r}. Check how it is coded.")
    return at_risk


def _exposure(outcome: Variable, units: pd.DataFrame) -> Floats | None:
    if outcome.exposure is None:
        return None
    exposure = numeric_column(units, outcome.exposure)
    if (exposure <= 0).any():
        raise DataError(f"The exposure {outcome.exposure!r} must be positive for every unit.")
    return exposure


class _FieldBuilder:
    def __init__(self, settings: Settings, vocabulary: TermBuilder) -> None:
        self.settings, self.vocabulary = settings, vocabulary
        self.drops = {text: self._parse_drop(text) for text in settings.drop_terms}
        self.used_drops: set[str] = set()
        self.droppable: list[str] = []
        self.context_of = {
            factor.name: name
            for name, factors in vocabulary.context.items()
            for factor in factors
            if factor.name != name
        }

    def field(
        self,
        role: str,
        variables: list[Variable],
        predictors: list[Term],
        dependence: Weights,
        modeled: Mask,
        exposure: Floats | None = None,
    ) -> Field:
        weights = dependence if exposure is None else _on_rate_scale(dependence, exposure)
        parameters: list[Parameter] = []
        numbers: dict[object, int] = {}
        equations, precisions = {}, {}
        context = [(f,) for factors in self.vocabulary.context.values() for f in factors]
        is_small = sum(len(variable.columns) for variable in variables) <= MOST_MODELED_COLUMNS
        for variable in variables if is_small else ():
            couplings = self._couplings(variable, variables, weights)
            terms = self._kept(variable, _distinct([(), *predictors, *couplings]), variables)
            terms = _distinct([*terms, *context])
            adjustments = self._degree_adjustments(terms, weights, dependence)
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
                                context=self.context_of.get(term_name(term)),
                            )
                        )
                    index.append(numbers[key])
                equations[column] = Equation(column, (*terms, *adjustments), np.array(index))
            if isinstance(variable.family, Gaussian):
                precisions[variable.name] = len(parameters)
                parameters.append(Parameter(variable.name, VARIANCE))
        offset = None if exposure is None else np.log(exposure)
        return Field(
            role,
            tuple(variables),
            equations,
            tuple(parameters),
            precisions,
            weights,
            modeled,
            offset,
        )

    def check_every_drop_was_used(self) -> None:
        for text in self.drops.keys() - self.used_drops:
            raise ConfigError(
                f"drop_terms names {text!r}, which the model does not have. "
                + suggest(text, self.droppable)
            )

    def _couplings(self, variable: Variable, field: list[Variable], weights: Weights) -> list[Term]:
        own = [Factor(c, c) for other in field if other is not variable for c in other.columns]
        tied = [variable] if self.settings.cross_terms == "none" else field
        neighbors = [Factor(f"neighbors({c})", c, weights) for other in tied for c in other.columns]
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
        return not (crosses and self.settings.cross_terms == "free")

    def _degree_adjustments(
        self, terms: list[Term], weights: Weights, dependence: Weights
    ) -> list[Term]:
        if not self.settings.adjust_for_degree:
            return []
        used = [f.weights for term in terms for f in term if f.weights and f.transform is None]
        sums = [
            self.vocabulary.row_sum(dependence if w is weights else w) for w in dict.fromkeys(used)
        ]
        # strength() before connected(), so that of two equal columns the usual one stays.
        ordered = [self.vocabulary.degree(), *sorted(sums, key=lambda f: f.name, reverse=True)]
        return [term for term in _distinct([(f,) for f in ordered]) if term not in terms]

    def _parse_drop(self, text: str) -> tuple[str, str]:
        variable, tilde, term = text.partition("~")
        return (variable.strip(), term.strip()) if tilde else (self.settings.outcome, text.strip())

    def _kept(self, variable: Variable, terms: list[Term], field: list[Variable]) -> list[Term]:
        """The terms left by drop_terms, which removes a shared one from both its equations."""
        owner = {
            c: v.name for v in [*self.vocabulary.variables.values(), *field] for c in v.columns
        }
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
            outcome = self.settings.outcome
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


def _on_rate_scale(weights: Weights, exposure: Floats) -> Weights:
    """Dividing by √(E_i E_j) makes the neighbors' counts a rate, and keeps w symmetric."""
    network = weights.network
    shared = np.sqrt(exposure[network.rows] * exposure[network.indices])
    return Weights(network, weights.values / shared)
