"""How far the surrogate moves an interval's end from that of exact draws on the same parameters.

    python benchmarks/surrogate.py FOLDER   # holds the paper's networks, such as low-200/ties.csv

Every data set is synthetic. The surrogate is tried even where the work is too little to need it.
"""

import argparse
import time
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
from stored import keep

import autog
from autog.effects import surrogate
from autog.errors import FitError

COVARIATES = {
    "l": {"Intercept": -0.4, "m": 0.5, "neighbors(l)": 0.6},
    "m": {"Intercept": 0.2, "neighbors(m)": -0.4},
    "a": {"Intercept": -0.3, "l": 0.6},
}
OUTCOME = {"Intercept": -0.9, "a": 0.8, "neighbors(a)": 0.6, "l": 0.5, "neighbors(y)": 0.9}
DRAWN, RATIOS = {"covariate_source": "model"}, {"scales": ["risk_ratio", "odds_ratio"]}
# The network, the outcome's family, its changes to OUTCOME, and the options of the analysis.
CASES = {
    "low-800": ("low-800", "binary", {}, RATIOS),
    "low-800, drawn": ("low-800", "binary", {}, DRAWN),
    "low-200": ("low-200", "binary", {}, {}),
    "low-200, drawn": ("low-200", "binary", {}, DRAWN),
    "dense-200": ("dense-200", "binary", {}, {}),
    "subgroups": ("low-800", "binary", {}, {"subgroups": ["l"]}),
    "rare": ("low-1000", "binary", {"Intercept": -4.2}, RATIOS),
    "counts": ("low-200", autog.Poisson(cap=30), {"neighbors(y)": -0.2}, {}),
    "gaussian, drawn": ("low-400", "gaussian", {"neighbors(y)": 0.5, "variance": 1}, DRAWN),
    "near two phases": ("medium-800", "binary", {"Intercept": -3.1, "neighbors(y)": 4.5}, {}),
    "two phases": ("dense-200", "binary", {"Intercept": -3.7, "neighbors(y)": 5.5}, {}),
    "hubs": ("hubs", "binary", {}, RATIOS),
    "hubs, drawn": ("hubs", "binary", {}, DRAWN),
    "hubs, strong dependence": ("hubs", "binary", {"Intercept": -2, "neighbors(y)": 2}, {}),
}
HUBS = 4000, 2  # Units, and the ties that each brings. The surrogate serves mostly at this size.
MEASURES = ["accepted", "test", "times faster", "quantile", "wald", "simultaneous", "comparisons"]


def tables_of(folder, network):
    if network == "hubs":
        graph = nx.barabasi_albert_graph(*HUBS, seed=1)
        return pd.DataFrame({"id": list(graph)}), nx.to_pandas_edgelist(graph)
    return (pd.read_csv(folder / network / f"{name}.csv") for name in ("units", "ties"))


def fit_case(folder, network, family, changes, seed):
    units, ties = tables_of(folder, network)
    settings = {"treatment": "a", "outcome": "y", "covariates": ["l", "m"]}
    settings |= {"families": {"y": family}, "adjust_for_degree": False}
    blank = autog.NetworkModel(units[["id"]], ties, **settings)
    data = blank.simulate(COVARIATES | {"y": OUTCOME | changes}, seed=seed)
    return autog.NetworkModel(data, ties, **settings).fit()


def worst_shift(ours, exact):
    """Over the rows of a table, as a share of the exact interval's width."""
    ends, exact_ends = (table[["ci_low", "ci_high"]].to_numpy() for table in (ours, exact))
    return np.nanmax(np.abs(ends - exact_ends) / np.diff(exact_ends))


def compare(fit, **options):
    """Exact draws are run only if the surrogate was accepted."""
    start = time.process_time()
    ours = fit.analyze([0.2, 0.8], **options)
    row = {"accepted": ours.diagnostics["surrogate_draws"] > 0}
    row["test"], middle = ours.diagnostics["surrogate_error"], time.process_time()
    if row["accepted"]:
        exact = fit.analyze([0.2, 0.8], exact_draws=True, **options)
        row["times faster"] = (time.process_time() - middle) / (middle - start)
        for kind in ("quantile", "wald", "simultaneous"):
            row[kind] = worst_shift(ours.table(kind), exact.table(kind))
        row["comparisons"] = worst_shift(ours.comparisons(), exact.comparisons())
    return row


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--draws", type=int, default=1000)
    parser.add_argument("--tolerance", type=float, default=5e-4)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    surrogate.LEAST_WORK = 0
    shared, rows = {"draws": options.draws, "tolerance": options.tolerance, "threads": 1}, []
    for seed in range(options.seeds):
        for name in options.cases:
            *case, asked = CASES[name]
            try:
                found = compare(fit_case(options.folder, *case, seed), seed=seed, **shared, **asked)
            except FitError:
                print(f"{name}, seed {seed}: no fit")
                continue
            rows.append({"case": name, **found})
            print(f"{name}, seed {seed}:", *(f"{k} {v:.3g}" for k, v in found.items()), flush=True)
    by_case = pd.DataFrame(rows, columns=["case", *MEASURES]).groupby("case", sort=False)
    worst = by_case.max().assign(accepted=by_case["accepted"].sum(), fits=by_case.size())
    worst["times faster"] = by_case["times faster"].median()
    keep("surrogate", worst.reset_index(), by="case")


if __name__ == "__main__":
    main()
