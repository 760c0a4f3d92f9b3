"""Coefficients as users see them, and as the library holds them.

The library holds natural parameters. Users see a Gaussian's own coefficients on the scale of its
mean, with its variance. A coefficient shared by two equations is natural in both forms.
"""

import math
import numbers
from collections.abc import Iterator, Mapping

import numpy as np

from autog.arrays import Floats
from autog.errors import ConfigError, ImproperModelError, suggest
from autog.model.families import Gaussian
from autog.model.structure import VARIANCE, AutoModel, Field, term_name

Params = Mapping[str, Mapping[str, float]]
"""variable → term → coefficient, as users write them."""

Coefficients = Mapping[str, Floats]
"""A field's role → its natural parameters, of shape (parameters,) or (draws, parameters)."""


def _gaussian_blocks(field: Field) -> Iterator[tuple[list[int], int, float]]:
    """For each Gaussian: its unshared coefficients (intercept first), its precision, its center."""
    for variable in field.variables:
        if isinstance(variable.family, Gaussian):
            index = field.equations[variable.name].index
            unshared = [int(k) for k in index if not field.parameters[k].shared]
            yield unshared, field.precisions[variable.name], variable.family.center


def to_reported(field: Field, natural: Floats) -> Floats:
    reported = natural.copy()
    for unshared, precision, center in _gaussian_blocks(field):
        reported[..., precision] = 1 / natural[..., precision]
        reported[..., unshared] *= reported[..., [precision]]
        reported[..., unshared[0]] += center
    return reported


def to_natural(field: Field, reported: Floats) -> Floats:
    natural = reported.copy()
    for unshared, precision, center in _gaussian_blocks(field):
        natural[..., precision] = 1 / reported[..., precision]
        natural[..., unshared[0]] -= center
        natural[..., unshared] *= natural[..., [precision]]
    return natural


def reported_covariance(field: Field, natural: Floats, covariance: Floats) -> Floats:
    """The delta method."""
    jacobian = np.eye(len(natural))
    for unshared, precision, _ in _gaussian_blocks(field):
        variance = 1 / natural[precision]
        jacobian[unshared, unshared] = variance
        jacobian[unshared, precision] = -natural[unshared] * variance**2
        jacobian[precision, precision] = -(variance**2)
    return jacobian @ covariance @ jacobian.T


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
    return {field.role: to_natural(field, _read_field(field, params)) for field in model.fields}


def _read_field(field: Field, params: Params) -> Floats:
    given: dict[int, float] = {}
    for column, equation in field.equations.items():
        known = dict(zip(map(term_name, equation.terms), equation.index.tolist(), strict=True))
        if column in field.precisions:
            known[VARIANCE] = field.precisions[column]
        for term, value in params.get(column, {}).items():
            if term not in known:
                raise ConfigError(
                    f"params gives {column!r} the term {term!r}, which its equation does not "
                    f"have. {suggest(term, known)}"
                )
            if not isinstance(value, numbers.Real) or not math.isfinite(value):
                raise ConfigError(f"params[{column!r}][{term!r}] must be a number, not {value!r}.")
            if given.setdefault(known[term], float(value)) != value:
                raise ConfigError(
                    f"params gives two values to {field.parameters[known[term]].label!r}, which "
                    "two equations share. Give it once."
                )
    for column, number in field.precisions.items():
        if number not in given:
            raise ConfigError(f"params must give the Gaussian {column!r} a {VARIANCE!r}.")
        if given[number] <= 0:
            raise ImproperModelError(f"The variance of {column!r} must be positive.")
    reported = np.zeros(len(field.parameters))
    reported[list(given)] = list(given.values())
    return reported
