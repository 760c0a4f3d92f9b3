"""What `autog check` prints: everything that was understood, before anything is computed."""

import warnings

import numpy as np

import autog
from autog.errors import AutogError, AutogWarning
from autog.study.cleaned import CleanedTies, CleanedUnits, Step
from autog.study.cleaning import clean_units, read_people
from autog.study.cleaning.recoding import Columns
from autog.study.config import ModelConfig, StudyConfig
from autog.study.config.analysis import PEOPLE_KEYS, TIES_KEYS
from autog.study.policies import rule_levels
from autog.study.ties import build_ties


def check_study(config: StudyConfig) -> str:
    """Clean every model's people and ties, and describe them. Raises AutogError as a run would."""
    if config.columns:
        _check_definitions(config)
    sections = [config.title + (" (synthetic data)" if config.synthetic else "")]
    samples: dict[str, tuple[CleanedUnits, CleanedTies]] = {}
    for name, model in config.resolved_models().items():
        if (key := _sample_key(model)) not in samples:
            units = clean_units(config, name)
            samples[key] = units, build_ties(config, units)
        units, ties = samples[key]
        for policy_name, policy in config.policies.items():
            rule_levels(policy_name, policy, units.units)
        if units.model == name:
            lines = [*_people(units), *_variables(units), *_ties(ties)]
            doubts = units.warnings + ties.warnings
        else:
            lines, doubts = [f"The same people and ties as {units.model}"], ()
        doubts += _model_warnings(name, model, units, ties)
        lines += [f"Warning: {text}" for text in dict.fromkeys(doubts)]
        sections.append("\n  ".join([f"Model {name}", *lines]))
    return "\n\n".join(sections)


def _sample_key(model: ModelConfig) -> str:
    """Equal for models whose people and ties are cleaned alike."""
    unread = set() if model.stable_set else {"isolates"}
    return model.model_dump_json(include=(PEOPLE_KEYS | TIES_KEYS) - unread)


def _model_warnings(
    name: str, model: ModelConfig, units: CleanedUnits, ties: CleanedTies
) -> tuple[str, ...]:
    """Set the model up without fitting it, which checks its terms."""
    tables = ties.model_tables(units.units)
    try:
        with warnings.catch_warnings(action="ignore", category=AutogWarning):
            if model.missing == "impute":
                from autog.api.imputation import Incomplete

                return Incomplete.of(*tables, model.arguments()).start.warnings
            return autog.NetworkModel(*tables, **model.arguments()).warnings
    except AutogError as error:
        message = str(error).replace("named_total", "`share_of: named`")  # the config's word for it
        raise type(error)(f"models.{name}: {message}") from None


def _check_definitions(config: StudyConfig) -> None:
    """Make every derived column, also those that no model uses."""
    columns = Columns(read_people(config).table, config.columns)
    for name in config.columns:
        columns.get(name)


def _flow(steps: list[Step]) -> list[str]:
    return [f"  {-step['excluded']:>8,}  {step['reason']}" for step in steps if step["excluded"]]


def _people(units: CleanedUnits) -> list[str]:
    summary = units.summary
    gaps = [f"{name} {count:,}" for name, count in units.units.isna().sum().items() if count]
    return [
        f"People: {summary['read']:,} read, {summary['kept']:,} kept",
        *_flow(summary["flow"]),
        *([f"Missing among those kept, to be imputed: {', '.join(gaps)}"] if gaps else []),
    ]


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
