"""Declared randomizations, against enumeration and `networkinference`."""

from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from checks.synthetic import QUICKLY, model_of, simulated, ties_of
from core.builders import by_estimand

import autog
from autog.network.nearby import overlap_sums
from autog.opinions.trial import Trial
from autog.opinions.trial_tests import focal_units, no_spillover_p_value
from autog.seeds import stream

pytestmark = pytest.mark.filterwarnings("ignore::autog.AutogWarning")

GRAPH = nx.Graph([(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (5, 6), (6, 7), (0, 2), (1, 5), (7, 8)])
ADJACENCY = nx.to_numpy_array(GRAPH, range(9))
UNITS = pd.DataFrame(
    {
        "id": range(9),
        "a": [1, 1, 0, 0, 1, 1, 0, 0, 0],
        "y": [2.9, 1.1, 3.5, 0.2, 1.7, 2.2, 0.9, -0.4, 0.3],
        "can": [1] * 8 + [0],
        "home": [0, 0, 1, 1, 2, 2, 3, 3, 4],
        "site": [0] * 4 + [1] * 5,
        "p": [0.7, 0.7, 0.2, 0.2, 0.5, 0.5, 0.4, 0.4, 0],
    }
)
STATES = np.array([[*state, 0] for state in product((0, 1), repeat=8)], float)
P, FIRST = UNITS["p"].to_numpy(), STATES[:, :8:2]
INDEPENDENT = np.where(STATES, P, 1 - P)
WHOLE = (STATES[:, 1::2] == FIRST).all(axis=1)
# Each declaration, and the chance that it gives each state, up to a constant.
DESIGNS = {
    "coins": ({"probability": "p"}, INDEPENDENT.prod(axis=1)),
    "fixed": ({}, STATES.sum(axis=1) == 4),
    "blocks": ({"blocks": "site"}, (STATES[:, :4].sum(axis=1) == 2) & (STATES.sum(axis=1) == 4)),
    "clusters": ({"clusters": "home"}, WHOLE & (FIRST.sum(axis=1) == 2)),
    "cluster coins": (
        {"clusters": "home", "probability": "p"},
        WHOLE * INDEPENDENT[:, ::2].prod(axis=1),
    ),
}


def trial_of(declared, units=UNITS, graph=GRAPH):
    settings = {"covariates": [], "adjust_for_degree": False}
    model = model_of(units, graph, **settings, randomization=declared | {"ties_recorded": "before"})
    return model.prepared.data, Trial.of(model.prepared.data, units["can"].to_numpy(bool))


def neighborhood_chances(law, adjacency=ADJACENCY):
    closed = (adjacency + np.eye(9)) > 0
    return [
        law @ (UNITS["a"].to_numpy() == STATES)[:, row].all(axis=1) / law.sum() for row in closed
    ]


@pytest.mark.parametrize("design", DESIGNS)
def test_chances_and_redraws_are_those_of_the_design(design):
    declared, law = DESIGNS[design]
    data, trial = trial_of(declared)
    assert np.exp(trial.log_chance(data.treated[:, None])[:, 0]) == pytest.approx(
        neighborhood_chances(1.0 * law)
    )
    (drawn,) = trial.redraws(20_000, stream(1))
    shares = (
        np.bincount((2 ** np.arange(7, -1, -1) @ drawn[:8]).astype(int), minlength=256) / 20_000
    )
    expected = law / law.sum()
    assert (np.abs(shares - expected) <= 5 * np.sqrt(expected / 20_000)).all()


def test_two_stages_mix_over_the_saturations():
    graph = nx.Graph([(0, 1), (1, 2), (2, 3), (4, 5), (5, 6), (6, 7), (7, 8)])
    units = UNITS.assign(share=np.where(UNITS["site"], 0.3, 0.8))
    data, trial = trial_of({"clusters": "site", "saturation": "share"}, units, graph)
    chances = [units["share"].to_numpy()[:8], 1.1 - units["share"].to_numpy()[:8]]
    law = sum(np.where(STATES[:, :8], p, 1 - p).prod(axis=1) for p in chances)
    expected = neighborhood_chances(law, nx.to_numpy_array(graph, range(9)))
    assert np.exp(trial.log_chance(data.treated[:, None])[:, 0]) == pytest.approx(expected)
    (drawn,) = trial.redraws(20_000, stream(1))
    assert (drawn[0] * drawn[[1, 4]]).mean(axis=1) == pytest.approx([0.365, 0.24], abs=0.015)


@pytest.mark.parametrize("design", ["coins", "fixed", "blocks", "cluster coins"])
def test_the_exact_test_equals_enumeration(design):
    declared, law = DESIGNS[design]
    data, trial = trial_of(declared)
    focal, _ = focal_units(trial, np.ones(9, bool), stream(1, "focal units"))
    a, y = UNITS["a"].to_numpy(), UNITS["y"].where(focal)
    residuals = (y - y.groupby(a).transform("mean")).fillna(0).to_numpy()
    pull = ~focal * (ADJACENCY @ (residuals / ADJACENCY.sum(axis=1)))
    given = 1.0 * law * (a == STATES)[:, focal].all(axis=1)
    gaps = (STATES - a) @ pull
    tail = min(given @ (gaps >= -1e-9), given @ (gaps <= 1e-9)) / given.sum()
    found = no_spillover_p_value(data, trial, 1, 100_000)
    assert found == pytest.approx(min(1, 2 * tail), abs=4 / np.sqrt(100_000))


def test_the_horvitz_thompson_contrast_is_networkinferences(shared_dir):
    folder = shared_dir / "data" / "paper-simulation" / "low-800"
    units, ties = pd.read_csv(folder / "units.csv").assign(can=1), pd.read_csv(folder / "ties.csv")
    data, trial = trial_of({"probability": 0.3}, units, ties)
    alone = np.exp(trial.log_chance(np.zeros((800, 1)))[:, 0])
    is_exposed = data.model.network.matrix() @ data.treated > 0
    parts = (
        data.values["y"] * (1 - data.treated) * np.where(is_exposed, 1 / (0.7 - alone), -1 / alone)
    )
    centered = parts - parts.mean()
    assert parts.mean() == pytest.approx(0.12441681761759, abs=1e-12)
    assert np.sqrt(centered @ overlap_sums(trial.reach, centered)) / 800 == pytest.approx(
        0.05754824648720, abs=1e-12
    )


def test_at_the_trials_own_chance_the_direct_effect_is_the_difference_in_means():
    units = simulated(ties_of(600), 600, treatment={"Intercept": 0, "x": 0})
    declared = {"probability": 0.5, "ties_recorded": "before"}
    fit = model_of(units, ties_of(600), randomization=declared).fit()
    table, kept = fit.second_opinions(0.5, **QUICKLY), fit.model.prepared.data
    rows, y = table.query("estimator == 'design-based'"), kept.values["y"]
    assert by_estimand(rows)["direct"] == pytest.approx(
        y[kept.treated == 1].mean() - y[kept.treated == 0].mean()
    )
    alone = kept.treated + kept.model.network.matrix() @ kept.treated == 0
    nobody = np.average(y[alone], weights=2.0 ** kept.model.network.degree[alone])
    assert by_estimand(rows)["overall"] == pytest.approx(y.mean() - nobody)
    assert set(rows["moves"]) == {"first neighbors"}
    assert fit.check("randomization").verdict == "pass"


def test_a_cluster_trial_gives_the_total_effect_and_withholds_what_it_never_tried():
    rng, home = np.random.default_rng(1), np.arange(300) // 3
    a = rng.permutation(np.arange(100) % 2)[home]
    units = pd.DataFrame(
        {
            "id": range(300),
            "home": home,
            "a": a,
            "y": a + rng.normal(size=100)[home] + rng.normal(size=300),
        }
    )
    declared = {"clusters": "home", "ties_recorded": "before"}
    settings = {"covariates": [], "drop_terms": ["neighbors(a)"], "randomization": declared}
    fit = model_of(units, nx.caveman_graph(100, 3), **settings, estimator="design-based").fit()
    table = fit.effects(1.0, draws=50).set_index("estimand")
    homes = units.groupby("home").mean().groupby("a")["y"]
    assert table["estimate"].isna().tolist() == [False, True, True, False, False]
    assert table["estimate"]["total"] == pytest.approx(homes.mean().diff()[1])
    assert table["std_error"]["total"] == pytest.approx(np.sqrt((homes.var() / 49).sum()))
    with pytest.raises(autog.errors.FitError, match="Every effect is withheld"):
        fit.effects(0.5, draws=50)


@pytest.mark.parametrize(
    ("treatment", "declared", "words"),
    [
        ({"neighbors(a)": 2.5, "Intercept": -1.3}, {}, "share of ties within an arm"),
        ({}, {"probability": 0.2}, "mean weight"),
        ({}, {"clusters": "x"}, "varies within the clusters"),
    ],
)
def test_a_false_declaration_fails_and_silences_the_design_based_estimates(
    treatment, declared, words
):
    units = simulated(ties_of(600), 600, treatment=treatment)
    fit = model_of(units, ties_of(600), randomization=declared | {"ties_recorded": "before"}).fit()
    check = fit.check("randomization")
    assert check.verdict == "fail"
    assert words in check.finding
    assert "randomized" not in fit.check("e_values", randomized=True, **QUICKLY).finding
    table = fit.second_opinions(0.5, **QUICKLY)
    assert words in table.attrs["notes"]["design-based"]
    assert table.attrs["statistics"] == {}


def test_china_insurances_friends_share_an_arm_too_often(shared_dir):
    folder = shared_dir / "data" / "china-insurance"
    units, ties = pd.read_csv(folder / "units.csv"), pd.read_csv(folder / "ties.csv").dropna()
    units = units.dropna(subset=["address", "first_round_intensive"]).assign(
        can=lambda t: t["delay"] == 0
    )
    ties = ties[ties.iloc[:, :2].isin(units["id"].tolist()).all(axis=1)]
    declared = {"blocks": "address", "ties_recorded": "before"}
    fit = autog.NetworkModel(
        units,
        ties,
        treatment="first_round_intensive",
        outcome="takeup_survey",
        randomization=declared,
        missing="drop",
    ).fit()
    check = fit.check("randomization", eligible="can")
    graph, arm = (
        nx.Graph(ties.iloc[:, :2].to_numpy().tolist()),
        units.query("can").set_index("id")["first_round_intensive"],
    )
    alike = [arm[u] == arm[v] for u, v in graph.subgraph(arm.index).edges if u != v]
    assert check.verdict == "fail"
    assert check.tables["statistics"]["observed"][0] == pytest.approx(np.mean(alike), abs=1e-6)
    assert check.tables["statistics"]["expected"][0] == pytest.approx(0.469, abs=0.005)


def pairs_trial(declared, treated, **columns):
    rng = np.random.default_rng(1)
    units = pd.DataFrame({"id": range(len(treated)), "a": treated, **columns})
    units["y"] = treated + rng.normal(size=len(treated))
    settings = {"covariates": [], "estimator": "design-based", "missing": "drop"}
    graph = nx.Graph((k, k + 1) for k in range(0, len(treated), 2))
    drops = ["neighbors(a)"] * ("clusters" in declared)
    return model_of(
        units,
        graph,
        **settings,
        drop_terms=drops,
        randomization=declared | {"ties_recorded": "before"},
    ).fit()


def test_a_block_with_nobody_treated_withholds_all_until_it_is_called_ineligible():
    site = np.where(np.arange(1000) < 100, np.nan, 1)
    treated = np.append(np.zeros(100, int), np.random.default_rng(2).permutation(900) % 2)
    with pytest.raises(autog.errors.FitError, match="could never have had it"):
        pairs_trial({"blocks": "site"}, treated, site=np.nan_to_num(site)).effects(0.5, draws=50)
    fit = pairs_trial({"blocks": "site"}, treated, site=site, can=site == 1)
    assert fit.describe()["units"] == 1000  # A blank block drops nobody.
    assert fit.effects(0.5, draws=50, eligible="can")["estimate"].notna().all()
    assert "missing for some eligible" in fit.check("randomization").finding


@pytest.mark.parametrize(("size", "allocation"), [(2, 0.9), (200, 1.0)])
def test_an_allocation_that_splits_clusters_or_has_one_in_an_arm_is_withheld(size, allocation):
    home = np.arange(400) // size
    with pytest.raises(autog.errors.FitError, match="Every effect is withheld"):
        pairs_trial({"clusters": "home"}, home % 2, home=home).effects(allocation, draws=50)
