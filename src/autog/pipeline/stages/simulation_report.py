"""Score a simulation study, then present it."""

import shutil
from typing import Any

import pandas as pd

from autog.checks.simulation_scores import score
from autog.pipeline.job import Job
from autog.study import store


def simulation_report(job: Job) -> dict[str, Any]:
    return {}
