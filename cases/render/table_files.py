"""A look-up table, or a result's rows, as CSV, Markdown or an Excel workbook.

Users' text stays text. In CSV, where nothing can mark a cell as text, no cell begins with it.
"""

import csv
import io
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cases.io.files import FileError, Location, check_target, writing
from cases.render import words
from cases.render.layout import Layout
from sdp.core.lazy import pandas

_MOST_SHEET_ROWS = 2**20


def write_layout(layout: Layout, path: Location, *, overwrite: bool = False) -> None:
    """Write a look-up table in the format that `path` ends in."""
    check_target(path, FORMATS, overwrite)
    content = FORMATS[Path(path).suffix.lower()](layout)
    with writing(path, FORMATS, overwrite) as file:
        file.write(content)


def write_rows(rows: "pandas.DataFrame", path: Location, *, overwrite: bool = False) -> None:
    """Write a data frame in the format that `path` ends in.

    In CSV, an apostrophe goes before any text that a spreadsheet would take for a formula.
    """
    check_target(path, FORMATS, overwrite)
    suffix = Path(path).suffix.lower()
    cells = rows.astype(object).where(rows.notna(), None).to_numpy().tolist()
    table = [
        [cell if cell is None or isinstance(cell, int | float) else words.plain(str(cell)) for cell in row]
        for row in (rows.columns, *cells)
    ]
    if suffix == ".xlsx" and len(table) > _MOST_SHEET_ROWS:
        raise FileError(path, "", f"would have {len(rows):,} rows, which is more than a sheet holds. Use .csv.")
    with writing(path, FORMATS, overwrite) as file:
        file.write({".csv": _rows_as_csv, ".md": _rows_as_markdown, ".xlsx": _rows_as_workbook}[suffix](table))


def _rows_as_csv(table: list[list[Any]]) -> bytes:
    text = io.StringIO()
    safe = ([re.sub(r"^(?=\s*[-=+@])", "'", cell) if isinstance(cell, str) else cell for cell in row] for row in table)
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(safe)
    return _encoded(text.getvalue())


def _rows_as_markdown(table: list[list[Any]]) -> bytes:
    def shown(cell: Any) -> str:
        if isinstance(cell, float):
            return f"{cell:.6g}"
        return "" if cell is None else _escaped(str(cell))

    return (_piped([[*map(shown, row)] for row in table]) + "\n").encode()


def _rows_as_workbook(table: list[list[Any]]) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        sheet = book.add_worksheet("Rows")
        sheet.add_write_handler(str, lambda sheet, *cell: sheet.write_string(*cell))
        for number, row in enumerate(table):
            sheet.write_row(number, 0, row)
        sheet.freeze_panes(1, 0)
        sheet.autofit()
    return content.getvalue()


def _escaped(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&~$#@:])", r"\\\1", words.plain(text))


def _piped(rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (rows[0], ["---:"] * len(rows[0]), *rows[1:]))


def _encoded(text: str) -> bytes:
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark


def _csv(layout: Layout) -> bytes:
    columns = {column.label: column for panel in layout.panels for column in (layout.key, *panel.columns)}
    text = io.StringIO()
    # Quotes keep a heading in one cell even where a spreadsheet splits at semicolons.
    csv.writer(text, quoting=csv.QUOTE_ALL).writerow(map(words.plain, columns))
    numbers = ([cell.replace(",", "") for cell in column.cells()] for column in columns.values())
    csv.writer(text).writerows(zip(*numbers, strict=True))
    return _encoded(text.getvalue())


def _markdown(layout: Layout) -> bytes:
    blocks = [f"# {_escaped(layout.title)}"]
    for table in layout.listings():
        blocks += [f"## {_escaped(table.title)}"] if table.title else []
        blocks.append(_piped([[*map(_escaped, table.headings)], *table.rows]))
    blocks += [_escaped(" ".join(layout.notes))] if layout.notes else []
    return ("\n\n".join(blocks) + "\n").encode()


def _workbook(layout: Layout) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        heading = book.add_format({"bold": True, "align": "right", "bottom": 1})
        for number, panel in enumerate(layout.panels, start=1):
            sheet = book.add_worksheet("Table" if len(layout.panels) == 1 else f"Model {number}")
            sheet.write_string(0, 0, words.plain(layout.title), bold)
            sheet.write_string(1, 0, words.plain(panel.title))
            for place, column in enumerate([layout.key, *panel.columns]):
                pattern = "#,##0" + ("." + "0" * column.decimals if column.decimals > 0 else "")
                style = book.add_format({"num_format": pattern, "bold": place == 0})
                sheet.write_string(2, place, words.plain(column.heading), heading)
                sheet.write_column(3, place, column.values.round(column.decimals).tolist(), style)
                sheet.set_column(place, place, max(9, *(len(text) + 2 for text in (column.heading, *column.cells()))))
            for row, note in enumerate(layout.notes, start=len(layout.key.values) + 4):
                sheet.write_string(row, 0, note)
            sheet.freeze_panes(3, 1)
            sheet.fit_to_pages(1, 0)
    return content.getvalue()


FORMATS: dict[str, Callable[[Layout], bytes]] = {".csv": _csv, ".md": _markdown, ".xlsx": _workbook}
