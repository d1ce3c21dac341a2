"""A Word document in Word's own styles, so that it is easy to edit. Every string is plain text."""

import re
import warnings
from collections.abc import Iterable, Sequence
from io import BytesIO
from typing import Any

import docx
import pandas as pd
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_COLOR_INDEX
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Inches, Pt, RGBColor
from matplotlib.figure import Figure

from nerka.common.notices import Notice

WIDTH = 7.1
"""Inches between the margins, which also fits on A4 paper."""

YELLOW = WD_COLOR_INDEX.YELLOW
_NOT_XML = re.compile("[\\x00-\\x08\\x0b-\\x1f\\ud800-\\udfff\\ufffe\\uffff]")
_ON_ONE_PAGE = 20  # rows of a table
_INK = RGBColor(0x17, 0x38, 0x4D)
_STYLES = {  # the size of the letters, and the space before and after, in points
    "Normal": (10, 0, 5),
    "Title": (20, 0, 4),
    "Heading 1": (13, 9, 3),
    "Heading 2": (10.5, 6, 2),
    "List Bullet": (10, 0, 2),
    "Caption": (8.5, 3, 8),
}


def _element(name: str, **attributes: str) -> Any:
    return OxmlElement(f"w:{name}", {qn(f"w:{key}"): value for key, value in attributes.items()})


def write(paragraph: Any, text: str, size: float | None = None, bold: bool = False) -> Any:
    """Add text to a paragraph. A character that Word cannot hold becomes a space."""
    run = paragraph.add_run(_NOT_XML.sub(" ", text))
    run.font.size = size and Pt(size)
    run.bold = bold or None
    return run


def shade(cell: Any, colour: str) -> None:
    """Fill a table's cell."""
    cell._tc.get_or_add_tcPr().append(_element("shd", val="clear", color="auto", fill=colour.lstrip("#")))


def draw(paragraph: Any, figure: Figure, description: str, width: float | None = None) -> None:
    """Add a figure to a paragraph, with a description for those who cannot see it."""
    with warnings.catch_warnings(action="ignore", category=Notice):  # the run has warned of missing fonts
        figure.savefig(image := BytesIO(), format="png", dpi=220)
    picture = paragraph.add_run().add_picture(image, width=Inches(width or figure.get_figwidth()))
    picture._inline.docPr.set("descr", _NOT_XML.sub(" ", description))


class Document:
    """A document on letter paper, with numbered pages."""

    def __init__(self, title: str) -> None:
        self.file = docx.Document()
        properties = self.file.core_properties
        properties.title = _NOT_XML.sub(" ", title)[:255]
        properties.author = properties.comments = ""
        section = self.file.sections[0]
        section.left_margin = section.right_margin = Inches((8.5 - WIDTH) / 2)
        section.top_margin = section.bottom_margin = Inches(0.65)
        section.footer_distance = Inches(0.35)
        self.file.styles.add_style("Table Text", WD_STYLE_TYPE.PARAGRAPH).base_style = self.file.styles[
            "Normal"
        ]
        for name, (size, before, after) in (_STYLES | {"Table Text": (8.5, 1, 1)}).items():
            style = self.file.styles[name]
            style.font.size = Pt(size)
            style.paragraph_format.space_before = Pt(before)
            style.paragraph_format.space_after = Pt(after)
            style.paragraph_format.line_spacing = 1
            if name.startswith(("Title", "Heading", "Caption")):
                style.font.color.rgb = _INK
        self.file.styles["Caption"].font.bold = False
        self.file.styles["Normal"].font.name = "Arial"
        footer = section.footer.paragraphs[0]
        footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
        footer._p.append(_element("fldSimple", instr="PAGE"))
        self._new_page = False
        self.text(title, "Title")

    def turn_page(self) -> None:
        """Start the next paragraph on a new page."""
        self._new_page = True

    def text(self, text: str, style: str = "Normal", lead: str = "") -> Any:
        """A paragraph, which may start with a `lead` in bold."""
        paragraph = self.file.add_paragraph(style=style)
        paragraph.paragraph_format.page_break_before = self._new_page or None
        self._new_page = False
        if lead:
            write(paragraph, f"{lead} ", bold=True)
        write(paragraph, text)
        return paragraph

    def section(self, heading: str, paragraphs: Iterable[str], style: str = "Normal") -> None:
        """A heading over its paragraphs, or nothing if there are none."""
        if paragraphs := [text for text in paragraphs if text]:
            self.text(heading, "Heading 1")
        for text in paragraphs:
            self.text(text, style)

    def rows(self, headers: Sequence[str], widths: Sequence[float], number: int) -> list[Sequence[Any]]:
        """The cells of a new table, under headers that repeat on each page. No row is split between pages."""
        table = self.file.add_table(number + 1, len(widths), "Table Grid")
        table.autofit = False
        for column, width in zip(table.columns, widths, strict=True):
            column.width = Inches(width)
        rows = []
        for row in table.rows:
            row._tr.get_or_add_trPr().append(_element("cantSplit"))
            rows.append(row.cells)
            for cell, width in zip(rows[-1], widths, strict=True):
                cell.width = Inches(width)
                cell.paragraphs[0].style = "Table Text"
        table.rows[0]._tr.trPr.append(_element("tblHeader"))
        for cell, header in zip(rows[0], headers, strict=True):
            write(cell.paragraphs[0], header, bold=True)
            cell.paragraphs[0].paragraph_format.keep_with_next = True
            shade(cell, "E6ECF0")
        return rows[1:]

    def table(self, frame: pd.DataFrame, caption: str) -> None:
        """A table of text, in columns of one width."""
        widths = [WIDTH / frame.shape[1]] * frame.shape[1]
        for cells, texts in zip(self.rows(list(frame), widths, len(frame)), frame.to_numpy(), strict=True):
            for cell, text in zip(cells, texts, strict=True):
                write(cell.paragraphs[0], str(text), 8)
                cell.paragraphs[0].paragraph_format.keep_with_next = len(frame) <= _ON_ONE_PAGE
        self.text(caption, "Caption")
