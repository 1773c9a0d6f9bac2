"""Finding the table in a file: the sheet or delimiter, the header below any title, and the rows that hold data."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import NamedTuple

from cases.io.files import FileError, Location
from cases.io.log import UNUSED, ReadLog
from cases.io.tables import cells
from cases.io.tables.across import turned, years_across
from cases.io.tables.cells import Cell, Heading
from cases.io.tables.dialect import Dialect, check_dialect
from cases.io.tables.frames import frame_sheet
from cases.io.tables.sheets import HEAD, Row, Sheet, evenness, sheets_of
from cases.io.tables.sources import Frame, Tabular, error_in, source_of
from cases.io.tables.table import YEAR, Role, Table
from policies.assessment.fitting.samples import some

_SUMMARY = re.compile(r"(grand |sub-?)?(totals?|sum|mean|average)\b.{0,30}", re.IGNORECASE)
_NOTE = re.compile(r"(notes?|sources?|end)\b|[*(\u2020]|\D*\d*\D*\s\S+\s\S", re.IGNORECASE)
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])|//|%")
_PLACEHOLDER = re.compile(r"-\d{3,}(\.0*)?|9{4,}")


class _Header(NamedTuple):
    matches: int  # of the columns that are wanted
    row: Row
    sheet: Sheet
    evenness: float
    is_across: bool  # whether it is a row of years


def read_tables(
    path: Tabular, dialect: Dialect | None, roles: Sequence[Role], names: Iterable[str | None], log: ReadLog
) -> list[Table]:
    """The table in `path`, or one for each sheet that `dialect` names.

    The header is the row with the most of the wanted columns: those that fit `roles`, and those called `names`.
    """
    path = source_of("path", path)
    dialect = dialect or Dialect()
    check_dialect(dialect)
    if isinstance(path, Frame):
        dialect = replace(dialect, sheet=(), header_row=None)
    wanted = [
        *roles,
        *(Role("", (Heading.of(name).full, Heading.of(name).name), loose=False) for name in names if name),
    ]
    with nullcontext([frame_sheet(path)]) if isinstance(path, Frame) else sheets_of(path, dialect, log) as sheets:
        headers = [header for sheet in sheets if (header := _header(sheet, wanted, dialect.header_row))]
        if not headers or (dialect.sheet and len(headers) < len(sheets)):
            raise error_in(path, "", f"has nothing in row {dialect.header_row}." if dialect.header_row else "is empty.")
        if not dialect.sheet:
            best = max(headers, key=_merit)
            rivals = [repr(one.sheet.name) for one in headers if one.sheet.name and one.matches == best.matches]
            if len(rivals) > 1:
                raise FileError(path, "", f"has several sheets that could hold the data: {some(rivals)}. Give --sheet.")
            headers = [best]
        tables = [_table(path, header, dialect, log) for header in headers]
    for table in tables:
        table.list_columns()
    return tables


def read_table(
    path: Tabular, dialect: Dialect | None, roles: Sequence[Role], names: Iterable[str | None], log: ReadLog
) -> Table:
    """The same, where there must be just one."""
    table, *others = read_tables(path, dialect, roles, names, log)
    if others:
        raise FileError(table.path, "", "is read from one sheet here. Give --sheet once.")
    return table


def _merit(header: _Header) -> tuple[bool, bool, int, float]:
    # Spaces part the words of any heading, so they count as the delimiter only where nothing else can.
    parts = len(header.row[1]) > 1
    return parts and header.matches > 0 and header.sheet.delimiter != " ", parts, header.matches, header.evenness


def _header(sheet: Sheet, wanted: Sequence[Role], number: int | None) -> _Header | None:
    try:
        head = list(itertools.islice((row for row in sheet.rows() if row[0] >= (number or 0)), HEAD))
    except FileError:
        if sheet.delimiter != " ":
            raise
        return None
    if not head or (number is not None and head[0][0] != number):
        return None

    for place, (_, row) in enumerate(head[: 1 if number else None] if YEAR in wanted else ()):
        if years := years_across(row):
            names = (Heading.of(cell) for _, below in head[place + 1 :] for cell in below[: min(years)])
            matches = 1 + sum(any(role.fits(one) for role in wanted) for one in set(names))
            return _Header(matches, head[place], sheet, evenness(head[place:]), True)
        if sum(map(_is_value, row)) > 1 and not _is_comment(row):
            break

    def merit(place: int) -> tuple[bool, int, int, bool]:
        texts = [text for cell in head[place][1] if (text := cells.tidy(cell))]
        headings = [Heading.of(text) for text in texts if not _is_value(text)]
        matches = sum(any(role.fits(one) for role in wanted) for one in headings)
        below = head[place + 1][1] if place + 1 < len(head) else []
        # A title can name the columns too, but the header is the last such row above the values.
        is_remark = _is_comment(head[place][1]) and (_is_comment(below) or not any(map(_is_value, below)))
        return (
            not is_remark and matches > 0,
            matches,
            len(headings) - 2 * (len(texts) - len(headings)),
            any(map(_is_value, below)),
        )

    merits = [merit(place) for place in range(1 if number else len(head))]
    place = merits.index(max(merits))
    return _Header(merits[place][1], head[place], sheet, evenness(head[place:]), False)


def _is_comment(row: list[Cell]) -> bool:
    return bool(row) and isinstance(row[0], str) and bool(_COMMENT.match(row[0].lstrip()))


def _is_value(cell: Cell) -> bool:
    if cell == cells.UNCOMPUTED:
        return True
    return not isinstance(cell, str) or cells.readings(cells.tidy(cell)) != (None, None) or bool(cells.year_in(cell))


def _table(path: Location, header: _Header, dialect: Dialect, log: ReadLog) -> Table:
    start, top = header.row
    sheet = header.sheet
    body = [row for row in sheet.rows() if row[0] > start and row[1] != top]
    unseen = [number for number, _ in body if number in sheet.hidden_rows]
    body = [row for row in body if row[0] not in sheet.hidden_rows]
    hidden = [text for place, cell in enumerate(top) if place in sheet.hidden_columns and (text := cells.tidy(cell))]
    if sheet.hidden_columns:
        top = _shown(top, sheet)
        body = [(number, shown) for number, row in body if any(map(cells.tidy, shown := _shown(row, sheet)))]
    if _is_comment(top) and isinstance(top[0], str):  # as NumPy and Stock Synthesis write their headings
        first = top[0].lstrip("#/%_ ")
        top = [first, *top[1:]] if first or sheet.delimiter != " " else top[1:]
    headings = [Heading.of(cell) for cell in top]
    body, struck = _without_comments(body, len(top))
    if body and len(body) > 1 and not any(map(_is_value, body[0][1])):  # a row of units
        units = [cells.tidy(cell).strip("()[]") for cell in body.pop(0)[1]] + [""] * len(top)
        headings = [one._replace(unit=one.unit or unit) for one, unit in zip(headings, units, strict=False)]
    footer = []
    while body and _is_footer(body[-1][1]):
        footer.append(body.pop())

    table = Table(path, sheet.name, headings, [sheet.label(row[0]) for row in body], [], sheet.delimiter, dialect, log)
    if unseen:
        table.warn(f"the hidden rows {some(unseen)} are left out. Unhide them if they belong, or delete them")
    for name in hidden:
        table.warn(f"the hidden column {name!r} is left out. Unhide it if it belongs")
        log.roles.setdefault((table.file, name), UNUSED)
    if not body:
        raise table.error("has no rows of data below its headings.")
    if sheet.delimiter:
        _check_widths(table, body)
    padded = (row if len(row) == len(top) else (row + [""] * len(top))[: len(top)] for _, row in body)
    table.columns.extend(zip(*padded, strict=True))
    if footer:
        table.warn(f"the totals or notes from row {sheet.label(footer[-1][0])} on are left out")
    if struck:
        table.warn(f"data that are marked as a comment are left out (row {some(map(sheet.label, struck))})")
    years = years_across(top) if header.is_across else {}
    return turned(table, years, sheet.label(start)) if years else _without_placeholders(table)


def _shown(row: list[Cell], sheet: Sheet) -> list[Cell]:
    return [cell for place, cell in enumerate(row) if place not in sheet.hidden_columns]


def _without_comments(body: list[Row], width: int) -> tuple[list[Row], list[int]]:
    """`body` without lines of comment or comments after the last column, and the lines that were data once."""
    comments = {number: row for number, row in body if _is_comment(row)}
    full = [number for number, row in comments.items() if len(row) >= width and sum(map(_is_value, row[1:width])) > 0]
    if 2 * len(full) > len(body):  # these are names, such as #12
        comments = {number: row for number, row in comments.items() if number not in full}
    kept = [(number, row) for number, row in body if number not in comments]
    kept = [(number, row[:width] if len(row) > width and _is_comment(row[width:]) else row) for number, row in kept]
    return kept, [number for number in full if number in comments and re.match(r"\W*\d", str(comments[number][0]))]


def _without_placeholders(table: Table) -> Table:
    """`table` without rows whose year is a code such as -9999, or that hold nothing but marks for missing values."""
    when = next((column for column, one in enumerate(table.headings) if one.name in YEAR.words), None)
    if when is None:
        return table
    texts = {cell: cells.tidy(cell) for cell in set(table.columns[when])}
    odd = {cell for cell, text in texts.items() if _PLACEHOLDER.fullmatch(text) or cells.is_missing(text)}
    places = {
        place
        for place, cell in enumerate(table.columns[when] if odd else ())
        if cell in odd
        and (
            not cells.is_missing(texts[cell]) or all(cells.is_missing(cells.tidy(own[place])) for own in table.columns)
        )
    }
    if not places or len(places) == len(table.rows):
        return table
    table.warn("placeholders, which have no real year, are left out", sorted(places))
    return table.only([place for place in range(len(table.rows)) if place not in places])


def _is_footer(row: list[Cell]) -> bool:
    texts = [text for cell in row if (text := cells.tidy(cell))]
    if not texts or _is_value(texts[0]):
        return not texts
    return bool(
        _SUMMARY.fullmatch(texts[0])
        or texts[0][0] in "#`"
        or (_NOTE.match(texts[0]) and not any(map(_is_value, texts[1:2])))
    )


def _check_widths(table: Table, body: list[Row]) -> None:
    """Refuse a row with too many cells: its values would land under the wrong headings."""
    width = len(table.headings)
    usual = Counter(len(row) for _, row in body).most_common(1)[0][0]
    named = max((place + 1 for place, one in enumerate(table.headings) if one.text), default=0)
    for place, (_, row) in enumerate(body):
        if len(row) > named:
            line = table.delimiter.join(map(str, row))
            split = (
                table.delimiter in ", "
                and len(row) > max(width, usual)
                and re.search(r"\d[, ]\d{3}\b(?!\.?$)", line[5:])
            )
            if split or any(map(cells.tidy, row[width:])):
                problem = f"has {len(row)} cells under {width} headings. If a number or a name has the delimiter in it,"
                raise table.error(f"{problem} put it in quotes.", place)
