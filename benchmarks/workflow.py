"""Time the default study beside the release, on two cores.

    python benchmarks/workflow.py SCRATCH                    # all three rows
    python benchmarks/workflow.py SCRATCH --rows default checks --repeats 3

default: from the files to the report, with the kernels compiled.
checks: the target `checks`, after that run.
first: `python3 bootstrap.py run` in a fresh copy of the last commit, with no cache of kernels,
    packages or fonts.

The release has no setting for its default checks, so its copy is edited to count `outcome_fit`.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

import pandas as pd
from release import RELEASE, Version, unpack, versions

ROWS = ["default", "checks", "first"]
FLAGS = ["--cores", "2", "--quiet", "all"]


def count_outcome_fit(release):
    schedule = release / "src/autog/checks/schedule.py"
    text = schedule.read_text(encoding="utf-8")
    text = text.replace('QUICK = ("sampler", "e_', 'QUICK = ("sampler", "outcome_fit", "e_')
    schedule.write_text(text, encoding="utf-8")


def run_study(version, output, *targets):
    command = [sys.executable, "-P", "-m", "autog", "run", version.root / "config.yaml"]
    return version.run(
        *command, *targets, *FLAGS, "--config", f"output={output}", cwd=output.parent
    )


def later_runs(version, output, with_checks):
    shutil.rmtree(output, ignore_errors=True)
    yield "default", run_study(version, output)
    assert "outcome_fit,not run" not in (output / "tables/checks.csv").read_text(encoding="utf-8")
    if with_checks:
        yield "checks", run_study(version, output, "checks")


def first_run(name, scratch):
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        clone, cache = Path(folder, "clone"), Path(folder, "cache")
        unpack(RELEASE if name == "release" else "HEAD", clone)
        if name == "release":
            count_outcome_fit(clone)
        python = Path(sys.base_prefix, "bin", "python3")
        return Version(name, clone, cache).run(
            python, clone / "bootstrap.py", "run", *FLAGS, XDG_CACHE_HOME=str(cache)
        )


def timings(scratch, rows, repeats):
    both = versions(scratch)
    count_outcome_fit(both[0].root)
    warm = both if {"default", "checks"} & set(rows) else ()
    for version in warm:
        list(later_runs(version, scratch / version.name, False))  # to compile the kernels
    for _ in range(repeats):
        for version in warm:
            for row, timing in later_runs(version, scratch / version.name, "checks" in rows):
                yield row, version.name, timing.seconds, timing.cpu_seconds
        for version in both if "first" in rows else ():
            timing = first_run(version.name, scratch)
            yield "first", version.name, timing.seconds, timing.cpu_seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scratch", type=Path)
    parser.add_argument("--rows", choices=ROWS, nargs="+", default=ROWS)
    parser.add_argument("--repeats", type=int, default=1)
    options = parser.parse_args()
    found = timings(options.scratch.resolve() / "workflow", options.rows, options.repeats)
    table = pd.DataFrame(found, columns=["row", "version", "seconds", "cpu_seconds"])
    medians = table.pivot_table(index="row", columns="version", aggfunc="median", sort=False)
    for clock in ("seconds", "cpu_seconds"):
        times = medians[clock]
        times = times.assign(times_faster=times["release"] / times["working"])
        print(f"\n{clock}\n{times.round(1).to_string()}")


if __name__ == "__main__":
    main()
