"""From a model's people and ties to its imputations, its two fits and their parameter draws."""

import pandas as pd

from autog.errors import FitError, ImproperModelError
from autog.imputation.augmentation import draw_imputations
from autog.pipeline.job import Job
from autog.pipeline.settings import FitSettings, ImputeSettings, ResampleSettings, StableSetSettings
from autog.storage.store import Record
from autog.study.config import ID
from autog.study.imputed import imputed_record
from autog.study.stored import fit_path, load_fits, load_model, load_prepared, load_ties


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


def stable_set(job: Job, settings: StableSetSettings) -> Record:
    model = load_model(job.layout, job.model, settings.model)
    chosen = load_ties(job.layout, job.model).stable_set
    if chosen is None:
        chosen = pd.DataFrame({ID: model.stable_set(settings.seed)})
    job.note(f"{len(chosen)} people in the stable set")
    return {"stable_set": chosen}


def fit(job: Job, settings: FitSettings) -> Record:
    model = load_model(job.layout, job.model, settings.model)
    stable_sets = {"coding": job.read("stable_set")["stable_set"][ID].tolist()}
    fits = {}
    for method in settings.model.methods:
        with job.attempt(method):
            fitted = model.fit(
                method=method,
                seed=settings.seed,
                stable_set=stable_sets.get(method),
                penalty=settings.model.penalty,
            )
            fitted.save(fit_path(model, job.folder, method))
            fits[method] = fitted.describe()
    keys = settings.model.model_dump(mode="json")
    return {"model": keys, "description": model.describe(), "fits": fits}


def resample(job: Job, settings: ResampleSettings) -> Record:
    draws = {}
    for method, fitted in load_fits(job.layout, job.model).items():
        with job.attempt(method):
            draws[method] = fitted.resample(settings.draws, seed=settings.seed)
    return draws
