"""From the keys for a study's design to the tables that the model takes."""

from pathlib import Path

import pytest
from designs.villages import KEYS, write_study

from autog.errors import AutogError
from autog.pipeline.plan import plan_jobs
from autog.study.check import check_study
from autog.study.cleaning import clean_units
from autog.study.config import NAMED_TOTAL, load_config
from autog.study.ties import build_ties

UNITS = "id,a,y,age\np1,1,1,20\np2,0,1,31\np3,1,0,45\np4,0,0,52\np5,1,1,\n"
REPORTS = """source,target,kind
p1,p2,sex
p1,p2,sex
p1,p2,drugs
p2,p1,sex
p3,p2,drugs
p1,stranger,sex
p1,stranger,drugs
p1,p5,sex
p1,p1,sex
p1,,
p3,p4,other
p3,another,other
p4,stranger,sex
stranger,p4,sex
"""
FILTERED = KEYS["ties"] | {"keep": {"kind": ["sex", "drugs"]}}


def cleaned(folder, **keys):
    config = write_study(folder, UNITS, REPORTS, **{"ties": FILTERED} | keys)
    people = clean_units(config, "main")
    ties = build_ties(config, people)
    return *ties.model_tables(people.units), ties.summary


def rows(table):
    return sorted(table.itertuples(index=False, name=None))


def test_everyone_named_counts_once_whether_surveyed_or_not(tmp_path):
    units, ties, summary = cleaned(tmp_path, direction="named", share_of="named", nomination_cap=3)
    assert rows(units[["id", NAMED_TOTAL]]) == [("p1", 3), ("p2", 1), ("p3", 1), ("p4", 1)]
    assert rows(ties) == [("p1", "p2"), ("p2", "p1"), ("p3", "p2")]
    assert summary["nominations"] == {"total": 6, "analyzed": 3, "at_cap": 1}
    assert (summary["ties"], summary["degrees"]) == (2, [1, 2, 1])


def test_the_cap_counts_strangers_whatever_a_mean_is_over(tmp_path):
    units, _, summary = cleaned(tmp_path, nomination_cap=3)
    assert summary["nominations"]["at_cap"] == 1
    assert NAMED_TOTAL not in units


def test_a_tie_keeps_each_of_its_types(tmp_path):
    _, ties, summary = cleaned(tmp_path, tie_types="kind")
    assert rows(ties) == [("p1", "p2", "drugs"), ("p1", "p2", "sex"), ("p2", "p3", "drugs")]
    assert summary["types"] == {"drugs": 2, "sex": 1}


def test_a_source_can_give_its_ties_a_type(tmp_path):
    sources = [
        KEYS["ties"] | {"keep": {"kind": [kind]}, "type": name}
        for kind, name in [("sex", "close"), ("other", "loose")]
    ]
    _, ties, _ = cleaned(tmp_path, ties=sources, tie_types="bond")
    assert rows(ties) == [("p1", "p2", "close"), ("p3", "p4", "loose")]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"context": ["age"]}, "two roles"),
        ({"context": ["vilage"]}, "'village'"),
        ({"share_of": "named"}, "needs `direction: named`"),
        ({"direction": "named", "share_of": "named", "neighbor_weights": "sum"}, "share_of: named"),
        ({"direction": "named", "tie_rule": "both"}, "only mutual ties"),
        ({"tie_types": "sort"}, "no column 'sort'"),
        ({"tie_types": "kind", "terms": ["neighbors(a, kinn)"]}, "'kin'"),
        ({"terms": ["spline(village)"], "context": ["village"]}, "needs a numeric"),
        ({"eligible": "age"}, "who is eligible must be 0/1"),
        ({"at_risk": "village"}, "who is at risk must be 0/1"),
        ({"policies": {"p": {"two_stage": "village", "chosen": 0.5}}}, "Give all three"),
        ({"report": {"labels": {"agee": "Age"}}}, "'age'"),
        ({"report": {"unit": "house"}}, "singular and the plural"),
    ],
)
def test_a_mistake_is_named_before_any_computing(tmp_path, keys, message):
    with pytest.raises(AutogError, match=message):
        check_study(write_study(tmp_path, **keys))


def test_check_shows_how_the_design_was_understood(tmp_path):
    terms = ["spline(age)", "log(age)", "age^2"]
    config = write_study(tmp_path, context=["village"], nomination_cap=2, terms=terms)
    text = " ".join(check_study(config).split())
    assert "village context categorical 60 levels" in text
    assert "named more than the `nomination_cap` of 2" in text


@pytest.mark.parametrize(
    ("change", "first"),
    [
        ({"context": ["village"]}, {"clean", "fit"}),
        ({"clusters": "village"}, {"clean", "fit"}),
        ({"at_risk": "susceptible"}, {"clean", "fit"}),
        ({"eligible": "offered"}, {"clean", "g_compute"}),
        ({"direction": "named"}, {"network", "fit"}),
        ({"tie_types": "kind"}, {"network", "fit"}),
        ({"nomination_cap": 3}, {"network", "fit"}),
        ({"design": {"assignment": "randomized"}, "report": {"labels": {"a": "A"}}}, set()),
    ],
)
def test_a_changed_setting_reruns_its_stages(tmp_path, change, first):
    before, after = (plan_jobs(write_study(tmp_path, **keys)) for keys in ({}, change))
    changed = {job[0] for job in after if before[job] != after[job]}
    assert changed & {"clean", "fit", "g_compute"} == first - {"network"}
    assert ("network" in changed) == bool(first)


def test_the_worked_analyses_load_and_the_docs_quote_them():
    root = Path(__file__).parents[2]
    page = (root / "docs" / "worked-analyses.md").read_text(encoding="utf-8")
    for name in (
        "china-insurance/villages",
        "korea-family-planning/villages",
        "delhi-hiv/incident",
    ):
        path = root / "data" / f"{name}.yaml"
        load_config(path)
        quoted = page.split(f"data/{name}.yaml")[1].split("```yaml\n")[1].split("```")[0]
        assert quoted in path.read_text(encoding="utf-8")
