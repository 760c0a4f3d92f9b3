"""What a wrong model of the covariates does to the effects, and how often that is warned of.

    python benchmarks/covariate_model.py PAPER_NETWORKS results/covariate-model

The data with a lognormal covariate are synthetic. The others are the paper's authors' own, on
the two 800-unit networks for which they published them.
"""

import argparse
import warnings
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
from scipy import special

import autog
from autog.storage.atomic import atomic

UNITS, BATCH = 2000, 50
OPTIONS = {"draws": 200, "tolerance": 0.001, "threads": 1}
OUTCOME = {"Intercept": -1.5, "a": 0.7, "neighbors(a)": 0.5, "x": 0.3, "neighbors(y)": 0.8}
PAPER = {"dependence_weights": "mean", "isolates": "include", "adjust_for_degree": False}
EFFECTS = ["direct", "spillover"]


def is_warned(table):
    return any(warning.code == "unlike_covariates" for warning in table.attrs["warnings"])


def lognormal(number, graph):
    """The outcome's model is right. Each data set's truth is at its own covariates."""
    rng = np.random.default_rng(number)
    x = rng.lognormal(0, 1.5, UNITS)
    treated = rng.random(UNITS) < special.expit(-0.3 + 0.3 * np.log(x))
    adjacency = nx.to_scipy_sparse_array(graph, nodelist=range(UNITS))
    degree = np.maximum(adjacency.sum(axis=1), 1)
    rest = OUTCOME["Intercept"] + OUTCOME["a"] * treated + OUTCOME["x"] * x
    rest += OUTCOME["neighbors(a)"] * (adjacency @ treated.astype(float)) / degree
    weights = (adjacency / np.sqrt(degree)[:, None] / np.sqrt(degree)).tocsr()
    colors = np.array([color for _, color in sorted(nx.greedy_color(graph).items())])
    y = np.zeros(UNITS)
    for _ in range(30):
        for color in range(colors.max() + 1):
            chance = special.expit(rest + OUTCOME["neighbors(y)"] * (weights @ y))
            y = np.where(colors == color, rng.random(UNITS) < chance, y)

    units = pd.DataFrame({"id": range(UNITS), "x": x, "a": treated, "y": y})
    model = autog.NetworkModel(units, graph, treatment="a", outcome="y", covariates=["x"])
    known = {"y": OUTCOME, "x": {"variance": 1}}
    truth = model.effects(known, covariate_source="observed", seed=number, threads=1)
    fit, row = model.fit(), {}
    for name, options in {"default": {}, "model": {"covariate_source": "model"}}.items():
        table = fit.effects(seed=number, **OPTIONS, **options)
        covers = truth["estimate"].between(table["ci_low"], table["ci_high"])
        for k in np.flatnonzero(table["estimand"].isin(EFFECTS)):
            row[f"{name}: {table['estimand'][k]} covered"] = covers[k]
        row[f"{name}: warned"] = is_warned(table)
    return row


def papers_own(number, folder):
    units, ties = pd.read_csv(folder / "units.csv"), pd.read_csv(folder / "ties.csv")
    names = ["y", "a", "l1", "l2", "l3"]
    units[names] = np.load(folder / "replicates.npz")["values"][number].T
    model = autog.NetworkModel(
        units, ties, treatment="a", outcome="y", covariates=names[2:], **PAPER
    )
    members = units["id"][units["in_stable_set"] == 1]
    return {
        f"{fit.method}: warned": is_warned(
            fit.effects(0.7, covariate_source="model", seed=number, **OPTIONS)
        )
        for fit in (model.fit(), model.fit("coding", stable_set=members))
    }


def run(folder, count, one):
    """Finished batches are kept, so that the study resumes."""
    paths = [folder / f"{start}.csv" for start in range(0, count, BATCH)]
    for path in paths:
        if not path.exists():
            rows = [one(number) for number in range(int(path.stem), int(path.stem) + BATCH)]
            with atomic(path) as draft:
                pd.DataFrame(rows).to_csv(draft, index=False)
    rows = pd.concat(map(pd.read_csv, paths))
    print(f"{folder.name}, {len(rows)} data sets\n{rows.mean().to_string()}\n", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("networks", type=Path, help="holds low-800/replicates.npz and the like")
    parser.add_argument("output", type=Path, help="keeps batches; empty it when the code changes")
    parser.add_argument("--data-sets", type=int, default=500)
    options = parser.parse_args()
    warnings.simplefilter("ignore", autog.AutogWarning)
    graph = nx.gnm_random_graph(UNITS, 2 * UNITS, seed=1)
    run(options.output / "lognormal", options.data_sets, partial(lognormal, graph=graph))
    for path in sorted(options.networks.glob("*-800/replicates.npz")):
        one = partial(papers_own, folder=path.parent)
        run(options.output / path.parent.name, options.data_sets, one)


if __name__ == "__main__":
    main()
