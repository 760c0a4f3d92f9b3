"""What a sheet's XML says and calamine does not: errors, uncalculated formulas, merged cells."""

import re
import zipfile
from dataclasses import dataclass, field
from xml.etree import ElementTree

Cell = tuple[int, int]  # row and column, from 0

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_FORMULA_OR_ERROR = re.compile(rb"""<(\w+:)?f[ >/]|t=["']e["']""")


@dataclass(frozen=True)
class Markup:
    errors: list[Cell] = field(default_factory=list)
    uncalculated: list[Cell] = field(default_factory=list)
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)


def read_markup(archive: zipfile.ZipFile, sheet: str) -> Markup:
    members = archive.namelist()
    if "xl/workbook.xml" in members:
        return _excel(archive, sheet)
    return _open_document(archive, sheet) if "content.xml" in members else Markup()


def _excel(archive: zipfile.ZipFile, sheet: str) -> Markup:
    from openpyxl.utils.cell import coordinate_to_tuple

    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    entry = next(e for e in book.iterfind(".//{*}sheet") if e.get("name") == sheet)
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    target = next(e.attrib["Target"] for e in links if e.get("Id") == link)
    member = "xl/" + target.removeprefix("/").removeprefix("xl/")
    markup = Markup()
    if not _FORMULA_OR_ERROR.search(archive.read(member)):
        return markup

    row, zeros, has_other_results = 0, [], False
    with archive.open(member) as file:
        for _, element in ElementTree.iterparse(file):
            if not element.tag.endswith("}row"):
                continue
            row, column = int(element.get("r", row + 1)), 0
            space = element.tag.removesuffix("row")
            for cell in element:
                column = coordinate_to_tuple(cell.attrib["r"])[1] if cell.get("r") else column + 1
                result = cell.findtext(space + "v")
                if cell.get("t") == "e":
                    markup.errors.append((row - 1, column - 1))
                elif cell.find(space + "f") is None:
                    continue
                elif result == "0":
                    zeros.append((row - 1, column - 1))
                elif result or (result == "" and cell.get("t") == "str"):
                    has_other_results = True
                else:
                    markup.uncalculated.append((row - 1, column - 1))
            element.clear()
    # Some programs that cannot calculate store 0, and ask Excel to calculate on opening.
    is_stale = any(e.get("fullCalcOnLoad") in ("1", "true") for e in book.iterfind("{*}calcPr"))
    if is_stale and not has_other_results:
        markup.uncalculated.extend(zeros)
    return markup


def _open_document(archive: zipfile.ZipFile, sheet: str) -> Markup:
    markup, content = Markup(), archive.read("content.xml")
    if b"-spanned" not in content and b":formula" not in content:
        return markup
    tables = ElementTree.fromstring(content).iter(_TABLE + "table")
    top = 0
    for row in next(t for t in tables if t.get(_TABLE + "name") == sheet).iter(
        _TABLE + "table-row"
    ):
        left = 0
        for cell in row:
            height, width = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
            if height * width > 1:
                markup.merged.append(((top, left), (top + height - 1, left + width - 1)))
            if cell.get(_TABLE + "formula"):
                shown = "".join(cell.itertext())
                if re.fullmatch(r"#[A-Z].*|Err:\d+", shown):
                    markup.errors.append((top, left))
                elif not len(cell) and not cell.get(_OFFICE + "value-type"):
                    markup.uncalculated.append((top, left))
            left += _count(cell, "columns-repeated")
        top += _count(row, "rows-repeated")
    return markup


def _count(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))
