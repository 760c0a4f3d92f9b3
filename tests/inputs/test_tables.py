"""A people table gives the same people however it was saved."""

import csv
import io
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st

from autog.errors import DataError

FIXTURES = Path(__file__).parent / "fixtures"
FRAME = pd.DataFrame(
    {"id": ["007", "NA", "é1"], "a": [1, 0, 1], "y": [0, 1, 1], "x": [1234.5, 2.125, -3.0]}
)
TEXT = FRAME.to_csv(index=False)


def assert_is_frame(cleaned):
    assert cleaned.units.to_dict("list") == FRAME.to_dict("list")
    assert cleaned.warnings == ()


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        "\ufeff" + TEXT.replace("\n", "\r"),
        TEXT.replace(",", ";").replace(".", ","),
        TEXT.replace(",", "   "),
        "sep=|\n" + TEXT.replace(",", "|"),
        "Survey, wave 1\nid,17\n\n" + TEXT.replace("\nNA", "\n  \n,,,\nNA"),
        TEXT.replace("\n", ",\n").replace("id,a,y,x,", " ID , A,Y ,x"),
        TEXT.replace("1234.5", ' "1,234.5"'),
        TEXT.replace("é", "e\u0301").replace("-3", "−3"),
        'id,a,y,x,note\n007,YES,neg,1234.5,"two\nlines"\nNA,no ,Positive,2.125,5" tall\n'
        "é1,Yes,POSITIVE,-3,",
    ],
)
def test_ordinary_text_files(study, content):
    assert_is_frame(study.people(content))


@given(
    rows=st.lists(
        st.tuples(
            st.from_regex(r"[0-9A-Zé][0-9A-Z ,;\"]{0,20}[0-9A-Z]", fullmatch=True),
            st.integers(-(10**7), 10**7),
        ).filter(lambda r: "," not in r[0][-2:] and r[0] not in ("TOTAL", "SUM")),
        min_size=4,
        max_size=8,
        unique_by=(lambda row: row[0], lambda row: row[1]),
    ),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    decimal=st.sampled_from(".,"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    title=st.booleans(),
)
def test_any_dialect_round_trips(
    new_study, rows, separator, encoding, line_end, decimal, quoting, title
):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=line_end, quoting=quoting)
    writer.writerows([["Wave 1; final, really"], []] * title + [["x", "id", "a", "y"]])
    for i, (name, cents) in enumerate(rows):
        writer.writerow([f"{cents / 100:.2f}".replace(".", decimal), name, i % 2, int(i < 2)])
    units = new_study().people(text.getvalue().encode(encoding)).units
    assert dict(zip(units["id"], units["x"], strict=True)) == {n: c / 100 for n, c in rows}


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("u.parquet", pd.DataFrame.to_parquet),
        ("u.XLSX", lambda frame, path: frame.to_excel(path, startrow=2, engine="openpyxl")),
        ("u.dta", pyreadstat.write_dta),
        ("u.sav", pyreadstat.write_sav),
        ("u.xpt", pyreadstat.write_xport),
    ],
)
def test_other_formats(study, name, write):
    write(FRAME, study.folder / name)
    assert_is_frame(study.people(units={"path": name}))


@pytest.mark.parametrize("extension", ["xlsx", "parquet", "dta", "sav", "sas7bdat", "rds", "csv"])
def test_damaged_files_are_named(study, extension):
    study.write(f"u.{extension}", b"PK\x03\x04\x00\x81 broken")
    with pytest.raises(DataError, match=rf"u\.{extension}: cannot read it"):
        study.people(units={"path": f"u.{extension}"})


def test_the_sheet_is_found_unless_two_fit(study):
    with pd.ExcelWriter(study.folder / "u.xlsx") as book:
        pd.DataFrame({"id": ["is the code"]}).to_excel(book, sheet_name="Notes")
        FRAME.to_excel(book, sheet_name="Wave 1")
    assert_is_frame(study.people(units={"path": "u.xlsx"}))
    with pd.ExcelWriter(study.folder / "u.xlsx", mode="a") as book:
        FRAME.assign(x=[1, 2, 3]).to_excel(book, sheet_name="Wave 2")
    with pytest.raises(DataError, match="'Wave 1', 'Wave 2' could be meant"):
        study.people(units={"path": "u.xlsx"})
    assert_is_frame(study.people(units={"path": "u.xlsx", "sheet": "wave 1"}))


@pytest.mark.parametrize("extension", ["sav", "dta"])
def test_value_labels_and_the_files_own_missing_codes(study, extension):
    frame = pd.DataFrame(
        {
            "id": [1.0, 2, 3, 4, 5],
            "a": [1, 2, 1, 2, 2],
            "y": [0, 1, 1, 0, 9],
            "x": [3, 1, 2, 9 if extension == "sav" else "a", 1],
            "seen": [date(2020, 1, day) for day in range(1, 6)],
        }
    )
    labels = {
        "a": {1: "Yes", 2: "No"},
        "y": {0: "alive", 1: "dead", 9: "Refused"},
        "x": {1: "low", 2: "mid", 3: "high"},
    }
    missing = {"missing_ranges": {"x": [9]}, "missing_user_values": {"x": ["a"]}}
    key = "missing_ranges" if extension == "sav" else "missing_user_values"
    getattr(pyreadstat, f"write_{extension}")(
        frame, study.folder / f"u.{extension}", variable_value_labels=labels, **{key: missing[key]}
    )
    cleaned = study.people(
        units={"path": f"u.{extension}", "missing": ["refused"]},
        columns={"late": {"from": "seen", "cut": ["2020-01-03"]}},
        covariates=["x", "late"],
    )
    assert cleaned.units.to_dict("list") == {
        "id": ["1", "2", "3"],
        "y": [0, 1, 1],
        "a": [1, 0, 1],
        "x": ["high", "low", "mid"],
        "late": [0, 0, 1],
    }
    assert list(cleaned.units["x"].cat.categories) == ["low", "mid", "high"]
    assert cleaned.summary["variables"]["y"]["coding"] == "1 = dead, 0 = alive"


