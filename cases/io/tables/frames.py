"""The cells of a pandas DataFrame, as those of a sheet."""

import datetime
from decimal import Decimal
from typing import Any

import numpy as np

from cases.io.tables import cells
from cases.io.tables.across import years_across
from cases.io.tables.cells import Cell, Heading
from cases.io.tables.sheets import Sheet, limited
from cases.io.tables.sources import Frame
from cases.io.tables.table import DATE, YEAR

_Column = tuple[str, list[Cell]]  # with its heading


def frame_sheet(frame: Frame) -> Sheet:
    """The frame's index and columns under their headings. Its rows go by their labels."""
    data = frame.data
    columns = [(_heading(name), _cells(values)) for name, values in data.items()]
    levels = [(_heading(name), _cells(data.index.get_level_values(at))) for at, name in enumerate(data.index.names)]
    labels = [", ".join(map(cells.tidy, label)) for label in zip(*(own for _, own in levels), strict=True)]
    if not data.index.is_unique:
        labels = [f"{label} (position {place})" for place, label in enumerate(labels)]
    # Whole numbers with no name only count the rows, unless they are ages beside nothing but years.
    are_ages = len(years_across([name for name, _ in columns])) == len(columns) and labels[:1] != ["0"]
    kept = [
        (name, own)
        for name, own in _with_year([*(level for level in levels if level not in columns), *columns])
        if name or are_ages or not all(isinstance(cell, int) for cell in own)
    ]
    rows = [*map(list, zip(*([name, *own] for name, own in kept), strict=True))]
    return Sheet(lambda: limited(frame, enumerate(rows)), delimiter=",", labels=["of headings", *labels])


def _heading(name: Any) -> str:
    parts = name if isinstance(name, tuple) else (name,)
    return " ".join(cells.tidy(part) for part in parts if part is not None).strip()


def _cells(values: Any) -> list[Cell]:
    pairs = zip(values.array, values.isna().tolist(), strict=True)
    return ["" if is_missing else _cell(value) for value, is_missing in pairs]


def _cell(value: Any) -> Cell:
    if isinstance(value, float | np.floating | Decimal):
        return float(str(value))  # as it prints, so that 0.1 in single precision stays 0.1
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        return int(value)
    return value if isinstance(value, datetime.date) else str(value)


def _with_year(columns: list[_Column]) -> list[_Column]:
    """`columns`, of which one with no name is headed as the year if it holds years, and no other does."""
    named = [(Heading.of(name), own) for name, own in columns if name not in cells.NAMELESS]
    if not any(YEAR.fits(one) or years_across(own[:100]) or (DATE.fits(one) and _are_years(own)) for one, own in named):
        for place, (name, own) in enumerate(columns):
            if name in cells.NAMELESS and _are_years(own):
                return [*columns[:place], ("year", own), *columns[place + 1 :]]
    return columns


def _are_years(column: list[Cell]) -> bool:
    """Whether the cells that are numbers or dates are all years. A label such as Total may stand among them."""
    years = [cell if isinstance(cell, int) else cells.year_in(cell) for cell in column]
    known = [year for year in years if year is not None]
    return 2 * len(known) > len(years) and all(1500 <= year <= 2200 for year in known)
