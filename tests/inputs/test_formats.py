"""Typed files are read as their authors saw them."""

import json
import zipfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
import shapefile

from autog.errors import DataError
from autog.study.config import TableFile
from autog.study.readers.files import read_grid, read_table, table_names
from autog.study.readers.identifiers import read_ids
from autog.study.readers.values import read_column

WORKSPACE = Path(__file__).parent / "fixtures" / "workspace.rda"


def read(path, **keys):
    return read_table(path, TableFile(**keys), ["id"])


def shown(table, name):
    column = read_column(table, name)
    return [None if pd.isna(value) else column.text(value) for value in column.values]


def dates(table, name):
    days = pd.to_datetime(read_column(table, name).days(), unit="D")
    return days.dropna().dt.strftime("%Y-%m-%d").tolist()


def codes(table):
    return [warning.code for warning in table.warnings]


def workbook(path, rows, merged=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(path)
    return path


def rewrite(path, member, old, new):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert old in members[member]
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content.replace(old, new) if name == member else content)


def test_r_columns_with_attributes_beside_objects_that_are_no_tables():
    table = read(WORKSPACE)
    expected = {
        "text": ["1", None, "3"],
        "level": ["b", None, "a"],
        "scaled": ["-1", "0", "1"],
        "pair.v": ["4", "5", "6"],
        "tagged": ["Yes", "No", None],
        "region": ["North", "South", None],
        "row.names": ["ann", "bo", "cy"],
    }
    assert {name: shown(table, name) for name in expected} == expected
    assert not read_column(table, "tagged").suspicious_rows().any()
    assert dates(table, "parsed") == dates(table, "tokyo") == ["2024-01-01", "2024-07-01"]
    assert not table.warnings
    assert dates(table, "local") == ["2024-01-01", "2024-07-01"]
    assert codes(table) == ["no_time_zone"]
    with pytest.raises(DataError, match="'lists': it is not one value a row"):
        read_column(table, "lists")


def test_r_matrices_lists_and_arrays():
    assert table_names(WORKSPACE) == ["people", "friends$wave1", "friends$2", "waves$1", "waves$2"]
    cells = [["0", "0", "0"], ["1", "0", "0"], ["NA", "1", "0"]]
    assert read_grid(WORKSPACE, TableFile(sheet="friends$2")) == cells
    top, *rows = read_grid(WORKSPACE, TableFile(sheet="friends$wave1"))
    assert top[1:] == [row[0] for row in rows] == ["ann", "bo", "cy"]
    assert [row[1:] for row in rows] == cells
    assert shown(read(WORKSPACE, sheet="waves$2"), "2") == ["13", "14", "15"]
    with pytest.raises(DataError, match="Name one with `sheet`"):
        read_grid(WORKSPACE, TableFile())


def test_single_precision_is_read_as_entered_even_after_export_as_doubles(tmp_path):
    single = np.float32([5.7, 99.9, 1])
    frame = pd.DataFrame({"id": [1, 2, 3], "single": single, "widened": single.astype(float)})
    frame["computed"] = np.float32([1 / 3, 1 / 7, 5.7]).astype(float)
    frame.to_stata(tmp_path / "u.dta", write_index=False)
    table = read(tmp_path / "u.dta")
    for name in ("single", "widened"):
        assert read_column(table, name).values.tolist() == [5.7, 99.9, 1]
    assert read_ids(table, ["single"]).tolist() == ["5.7", "99.9", "1"]
    assert read_column(table, "computed").values.tolist() == frame["computed"].tolist()


