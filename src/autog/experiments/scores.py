"""How well a simulation study's procedures did. Each `x_error` is the Monte Carlo error of `x`.

The measures and their errors are those of Morris, White and Crowther (2019), "Using simulation
studies to evaluate statistical methods", but that a variance's error does not assume normality.
"""

import numpy as np
import pandas as pd

from autog.arrays import Floats
from autog.experiments.replicates import KEYS
from autog.inference.intervals import normal_quantile

MEASURES = (
    "bias",
    "variance",  # of the estimates
    "estimated_variance",  # the mean of the squared standard errors
    "coverage",  # of the intervals as reported: quantiles for effects, Wald for coefficients
    "wald_coverage",
    "naive_coverage",
    "width",
    "power",  # the share of intervals that exclude 0
)


def score(replicates: pd.DataFrame, truth: pd.DataFrame, level: float = 0.95) -> pd.DataFrame:
    """A row for each procedure and row of `truth`, from what `run_replicates` gave.

    `data_sets` counts all and `failed` the failed fits. The measures are over the `fitted` ones
    that gave the quantity, and are missing if under two did. `warned` of those drew a warning.
    """
    rows = []
    for name, results in replicates.groupby("procedure", sort=False):
        counts = {
            "procedure": name,
            "data_sets": results["replicate"].nunique(),
            "failed": int(results["failure"].notna().sum()),
        }
        numbered = truth[KEYS].assign(number=range(len(truth))).merge(results, on=KEYS)
        found = dict(list(numbered.sort_values("replicate").groupby("number")))
        for number, known in enumerate(truth.to_dict("records")):
            fits = found.get(number, numbered[:0])
            row = counts | known | {"fitted": len(fits), "warned": int(fits["warned"].sum())}
            if len(fits) > 1:
                row |= _measures(fits, known["truth"], known["truth_error"], level)
            rows.append(row)
    counted = ["data_sets", "failed", "fitted", "warned"]
    measured = [column for name in MEASURES for column in (name, f"{name}_error")]
    columns = ["procedure", *KEYS, *counted, "truth", "truth_error", *measured]
    return pd.DataFrame(rows, columns=columns)


def _measures(
    fits: pd.DataFrame, truth: float, truth_error: float, level: float
) -> dict[str, float]:
    estimate, error, low, high, naive = (
        fits[name].to_numpy(float)
        for name in ("estimate", "std_error", "ci_low", "ci_high", "naive_std_error")
    )
    miss, reach, count = np.abs(estimate - truth), normal_quantile(level), len(fits)
    # Each measure is the mean of one number a data set.
    parts = {
        "bias": estimate - truth,
        "variance": (estimate - estimate.mean()) ** 2 * count / (count - 1),
        "estimated_variance": error**2,
        "coverage": _where_known(low, (low <= truth) & (truth <= high)),
        "wald_coverage": _where_known(error, miss <= reach * error),
        "naive_coverage": _where_known(naive, miss <= reach * naive),
        "width": high - low,
        "power": _where_known(low, (low > 0) | (high < 0)),
    }
    measures = {}
    for name, part in parts.items():
        measures[name] = float(part.mean())
        measures[f"{name}_error"] = float(part.std(ddof=1) / np.sqrt(count))
    measures["bias_error"] = float(np.hypot(measures["bias_error"], truth_error))
    return measures


def _where_known(source: Floats, flags: np.ndarray) -> Floats:
    return np.where(np.isnan(source), np.nan, flags)
