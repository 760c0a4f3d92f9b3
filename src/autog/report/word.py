"""The methods, tables and figures as one Word file, numbered as in the report."""

import io
import re
import zipfile
from collections.abc import Sequence
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.shared import Inches, Pt

from autog.report.blocks import TEXT_WIDTH, Block, Figure, Heading, Paragraph, Table
from autog.report.wording import NAMED
from autog.study.layout import Layout

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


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
    _write(document.add_heading(level=0), title)
    for block in prose:
        if isinstance(block, Heading):
            _write(document.add_heading(), block.text)
        elif isinstance(block, Paragraph):
            _write(document.add_paragraph(), block.text, block.title)
    document.add_heading("Tables")
    for number, table in enumerate((one for one in blocks if isinstance(one, Table)), 1):
        caption = _write(document.add_paragraph(), table.caption, f"Table {number}")
        caption.paragraph_format.keep_with_next = True
        _add_table(document, table)
        _write(document.add_paragraph(), table.note, size=9)
    document.add_heading("Figures")
    for number, figure in enumerate((one for one in blocks if isinstance(one, Figure)), 1):
        document.add_picture(str(layout.exports[1] / f"{figure.name}.png"), Inches(TEXT_WIDTH))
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
    for place, part in enumerate(NAMED.split(_NOT_IN_XML.sub("", text))):
        run = paragraph.add_run(part)
        if place % 2:
            run.italic = True
        if size:
            run.font.size = Pt(size)
    return paragraph


def _add_table(document: Any, table: Table) -> None:
    grid = document.add_table(0, len(table.columns), "Table Grid")

    def add_row(texts: Sequence[tuple[str, int]], is_heading: bool = False) -> None:
        cells, first = grid.add_row().cells, 0
        for text, width in texts:
            cell = cells[first].merge(cells[first + width - 1]) if width > 1 else cells[first]
            paragraph = _write(cell.paragraphs[0], text, size=9)
            if width == 1 and table.columns[first].align == "right":
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
            for run in paragraph.runs if is_heading else ():
                run.bold = True
            first += width

    if spanners := table.spanners():
        add_row(spanners, is_heading=True)
    add_row([(column.header, 1) for column in table.columns], is_heading=True)
    for heading, rows in table.row_groups():
        if heading:
            add_row([(heading, len(table.columns))], is_heading=True)
        for row in rows:
            add_row([(cell, 1) for cell in row])