@pytest.mark.parametrize(
    ("extension", "form", "stored"),
    [
        ("dta", "%tdDD/NN/CCYY", 23406),
        ("dta", "%-dCY-N-D", 23406),
        ("dta", "%tcCCYY.NN.DD_HH:MM", 23406.9 * 86_400_000),
        ("sav", "EDATE10", 161_181 * 86_400),
        ("xpt", "DDMMYY10", 23406),
    ],
)
def test_dates_in_any_display_format_and_one_beyond_the_calendar(tmp_path, extension, form, stored):
    path = tmp_path / f"u.{extension}"
    write = getattr(pyreadstat, "write_" + extension.replace("xpt", "xport"))
    frame = pd.DataFrame({"id": [1, 2], "seen": [stored, 2.0**49]})
    write(frame, path, variable_format={"seen": form})
    with pytest.raises(DataError, match=str(2**49)):
        dates(read(path), "seen")
    assert dates(read(path, missing={"seen": [str(2**49)]}), "seen") == ["2024-01-31"]


def test_broken_text_in_an_unused_column(tmp_path):
    path = tmp_path / "u.sav"
    pyreadstat.write_sav(pd.DataFrame({"id": [1, 2], "note": ["abcd", "x"]}), path)
    path.write_bytes(path.read_bytes().replace(b"abcd", b"a\xff\xffd"))
    table = read(path)
    assert shown(table, "id") == ["1", "2"]
    with pytest.raises(DataError, match=r"'note'.*`encoding`"):
        read_column(table, "note")


def test_a_sas_catalog_in_any_case_labels_a_format_with_a_width(study, monkeypatch):
    path, catalog = study.folder / "u.xpt", study.write("FORMATS.SAS7BCAT", "")
    frame = pd.DataFrame({"id": [1, 2], "sex": [2, 1]})
    pyreadstat.write_xport(frame, path, variable_format={"sex": "sexf8."})
    # Only SAS can write a catalog.
    found = {catalog: (None, SimpleNamespace(value_labels={"SEXF": {1.0: "Male", 2.0: "Female"}}))}
    monkeypatch.setattr(pyreadstat, "read_sas7bcat", lambda file, encoding: found[file])
    assert shown(read(path), "sex") == ["Female", "Male"]
    assert catalog in study.config(units={"path": "u.xpt"}).input_files()


def test_a_range_index_in_parquet_is_a_column(tmp_path):
    frame = pd.DataFrame({"x": [5, 6]}, pd.RangeIndex(10, 30, 10, name="id"))
    frame.to_parquet(tmp_path / "u.parquet")
    assert shown(read(tmp_path / "u.parquet"), "id") == ["10", "20"]


def test_numbers_in_a_workbook_keep_their_spelling_as_ids(tmp_path):
    rows = [["id", "friend"], [1.001, "none"], [1.002, 1.001]]
    table = read(workbook(tmp_path / "u.xlsx", rows))
    assert read_ids(table, ["id"]).tolist() == ["1.001", "1.002"]
    assert read_ids(table, ["friend"]).tolist() == ["none", "1.001"]
    table = read(
        workbook(tmp_path / "u.xlsx", [["id", "x", "y"], [1, "1.265", 1.265], [2, 7, "NA"]])
    )
    assert shown(table, "y") == ["1.265", None]
    with pytest.raises(DataError, match="decimal"):
        read_column(table, "x")


def test_merged_cells(tmp_path):
    rows = [
        ["id", "site", "f1", "f2"],
        [None, None, "a", "b"],
        [1, "A", 2, 3],
        [2, None, 1],
        [],
        [3],
    ]
    table = read(workbook(tmp_path / "u.xlsx", rows, ["A1:A2", "B1:B2", "B3:B6", "C4:D4"]))
    assert shown(table, "site") == ["A", "A", "A"]
    assert table.rows.tolist() == [3, 4, 6]
    assert not table.warnings
    assert shown(table, "f2") == ["3", None, None]
    assert codes(table) == ["merged_across"]


