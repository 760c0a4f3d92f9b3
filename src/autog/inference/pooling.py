"""Rubin's rules for combining the estimates of imputed data sets."""

from typing import NamedTuple

import numpy as np

from autog.arrays import Floats

_MOST_DF = 1e6  # past this the t law is the normal, and a table need not hold infinities


class Pooled(NamedTuple):
    estimate: Floats
    variance: Floats
    between: Floats
    df: Floats
    missing_information: Floats


def rubin(estimates: Floats, variances: Floats) -> Pooled:
    """Both are (imputations, quantities). Complete data would give a normal interval."""
    count = len(estimates)
    between = (estimates - estimates[0]).var(axis=0, ddof=1)
    added = (1 + 1 / count) * between
    total = variances.mean(axis=0) + added
    share = added / np.where(total > 0, total, 1)
    df = (count - 1) / np.maximum(share**2, (count - 1) / _MOST_DF)
    information = np.where(share > 0, share + (1 - share) * 2 / (df + 3), 0)
    return Pooled(estimates.mean(axis=0), total, between, df, information)
