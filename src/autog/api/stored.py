"""A fit as a JSON file. It holds no ids, and is tied to its data by a digest."""

import base64
import hashlib
import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from autog.errors import ConfigError, DataError
from autog.fitting.estimate import FieldFit, ModelFit
from autog.model.structure import AutoModel, Field
from autog.model.variables import Values

FORMAT, FORMAT_VERSION = "autog fit", 1


def write_fit(
    path: str | os.PathLike[str],
    model: AutoModel,
    values: Values,
    fit: ModelFit,
    doubts: Sequence[str],
) -> None:
    members = None if fit.stable_set is None else np.packbits(fit.stable_set).tobytes()
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "method": fit.method,
        "penalty": "firth" if fit.firth else None,
        "warnings": list(doubts),
        "unfitted": dict(fit.unfitted),
        "data_digest": _data_digest(model, values),
        "stable_set_bits": None if members is None else base64.b64encode(members).decode(),
        "fields": {
            field.role: _field_document(model, field, values, fit.fields[field.role])
            for field in model.fields
            if field.role in fit.fields
        },
    }
    target = Path(path)
    if not target.parent.is_dir():
        raise ConfigError(f"Cannot save the fit: the folder {target.parent} does not exist.")
    draft = target.with_name(f".{target.name}.{os.getpid()}.tmp")
    draft.write_text(json.dumps(document, indent=1), encoding="utf-8")
    draft.replace(target)


def read_fit(
    path: str | os.PathLike[str], model: AutoModel, values: Values
) -> tuple[ModelFit, list[str]]:
    try:
        document = json.loads(Path(path).read_text(encoding="utf-8"))
    except (OSError, ValueError) as error:
        raise DataError(f"Cannot read the fit in {path}: {error}. Fit the model again.") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise DataError(f"{path} is not a fit that autog saved.")
    if document["format_version"] > FORMAT_VERSION:
        raise DataError(f"{path} was saved by a newer autog. Upgrade autog to open it.")
    fields = {field.role: field for field in model.fields}
    if document["data_digest"] != _data_digest(model, values) or not all(
        _describes(stored, model, fields[role], values)
        for role, stored in document["fields"].items()
    ):
        raise DataError(
            f"The fit in {path} is for other data or settings than this model's. Build the model "
            "as it was, or fit again."
        )
    members = None
    if document["stable_set_bits"] is not None:
        packed = np.frombuffer(base64.b64decode(document["stable_set_bits"]), np.uint8)
        members = np.unpackbits(packed, count=model.network.size).astype(bool)
    fits = {role: _field_fit(stored) for role, stored in document["fields"].items()}
    firth, unfitted = document["penalty"] == "firth", document.get("unfitted", {})
    return ModelFit(members, firth, fits, unfitted), document["warnings"]


def _field_document(
    model: AutoModel, field: Field, values: Values, fit: FieldFit
) -> dict[str, Any]:
    return {
        "parameters": [parameter.label for parameter in field.parameters],
        "design_sums": _design_sums(model, field, values),
        "fitted": fit.kept.tolist(),
        "natural_estimate": fit.estimate.tolist(),
        "natural_covariance": fit.covariance.tolist(),
        "covariance_kind": fit.covariance_kind,
        "units": fit.units,
        "dispersions": dict(fit.dispersions),
    }


def _field_fit(stored: dict[str, Any]) -> FieldFit:
    size = len(stored["parameters"])
    return FieldFit(
        np.array(stored["natural_estimate"], float),
        np.array(stored["natural_covariance"], float).reshape(size, size),
        np.array(stored["fitted"], bool),
        stored["covariance_kind"],
        stored["units"],
        stored["dispersions"],
    )


def _describes(stored: dict[str, Any], model: AutoModel, field: Field, values: Values) -> bool:
    if stored["parameters"] != [parameter.label for parameter in field.parameters]:
        return False
    sums = _design_sums(model, field, values)
    return len(sums) == len(stored["design_sums"]) and np.allclose(
        sums, stored["design_sums"], rtol=1e-9
    )


def _data_digest(model: AutoModel, values: Values) -> str:
    """Of what was read, not computed, so that it is the same on every machine."""
    digest = hashlib.sha256()
    for array in (model.network.indptr, model.network.indices, model.outcome.modeled):
        digest.update(array.astype("<i8").tobytes())
    for column in sorted(values):
        digest.update(values[column].astype("<f8").tobytes())
    return digest.hexdigest()


def _design_sums(model: AutoModel, field: Field, values: Values) -> list[float]:
    """Totals that change with any weight, context, curve or cap, but hardly with rounding."""
    place = np.linspace(1, 2, model.network.size)
    sums = [float(getattr(variable.family, "cap", 0)) for variable in field.variables]
    for variable in field.variables:
        design = model.design(field.equations[variable.columns[0]].terms, values)
        sums += (abs(design).T @ place).tolist()
    if field.offset is not None:
        sums.append(float(np.exp(field.offset) @ place))
    if model.clusters is not None:
        sums.append(float(model.clusters @ place))
    return sums
