"""What the studies of checks and imputation share: the paper's model, and batches that resume."""

import argparse
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from autog.checks.checked_fit import CheckedFit
from autog.fitting.estimate import fit_model
from autog.fitting.methods import Pseudolikelihood
from autog.model.build import build_model
from autog.model.parameters import read_params
from autog.network.graph import Network
from autog.sampling.simulate import Simulator
from autog.specs import CheckOptions, ModelSpec
from autog.storage.atomic import atomic

SEED, ALLOCATION, BATCH = 1, 0.7, 20
DEFAULTS = ModelSpec(treatment="a", outcome="y", covariates=["l1", "l2", "l3"])
PAPER = DEFAULTS.changed(dependence_weights="mean", isolates="include", adjust_for_degree=False)


def _on_covariates(own: float, neighbors: float) -> dict[str, float]:
    signs = {"l1": 1, "l2": 1, "l3": -1}
    terms = {name: sign * own for name, sign in signs.items()}
    return terms | {f"neighbors({name})": sign * neighbors for name, sign in signs.items()}


PARAMS = {
    "l1": {"Intercept": -1.0, "l2": 0.1, "l3": 0.2, "neighbors(l1)": 0.1},
    "l2": {"Intercept": 0.5, "l3": 0.1, "neighbors(l2)": 0.1},
    "l3": {"Intercept": -0.5, "neighbors(l3)": 0.1},
    "a": {"Intercept": -1.0, "neighbors(a)": 0.7} | _on_covariates(0.2, 0.3),
    "y": {"Intercept": -0.3, "a": -1.0, "neighbors(a)": -0.9, "neighbors(y)": 0.3}
    | _on_covariates(0.1, 0.2),
}


@cache
def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser()
    parser.add_argument("networks", type=Path, help="holds low-800/ties.csv and the like")
    parser.add_argument("output", type=Path, help="keeps batches; empty it when the code changes")
    parser.add_argument("--share", type=float, default=1.0, help="of the data sets, for a trial")
    return parser.parse_args()


def paper_network(name: str) -> Network:
    ties = pd.read_csv(arguments().networks / name / "ties.csv").to_numpy() - 1
    return Network.from_pairs(ties.max() + 1, ties[:, 0], ties[:, 1])


def generator(network: Network, settings: ModelSpec, params: dict, **columns: np.ndarray) -> tuple:
    """The model with blank data, its coefficients and its simulator, with `columns` as context."""
    blank = pd.DataFrame(columns, index=range(network.size))
    data = build_model(settings, network, blank)
    coefficients = read_params(data.model, params)
    return data, coefficients, Simulator(data, coefficients, SEED)


def fitted(network: Network, settings: ModelSpec, values: dict, **options) -> CheckedFit:
    data = build_model(settings, network, pd.DataFrame(values))
    fit = fit_model(data, Pseudolikelihood())
    options.setdefault("covariate_source", "model")  # as in the paper
    return CheckedFit(data, fit, CheckOptions(allocation=ALLOCATION, threads=1, **options))


def replicated(name: str, count: int, one: Callable[[int], pd.DataFrame]) -> pd.DataFrame:
    """The rows of `one(k)` for each data set k, with the processor's `seconds` for it."""
    count, batches = max(2, round(count * arguments().share)), []
    for first in range(0, count, BATCH):
        numbers = range(first, min(count, first + BATCH))
        path = arguments().output / name / f"{numbers.start}-{numbers.stop}.csv"
        if not path.exists():
            parts = []
            for k in numbers:
                start = time.process_time()
                parts.append(one(k).assign(data_set=k, seconds=time.process_time() - start))
            with atomic(path) as draft:
                pd.concat(parts).to_csv(draft, index=False)
        batches.append(pd.read_csv(path))
    return pd.concat(batches, ignore_index=True)


def cost(rows: pd.DataFrame) -> dict[str, float]:
    each = rows.drop_duplicates("data_set")
    return {"data_sets": len(each), "cpu_seconds": round(each["seconds"].sum(), 1)}
