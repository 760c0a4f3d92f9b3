"""What Snakemake does around the jobs: load and check the study, claim its folder, and sum up."""

import hashlib
import json
import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from filelock import BaseFileLock, FileLock, Timeout
from platformdirs import user_cache_path
from pydantic import ValidationError

from autog.errors import ConfigError, DataError
from autog.locations import CHECKOUT, PACKAGE
from autog.pipeline.job import ERROR_MARK
from autog.pipeline.plan import Settings, downloaded_files, plan_jobs, raw_files
from autog.study import store
from autog.study.config import StudyConfig, load_config
from autog.study.layout import Layout

STUDY_KEY = "study_file"
SLURM_PROFILE = "workflow/profiles/slurm"


def autog_command(under_conda: bool = False) -> list[str]:
    """The words that start this very copy of the library, under this Python or the job's own."""
    python, path = ("python", _alone()) if under_conda else (sys.executable, PACKAGE.parent)
    return ["env", f"PYTHONPATH={path}", python, "-P", "-m", "autog"]


def _alone() -> Path:
    """A folder that shows the library without the packages beside it, which would hide conda's."""
    name = hashlib.sha256(os.fsencode(PACKAGE)).hexdigest()[:16]
    folder = Path(os.environ.get("AUTOG_CACHE_DIR") or user_cache_path("autog"), f"library-{name}")
    folder.mkdir(parents=True, exist_ok=True)
    with suppress(FileExistsError):
        (folder / PACKAGE.name).symlink_to(PACKAGE)
    return folder


def snakemake_command(study: Path, flags: list[str]) -> list[str]:
    """What `autog run` becomes."""
    config = load_study([study], {})  # fail before Snakemake starts
    flags = list(flags)
    if SLURM_PROFILE in flags and not Path(SLURM_PROFILE).exists():  # outside a checkout
        flags[flags.index(SLURM_PROFILE)] = str(CHECKOUT / SLURM_PROFILE)

    def given(*names: str) -> bool:
        return any(flag.startswith(names) for flag in flags)

    # Not --configfile: Snakemake would parse the file too, and it refuses some that we accept.
    setting = f"{STUDY_KEY}={json.dumps(str(study.absolute()), ensure_ascii=False)}"
    if overriding := [i for i, flag in enumerate(flags) if flag in ("--config", "-C")]:
        flags.insert(overriding[-1] + 1, setting)
    else:
        flags += ["--config", setting]
    if not given("output=", "--directory", "-d"):
        # Else Snakemake leaves its log in the current folder, which may be that of the raw data.
        flags.append(f"--directory={Layout(config.output).private}")
    if not given("--cores", "-c", "--jobs", "-j", "--profile"):
        flags += ["--cores", "all"]
    if not given("--quiet", "-q", "--dry", "-n", "--verbose"):
        flags += ["--quiet", "rules"]  # ten lines a job would bury the progress
    snakefile = f"--snakefile={CHECKOUT / 'Snakefile'}"
    return [sys.executable, "-P", "-m", "snakemake", snakefile, *flags]


def load_study(configfiles: Sequence[Path], given: Mapping[str, Any]) -> StudyConfig:
    """The study that Snakemake's `--configfile` names, with its `--config` values laid over it.

    The default study is used only when no file is named, so no other study inherits from it.
    """
    overrides = dict(given)
    files = [*configfiles, *([overrides.pop(STUDY_KEY)] if STUDY_KEY in overrides else [])]
    if len(files) > 1:
        raise ConfigError("A study has one config file. Merge the files, and name only that one.")
    path = Path(files[0]) if files else CHECKOUT / "config.yaml"
    config = load_config(path)
    if overrides:
        keys = _merged(config.model_dump(mode="json"), overrides)
        try:
            config = StudyConfig.model_validate(keys, context={"folder": path.absolute().parent})
        except ValidationError as error:
            first = error.errors()[0]
            where = "".join(f"{step}: " for step in first["loc"])
            reason = first["msg"].removeprefix("Value error, ")
            raise ConfigError(f"--config: {where}{reason}") from None
    for written in [config.output, *downloaded_files(config)]:
        if set("{}<>") & set(str(written)):
            raise ConfigError(
                f"{path}: Snakemake takes {{ }} and < > in a path for placeholders, so it cannot "
                f"write to {written}. Set `output` to a folder without them."
            )
    return config


