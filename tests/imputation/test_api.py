import networkx as nx
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import autog
from autog.caveats import Caveat, merged, with_all_policies
from autog.effects import gcompute
from autog.errors import ConfigError, DataError, FitError, ImproperModelError, SeparationError

ROLES = {"treatment": "a", "outcome": "y"}
QUICK = {"draws": 30, "tolerance": 0.02, "threads": 1}
pytestmark = pytest.mark.filterwarnings("ignore::autog.AutogWarning")


def study(size=200, **gaps):
    """People with a share of each named column missing, and their ties. Person 0 has none."""
    rng = np.random.default_rng(1)
    ties = pd.DataFrame(nx.gnm_random_graph(size - 1, 2 * size, seed=1).edges) + 1
    age, a = rng.normal(40, 10, size), rng.integers(2, size=size)
    units = pd.DataFrame(
        {
            "id": range(size),
            "a": np.where(a, "yes", "no"),
            "age": age,
            "school": rng.choice(["none", "some", "all"], size),
            "visits": rng.poisson(1.5, size),
            "y": rng.random(size) < 0.2 + 0.3 * a,
            "weight": 60 + 5 * a + 0.2 * age + rng.normal(0, 3, size),
            "village": rng.integers(3, size=size),
        }
    )
    for name, share in gaps.items():
        units[name] = units[name].mask(rng.random(size) < share)
    return units, ties


@pytest.fixture(scope="module")
def pooled():
    units, ties = study(y=0.2, a=0.1)
    return autog.impute(units, ties, imputations=3, **ROLES).fit()


def test_only_the_gaps_are_filled():
    units, ties = study(y=0.1, a=0.1, age=0.1, school=0.1, visits=0.1)
    model = ROLES | {"covariates": ["age", "school", "visits"], "families": {"visits": "poisson"}}
    imputed = autog.impute(units, ties, imputations=2, **model)
    first, second = imputed.completed(0), imputed.completed(1)
    tied = units[units["id"].isin(ties.stack())]
    assert first.notna().all(axis=None)
    assert ((first == tied) | tied.isna()).all(axis=None)
    assert (first["age"] != second["age"]).any()
    assert set(first["school"]) == {"none", "some", "all"}
    assert set(first["visits"]) <= set(range(20))
    described = imputed.describe()
    assert described["ties"] == len(ties)
    assert described["imputation"]["missing"] == tied.isna().sum()[lambda n: n > 0].to_dict()


def test_the_order_of_rows_changes_nothing(pooled):
    shuffled = (table.sample(frac=1, random_state=1) for table in study(y=0.2, a=0.1))
    again = autog.impute(*shuffled, imputations=2, **ROLES).completed(1)
    pd.testing.assert_frame_equal(again.sort_index(), pooled.model.completed(1))


def test_without_network_terms_imputing_outcomes_gives_least_squares_on_the_observed():
    """Imputed outcomes add no information. Fixed coefficients would make errors 13% too small."""
    units, ties = study(weight=0.5)
    plain = {"adjust_for_degree": False, "isolates": "include"}
    plain["drop_terms"] = ["neighbors(a)", "neighbors(weight)"]
    imputed = autog.impute(units, ties, imputations=60, treatment="a", outcome="weight", **plain)
    row = imputed.fit().coefficients().set_index("term").loc["a"]
    design = sm.add_constant((units["a"] == "yes") * 1.0)
    expected = sm.OLS(units["weight"], design, missing="drop").fit()
    assert row["estimate"] == pytest.approx(expected.params["a"], abs=0.25 * expected.bse["a"])
    assert row["std_error"] == pytest.approx(expected.bse["a"], rel=0.1)
    assert row["missing_information"] == pytest.approx(units["weight"].isna().mean(), abs=0.1)


