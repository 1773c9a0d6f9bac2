"""Catches with their indices, from one file or several."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Literal

import numpy as np

from cases.io.log import ReadLog
from cases.io.tables import roles
from cases.io.tables.cells import spelling
from cases.io.tables.dialect import Dialect
from cases.io.tables.header import read_table, read_tables
from cases.io.tables.series import slips
from cases.io.tables.series.catch_parts import Catch, added, catch_among, gap_in
from cases.io.tables.series.index_columns import errors_of, indices_among, is_biomass, standard_errors
from cases.io.tables.series.unused import warn_of_unused
from cases.io.tables.series.yearly import CAUGHT, ByYear, Series, series_in
from cases.io.tables.sources import Paths, Tabular, source_of, sources_of
from cases.io.tables.stocks import names_in, one_stock, stock_columns
from cases.io.tables.table import YEAR, Role, Table
from policies.assessment.fitting.samples import some
from policies.assessment.fitting.series import Area, CatchSeries, Index
from sdp.core.errors import check_choice
from sdp.core.types import Floats

CATCH = Role("catch", (), kinds=CAUGHT)
INDEX = Role("index", (), kinds=("index", "estimate"))
BIOMASS = Role("biomass", (), kinds=("biomass",))
SOUGHT = YEAR, CATCH, INDEX, BIOMASS

Names = str | Sequence[str]


def listed(names: Names | None) -> list[str]:
    """One name or several, as a list."""
    if isinstance(names, str) or not isinstance(names, Iterable):
        return [] if names is None else [str(names)]
    return [*map(str, names)]


def list_stocks(paths: Paths, *, dialect: Dialect | None = None) -> list[str]:
    """The stocks that one table or several name, in their order there. It is empty if no column names any.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("all.csv").write_text("stock,year,catch\\ncod,2024,120\\nhake,2024,150")
        >>> sq.list_stocks("all.csv")
        ['cod', 'hake']
    """
    tables = _tables(paths, dialect, (), ReadLog())
    names = (name for table in tables for column in stock_columns(table)[:1] for name in names_in(table, column))
    return [*dict.fromkeys(names)]


def read_catches(
    paths: Paths,
    *,
    stock: str | None = None,
    year: str | None = None,
    catch: Names = (),
    index: Names = (),
    se: Tabular | None = None,
    se_scale: Literal["log", "natural"] = "log",
    zeros: Literal["refuse", "drop", "half"] = "refuse",
    reserve_index: Names = (),
    whole_index: Names = (),
    reserve_catch: str | None = None,
    first_year: int | None = None,
    last_year: int | None = None,
    accept_outliers: bool = False,
    needs_index: bool = True,
    dialect: Dialect | None = None,
) -> CatchSeries:
    """A catch series from one table or several, each a file or a DataFrame. Its `columns` give each column's role.

    Args:
        stock: The stock to read, from a file of many.
        year: The column of years.
        catch: The column of catches, or several to add up. By default landings, discards and the like are added.
        index: The columns of indices. In a file with no catch, one with an unknown heading is one by default.
        se: A table with the indices' standard errors, under the same headings.
        se_scale: Whether standard errors are those of the logs (nearly CVs), or in the indices' own units.
        zeros: An index of 0 has no log: "refuse" it, "drop" it, or make it "half" of that index's least other value.
        reserve_index: Indices from inside a reserve, if their headings do not say reserve, inside or MPA.
        whole_index: Indices of a reserve and the fished area together.
        reserve_catch: The column of the part of the catch that came from the reserve's area.
        first_year: Leave out the years before this.
        last_year: Leave out the years after this.
        accept_outliers: Go on though a catch is hundreds of times its neighbours.
        needs_index: Whether to refuse catches that have no index.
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
    index = listed(index)
    areas: dict[Area, list[str]] = {"reserve": listed(reserve_index), "whole": listed(whole_index)}
    names = [*listed(reserve_catch), *listed(catch), *index, *areas["reserve"], *areas["whole"]]
    span = range(first_year or 0, 10_000 if last_year is None else last_year + 1)
    with ReadLog() as log:
        tables = _tables(paths, dialect, [*listed(year), *names], log)
        of_errors = [_holds_errors(table, tables) for table in tables]
        if se is not None:
            tables.append(read_table(source_of("se", se, "se"), dialect, SOUGHT, [year, *names], log))
            of_errors.append(True)
        every = list[Series]()
        errors = list[Series]()
        for table, holds_errors in zip(one_stock(tables, stock), of_errors, strict=True):
            (errors if holds_errors else every).extend(series_in(table, year, names))
        tables = [table for table, holds_errors in zip(tables, of_errors, strict=True) if not holds_errors]

        inside = named_series(every, tables, listed(reserve_catch), "reserve-catch")
        marked = {one: area for area, own in areas.items() for one in named_series(every, tables, own, f"{area}-index")}
        chosen = named_series(every, tables, index, "index")
        free = [one for one in every if one not in (*inside, *marked, *chosen)]
        parts = named_series(every, tables, listed(catch), "catch")
        caught = as_named(parts, span) if parts else found_catch(free, tables[0])
        first = next(iter(caught.parts))
        if not (by_year := yearly_catch(caught, span, accept_outliers)):
            raise first.error("has no values in the years asked for.")
        years = range(min(by_year), max(by_year) + 1)
        total = _unbroken(first, by_year, years)
        free = [one for one in free if one not in (*caught.parts, *caught.within)]
        with_catch = {one.table for one in (*caught.parts, *caught.within)}
        chosen = chosen or _found_indices([*free, *marked], every, with_catch)
        chosen = list(dict.fromkeys([*chosen, *marked]))

        indices = []
        for one, name in zip(chosen, _told_apart(chosen), strict=True):
            if values := _index_values(one, span, years, zeros, one.table in with_catch):
                own = _in_files(one, errors) or errors_of(one, chosen, every)
                is_inside = roles.INSIDE(one.heading.full) and not one.heading.has(("outside",))
                index_of_stock = Index(
                    np.array([*values]),
                    np.array([*values.values()]),
                    name=name,
                    standard_errors=None if own is None else standard_errors(one, values, own, se_scale),
                    area=marked.get(one, "reserve" if is_inside else "fished"),
                    is_biomass=is_biomass(one),
                )
                indices.append(index_of_stock)
        could_be_index = any(one.kind in ("effort", "index", "recruits", "biomass") and one.glimpse for one in free)
        if not indices and (needs_index or index or could_be_index):
            indices = [_from_effort(free, tables[-1], years, total)]
        part = _reserve_catch(inside, years) if inside else None
        warn_of_unused([one for one in every if one not in caught.within], bool(parts), bool(index))
        unit = next((one.heading.unit for one in caught.parts if one.heading.unit), "")[:30]
        return CatchSeries(years.start, total, indices, reserve_catch=part, unit=unit, **log.fields())