def load_module_study(given: Mapping[str, Any]) -> StudyConfig:
    """The study that another workflow's `module` statement names."""
    if STUDY_KEY not in given:
        raise ConfigError(f'Give the module its study: config: {{"{STUDY_KEY}": "study.yaml"}}.')
    return load_study([], given)


def _merged(keys: Any, overrides: Any) -> Any:
    if not (isinstance(keys, Mapping) and isinstance(overrides, Mapping)):
        return overrides
    return {**keys, **{key: _merged(keys.get(key), value) for key, value in overrides.items()}}


def prepare(config: StudyConfig) -> BaseFileLock:
    """Check the study and write its jobs' settings. Hold the returned lock for the whole run."""
    layout = Layout(config.output)
    if not all(path.is_file() for path in raw_files(config)):
        _check_files(config)
    changed = changed_settings(layout, plan_jobs(config))
    if changed and all(path.exists() for path in downloaded_files(config)):
        _check_files(config)
    lock = _claim_once(layout)
    write_settings(changed)
    return lock


def changed_settings(layout: Layout, jobs: Mapping[tuple[str, str], Settings]) -> dict[Path, bytes]:
    """The settings files to write. The others keep their times, so that their jobs do not rerun."""
    planned = {layout.settings(*job): store.json_text(keys).encode() for job, keys in jobs.items()}
    return {path: text for path, text in planned.items() if not _holds(path, text)}


def write_settings(files: Mapping[Path, bytes]) -> None:
    for path, text in files.items():
        with store.atomic(path) as draft:
            draft.write_bytes(text)


def _holds(path: Path, text: bytes) -> bool:
    return path.is_file() and path.read_bytes() == text


def _check_files(config: StudyConfig) -> None:
    """In a process of its own, so that Snakemake does not keep the data in memory."""
    if config.download and (copy := config.download.local_copy) and not copy.is_file():
        raise DataError(f"download.local_copy: there is no file {copy}. Correct the path.")
    check = subprocess.run(
        [*autog_command(), "preflight"],
        input=config.model_dump_json().encode(),
        capture_output=True,
    )
    if check.returncode:
        message = os.fsdecode(check.stderr).strip().removeprefix(ERROR_MARK)
        raise DataError(message or "The check of the files was killed. Give it more memory.")


def claim(layout: Layout) -> BaseFileLock:
    """Unlike Snakemake's lock, the system's lock ends with its process, even a killed one."""
    marker = layout.private / ".gitignore"
    if not marker.exists():
        ours = [*layout.final_files(), *(layout.private / name for name in ("stages", "logs"))]
        if strangers := [path for path in ours if path.exists()]:
            raise ConfigError(
                f"output: a run would replace {strangers[0]}, which autog has no record of "
                "writing. Move it away, or give the results a folder of their own."
            )
        with store.atomic(marker) as draft:
            draft.write_text("# This folder holds ids and people's values.\n*\n")
    lock = FileLock(layout.private / ".lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise ConfigError(
            f"Another run is writing to {layout.output}. Wait for it, or give this study another "
            "`output`."
        ) from None
    for folder in ("", "private/", "private/*/*/"):
        for leftover in layout.output.glob(f"{folder}{store.SCRATCH_PREFIX}*"):
            store.remove(leftover)
    return lock


# Another workflow reads this one's rules anew for each of its `use rule` statements.
_claim_once = cache(claim)


def describe_failure(layout: Layout, since: float) -> str:
    """The errors that this run's jobs logged, each once. On a cluster only the logs have them."""
    messages = []
    for log in sorted((layout.private / "logs").glob("*/*.log")):
        if log.stat().st_mtime >= since:
            _, mark, message = log.read_text("utf-8", "replace").partition(f"\n{ERROR_MARK}")
            if mark:
                messages.append(ERROR_MARK + message.strip())
    return "\n".join(dict.fromkeys(messages)) or (
        f"{ERROR_MARK}a job was interrupted, or ran out of memory, time or disk space. "
        "The same command resumes the run."
    )


def describe_success(layout: Layout) -> str:
    if not layout.report.exists():
        return f"Results: {layout.output}"
    notes = store.read_record(layout.stored("tables"), tables=False)
    lines = [
        "Failed: {model}, {method}, {stage}: {message}".format(**failure)
        for failure in notes["failures"]
    ]
    if notes["warnings"]:
        lines.append(f"Warnings to read in the report: {len(notes['warnings'])}")
    return "\n".join([*lines, f"Report: {layout.report}"])
