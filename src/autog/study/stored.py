"""Load one model's people, ties and fits from a study's results."""

from __future__ import annotations

import warnings
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import autog
from autog.errors import AutogWarning, ConfigError, FitError, suggest
from autog.storage import store
from autog.study.cleaned import CleanedTies, CleanedUnits
from autog.study.config import ModelConfig
from autog.study.layout import Layout

if TYPE_CHECKING:
    import pandas as pd

    from autog.api.fit import Fit
    from autog.api.imputation import ImputedModel
    from autog.api.model import NetworkModel
    from autog.api.pooled import PooledFit

METHODS = ("pseudolikelihood", "coding")


def load_fit(
    output: str | PathLike[str], model: str = "main", method: str = "pseudolikelihood"
) -> Fit | PooledFit:
    """The fit that a study stored in its folder `output`, ready for `effects` under a new policy.

    Neither the config nor the raw files are read.
    """
    from autog.api.model import reopening

    layout = Layout(Path(output))
    stored = sorted(path.name for path in layout.stored("fit", model).parent.glob("[!.]*"))
    if stored and model not in stored:
        raise ConfigError(f"{output} holds no model {model!r}. {suggest(model, stored)}")
    if method not in METHODS:
        raise ConfigError(f"There is no method {method!r}. {suggest(method, METHODS)}")
    record = store.read_record(layout.stored("fit", model))
    for failure in record["failed"]:
        if failure["method"] == method:
            raise FitError(f"The model {model!r} failed by {method}. {failure['message']}")
    with reopening():
        network_model = load_model(layout, model, record["model"])
    return network_model.load_fit(fit_path(network_model, layout.stored("fit", model), method))


def load_fits(layout: Layout, model: str) -> dict[str, Fit | PooledFit]:
    """A model's fits that succeeded, by method. They do not repeat their warnings."""
    folder = layout.stored("fit", model)
    record = store.read_record(folder)
    with warnings.catch_warnings(action="ignore", category=AutogWarning):
        network_model = load_model(layout, model, record["model"])
        return {
            method: network_model.load_fit(fit_path(network_model, folder, method))
            for method in record["fits"]
        }


def fit_path(model: NetworkModel | ImputedModel, folder: Path, method: str) -> Path:
    """A file, or for an imputed model a folder with a file for each imputation."""
    return folder / (f"{method}.json" if isinstance(model, autog.NetworkModel) else method)


def load_model(layout: Layout, model: str, settings: dict[str, Any]) -> NetworkModel | ImputedModel:
    """What `build_model` gives, or the stored imputations of a model that has them."""
    config = ModelConfig.model_validate(settings)
    if config.missing == "drop":
        return build_model(layout, model, settings)
    from autog.study.imputed import incomplete_data, restore_model

    record = store.read_record(layout.stored("impute", model))
    return restore_model(incomplete_data(layout, model, config), record, config.penalty)


def build_model(layout: Layout, model: str, settings: dict[str, Any]) -> NetworkModel:
    """The `NetworkModel` of a stored sample. `settings` is a dumped `ModelConfig`."""
    arguments = ModelConfig.model_validate(settings).arguments()
    return autog.NetworkModel(*load_model_tables(layout, model), **arguments)


def load_model_tables(layout: Layout, model: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    units = store.read_table(layout.stored("clean", model), "units")
    return load_ties(layout, model).model_tables(units)


def load_units(layout: Layout, model: str) -> CleanedUnits:
    return CleanedUnits(**_fields(CleanedUnits, layout.stored("clean", model)))


def load_ties(layout: Layout, model: str) -> CleanedTies:
    return CleanedTies(**_fields(CleanedTies, layout.stored("network", model)))


def _fields(kind: type, folder: Path) -> dict[str, Any]:
    record = store.read_record(folder)
    record["warnings"] = tuple(record["warnings"])
    return {field.name: record[field.name] for field in fields(kind) if field.name in record}
