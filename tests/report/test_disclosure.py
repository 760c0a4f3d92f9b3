"""Synthetic studies go through cleaning, and a reader tries to undo what their files hide."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from report.made_up import blocks, made_up
from scipy.optimize import LinearConstraint, milp

from autog.pipeline.plan import plan_jobs
from autog.report import Publisher, sections
from autog.report.blocks import Figure
from autog.report.sections import design
from autog.report.sections.supplement import _recodes
from autog.storage import store
from autog.study.cleaning import clean_units
from autog.study.disclosure import public_results, write_public_tables
from autog.study.disclosure.ids import Roster
from autog.study.layout import Layout
from autog.study.results import StudyWarning
from autog.study.ties import build_ties

PLACE = np.arange(500)
NO_TIES = pd.DataFrame({"source": [], "target": []}, dtype="str")
RECRUITER = PLACE // 3 + 1  # Of person PLACE + 1: tied to their recruits, and not among them.


@pytest.mark.parametrize(
    ("name", "ids", "levels", "expected"),
    [
        ("chain", [f"P{n}" for n in PLACE], [f"p{n // 250}" for n in PLACE], True),
        ("chain", [f"P{n:03}" for n in PLACE], [f"P90{n % 3}" for n in PLACE], True),
        ("chain", PLACE + 1, PLACE // 100 * 100 + 1, True),
        ("chain", [f"{n + 1:04}" for n in PLACE], PLACE // 100 * 100 + 1, True),
        ("household", PLACE + 1, PLACE // 2 * 2 + 1, True),
        ("chain", PLACE * 97 + 10_000, (PLACE + 1) % 3 * 970 + 10_000, True),
        ("seed_id", PLACE + 1, PLACE // 250 * 250 + 1, True),
        ("seed", PLACE + 1, PLACE % 10 + 1, True),
        ("village", PLACE + 1, PLACE // 25 + 1, False),
        ("village", PLACE + 1, PLACE % 20 + 1, False),
        ("village", PLACE + 1, PLACE // 25 * 10 + 110, False),
        ("year", PLACE + 2001, PLACE // 100 + 2001, False),
        ("head_schooling", PLACE + 1, PLACE // 100 * 4 + 4, False),
        ("site", [f"P{n:03}" for n in PLACE], [f"S{n % 20:02}" for n in PLACE], False),
    ],
)
def test_ids_are_told_from_other_levels(name, ids, levels, expected):
    column = pd.Series(levels, name=name).astype(str).astype("category")
    found = Roster(pd.Series(ids).astype(str), NO_TIES).id_levels(column)
    assert found == (list(column.cat.categories) if expected else [])


def test_recruiters_are_known_by_their_ties():
    ids = pd.Series(PLACE + 1).astype(str)
    column = pd.Series(RECRUITER * 2, name="by").astype(str).astype("category")
    ties = pd.DataFrame({"source": ids, "target": column.astype(str)})
    assert Roster(ids, ties).id_levels(column)
    assert not Roster(ids, NO_TIES).id_levels(column)


def people_table(size=60):
    place = np.arange(size)
    return pd.DataFrame(
        {
            "id": [f"P{7000 + n}" for n in place],
            "infection": (place % 3 == 0) * 1.0,
            "jail": place % 2,
            "age": 20.0 + place * 7 % 41,
            "school": np.where(place % 5 < 2, "high", "low"),
        }
    )


def studied(folder, people, level="high", keep=None, isolates=0, **settings):
    """Made-up estimates, which name `level` of `school`, over the real cleaning of `people`."""
    ids = people["id"].to_numpy()[isolates:]
    people.to_csv(folder / "units.csv", index=False)
    pd.DataFrame({"source": ids[1:], "target": ids[:-1]}).to_csv(folder / "ties.csv", index=False)
    results = made_up(
        schooling=level,
        units={"path": str(folder / "units.csv"), "id": "id", "keep": keep or {}},
        ties={"path": str(folder / "ties.csv"), "source": "source", "target": "target"},
        **settings,
    )
    models = {}
    for name, model in results.models.items():
        units = clean_units(results.config, name)
        ties = build_ties(results.config, units)
        ends = pd.concat([ties.ties["source"], ties.ties["target"]]).value_counts()
        degrees = ends.reindex(units.units["id"], fill_value=0)
        models[name] = replace(model, units=units, ties=ties, degrees=degrees)
    subgroups = results.effects["subgroup"].str.replace("high", level)
    return replace(results, models=models, effects=results.effects.assign(subgroup=subgroups))


def everything_public(results, folder):
    """The report's words, and the text of each CSV and LaTeX file outside private/."""
    layout = Layout(folder / "results")
    jobs = plan_jobs(results.config)
    for job in ("network", "main"), ("g_compute", "main"):
        jobs[job].write(layout.settings(*job))
    for name, model in results.models.items():
        store.write_record(vars(model.units), layout.stored("clean", name))
        store.write_record(vars(model.ties), layout.stored("network", name))
    values = vars(results) | {"warnings": [vars(warning) for warning in results.warnings]}
    stored = write_public_tables(layout, layout, ["main"], results.config.report.min_cell, values)
    assert stored["coefficients"] is results.coefficients
    undrawn = [block for block in blocks(public_results(results)) if not isinstance(block, Figure)]
    publisher = Publisher(layout.output)
    publisher.export(undrawn)
    files = [layout.coefficients, layout.effects, *layout.output.glob("tables/*")]
    return "\n".join(
        [
            publisher.show(undrawn).striptags(),
            str(stored["warnings"]),
            *(f.read_text() for f in files),
        ]
    )


