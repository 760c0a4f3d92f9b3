"""A field's conditional log-likelihood over chosen units, with its derivatives.

Coding and pseudolikelihood maximize the same function; they differ in the units.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from autog.arrays import Floats, Ints, Mask
from autog.families.base import Moments, Variable
from autog.model.structure import Field, ModelData, Parameter


@dataclass(frozen=True)
class Regression:
    """One variable: natural parameter k is `designs[k] @ coefficients[index[k]] + offset`."""

    variable: Variable
    designs: list[Any]  # dense or sparse
    index: list[Ints]
    statistics: Floats
    offset: Floats | float
    sizes: Floats | None

    def linear(self, coefficients: Floats) -> Floats:
        pairs = zip(self.designs, self.index, strict=True)
        return np.column_stack([design @ coefficients[index] for design, index in pairs])

    def eta(self, coefficients: Floats) -> Floats:
        return np.asarray(self.linear(coefficients) + self.offset)

    def moments(self, coefficients: Floats) -> Moments:
        return self.variable.family.moments(self.eta(coefficients), self.sizes)

    def add_gradient(self, gradient: Floats, residuals: Floats) -> None:
        for k, (design, index) in enumerate(zip(self.designs, self.index, strict=True)):
            gradient[index] += design.T @ residuals[:, k]


@dataclass(frozen=True)
class Likelihood:
    field: Field
    units: Mask
    regressions: list[Regression]
    kept: Mask  # the field's parameters that it is a function of

    @property
    def size(self) -> int:
        return int(self.kept.sum())

    @property
    def parameters(self) -> list[Parameter]:
        return [self.field.parameters[k] for k in np.flatnonzero(self.kept)]

    @classmethod
    def of(cls, data: ModelData, field: Field, units: Mask) -> "Likelihood":
        rows: Any = slice(None) if units.all() else np.flatnonzero(units)
        values, regressions = data.values, []
        for variable in field.variables:
            equations = [field.equations[column] for column in variable.columns]
            # A categorical's equations have the same terms, so they share one design.
            designs = [data.model.design(equations[0].terms, values)[rows]] * len(equations)
            index = [equation.index for equation in equations]
            for number in field.extra[variable.name]:
                designs.append(np.ones((int(units.sum()), 1)))
                index.append(np.array([number]))
            statistics = variable.family.statistics([values[c][rows] for c in variable.columns])
            offset = 0.0 if field.offset is None else field.offset[rows, None]
            sizes = None if field.sizes is None else field.sizes[rows]
            regressions.append(Regression(variable, designs, index, statistics, offset, sizes))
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
        """The log-likelihood, its gradient and the information. Out of range, the first is -inf."""
        total, gradient = 0.0, np.zeros(self.size)
        information = np.zeros((self.size, self.size))
        for regression in self.regressions:
            eta = regression.eta(coefficients)
            with np.errstate(all="ignore"):
                log_partition, mean, covariance = regression.variable.family.moments(
                    eta, regression.sizes
                )
                total += float((eta * regression.statistics).sum() - log_partition.sum())
            if not np.isfinite(total):
                return -np.inf, gradient, information
            regression.add_gradient(gradient, regression.statistics - mean)
            for k, (left, rows) in enumerate(
                zip(regression.designs, regression.index, strict=True)
            ):
                for m in range(k + 1):
                    part = dense(left.T @ scale_rows(regression.designs[m], covariance[:, k, m]))
                    information[np.ix_(rows, regression.index[m])] += part
                    if m < k:
                        information[np.ix_(regression.index[m], rows)] += part.T
        return total, gradient, information

    def firth_gradient(self, coefficients: Floats, inverse_information: Floats) -> Floats:
        """The gradient of half the log determinant of the information."""
        gradient = np.zeros(self.size)
        for regression in self.regressions:
            count = len(regression.designs)
            leverage = np.empty((len(regression.statistics), count, count))
            for k, m in np.ndindex(count, count):
                left = (
                    regression.designs[k]
                    @ inverse_information[np.ix_(regression.index[k], regression.index[m])]
                )
                leverage[:, k, m] = (regression.designs[m] * left).sum(axis=1)
            family, eta = regression.variable.family, regression.eta(coefficients)
            skewness = family.skewness(eta, regression.sizes, leverage)
            regression.add_gradient(gradient, skewness / 2)
        return gradient

    def scores(self, coefficients: Floats, combinations: Floats) -> Floats:
        """Each unit's score times `combinations`, which is (coefficients, m): (units, m)."""
        result = np.zeros((int(self.units.sum()), combinations.shape[1]))
        for regression in self.regressions:
            residuals = regression.statistics - regression.moments(coefficients).mean
            for k, (design, index) in enumerate(
                zip(regression.designs, regression.index, strict=True)
            ):
                # Most combinations involve none of one equation's coefficients.
                touched = np.flatnonzero(combinations[index].any(axis=0))
                part = design @ combinations[np.ix_(index, touched)]
                result[:, touched] += residuals[:, [k]] * part
        return result

    def sparse_scores(self, coefficients: Floats) -> sparse.csr_array:
        """Each unit's score, (units, coefficients), for designs that are mostly levels."""
        result = sparse.csr_array((int(self.units.sum()), self.size))
        identity = sparse.eye_array(self.size, format="csr")
        for regression in self.regressions:
            residuals = regression.statistics - regression.moments(coefficients).mean
            for k, (design, index) in enumerate(
                zip(regression.designs, regression.index, strict=True)
            ):
                result += sparse.csr_array(scale_rows(design, residuals[:, k])) @ identity[index]
        return result


def scale_rows(matrix: Any, weights: Floats) -> Any:
    if sparse.issparse(matrix):
        data = matrix.data * np.repeat(weights, np.diff(matrix.indptr))
        return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)
    return matrix * weights[:, None]


def dense(matrix: Any) -> Floats:
    return np.asarray(matrix.toarray() if sparse.issparse(matrix) else matrix)
