"""Coverage of the effects' intervals for each outcome family, with mixed covariates.

    python benchmarks/interval_coverage.py results/coverage --ties delhi-hiv/ties.csv

Each finished batch is kept in the folder, so the command resumes, and scores again at no cost.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from batches import scored_in_batches

from autog.effects.query import ask
from autog.experiments.replicates import Procedure, run_replicates, simulate, true_values
from autog.families.poisson import Poisson
from autog.fitting.methods import METHODS
from autog.model.build import build_model
from autog.model.parameters import read_params
from autog.network.generators import preferential_attachment
from autog.network.graph import Network
from autog.network.stable import find_stable_set
from autog.sampling.simulate import Simulator
from autog.seeds import derive, stream
from autog.specs import EffectOptions, ModelSpec

SEED, ALLOCATION, DRAWS = 1, 0.5, 119  # 119 draws put a 95% interval's ends on the third of them.
ROLES = {"treatment": "a", "outcome": "y", "covariates": ["sex", "schooling", "age", "visits"]}
BEFORE_OUTCOME = {
    "sex": {"Intercept": -0.5, "age": 0.2, "neighbors(sex)": 0.8},
    "schooling[mid]": {"Intercept": -0.2, "sex": 0.3, "neighbors(schooling[mid])": 0.6},
    "schooling[high]": {"Intercept": -0.7, "age": 0.2, "neighbors(schooling[high])": 0.8},
    "age": {"neighbors(age)": 0.4, "variance": 1.0},
    "visits": {"Intercept": -0.3, "sex": 0.2, "neighbors(visits)": 0.1},
    "a": {
        "Intercept": -0.9,
        "sex": 0.4,
        "schooling[high]": -0.4,
        "age": 0.3,
        "visits": 0.2,
        "neighbors(sex)": 0.3,
        "neighbors(age)": 0.2,
        "neighbors(a)": 0.7,
    },
}
CONFOUNDING = {
    "sex": 0.4,
    "schooling[mid]": -0.2,
    "schooling[high]": -0.4,
    "age": 0.3,
    "visits": 0.15,
    "neighbors(sex)": 0.3,
    "neighbors(age)": 0.2,
}
COUNTS = {"a": -0.4, "neighbors(a)": -0.3} | {term: x / 2 for term, x in CONFOUNDING.items()}
# Each case's family and coefficients.
OUTCOMES = {
    "binary": (
        "binary",
        {"Intercept": -1.5, "a": 0.7, "neighbors(a)": 0.5, "neighbors(y)": 1.1} | CONFOUNDING,
    ),
    "gaussian": (
        "gaussian",
        {"a": 0.5, "neighbors(a)": 0.3, "neighbors(y)": 0.6, "variance": 1.0} | CONFOUNDING,
    ),
    # The term in strength() keeps a hub's mean far from the cap.
    "counts": ("poisson", {"Intercept": 0.2, "neighbors(y)": 0.1, "strength()": -0.2} | COUNTS),
    "repelling-counts": ("poisson", {"Intercept": 1.3, "neighbors(y)": -0.2} | COUNTS),
    # With nobody treated these tip toward the cap, so that the truth itself depends on it.
    "tipping-counts": (
        "poisson",
        {"Intercept": 0.9, "neighbors(y)": 0.1, "strength()": -0.2} | COUNTS,
    ),
}
WITHIN_ONE_PHASE = [case for case in OUTCOMES if case != "tipping-counts"]
TRUE_CAPS = {"visits": Poisson(cap=10), "y": Poisson(cap=20)}
# For each data set, and for the truth.
TOLERANCES = {"binary": (0.005, 3e-4), "gaussian": (0.005, 3e-4), "poisson": (0.02, 1e-3)}


def read_network(path: Path) -> Network:
    """The people with a tie."""
    ends = pd.read_csv(path, dtype=str).iloc[:, :2].dropna().to_numpy()
    people, numbers = np.unique(ends[ends[:, 0] != ends[:, 1]], return_inverse=True)
    return Network.from_pairs(len(people), *numbers.reshape(-1, 2).T)


def run_case(network: Network, case: str, options: argparse.Namespace, folder: Path):
    seed, (family, outcome) = derive(SEED, folder.name), OUTCOMES[case]
    levels = pd.Categorical.from_codes(np.arange(network.size) % 3, ["low", "mid", "high"])
    units = pd.DataFrame({"schooling": levels})
    families = {"age": "gaussian", "visits": "poisson", "y": family}
    capped = {name: TRUE_CAPS[name] for name in families if families[name] == "poisson"}
    data = build_model(ModelSpec(**ROLES, families=families | capped), network, units)
    coefficients = read_params(data.model, BEFORE_OUTCOME | {"y": outcome})
    # A Gaussian's direct and spillover effects are exact and do not involve the covariates, so
    # drawing those would give the same numbers in three times as long.
    source = "observed" if family == "gaussian" else "model"
    query = ask(data, ALLOCATION, EffectOptions(covariate_source=source))
    simulator = Simulator(data, coefficients, seed)

    # The analyst declares the counts and no more: their caps follow from each data set.
    first = simulator.draw(stream(seed, "example"))
    units = units.assign(**{v.name: v.decode(first) for v in data.model.variables})
    analyst = build_model(ModelSpec(**ROLES, families=families), network, units)
    kind = METHODS[options.method]
    method = kind(stable_set=find_stable_set(network, seed) if kind.takes_stable_set else None)
    tolerance, true_tolerance = TOLERANCES[family]
    procedure = Procedure(
        analyst, query, method, draws=DRAWS, tolerance=tolerance, rebuilds=True, draw_replicates=1
    )
    return scored_in_batches(
        folder / options.method,
        options.data_sets,
        lambda numbers: run_replicates(
            simulate(simulator, numbers, seed), {options.method: procedure}, seed
        ),
        lambda: true_values(data.with_values(first), query, coefficients, true_tolerance, seed),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="for the results; empty it when the code changes")
    parser.add_argument("--ties", type=Path, help="a CSV of ties, for a second network")
    parser.add_argument("--data-sets", type=int, default=1000)
    parser.add_argument("--cases", nargs="+", choices=OUTCOMES, default=WITHIN_ONE_PHASE)
    parser.add_argument("--method", choices=METHODS, default="pseudolikelihood")
    options = parser.parse_args()

    networks = {"hubs": preferential_attachment(1500, 2, stream(SEED, "network"))}
    if options.ties:
        networks["file"] = read_network(options.ties)
    cases = {
        (name, case): run_case(network, case, options, options.folder / f"{name}-{case}")
        for name, network in networks.items()
        for case in options.cases
    }
    scores = pd.concat(cases, names=["network", "case"]).reset_index(level=[0, 1])
    shown = scores[scores["quantity"].isin(["direct", "spillover", "y ~ neighbors(y)"])]
    shown.to_csv(options.folder / f"{options.method}.csv", index=False)
    columns = ["network", "case", "quantity", "failed", "warned", "truth", "bias", "bias_error"]
    print(shown[[*columns, "variance", "width", "coverage"]].round(4).to_string(index=False))


if __name__ == "__main__":
    main()