@pytest.mark.parametrize("prefix", ["P", ""])
def test_no_id_is_public_and_no_number_changes(tmp_path, prefix):
    people = people_table().assign(id=lambda table: prefix + table["id"].str[1:])
    seeds = list(people["id"][[0, 20, 40]])
    people["school"] = people["origin"] = np.repeat(seeds, 20)
    people.loc[50:, "origin"] = people["id"][50]
    results = studied(
        tmp_path,
        people,
        level=seeds[1],
        keep={"origin": seeds},
        columns={"school": {"levels": seeds}},
        terms=[f"jail:school[{seeds[1]}]"],
        subgroups=["school"],
        policies={"one": {"rule": "school", "levels": [seeds[2].lower()]}},
    )
    doubt = StudyWarning("main", None, "fit", f"Nobody with school = {seeds[0]}, {seeds[2]} was.")
    results = replace(results, warnings=(doubt,))
    shown = everything_public(results, tmp_path)
    assert not [seed for seed in seeds if seed in shown.upper()]
    assert "Nobody with school = unnamed A, unnamed C was." in shown
    assert "“school” that are ids were renamed" in shown
    key = pd.read_csv(tmp_path / "results/private/level_names.csv", dtype=str)
    assert list(key["level"]) == seeds
    written = pd.read_csv(tmp_path / "results/coefficients.csv")
    assert "neighbors(school[unnamed B])" in set(written["term"])
    assert np.allclose(written["estimate"], results.coefficients["estimate"])


@pytest.mark.parametrize("rare", ["monastery", "abbey"])  # The second sorts first: the reference.
def test_a_rare_level_has_no_name_and_no_estimate(tmp_path, rare):
    people = people_table()
    people.loc[7, "school"] = rare
    results = studied(
        tmp_path,
        people,
        level="monastery" if rare == "monastery" else "high",
        subgroups=["school"],
        policies={"one": {"rule": "school", "levels": [rare]}, "lottery": {"bernoulli": 0.2}},
        report={"min_cell": 5},
    )
    doubt = StudyWarning("main", None, "clean", "In the column age, 2 values look like a code.")
    shown = everything_public(replace(results, warnings=(doubt,)), tmp_path)
    assert rare not in shown
    assert "age, fewer than 5 values" in shown
    assert "one (— treated)" in shown
    written = pd.read_csv(tmp_path / "results/coefficients.csv")
    assert set(written["variable"]) == {"age", "infection"}
    assert set(written.loc[written["estimate"].isna(), "term"]) == (
        {"school[unnamed A]"} if rare == "monastery" else {"school[high]", "Intercept"}
    )
    effects = pd.read_csv(tmp_path / "results/effects.csv")
    assert not effects["subgroup"].str.contains("unnamed").any()
    assert "school=low" in set(effects["subgroup"])
    assert effects["allocation"].isna().equals(effects["policy"] == "one")


def test_prose_gives_no_count_to_subtract(tmp_path):
    people = people_table().assign(able=1)
    people.loc[:1, "age"] = np.nan
    people.loc[(people["jail"] == 0) & (people.index > 4), "able"] = 0
    settings = {"models": {"main": {"covariates": ["school"]}, "aged": {}}, "eligible": "able"}
    plain = studied(tmp_path, people, isolates=2, **settings)
    hidden = studied(tmp_path, people, isolates=2, report={"min_cell": 5}, **settings)
    for results, is_exact in [(plain, True), (hidden, False)]:
        _, paragraph, *_ = sections.people(results)
        assert ("has 58 people" in paragraph.text) == is_exact
        assert ("33 (55%)" in design.eligibility(results)) == is_exact
        assert (design.fitted_units(results, 58) == "58 people") == is_exact


