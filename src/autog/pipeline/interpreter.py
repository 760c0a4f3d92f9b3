"""How a run starts this copy of autog in another process."""

import hashlib
import os
import shlex
import sys
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

from autog.locations import CHECKOUT, PACKAGE


def use_one_thread() -> None:
    """Threaded linear algebra sums in an order that depends on the number of cores.

    numpy reads these when it is first imported.
    """
    os.environ.update(OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1", VECLIB_MAXIMUM_THREADS="1")


def autog_command(under_conda: bool = False) -> str:
    """The shell command that runs this copy of autog, under this Python or under conda's.

    The shell fills in the user's PYTHONPATH, so a change to that reruns nothing.
    """
    python, path = (
        ("python", _library_folder()) if under_conda else (sys.executable, PACKAGE.parent)
    )
    start = f"{shlex.quote(python)} -P -m autog"
    if CHECKOUT.is_relative_to(PACKAGE) and not under_conda:
        return start  # It is installed. The packages beside it must not hide the user's own.
    return f"PYTHONPATH={shlex.quote(str(path))}${{PYTHONPATH:+:$PYTHONPATH}} {start}"


def anchor_python_path() -> None:
    """The jobs run in another folder, where a relative entry would mean something else."""
    if entries := os.environ.get("PYTHONPATH"):
        os.environ["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, entries.split(os.pathsep)))


def _library_folder() -> Path:
    """A folder with a link to autog alone. The packages installed beside it would hide conda's."""
    name = hashlib.sha256(os.fsencode(PACKAGE)).hexdigest()[:16]
    path = Path(os.environ.get("AUTOG_CACHE_DIR") or user_cache_path("autog"), f"library-{name}")
    path.mkdir(parents=True, exist_ok=True)
    with suppress(FileExistsError):
        (path / PACKAGE.name).symlink_to(PACKAGE)
    return path
