"""A study's results as the report may show them."""

import re
from dataclasses import replace

import pandas as pd

from autog.checks.verdicts import Check
from autog.families import FAMILIES
from autog.study.cleaned import CleanedUnits, CrossCell, CrossTabulation, Step
from autog.study.config import StudyConfig
from autog.study.disclosure.levels import AN_ID, NOT_SHOWN, RARE, Disclosure, spelling
from autog.study.disclosure.sample import ModelSample, as_levels
from autog.study.results import ModelResults, StudyResults


def public_results(results: StudyResults) -> StudyResults:
    """With public names for ids and rare levels, and without the estimates of a rare level."""
    config = results.config
    samples = (ModelSample(config, m.config, m.units, m.ties) for m in results.models.values())
    public = Disclosure(samples, config.report.min_cell)
    return replace(
        results,
        config=_config(public, config),
        models={name: _model(public, config, model) for name, model in results.models.items()},
        coefficients=public.coefficients(results.coefficients),
        effects=public.effects(results.effects),
        bootstrap=public.effects(results.bootstrap),
        comparisons=public.without_shares(results.comparisons),
        true_effects=public.effects(results.true_effects, config.truth.model)
        if config.truth
        else results.true_effects,
        failures=tuple(replace(f, message=public.message(f.message)) for f in results.failures),
        warnings=tuple(replace(w, message=public.message(w.message)) for w in results.warnings),
        allocations={name: public.table(table) for name, table in results.allocations.items()},
        checks={
            name: _check(public, check, results.primary.name)
            for name, check in results.checks.items()
        },
    )


def _config(public: Disclosure, config: StudyConfig) -> StudyConfig:
    policies = {
        name: policy.model_copy(
            update={"levels": [public.written_level(policy.column or "", v) for v in policy.levels]}
        )
        for name, policy in config.policies.items()
    }
    truth = config.truth
    if truth:
        params = {
            public.text(variable): {public.text(term): value for term, value in terms.items()}
            for variable, terms in truth.params.items()
        }
        truth = truth.model_copy(update={"params": params})
    return config.model_copy(update={"policies": policies, "truth": truth})


def _model(public: Disclosure, config: StudyConfig, model: ModelResults) -> ModelResults:
    terms = {
        key: list(map(public.text, getattr(model.config, key))) for key in ("terms", "drop_terms")
    }
    ties = model.ties.summary.copy()
    ties["flow"] = [_with_reason(step, public.without_ids(step["reason"])) for step in ties["flow"]]
    return replace(
        model,
        config=model.config.model_copy(update=terms),
        units=_units(public, config, model.units),
        ties=replace(model.ties, summary=ties),
    )


def _units(public: Disclosure, config: StudyConfig, units: CleanedUnits) -> CleanedUnits:
    unnamed = set(public.unnamed_sources(units.model))
    kept, excluded, summary = units.units.copy(), units.excluded.copy(), units.summary.copy()
    summary["variables"] = {name: entry.copy() for name, entry in summary["variables"].items()}
    for name in kept.columns.intersection(public.key["column"].unique()):
        variable = summary["variables"][name]
        if not FAMILIES[variable["family"]].has_levels:
            continue  # Only its subgroups or a policy name its values.
        for table in (kept, excluded):
            levels = as_levels(table[name]).cat
            table[name] = levels.rename_categories(
                [public.level(name, level) for level in levels.categories]
            )
        if "(reference)" in variable["coding"]:
            first, *rest = kept[name].cat.categories
            variable["coding"] = ", ".join([f"{first} (reference)", *rest])

    summary["crosstabs"] = [_crosstab(public, table, unnamed) for table in summary["crosstabs"]]
    vague = {
        f"{name} is not {' or '.join(rule.levels)}".casefold(): name
        for name, rule in config.units.keep.items()
        if any(
            (name, spelling(level)) in unnamed or public.written_level(name, level) != level
            for level in rule.levels
        )
    }
    summary["flow"] = [
        _with_reason(step, f"{name} is not among the values to keep")
        if (name := vague.get(step["reason"].casefold()))
        else step
        for step in summary["flow"]
    ]
    summary["notes"] = _notes(public)
    return replace(units, units=kept, excluded=excluded, summary=summary)


def _with_reason(step: Step, reason: str) -> Step:
    renamed = step.copy()
    renamed["reason"] = reason
    return renamed


def _crosstab(
    public: Disclosure, table: CrossTabulation, unnamed: set[tuple[str, str]]
) -> CrossTabulation:
    cells: list[CrossCell] = []
    for cell in table["cells"]:
        origin, result = cell["from"], public.level(table["column"], cell["to"])
        # What a renamed level was made from would name it.
        if result != cell["to"] or (table["sources"][0], spelling(origin)) in unnamed:
            origin, result = NOT_SHOWN, NOT_SHOWN if result == origin else result
        cells.append({"from": origin, "to": result, "count": cell["count"]})
    return CrossTabulation(column=table["column"], sources=table["sources"], cells=cells)


def _check(public: Disclosure, check: Check, model: str) -> Check:
    rare = re.compile(public.rare_terms(model) or "(?!)")

    def shown(table: pd.DataFrame) -> pd.DataFrame:
        if "variable" in table:
            own = table["variable"].map(lambda name: bool(rare.search(name))).astype(bool)
            table = table if own.all() else table[~own]  # A figure needs something to draw.
        return public.table(table)

    return replace(
        check,
        finding=public.message(check.finding),
        advice=public.message(check.advice),
        tables={name: shown(table) for name, table in check.tables.items()},
    )


def _notes(public: Disclosure) -> list[str]:
    """Sentences that say what was renamed or withheld."""
    few = f"fewer than {public.min_cell:,} units"
    why = {AN_ID: "that are ids", RARE: f"that are held by {few}"}
    notes = [
        f"Levels of {', '.join(f'“{name}”' for name in rows['column'].unique())} "
        f"{why[str(reason)]} were renamed “unnamed A” and so on."
        for reason, rows in public.key.groupby("reason")
    ]
    if notes:
        notes.append("The key is in private/level_names.csv.")
    if any(map(public.rare_terms, public.samples)):
        notes.append(
            f"Coefficients that rest on a level of {few} are withheld. If it is the reference, "
            "those are the intercepts and all of its variable’s."
        )
    if any(map(public.small_subgroups, public.samples)):
        notes.append(f"Effects in a subgroup of {few} are withheld.")
    if public.telling_policies:
        notes.append("The share that a policy treats is withheld where it gives a small count.")
    return notes
