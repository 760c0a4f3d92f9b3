"""Record how the results came about, then present them."""

import shutil
from typing import Any

from autog.pipeline.job import Job
from autog.pipeline.manifest import make_manifest
from autog.report import render_report, write_exports
from autog.study import store
from autog.study.config import StudyConfig
from autog.study.results import load_results


def report(job: Job) -> dict[str, Any]:
    layout = job.layout
    config = StudyConfig.model_validate(job.settings["config"])
    store.write_json(make_manifest(config, job.settings["autog"]), layout.manifest)
    results = load_results(layout.output)
    job.progress.begin("tables and figures")
    write_exports(results, job.folder)
    job.progress.begin("notebooks")
    render_report(results, layout.output, job.folder / layout.report.name, exports=job.folder)
    for path in (*layout.exports, layout.report):  # the report last, as the sign of a whole run
        with store.atomic(path) as draft:
            shutil.move(job.folder / path.name, draft)
    return {}