def test_merged_cells_and_errors_in_an_open_document(tmp_path):
    def row(*cells):
        return f"<table:table-row>{''.join(cells)}</table:table-row>"

    def cell(text, more=""):
        start = f'<table:table-cell office:value-type="string" {more}>'
        return f"{start}<text:p>{text}</text:p></table:table-cell>"

    error = cell("#DIV/0!", 'table:formula="of:=1/0" office:string-value=""')
    rows = row(cell("id"), cell("site")) + row(cell(1), cell("A", 'table:number-rows-spanned="2"'))
    rows += row(cell(2), "<table:covered-table-cell/>") + row(cell(3), error)
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(path := tmp_path / "u.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        sheet = f'<table:table table:name="s">{rows}</table:table>'
        archive.writestr("content.xml", f"<office:document {spaces}>{sheet}</office:document>")
    assert shown(read(path), "site") == ["A", "A", None]
    assert read_grid(path, TableFile())[3] == ["3", "#N/A"]


@pytest.mark.parametrize(("result", "warns"), [(b"<v />", 1), (b"<v>0</v>", 1), (b"<v>7</v>", 0)])
def test_uncalculated_formulas_draw_a_warning_if_used(tmp_path, result, warns):
    path = workbook(tmp_path / "u.xlsx", [["id", "x"], [1, "=A3"], [7, 5]])
    with zipfile.ZipFile(path) as archive:
        blank = b"<v />" if b"<v />" in archive.read("xl/worksheets/sheet1.xml") else b"<v></v>"
    rewrite(path, "xl/worksheets/sheet1.xml", blank, result)
    table = read(path)
    assert shown(table, "id") == ["1", "7"]
    assert not table.warnings
    read_column(table, "x")
    assert codes(table) == ["uncalculated_formulas"] * warns


def test_an_error_in_a_matrix_is_missing_and_not_blank(tmp_path):
    path = workbook(tmp_path / "m.xlsx", [[0, "#REF!"], [None, 1]])
    assert read_grid(path, TableFile()) == [["0", "#N/A"], ["", "1"]]


def test_a_broken_sheet_matters_only_if_it_is_needed(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "u.xlsx") as book:
        pd.DataFrame({"id": [1]}).to_excel(book, sheet_name="people")
        pd.DataFrame({"x": [1]}).to_excel(book, sheet_name="notes")
    assert table_names(path) == ["people", "notes"]
    rewrite(path, "xl/worksheets/sheet2.xml", b'r="B2"', b'r="!"')
    assert shown(read(path), "id") == ["1"]
    with pytest.raises(DataError, match="the sheet 'notes'"):
        read(path, sheet="notes")


def test_a_shapefile_with_its_sidecars_and_a_deleted_record(study):
    with shapefile.Writer(study.folder / "u", encoding="cp1251") as layer:
        layer.field("id", "C", 8)
        for x, name in enumerate(["gone", "Юг", "b"]):
            layer.point(x, 5)
            layer.record(name)
    dbf = (study.folder / "u.dbf").rename(study.folder / "u.DBF")
    dbf.write_bytes(dbf.read_bytes().replace(b" gone", b"*gone"))
    with pytest.raises(DataError, match="`encoding`"):
        read_column(read(dbf), "id")
    cpg = study.write("u.cpg", "ANSI 1251")
    table = read(study.folder / "u.shp")
    assert (shown(table, "id"), shown(table, "geometry.x")) == (["Юг", "b"], ["1", "2"])
    assert {dbf, cpg} < set(study.config(units={"path": "u.shp"}).input_files())


def test_geojson_properties_and_points(study):
    features = [
        {"id": 7, "properties": {"x": 1, "tags": []}, "geometry": None},
        {"id": 8, "properties": {"x": "NA"}, "geometry": {"type": "Point", "coordinates": [3, 4]}},
    ]
    content = {"features": [{"type": "Feature", **feature} for feature in features]}
    table = read(study.write("u.geojson", json.dumps(content)))
    columns = [shown(table, name) for name in ("id", "x", "geometry.y")]
    assert columns == [["7", "8"], ["1", None], [None, "4"]]
