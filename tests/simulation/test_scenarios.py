"""From a scenario's keys to its results, against the public API and statsmodels."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import yaml
from scipy.special import expit

import autog
from autog.errors import ConfigError, DataError
from autog.pipeline.loading import load_for_targets, load_simulation
from autog.pipeline.plan import plan_jobs
from autog.pipeline.simulation import BatchSettings
from autog.seeds import derive
from autog.study.simulation.published import load_published
from autog.study.simulation.scenario import Scenario, make_network

SMALL = {
    "network": {"degrees": {2: 150, 3: 150}},
    "covariates": ["x"],
    "params": {"y": {"Intercept": -1, "a": 1, "x": 0.5}},
    "analyses": {"main": {}},
}


def load(folder, scenario, **keys):
    (path := folder / "design.yaml").write_text(yaml.dump({"scenarios": {"s": scenario}, **keys}))
    return load_simulation([path], {})


def make(folder, **changes):
    keys = load(folder, SMALL | changes).scenarios["s"]
    return Scenario("s", keys, make_network(keys.network, 1), seed=1, draws=200, tolerance=0.02)


def run(scenario, numbers):
    return scenario.analyze(scenario.data_sets(numbers), scenario.procedures())


def test_batches_change_nothing(tmp_path):
    whole = run(make(tmp_path), range(3))
    parts = [run(make(tmp_path), numbers) for numbers in ([0], [1, 2])]
    pd.testing.assert_frame_equal(whole, pd.concat(parts, ignore_index=True), check_exact=True)
    assert whole.query("quantity == 'direct'")["estimate"].nunique() == 3


def test_truth_is_the_g_formula_when_units_are_independent(tmp_path):
    truth = make(tmp_path).truth().set_index("quantity")
    untreated, treated = (expit(np.array([-1, -0.5]) + a).mean() for a in (0, 1))
    expected = {"mean": (untreated + treated) / 2, "direct": treated - untreated, "spillover": 0}
    for name, value in expected.items():
        assert abs(truth["truth"][name] - value) <= 4 * truth["truth_error"][name] + 1e-6
    assert truth["truth"][["y ~ x", "y ~ neighbors(y)"]].tolist() == [0.5, 0]


def test_naive_errors_are_those_of_a_logistic_regression(tmp_path):
    scenario = make(tmp_path, adjust_for_degree=False, dependence_weights="sum", covariates=[],
                    params={"y": {"a": 1, "neighbors(y)": 0.3}})  # fmt: skip
    ((_, data),) = scenario.data_sets([0])
    ties = scenario.network.matrix()
    terms = {
        "y ~ Intercept": 1.0,
        "y ~ a": data["a"],
        "y ~ neighbors(a)": ties @ data["a"] / ties.sum(axis=1),
        "y ~ neighbors(y)": ties @ data["y"],
    }
    glm = sm.Logit(data["y"], pd.DataFrame(terms)).fit(disp=False)
    found = run(scenario, [0]).set_index("quantity").loc[list(terms)]
    np.testing.assert_allclose(found["estimate"], glm.params, atol=1e-5)
    np.testing.assert_allclose(found["naive_std_error"], glm.bse, atol=1e-5)


def test_a_data_set_gets_the_estimates_that_a_user_would(tmp_path):
    """With missing ties, which leave some isolates, and a covariate left out."""
    scenario = make(
        tmp_path,
        covariates=["x", "z"],
        families={"y": "gaussian", "z": "categorical"},
        levels={"z": ["low", "mid", "high"]},
        params={"y": {"a": 1, "x": 0.5, "z[high]": 1, "neighbors(y)": 0.3, "variance": 4}},
        analyses={"main": {"missing_ties": 120, "model": {"covariates": ["x"]}}},
    )
    ((_, data),) = scenario.data_sets([0])
    (procedure,) = scenario.procedures().values()
    assert procedure.data.model.network.tie_count == 375 - 120
    assert not procedure.seen.all()

    units = pd.DataFrame(data)[procedure.seen].assign(id=range(procedure.data.model.network.size))
    ties = pd.DataFrame(np.transpose(procedure.data.model.network.pairs()))
    fit = autog.NetworkModel(units, ties, treatment="a", outcome="y", covariates=["x"]).fit()
    seed = derive(derive(1, "scenario", "s"), "analysis", 0)
    effects = fit.effects(draws=200, tolerance=0.02, seed=seed, covariate_source="model")
    expected = pd.concat([effects, fit.coefficients()])
    found = scenario.analyze([(0, data)], {"main": replace(procedure, lean=False)})
    np.testing.assert_allclose(found["estimate"], expected["estimate"], atol=1e-6)
    lean = run(scenario, [0])
    error = np.hypot(lean["mc_error"], found["mc_error"]).fillna(0)
    assert ((lean["estimate"] - found["estimate"]).abs() <= 4 * error + 1e-6).all()
    exact = ~found["quantity"].isin(["mean"]).to_numpy()  # It alone has Monte Carlo error.
    np.testing.assert_allclose(found["ci_low"][exact], expected["ci_low"][exact], atol=1e-5)


def test_a_failed_fit_is_one_row_that_names_the_error(tmp_path):
    found = run(make(tmp_path, params={"y": {"Intercept": -30, "a": 60}}), [0])
    assert found["failure"].tolist() == ["SeparationError"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"network": {}}, "give one of degrees"),
        ({"datasets": 5}, "Did you mean 'data_sets'"),
        ({"data_sets": 0}, "no scenario has a data set"),
        ({"families": {"x": "poisson"}}, "a `cap`"),
        ({"families": {"x": "categorical"}}, "list the levels"),
        ({"levels": {"x": ["only"]}}, "levels.x"),
        ({"analyses": {"m": {"model": {"covariates": ["w"]}}}}, "names 'w'"),
        (
            {"analyses": {"m": {"model": {"term": ["a:x"]}}}},
            "analyses.m.model.*Did you mean 'terms'",
        ),
        ({"params": {"y": {"neighbours(a)": 1}}}, r"Did you mean 'neighbors\(a\)'"),
    ],
)
def test_mistakes_are_named(tmp_path, change, message):
    with pytest.raises(ConfigError, match=message):
        make(tmp_path, **change).truth()


def test_a_file_of_ties_gives_one_network_in_any_order(tmp_path):
    networks = []
    for rows in ("b,a\n10,b\n2,10\n", "10,2\na,b\nb,10\na,b\n"):
        (tmp_path / "ties.csv").write_text("from,to\n" + rows)
        networks.append(make(tmp_path, network={"ties": "ties.csv"}).network)
    assert sorted(networks[0].degree) == [1, 1, 2, 2]
    np.testing.assert_array_equal(*(network.pairs() for network in networks))


@pytest.mark.parametrize("text", ["from,to\na,\n", "from,to\na,a\n", "from,to\n", "from\na\n", ""])
def test_unusable_ties_are_refused(tmp_path, text):
    (tmp_path / "ties.csv").write_text(text)
    with pytest.raises(DataError, match=r"ties\.csv"):
        make(tmp_path, network={"ties": "ties.csv"})


def test_more_data_sets_keep_the_finished_batches(tmp_path):
    before, after = (load(tmp_path, SMALL | {"data_sets": count}) for count in (700, 1200))
    batches = BatchSettings.by_job(after).values()
    assert [k for batch in batches for k in range(batch.start, batch.stop)] == list(range(1200))
    old, new = plan_jobs(before), plan_jobs(after)
    assert {name for (stage, name), keys in new.items() if old.get((stage, name)) != keys} == {
        "s.1",
        "s.2",
        "study",
    }


def test_published_figures_reach_only_the_report_and_name_real_analyses():
    paper = load_simulation([], {})
    cited, uncited = plan_jobs(paper), plan_jobs(paper.model_copy(update={"published": None}))
    assert [job for job in cited if cited[job] != uncited[job]] == [("simulation_report", "study")]
    for rows in load_published(paper.published).tables.values():
        for row in rows:
            assert row.analysis in paper.scenarios[row.scenario].analyses


@pytest.mark.parametrize("name", ["low-200", "low-400", "medium-800", "dense-100", "dense-200"])
def test_the_paper_s_networks_have_the_authors_degrees(shared_dir, name):
    ties = pd.read_csv(shared_dir / "data" / "paper-simulation" / name / "ties.csv")
    theirs = ties.stack().value_counts().value_counts().to_dict()
    assert load_simulation([], {}).scenarios[name].network.degrees == theirs


WORLD = {
    "covariates": ["x", "u"],
    "given": {"x": {"law": "uniform"}, "u": {"law": "ties", "hidden": True}},
    "terms": ["x^2"],
    "params": {"y": {"Intercept": -2, "a": 1, "x^2": 2, "u": 1}},
    "analyses": {"main": {"page_one": True, "model": {"terms": []}}},
}


def test_a_world_holds_its_given_columns_and_averages_over_its_hidden_ones(tmp_path):
    world = make(tmp_path, **WORLD)
    (_, first), (_, second) = world.data_sets(range(2))
    assert (first["x"] == second["x"]).all()
    assert (first["u"] != second["u"]).all()
    nodes, weights = np.polynomial.hermite_e.hermegauss(30)
    base = -2 + 2 * first["x"][:, None] ** 2 + nodes
    direct = world.truth().set_index("quantity").loc["direct"]
    expected = ((expit(base + 1) - expit(base)) @ weights).mean() / weights.sum()
    assert abs(direct["truth"] - expected) <= 4 * direct["truth_error"] < 0.005


def test_the_cure_that_page_one_names_is_analyzed_too(tmp_path):
    rows = run(make(tmp_path, **WORLD), range(1))
    terms = rows.groupby("procedure")["quantity"].agg(" ".join)
    assert rows.query("kind == 'event'")["estimate"].tolist() == [1]
    assert "spline" in terms["main, cured"]
    assert "spline" not in terms["main"]
    assert "~ u" not in terms["main"]


def test_the_rival_worlds_are_the_target_validation():
    config = load_for_targets({"validation"}, [], {})
    assert {"curved-delhi", "latent-hubs"} <= set(config.scenarios)
