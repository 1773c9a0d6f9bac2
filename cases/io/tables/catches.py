"""Catches with their indices, from one file or several, and spawners with their recruits."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from cases.io.files import FileError, Location
from cases.io.log import ReadLog
from cases.io.tables.cells import Heading
from cases.io.tables.dialect import Dialect
from cases.io.tables.header import read_table, read_tables
from cases.io.tables.table import YEAR, Role, Table
from policies.assessment.fitting.samples import some
from policies.assessment.fitting.series import LARGEST_SE, Area, CatchSeries, Index
from sdp.core.errors import InputError, check_choice
from sdp.core.types import Floats

_ERROR_WORDS = ("se", "sd", "cv", "stderr", "sem", "logse", "standard error", "std error", "std err")
_INDEX_WORDS = ("index", "indices", "indice", "cpue", "lpue", "catch rate", "catch per unit effort", "survey")
NOT_VALUES = (*_ERROR_WORDS, "lower", "upper", "lci", "uci", "ci", "log", "ln", "year", "date", "notes", "id", "name")
_INSIDE = ("reserve", "inside", "mpa", "closed")
CATCH = Role(
    "catch",
    ("catch", "catches", "landings", "yield", "harvest", "removals", "captura", "capturas", "fang"),
    (*NOT_VALUES, *_INSIDE, "rate", "per", "index", "cpue"),
)
INDEX = Role("index", _INDEX_WORDS, NOT_VALUES)
BIOMASS = Role("biomass", ("biomass", "stock", "abundance", "stock size"), (*NOT_VALUES, *_INDEX_WORDS, "relative"))
_EFFORT = Role("effort", ("effort",), ("per", "catch"))
ERROR = Role("se", _ERROR_WORDS)

Names = str | Sequence[str]


class _Column(NamedTuple):
    table: Table
    place: int

    @property
    def heading(self) -> Heading:
        return self.table.headings[self.place]

    def by_year(self, year: str | None) -> dict[int, float]:
        years = self.table.distinct_years(self.table.require(YEAR, year))
        values = self.table.numbers(self.place)
        return {own: value for own, value in zip(years.tolist(), values.tolist(), strict=True) if not np.isnan(value)}

    def error(self, problem: str, when: int, year: str | None) -> FileError:
        places = np.flatnonzero(self.table.years(self.table.require(YEAR, year)) == when)
        return self.table.error(problem, int(places[0]) if len(places) else None, self.place)


def listed(names: Names | None) -> list[str]:
    """One name or several, as a list."""
    return [names] if isinstance(names, str) else list(names or ())


def log_sd(cv: Floats) -> Floats:
    """The SD of the log of a lognormal variable with this coefficient of variation."""
    return np.sqrt(np.log1p(cv**2))


def read_catches(
    paths: Location | Sequence[Location],
    *,
    year: str | None = None,
    catch: Names = (),
    index: Names = (),
    se: Location | None = None,
    se_scale: Literal["log", "natural"] = "log",
    zeros: Literal["refuse", "drop", "half"] = "refuse",
    reserve_index: Names = (),
    whole_index: Names = (),
    reserve_catch: str | None = None,
    first_year: int | None = None,
    last_year: int | None = None,
    dialect: Dialect | None = None,
) -> CatchSeries:
    """A catch series from one file or several, each with a row for each year. Columns are found by their headings.

    Args:
        year: The column of years.
        catch: The column of catches, or several to add up.
        index: The columns of indices. In a file with no catch, every other column is one by default.
        se: A file with the indices' standard errors, under the same headings.
        se_scale: Whether standard errors are those of the logs (nearly CVs), or in the indices' own units.
        zeros: An index of 0 has no log: "refuse" it, "drop" it, or make it "half" of that index's least other value.
        reserve_index: Indices from inside a reserve, if their headings do not say reserve, inside or MPA.
        whole_index: Indices of a reserve and the fished area together.
        reserve_catch: The column of the part of the catch that came from the reserve's area.
        first_year: Leave out the years before this.
        last_year: Leave out the years after this.
        dialect: How the files were saved, where that cannot be detected.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("hake.csv").write_text("Year,Catch (t),CPUE\\n2023,120,1.1\\n2024,150,0.8")
        >>> series = sq.read_catches("hake.csv")
        >>> series.catch, series.unit, series.indices[0].name
        (array([120., 150.]), 't', 'CPUE')
    """
    check_choice("se_scale", se_scale, ("log", "natural"))
    check_choice("zeros", zeros, ("refuse", "drop", "half"))
    areas: dict[Area, list[str]] = {"reserve": listed(reserve_index), "whole": listed(whole_index)}
    names = [year, reserve_catch, *listed(catch), *listed(index), *areas["reserve"], *areas["whole"]]
    dialect = dialect or Dialect()
    files = list(paths) if isinstance(paths, Sequence) and not isinstance(paths, str) else [paths]
    roles = YEAR, CATCH, INDEX, BIOMASS
    with ReadLog() as log:
        tables = [table for path in files for table in read_tables(path, dialect, roles, names, log)]
        if not tables:
            raise InputError("paths", "must name at least one file.")
        errors = [table for table in tables if _holds_errors(table, tables)]
        tables = [table for table in tables if table not in errors]
        errors += [] if se is None else [read_table(se, dialect, roles, names, log)]
        span = range(first_year or 0, 10_000 if last_year is None else last_year + 1)

        catches = _catch_columns(tables, listed(catch))
        years, total = _catch(catches, year, span)
        inside = None if reserve_catch is None else _named(tables, reserve_catch, "reserve-catch")
        marked = {_named(tables, name, f"{area}-index"): area for area, own in areas.items() for name in own}
        chosen = [_named(tables, name, "index") for name in listed(index)]
        chosen = chosen or list(_index_columns(tables, [*catches, inside], year))
        columns = list(dict.fromkeys([*chosen, *marked]))
        indices = []
        for column, name in zip(columns, _told_apart(columns), strict=True):
            values = {own: value for own, value in column.by_year(year).items() if own in span}
            values = _without_zeros(column, values, zeros, year)
            for own in sorted(values.keys() - range(years.start, years.stop + 1)):
                problem = f"has a value for {own}, and the catch runs from {years[0]} to {years[-1]}."
                remedy = "Add the missing catches (0 for a closed year), or use --first-year or --last-year."
                raise column.error(f"{problem} {remedy}", own, year)
            if not values:
                column.table.warn(f"column {column.heading.text!r} has no values, and is left out")
                continue
            spread = _standard_errors(column, values, _error_column(column, errors, len(columns)), se_scale, year)
            is_inside = column.heading.has(_INSIDE) and not column.heading.has(("outside",))
            area = marked.get(column, "reserve" if is_inside else "fished")
            indices.append(
                Index(np.array([*values]), np.array([*values.values()]), name=name, standard_errors=spread, area=area)
            )
        indices = indices or _from_effort(catches[0].table, year, years, total)
        part = None if inside is None else _catch([inside], year, years, whole=True)[1]
        return CatchSeries(
            years.start, total, indices, reserve_catch=part, unit=catches[0].heading.unit[:30], **log.fields()
        )


def _named(tables: list[Table], name: str, flag: str) -> _Column:
    found = [_Column(table, place) for table in tables if (place := table.named(name)) is not None]
    if len(found) > 1:
        raise found[1].table.error(f"has a column {name!r}, as another file does. Give each its own heading.")
    return found[0] if found else _Column(tables[-1], tables[-1].need(name, flag))


def _holds_errors(table: Table, tables: list[Table]) -> bool:
    """Whether `table` has another's headings, and its file or sheet is named for standard errors."""
    own = {one.full for one in table.headings if not YEAR.fits(one) and one.text}
    twins = [other for other in tables if other is not table and own <= {one.full for one in other.headings}]
    return bool(twins) and bool(
        re.search(r"(?:^|[\W_])(?:[sS][eE]|[cC][vV])s?(?![a-z])", table.sheet or Path(table.path).stem)
    )


