"""What the Python API accepts, and how it refuses the rest."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from core.builders import model_of, study, tie_frame
from hypothesis import given
from hypothesis import strategies as st

import autog
from autog import Policy, ids


@pytest.fixture(scope="module")
def data():
    return study(120)


@given(st.integers(2, 11), st.integers(1, 25), st.integers(0, 1000))
def test_stable_sets_of_small_graphs_are_the_largest(size, ties, seed):
    graph = nx.gnm_random_graph(size, ties, seed=seed)
    members = autog.stable_set(graph, seed)
    assert graph.subgraph(members).number_of_edges() == 0
    assert len(members) == nx.max_weight_clique(nx.complement(graph), weight=None)[1]


def test_ids_are_text():
    given = [7, 7.0, "7.0", " 007 ", "NA", 12345678901234567890, "", None]
    expected = ["7", "7", "7", "007", "NA", "12345678901234567890", "missing", "missing"]
    assert list(ids.as_text(given).fillna("missing")) == expected
    with pytest.raises(autog.AutogError, match="too long"):
        ids.as_text(pd.Series([1e19]))


def test_a_graph_repeats_and_float_ids_give_the_same_network(data):
    units, ties = data
    expected = model_of(units, ties).fit().coefficients()
    both_ways = pd.concat([ties, tie_frame(ties.to_numpy()[:, ::-1])]).astype(float)
    for same in (nx.from_pandas_edgelist(ties), both_ways):
        pd.testing.assert_frame_equal(model_of(units, same).fit().coefficients(), expected)


@pytest.mark.parametrize(
    ("change", "settings", "message"),
    [
        (lambda u: u.assign(a=u["a"] + 1), {}, "'a' must be 0/1 or yes/no, but holds 1, 2"),
        (lambda u: u.assign(y=u["y"].map({0: "well", 1: "ill"})), {}, "'y' must be 0/1"),
        (lambda u: u.assign(y=u["y"].mask(u["id"] < 3)), {}, "'y' is missing for 3 units"),
        (lambda u: u.assign(id=u["id"] // 2), {}, "repeats '0'"),
        (lambda u: u.assign(id=u["id"] + 1000), {}, "not among the units"),
        (lambda u: u, {"covariates": ["ll"]}, "no column 'll'. Did you mean 'l'"),
        (lambda u: u, {"covariates": ["id"]}, "is the id"),
        (lambda u: u, {"covariates": ["a"]}, "named twice"),
        (
            lambda u: u.assign(z=u["id"].astype(str)),
            {"covariates": ["z"]},
            "levels; the limit is 50",
        ),
        (lambda u: u.assign(z=1e9 + u["id"]), {"covariates": ["z"]}, "Subtract a constant"),
        (lambda u: u, {"neighbor_weights": "means"}, "Did you mean 'mean'"),
        (lambda u: u, {"neighbor_weights": {"a": "means"}}, "Did you mean 'mean'"),
        (lambda u: u, {"terms": ["a:m"]}, "'m' is not among the model's variables"),
        (lambda u: u, {"terms": ["a:neighbors(y)"]}, "without a joint law"),
        (lambda u: u, {"terms": ["sqrt(a)"]}, "not understood"),
        (lambda u: u, {"drop_terms": ["neighbors(l)"]}, "does not have"),
        (lambda u: u.assign(y=u["id"]), {"families": {"y": autog.Poisson(4)}}, "Raise the cap"),
        (lambda u: u.assign(y=u["id"] / 7), {"families": {"y": "poisson"}}, "must hold counts"),
        (lambda u: u, {"tie_weights": "w"}, "no such column"),
    ],
)
def test_bad_models_are_refused(data, change, settings, message):
    units, ties = data
    with pytest.raises(autog.AutogError, match=message):
        model_of(change(units), ties, **settings).fit()


def test_one_name_is_a_list_of_one_and_not_of_its_letters(data):
    units, ties = data
    model = model_of(units.assign(lm=units["l"]), ties, covariates="lm")
    assert model.describe()["covariates"] == ["lm"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"allocation": 50}, "from 0 to 1"),
        ({"allocation": [0.5, 0.5]}, "same name and share"),
        ({"allocation": Policy.exactly(500)}, "Cannot treat 500"),
        ({"allocation": Policy.rule("l", levels=[2])}, "no level '2'"),
        ({"level": 95}, "such as 0.95"),
        ({"draws": 1}, "draws cannot be 1.*equal to 2.*0 for none"),
        ({"tolerance": 0}, "tolerance cannot be 0.*greater than 0"),
        ({"seed": -1}, "seed cannot be -1.*equal to 0"),
        ({"interval": "wilson"}, "interval cannot be"),
        ({"interval": "bootstarp"}, "Did you mean 'bootstrap'"),
        ({"population": "all"}, "set isolates to 'include'"),
    ],
)
def test_bad_questions_are_refused(data, options, message):
    with pytest.raises(autog.AutogError, match=message):
        model_of(*data).fit().effects(**options)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"y": {"neighbours(y)": 1, "variance": 1}}, r"Did you mean 'neighbors\(y\)'"),
        ({"y": {}}, "a 'variance'"),
        ({"z": {}}, "'z' does not"),
        ({"l": {"m": 1}, "m": {"l": 2}}, "two equations share"),
    ],
)
def test_bad_params_are_refused(data, params, message):
    with pytest.raises(autog.AutogError, match=message):
        model_of(*data, covariates=["l", "m"], families={"y": "gaussian"}).simulate(params)


def test_nothing_about_the_ties_is_passed_over_silently(data):
    units, ties = data
    with pytest.warns(autog.AutogWarning, match="tie_weights='weight'"):
        model_of(units, ties.assign(weight=2.0))
    assert not model_of(units, ties.assign(weight=2.0), tie_weights=False).warnings
    with pytest.warns(autog.AutogWarning, match="1 ties join a unit to itself"):
        model_of(units, pd.concat([ties, tie_frame([(3, 3)])]))
    with pytest.warns(autog.AutogWarning, match="uneven degrees"):
        model_of(units, ties, dependence_weights="mean")
    with pytest.raises(autog.AutogError, match="listed twice with different 'w'"):
        model_of(units, tie_frame([(0, 1), (1, 0)]).assign(w=[1, 2]), tie_weights="w")


def test_a_users_stable_set_is_verified(data):
    units, ties = data
    model = model_of(units, ties)
    with pytest.raises(autog.AutogError, match="not independent"):
        model.fit("coding", stable_set=ties.iloc[0])
    with pytest.warns(autog.AutogWarning, match="not maximal"):
        model.fit("coding", stable_set=model.stable_set()[3:])


@pytest.mark.parametrize(("cross_terms", "count"), [("none", 5), ("symmetric", 6), ("free", 7)])
def test_cross_terms_and_the_treatments_model(data, cross_terms, count):
    settings = {"adjust_for_degree": False, "cross_terms": cross_terms, "treatment_model": True}
    table = model_of(*data, covariates=["l", "m"], **settings).fit().coefficients()
    assert table["variable"].isin(["l", "m"]).sum() == count
    assert "neighbors(a)" in set(table.loc[table["variable"] == "a", "term"])


def test_treatment_shared_by_neighbors_or_clusters_is_warned_of(data):
    units, _ = data
    units = units.assign(house=units["id"] // 3, a=units["id"] // 3 % 2)
    with pytest.warns(autog.AutogWarning, match="barely separable") as caught:
        model_of(
            units, nx.caveman_graph(40, 3), clusters="house", drop_terms=["neighbors(a)"]
        ).fit()
    codes = {warning.message.code for warning in caught}
    assert codes == {"alike_treatments", "cluster_treatment", "spillover_by_contagion_alone"}


def test_a_saved_fit_loads_only_for_its_own_model(data, tmp_path):
    units, ties = data
    model = model_of(units, ties, covariates=["l"])
    fit = model.fit("coding")
    fit.save(tmp_path / "fit.json")
    loaded = model_of(units[::-1], ties, covariates=["l"]).load_fit(tmp_path / "fit.json")
    pd.testing.assert_frame_equal(loaded.coefficients(), fit.coefficients())
    np.testing.assert_array_equal(loaded.bootstrap(2), fit.bootstrap(2))
    for other in (
        model_of(units.assign(y=1 - units["y"]), ties, covariates=["l"]),
        model_of(units, ties, covariates=["l"], neighbor_weights="symmetric"),
    ):
        with pytest.raises(autog.AutogError, match="other data or settings"):
            other.load_fit(tmp_path / "fit.json")
