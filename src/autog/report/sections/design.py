"""Prose about a study's design: groups, eligibility, who is at risk, nominations and curves."""

from autog.checks.verdicts import FAIL
from autog.report.sections import treatment
from autog.report.sections.baseline import guarded_variables
from autog.report.sections.vocabulary import outcome_family, parse_terms, unit
from autog.report.suppression import is_small
from autog.report.wording import counted, listed, named, percent, sentences
from autog.study.results import ModelResults, StudyResults
from autog.terms.syntax import Curve, NeighborsCurve

_ASSIGNMENTS = {
    "randomized": "The treatment was randomized.",
    "observational": "The study was observational.",
}
_SAMPLINGS = {
    "census": "The study aimed at a census of the population.",
    "chain-referral": "Recruitment was by chain referral.",
}
_CONFOUNDING = {
    None: "Randomization ensures this; in an observational study the data cannot confirm it.",
    "randomized": "Here randomization ensures this, provided that the model adjusts for whatever "
    "set the chance of treatment. It does not randomize neighbors’ outcomes, so it does not show "
    "that their coefficient is contagion.",
    "observational": "This study was observational, so the data cannot confirm it.",
}
_COMPLETENESS = {
    None: "",
    "census": "A census makes this plausible within its bounds, though not for ties that cross "
    "them or that went unreported.",
    "chain-referral": "Chain referral makes this doubtful: it finds the ties that recruitment "
    "followed and misses most others, and it favors the well connected.",
}
_READINGS = {
    "latent": "We took the likeness of neighbors’ outcomes for traits that they share, not for "
    "contagion, so the model had no term for them.",
    "simultaneous": "Outcomes responded to the neighbors’ mean outcome simultaneously, with "
    "independent errors (the linear-in-means, or spatial Durbin, model).",
}
_ESTIMATORS = {
    "either": "Each interval spans two: that of contagion, and that of a model without the "
    "neighbors’ outcomes, whose sandwich counts every pair within two ties.",
    "targeted": "Estimates were targeted. In each arm the model was shifted until its residuals, "
    "weighted by the inverse chance of each exposure under an auto-model of the treatment, "
    "summed to zero.",
    "design-based": "Estimates were Hájek means, weighted by the inverse chance of each "
    "neighborhood’s treatments under the randomization. They use no model of the outcome, and "
    "only first neighbors follow the policy.",
}
_DEPENDENCE, _MODELS = "Dependence through ties only", "Correct models"
# The assumptions that a reading or an estimator puts in place of the usual ones. `one` and
# `several` stand for the study's unit.
ASSUMED = {
    "latent": {
        _DEPENDENCE: "No {one}’s outcome responds to another’s. Hidden traits may make "
        "{several} up to two ties apart alike, but do not drive the treatment."
    },
    "simultaneous": {
        _DEPENDENCE: "Each outcome responds to the neighbors’ mean outcome, and the errors are "
        "independent, with one variance. Hidden traits that neighbors share break this assumption."
    },
    "either": {
        _DEPENDENCE: "Neighbors’ outcomes are alike by influence along the ties, or by hidden "
        "traits that do not drive the treatment. The estimate supposes the model’s own reading."
    },
    "targeted": {
        _MODELS: "The outcome’s model or the treatment’s is right. Effects beyond the first "
        "neighbors rest on the outcome’s. The intervals also need a large, sparse network."
    },
    "design-based": {
        "Positivity": "The randomization could have given any {one} each exposure compared.",
        _DEPENDENCE: "The intervals suppose that each {one}’s outcome responds only to that "
        "{one}’s treatment and the neighbors’.",
        _MODELS: "None is needed. The treatment was drawn exactly as declared.",
    },
}
WITH_GROUPS = {
    _DEPENDENCE: "Given a group’s level, each {one}’s outcome depends on others only through the "
    "neighbors. Hidden traits that only some in a group share can pass for contagion.",
    _MODELS: "The model has the right terms and weights, and the groups’ levels are normal. What a "
    "whole group shares need not be measured where the treatment varies within groups. The "
    "intervals need many groups.",
}
_DIRECTIONS = {"named": "that each {one} named", "named_by": "that named each {one}"}


