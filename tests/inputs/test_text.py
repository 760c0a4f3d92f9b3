"""Text and dates that pandas 2 and pandas 3 would read differently."""

from datetime import datetime
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyarrow as pa

from autog.ids import TEXT, as_text
from autog.study.disclosure.ids import Roster
from autog.study.readers.numbers import parse_numbers
from autog.study.readers.r_columns import _broken_down_times


def test_a_missing_value_does_not_become_a_word():
    for values in (["a", None], ["a", np.nan], [1.5, np.nan]):
        assert pd.Series(values).astype(TEXT).isna().tolist() == [False, True]
        assert as_text(values).isna().tolist() == [False, True]


def test_digits_of_any_script_are_numbers():
    numbers, _ = parse_numbers(pd.Series(["१२", "٣.٥", "7"], dtype=TEXT), None, None)
    assert numbers.tolist() == [12, 3.5, 7]


def test_a_far_date_from_r_is_not_made_missing():
    fields = {"year": [120, 8099, None, 121], "mon": [0, 11, None, 1], "mday": [5, 31, None, 30]}
    parts = [(k, SimpleNamespace(vector=pa.array(v).slice)) for k, v in fields.items()]
    days = _broken_down_times("seen", SimpleNamespace(elements=lambda: parts)).values.to_pylist()
    assert days == [datetime(2020, 1, 5), datetime(9999, 12, 31), None, None]


def test_a_level_shaped_like_an_id_is_found_in_any_script():
    ids = pd.Series([f"Ж{number}" for number in range(10, 16)], dtype=TEXT)
    column = pd.Series(["Ж77", "north", "south"] * 2, dtype="category")
    no_ties = pd.DataFrame({"source": [], "target": []}, dtype=TEXT)
    assert Roster(ids, no_ties).id_levels(column) == ["Ж77"]


def test_a_thousands_mark_does_not_join_people_of_two_places(study):
    study.write("units.csv", "site,n,a,y,x\né,1234,1,1,2\né,2,0,1,3\né,3,1,0,4\né,4,0,0,7\n")
    rows = ["é,2,é,3", "é,3,é,4", "é,2,é,4", 'é,2,ü,"1,234"']
    pairs = study.pairs(
        "\n".join(["s,i,t,j", *rows]),
        units={"id": ["site", "n"]},
        edges={"source": ["s", "i"], "target": ["t", "j"]},
    )
    assert len(pairs) == 3
    assert not any("é/1234" in pair for pair in pairs)
