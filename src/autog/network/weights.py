"""How much each neighbor counts, and the spectrum that limits Gaussian dependence."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from autog.arrays import Floats
from autog.network.graph import Network

_DENSE_EIGENVALUES_UP_TO = 100


@dataclass(frozen=True, eq=False)
class Weights:
    """w_ij for each entry of a network. `normalized` weights have no eigenvalue past ±1."""

    network: Network
    values: Floats
    normalized: bool = False

    @cached_property
    def matrix(self) -> sparse.csr_array:
        return self.network.matrix(self.values)

    @property
    def transposed(self) -> Floats:
        """w_ji for each entry (i, j)."""
        return self.values[self.network.mirror]

    @property
    def row_sums(self) -> Floats:
        return self.network.row_sums(self.values)

    @property
    def is_symmetric(self) -> bool:
        transposed = self.transposed
        differs = self.values != transposed
        return bool(np.allclose(self.values[differs], transposed[differs], rtol=1e-9, atol=0))

    @property
    def symmetrized(self) -> Floats:
        """Symmetric weights with the same eigenvalues, since each scheme only rescales rows."""
        return np.sqrt(self.values * self.transposed)

    def on(self, network: Network) -> "Weights":
        """The same weights on a network with more ties, which get 0."""
        if network is self.network:
            return self
        return Weights(network, self.matrix[network.rows, network.indices], self.normalized)

    def eigenvalue_bound(self, side: int, sharp: bool = False) -> float:
        """A bound on the largest (side 1) or smallest (side -1) eigenvalue; itself if `sharp`."""
        if self.normalized and not sharp:
            return float(side)
        return self._largest if side > 0 else self._smallest

    @cached_property
    def _largest(self) -> float:
        return self._extreme_eigenvalue(1)

    @cached_property
    def _smallest(self) -> float:
        return self._extreme_eigenvalue(-1)

    def _extreme_eigenvalue(self, side: int) -> float:
        from scipy.sparse.linalg import eigsh

        similar = side * self.network.matrix(self.symmetrized)
        if not similar.count_nonzero():
            return 0.0
        if self.network.size <= _DENSE_EIGENVALUES_UP_TO:
            return side * float(np.linalg.eigvalsh(similar.toarray())[-1])
        start = 1.5 + np.sin(np.arange(self.network.size))
        top = eigsh(similar, 1, which="LA", v0=start, ncv=40, tol=1e-6, return_eigenvectors=False)
        return side * float(top[0])


def make_weights(
    network: Network,
    scheme: str,
    direction: str = "either",
    tie_type: str | None = None,
    totals: Floats | None = None,
    use_tie_weights: bool = True,
) -> Weights:
    """Weights by `scheme`, over the ties of one direction and type.

    With u the user's tie weights (or 1) and s their row sums, `sum` is u_ij, `mean` is u_ij / s_i
    and `symmetric` is u_ij / √(s_i s_j). `totals` replaces s in a mean.
    """
    own = network.tie_weights if use_tie_weights else None
    values = np.ones(len(network.indices)) if own is None else own
    if direction != "either":
        values = values * (network.named if direction == "named" else network.named[network.mirror])
    if tie_type is not None:
        values = values * network.types[tie_type]
    if scheme == "sum":
        return Weights(network, values)
    outgoing = network.row_sums(values)
    if scheme == "mean":
        divisor = np.repeat(outgoing if totals is None else totals, network.degree)
    else:
        incoming = outgoing if direction == "either" else network.matrix(values).sum(axis=0)
        divisor = np.sqrt(np.repeat(outgoing, network.degree) * incoming[network.indices])
    scaled = np.divide(values, divisor, out=np.zeros(len(values)), where=values > 0)
    return Weights(network, scaled, normalized=True)
