"""Files that are easily misread, beside the correct ones that resemble them. All are synthetic."""

import numpy as np
import pandas as pd
import pytest

from autog.errors import DataError
from autog.study.readers.amounts import unit_of
from autog.study.readers.codes import suspected_codes

PATH = [(1, 2), (2, 3), (3, 4), (4, 5), (5, 6)]


def people(ids, **columns):
    place = np.arange(len(ids))
    return pd.DataFrame({"id": ids, "a": place % 2, "y": place // 2 % 2, "x": place, **columns})


def write_people(study, ids, **columns):
    study.write("units.csv", people(ids, **columns).to_csv(index=False))


def edges(pairs, header="source,target"):
    return "\n".join([header, *(",".join(map(str, pair)) for pair in pairs)])


def read(study, text=None, **keys):
    built = study.ties(text, **keys)
    pairs = sorted(tuple(sorted(map(int, pair))) for pair in built.ties.to_numpy())
    return pairs, [warning.code for warning in built.warnings]


def test_a_matrix_from_r_is_read_by_its_header_and_not_by_its_row_numbers(study):
    write_people(study, range(1, 7))
    order = np.array([3, 1, 6, 2, 5, 4])
    cells = (abs(order[:, None] - order) == 1).astype(int)
    matrix = pd.DataFrame(cells, range(1, 7), [f"X{number}" for number in order])
    ties = {"path": "ties.csv", "format": "matrix"}
    assert read(study, matrix.to_csv(index=False), ties=ties) == (PATH, [])
    with pytest.raises(DataError, match="only numbers the rows"):
        study.ties(matrix.to_csv(), ties=ties)


def test_lists_in_cells_lose_their_brackets_and_are_told_from_single_ids(study):
    lists = ["c(2, 3)", "{3,4}", "5", "integer(0)", "", ""]
    write_people(study, range(1, 7), lists=lists, dashes=["2-3-4", "3", "5", "", "", ""])
    found = read(study, ties={"nominations": "lists", "split": ","})
    assert found == ([(1, 2), (1, 3), (2, 3), (2, 4), (3, 5)], [])
    with pytest.raises(DataError, match='split: "-"'):
        study.ties(ties={"nominations": "dashes"})
    pairs, warnings = read(study, edges([*PATH, (3, "3/1")]))
    assert pairs == PATH
    assert "several_ids" in warnings


def test_the_header_that_pandas_writes_only_draws_a_warning(study):
    write_people(study, range(7))
    found = read(study, edges(PATH, "0,1"), edges={"source": "0", "target": "1"})
    assert found == (PATH, ["header_like_tie"])


def test_an_outsider_in_a_sparse_network_only_draws_a_warning(study):
    write_people(study, [*range(1, 7), *range(8, 13)])
    assert read(study, edges([*PATH, (1, 7)])) == (PATH, ["join_in_doubt"])


def test_long_ids_in_single_precision_join_unless_rounding_could_confuse_people(study):
    first = 20_000_000
    ties = pd.DataFrame(first + 2 * np.array(PATH), columns=["source", "target"], dtype="f4")
    ties.to_stata(study.folder / "ties.dta", write_index=False)
    ids = first + 2 * np.arange(1, 7)
    people(ids.astype("f4")).to_stata(study.folder / "units.dta", write_index=False)
    keys = {"units": {"path": "units.dta"}, "edges": {"path": "ties.dta"}}
    assert read(study, **keys)[0] == list(map(tuple, ties.to_numpy(int)))
    assert [warning.code for warning in study.people(**keys).warnings] == ["single_precision_ids"]
    write_people(study, [*ids, first + 3])
    with pytest.raises(DataError, match="lost digits"):
        study.ties(edges={"path": "ties.dta"})


@pytest.mark.parametrize(
    ("name", "yes", "no"), [("tie", "x", ""), ("q7", "ja", "nein"), ("contact", "daily", "never")]
)
def test_rows_that_may_be_no_tie_draw_a_warning(study, name, yes, no):
    write_people(study, range(1, 7))
    rows = [*((*pair, yes) for pair in PATH), (1, 6, no)]
    assert read(study, edges(rows, f"source,target,{name}"))[1] == ["rows_not_ties"]


def test_a_group_may_be_defined_under_columns(study):
    write_people(study, range(1, 7), room=["a", "b", "c", "d", "d", ""])
    rule = {"recode": {"east": ["a", "b"], "west": ["c", "d"]}}
    for name in ("wing", "room"):
        found = read(study, ties={"group": name}, columns={name: {"from": "room", **rule}})
        assert found == ([(1, 2), (3, 4), (3, 5), (4, 5)], [])


@pytest.mark.parametrize("form", ["kr {}", "{} per week", "{}:30", '="{}"', "{}:-", "'{}"])
def test_amounts_are_known_in_other_spellings(form):
    assert unit_of([form.format(number) for number in (1, 2, 3)])


def test_amounts_that_many_people_share_may_be_categories(study):
    cleaned = study.with_x([f"{month} months" for month in range(12)] * 5)
    assert [warning.code for warning in cleaned.warnings] == ["amounts_as_levels"]


def test_small_negative_codes_are_told_from_a_scale():
    assert set(suspected_codes({}, [-3, -2, -1, *range(18, 60)])) == {-3, -2, -1}
    assert not suspected_codes({}, list(range(-3, 4)))
    assert not suspected_codes({}, [-5, 0, 5, 10, 15])


@pytest.mark.parametrize(("id", "column"), [("row()", "code"), ("id", "student")])
def test_a_column_that_holds_the_same_numbers_in_another_order_is_a_rival(study, id, column):
    write_people(study, range(1, 7), **{column: [3, 1, 6, 2, 5, 4]})
    assert read(study, edges(PATH), units={"id": id})[1] == ["join_in_doubt"]
