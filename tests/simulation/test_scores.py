"""Scores and verdicts, on made-up estimates whose answers are known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from autog.experiments.scores import score
from autog.study.simulation.published import Published, compare, printed_range

KEY = {"kind": "effect", "quantity": "direct", "policy": "bernoulli", "allocation": 0.5}
TRUTH = pd.DataFrame([KEY | {"truth": 1.0, "truth_error": 0.0}])


def replicates(estimates, std_error):
    return pd.DataFrame({"estimate": estimates}).assign(
        **KEY,
        procedure="p",
        replicate=range(len(estimates)),
        std_error=std_error,
        naive_std_error=std_error / 2,
        ci_low=estimates - 1.645 * std_error,
        ci_high=estimates + 1.645 * std_error,
        failure=None,
        warned=False,
    )


def test_measures_match_normal_theory():
    law, count = stats.norm(1.1, 0.5), 4000
    estimates = law.ppf((np.arange(count) + 0.5) / count)
    (found,) = score(replicates(estimates, 0.4), TRUTH).to_dict("records")

    def within(center, reach):
        return law.cdf(center + reach) - law.cdf(center - reach)

    coverage = within(1, 1.645 * 0.4)
    expected = {
        "bias": 0.1,
        "bias_error": 0.5 / np.sqrt(count),
        "variance": 0.25,
        "variance_error": 0.25 * np.sqrt(2 / count),
        "estimated_variance": 0.16,
        "coverage": coverage,
        "coverage_error": np.sqrt(coverage * (1 - coverage) / count),
        "wald_coverage": within(1, 1.96 * 0.4),
        "naive_coverage": within(1, 1.96 * 0.2),
        "width": 2 * 1.645 * 0.4,
        "power": 1 - within(0, 1.645 * 0.4),
    }
    # The estimates are quantiles, which fall a little short of the law's tails.
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=0.005)


def test_failed_fits_are_counted_and_left_out():
    failed = pd.DataFrame({"procedure": ["p", "q"], "replicate": 3, "failure": "SeparationError"})
    found = score(pd.concat([replicates(np.array([1.0, 2, 3]), 1.0), failed]), TRUTH)
    assert found[["data_sets", "failed", "fitted"]].to_numpy().tolist() == [[4, 1, 3], [1, 1, 0]]
    assert found["bias"][0] == 1
    assert np.isnan(found["bias"][1])


def test_the_error_of_the_truth_enters_that_of_the_bias():
    found = score(replicates(np.array([0.7, 1.3]), 1.0), TRUTH.assign(truth_error=0.4))
    assert found["bias_error"][0] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("text", "ends"),
    [("0.010", (0.0095, 0.0105)), ("-0.17", (-0.175, -0.165)), ("<0.001", (-0.001, 0.001))],
)
def test_printed_digits_set_the_rounding(text, ends):
    assert printed_range(text) == pytest.approx(ends)


@pytest.mark.parametrize(
    ("measure", "printed", "ours", "verdict"),
    [
        ("truth", "0.211", 0.2144, "agrees"),  # 0.0005 + 3 × 0.001 is allowed
        ("truth", "0.211", 0.2146, "differs"),
        ("bias", "0.002", -0.0027, "agrees"),  # 0.0005 + 3 × √2 × 0.001
        ("bias", "0.002", -0.0028, "differs"),
        ("coverage", "0.900", 0.940, "agrees"),  # 0.0005 + 3 × √(2 × 0.09 / 1000)
        ("coverage", "0.900", 0.941, "differs"),
        ("failure_rate", "0.437", np.nan, "differs"),
        ("variance", "0.002", np.nan, "not measured"),
    ],
)
def test_verdicts_allow_rounding_and_both_errors(measure, printed, ours, verdict):
    row = {"scenario": "s", "analysis": "coding"}
    published = Published(
        citation="Made up.",
        tables={"Table": [row | {"quantities": {"mean": {measure: printed}}}]},
        remarks=[{"scenario": "s", "text": "Why."}, {"scenario": "other", "text": "Not why."}],
    )
    counts = {"quantity": "mean", "data_sets": 1000, "fitted": 1000, "failed": 0}
    scores = pd.DataFrame([row | counts | {measure: ours, f"{measure}_error": 0.001}])
    (figure,) = compare(published, scores).to_dict("records")
    assert figure["verdict"] == verdict
    assert figure["remark"] == ("Why." if verdict == "differs" else "")
