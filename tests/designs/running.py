"""Run a study's jobs in this process, up to what the report reads."""

import os
from unittest import mock

from autog.pipeline.job import run_job
from autog.pipeline.plan import plan_jobs
from autog.report import Publisher
from autog.report.blocks import Figure, Table
from autog.storage import store
from autog.study.layout import Layout
from autog.study.results import load_results

STAGES = ["clean", "network", "impute", "stable_set", "fit", "resample", "g_compute"]
STAGES += ["unit_effects", "best_allocation", "areas", "tables"]


def run_study(config, checks=()):
    layout, jobs = Layout(config.output), plan_jobs(config)
    chosen = [job for stage in STAGES for job in jobs if job[0] == stage]
    chosen += [job for job in jobs if job[0] == "check" and job[1].partition(".")[2] in checks]
    with mock.patch.dict(os.environ):
        for job in chosen:
            jobs[job].write(layout.settings(*job))
            assert run_job(layout.settings(*job), 1), layout.log(*job).read_text()
    manifest = {"seed": config.seed, "versions": {"autog": "1"}, "input_hashes": {}}
    store.write_json(manifest | {"config": config.model_dump(mode="json")}, layout.manifest)
    return load_results(config.output)


def words(results, blocks):
    shown = [block for block in blocks if not isinstance(block, Figure)]
    return Publisher.of(results.config, "").show(shown).striptags()


def table(blocks, name):
    return next(block for block in blocks if isinstance(block, Table) and block.name == name)
