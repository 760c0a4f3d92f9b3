"""Columns that were computed from the treatment are named, and others are let be."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml

import autog
from autog.api.prepared import prepare
from autog.errors import AutogWarning, DataError
from autog.specs import ModelSpec
from autog.study.check import check_study

SIZE = 240
ROLES = {"treatment": "a", "outcome": "y"}


class Survey:
    """A synthetic survey in which everyone names three others, nearly all in their own village."""

    def __init__(self):
        rng = np.random.default_rng(0)
        self.village = np.arange(SIZE) % 6
        source = np.repeat(np.arange(SIZE), 3)
        target = rng.integers(SIZE // 6, size=len(source)) * 6 + self.village[source]
        target[::40] = rng.integers(SIZE, size=len(target[::40]))
        self.ties = pd.DataFrame({"source": source, "target": target}).query("source != target")
        self.named = np.zeros((SIZE, SIZE))
        self.named[self.ties["source"], self.ties["target"]] = 1
        self.tied = np.maximum(self.named, self.named.T)
        self.a, self.age = rng.binomial(1, 0.3, SIZE), rng.integers(18, 70, SIZE)
        self.degree, self.count = self.tied.sum(axis=1), self.tied @ self.a
        self.share, self.uniform = self.count / self.degree, rng.random(SIZE)
        self.site = rng.choice(["east", "north", "west"], SIZE)
        y = self.a * self.age / 20 + rng.normal(size=SIZE)
        self.units = pd.DataFrame(
            {"id": np.arange(SIZE), "a": self.a, "y": y, "age": self.age, "site": self.site}
        )

    def model(self, z, kept=None, **settings):
        kept = np.ones(SIZE, bool) if kept is None else kept
        ties = self.ties[kept[self.ties["source"]] & kept[self.ties["target"]]]
        settings = {"covariates": ["age", "site", "z"], **ROLES, **settings}
        return autog.NetworkModel(self.units.assign(z=z)[kept], ties, **settings)


S = Survey()


def offered(message):
    """The settings of a message's config lines."""
    return yaml.safe_load("\n".join(re.findall("`(.*?)`", str(message)))) or {}


@pytest.mark.parametrize(
    ("z", "term"),
    [
        (S.a * S.age, "a:age"),
        ((1 - S.a) * (S.age - S.age.mean()) / 10, "a:age"),
        (S.a * (S.site == "north"), "a:site[north]"),
        (S.count, "neighbors(a)"),
        (S.degree - S.count, "neighbors(a)"),
        (100 * S.share, "neighbors(a)"),
        (S.named.T @ S.a, "neighbors(a)"),
        (S.count > 0, "any_neighbor(a)"),
        (S.count >= 3, "at_least(a, 3)"),
        ((S.a - 0.3) * (S.share - 0.3), "a:neighbors(a)"),
        (S.share * S.age, "neighbors(a):age"),
    ],
)
def test_the_offered_settings_give_a_model_that_spans_the_refused_column(z, term):
    with pytest.raises(DataError, match=f"^'z' is computed.*{re.escape(term)}") as refusal:
        S.model(z)
    data = S.model(z, covariates=["age", "site"], **offered(refusal.value)).prepared.data
    design = data.model.design(data.model.outcome_equation.terms, data.values)
    z = data.units["z"].to_numpy(float)
    np.testing.assert_allclose(design @ np.linalg.lstsq(design, z)[0], z, atol=1e-8)


@pytest.mark.parametrize(
    ("z", "settings"),
    [
        (np.where(S.a, "drug", "placebo"), {}),
        (np.round(S.share, 1), {}),
        (np.char.add(S.site, S.a.astype(str)), {}),
        (S.count.astype(int), {"covariates": [], "context": ["z"]}),
    ],
)
def test_recodings_and_context_are_refused(z, settings):
    with pytest.raises(DataError, match="'z' is computed from"):
        S.model(z, **settings)


