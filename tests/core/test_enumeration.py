"""Effects on random tiny models against the tests' own enumeration."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from core.builders import assert_agrees, model_of, tie_frame
from core.oracle import Oracle, Outcome, covariate_law, estimands, scaled

import autog
from autog import Policy

FAMILIES = {"binary": 1, "gaussian": None, "poisson": 3}  # name: cap
TOLERANCE = {"binary": 1.5e-3, "gaussian": 8e-3, "poisson": 5e-3}  # the last two in SDs


def declared(family):
    return autog.Poisson(cap=FAMILIES[family]) if family == "poisson" else family


def with_variance(family, terms):
    return terms | ({"variance": 1.3} if family == "gaussian" else {})


@pytest.mark.parametrize("seed", range(12))
def test_random_models(seed):
    rng = np.random.default_rng(seed)
    family = list(FAMILIES)[seed % 3]
    supports = [{"l": 1, "m": 1}, {"g": ["p", "q", "r"]}, {"k": 2, "l": 1}, {"l": 1}][seed % 4]
    size = 4 if len(supports) > 1 else 5
    graph = nx.gnm_random_graph(size, int(rng.integers(3, 7)), seed=seed)
    adjacency = nx.to_numpy_array(graph)
    exposure_scheme = rng.choice(["sum", "mean", "symmetric"])
    dependence_scheme = rng.choice(["sum", "symmetric"])
    around, tied = scaled(adjacency, exposure_scheme), scaled(adjacency, dependence_scheme)
    names = [
        column
        for name, s in supports.items()
        for column in ([f"{name}[{level}]" for level in s[1:]] if isinstance(s, list) else [name])
    ]

    def coefficient(spread=0.5):
        return float(rng.uniform(-spread, spread))

    params = {}
    for k, name in enumerate(names):
        params[name] = {"Intercept": coefficient(), "degree()": coefficient(0.2)}
        params[name] |= {f"neighbors({other})": coefficient() for other in names[k:]}
        if len(supports) > 1:
            params[name] |= {other: coefficient() for other in names[k + 1 :]}
    first = names[0]
    limit = {"binary": 1.2, "gaussian": 0.9 / np.linalg.eigvalsh(tied)[-1], "poisson": 0.3}[family]
    terms = ["Intercept", "degree()", "a", "neighbors(a)", f"a:{first}", "a:neighbors(a)"]
    terms += [f"neighbors(a):{first}", *names, *(f"neighbors({name})" for name in names)]
    b = {term: coefficient(0.8) for term in terms}
    params["y"] = with_variance(family, b | {"neighbors(y)": coefficient(limit)})

    def equation(a, columns):
        e, x = around @ a, columns[first]
        total = b["Intercept"] + b["degree()"] * adjacency.sum(axis=1) + b["a:neighbors(a)"] * a * e
        total = total + (b["a"] + b[f"a:{first}"] * x) * a
        total = total + (b["neighbors(a)"] + b[f"neighbors(a):{first}"] * x) * e
        for name, values in columns.items():
            total = total + b[name] * values + b[f"neighbors({name})"] * values @ around.T
        return total

    outcome = Outcome(equation, tied, params["y"]["neighbors(y)"], FAMILIES[family])
    oracle = Oracle(outcome, *covariate_law(tied, supports, params))
    units = pd.DataFrame({"id": range(size)})
    if "g" in supports:
        units["g"] = pd.Categorical(["p"] * size, supports["g"])
    model = model_of(
        units,
        graph,
        covariates=list(supports),
        neighbor_weights=exposure_scheme,
        dependence_weights=dependence_scheme,
        isolates="include",
        cross_terms="symmetric",
        families={"y": declared(family)} | ({"k": autog.Poisson(2)} if "k" in supports else {}),
        terms=[term for term in terms if ":" in term],
    )
    allocations = [0, 0.04, round(rng.uniform(0.1, 0.9), 2), 1]
    table = model.effects(params, allocations, tolerance=TOLERANCE[family], seed=seed)
    for alpha in allocations:
        expected = estimands(
            oracle.independent(alpha), oracle.independent(0), adjacency.any(axis=1)
        )
        assert_agrees(table[table["allocation"] == alpha], expected)


REPORTS = [(0, 1), (1, 0), (0, 2), (3, 0), (2, 3), (3, 4), (5, 4), (1, 2)]
NAMED = np.zeros((6, 6))
NAMED[tuple(zip(*REPORTS, strict=True))] = 1
ADJACENCY = np.maximum(NAMED, NAMED.T)
MEAN, SYMMETRIC = scaled(ADJACENCY, "mean"), scaled(ADJACENCY, "symmetric")
UNITS = pd.DataFrame(
    {
        "id": range(6),
        "x": [0.5, 1.5, 0.2, 2.4, 1.1, 3.0],
        "a": [1, 0, 0, 1, 0, 1],
        "y": [0, 1, 1, 0, 0, 1],
        "chance": [0.0, 0.3, 1.0, 0.8, 0.05, 0.5],
        "place": list("nnnsss"),
        "allowed": [1, 1, 0, 1, 0, 1],
        "named": [4, 2, 1, 2, 0, 3],
        "years": [0.5, 2.0, 1.0, 1.5, 0.8, 1.2],
    }
)
X, EVERYONE = UNITS["x"].to_numpy(), np.ones(6, bool)
ALLOWED = UNITS["allowed"].to_numpy(bool)
DEPENDENCE = {"binary": 1.8, "gaussian": 0.6, "poisson": 0.4}


def small_case(
    family, extra=lambda a: 0.9 * MEAN @ a, extra_params=None, held=None, ties=None, **settings
):
    """A model with x held as observed, its parameters, and its oracle."""
    params = {"Intercept": -1.3, "a": 0.9, "x": 0.2, "neighbors(y)": DEPENDENCE[family]}
    params |= {"neighbors(a)": 0.9} if extra_params is None else extra_params
    weights = settings.pop("oracle_weights", SYMMETRIC)
    settings.setdefault("families", {"y": declared(family)})
    outcome = Outcome(
        lambda a, _: -1.3 + 0.9 * a + 0.2 * X + extra(a),
        weights,
        DEPENDENCE[family],
        FAMILIES[family],
        held or {},
    )
    model = model_of(
        UNITS, tie_frame(REPORTS) if ties is None else ties, covariates=["x"], **settings
    )

    def effects(*arguments, **options):
        known = {"y": with_variance(family, params), "x": {"variance": 1.0}}
        return model.effects(
            known, *arguments, covariate_source="observed", tolerance=TOLERANCE[family], **options
        )

    return effects, Oracle(outcome)


def two_stage_law(a):
    chances = [
        0.6 * np.prod(np.where(part, 0.7, 0.3)) + 0.4 * (not part.any()) for part in (a[:3], a[3:])
    ]
    return np.prod(chances)


POLICIES = {
    "probabilities": (
        Policy.probabilities("chance"),
        lambda o: o.independent(UNITS["chance"].to_numpy()),
    ),
    "fixed": (Policy.fixed("allowed"), lambda o: o.independent(ALLOWED)),
    "observed": (Policy.observed(), lambda o: o.independent(UNITS["a"].to_numpy())),
    "exactly": (Policy.exactly(2), lambda o: o.joint(lambda a: a.sum() == 2)),
    "top": (Policy.top(1 / 3), lambda o: o.independent(np.array([2, 0, 2, 2, 0, 0]) / 3)),
    "range": (Policy.rule("x", at_least=1.1, below=3), lambda o: o.independent([0, 1, 0, 1, 1, 0])),
    "levels": (Policy.rule("place", levels=["s"]), lambda o: o.independent([0, 0, 0, 1, 1, 1])),
    "two-stage": (Policy.two_stage("place", 0.6, 0.7), lambda o: o.joint(two_stage_law)),
}


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("kind", POLICIES)
def test_each_policy_as_policy_and_as_reference(family, kind):
    effects, oracle = small_case(family)
    policy, exact = POLICIES[kind]
    coin = oracle.independent(0.3)
    assert_agrees(effects(policy, reference=0.3), estimands(exact(oracle), coin, EVERYONE))
    assert_agrees(effects(0.3, reference=policy), estimands(coin, exact(oracle), EVERYONE))


@pytest.mark.parametrize("family", FAMILIES)
def test_eligibility(family):
    effects, oracle = small_case(family)
    nobody = oracle.independent(0)
    table = effects([0.5, Policy.exactly(1)], eligible="allowed")
    assert list(table["allocation"].unique()) == [0.5, 0.25]
    coin, one = (
        oracle.independent(0.5 * ALLOWED),
        oracle.joint(lambda a: a.sum() == a @ ALLOWED == 1),
    )
    assert_agrees(table[:5], estimands(coin, nobody, EVERYONE, ALLOWED))
    assert_agrees(table[5:], estimands(one, nobody, EVERYONE, ALLOWED))


@pytest.mark.parametrize("family", FAMILIES)
def test_only_those_at_risk_respond(family):
    effects, oracle = small_case(family, held={2: 1, 4: 0}, at_risk="allowed")
    assert_agrees(effects(0.4), estimands(oracle.independent(0.4), oracle.independent(0), ALLOWED))


KINDS = ["sex", "sex", "needle", "sex", "needle", "needle", "sex", "needle"]
SEX = np.zeros((6, 6))
for (_i, _j), _kind in zip(REPORTS, KINDS, strict=True):
    SEX[_i, _j] = SEX[_j, _i] = _kind == "sex"
CLOSENESS = ADJACENCY * (1 + np.add.outer(np.arange(6), np.arange(6))) / 5
EXPOSURES = {
    "named": ({"direction": "named"}, None, lambda a: 0.9 * scaled(NAMED, "mean") @ a),
    "named by": ({"direction": "named_by"}, None, lambda a: 0.9 * scaled(NAMED.T, "mean") @ a),
    "of all named": (
        {"direction": "named", "named_total": "named"},
        None,
        lambda a: 0.9 * NAMED @ a / np.maximum(UNITS["named"].to_numpy(), 1),
    ),
    "thresholds": (
        {"terms": ["any_neighbor(a)", "a:at_least(a, 2)"]},
        {"any_neighbor(a)": 0.7, "a:at_least(a, 2)": -1.1},
        lambda a: 0.7 * (ADJACENCY @ a >= 1) - 1.1 * a * (ADJACENCY @ a >= 2),
    ),
    "tie types": (
        {
            "ties": tie_frame(REPORTS).assign(kind=KINDS),
            "tie_types": "kind",
            "terms": ["neighbors(a, sex)", "neighbors(a, needle)"],
            "drop_terms": ["neighbors(a)"],
        },
        {"neighbors(a, sex)": 1.0, "neighbors(a, needle)": -0.5},
        lambda a: scaled(SEX, "mean") @ a - 0.5 * scaled(ADJACENCY - SEX, "mean") @ a,
    ),
    "tie weights": (
        {
            "ties": tie_frame(REPORTS).assign(w=[CLOSENESS[pair] for pair in REPORTS]),
            "tie_weights": "w",
            "neighbor_weights": {"treatment": "sum"},
            "oracle_weights": scaled(CLOSENESS, "symmetric"),
        },
        {"neighbors(a)": 0.3, "neighbors(x)": 0.2},
        lambda a: 0.3 * CLOSENESS @ a + 0.2 * scaled(CLOSENESS, "mean") @ X,
    ),
    "curves and context": (
        {"terms": ["log(x)", "x^2", "a:place"], "context": ["place"]},
        {"log(x)": 0.5, "x^2": -0.2, "place[s]": 0.4, "a:place[s]": -0.6},
        lambda a: 0.5 * np.log(X) - 0.2 * X**2 + (0.4 - 0.6 * a) * (np.arange(6) >= 3),
    ),
}


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("kind", EXPOSURES)
def test_other_exposures(family, kind):
    settings, params, extra = EXPOSURES[kind]
    effects, oracle = small_case(family, extra, params, **settings)
    table = effects([0.4, Policy.observed()])
    nobody = oracle.independent(0)
    assert_agrees(table[:5], estimands(oracle.independent(0.4), nobody, EVERYONE))
    assert_agrees(table[5:], estimands(oracle.independent(UNITS["a"].to_numpy()), nobody, EVERYONE))


def test_count_with_an_exposure():
    years = UNITS["years"].to_numpy()
    effects, oracle = small_case(
        "poisson",
        lambda a: 0.9 * MEAN @ a + np.log(years),
        families={"y": autog.Poisson(cap=3, exposure="years")},
        oracle_weights=SYMMETRIC / np.sqrt(np.outer(years, years)),
    )
    assert_agrees(effects(0.5), estimands(oracle.independent(0.5), oracle.independent(0), EVERYONE))


def test_curves_are_recomputed_from_the_simulated_covariate():
    params = {
        "k": {"Intercept": 0.1, "neighbors(k)": 0.3},
        "y": {"k": 0.8, "k^2": -0.5, "a:k^2": 0.4, "neighbors(y)": 1},
    }
    outcome = Outcome(lambda a, c: 0.8 * c["k"] + (0.4 * a - 0.5) * c["k"] ** 2, SYMMETRIC, 1)
    oracle = Oracle(outcome, *covariate_law(SYMMETRIC, {"k": 2}, params))
    model = model_of(
        UNITS.assign(k=[0, 1, 2, 0, 1, 1]),
        tie_frame(REPORTS),
        covariates=["k"],
        families={"k": autog.Poisson(2)},
        terms=["k^2", "a:k^2"],
    )
    expected = estimands(oracle.independent(0.5), oracle.independent(0), EVERYONE)
    assert_agrees(model.effects(params, 0.5, tolerance=TOLERANCE["binary"]), expected)


def test_subgroups_and_ratios():
    effects, oracle = small_case("binary")
    table = effects(0.4, subgroups=["place"], scales=["risk_ratio", "odds_ratio"])
    policy, nobody = oracle.independent(0.4), oracle.independent(0)
    south = np.arange(6) >= 3

    def rows(subgroup, scale):
        return table[(table["subgroup"] == subgroup) & (table["scale"] == scale)]

    in_north, in_south = (estimands(policy, nobody, units) for units in (~south, south))
    assert_agrees(rows("place=n", "difference"), in_north)
    assert_agrees(
        rows("place=s vs place=n", "difference"), {k: in_south[k] - v for k, v in in_north.items()}
    )
    for scale, link in {"risk_ratio": lambda p: p, "odds_ratio": lambda p: p / (1 - p)}.items():
        (zero, one, mean), (zero_then, _, mean_then) = (
            [link(values[south].mean()) for values in arms] for arms in (policy, nobody)
        )
        ratios = {"direct": one / zero, "spillover": zero / zero_then, "total": one / zero_then}
        assert_agrees(rows("place=s", scale), ratios | {"overall": mean / mean_then})
