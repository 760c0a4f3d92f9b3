"""Outcomes of a few codes, and what messages offer to paste."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import autog
from autog.errors import AutogWarning, DataError, suggest
from autog.hints import quoted
from autog.study.check import check_study
from autog.study.config.plain_yaml import parse_yaml

RING = pd.DataFrame({"source": np.arange(100), "target": (np.arange(100) + 1) % 100})


def units_with(counts):
    y = np.repeat(list(counts), list(counts.values()))
    return pd.DataFrame({"id": np.arange(100), "a": np.arange(100) % 2, "y": y})


def model_with(counts, **settings):
    return autog.NetworkModel(units_with(counts), RING, treatment="a", outcome="y", **settings)


@pytest.mark.parametrize(
    ("counts", "strays"),
    [
        ({1: 40, 2: 57, 3: 3}, "3"),
        ({0: 80, 1: 17, 2: 3}, "2"),
        ({0: 90, 1: 3, 9: 7}, "9"),
        ({0: 40, 1: 35, 8: 10, 9: 15}, "8, 9"),
        ({-1: 4, 0: 50, 1: 46}, "-1"),
        ({1: 50, 2: 45, 3: 3, 4: 2}, "3, 4"),
    ],
)
def test_yes_no_with_stray_codes_is_refused_unless_declared(counts, strays):
    with pytest.raises(DataError, match=f"which have {strays}\\. .*gaussian") as refusal:
        model_with(counts)
    assert ("negative_binomial" in str(refusal.value)) == (min(counts) >= 0)
    assert model_with(counts, families={"y": "gaussian"}).warnings == ()


@pytest.mark.parametrize("counts", [{1: 30, 2: 40, 3: 30}, {0: 70, 1: 22, 2: 5, 3: 2, 4: 1}])
def test_other_outcomes_of_a_few_whole_numbers_draw_a_warning(counts):
    with pytest.warns(AutogWarning, match="whole numbers.*negative_binomial.*gaussian.*yes/no"):
        model_with(counts)
    assert model_with(counts, families={"y": "poisson"}).warnings == ()


def test_measurements_draw_no_warning():
    assert model_with(dict.fromkeys(range(20), 5)).warnings == ()
    assert model_with({0.5: 30, 1.5: 40, 2.5: 30}).warnings == ()


def test_a_config_and_impute_refuse_stray_codes_too(study):
    study.write("units.csv", units_with({1: 40, 2: 57, 3: 3}).to_csv(index=False))
    study.write("ties.csv", RING.to_csv(index=False))
    with pytest.raises(DataError, match="stray codes"):
        check_study(study.config(covariates=[]))
    with pytest.raises(DataError, match="all but 3 units"):
        autog.impute(units_with({1: 20, 2: 27, 3: 3, np.nan: 50}), RING, treatment="a", outcome="y")


def lines_offered(study, cells, name="a", **keys):
    people = pd.DataFrame({"id": range(len(cells)), name: cells, "y": np.arange(len(cells)) % 2})
    with pytest.raises(DataError) as refusal:
        study.people(people.to_csv(index=False), treatment=name, covariates=[], **keys)
    return [parse_yaml(line) for line in re.findall(r"`(\w+: .*?)`", str(refusal.value))]


def test_no_value_is_offered_as_the_one_that_counts(study):
    blank = {"columns": {"a": {"positive": ["..."]}}}
    assert lines_offered(study, ["Checked", "Unchecked"]) == [blank]
    assert lines_offered(study, [1, 2, 9]) == [{"missing": {"a": ["9"]}}, blank]
    assert lines_offered(study, [0, 2.5, 7, 12]) == [{"columns": {"a": {"cut": ["..."]}}}]
    for key in ("positive", "cut"):
        with pytest.raises(DataError, match=r"'\.\.\.'"):
            study.people(columns={"a": {key: ["..."]}})


def test_the_offered_missing_codes_can_be_pasted(study):
    name, cells = "Q1: treated, ever? [#2]", ["yes", "no", "Don't know", "skip"]
    [line] = lines_offered(study, cells, name, units={"missing": {name: ["skip"]}})
    assert list(study.people(treatment=name, covariates=[], units=line).units[name]) == [1, 0]


@given(st.text(max_size=8) | st.sampled_from(["null", "-", "-9", "a: b", "~", "..."]))
def test_quoted_text_reads_back(text):
    assert parse_yaml(f"k: {{{quoted(text)}: [{quoted(text)}]}}") == {"k": {text: [text]}}


@pytest.mark.parametrize(
    ("typed", "other"),
    [
        ("checked", "Unchecked"),
        ("unemployed", "employed"),
        ("symptomatic", "asymptomatic"),
        ("HIV+", "HIV-"),
        ("seropositive", "seronegative"),
        ("<5", ">5"),
        ("arm A", "arm B"),
        ("wave1", "wave2"),
    ],
)
def test_a_level_is_not_corrected_to_another_meaning(study, typed, other):
    with pytest.raises(DataError, match=r"never occurs\. Choose from"):
        study.with_x([other, "else", other], columns={"x": {"positive": [typed]}})


@pytest.mark.parametrize("typed", ["injektion", "injecton", "injcetion", "in jection"])
def test_a_slip_of_typing_is_corrected(typed):
    assert suggest(typed, ["sex", "Injection"]) == "Did you mean 'Injection'?"
