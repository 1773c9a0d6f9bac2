"""The tables that an operating model points at: its stock at age, its draws and its real past."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from cases.io.files import Location
from cases.io.log import ReadLog
from cases.io.tables.dialect import Dialect
from cases.io.tables.header import read_table
from cases.io.tables.table import YEAR, Table
from policies.operating.at_age.table import COLUMNS, REQUIRED, AtAge
from policies.operating.draws import MOST_DRAWS
from policies.operating.past import SERIES, Past
from sdp.core.errors import InputError
from sdp.core.types import Floats

_ROW_NAMES = ("draw", "replicate", "iteration", "chain")


def read_at_age(path: Location, dialect: Dialect, log: ReadLog) -> AtAge:
    """A table with a row for each age."""
    table = read_table(path, dialect, [], ["age", *COLUMNS], log)
    found = _columns(table, ["age", *COLUMNS], ["age", *REQUIRED])
    age = found.pop("age")
    labels = [str(cell).strip().removesuffix("+") for cell in table.columns[age]]
    for place, label in enumerate(labels):
        if not label.removesuffix(".0").isdecimal():
            raise table.error(f"{label[:40]!r} is not an age. Give whole years, such as 3.", place, age)
    ages = np.array(labels, dtype=float)
    order = np.argsort(ages, kind="stable")
    for place in order[1:][np.diff(ages[order]) != 1].tolist():
        raise table.error("repeats an age, or follows a gap. Give each age one row.", place, age)
    columns: dict[str, Any] = {name: _complete(table, column)[order] for name, column in found.items()}
    try:
        return AtAge(first_age=int(ages.min()), **columns)
    except InputError as error:
        raise table.error(error.problem, None, found.get(error.key, age)) from None


def read_draws(path: Location, dialect: Dialect, log: ReadLog) -> dict[str, Floats]:
    """A table with a row for each draw, and a column for each key."""
    table = read_table(path, dialect, [], [], log)
    if len(table.rows) > MOST_DRAWS:
        raise table.error(f"has {len(table.rows):,} draws, and the limit is {MOST_DRAWS:,}. Thin them.")
    draws = {}
    for column, heading in enumerate(table.headings):
        name = heading.text.strip()
        if name in draws:
            raise table.error(f"has two columns called {name!r}. Keep one of them.")
        if name and name.casefold() not in _ROW_NAMES:
            draws[name] = _complete(table, column, signed=True)
            table.use(column, "draws")
    return draws


def read_past(path: Location, dialect: Dialect, log: ReadLog, named: dict[str, str] | None = None) -> Past:
    """A table with a row for each year. `named` gives any other headings."""
    named = named or {}
    table = read_table(path, dialect, [YEAR], [*SERIES, *named.values()], log)
    year = table.require(YEAR, named.get("year"))
    chosen = {key: table.need(name, key.replace("_", "-")) for key, name in named.items()} | {"year": year}
    found = _columns(table, SERIES, ["catch"], chosen)
    years = table.distinct_years(year)
    series: dict[str, Any] = {}
    for key in found.keys() & set(SERIES):
        series[key] = np.full(np.ptp(years) + 1, np.nan)
        series[key][years - years.min()] = table.numbers(found[key])
    try:
        past = Past(last_year=int(years.max()), **series)
    except InputError as error:
        raise table.error(error.problem, None, found.get(error.key)) from None
    return past


def _columns(
    table: Table, known: Sequence[str], needed: Iterable[str], chosen: dict[str, int] | None = None
) -> dict[str, int]:
    """The columns that are headed by one of the `known` names. Any other is named in a warning."""
    found = {name: column for name in known if (column := table.named(name)) is not None} | (chosen or {})
    others = ", ".join(
        repr(one.text) for place, one in enumerate(table.headings) if one.text and place not in found.values()
    )
    for name in needed:
        if name not in found:
            raise table.error(
                f"has no column {name!r}. Head one so." + (f" Its others are {others}." if others else "")
            )
    for name, column in found.items():
        table.use(column, name)
    if others:
        table.warn(f"these columns are not used: {others}. The headings that are read are {', '.join(known)}")
    return found


def _complete(table: Table, column: int, signed: bool = False) -> Floats:
    values = table.numbers(column, signed=signed)
    table.refuse(np.isnan(values), column, "has no value. Give every row a number.")
    return values