def found_catch(every: Sequence[Series], table: Table) -> Catch:
    """The catch among `every` series, where there must be one. `table` is blamed if there is none."""
    caught = catch_among(every)
    if not caught.parts:
        for one in every:
            if one.kind == "limit":
                problem = "is a limit or advice, and not what was caught. Add a column of the catch."
                raise one.error(f"{problem} If this is it, name it with --catch.")
        raise table.lacks("catch")
    return caught


def yearly_catch(caught: Catch, span: range, accept_outliers: bool) -> ByYear:
    """The catch in each year of `span` that has one, once its parts are checked for slips."""
    total = added(caught, span)
    for one, values in caught.parts.items():
        own = {year: values[year] for year in values if year in total}
        may_dip = one.kind == "extra" or bool(one.label)
        slips.check(own, None if accept_outliers else one.error, one.warn, whole=total, may_dip=may_dip)
        one.use("catch")
    return total


def _unbroken(series: Series, values: ByYear, years: Iterable[int]) -> Floats:
    """The `values` of a catch in `years`, of which none may lack one."""
    if gaps := [year for year in years if year not in values]:
        raise series.error(gap_in(gaps), gaps[0])
    return np.array([values[year] for year in years])


def _tables(paths: Paths, dialect: Dialect | None, names: Sequence[str], log: ReadLog) -> list[Table]:
    return [table for path in sources_of(paths) for table in read_tables(path, dialect, SOUGHT, names, log)]


def named_series(every: list[Series], tables: list[Table], names: list[str], flag: str) -> list[Series]:
    """The series that the user `names`, by their column or, in a long table, by their label."""
    chosen = []
    for name in names:
        found = [one for one in every if one.table.named(name) == one.column]
        if len({one.table for one in found}) > 1:
            raise found[-1].table.error(f"has a column {name!r}, as another table does. Give each its own heading.")
        labelled = [one for one in every if one.label and spelling(name) in map(spelling, (one.label, one.name))]
        kinds = CAUGHT if flag.endswith("catch") else ("index", "estimate", "biomass", "recruits")
        found = found or [one for one in labelled if one.kind in kinds] or labelled[:1]
        if not found:
            column = tables[-1].need(name, flag)
            raise tables[-1].error(f"holds the years, so it cannot go to --{flag}.", column=column)
        chosen += found
    return list(dict.fromkeys(chosen))


def _holds_errors(table: Table, tables: list[Table]) -> bool:
    """Whether `table` has another's headings, and its file or sheet is named for standard errors."""
    own = {one.full for one in table.headings if not YEAR.fits(one) and one.text}
    twins = [other for other in tables if other is not table and own <= {one.full for one in other.headings}]
    return bool(twins) and bool(
        re.search(r"(?:^|[\W_])(?:[sS][eE]|[cC][vV])s?(?![a-z])", table.sheet or Path(table.path).stem)
    )


def as_named(parts: list[Series], span: range) -> Catch:
    """The catch that the user named. Each column must have every year that another has."""
    years = sorted({year for one in parts for year in one.values if year in span})
    for one in parts:
        if not one.label:
            _unbroken(one, one.values, years)
    if parts[0].label and len({one.column for one in parts}) == 1 and parts[0].kind in CAUGHT:
        return catch_among(parts)  # one label may be the total of the others
    return Catch({one: one.values for one in parts}, [])


