"""The factors that terms are made of, and the parser for the terms that users write."""

import itertools
import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import sparse

from autog.arrays import Floats, Ints
from autog.errors import ConfigError, DataError, suggest
from autog.model.families import Categorical
from autog.model.settings import Settings
from autog.model.structure import Factor, Term
from autog.model.variables import (
    Variable,
    complete_column,
    level_codes,
    level_name,
    numeric_column,
)
from autog.network.graph import Network
from autog.network.weights import Weights, make_weights
from autog.terms import curves

MOST_CONTEXT_LEVELS = 2000
_CALL = re.compile(r"(\w+)\((.*)\)")
_POWER = re.compile(r"(.+?)\s*(?:\^|\*\*)\s*([2-5])")
_FORMS = (
    "A term is x, x[level], neighbors(x), neighbors(x, tie type), any_neighbor(a), at_least(a, k), "
    "spline(x), log(x), x^2, degree(), strength() or connected(), or several joined by ':'."
)


class TermBuilder:
    """Makes each factor and each set of weights once, and collects the fixed factors' values."""

    def __init__(
        self,
        settings: Settings,
        network: Network,
        units: pd.DataFrame,
        variables: Mapping[str, Variable],
        shape_from: pd.DataFrame | None = None,
    ) -> None:
        self.settings, self.network, self.units = settings, network, units
        self.variables = variables
        self._shape_from = units if shape_from is None else shape_from
        self._weights: dict[tuple[object, ...], Weights] = {}
        self._row_sum_factors: dict[Weights, Factor] = {}
        self._fixed: dict[str, tuple[Ints, Floats]] = {}
        self.context = {name: self._context_factors(name) for name in settings.context}

    def fixed_columns(self) -> tuple[sparse.csc_array, dict[str, int]]:
        rows, data = zip(*self._fixed.values(), (np.zeros(0, int), np.zeros(0)), strict=True)
        starts = np.cumsum([0, *map(len, rows[:-1])])
        shape = (self.network.size, len(self._fixed))
        matrix = sparse.csc_array((np.concatenate(data), np.concatenate(rows), starts), shape=shape)
        return matrix, {name: k for k, name in enumerate(self._fixed)}

    def own(self, name: str) -> list[Factor]:
        return [Factor(column, column) for column in self.variables[name].columns]

    def neighbors(self, name: str, tie_type: str | None = None) -> list[Factor]:
        """The neighbors' treatment or covariate, for a later variable's equation."""
        scheme, direction = self.settings.scheme_of(name), self.settings.direction
        weights = self.weights(scheme, direction, tie_type)
        suffix = "" if tie_type is None else f", {tie_type}"
        return [
            Factor(f"neighbors({column}{suffix})", column, weights)
            for column in self.variables[name].columns
        ]

    def weights(
        self,
        scheme: str,
        direction: str = "either",
        tie_type: str | None = None,
        use_tie_weights: bool = True,
    ) -> Weights:
        key = (scheme, direction, tie_type, use_tie_weights or self.network.tie_weights is None)
        if key not in self._weights:
            if tie_type is not None and tie_type not in self.network.types:
                hint = suggest(tie_type, self.network.types) if self.network.types else ""
                raise ConfigError(f"No tie has the type {tie_type!r}. {hint or 'Set tie_types.'}")
            totals = (
                self._named_totals(tie_type) if (scheme, direction) == ("mean", "named") else None
            )
            made = make_weights(self.network, scheme, direction, tie_type, totals, use_tie_weights)
            self._weights[key] = made
            self._row_sum_factors[made] = Factor(_row_sum_name(self.network, *key))
        return self._weights[key]

    def row_sum(self, weights: Weights) -> Factor:
        """Σ_j w_ij, which recoding a variable adds to an equation."""
        return self._fix(self._row_sum_factors[weights].name, weights.row_sums)

    def degree(self) -> Factor:
        return self._fix("degree()", self.network.degree.astype(float))

    def parse(self, text: str) -> list[Term]:
        """The terms that `text` stands for: several, for a categorical or a spline."""
        if (whole := self._named(text.strip())) is not None:
            return [(factor,) for factor in whole]
        parts = re.split(r":(?![^(\[]*[)\]])", text)
        return list(itertools.product(*(self._parse_factor(part.strip()) for part in parts)))

    def _named(self, text: str) -> list[Factor] | None:
        if text in self.variables:
            return self.own(text)
        if text in self.context:
            return self.context[text]
        everything = itertools.chain(*map(self.own, self.variables), *self.context.values())
        return [factor for factor in everything if factor.name == text] or None

    def _parse_factor(self, text: str) -> list[Factor]:
        if (named := self._named(text)) is not None:
            return named
        if raised := _POWER.fullmatch(text):
            name, exponent = raised[1], int(raised[2])
            curve = curves.power(name, self._curved(name), exponent)
            return [self._curve(f"{name}^{exponent}", name, curve)]
        if not (call := _CALL.fullmatch(text)):
            known = [*self.variables, *self.context]
            raise ConfigError(
                f"The term {text!r} is not among the model's variables. {suggest(text, known)}"
            )
        whole = self._named(call[2].strip()) is not None
        arguments = [call[2].strip()] if whole else [a.strip() for a in call[2].split(",")]
        match call[1], arguments:
            case "degree", [""]:
                return [self.degree()]
            case "strength", [""]:
                return [self.row_sum(self.weights("symmetric"))]
            case "connected", [""]:
                return [self.row_sum(self.weights("mean"))]
            case "neighbors", [name, *tie_type] if len(tie_type) <= 1:
                return self._neighbors_of(name, *tie_type)
            case "any_neighbor", [name, *tie_type] if len(tie_type) <= 1:
                return [self._threshold("any_neighbor", arguments, name, 1, *tie_type)]
            case "at_least", [name, count, *tie_type] if count.isdigit() and len(tie_type) <= 1:
                return [self._threshold("at_least", arguments, name, int(count), *tie_type)]
            case "log", [name]:
                return [
                    self._curve(f"log({name})", name, curves.logarithm(name, self._curved(name)))
                ]
            case "spline", [name]:
                return self._spline(name, 4)
            case "spline", [name, knots] if knots in map(str, curves.SPLINE_KNOTS):
                return self._spline(name, int(knots))
        raise ConfigError(f"The term {text!r} is not understood. {_FORMS}")

    def _neighbors_of(self, name: str, tie_type: str | None = None) -> list[Factor]:
        for variable in self.variables.values():
            if name == variable.name or name in variable.columns:
                factors = self.neighbors(variable.name, tie_type)
                return [f for f in factors if name in (variable.name, f.column)]
        raise ConfigError(
            f"neighbors({name}) needs the treatment or a covariate. {suggest(name, self.variables)}"
        )

    def _threshold(
        self, form: str, arguments: list[str], name: str, count: int, tie_type: str | None = None
    ) -> Factor:
        if name != self.settings.treatment:
            raise ConfigError(
                f"{form}() counts treated neighbors, so {name!r} must be the treatment."
            )
        counting = self.weights("sum", self.settings.direction, tie_type, use_tie_weights=False)
        label = f"{form}({', '.join(arguments)})"
        return Factor(
            label, name, counting, lambda treated: (treated > count - 0.5).astype(treated.dtype)
        )

    def _spline(self, name: str, knots: int) -> list[Factor]:
        pieces = curves.spline(name, self._curved(name), knots)
        bends = [
            self._curve(f"spline({name}, {knots}).{k}", name, c) for k, c in enumerate(pieces, 1)
        ]
        return [*(self._named(name) or []), *bends]

    def _curved(self, name: str) -> Floats:
        """The observed values of a numeric covariate or context."""
        is_covariate = name in self.settings.covariates
        if (is_covariate and not isinstance(self.variables[name].family, Categorical)) or (
            self.context.get(name) == [Factor(name)]
        ):
            return numeric_column(self._shape_from, name)
        raise ConfigError(f"A curve needs a numeric covariate or context, and {name!r} is not one.")

    def _curve(self, label: str, name: str, curve: curves.Curve) -> Factor:
        if name in self.context:
            return self._fix(label, curve(numeric_column(self.units, name)))
        return Factor(label, name, transform=curve)

    def _context_factors(self, name: str) -> list[Factor]:
        column = complete_column(self.units, name)
        declared = self.settings.families.get(name)
        if declared not in (None, "categorical", "gaussian"):
            raise ConfigError(
                f"The context {name!r} can be 'categorical' or 'gaussian' (a number)."
            )
        if declared == "gaussian" or (
            declared is None and pd.api.types.is_float_dtype(column) and (column % 1 != 0).any()
        ):
            return [self._fix(name, numeric_column(self.units, name))]
        if isinstance(column.dtype, pd.CategoricalDtype):
            column = column.cat.remove_unused_categories()
        codes, levels = level_codes(column)
        if not 2 <= len(levels) <= min(MOST_CONTEXT_LEVELS, max(2, len(column) // 2)):
            raise DataError(
                f"The context {name!r} has {len(levels)} levels for {len(column)} units. It needs "
                f"2 to {MOST_CONTEXT_LEVELS} levels, of two units or more on average. If it is a "
                "measurement, declare it 'gaussian' in families."
            )
        members = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        factors = [Factor(f"{name}[{level_name(level)}]") for level in levels[1:]]
        for factor, rows in zip(factors, members[1:], strict=True):
            self._fixed[factor.name] = rows, np.ones(len(rows))
        return factors

    def _named_totals(self, tie_type: str | None) -> Floats | None:
        if self.settings.named_total is None:
            return None
        if tie_type is not None or self.network.tie_weights is not None:
            raise ConfigError(
                "named_total counts all the people named, so it cannot divide a weighted mean or "
                "a mean over one type of tie. Remove one of them."
            )
        totals = numeric_column(self.units, self.settings.named_total)
        if short := int((totals < self.network.row_sums(self.network.named)).sum()):
            raise DataError(
                f"For {short} units, {self.settings.named_total!r} is less than the number of "
                "people whom they name in the ties. It must count everyone named, surveyed or not."
            )
        return totals

    def _fix(self, name: str, values: Floats) -> Factor:
        self._fixed[name] = np.arange(len(values)), values
        return Factor(name)


def _row_sum_name(
    network: Network, scheme: object, direction: object, tie_type: object, weighted: object
) -> str:
    name = {"sum": "degree", "mean": "connected", "symmetric": "strength"}[str(scheme)]
    if scheme == "sum" and weighted and network.tie_weights is not None:
        name = "weighted_degree"
    over = [str(part) for part in (direction, tie_type) if part not in ("either", None)]
    return f"{name}({', '.join(over)})"
