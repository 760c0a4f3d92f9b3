"""Record how the results came about, then present them."""

import platform
import shutil
from importlib import metadata
from pathlib import Path
from typing import Any

from autog.pipeline.job import Job
from autog.pipeline.plan import NUMERICAL_LIBRARIES
from autog.pipeline.sources import file_hash
from autog.report import render_report, write_exports
from autog.study import store
from autog.study.config import StudyConfig
from autog.study.results import load_results


def report(job: Job) -> dict[str, Any]:
    layout = job.layout
    store.write_json(_manifest(job), layout.manifest)
    results = load_results(layout.output)
    job.progress.begin("tables and figures")
    write_exports(results, job.folder)
    job.progress.begin("notebooks")
    render_report(results, layout.output, job.folder / layout.report.name, exports=job.folder)
    for path in (*layout.exports, layout.report):  # the report last, as the sign of a whole run
        with store.atomic(path) as draft:
            shutil.move(job.folder / path.name, draft)
    return {}


def _manifest(job: Job) -> dict[str, Any]:
    config = StudyConfig.model_validate(job.settings["config"])
    versions = {"python": platform.python_version(), "autog": job.settings["autog"]}
    versions |= {library: metadata.version(library) for library in NUMERICAL_LIBRARIES}
    files = config.input_files()
    return {
        "config": job.settings["config"],
        "seed": config.seed,
        "versions": versions,
        "input_hashes": {_short_name(path, files): file_hash(path) for path in files},
    }


def _short_name(path: Path, files: list[Path]) -> str:
    """As little of the path as tells it from the others, since the report is sent around."""
    for length in range(1, len(path.parts)):
        ending = path.parts[-length:]
        if sum(other.parts[-length:] == ending for other in files) == 1:
            return "/".join(ending)
    return path.as_posix()
