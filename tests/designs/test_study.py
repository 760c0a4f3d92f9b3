"""One study with every design feature, from its config to its numbers and its report's words."""

import warnings
from dataclasses import replace

import pandas as pd
import pytest
from designs.running import run_study, table, words
from designs.villages import CAP, VILLAGES, tables, write_study

import autog
from autog.report import sections
from autog.report.phrasing import Phrasing
from autog.report.wording import named
from autog.study.config.analysis import DesignConfig

TERMS = ["spline(age, 3)", "any_neighbor(a)"]
KEYS = {
    "context": ["village"],
    "clusters": "village",
    "at_risk": "susceptible",
    "direction": "named",
    "share_of": "named",
    "nomination_cap": CAP,
    "terms": TERMS,
    "eligible": "offered",
    "covariate_source": "observed",
    "policies": {"staged": {"two_stage": "village", "chosen": 0.5, "within": 0.8}},
    "models": {
        "main": {},
        "second": {
            "outcome": "z",
            "context": [],
            "share_of": "analyzed",
            "tie_types": "kind",
            "terms": ["neighbors(a, kin)"],
        },
    },
    "design": {"assignment": "randomized", "sampling": "chain-referral"},
    "report": {"unit": ["adult", "adults"], "labels": {"a": "vaccination", "y": "measles"}},
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return run_study(write_study(tmp_path_factory.mktemp("villages"), **KEYS))


@pytest.fixture(scope="module")
def blocks(results):
    return [block for section in sections.ALL for block in section(results)]


def test_the_config_gives_the_numbers_of_the_api(results):
    units, reports = tables()
    units["total"] = units["id"].map(reports["source"].value_counts()).fillna(0)
    with warnings.catch_warnings(action="ignore", category=autog.AutogWarning):
        model = autog.NetworkModel(
            units,
            reports[reports["target"].isin(units["id"])],
            treatment="a",
            outcome="y",
            covariates=["age"],
            named_total="total",
            **{key: KEYS[key] for key in ("context", "clusters", "at_risk", "direction", "terms")},
        )
        fit = model.fit(seed=5)
        options = {"eligible": "offered", "covariate_source": "observed", "seed": 5}
        expected = pd.concat(
            fit.effects(policy, draws=30, tolerance=0.01, **options)
            for policy in (0.5, autog.Policy.two_stage("village", 0.5, 0.8))
        )
    found = results.effects.query("model == 'main' and method == 'pseudolikelihood'")
    for column in ("allocation", "estimate", "ci_low", "ci_high"):
        assert list(found[column]) == pytest.approx(list(expected[column]), abs=1e-9)


def test_the_methods_describe_what_was_used(results, blocks):
    units, reports = tables()
    at_cap = (reports["source"].value_counts() == CAP).sum()
    strangers = (~reports["target"].isin(units["id"])).sum()
    text = words(results, blocks)
    for phrase in [
        f"village ({VILLAGES} levels) as context",
        "standard deviation of 2.5 on the log odds",
        "cluster-robust sandwich",
        f"eligible for treatment: {units['offered'].sum()} (",
        "modeled only in those at risk",
        "those that each adult named",
        f"Of {len(reports):,} nominations, {strangers} (",
        f"at most {CAP}, and {at_cap} (",
        "cubic spline in age with 3 knots",
        "whether any neighbor was treated",
        "chooses each level of village with probability 50%",
        "each eligible adult is treated with probability 50%",
    ]:
        assert phrase in text
    assert "person" not in text


def test_caveats_follow_the_design(results, blocks):
    stated = words(results, blocks)
    assert "Here randomization ensures this" in stated
    assert "this chain-referral sample" in stated
    design = DesignConfig(assignment="observational", sampling="census")
    other = replace(results, config=results.config.model_copy(update={"design": design}))
    stated = words(other, [*sections.summary(other), *sections.assumptions(other)])
    assert "only if no confounder was missed" in stated
    assert "A census" in stated
    assert "randomiz" not in stated
    assert "referral" not in stated


def test_one_warning_names_every_policy_that_the_data_hardly_contain(tmp_path):
    units, _ = tables()
    rare = units.assign(a=units["a"] * (units["age"] < 25)).to_csv(index=False)
    keys = {"allocations": [1], "policies": {"most": {"top": 0.95}}}
    found = run_study(write_study(tmp_path, units=rare, **keys)).warnings
    (message,) = (
        one.message for one in found if (one.code, one.method) == ("thin_exposure", "coding")
    )
    assert "allocation 1 (" in message
    assert "; most (" in message


def test_outcomes_share_a_table_that_marks_the_primary(results, blocks):
    outcomes = table(blocks, "outcomes")
    assert [heading for heading, _ in outcomes.row_groups()] == [
        "main (primary): vaccination on measles, risk difference",
        "second: vaccination on z, risk difference",
    ]


def test_levels_stay_out_of_the_report_and_every_exposure_is_in_it(results, blocks):
    assert results.coefficients["term"].str.startswith("village[").any()
    listed = table(blocks, "coefficients")
    assert not listed.data["term"].str.contains("village").any()
    assert f"the {VILLAGES} levels of village are not shown" in listed.note
    key_terms = set(table(blocks, "outcome_model").data["term"])
    assert {"any_neighbor(a)", "neighbors(a, kin)"} <= key_terms


def test_the_baseline_counts_events_among_those_at_risk(blocks):
    at_risk = tables()[0].query("susceptible == 1")
    cells = table(blocks, "baseline").data.query("group == 'All' and level == 'Yes'")
    cells = cells.set_index("variable")
    assert cells.loc["susceptible", "count"] == len(at_risk)
    assert cells.loc["y", "count"] == at_risk["y"].sum()
    assert cells.loc["y", "percent"] == pytest.approx(100 * at_risk["y"].mean())


def test_a_small_count_is_hidden_also_when_it_is_the_remainder(results):
    ineligible = int((tables()[0]["offered"] == 0).sum())
    report = results.config.report.model_copy(update={"min_cell": ineligible + 1})
    strict = replace(results, config=results.config.model_copy(update={"report": report}))
    assert "for treatment: all but fewer than" in words(strict, sections.methods(strict))


def test_labels_replace_marked_names_only():
    text = Phrasing({"y": "price", "people": "residents"}).text(f"people: {named('y', 'z')}")
    assert text == f"people: {named('price', 'z')}"
