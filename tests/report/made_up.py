"""Study results built by hand, so that a test knows every number that the report must print."""

from itertools import pairwise, product

import numpy as np
import pandas as pd

from autog.report import Publisher, sections
from autog.report.blocks import Figure, Table
from autog.study.cleaned import CleanedTies, CleanedUnits
from autog.study.config import StudyConfig
from autog.study.results import METHODS, FitResults, ModelResults, Provenance, StudyResults

# Slopes in the allocation are added to these, so that every row has its own value.
EFFECTS = {"mean": 0.4, "direct": 0.14, "spillover": -0.06, "total": 0.08, "overall": 0.02}
HALF_WIDTH = 0.05
CODING_SHIFT = 0.011
TRUTH_SHIFT = -0.007
COLUMNS = ["model", "method", "policy", "allocation", "reference", "subgroup", "scale", "estimand"]


def made_up(family="binary", size=60, excluded=8, treatment="jail", schooling="high", **settings):
    """A path of `size` - 4 people and 4 isolates. `settings` are keys of the config."""
    config = StudyConfig.model_validate(
        {
            "seed": 11,
            "output": "/study/results",
            "units": {"path": "/study/units.csv", "id": "id"},
            "ties": {"path": "/study/ties.csv", "source": "source", "target": "target"},
            "treatment": treatment,
            "outcome": "infection",
            "covariates": ["age", "school"],
            "allocations": [0.5],
        }
        | settings
    )
    models = {
        name: _model(name, model, family, size, excluded, schooling)
        for name, model in config.resolved_models().items()
    }
    effects = _effects(config)
    curve = effects[(effects.policy == "bernoulli") & (effects.subgroup == "all")]
    truth = effects.query("method == 'pseudolikelihood'").drop_duplicates(COLUMNS[2:])
    return StudyResults(
        config=config,
        models=models,
        coefficients=_coefficients(config, schooling),
        effects=effects,
        bootstrap=_widened(effects, 0.012, "bootstrap", config.bootstrap.replicates),
        bands=_widened(curve, 0.023, "simultaneous", len(config.allocations) > 1),
        comparisons=_comparisons(config),
        true_effects=truth.assign(estimate=truth.estimate + TRUTH_SHIFT)[
            [*COLUMNS[2:], "estimate", "mc_error"]
        ].iloc[: None if config.truth else 0],
        failures=(),
        warnings=(),
        provenance=Provenance(11, {"python": "3.11", "autog": "1.2"}, {"units.csv": "ab" * 32}),
    )


def everything(**settings):
    """A synthetic study that asks for every optional part of the report."""
    options = {
        "synthetic": True,
        "allocations": [0, 0.25, 0.5, 1],
        "models": {"main": {}, "sums": {"neighbor_weights": "sum", "terms": ["degree()"]}},
        "policies": {"hubs": {"top": 0.2}, "lottery": {"bernoulli": 0.2}},
        "subgroups": ["school"],
        "scales": ["difference", "risk_ratio"],
        "bootstrap": {"replicates": 50},
        "truth": {"model": "main", "params": {"infection": {"neighbors(infection)": 1.0}}},
        "report": {"draw_network": True},
    }
    return made_up(**options | settings)


def blocks(results):
    return [block for section in sections.ALL for block in section(results)]


def table(results, name):
    return find(results, Table, name)


def find(results, kind, name):
    lazily = (block for section in sections.ALL for block in section(results))
    return next(block for block in lazily if isinstance(block, kind) and block.name == name)


def rows(printed):
    return [list(row) for _, group in printed.row_groups() for row in group]


def text(results):
    """The words and cells of the report, without drawing anything."""
    shown = [block for block in blocks(results) if not isinstance(block, Figure)]
    return Publisher.of(results.config, "").show(shown).striptags()


