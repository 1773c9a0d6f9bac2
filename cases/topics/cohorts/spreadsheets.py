"""Tables at age in spreadsheets: wide, with a column for each age or each year; or long, with a row for each value."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cases.io.log import ReadLog
from cases.io.tables import cells
from cases.io.tables.dialect import Dialect
from cases.io.tables.header import read_table
from cases.io.tables.table import AGE, EFFORT, MONTH, YEAR, Role, Table
from cases.topics.cohorts.at_age import AtAge, Index, Source
from policies.assessment.cohorts.data import MOST_YEARS
from policies.assessment.fitting.samples import some
from sdp.core.types import Floats

_GROUP = Role("fleet or survey", ("fleet", "survey", "name", "source", "gear", "series", "qname"), loose=False)
_VALUE = Role("value", ("value", "data", "index", "number", "numbers", "biomass", "ssb"), loose=False)
_TIME = Role("time of year", ("time", "timing", "time of year"), loose=False)
_START = Role("start in the year", ("start", "startf", "time start", "start time"), loose=False)
_END = Role("end in the year", ("end", "endf", "time end", "end time"), loose=False)
_OF_BIOMASS = ("", "-1", "all", "biomass", "ssb")
_ALL = -1  # as a year or an age


def read_sheet_at_age(source: Source, dialect: Dialect, log: ReadLog) -> dict[str, AtAge]:
    """The table of each fleet, or of "" if there is no column of fleets."""
    table = _table(source, dialect, log)
    return {name: own for name, _, own in _by_group(source, table)}


def read_sheet_of_indices(source: Source, name: str, dialect: Dialect, log: ReadLog) -> Iterator[Index]:
    """The surveys in a table, which has the one of that `name` unless a column names them."""
    table = _table(source, dialect, log)
    times = _times(table)
    effort = table.find(EFFORT)
    for group, places, own in _by_group(source, table, None if effort is None else table.numbers(effort, signed=True)):
        if own.first_year is None:
            raise table.lacks("year")
        known = times[places][~np.isnan(times[places])]
        if not known.size and own.first_age is not None:
            table.warn(f"{group or name} has no time of year, so it is taken as mid-year. Add a column `time`")
        yield Index(group or name, own, float(known.mean()) if known.size else 0.5)


def _table(source: Source, dialect: Dialect, log: ReadLog) -> Table:
    own = replace(dialect, sheet=(source.sheet,) if source.sheet else ())
    return read_table(source.path, own, (YEAR, AGE, _GROUP, _VALUE), (), log)


def _times(table: Table) -> Floats:
    """Each row's time of year, as a share of it."""
    shares = []
    for role in (_TIME, _START, _END):
        if (column := table.find(role)) is not None:
            shares.append(table.numbers(column))
            table.refuse(shares[-1] > 1, column, "must be a share of the year, from 0 to 1.")
    if not shares and (column := table.find(MONTH)) is not None:
        months = table.numbers(column)
        table.refuse((months < 1) | (months > 12), column, "must be a month, from 1 to 12.")
        shares.append((months - 0.5) / 12)
    return np.mean(shares, axis=0) if shares else np.full(len(table.rows), np.nan)


def _by_group(source: Source, table: Table, effort: Floats | None = None) -> Iterator[tuple[str, np.ndarray, AtAge]]:
    """Each fleet or survey, its rows, and its values over any `effort`."""
    group = table.find(_GROUP)
    nameless = "has no name. Give every row its fleet or survey."
    names = np.full(len(table.rows), "", dtype=object) if group is None else table.complete_labels(group, nameless)
    years = _years(table)
    ages, values = _ages_and_values(table)
    values = np.where(values >= 0, values, np.nan)
    if effort is not None:
        values /= np.where(effort > 0, effort, np.nan)[:, None]
    labels = zip(names, years, ages[:, 0] if table.find(AGE) is not None else np.full(len(years), _ALL), strict=True)
    keys = (", ".join(str(part) for part in row if part not in ("", _ALL)) or "it" for row in labels)
    table.refuse_repeats(keys, None, "Give each year and age once for a fleet or survey.")
    for name in dict.fromkeys(names):
        places = np.flatnonzero(names == name)
        # Surveys share a table's columns, so each keeps only the ages that it has.
        held = ~np.isnan(values[places]) if group is not None else np.ones(ages[places].shape, dtype=bool)
        own_ages = ages[places][held]
        if not own_ages.size or own_ages.min() == _ALL < own_ages.max():
            raise table.error(f"{name or 'it'} must have values either by age or for no age.", int(places[0]))
        rows = np.broadcast_to((years[places] - years[places].min())[:, None], held.shape)[held]
        grid = np.full((np.ptp(years[places]) + 1, np.ptp(own_ages) + 1), np.nan)
        grid[rows, own_ages - own_ages.min()] = values[places][held]
        firsts = [None if one.min() == _ALL else int(one.min()) for one in (years[places], own_ages)]
        yield name, places, AtAge(source, firsts[0], firsts[1], grid)


def _years(table: Table) -> np.ndarray:
    column = table.find(YEAR)
    if column is None and not table.headings[0].text and (cells.year_in(table.columns[0][0]) or 0) > 1000:
        column = 0  # as R writes a matrix
    if column is None:
        return np.full(len(table.rows), _ALL)
    years = table.years(column)
    if np.ptp(years) >= MOST_YEARS:
        raise table.error(f"runs from {years.min()} to {years.max()}, and the limit is {MOST_YEARS:,} years.")
    return years


def _ages_and_values(table: Table) -> tuple[np.ndarray, Floats]:
    """Both as ``[row, column of values]``."""
    age = table.find(AGE)
    found = {column: cells.age_in(one.text) for column, one in enumerate(table.headings)}
    headed = {column: own for column, own in found.items() if own is not None and own < MOST_YEARS}
    if age is None and headed:
        if len(set(headed.values())) < len(headed):
            raise table.error("has two columns for one age. Give each age one.")
        for column in headed:
            table.use(column, "values at age")
        if (whole := table.find(_VALUE)) is not None and table.find(_GROUP) is not None:
            headed[whole] = _ALL
        ages = np.tile(list(headed.values()), (len(table.rows), 1))
        return ages, np.column_stack([table.numbers(column, signed=True) for column in headed])
    ages = np.full(len(table.rows), _ALL) if age is None else table.ages(age, _OF_BIOMASS)
    return ages[:, None], table.numbers(_value_column(table), signed=True)[:, None]


def _value_column(table: Table) -> int:
    column = table.find(_VALUE)
    if column is not None:
        return column
    left = [
        column
        for column, one in enumerate(table.headings)
        if one.text and not table.is_used(column) and not table.is_text(column)
    ]
    if len(left) != 1:
        choices = f" It could be {some(repr(table.headings[column].text) for column in left)}." if left else ""
        raise table.error(f"needs a column for each age, or one headed value.{choices}")
    table.use(left[0], _VALUE.flag)
    return left[0]
