"""A spreadsheet with a row for each cell of a coast: its habitat, its past effort, and which cells are closed."""

from collections.abc import Iterable

import numpy as np

from cases.io.files import Location
from cases.io.log import ReadLog
from cases.io.tables import cells
from cases.io.tables.dialect import Dialect
from cases.io.tables.header import read_table
from cases.io.tables.table import Role
from policies.networks.coast import MOST_CELLS, Stretches, stretches_of
from sdp.core.types import Floats

_CELL = Role("cell", ("cell", "cells", "cell id", "cell no", "cell number", "cell index"), loose=False)
HABITAT = Role("habitat", ("habitat", "quality"), ("type",))
EFFORT = Role("past_effort", ("effort",))
_PROPOSAL = Role("closed", ("proposal", "package", "network"))
_MARKS = {
    **dict.fromkeys(("1", "x", "y", "yes", "true", "closed", "reserve", "mpa"), True),
    **dict.fromkeys(("0", "n", "no", "false", "open", "fished"), False),
}


class CoastSheet:
    """The table at `path`, which should have the columns `names`. Rows are in the order of its cell column, if any."""

    def __init__(self, path: Location, dialect: Dialect, names: Iterable[str], log: ReadLog) -> None:
        self._table = table = read_table(path, dialect, (_CELL, HABITAT, EFFORT, _PROPOSAL), names, log)
        self.cells = len(table.rows)
        self._used = set[int]()
        if self.cells > MOST_CELLS:
            raise table.error(f"has {self.cells:,} rows, and a coast may have {MOST_CELLS:,} cells.")
        self._order = np.arange(self.cells)
        if (column := table.find(_CELL)) is not None:
            numbers = self._complete(column)
            self._order = numbers.argsort(kind="stable")
            repeated = np.zeros(self.cells, dtype=bool)
            repeated[self._order[1:]] = np.diff(numbers[self._order]) == 0
            table.refuse(repeated, column, "is a duplicate. Give each cell one row.")
            problem = f"is not a cell from 1 to {self.cells:,}. Number the cells from 1, and give each a row."
            table.refuse((numbers < 1) | (numbers > self.cells) | (numbers != numbers.round()), column, problem)

    def heading(self, role: Role) -> str | None:
        """The heading of the column that fits `role`, among those not yet used."""
        names = self._unused(role)
        if len(names) > 1:
            raise self._table.error(f"has several columns that could be the {role.flag}. Choose with --{role.flag}.")
        return names[0] if names else None

    def proposals(self) -> list[str]:
        """The headings that mark a proposal, among those not yet used."""
        return self._unused(_PROPOSAL)

    def numbers(self, name: str, key: str) -> list[float]:
        """The column `name` by cell, for the case's `key`."""
        column = self._column(name, key)
        values = self._complete(column)
        if key == HABITAT.flag:
            self._table.refuse(values > 1, column, "is above 1, the best habitat. Divide the column by its greatest.")
        return values[self._order].tolist()

    def stretches(self, name: str, key: str) -> Stretches:
        """The cells that the column `name` marks. A blank is unmarked, unless the column has its own word for that."""
        table = self._table
        column = self._column(name, key)
        texts = [cells.tidy(cell).casefold() for cell in table.columns[column]]
        numbers = [next((f"{one:g}" for one in cells.readings(text) if one in (0, 1)), text) for text in texts]
        marks = np.array([_MARKS.get(text, -1) for text in numbers])
        blank = np.array([not text for text in texts])
        table.refuse((marks < 0) & ~blank, column, "is not a mark. Write 1 or x for a cell that is in, and 0 for not.")
        table.refuse(blank & (marks == 0).any(), column, "is blank, where others say 0 or no. Fill it in.")
        return stretches_of(marks[self._order] > 0)

    def _column(self, name: str, key: str) -> int:
        column = self._table.need(name, key)
        self._used.add(column)
        return column

    def _unused(self, role: Role) -> list[str]:
        headings = enumerate(self._table.headings)
        return [one.text for column, one in headings if column not in self._used and role.fits(one)]

    def _complete(self, column: int) -> Floats:
        values = self._table.numbers(column)
        self._table.refuse(np.isnan(values), column, "has no value. Every cell needs one.")
        return values
