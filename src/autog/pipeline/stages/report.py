"""Record how the results came about, then present them."""

from autog.pipeline.job import Job
from autog.pipeline.manifest import make_manifest
from autog.pipeline.settings import ReportSettings
from autog.report import page_one, render_report
from autog.storage import store
from autog.storage.store import Record
from autog.study import outputs
from autog.study.results import load_results


def report(job: Job, settings: ReportSettings) -> Record:
    layout, public = job.layout, job.public
    manifest = make_manifest(settings, job.raw_hashes)
    store.write_json(manifest, public.manifest)
    outputs.publish(layout, job.stage.name, public.output)  # The notebooks read the manifest.
    results = load_results(layout.output)
    render_report(
        results,
        layout.output,
        public.report,
        exports=public.output,
        export=True,
        notebook=public.notebook,
    )
    return page_one(results)
