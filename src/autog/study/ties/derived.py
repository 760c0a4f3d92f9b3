"""Columns computed from the treatment over the ties as reported, which a model no longer sees."""

import numpy as np
import pandas as pd

from autog.families import FAMILIES
from autog.network.graph import Network
from autog.screening.derived import derived_warnings, examined_rows
from autog.study.cleaned import CleanedUnits
from autog.study.config import ID, ModelConfig


def refuse_derived_columns(
    model: ModelConfig, cleaned: CleanedUnits, ids: pd.Series, reports: pd.DataFrame
) -> None:
    """`reports` holds positions in `ids`. It still has who named whom, and the people left out.

    The model repeats the search on its own network, and the warnings come from there.
    """
    names = [*model.covariates, *model.context]
    family = FAMILIES[cleaned.summary["variables"][model.treatment]["family"]]
    if not names or family.holds != "two values":
        return
    kept = cleaned.units.set_index(ID).reindex(ids)
    left_out = cleaned.excluded.set_index(ID)[model.treatment].reindex(ids)
    treated = kept[model.treatment].astype(float).fillna(left_out).to_numpy(float)
    examined = np.zeros(len(ids), bool)
    examined[examined_rows(kept[names].notna().all(axis=1).to_numpy(), treated)] = True
    source, target = reports["source"].to_numpy(), reports["target"].to_numpy()
    near = examined[source] | examined[target]
    # Weights of 1 make a message say that a plain count needs the model's weights turned off.
    weights = np.ones(near.sum()) if model.tie_weights else None
    network = Network.from_pairs(len(ids), source[near], target[near], weights)
    derived_warnings(model.spec(), network, kept[names], treated)
