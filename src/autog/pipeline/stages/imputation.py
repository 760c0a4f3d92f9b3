"""From a model's people, with their missing values, to completed data sets."""

from autog.errors import FitError, ImproperModelError
from autog.imputation.augmentation import draw_imputations
from autog.pipeline.job import Job
from autog.pipeline.settings import ImputeSettings
from autog.storage.store import Record
from autog.study.imputed import imputed_record
from autog.study.stored import load_prepared


def impute(job: Job, settings: ImputeSettings) -> Record:
    prepared = load_prepared(job.layout, job.model, settings.model)
    if not prepared.missing:
        return {}
    try:
        imputed = draw_imputations(
            prepared.data, prepared.missing, settings.model, settings.seed, job.progress.update
        )
    except (FitError, ImproperModelError) as error:
        raise type(error)(f"The model {job.model!r} could not be imputed. {error}") from None
    job.note(f"burn-in of {imputed.burn_in} steps, then {imputed.spacing} between imputations")
    return imputed_record(prepared, imputed)