def test_pooled_tables_are_the_means_of_separate_analyses(pooled):
    _, ties = study()
    separate = [
        autog.NetworkModel(pooled.model.completed(k), ties, **ROLES).fit() for k in range(3)
    ]
    coefficients = np.array([fit.coefficients()["estimate"] for fit in separate])
    assert list(pooled.coefficients()["estimate"]) == pytest.approx(coefficients.mean(axis=0))
    policies = [0.5, autog.Policy.observed()]
    tables = [fit.effects(policies, **QUICK) for fit in separate]
    table = pooled.effects(policies, **QUICK)
    mean = pd.concat(tables).groupby(level=0)[["estimate", "allocation", "mc_error"]].mean()
    assert list(table["allocation"]) == pytest.approx(list(mean["allocation"]))
    # The random numbers are the same, but a separate model starts its chains from its own means.
    assert ((table["estimate"] - mean["estimate"]).abs() <= mean["mc_error"]).all()
    assert list(table.columns) == [*tables[0].columns, "df", "missing_information"]
    assert set(table["interval"]) == {"rubin"}


def test_the_margin_for_two_phases_survives_pooling(pooled, monkeypatch):
    monkeypatch.setattr(gcompute, "start_margin", lambda model, pilot: 0.9)
    table = pooled.effects(0.5, **QUICK)
    assert table["ci_low"][0] == 0  # the risk
    assert (table["estimate"] - table["ci_low"] > 0.9)[1:].all()


def test_a_warning_is_stated_once_with_how_often_it_arose():
    odd = Caveat("odd", "{name} is odd", name="l1")
    two, three = (Caveat("failed", "{count} of 40 failed", count=count) for count in (2, 3))
    always, sometimes = merged([(odd, two), (odd,), (odd, three)])
    assert always == "l1 is odd"
    assert sometimes.startswith("2 of 40 failed (Seen in 2 of 3")


def test_policies_that_only_some_imputations_doubt_share_one_warning():
    def thin(policies):
        return (Caveat("thin", "Thin under {policies}.", policies=policies),)

    caveats = [*merged([thin("all"), (), ()]), *merged([thin("most"), thin("most"), ()])]
    (message,) = {with_all_policies(one, caveats) for one in caveats}
    assert message.startswith("Thin under all; most. (Seen in 2 of 3")


def test_one_policy_has_no_comparisons(pooled):
    assert pooled.analyze(0.5, **QUICK).comparisons().empty


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: fit.effects(interval="quantile"), "Rubin's rules"),
        (lambda fit: fit.effects(interval="bootstrap"), "Rubin's rules"),
        (lambda fit: fit.effects(draws=0), "draws cannot be 0"),
        (lambda fit: fit.effects(draws=pd.DataFrame({"x": [1]})), "this fit's resample"),
        (lambda fit: fit.bootstrap(10), "complete data"),
        (lambda fit: fit.bootstrap(), "'bootstrap' cannot be combined with imputation"),
        (lambda fit: fit.unit_effects(0.5), "not pooled"),
        (lambda fit: fit.model.completed(3), "numbered 0 to 2"),
    ],
)
def test_what_rubins_rules_cannot_give_is_refused(pooled, call, message):
    with pytest.raises(ConfigError, match=message):
        call(pooled)


@pytest.mark.parametrize(
    ("gaps", "arguments", "error", "message"),
    [
        ({}, {}, DataError, "nothing to impute"),
        ({"y": 1}, {}, DataError, "missing for every unit"),
        ({"y": 0.2}, {"imputations": 1}, ConfigError, "imputations cannot be 1.* 2"),
        ({"y": 0.2}, {"covariates": ["height"]}, DataError, "no column 'height'"),
        ({"y": 0.2}, {"clusters": "village"}, ConfigError, "as context too"),
        ({"y": 0.2}, {"at_risk": "a"}, DataError, "not at risk"),
        ({"a": 0.2}, {"at_risk": "a"}, ConfigError, "is also at_risk"),
        ({"y": 0.2, "village": 0.1}, {"context": ["village"]}, DataError, "'village' is missing"),
    ],
)
def test_what_cannot_be_imputed_is_refused(gaps, arguments, error, message):
    with pytest.raises(error, match=message):
        autog.impute(*study(**gaps), **ROLES, **arguments)


