"""A field's conditional log-likelihood over chosen units, with its derivatives.

Coding and pseudolikelihood maximize the same function; they differ in the units.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from autog.arrays import Floats, Ints, Mask
from autog.families.base import Moments, Scores, Values, Variable
from autog.fitting.linalg import dense
from autog.model.structure import AutoModel, Field, ModelData, Parameter

BLOCK_ROWS = 16_384  # Sums are taken over this many units at a time, which fit in the cache.


@dataclass(frozen=True)
class Regression:
    """One variable: natural parameter k is `designs[k] @ coefficients[index[k]]`.

    The first also has `offset`.
    """

    variable: Variable
    designs: list[Any]  # dense or sparse
    index: list[Ints]
    statistics: Floats
    offset: Floats | float
    sizes: Floats | None

    @classmethod
    def of(
        cls, model: AutoModel, field: Field, variable: Variable, values: Values, rows: Any
    ) -> "Regression":
        """On the units `rows`: their numbers, or a slice."""
        equations = [field.equations[column] for column in variable.columns]
        # A categorical's equations have the same terms, so they share one design.
        design = model.design(equations[0].terms, values)[rows]
        designs, index = [design] * len(equations), [equation.index for equation in equations]
        if variable.family.is_curved:
            is_tied = np.isin(index[0], field.dependence)
            own, tied = np.flatnonzero(~is_tied), np.flatnonzero(is_tied)
            drag = np.outer(field.drag[rows], np.ones(len(tied)))
            designs = [design[:, own], dense(design[:, tied]), drag]
            index = [index[0][own], index[0][tied], index[0][tied]]
        for number in field.extra[variable.name]:
            designs.append(np.ones((design.shape[0], 1)))
            index.append(np.array([number]))
        statistics = variable.family.statistics([values[c][rows] for c in variable.columns])
        offset = 0.0 if field.offset is None else field.offset[rows]
        sizes = next((one[rows] for one in (field.sizes, field.followed) if one is not None), None)
        return cls(variable, designs, index, statistics, offset, sizes)

    @property
    def equations(self) -> int:
        """How many of its η are not extra parameters."""
        return len(self.index) - len(self.variable.family.extra_parameters)

    @property
    def tied(self) -> int:
        """Which η the dependence of a variable of one column enters."""
        return int(self.variable.family.is_curved)

    def blocks(self) -> Iterator[tuple[slice, "Regression"]]:
        """The regression on each block of its rows."""
        if len(self.statistics) <= BLOCK_ROWS:
            yield slice(None), self
            return
        for rows in row_blocks(len(self.statistics)):
            designs = [design[rows] for design in self.designs]
            offset = self.offset if isinstance(self.offset, float) else self.offset[rows]
            sizes = None if self.sizes is None else self.sizes[rows]
            statistics = self.statistics[rows]
            yield rows, Regression(self.variable, designs, self.index, statistics, offset, sizes)

    def linear(self, coefficients: Floats) -> Floats:
        pairs = zip(self.designs, self.index, strict=True)
        return np.array([design @ coefficients[index] for design, index in pairs]).T

    def eta(self, coefficients: Floats) -> Floats:
        eta = self.linear(coefficients)
        eta[:, 0] += self.offset
        return eta

    def moments(self, coefficients: Floats) -> Moments:
        return self.variable.family.moments(self.eta(coefficients), self.sizes)

    def scores(self, coefficients: Floats) -> Scores:
        return self.variable.family.scores(self.eta(coefficients), self.statistics, self.sizes)

    def add_gradient(self, gradient: Floats, residuals: Floats) -> None:
        for k, (design, index) in enumerate(zip(self.designs, self.index, strict=True)):
            gradient[index] += design.T @ residuals[:, k]

    def information_parts(self, covariance: Floats) -> Iterator[tuple[Ints, Ints, Any]]:
        """For each pair of natural parameters, its rows, its columns and its values."""
        for k, (left, rows) in enumerate(zip(self.designs, self.index, strict=True)):
            for m in range(k + 1):
                part = left.T @ scale_rows(self.designs[m], covariance[:, k, m])
                yield rows, self.index[m], part
                if m < k:
                    yield self.index[m], rows, part.T


@dataclass(frozen=True)
class Likelihood:
    field: Field
    units: Mask
    regressions: list[Regression]
    kept: Mask  # the field's parameters that it is a function of

    @cached_property
    def size(self) -> int:
        return int(self.kept.sum())

    @property
    def parameters(self) -> list[Parameter]:
        return [self.field.parameters[k] for k in np.flatnonzero(self.kept)]

    @classmethod
    def of(cls, data: ModelData, field: Field, units: Mask) -> "Likelihood":
        rows: Any = slice(None) if units.all() else np.flatnonzero(units)
        regressions = [
            Regression.of(data.model, field, one, data.values, rows) for one in field.variables
        ]
        return cls(field, units, regressions, np.ones(len(field.parameters), bool))

    def restricted(self, kept: Mask) -> "Likelihood":
        """The likelihood of the kept coefficients, renumbered, with the others at 0."""
        if kept.all():
            return self
        numbers = np.cumsum(kept) - 1
        regressions = [
            replace(
                regression,
                designs=[
                    d[:, kept[i]] for d, i in zip(regression.designs, regression.index, strict=True)
                ],
                index=[numbers[i[kept[i]]] for i in regression.index],
            )
            for regression in self.regressions
        ]
        return replace(self, regressions=regressions, kept=kept)

    def start(self) -> Floats:
        """Zeros, but for each family's guess at its intercept and extra parameters."""
        coefficients = np.zeros(self.size)
        for one in self.regressions:
            guess = one.variable.family.first_guess(one.variable, one.statistics.mean(), one.sizes)
            for index, value in zip(one.index, guess, strict=False):
                coefficients[index[:1]] = value
        return coefficients

    def dispersions(self, coefficients: Floats) -> dict[str, float]:
        """Pearson's statistic for each count: its variance as a multiple of the model's."""
        result = {}
        for one in self.regressions:
            if one.variable.family.holds == "counts":
                _, mean, covariance = one.moments(coefficients)
                pearson = ((one.statistics - mean)[:, 0] ** 2 / covariance[:, 0, 0]).sum()
                result[one.variable.name] = float(pearson) / max(1, len(mean) - len(one.index[0]))
        return result

    def evaluate(self, coefficients: Floats) -> tuple[float, Floats, Floats]:
        """`derivatives`, with a dense information."""
        total, gradient, information = self.derivatives(coefficients)
        return total, gradient, dense(information)

    def derivatives(self, coefficients: Floats) -> tuple[float, Floats, Any]:
        """The log-likelihood, its gradient and the information, which is sparse if the designs are.

        Out of range, the first is -inf.
        """
        total, gradient, shape = 0.0, np.zeros(self.size), (self.size, self.size)
        is_sparse = any(sparse.issparse(one.designs[0]) for one in self.regressions)
        information: Any = sparse.csr_array(shape) if is_sparse else np.zeros(shape)
        for _, block in self._blocks():
            with np.errstate(all="ignore"):
                part_of_total, residuals, covariance = block.scores(coefficients)
            total += part_of_total
            if not np.isfinite(total):
                return -np.inf, gradient, information
            block.add_gradient(gradient, residuals)
            if is_sparse:
                information += _assembled(list(block.information_parts(covariance)), shape)
            else:
                for rows, columns, part in block.information_parts(covariance):
                    information[rows[:, None], columns] += part
        return total, gradient, information

    def firth_gradient(self, coefficients: Floats, inverse_information: Floats) -> Floats:
        """The gradient of half the log determinant of the information."""
        gradient = np.zeros(self.size)
        for _, regression in self._blocks():
            designs, index = regression.designs, regression.index
            leverage = np.empty((len(regression.statistics), len(designs), len(designs)))
            for k, m in np.ndindex(leverage.shape[1:]):
                middle = inverse_information[index[k][:, None], index[m]]
                leverage[:, k, m] = _row_products(designs[k], middle, designs[m])
            family, eta = regression.variable.family, regression.eta(coefficients)
            skewness = family.skewness(eta, regression.sizes, leverage)
            regression.add_gradient(gradient, skewness / 2)
        return gradient

    def scores(self, coefficients: Floats, combinations: Floats) -> Floats:
        """Each unit's score times `combinations`, which is (coefficients, m): (units, m)."""
        result = np.zeros((int(self.units.sum()), combinations.shape[1]))
        for rows, regression in self._blocks():
            residuals = regression.scores(coefficients).residuals
            for k, (design, index) in enumerate(
                zip(regression.designs, regression.index, strict=True)
            ):
                # Most combinations involve none of one equation's coefficients.
                touched = np.flatnonzero(combinations[index].any(axis=0))
                part = design @ combinations[np.ix_(index, touched)]
                result[rows, touched] += residuals[:, [k]] * part
        return result

    def sparse_scores(self, coefficients: Floats) -> sparse.csr_array:
        """Each unit's score, (units, coefficients), for designs that are mostly levels."""
        result = sparse.csr_array((int(self.units.sum()), self.size))
        identity = sparse.eye_array(self.size, format="csr")
        for regression in self.regressions:
            residuals = regression.scores(coefficients).residuals
            for k, (design, index) in enumerate(
                zip(regression.designs, regression.index, strict=True)
            ):
                result += sparse.csr_array(scale_rows(design, residuals[:, k])) @ identity[index]
        return result

    def _blocks(self) -> Iterator[tuple[slice, Regression]]:
        return (block for regression in self.regressions for block in regression.blocks())


