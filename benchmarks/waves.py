"""Time a study of events over waves, from its tables to intervals from 200 draws.

python benchmarks/waves.py 100000x12 100000x12 100000x12 50000x12 25000x12 100000x6 100000x3

The replicates that intervals need differ between studies. So a fixed amount of work is timed too:
the estimate alone, at a tolerance that the fewest replicates meet.
"""

import sys
import time
import warnings

import numpy as np
import pandas as pd
from stored import keep_times

import autog
from autog.experiments.processes import Process
from autog.network.graph import Network
from autog.specs.processes import ProcessSettings

OUTBREAK = {"baseline": 0.03, "background": 0.004, "contagion": 0.13, "own": -0.7, "covariate": 0.3}


def run(size: int, waves: int) -> dict:
    rng = np.random.default_rng(1)
    sources = np.tile(np.arange(size), 2)
    network = Network.from_pairs(size, sources, (sources + rng.integers(1, size, 2 * size)) % size)
    process = Process.of(ProcessSettings(kind="contact", waves=waves, **OUTBREAK), network, rng)
    treated = process.treat(rng)
    course = np.hstack([process.baseline[:, None], *process.run(treated, rng)])
    columns = {"a": treated[:, 0], "x": process.covariate, "week": (1 - course).sum(axis=1)}
    units = pd.DataFrame({"id": np.arange(size), **columns})
    ties = pd.DataFrame(np.column_stack(network.pairs()))
    start = time.perf_counter()
    options = {"treatment": "a", "covariates": ["x"], "event_time": "week", "last_wave": waves}
    fit = autog.WaveModel(units, ties, **options).fit()
    fitted = time.perf_counter()
    runs = fit.analyze(0.5, draws=200).diagnostics
    end = time.perf_counter()
    fewest = fit.analyze(0.5, draws=0, tolerance=0.05).diagnostics["replicates"]
    return {
        "units": size,
        "waves": waves,
        "fit": fitted - start,
        "effects": end - fitted,
        "draw_replicates": runs["draw_replicates"],
        "fewest_replicates": fewest,
        "estimate": time.perf_counter() - end,
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", autog.AutogWarning)
    run(20_000, 2)  # This loads the kernels.
    keep_times("waves", [run(*map(int, case.split("x"))) for case in sys.argv[1:]])
