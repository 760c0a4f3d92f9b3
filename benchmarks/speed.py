"""Time the estimate and 200 draws on the paper's low-density network, against three rivals.

    python benchmarks/speed.py FOLDER   # the folder of low-800's units.csv and ties.csv

Runs are interleaved, and every figure is a median. autognet is timed if R can load it.
"""

import argparse
import re
import shutil
import subprocess
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scalar_sampler import COVARIATES, run_chain, unpack
from stored import keep_times

import autog
from autog.effects.draws import resample
from autog.effects.gcompute import g_compute
from autog.effects.plan import Economy
from autog.specs import EffectOptions

ALLOCATION, DRAWS, TOLERANCE = 0.7, 200, 0.001
DRAWN = {"covariate_source": "model"}  # as in the paper
EXACT = {"exact_draws": True}
SEEDS = 20  # to measure the Monte Carlo error, rather than trust the reported one
ESTIMANDS = slice(3)  # mean, direct, spillover


def seconds(job, *arguments, clock=time.thread_time):
    start = clock()
    job(*arguments)
    return clock() - start


def load_fit(folder):
    units, ties = pd.read_csv(folder / "units.csv"), pd.read_csv(folder / "ties.csv")
    model = autog.NetworkModel(
        units,
        ties,
        treatment="a",
        outcome="y",
        covariates=COVARIATES,
        dependence_weights="mean",
        isolates="include",
        adjust_for_degree=False,
    )
    return model.fit("coding", stable_set=units["id"][units["in_stable_set"] == 1])


def spread_over_seeds(results):
    """The Monte Carlo error of the worst estimand: of the estimate, and of the typical draw."""
    variance = np.var(results, axis=0, ddof=1)
    return np.sqrt(variance[0].max()), np.sqrt(variance[1:].mean(axis=0).max())


def flat(params):
    return {f"{name} ~ {term}": x for name, terms in params.items() for term, x in terms.items()}


def run_autog(fit, seed, draw_replicates=None):
    """The job, with the same parameter draws whatever the seed: (1 + draws, estimands)."""
    prepared, (fitted,) = fit.model.prepared, fit.estimates
    draws = resample(prepared.data.model, fitted, DRAWS, seed=1)
    # A draw is the estimate plus a distance, and the estimate is by far the cheaper to refine.
    tolerance = TOLERANCE if draw_replicates is None else 0.6 * TOLERANCE
    options = EffectOptions(tolerance=tolerance, seed=seed, threads=1, **DRAWN, **EXACT)
    query = prepared.query(ALLOCATION, options)
    analysis = g_compute(
        prepared.data, query, fitted.coefficients, draws, options, Economy(draw_replicates)
    )
    return np.vstack([analysis.table()["estimate"], analysis.draws()])[:, ESTIMANDS]


def against_scalar(fit, repeats):
    """autog's seconds with every draw held to the tolerance, and with its own rule for draws."""
    rows = [flat(fit.params), *fit.resample(DRAWS, seed=1).to_dict("records")]
    vectors, network = [unpack(row) for row in rows], fit.model.prepared.data.model.network
    sweeps = fit.analyze(ALLOCATION, draws=0, tolerance=TOLERANCE, **DRAWN).diagnostics[
        "outcome_sweeps"
    ]

    def scalar(seed, replicates):
        arguments = ALLOCATION, replicates, sweeps, np.random.default_rng(seed)
        runs = [run_chain(network.indptr, network.indices, v, *arguments) for v in vectors]
        return np.array([effects for effects, _ in runs]), sum(updates for _, updates in runs)

    for effort in range(3, 100):  # the least work that holds the draws to the tolerance
        results = [run_autog(fit, seed, effort) for seed in range(SEEDS)]
        errors = spread_over_seeds(results)
        if max(errors) <= TOLERANCE:
            break
    trial = 20
    trial_error = spread_over_seeds([scalar(seed, trial)[0] for seed in range(4)])[1]
    replicates = round(trial * (trial_error / errors[1]) ** 2)
    theirs, updates = scalar(0, replicates)
    times = []
    for repeat in range(repeats):
        seeds = range(5 * repeat, 5 * repeat + 5)
        ours = [np.median([seconds(run_autog, fit, s, n) for s in seeds]) for n in (effort, None)]
        times.append((*ours, seconds(scalar, repeat, replicates)))
    strict, usual, plain = np.median(times, axis=0)
    usual_errors = spread_over_seeds([run_autog(fit, seed) for seed in range(SEEDS)])
    print(
        f"scalar sampler: {replicates} replicates a draw, {plain / updates * 1e9:.1f} ns an update"
    )
    print(f"  differs from autog by {np.std(theirs - np.mean(results, axis=0)):.5f} (rms)")
    names = "program", "seconds", "estimate_error", "draw_error"
    rows = [
        ("autog", usual, *usual_errors),
        ("autog, strict", strict, *errors),
        ("scalar", plain, np.nan, errors[1]),
    ]
    return [dict(zip(names, row, strict=True)) for row in rows]


