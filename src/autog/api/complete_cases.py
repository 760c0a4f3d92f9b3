"""`missing="drop"`: leave out the units that miss a value, with their ties."""

from dataclasses import replace

import pandas as pd

from autog.api.sample import Sample
from autog.errors import DataError
from autog.screening.cut_ties import cut_ties_warnings
from autog.specs import ModelSpec
from autog.specs.waves import WaveSpec


def complete_cases(everyone: Sample, spec: ModelSpec) -> Sample:
    sizes = [family.size_column for family in spec.families.values()]
    used = [*spec.modeled, *spec.context, spec.clusters, spec.groups, spec.at_risk]
    used += [spec.named_total, *sizes]
    gaps = everyone.units[[name for name in dict.fromkeys(used) if name in everyone.units]].isna()
    kept = ~gaps.any(axis=1).to_numpy()
    if kept.all():
        return everyone
    if not kept.any():
        counts = ", ".join(f"{name} {count:,}" for name, count in gaps.sum().items() if count)
        raise DataError(f"Every unit misses a value ({counts}). Check those columns.")
    sample = everyone.among(kept)
    units = sample.units.copy(deep=False)
    for name in gaps:
        if isinstance(units[name].dtype, pd.CategoricalDtype):
            units[name] = units[name].cat.remove_unused_categories()
        else:  # A gap had turned True and False into objects.
            units[name] = units[name].infer_objects()
    left = sample.network.tie_count
    remedy = "To keep them by multiple imputation, use `autog.impute`."
    remedy *= not isinstance(spec, WaveSpec)
    cut = cut_ties_warnings(everyone.network.tie_count - left, left, remedy)
    return replace(
        sample, units=units, warnings=(*everyone.warnings, *cut), dropped=int((~kept).sum())
    )
