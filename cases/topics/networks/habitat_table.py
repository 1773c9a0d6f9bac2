"""A spreadsheet with a row for each cell of a coast: its habitat, its past effort, and which cells are closed."""

import re
from collections.abc import Iterable

import numpy as np

from cases.io.files import Location
from cases.io.log import ReadLog
from cases.io.tables import cells
from cases.io.tables.dialect import Dialect
from cases.io.tables.header import read_table
from cases.io.tables.table import Role
from cases.topics.networks import maps
from policies.assessment.fitting.samples import some
from policies.networks.coast import MOST_CELLS, Stretches, stretches_of

_CELL = Role("cell", ("cell", "cells", "cell id", "cell no", "cell number", "cell index"), loose=False)
HABITAT = Role("habitat", ("habitat", "quality"), ("type",))
EFFORT = Role("past_effort", ("effort",))
_PROPOSAL = Role("closed", ("proposal", "package", "network"))
_LABEL = Role("label", ("name", "names", "id", "label", "note", "notes", "comment", "comments"), loose=False)
_MARKS = {
    **dict.fromkeys(("1", "x", "y", "yes", "true", "closed", "reserve", "mpa"), True),
    **dict.fromkeys(("0", "n", "no", "false", "open", "fished"), False),
}
_BLANK = "has no value. Every cell needs one."
_MAKE_A_LINE = (
    "A coast is one line of cells: give one row to each place along the coast, with the mean of the habitat across it, "
    "and number the rows in a column headed cell."
)


class CoastSheet:
    """The table at `path`, which should have the columns `names`. Rows are in the order of its cell column, if any."""

    def __init__(self, path: Location, dialect: Dialect, names: Iterable[str], log: ReadLog) -> None:
        self._table = table = read_table(path, dialect, (_CELL, HABITAT, EFFORT, _PROPOSAL), names, log)
        self.cells = len(table.rows)
        if self.cells > MOST_CELLS:
            raise table.error(f"has {self.cells:,} rows, and a coast may have {MOST_CELLS:,} cells.")
        self._order = np.arange(self.cells)
        self._cell = column = table.find(_CELL)
        if column is not None:
            numbers = table.complete(column, _BLANK)
            self._order = numbers.argsort(kind="stable")
            remedy = "Give each cell one row: a coast is a line, not a map."
            table.refuse_repeats(map(cells.tidy, numbers), column, remedy)
            problem = f"is not a cell from 1 to {self.cells:,}. Number the cells from 1, and give each a row."
            table.refuse((numbers < 1) | (numbers > self.cells) | (numbers != numbers.round()), column, problem)

    def check_rest(self) -> None:
        """Once the case has taken its columns: refuse a map in two dimensions, and warn of the columns left."""
        table = self._table
        rest = self._rest()
        self._check_line(rest)
        left = [name for name in rest if not maps.is_coordinate(name) and not _LABEL.fits(cells.Heading.of(name))]
        if left:
            marked = [name for name in left if all(_mark(text) >= 0 for text in rest[name] if text)]
            table.warn(
                f"these columns are not used: {some(map(repr, left), 30)}. To compare one as a proposal, add "
                f'[[proposals]] with a name and closed = "{(marked or left)[0]}". Habitat is named with habitat = "..."'
            )

    def _rest(self) -> dict[str, list[str]]:
        """The text of the columns that hold anything and are not yet used, in the order of the cells."""
        table = self._table
        rest = {
            heading.text or f"column {column + 1}": [
                cells.tidy(table.columns[column][row]) for row in self._order.tolist()
            ]
            for column, heading in enumerate(table.headings)
            if not table.is_used(column)
        }
        return {name: texts for name, texts in rest.items() if any(texts)}

    def _check_line(self, rest: dict[str, list[str]]) -> None:
        table = self._table
        if axes := maps.map_in(rest):
            problem = f"is a map in two dimensions, by its columns {axes[0]!r} and {axes[1]!r}."
            in_order = "If it is a line already, put its rows in order along the coast, or delete those columns."
            raise table.error(f"{problem} {_MAKE_A_LINE} {in_order}")
        numbered = [name for name in rest if re.fullmatch(r"[^\W\d]{0,3}[ _]?[-\d.,]+", name)]
        used = {column for column in range(len(table.headings)) if table.is_used(column)}
        if len(numbered) > 2 and used <= {self._cell}:
            problem = "has no column of habitat, effort or proposals. If it is a map with a number in each square,"
            raise table.error(f"{problem} it cannot be used as it is. {_MAKE_A_LINE}")
        if grid := maps.grid_in(rest):
            table.warn(f"{grid[0]!r} and {grid[1]!r} may number a map, but the rows are read as one line of cells")
        places = [name for name in rest if maps.is_coordinate(name)]
        if len(places) == 1 and self._cell is None:
            steps = np.diff([*map(maps.number_in, rest[places[0]])])
            if (steps > 0).any() and (steps < 0).any():
                table.warn(f"cells are in the order of the rows, not of {places[0]!r}. A cell column sets another")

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
        column = self._table.need(name, key)
        values = self._table.complete(column, _BLANK)
        if key == HABITAT.flag:
            self._table.refuse(values > 1, column, "is above 1, the best habitat. Divide the column by its greatest.")
        return values[self._order].tolist()

    def stretches(self, name: str, key: str) -> Stretches:
        """The cells that the column `name` marks. A blank is unmarked, unless the column has its own word for that."""
        table = self._table
        column = table.need(name, key)
        texts = [cells.tidy(cell) for cell in table.columns[column]]
        marks = np.array([*map(_mark, texts)])
        blank = np.array([not text for text in texts])
        table.refuse((marks < 0) & ~blank, column, "is not a mark. Write 1 or x for a cell that is in, and 0 for not.")
        table.refuse(blank & (marks == 0).any(), column, "is blank, where others say 0 or no. Fill it in.")
        return stretches_of(marks[self._order] > 0)

    def _unused(self, role: Role) -> list[str]:
        headings = enumerate(self._table.headings)
        return [one.text for column, one in headings if not self._table.is_used(column) and role.fits(one)]


def _mark(text: str) -> int:
    """1 for a cell that is in, 0 for one that is not, and -1 for anything else."""
    number = next((f"{one:g}" for one in cells.readings(text) if one in (0, 1)), text.casefold())
    return int(_MARKS.get(number, -1))