def against_autognet(fit, folder):
    loads = ["Rscript", "-e", "library(autognet)"]
    if not shutil.which("Rscript") or subprocess.run(loads, capture_output=True).returncode:
        print("autognet: not timed, since R cannot load it")
        return []
    intercepts, own, alike, (intercept, direct, exposure, contagion), slopes = unpack(
        flat(fit.params)
    )
    alpha = [*intercepts, own[0, 1], own[0, 2], own[1, 2], *alike]
    beta = [intercept, direct, *slopes[:, 0], contagion, exposure, *slopes[:, 1]]
    vectors = [",".join(f"{x:.10g}" for x in vector) for vector in (alpha, beta)]
    command = ["Rscript", Path(__file__).with_name("autognet.R"), folder / "ties.csv", *vectors]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    one, *effects = map(float, printed.split())
    ours = fit.effects(ALLOCATION, draws=0, **DRAWN)["estimate"][ESTIMANDS]
    gap = np.abs(ours - effects).max()
    return [{"program": "autognet", "seconds": one * (DRAWS + 1), "estimate_error": gap}]


def on_two_cores(fit, repeats):
    def job(threads):
        fit.effects([0.1, 0.3, 0.5, 0.7, 0.9], draws=3000, threads=threads, **DRAWN, **EXACT)

    job(2)  # Compile or load the kernels.
    times = [[seconds(job, n, clock=time.perf_counter) for n in (1, 2)] for _ in range(repeats)]
    one, two = np.median(times, axis=0)
    return [{"program": "one core", "seconds": one}, {"program": "two cores", "seconds": two}]


def inner_loop(fit):
    """The cost of the outcome's sweep, and the vector instructions that it was compiled to."""
    import numba

    from autog.sampling.chain import Chain
    from autog.sampling.kernels.gibbs import run_outcome
    from autog.sampling.kernels.lanes import LANES
    from autog.sampling.tiling import Tiling, fill_lanes, in_every_lane

    model = fit.model.prepared.data.model
    tiling = Tiling.for_batches(model)
    sweeps, zeros = 50, np.zeros(tiling.sites, np.float32)
    state, base, slope = in_every_lane(zeros), in_every_lane(zeros), in_every_lane([1.0])
    chain = Chain(tiling, model.outcome)
    noise = chain.noise(np.random.default_rng(0), sweeps)[:, 0]
    law = chain.law(chain.couplings(fill_lanes(fit.estimates[0].coefficients["outcome"])))
    history = in_every_lane(zeros[None])
    arguments = (*chain.rows, tiling.block, law, base, slope, noise, False, zeros, state, history)
    fresh = numba.njit(error_model="numpy")(
        run_outcome.py_func
    )  # A cached kernel keeps no listing.
    fresh(*arguments)
    cost = np.median([seconds(run_outcome, *arguments) for _ in range(21)])
    print(f"outcome sweep: {cost / (sweeps * tiling.sites * LANES) * 1e9:.2f} ns a site update")
    listing = fresh.inspect_asm(fresh.signatures[0])
    packed = re.findall(r"\bv?(?:fmadd\d+|mul|add)ps\b.*%([xyz]mm)|\bfmla\b.*(\.4s)", listing)
    print(
        "  packed arithmetic instructions: "
        f"{pd.Series(map(''.join, packed)).value_counts().to_dict()}"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    warnings.simplefilter("ignore", autog.AutogWarning)
    fit = load_fit(options.folder)
    inner_loop(fit)
    rows = against_scalar(fit, options.repeats) + on_two_cores(fit, options.repeats)
    keep_times("speed", rows + against_autognet(fit, options.folder), by="program")


if __name__ == "__main__":
    main()
