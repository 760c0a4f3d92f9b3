"""The methods, written from the settings that were used, and what they assume."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import BaseModel

from autog.hints import with_article
from autog.report.blocks import Block, Heading, Paragraph
from autog.report.sections import design, targeting, treatment, vocabulary, waves
from autog.report.sections.estimates import held_as_observed, select
from autog.report.sections.missing import imputation_methods, imputes
from autog.report.sections.network import tie_rule
from autog.report.wording import (
    capitalized,
    counted,
    listed,
    named,
    percent,
    sentences,
    significant,
)
from autog.study.config import ModelConfig
from autog.study.results import ModelResults, StudyResults
from autog.terms.syntax import Neighbors, Own, term_words

_SCHEMES = {
    "mean": "a mean over neighbors",
    "sum": "a sum over neighbors",
    "symmetric": "a sum over neighbors, each divided by the geometric mean of the numbers of "
    "ties at the tie’s two ends",
}
_COVARIANCES = {
    "inverse information": "the inverse information",
    "sandwich": "a sandwich estimator",
    "network sandwich": "a network sandwich (which allows for correlation between neighbors)",
    "two-step sandwich": "a sandwich that allows for correlation within two ties",
    "cluster sandwich": "a cluster-robust sandwich",
    "jackknife over groups": "a jackknife over groups",
    "model-based": "a model-based approximation to the network sandwich",
}
_INTERVALS = {
    "quantile": "quantiles of the effects",
    "wald": "Wald intervals from the standard deviation of the effects",
    "simultaneous": "simultaneous bands from the effects",
    "rubin": "t intervals with Rubin’s degrees of freedom, from the variance of the effects "
    "between imputations and, within them,",
}
_CROSS_TERMS = {
    "none": "",
    "symmetric": ", and on their other covariates through symmetric coefficients",
    "free": ", and on their other covariates through unconstrained coefficients",
}
_G_COMPUTATION = (
    "auto-g-computation (Tchetgen Tchetgen EJ, Fulcher IR, Shpitser I. Auto-G-Computation of "
    "Causal Effects on a Network. Journal of the American Statistical Association "
    "2021;116(534):833–844. doi:10.1080/01621459.2020.1811098)"
)
_WEIGHTING = "inverse-probability weighting"
_SETTINGS = {
    "adjust_for_degree": "adjustment for degree",
    "missing": "missing values",
    "terms": "extra terms",
    "at_risk": "the risk set",
    "share_of": "the denominator of a mean",
    "drop_terms": "dropped terms",
}


def methods(results: StudyResults) -> Iterator[Block]:
    model = results.primary
    yield Heading("Methods")
    yield Paragraph(_data(results), title="Data")
    more = waves.past_terms(results, model) if model.config.has_waves else ""
    yield Paragraph(sentences(_outcome_model(results), more, _other_fields(results)), title="Model")
    if features := design.model_sentences(results, model):
        yield Paragraph(sentences(*features), title="Design")
    yield Paragraph(_estimation(results), title="Estimation")
    for imputing in filter(imputes, results.models.values()):
        where = f" in model “{imputing.name}”" if len(results.models) > 1 else ""
        yield Paragraph(imputation_methods(imputing), title=f"Missing values{where}")
    yield Paragraph(_effects(results), title="Effects")
    if results.allocations:
        yield Paragraph(targeting.method(results), title="Best allocation")
    if len(results.models) > 1:
        others = list(results.models.values())[1:]
        yield Paragraph(sentences(*(_changes(results, m) for m in others)), title="Other models")


def assumptions(results: StudyResults) -> Iterator[Block]:
    config, (one, several) = results.primary.config, vocabulary.unit(results)
    adjusted = [f"for {named(*config.context)}"] if config.context else []
    if config.covariates:
        adjusted.append(f"for {named(*config.covariates)}, in each {one} and the neighbors,")
    if config.has_waves:
        adjusted.insert(0, f"for earlier {named(config.outcome)}")
    confounding = (
        f"Adjusting {listed(adjusted)} removes all confounding between the network’s treatments "
        "and its outcomes."
        if adjusted
        else "The network’s treatments and its outcomes have no common cause, since the model has "
        "no covariates."
    )
    yield Heading("Assumptions")
    yield Paragraph("The estimates are causal effects only if all of these hold.")
    usual = {
        "Consistency": f"The observed value of {named(config.outcome)} is what would have "
        f"followed from setting {named(config.treatment)} to the observed value for every {one}. "
        "The treatment is well defined and comes before the outcome"
        f"{', and the covariates come before both' * bool(config.covariates or config.context)}.",
        "No unmeasured confounding": sentences(confounding, design.confounding_caveat(results)),
        "Positivity": "Given the covariates, every pattern of treatment over the network could "
        "have occurred. For policies far from what was observed, estimates rest on the model.",
        "Dependence through ties only": sentences(
            f"Each {one}’s outcome is independent of the rest of the network, given that {one}’s "
            "own treatment and covariates and everything about the neighbors.",
            "The same holds for covariates." * _draws_covariates(results),
            "Effects may still travel any distance. Hidden traits that neighbors share (homophily, "
            "or a common setting) break this assumption and can pass for contagion.",
        ),
        "A complete, fixed network": sentences(
            "All the relevant ties were observed, and treatment does not change them.",
            design.network_caveat(results),
            "Missing ties bias the spillover effect, often toward zero.",
        ),
        "Correct models": "The auto-models have the right terms and weights, with the same "
        f"coefficients for all {several}. The intervals also need a large, sparse network.",
    }
    changed = design.ASSUMED.get(config.dependence, {}) | design.ASSUMED.get(config.estimator, {})
    changed |= design.WITH_GROUPS if config.groups else waves.ASSUMED if config.has_waves else {}
    changed = {title: text.format(one=one, several=several) for title, text in changed.items()}
    for title, text in (usual | changed).items():
        yield Paragraph(text, title=title)


def _data(results: StudyResults) -> str:
    model = results.primary
    weights = model.ties.summary["weights"]
    whom = ", some with missing values" if imputes(model) else " with a value for every variable"
    analyzed = vocabulary.unit(results).counted(model.units.summary["kept"])
    return sentences(
        "The data are synthetic." if results.config.synthetic else "",
        design.study_kind(results),
        f"We analyzed {analyzed}{whom}, and "
        f"{counted(model.ties.summary['ties'], 'tie')} among them.",
        waves.follow_up(results) if model.config.has_waves else "",
        tie_rule(results),
        design.tie_sentences(results),
        *model.units.summary.get("reading", []),
        *model.ties.summary["notes"],
        f"Ties were weighted by {named(weights)}; in what follows, means and sums over neighbors "
        f"use those weights."
        if weights
        else "Ties were unweighted.",
    )


def _outcome_model(results: StudyResults) -> str:
    """Reads the fitted terms, since settings do not say which were dropped or redundant."""
    model = results.primary
    config, family = model.config, vocabulary.outcome_family(model)
    one = vocabulary.unit(results).one
    labels = select(results.coefficients, model=model.name, variable=config.outcome)["term"]
    fitted: dict[type, set[str]] = {Own: set(), Neighbors: set()}
    for term in vocabulary.parse_terms(model, labels).values():
        match term:
            case (Own(column) | Neighbors(column, None) as factor,):
                fitted[type(factor)].add(vocabulary.variable_of(model, column))

    by_scheme: dict[str, list[str]] = {}
    for column in [config.treatment, *config.covariates, config.outcome]:
        if column in fitted[Neighbors] and not (
            column == config.outcome and family.words.dependence
        ):
            setting = "dependence_weights" if column == config.outcome else "neighbor_weights"
            by_scheme.setdefault(vocabulary.scheme(config, setting, column), []).append(column)
    own = [column for column in [config.treatment, *config.covariates] if column in fitted[Own]]
    further = vocabulary.degree_terms(model, labels).values()
    extra = [
        term_words(term, named)
        for text, term in vocabulary.parse_terms(model, config.terms).items()
        if not vocabulary.degree_terms(model, [text])
    ]
    kind = (
        vocabulary.outcome_words(model).model
        if config.dependence == "contagion"
        and (config.same_wave or not config.by_wave or config.event_time)
        else f"{with_article(family.words.kind)} regression"
    )
    details = "".join(
        clause.format(named(value) if isinstance(value, str) else value)
        for option, clause in family.words.details.items()
        if (value := getattr(family, option))
    )
    return sentences(
        f"The outcome, {named(config.outcome)}, followed {kind}{details}.",
        f"Each {one}’s own values entered for {named(*own)}." if own else "",
        *(
            f"So did the neighbors’ values, as {_SCHEMES[scheme]}."
            if columns == own
            else f"The neighbors’ values entered for {named(*columns)}, as {_SCHEMES[scheme]}."
            for scheme, columns in by_scheme.items()
        ),
        "Each neighbor’s count was also divided by the geometric mean of the two "
        f"{family.words.sizes}."
        if family.words.sizes_note and family.size_column and config.outcome in fitted[Neighbors]
        else "",
        family.words.dependence * (config.outcome in fitted[Neighbors]),
        f"The model also had terms for {listed(further)}." if further else "",
        f"We added {listed(extra)}." if extra else "",
        _scores(model),
        design.curve_sentence(model),
        f"We left out {named(*config.drop_terms)}." if config.drop_terms else "",
    )


def _scores(model: ModelResults) -> str:
    if vocabulary.outcome_family(model).holds != "ordered levels":
        return ""
    column = model.units.units[model.config.outcome]
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return "Its values were their own scores."
    scores = (f"{k} for “{level}”" for k, level in enumerate(column.cat.categories))
    return f"Its scores were {listed(scores)}."


def _draws_covariates(results: StudyResults) -> bool:
    """Their model is often fitted without being used."""
    model = results.primary
    sources = (run["covariate_source"] for run in model.fits[model.method].diagnostics.values())
    return bool(model.config.covariates) and "model" in sources


def _other_fields(results: StudyResults) -> str:
    model, config = results.primary, results.primary.config
    of_treatment = (
        "We also fitted an auto-model of the treatment." if config.treatment_model else ""
    )
    if not config.covariates:
        return sentences("There were no covariates.", of_treatment)
    if not _draws_covariates(results):
        return of_treatment
    families = listed(
        f"{named(name)} ({vocabulary.family(model, name).words.kind})" for name in config.covariates
    )
    by_scheme: dict[str, list[str]] = {}
    for name in config.covariates:
        by_scheme.setdefault(vocabulary.scheme(config, "dependence_weights", name), []).append(name)
    weights = listed(
        f"{scheme} weights" + (f" for {named(*names)}" if len(by_scheme) > 1 else "")
        for scheme, names in by_scheme.items()
    )
    return sentences(
        f"A joint auto-model described {families}. In it, a covariate depended on the same "
        f"{vocabulary.unit(results).one}’s other covariates and on its own value in neighbors "
        f"(with {weights}){_CROSS_TERMS[config.cross_terms]}.",
        of_treatment,
    )


def _estimation(results: StudyResults) -> str:
    model = results.primary
    config = model.config
    source = "that we supplied" if config.stable_set else "found by a seeded search"
    samples = {
        "pseudolikelihood": "The primary estimator maximized the pseudolikelihood of {}",
        "hazard": "We maximized the likelihood of {}",
        "likelihood": "We maximized the exact likelihood of {}",
        "within-groups": "Among {}, slopes came from pairs in one group, whose level then cancels, "
        "and the rest from the groups’ marginal likelihood",
        "coding": "The coding estimator used a stable set of {}, no two of them tied, " + source,
    }
    parts = []
    for method, fit in model.fits.items():
        fields = {
            {"outcome": "the outcome model", "covariates": "the covariate model"}.get(
                field, f"the {field} model"
            ): _COVARIANCES[kind]
            for field, kind in fit.description["covariance"].items()
        }
        covariance = listed(
            dict.fromkeys(fields.values())
            if len(set(fields.values())) == 1
            else (f"{kind} for {field}" for field, kind in fields.items())
        )
        count = fit.description["units"]
        fitted = (
            f"{count:,} outcomes over all waves"
            if config.has_waves
            else design.fitted_units(results, count)
        )
        sample = samples[method].format(fitted)
        parts.append(f"{sample}. The covariance was {covariance}.")
    return sentences(
        "The model served only for the checks and the second opinions."
        * (config.estimator == "design-based"),
        *parts,
        design.cluster_sentence(model),
        "The coding estimator failed." if "coding" in set(config.methods) - set(model.fits) else "",
        f"{capitalized(vocabulary.unit(results).several)} without ties were "
        f"{'in' if config.isolates == 'include' else 'left out of'} the fit."
        if model.ties.summary["isolates"]
        else "",
        "We applied Firth’s penalty." if config.penalty else "",
    )


def _effects(results: StudyResults) -> str:
    config, model = results.config, results.primary
    family = vocabulary.outcome_family(model)
    diagnostics = model.fits[model.method].diagnostics["curve"]
    interval = "rubin" if imputes(model) else config.interval
    draws = diagnostics["draws"] if imputes(model) else config.draws
    is_design_based = model.config.estimator == "design-based"
    drawn = model.config.covariates and diagnostics["covariate_source"] == "model"
    return sentences(
        f"We estimated effects by {_WEIGHTING if is_design_based else _G_COMPUTATION}, "
        f"{treatment.every_allocation(results)}. Effects were compared with "
        f"{treatment.reference_name(results)}, and averaged over "
        f"{vocabulary.population_name(results)}.",
        family.words.effects_note,
        sentences(waves.rollout(results), waves.TIES_UNCHANGED) * model.config.has_waves,
        design.eligibility(results),
        "We also evaluated "
        f"{counted(len(config.stated_policies), 'named policy', 'named policies')}."
        if config.stated_policies
        else "",
        "Covariates were drawn from their fitted model." if drawn else "",
        "Holding them as observed moves no effect by more than "
        f"{significant(diagnostics['gap_to_observed'])}."
        if "gap_to_observed" in diagnostics
        else "",
        held_as_observed(results, "curve"),
        *(
            f"For the {analysis}, covariates were held as observed."
            for analysis in ("policies", "subgroups")
            if drawn and held_as_observed(results, analysis)
        ),
        ""
        if is_design_based
        else "Given treatments and covariates, expected outcomes came from "
        + _computed_by(model)
        + f". The target for the Monte Carlo standard error was {config.tolerance:.10f}".rstrip("0")
        + f" {family.words.tolerance_unit}".rstrip()
        + ".",
        f"The {percent(config.level, 3)} confidence intervals are t intervals, from each "
        f"{vocabulary.unit(results).one}’s influence on the estimate and its correlation between "
        "overlapping neighborhoods."
        if model.config.is_weighted
        else f"The {percent(config.level, 3)} confidence intervals are {_INTERVALS[interval]} "
        f"under {counted(draws, 'draw')} of the coefficients from their estimated "
        f"{'t' if model.config.groups else 'normal'} distribution.",
        "The effects at most draws were predicted by a surrogate, a mean-field approximation or "
        "regression fitted to fully simulated draws, after it passed a test on held-out draws."
        if not model.config.is_weighted
        and any(one.get("surrogate_draws") for one in model.fits[model.method].diagnostics.values())
        else "",
        f"A parametric bootstrap used {counted(config.bootstrap.replicates, 'replicate')}."
        if config.bootstrap.replicates
        else "",
        f"We used autog {results.provenance.versions['autog']} with seed {config.seed}.",
    )


def _computed_by(model: ModelResults) -> str:
    if model.config.has_waves:
        return "simulating each wave in turn from the observed baseline, with no loss to follow-up"
    return (
        "sparse linear algebra" if vocabulary.outcome_family(model).is_linear else "Gibbs sampling"
    )


def _changes(results: StudyResults, other: ModelResults) -> str:
    primary = results.primary
    changes = [
        f"{_SETTINGS.get(key, key.replace('_', ' '))} ({_value(other.config, key)})"
        for key in ModelConfig.model_fields
        if getattr(other.config, key) != getattr(primary.config, key)
    ]
    if not changes:
        return f"Model “{other.name}” has the settings of “{primary.name}”."
    said = design.model_sentences(results, primary)
    return sentences(
        f"Model “{other.name}” differs from “{primary.name}” in {listed(changes)}.",
        *(text for text in design.model_sentences(results, other) if text not in said),
    )


def _value(config: ModelConfig, key: str) -> str:
    value = getattr(config, key)
    if value and key in ("treatment", "outcome", "clusters", "groups", "at_risk"):
        return named(value)
    return named(*value) if key in ("covariates", "context") else _setting(value)


def _setting(value: Any) -> str:
    if isinstance(value, Path):
        return "a supplied file"
    if isinstance(value, BaseModel):
        value = value.model_dump(exclude_none=True)
    if isinstance(value, dict):
        value = [f"{key} {_setting(item)}" for key, item in value.items()]
    if isinstance(value, list):
        return ", ".join(map(str, value)) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "none" if value is None else str(value)
