"""An information matrix with its prior, in a form whose cost grows in step with a context's levels.

Two levels of a context share no unit, so the information is mostly zeros. Their prior ties every
level to every other, but only through their mean, which is kept apart as a term of low rank.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from autog.arrays import Floats, Mask
from autog.fitting import linalg


class Factored(NamedTuple):
    solve: Callable[[Floats], Floats]
    log_determinant: float


@dataclass(frozen=True)
class Precision:
    """The symmetric matrix `main - low_rank @ low_rank.T`. With levels, `main` is sparse."""

    main: Any
    low_rank: Floats

    @classmethod
    def of(cls, matrix: Any) -> "Precision":
        return cls(matrix, np.zeros((matrix.shape[0], 0)))

    def __add__(self, matrix: Any) -> "Precision":
        return Precision(self.main + matrix, self.low_rank)

    def __mul__(self, multiple: float) -> "Precision":
        return Precision(self.main * multiple, self.low_rank * np.sqrt(multiple))

    def __matmul__(self, right: Floats) -> Floats:
        return np.asarray(self.main @ right - self.low_rank @ (self.low_rank.T @ right))

    def among(self, kept: Mask) -> "Precision":
        return Precision(self.main[kept][:, kept], self.low_rank[kept])

    def dense(self) -> Floats:
        return linalg.dense(self.main) - self.low_rank @ self.low_rank.T

    def factored(self) -> Factored | None:
        """None if the matrix is not positive definite."""
        if sparse.issparse(self.main):
            return self._factored_sparsely()
        if (lower := linalg.cholesky(self.dense())) is None:
            return None
        return Factored(partial(linalg.solve, lower), 2 * float(np.log(np.diag(lower)).sum()))

    def solve(self, right: Floats) -> Floats:
        if (factored := self.factored()) is None:
            raise np.linalg.LinAlgError("The matrix is not positive definite.")
        return factored.solve(right)

    def inverse(self) -> Floats:
        return self.solve(np.eye(len(self.low_rank)))

    def _factored_sparsely(self) -> Factored | None:
        from scipy.sparse.linalg import splu

        # The matrix is this one's Schur complement, so it has the same determinant and solutions.
        size, rank = self.low_rank.shape
        border = sparse.csr_array(self.low_rank)
        blocks = [[self.main, border], [border.T, sparse.eye_array(rank)]]
        bordered = sparse.block_array(blocks, format="csc")
        if not np.isfinite(bordered.data).all():
            return None
        # Taking the emptiest columns first leaves the zeros between levels as they are.
        order = np.argsort(np.diff(bordered.indptr), kind="stable")
        try:
            lu = splu(bordered[order][:, order], "NATURAL", 0, options={"SymmetricMode": True})
        except RuntimeError:  # exactly singular
            return None
        pivots = lu.U.diagonal()
        if (lu.perm_r != lu.perm_c).any() or not (pivots > 0).all():
            return None
        places = np.argsort(order)[:size]

        def solve(right: Floats) -> Floats:
            padded = np.zeros((size + rank, *right.shape[1:]))
            padded[places] = right
            return np.asarray(lu.solve(padded)[places])

        return Factored(solve, float(np.log(pivots).sum()))