def row_blocks(count: int) -> list[slice]:
    return [slice(first, first + BLOCK_ROWS) for first in range(0, count, BLOCK_ROWS)]


def scale_rows(matrix: Any, weights: Floats) -> Any:
    if not isinstance(matrix, np.ndarray):
        data = matrix.data * np.repeat(weights, np.diff(matrix.indptr))
        return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)
    return matrix * weights[:, None]


def _assembled(parts: list[tuple[Ints, Ints, Any]], shape: tuple[int, int]) -> sparse.csr_array:
    """The sum of the parts, each in its rows and columns."""
    entries = []
    for rows, columns, part in parts:
        found = sparse.coo_array(part)
        entries.append((found.data, rows[found.row], columns[found.col]))
    values, *places = map(np.concatenate, zip(*entries, strict=True))
    return sparse.csr_array((values, tuple(places)), shape)


def _row_products(left: Any, middle: Floats, right: Any) -> Floats:
    """The diagonal of left @ middle @ right.T."""
    if not (sparse.issparse(left) and sparse.issparse(right)):
        return np.asarray((right * (left @ middle)).sum(axis=1))
    # Pair each entry of `left` with each of its row in `right`, as the rows are mostly zeros.
    rows = np.repeat(np.arange(left.shape[0]), np.diff(left.indptr))
    pairs = right[rows].tocoo()
    products = left.data[pairs.row] * middle[left.indices[pairs.row], pairs.col] * pairs.data
    return np.bincount(rows[pairs.row], products, left.shape[0]).astype(float)