def test_r_factors_labels_dates_and_long_integers(study):
    """fixtures/people.R made the file."""
    cleaned = study.people(
        units={"path": str(FIXTURES / "people.rds")},
        columns={"late": {"from": "seen", "cut": ["2020-01-03"]}},
        covariates=["x", "late"],
    )
    assert cleaned.units.to_dict("list") == {
        "id": ["1", "2", "3"],
        "y": [0, 1, 1],
        "a": [1, 0, 1],
        "x": ["high", "low", "mid"],
        "late": [0, 0, 1],
    }
    assert list(cleaned.units["x"].cat.categories) == ["low", "mid", "high"]
    assert list(cleaned.reasons["reason"]) == ["Missing a", "Missing x", "Missing y"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("id,a,y,x\n", "no rows"),
        (TEXT.replace("id,", "idd,"), "no column 'id'. Did you mean 'idd'"),
        (TEXT.replace("y,x", "x,x"), "no column 'y'"),
        ("id,a,y,x,x\n1,0,1,2,3\n2,1,0,3,2", "2 columns are called 'x'"),
        (TEXT.replace("2.125", "2,125"), "row 3: 5 fields"),
        (TEXT.replace("2.125", '"2.125'), "row 3: a quotation mark"),
        (TEXT.replace("2.125", "about 2"), "row 3: expected numbers but found 'about 2'"),
        (TEXT.replace("2.125", "inf"), "row 3: a number is infinite"),
        (TEXT + "Total,2,2,1233.625", "row 5: a row of totals"),
        (TEXT + ",1,1,1", "row 5 has no id"),
        (TEXT + "\n007,1,1,1", "'007' in rows 2, 6"),
        (TEXT.replace("007", "1.23457E+19"), "lost digits"),
        ("id;a;y;x\n1;0;1;1.234\n2;1;0;987", "decimals or thousands"),
        ('id,a,y,x\n1,0,1,"1,234"\n2,1,0,9.5\n3,1,0,"9,5"', "decimals or thousands"),
    ],
)
def test_unusable_tables(study, content, message):
    with pytest.raises(DataError, match=rf"units\.csv.*{message}"):
        study.people(content)


@pytest.mark.parametrize(("decimal", "value"), [(".", 1234), (",", 1.234)])
def test_the_decimal_key_settles_doubt(study, decimal, value):
    with pytest.raises(DataError, match="Set `decimal`"):
        study.with_x(["1,234", "5"])
    assert list(study.with_x(["1,234", "5"], units={"decimal": decimal}).units["x"]) == [value, 5]


def test_short_rows_draw_a_warning(study):
    cleaned = study.people(TEXT + "cut,1")
    assert list(cleaned.excluded["id"]) == ["cut"]
    assert "1 rows have fewer fields" in cleaned.warnings[0]


def test_long_ids_keep_their_digits_or_are_refused(study):
    ids = ["12345678901234567890", "12345678901234567891", "100000"]
    text = FRAME.assign(id=[*ids[:2], "1e+05"]).to_csv(index=False)
    assert set(study.people(text).units["id"]) == set(ids)
    rounded = FRAME.assign(id=np.array(ids, float))
    rounded.to_parquet(study.folder / "u.parquet")
    rounded.to_excel(study.folder / "u.xlsx")
    for name in ("u.parquet", "u.xlsx"):
        with pytest.raises(DataError, match="lost digits"):
            study.people(units={"path": name})


SPELLINGS = ["%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%m/%d/%Y", "%d %b %Y", "%B %d, %Y", "%d%b%Y"]
SPELLINGS += ["%Y%m%d", "%d-%b-%y", "%m/%d/%y 1:30 PM", "%Y-%m-%dT23:59:00Z", "%A, %d %B %Y"]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_dates(study, spelling):
    days = [date(1999, 12, 31), date(2003, 2, 1), date(2003, 1, 2), date(2003, 1, 20)]
    cleaned = study.with_x(
        [day.strftime(spelling) for day in days], columns={"x": {"cut": ["2003-01-20"]}}
    )
    assert list(cleaned.units["x"]) == [0, 1, 0, 1]
    assert bool(cleaned.warnings) == ("%y" in spelling)


def test_doubtful_dates_are_refused(study):
    cut = {"x": {"cut": ["2003-02-01"]}}
    with pytest.raises(DataError, match="Set `date_order`"):
        study.with_x(["01/02/2003", "02/01/2003"], columns=cut)
    stated = study.with_x(
        ["01/02/2003", "02/01/2003"], columns=cut, units={"date_order": "day-first"}
    )
    assert list(stated.units["x"]) == [1, 0]
    for cells in (["13/01/2003", "01/13/2003"], ["37622", "37700"], ["2003-02-30", "2003-01-01"]):
        with pytest.raises(DataError, match="is not a date"):
            study.with_x(cells, columns=cut)
