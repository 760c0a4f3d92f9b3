"""`autog check`, and the start of every run: read and resolve all that the jobs will."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from autog.api import rehearsal
from autog.api.fittable import FittableModel
from autog.api.waves import model_of
from autog.caveats import Caveat, quietly
from autog.effects.query import EffectQuery
from autog.errors import AutogError, FitError, ImproperModelError
from autog.specs import EffectOptions
from autog.study.analyses import analyses, named_policies
from autog.study.cleaned import CleanedTies, CleanedUnits, Step
from autog.study.cleaning import read_people
from autog.study.cleaning.recoding import Columns
from autog.study.config import ModelConfig, StudyConfig
from autog.study.config.analysis import PEOPLE_KEYS, TIES_KEYS
from autog.study.in_memory import clean_sample, prepare_sample
from autog.targeting.choice import treatment_costs


def check_study(config: StudyConfig, *, fit: bool = False) -> str:
    """Describe every model's people and ties. Raises AutogError as a run would."""
    return "\n\n".join(describe_study(config, fit=fit))


def describe_study(config: StudyConfig, *, fit: bool) -> Iterator[str]:
    """The same, a section at a time. With `fit`, the primary model's fit comes last."""
    if config.columns:
        _check_definitions(config)
    yield config.title + (" (synthetic data)" if config.synthetic else "")
    samples: dict[str, tuple[CleanedUnits, CleanedTies]] = {}
    primary = None
    for name, settings in config.resolved_models().items():
        if (key := _sample_key(settings)) not in samples:
            samples[key] = clean_sample(config, name)
        units, ties = samples[key]
        if units.model == name:
            lines = [*_people(units), *_variables(units), *_ties(ties)]
            warnings = units.warnings + ties.warnings
        else:
            lines, warnings = [f"The same people and ties as {units.model}"], ()
        with _blaming(f"models.{name}"):
            model = model_of(prepare_sample(settings, units, ties))
        lines += _follow_up(model)
        queries = _resolve_effects(config, name, model, units)
        warnings += (*model.warnings, *(one for query in queries for one in query.warnings))
        lines += [f"Warning: {_in_private(text)}" for text in dict.fromkeys(warnings)]
        yield "\n  ".join([f"Model {name}", *lines])
        primary = primary or (name, model, queries)
    if fit and primary:
        yield "\n  ".join([f"Fit of {primary[0]}", *_fit(config, *primary)])


def _in_private(warning: str) -> str:
    """With what only the data's owner may see."""
    private = warning.values.get("private") if isinstance(warning, Caveat) else None
    return f"{warning} {private}" if private else warning


def _sample_key(model: ModelConfig) -> str:
    """Equal for models whose people and ties are cleaned alike."""
    unread = set() if model.stable_set else {"isolates"}
    return model.model_dump_json(include=(PEOPLE_KEYS | TIES_KEYS) - unread)


@contextmanager
def _blaming(key: str) -> Iterator[None]:
    """Name the config's key in an error. Warnings are read from the results instead."""
    try:
        with quietly():
            yield
    except AutogError as error:
        message = str(error).replace("named_total", "`share_of: named`")  # the config's word for it
        raise type(error)(f"{key}: {message}") from None


def _resolve_effects(
    config: StudyConfig, name: str, model: FittableModel, units: CleanedUnits
) -> list[EffectQuery]:
    """Resolve each policy, population, subgroup and scale on this model."""
    policies, reference = named_policies(config.policies, config.reference, units.units)
    resolve = model.prepared.query
    with _blaming(f"The effects of the model {name!r}"):
        queries = [resolve(one.allocation, one.options) for one in analyses(config, units.units)]
    with _blaming("unit_effects"):
        options = EffectOptions(
            reference=reference, eligible=config.eligible, covariate_source=config.covariate_source
        )
        for policy in config.unit_effects:
            resolve([policies[policy]], options)
    for policy, search in config.searches.items() if name == config.primary_name else ():
        with _blaming(f"policies.{policy}"):
            treatment_costs(model.prepared.data, queries[0].eligible, search)
    if config.truth and config.truth.model == name:
        with _blaming("truth"):
            for query in queries:
                rehearsal.rehearse_truth(model.prepared, config.truth.params, query)
    return queries


