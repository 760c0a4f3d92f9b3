"""The latent and simultaneous readings, against statsmodels, dense algebra and spreg."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from checks.synthetic import QUICKLY, model_of, plain_fit, ties_of
from core.builders import by_estimand, tie_frame
from core.oracle import scaled
from scipy import optimize, stats
from statsmodels.tools.numdiff import approx_hess

import autog
from autog.errors import ConfigError
from autog.fitting.linear import exact_log_likelihood
from autog.network import spectrum
from autog.network.graph import Network
from autog.network.nearby import neighborhoods, overlap_sums
from autog.network.weights import make_weights

pytestmark = pytest.mark.filterwarnings("ignore::autog.AutogWarning")

GRAPH = nx.barabasi_albert_graph(120, 2, seed=3)
ADJACENCY, TIES = nx.to_numpy_array(GRAPH), tie_frame(GRAPH.edges)
NETWORK = Network.from_pairs(len(GRAPH), *np.array(GRAPH.edges).T)
MEAN, WITHIN_TWO = scaled(ADJACENCY, "mean"), nx.floyd_warshall_numpy(GRAPH) <= 2
LINEAR = {"covariates": [], "adjust_for_degree": False, "families": {"y": "gaussian"}}


def linear_in_means():
    rng = np.random.default_rng(1)
    a = rng.integers(2, size=len(MEAN))
    y = np.linalg.solve(np.eye(len(a)) - 0.5 * MEAN, 3 + a + MEAN @ a + rng.normal(size=len(a)))
    design = np.column_stack([np.ones(len(a)), a, MEAN @ a])
    return pd.DataFrame({"id": range(len(a)), "a": a, "y": y}), y, design


def test_sums_count_each_pair_within_two_ties_or_in_one_cluster_once():
    values, clusters = np.random.default_rng(1).normal(size=(120, 2)), np.arange(120) % 7
    assert overlap_sums(neighborhoods(NETWORK), values) == pytest.approx(WITHIN_TWO @ values)
    either = WITHIN_TWO | (clusters[:, None] == clusters)
    assert overlap_sums(neighborhoods(NETWORK), values, clusters) == pytest.approx(either @ values)


def test_the_latent_reading_is_a_logistic_regression_with_a_two_step_sandwich():
    graph, rng = nx.cycle_graph(600), np.random.default_rng(2)
    around, near = scaled(nx.to_numpy_array(graph), "mean"), nx.floyd_warshall_numpy(graph) <= 2
    a, y = (1 * (near @ near @ rng.normal(size=600) > 0) for _ in range(2))
    units = pd.DataFrame({"id": range(600), "a": a, "y": y})
    latent = model_of(units, graph, covariates=[], dependence="latent").fit().coefficients()
    plain = sm.Logit(y, np.column_stack([np.ones(600), a, around @ a])).fit(disp=0)
    assert latent["estimate"].to_numpy() == pytest.approx(plain.params, abs=1e-7)
    influence = plain.model.score_obs(plain.params) @ plain.cov_params()
    errors = np.sqrt(np.diag(influence.T @ near @ influence) / (1 - near.mean()))
    # No direction may fall below the independent sandwich, and these three are not that one.
    assert latent["std_error"][0] == pytest.approx(errors[0], rel=1e-3)
    assert errors[0] > 1.5 * plain.bse[0]
    assert (
        latent["std_error"] >= np.maximum(errors, np.linalg.norm(influence, axis=0)) - 1e-9
    ).all()


def test_either_spans_both_intervals_and_a_models_own_setting_gives_the_same():
    table = plain_fit().second_opinions(0.4, **QUICKLY)
    rows = {name: part.reset_index(drop=True) for name, part in table.groupby("estimator")}
    both = pd.concat([rows["g-computation"], rows["latent"]]).groupby(level=0)
    assert rows["either"]["ci_low"].equals(both["ci_low"].min())
    assert rows["either"]["ci_high"].equals(both["ci_high"].max())
    assert "Gaussian" in table.attrs["notes"]["simultaneous"]
    assert "randomization" in table.attrs["notes"]["design-based"]
    units, numbers = plain_fit().model.prepared.data.units, ["estimate", "ci_low", "ci_high"]
    settings = {"g-computation": {}, "latent": {"dependence": "latent"}}
    for name in [*settings, "either", "targeted"]:
        own = model_of(units, ties_of(600), **settings.get(name, {"estimator": name})).fit()
        pd.testing.assert_frame_equal(own.effects(0.4, **QUICKLY)[numbers], rows[name][numbers])


@pytest.mark.parametrize("scheme", ["mean", "symmetric", "sum"])
def test_log_determinants_are_those_of_the_dense_matrix(scheme):
    weights = make_weights(NETWORK, scheme)
    for slope in np.array([-0.9, 0.3, 0.98]) * spectrum.slope_limit(weights):
        dense = np.linalg.slogdet(np.eye(120) - slope * scaled(ADJACENCY, scheme))[1]
        assert spectrum.log_determinant(weights)(slope) == pytest.approx(dense, abs=1e-6)


def test_shared_probes_hardly_move_the_slope(monkeypatch):
    exact = model_of(linear_in_means()[0], TIES, **LINEAR, dependence="simultaneous").fit()
    monkeypatch.setattr(spectrum, "_PROBING_WORK", 0)
    probed = model_of(linear_in_means()[0], TIES, **LINEAR, dependence="simultaneous").fit()
    first, second = (fit.coefficients().iloc[3] for fit in (exact, probed))
    assert 0 < abs(first["estimate"] - second["estimate"]) < 0.1 * first["std_error"]


def log_density(reading, y, design, parameters):
    *slopes, dependence, variance = parameters
    weights = MEAN if reading == "simultaneous" else scaled(ADJACENCY, "symmetric")
    spread = np.linalg.inv(np.eye(len(y)) - dependence * weights)
    covariance = spread @ spread.T if reading == "simultaneous" else spread
    return stats.multivariate_normal.logpdf(y, spread @ design @ slopes, variance * covariance)


def test_the_simultaneous_fit_has_the_exact_likelihoods_peak_and_curvature(tmp_path):
    units, y, design = linear_in_means()
    model = model_of(units, TIES, **LINEAR, dependence="simultaneous")
    model.fit().save(tmp_path / "fit.json")
    fit = model.load_fit(tmp_path / "fit.json")
    estimate, errors = fit.coefficients()[["estimate", "std_error"]].to_numpy().T

    def density(parameters):
        return log_density("simultaneous", y, design, parameters)

    assert fit.method == "likelihood"
    assert np.abs(optimize.approx_fprime(estimate, density, 1e-7)).max() < 1e-3
    curvature = approx_hess(estimate, density)
    covariance = np.linalg.inv(-curvature)
    assert errors == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-4)
    correlations = fit.resample(10_000).corr().to_numpy()
    assert correlations == pytest.approx(covariance / np.outer(errors, errors), abs=0.04)
    assert exact_log_likelihood(model.prepared.data) + 5 == pytest.approx(density(estimate))


def test_the_auto_gaussians_exact_likelihood_is_the_dense_one():
    units, y, design = linear_in_means()

    def profile(slope):
        precision = np.eye(len(y)) - slope * scaled(ADJACENCY, "symmetric")
        fitted = sm.GLS(y, np.linalg.solve(precision, design), np.linalg.inv(precision)).fit()
        return -fitted.llf

    best = optimize.minimize_scalar(profile, bounds=(-0.99, 0.99))
    found = exact_log_likelihood(model_of(units, TIES, **LINEAR).prepared.data)
    assert found + 5 == pytest.approx(-best.fun, abs=1e-5)


def test_simultaneous_data_have_independent_errors():
    model = model_of(
        pd.DataFrame({"id": range(3000)}), nx.cycle_graph(3000), **LINEAR, dependence="simultaneous"
    )
    y = model.simulate({"y": {"neighbors(y)": 0.7, "variance": 4}})["y"].to_numpy()
    errors = y - 0.35 * (np.roll(y, 1) + np.roll(y, -1))
    assert errors.std() == pytest.approx(2, abs=4 * 2 / np.sqrt(6000))
    assert abs(np.corrcoef(errors, np.roll(errors, 1))[0, 1]) < 4 / np.sqrt(3000)


def baltimore(**settings):
    libpysal = pytest.importorskip("libpysal")
    table, gal = (
        libpysal.io.open(libpysal.examples.get_path(n)) for n in ("baltim.dbf", "baltim_q.gal")
    )
    ties = tie_frame((one, other) for one, some in gal.read().neighbors.items() for other in some)
    return autog.NetworkModel(
        pd.DataFrame(table[:], columns=table.header),
        ties,
        id="STATION",
        outcome="PRICE",
        adjust_for_degree=False,
        dependence="simultaneous",
        **settings,
    ).fit()


def test_baltimore_gives_spregs_slope_and_impacts():
    fit = baltimore(treatment="AC", covariates=["AGE", "SQFT"])
    effects = by_estimand(fit.effects(1.0, draws=0))
    assert fit.params["PRICE"]["neighbors(PRICE)"] == pytest.approx(0.50651, abs=5e-6)
    assert effects[["direct", "spillover"]].tolist() == pytest.approx(
        [12.35986, 22.55716], abs=2e-5
    )


@pytest.mark.parametrize(
    ("settings", "call", "message"),
    [
        ({"dependence": "simultaneous"}, lambda model: None, "needs a Gaussian outcome"),
        ({"dependence": "latent"}, lambda model: model.fit("coding"), "method cannot be 'coding'"),
        ({"dependence": "latent"}, lambda model: model.fit().bootstrap(), "the very model"),
        ({"estimator": "design-based"}, lambda model: None, "needs `randomization`"),
        ({"treatment_terms": ["neighbors(a)"]}, lambda model: None, "only terms in the covariates"),
    ],
)
def test_settings_that_cannot_be_met_are_refused(settings, call, message):
    with pytest.raises(ConfigError, match=message):
        call(model_of(plain_fit().model.prepared.data.units, ties_of(600), **settings))


@pytest.mark.parametrize(
    ("dropped", "impacts"),
    [
        # As spreg 1.9 prints them for its lag model, by the "full" method.
        (["neighbors(AC)", "neighbors(AGE)", "neighbors(SQFT)"], [1.0321, 1.2735]),
        # LeSage and Pace's, from its Durbin model's coefficients. What it prints for that model
        # counts all of the neighbors' term as indirect, though some of it comes back.
        ([], [0.99505, 0.93665]),
    ],
)
def test_a_shift_of_a_dose_gives_spregs_impacts(dropped, impacts):
    families = {"SQFT": "gaussian"}
    fit = baltimore(
        treatment="SQFT", covariates=["AC", "AGE"], families=families, drop_terms=dropped
    )
    effects = by_estimand(fit.effects(autog.Policy.shift(1), draws=0))
    assert effects[["direct", "spillover"]].tolist() == pytest.approx(impacts, abs=6e-5)