def _catch_columns(tables: list[Table], names: list[str]) -> list[_Column]:
    if names:
        return list(dict.fromkeys(_named(tables, name, "catch") for name in names))
    found = [_Column(table, place) for table in tables if (place := table.find(CATCH)) is not None]
    if len(found) > 1:
        raise found[1].table.error("has a catch column, as another file does. Keep one, or name them with --catch.")
    return found or [_Column(tables[0], tables[0].require(CATCH))]


def _catch(columns: list[_Column], year: str | None, span: range, whole: bool = False) -> tuple[range, Floats]:
    """The years from the first catch to the last, or the `whole` span, and the sum of the `columns` in each."""
    parts = [column.by_year(year) for column in columns]
    known = [own for part in parts for own in part if own in span]
    if not known:
        raise columns[0].table.error("has no values in the years asked for.", column=columns[0].place)
    years = span if whole else range(min(known), max(known) + 1)
    for column, part in zip(columns, parts, strict=True):
        if gaps := [own for own in years if own not in part]:
            problem = (
                f"has a gap: there is no catch for {some(gaps)}. Give every year its catch, and 0 for a closed one."
            )
            raise column.error(problem, gaps[0], year)
    return years, np.array([[part[own] for own in years] for part in parts]).sum(axis=0)


def _index_columns(tables: list[Table], taken: list[_Column | None], year: str | None) -> Iterator[_Column]:
    seen: list[set[str]] = []
    for table in tables:
        used = {table.require(YEAR, year), *(one.place for one in taken if one and one.table is table)}
        free = [place for place, one in enumerate(table.headings) if place not in used and one.text]
        found = [place for place in free if INDEX.fits(table.headings[place])]
        if not found and len(used) == 1:
            found = [place for place in free if not table.headings[place].has(NOT_VALUES)]
        if not found and len(tables) == 1:
            found = [place for place in free if BIOMASS.fits(table.headings[place])]
        if not found and len(used) == 1:
            raise table.error("has no column of catches or of an index. Name them with --catch or --index.")
        own = {table.headings[place].full for place in found}
        if own in seen and own and not all(INDEX.fits(table.headings[place]) for place in found):
            raise table.error("has the same headings as an earlier file. If it holds standard errors, give it to --se.")
        seen.append(own)
        yield from (_Column(table, place) for place in found)


