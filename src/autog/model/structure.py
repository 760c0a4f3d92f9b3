"""An auto-model: fields of equations on one network, and the model together with its data.

A field is a set of variables with one joint law, given the fields before it: the covariates, the
treatment given them, or the outcome given both. Each numeric column of a field has an equation for
its natural parameter, which is a sum of coefficients times terms.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from autog.arrays import Floats, Ints, Mask
from autog.errors import FitError
from autog.families import Values, Variable
from autog.families.base import Slots
from autog.model.waves import Waves
from autog.network.graph import Network
from autog.network.weights import Weights
from autog.specs import ModelSpec
from autog.specs.model import Reading
from autog.terms.factors import INTERCEPT, Factor, Term, context_of

if TYPE_CHECKING:
    import pandas as pd

# The last two parameters of an outcome with groups. The second is no estimate: it is 0, and its
# draws move every level by the error that the data leave in the levels' mean.
GROUP_VARIANCE, LEVEL_ERROR = "variance of groups", "error of levels"
VARIANCE, ERROR = -2, -1  # their places
MOST_MODELED_COLUMNS = 100  # A field has a coefficient for each pair of its columns.


@dataclass(frozen=True)
class Parameter:
    """One coefficient, named by the earliest equation that it is in; or a family's extra parameter.

    Attributes:
        shared: it is in two equations.
        dependence: it ties its field to itself across the network.
        optional: a degree adjustment, left out of a fit in which other terms span it.
        context: the context variable of whose level it is the effect.
        extra: it belongs to the family, as a variance does, and is in no equation.
        of_groups: it describes the groups' random levels, and is in no equation.
        least: the least that it can be, as reported.
        reaches_least: an estimate may lie there.
        prior_sd: that of a normal prior around 0.
    """

    variable: str
    term: str
    shared: bool = False
    dependence: bool = False
    optional: bool = False
    context: str | None = None
    extra: bool = False
    of_groups: bool = False
    least: float = -np.inf
    reaches_least: bool = False
    prior_sd: float = np.inf

    @property
    def label(self) -> str:
        return f"{self.variable} ~ {self.term}"

    @property
    def is_slope(self) -> bool:
        return not (self.extra or self.of_groups) and self.term != INTERCEPT


@dataclass(frozen=True, eq=False)
class Equation:
    """`terms[k]` is multiplied by the field's coefficient number `index[k]`."""

    column: str
    terms: tuple[Term, ...]
    index: Ints


