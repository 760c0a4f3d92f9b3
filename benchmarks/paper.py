"""Time the paper's simulation study on two cores, beside the release.

    python benchmarks/paper.py SCRATCH --most-data-sets 40
    python benchmarks/paper.py SCRATCH --versions working

The table has each scenario's seconds of CPU, scaled up to its full count of data sets. A batch's
set-up is scaled up too, so a short run overstates both versions.
"""

import argparse
import shutil
import sys
from pathlib import Path

import pandas as pd
import yaml
from release import CHECKOUT, versions

from autog.storage import store
from autog.study.layout import Layout

SCENARIOS = yaml.safe_load((CHECKOUT / "simulations" / "paper.yaml").read_text())["scenarios"]


def run(version, output, most_data_sets):
    if output.exists():
        shutil.rmtree(output)
    keys = [f"output={output}", *([f"most_data_sets={most_data_sets}"] if most_data_sets else [])]
    command = [sys.executable, "-m", "snakemake", "paper", "--cores", 2, "--quiet", "all"]
    return version.run(*command, "--config", *keys, cwd=version.root)


def full_seconds(output, name):
    batches = Layout(output).stored("scenario_batch", name).parent.glob(f"{name}.*")
    records = [store.read_record(batch) for batch in batches]
    done = sum(record["replicates"]["replicate"].nunique() for record in records)
    return (
        sum(record["seconds"] for record in records) * SCENARIOS[name]["data_sets"] / max(1, done)
    )


def main():
    parser, both = argparse.ArgumentParser(description=__doc__), ["release", "working"]
    parser.add_argument("scratch", type=Path)
    parser.add_argument("--most-data-sets", type=int)
    parser.add_argument("--versions", choices=both, nargs="+", default=both)
    options, columns = parser.parse_args(), {}
    for version in versions(options.scratch):
        if version.name in options.versions:
            output = options.scratch.resolve() / f"paper-{version.name}"
            run(version, output, 2)  # This compiles the kernels.
            timing = run(version, output, options.most_data_sets)
            seconds = {name: full_seconds(output, name) for name in SCENARIOS}
            columns[version.name] = seconds | {
                "all scenarios": sum(seconds.values()),
                "this run, CPU": timing.cpu_seconds,
                "this run, clock": timing.seconds,
            }
    print(pd.DataFrame(columns).round().to_string())


if __name__ == "__main__":
    main()
