"""Symmetric matrices whose rows may be on very different scales, such as days and indicators."""

from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.linalg import lapack

from autog.arrays import Floats


def dense(matrix: Any) -> Floats:
    return np.asarray(matrix.toarray() if sparse.issparse(matrix) else matrix)


def cholesky(matrix: Floats) -> Floats | None:
    """The lower factor, or None if the matrix is not positive definite."""
    if not np.isfinite(matrix).all():
        return None
    lower, failure = lapack.dpotrf(matrix, lower=True)
    return None if failure else np.asarray(lower)


def solve(factor: Floats, right: Floats) -> Floats:
    # LAPACK directly, since on small models scipy's checks take far longer than the work.
    return np.asarray(lapack.dpotrs(factor, right, lower=True)[0])


def inverse(matrix: Floats) -> Floats:
    return np.asarray(linalg.cho_solve((np.linalg.cholesky(matrix), True), np.eye(len(matrix))))


def smallest_ratio(matrix: Floats, reference: Floats) -> float:
    """The least of x'·matrix·x / x'·reference·x, which no change of units can move."""
    return float(linalg.eigh(matrix, reference, eigvals_only=True, subset_by_index=[0, 0])[0])


def with_ratio_at_least(matrix: Floats, reference: Floats, floor: float) -> Floats:
    """The matrix, raised in just the directions in which it is below `floor` times `reference`."""
    ratios, vectors = linalg.eigh(matrix, reference)
    back = reference @ vectors
    return np.asarray((back * np.maximum(ratios, floor)) @ back.T)
