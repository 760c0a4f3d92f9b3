"""Seeded analyses of the synthetic data in fixtures/. Each gives its tables by name."""

from functools import cache, partial

import pandas as pd
from released.pins import FIXTURES

import autog
from autog import Policy

COUNT = {"visits": autog.Poisson(exposure="years")}
MIXED = {"covariates": ["x", "g", "z", "k"]}
OUTCOMES = {
    "binary": {"outcome": "y", "families": {}},
    "gaussian": {"outcome": "score", "families": {}},
    "poisson": {"outcome": "visits", "families": COUNT},
}
METHODS = {
    "pseudolikelihood": {},
    "coding": {"method": "coding", "seed": 3},
    "firth": {"penalty": "firth"},
}
# The binary outcome's fit is also saved. Only whole numbers are imputed to the last digit on every
# processor, which a saved fit needs.
IMPUTED_COVARIATES = {"binary": ["x", "g"], "gaussian": ["x", "z"], "poisson": ["k", "z"]}
SOURCES = ("model", "observed")
ROUGH = {"tolerance": 0.01, "seed": 2, "threads": 1}
QUICK = ROUGH | {"draws": 45}


def data():
    return pd.read_csv(FIXTURES / "units.csv"), pd.read_csv(FIXTURES / "ties.csv")


def arguments(family="binary", **settings):
    defaults = {"treatment": "a", "covariates": ["x"], "tie_weights": False}
    given = defaults | OUTCOMES[family] | settings
    if "k" in given["covariates"]:
        given["families"] = given["families"] | {"k": "poisson"}
    return given


def model(family="binary", **settings):
    return autog.NetworkModel(*data(), **arguments(family, **settings))


@cache
def imputed(family):
    """The outcome, the treatment and each covariate have gaps."""
    units, ties = data()
    given = arguments(family, covariates=IMPUTED_COVARIATES[family])
    gaps = units["gap"].replace("outcome", given["outcome"])
    for column in (given["outcome"], "a", *given["covariates"]):
        units[column] = units[column].mask(gaps == column)
    return autog.impute(units, ties, imputations=2, seed=4, **given)


def estimates(fit, **question):
    tables = {"coefficients": fit.coefficients()}
    for source in SOURCES:
        tables[f"effects, {source}"] = fit.effects(
            0.4, covariate_source=source, **QUICK, **question
        )
    return tables


def by_method(family, method):
    fit = model(family).fit(**METHODS[method])
    refits = fit.bootstrap(6, seed=2)
    return estimates(fit) | {
        "resample": fit.resample(3, seed=2),
        "bootstrap": refits,
        "bootstrap effects": fit.effects(
            0.4, covariate_source="model", interval="bootstrap", draws=refits, **ROUGH
        ),
    }


def mixed_covariates(family):
    network = model(family, treatment_model=True, **MIXED)
    fit = network.fit()
    simulated = network.simulate(fit.params, seed=2)
    tables = estimates(fit) | {
        "simulate": simulated[["id", *MIXED["covariates"], "a", OUTCOMES[family]["outcome"]]][::10],
        "known effects": network.effects(fit.params, 0.4, covariate_source="model", **ROUGH),
        "known unit effects": network.unit_effects(
            fit.params, 0.4, covariate_source="model", tolerance=0.05, seed=2, threads=1
        )[::30],
    }
    for source in SOURCES:
        tables[f"unit effects, {source}"] = fit.unit_effects(
            Policy.top(0.3), covariate_source=source, tolerance=0.05, seed=2, threads=1
        )[::30]
    return tables


def with_settings(family="binary", method="pseudolikelihood", **settings):
    return estimates(model(family, **settings).fit(**METHODS[method]))


def intervals():
    fit = model().fit()
    analysis = fit.analyze([0, 0.3, 0.7], covariate_source="model", **QUICK)
    kinds = ("quantile", "wald", "simultaneous")
    return {kind: analysis.table(kind, level=0.8) for kind in kinds} | {
        "coefficients": fit.coefficients(level=0.8),
        "comparisons": analysis.comparisons(level=0.8),
    }


