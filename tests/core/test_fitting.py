"""Fits against statsmodels and closed forms, and the failures that must be named."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from core.builders import PARAMS, by_estimand, model_of, study, tie_frame
from core.oracle import scaled
from scipy import optimize, special, stats

import autog
from autog.errors import CollinearityError, ConvergenceError, ImproperModelError, SeparationError
from autog.families.categorical import Categorical
from autog.families.gaussian import Gaussian
from autog.fitting import newton

OUTCOMES = {
    "binary": ("binary", {}, sm.families.Binomial()),
    "gaussian": ("gaussian", {"neighbors(y)": 0.5, "variance": 2.0}, sm.families.Gaussian()),
    "poisson": (autog.Poisson(cap=60), {"neighbors(y)": -0.2}, sm.families.Poisson()),
}


def family_study(family, **settings):
    declared, terms, _ = OUTCOMES[family]
    params = PARAMS | {"y": PARAMS["y"] | terms}
    units, ties = study(params=params, families={"y": declared})
    model = model_of(units, ties, covariates=["l", "m"], families={"y": declared}, **settings)
    return model, units, ties


def connected(units, ties):
    graph = nx.from_pandas_edgelist(ties)
    units = units[units["id"].isin(graph.nodes)].reset_index(drop=True)
    return units, nx.to_numpy_array(graph, nodelist=units["id"])


def outcome_design(units, adjacency):
    mean, symmetric = scaled(adjacency, "mean"), scaled(adjacency, "symmetric")
    design = {
        "Intercept": 1.0,
        "degree()": adjacency.sum(axis=1),
        "strength()": symmetric.sum(axis=1),
    }
    for name in "alm":
        design |= {name: units[name], f"neighbors({name})": mean @ units[name]}
    return pd.DataFrame(design | {"neighbors(y)": symmetric @ units["y"]})


def terms_of(fit, variable="y"):
    return fit.coefficients().set_index(["variable", "term"]).loc[variable]


@pytest.mark.parametrize("family", OUTCOMES)
def test_pseudolikelihood_is_a_glm_with_a_sandwich_over_ties(family):
    model, units, ties = family_study(family)
    units, adjacency = connected(units, ties)
    design = outcome_design(units, adjacency)
    glm = sm.GLM(units["y"], design, OUTCOMES[family][2]).fit(tol=1e-12, scale=1.0)
    scores, bread = glm.model.score_obs(glm.params, scale=1.0), glm.cov_params().to_numpy()
    sandwich = bread @ scores.T @ (np.eye(len(units)) + adjacency) @ scores @ bread
    found = terms_of(model.fit()).loc[design.columns]
    np.testing.assert_allclose(found["estimate"], glm.params, atol=1e-7)
    np.testing.assert_allclose(found["std_error"], np.sqrt(np.diag(sandwich)), rtol=1e-5)


@pytest.mark.parametrize("family", OUTCOMES)
def test_coding_is_a_glm_on_the_stable_set(family):
    model, units, ties = family_study(family)
    units, adjacency = connected(units, ties)
    rows = units["id"].isin(model.stable_set(seed=3))
    design = outcome_design(units, adjacency)[rows]
    glm = sm.GLM(units["y"][rows], design, OUTCOMES[family][2])
    result = glm.fit(tol=1e-12, cov_type="HC0" if family == "poisson" else "nonrobust")
    errors = result.bse * (np.sqrt(result.df_resid / result.nobs) if family == "gaussian" else 1)
    found = terms_of(model.fit("coding", seed=3)).loc[design.columns]
    np.testing.assert_allclose(found["estimate"], result.params, atol=1e-7)
    np.testing.assert_allclose(found["std_error"], errors, rtol=1e-5)


def test_clusters_count_every_pair_within_and_every_tie_between():
    _, units, ties = family_study("binary")
    units["block"] = units["id"] % 80
    fit = model_of(units, ties, covariates=["l", "m"], clusters="block").fit()
    units, adjacency = connected(units, ties)
    design = outcome_design(units, adjacency)
    glm = sm.GLM(units["y"], design, sm.families.Binomial()).fit(tol=1e-12)
    together = np.equal.outer(*[units["block"].to_numpy()] * 2) | (adjacency > 0)
    scores, bread = glm.model.score_obs(glm.params), glm.cov_params().to_numpy()
    sandwich = 80 / 79 * bread @ scores.T @ together @ scores @ bread
    found = terms_of(fit).loc[design.columns, "std_error"]
    np.testing.assert_allclose(found, np.sqrt(np.diag(sandwich)), rtol=1e-5)


@pytest.mark.parametrize("family", OUTCOMES)
def test_without_the_network_it_is_ordinary_g_computation(family):
    dropped = [f"neighbors({name})" for name in "yalm"]
    settings = {"drop_terms": dropped, "adjust_for_degree": False, "terms": ["a:l"]}
    model, units, ties = family_study(family, **settings)
    units, _ = connected(units, ties)
    glm = sm.GLM.from_formula("y ~ a * l + m", units, family=OUTCOMES[family][2]).fit(tol=1e-12)
    untreated, treated = (glm.predict(units.assign(a=a)).mean() for a in (0, 1))
    found = by_estimand(model.fit().effects(0.3, covariate_source="observed", draws=0))
    expected = [0.7 * untreated + 0.3 * treated, treated - untreated, 0]
    np.testing.assert_allclose(found[["mean", "direct", "spillover"]], expected, atol=1e-6)


def test_mixed_covariates_maximize_one_joint_pseudolikelihood():
    rng = np.random.default_rng(0)
    units, ties = study(150)
    units = units.assign(
        x=rng.normal(40 + 5 * units["l"], 8),
        k=rng.poisson(1.5, 150).clip(0, 4),
        g=rng.choice(list("pqr"), 150),
    )
    families = {"k": autog.Poisson(cap=4)}
    fit = model_of(
        units, ties, covariates=["x", "k", "g"], families=families, adjust_for_degree=False
    ).fit()
    units, adjacency = connected(units, ties)
    weights = scaled(adjacency, "symmetric")
    x, k, q, r = units["x"], units["k"], units["g"] == "q", units["g"] == "r"
    table = fit.coefficients().query("variable != 'y'")
    labels = list(table["variable"] + " " + table["term"])

    def log_pseudolikelihood(vector):
        b = dict(zip(labels, vector, strict=True))
        shared = b["x k"] * k + b["x g[q]"] * q + b["x g[r]"] * r
        mean = b["x Intercept"] + b["x neighbors(x)"] * weights @ x + b["x variance"] * shared
        rate = np.exp(
            b["k Intercept"]
            + b["x k"] * x
            + b["k g[q]"] * q
            + b["k g[r]"] * r
            + b["k neighbors(k)"] * weights @ k
        )
        both = b["g[q] neighbors(g[r])"]
        logits = [0 * x] + [
            b[f"{g} Intercept"]
            + b[f"x {g}"] * x
            + b[f"k {g}"] * k
            + b[f"{g} neighbors({g})"] * weights @ same
            + both * weights @ other
            for g, same, other in (("g[q]", q, r), ("g[r]", r, q))
        ]
        return (
            stats.norm.logpdf(x, mean, np.sqrt(b["x variance"])).sum()
            + (stats.poisson.logpmf(k, rate) - stats.poisson.logcdf(4, rate)).sum()
            + (logits[1] * q + logits[2] * r - special.logsumexp(logits, axis=0)).sum()
        )

    best = table["estimate"].to_numpy()
    for step in np.diag(table["std_error"] * 1e-4):
        slope = (log_pseudolikelihood(best + step) - log_pseudolikelihood(best - step)) / 2e-4
        assert abs(slope) < 1e-4


@pytest.mark.parametrize(
    ("family", "eta"),
    [
        (Categorical((0, 1, 2)), [0.3, -1.1]),
        (Gaussian(0.0), [0.7, 1.9]),
        (autog.Poisson(cap=3), [0.9]),
    ],
)
def test_each_familys_cumulants_are_derivatives_of_the_last(family, eta):
    eta, weights = np.array([eta]), np.array([[1.0, 0.4], [0.4, 2.0]])[None, : len(eta), : len(eta)]
    at = family.moments(eta, None)
    for k, step in enumerate(np.eye(eta.shape[1]) * 1e-5):
        up, down = family.moments(eta + step, None), family.moments(eta - step, None)
        first, second, third = ((a - b) / 2e-5 for a, b in zip(up, down, strict=True))
        np.testing.assert_allclose(first, at.mean[:, k], rtol=1e-7)
        np.testing.assert_allclose(second, at.covariance[:, k], rtol=1e-7)
        np.testing.assert_allclose(
            (third * weights).sum(), family.skewness(eta, None, weights)[0, k], rtol=1e-6
        )


def test_separation_is_named_and_firth_maximizes_the_penalized_likelihood():
    units, ties = study(120)
    units.loc[units["a"] == 1, "y"] = 1
    model = model_of(units, ties, covariates=["l", "m"])
    with pytest.raises(SeparationError, match=r"'y ~ a'.*firth"):
        model.fit()
    units, adjacency = connected(units, ties)
    design = outcome_design(units, adjacency)
    x = design.to_numpy()

    def loss(b):
        p = special.expit(x @ b)
        information = x.T @ (x * (p * (1 - p))[:, None])
        return -stats.bernoulli.logpmf(units["y"], p).sum() - np.linalg.slogdet(information)[1] / 2

    expected = optimize.minimize(loss, np.zeros(x.shape[1])).x
    found = terms_of(model.fit(penalty="firth")).loc[design.columns, "estimate"]
    np.testing.assert_allclose(found, expected, atol=1e-3)


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (lambda u: 0 * u["l"], "'z' is constant"),
        (lambda u: 1 - u["l"], "'z' is collinear with 'l'"),
    ],
)
def test_constant_and_collinear_columns_are_named(column, message):
    units, ties = study(120)
    with pytest.raises(CollinearityError, match=message):
        model_of(units.assign(z=column), ties, covariates=["l", "z"]).fit()


def test_failure_to_converge_is_named(monkeypatch):
    monkeypatch.setattr(newton, "MOST_STEPS", 1)
    with pytest.raises(ConvergenceError, match="'y' did not converge"):
        model_of(*study(120)).fit()


def test_a_degree_term_that_others_span_is_left_out():
    units, _ = study(120)
    fit = model_of(units, nx.random_regular_graph(3, 120, seed=0)).fit()
    assert fit.describe()["omitted_terms"] == ["y ~ degree()", "y ~ strength()", "y ~ connected()"]


def test_an_indefinite_sandwich_falls_back_on_the_model():
    graph = nx.gnm_random_graph(100, 700, seed=0)
    blank = pd.DataFrame({"id": range(100)})
    units = model_of(blank, graph, covariates=["l", "m"]).simulate(PARAMS)
    fit = model_of(units, graph, covariates=["l", "m"]).fit()
    assert fit.describe()["covariance"]["outcome"] == "model-based"
    adjacency = nx.to_numpy_array(graph)
    design = outcome_design(units, adjacency)
    glm = sm.GLM(units["y"], design, sm.families.Binomial()).fit(tol=1e-12)
    bread, variance = glm.cov_params().to_numpy(), (glm.mu * (1 - glm.mu))
    extra = variance @ scaled(adjacency, "symmetric") ** 2 @ variance
    expected = np.diag(bread) + extra * bread[:, -1] ** 2
    np.testing.assert_allclose(
        terms_of(fit).loc[design.columns, "std_error"] ** 2, expected, rtol=1e-5
    )


def smooth_ring():
    place = np.arange(200)
    noise = np.random.default_rng(0).normal(0, 0.01, 200)
    wave = np.sin(2 * np.pi * place / 20) + noise
    return study(200)[0].assign(wave=wave), tie_frame(nx.cycle_graph(200).edges)


def test_a_gaussian_slope_past_its_limit_is_refused():
    units, ring = smooth_ring()
    with pytest.raises(ImproperModelError, match=r"neighbors\(wave\) is 1.05.*limit of 1"):
        model_of(units, ring, outcome="wave").fit()
    fit = model_of(units, ring, covariates=["wave"]).fit()
    with pytest.raises(ImproperModelError, match="covariate_source"):
        fit.effects(0.5, covariate_source="model")
    assert (
        fit.effects(0.5, covariate_source="observed", draws=20, tolerance=0.01)["ci_low"]
        .notna()
        .all()
    )


def test_gaussian_covariates_are_judged_by_their_joint_precision():
    families = {"u": "gaussian", "v": "gaussian"}
    model = model_of(
        pd.DataFrame({"id": range(6)}), nx.cycle_graph(6), covariates=["u", "v"], families=families
    )
    params = {name: {"variance": 1, f"neighbors({name})": 0.6} for name in "uv"}
    assert np.isfinite(model.simulate(params)["u"]).all()
    params["u"]["v"] = 0.5
    with pytest.raises(ImproperModelError, match="u, v"):
        model.simulate(params)


def test_overdispersed_counts_are_warned_of():
    units, ties = study()
    units["y"] = np.random.default_rng(0).negative_binomial(1, 0.25, len(units))
    with pytest.warns(autog.AutogWarning, match="overdispersed"):
        model_of(units, ties, families={"y": "poisson"}).fit()


def test_context_is_shrunk_the_same_whatever_its_reference_level():
    units, ties = study()
    units["site"] = np.array(list("pqrst"))[units["id"] % 5]
    units.loc[units["site"] == "p", "y"] = 1  # one outcome only
    reversed_levels = units.assign(site=pd.Categorical(units["site"], list("tsrqp")))
    one, other = (
        terms_of(model_of(table, ties, covariates=["l"], context=["site"]).fit())
        for table in (units, reversed_levels)
    )
    assert -8 < one.loc["site[t]", "estimate"] < -2
    assert one.loc["site[t]", "estimate"] == pytest.approx(-other.loc["site[p]", "estimate"])
    common = ["a", "neighbors(a)", "neighbors(y)"]
    pd.testing.assert_frame_equal(one.loc[common], other.loc[common], atol=1e-6)


def test_a_spline_spans_the_natural_cubic_splines():
    units, ties = study()
    units["age"] = np.random.default_rng(0).uniform(18, 60, len(units))
    dropped = [f"neighbors({name})" for name in ("y", "a", "age")]
    settings = {"drop_terms": dropped, "adjust_for_degree": False, "isolates": "include"}
    fit = model_of(units, ties, covariates=["age"], terms=["spline(age)"], **settings).fit()
    low, *inner, high = np.quantile(units["age"], [0.05, 0.35, 0.65, 0.95]).tolist()
    formula = f"y ~ 0 + a + cr(age, knots={inner}, lower_bound={low}, upper_bound={high})"
    glm = sm.GLM.from_formula(formula, units, family=sm.families.Binomial()).fit(tol=1e-12)
    assert terms_of(fit).loc["a", "estimate"] == pytest.approx(glm.params["a"], abs=1e-7)
    found = fit.effects(0, covariate_source="observed", population="all", draws=0)
    assert by_estimand(found)["mean"] == pytest.approx(
        glm.predict(units.assign(a=0)).mean(), abs=1e-5
    )


def test_firth_does_not_take_separated_units_for_precise():
    units, ties = study()
    units.loc[units["a"] == 1, "y"] = 0
    errors = terms_of(model_of(units, ties).fit(penalty="firth"))["std_error"]
    assert errors["a"] > 1.3  # Half an event stands in for none: √(1 / 0.5) on the log odds.


def test_a_context_across_clusters_keeps_the_clusters_variance():
    units, ties = study(1200)
    rng = np.random.default_rng(0)
    units["village"], units["sex"] = units["id"] % 40, rng.choice(["f", "m"], len(units))
    units["y"] = rng.random(len(units)) < rng.uniform(0.1, 0.9, 40)[units["village"]]
    without, with_context = (
        model_of(units, ties, clusters="village", context=context).fit().effects(0.5, draws=2000)
        for context in ([], ["sex"])
    )
    assert with_context["std_error"][0] == pytest.approx(without["std_error"][0], rel=0.15)


def test_free_cross_terms_have_the_variance_that_repeated_samples_show():
    ties, rng = tie_frame(nx.random_regular_graph(3, 400, seed=1).edges), np.random.default_rng(1)
    rows, kinds = [], []
    for _ in range(150):
        units = pd.DataFrame(rng.integers(2, size=(400, 4)), columns=["a", "y", "l", "m"])
        model = model_of(
            units.reset_index(names="id"), ties, covariates=["l", "m"], cross_terms="free"
        )
        fit = model.fit()
        rows.append(fit.coefficients().set_index(["variable", "term"]).loc["l", "neighbors(m)"])
        kinds.append(fit.describe()["covariance"]["covariates"])
    found = pd.DataFrame(rows).assign(kind=kinds)
    errors = found.groupby("kind")["std_error"].mean()[["model-based", "network sandwich"]]
    # The spread of 150 estimates is good to 6%.
    np.testing.assert_allclose(errors, found["estimate"].std(), rtol=0.18)
