"""Rubin's rules, for estimates and for the tables of coefficients and effects."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from autog.arrays import Floats
from autog.errors import DataError
from autog.inference import intervals

_NAMES = ("variable", "term", "policy", "versus", "subgroup", "scale", "estimand")
_SHARES = ("allocation", "versus_allocation")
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


def pool_tables(tables: Sequence[pd.DataFrame], level: float) -> pd.DataFrame:
    """One table from each imputation's. Effects need Wald intervals; ratios are pooled as logs."""
    first = tables[0]
    names = first.columns.intersection(_NAMES)
    if not all(table[names].equals(first[names]) for table in tables):
        raise DataError(
            "The imputed data sets give different rows, since a rare level is empty in some. "
            "Merge it with another level."
        )

    def stacked(column: str) -> Floats:
        return np.array([table[column].to_numpy(float) for table in tables])

    ratio = np.zeros(len(first), bool)
    estimates, errors, highs = stacked("estimate"), stacked("std_error"), stacked("ci_high")
    if "scale" in first:
        # An effect's Wald interval has its error on the pooled scale, and any added margin.
        ratio = (first["scale"] != "difference").to_numpy()
        estimates[:, ratio], highs[:, ratio] = np.log(estimates[:, ratio]), np.log(highs[:, ratio])
        errors = (highs - estimates) / intervals.normal_quantile(level)
    pooled = rubin(estimates, errors**2)

    error = np.sqrt(pooled.variance)
    reach = special.stdtrit(pooled.df, (1 + level) / 2) * error
    ends = pooled.estimate + np.outer([0, -1, 1], reach)
    ends[0] = pooled.estimate
    ends[:, ratio] = np.exp(ends[:, ratio])
    slope = np.ones(len(first))  # of the reported scale, for the delta method
    slope[ratio] = ends[0, ratio]
    table = first.assign(estimate=ends[0], std_error=slope * error, ci_low=ends[1], ci_high=ends[2])
    for column in first.columns.intersection(_SHARES):
        # A policy that reads an imputed column treats a different share in each data set.
        table[column] = stacked(column).mean(axis=0).round(12)
    if "mc_error" in first:
        # The data sets share random numbers, so averaging does not shrink the simulation's error.
        of_imputing = slope * np.sqrt(pooled.between / len(tables))
        table["mc_error"] = np.hypot(stacked("mc_error").mean(axis=0), of_imputing)
    if "interval" in first:
        table["interval"] = "rubin"
    table.attrs = {}
    return table.assign(df=pooled.df, missing_information=pooled.missing_information)
