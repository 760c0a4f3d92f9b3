"""Score the paper's scenarios on the authors' own networks, stable sets and data sets.

    python benchmarks/authors_data.py results/authors paper-simulation/low-800 ...

Each source is a folder named after its scenario, with `ties.csv` and `units.csv`. Its data sets are
those of `replicates.npz`; without that file, they are simulated.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from batches import scored_in_batches
from stored import keep

from autog import ids
from autog.pipeline.loading import load_simulation
from autog.study.simulation.scenario import Scenario, network_of, read_ties

COLUMNS = ("y", "a", "l1", "l2", "l3")


def run_case(source: Path, folder: Path, count: int) -> pd.DataFrame:
    paper, network = load_simulation([], {}), network_of(read_ties(source / "ties.csv"))
    keys = paper.scenarios[source.name]
    scenario = Scenario(source.name, keys, network, paper.seed, paper.draws, paper.tolerance)
    units = pd.read_csv(source / "units.csv")
    order = ids.canonical_order(ids.as_text(units["id"]))
    data_sets = scenario.data_sets
    if (source / "replicates.npz").exists():
        data = np.load(source / "replicates.npz")["values"][:, :, order].astype(float)
        if not np.array_equal(data[0].T, units.iloc[order][list(COLUMNS)]):
            raise SystemExit(f"{source}: units.csv is not the first data set of replicates.npz.")

        def data_sets(numbers: range):
            return ((k, dict(zip(COLUMNS, data[k], strict=True))) for k in numbers)

    ours = scenario.procedures()
    stable_set = units["in_stable_set"].to_numpy(bool)[order]
    procedures = {
        "coding": replace(
            ours["coding"], method=replace(ours["coding"].method, stable_set=stable_set)
        ),
        "pseudolikelihood": ours["pseudolikelihood"],
    }

    def run(numbers: range) -> pd.DataFrame:
        return scenario.analyze(data_sets(numbers), procedures)

    return scored_in_batches(folder / source.name, count, run, scenario.truth)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="for the results; empty it when the code changes")
    parser.add_argument("sources", type=Path, nargs="+")
    parser.add_argument("--data-sets", type=int, default=1000)
    options = parser.parse_args()

    cases = {s.name: run_case(s, options.folder, options.data_sets) for s in options.sources}
    scores = pd.concat(cases, names=["scenario"]).reset_index(level=0)
    shown = scores[scores["quantity"].isin(["mean", "spillover", "direct", "y ~ neighbors(y)"])]
    columns = ["scenario", "procedure", "quantity", "failed", "truth", "bias", "variance"]
    columns += ["estimated_variance", "coverage", "wald_coverage", "naive_coverage"]
    keep("authors_data", shown[columns], by="scenario")


if __name__ == "__main__":
    main()
