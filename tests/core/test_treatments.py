"""Several arms and doses, against every assignment and outcome of a tiny network."""

import itertools

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from core.builders import assert_agrees, by_estimand, model_of, study, tie_frame
from core.oracle import Outcome, scaled

from autog import AutogWarning, Policy
from autog.errors import ConfigError, DataError

TIES = [(0, 1), (1, 2), (0, 2), (2, 3)]
ADJACENCY = np.zeros((4, 4))
ADJACENCY[tuple(np.transpose(TIES))] = 1
ADJACENCY += ADJACENCY.T
MEAN, SYMMETRIC = scaled(ADJACENCY, "mean"), scaled(ADJACENCY, "symmetric")
ARMS, DOSES, CAN = ["control", "letter", "visit"], np.array([0.5, 2, 1.2, 3]), [1, 1, 0, 1]
FAMILIES = {"binary": (1, 1.4, {}), "gaussian": (None, 0.5, {"variance": 1})}
every_outcome = pytest.mark.parametrize("family", FAMILIES)
pytestmark = pytest.mark.filterwarnings("ignore::autog.AutogWarning")


def means(family, equation, a):
    cap, dependence, _ = FAMILIES[family]
    return Outcome(lambda a, _: equation(a), SYMMETRIC, dependence, cap).means(a, {}, np.ones(1))


def effects(family, units, coefficients, policy, terms, treatment, **options):
    _, dependence, extra = FAMILIES[family]
    units = units.assign(id=range(4), can=CAN)
    families = {"y": family, "a": treatment}
    model = model_of(units, tie_frame(TIES), families=families, terms=terms)
    params = {"y": coefficients | extra | {"neighbors(y)": dependence}}
    params["a"] = {"variance": 1} if treatment == "gaussian" else None
    params = {name: one for name, one in params.items() if one}
    return model.effects(params, policy, tolerance=0.001, **options)


def of_arms(a):
    letter, visit = (a == 1) * 1.0, (a == 2) * 1.0
    own = -1 + 0.5 * letter + 1.2 * visit - 0.6 * letter * (MEAN @ visit)
    return own + 0.7 * MEAN @ letter - 0.4 * MEAN @ visit + 0.5 * (ADJACENCY @ visit > 0)


ARM_TERMS = ["a[letter]:neighbors(a[visit])", "any_neighbor(a[visit])"]
ARM_COEFFICIENTS = {"Intercept": -1, "a[letter]": 0.5, "a[visit]": 1.2}
ARM_COEFFICIENTS |= {"neighbors(a[letter])": 0.7, "neighbors(a[visit])": -0.4}
ARM_COEFFICIENTS |= dict(zip(ARM_TERMS, (-0.6, 0.5), strict=True))
GIVEN = np.array([2, 0, 1, 1])


@every_outcome
@pytest.mark.parametrize(
    ("policy", "chances"),
    [
        (Policy.mix({"letter": 0.3, "visit": 0.2}), [[0.5, 0.3, 0.2]] * 4),
        (Policy.mix({"visit": 0.95}), [[0.05, 0, 0.95]] * 4),
        (0.6, [[0.4, 0.3, 0.3]] * 4),
        (Policy.observed(), np.eye(3)[GIVEN]),
    ],
)
def test_each_arm_has_the_effects_of_enumeration(family, policy, chances):
    every = np.array(list(itertools.product(range(3), repeat=4)))
    outcomes = np.array([means(family, of_arms, a) for a in every])
    own = np.array(chances)[np.arange(4), every]
    others = np.column_stack([np.delete(own, i, axis=1).prod(axis=1) for i in range(4)])
    arms = [((every == t) * others * outcomes).sum(axis=0).mean() for t in range(3)]
    mean, nobody = (own.prod(axis=1) @ outcomes).mean(), outcomes[0].mean()

    units = pd.DataFrame({"a": pd.Categorical.from_codes(GIVEN, ARMS)})
    table = effects(family, units, ARM_COEFFICIENTS, policy, ARM_TERMS, "categorical")
    assert table.columns[-1] == "arm"
    shared = {"mean": mean, "spillover": arms[0] - nobody, "overall": mean - nobody}
    assert_agrees(table[table["arm"].isna()], shared)
    for k in (1, 2):
        expected = {"direct": arms[k] - arms[0], "total": arms[k] - nobody}
        assert_agrees(table[table["arm"] == ARMS[k]], expected)


def test_a_fixed_number_is_shared_among_the_arms():
    every = np.array([a for a in itertools.product(range(3), repeat=4) if np.count_nonzero(a) == 2])
    outcomes = np.array([means("binary", of_arms, a) for a in every])
    arms = [(((every == t) * outcomes).sum(0) / (every == t).sum(0)).mean() for t in range(3)]
    units = pd.DataFrame({"a": pd.Categorical.from_codes(GIVEN, ARMS)})
    table = effects("binary", units, ARM_COEFFICIENTS, Policy.exactly(2), ARM_TERMS, "categorical")
    expected = {"mean": outcomes.mean(), "direct": arms[2] - arms[0]}
    assert_agrees(table[table["arm"] != "letter"], expected)


def of_dose(a):
    return (
        -1.5
        + 0.9 * a
        - 0.15 * a**2
        + 0.3 * MEAN @ a
        + 0.4 * MEAN @ np.log(a)
        - 0.1 * a * (MEAN @ a)
    )


