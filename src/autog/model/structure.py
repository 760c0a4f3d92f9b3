"""An auto-model without its data or coefficients: three fields of equations on one network.

A field is a set of variables with one joint law: the covariates, the treatment given them, or the
outcome given both. Each numeric column of a field has an equation for its natural parameter, a
sum of coefficients times terms. A term is a product of factors.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from autog.arrays import Floats, Ints, Mask
from autog.errors import FitError
from autog.model.settings import Settings
from autog.model.variables import Values, Variable
from autog.network.graph import Network
from autog.network.weights import Weights

INTERCEPT = "Intercept"
VARIANCE = "variance"
MOST_MODELED_COLUMNS = 100  # A field has a coefficient for each pair of its columns.


@dataclass(frozen=True)
class Factor:
    """A `column`, summed over neighbors if it has `weights`, then put through `transform`.

    A factor without a column is fixed: the model holds its values under its name.
    """

    name: str
    column: str | None = None
    weights: Weights | None = None
    transform: Callable[[Any], Any] | None = field(default=None, compare=False)


Term = tuple[Factor, ...]


def term_name(term: Term) -> str:
    return ":".join(factor.name for factor in term) or INTERCEPT


@dataclass(frozen=True)
class Parameter:
    """One coefficient, named by the earliest equation that it is in.

    Attributes:
        shared: it is in two equations.
        dependence: it ties its field to itself across the network.
        optional: a degree adjustment, left out of a fit in which other terms span it.
        context: the context variable of whose level it is the effect.
    """

    variable: str
    term: str
    shared: bool = False
    dependence: bool = False
    optional: bool = False
    context: str | None = None

    @property
    def label(self) -> str:
        return f"{self.variable} ~ {self.term}"


@dataclass(frozen=True, eq=False)
class Equation:
    """`terms[k]` is multiplied by the field's coefficient number `index[k]`."""

    column: str
    terms: tuple[Term, ...]
    index: Ints


@dataclass(frozen=True, eq=False)
class Field:
    """Coefficients are on the natural scale, and a Gaussian's precision is one of them.

    Attributes:
        weights: the weights of its dependence on itself.
        precisions: for each Gaussian column, the number of its precision.
        modeled: the units that follow these equations; the others keep their values.
        offset: added to every equation: the log exposure of a count.
    """

    role: str
    variables: tuple[Variable, ...]
    equations: Mapping[str, Equation]
    parameters: tuple[Parameter, ...]
    precisions: Mapping[str, int]
    weights: Weights
    modeled: Mask
    offset: Floats | None = None

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(column for variable in self.variables for column in variable.columns)

    def require_equations(self) -> None:
        """A field of too many columns has none, and can only be held as observed."""
        if len(self.columns) > MOST_MODELED_COLUMNS:
            raise FitError(
                f"The {self.role} take {len(self.columns)} columns, and a model of them can have "
                f"{MOST_MODELED_COLUMNS}. Merge levels, or pass some covariates as context."
            )

    @cached_property
    def free_weights(self) -> Weights:
        """The dependence among modeled units alone."""
        if self.modeled.all():
            return self.weights
        network = self.weights.network
        free = self.modeled[network.rows] & self.modeled[network.indices]
        return Weights(network, self.weights.values * free, self.weights.normalized)

    def couplings(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """How each column enters each equation: a unit's own value, and its neighbors'.

        Both are (..., equations, columns), for coefficients of shape (..., parameters).
        """
        place = {column: k for k, column in enumerate(self.columns)}
        own, neighbors = np.zeros((2, *coefficients.shape[:-1], len(place), len(place)))
        for row, equation in enumerate(self.equations.values()):
            for term, number in zip(equation.terms, equation.index, strict=True):
                if self.is_coupling(term):
                    target = own if term[0].weights is None else neighbors
                    target[..., row, place[str(term[0].column)]] = coefficients[..., number]
        return own, neighbors

    def is_coupling(self, term: Term) -> bool:
        return any(factor.column in self.equations for factor in term)


@dataclass(frozen=True, eq=False)
class AutoModel:
    """`fixed` holds the values of the fixed factors, a column for each of `fixed_names`."""

    settings: Settings
    network: Network
    covariates: Field
    treatment: Field
    outcome: Field
    fixed: sparse.csc_array
    fixed_names: Mapping[str, int]
    clusters: Ints | None = None

    @property
    def fields(self) -> tuple[Field, Field, Field]:
        """In causal order."""
        return self.covariates, self.treatment, self.outcome

    @property
    def outcome_variable(self) -> Variable:
        return self.outcome.variables[0]

    def factor_values(self, factor: Factor, values: Values) -> Floats:
        if factor.column is None:
            column = self.fixed_names[factor.name]
            entries = slice(*self.fixed.indptr[column : column + 2])
            result = np.zeros(self.network.size)
            result[self.fixed.indices[entries]] = self.fixed.data[entries]
            return result
        result = values[factor.column]
        if factor.weights is not None:
            result = factor.weights.matrix @ result
        return result if factor.transform is None else factor.transform(result)

    def design(self, terms: tuple[Term, ...], values: Values) -> Any:
        """The terms' values, (units, terms): sparse if it is mostly the levels of a context."""
        levels = [k for k, term in enumerate(terms) if self.is_level(term)]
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

    def is_level(self, term: Term) -> bool:
        return len(term) == 1 and term[0].column is None and term[0].name.endswith("]")
