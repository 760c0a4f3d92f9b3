"""Estimands as signed sums of average outcomes, or of their logarithms or log odds."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from autog.arrays import Floats, Mask
from autog.inference.estimates import RATIOS, Estimates, is_ratio

LINKS = ("difference", *RATIOS)
_TINY = 1e-12

Part = tuple[float, ...]
"""A signed weight, then the index of one average."""


@dataclass(frozen=True, eq=False)
class Contrasts:
    """`labels` has a row for each contrast. Each average lies within `bounds`."""

    labels: pd.DataFrame
    matrix: sparse.csr_array  # (rows, links × averages)
    bounds: Floats  # (2, the last axis of the averages)

    @classmethod
    def of(
        cls,
        labels: pd.DataFrame,
        parts: Iterable[Iterable[Part]],
        shape: tuple[int, ...],
        bounds: Floats,
    ) -> "Contrasts":
        """For averages of the given `shape`. A label's `scale` sets its link."""
        scales = labels.get("scale", ["difference"] * len(labels))
        entries = [
            (sign, row, LINKS.index(scale) if scale in RATIOS else 0, *place)
            for row, (scale, signed) in enumerate(zip(scales, parts, strict=True))
            for sign, *place in signed
        ]
        table = np.array(entries, float).reshape(-1, 3 + len(shape)).T
        sign, (row, *place) = table[0], table[1:].astype(int)
        whole = (len(LINKS), *shape)
        matrix = sparse.csr_array(
            (sign, (row, np.ravel_multi_index(place, whole))),
            shape=(len(labels), int(np.prod(whole))),
        )
        matrix.eliminate_zeros()
        return cls(labels, matrix, bounds)

    @cached_property
    def is_ratio(self) -> Mask:
        return is_ratio(self.labels)

    @cached_property
    def is_difference(self) -> Mask:
        """The rows on the outcome's own scale, which a tolerance is for."""
        return np.asarray(self.labels["scale"] == "difference")

    def linked(self, averages: Floats) -> Floats:
        """(n, rows) from n sets of averages. A ratio is given as its logarithm."""
        flat = averages.reshape(len(averages), self.matrix.shape[1] // len(LINKS))
        if not self.is_ratio.any():
            return np.asarray((self.matrix[:, : flat.shape[1]] @ flat.T).T)
        logs = np.log(np.maximum(flat, _TINY))
        log_odds = logs - np.log(np.maximum(1 - flat, _TINY))
        return np.asarray((self.matrix @ np.hstack([flat, logs, log_odds]).T).T)

    def monte_carlo_error(self, replicates: Floats) -> Floats:
        """The standard error, on the linked scale, of the contrasts of the replicates' mean."""
        if len(replicates) == 1:  # Nothing was sampled.
            return np.zeros(len(self.labels))
        center = replicates.mean(axis=0, keepdims=True)
        shrink = 1e-3  # The delta method, by a small step toward each replicate.
        spread = self.linked(center + shrink * (replicates - center)).std(axis=0, ddof=1) / shrink
        return np.asarray(spread / np.sqrt(len(replicates)))

    def estimates(
        self, replicates: Floats, distances: Floats, other_error: Floats | float, margin: float
    ) -> Estimates:
        """From the estimate's averages in each replicate, and each draw's distance from them.

        `other_error` is Monte Carlo error that the replicates do not show, and `margin` is how far
        the chains' start could move an average.
        """
        averages = replicates.mean(axis=0, keepdims=True)
        # Monte Carlo error can carry an average that is near its limit past it.
        linked = self.linked(np.clip(np.vstack([averages, averages + distances]), *self.bounds))
        is_null = np.diff(self.matrix.indptr) == 0  # a policy against itself
        least, most = self.limits()
        return Estimates(
            self.labels,
            linked[0],
            draws=linked[1:] if len(distances) > 1 else None,
            mc_error=np.where(
                is_null, 0, np.hypot(self.monte_carlo_error(replicates), other_error)
            ),
            margin=np.where(is_null, 0, np.where(self.is_ratio & (margin > 0), np.nan, margin)),
            least=least,
            most=most,
        )

    def reads(self, averages: Mask) -> Mask:
        """Which rows involve any of the marked averages."""
        return np.asarray(abs(self.matrix) @ np.tile(averages.ravel(), len(LINKS)) > 0)

    def limits(self) -> tuple[Floats | float, Floats | float]:
        if not np.isfinite(self.bounds).all():
            return -np.inf, np.inf
        least, most = np.tile(self.bounds, self.matrix.shape[1] // self.bounds.shape[1])
        added, taken = self.matrix.maximum(0), self.matrix.minimum(0)
        return (
            np.where(self.is_ratio, 0, added @ least + taken @ most),
            np.where(self.is_ratio, np.inf, added @ most + taken @ least),
        )
