"""The tables that an operating model points at: its stock at age, its draws and its real past."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cases.io.files import FileError, Location
from cases.io.log import UNUSED, ReadLog
from cases.io.tables.dialect import Dialect
from cases.io.tables.header import read_table
from cases.io.tables.series import slips
from cases.io.tables.series.catch_parts import Catch
from cases.io.tables.series.catches import SOUGHT, as_named, found_catch, named_series, yearly_catch
from cases.io.tables.series.index_columns import indices_among
from cases.io.tables.series.yearly import ANY_YEAR, Series, series_in, whole_columns
from cases.io.tables.sources import Tabular
from cases.io.tables.stocks import one_stock
from cases.io.tables.table import YEAR, Table
from policies.assessment.fitting.samples import some
from policies.operating.at_age.table import COLUMNS, REQUIRED, AtAge
from policies.operating.draws import MOST_DRAWS
from policies.operating.past import SERIES, Past
from sdp.core.errors import InputError
from sdp.core.types import Floats

_ROW_NAMES = ("draw", "replicate", "iteration", "chain")
_BLANK = "has no value. Give every row a number."


def read_at_age(path: Location, dialect: Dialect, log: ReadLog) -> AtAge:
    """A table with a row for each age."""
    table = read_table(path, dialect, [], ["age", *COLUMNS], log)
    found = {name: table.need(name, name) for name in ("age", *COLUMNS) if table.named(name) is not None}
    for name in (name for name in ("age", *REQUIRED) if name not in found):
        raise table.error(f"has no column {name!r}. Head one so. Its others are {', '.join(_unused(table))}.")
    _warn_of_unused(table, _unused(table), ["age", *COLUMNS])
    age = found.pop("age")
    ages = table.ages(age)
    order = np.argsort(ages, kind="stable")
    for place in order[1:][np.diff(ages[order]) != 1].tolist():
        raise table.error("repeats an age, or follows a gap. Give each age one row.", place, age)
    columns: dict[str, Any] = {name: table.complete(column, _BLANK)[order] for name, column in found.items()}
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
            draws[name] = table.complete(column, _BLANK, signed=True)
            table.use(column, "draws")
    return draws


def read_past(
    path: Tabular,
    dialect: Dialect | None,
    log: ReadLog,
    named: dict[str, str] | None = None,
    stock: str | None = None,
    accept_outliers: bool = False,
) -> Past:
    """A table of catches and more by year, which may have gaps. `named` gives any other headings."""
    named = named or {}
    table = read_table(path, dialect, SOUGHT, [*SERIES, *named.values()], log)
    if stock is not None or table.repeats_years():
        (table,) = one_stock([table], stock)
    year = table.require(YEAR, named.get("year"))
    if table.repeats_years():
        every = series_in(table, named.get("year"), named.values())
    else:
        every = whole_columns(table, year, [*SERIES, *named.values()])
    found = {key: one for key in SERIES for one in every if _is_headed(one, key)}
    for key in named.keys() & set(SERIES):
        found[key] = named_series(every, [table], [named[key]], key.replace("_", "-"))[0]
    catch = found.pop("catch", None)
    free = [one for one in every if one not in found.values() or one is catch]
    caught = as_named([catch], ANY_YEAR) if catch and "catch" in named else _catch_among(free, table, catch)
    values = {"catch": yearly_catch(caught, ANY_YEAR, accept_outliers)}
    free = [one for one in free if one not in (*caught.parts, *caught.within) and (one.glimpse or one.kind == "index")]
    if "index" not in found and len(indices := indices_among(free, {table})) == 1:
        found["index"] = indices[0]
    for key, one in found.items():
        one.use(key)
        values[key] = one.values
        if key == "index":
            slips.check(one.values, None, one.warn)
    left = [repr(one.name) for one in every if one.label and not table.is_used(one.column, one.label)]
    _warn_of_unused(table, left + _unused(table), SERIES)
    years = range(table.years(year).min(), table.years(year).max() + 1)
    series: dict[str, Any] = {key: [own.get(one) for one in years] for key, own in values.items()}
    try:
        return Past(last_year=years[-1], **series)
    except InputError as error:
        raise table.error(f"the {error.key} {error.problem}") from None


def _is_headed(series: Series, key: str) -> bool:
    """Whether its heading or its label is that name. A column "index" may only number the rows."""
    if series.label:
        return series.heading.name == key.replace("_", " ")
    return series.table.named(key) == series.column and (key != "index" or series.kind not in ("other", "unknown"))


def _catch_among(free: list[Series], table: Table, headed: Series | None) -> Catch:
    """The catch as `assess` finds it. Where that is in doubt, the column that is `headed` just so settles it."""
    try:
        return found_catch(free, table)
    except FileError:
        if headed is None:
            raise
        return as_named([headed], ANY_YEAR)


def _unused(table: Table) -> list[str]:
    return [repr(one.text) for one in table.headings if table.log.roles.get((table.file, one.text)) == UNUSED]


def _warn_of_unused(table: Table, names: list[str], known: Sequence[str]) -> None:
    if names:
        table.warn(f"these columns are not used: {some(names, 30)}. The headings that are read are {', '.join(known)}")
