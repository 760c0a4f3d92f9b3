"""A model's imputations as a stored record, and back."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from autog.api.imputation import ImputedModel, Incomplete
from autog.api.model import NetworkModel
from autog.api.notices import warn
from autog.imputation.augmentation import Imputed, missing_columns
from autog.study.config import ID, ModelConfig
from autog.study.layout import Layout
from autog.study.stored import load_model_tables

_COLUMN = "column"


def incomplete_data(layout: Layout, model: str, config: ModelConfig) -> Incomplete:
    return Incomplete.of(*load_model_tables(layout, model), config.arguments())


def imputed_record(model: ImputedModel) -> dict[str, Any]:
    """`imputed` has a row for each gap in each numeric column, and a column for each imputation."""
    data, imputed = model._data, model._imputed
    ids = data.start._sample.ids.to_numpy()
    tables = [
        pd.DataFrame(
            imputed.draws[column].T,
            pd.MultiIndex.from_product([[column], ids[gaps]], names=[_COLUMN, ID]),
        )
        for column, gaps in missing_columns(data.start._model, data.missing).items()
    ]
    return {
        "imputed": pd.concat(tables).rename(columns=str).reset_index(),
        "burn_in": imputed.burn_in,
        "spacing": imputed.spacing,
        "doubts": imputed.warnings,
    }


def restore_model(
    data: Incomplete, record: Mapping[str, Any], penalty: str | None
) -> ImputedModel | NetworkModel:
    """Where nothing was missing, the record is empty and the model is an ordinary one."""
    if not data.missing:
        warn(["Nobody in the model misses a value, so nothing was imputed."])
        return data.start
    draws = {
        str(column): rows.drop(columns=[_COLUMN, ID]).to_numpy().T
        for column, rows in record["imputed"].groupby(_COLUMN)
    }
    imputed = Imputed(draws, record["burn_in"], record["spacing"], tuple(record["doubts"]))
    return ImputedModel(data, imputed, penalty)
