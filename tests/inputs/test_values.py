"""A value means what its author saw."""

import csv
import io
import random

import pandas as pd
import pyreadstat
import pytest

from autog.errors import DataError
from autog.study import slices
from autog.study.check import check_study
from autog.study.cleaning import clean_units
from autog.study.config import TableFile, load_config
from autog.study.readers.codes import suspected_codes
from autog.study.readers.files import read_table
from autog.study.readers.numbers import to_number
from autog.study.readers.values import read_column

ROWS = [f"p{i},{i % 2},{i // 2 % 2},{20 + i}" for i in range(8)]


def table(*lines):
    return "\n".join(lines)


def codes(cleaned):
    return [warning.code for warning in cleaned.warnings]


def read(study, content, wanted=("id",), **keys):
    return read_table(study.write("t.txt", content), TableFile(**keys), wanted)


def labeled(study, labels):
    frame = pd.DataFrame([row.split(",") for row in ROWS], columns=[*"iayx"])
    frame = frame.rename(columns={"i": "id"}).assign(w=[1, 1, 1, 1, 2, 2, 3, 3])
    pyreadstat.write_dta(frame, study.folder / "u.dta", variable_value_labels={"w": labels})
    return lambda condition: study.people(units={"path": "u.dta", "keep": {"w": condition}})


def test_one_grammar_for_numbers():
    texts = ["18_24", "1,5", "1,234.5", "1,26,500", "−2", "1.265", "1,265", "inf"]
    assert [*map(to_number, texts)] == [None, 1.5, 1234.5, 126500, -2, 1.265, None, None]
    assert [to_number("1,265", mark) for mark in ".,"] == [1265, 1.265]


def test_underscores_make_no_number_but_in_a_bound(study):
    cells = ["1_12", "11_2", "2_1"] * 2
    kept = study.with_x(cells, units={"keep": {"x": ["1_12", "2_1"]}}).units["x"]
    assert list(kept) == ["1_12", "2_1"] * 2
    assert list(study.with_x([999, 1000], columns={"x": {"cut": ["1_000"]}}).units["x"]) == [0, 1]


def test_a_point_that_could_separate_thousands(study):
    with pytest.raises(DataError, match=r"'1\.265' could separate"):
        study.with_x(["1.265", "906", "2.340"])
    assert codes(study.with_x(["1.265", "2.340"])) == ["point_or_thousands"]
    assert codes(study.with_x(["1.265", "906", "0.340"])) == []


def test_units_and_dates_make_no_categories_in_silence(study):
    with pytest.raises(DataError, match="numbers with 'years'"):
        study.with_x([f"{age} years" for age in range(20, 32)] * 2)
    assert "'$'" in study.with_x(["$1,250", "$500", "$750"] * 2).warnings[0]
    assert "dates" in study.with_x(["1 May 2024", "2 May 2024", "3 May 2024"] * 2).warnings[0]
    assert codes(study.with_x(["1A", "2B", "3A", "4C"] * 2)) == []


@pytest.mark.parametrize(
    ("values", "found"),
    [
        ([1, 2, 3, 4, 5, 7, 8, 9], [7, 8, 9]),
        ([18, 40, 89, 96, 97, 98, 99], [96, 97, 98, 99]),
        ([-9, -8, -3, 0, 20, 400], [-9, -8, -3]),
        (range(10), []),
        (range(-9, 12), []),
        (range(18, 100), []),
    ],
)
def test_several_missing_codes_together(values, found):
    assert suspected_codes({}, values) == found


def test_labels_that_are_numbers_outrank_codes(study):
    keeping = labeled(study, {1: "2", 2: "3", 3: "4"})
    for condition, ages in [
        ([2], [20, 21, 22, 23]),
        ({"at_least": 3}, [24, 25, 26, 27]),
        ([1, 3], [20, 21, 22, 23, 26, 27]),  # no label is 1, so these are codes
    ]:
        assert list(keeping(condition).units["x"]) == ages
    assert codes(keeping([2])) == ["labels_or_codes"]
    ranges = labeled(study, {1: "15-24", 2: "25-34", 3: "35+"})
    assert codes(ranges({"below": 25})) == ["labels_or_codes"]


def test_rows_that_keep_leaves_out_decide_nothing(study):
    rows = [f"{row},2024-01-{13 + i},1,yes" for i, row in enumerate(ROWS)]
    text = table("id,a,y,x,seen,site,done", *rows, "q,maybe,7,inf,soon,?,no", "r,1,0,test,,1,no")
    keep = {"x": {"at_least": 21}, "seen": {"below": "2024-01-20"}, "done": ["yes"]}
    columns = {"z": {"from": "site", "recode": {"one": [1]}}}
    cleaned = study.people(text, units={"keep": keep}, columns=columns, subgroups=["z"])
    assert list(cleaned.units["x"]) == [21, 22, 23, 24, 25, 26]
    assert cleaned.excluded.set_index("id").loc["r", "a"] == 1
    assert cleaned.warnings == ()
    ties = table("source,target,w,kind", "p1,p2,2,sex", "p2,p3,often,chat")
    keys = {"units": {"keep": keep}, "edges": {"keep": {"kind": ["sex"]}}, "tie_weights": "w"}
    assert study.pairs(ties, **keys) == [("p1", "p2", 2)]