DOSE_TERMS = ["a^2", "neighbors(log(a))", "a:neighbors(a)"]
DOSE_COEFFICIENTS = {"Intercept": -1.5, "a": 0.9, "neighbors(a)": 0.3}
DOSE_COEFFICIENTS |= dict(zip(DOSE_TERMS, (-0.15, 0.4, -0.1), strict=True))


@every_outcome
@pytest.mark.parametrize(
    ("policy", "dose", "options", "reference"),
    [
        (Policy.shift(1.0), DOSES + 1, {}, DOSES),
        (0.7, DOSES + 0.7 * np.array(CAN), {"eligible": "can"}, DOSES),
        (Policy.shift(-1, limits=(0.8, None)), [0.5, 1, 0.8, 2], {}, DOSES),
        (Policy.shift(times=0.5), DOSES / 2, {"reference": Policy.dose(2)}, [2.0] * 4),
        (Policy.dose(2.5), [2.5] * 4, {"reference": Policy.observed()}, DOSES),
    ],
)
def test_a_dose_has_the_effects_of_enumeration(family, policy, dose, options, reference):
    dose, reference = np.array(dose), np.array(reference)
    after, before = (means(family, of_dose, a) for a in (dose, reference))
    kept = [
        means(family, of_dose, np.where(np.arange(4) == i, reference, dose))[i] for i in range(4)
    ]
    can = np.array(CAN if "eligible" in options else [1] * 4, bool)
    expected = {
        "mean": after.mean(),
        "direct": (after - kept)[can].mean(),
        "spillover": (kept - before).mean(),
        "total": (after - before)[can].mean(),
        "overall": (after - before).mean(),
    }
    units = pd.DataFrame({"a": DOSES})
    table = effects(family, units, DOSE_COEFFICIENTS, policy, DOSE_TERMS, "gaussian", **options)
    assert_agrees(table, expected)


def with_arms():
    units, ties = study()
    return units.assign(a=np.random.default_rng(0).choice(ARMS, len(units))), ties


def with_dose(**settings):
    units, ties = study()
    units["a"] = np.random.default_rng(0).uniform(1, 11, len(units))
    return units, model_of(units, ties, families={"a": "gaussian"}, **settings)


def test_without_dependence_the_fits_are_statsmodels():
    alone = {"drop_terms": ["neighbors(y)", "neighbors(a)"], "adjust_for_degree": False}
    alone["isolates"] = "include"
    units, ties = with_arms()
    found = model_of(units, ties, **alone).fit().params["y"]
    expected = sm.Logit.from_formula("y ~ a", units).fit(disp=0).params
    np.testing.assert_allclose(list(found.values()), expected, atol=1e-7)
    units, model = with_dose(terms=["a^2"], **alone)
    expected = sm.Logit.from_formula("y ~ a + I(a ** 2)", units).fit(disp=0).params
    np.testing.assert_allclose(list(model.fit().params["y"].values()), expected, atol=1e-7)


def test_unit_effects_average_to_the_tables():
    fit, policy = model_of(*with_arms()).fit(), Policy.mix({"letter": 0.3, "visit": 0.2})
    each, table = fit.unit_effects(policy), fit.effects(policy, draws=0)
    visit = by_estimand(table[table["arm"] != "letter"])
    assert each["direct[visit]"].mean() == pytest.approx(visit["direct"], abs=0.003)
    assert each["mean"].mean() == pytest.approx(visit["mean"], abs=0.003)


def test_only_a_policy_that_leaves_the_range_draws_a_warning():
    fit = with_dose()[1].fit()
    inside = [0.2, Policy.shift(3, limits=(None, 10), name="capped"), Policy.dose(6)]
    assert not fit.effects(inside, draws=0, tolerance=0.01).attrs["warnings"]
    with pytest.warns(AutogWarning, match=r"leave the observed range under a shift of 3 \(\d\d%"):
        fit.effects(3, draws=0, tolerance=0.01)


def test_the_arm_to_compare_with_is_never_guessed():
    units, ties = with_arms()
    with pytest.raises(DataError, match="that is 'letter', not 'none'"):
        model_of(units.replace({"a": {"control": "none"}}), ties)
    with pytest.raises(DataError, match="arms as 'categorical'"):
        model_of(units.replace({"a": {"control": "no", "letter": "yes"}}), ties)


@pytest.mark.parametrize(
    ("kind", "policy", "message"),
    [
        ("arms", Policy.mix({"leter": 0.3}), "Did you mean 'letter'"),
        ("arms", Policy.mix({"control": 0.3, "visit": 0.3}), "gets the 0.7 that the others leave"),
        ("arms", Policy.shift(1), "sets a dose, and 'a' is not one"),
        ("yes or no", Policy.mix({"1": 0.3}), "needs a treatment with several arms"),
        ("dose", Policy.top(0.1), "chooses whom to treat, and 'a' is a dose"),
        ("dose", Policy.shift(-2), r"log\(a\) has no value"),
    ],
)
def test_a_policy_must_suit_the_treatment(kind, policy, message):
    if kind == "dose":
        model = with_dose(terms=["log(a)"])[1]
    else:
        model = model_of(*(with_arms() if kind == "arms" else study()))
    with pytest.raises(ConfigError, match=message):
        model.fit().effects(policy)