def study_kind(results: StudyResults) -> str:
    design = results.config.design
    return sentences(
        "The treatment was declared to be randomized, but the data contradict that declaration."
        if _is_contradicted(results)
        else _ASSIGNMENTS.get(design.assignment or "", ""),
        _SAMPLINGS.get(design.sampling or "", ""),
    )


def _is_contradicted(results: StudyResults) -> bool:
    check = results.checks.get("randomization")
    return check is not None and check.verdict == FAIL


def headline_caveat(results: StudyResults) -> str:
    design = results.config.design
    return sentences(
        "The study was observational, so these are causal effects only if no confounder was missed."
        if design.assignment == "observational"
        else "",
        "They describe this chain-referral sample and its observed ties, not the population."
        if design.sampling == "chain-referral"
        else "",
    )


def confounding_caveat(results: StudyResults) -> str:
    if _is_contradicted(results):
        return "The data contradict the declared randomization, so it does not ensure this."
    is_declared = results.primary.config.randomization is not None
    return _CONFOUNDING["randomized" if is_declared else results.config.design.assignment]


def network_caveat(results: StudyResults) -> str:
    nominations = results.primary.ties.summary.get("nominations")
    return sentences(
        _COMPLETENESS[results.config.design.sampling],
        "Those that reached the cap on nominations may have ties that they could not report."
        if nominations and nominations["at_cap"]
        else "",
    )


def curve_sentence(model: ModelResults) -> str:
    terms = parse_terms(model, model.config.terms).values()
    if not any(isinstance(factor, Curve | NeighborsCurve) for term in terms for factor in term):
        return ""
    return "Curves were computed from each variable’s value, not modeled as variables."


def model_sentences(results: StudyResults, model: ModelResults) -> list[str]:
    """One model's context, risk set, direction of ties, reading and estimator."""
    config = model.config
    parts = [
        *_context(model),
        _groups(results, model),
        _at_risk(results, model),
        *_direction(results, model),
    ]
    parts += [_READINGS.get(config.dependence, ""), _ESTIMATORS.get(config.estimator, "")]
    return [part for part in parts if part]


def tie_sentences(results: StudyResults) -> str:
    model, min_cell = results.primary, results.config.report.min_cell
    summary, cap = model.ties.summary, model.config.nomination_cap
    one, several = unit(results)
    parts = []
    if nominations := summary.get("nominations"):
        ties = summary["ties"]
        mutual = ties if summary["rule"] == "both" else ties - summary["one_sided"]
        total = nominations["total"]
        outside = _portion(total - nominations["analyzed"], total, min_cell)
        parts += [
            f"Of the ties, {_portion(mutual, ties, min_cell)} were mutual.",
            f"Of {counted(total, 'nomination')}, {outside} were of {several} outside the analysis.",
        ]
        if nominations["at_cap"] is not None:
            reached = _portion(nominations["at_cap"], model.units.summary["kept"], min_cell)
            parts.append(f"Each {one} could name at most {cap}, and {reached} reached that cap.")
    if types := summary.get("types"):
        counts = (
            f"“{name}”: {_portion(n, summary['ties'], min_cell)}" for name, n in types.items()
        )
        parts.append(f"Ties had one or more types ({'; '.join(counts)}).")
    return sentences(*parts)


def _groups(results: StudyResults, model: ModelResults) -> str:
    if not model.config.groups:
        return ""
    terms = results.coefficients.query("model == @model.name")["term"]
    means = " around a linear function of its observed means of the treatment and covariates"
    means *= bool(terms.str.startswith("group_mean(").any())
    return (
        f"Each of the {model.description.get('groups'):,} groups ({named(model.config.groups)}) "
        f"had a random level, normally distributed{means}. "
        "Effects average over what each group’s outcomes leave unknown of its level, which no "
        "policy changes."
    )


