"""Time the whole workflow, from synthetic files to the report, as the network grows.

    python benchmarks/scale.py SCRATCH                   # every stage
    python benchmarks/scale.py SCRATCH --sizes 10000000 --shapes even
    python benchmarks/scale.py SCRATCH --part others     # unit effects, Gaussian, many covariates

Each network has a mean degree of 6. The studies use 200 draws, and draw the covariates. The same
command resumes a run, and adds up its attempts; `--again` measures anew on the same files.
"""

import argparse
import json
import multiprocessing
import re
import shutil
import subprocess
import sys
import time
import warnings
from contextlib import suppress
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import yaml
from release import CHECKOUT, Version
from scipy.special import expit
from stored import keep_times

import autog
from autog.network.graph import Network
from autog.network.weights import make_weights
from autog.storage.atomic import atomic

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
WARM_UP_SIZE = 2000
SWEEPS, GROUPS = 8, 8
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


def gibbs(weights, base, dependence, draw):
    """Sweep a few random groups in turn. That is near enough to exact, and needs little memory."""
    values = draw(base)
    ends = np.linspace(0, len(base), GROUPS + 1).astype(int)
    groups = [(rows, weights[rows]) for rows in map(slice, ends[:-1], ends[1:])]
    for rows, of_group in groups * SWEEPS:
        values[rows] = draw(base[rows] + dependence * (of_group @ values))
    return values


def make_study(size, shape, covariate_count=3, family="binary"):
    rng = np.random.default_rng(1)
    ties = make_ties(size, shape, rng)
    network = Network.from_pairs(size, ties["source"], ties["target"])
    mean, symmetric = (make_weights(network, scheme).matrix for scheme in ("mean", "symmetric"))

    def flip(log_odds):
        return (rng.random(len(log_odds)) < expit(log_odds)).astype(float)

    covariates = [f"l{k}" for k in range(covariate_count)]
    data = {name: gibbs(symmetric, np.full(size, -0.3), 0.4, flip) for name in covariates}
    data["a"] = flip(-0.3 + 0.5 * data["l0"])
    base = -0.8 + 0.7 * data["a"] + 0.4 * data["l0"] - 0.3 * data["l1"]
    base += mean @ (0.5 * data["a"] + 0.3 * data["l2"])
    units = pd.DataFrame({"id": np.arange(size), **data}).astype(int)
    if family == "gaussian":
        units["y"] = gibbs(symmetric, base, 0.6, rng.normal)
    else:
        units["y"] = gibbs(symmetric, base, 0.9, flip).astype(int)
    return units, ties, {"treatment": "a", "outcome": "y", "covariates": covariates}


def write_study(folder, size, shape):
    units, ties, roles = make_study(size, shape)
    degree = np.bincount(ties.to_numpy().ravel())
    print(f"{shape}, {size:,}: largest degree {degree.max():,}, {(degree > 255).sum()} past 255")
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
    with atomic(folder) as draft:
        draft.mkdir()
        units.to_csv(draft / "units.csv", index=False)
        ties.to_csv(draft / "ties.csv", index=False)
        (draft / "study.yaml").write_text(yaml.safe_dump(config))


def tree_megabytes(root):
    """The resident memory of a process and its descendants. Shared pages count for each."""
    total = 0
    with suppress(psutil.NoSuchProcess):
        for process in [root, *root.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                total += process.memory_info().rss
    return total / 2**20


def watch(command, environment, record):
    """Run a command, and keep its seconds and peak in `record`, on top of earlier attempts'."""
    found = {"attempts": 0, "seconds": 0, "peak": 0, "finished": False}
    if record.exists():
        found = json.loads(record.read_text())
    if found["finished"]:
        return found
    found["attempts"] += 1
    start, process = time.perf_counter() - found["seconds"], psutil.Popen(command, env=environment)
    status = None
    while status is None:
        found["peak"] = max(found["peak"], tree_megabytes(process))
        with suppress(psutil.TimeoutExpired):
            status = process.wait(0.2)
        found |= {"seconds": time.perf_counter() - start, "finished": status == 0}
        with atomic(record) as draft:
            draft.write_text(json.dumps(found))
    if status:
        raise subprocess.CalledProcessError(status, command)
    return found


def run_workflow(scratch, size, shape, again):
    folder = scratch / f"{shape}-{size}"
    if not folder.exists():  # in a process of its own, which gives its memory back
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            pool.apply(write_study, (folder, size, shape))
    results, record = folder / "results", folder / "whole.json"
    if again and results.exists():
        shutil.rmtree(results)
        record.unlink(missing_ok=True)
    command = [sys.executable, "-m", "autog", "run", folder / "study.yaml"]
    version = Version("working", CHECKOUT, scratch / "working-cache")
    whole = watch([*command, "--cores", "2", "--quiet", "all"], version.environment(), record)
    seconds, peaks = {}, {}
    for stage in STAGES:
        log = next((results / "private" / "logs").glob(f"{stage}/*.log"))
        ending = re.search(r"in ([\d.]+) s, peak memory (\d+) MB", log.read_text())
        seconds[stage], peaks[f"{stage}, MB"] = float(ending[1]), int(ending[2])
    totals = {"all processes, MB": whole["peak"], "attempts": whole["attempts"]}
    return seconds | {"whole run": whole["seconds"]} | peaks | totals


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
    parser.add_argument("--again", action="store_true")
    options = parser.parse_args()
    warnings.simplefilter("ignore", autog.AutogWarning)
    if options.part == "others":
        other_costs(options.sizes, options.shapes)
        return
    scratch = options.scratch.resolve()
    run_workflow(scratch, WARM_UP_SIZE, "even", again=True)  # This compiles the kernels.
    for shape, size in product(options.shapes, options.sizes):
        found = run_workflow(scratch, size, shape, options.again)
        keep_times("scale", [{"case": f"{shape}-{size}", **found}], by="case")


if __name__ == "__main__":
    main()
