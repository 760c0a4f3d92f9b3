"""The CSV files at the top of a results folder, and the key to their names."""

from collections.abc import Mapping, Sequence
from typing import Any

from autog.storage import store
from autog.storage.store import Record
from autog.study.disclosure.levels import Disclosure
from autog.study.disclosure.sample import ModelSample
from autog.study.layout import Layout
from autog.study.slices import as_study
from autog.study.stored import load_ties, load_units
from autog.study.tables import stack


def write_public_tables(
    layout: Layout,
    destination: Layout,
    models: Sequence[str],
    min_cell: int,
    values: Mapping[str, Any],
) -> Record:
    """Write what may be shown of the gathered `values`, and return those to store.

    The stored tables stay whole, so that `load_results` has every number.
    """
    public = Disclosure((_stored_sample(layout, name) for name in models), min_cell)
    effects = stack("effects", [values["effects"], values["bootstrap"]])
    store.write_csv(public.coefficients(values["coefficients"]), destination.coefficients)
    store.write_csv(public.effects(effects), destination.effects)
    if not public.key.empty:
        store.write_csv(public.key, destination.private / "level_names.csv")
    return dict(values) | {
        kind: [note | {"message": public.message(note["message"])} for note in values[kind]]
        for kind in ("failures", "warnings")
    }


def _stored_sample(layout: Layout, model: str) -> ModelSample:
    """With the settings of earlier jobs, a change to which reruns this one too."""
    keys = store.read_json(layout.settings("network", model))["config"]
    policies = store.read_json(layout.settings("g_compute", model))["policies"]
    # A search is the primary model's alone, and names no level.
    keys["policies"] = {name: one for name, one in policies.items() if not one["best_allocation"]}
    study = as_study(keys, layout.output)
    return ModelSample(
        study, study.model(model), load_units(layout, model), load_ties(layout, model)
    )
