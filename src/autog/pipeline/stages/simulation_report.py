"""Score a simulation study, then present it."""

from autog.pipeline.job import Job
from autog.pipeline.simulation import SimulationReportSettings
from autog.report import NOTEBOOKS
from autog.report.notebooks import render_notebooks
from autog.storage import store
from autog.storage.store import Record
from autog.study.simulation.results import score_study


def simulation_report(job: Job, settings: SimulationReportSettings) -> Record:
    config = settings.config
    record = score_study(config, job.earlier("scenario_batch"))
    job.note(f"the scenarios took {record['seconds'] / 60:.1f} minutes of CPU")
    store.write_record(record, job.folder / "results")
    store.write_csv(record["scores"], job.public.exports[0] / "scores.csv")
    job.progress.begin("notebook")
    has_worlds = any(one.given_columns or one.process for one in config.scenarios.values())
    outline = "paper" if config.published else "validation" if has_worlds else "scenarios"
    render_notebooks(
        [NOTEBOOKS / "simulation" / f"{outline}.py"],
        {"results_dir": str(job.folder / "results"), "exports_dir": str(job.public.output)},
        job.public.report,
        title=config.title,
        subtitle=f"Every data set is simulated. Seed {config.seed}.",
    )
    return {}
