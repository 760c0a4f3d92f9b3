"""A fit as a JSON file. It holds no ids, and is tied to its data by a digest."""

import base64
import hashlib
import json
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from autog.caveats import Caveat
from autog.errors import ConfigError, DataError
from autog.fitting.estimate import ModelFit
from autog.fitting.methods import METHODS, FieldFit
from autog.model.structure import Field, ModelData
from autog.storage.atomic import atomic

FORMAT, FORMAT_VERSION = "autog fit", 2
# Version 2 packs a larger covariance as bytes. With thousands of levels, text takes many seconds.
_MOST_PARAMETERS_AS_TEXT = 200


class StoredFit(NamedTuple):
    """One data set's fit, with its warnings."""

    fit: ModelFit
    warnings: tuple[Caveat, ...]


def write_fits(
    path: str | PathLike[str],
    data_sets: Iterable[ModelData],
    fits: Iterable[StoredFit],
    imputed: bool,
) -> None:
    """One file, or for imputed data a folder with a file for each data set."""
    if not Path(path).parent.is_dir():
        raise ConfigError(f"Cannot save the fit: the folder {Path(path).parent} does not exist.")
    for number, (data, fit) in enumerate(zip(data_sets, fits, strict=True)):
        with atomic(_file(path, number, imputed)) as draft:
            draft.write_text(json.dumps(_document(data, *fit), indent=1), encoding="utf-8")


def read_fits(
    path: str | PathLike[str], data_sets: Iterable[ModelData], imputed: bool
) -> list[StoredFit]:
    return [_read(_file(path, number, imputed), data) for number, data in enumerate(data_sets)]


def _file(path: str | PathLike[str], number: int, imputed: bool) -> Path:
    return Path(path, f"{number}.json") if imputed else Path(path)


def _document(data: ModelData, fit: ModelFit, warnings: tuple[Caveat, ...]) -> dict[str, Any]:
    members = fit.method.stable_set
    return {
        "format": FORMAT,
        "format_version": 2 if any(map(_is_packed, fit.fields.values())) else 1,
        "method": fit.method.name,
        "penalty": fit.method.penalty,
        "warnings": list(warnings),
        "warning_codes": {warning: warning.code for warning in warnings},
        "unfitted": dict(fit.unfitted),
        "data_digest": _data_digest(data),
        "stable_set_bits": None
        if members is None
        else base64.b64encode(np.packbits(members).tobytes()).decode(),
        "fields": {
            role: _field_document(data, data.model.field(role), one)
            for role, one in fit.fields.items()
        },
    }


def _read(path: Path, data: ModelData) -> StoredFit:
    try:
        document = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError) as error:
        raise DataError(f"Cannot read the fit in {path}: {error}. Fit the model again.") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise DataError(f"{path} is not a fit that autog saved.")
    if document["format_version"] > FORMAT_VERSION:
        raise DataError(f"{path} was saved by a newer autog. Upgrade autog to open it.")
    if document["data_digest"] != _data_digest(data) or not all(
        _describes(stored, data, data.model.field(role))
        for role, stored in document["fields"].items()
    ):
        raise DataError(
            f"The fit in {path} is for other data or settings than this model's. Build the model "
            "as it was, or fit again."
        )
    members = None
    if document["stable_set_bits"] is not None:
        packed = np.frombuffer(base64.b64decode(document["stable_set_bits"]), np.uint8)
        members = np.unpackbits(packed, count=data.model.network.size).astype(bool)
    method, codes = (
        METHODS[document["method"]](document["penalty"], members),
        document.get("warning_codes", {}),
    )
    fits = {role: _field_fit(stored) for role, stored in document["fields"].items()}
    warnings = tuple(Caveat.stored(text, codes.get(text)) for text in document["warnings"])
    return StoredFit(ModelFit(method, fits, document.get("unfitted", {})), warnings)


def _field_document(data: ModelData, field: Field, fit: FieldFit) -> dict[str, Any]:
    return {
        "parameters": [parameter.label for parameter in field.parameters],
        "design_sums": _design_sums(data, field),
        "fitted": fit.kept.tolist(),
        "natural_estimate": fit.estimate.tolist(),
        "natural_covariance": base64.b64encode(fit.covariance.astype("<f8").tobytes()).decode()
        if _is_packed(fit)
        else fit.covariance.tolist(),
        "covariance_kind": fit.covariance_kind,
        "units": fit.units,
        "dispersions": dict(fit.dispersions),
    }


def _is_packed(fit: FieldFit) -> bool:
    return len(fit.estimate) > _MOST_PARAMETERS_AS_TEXT


def _field_fit(stored: dict[str, Any]) -> FieldFit:
    size, covariance = len(stored["parameters"]), stored["natural_covariance"]
    if isinstance(covariance, str):
        covariance = np.frombuffer(base64.b64decode(covariance), "<f8")
    return FieldFit(
        np.array(stored["natural_estimate"], float),
        np.array(covariance, float).reshape(size, size),
        np.array(stored["fitted"], bool),
        stored["covariance_kind"],
        stored["units"],
        stored["dispersions"],
    )


def _describes(stored: dict[str, Any], data: ModelData, field: Field) -> bool:
    if stored["parameters"] != [parameter.label for parameter in field.parameters]:
        return False
    sums = _design_sums(data, field)
    return len(sums) == len(stored["design_sums"]) and np.allclose(
        sums, stored["design_sums"], rtol=1e-9
    )


def _data_digest(data: ModelData) -> str:
    """Of what was read, not computed, so that it is the same on every machine."""
    model, values = data.model, data.values
    digest = hashlib.sha256()
    for array in (model.network.indptr, model.network.indices, model.outcome.modeled):
        digest.update(array.astype("<i8").tobytes())
    for column in sorted(values):
        digest.update(values[column].astype("<f8").tobytes())
    return digest.hexdigest()


def _design_sums(data: ModelData, field: Field) -> list[float]:
    """Totals that change with any weight, context, curve or cap, but hardly with rounding."""
    model, values = data.model, data.values
    place = np.linspace(1, 2, model.network.size)
    sums = [float(variable.family.numerical_cap or 0) for variable in field.variables]
    for variable in field.variables:
        design = model.design(field.equations[variable.columns[0]].terms, values)
        sums += (abs(design).T @ place).tolist()
    if field.sizes is not None:
        sums.append(float(field.sizes @ place))
    if model.clusters is not None:
        sums.append(float(model.clusters @ place))
    return sums