def _reserve_catch(parts: list[Series], years: range) -> Floats:
    for one in parts:
        one.use("reserve catch")
    return np.sum([_unbroken(one, one.values, years) for one in parts], axis=0)


def _found_indices(free: list[Series], every: list[Series], with_catch: set[Table]) -> list[Series]:
    """The indices, in the order of the files. A file with no catch must have one, and not be another's errors."""
    found = indices_among([one for one in every if one in free], with_catch)
    seen = []
    for table in dict.fromkeys(one.table for one in every if one.table not in with_catch):
        own = [one for one in found if one.table is table]
        if not own and not any(one.kind in ("recruits", "effort", "limit") for one in every if one.table is table):
            raise table.error("has no column of catches or of an index. Name them with --catch or --index.")
        headings = {one.heading.full for one in own}
        if headings in seen and any(one.kind == "unknown" for one in own):
            raise table.error(
                "has the same headings as an earlier table. If it holds standard errors, give it to --se."
            )
        seen.append(headings)
    return found


def _told_apart(indices: list[Series]) -> list[str]:
    """Each index's heading, and its file where two share one."""
    counts = Counter(one.name for one in indices)
    names = []
    for one in indices:
        file = one.table.sheet or Path(one.table.path).name
        names.append(f"{one.name} in {file}" if counts[one.name] > 1 else one.name)
    for one, name in zip(indices, names, strict=True):
        if names.count(name) > 1:
            raise one.table.error(f"has two columns called {one.name!r}. Give each its own heading.")
    return names


def _index_values(index: Series, span: range, years: range, zeros: str, beside_catch: bool) -> ByYear:
    """Its values within `span`, which must be in the `years` of the catch or the one after."""
    values = _without_zeros(index, {year: value for year, value in index.values.items() if year in span}, zeros)
    if beyond := sorted(values.keys() - range(years.start, years.stop + 1)):
        runs = f"the catch runs from {years[0]} to {years[-1]}"
        if not beside_catch:
            remedy = "Add the missing catches (0 for a closed year), or use --first-year or --last-year."
            raise index.error(f"has a value for {beyond[0]}, and {runs}. {remedy}", beyond[0])
        index.warn(f"is left out for {some(beyond)}, since {runs}")
        values = {year: value for year, value in values.items() if year not in beyond}
    if values:
        slips.check(values, None, index.warn, may_dip=bool(index.label))
        index.use("biomass" if is_biomass(index) else "index")
    elif not index.label:
        index.table.warn(f"column {index.name!r} has no values, and is left out")
    return values


def _without_zeros(index: Series, values: ByYear, zeros: str) -> ByYear:
    nothing = [own for own, value in values.items() if value == 0]
    positive = {own: value for own, value in values.items() if value > 0}
    if not nothing:
        return values
    if zeros == "refuse" or not positive:
        problem = (
            f"is zero in {some(sorted(nothing))}, and a lognormal fit cannot use 0. If nothing was surveyed, leave"
        )
        raise index.error(f"{problem} it blank. If it is real, give --zeros half or --zeros drop.", nothing[0])
    half = min(positive.values()) / 2
    done = "left out, which flatters the stock" if zeros == "drop" else f"read as {half:g}"
    index.table.warn(f"the zero in {index.name!r} for {some(sorted(nothing))} is {done}")
    return positive if zeros == "drop" else {own: value or half for own, value in values.items()}


def _in_files(index: Series, errors: list[Series]) -> Series | None:
    """The index's own series in the files of `errors`."""
    own = [one for one in errors if one.label == index.label and one.table.named(index.name) == one.column]
    own = own or [one for one in errors if one.label and one.label == index.label]
    if errors and not own:
        errors[0].table.warn(f"there are no standard errors for {index.name!r}")
    return own[0] if own and own[0].values else None


def _from_effort(free: list[Series], table: Table, years: range, catch: Floats) -> Index:
    """Catch over effort, for tables that have no index."""
    efforts = [one for one in free if one.kind == "effort" and one.values]
    if len(efforts) > 1:
        raise efforts[1].table.error("has no index, and several series of effort. Add a column of the catch rate.")
    if not efforts:
        for one in free:
            if one.kind == "recruits":
                problem = "is an index of recruits, and the model needs one of the stock. Add that."
                raise one.error(f"{problem} To fit this one all the same, name it with --index.")
            if one.kind == "index":
                raise one.table.error("has no values of an index.")
        raise table.lacks("index")
    effort = efforts[0]
    spent = {year: value for year, value in effort.values.items() if year in years and value > 0}
    rates = _without_zeros(effort, {year: catch[year - years.start] / value for year, value in spent.items()}, "refuse")
    effort.table.warn(f"there is no index, so the catch over {effort.name!r} serves as one")
    effort.use("effort")
    return Index(np.array([*rates]), np.array([*rates.values()]), name="catch over effort")
