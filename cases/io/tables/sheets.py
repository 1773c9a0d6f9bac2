"""A file's cells, row by row: CSV in any dialect, or the sheets of a workbook."""

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import BinaryIO, NamedTuple

from cases.io.files import FileError, Location, read_text, reading
from cases.io.log import ReadLog
from cases.io.tables.cells import Cell
from cases.io.tables.dialect import Dialect
from cases.io.tables.sources import error_in
from cases.io.tables.workbooks import Worksheet, xls_sheets, zipped_sheets
from sdp.core.errors import suggest

LARGEST_FILE = 50_000_000  # bytes
LARGEST_WORKBOOK = 200_000_000  # bytes, once it is unpacked
MOST_ROWS = 1_000_000
MOST_COLUMNS = 1000
MOST_CELLS = 20_000_000
HEAD = 100  # the rows among which the header is sought

Row = tuple[int, list[Cell]]  # with its number, as a spreadsheet shows it
Rows = Callable[[], Iterator[Row]]


class Sheet(NamedTuple):
    """One way to see the file: a workbook's sheet by its `name`, or the text as one `delimiter` parts it."""

    rows: Rows
    name: str = ""
    delimiter: str = ""
    hidden_rows: frozenset[int] = frozenset()  # by their numbers
    hidden_columns: frozenset[int] = frozenset()  # by their places
    labels: Sequence[str] = ()  # of a DataFrame's rows

    def label(self, number: int) -> int | str:
        """What the user calls a row."""
        return self.labels[number] if self.labels else number


@contextmanager
def sheets_of(path: Location, dialect: Dialect, log: ReadLog) -> Iterator[list[Sheet]]:
    """The ways to see `path`, as far as `dialect` leaves a choice. The content decides its kind, not the name."""
    with reading(path) as file:
        start = file.read(4) if file.seekable() else b""
        if not start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            if dialect.sheet:
                raise FileError(path, "", "is not a workbook, so it has no sheet to choose.")
            yield _text_sheets(path, dialect, log)
        else:
            yield _workbook_sheets(path, file, dialect)


def _too_large(path: Location, limit: str) -> FileError:
    return error_in(path, "", f"is over the limit of {limit}. Keep only the rows and columns that are needed.")


def limited(path: Location, rows: Iterator[Row]) -> Iterator[Row]:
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

        return Sheet(lambda: limited(path, rows()), delimiter=delimiter)

    head = "\n".join(text[:200_000].split("\n")[: 2 * HEAD])
    return [parted(one) for one in ([given] if given else [one for one in "\t;,| " if one in head] or [","])]


def evenness(rows: list[Row]) -> float:
    """The share of `rows` that have the commonest width."""
    return max(Counter(len(row) for _, row in rows).values()) / len(rows)


def _workbook_sheets(path: Location, file: BinaryIO, dialect: Dialect) -> list[Sheet]:
    if file.seek(0, io.SEEK_END) > LARGEST_FILE:
        raise _too_large(path, f"{LARGEST_FILE / 1e6:g} MB")
    file.seek(0)
    content = file.read()
    with _unpacking(path):
        if content.startswith(b"PK"):
            if sum(member.file_size for member in zipfile.ZipFile(file).infolist()) > LARGEST_WORKBOOK:
                raise _too_large(path, f"{LARGEST_WORKBOOK / 1e6:g} MB unpacked")
            every = zipped_sheets(content)
        else:
            every = xls_sheets(content)
    named = {one.name.strip().casefold(): one for one in every}
    for name in dialect.sheet:
        if name.strip().casefold() not in named:
            raise FileError(path, "", f"has no sheet {name!r}. {suggest(name, [one.name for one in every])}")
    chosen = [named[name.strip().casefold()] for name in dialect.sheet] or [one for one in every if one.is_visible]
    return [_sheet_of(path, one) for one in chosen]


def _sheet_of(path: Location, sheet: Worksheet) -> Sheet:
    with _unpacking(path):
        marks = sheet.marks()
        if marks.height * marks.width > MOST_CELLS:
            raise _too_large(path, f"{MOST_CELLS:,} cells, from the first of sheet {sheet.name!r} to its last")
        values = sheet.values() if marks.height else []
    for (row, column), text in marks.texts.items():
        values += [[] for _ in range(row + 1 - len(values))]
        values[row] += [""] * (column + 1 - len(values[row]))
        values[row][column] = text
    return Sheet(
        lambda: limited(path, enumerate(values, start=1)),
        sheet.name,
        hidden_rows=frozenset(row + 1 for row in marks.hidden_rows),
        hidden_columns=frozenset(marks.hidden_columns),
    )


@contextmanager
def _unpacking(path: Location) -> Iterator[None]:
    try:
        yield
    except FileError:
        raise
    except Exception:  # a damaged workbook can fail anywhere in the library, in any way
        problem = "is damaged, has a password, or is not an .xlsx, .xls or .ods workbook."
        raise FileError(path, "", f"{problem} Save it again as .xlsx or as CSV.") from None
