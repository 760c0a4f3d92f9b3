import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.imputation.bayes_mi import MI

from autog.errors import DataError
from autog.inference.estimates import Estimates
from autog.inference.pooling import rubin


def test_rubins_rules_by_hand():
    # Within 2, between 3, so the total is 2 + (4/3)·3 = 6 and the relative increase r is 2.
    pooled = rubin(np.array([[1.0], [1.0], [4.0]]), np.array([[1.0], [2.0], [3.0]]))
    df = 2 * (1 + 1 / 2) ** 2
    assert np.ravel(pooled) == pytest.approx([2, 6, 3, df, (2 + 2 / (df + 3)) / 3])


def test_estimates_and_variances_equal_statsmodels():
    rng = np.random.default_rng(1)
    estimates, variances = rng.normal(size=(7, 4)), rng.uniform(0.5, 2, (7, 4))
    expected, covariance, _ = MI._combine(None, estimates, [np.diag(row) for row in variances])
    pooled = rubin(estimates, variances)
    assert pooled.estimate == pytest.approx(expected)
    assert pooled.variance == pytest.approx(np.diag(covariance))


def effects(estimate, error, scale):
    """`estimate` and `error` are those of a ratio's logarithm."""
    labels = pd.DataFrame({"scale": [scale]})
    return Estimates(labels, np.array([estimate], float), std_error=np.array([error], float))


def pool_tables(parts, level):
    return Estimates.pooled(parts).table("wald", level)


@pytest.mark.parametrize(("scale", "shown"), [("difference", np.array), ("risk_ratio", np.exp)])
def test_intervals_use_t_and_ratios_are_pooled_as_logs(scale, shown):
    tables = [effects(q, np.sqrt(u), scale) for q, u in [(1, 1), (1, 2), (4, 3)]]
    row = pool_tables(tables, 0.9).iloc[0]
    interval = stats.t.interval(0.9, 4.5, loc=2, scale=np.sqrt(6))
    assert list(row[["estimate", "ci_low", "ci_high"]]) == pytest.approx(shown([2, *interval]))
    assert row["mc_error"] == pytest.approx(1 if scale == "difference" else np.exp(2))


@pytest.mark.parametrize("error", [0.0, 0.3])
def test_imputations_that_agree_add_nothing(error):
    row = pool_tables([effects(0.1, error, "difference")] * 3, 0.9).iloc[0]
    assert row["missing_information"] == 0
    assert row["ci_high"] == pytest.approx(0.1 + stats.norm.ppf(0.95) * error, abs=1e-6)


def test_tables_with_different_rows_are_refused():
    with pytest.raises(DataError, match="different rows"):
        pool_tables([effects(1, 1, "difference"), effects(1, 1, "risk_ratio")], 0.9)
