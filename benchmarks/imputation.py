"""Bias and coverage of dropping and of imputing, on data simulated with the paper's parameters.

    python benchmarks/imputation.py outcomes TIES.csv RESULTS.csv --data-sets 1000

Each data set's estimates are appended to RESULTS.csv, so a second run resumes, or only scores.
"""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize, special

import autog

SEED = 1
ALLOCATION, SHARE_MISSING = 0.7, 0.2
MODEL = {
    "treatment": "a",
    "outcome": "y",
    "covariates": ["l1", "l2", "l3"],
    "dependence_weights": "mean",
    "isolates": "include",
    "adjust_for_degree": False,
}
PARAMS = {
    "l1": {"Intercept": -1.0, "l2": 0.1, "l3": 0.2, "neighbors(l1)": 0.1},
    "l2": {"Intercept": 0.5, "l3": 0.1, "neighbors(l2)": 0.1},
    "l3": {"Intercept": -0.5, "neighbors(l3)": 0.1},
    "a": {"Intercept": -1.0, "l1": 0.2, "l2": 0.2, "l3": -0.2, "neighbors(a)": 0.7}
    | {"neighbors(l1)": 0.3, "neighbors(l2)": 0.3, "neighbors(l3)": -0.3},
    "y": {"Intercept": -0.3, "l1": 0.1, "l2": 0.1, "l3": -0.1, "neighbors(y)": 0.3}
    | {"neighbors(l1)": 0.2, "neighbors(l2)": 0.2, "neighbors(l3)": -0.2}
    | {"a": -1.0, "neighbors(a)": -0.9},
}
# For each column with gaps, the log odds that it is missing, less a constant that sets the share.
SCENARIOS = {
    "outcomes": {"y": "0.8 * a + 0.5 * l1 - 0.5 * l2"},
    "predictors": {"a": "1.0 * y + 0.5 * l2", "l1": "1.0 * y - 0.5 * l3"},
}
# Fewer imputations and draws than the defaults, and a Monte Carlo error that is still small beside
# the standard errors (0.03 and 0.06), make a thousand data sets affordable.
IMPUTATIONS = 5
EFFECTS = {"draws": 150, "tolerance": 0.005, "interval": "wald", "threads": 1}
EFFECTS["covariate_source"] = "model"  # The truth averages over the covariates' law.
ESTIMANDS = ["direct", "spillover"]


def with_gaps(units: pd.DataFrame, scenario: str, rng: np.random.Generator) -> pd.DataFrame:
    def chance(log_odds: pd.Series) -> pd.Series:
        shift = optimize.brentq(lambda c: special.expit(log_odds + c).mean() - SHARE_MISSING, -9, 9)
        return special.expit(log_odds + shift)

    gaps = {
        name: units[name].mask(rng.random(len(units)) < chance(units.eval(formula)))
        for name, formula in SCENARIOS[scenario].items()
    }
    return units.assign(**gaps)


def analyze(model: autog.NetworkModel, ties: pd.DataFrame, scenario: str, number: int):
    """One data set's effects with nothing missing, after dropping, and after imputing."""
    start, seed = time.process_time(), SEED + number
    complete = model.simulate(PARAMS, seed=seed)
    units = with_gaps(complete, scenario, np.random.default_rng([SEED, number]))
    kept = units.dropna()
    kept_ties = ties[ties.isin(set(kept["id"])).all(axis=1)]
    models = {
        "complete": autog.NetworkModel(complete, ties, **MODEL),
        "drop": autog.NetworkModel(kept, kept_ties, **MODEL),
        "impute": autog.impute(units, ties, imputations=IMPUTATIONS, seed=seed, **MODEL),
    }
    table = pd.concat(
        one.fit().effects(ALLOCATION, seed=seed, **EFFECTS).assign(handling=name)
        for name, one in models.items()
    )
    columns = ["estimate", "std_error", "ci_low", "ci_high", "missing_information"]
    return table.loc[table["estimand"].isin(ESTIMANDS), ["handling", "estimand", *columns]].assign(
        data_set=number,
        ties_lost=1 - len(kept_ties) / len(ties),
        seconds=time.process_time() - start,
    )


def score(results: pd.DataFrame, truth: pd.Series) -> pd.DataFrame:
    true = results["estimand"].map(truth)
    scored = results.assign(
        error=results["estimate"] - true,
        covered=(results["ci_low"] <= true) & (true <= results["ci_high"]),
    )
    return scored.groupby(["estimand", "handling"]).agg(
        bias=("error", "mean"),
        bias_error=("error", "sem"),
        sd=("error", "std"),
        std_error=("std_error", "mean"),
        coverage=("covered", "mean"),
        missing_information=("missing_information", "mean"),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scenario", choices=SCENARIOS)
    parser.add_argument("ties", type=Path, help="an edge list with a header")
    parser.add_argument("results", type=Path)
    parser.add_argument("--data-sets", type=int, default=1000)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", autog.AutogWarning)  # The paper's settings draw one.

    ties, path = pd.read_csv(arguments.ties), arguments.results
    model = autog.NetworkModel(pd.DataFrame({"id": np.unique(ties)}), ties, **MODEL)
    done = pd.read_csv(path)["data_set"].nunique() if path.exists() else 0
    for number in range(done, arguments.data_sets):
        rows = analyze(model, ties, arguments.scenario, number)
        rows.to_csv(path, mode="a", header=number == 0, index=False)

    results = pd.read_csv(path)
    truth = model.effects(PARAMS, ALLOCATION, tolerance=2e-4).set_index("estimand")["estimate"]
    each = results.groupby("data_set")[["ties_lost", "seconds"]].first()
    print(f"{len(each)} data sets in {each['seconds'].sum():.0f} s of CPU time")
    print(f"Dropping loses {each['ties_lost'].mean():.0%} of the ties")
    print("Truth:", truth[ESTIMANDS].round(4).to_dict())
    print(score(results, truth).round(4).to_string())


if __name__ == "__main__":
    main()
