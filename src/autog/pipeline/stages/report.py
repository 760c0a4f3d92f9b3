"""Record how the results came about, then present them."""

from typing import Any

from autog.pipeline.job import Job
from autog.pipeline.manifest import make_manifest
from autog.report import render_report, write_exports
from autog.storage import store
from autog.study import outputs
from autog.study.config import StudyConfig
from autog.study.results import load_results


def report(job: Job) -> dict[str, Any]:
    layout, public, settings = job.layout, job.public, job.settings
    config = StudyConfig.model_validate(settings["config"])
    manifest = make_manifest(config, settings["autog"], job.raw_hashes, settings["library_digest"])
    store.write_json(manifest, public.manifest)
    outputs.publish(layout, job.stage, public.output)  # The notebooks read the manifest.
    results = load_results(layout.output)
    job.progress.begin("tables and figures")
    write_exports(results, public.output)
    job.progress.begin("notebooks")
    render_report(results, layout.output, public.report, exports=public.output)
    return {}
