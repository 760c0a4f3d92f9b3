import json

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from autog.errors import ConfigError, DataError
from autog.study.check import check_study
from autog.study.policies import build_policy, rule_levels


def cells(cleaned):
    return [(c["from"], c["to"], c["count"]) for c in cleaned.summary["crosstabs"][-1]["cells"]]


@pytest.mark.parametrize("role", ["a", "y"])
@pytest.mark.parametrize("levels", [(1, 2), ("case", "control")])
def test_two_values_that_are_not_plain_need_the_level_named(study, role, levels):
    frame = pd.DataFrame({"id": [1, 2, 3], "a": [0, 1, 1], "y": [0, 1, 1], "x": [1, 2, 4]})
    text = frame.assign(**{role: [*levels, levels[0]]}).to_csv(index=False)
    with pytest.raises(DataError, match=f"column '{role}'.*must be 0/1 or yes/no.*positive"):
        study.people(text)
    named = study.people(text, columns={role: {"positive": levels[0]}})
    assert list(named.units[role]) == [1, 0, 1]


def test_a_stray_code_does_not_make_a_binary_outcome_gaussian(study):
    text = "id,a,y,x\n1,0,0,1\n2,1,1,2\n3,1,9,4\n"
    with pytest.raises(DataError, match="holds '0', '1', '9'"):
        study.people(text)
    assert list(study.people(text, units={"missing": {"y": 9}}).units["y"]) == [0, 1]


def test_an_outcome_left_with_one_and_two_is_refused(study):
    with pytest.raises(DataError, match="two values among the people kept"):
        study.people("id,a,y,x\n1,0,1,1\n2,1,2,2\n3,1,3,\n")


def test_recode_merges_levels_in_the_declared_order(study):
    recode = {"x": {"recode": {"low": ["none", "primary"], "high": ["college"]}}}
    cleaned = study.with_x(["College", "None", " primary", "", "college"], columns=recode)
    assert list(cleaned.units["x"]) == ["high", "low", "low", "high"]
    assert list(cleaned.units["x"].cat.categories) == ["low", "high"]
    assert cells(cleaned) == [
        ("none", "low", 1),
        ("primary", "low", 1),
        ("college", "high", 2),
        ("(missing)", "(missing)", 1),
    ]


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"recode": {"p": ["red"], "q": ["green"]}}, "row 4: `recode` does not account for 'blue'"),
        ({"recode": {"p": ["red", "blue"], "q": ["RED", "green"]}}, "in two levels"),
        ({"levels": ["red", "green"]}, "does not account for 'blue'"),
        ({"positive": ["red"]}, "does not account for 'blue', 'green'"),
        ({"positive": ["red"], "negative": ["green"]}, "does not account for 'blue'"),
        ({"positive": ["rad"]}, "never occurs. Did you mean 'red'"),
        ({"cut": [3]}, "expected numbers"),
        ({"any_of": ["a", "x"]}, "must be 0/1 or yes/no"),
        ({"from": "id"}, "it is the id column"),
        ({"from": "xx"}, "no column 'xx'. Did you mean 'x'"),
    ],
)
def test_every_level_must_be_accounted_for(study, rule, message):
    with pytest.raises(DataError, match=message):
        study.with_x(["red", "green", "blue", "red"], columns={"x": rule})


def test_a_cut_starts_its_level(study):
    cleaned = study.with_x([17, 18, 29.9, 30, 64], columns={"x": {"cut": [18, 30]}})
    assert list(cleaned.units["x"].cat.codes) == [0, 1, 1, 2, 2]
    assert [label for label, _, _ in cells(cleaned)] == [
        "under 18",
        "18 to under 30",
        "30 and over",
    ]
    with pytest.raises(DataError, match="must rise"):
        study.with_x([17, 18], columns={"x": {"cut": [30, 18]}})


ANSWER = st.sampled_from([True, False, None])