def cluster_sentence(model: ModelResults) -> str:
    if not model.config.clusters:
        return ""
    return (
        f"The clusters were the {model.description['clusters']:,} levels of "
        f"{named(model.config.clusters)}; ties between clusters also counted."
    )


def eligibility(results: StudyResults) -> str:
    column, units = results.config.eligible, results.primary.units.units
    if not column:
        return ""
    eligible = _portion(int(units[column].sum()), len(units), results.config.report.min_cell)
    is_exact = eligible[0].isdigit()
    count = "" if is_exact and column in guarded_variables(results) else f": {eligible}"
    return (
        f"Only {unit(results).several} with a yes for {named(column)} were eligible for "
        f"treatment{count}. "
        + (
            "Only their doses are shifted"
            if treatment.has_dose(results)
            else "An allocation is a share of them"
        )
        + ", and the direct and total effects average over them alone."
    )


def fitted_units(results: StudyResults, fitted: int) -> str:
    """The size of a fit, unless the analyzed less these would give a small count."""
    min_cell = results.config.report.min_cell
    if is_small(results.primary.units.summary["kept"] - fitted, min_cell):
        return f"all but fewer than {min_cell:,} of the {unit(results).several} analyzed"
    return unit(results).counted(fitted)


def _context(model: ModelResults) -> list[str]:
    if not model.config.context:
        return []
    levels = model.description["context_levels"]
    columns = [
        f"{named(name)} ({f'{count:,} levels' if count else 'a number'})"
        for name, count in levels.items()
        if name in model.config.context
    ]
    family = outcome_family(model)
    scale = "times the outcome’s" if family.is_linear else f"on the {family.words.link}"
    return [
        f"Every equation adjusted for {listed(columns)} as context, which was held as observed and "
        "had no neighbor term.",
        "Each level had its own effect, shrunk weakly toward the levels’ mean as by a normal prior "
        f"with a standard deviation of {model.description['level_spread']:g} {scale}."
        if any(levels.values())
        else "",
    ]


def _at_risk(results: StudyResults, model: ModelResults) -> str:
    column, min_cell = model.config.at_risk, results.config.report.min_cell
    if not column:
        return ""
    at_risk, fitted = model.description["at_risk"], model.description["units"]
    among = unit(results).counted(fitted)
    count = f": {_portion(at_risk, fitted, min_cell)} of the {among} in the model"
    # The baseline table has the same two counts among everyone analyzed.
    flags = model.units.units[column]
    unfitted = [flags.sum() - at_risk, (flags == 0).sum() - (fitted - at_risk)]
    if min_cell > 1 and (
        model is not results.primary
        or is_small(unfitted, min_cell).any()
        or column in guarded_variables(results)
    ):
        count = ""
    return (
        f"The outcome was modeled only in those at risk, with a yes for {named(column)}{count}. "
        "The others stayed in the network, with their outcomes fixed as observed."
    )


def _direction(results: StudyResults, model: ModelResults) -> list[str]:
    config = model.config
    if config.direction == "either":
        return []
    which = _DIRECTIONS[config.direction].format(one=unit(results).one)
    return [
        f"For treatment and covariates, the neighbors were those {which}; "
        "dependence between outcomes ran both ways along every tie.",
        "Means were over all those named, and those outside the analysis counted as untreated."
        if config.share_of == "named"
        else "Means were over the neighbors in the analysis.",
    ]


def _portion(count: int, total: int, min_cell: int) -> str:
    """A count and its percent, unless either it or the rest is a small cell."""
    if is_small(count, min_cell):
        return f"fewer than {min_cell:,}"
    if is_small(total - count, min_cell):
        return f"all but fewer than {min_cell:,}"
    return f"{count:,} ({percent(count / total, 0)})"
