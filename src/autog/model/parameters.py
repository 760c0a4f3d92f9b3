"""Coefficients as users see them, and as the library holds them.

The library holds natural parameters. A family may report them on a scale that is easier to read.
"""

import math
import numbers
from collections.abc import Mapping

import numpy as np
from scipy import sparse

from autog.arrays import Floats
from autog.errors import ConfigError, suggest
from autog.model.structure import GROUP_VARIANCE, AutoModel, Field
from autog.terms.factors import term_name

Params = Mapping[str, Mapping[str, float]]
"""variable → term → coefficient, as users write them."""

Coefficients = Mapping[str, Floats]
"""A field's role → its natural parameters, of shape (parameters,) or (draws, parameters)."""


def to_reported(field: Field, natural: Floats) -> Floats:
    reported = natural.copy()
    for variable, slots in field.slots:
        variable.family.to_reported(reported, slots)
    return reported


def to_natural(field: Field, reported: Floats) -> Floats:
    natural = reported.copy()
    for variable, slots in field.slots:
        variable.family.to_natural(natural, slots)
    return natural


def reported_errors(field: Field, natural: Floats, covariance: Floats) -> Floats:
    """The standard errors of the reported parameters, by the delta method."""
    if not field.slots:
        return np.sqrt(np.diag(covariance))
    jacobian = reporting_jacobian(field, natural)
    return np.sqrt((sparse.csr_array(jacobian) @ covariance * jacobian).sum(axis=1))


def reporting_jacobian(field: Field, natural: Floats) -> Floats:
    jacobian = np.eye(len(natural))
    for variable, slots in field.slots:
        variable.family.fill_jacobian(jacobian, natural, slots)
    return jacobian


def read_params(model: AutoModel, params: Params) -> dict[str, Floats]:
    """Natural parameters from a user's; an omitted term is 0."""
    if not isinstance(params, Mapping):
        raise ConfigError("params must be a dict such as {'y': {'Intercept': -1, 'a': 0.7}}.")
    columns = [column for field in model.fields for column in field.columns]
    for column, terms in params.items():
        if column not in columns or not isinstance(terms, Mapping):
            raise ConfigError(
                f"params must map a modeled variable to its terms, and {column!r} does not. "
                + suggest(column, columns)
            )
    fields = [model.outcome] if model.waves else model.fields
    return {field.role: to_natural(field, _read_field(field, params)) for field in fields}


def _read_field(field: Field, params: Params) -> Floats:
    given: dict[int, float] = {}
    for column, equation in field.equations.items():
        known = dict(zip(map(term_name, equation.terms), equation.index.tolist(), strict=True))
        known |= {
            p.term: k
            for k, p in enumerate(field.parameters)
            if p.variable == column and (p.extra or p.term == GROUP_VARIANCE)
        }
        for term, value in params.get(column, {}).items():
            if term not in known:
                raise ConfigError(
                    f"params gives {column!r} the term {term!r}, which its equation does not "
                    f"have. {suggest(term, known)}"
                )
            if not isinstance(value, numbers.Real) or not math.isfinite(value):
                raise ConfigError(f"params[{column!r}][{term!r}] must be a number, not {value!r}.")
            if field.parameters[known[term]].of_groups and float(value) < 0:
                raise ConfigError(f"params[{column!r}][{term!r}] cannot be negative.")
            if given.setdefault(known[term], float(value)) != value:
                raise ConfigError(
                    f"params gives two values to {field.parameters[known[term]].label!r}, which "
                    "two equations share. Give it once."
                )
    for variable, slots in field.slots:
        extra = {field.parameters[k].term: given[k] for k in slots.extra if k in given}
        variable.family.check_extra_parameters(variable.name, extra)
    reported = np.zeros(len(field.parameters))
    reported[list(given)] = list(given.values())
    return reported
