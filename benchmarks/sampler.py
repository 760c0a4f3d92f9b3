"""How often the sampler check fires: on the paper's scenarios, and as dependence gets strong."""

from dataclasses import replace
from functools import partial

import pandas as pd
from paper_model import (
    DEFAULTS,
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

from autog.checks.sampler import sampler
from autog.checks.verdicts import CAUTION, FAIL
from autog.errors import FitError
from autog.model.parameters import read_params
from autog.seeds import derive, stream

DATA_SETS, DRAWS = 20, 100
NO_FIT = "no fit"
DATA_SETS_WHEN_STRONG = 5
SPARSE = ["low-200", "low-400", "low-800", "low-1000", "medium-800", "high-800"]
GRAPHS = [*SPARSE, "high-800-missing-ties", "dense-200", "dense-100"]
# On high-800, whose degrees are near 9, the Bethe approximation has two phases from 4.5 on.
DEPENDENCES = [2.0, 3.5, 5.5, 7.0]


def verdict(name, network, settings, simulator, known, tolerance, k):
    values, seed = simulator.draw(stream(SEED, name, k)), derive(SEED, name, "check", k)
    try:
        checked = fitted(network, settings, values, draws=DRAWS, tolerance=tolerance, seed=seed)
    except FitError:
        return pd.DataFrame([{"verdict": NO_FIT, "mc_share": None, "burn_in_bound": None}])
    if known:  # The check is to judge this model, not whatever a fit to one of its phases gives.
        estimate = read_params(checked.model, known)["outcome"]
        outcome = replace(checked.fit.fields["outcome"], estimate=estimate)
        checked = checked.refitted(checked.model, outcome)
    check = sampler(checked)
    worst = check.tables["errors"][["mc_share", "burn_in_bound"]].max()
    return pd.DataFrame([{"verdict": check.verdict, **worst}])


def study(name, graph, count=DATA_SETS, settings=PAPER, params=PARAMS, known=None, tolerance=5e-4):
    network = paper_network(graph)
    simulator = generator(network, settings, params)[2]
    one = partial(verdict, name, network, settings, simulator, known, tolerance)
    rows = replicated(name, count, one)
    counts = {word: (rows["verdict"] == word).sum() for word in (NO_FIT, FAIL, CAUTION)}
    return {"case": name, **counts, **rows[["mc_share", "burn_in_bound"]].max(), **cost(rows)}


def balanced(dependence):
    """Neither phase is favored at the allocation."""
    return {"y": {"Intercept": -dependence / 2 - 0.14, "a": 0.2, "neighbors(y)": dependence}}


if __name__ == "__main__":
    results = [study(graph, graph) for graph in GRAPHS]
    strong = "high-800", DATA_SETS_WHEN_STRONG, DEFAULTS
    results += [study(f"known {d}", *strong, known=balanced(d)) for d in DEPENDENCES]
    # A fit just short of two phases takes minutes to reach the default tolerance.
    results += [
        study(f"fitted {d}", *strong, PARAMS | balanced(d), tolerance=0.01) for d in DEPENDENCES
    ]
    keep("sampler", results)
