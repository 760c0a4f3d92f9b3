"""The contract that every registered family keeps, against sums over all of its values."""

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from core.builders import assert_agrees, model_of, tie_frame
from core.oracle import Oracle, estimands, scaled
from scipy import special

import autog
from autog.columns import FrameColumn
from autog.families import FAMILIES, as_family

TIES = [(0, 1), (1, 2), (0, 2)]
WEIGHTS = scaled(1 - np.eye(3), "symmetric")


@dataclass
class Law:
    """P(y) ∝ exp(base(y, size) + η y) over `values`, written without the product's code."""

    declared: object
    values: np.ndarray
    base: object = lambda y, size: 0 * y
    sizes: tuple = (1, 1, 1)
    per_size: bool = False  # Effects are on y / size.
    extra: tuple = ()  # natural parameters
    reported: tuple = ()


def log_choose(y, n):
    terms = special.gammaln([n + 1 + 0 * y, y + 1, np.maximum(n - y, 0) + 1])
    return np.where(y <= n, terms[0] - terms[1] - terms[2], -np.inf)


LAWS = {
    "binary": Law("binary", np.arange(2.0)),
    "categorical": Law("categorical", np.array(list("pqr"))),
    # A sum over an even grid is as good as the integral, to far below the tolerances here.
    "gaussian": Law(
        "gaussian",
        np.arange(-14, 14.1, 0.7),
        lambda y, size: -(y**2) / 2,
        extra=(1.0,),
        reported=(("variance", 1.0),),
    ),
    "poisson": Law(
        autog.Poisson(cap=6, exposure="size"),
        np.arange(7.0),
        lambda y, size: y * np.log(size) - special.gammaln(y + 1),
        sizes=(0.5, 2, 1.2),
    ),
    "binomial": Law(
        autog.Binomial(trials="size"), np.arange(8.0), log_choose, (2, 7, 4), per_size=True
    ),
    "ordinal": Law(
        "ordinal",
        np.arange(4.0),
        lambda y, size: np.array([0, 0, -0.5, -0.3])[np.asarray(y, int)],
        extra=(-0.5, -0.3),
        reported=(("level[2]", -0.5), ("level[3]", -0.3)),
    ),
}
LINEAR = [name for name, family in FAMILIES.items() if not family.is_curved]  # See test_counts.py.
OUTCOMES = [name for name in LINEAR if FAMILIES[name].scales]
every_family = pytest.mark.parametrize("name", LINEAR)


def encoded(name):
    """Every value of the family as a column: its variable, its numeric columns, and the size."""
    law = LAWS[name]
    units = pd.DataFrame({"y": law.values, "size": max(law.sizes)})
    role = "outcome" if name in OUTCOMES else "covariate"
    variable, values = as_family(law.declared).encode(FrameColumn(units, "y"), role)
    sizes = np.array([float(max(law.sizes))]) if variable.family.size_column else None
    return variable, values, sizes


def one_units_law(name):
    """The family, a unit's η and size, and by enumeration each value's statistics and chance."""
    (variable, values, sizes), law = encoded(name), LAWS[name]
    family, columns = variable.family, [values[column] for column in variable.columns]
    linear = np.array([0.4, -0.7][: len(columns)])
    weight = np.exp(np.column_stack(columns) @ linear + law.base(columns[0], max(law.sizes)))
    offset = family.offset(sizes)
    eta = np.array([[*(linear + (0 if offset is None else offset)), *law.extra]])
    return family, eta, sizes, family.statistics(columns), weight / weight.sum()


@every_family
def test_decoding_undoes_encoding(name):
    variable, values, _ = encoded(name)
    assert list(variable.decode(values)) == list(LAWS[name].values)


@every_family
def test_cumulants_are_those_of_the_law(name):
    family, eta, sizes, statistics, chance = one_units_law(name)
    centered = statistics - chance @ statistics
    moments = family.moments(eta, sizes)
    np.testing.assert_allclose(moments.mean[0], chance @ statistics, rtol=1e-7)
    np.testing.assert_allclose(moments.covariance[0], centered.T * chance @ centered, rtol=1e-7)

    weights = np.array([[0.9, 0.3, 0.1], [0.3, 1.4, -0.2], [0.1, -0.2, 0.8]])[
        : eta.size, : eta.size
    ]
    third = np.einsum("v,vk,vl,vm,kl->m", chance, centered, centered, centered, weights)
    np.testing.assert_allclose(family.skewness(eta, sizes, weights[None])[0], third, atol=1e-7)

    step = np.full(eta.size, 0.1)
    gain = family.moments(eta + step, sizes).log_partition - moments.log_partition
    assert gain[0] == pytest.approx(np.log(chance @ np.exp(statistics @ step)))


@every_family
def test_draws_follow_the_law(name):
    family, eta, sizes, statistics, chance = one_units_law(name)
    count, extra = 20_000, np.array(LAWS[name].extra)
    many = np.repeat(eta[:, : eta.size - len(extra)], count, axis=0)
    sizes = None if sizes is None else np.repeat(sizes, count)
    drawn = family.statistics(list(family.draw(many, extra, sizes, np.random.default_rng(0)).T))
    for power in (1, 2):
        error = (drawn**power).std(axis=0) / np.sqrt(count)
        assert (abs((drawn**power).mean(axis=0) - chance @ statistics**power) < 4 * error).all()


@dataclass
class JointLaw:
    law: Law
    dependence: float
    weights = WEIGHTS

    def means(self, a, columns, chances):
        sizes = np.array(self.law.sizes, float)
        y = np.array(list(itertools.product(self.law.values, repeat=3)))
        tied = WEIGHTS / np.sqrt(np.outer(sizes, sizes))
        energy = y @ (-0.6 + 0.7 * a + 0.5 * WEIGHTS @ a) + self.law.base(y, sizes).sum(axis=1)
        energy += self.dependence / 2 * (y @ tied * y).sum(axis=1)
        return special.softmax(energy) @ y / (sizes if self.law.per_size else 1)


@pytest.mark.parametrize("dependence", [0.5, -0.4])
@pytest.mark.parametrize("name", OUTCOMES)
def test_effects_are_those_of_the_joint_law(name, dependence):
    law = LAWS[name]
    units = pd.DataFrame({"id": range(3), "y": [0, 1, 1], "size": law.sizes})
    if name == "ordinal":
        units["y"] = pd.Categorical(units["y"], range(4))
    model = model_of(units, tie_frame(TIES), families={"y": law.declared})
    terms = {"Intercept": -0.6, "a": 0.7, "neighbors(a)": 0.5, "neighbors(y)": dependence}
    table = model.effects({"y": terms | dict(law.reported)}, 0.4, tolerance=0.004)
    table, oracle = table.query("scale == 'difference'"), Oracle(JointLaw(law, dependence))
    everyone = np.ones(3, bool)
    assert_agrees(table, estimands(oracle.independent(0.4), oracle.independent(0), everyone))


def test_a_family_that_omits_part_of_the_contract_fails_when_it_is_defined():
    with pytest.raises(TypeError, match="does not define words"):

        class Nameless(autog.families.Family):
            name = "nameless"
