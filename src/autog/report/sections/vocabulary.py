"""Words that depend on the study: its outcome's family, its settings and its policies."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from autog.families import FAMILIES, Family
from autog.families.base import Words
from autog.report.wording import Noun, counted, percent
from autog.study.config import ModelConfig
from autog.study.results import ModelResults, StudyResults
from autog.terms.syntax import Expression, RowSum, parse_term

ESTIMANDS = {
    "direct": "Direct effect",
    "exposed_spillover": "Spillover on the exposable",
    "spillover": "Spillover effect",
    "total": "Total effect",
    "overall": "Overall effect",
    "mean": "Mean outcome",
}
METHODS = {
    "pseudolikelihood": "Pseudolikelihood",
    "coding": "Coding",
    "hazard": "Hazard model",
    "likelihood": "Maximum likelihood",
    "within-groups": "Within groups",
}
ESTIMATORS = {
    "g-computation": "Auto-g-computation",
    "latent": "Latent similarity",
    "either": "Either reading",
    "simultaneous": "Simultaneous",
    "targeted": "Targeted",
    "design-based": "Design-based",
}


def unit(results: StudyResults) -> Noun:
    return Noun(*results.config.report.unit)


def family(model: ModelResults, column: str) -> Family:
    """The family of a variable, with the options that the model gave it."""
    described = model.description["families"][column]
    plain = FAMILIES[described["family"]]
    return replace(plain, **{option.name: described.get(option.name) for option in plain.options()})


def outcome_family(model: ModelResults) -> Family:
    return family(model, model.config.outcome)


def has_covariate_model(results: StudyResults) -> bool:
    """Whether the primary model's coefficients include the covariates' own."""
    model = results.primary
    variables = results.coefficients.query("model == @model.name")["variable"]
    return not variables.isin([model.config.outcome, model.config.treatment]).all()


def primary_name(results: StudyResults) -> str:
    """What made the main estimates: the method, unless the estimator weights people."""
    config = results.primary.config
    return ESTIMATORS[config.estimator] if config.is_weighted else METHODS[results.primary.method]


def outcome_words(model: ModelResults) -> Words:
    words = outcome_family(model).words
    if model.config.event_time:
        return replace(words, mean="cumulative incidence", model="a discrete-time logistic hazard")
    return words


def scale_name(model: ModelResults, scale: str = "difference") -> str:
    words = outcome_words(model)
    names = {"difference": words.difference, "risk_ratio": words.ratio, "odds_ratio": "odds ratio"}
    return names[scale]


def interval_name(results: StudyResults) -> str:
    return f"{percent(results.config.level, 3)} CI"


def estimand_name(estimand: str) -> str:
    """With its arm, if it has one, as in "direct[letter]"."""
    name, bracket, arm = estimand.partition("[")
    return ESTIMANDS[name] + (f" of {arm[:-1]}" if bracket else "")


def parse_terms(model: ModelResults, terms: Iterable[str]) -> dict[str, tuple[Expression, ...]]:
    """The factors of each of the config's terms, or of each coefficient's label."""
    names = {*model.config.variables(), *model.config.context}
    for name, values in model.units.units.items():
        if isinstance(values.dtype, pd.CategoricalDtype):
            names.update(f"{name}[{level}]" for level in values.cat.categories)
    return {term: parse_term(term, names) for term in terms}


def variable_of(model: ModelResults, column: str) -> str:
    """The variable or context that a column such as `school[high]` belongs to."""
    names = [
        *model.config.variables(),
        *model.description.get("context_levels", model.config.context),
    ]
    owners = (name for name in names if column == name or column.startswith(f"{name}["))
    return max(owners, key=len, default=column)


def degree_terms(model: ModelResults, terms: Iterable[str]) -> dict[str, str]:
    """The words for those of `terms` that are a sum of a person's weights."""
    return {
        term: first.words(str)
        for term, (first, *others) in parse_terms(model, terms).items()
        if isinstance(first, RowSum) and not others
    }


def label(results: StudyResults, column: str) -> str:
    """For a table's cell. In prose, `named` has the same effect."""
    return results.config.report.labels.get(column, column)


def level_label(results: StudyResults, column: str) -> str:
    """Like `label`, also for a column of the primary model such as `school[high]`."""
    variable = variable_of(results.primary, column)
    return label(results, variable) + column.removeprefix(variable)


def population_name(results: StudyResults) -> str:
    config = results.primary.config
    whom = unit(results).several + " at risk" * bool(config.at_risk or config.event_time)
    names = {"connected": f"{whom} with at least one tie", "all": f"all the {whom} analyzed"}
    population = results.config.population
    return names.get(population, f"{whom} with a yes for {label(results, population)}")


def scheme(config: ModelConfig, setting: str, column: str) -> str:
    """The weights that `setting`, "neighbor_weights" or "dependence_weights", gives `column`."""
    chosen = getattr(config, setting)
    if column == config.outcome and config.dependence == "simultaneous":
        return "mean"
    if isinstance(chosen, str):
        return chosen
    role = {config.outcome: "outcome", config.treatment: "treatment"}.get(column, "covariates")
    return chosen.get(column, chosen.get(role, ModelConfig.model_fields[setting].default))


def subtitle(results: StudyResults) -> str:
    model = results.primary
    return (
        f"Auto-g-computation on a network of {unit(results).counted(model.units.summary['kept'])} "
        f"and {counted(model.ties.summary['ties'], 'tie')}"
    )
