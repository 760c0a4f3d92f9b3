"""The best allocation: how near it comes to the optimum, its intervals' coverage, and its speed.

python benchmarks/targeting.py optimum
python benchmarks/targeting.py coverage plain|useless|inert [data sets]
python benchmarks/targeting.py speed [a study's config]
"""

import itertools
import sys
import time
import warnings

import networkx as nx
import numpy as np
import pandas as pd
from stored import keep, keep_times

import autog
from autog.model.parameters import read_params
from autog.targeting.mean_field import MeanField
from autog.targeting.search import Problem, best_list

ROLES = {"treatment": "a", "outcome": "y"}


def share_of_best_gain(seed: int, size: int = 12, budget: int = 4) -> float:
    """On a random graph with random coefficients, against every allocation's exact mean."""
    rng = np.random.default_rng(seed)
    graph = nx.gnm_random_graph(size, int(rng.integers(size, 2 * size)), seed=seed)
    x, dependence = rng.normal(size=size), rng.uniform(0, 3)
    own, around, modifier = -rng.uniform(0.3, 1.5), -rng.uniform(0, 1.5), rng.normal(0, 0.3)
    terms = {
        "Intercept": -dependence / 2,
        "a": own,
        "neighbors(a)": around,
        "x": 0.7,
        "a:x": modifier,
    }
    units = pd.DataFrame(
        {"id": range(size), "x": x, "a": np.arange(size) % 2, "y": rng.permutation(size) % 2}
    )
    model = autog.NetworkModel(
        units, graph, context=["x"], terms=["a:x"], isolates="include", **ROLES
    )
    data = model.prepared.data
    natural = read_params(data.model, {"y": terms | {"neighbors(y)": dependence}})["outcome"]
    problem = Problem(
        MeanField(data, natural, -np.ones(size)),
        np.ones(size, bool),
        np.ones(size),
        np.arange(size),
    )
    chosen = data.units["id"].to_numpy()[best_list(problem, budget)]

    tied = nx.to_numpy_array(graph)
    degree = np.maximum(tied.sum(axis=1), 1)
    states = np.array(list(itertools.product([0.0, 1.0], repeat=size)))
    pairs = (states @ (tied / np.sqrt(np.outer(degree, degree))) * states).sum(axis=1) / 2
    sets = [(), chosen, *itertools.combinations(range(size), budget)]
    a = np.array([np.isin(range(size), one) for one in sets])
    h = terms["Intercept"] + 0.7 * x + (own + modifier * x) * a + around * (a @ tied) / degree
    weights = np.exp(h @ states.T + dependence * pairs)
    nobody, ours, *every = weights @ states.sum(axis=1) / weights.sum(axis=1)
    return (nobody - ours) / (nobody - min(every))


def coverage(world: str, data_sets: int) -> pd.Series:
    """Of the gain and of its lead over chance. The inert world has the useless modifiers too."""
    rng, size, budget = np.random.default_rng(1), 1000, 100
    graph = nx.barabasi_albert_graph(size, 2, seed=1)
    names = [f"x{k}" for k in range(6)]
    units = pd.DataFrame(rng.normal(size=(size, 6)), columns=names).assign(id=range(size))
    effects = {} if world == "inert" else {"a": -0.7, "neighbors(a)": -0.5}
    truth = {"y": {"Intercept": -0.8, "x0": 0.5, "neighbors(y)": 1.0, **effects}}
    design = autog.NetworkModel(units, graph, context=names, **ROLES)
    terms = [] if world == "plain" else [f"a:{name}" for name in names]
    rows = []
    for seed in range(data_sets):
        drawn = design.simulate(truth, seed)
        fit = autog.NetworkModel(drawn, graph, context=names, terms=terms, **ROLES).fit()
        best = fit.best_allocation(
            budget, "lower", seed=seed, draws=200, tolerance=0.002, threads=1
        )
        gains = best.gains().set_index("policy")
        marked = autog.NetworkModel(
            drawn.assign(best=drawn["id"].isin(best.ids)), graph, context=names, **ROLES
        )
        true = marked.effects(
            truth, [autog.Policy.fixed("best"), budget / size], tolerance=3e-4, threads=1
        )
        gain, at_random = -true.query("estimand == 'overall'")["estimate"]
        ours, random = gains.loc["best"], gains.loc["random"]
        rows.append(
            {
                "true total": size * gain,
                "estimated total": ours["total"],
                "covers": ours["ci_low"] <= gain <= ours["ci_high"],
                "lead covers": random["lead_low"] <= gain - at_random <= random["lead_high"],
                "beats chance": random["lead_low"] > 0,
            }
        )
    return pd.DataFrame(rows).mean()


def speed(config: str | None) -> dict:
    if config:
        fit, budget = autog.load_study(config).fit(), 250
    else:
        rng, size, budget = np.random.default_rng(1), 1_000_000, 100_000
        ties = pd.DataFrame(rng.integers(size, size=(2 * size, 2)))
        design = autog.NetworkModel(
            pd.DataFrame({"id": range(size)}), ties, covariates=["x"], **ROLES
        )
        truth = {"Intercept": -1, "a": -0.7, "neighbors(a)": -0.5, "x": 0.5, "neighbors(y)": 1}
        fit = autog.NetworkModel(
            design.simulate({"y": truth}), ties, covariates=["x"], **ROLES
        ).fit()
    start = time.perf_counter()
    chosen = len(fit.best_allocation(budget, "lower").ids)
    seconds = time.perf_counter() - start
    return {"units": fit.describe()["units"], "chosen": chosen, "seconds": seconds}


if __name__ == "__main__":
    warnings.simplefilter("ignore", autog.AutogWarning)
    match sys.argv[1:]:
        case ["optimum"]:
            shares = [share_of_best_gain(seed) for seed in range(100)]
            found = {"graphs": len(shares), "mean": np.mean(shares), "worst": min(shares)}
            keep("targeting_optimum", [found])
        case ["coverage", world, *count]:
            sets = int(count[0]) if count else 500
            found = {"world": world, "data_sets": sets, **coverage(world, sets)}
            keep("targeting_coverage", [found], by="world")
        case ["speed", *config]:
            keep_times("targeting_speed", [speed(config[0] if config else None)], by="units")
        case _:
            sys.exit(__doc__)
