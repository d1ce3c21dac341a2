"""Measure an ods workbook, in which one short element can stand for a million rows."""

from collections import defaultdict
from xml.parsers import expat

from nerka.tables.limits import within_limit

_VALUES = {
    "office:value-type",
    "office:value",
    "office:string-value",
    "office:boolean-value",
    "table:formula",
}
_VALUES |= {"office:date-value", "office:time-value"}
_CELLS = ("table:table-cell", "table:covered-table-cell")


def inspect(content: bytes, label: str) -> dict[int, list[int]]:
    """Refuse a content.xml whose values reach too far, or whose text is too long. Return its hidden rows."""
    extent = _Extent(label)
    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.CharacterDataHandler = extent.start, extent.text
    parser.StartDoctypeDeclHandler = _refuse_doctype
    parser.buffer_text = True
    parser.Parse(content, True)
    return extent.hidden


def _refuse_doctype(*_: object) -> None:
    raise expat.ExpatError("no spreadsheet declares a document type")


def _times(attributes: dict[str, str], name: str) -> int:
    times = attributes.get(name, "1")
    if not times.isdecimal() or len(times) > 12:
        raise expat.ExpatError(f"{name} is no count")
    return int(times)


class _Extent:
    """The cells from A1 to the farthest value of each sheet, and the text in them."""

    def __init__(self, label: str) -> None:
        self.label = label
        self.sheets = self.earlier_cells = self.letters = 0
        self.row = self.column = self.height = self.width = 0
        self.rows = self.copies = 1
        self.hidden: dict[int, list[int]] = defaultdict(list)

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name in _CELLS:
            columns = _times(attributes, "table:number-columns-repeated")
            self.column, self.copies = self.column + columns, columns * self.rows
            if not _VALUES.isdisjoint(attributes):
                self._reach()
                self._add(
                    len(attributes.get("office:string-value", "")) + len(attributes.get("table:formula", ""))
                )
        elif name == "table:table-row":
            self.rows = _times(attributes, "table:number-rows-repeated")
            self.row, self.column = self.row + self.rows, 0
            if attributes.get("table:visibility", "visible") != "visible":
                self.hidden[self.sheets - 1].append(self.row)
        elif name == "text:s":
            self._add(_times(attributes, "text:c"))
        elif name == "table:table":
            self.sheets, self.earlier_cells = self.sheets + 1, self.earlier_cells + self.height * self.width
            self.row = self.height = self.width = 0
            within_limit(self.label, "sheets", self.sheets)

    def text(self, text: str) -> None:
        if not text.isspace():
            self._add(len(text))

    def _reach(self) -> None:
        if self.row > self.height or self.column > self.width:
            self.height, self.width = self.row, max(self.width, self.column)
            within_limit(self.label, "cells", self.earlier_cells + self.height * self.width)
            within_limit(self.label, "rows", self.height - 1)

    def _add(self, letters: int) -> None:
        self.letters += letters * self.copies
        within_limit(self.label, "bytes when unpacked", self.letters)