@given(st.lists(st.tuples(ANSWER, ANSWER, ANSWER), max_size=12), st.sampled_from(["any", "all"]))
def test_any_and_all_follow_three_valued_logic(new_study, answers, kind):
    tests = pd.DataFrame([(True,) * 3, (False,) * 3, *answers], columns=[*"pqr"], dtype="boolean")
    p, q, r = (tests[name] for name in tests)
    expected = p | q | r if kind == "any" else p & q & r
    frame = tests.assign(id=tests.index, a=tests.index % 2)
    cleaned = new_study().people(
        frame.to_csv(index=False), columns={"y": {f"{kind}_of": [*"pqr"]}}, covariates=[]
    )
    found = dict(zip(cleaned.units["id"].astype(int), cleaned.units["y"], strict=True))
    assert found == expected.dropna().to_dict()
    assert sum(count for _, _, count in cells(cleaned)) == len(frame)


def test_each_exclusion_counts_once_under_its_first_reason(study):
    cleaned = study.people(
        "id,a,y,x,age\n1,0,1,1,20\n2,1,0,2,30\n3,,,3,40\n4,NA,1,,50\n5,1,1,99,60\n6,1,,1,17\n",
        units={"missing": {"x": [99]}, "keep": {"age": {"at_least": 18}}},
    )
    assert [tuple(step.values()) for step in cleaned.summary["flow"]] == [
        ("age < 18", 1, 5),
        ("Missing y", 1, 4),
        ("Missing a", 1, 3),
        ("Missing x", 1, 2),
    ]
    assert cleaned.reasons.to_numpy().tolist() == [
        ["3", "Missing y", True],
        ["4", "Missing a", True],
        ["5", "Missing x", True],
        ["6", "age < 18", False],
    ]
    assert cleaned.summary["variables"]["y"]["missing"] == 2


@pytest.mark.parametrize(
    ("values", "suspicious"),
    [
        ([18, 30, 65, 99], True),
        ([18, 30, 65, -9], True),
        ([1, 2, 5, 9], True),
        (["low", "high", "low", "Don't know"], True),
        ([18, 60, 95, 99], False),
        ([0, 3, 6, 9], False),
        ([-1, -0.5, 0.2, 3], False),
    ],
)
def test_undeclared_missing_codes_draw_a_warning(study, values, suspicious):
    assert bool(study.with_x(values).warnings) == suspicious
    assert study.with_x(values, units={"missing": {"x": []}}).warnings == ()


def test_levels_keep_their_symbols(study):
    assert list(study.with_x(["10² m²", "½", "½"]).units["x"]) == ["10² m²", "½", "½"]


def test_na_is_a_value_where_the_config_says_so(study):
    regions = ["EU", "NA", "AS", "EU"]
    assert len(study.with_x(regions).units) == 3
    assert list(study.with_x(regions, units={"missing": {"x": []}}).units["x"]) == regions
    assert list(study.with_x(regions, columns={"x": {"levels": regions[:3]}}).units["x"]) == regions


@pytest.mark.parametrize(
    ("values", "keys", "message"),
    [
        ([f"n{i % 51}" for i in range(60)], {}, "51 levels"),
        (["Ann", "Bo", "Cy"], {}, "column of ids or names"),
        ([3, 3], {}, "the same value"),
        (["", ""], {}, "nobody is left"),
        ([1, 2.5], {"families": {"x": "poisson"}}, "row 3: .*whole numbers"),
        ([1, 2, 3], {"families": {"x": "binary"}}, "may have 2 values"),
        ([2, 0], {"families": {"y": {"family": "poisson", "exposure": "x"}}}, "above 0"),
        ([0.5, 50], {"policies": {"p": {"probabilities": "x"}}}, "between 0 and 1"),
        ([1, 2], {"policies": {"p": {"fixed": "x"}}}, "policy 'p' must be 0/1"),
        (["s", "m"], {"policies": {"p": {"top": 0.5, "by": "x"}}}, "expected numbers"),
        ([1, 2], {"population": "x"}, "the population must be 0/1"),
        (range(60), {"subgroups": "x"}, "may have 50 values"),
        ([1, 2], {"units": {"missing": {"xx": [9]}}}, "no column 'xx'"),
    ],
)
def test_columns_must_suit_their_use(study, values, keys, message):
    with pytest.raises(DataError, match=message):
        study.with_x(values, **keys)