GROUPS = {"low": ["none", "primary"], "high": ["secondary", "college"]}
YEARS = [*GROUPS["low"], *GROUPS["high"]]
# Every kind of person, as far as the tables of counts can tell them apart.
KINDS = pd.DataFrame(
    product([0, 1], [0, 1, np.nan], [1, np.nan], [*YEARS, None]),
    columns=["jail", "infection", "age", "years"],
)


def random_people(random, size=90):
    people = people_table(size).drop(columns="school")
    people["jail"], people["infection"] = random.integers(2, size=(2, size)).astype(float)
    people["years"] = random.choice(YEARS, size, p=random.dirichlet([3, 0.6, 3, 0.6]))
    people.loc[:15, "years"] = ["none", "secondary"] * 8
    for column in ("infection", "age", "years"):
        gaps = random.choice(size, random.choice([0, 0, 1, 2, 4, 7, 12, 20]), replace=False)
        people.loc[gaps, column] = np.nan
    return people


def two_miss_age(random):
    """The reasons for exclusion are 2, 10 and 8, and the 8 are all who miss their schooling."""
    people = people_table(90).assign(years=random.choice(YEARS, 90)).drop(columns="school")
    for column, first, last in [("infection", 0, 9), ("age", 10, 11), ("years", 12, 19)]:
        people.loc[first:last, column] = np.nan
    return people


def published_counts(folder, people):
    """For each count in the files: who it counts among `people`, and the number or NaN."""
    school = people["years"].map({year: to for to, years in GROUPS.items() for year in years})
    people = people.assign(school=school)
    kept = people[["infection", "age", "school"]].notna().all(axis=1)
    everyone = kept | True
    left = everyone
    for step, count in pd.read_csv(folder / "exclusions.csv")[["step", "count"]].to_numpy():
        if step.startswith("Missing"):
            gone = left & people[step.split()[1]].isna()
            left = left & ~gone
            yield gone, count
        else:
            yield kept if step == "Analyzed" else everyone, count
    groups = {"All": kept, "Excluded": ~kept}
    groups |= {"Untreated": kept & (people["jail"] == 0), "Treated": kept & (people["jail"] == 1)}
    for row in pd.read_csv(folder / "baseline.csv").to_dict("records"):
        group, level = groups[row["group"]], row["level"]
        if row["variable"] == "People":
            yield group, row["count"]
        elif isinstance(level, str):
            values = people[row["variable"]]
            has = values == {"No": 0, "Yes": 1}.get(level, level)
            yield group & (values.isna() if level == "value missing" else has), row["count"]
            if row["percent"] > 0:
                yield group & values.notna(), round(100 * row["count"] / row["percent"])
    recodes = pd.read_csv(folder / "recodes.csv", keep_default_na=False, na_values=[""])
    for origin, count in recodes[["from", "count"]].to_numpy():
        yield people["years"].isna() if origin == "(missing)" else people["years"] == origin, count


def is_determined(who, truth, known):
    """Whether no table of people agrees with the files and gives `who` another count."""
    return not any(
        milp(np.zeros(len(who)), constraints=[known, other], integrality=1).success
        for other in (LinearConstraint(who, lb=truth + 1), LinearConstraint(who, ub=truth - 1))
    )


def test_no_small_count_follows_from_the_exported_files(tmp_path):
    random = np.random.default_rng(3)
    small = means = 0
    for people in [two_miss_age(random), *(random_people(random) for _ in range(9))]:
        columns = {"school": {"from": "years", "recode": GROUPS}}
        results = studied(tmp_path, people, columns=columns, report={"min_cell": 5})
        Publisher(tmp_path).export([*sections.people(results), *_recodes(results)])
        kinds, counts = zip(*published_counts(tmp_path / "tables", KINDS), strict=True)
        truths = [who.sum() for who, _ in published_counts(tmp_path / "tables", people)]
        kinds, counts = np.array(kinds, float), np.array(counts, float)
        shown = ~np.isnan(counts)
        assert list(counts[shown]) == list(np.array(truths)[shown])
        known = LinearConstraint(kinds[shown], counts[shown], counts[shown])
        for who, truth in zip(kinds, truths, strict=True):
            if 0 < truth < 5:
                assert not is_determined(who, truth, known)
                small += 1

        # Ages are whole numbers, so the mean times the number of values is one.
        ages = results.primary.units.excluded["age"]
        baseline = pd.read_csv(tmp_path / "tables/baseline.csv")
        mean = baseline.query("variable == 'age' and group == 'Excluded'")["mean"].max()
        if 0 < ages.isna().sum() < 5 and not np.isnan(mean):
            assert mean == pytest.approx(ages.mean(), abs=0.5)
            decimals = len(f"{mean:.12g}".partition(".")[2])
            for size in range(len(ages) - 4, len(ages)):
                assert abs(round(mean * size) / size - mean) <= 0.5001 * 10**-decimals
            means += 1
    assert small > 15
    assert means > 0
