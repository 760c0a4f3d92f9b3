"""How often the goodness-of-fit test rejects: right models, and models with a known fault."""

from functools import partial
from pathlib import Path

import numba
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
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
from scipy import sparse
from stored import keep

from autog.checks.goodness import ALPHA, bootstrap_test
from autog.families import as_family
from autog.families.poisson import Poisson
from autog.seeds import derive, stream

SWEEPS = 100
# The level hardly depends on the number of refits, and the power does.
REFITS, REFITS_UNDER_A_FAULT = 59, 99
# Each fault's sizes, with the number of data sets for each.
FAULTS = {
    "contagion": {0.6: 100, 1.15: 100, 1.7: 200},
    "degree": {0.1: 100, 0.2: 100, 0.3: 200},
    "distance two": {0.7: 100, 1.35: 100, 2.0: 200},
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
    checked = fitted(NETWORK, settings, values, seed=derive(SEED, name, "test", k))
    refits = REFITS_UNDER_A_FAULT if fault else REFITS
    test = bootstrap_test(checked, getattr(checked.model, role), refits, verdict_only=True)
    return pd.DataFrame({"p_value": [test.p_value], "worst": test.worst["fault"]})


def study(name, count, settings=PAPER, params=PARAMS, role="outcome", fault=None):
    simulator = generator(NETWORK, settings, params)[2]
    if fault and fault[0] == "contagion":
        settings = settings.changed(drop_terms=["neighbors(y)"])
    rows = replicated(name, count, partial(p_value, name, simulator, settings, role, fault))
    rejected = rows["p_value"] <= ALPHA
    return {"case": name, "rejected": rejected.mean(), "error": rejected.sem(), **cost(rows)}


def other_family(family, **terms):
    settings = DEFAULTS.changed(families={"y": as_family(family)})
    return settings, PARAMS | {"y": PARAMS["y"] | terms}


def draw_power_curves(results):
    by_case = pd.DataFrame(results).set_index("case")
    figure = Figure(figsize=(7.5, 2.4), layout="constrained")
    axes = figure.subplots(1, len(FAULTS), sharey=True)
    for ax, (fault, sizes) in zip(axes, FAULTS.items(), strict=True):
        rows = 100 * by_case.loc[["right model", *(f"{fault} {size}" for size in sizes)]]
        ax.errorbar([0, *sizes], rows["rejected"], rows["error"], fmt="o-", ms=4, c="#1f4e79")
        ax.axhline(80, c="gray", ls=":", lw=1)
        ax.set(xlabel=f"Omitted coefficient: {fault}", xticks=[0, *sizes], ylim=(0, 102))
        ax.spines[["top", "right"]].set_visible(False)
    axes[0].set_ylabel("Rejected, %")
    figure.savefig(Path(__file__).parents[1] / "docs/images/power.png", dpi=130)


if __name__ == "__main__":
    results = [study("right model", 1000)]
    for fault, sizes in FAULTS.items():
        results += [study(f"{fault} {s}", n, fault=(fault, s)) for s, n in sizes.items()]
    draw_power_curves(results)
    results += [
        study("right default model", 1000, DEFAULTS),
        study("right Gaussian model", 300, *other_family("gaussian", variance=1.0)),
        study("right count model", 300, *other_family(Poisson(cap=8), **{"neighbors(y)": 0.1})),
        study("right covariate model", 300, DEFAULTS, role="covariates"),
    ]
    keep("goodness_of_fit", results)
