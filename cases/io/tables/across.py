"""Tables whose years run across the columns, with a row for each series."""

import itertools
import re
from dataclasses import replace

from cases.io.tables import cells
from cases.io.tables.cells import Cell, Heading
from cases.io.tables.table import Table

_FEWEST_YEARS = 4


def years_across(row: list[Cell]) -> dict[int, int]:
    """The year that heads each column, if `row` is a few labels and a run of years. R writes 1990 as X1990."""
    texts = {place: text for place, cell in enumerate(row) if (text := cells.tidy(cell))}
    found = {place: cells.year_in(re.sub(r"(?i)^(x|y|yr|year)[ _.]?(?=\d)", "", text)) for place, text in texts.items()}
    years = {place: year for place, year in found.items() if year is not None and 1500 <= year <= 2200}
    steps = [later - year for year, later in itertools.pairwise(years.values())]
    is_run = all(0 < step <= 10 for step in steps) or all(-10 <= step < 0 for step in steps)
    has_other_numbers = any(cells.readings(texts[place]) != (None, None) for place in texts.keys() - years.keys())
    return years if len(years) >= _FEWEST_YEARS and is_run and not has_other_numbers else {}


def turned(table: Table, years: dict[int, int], top: int | str) -> Table:
    """`table` with its `years` down a column: a column for each row, or a long table if several columns label rows.

    `top` is the row of the years.
    """
    others = [column for column in range(len(table.headings)) if column not in years]
    labels = [column for column in others if table.is_text(column) or column < min(years)]
    units = [column for column in labels if table.headings[column].name in ("unit", "units")]
    naming = [column for column in labels if column not in units and len(set(table.columns[column])) > 1]
    naming = [one for one in naming if table.headings[one].text not in cells.NAMELESS or table.is_text(one)]
    naming = naming or [column for column in labels if column not in units][-1:]
    if not naming:
        raise table.error("has years across its columns, and no name for its rows. Add a first column of names.")
    names = [cells.tidy(cell) for cell in table.columns[naming[-1]]]
    for column in units[:1]:
        names = [f"{name} ({cells.tidy(unit)})" for name, unit in zip(names, table.columns[column], strict=True)]
    if len(naming) == 1:
        values = [[table.columns[column][place] for column in years] for place in range(len(table.rows))]
        return replace(
            table,
            headings=[Heading.of(name) for name in ("year", *names)],
            rows=[table.rows[0]] * len(years),
            columns=[[*years.values()], *values],
            heading_rows=[top, *table.rows],
        )
    headings = [table.headings[column].text or "series" for column in naming]
    return replace(
        table,
        headings=[Heading.of(name) for name in (*headings, "year", "value")],
        rows=table.rows * len(years),
        columns=[
            *(list(table.columns[column]) * len(years) for column in naming[:-1]),
            names * len(years),
            [year for year in years.values() for _ in table.rows],
            [cell for column in years for cell in table.columns[column]],
        ],
    )
