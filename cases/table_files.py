"""A look-up table as CSV, Markdown or an Excel workbook.

Users' text stays text. In CSV, where nothing can mark a cell as text, no cell begins with it.
"""

import csv
import io
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cases import words
from cases.files import Location, check_target, writing
from cases.layout import Column, Layout
from cases.rule_words import look_up
from cases.tables import QuotaTable
from policies.rules.base import Rule
from sdp.errors import InputError

if TYPE_CHECKING:
    import pandas


def write_table(table: QuotaTable | Rule, path: Location, *, overwrite: bool = False) -> None:
    """Write a quota table, or a rule's look-up table, in the format that `path` ends in: .csv, .md or .xlsx."""
    check_target(path, FORMATS, overwrite)
    layout = look_up(table) if isinstance(table, Rule) else table._layout
    if layout is None:
        raise InputError("table", "is a rule with nothing to look up: it is constant, your own, or has ranges.")
    content = FORMATS[Path(path).suffix.lower()](layout)
    with writing(path, FORMATS, overwrite) as file:
        file.write(content)


def write_rows(rows: "pandas.DataFrame", path: Location, *, overwrite: bool = False) -> None:
    """Write a data frame as CSV, with an apostrophe before any text that a spreadsheet would take for a formula."""

    def as_text(cell: Any) -> Any:
        return re.sub(r"^(?=\s*[-=+@])", "'", words.plain(cell)) if isinstance(cell, str) else cell

    with writing(path, [".csv"], overwrite) as file:
        file.write(_encoded(rows.map(as_text).to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC)))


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
    def escaped(text: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|&~$#@:])", r"\\\1", words.plain(text))

    blocks = [f"# {escaped(layout.title)}"]
    for panel in layout.panels:
        columns = [layout.key, *panel.columns]
        rows = [[escaped(column.heading) for column in columns], ["---:"] * len(columns)]
        rows += [list(row) for row in zip(*map(Column.cells, columns), strict=True)]
        blocks += [f"## {escaped(panel.title)}"] if panel.title else []
        blocks.append("\n".join(f"| {' | '.join(row)} |" for row in rows))
    blocks += [escaped(" ".join(layout.notes))] if layout.notes else []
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
