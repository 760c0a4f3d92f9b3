"""Run a command under the release and under the working tree, each with its own kernel cache.

    python benchmarks/release.py SCRATCH python -m autog check config.yaml

The first use of a scratch folder compiles the kernels, so run a command once before timing it.
"""

import os
import resource
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

RELEASE = "6c7816e"
CHECKOUT = Path(__file__).resolve().parents[1]


class Timing(NamedTuple):
    seconds: float
    cpu_seconds: float  # user and system, with those of the command's children
    output: str | None


class Version(NamedTuple):
    name: str
    root: Path
    cache: Path

    def environment(self):
        environment = os.environ | {
            "PYTHONPATH": str(self.root / "src"),
            "AUTOG_CACHE_DIR": str(self.cache),
        }
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        return environment

    def run(self, *command, capture=False, cwd=None, **variables):
        """Time a command that must succeed. Keywords are further environment variables."""
        start, cpu_start = time.perf_counter(), _children_cpu_seconds()
        done = subprocess.run(
            [str(word) for word in command],
            env=self.environment() | variables,
            cwd=cwd,
            stdout=subprocess.PIPE if capture else None,
            text=True,
            check=True,
        )
        return Timing(time.perf_counter() - start, _children_cpu_seconds() - cpu_start, done.stdout)


def _children_cpu_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def unpack(commit, folder):
    """The files of a commit, as a fresh clone has them."""
    archive = subprocess.check_output(["git", "-C", CHECKOUT, "archive", commit])
    folder.mkdir(parents=True)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)


def versions(scratch):
    """The release, unpacked under `scratch` if it is not there yet, and the working tree."""
    scratch = Path(scratch).resolve()
    if not (scratch / RELEASE).exists():
        unpack(RELEASE, scratch / RELEASE)
    return (
        Version("release", scratch / RELEASE, scratch / "release-cache"),
        Version("working", CHECKOUT, scratch / "working-cache"),
    )


def main(scratch=None, *command):
    if not command:
        sys.exit(__doc__)
    for version in versions(scratch):
        timing = version.run(*command)
        print(f"{version.name}: {timing.seconds:.1f} s, {timing.cpu_seconds:.1f} s of CPU")


if __name__ == "__main__":
    main(*sys.argv[1:])
