"""Rungs on which to sum a smooth law of counts, however large the counts are.

Small counts each have a rung. Further up, rungs are a fraction of the law's standard deviation
apart, and each stands for the counts around it. For a smooth function, such a sum differs from
the sum over every count by far less than the rungs' spacing suggests.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from autog.arrays import Floats

# Standard deviations between rungs. A simulated count is spread evenly around its rung, which
# adds a twelfth of the spacing's square to its variance.
FOR_EFFECTS, FOR_FITS, FOR_DATA = 1 / 2, 1 / 6, 1 / 16


class Ladder(NamedTuple):
    """`widths` is how many counts each rung stands for."""

    counts: Floats
    widths: Floats

    @property
    def root_widths(self) -> Floats:
        """The same for the square root, and 0 where a rung is one count."""
        return np.where(self.counts % 1 == 0, 0, self.widths / 2 / np.sqrt(self.counts + 1e-9))


def ladder(top: int, dispersion: float, stiffness: float, spacing: float) -> Ladder:
    """For laws whose variance at y is at least y / (1 / (1 + dispersion · y) + stiffness / 4)."""
    # Rounding keeps the rungs in place while a fit converges.
    dispersion = 2.0 ** math.floor(math.log2(dispersion)) if dispersion * top > 1 else 0.0
    stiffness = 2.0 ** math.ceil(math.log2(stiffness)) if stiffness * top > 1e-2 else 0.0
    return _ladder(top, dispersion, stiffness, spacing)


@lru_cache(maxsize=256)
def _ladder(top: int, dispersion: float, stiffness: float, spacing: float) -> Ladder:
    rungs, gap, growth = [-2.0, -1.0, 0.0], 1.0, 0.0
    while rungs[-3] < top:
        count = rungs[-1]
        deviation = math.sqrt(count / (1 / (1 + dispersion * count) + stiffness / 4))
        # Gaps widen gradually, since an abrupt change would cost the sum its accuracy.
        room = spacing * min(deviation, count / 2) / gap - 1
        growth = max(0.0, min(room / 2, growth + spacing / 32)) if count * spacing > 8 else 0.0
        gap *= 1 + growth
        rungs.append(count + gap)
    at = np.array(rungs)
    widths = (8 * (at[3:-1] - at[1:-3]) - (at[4:] - at[:-4])) / 12  # the derivative of the rungs
    return Ladder(at[2:-2], widths)
