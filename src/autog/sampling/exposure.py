"""What one assignment of treatment means for each site's equation. It has no lanes."""

from typing import NamedTuple

import numpy as np

from autog.arrays import Floats32, Ints
from autog.sampling.predictor import Feature
from autog.sampling.tiling import Tiling
from autog.terms.factors import Factor


class Exposure(NamedTuple):
    """Changes are from setting one site's treatment to 1 instead of 0.

    Attributes:
        treated: (sites,), 0 or 1; or chances, for an equation that is linear in each treatment.
        features: (features, sites).
        own_change: (features, sites), the change in a site's own features.
        flipped: the sites whose effect on their neighbors is worked out, in order.
        neighbor_change: (features, entries of those sites), the change in each neighbor's.
    """

    treated: Floats32
    features: Floats32
    own_change: Floats32
    flipped: Ints
    neighbor_change: Floats32


def expose(tiling: Tiling, features: list[Feature], treated: Floats32, flipped: Ints) -> Exposure:
    counts = tiling.degree[flipped]
    starts = np.cumsum(counts) - counts
    entries = np.repeat(tiling.indptr[flipped] - starts, counts) + np.arange(counts.sum())
    neighbor, source_treated = tiling.indices[entries], np.repeat(treated[flipped], counts)

    values = np.ones((len(features), tiling.sites), np.float32)
    own_change = np.zeros_like(values)
    neighbor_change = np.zeros((len(features), len(entries)), np.float32)
    for k, (own, factor) in enumerate(features):
        if factor is not None and factor.weights is not None:
            around = tiling.neighbor_sums(factor.weights, treated)
            values[k] = _transformed(factor, around)
            neighbor_change[k] = weight = tiling.outgoing(factor.weights)[entries]
            if factor.transform is not None:
                without = around[neighbor] - source_treated * weight
                neighbor_change[k] = factor.transform(without + weight) - factor.transform(without)
        if own:
            own_change[k] = values[k]
            values[k] *= treated
            neighbor_change[k] *= treated[neighbor]
    return Exposure(treated, values, own_change, flipped, neighbor_change)


def _transformed(factor: Factor, values: Floats32) -> Floats32:
    return values if factor.transform is None else factor.transform(values)