def test_a_separated_treatment_model_is_named_and_firth_cures_it():
    units, ties = study(a=0.05)
    units.loc[units["school"] == "none", "a"] = "no"
    arguments = ROLES | {"covariates": ["school"], "imputations": 2}
    with pytest.raises(SeparationError, match="Imputation needs the treatment model"):
        autog.impute(units, ties, **arguments)
    fit = autog.impute(units, ties, penalty="firth", **arguments).fit()
    assert fit.describe()["penalty"] == "firth"


@pytest.mark.parametrize(
    ("levels", "gaps"),
    [
        (["some", "all"], ["some", "all"]),
        (["some", "all"], ["age"]),
        (["none", "some", "all"], ["y"]),
    ],
)
def test_exclusive_indicators_are_named_and_one_column_is_advised(levels, gaps):
    units, ties = study()
    units = units.join(pd.get_dummies(units["school"], dtype=float)).assign(old=units["age"] > 40)
    units[gaps] = units[gaps].mask(units["id"] % 10 == 1)
    advice = f"Nobody has two of {', '.join(map(repr, levels))}\\. .*one categorical column"
    with pytest.raises(FitError, match=advice):
        autog.impute(units, ties, covariates=["old", *levels, "age"], **ROLES)


def test_nested_indicators_are_not_called_exclusive():
    units, ties = study(age=0.1)
    units = units.assign(any=units["school"] != "none", all=units["school"] == "all")
    with pytest.raises(SeparationError, match="covariates model") as refusal:
        autog.impute(units, ties, covariates=["any", "all", "age"], **ROLES)
    assert "categorical" not in str(refusal.value)


def test_a_covariate_without_a_joint_law_is_refused():
    size = 400
    wave = np.sin(np.arange(size) / 3) + np.random.default_rng(1).normal(0, 0.01, size)
    units = study(size)[0].assign(age=pd.Series(wave).mask(np.arange(size) == 7))
    ring = nx.cycle_graph(size)
    with pytest.raises(ImproperModelError, match="no joint law to impute from"):
        autog.impute(units, ring, covariates=["age"], **ROLES)


def test_starting_values_do_not_trap_the_dependence_at_its_limit():
    """With the treatment scrambled, the outcome's dependence first stands in for the spillover."""
    ties, families = nx.random_regular_graph(4, 300, seed=1), {"y": "gaussian"}
    units = pd.DataFrame({"id": range(300)})
    truth = {"y": {"a": 2, "neighbors(a)": 6, "neighbors(y)": 0.7, "variance": 1}}
    units = autog.NetworkModel(units, ties, families=families, **ROLES).simulate(truth)
    units["a"] = units["a"].mask(units["id"] % 4 == 0)
    fit = autog.impute(units, ties, imputations=2, **ROLES).fit()
    row = fit.coefficients().set_index("term").loc["neighbors(y)"]
    assert abs(row["estimate"] - 0.7) < 4 * row["std_error"]


@pytest.mark.parametrize(("slope", "warns"), [(0.6, False), (0.93, True)])
def test_dependence_too_strong_for_shared_simulations_draws_a_warning(slope, warns):
    ties, units = nx.cycle_graph(300), pd.DataFrame({"id": range(300)})
    model = autog.NetworkModel(units, ties, families={"y": "gaussian"}, **ROLES)
    units = model.simulate({"y": {"a": 0.3, "neighbors(y)": slope, "variance": 1}})
    imputed = autog.impute(units.assign(a=units["a"][2:]), ties, imputations=2, **ROLES)
    assert any(caveat.code == "long_echo" for caveat in imputed.warnings) == warns


def test_a_level_with_hardly_an_observed_outcome_draws_a_warning(pooled):
    units, ties = study()
    unseen = (units["village"] == 0) & (units["village"].eq(0).cumsum() > 2)
    units["weight"] = units["weight"].mask(unseen)
    imputed = autog.impute(units, ties, treatment="a", outcome="weight", context=["village"])
    assert any("Successive imputations are correlated" in caveat for caveat in imputed.warnings)
    assert not pooled.model.warnings
