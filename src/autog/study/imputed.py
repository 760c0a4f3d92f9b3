"""A model's imputations as a stored record, and back."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from autog.api.prepared import PreparedData
from autog.caveats import Caveat
from autog.imputation.augmentation import Imputed
from autog.imputation.gaps import missing_columns
from autog.storage.store import Record
from autog.study.config import ID

_COLUMN = "column"
_WARNINGS = "doubts"  # the key in released results folders


def imputed_record(prepared: PreparedData, imputed: Imputed) -> Record:
    """Its table has a row for each gap in each numeric column, and a column for each imputation."""
    ids = prepared.sample.ids.to_numpy()
    tables = [
        pd.DataFrame(
            imputed.draws[column].T,
            pd.MultiIndex.from_product([[column], ids[gaps]], names=[_COLUMN, ID]),
        )
        for column, gaps in missing_columns(prepared.data.model, prepared.missing).items()
    ]
    return {
        "imputed": pd.concat(tables).rename(columns=str).reset_index(),
        "burn_in": imputed.burn_in,
        "spacing": imputed.spacing,
        _WARNINGS: imputed.warnings,
        "codes": {warning: warning.code for warning in imputed.warnings},
    }


def read_imputed(record: Mapping[str, Any]) -> Imputed:
    draws = {
        str(column): rows.drop(columns=[_COLUMN, ID]).to_numpy().T
        for column, rows in record["imputed"].groupby(_COLUMN)
    }
    warnings = (
        Caveat.stored(text, record.get("codes", {}).get(text)) for text in record[_WARNINGS]
    )
    return Imputed(draws, record["burn_in"], record["spacing"], tuple(warnings))
