"""From people over time to one auto-model, with a copy of them for each wave."""

from dataclasses import replace

import numpy as np
import pandas as pd

from autog.api.follow_up import NEVER, first_treated, follow_up, given, over_waves
from autog.arrays import Mask
from autog.columns import FrameColumn, complete_column
from autog.errors import ConfigError, DataError, suggest
from autog.families import FAMILIES, family_for
from autog.model.build import build_model
from autog.model.structure import ModelData
from autog.model.variants import stacked
from autog.model.waves import WAVE, Waves
from autog.network.graph import Network
from autog.specs.waves import WaveSpec

_TOO_MANY_AT_ONCE = 10


def build_over_waves(spec: WaveSpec, network: Network, people: pd.DataFrame) -> ModelData:
    count, complete = spec.wave_count(spec.outcome), np.ones(len(people), bool)
    for name in spec.modeled:
        complete_column(people, name)
    sources = map(given, [*spec.time_columns, *(c for one in spec.by_wave.values() for c in one)])
    baseline = people.drop(columns=list(sources))
    stack, units = stacked(network, baseline, count)
    for name in spec.by_wave.keys() - {spec.outcome}:
        units[name], seen = over_waves(people, spec, name)
        complete = complete & seen
    waves = (_events if spec.event_time else _repeated)(spec, people, baseline)
    waves = replace(waves, fitted=waves.fitted & complete)
    if (empty := np.flatnonzero(~waves.fitted.any(axis=1))).size:
        raise DataError(
            f"Nobody is followed through wave {empty[0] + 1}, so nothing can be said of it. Check "
            "the times, or leave that wave out."
        )
    units[spec.outcome] = waves.variable.decode(waves.values)
    changes: dict[str, object] = {}
    if spec.treatment_start:
        units[spec.treatment] = _from_its_start(spec, people, units, network)
    if not spec.same_wave:
        changes["drop_terms"] = [*spec.drop_terms, f"neighbors({spec.outcome})"]
    if count > 1:
        if WAVE in (*spec.modeled, *spec.context, spec.clusters):
            raise ConfigError(f"Each wave has an intercept named {WAVE!r}. Rename that column.")
        units[WAVE] = pd.Categorical(np.repeat(np.arange(1, count + 1), len(people)))
        changes["context"] = [WAVE, *spec.context]
    if spec.tie_waves:
        stack = stack.with_ties(_ties_by_wave(spec, network, count))
    return build_model(spec.changed(**changes), stack, units, waves=waves)


def _events(spec: WaveSpec, people: pd.DataFrame, baseline: pd.DataFrame) -> Waves:
    if spec.outcome in spec.families and spec.families[spec.outcome].holds != "two values":
        raise ConfigError(f"An event is yes or no. Remove {spec.outcome!r} from families.")
    entry, event, last = follow_up(people, spec)
    wave = np.arange(spec.wave_count(spec.outcome) + 1)[:, None]
    simulated, seen = (wave[1:] > entry) & (event > entry), np.clip(last - wave[:-1], 0, 1)
    fitted = simulated & (seen > 0) & (wave[1:] <= event)
    if not (fitted & (wave[1:] == event)).any():
        raise DataError(
            f"Nobody has the event between baseline and the last wave. Check {spec.event_time!r} "
            "against `last_wave` or `wave_ends`."
        )
    if (count := fitted[-1].sum()) >= _TOO_MANY_AT_ONCE and (
        event[fitted[-1]] == len(fitted)
    ).all():
        raise DataError(
            f"All {count:,} units still at risk have the event in the last wave. If "
            f"{spec.event_time!r} "
            "has a code for never, end the waves before it or make it blank."
        )
    baseline = baseline.assign(**{spec.outcome: (event == 0).astype(int)})
    variable = FAMILIES["binary"].without_data(spec.outcome)
    return Waves(
        variable,
        (event <= wave).astype(float),
        seen,
        fitted,
        simulated,
        True,
        spec.priors,
        baseline,
    )


def _repeated(spec: WaveSpec, people: pd.DataFrame, baseline: pd.DataFrame) -> Waves:
    name = spec.outcome
    values, seen = over_waves(people, spec, name)
    column = FrameColumn(pd.DataFrame({name: values}), name)
    family = family_for(name, "outcome", spec.families.get(name), column)
    if family.holds == "counts":
        raise ConfigError(
            f"A repeated outcome is binary, ordinal or Gaussian, and {name!r} is {family.name}. "
            "Declare it one of those."
        )
    variable, encoded = family.encode(column, "outcome")
    fitted = seen[1:] & seen[:-1]
    outcomes, everyone = encoded[name].reshape(seen.shape), np.ones_like(fitted)
    baseline = baseline.assign(**{name: values.array[: len(people)]})
    return Waves(
        variable, outcomes, seen[1:].astype(float), fitted, everyone, False, spec.priors, baseline
    )


def _from_its_start(
    spec: WaveSpec, people: pd.DataFrame, units: pd.DataFrame, network: Network
) -> pd.Series:
    """Before that, a person is in the first arm or has a dose of 0."""
    name, start = spec.treatment, first_treated(people, spec)
    column = FrameColumn(units, name)
    if name == spec.treatment_start:
        untreated = 0
    else:
        family = family_for(name, "treatment", spec.families.get(name), column)
        variable, values = family.encode(column, "treatment")
        untreated = np.asarray(variable.decode({c: np.zeros(1) for c in values}))[0]
    if undated := int(((people[name] != untreated) & (start == NEVER)).sum()):
        raise DataError(
            f"{undated:,} treated units have no {spec.treatment_start!r}. Fill it in, with 0 for "
            "those who were treated from baseline."
        )
    wave = np.arange(1, len(units) // network.size + 1)[:, None]
    return units[name].where((wave >= start).ravel(), untreated)


def _ties_by_wave(spec: WaveSpec, network: Network, count: int) -> Mask:
    """Which ties each wave has, as `Network.with_ties` takes them."""
    for name in (name for name in map(str, spec.tie_waves) if name not in network.types):
        raise DataError(f"No tie is of the wave {name!r}. {suggest(name, network.types)}")
    if unlisted := network.types.keys() - set(map(str, spec.tie_waves)):
        raise DataError(f"`tie_waves` lacks {min(unlisted)!r}. List it, or leave out those ties.")
    once, last = network.rows < network.indices, len(spec.tie_waves) - 1
    names = (str(spec.tie_waves[min(wave, last)]) for wave in range(count))
    return np.concatenate([network.types[name][once] for name in names])
