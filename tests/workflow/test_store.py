import csv
import json

import numpy as np
import pandas as pd
import pytest

from autog.errors import DataError
from autog.storage import store
from autog.storage.atomic import atomic


def test_a_record_comes_back_as_it_was_stored(tmp_path):
    table = pd.DataFrame(
        {"id": ["007", "NA"], "group": pd.Categorical(["b", "a"], ["b", "a"]), "x": [0.1, np.nan]}
    )
    store.write_record({"table": table, "count": np.int64(3), "text": "é"}, tmp_path)
    record = store.read_record(tmp_path)
    pd.testing.assert_frame_equal(record.pop("table"), table)
    assert record == {"count": 3, "text": "é"}


@pytest.mark.parametrize(
    ("text", "message"),
    [(json.dumps({"format_version": 99}), "format version 99"), ('{"format_ver', "damaged")],
)
def test_an_unreadable_record_is_refused(tmp_path, text, message):
    (tmp_path / store.RECORD).write_text(text)
    with pytest.raises(DataError, match=message):
        store.read_record(tmp_path)


@pytest.mark.parametrize("interruption", [KeyboardInterrupt, OSError])
def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path, interruption):
    path = tmp_path / "table.csv"
    path.write_text("old")

    def write_half():
        with atomic(path) as draft:
            draft.write_text("ne")
            raise interruption

    with pytest.raises(interruption):
        write_half()
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_folder_is_replaced_whole(tmp_path):
    folder = tmp_path / "figures"
    for name in ("old", "new"):
        with atomic(folder) as draft:
            draft.mkdir()
            (draft / name).touch()
    assert sorted(tmp_path.rglob("*")) == [folder, folder / "new"]


def test_csv_text_is_no_formula_and_numbers_stay_numbers(tmp_path):
    texts = ["=1+1", "+1", "-x", "@SUM(A1)", " =1", "\t=1", "a\r=1", "plain", "a,=1"]
    table = pd.DataFrame({"=head": texts, "level": pd.Categorical(texts), "estimate": -0.1})
    store.write_csv(table, tmp_path / "table.csv")
    with (tmp_path / "table.csv").open(newline="", encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    assert header == ["'=head", "level", "estimate"]
    guarded = [f"'{text}" for text in texts[:6]] + texts[6:]
    assert rows == [[text, text, "-0.1"] for text in guarded]
