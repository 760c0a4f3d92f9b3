"""From a user's tables and options to a model with its data, checked and screened."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from autog.api.complete_cases import complete_cases
from autog.api.follow_up import with_variables
from autog.api.sample import Sample, join
from autog.api.stacking import build_over_waves
from autog.api.wave_warnings import follow_up_warnings
from autog.api.yes_no import with_flags
from autog.caveats import Caveat
from autog.columns import numeric_column
from autog.descriptions import ModelDescription
from autog.effects.query import EffectQuery, ask
from autog.errors import ConfigError, DataError
from autog.fitting.caveats import model_warnings
from autog.imputation.gaps import Missing, check_can_be_imputed, with_stand_ins
from autog.model.build import build_model
from autog.model.structure import ModelData
from autog.screening.derived import derived_warnings
from autog.screening.outcome_codes import outcome_warnings
from autog.specs import EffectOptions, ModelSpec
from autog.specs.waves import WaveSpec

MissingValues = Literal["error", "drop", "impute"]
_MANY_LEVELS = 10


@dataclass(frozen=True, eq=False)
class PreparedData:
    """`sample` is `everyone` less any isolates that are left out, and `data` is on its units.

    Where values are `missing`, `data` holds stand-ins, which set its levels, knots and caps.
    """

    everyone: Sample
    sample: Sample
    data: ModelData
    missing: Missing
    warnings: tuple[Caveat, ...]

    @property
    def spec(self) -> ModelSpec:
        return self.data.model.spec

    def query(
        self, allocation: Any, options: EffectOptions, data: ModelData | None = None
    ) -> EffectQuery:
        if options.population == "all" and self.sample is not self.everyone:
            raise ConfigError("To average over isolates too, set isolates to 'include'.")
        return ask(data or self.data, allocation, options)

    def describe(self) -> ModelDescription:
        model, spec = self.data.model, self.spec
        apart = {"treatment", "outcome", "covariates", "families", "id"}
        description: ModelDescription = {
            "treatment": spec.treatment,
            "outcome": spec.outcome,
            "covariates": list(spec.covariates),
            "units": self.sample.network.size,
            "ties": self.sample.network.tie_count,
            "isolates": int((self.everyone.network.degree == 0).sum()),
            "dropped": self.everyone.dropped,
            "at_risk": int(model.outcome.modeled.sum()),
            "clusters": None if model.clusters is None else int(model.clusters.max()) + 1,
            "groups": None if model.outcome.groups is None else int(model.outcome.groups.max()) + 1,
            "context_levels": _context_levels(self.data),
            "level_spread": model.outcome_variable.family.level_prior_sd,
            "share_at_nomination_cap": _share_at_nomination_cap(self.data),
            "settings": spec.model_dump(exclude=apart),
            "families": {variable.name: variable.family.describe() for variable in model.variables},
        }
        if model.waves is not None:
            description["waves"] = model.waves.describe()
            description["at_risk"] = int(model.waves.simulated.any(axis=0).sum())
            description["settings"] = spec.model_dump(mode="json", exclude=apart)
        return description


def prepare(
    units: pd.DataFrame,
    ties: Any,
    spec: ModelSpec,
    missing_values: MissingValues = "error",
    reopens: bool = False,
) -> PreparedData:
    """Stored results must open, so with `reopens` a miscoded column only draws a warning."""
    if spec.id in (*spec.modeled, *spec.context):
        raise ConfigError(f"{spec.id!r} is the id, so it cannot also be a variable. Remove it.")
    if spec.direction != "either" and hasattr(ties, "is_directed") and not ties.is_directed():
        raise ConfigError("An undirected graph does not say who named whom. Use a DiGraph.")
    if isinstance(spec, WaveSpec) and isinstance(units, pd.DataFrame):
        units = with_variables(units, spec)
    everyone = join(units, ties, spec.id, spec.tie_weights, spec.tie_types)
    if missing_values == "drop":
        everyone = complete_cases(everyone, spec)
    everyone, imputes = with_flags(everyone, spec), missing_values == "impute"
    tied = everyone.network.degree > 0
    if not tied.any():
        raise DataError("The ties join no two units, so there is no network to analyze.")
    sample = everyone.among(tied) if spec.isolates == "exclude" else everyone
    filled, missing = with_stand_ins(sample.units, spec) if imputes else (sample.units, {})
    if isinstance(spec, WaveSpec):
        data = build_over_waves(spec, sample.network, filled)
    else:
        data = build_model(spec, sample.network, filled)
    if imputes:
        check_can_be_imputed(data, missing)
    try:
        screened = list(_coding_warnings(data, sample, missing))
    except DataError as refusal:
        if not reopens:
            raise
        screened = [Caveat("miscoded", "{text}", text=str(refusal))]
    warnings = *everyone.warnings, *screened, *model_warnings(data.model), *_level_warnings(data)
    if isinstance(spec, WaveSpec) and data.model.waves:
        warnings += tuple(follow_up_warnings(spec, data.model.waves, sample.units))
    return PreparedData(everyone, sample, data, missing, warnings)


def _coding_warnings(data: ModelData, sample: Sample, missing: Missing) -> Iterator[Caveat]:
    """Raises DataError where the effects would be wrong. Stand-ins are no evidence."""
    spec = data.model.spec
    observed = data.units.assign(
        **{name: data.units[name].mask(gaps) for name, gaps in missing.items()}
    )
    if spec.outcome in observed and spec.outcome not in spec.families:
        yield from outcome_warnings(spec.outcome, observed[spec.outcome])
    variable, sizes = data.model.outcome_variable, data.model.outcome.sizes
    if sizes is not None:
        yield from variable.family.size_warnings(variable, sizes)
    if spec.treatment in observed and not data.model.has_dose:
        treated = np.where(observed[spec.treatment].isna(), np.nan, data.treated)
        if waves := data.model.waves:  # A person's waves are not separate evidence.
            observed, treated = sample.units, waves.by_wave(treated).max(axis=0)
        for text in derived_warnings(spec, sample.network, observed, treated):
            yield Caveat("follows_treatment", "{text}", text=text)


def _context_levels(data: ModelData) -> dict[str, int | None]:
    levels = [parameter.context for parameter in data.model.outcome.parameters]
    return {n: levels.count(n) + 1 if n in levels else None for n in data.model.spec.context}


def _level_warnings(data: ModelData) -> Iterator[Caveat]:
    for name, levels in _context_levels(data).items():
        is_undeclared_number = (
            name not in data.model.spec.families and data.units[name].dtype.kind in "iuf"
        )
        if is_undeclared_number and (levels or 0) > _MANY_LEVELS:
            yield Caveat(
                "numbers_as_levels",
                "The context {name!r} holds whole numbers, and was taken as {levels} levels.",
                "Declare it in families: 'categorical' for codes, 'gaussian' for a measurement.",
                name=name,
                levels=levels,
            )


def _share_at_nomination_cap(data: ModelData) -> float | None:
    spec, network = data.model.spec, data.model.network
    if spec.nomination_cap is None:
        return None
    named = network.row_sums(network.named)
    if spec.named_total is not None:
        named = numeric_column(data.units, spec.named_total)
    return float((named >= spec.nomination_cap).mean())
