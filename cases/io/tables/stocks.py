"""Files that hold many stocks, with a column that names each row's."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from cases.io.tables import cells, roles
from cases.io.tables.table import Table
from policies.assessment.fitting.samples import some
from sdp.core.errors import suggest


def stock_columns(table: Table, species: bool = True) -> list[int]:
    """The columns that name stocks, the one that tells most of them apart first. So do those of `species`."""
    found = []
    for column, heading in enumerate(table.headings):
        if roles.STOCK.only(heading.full) or (species and roles.SPECIES.only(heading.full)):
            # A column of numbers that is headed "stock" is its size, unless the same few come again and again.
            repeats = len(set(table.columns[column])) * 3 <= len(table.rows) and table.repeats_years()
            if (table.is_text(column) or repeats) and names_in(table, column):
                found.append(column)
        elif heading.full == "category" and table.named("stratum") is not None and len(names_in(table, column)) > 1:
            found.append(column)  # VAST's word for a species
    return sorted(found, key=lambda column: (-len(names_in(table, column)), not table.is_text(column)))


def names_in(table: Table, column: int) -> list[str]:
    """The different names in `column`, in the order of the file."""
    return [name for name in dict.fromkeys(table.labels(column).tolist()) if name]


def one_stock(tables: Sequence[Table], name: str | None, species: bool = True) -> list[Table]:
    """`tables` with only the rows of the stock `name`, which may be None if they hold no more than one."""
    name = None if name is None else cells.tidy(name)
    columns = [stock_columns(table, species) for table in tables]
    if name is not None and not any(columns):
        columns = [_holding(table, name) for table in tables]
        if not any(columns):
            raise tables[0].error(f"has no column that names the stock {name!r}. Leave out --stock-name.")
    return [_picked(table, own, name) if own else table for table, own in zip(tables, columns, strict=True)]


def refuse_many(table: Table, column: int) -> None:
    """Stop if `column` names more than one stock."""
    names = names_in(table, column)
    if len(names) > 1:
        problem = f"holds {len(names):,} stocks: {some(names, 30)}. Choose one with --stock-name."
        raise table.error(problem, column=column)


def _holding(table: Table, name: str) -> list[int]:
    """The columns of text, whatever their headings, in which `name` stands."""
    texts = [column for column in range(len(table.headings)) if table.is_text(column)]
    return [column for column in texts if cells.spelling(name) in map(cells.spelling, names_in(table, column))]


def _picked(table: Table, columns: list[int], name: str | None) -> Table:
    if name is None:
        refuse_many(table, columns[0])
        return table
    for column in columns:
        labels = table.labels(column)
        matches = [one for one in names_in(table, column) if cells.spelling(one) == cells.spelling(name)]
        if matches:
            if len(names_in(table, column)) == 1:
                labels[:] = matches[0]
            table.refuse(labels == "", column, "names no stock. Give every row its own.")
            table.use(column, "stock")
            if strays := [
                repr(one) for one, count in Counter(labels.tolist()).items() if count == 1 and one != matches[0]
            ]:
                table.warn(f"the only row of {some(strays)} is left out with the other stocks. Check its spelling")
            picked = table.only(np.flatnonzero(labels == matches[0]).tolist())
            refuse_many(picked, columns[0])
            return picked
    raise table.error(f"has no stock {name!r}. {suggest(name, names_in(table, columns[0])[:200])}", column=columns[0])