@dataclass(frozen=True, eq=False)
class Field:
    """Variables with one joint law. Its parameters are natural ones.

    Attributes:
        role: "covariates", "treatment" or "outcome".
        weights: the weights of its dependence on itself.
        modeled: the units that follow these equations; the others keep their values.
        sizes: each unit's exposure or trials, if the field's one variable has them.
        reading: why neighbors are alike. Only the outcome's can be other than contagion.
        held: the outcomes of those not at risk, and 0 for the others, if there are any.
        groups: each unit's group, if groups have random levels in its equation.
        followed: for an event, the share of its wave that each unit was followed for. It weights
            the unit's likelihood, as in an actuarial life table.
    """

    role: str
    variables: tuple[Variable, ...]
    equations: Mapping[str, Equation]
    parameters: tuple[Parameter, ...]
    weights: Weights
    modeled: Mask
    sizes: Floats | None = None
    reading: Reading = "contagion"
    held: Floats | None = None
    groups: Ints | None = None
    has_priors: bool = True
    followed: Floats | None = None

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(column for variable in self.variables for column in variable.columns)

    @property
    def dependence(self) -> list[int]:
        """The numbers of the coefficients that tie it to itself across the network."""
        return [number for number, one in enumerate(self.parameters) if one.dependence]

    @cached_property
    def offset(self) -> Floats | None:
        """What the sizes add to the equation."""
        return None if self.sizes is None else self.variables[0].family.offset(self.sizes)

    @cached_property
    def drag(self) -> Floats:
        """For a curved family, what a dependence of 1 adds to the coefficient of a count."""
        roots = np.ones(len(self.modeled)) if self.sizes is None else np.sqrt(self.sizes)
        return np.asarray(self.weights.matrix @ roots / roots / -2)

    @cached_property
    def extra(self) -> dict[str, list[int]]:
        """The numbers of each variable's extra parameters."""
        numbers: dict[str, list[int]] = {variable.name: [] for variable in self.variables}
        for number, parameter in enumerate(self.parameters):
            if parameter.extra:
                numbers[parameter.variable].append(number)
        return numbers

    @cached_property
    def slots(self) -> list[tuple[Variable, Slots]]:
        """For each variable with extra parameters. Only those are reported on other scales."""
        typical = {c: t for v in self.variables for c, t in zip(v.columns, v.typical, strict=True)}
        found = []
        for variable in (v for v in self.variables if self.extra[v.name]):
            slots, equation = (
                Slots([], {}, self.extra[variable.name]),
                self.equations[variable.name],
            )
            for term, number in zip(equation.terms, equation.index.tolist(), strict=True):
                if self.parameters[number].shared:
                    reach = 1.0 if term[0].weights is None else term[0].weights.row_sums.mean()
                    slots.shared[number] = reach * typical[str(term[0].column)]
                else:
                    slots.own.append(number)
            found.append((variable, slots))
        return found

    @cached_property
    def free_weights(self) -> Weights:
        """The dependence among modeled units alone."""
        if self.modeled.all():
            return self.weights
        network = self.weights.network
        free = self.modeled[network.rows] & self.modeled[network.indices]
        return Weights(network, self.weights.values * free, self.weights.normalized)

    @cached_property
    def floors(self) -> Floats:
        """The bounds that an estimate can reach, as a dispersion can 0."""
        return np.array([p.least if p.reaches_least else -np.inf for p in self.parameters])

    @property
    def degrees_of_freedom(self) -> float:
        """Of its estimates' errors."""
        return np.inf if self.groups is None else float(self.groups.max())

    def require_equations(self) -> None:
        """A field of too many columns has none, and can only be held as observed."""
        if len(self.columns) > MOST_MODELED_COLUMNS:
            raise FitError(
                f"The {self.role} take {len(self.columns)} columns, and a model of them can have "
                f"{MOST_MODELED_COLUMNS}. Merge levels, or pass some covariates as context."
            )

    def couplings(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """How each column enters each equation: a unit's own value, and its neighbors'.

        Both are (..., equations, columns), for coefficients of shape (..., parameters).
        """
        size = len(self.columns)
        both = np.zeros((*coefficients.shape[:-1], 2, size, size))
        kinds, rows, columns, numbers = self._coupling_places
        both[..., kinds, rows, columns] = coefficients[..., numbers]
        return both[..., 0, :, :], both[..., 1, :, :]

    @cached_property
    def _coupling_places(self) -> Ints:
        """For each coupling: whether it is with neighbors, its row, column and coefficient."""
        place = {column: k for k, column in enumerate(self.columns)}
        found = [
            (term[0].weights is not None, row, place[str(term[0].column)], number)
            for row, equation in enumerate(self.equations.values())
            for term, number in zip(equation.terms, equation.index, strict=True)
            if self.is_coupling(term)
        ]
        return np.array(found, int).reshape(-1, 4).T

    def is_coupling(self, term: Term) -> bool:
        """Whether the term reads this field's own variables."""
        return any(factor.column in self.equations for factor in term)

    def per_size(self, column: Floats) -> Floats:
        """Counts as rates or proportions, where the field has sizes."""
        return column if self.sizes is None else column / self.sizes

    def on_effects_scale(self, column: Floats) -> Floats:
        family = self.variables[0].family
        return self.per_size(column) if family.is_proportion else column + family.origin


@dataclass(frozen=True, eq=False)
class AutoModel:
    """A model's structure, without coefficients.

    Attributes:
        fields: in causal order.
        fixed: the values of the fixed factors, a column for each of `fixed_names`.
        waves: in a study over time, whose network has a copy of the people for each wave.
    """

    spec: ModelSpec
    network: Network
    fields: tuple[Field, ...]
    fixed: sparse.csc_array
    fixed_names: Mapping[str, int]
    clusters: Ints | None = None
    waves: Waves | None = None

    def field(self, role: str) -> Field:
        """The last field of that role."""
        return next(field for field in reversed(self.fields) if field.role == role)

    def with_field(self, field: Field) -> "AutoModel":
        """The model with `field` in place of the one of its role."""
        old = self.field(field.role)
        return replace(self, fields=tuple(field if one is old else one for one in self.fields))

    @property
    def covariates(self) -> Field:
        return self.field("covariates")

    @property
    def treatment(self) -> Field:
        return self.field("treatment")

    @property
    def outcome(self) -> Field:
        return self.field("outcome")

    @property
    def variables(self) -> list[Variable]:
        return [variable for field in self.fields for variable in field.variables]

    @property
    def outcome_variable(self) -> Variable:
        return self.outcome.variables[0]

    @property
    def treatment_variable(self) -> Variable:
        return self.treatment.variables[0]

    @property
    def is_linear(self) -> bool:
        """Whether its mean outcomes solve one linear system."""
        return self.outcome_variable.family.is_linear and self.waves is None

    @property
    def has_dose(self) -> bool:
        return not self.treatment_variable.family.has_levels

    @property
    def arms(self) -> list[str]:
        """The names of the treatment's levels if it has several arms, and otherwise none."""
        family = self.treatment_variable.family
        return list(family.describe()["levels"]) if family.holds == "levels" else []

    def reads_treatment(self, term: Term) -> bool:
        return any(factor.column in self.treatment.columns for factor in term)

    @property
    def outcome_equation(self) -> Equation:
        return self.outcome.equations[self.outcome_variable.name]

    @property
    def exposure_weights(self) -> list[Weights]:
        """The weights by which the outcome's terms read the neighbors' treatment."""
        factors = (factor for term in self.outcome_equation.terms for factor in term)
        return [f.weights for f in factors if f.column in self.treatment.columns and f.weights]

    @cached_property
    def reach(self) -> Network:
        """The pairs of units that any term joins: the ties, unless one reads farther."""
        equations = (equation for field in self.fields for equation in field.equations.values())
        used = (f.weights for one in equations for term in one.terms for f in term if f.weights)
        return next((w.network for w in used if w.network is not self.network), self.network)

    def factor_values(self, factor: Factor, values: Values) -> Floats:
        if factor.column is None:
            column = self.fixed_names[factor.name]
            entries = slice(*self.fixed.indptr[column : column + 2])
            result = np.zeros(self.network.size)
            result[self.fixed.indices[entries]] = self.fixed.data[entries]
            return result
        result = values[factor.column]
        if factor.weights is not None:
            result = factor.weights.matrix @ factor.summed(result)
        return result if factor.transform is None else factor.transform(result)

    def design(self, terms: tuple[Term, ...], values: Values) -> Any:
        """The terms' values, (units, terms): sparse if it is mostly the levels of a context."""
        levels = [k for k, term in enumerate(terms) if context_of(term)]
        others = sorted(set(range(len(terms))) - set(levels))
        dense = np.ones((self.network.size, len(others)), order="F")
        for place, k in enumerate(others):
            for factor in terms[k]:
                dense[:, place] *= self.factor_values(factor, values)
        if not levels:
            return dense
        indicators = self.fixed[:, [self.fixed_names[terms[k][0].name] for k in levels]]
        stacked = sparse.hstack([sparse.csc_array(dense), indicators], format="csc")
        return sparse.csr_array(stacked[:, np.argsort(others + levels)])


@dataclass(frozen=True, eq=False)
class ModelData:
    """A model with one data set.

    Attributes:
        values: the numeric columns of its variables.
        units: the table that it was built from, in the network's order. Policies read this.
    """

    model: AutoModel
    values: Values
    units: "pd.DataFrame"

    @property
    def treated(self) -> Floats:
        """1 for a unit in any arm but the first, or else its dose."""
        first, *others = (self.values[column] for column in self.model.treatment.columns)
        return sum(others, first)

    def with_values(self, values: Values) -> "ModelData":
        """Simulated values on the same units. The table stays as observed."""
        return replace(self, values=values)

    def with_model(self, model: AutoModel) -> "ModelData":
        return replace(self, model=model)
