"""People's values in several files or rows give the table that one tidy file gives."""

import numpy as np
import pandas as pd
import pytest

from autog.errors import ConfigError, DataError
from autog.study.cleaning.assembly.table import assemble
from autog.study.config import UnitsConfig

RNG = np.random.default_rng(0)
TIDY = pd.DataFrame(
    {"id": np.arange(12) + 1, "a": [0, 1] * 6, "y": [0, 0, 1] * 4, "x": RNG.integers(10, 60, 12)}
)


def save(study, name, frame, **options):
    study.write(name, frame.to_csv(index=False, **options))


def shuffled(frame):
    return frame.sample(frac=1, random_state=1)


def assert_tidy(cleaned, expected=TIDY):
    units = cleaned.units.astype({"id": int}).sort_values("id", ignore_index=True)
    units.columns = [name.split("_")[0] for name in units]
    pd.testing.assert_frame_equal(units[list(TIDY)], expected.reset_index(drop=True))


def codes(cleaned):
    return [warning.code for warning in cleaned.warnings]


def test_rows_as_ids(study):
    save(study, "units.csv", TIDY.drop(columns="id"))
    assert_tidy(study.people(units={"id": "row()"}))


def test_an_empty_row_cannot_shift_the_numbers(study):
    gap = TIDY.drop(columns="id").astype(float)
    gap.iloc[3] = np.nan
    gap.to_parquet(study.folder / "units.parquet")
    assert_tidy(study.people(units={"path": "units.parquet", "id": "row()"}), TIDY.drop(3))
    save(study, "units.csv", gap)
    with pytest.raises(DataError, match="row 5 is empty"):
        study.people(units={"id": "row()"})


def test_files_of_more_people(study):
    save(study, "units.csv", TIDY[:5])
    save(study, "south.csv", TIDY[5:][["x", "y", "a", "id"]].rename(columns=str.upper), sep=";")
    cleaned = study.people(units={"add_rows": "south.csv"}, context=["file()"])
    assert_tidy(cleaned)
    assert cleaned.units["file()"].value_counts().to_dict() == {"south.csv": 7, "units.csv": 5}
    assert study.folder / "south.csv" in study.config({"add_rows": "south.csv"}).input_files()


@pytest.mark.parametrize(
    ("south", "message"),
    [
        (TIDY[5:].rename(columns={"x": "age"}), "south.csv does not have it"),
        (TIDY[4:], "rows 6, '2 of south.csv'"),
    ],
)
def test_files_of_more_people_must_agree(study, south, message):
    save(study, "units.csv", TIDY[:5])
    save(study, "south.csv", south)
    with pytest.raises(DataError, match=message):
        study.people(units={"add_rows": "south.csv"})
    with pytest.raises(ConfigError, match="not of the format"):
        study.config({"add_rows": "south.dta"})


def test_pooled_files_cannot_label_one_code_in_two_ways(study):
    for name, rows, words in [("n.dta", TIDY[:6], "no yes"), ("s.dta", TIDY[6:], "yes no")]:
        rows.to_stata(study.folder / name, value_labels={"a": dict(enumerate(words.split()))})
    with pytest.raises(DataError, match="Code it alike"):
        study.people(units={"path": "n.dta", "add_rows": "s.dta"})


def test_a_file_of_more_values_is_read_with_its_own_keys(study):
    save(study, "units.csv", TIDY[["id", "a", "y"]])
    lab = TIDY[["id", "a"]].assign(x=TIDY["x"].mask(TIDY["id"] == 3, -1.5))
    save(study, "lab.csv", shuffled(lab[1:]).rename(columns={"id": "pid"}), sep=";", decimal=",")
    added = {"path": "lab.csv", "id": "pid", "missing": {"x": [-1.5]}}
    cleaned = study.people(units={"add_columns": added})
    assert_tidy(cleaned, TIDY.drop([0, 2]))
    assert codes(cleaned) == []
    assert "for 11 of 12 rows" in cleaned.summary["reading"][0]


def test_a_file_of_households_gives_each_member_its_values(study):
    save(study, "units.csv", TIDY.drop(columns="x").assign(home=TIDY["id"] % 3))
    save(study, "homes.csv", pd.DataFrame({"home": [2, 1, 0], "x": [12, 11, 10]}))
    cleaned = study.people(units={"add_columns": {"path": "homes.csv", "join_on": "home"}})
    assert_tidy(cleaned, TIDY.assign(x=10 + TIDY["id"] % 3))


@pytest.mark.parametrize(
    ("lab", "keys", "message"),
    [
        (TIDY[["x"]].assign(id=TIDY["id"] - 1), {}, "different starts"),
        (TIDY[["x"]].assign(id=TIDY["id"] + 100), {}, "only 0 of its 12 ids"),
        (TIDY[["x"]][1:], {"id": "row()"}, "11 rows for 12 people"),
        (TIDY.assign(a=1 - TIDY["a"]), {}, "other values for 12 people"),
        (TIDY[["id"]].assign(x=["1"] * 11 + ["1 2x"]), {}, "lab.csv, column 'x', row 13"),
    ],
)
def test_a_file_of_more_values_in_doubt_is_refused(study, lab, keys, message):
    save(study, "units.csv", TIDY.drop(columns="x"))
    save(study, "lab.csv", lab)
    with pytest.raises(DataError, match=message):
        study.people(units={"add_columns": {"path": "lab.csv", **keys}})


