"""The correction for missing ties, when the share that is missing is known."""

from functools import partial

import numpy as np
from paper_model import (
    ALLOCATION,
    PAPER,
    PARAMS,
    SEED,
    cost,
    fitted,
    generator,
    paper_network,
    replicated,
)
from stored import keep

from autog.checks.missing_ties import missing_ties
from autog.effects.query import ask
from autog.experiments.replicates import true_values
from autog.network.generators import without_ties
from autog.seeds import derive, stream
from autog.specs import EffectOptions

DATA_SETS, COPIES, TOLERANCE = 1000, 10, 3e-3


def corrected(name, network, simulator, share, k):
    rng = stream(SEED, name, k)
    values = simulator.draw(rng)
    seen = without_ties(network, round(share * network.tie_count), rng)
    seed = derive(SEED, name, "analysis", k)
    checked = fitted(seen, PAPER, values, tolerance=TOLERANCE, seed=seed)
    return missing_ties(checked, [share], COPIES).tables["corrected"]


def study(graph, share):
    name, network = f"{graph} {share:.0%}", paper_network(graph)
    blank, coefficients, simulator = generator(network, PAPER, PARAMS)
    query = ask(blank, ALLOCATION, EffectOptions(covariate_source="model"))
    truths = true_values(blank, query, coefficients, 1e-4, SEED).set_index("quantity")
    rows = replicated(name, DATA_SETS, partial(corrected, name, network, simulator, share))
    for (estimand, assumed), part in rows.groupby(["estimand", "missing"]):
        truth = truths["truth"][estimand]
        miss = part["estimate"] - truth
        before = rows.query("estimand == @estimand and missing == 0")["estimate"].mean() - truth
        yield {
            "case": name,
            "estimand": estimand,
            "corrected": assumed > 0,
            "bias": miss.mean(),
            "bias_error": miss.sem(),
            "bias_removed": 1 - abs(miss.mean() / before),
            "mse": (miss**2).mean(),
            "spread": miss.std(),
            "std_error": np.sqrt((part["std_error"] ** 2).mean()),
            "coverage": ((part["ci_low"] <= truth) & (truth <= part["ci_high"])).mean(),
            **cost(rows),
        }


if __name__ == "__main__":
    cases = [(graph, share) for graph in ("low-800", "high-800") for share in (0.15, 0.3)]
    keep("missing_ties", [row for case in cases for row in study(*case)])
