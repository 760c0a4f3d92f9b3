"""How often the goodness-of-fit test rejects: right models, and models with a known fault."""

from dataclasses import replace
from functools import partial

import numba
import numpy as np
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
from scipy import sparse

from autog.checks.goodness import ALPHA, bootstrap_test
from autog.model.variables import Poisson
from autog.seeds import derive, stream

SWEEPS = 100
# The level hardly depends on the number of refits, and the power does.
REFITS, REFITS_UNDER_A_FAULT = 59, 99
# Each fault's sizes, with the number of data sets for each.
FAULTS = {
    "contagion": {0.6: 40, 1.15: 40, 1.7: 200},
    "degree": {0.1: 40, 0.2: 40, 0.3: 200},
    "distance two": {0.7: 40, 1.35: 40, 2.0: 200},
}
NETWORK = paper_network("low-800")


@numba.njit
def gibbs(indptr, indices, weights, base, noise):
    """A plain sampler, since the library's models cannot reach past a unit's neighbors."""
    state = np.zeros(len(base))
    for sweep in noise:
        for i in range(len(base)):
            eta = base[i]
            for k in range(indptr[i], indptr[i + 1]):
                eta += weights[k] * state[indices[k]]
            state[i] = eta > sweep[i]
    return state


def row_means(matrix):
    return sparse.csr_array(matrix / np.maximum(matrix.sum(axis=1, keepdims=True), 1))


TIED = NETWORK.matrix().toarray()
NEAR = row_means(TIED)
SECOND = row_means((TIED @ TIED > 0) & (TIED == 0) & ~np.eye(NETWORK.size, dtype=bool))


def faulty_outcome(values, fault, size, rng):
    terms = PARAMS["y"]
    base = terms["Intercept"] + sum(
        terms[x] * values[x] + terms[f"neighbors({x})"] * (NEAR @ values[x])
        for x in ("a", *PAPER.covariates)
    )
    coupling = NEAR * (size if fault == "contagion" else terms["neighbors(y)"])
    if fault == "degree":
        base += size * (NETWORK.degree - NETWORK.degree.mean()) / NETWORK.degree.std()
    if fault == "distance two":
        coupling = coupling + size * SECOND
    noise = rng.logistic(size=(SWEEPS, NETWORK.size))
    return gibbs(coupling.indptr, coupling.indices, coupling.data, base, noise)


def p_value(name, simulator, settings, role, fault, k):
    rng = stream(SEED, name, k)
    values = simulator.draw(rng)
    if fault:
        values["y"] = faulty_outcome(values, *fault, rng)
    subject = fitted(NETWORK, settings, values, seed=derive(SEED, name, "test", k))
    refits = REFITS_UNDER_A_FAULT if fault else REFITS
    test = bootstrap_test(subject, getattr(subject.model, role), refits, with_envelopes=False)
    return pd.DataFrame({"p_value": [test.p_value], "worst": test.worst["fault"]})


def study(name, count, settings=PAPER, params=PARAMS, role="outcome", fault=None):
    simulator = generator(NETWORK, settings, params)[2]
    if fault and fault[0] == "contagion":
        settings = replace(settings, drop_terms=("neighbors(y)",))
    rows = replicated(name, count, partial(p_value, name, simulator, settings, role, fault))
    rejected = rows["p_value"] <= ALPHA
    return {"case": name, "rejected": rejected.mean(), "error": rejected.sem(), **cost(rows)}


def other_family(family, **terms):
    settings = replace(DEFAULTS, families={"y": family})
    return settings, PARAMS | {"y": PARAMS["y"] | terms}


if __name__ == "__main__":
    results = [study("right model", 1000)]
    for fault, sizes in FAULTS.items():
        results += [study(f"{fault} {s}", n, fault=(fault, s)) for s, n in sizes.items()]
    results += [
        study("right Gaussian model", 100, *other_family("gaussian", variance=1.0)),
        study("right count model", 100, *other_family(Poisson(cap=8), **{"neighbors(y)": 0.1})),
        study("right covariate model", 100, DEFAULTS, role="covariates"),
    ]
    show(results)
