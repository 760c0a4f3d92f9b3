"""Time the default study on two cores.

    python benchmarks/workflow.py SCRATCH

default: from the files to the report, with the kernels compiled.
checks: the target `checks`, after that run.
first: `python3 bootstrap.py run` in a fresh copy of the last commit, with no cache of kernels,
    packages or fonts.
"""

import shutil
import sys
import tempfile
from pathlib import Path

from release import CHECKOUT, Version, unpack
from stored import keep_times

FLAGS = ["--cores", "2", "--quiet", "all"]


def run_study(scratch, *targets):
    command = [sys.executable, "-P", "-m", "autog", "run", CHECKOUT / "config.yaml", *targets]
    return Version("working", CHECKOUT, scratch / "working-cache").run(
        *command, *FLAGS, "--config", f"output={scratch / 'default'}", cwd=scratch
    )


def first_run(scratch):
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        clone, cache = Path(folder, "clone"), Path(folder, "cache")
        unpack("HEAD", clone)
        python = Path(sys.base_prefix, "bin", "python3")
        return Version("first", clone, cache).run(
            python, clone / "bootstrap.py", "run", *FLAGS, XDG_CACHE_HOME=str(cache)
        )


def main(scratch):
    scratch.mkdir(parents=True, exist_ok=True)
    run_study(scratch, "checks")  # This compiles the kernels.
    shutil.rmtree(scratch / "default")
    timings = {
        "default": run_study(scratch),
        "checks": run_study(scratch, "checks"),
        "first": first_run(scratch),
    }
    keep_times("workflow", [{"job": job, "seconds": one.seconds} for job, one in timings.items()])


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve()) if len(sys.argv) == 2 else sys.exit(__doc__)
