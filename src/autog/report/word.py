"""The methods, tables and figures as one Word file, numbered as in the report."""

import io
import re
import zipfile
from collections.abc import Sequence
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.shared import Inches, Pt, RGBColor

from autog.report.blocks import TEXT_WIDTH, Block, Column, Figure, Heading, Paragraph, Table
from autog.report.wording import CODE, NAMED
from autog.study.layout import Layout

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_FONT = "Times New Roman"
_ALIGNMENTS = {"right": WD_ALIGN_PARAGRAPH.RIGHT, "center": WD_ALIGN_PARAGRAPH.CENTER}
_WIDEST = 28  # characters; a longer cell wraps
_MOST_ROWS_UNBROKEN = 24


def write_manuscript(
    layout: Layout, title: str, prose: Sequence[Block], blocks: Sequence[Block]
) -> None:
    """The figures must have been exported to `layout`."""
    document = docx.Document()
    properties, page = document.core_properties, document.sections[0]
    properties.author, properties.comments, properties.title = (
        "",
        "",
        _NOT_IN_XML.sub("", title)[:255],
    )
    page.left_margin = page.right_margin = Inches(1)
    document.styles["Normal"].font.name = _FONT
    for name, size in [("Title", 18), ("Heading 1", 13)]:
        style = document.styles[name]
        style.element.remove(style.element.rPr)  # It names the theme's font, which would win.
        font = style.font
        font.name, font.size, font.bold, font.color.rgb = _FONT, Pt(size), True, RGBColor(0, 0, 0)
    _write(document.add_heading(level=0), title)
    for block in prose:
        if isinstance(block, Heading):
            _write(document.add_heading(), block.text)
        elif isinstance(block, Paragraph):
            _write(document.add_paragraph(), block.text, block.title)
    document.add_heading("Tables").paragraph_format.page_break_before = True
    for number, table in enumerate((one for one in blocks if isinstance(one, Table)), 1):
        caption = _write(document.add_paragraph(), table.caption, f"Table {number}")
        caption.paragraph_format.keep_with_next = True
        caption.paragraph_format.space_before = Pt(12)
        _add_table(document, table)
        _write(document.add_paragraph(), table.note, size=9)
    document.add_heading("Figures").paragraph_format.page_break_before = True
    for number, figure in enumerate((one for one in blocks if isinstance(one, Figure)), 1):
        document.add_picture(str(layout.exports[1] / f"{figure.name}.png"), Inches(TEXT_WIDTH))
        document.paragraphs[-1].paragraph_format.keep_with_next = True
        _write(document.add_paragraph(), f"{figure.caption} {figure.note}", f"Figure {number}")
    document.save(saved := io.BytesIO())
    # An archive dates its members, and the same results must give the same bytes.
    with zipfile.ZipFile(saved) as dated, zipfile.ZipFile(layout.manuscript, "w") as undated:
        for name in dated.namelist():
            undated.writestr(zipfile.ZipInfo(name), dated.read(name), zipfile.ZIP_DEFLATED)


def _write(paragraph: Any, text: str, title: str = "", size: int | None = None) -> Any:
    """`title` runs in before it, in bold. Names of variables are in italics."""
    if title:
        paragraph.add_run(_NOT_IN_XML.sub("", f"{title}. ")).bold = True
    for place, part in enumerate(NAMED.split(_NOT_IN_XML.sub("", CODE.sub(r"\1", text)))):
        run = paragraph.add_run(part)
        if place % 2:
            run.italic = True
        if size:
            run.font.size = Pt(size)
    return paragraph


def _width(column: Column) -> int:
    """In characters, with room for the margins. A heading wraps between its words."""
    return 5 + min(max(map(len, [*column.header.split(), *column.cells]), default=0), _WIDEST)


def _add_table(document: Any, table: Table) -> None:
    grid = document.add_table(0, len(table.columns), "Table Grid")
    widths = [_width(column) for column in table.columns]
    for column, width in zip(grid.columns, widths, strict=True):
        column.width = Inches(TEXT_WIDTH * width / sum(widths))
    is_short = len(table.columns[0].cells) <= _MOST_ROWS_UNBROKEN

    def add_row(texts: Sequence[tuple[str, int]], is_heading: bool = False) -> None:
        cells, first = grid.add_row().cells, 0
        for text, width in texts:
            cell = cells[first].merge(cells[first + width - 1]) if width > 1 else cells[first]
            paragraph = _write(cell.paragraphs[0], text, size=9)
            paragraph.paragraph_format.keep_with_next = is_short or is_heading
            if width < len(table.columns):
                align = table.columns[first].align if width == 1 else "center"
                paragraph.alignment = _ALIGNMENTS.get(align)
            for run in paragraph.runs if is_heading else ():
                run.bold = True
            first += width

    if spanners := table.spanners():
        add_row(spanners, is_heading=True)
    add_row([(column.header, 1) for column in table.columns], is_heading=True)
    # The rows so far repeat on each page. python-docx has no setting for that.
    for row in document.element.body.tbl_lst[-1].tr_lst:
        row.get_or_add_trPr().append(OxmlElement("w:tblHeader"))
    for heading, rows in table.row_groups():
        if heading:
            add_row([(heading, len(table.columns))], is_heading=True)
        for cells in rows:
            add_row([(cell, 1) for cell in cells])
