"""Load one model's people, ties and fits from a study's results."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from autog.caveats import Caveat, quietly, warn
from autog.errors import ConfigError, FitError, suggest
from autog.specs import EffectOptions
from autog.specs.model import DEFAULT_METHOD
from autog.storage import store
from autog.study.cleaned import CleanedTies, CleanedUnits
from autog.study.config import ModelConfig
from autog.study.layout import Layout

if TYPE_CHECKING:  # A report loads results without the sampler.
    from autog.api.fit import Fit
    from autog.api.fittable import FittableModel
    from autog.api.model import NetworkModel
    from autog.api.prepared import PreparedData


def load_fit(output: str | PathLike[str], model: str = "main", method: str = DEFAULT_METHOD) -> Fit:
    """The fit that a study stored in its folder `output`, ready for `effects` under a new policy.

    Neither the config nor the raw files are read. Options of effects, such as `eligible`, are no
    part of a fit: it warns of those that the study set, so that you can pass them again.
    """
    layout = Layout(Path(output))
    stored = sorted(path.name for path in layout.stored("fit", model).parent.glob("[!.]*"))
    if stored and model not in stored:
        raise ConfigError(f"{output} holds no model {model!r}. {suggest(model, stored)}")
    record = store.read_record(layout.stored("fit", model))
    methods = ModelConfig.model_validate(record["model"]).methods
    if (method := methods[0] if method == DEFAULT_METHOD else method) not in methods:
        raise ConfigError(f"There is no method {method!r}. {suggest(method, methods)}")
    for failure in record["failed"]:
        if failure["method"] == method:
            raise FitError(f"The model {model!r} failed by {method}. {failure['message']}")
    network_model = load_model(layout, model, record["model"], reopens=True)
    warn(_options_left_behind(layout))
    return network_model.load_fit(fit_path(network_model, layout.stored("fit", model), method))


def _options_left_behind(layout: Layout) -> Iterator[Caveat]:
    config = store.read_json(layout.manifest)["config"] if layout.manifest.exists() else {}
    usual = EffectOptions()
    changed = [
        f"{key}={config[key]!r}"
        for key in ("eligible", "population", "reference", "start_wave")
        if key in config and config[key] != getattr(usual, key)
    ]
    if changed:
        yield Caveat(
            "study_options",
            "The study's effects used {options}, and this fit's do not.",
            "To ask the study's question, pass the same to `effects`.",
            options=", ".join(changed),
        )


def load_fits(layout: Layout, model: str) -> dict[str, Fit]:
    """A model's fits that succeeded, by method. They do not repeat their warnings."""
    folder = layout.stored("fit", model)
    record = store.read_record(folder)
    with quietly():
        network_model = load_model(layout, model, record["model"])
        return {
            method: network_model.load_fit(fit_path(network_model, folder, method))
            for method in record["fits"]
        }


def fit_path(model: FittableModel, folder: Path, method: str) -> Path:
    """A file, or for an imputed model a folder with a file for each imputation."""
    return folder / (method if model.prepared.missing else f"{method}.json")


def load_model(layout: Layout, model: str, settings: Any, reopens: bool = False) -> FittableModel:
    """What `build_model` gives, or the stored imputations of a model that has them."""
    from autog.api.imputation import ImputedModel
    from autog.api.waves import model_of
    from autog.study.imputed import read_imputed

    config = ModelConfig.model_validate(settings)
    prepared = load_prepared(layout, model, config, reopens)
    if prepared.missing:
        record = store.read_record(layout.stored("impute", model))
        return ImputedModel(prepared, read_imputed(record), config.penalty)
    if config.missing == "impute":
        warn(
            [
                Caveat(
                    "nothing_imputed",
                    "No unit in the model misses a value, so nothing was imputed.",
                )
            ]
        )
    return model_of(prepared)


def build_model(layout: Layout, model: str, settings: Any) -> NetworkModel:
    """The `NetworkModel` of a stored sample. `settings` is a `ModelConfig`, or one as JSON."""
    from autog.api.model import NetworkModel

    return NetworkModel.of(load_prepared(layout, model, ModelConfig.model_validate(settings)))


def load_prepared(
    layout: Layout, model: str, config: ModelConfig, reopens: bool = False
) -> PreparedData:
    import pyarrow as pa

    from autog.api.prepared import prepare

    tables = load_ties(layout, model).model_tables(
        store.read_table(layout.stored("clean", model), "units")
    )
    prepared = prepare(*tables, config.spec(), config.missing, reopens)
    del tables  # The ties' ids took gigabytes in the largest studies, and Arrow would keep them.
    pa.default_memory_pool().release_unused()
    return prepared


def load_units(layout: Layout, model: str) -> CleanedUnits:
    return CleanedUnits(**_fields(CleanedUnits, layout.stored("clean", model)))


def load_ties(layout: Layout, model: str) -> CleanedTies:
    return CleanedTies(**_fields(CleanedTies, layout.stored("network", model)))


def _fields(kind: type, folder: Path) -> dict[str, Any]:
    record = store.read_record(folder)
    record["warnings"] = tuple(record["warnings"])
    return {field.name: record[field.name] for field in fields(kind) if field.name in record}
