"""A study's model straight from its raw files, with nothing stored."""

import dataclasses
from os import PathLike

from autog.api.fittable import FittableModel
from autog.api.imputation import ImputedModel
from autog.api.prepared import PreparedData, prepare
from autog.api.waves import model_of
from autog.caveats import Caveat
from autog.imputation.augmentation import draw_imputations
from autog.study import slices
from autog.study.cleaned import CleanedTies, CleanedUnits
from autog.study.cleaning import clean_units
from autog.study.config import ModelConfig, StudyConfig, load_config
from autog.study.ties import build_ties


def load_study(config: str | PathLike[str], model: str | None = None) -> FittableModel:
    """The model that the workflow would build from a config: the one named, or the primary one.

    Returns:
        A `NetworkModel` or `WaveModel`, with cleaning's warnings among its own. Under `missing:
        impute` it is what `impute` returns, drawn from the study's seed.

    Example:
        >>> units.to_csv(folder / "units.csv", index=False)
        >>> pd.DataFrame(ties.edges, columns=["u", "v"]).to_csv(folder / "ties.csv", index=False)
        >>> _ = (folder / "study.yaml").write_text('''
        ... {units: {path: units.csv, id: id}, ties: {path: ties.csv, source: u, target: v},
        ...  treatment: a, outcome: y, allocations: [0.5], seed: 1, output: results}''')
        >>> load_study(folder / "study.yaml")
        <NetworkModel of y on a: 200 units, 396 ties>
    """
    study = load_config(config)
    name = model or next(iter(study.resolved_models()))
    settings = study.model(name)
    download_if_absent(study)
    units, ties = clean_sample(study, name)
    of_cleaning = [
        Caveat.stored(one, getattr(one, "code", None)) for one in units.warnings + ties.warnings
    ]
    prepared = prepare_sample(settings, units, ties)
    prepared = dataclasses.replace(prepared, warnings=(*of_cleaning, *prepared.warnings))
    if not prepared.missing:
        return model_of(prepared)
    imputed = draw_imputations(prepared.data, prepared.missing, settings, study.seed, None)
    return ImputedModel(prepared, imputed, settings.penalty)


def download_if_absent(study: StudyConfig) -> None:
    if study.download and not all(path.exists() for path in study.input_files()):
        from autog.study.examples.delhi import download_study

        download_study(study)


def clean_sample(config: StudyConfig, model: str) -> tuple[CleanedUnits, CleanedTies]:
    units = clean_units(slices.for_people(config, model), model)
    return units, build_ties(slices.for_ties(config, model), units)


def prepare_sample(settings: ModelConfig, units: CleanedUnits, ties: CleanedTies) -> PreparedData:
    """Gaps to impute hold stand-in values."""
    return prepare(*ties.model_tables(units.units), settings.spec(), settings.missing)
