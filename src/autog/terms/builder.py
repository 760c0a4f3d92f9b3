"""From a term's syntax to its factors, on one network with its data."""

import itertools
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from autog.arrays import Floats, Ints
from autog.columns import complete_column, level_codes, numeric_column
from autog.errors import ConfigError, DataError, suggest
from autog.families import Variable
from autog.levels import level_name
from autog.network.graph import Network
from autog.network.nearby import second_neighbor_weights
from autog.network.weights import Weights, make_weights
from autog.specs import ModelSpec
from autog.terms import curves
from autog.terms.factors import Factor, Term
from autog.terms.syntax import (
    Curve,
    Expression,
    Log,
    Neighbors,
    NeighborsCurve,
    Own,
    Past,
    Power,
    RowSum,
    SecondNeighbors,
    ShareThreshold,
    Spline,
    Threshold,
    not_understood,
    parse_term,
)

MOST_CONTEXT_LEVELS = 2000
_ROUNDING = 1e-5  # of a share, which the sampler sums in single precision
_ROW_SUM_FORMS = {"sum": "degree", "mean": "connected", "symmetric": "strength"}


class TermBuilder:
    """Makes each factor and each set of weights once, and collects the fixed factors' values.

    Curves take their constants, such as knots, from the units `shape_from`.
    """

    def __init__(
        self,
        spec: ModelSpec,
        network: Network,
        units: pd.DataFrame,
        variables: Mapping[str, Variable],
        shape_from: pd.DataFrame,
    ) -> None:
        self.spec, self.network, self.units = spec, network, units
        self.variables, self._shape_from = variables, shape_from
        self._weights: dict[tuple[object, ...], Weights] = {}
        self._row_sums: dict[Weights, RowSum] = {}
        self._fixed: dict[str, tuple[Ints, Floats]] = {}
        self.context = {name: self._context_factors(name) for name in spec.context}
        wholes = {name: self.own(name) for name in variables} | self.context
        self._named = {f.name: [f] for factors in wholes.values() for f in factors} | wholes

    def fixed_columns(self) -> tuple[sparse.csc_array, dict[str, int]]:
        rows, data = zip(*self._fixed.values(), (np.zeros(0, np.int32), np.zeros(0)), strict=True)
        starts = np.cumsum([0, *map(len, rows[:-1])])
        starts = starts.astype(sparse.get_index_dtype(maxval=starts[-1]))
        shape = (self.network.size, len(self._fixed))
        matrix = sparse.csc_array((np.concatenate(data), np.concatenate(rows), starts), shape=shape)
        return matrix, {name: k for k, name in enumerate(self._fixed)}

    def own(self, name: str) -> list[Factor]:
        return [Factor(Own(column), column) for column in self.variables[name].columns]

    def neighbors(self, name: str, tie_type: str | None = None) -> list[Factor]:
        """The neighbors' treatment or covariate, for a later variable's equation."""
        weights = self.weights(self.spec.scheme_of(name), self.spec.direction, tie_type)
        return [Factor(Neighbors(c, tie_type), c, weights) for c in self.variables[name].columns]

    def weights(
        self,
        scheme: str,
        direction: str = "either",
        tie_type: str | None = None,
        use_tie_weights: bool = True,
    ) -> Weights:
        is_weighted = use_tie_weights and self.network.tie_weights is not None
        key = (scheme, direction, tie_type, is_weighted)
        if key not in self._weights:
            if tie_type is not None and tie_type not in self.network.types:
                hint = suggest(tie_type, self.network.types) if self.network.types else ""
                raise ConfigError(f"No tie has the type {tie_type!r}. {hint or 'Set tie_types.'}")
            is_share_of_named = (scheme, direction) == ("mean", "named")
            totals = self._named_totals(tie_type) if is_share_of_named else None
            shared = self.network.made_weights if totals is None else {}
            if key not in shared:
                shared[key] = make_weights(
                    self.network, scheme, direction, tie_type, totals, is_weighted
                )
            made = shared[key]
            form = "weighted_degree" if scheme == "sum" and is_weighted else _ROW_SUM_FORMS[scheme]
            over = tuple(part for part in (direction, tie_type) if part and part != "either")
            self._weights[key], self._row_sums[made] = made, RowSum(form, over)
        return self._weights[key]

    def row_sum(self, weights: Weights) -> Factor:
        """Σ_j w_ij, which recoding a variable adds to an equation."""
        return self.fix(self._row_sums[weights], weights.row_sums)

    def degree(self) -> Factor:
        return self.fix(RowSum("degree"), self.network.degree.astype(float))

    def fix(self, expression: Expression, values: Floats) -> Factor:
        self._fixed[str(expression)] = np.arange(len(values), dtype=np.int32), values
        return Factor(expression)

    def terms(self, text: str) -> list[Term]:
        """The terms that `text` stands for: several, for a categorical or a spline."""
        return list(itertools.product(*map(self._factors, parse_term(text, self._named))))

    def _factors(self, expression: Expression) -> list[Factor]:
        match expression:
            case Own(name) if name in self._named:
                return self._named[name]
            case Own(name):
                hint = suggest(name, [*self.variables, *self.context])
                raise ConfigError(f"The term {name!r} is not among the model's variables. {hint}")
            case RowSum("degree", ()):
                return [self.degree()]
            case RowSum("strength" | "connected" as form, ()):
                return [self.row_sum(self.weights("mean" if form == "connected" else "symmetric"))]
            case Neighbors(name, tie_type):
                return self._neighbors_of(name, tie_type)
            case SecondNeighbors(name):
                columns = (str(factor.column) for factor in self._neighbors_of(name, None))
                return [Factor(SecondNeighbors(c), c, self._second_weights) for c in columns]
            case NeighborsCurve(curve):
                (plain, *_), own = self._neighbors_of(curve.column, None), self._factors(curve)
                return [
                    replace(plain, expression=NeighborsCurve(f.expression), summand=f.transform)
                    if isinstance(f.expression, Curve)
                    else plain
                    for f in own
                ]
            case Threshold() | ShareThreshold():
                arms = self._counted(expression)
                return [self._threshold(replace(expression, column=arm)) for arm in arms]
            case Log(name):
                logarithm = curves.logarithm(name, self._numbers(name), name == self.spec.treatment)
                return [self._curve(expression, logarithm)]
            case Power(name, exponent):
                return [self._curve(expression, curves.power(name, self._numbers(name), exponent))]
            case Spline(name, knots, None):
                pieces = enumerate(curves.spline(name, self._numbers(name), knots), 1)
                bends = [self._curve(Spline(name, knots, k), piece) for k, piece in pieces]
                return [*self._named[name], *bends]
            case Past():
                raise ConfigError(
                    f"A study over time has {expression} already, and takes it in no product."
                )
        raise not_understood(expression)

    def _neighbors_of(self, name: str, tie_type: str | None) -> list[Factor]:
        for variable in self.variables.values():
            if name == variable.name or name in variable.columns:
                factors = self.neighbors(variable.name, tie_type)
                return [f for f in factors if name in (variable.name, f.column)]
        raise ConfigError(
            f"neighbors({name}) needs the treatment or a covariate. {suggest(name, self.variables)}"
        )

    @cached_property
    def _second_weights(self) -> Weights:
        weights = second_neighbor_weights(self.network)
        self._row_sums[weights] = RowSum("connected", ("two ties away",))
        return weights

    def _counted(self, threshold: Threshold | ShareThreshold) -> list[str]:
        """Each arm is counted apart."""
        treatment = self.variables[self.spec.treatment]
        columns = [c for c in treatment.columns if threshold.column in (treatment.name, c)]
        if not (columns and treatment.family.has_levels):
            raise ConfigError(
                f"{threshold} counts treated neighbors, so {threshold.column!r} must be the "
                "treatment, and not a dose."
            )
        return columns

    def _threshold(self, threshold: Threshold | ShareThreshold) -> Factor:
        if isinstance(threshold, ShareThreshold):
            scheme, cut = "mean", threshold.percent / 100 * (1 - _ROUNDING)
        else:
            scheme, cut = "sum", (1 if threshold.count is None else threshold.count) - 0.5
        counting = self.weights(scheme, self.spec.direction, threshold.tie_type, False)
        return Factor(threshold, threshold.column, counting, lambda n: (n > cut).astype(n.dtype))

    def _numbers(self, name: str) -> Floats:
        """The observed values of a numeric covariate or context, or of a dose."""
        is_number = name in self.variables and not self.variables[name].family.has_levels
        if is_number and name not in self._shape_from:
            raise DataError(
                f"A curve takes its range from the column {name!r}, which the units lack. Give "
                "them typical values of it."
            )
        if is_number or self.context.get(name) == [Factor(Own(name))]:
            return numeric_column(self._shape_from, name)
        raise ConfigError(
            f"A curve needs a numeric covariate or context, or a dose, and {name!r} is not one."
        )

    def _curve(self, curve: Curve, function: curves.Function) -> Factor:
        if curve.column in self.context:
            return self.fix(curve, function(numeric_column(self.units, curve.column)))
        return Factor(curve, curve.column, transform=function)

    def _context_factors(self, name: str) -> list[Factor]:
        column, declared = complete_column(self.units, name), self.spec.families.get(name)
        if declared and not declared.suits_context:
            raise ConfigError(
                f"The context {name!r} can be 'categorical' or 'gaussian' (a number)."
            )
        has_fractions = pd.api.types.is_float_dtype(column) and (column % 1 != 0).any()
        if not declared.has_levels if declared else has_fractions:
            return [self.fix(Own(name), numeric_column(self.units, name))]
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
        factors = [Factor(Own(f"{name}[{level_name(one)}]"), context=name) for one in levels[1:]]
        for factor, rows in zip(factors, members[1:], strict=True):
            self._fixed[factor.name] = rows.astype(np.int32), np.ones(len(rows))
        return factors

    def _named_totals(self, tie_type: str | None) -> Floats | None:
        if self.spec.named_total is None:
            return None
        if tie_type is not None or self.network.tie_weights is not None:
            raise ConfigError(
                "named_total counts all the people named, so it cannot divide a weighted mean or "
                "a mean over one type of tie. Remove one of them."
            )
        totals = numeric_column(self.units, self.spec.named_total)
        if short := int((totals < self.network.row_sums(self.network.named)).sum()):
            raise DataError(
                f"For {short} units, {self.spec.named_total!r} is less than the number of "
                "people whom they name in the ties. It must count everyone named, surveyed or not."
            )
        return totals
