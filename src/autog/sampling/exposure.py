"""What one assignment of treatment means for each site's equation."""

from typing import NamedTuple

import numpy as np

from autog.arrays import Floats32, Ints
from autog.sampling.predictor import Feature
from autog.sampling.tiling import Tiling
from autog.terms.factors import Factor


class Flips(NamedTuple):
    """The sites whose effect on their neighbors is worked out, in order.

    `weights` is (those sites, lanes or 1): one over the chance of being chosen, or 0 in a lane
    for which the site was not.
    """

    sites: Ints
    weights: Floats32


NO_FLIPS = Flips(np.zeros(0, np.int64), np.zeros((0, 1), np.float32))


class Exposure(NamedTuple):
    """Changes are from setting one site's treatment to 1 instead of 0.

    Each array has a last axis of lanes, or of one number that the lanes share.

    Attributes:
        treated: (sites,), 0 or 1; or chances, for an equation that is linear in each treatment.
        features: (features, sites).
        own_change: (features, sites), the change in a site's own features.
        neighbor_change: (features, entries of the flipped sites), the change in each neighbor's.
    """

    treated: Floats32
    features: Floats32
    own_change: Floats32
    flips: Flips
    neighbor_change: Floats32


def expose(tiling: Tiling, features: list[Feature], treated: Floats32, flips: Flips) -> Exposure:
    counts = tiling.degree[flips.sites]
    starts = np.cumsum(counts) - counts
    entries = np.repeat(tiling.indptr[flips.sites] - starts, counts) + np.arange(counts.sum())
    neighbor = tiling.indices[entries]

    # A change depends on the assignment only through a threshold or an interaction.
    varies = any(factor is not None and (own or factor.transform) for own, factor in features)
    width = treated.shape[1] if varies else 1
    values = np.empty((len(features), *treated.shape), np.float32)
    own_change = np.zeros((len(features), tiling.sites, width), np.float32)
    neighbor_change = np.zeros((len(features), len(entries), width), np.float32)
    for k, (own, factor) in enumerate(features):
        if factor is None or factor.weights is None:
            values[k], own_change[k] = treated, 1
            continue
        around = tiling.neighbor_sums(factor.weights, treated)
        values[k] = _transformed(factor, around)
        neighbor_change[k] = weight = tiling.outgoing(factor.weights)[entries, None]
        if factor.transform is not None:
            without = around[neighbor] - np.repeat(treated[flips.sites], counts, axis=0) * weight
            neighbor_change[k] = factor.transform(without + weight) - factor.transform(without)
        if own:
            own_change[k] = values[k]
            values[k] *= treated
            neighbor_change[k] *= treated[neighbor]
    return Exposure(treated, values, own_change, flips, neighbor_change)


def _transformed(factor: Factor, values: Floats32) -> Floats32:
    return values if factor.transform is None else factor.transform(values)