def test_ids_that_fail_on_both_sides_are_warned_of(study):
    save(study, "units.csv", TIDY.drop(columns="x"))
    save(study, "lab.csv", TIDY[["x"]].assign(id=[*TIDY["id"][:11], "012"]))
    assert codes(study.people(units={"add_columns": {"path": "lab.csv"}})) == ["unmatched_rows"]


LONG = shuffled(pd.concat([TIDY.assign(wave=1, y=1 - TIDY["y"]), TIDY.assign(wave=2, x=99)]))


def test_a_long_table_is_spread_over_columns(study):
    save(study, "units.csv", LONG)
    units = {"wide_by": "wave", "missing": {"x": [99]}}
    assert_tidy(study.people(units=units, outcome="y_2", covariates=["x_1"]))
    with pytest.raises(DataError, match="Name the wave too: 'y_1', 'y_2'"):
        study.people(units=units)
    with pytest.raises(DataError, match="Missing x_2: 12"):
        study.people(units=units, outcome="y_2", covariates=["x_2"])


def test_keep_chooses_among_a_persons_rows(study):
    extra = TIDY[:2].assign(id=[13, 13], wave=[2, 3])
    save(
        study,
        "units.csv",
        shuffled(pd.concat([TIDY.assign(wave=1), LONG.query("wave == 2"), extra])),
    )
    cleaned = study.people(units={"keep": {"wave": [1]}})
    assert_tidy(cleaned)
    assert (cleaned.summary["read"], list(cleaned.reasons["id"])) == (13, ["13"])
    with pytest.raises(DataError, match="12 ids are repeated"):
        study.people(units={"keep": {"wave": [1, 2]}})


def test_repeating_rows_are_merged(study):
    rows = [TIDY[["id", "a", "x"]], TIDY[["id", "y"]].assign(pal=1), TIDY[["id"]].assign(pal=2)]
    save(study, "units.csv", shuffled(pd.concat(rows)))
    cleaned = study.people(units={"merge_rows": True, "keep": {"x": {"at_least": 25}}})
    assert_tidy(cleaned, TIDY.query("x >= 25"))
    assert set(cleaned.reasons["reason"]) == {"x < 25"}
    with pytest.raises(DataError, match="different values"):
        study.people(units={"merge_rows": True}, covariates=["pal"])


@pytest.mark.parametrize("by_status", [True, False])
def test_a_checkbox_on_a_form_that_nobody_filled_in(study, by_status):
    skipped = TIDY["id"].isin([1, 3])
    form = pd.DataFrame({"a___1": TIDY["a"], "a___2": 0, "note": np.where(skipped, "", "seen")})
    status = np.where(skipped, 0, 2 * by_status)
    save(
        study,
        "units.csv",
        TIDY[["id", "y", "x"]].assign(first_complete=2).join(form).assign(second_complete=status),
    )
    for choice, warned, kept in [
        (None, 1, TIDY),
        ("unchecked", 0, TIDY),
        ("missing", 0, TIDY[~skipped]),
    ]:
        cleaned = study.people(units={"unfilled_checkboxes": choice}, treatment="a___1")
        assert_tidy(cleaned, kept)
        assert codes(cleaned) == ["unfilled_checkboxes"] * warned


def test_a_sum_within_groups(study):
    homes = ["p", "p", "q", "q", "q", "q", "r", "r", "s", "s", "s", None]
    save(study, "units.csv", TIDY.assign(home=homes, seen=["yes", "no"] * 3 + [None] + ["yes"] * 5))
    cleaned = study.people(columns={"x": {"from": "seen", "sum_within": "home"}})
    assert_tidy(cleaned, TIDY.drop([6, 7, 11]).assign(x=[1, 1, 2, 2, 2, 2, 3, 3, 3]))


def test_added_columns_join_by_the_labels_of_encoded_ids(study):
    people = TIDY.assign(id=[f"P{number:02}" for number in TIDY["id"]])
    lab = people[["id", "x"]][::-1]
    for name, frame in {"units.dta": people.drop(columns="x"), "lab.dta": lab}.items():
        encoded = frame.assign(id=pd.Categorical(frame["id"], frame["id"]))
        encoded.to_stata(study.folder / name, write_index=False)
    cleaned = study.people(units={"path": "units.dta", "add_columns": {"path": "lab.dta"}})
    assert cleaned.units.sort_values("id", key=pd.to_numeric)["x"].tolist() == TIDY["x"].tolist()


def test_pooled_files_keep_their_precision_and_say_which_lacks_a_column(tmp_path):
    north, south = tmp_path / "north.parquet", tmp_path / "south.parquet"
    TIDY[:5].assign(x=np.float32(5.7), friend=1).to_parquet(north)
    TIDY[5:].assign(x=5.7).to_parquet(south)
    table = assemble(UnitsConfig(path=north, id="id", add_rows=[south], merge_rows=True)).table
    assert set(table.array("x").to_pylist()) == {5.7}
    assert not table.warnings
    table.array("friend")
    assert [warning.code for warning in table.warnings] == ["column_not_in_every_file"]
