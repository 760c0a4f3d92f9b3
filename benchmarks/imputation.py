"""Bias and coverage of dropping and of imputing, on data simulated with the paper's parameters.

python benchmarks/imputation.py NETWORKS OUTPUT
"""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from paper_model import ALLOCATION, PAPER, PARAMS, SEED, arguments, cost, replicated
from scipy import optimize, special
from stored import keep

import autog

DATA_SETS, SHARE_MISSING = 1000, 0.2
MODEL = PAPER.model_dump(exclude_unset=True)
# For each column with gaps, the log odds that it is missing, less a constant that sets the share.
GAPS = {"y": "0.8 * a + 0.5 * l1 - 0.5 * l2"}
# Fewer imputations and draws than the defaults, and a Monte Carlo error that is still small beside
# the standard errors (0.03 and 0.06), make a thousand data sets affordable.
IMPUTATIONS = 5
EFFECTS = {"draws": 150, "tolerance": 0.005, "interval": "wald", "threads": 1}
EFFECTS["covariate_source"] = "model"  # The truth averages over the covariates' law.
ESTIMANDS = ["direct", "spillover"]


def with_gaps(units: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    def chance(log_odds: pd.Series) -> pd.Series:
        shift = optimize.brentq(lambda c: special.expit(log_odds + c).mean() - SHARE_MISSING, -9, 9)
        return special.expit(log_odds + shift)

    gaps = {
        name: units[name].mask(rng.random(len(units)) < chance(units.eval(formula)))
        for name, formula in GAPS.items()
    }
    return units.assign(**gaps)


def analyze(model: autog.NetworkModel, ties: pd.DataFrame, number: int):
    """One data set's effects with nothing missing, after dropping, and after imputing."""
    seed = SEED + number
    complete = model.simulate(PARAMS, seed=seed)
    units = with_gaps(complete, np.random.default_rng([SEED, number]))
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
        ties_lost=1 - len(kept_ties) / len(ties)
    )


def score(results: pd.DataFrame, truth: pd.Series) -> pd.DataFrame:
    true = results["estimand"].map(truth)
    scored = results.assign(
        truth=true,
        error=results["estimate"] - true,
        covered=(results["ci_low"] <= true) & (true <= results["ci_high"]),
    )
    return scored.groupby(["estimand", "handling"]).agg(
        truth=("truth", "first"),
        ties_lost=("ties_lost", "mean"),
        bias=("error", "mean"),
        bias_error=("error", "sem"),
        sd=("error", "std"),
        std_error=("std_error", "mean"),
        coverage=("covered", "mean"),
        missing_information=("missing_information", "mean"),
    )


def main() -> None:
    warnings.simplefilter("ignore", autog.AutogWarning)  # The paper's settings draw one.
    ties = pd.read_csv(arguments().networks / "low-800" / "ties.csv")
    model = autog.NetworkModel(pd.DataFrame({"id": np.unique(ties)}), ties, **MODEL)
    results = replicated("outcomes", DATA_SETS, partial(analyze, model, ties))
    truth = model.effects(PARAMS, ALLOCATION, tolerance=2e-4, covariate_source="model")
    scores = score(results, truth.set_index("estimand")["estimate"])
    keep("imputation", scores.reset_index().assign(**cost(results)))


if __name__ == "__main__":
    main()