def _model(name, config, family, size, excluded, level):
    place = np.arange(size + excluded)
    everyone = pd.DataFrame(
        {
            "id": [f"person-{number:07}" for number in place],
            "infection": (place % 3 == 0) * 1.0 if family == "binary" else place % 7 * 1.0,
            config.treatment: place % 2,
            "visits": 8 + place % 2 * 8,
            "age": 20.123 + place % 40,
            "school": pd.Categorical(np.where(place % 5 < 2, level, "low"), ["low", level]),
        }
    )
    units, dropped = everyone[:size], everyone[size:].assign(infection=np.nan)
    families = {"infection": family, config.treatment: "binary", "age": "gaussian"}
    families["school"] = "categorical"
    roles = {"infection": "outcome", config.treatment: "treatment"}
    people = {
        "read": size + excluded,
        "kept": size,
        "flow": [{"reason": "missing infection", "excluded": excluded, "remaining": size}],
        "crosstabs": [
            {
                "column": "school",
                "sources": ["years"],
                "cells": [
                    {"from": source, "to": target, "count": count}
                    for source, target, count in [
                        ("0", "low", 2),
                        ("9", "low", 38),
                        ("12", level, 28),
                    ]
                ],
            }
        ],
        "variables": {
            column: {"role": roles.get(column, "covariate"), "family": kind, "coding": "as read"}
            for column, kind in families.items()
        },
    }
    ids = units["id"].to_numpy()
    ties = pd.DataFrame({"source": ids[: size - 5], "target": ids[1 : size - 4]})
    network = {
        "rule": "either",
        "reports": len(ties) + 39,
        "flow": [
            {"reason": reason, "excluded": count}
            for reason, count in [("self-tie", 2), ("missing partner", 7), ("repeat", 30)]
        ],
        "ties": len(ties),
        "one_sided": 25,
        "lost_to_missing": 7,
        "share_lost": 7 / (7 + len(ties)),
        "isolates": 4,
        "degrees": [4, 2, size - 6],
        "weights": None,
        "notes": ["The matrix was not symmetric."],
    }
    described = {column: {"family": kind} for column, kind in families.items()}
    if family == "poisson":
        described["infection"] |= {"cap": 12, "exposure": "years"}
    if family == "binomial":
        described["infection"] |= {"trials": "visits"}
    counts = {"draws": 1000, "improper_draws": 0, "failed_draws": 0}
    diagnostics = {
        analysis: counts | {"covariate_source": source}
        for analysis, source in [("curve", "model"), ("policies", "observed")]
    }
    covariances = {"pseudolikelihood": "network sandwich", "coding": "inverse information"}
    return ModelResults(
        name=name,
        config=config,
        description={"families": described, "context_levels": {}},
        units=CleanedUnits(name, units, dropped, pd.DataFrame(), people, ()),
        ties=CleanedTies(ties, None, network, ()),
        degrees=pd.Series([1, *[2] * (size - 6), 1, 0, 0, 0, 0], index=ids),
        stable_set=tuple(ids[::2]),
        fits={
            method: FitResults(
                {"units": size - 4, "covariance": {"outcome": kind}, "omitted_terms": []},
                diagnostics,
            )
            for method, kind in covariances.items()
        },
    )


def _with_intervals(table):
    estimate = table.estimate + CODING_SHIFT * (table.method == "coding")
    return table.assign(
        estimate=estimate,
        std_error=HALF_WIDTH / 2,
        ci_low=estimate - HALF_WIDTH,
        ci_high=estimate + HALF_WIDTH,
    )


def _effects(config):
    cases = [("bernoulli", share, "all") for share in config.allocations]
    cases += [(name, 0.2, "all") for name in config.policies]
    if config.subgroups:
        labels = ["school=low", "school=high", "school=high vs school=low"]
        cases += [(policy, share, label) for policy, share, _ in cases for label in labels]
    records = [
        (model, method, policy, share, "nobody", subgroup, scale, estimand)
        for model, method in product(config.resolved_models(), METHODS)
        for (policy, share, subgroup), scale, estimand in product(cases, config.scales, EFFECTS)
        if scale == "difference" or estimand != "mean"
    ]
    table = pd.DataFrame(records, columns=COLUMNS)
    table["estimate"] = (
        table.estimand.map(EFFECTS) + (table.allocation - 0.5) / 10 + (table.scale != "difference")
    )
    return _with_intervals(table).assign(interval="quantile", level=config.level, mc_error=0.0004)


def _widened(effects, by, interval, wanted):
    wider = effects.assign(ci_low=effects.ci_low - by, ci_high=effects.ci_high + by)
    return wider.assign(interval=interval).iloc[: None if wanted else 0]


def _coefficients(config, level):
    treatment = config.treatment
    equations = {
        "age": {"Intercept": 40.0, "neighbors(age)": 0.1, "variance": 130.0},
        f"school[{level}]": {"Intercept": -0.4, f"neighbors(school[{level}])": 0.3},
        "infection": {
            "Intercept": -1.0,
            treatment: np.log(2),
            "age": 0.02,
            f"school[{level}]": -0.2,
            f"neighbors({treatment})": np.log(1.25),
            "neighbors(age)": 0.01,
            "neighbors(infection)": np.log(3),
            "degree()": 0.1,
        },
    }
    records = [
        (model, method, variable, term, value)
        for model, method in product(config.resolved_models(), METHODS)
        for variable, terms in equations.items()
        for term, value in terms.items()
    ]
    columns = ["model", "method", "variable", "term", "estimate"]
    return _with_intervals(pd.DataFrame(records, columns=columns))


def _comparisons(config):
    names = list(config.policies)
    records = [
        ("main", method, first, 0.2, second, 0.2, True, -0.031)
        for method in METHODS
        for first, second in pairwise(names)
    ]
    columns = ["policy", "allocation", "versus", "versus_allocation", "same_budget", "estimate"]
    table = pd.DataFrame(records, columns=["model", "method", *columns])
    return _with_intervals(table).assign(level=config.level, mc_error=0.0004)
