"""Words that depend on the study: its outcome's family, its settings and its policies."""

from dataclasses import dataclass
from typing import Any

from autog.report.wording import counted, named, people, percent
from autog.study.config import ModelConfig, PolicyConfig
from autog.study.results import ModelResults, StudyResults

ESTIMANDS = {
    "direct": "Direct effect",
    "exposed_spillover": "Spillover on the exposable",
    "spillover": "Spillover effect",
    "total": "Total effect",
    "overall": "Overall effect",
    "mean": "Mean outcome",
}
METHODS = {"pseudolikelihood": "Pseudolikelihood", "coding": "Coding"}
DEGREE_TERMS = {
    "degree()": "the number of ties",
    "strength()": "the sum of a person’s symmetric weights",
    "connected()": "having any tie",
}
FAMILIES = {
    "binary": "binary",
    "categorical": "categorical",
    "gaussian": "Gaussian",
    "poisson": "count",
}


@dataclass(frozen=True)
class OutcomeWords:
    mean: str
    difference: str
    ratio: str
    model: str
    coefficient: str
    link: str
    exponentiate: bool
    fewest_decimals: int = 0


_OUTCOMES = {
    "binary": OutcomeWords(
        mean="risk",
        difference="risk difference",
        ratio="risk ratio",
        model="an auto-logistic model",
        coefficient="odds ratio",
        link="log odds",
        exponentiate=True,
        fewest_decimals=3,
    ),
    "gaussian": OutcomeWords(
        mean="mean",
        difference="mean difference",
        ratio="ratio of means",
        model="an auto-Gaussian model",
        coefficient="coefficient",
        link="units of the variable",
        exponentiate=False,
    ),
    "poisson": OutcomeWords(
        mean="expected count",
        difference="count difference",
        ratio="ratio of expected counts",
        model="a truncated auto-Poisson model",
        coefficient="rate ratio",
        link="log rate",
        exponentiate=True,
    ),
}


def family(model: ModelResults, column: str) -> dict[str, Any]:
    """`family`, and `levels`, `cap` and `exposure` where they apply."""
    return model.description["families"][column]


def has_covariate_model(results: StudyResults) -> bool:
    """Whether the primary model's coefficients include the covariates' own."""
    model = results.primary
    variables = results.coefficients.query("model == @model.name")["variable"]
    return not variables.isin([model.config.outcome, model.config.treatment]).all()


def outcome_words(model: ModelResults) -> OutcomeWords:
    return _OUTCOMES[family(model, model.config.outcome)["family"]]


def link_name(model: ModelResults, column: str) -> str:
    """The scale of the coefficients in the equation of `column`."""
    name = family(model, column)["family"]
    return _OUTCOMES["binary" if name == "categorical" else name].link


def scale_name(model: ModelResults, scale: str = "difference") -> str:
    words = outcome_words(model)
    names = {"difference": words.difference, "risk_ratio": words.ratio, "odds_ratio": "odds ratio"}
    return names[scale]


def interval_name(results: StudyResults) -> str:
    return f"{percent(results.config.level, 3)} CI"


def allocation_name(allocation: float) -> str:
    return percent(allocation, 4)


def degree_term(term: str) -> str | None:
    """The words for a degree term, which may be over one direction or type of tie."""
    form, _, over = term.removesuffix(")").partition("(")
    words = DEGREE_TERMS.get(f"{form}()")
    if not (words and over):
        return words
    if term == "connected(named)":
        return "the sum of a person’s weights in a mean over those named"
    return f"{words} (“{over}” ties only)"


def label(results: StudyResults, column: str) -> str:
    """For a table's cell. In prose, `named` has the same effect."""
    return results.config.report.labels.get(column, column)


def each_person(results: StudyResults) -> str:
    return "each eligible person" if results.config.eligible else "each person"


def population_name(results: StudyResults) -> str:
    whom = "people at risk" if results.primary.config.at_risk else "people"
    names = {"connected": f"{whom} with at least one tie", "all": f"all the {whom} analyzed"}
    population = results.config.population
    return names.get(population, f"{whom} for whom {label(results, population)} is yes")


def reference_name(results: StudyResults) -> str:
    """Follows "compared with"."""
    reference = results.config.reference
    if isinstance(reference, str):
        return f"the policy “{reference}”"
    if reference in (0, 1):
        everybody = "all the eligible" if results.config.eligible else "everybody"
        return f"treating {everybody if reference else 'nobody'}"
    return f"treating {each_person(results)} with probability {allocation_name(reference)}"


def policy_rule(policy: PolicyConfig) -> str:
    """Follows "treats"."""
    if policy.bernoulli is not None:
        return f"each person with probability {allocation_name(policy.bernoulli)}"
    if policy.probabilities:
        return f"each person with the probability in {named(policy.probabilities)}"
    if policy.exactly is not None:
        return f"exactly {people(policy.exactly)}, chosen at random"
    if policy.fixed:
        return f"those for whom {named(policy.fixed)} is yes"
    if policy.top is not None:
        return f"the {allocation_name(policy.top)} with the highest {_ranked(policy.by)}"
    if policy.rule:
        tests = [" or ".join(map(str, policy.levels))] if policy.levels else []
        tests += [f"at least {policy.at_least:.12g}"] if policy.at_least is not None else []
        tests += [f"below {policy.below:.12g}"] if policy.below is not None else []
        return f"those whose {_ranked(policy.rule)} is {' and '.join(tests)}"
    if policy.two_stage and policy.chosen is not None and policy.within is not None:
        return (
            f"people in two stages: it chooses each level of {named(policy.two_stage)} with "
            f"probability {allocation_name(policy.chosen)}, then each person within those with "
            f"probability {allocation_name(policy.within)}"
        )
    return "those who were in fact treated"


def _ranked(column: str) -> str:
    return "number of ties" if column == "degree()" else named(column)


def scheme(config: ModelConfig, setting: str, column: str) -> str:
    """The weights that `setting`, "neighbor_weights" or "dependence_weights", gives `column`."""
    chosen = getattr(config, setting)
    if isinstance(chosen, str):
        return chosen
    role = {config.outcome: "outcome", config.treatment: "treatment"}.get(column, "covariates")
    return chosen.get(column, chosen.get(role, ModelConfig.model_fields[setting].default))


def subtitle(results: StudyResults) -> str:
    model = results.primary
    return (
        f"Auto-g-computation on a network of {people(model.units.summary['kept'])} "
        f"and {counted(model.ties.summary['ties'], 'tie')}"
    )
