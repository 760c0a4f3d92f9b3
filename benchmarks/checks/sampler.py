"""How often the sampler check fires: on the paper's scenarios, and as dependence gets strong."""

from dataclasses import replace
from functools import partial

import pandas as pd
from harness import (
    DEFAULTS,
    PAPER,
    PARAMS,
    SEED,
    cost,
    fitted,
    generator,
    paper_network,
    replicated,
    show,
)

from autog.checks.sampler import sampler
from autog.checks.verdicts import CAUTION, FAIL
from autog.model.parameters import read_params
from autog.seeds import derive, stream

DATA_SETS, DRAWS = 20, 100
DATA_SETS_WHEN_STRONG = 3
GRAPHS = ["low-200", "low-400", "low-800", "low-1000", "medium-800", "high-800", "dense-200"]
# On high-800, whose degrees are near 9, the Bethe approximation has two phases from 4.5 on.
DEPENDENCES = [2.0, 3.5, 5.5, 7.0]


def verdict(name, network, simulator, known, k):
    values = simulator.draw(stream(SEED, name, k))
    subject = fitted(network, PAPER, values, draws=DRAWS, seed=derive(SEED, name, "check", k))
    if known:  # The check is to judge this model, not whatever a fit to one of its phases gives.
        subject = fitted(network, DEFAULTS, values, draws=DRAWS, seed=subject.seed)
        estimate = read_params(subject.model, known)["outcome"]
        outcome = replace(subject.fit.fields["outcome"], estimate=estimate)
        subject = subject.refitted(subject.model, outcome)
    check = sampler(subject)
    worst = check.tables["errors"][["mc_share", "burn_in_bound"]].max()
    return pd.DataFrame([{"verdict": check.verdict, **worst}])


def study(name, graph, known=None):
    network = paper_network(graph)
    simulator = generator(network, PAPER, PARAMS)[2]
    count = DATA_SETS_WHEN_STRONG if known else DATA_SETS
    rows = replicated(name, count, partial(verdict, name, network, simulator, known))
    counts = {word: (rows["verdict"] == word).sum() for word in (FAIL, CAUTION)}
    return {"case": name, **counts, **rows[["mc_share", "burn_in_bound"]].max(), **cost(rows)}


def balanced(dependence):
    """Neither phase is favored at the allocation."""
    return {"y": {"Intercept": -dependence / 2 - 0.14, "a": 0.2, "neighbors(y)": dependence}}


if __name__ == "__main__":
    results = [study(graph, graph) for graph in GRAPHS]
    show(results + [study(f"dependence {d}", "high-800", balanced(d)) for d in DEPENDENCES])
