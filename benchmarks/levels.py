"""Time a model with many context levels, beside the release, in seconds of CPU on one thread.

    python benchmarks/levels.py SCRATCH

Each level is a synthetic village of 20 people. The last column shows that the numbers agree.
"""

import argparse
import io
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from release import versions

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
    table = timed("coefficients", fit.coefficients)
    timed("effects", fit.effects, 0.5, draws=200, threads=1)
    timed("save", fit.save, folder / "fit.json")
    timed("load", model.load_fit, folder / "fit.json")
    errors = table.query("variable == 'y'")["std_error"]
    return {"levels": levels, **seconds, "all": sum(seconds.values()), "mean error": errors.mean()}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scratch", type=Path)
    parser.add_argument("--levels", type=int, nargs="+", default=[250, 500, 1000, 2000])
    parser.add_argument("--here", action="store_true", help="only the installed autog, as CSV")
    options = parser.parse_args()
    if options.here:
        warnings.simplefilter("ignore", autog.AutogWarning)
        with tempfile.TemporaryDirectory() as folder:  # The first size only loads the kernels.
            rows = [one_size(levels, Path(folder)) for levels in [20, *options.levels]]
        print(pd.DataFrame(rows[1:]).to_csv(index=False))
        return
    for version in versions(options.scratch):
        command = [sys.executable, __file__, *sys.argv[1:], "--here"]
        output = version.run(*command, capture=True, OPENBLAS_NUM_THREADS="1").output
        print(version.name, pd.read_csv(io.StringIO(output)).to_string(index=False), sep="\n")


if __name__ == "__main__":
    main()
