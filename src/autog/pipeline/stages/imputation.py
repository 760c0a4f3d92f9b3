"""From a model's people, with their missing values, to completed data sets."""

from typing import Any

from autog.errors import FitError, ImproperModelError
from autog.pipeline.job import Job
from autog.study.config import ModelConfig
from autog.study.imputed import imputed_record, incomplete_data


def impute(job: Job) -> dict[str, Any]:
    config = ModelConfig.model_validate(job.settings["model"])
    data = incomplete_data(job.layout, job.model, config)
    if not data.missing:
        return {}
    seed = job.settings["seed"]
    try:
        model = data.impute(config.imputations, seed, config.penalty, job.progress.update)
    except (FitError, ImproperModelError) as error:
        raise type(error)(f"The model {job.model!r} could not be imputed. {error}") from None
    job.note(str(model.describe()["imputation"]))
    return imputed_record(model)
