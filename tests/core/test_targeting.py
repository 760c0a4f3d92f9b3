"""The best allocation, against enumeration and closed forms."""

import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import autog
from autog import Policy
from autog.errors import ConfigError, DataError
from autog.model.parameters import read_params
from autog.targeting.mean_field import MeanField
from autog.targeting.search import Problem, best_list

pytestmark = pytest.mark.filterwarnings("ignore::autog.AutogWarning")
ROLES = {"treatment": "a", "outcome": "y"}
QUICK = {"draws": 60, "tolerance": 0.003}
TERMS = {"Intercept": -0.6, "a": -0.8, "neighbors(a)": -0.9, "x": 0.6}


def field_of(model, terms):
    data = model.prepared.data
    natural = read_params(data.model, {"y": terms})["outcome"]
    return MeanField(data, natural, -data.model.outcome.modeled.astype(float))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("has_costs", [False, True])
def test_the_search_comes_near_the_enumerated_best(seed, has_costs):
    rng, graph = (
        np.random.default_rng(seed),
        nx.connected_watts_strogatz_graph(9, 3, 0.6, seed=seed),
    )
    x, cost = rng.normal(size=9), rng.integers(1, 4, 9) if has_costs else np.full(9, 2)
    units = pd.DataFrame({"id": range(9), "x": x, "a": np.arange(9) % 2, "y": np.arange(9) // 5})
    model = autog.NetworkModel(units, graph, context=["x"], terms=["any_neighbor(a)"], **ROLES)
    field = field_of(model, TERMS | {"neighbors(y)": 2, "any_neighbor(a)": -0.4})
    problem = Problem(field, np.ones(9, bool), cost * 1.0, np.arange(9))
    chosen = best_list(problem, 6)

    tied = nx.to_numpy_array(graph)
    degree, states = tied.sum(axis=1), np.array(list(itertools.product([0, 1], repeat=9)))
    pairs = (states @ (tied / np.sqrt(np.outer(degree, degree))) * states).sum(axis=1)
    a = np.vstack([np.isin(range(9), chosen), states[states @ cost <= 6]])
    h = -0.6 + 0.6 * x - 0.8 * a - 0.9 * (a @ tied) / degree - 0.4 * (a @ tied > 0)
    weights = np.exp(h @ states.T + pairs)
    ours, nobody, *every = weights @ states.sum(axis=1) / weights.sum(axis=1)
    assert cost[chosen].sum() <= 6
    assert nobody - ours >= 0.96 * (nobody - min(every))
    assert -field.value(field.settle(a[0] > 0, None, 1e-7)) / 9 == pytest.approx(
        ours / 9, abs=0.003
    )


FAMILIES = {
    "binary": ("binary", {"neighbors(y)": 1.2}),
    "gaussian": ("gaussian", {"neighbors(y)": 0.4, "variance": 2, "Intercept": 3}),
    "poisson": (autog.Poisson(cap=30), {"neighbors(y)": -0.2, "Intercept": 1}),
    "negative_binomial": (
        autog.NegativeBinomial(exposure="n"),
        {"neighbors(y)": 1, "dispersion": 0.3},
    ),
    "binomial": (autog.Binomial(trials="n"), {"neighbors(y)": 0.8}),
    "ordinal": ("ordinal", {"neighbors(y)": 0.4, "level[2]": -0.5}),
}


def study(family, size=300, **options):
    rng, (declared, terms) = np.random.default_rng(1), FAMILIES[family]
    graph = nx.barabasi_albert_graph(size, 2, seed=1)
    units = pd.DataFrame(
        {"id": range(size), "x": rng.normal(size=size), "n": rng.integers(3, 9, size)}
    )
    units = units.assign(y=np.arange(size) % 3) if family == "ordinal" else units
    settings = {"context": ["x"], "families": {"y": declared}, **ROLES}
    units = autog.NetworkModel(units, graph, **settings).simulate({"y": TERMS | terms})
    return units, graph, settings | options, TERMS | terms


@pytest.mark.parametrize("family", FAMILIES)
def test_each_familys_ranking_is_worth_what_the_sampler_finds(family):
    units, graph, settings, terms = study(family, 40)
    units["at_risk"] = units["id"] % 5 > 0
    model = autog.NetworkModel(units, graph, at_risk="at_risk", **settings)
    ids, field = model.prepared.data.units["id"].to_numpy(), field_of(model, terms)
    gains = field.gains(field.settle(np.zeros(40, bool), None, 1e-6), 1e-6)
    picks = ids[np.argsort(gains)[[5, 20, -1]]]
    marked = units.assign(**{f"only {k}": units["id"] == k for k in picks})
    model = autog.NetworkModel(marked, graph, at_risk="at_risk", **settings)
    table = model.effects({"y": terms}, [Policy.fixed(f"only {k}") for k in picks], tolerance=0.002)
    sampled = table.query("estimand == 'overall' and scale == 'difference'")
    expected = np.sort(gains)[[5, 20, -1]] / 32
    assert (abs(sampled["estimate"] + expected) < 4 * sampled["mc_error"] + 0.05 * expected).all()


def test_a_gaussians_list_and_value_have_closed_forms():
    units, graph, settings, _ = study("gaussian", adjust_for_degree=False)
    fit = autog.NetworkModel(units, graph, **settings).fit()
    best = fit.best_allocation(30, "lower", draws=2000)
    tied = nx.to_numpy_array(graph, nodelist=range(300))
    degree = tied.sum(axis=1)

    def gains(natural):
        """The outcome's parameters are its slopes and 1 over its variance, times that."""
        own, around, dependence = natural[[1, 2, 3]] / natural[-1]
        reach = np.linalg.solve(
            np.eye(300) - dependence * tied / np.sqrt(np.outer(degree, degree)), np.ones(300)
        )
        return -(own * reach + around * (reach / degree) @ tied) / 300

    chooses, judges = best._choice._halves
    assert set(best.ids) == set(np.argsort(-gains(chooses))[:30])
    table = best.gains().set_index("policy")
    assert table.loc["best", "estimate"] == pytest.approx(gains(judges)[best.ids].sum(), abs=1e-5)
    assert table.loc["random", "estimate"] == pytest.approx(gains(judges).sum() / 10, abs=1e-5)

    marked = autog.NetworkModel(units.assign(best=units["id"].isin(best.ids)), graph, **settings)
    naive = marked.fit().effects(Policy.fixed("best"), draws=2000).query("estimand == 'overall'")
    ours = best.table().query("estimand == 'overall' and policy == 'best'")
    assert ours["std_error"].item() / naive["std_error"].item() == pytest.approx(2**0.5, abs=0.2)


def test_a_useless_treatment_seems_useless():
    """Judged at the coefficients that chose, it seems to avert over a dozen cases."""
    rng, graph, names = np.random.default_rng(0), nx.cycle_graph(600), list("uvwxz")
    totals = []
    for seed in range(30):
        units = pd.DataFrame(rng.normal(size=(600, 5)), columns=names).assign(id=range(600))
        units = units.assign(a=rng.integers(2, size=600), y=rng.integers(2, size=600))
        model = autog.NetworkModel(
            units, graph, context=names, terms=[f"a:{n}" for n in names], **ROLES
        )
        best = model.fit().best_allocation(100, "lower", seed=seed, draws=2, tolerance=0.02)
        totals.append(best.gains()["total"].iloc[0])
    assert abs(np.mean(totals)) < 3 * np.std(totals) / np.sqrt(30) < 8


def test_eligibility_costs_and_the_population_are_respected_in_any_row_order():
    units, graph, settings, _ = study("binary")
    units = units.assign(
        may=units["id"] % 2,
        hub=units["id"].isin(graph[0]),
        price=units["n"].where(units["id"] % 2 > 0),
    )
    options = {"cost": "price", "eligible": "may", "population": "hub", **QUICK}
    best, again = (
        autog.NetworkModel(table, graph, **settings).fit().best_allocation(40, "lower", **options)
        for table in (units, units[::-1])
    )
    assert best.ids == again.ids
    assert 40 - 3 < units["price"][best.ids].sum(skipna=False) <= 40
    assert all(any(units["hub"][[k, *graph[k]]]) for k in best.ids)
    ranking = best.ranking()
    assert ranking["id"].tolist()[: len(best.ids)] == best.ids
    assert 37 < ranking["share_of_draws"] @ ranking["cost"] <= 40 + 1e-9
    assert (
        best.by_budget().query("policy == 'best'")["budget"].iloc[2]
        == units["price"][best.ids].sum()
    )


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"goal": None}, ConfigError, "goal cannot be"),
        ({"budget": 0.2}, ConfigError, "a number of units"),
        ({"budget": 300}, ConfigError, "leaves nothing to choose"),
        ({"cost": "x"}, DataError, "must be positive"),
    ],
)
def test_a_choice_that_is_not_stated_is_refused(arguments, error, words):
    units, graph, settings, _ = study("binary")
    fit = autog.NetworkModel(units, graph, **settings).fit()
    with pytest.raises(error, match=words):
        fit.best_allocation(**{"budget": 10, "goal": "lower"} | arguments)


def test_a_cheap_unit_does_not_crowd_out_a_dear_hub():
    units, graph, settings, terms = study("gaussian", 100)
    model = autog.NetworkModel(units, graph, **settings)
    degree = model.prepared.data.model.network.degree
    cost = np.where(np.arange(100) == degree.argmin(), 1.0, 20.0)
    problem = Problem(field_of(model, terms), np.ones(100, bool), cost, np.arange(100))
    assert degree[best_list(problem, 20)].tolist() == [degree.max()]


def test_the_list_comes_with_its_warnings():
    units, graph, settings, _ = study("gaussian")
    fit = autog.NetworkModel(units, graph, **settings).fit()
    with pytest.warns(autog.AutogWarning, match="makes the outcome no higher"):
        fit.best_allocation(30, "higher")
    units = units.assign(y=np.arange(300) // 150, a=np.arange(300) % 2)
    units.loc[::29, "y"] = 1 - units["y"][::29]
    halves = nx.disjoint_union(*[nx.random_regular_graph(6, 150, seed=1)] * 2)
    best = autog.NetworkModel(units, halves, **ROLES).fit().best_allocation(30, "lower")
    assert "two_phases" in {warning.code for warning in best.warnings}