def _told_apart(columns: list[_Column]) -> list[str]:
    """Each index's heading, and its file where two share one."""
    counts = Counter(one.heading.text for one in columns)
    names = []
    for one in columns:
        file = one.table.sheet or Path(one.table.path).name
        names.append(f"{one.heading.text} in {file}" if counts[one.heading.text] > 1 else one.heading.text)
    for column, name in zip(columns, names, strict=True):
        if names.count(name) > 1:
            raise column.table.error(f"has two columns called {column.heading.text!r}. Give each its own heading.")
    return names


def _without_zeros(column: _Column, values: dict[int, float], zeros: str, year: str | None) -> dict[int, float]:
    nothing = [own for own, value in values.items() if value == 0]
    positive = {own: value for own, value in values.items() if value > 0}
    if not nothing:
        return values
    if zeros == "refuse" or not positive:
        problem = (
            f"is zero in {some(sorted(nothing))}, and a lognormal fit cannot use 0. If nothing was surveyed, leave"
        )
        raise column.error(f"{problem} it blank. If it is real, give --zeros half or --zeros drop.", nothing[0], year)
    half = min(positive.values()) / 2
    done = "left out, which flatters the stock" if zeros == "drop" else f"read as {half:g}"
    column.table.warn(f"the zero in {column.heading.text!r} for {some(sorted(nothing))} is {done}")
    return positive if zeros == "drop" else {own: value or half for own, value in values.items()}


def _error_column(index: _Column, files: list[Table], count: int) -> _Column | None:
    """The index's own in a file of errors; or the one beside it that names it, or that can belong to no other."""
    for table in files:
        if (place := table.named(index.heading.text)) is not None:
            return _Column(table, place)
    own = set(index.heading.name.split())
    alone = count == 1 or sum(INDEX.fits(one) for one in index.table.headings) == 1
    for place, one in enumerate(index.table.headings):
        rest = set(one.full.split()) - {word for words in _ERROR_WORDS for word in words.split()} - {"log", "of"}
        if place != index.place and ERROR.fits(one) and (rest == own or (alone and rest <= {*own, *_INDEX_WORDS})):
            return _Column(index.table, place)
    if files:
        files[0].warn(f"there are no standard errors for {index.heading.text!r}")
    return None


def _standard_errors(
    index: _Column, values: dict[int, float], column: _Column | None, scale: str, year: str | None
) -> Floats | None:
    given = {} if column is None else column.by_year(year)
    if column is None or not given:
        return None
    for own in sorted(values.keys() - given.keys()):
        raise column.error(f"is missing for {own}, where {index.heading.text!r} has a value. Fill it in.", own, year)
    errors = np.array([given[own] for own in values])
    if column.heading.has(("cv",)):
        errors = log_sd(errors / 100 if "%" in column.heading.text else errors)
    elif scale == "natural":
        errors = log_sd(errors / [*values.values()])
    if errors.max() > LARGEST_SE or np.median(errors) > 1.5:
        problem = "is too large for the error of a log. If it is in the index's own unit, give --se-scale natural."
        raise column.error(problem, [*values][int(errors.argmax())], year)
    return errors


def _from_effort(table: Table, year: str | None, years: range, catch: Floats) -> list[Index]:
    """Catch over effort, for a table that has no index."""
    place = table.find(_EFFORT)
    if place is None:
        table.require(INDEX)
        raise table.error("has no values of an index.")
    column = _Column(table, place)
    effort = {own: value for own, value in column.by_year(year).items() if own in years and value > 0}
    rates = _without_zeros(
        column, {own: catch[own - years.start] / value for own, value in effort.items()}, "refuse", year
    )
    table.warn(f"there is no index, so the catch over {column.heading.text!r} serves as one")
    return [Index(np.array([*rates]), np.array([*rates.values()]), name="catch over effort")]
