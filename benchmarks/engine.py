"""Time g-computation beside the release, with the same settings.

    python benchmarks/engine.py SCRATCH twitch FOLDER   # holds RU_target.csv and RU_edges.csv
    python benchmarks/engine.py SCRATCH scalar FOLDER   # holds low-800's units.csv and ties.csv
    python benchmarks/engine.py SCRATCH cores FOLDER    # the same

`twitch` also says how far the intervals' ends are from the release's, whose draws are exact.
"""

import argparse
import io
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from release import versions

import autog

ALLOCATIONS = [0.1, 0.3, 0.5, 0.7, 1]
SETTINGS = {"covariate_source": "observed", "threads": 1}


def twitch(folder, draws):
    """Print the table as CSV, with the seconds that the estimate and the whole analysis took."""
    units = pd.read_csv(folder / "RU_target.csv").drop(columns="id")
    units = units.assign(id=units["new_id"], log_views=np.log1p(units["views"]))
    fit = autog.NetworkModel(
        units,
        pd.read_csv(folder / "RU_edges.csv"),
        treatment="partner",
        outcome="mature",
        covariates=["days", "log_views"],
    ).fit()
    fit.effects(ALLOCATIONS, draws=2, tolerance=0.02, **SETTINGS)  # Compile or load the kernels.
    seconds = {}
    for name, count in {"estimate_seconds": 0, "seconds": draws}.items():
        start = time.process_time()
        table = fit.effects(ALLOCATIONS, draws=count, **SETTINGS)
        seconds[name] = time.process_time() - start
    predicted = table.attrs["diagnostics"].get("surrogate_draws", 0)
    print(table.assign(predicted=predicted, **seconds).to_csv())


def compare_twitch(outputs):
    tables = {name: pd.read_csv(io.StringIO(output)) for name, output in outputs.items()}
    for name, table in tables.items():
        report = "{seconds:.1f} s of CPU, {estimate_seconds:.2f} s for the estimate alone"
        print(f"{name}: {report.format(**table.iloc[0])}; {table['predicted'][0]} draws predicted")
    exact, ours = tables.values()
    ends = ["ci_low", "ci_high"]
    shift = (ours[ends] - exact[ends]).abs().max(axis=1) / (exact["ci_high"] - exact["ci_low"])
    print(f"ratio: {exact['seconds'][0] / ours['seconds'][0]:.1f}")
    print(f"an end moves by at most {shift.max():.1%} of its interval's width")


def run_here(options):
    warnings.simplefilter("ignore")
    if options.job == "twitch":
        return twitch(options.folder, options.draws)
    # These jobs reach into the engine, so each version runs its own copy of speed.py.
    sys.path.insert(0, str(Path(autog.__file__).parents[2] / "benchmarks"))
    import speed

    job = speed.against_scalar if options.job == "scalar" else speed.on_two_cores
    return job(speed.load_fit(options.folder), options.repeats)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scratch", type=Path)
    parser.add_argument("job", choices=["twitch", "scalar", "cores"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--draws", type=int, default=1000, help="for twitch")
    parser.add_argument("--repeats", type=int, default=5, help="for the others")
    parser.add_argument("--here", action="store_true", help="run only the importable version")
    options = parser.parse_args()
    if options.here:
        return run_here(options)
    command = sys.executable, *sys.argv, "--here"
    outputs = {
        version.name: version.run(*command, capture=True, OPENBLAS_NUM_THREADS="1").output
        for version in versions(options.scratch)
    }
    if options.job == "twitch":
        return compare_twitch(outputs)
    return print(*(f"{name}\n{output}" for name, output in outputs.items()), sep="\n")


if __name__ == "__main__":
    main()