def test_columns_of_policies_and_subgroups_arrive_typed(study):
    keys = {
        "families": {"y": {"family": "poisson", "exposure": "time"}, "x": "categorical"},
        "policies": {
            "chance": {"probabilities": "p"},
            "north": {"rule": "site", "levels": ["north"]},
            "adults": {"rule": "adult", "levels": ["yes"]},
        },
        "population": "adult",
        "subgroups": ["site"],
    }
    units = study.people(
        "id;a;y;x;time;p;site;adult\n1;0;3;10;1,5;0,1;North;yes\n2;1;0;9;2;1;South;no\n"
        "3;1;5;9;2;1;North;no\n",
        **keys,
    ).units
    assert units.drop(columns=["id", "a"]).iloc[0].tolist() == [3, "10", 1.5, 0.1, "North", 1]
    assert list(units["x"].cat.categories) == ["9", "10"]
    policies = study.config(**keys).policies
    assert rule_levels("north", policies["north"], units) == ["North"]
    assert rule_levels("adults", policies["adults"], units) == [1]
    with pytest.raises(ConfigError, match="nobody has 'north'"):
        rule_levels("north", policies["north"], units[1:2])


def test_each_kind_of_policy_is_built(study):
    from autog import Policy

    kinds = {
        "b": ({"bernoulli": 0}, Policy.bernoulli(0, name="b")),
        "p": ({"probabilities": "a"}, Policy.probabilities("a", name="p")),
        "e": ({"exactly": 2}, Policy.exactly(2, name="e")),
        "f": ({"fixed": "a"}, Policy.fixed("a", name="f")),
        "t": ({"top": 0.5, "by": "x"}, Policy.top(0.5, by="x", name="t")),
        "r": ({"rule": "x", "below": 4}, Policy.rule("x", below=4, name="r")),
        "o": ({"observed": True}, Policy.observed(name="o")),
    }
    policies = {name: keys for name, (keys, _) in kinds.items()}
    units = study.people(policies=policies).units
    for name, policy in study.config(policies=policies).policies.items():
        assert build_policy(name, policy, units) == kinds[name][1]


def test_summaries_and_warnings_hold_no_id_and_no_persons_value(study):
    study.write(
        "units.csv",
        "id,a,y,x,age\nzq1,1,1,7351.5,41.37\nzq2,0,1,7352.5,52.37\nzq3,1,0,9999,63.37\n"
        "zq4,0,,7354.5,74.37\nzq5,0,0,7355.5,85.37\n",
    )
    study.write("ties.csv", "source,target,w\nzq1,zq2,7356\nzq2,zq4,1\nzq3,zq9,1\nzq1,zq1,1\n")
    study.write("set.txt", "zq1\nzq4\n")
    keys = {
        "units": {"keep": {"id": ["zq1", "zq2", "zq3", "zq4"]}},
        "columns": {"old": {"from": "age", "cut": [50]}},
        "covariates": ["x", "old"],
        "stable_set": "set.txt",
    }
    people, ties = study.people(**keys), study.ties(**keys)
    assert len(people.warnings + ties.warnings) == 4
    public = json.dumps([people.summary, people.warnings, ties.summary, ties.warnings])
    assert not [secret for secret in ("zq", "735", ".37", "9999") if secret in public]


def test_check_describes_each_sample_once_and_checks_every_model(study):
    text = check_study(study.config(models={"one": {}, "two": {"isolates": "include"}}))
    for line in ["People: 4 read, 4 kept", "Degrees: 0 to 2", "The same people and ties as one"]:
        assert text.count(line) == 1
    assert ["x", "covariate", "gaussian", "numbers"] in [line.split() for line in text.split("\n")]
    with pytest.raises(ConfigError, match=r"models\.two: .*xx"):
        check_study(study.config(models={"one": {}, "two": {"terms": ["a:xx"]}}))
    with pytest.raises(DataError, match="no column 'gone'"):
        check_study(study.config(columns={"unused": {"from": "gone"}}))
    with pytest.raises(DataError, match=r"no such file.*Did you mean 'units\.csv'"):
        check_study(study.config(units={"path": "unit.csv"}))
