"""What one assignment of treatment means for each site's equation."""

from collections.abc import Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from autog.arrays import Floats32, Ints
from autog.sampling.predictor import Feature
from autog.sampling.tiling import Tiling
from autog.terms.factors import Factor, Term


class Flips(NamedTuple):
    """The sites whose effect on their neighbors is worked out, in order.

    `weights` is (those sites, lanes or 1): one over the chance of being chosen, or 0 in a lane
    for which the site was not.
    """

    sites: Ints
    weights: Floats32


NO_FLIPS = Flips(np.zeros(0, np.int64), np.zeros((0, 1), np.float32))


Treatments = Mapping[str, Any]
"""Each column of the treatment: (sites, lanes or 1), or one number for every site."""


class Switch(NamedTuple):
    """Two treatments that each site could have. `taken` is 1 where it has the second, else 0.

    For an equation that is linear in each treatment, chances may stand in for what is taken.
    """

    taken: Floats32
    first: Treatments
    second: Treatments


class Change(NamedTuple):
    """From one site's having a switch's second treatment instead of its first.

    Attributes:
        own: (features, sites), the change in a site's own features.
        neighbors: (features, entries of the flipped sites), the change in each neighbor's.
    """

    taken: Floats32
    own: Floats32
    neighbors: Floats32


class Exposure(NamedTuple):
    """Each array has a last axis of lanes, or of one number that the lanes share.

    Attributes:
        features: (features, sites).
        changes: one, whose two sides are a site's two arms; or one that leads to each arm.
    """

    features: Floats32
    flips: Flips
    changes: list[Change]

    @property
    def with_first_arm(self) -> Floats32:
        """Each site's features, were its own treatment the first."""
        taken, own, _ = self.changes[0]
        return self.features + (-taken if len(self.changes) == 1 else 1) * own


def expose(
    tiling: Tiling,
    features: list[Feature],
    treatments: Treatments,
    switches: list[Switch],
    flips: Flips,
) -> Exposure:
    counts = tiling.degree[flips.sites]
    starts = np.cumsum(counts) - counts
    entries = np.repeat(tiling.indptr[flips.sites] - starts, counts) + np.arange(counts.sum())
    neighbor = tiling.indices[entries]

    def of_senders(values: Any) -> Any:
        return np.repeat(values[flips.sites], counts, axis=0) if np.ndim(values) else values

    values, own_changes, neighbor_changes = [], [], []
    for own, factor in features:
        mine = _product(own, treatments)
        around: Any = 1.0
        changes: list[Any] = [0.0] * len(switches)
        if factor is not None and factor.weights is not None:
            column, weight = str(factor.column), tiling.outgoing(factor.weights)[entries, None]
            sent = factor.summed(treatments[column])
            around = tiling.neighbor_sums(factor.weights, sent)
            for k, switch in enumerate(switches):
                first, second = (of_senders(factor.summed(one[column])) for one in switch[1:])
                changes[k] = weight * (second - first)
                if factor.transform is not None:
                    without = around[neighbor] - weight * (of_senders(sent) - first)
                    changes[k] = factor.transform(without + changes[k]) - factor.transform(without)
                if own:
                    changes[k] = changes[k] * mine[neighbor]
            around = _transformed(factor, around)
        values.append(mine * around)
        neighbor_changes.append(changes)
        steps = (_product(own, one.second) - _product(own, one.first) for one in switches)
        own_changes.append([step * around if own else 0.0 for step in steps])
    return Exposure(
        _stacked(values, tiling.sites),
        flips,
        [
            Change(
                switch.taken,
                _stacked([one[k] for one in own_changes], tiling.sites),
                _stacked([one[k] for one in neighbor_changes], len(entries)),
            )
            for k, switch in enumerate(switches)
        ],
    )


def _product(factors: Term, treatments: Treatments) -> Any:
    values = [_transformed(factor, treatments[str(factor.column)]) for factor in factors]
    return reduce(np.multiply, values) if values else 1.0


def _stacked(parts: list[Any], rows: int) -> Floats32:
    """No wider than its widest part."""
    width = max((np.shape(part)[-1] for part in parts if np.ndim(part)), default=1)
    stacked = np.empty((len(parts), rows, width), np.float32)
    for row, part in zip(stacked, parts, strict=True):
        row[...] = part
    return stacked


def _transformed(factor: Factor, values: Any) -> Any:
    return values if factor.transform is None else factor.transform(values)
