"""A field's conditional log-likelihood over chosen units, with its derivatives.

Coding and pseudolikelihood maximize the same function; they differ in the units.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from autog.arrays import Floats, Ints, Mask
from autog.model.families import Gaussian, Moments, TruncatedPoisson
from autog.model.structure import AutoModel, Field
from autog.model.variables import Values, Variable


@dataclass(frozen=True)
class Block:
    """One variable: natural parameter k is `designs[k] @ coefficients[index[k]] + offset`."""

    variable: Variable
    designs: list[Any]  # dense or sparse
    index: list[Ints]
    statistics: Floats
    offset: Floats | float

    def linear(self, coefficients: Floats) -> Floats:
        pairs = zip(self.designs, self.index, strict=True)
        return np.column_stack([design @ coefficients[index] for design, index in pairs])

    def eta(self, coefficients: Floats) -> Floats:
        return np.asarray(self.linear(coefficients) + self.offset)

    def moments(self, coefficients: Floats) -> Moments:
        return self.variable.family.moments(self.eta(coefficients))

    def add_gradient(self, gradient: Floats, residuals: Floats) -> None:
        for k, (design, index) in enumerate(zip(self.designs, self.index, strict=True)):
            gradient[index] += design.T @ residuals[:, k]


@dataclass(frozen=True)
class Likelihood:
    field: Field
    units: Mask
    blocks: list[Block]
    size: int

    @classmethod
    def of(cls, model: AutoModel, field: Field, values: Values, units: Mask) -> "Likelihood":
        rows: Any = slice(None) if units.all() else np.flatnonzero(units)
        blocks = []
        for variable in field.variables:
            equations = [field.equations[column] for column in variable.columns]
            # A categorical's equations have the same terms, so they share one design.
            designs = [model.design(equations[0].terms, values)[rows]] * len(equations)
            index = [equation.index for equation in equations]
            if isinstance(variable.family, Gaussian):
                designs.append(np.ones((int(units.sum()), 1)))
                index.append(np.array([field.precisions[variable.name]]))
            statistics = variable.family.statistics([values[c][rows] for c in variable.columns])
            offset = 0.0 if field.offset is None else field.offset[rows, None]
            blocks.append(Block(variable, designs, index, statistics, offset))
        return cls(field, units, blocks, len(field.parameters))

    def restricted(self, kept: Mask) -> "Likelihood":
        """The likelihood of the kept coefficients, renumbered, with the others at 0."""
        if kept.all():
            return self
        numbers = np.cumsum(kept) - 1
        blocks = [
            replace(
                block,
                designs=[d[:, kept[i]] for d, i in zip(block.designs, block.index, strict=True)],
                index=[numbers[i[kept[i]]] for i in block.index],
            )
            for block in self.blocks
        ]
        return replace(self, blocks=blocks, size=int(kept.sum()))

    def start(self) -> Floats:
        """Zeros, but for a Gaussian's precision and a count's intercept."""
        coefficients = np.zeros(self.size)
        for block in self.blocks:
            if isinstance(block.variable.family, Gaussian):
                coefficients[block.index[1]] = block.variable.scale**-2
            elif isinstance(block.variable.family, TruncatedPoisson):
                rate = (block.statistics.mean() + 0.01) / np.exp(block.offset).mean()
                coefficients[block.index[0][0]] = np.log(rate)
        return coefficients

    def evaluate(self, coefficients: Floats) -> tuple[float, Floats, Floats]:
        """The log-likelihood, its gradient and the information. Out of range, the first is -inf."""
        total, gradient = 0.0, np.zeros(self.size)
        information = np.zeros((self.size, self.size))
        for block in self.blocks:
            eta = block.eta(coefficients)
            with np.errstate(all="ignore"):
                log_partition, mean, covariance = block.variable.family.moments(eta)
                total += float((eta * block.statistics).sum() - log_partition.sum())
            if not np.isfinite(total):
                return -np.inf, gradient, information
            block.add_gradient(gradient, block.statistics - mean)
            for k, (left, rows) in enumerate(zip(block.designs, block.index, strict=True)):
                for m in range(k + 1):
                    part = dense(left.T @ scale_rows(block.designs[m], covariance[:, k, m]))
                    information[np.ix_(rows, block.index[m])] += part
                    if m < k:
                        information[np.ix_(block.index[m], rows)] += part.T
        return total, gradient, information

    def firth_gradient(self, coefficients: Floats, inverse_information: Floats) -> Floats:
        """The gradient of half the log determinant of the information."""
        gradient = np.zeros(self.size)
        for block in self.blocks:
            count = len(block.designs)
            leverage = np.empty((len(block.statistics), count, count))
            for k, m in np.ndindex(count, count):
                left = (
                    block.designs[k] @ inverse_information[np.ix_(block.index[k], block.index[m])]
                )
                leverage[:, k, m] = (block.designs[m] * left).sum(axis=1)
            skewness = block.variable.family.skewness(block.eta(coefficients), leverage)
            block.add_gradient(gradient, skewness / 2)
        return gradient

    def scores(self, coefficients: Floats, combinations: Floats) -> Floats:
        """Each unit's score times `combinations`, which is (coefficients, m): (units, m)."""
        result = np.zeros((int(self.units.sum()), combinations.shape[1]))
        for block in self.blocks:
            residuals = block.statistics - block.moments(coefficients).mean
            for k, (design, index) in enumerate(zip(block.designs, block.index, strict=True)):
                # Most combinations involve none of one equation's coefficients.
                touched = np.flatnonzero(combinations[index].any(axis=0))
                part = design @ combinations[np.ix_(index, touched)]
                result[:, touched] += residuals[:, [k]] * part
        return result

    def sparse_scores(self, coefficients: Floats) -> sparse.csr_array:
        """Each unit's score, (units, coefficients), for designs that are mostly levels."""
        result = sparse.csr_array((int(self.units.sum()), self.size))
        identity = sparse.eye_array(self.size, format="csr")
        for block in self.blocks:
            residuals = block.statistics - block.moments(coefficients).mean
            for k, (design, index) in enumerate(zip(block.designs, block.index, strict=True)):
                result += sparse.csr_array(scale_rows(design, residuals[:, k])) @ identity[index]
        return result


def scale_rows(matrix: Any, weights: Floats) -> Any:
    if sparse.issparse(matrix):
        data = matrix.data * np.repeat(weights, np.diff(matrix.indptr))
        return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)
    return matrix * weights[:, None]


def dense(matrix: Any) -> Floats:
    return np.asarray(matrix.toarray() if sparse.issparse(matrix) else matrix)
