"""Time a model with many context levels, in seconds of CPU on one thread.

    OPENBLAS_NUM_THREADS=1 python benchmarks/levels.py

Each level is a synthetic village of 20 people.
"""

import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from stored import keep_times

import autog

VILLAGE = 20


def one_size(levels, folder):
    rng, number = np.random.default_rng(1), np.arange(levels * VILLAGE)
    units = pd.DataFrame({"id": number, "village": [f"v{k}" for k in number // VILLAGE]})
    units[["l", "a", "y"]] = rng.integers(2, size=(len(units), 3))
    units["x"] = rng.normal(size=len(units))
    sources = number.repeat(2)
    steps = rng.integers(1, VILLAGE, len(sources))
    ties = pd.DataFrame(
        {"i": sources, "j": sources - sources % VILLAGE + (sources + steps) % VILLAGE}
    )
    roles = {"treatment": "a", "outcome": "y", "covariates": ["l", "x"], "context": ["village"]}
    seconds = {}

    def timed(name, job, *arguments, **options):
        start = time.process_time()
        result = job(*arguments, **options)
        seconds[name] = round(time.process_time() - start, 2)
        return result

    model = timed("model", autog.NetworkModel, units, ties, **roles)
    fit = timed("fit", model.fit)
    timed("coefficients", fit.coefficients)
    timed("effects", fit.effects, 0.5, draws=200, threads=1)
    timed("save", fit.save, folder / "fit.json")
    timed("load", model.load_fit, folder / "fit.json")
    return {"levels": levels, **seconds, "all": sum(seconds.values())}


if __name__ == "__main__":
    warnings.simplefilter("ignore", autog.AutogWarning)
    with tempfile.TemporaryDirectory() as scratch:  # The first size only loads the kernels.
        rows = [one_size(levels, Path(scratch)) for levels in (20, 250, 500, 1000, 2000)]
    keep_times("levels", rows[1:])