def policies():
    fit = model().fit()
    blind = [Policy.exactly(80), Policy.top(0.3), Policy.two_stage("village", 0.5, 0.6)]
    targeted = [
        Policy.probabilities("chance"),
        Policy.fixed("urban"),
        Policy.top(0.3, by="z"),
        Policy.rule("z", at_least=-0.5, below=1),
        Policy.rule("g", levels=["low"], name="the low"),
    ]
    drawn = fit.analyze(blind, reference=0.1, covariate_source="model", **QUICK)
    held = fit.analyze(targeted, reference=Policy.observed(), covariate_source="observed", **QUICK)
    return {
        "blind": drawn.table(),
        "blind comparisons": drawn.comparisons(),
        "targeted": held.table(),
        "targeted comparisons": held.comparisons(),
    }


def subgroups_and_scales():
    held = QUICK | {"covariate_source": "observed"}
    return {
        "binary": model()
        .fit()
        .effects(0.4, subgroups=["urban"], scales=["risk_ratio", "odds_ratio"], **held),
        "gaussian": model("gaussian").fit().effects(0.4, subgroups=["g"], **held),
        "poisson": model("poisson")
        .fit()
        .effects(0.4, population="urban", scales=["risk_ratio"], **held),
    }


def imputation(family):
    completed = imputed(family).completed(1)
    columns = ["id", "gap", OUTCOMES[family]["outcome"], "a", *IMPUTED_COVARIATES[family]]
    fit = imputed(family).fit()
    analysis = fit.analyze([0.3, 0.6], covariate_source="observed", draws=30, **ROUGH)
    return {
        "completed": completed.loc[completed["gap"] != "none", columns][::2],
        "coefficients": fit.coefficients(),
        "coding coefficients": imputed(family).fit("coding", seed=3).coefficients(),
        "effects, model": fit.effects(0.4, covariate_source="model", draws=30, **ROUGH),
        "effects, observed": analysis.table(),
        "comparisons": analysis.comparisons(),
    }


CHECKS = {
    "sampler": {},
    "outcome_fit": {"replicates": 19},
    "covariate_fit": {"replicates": 19},
    "calibration": {"replicates": 4},
    "stable_sets": {"sets": 5},
    "missing_ties": {"shares": [0.2], "copies": 2},
    "e_values": {},
    "confounding": {"strengths": [(0.3, 0.3)], "copies": 2},
    "overlap": {},
    "simpler_models": {},
}


def check(name, family="binary"):
    return model(family).fit().check(name, covariate_source="model", **QUICK, **CHECKS[name]).tables


def eligible():
    """Kept out of SCENARIOS: a row more may take more replicates, which moves the others."""
    fit = model().fit()
    options = QUICK | {"tolerance": 0.001, "covariate_source": "observed"}
    return {"effects": fit.effects(0.4, eligible="can_treat", **options)}


SCENARIOS = {
    **{f"{f}-{m}": partial(by_method, f, m) for f in OUTCOMES for m in METHODS},
    **{f"{f}-mixed-covariates": partial(mixed_covariates, f) for f in OUTCOMES},
    **{f"{f}-context": partial(with_settings, f, context=["region", "z"]) for f in OUTCOMES},
    **{f"{f}-imputation": partial(imputation, f) for f in OUTCOMES},
    "clusters": partial(with_settings, clusters="village"),
    "clusters-coding": partial(with_settings, method="coding", clusters="village"),
    "at-risk": partial(with_settings, at_risk="susceptible"),
    "direction": partial(with_settings, direction="named"),
    "papers-weights": partial(
        with_settings,
        neighbor_weights={"treatment": "sum", "covariates": "mean"},
        dependence_weights="mean",
        isolates="include",
        adjust_for_degree=False,
    ),
    "terms": partial(
        with_settings,
        covariates=["x", "z"],
        terms=["a:x", "any_neighbor(a)", "neighbors(a, kin)", "spline(z, 3)"],
        drop_terms=["neighbors(x)"],
        cross_terms="symmetric",
        tie_weights="strength",
        tie_types="kind",
    ),
    "intervals": intervals,
    "policies": policies,
    "subgroups-and-scales": subgroups_and_scales,
    **{f"check-{name}": partial(check, name) for name in CHECKS},
    **{
        f"check-{name}-{family}": partial(check, name, family)
        for name in ("outcome_fit", "e_values")
        for family in ("gaussian", "poisson")
    },
}
