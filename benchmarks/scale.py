"""Time the whole workflow, from synthetic files to the report, as the network grows.

    python benchmarks/scale.py SCRATCH                # every stage, at 10,000 to 1,000,000 units
    python benchmarks/scale.py SCRATCH --part others  # unit effects, Gaussian, many covariates

Each network has a mean degree of 6. The studies use 200 draws, and draw the covariates.
"""

import argparse
import re
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import autog

STAGES = [
    "clean",
    "network",
    "stable_set",
    "fit",
    "resample",
    "g_compute",
    "check",
    "tables",
    "report",
]
OUTCOME = {"Intercept": -0.8, "a": 0.7, "neighbors(a)": 0.5, "neighbors(y)": 0.9}
LARGEST_HUB = 70_000


def make_ties(size, shape, rng):
    if shape == "even":
        ends = (
            np.tile(np.arange(size), 3),
            np.concatenate([rng.permutation(size) for _ in range(3)]),
        )
    else:  # Popularity falls as a power of rank, and unit 0 is tied to many more besides.
        spokes = min(LARGEST_HUB, size * 7 // 10)
        popular = (size * rng.random(3 * size - spokes) ** 2.5).astype(int)
        followers = np.resize(rng.permutation(size), len(popular))
        ends = (
            np.append(popular, np.zeros(spokes, int)),
            np.append(followers, 1 + np.arange(spokes)),
        )
    label = rng.permutation(size)  # Ids say nothing of position, as in a survey.
    ties = pd.DataFrame({"source": label[ends[0]], "target": label[ends[1]]})
    return ties[ties["source"] != ties["target"]]


def make_study(size, shape, covariate_count=3, family="binary"):
    ties = make_ties(size, shape, np.random.default_rng(1))
    covariates = [f"l{k}" for k in range(covariate_count)]
    params = {name: {"Intercept": -0.3, f"neighbors({name})": 0.4} for name in covariates}
    params["a"] = {"Intercept": -0.3, "l0": 0.5}
    params["y"] = OUTCOME | {"l0": 0.4, "l1": -0.3, "neighbors(l2)": 0.3}
    if family == "gaussian":
        params["y"] |= {"neighbors(y)": 0.6, "variance": 1}
    roles = {"treatment": "a", "outcome": "y", "covariates": covariates}
    blank = pd.DataFrame({"id": np.arange(size)})
    units = autog.NetworkModel(blank, ties, **roles, families={"y": family}).simulate(params)
    return units, ties, roles


def run_workflow(folder, size, shape):
    units, ties, roles = make_study(size, shape)
    degree = np.bincount(ties.to_numpy().ravel())
    print(f"{shape}, {size:,}: largest degree {degree.max():,}, {(degree > 255).sum()} past 255")
    folder.mkdir(parents=True, exist_ok=True)
    units.to_csv(folder / "units.csv", index=False)
    ties.to_csv(folder / "ties.csv", index=False)
    config = roles | {
        "synthetic": True,
        "seed": 1,
        "output": "results",
        "units": {"path": "units.csv", "id": "id"},
        "ties": {"path": "ties.csv", "source": "source", "target": "target"},
        "allocations": [0.5],
        "draws": 200,
        "covariate_source": "model",
    }
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    del units, ties
    command = [sys.executable, "-m", "autog", "run", folder / "config.yaml", "--cores", "2"]
    start = time.perf_counter()
    subprocess.run([*command, "--forceall", "--quiet", "all"], check=True)
    seconds, peaks = {"whole run": time.perf_counter() - start}, []
    for stage in STAGES:
        logs = (folder / "results" / "private" / "logs").glob(f"{stage}/*.log")
        ending = re.search(r"in ([\d.]+) s, peak memory (\d+) MB", next(logs).read_text())
        seconds[stage] = float(ending[1])
        peaks.append(int(ending[2]))
    return seconds | {"peak MB": max(peaks)}


def timed(job, *arguments, **options):
    """The result, and the seconds of CPU over all threads."""
    start = time.process_time()
    return job(*arguments, **options), time.process_time() - start


def other_costs(sizes, shapes):
    for family in ("binary", "gaussian"):  # Load the kernels before timing.
        units, ties, roles = make_study(1000, "even", family=family)
        autog.NetworkModel(units, ties, **roles).fit().effects(0, draws=0)
    for shape in shapes:
        for size in sizes:
            units, ties, roles = make_study(size, shape)
            fit = autog.NetworkModel(units, ties, **roles).fit()
            by_unit = timed(fit.unit_effects, autog.Policy.observed(), tolerance=0.03)[1]
            units, ties, roles = make_study(size, shape, family="gaussian")
            fit = autog.NetworkModel(units, ties, **roles).fit()
            table, gaussian = timed(fit.effects, 0.5, covariate_source="observed", draws=200)
            print(
                f"{shape}, {size:,}: unit effects {by_unit:.1f} s, Gaussian effects "
                f"{gaussian:.1f} s (error {table['mc_error'].max():.1e})",
                flush=True,
            )
    for count in (3, 10, 30):
        units, ties, roles = make_study(10_000, "even", count)
        fit, fitting = timed(autog.NetworkModel(units, ties, **roles).fit)
        effects = timed(fit.effects, 0.5, covariate_source="model", draws=200)[1]
        parameters = len(fit.coefficients())
        print(
            f"{count} covariates, {parameters} parameters: fit {fitting:.2f} s, effects "
            f"{effects:.1f} s"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scratch", type=Path)
    parser.add_argument("--part", choices=["workflow", "others"], default="workflow")
    parser.add_argument("--sizes", type=int, nargs="+", default=[10_000, 100_000, 1_000_000])
    parser.add_argument("--shapes", choices=["even", "hubs"], nargs="+", default=["even", "hubs"])
    options = parser.parse_args()
    warnings.simplefilter("ignore", autog.AutogWarning)
    if options.part == "others":
        other_costs(options.sizes, options.shapes)
        return
    columns = {
        (shape, size): run_workflow(options.scratch / f"{shape}-{size}", size, shape)
        for shape in options.shapes
        for size in options.sizes
    }
    print(pd.DataFrame(columns).round(1).to_string())


if __name__ == "__main__":
    main()
