"""Set up `.venv` with the pinned packages, then run a study or the tests.

python3 bootstrap.py run [study.yaml] [flags of `autog run`]
python3 bootstrap.py test [flags of pytest]
python3 bootstrap.py setup
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / "bin"
PINS = ROOT / "envs" / "requirements.txt"
OLDEST_PYTHON = (3, 11)


def set_up(with_tools: bool) -> None:
    """Install what is pinned, unless these very pins are installed already.

    A run needs neither the developers' tools nor the packages of the extra `spatial`.
    """
    recipe = PINS.read_bytes() + (ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)
    digest = hashlib.sha256(recipe).hexdigest()
    for_runs, for_all = ENVIRONMENT / "runs.sha256", ENVIRONMENT / "installed.sha256"
    current = [path for path in (for_runs, for_all) if path.exists() and path.read_text() == digest]
    stamp = for_all if with_tools else for_runs
    if stamp in current or for_all in current:
        return
    print(f"Installing packages into {ENVIRONMENT}. This happens once.", flush=True)
    if not current:
        venv.create(ENVIRONMENT, with_pip=True, symlinks=True, clear=True)
    # Most modules are never imported, and Python compiles the others when they are.
    install = [PROGRAMS / "python", "-m", "pip", "install", "--quiet", "--no-compile"]
    if with_tools:
        install += ["--no-deps", "--requirement", PINS, "--editable", "."]
    else:
        install += ["--constraint", PINS, "--editable", ".[slurm]"]
    if subprocess.call(install, cwd=ROOT):
        sys.exit("The installation failed; pip says why above. Fix that and run this again.")
    stamp.write_text(digest)


def main(action: str = "", *arguments: str) -> None:
    if action not in ("run", "test", "setup"):
        sys.exit(__doc__)
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"autog needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    set_up(with_tools=action != "run")
    if action == "setup":
        return
    if action == "test":
        os.chdir(ROOT)
        in_parallel = ["--numprocesses=2", "--dist=loadfile", "--no-loadscope-reorder"]
        command = ["pytest", *in_parallel, *arguments]
    elif arguments and not arguments[0].startswith("-"):
        command = ["autog", "run", *arguments]
    else:
        command = ["autog", "run", str(ROOT / "config.yaml"), *arguments]
    python = str(PROGRAMS / "python")
    os.environ["PATH"] = os.pathsep.join([str(PROGRAMS), *os.get_exec_path()])
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or every start would compile anew
    os.execv(python, [python, "-m", *command])


if __name__ == "__main__":
    main(*sys.argv[1:])
