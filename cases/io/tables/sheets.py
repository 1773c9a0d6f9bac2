"""A file's cells, row by row: CSV in any dialect, or the sheets of an Excel workbook."""

import csv
import io
import itertools
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO, NamedTuple

from cases.io.files import FileError, Location, read_text, reading
from cases.io.log import ReadLog
from cases.io.tables.cells import Cell
from cases.io.tables.dialect import Dialect
from sdp.core.errors import suggest

LARGEST_FILE = 50_000_000  # bytes
LARGEST_WORKBOOK = 200_000_000  # bytes, once it is unpacked
MOST_ROWS = 1_000_000
MOST_COLUMNS = 1000
MOST_CELLS = 20_000_000
HEAD = 100  # the rows among which the header is sought
UNCOMPUTED = "a formula with no saved value"

Row = tuple[int, list[Cell]]  # with its number, as a spreadsheet shows it
Rows = Callable[[], Iterator[Row]]


class Sheet(NamedTuple):
    """One way to see the file: a workbook's sheet by its `name`, or the text as one `delimiter` parts it."""

    rows: Rows
    name: str = ""
    delimiter: str = ""


@contextmanager
def sheets_of(path: Location, dialect: Dialect, log: ReadLog) -> Iterator[list[Sheet]]:
    """The ways to see `path`, as far as `dialect` leaves a choice. The content decides its kind, not the name."""
    with reading(path) as file:
        start = file.read(4) if file.seekable() else b""
        if not start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            if dialect.sheet:
                raise FileError(path, "", "is not a workbook, so it has no sheet to choose.")
            yield _text_sheets(path, dialect, log)
        elif start.startswith(b"PK"):
            yield _workbook_sheets(path, file, dialect)
        else:
            raise FileError(path, "", "is an old .xls workbook, or has a password. Save it as .xlsx or as CSV.")


def _too_large(path: Location, limit: str) -> FileError:
    return FileError(path, "", f"is over the limit of {limit}. Keep only the rows and columns that are needed.")


def _limited(path: Location, rows: Iterator[Row]) -> Iterator[Row]:
    """`rows` without the empty ones and without empty cells at their ends, within the limits."""
    cells = 0
    for count, (number, row) in enumerate(rows):
        filled = len(row)
        while filled and (row[filled - 1] == "" or str(row[filled - 1]).isspace()):
            filled -= 1
        cells += filled
        if filled > MOST_COLUMNS or cells > MOST_CELLS or (filled and count > MOST_ROWS + HEAD):
            raise _too_large(path, f"{MOST_ROWS:,} rows, {MOST_COLUMNS:,} columns or {MOST_CELLS:,} cells")
        if filled:
            yield number, row[: max(filled, min(len(row), MOST_COLUMNS))]


def _text_sheets(path: Location, dialect: Dialect, log: ReadLog) -> list[Sheet]:
    text = read_text(path, LARGEST_FILE, log, dialect.encoding, "give --encoding")
    if text.count("\n") > MOST_ROWS + HEAD and text.rstrip("\n\t ,;").count("\n") > MOST_ROWS + HEAD:
        raise _too_large(path, f"{MOST_ROWS:,} rows")
    stated = re.match(r'"?sep=(.)"?[^\w\n]*\n', text)
    given = {"tab": "\t", "space": " "}.get(dialect.delimiter or "", dialect.delimiter) or (stated and stated[1])

    def parted(delimiter: str) -> Sheet:
        def rows() -> Iterator[Row]:
            reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
            try:
                for number, row in enumerate(reader, start=1):
                    if len(row) < 3 and any(cell.count("\n") > 20 for cell in row[-1:]):
                        raise csv.Error
                    yield number, list(row)
            except csv.Error:
                problem = "has a quotation mark that is never closed, or an endless cell."
                raise FileError(path, f"line {reader.line_num} or before", problem) from None

        return Sheet(lambda: _limited(path, rows()), delimiter=delimiter)

    head = "\n".join(text[:200_000].split("\n")[: 2 * HEAD])
    return [parted(one) for one in ([given] if given else [one for one in "\t;,| " if one in head] or [","])]


def evenness(rows: list[Row]) -> float:
    """The share of `rows` that have the commonest width."""
    return max(Counter(len(row) for _, row in rows).values()) / len(rows)


def _workbook_sheets(path: Location, file: BinaryIO, dialect: Dialect) -> list[Sheet]:
    import openpyxl

    if file.seek(0, io.SEEK_END) > LARGEST_FILE:
        raise _too_large(path, f"{LARGEST_FILE / 1e6:g} MB")
    with _unpacking(path):
        with zipfile.ZipFile(file) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST_WORKBOOK:
                raise _too_large(path, f"{LARGEST_WORKBOOK / 1e6:g} MB unpacked")
            parts = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
            uncomputed = any(re.search(rb"(</f>|<f [^>]*/>)\s*(<v ?/>|<v></v>|</c>)", part) for part in parts)
        books = [openpyxl.load_workbook(file, read_only=True, data_only=True)]
        if uncomputed:  # only the formulas themselves tell such a cell from a blank one
            books.append(openpyxl.load_workbook(file, read_only=True, data_only=False))
    names = {sheet.title.strip().casefold(): sheet.title for sheet in books[0].worksheets}
    for name in dialect.sheet:
        if name.strip().casefold() not in names:
            raise FileError(path, "", f"has no sheet {name!r}. {suggest(name, names.values())}")

    def sheet_of(name: str) -> Sheet:
        def rows() -> Iterator[Row]:
            with _unpacking(path):
                for book in books:
                    book[name].reset_dimensions()  # some programs state too small a sheet
                both = zip(*(book[name].iter_rows(values_only=not uncomputed) for book in books), strict=True)
                for number, row in enumerate(itertools.islice(both, 2**20), start=1):
                    if uncomputed:
                        yield number, [*map(_computed, *row)]
                    else:
                        yield number, ["" if one is None else one for one in row[0]]

        return Sheet(lambda: _limited(path, rows()), name)

    shown = [sheet.title for sheet in books[0].worksheets if sheet.sheet_state == "visible"]
    return [sheet_of(name) for name in [names[name.strip().casefold()] for name in dialect.sheet] or shown]


def _computed(value: Any, formula: Any) -> Any:
    if value.value is None:  # a formula that gives empty text has a saved value, and says that it is text
        return UNCOMPUTED if formula.data_type == "f" and value.data_type != "str" else ""
    return value.value


@contextmanager
def _unpacking(path: Location) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except FileError:
        raise
    except Exception:  # a damaged workbook can fail anywhere in the library, in any way
        raise FileError(
            path, "", "is damaged, or is not an .xlsx workbook. Save it again as .xlsx or as CSV."
        ) from None
