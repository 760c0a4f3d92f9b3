"""An equation evaluated in lanes, as a function of the treatment."""

from collections.abc import Container, Iterable, Mapping
from functools import reduce
from typing import NamedTuple

import numpy as np

from autog.arrays import Floats, Floats32
from autog.families import Values
from autog.model.structure import Equation, Field
from autog.model.waves import PREVIOUS
from autog.sampling.kernels.sums import add_scaled
from autog.sampling.tiling import Tiling, empty_lanes, lanes_last
from autog.terms.factors import Factor, Term
from autog.terms.syntax import Neighbors

LaneColumns = Mapping[str, Floats32]
"""Each column of the earlier fields, (sites, lanes); or (sites, 1) if it is as observed."""


def _held(column: str) -> str:
    """The column of the values that stay as observed, 0 for the modeled units.

    Neighbors feel them as they do a covariate, and the chain runs among the rest.
    """
    return f"held({column})"


class Feature(NamedTuple):
    """The part of a term that reads the treatment: a unit's own, its neighbors', or both."""

    own: Term
    neighbors: Factor | None


class Predictor:
    """The terms of an equation that do not read its own field.

    Given the columns of the `treatment`, terms are grouped by the feature that they hold, and each
    group gives that feature's slope. The rest of the equation comes first. A term that reads only
    `observed` columns is worked out once.
    """

    def __init__(
        self,
        tiling: Tiling,
        field: Field,
        equation: Equation,
        treatment: Container[str] = (),
        observed: LaneColumns | None = None,
    ) -> None:
        self.tiling = tiling
        self.features: list[Feature] = []
        self._offset = None
        if field.offset is not None:
            self._offset = tiling.repeat(field.offset.astype(np.float32))[:, None]
        self._fixed: list[tuple[int, int, int]] = []  # group, fixed factor, coefficient
        self._products: list[tuple[int, Term, int]] = []  # group, factors, coefficient
        for term, number in zip(equation.terms, equation.index, strict=True):
            if field.is_coupling(term):
                if not field.modeled.all() and not field.variables[0].family.is_curved:
                    held = _held(str(term[0].column))
                    factor = Factor(Neighbors(held), held, field.weights)
                    self._products.append((0, (factor,), number))
                continue
            reads = [f for f in term if f.column in treatment]
            rest = tuple(factor for factor in term if factor not in reads)
            group = self._group(reads)
            if len(rest) <= 1 and not any(factor.column for factor in rest):
                place = tiling.model.fixed_names[rest[0].name] if rest else -1
                self._fixed.append((group, place, number))
            else:
                self._products.append((group, rest, number))
        observed = observed or {}
        self._known = {
            term: self._product(term, observed, tiling.sites)
            for _, term, _ in self._products
            if all(factor.column is None or factor.column in observed for factor in term)
        }

    def evaluate(
        self, coefficients: Floats, columns: LaneColumns, sites: int, out: Floats32 | None = None
    ) -> Floats32:
        """(1 + features, sites, lanes), for coefficients of (lanes, parameters)."""
        by_parameter = lanes_last(coefficients)
        groups = 1 + len(self.features)
        of_fixed = np.zeros((groups, self.tiling.fixed_count, len(coefficients)), np.float32)
        for group, place, number in self._fixed:
            of_fixed[group, place] = by_parameter[number]
        out = empty_lanes(groups, sites) if out is None else out
        for group in range(groups):
            self.tiling.fixed.times(of_fixed[group], out[group])
        for group, term, number in self._products:
            product = (
                self._known[term] if term in self._known else self._product(term, columns, sites)
            )
            add_scaled(product, by_parameter[number : number + 1], out[group])
        if self._offset is not None:
            out[0] += self._offset[:sites]
        return out

    def _group(self, reads: list[Factor]) -> int:
        if not reads:
            return 0
        neighbors = next((factor for factor in reads if factor.weights), None)
        feature = Feature(tuple(factor for factor in reads if factor.weights is None), neighbors)
        if feature not in self.features:
            self.features.append(feature)
        return 1 + self.features.index(feature)

    def _product(self, term: Term, columns: LaneColumns, sites: int) -> Floats32:
        return reduce(np.multiply, (self._factor(factor, columns, sites) for factor in term))

    def _factor(self, factor: Factor, columns: LaneColumns, sites: int) -> Floats32:
        """(sites, lanes or 1)."""
        if factor.column is None:
            fixed = self.tiling.model.factor_values(factor, {}).astype(np.float32)
            return np.asarray(self.tiling.repeat(fixed)[:sites, None])
        values = columns[factor.column][:sites]
        if factor.weights is not None:
            values = self.tiling.neighbor_sums(factor.weights, factor.summed(values))
        return values if factor.transform is None else factor.transform(values)


def observed_columns(tiling: Tiling, values: Values, names: Iterable[str]) -> dict[str, Floats32]:
    """The named columns as observed, and the held treatments and outcomes if there are any."""
    chosen = {name: values[name] for name in (*names, *values.keys() & {PREVIOUS})}
    for field in tiling.model.fields:
        for column in () if field.modeled.all() else field.columns:
            chosen[_held(column)] = np.where(field.modeled, 0, values[column])
    return {name: tiling.repeat(one.astype(np.float32))[:, None] for name, one in chosen.items()}
