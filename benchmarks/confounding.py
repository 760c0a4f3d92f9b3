"""Whether the sensitivity analysis, at a left-out confounder's true strengths, finds the truth.

The true confounder is a simultaneous autoregression, which is not the law that the analysis
assumes. The analysis is told only its two coefficients and its correlation across ties.
"""

from functools import partial

import numpy as np
from paper_model import (
    ALLOCATION,
    DEFAULTS,
    PARAMS,
    SEED,
    cost,
    fitted,
    generator,
    paper_network,
    replicated,
)
from stored import keep

from autog.checks.confounding import confounding
from autog.effects.query import ask
from autog.experiments.replicates import true_values
from autog.families import as_family
from autog.families.poisson import Poisson
from autog.network.weights import make_weights
from autog.seeds import derive, stream
from autog.specs import EffectOptions

COPIES, TOLERANCE, AUTOREGRESSION = 10, 2e-3, 0.65
# The outcome's family, its own terms, the confounder's two coefficients, and the data sets.
CASES = {
    "binary": ("binary", {}, (0.7, 0.7), 200),
    "Gaussian": ("gaussian", {"variance": 1.0}, (0.7, 0.5), 100),
    "count": (Poisson(cap=8), {"neighbors(y)": 0.1}, (0.7, 0.3), 100),
}
NETWORK = paper_network("low-800")
SMOOTHER = np.linalg.inv(
    np.eye(NETWORK.size) - AUTOREGRESSION * make_weights(NETWORK, "symmetric").matrix.toarray()
)
COVARIANCE = SMOOTHER @ SMOOTHER.T
CORRELATION = COVARIANCE[NETWORK.rows, NETWORK.indices].mean() / COVARIANCE.diagonal().mean()


def adjusted(name, family, terms, strengths, k):
    rng = stream(SEED, name, k)
    hidden = SMOOTHER @ rng.standard_normal(NETWORK.size) / np.sqrt(COVARIANCE.diagonal().mean())
    settings = DEFAULTS.changed(families={"y": as_family(family)})
    params = PARAMS | {
        "a": PARAMS["a"] | {"u": strengths[0]},
        "y": PARAMS["y"] | terms | {"u": strengths[1]},
    }
    whole = settings.changed(context=["u"])
    blank, coefficients, simulator = generator(NETWORK, whole, params, u=hidden)
    values = simulator.draw(rng)
    query = ask(blank, ALLOCATION, EffectOptions(covariate_source="observed"))
    truth = true_values(blank.with_values(values), query, coefficients, TOLERANCE / 2, k)
    checked = fitted(
        NETWORK,
        settings,
        values,
        covariate_source="observed",
        draws=199,
        tolerance=TOLERANCE,
        seed=derive(SEED, name, "analysis", k),
    )
    table = confounding(checked, [strengths], CORRELATION, COPIES).tables["adjusted"]
    known = truth.set_index("quantity")["truth"][["direct", "spillover"]]
    return table.assign(truth=table["estimand"].map(known))


def study(name, family, terms, strengths, count):
    rows = replicated(name, count, partial(adjusted, name, family, terms, strengths))
    for (estimand, strength), part in rows.groupby(["estimand", "on_outcome"]):
        failed, part = part["estimate"].isna().sum(), part.dropna(subset="estimate")
        miss = part["estimate"] - part["truth"]
        yield {
            "case": name,
            "estimand": estimand,
            "adjusted": strength > 0,
            "failed": failed,
            "truth": part["truth"].mean(),
            "bias": miss.mean(),
            "bias_error": miss.sem(),
            "coverage": part["truth"].between(part["ci_low"], part["ci_high"]).mean(),
            "dependence": part["dependence"].mean(),
            "correlation": CORRELATION,
            **cost(rows),
        }


if __name__ == "__main__":
    keep("confounding", [row for name, case in CASES.items() for row in study(name, *case)])
