"""The sheets of a workbook, with what their values do not show: hidden rows and columns, and uncomputed formulas."""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import IO, Any
from xml.etree.ElementTree import Element, fromstring, iterparse

from cases.io.tables.cells import UNCOMPUTED, Cell

_WIDEST = 16_384  # columns that a spreadsheet can have
_LONGEST = 2**20
_REFERENCE = re.compile(r"\$?([A-Z]{1,3})\$?(\d+)(?::\$?([A-Z]{1,3})\$?(\d+))?")

Place = tuple[int, int]  # row and column, from 0


@dataclass
class Marks:
    """What a sheet holds besides values. `texts` stand in for the cells that have an error, or no computed value."""

    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    texts: dict[Place, str] = field(default_factory=dict)
    height: int = 0
    width: int = 0

    def fill(self, row: int, column: int) -> None:
        """Count a cell that holds something."""
        self.height = max(self.height, row + 1)
        self.width = max(self.width, column + 1)


@dataclass(frozen=True)
class Worksheet:
    """A sheet, whose `marks` and `values` are read only when they are asked for."""

    name: str
    is_visible: bool
    marks: Callable[[], Marks]
    values: Callable[[], list[list[Cell]]]


def zipped_sheets(content: bytes) -> list[Worksheet]:
    """Those of an .xlsx workbook, Strict or not, or of an .ods one."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    archive = zipfile.ZipFile(io.BytesIO(content))
    marks = _ods_marks if "content.xml" in archive.namelist() else _xlsx_marks

    def sheet(name: str, is_visible: bool) -> Worksheet:
        def values() -> Any:
            return book.get_sheet_by_name(name).to_python(skip_empty_area=False)

        return Worksheet(name, is_visible, lambda: marks(archive, name), values)

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    listed = [one for one in book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet]
    return [sheet(one.name, one.visible == SheetVisibleEnum.Visible) for one in listed]


def xls_sheets(content: bytes) -> list[Worksheet]:
    """Those of an old Excel workbook. Calamine reads these too, but cannot tell what is hidden in them."""
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def sheet(own: Any) -> Worksheet:
        rows = {place for place, one in own.rowinfo_map.items() if one.hidden}
        columns = {place for place, one in own.colinfo_map.items() if one.hidden or one.width == 0}
        marks = Marks(rows, columns, {}, own.nrows, own.ncols)
        return Worksheet(own.name, not own.visibility, lambda: marks, lambda: [[*map(value, row)] for row in own])

    return [sheet(one) for one in book.sheets()]


def _local(name: str) -> str:
    """A tag's or an attribute's `name` without its namespace, which differs from one kind of workbook to another."""
    return name.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_local(key): value for key, value in element.attrib.items()}


def _elements(source: IO[bytes], *tags: str) -> Iterator[tuple[str, Element]]:
    """Each element with one of `tags`, which is emptied once it has been seen."""
    for _, element in iterparse(source):
        if (tag := _local(element.tag)) in tags:
            yield tag, element
            element.clear()


def _column_of(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _is_hidden(stated: dict[str, str], size: str) -> bool:
    return stated.get("hidden") in ("1", "true") or float(stated.get(size, 1)) == 0


def _xlsx_marks(archive: zipfile.ZipFile, name: str) -> Marks:
    book = [(_local(one.tag), _attributes(one)) for one in fromstring(archive.read("xl/workbook.xml")).iter()]
    link = next(stated["id"] for tag, stated in book if tag == "sheet" and stated["name"] == name)
    links = {one.get("Id"): one.get("Target", "") for one in fromstring(archive.read("xl/_rels/workbook.xml.rels"))}
    marks = Marks()
    nonzero = set[Place]()
    zeros = dict[Place, str]()  # the formulas that are saved with 0
    has_computed = False
    row = -1
    for tag, element in _elements(archive.open(posixpath.join("/xl", links[link]).lstrip("/")), "col", "row"):
        stated = element.attrib
        if tag == "col":
            if _is_hidden(stated, "width"):
                marks.hidden_columns.update(range(int(stated["min"]) - 1, min(int(stated["max"]), _WIDEST)))
            continue
        row = int(stated.get("r", row + 2)) - 1
        if _is_hidden(stated, "ht"):
            marks.hidden_rows.add(row)
        column = -1
        for cell in element:
            column = _column_of(cell.attrib["r"].rstrip("0123456789")) if "r" in cell.attrib else column + 1
            parts = {_local(part.tag): part.text or "" for part in cell}
            value = parts.get("v", "")
            if parts:
                marks.fill(row, column)
            if cell.get("t") == "e" and value:
                marks.texts[row, column] = value
            elif "f" in parts and not value and "is" not in parts and not (cell.get("t") == "str" and "v" in parts):
                marks.texts[row, column] = UNCOMPUTED
            elif "f" in parts and value in ("0", "0.0") and cell.get("t") in (None, "n"):
                zeros[row, column] = parts["f"]
            elif value not in ("", "0", "0.0"):
                nonzero.add((row, column))
                has_computed = has_computed or "f" in parts
    # A program that cannot compute saves 0 with each formula, and most often asks the spreadsheet to work them out.
    is_due = any(stated.get("fullCalcOnLoad") in ("1", "true") for tag, stated in book if tag == "calcPr")
    if is_due or (len(zeros) > 1 and not has_computed):
        nonzero |= zeros.keys()
        marks.texts |= {place: UNCOMPUTED for place, formula in zeros.items() if not _adds_zeros(formula, nonzero)}
    return marks


def _adds_zeros(formula: str, nonzero: set[Place]) -> bool:
    """Whether `formula` only adds up cells that hold nothing, so that 0 is its true value."""
    if not formula or re.sub(r"SUM|[+(), 0]", "", _REFERENCE.sub("", formula)):
        return False
    for left, top, right, bottom in _REFERENCE.findall(formula):
        rows = range(int(top) - 1, int(bottom or top))
        columns = range(_column_of(left), _column_of(right or left) + 1)
        if len(rows) * len(columns) > 1000 or any((row, column) in nonzero for row in rows for column in columns):
            return False
    return True


def _ods_marks(archive: zipfile.ZipFile, name: str) -> Marks:
    marks = Marks()
    row = 0
    columns = 0
    for tag, element in _elements(archive.open("content.xml"), "table", "table-column", "table-row"):
        stated = _attributes(element)
        is_hidden = stated.get("visibility") in ("collapse", "filter")
        if tag == "table":
            if stated.get("name") == name:
                break
            marks = Marks()
            row = 0
            columns = 0
        elif tag == "table-column":
            end = min(columns + int(stated.get("number-columns-repeated", 1)), _WIDEST)
            marks.hidden_columns.update(range(columns, end) if is_hidden else ())
            columns = end
        else:
            end = min(row + int(stated.get("number-rows-repeated", 1)), _LONGEST)
            if _mark_ods_row(marks, element, end - 1) and is_hidden:
                marks.hidden_rows.update(range(row, end))
            row = end
    return marks


def _mark_ods_row(marks: Marks, element: Element, row: int) -> bool:
    """Enter its cells in `marks`, and say whether any holds something."""
    column = 0
    for cell in element:
        stated = _attributes(cell)
        text = "".join(cell.itertext()).strip()
        if "formula" in stated and (text.startswith(("#", "Err:")) or ("value-type" not in stated and not len(cell))):
            marks.texts[row, column] = text or UNCOMPUTED
        column += int(stated.get("number-columns-repeated", 1))
        if text or "value-type" in stated or "formula" in stated:
            marks.fill(row, column - 1)
    return marks.height == row + 1