def test_wording_under_the_header(study):
    text = table("id,a,y,x", "Your number,Treated?,Ill?,Your age", *ROWS)
    with pytest.raises(DataError, match="`extra_header_rows: 1`"):
        study.people(text)
    assert codes(study.people(units={"extra_header_rows": 1})) == []
    assert codes(study.people(units={"extra_header_rows": 2})) == ["skipped_rows"]


def test_rows_above_the_header_are_counted(study):
    titled = read(study, table("Wave 1", "", "id,a,y,x", *ROWS))
    assert (codes(titled), titled.notes) == ([], ["1 rows at the top of t.txt were skipped."])
    assert codes(read(study, table(ROWS[0], "id,a,y,x", *ROWS[1:]))) == ["skipped_rows"]


def test_a_table_without_a_header(study):
    text = table("# Nodes: 4, edges: 5", "3 4", "1 2", "1  3", "2 4", "4 1")
    with pytest.raises(DataError, match="`header: false`"):
        read(study, text, ["1", "2"])
    assert codes(read(study, text, ["3", "4"])) == ["header_like_data"]
    assert read(study, text, header=False).array("2").to_pylist() == [*"42341"]


def test_row_names_of_r_shift_no_column(study):
    assert read(study, '"id" "x"\n"1" 7 0.5\n"2" 9 1.5').array("id").to_pylist() == ["7", "9"]
    with pytest.raises(DataError, match="3 fields"):
        read(study, "id,x\n1,0,5\n2,1,5")


def test_unused_content_refuses_nothing(study):
    notes = ['"moved', "", "a\0b", "5'10\"", "", "", "", "total"]
    text = table("id,a,y,x,note", *map(",".join, zip(ROWS, notes, strict=True)))
    assert len(study.people(text).units) == 8
    with pytest.raises(DataError, match="row 2: a quotation mark"):
        read(study, text, ["note"])
    with pytest.raises(DataError, match="row 4 holds binary data"):
        read(study, text).array("note")
    genuine = table("id,a,y,x,note", ROWS[0] + ',"we saw\nAl, Bo, Cy, Di, Ed"', *ROWS[1:])
    assert list(read(study, genuine).rows[:2]) == [2, 4]


def test_a_guessed_code_page_is_shown(study):
    text = table("id,a,y,x", *(row[:-2] + ["Юг", "Север"][i > 2] for i, row in enumerate(ROWS)))
    [warning] = study.people(text.encode("cp1251")).warnings
    assert "Windows-1252" in warning
    assert "Ñåâåð" not in warning
    assert "Ñåâåð" in check_study(study.config(edges={"nobody": []}))
    stated = study.people(units={"encoding": "cp1251"})
    assert (set(stated.units["x"]), stated.warnings) == ({"Юг", "Север"}, ())


def test_a_guessed_code_page_of_a_config_or_graph_is_shown(study):
    study.write("units.csv", table("id,a,y,x", *ROWS))
    study.write("t.gml", 'graph [ label "é" node [ id 1 label "p1" ] node [ id 2 label "p2" ] '
                "edge [ source 1 target 2 ] ]".encode("cp1252"))  # fmt: skip
    assert "guessed_encoding" in codes(study.ties(ties={"path": "t.gml"}))
    path = study.folder / "study.yaml"
    path.write_bytes(path.read_bytes() + "title: Étude".encode("cp1252"))
    [warning] = clean_units(slices.for_people(load_config(path), "main"), "main").warnings
    assert warning.startswith("study.yaml was read as Windows-1252")


def test_a_table_saved_again_gives_the_same_values_or_a_refusal(study):
    draw, refused = random.Random(14), 0
    for _ in range(30):
        places = draw.choice([0, 0, 1, 3])
        amounts = [round(draw.uniform(100, draw.choice([999, 9000])), places) for _ in range(12)]
        sites = draw.choices(["Bogotá", "East side", 'the "Hill"', "a, b; c"], k=12)
        marks = str.maketrans(",.", draw.choice([",.", ".,", " ,", "'."]))
        form = draw.choice(["", ","]) + f".{places}f"
        text = io.StringIO()
        writer = csv.writer(
            text,
            delimiter=draw.choice(",;\t| "),
            lineterminator=draw.choice(["\n", "\r\n", "\r"]),
            quoting=draw.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        )
        writer.writerows([["Wave 1; final"], []] * draw.randint(0, 1) + [["ID", "site", "x"]])
        for i, (site, amount) in enumerate(zip(sites, amounts, strict=True)):
            writer.writerow([i, site, format(amount, form).translate(marks)] + [""] * (i % 5 == 4))
        writer.writerow([12, sites[0], draw.choice(["", "NA", ".a"])])
        encoding = draw.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
        saved = read(study, text.getvalue().encode(encoding), ["id", "site", "x"])
        assert list(read_column(saved, "site").values) == [*sites, sites[0]]
        try:
            values = read_column(saved, "x").values
        except DataError as refusal:
            assert "Set `decimal`" in str(refusal)  # noqa: PT017
            refused += 1
        else:
            assert list(values.dropna()) == amounts
    assert refused < 15