def test_weights_and_types_of_ties_are_tried():
    pairs = np.argwhere(np.triu(S.tied))
    ties = pd.DataFrame(pairs).assign(w=1 + pairs.sum(axis=1) % 5, kind=pairs.sum(axis=1) % 4 // 2)
    for values, hint in [
        (ties["w"], "weighted number.*treatment: sum}`.$"),
        (1, "tie_weights: false"),
        (ties["kind"], r"neighbors\(a, 1\)"),
    ]:
        matrix = np.zeros((SIZE, SIZE))
        matrix[tuple(pairs.T)] = values
        units = S.units.assign(z=(matrix + matrix.T) @ S.a)
        with pytest.raises(DataError, match=hint):
            autog.NetworkModel(
                units, ties, covariates=["z"], tie_weights="w", tie_types="kind", **ROLES
            )


def test_of_two_columns_that_give_each_other_neither_is_chosen():
    with pytest.raises(DataError, match=r"If 'age' is the one measured.*If 'z' is the one"):
        S.model((S.a - 0.5) * (S.age - 40))


@pytest.mark.parametrize(
    ("z", "kept", "message"),
    [
        (np.round(S.a * S.age / 7), None, "a:age"),
        (S.a * S.uniform, None, "everyone who is untreated"),
        (S.count, S.uniform > 0.15, "number of treated neighbors"),
        (S.count > 0, S.uniform > 0.15, r"any_neighbor\(a\)"),
    ],
)
def test_a_near_match_is_a_warning(z, kept, message):
    with pytest.warns(AutogWarning, match=f"^'z'.*{message}") as caught:
        S.model(z, kept)
    assert len(caught) == 1


@pytest.mark.parametrize(
    "z",
    [
        S.a | (S.uniform < 0.03),
        np.where(S.a & (S.uniform < 0.2), "rare", np.where(S.age < 40, "one", "other")),
        S.degree,
        S.degree > 5,
        4 * S.a + S.uniform,
    ],
    ids=["eligible", "rare level", "degree", "popular", "strong confounder"],
)
def test_columns_that_only_go_with_the_treatment_pass(z):
    assert S.model(z).warnings == ()


@pytest.mark.parametrize(
    "a",
    [S.a | (S.village == 0), S.village % 2, S.uniform < 0.1 + 0.8 * (S.village < 3)],
    ids=["one village wholly treated", "by village", "in two stages"],
)
def test_villages_pass(a):
    units = S.units.assign(a=a, village=S.village, arm=S.village < 3, size=S.village**2 / 7)
    settings = {"covariates": ["arm", "size"], "context": ["village"], **ROLES}
    assert autog.NetworkModel(units, S.ties, **settings).warnings == ()


def test_stand_ins_for_missing_values_do_not_hide_a_product():
    units = S.units.assign(z=S.a * S.age)
    units = units.assign(a=units["a"].mask(S.uniform < 0.2), z=units["z"].mask(S.uniform > 0.8))
    with pytest.raises(DataError, match="a:age"):
        autog.impute(units, S.ties, covariates=["age", "z"], **ROLES)
    assert prepare(units, S.ties, ModelSpec(covariates=["age"], **ROLES), "impute").warnings == ()


def test_a_config_is_checked_on_the_ties_as_reported(study):
    units = S.units.assign(x=S.named @ S.a, y=S.units["y"].mask(S.uniform < 0.3))
    study.write("units.csv", units.to_csv(index=False))
    study.write("ties.csv", S.ties.to_csv(index=False))
    with pytest.raises(DataError, match=r"'x' is computed.*`direction: named`"):
        check_study(study.config())


def test_among_couples_the_offered_term_is_the_one_that_the_model_has():
    couples = pd.DataFrame(np.arange(SIZE).reshape(-1, 2))
    units = S.units.assign(z=S.a[np.arange(SIZE) ^ 1])
    with pytest.raises(DataError, match=r"own term neighbors\(a\)"):
        autog.NetworkModel(units, couples, covariates=["z"], **ROLES)


def test_the_model_of_a_stored_fit_opens_with_the_refusal_as_a_warning():
    units, spec = S.units.assign(z=S.a * S.age), ModelSpec(covariates=["age", "site", "z"], **ROLES)
    with pytest.warns(AutogWarning, match="'z' is computed"):
        autog.NetworkModel.of(prepare(units, S.ties, spec, reopens=True))
    with pytest.raises(DataError):
        S.model(S.a * S.age)