def _fit(
    config: StudyConfig, name: str, model: FittableModel, queries: list[EffectQuery]
) -> list[str]:
    """This is the one fit whose failure stops a run."""
    if model.prepared.missing:
        return ["Left to the run, which imputes first"]
    if not rehearsal.is_quick_to_fit(model.prepared.data.model.outcome):
        return ["Left to the run, since the model is large"]
    method = config.model(name).methods[0]
    try:
        with quietly():
            fit = model.fit(seed=config.seed, penalty=config.model(name).penalty)
            for query in queries:
                rehearsal.rehearse_fit(fit, query)
    except (FitError, ImproperModelError) as error:
        raise type(error)(f"The model {name!r} failed by {method}. {error}") from None
    return [f"{method.capitalize()} converged", *(f"Warning: {text}" for text in fit.warnings)]


def _check_definitions(config: StudyConfig) -> None:
    """Make every derived column, also those that no model uses."""
    columns = Columns(read_people(config).table, config.columns)
    columns.keep(config.units.keep)
    for name in config.columns:
        columns.get(name)


def _flow(steps: list[Step]) -> list[str]:
    return [f"  {-step['excluded']:>8,}  {step['reason']}" for step in steps if step["excluded"]]


def _people(units: CleanedUnits) -> list[str]:
    summary = units.summary
    counts = units.units[list(summary["variables"])].isna().sum()
    gaps = [f"{name} {count:,}" for name, count in counts.items() if count]
    return [
        f"People: {summary['read']:,} read, {summary['kept']:,} kept",
        *_flow(summary["flow"]),
        *([f"Missing among those kept, to be imputed: {', '.join(gaps)}"] if gaps else []),
        *summary.get("reading", []),
    ]


def _follow_up(model: FittableModel) -> list[str]:
    if model.prepared.data.model.waves is None:
        return []
    waves = model.describe()["waves"]
    events = "Events: {baseline_cases:,} by baseline, {events:,} later".format(**waves)
    seen = "Waves after baseline: {count}; people not seen in them all: {not_always_seen:,}"
    return [seen.format(**waves), *[events] * waves["is_event"]]


def _variables(units: CleanedUnits) -> list[str]:
    variables = units.summary["variables"]
    width = max(map(len, variables))
    lines = ["Variables:"]
    for name, v in variables.items():
        lines.append(f"  {name:<{width}}  {v['role']:<11}  {v['family']:<11}  {v['coding']}")
    for table in units.summary["crosstabs"]:
        lines.append(f"{table['column']}, from {', '.join(table['sources'])}:")
        lines += [f"  {c['count']:>8,}  {c['from']} -> {c['to']}" for c in table["cells"]]
    return lines


def _ties(ties: CleanedTies) -> list[str]:
    summary = ties.summary
    degrees = np.repeat(np.arange(len(summary["degrees"])), summary["degrees"])
    weights = f", weighted by {summary['weights']}" if summary["weights"] else ""
    lines = [
        f"Ties: {summary['reports']:,} reports, {summary['ties']:,} ties{weights}",
        *_flow(summary["flow"]),
        f"Rule: {summary['rule']}; {summary['one_sided']:,} pairs were reported by one side only",
        f"Lost to missing values: {summary['lost_to_missing']:,} ({summary['share_lost']:.1%})",
        f"Degrees: {degrees.min()} to {degrees.max():,}, median {np.median(degrees):g}, mean "
        f"{degrees.mean():.2f}; {summary['isolates']:,} isolates",
    ]
    if named := summary["nominations"]:
        capped = "" if named["at_cap"] is None else f"; {named['at_cap']:,} people reached the cap"
        lines.append(
            f"Nominations: {named['total']:,}, {named['analyzed']:,} of people kept{capped}"
        )
    if types := summary["types"]:
        lines.append("Types: " + ", ".join(f"{name} {count:,}" for name, count in types.items()))
    if ties.stable_set is not None:
        lines.append(f"Supplied stable set: {len(ties.stable_set):,} people")
    return lines + summary["notes"]
