"""Surveys with a row for each count or haul, and the habitat variables that go with them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cases.io.log import UNUSED, ReadLog
from cases.io.tables.cells import Heading
from cases.io.tables.dialect import Dialect
from cases.io.tables.header import read_table
from cases.io.tables.roles import kind_of, may_be_effort
from cases.io.tables.series.catches import Names, listed
from cases.io.tables.sources import Tabular
from cases.io.tables.stocks import one_stock
from cases.io.tables.table import EFFORT, MONTH, YEAR, Role, Table
from policies.assessment.fitting.samples import Labels
from policies.assessment.surveys.hauls import Habitat, Hauls
from policies.assessment.surveys.ratio import Counts
from sdp.core.errors import InputError, suggest
from sdp.core.types import Floats

_COUNT = Role("count", ("count", "counts", "number", "catch", "abundance"), loose=False)
_AMOUNT = Role("count", ("weight", "kg"), loose=False, kinds=("index", "catch", "biomass"), numeric=True)
_FEW = 0.1  # of the hauls: fewer fractions than this among counts are slips, and not densities
_SITE = Role("site", ("site", "station"), loose=False)
_REGION = Role("region", ("region",), loose=False)
_GEAR = Role("gear", ("gear",), loose=False)
_SPECIES = Role("species", ("species",), loose=False)
_AREA = Role("area", ("area",), loose=False)
_MISSING = "is missing. Fill it in, or take the row out."


def read_counts(
    path: Tabular,
    *,
    stock: str | None = None,
    year: str | None = None,
    site: Names | None = None,
    count: Names = (),
    unit: Names = (),
    species: str | None = None,
    only: Names = (),
    area: str | None = None,
    dialect: Dialect | None = None,
) -> Counts:
    """A reserve survey, from a file or a DataFrame. Columns called year, site, count and species need no argument.

    Args:
        stock: The stock to read, from a file of many.
        site: The column of sites, or several whose names, with spaces between, make a site's.
        count: The column of counts, or one for each species.
        unit: The columns that together name a sample within a site, such as its transect.
        species: The column of species.
        only: The species to keep. The samples in which only others were seen still count, as zeros.
        area: The column of the samples' areas.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("dives.csv").write_text("year,site,count\\n2024,A,9\\n2024,B,3")
        >>> sq.read_counts("dives.csv").count
        array([9., 3.])
    """
    names = [year, species, area, *listed(site), *listed(count), *listed(unit)]
    with ReadLog() as log:
        table = read_table(path, dialect, (YEAR, _SITE, _COUNT), names, log)
        (table,) = one_stock([table], stock, species=False)
        years = table.years(table.require(YEAR, year))
        places = [table.require(_SITE, name) for name in listed(site)] or [table.require(_SITE)]
        of_sites = [table.complete_labels(one, _MISSING) for one in places]
        sites = np.array([*map(" ".join, zip(*of_sites, strict=True))], dtype=object)
        parts = [table.complete_labels(table.need(name, "unit"), _MISSING) for name in listed(unit)]
        units = np.array([*map(_unit, zip(*parts, strict=True))], dtype=object) if parts else None
        columns = [table.need(name, "count") for name in listed(count)] or [_counted(table, None)]
        counted = np.concatenate([table.numbers(column) for column in columns])
        areas = _areas(table, area)
        kind = table.find(_SPECIES, species)
        kinds = None
        if len(columns) > 1:
            if kind is not None:
                raise table.error("has a species column, so --count takes one column. Or give --species none.")
            kinds = np.repeat(np.array([table.headings[one].text for one in columns], dtype=object), len(years))
            units = np.tile(np.arange(len(years)) if units is None else units, len(columns))
            years = np.tile(years, len(columns))
            sites = np.tile(sites, len(columns))
            areas = None if areas is None else np.tile(areas, len(columns))
        elif kind is not None:
            kinds, counted = _chosen(table, kind, counted, listed(only))
        elif listed(only):
            raise table.error("has no species column for --only. Name it with --species.")
        return Counts(years, sites, counted, unit=units, species=kinds, area=areas, **log.fields())


def about_counts(counts: Counts) -> list[str]:
    """The warnings of whoever goes from a table to a ratio in one step, and does not see what was read."""
    guess = "Each row is taken as one sample. If a sample has several rows, as for sizes, name it with --unit."
    return [*counts.warnings, *([guess] if counts.unit is None and counts.species is None else [])]


def _unit(names: tuple[str, ...]) -> str:
    return repr(names) if names[1:] else names[0]


def _counted(table: Table, name: str | None) -> int:
    """The column of counts, or failing that the one of weights or densities."""
    column = table.find(_COUNT, name)
    return table.require(_AMOUNT, name) if column is None else column


def _areas(table: Table, name: str | None) -> Floats | None:
    column = table.find(_AREA, name)
    if column is None:
        return None
    if name is None:
        table.use(column, UNUSED)
        if len(set(table.labels(column).tolist())) > 1:
            table.warn(f"column {table.headings[column].text!r} is not used. If it is each sample's area, give --area")
        return None
    areas = table.numbers(column)
    table.refuse(~(areas > 0), column, "is no area. Give every sample its area.")
    return areas


def _chosen(table: Table, column: int, counts: Floats, only: list[str]) -> tuple[Labels, Floats]:
    """Species and counts, in which a row of no wanted species stands as a zero, to show that its sample was taken."""
    kinds = table.labels(column)
    table.refuse((kinds == "") & (counts > 0), column, "is missing, though fish were counted. Fill it in.")
    known = {name.casefold(): name for name in sorted(set(kinds.tolist()) - {""})}
    for name in only:
        if name.casefold() not in known:
            raise InputError("only", f"{name!r} is not a species here. {suggest(name, list(known.values())[:200])}")
    wanted = [known[name.casefold()] for name in only] or [*known.values()] or [""]
    kept = np.array([name in wanted for name in kinds]) if only else kinds != ""
    return np.where(kept, kinds, wanted[0]), np.where(kept, counts, 0.0)


def read_hauls(
    path: Tabular,
    *,
    stock: str | None = None,
    year: str | None = None,
    count: str | None = None,
    effort: str | None = None,
    site: str | None = None,
    month: str | None = None,
    region: str | None = None,
    gear: str | None = None,
    covariates: Names = (),
    dialect: Dialect | None = None,
) -> Hauls:
    """A survey's hauls, from a file or a DataFrame. Each argument names a column that is not headed as it is.

    The name "none" leaves such a column out. Hauls that lack a value are left out, with a warning. `count` may
    also be a column of weights or densities. `stock` picks one stock or species from a file of many.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("tows.csv").write_text("year,cod,minutes\\n2023,4,20\\n2024,9,30")
        >>> sq.read_hauls("tows.csv", count="cod", effort="minutes").effort
        array([20., 30.])
    """
    roles = {_SITE: site, MONTH: month, _REGION: region, _GEAR: gear}
    names = [year, count, effort, *roles.values(), *listed(covariates)]
    with ReadLog() as log:
        table = read_table(path, dialect, (YEAR, _COUNT, _AMOUNT, EFFORT, *roles), names, log)
        (table,) = one_stock([table], stock)
        years = table.years(table.require(YEAR, year))
        counted = _counted(table, count)
        spent = table.find(EFFORT, effort)
        if spent is not None and effort is None and kind_of(table.headings[counted]) == "index":
            table.warn(
                f"{table.headings[counted].text!r} is a rate already, so the effort is not used. Or give --effort"
            )
            table.use(spent, UNUSED)
            spent = None
        elif spent is None and effort is None and kind_of(table.headings[counted]) != "index":
            for one in filter(may_be_effort, table.headings):
                if one.text not in listed(covariates):
                    table.warn(f"column {one.text!r} is not used. If it is each haul's effort, give it to --effort")
        counts = table.numbers(counted)
        efforts = None if spent is None else table.numbers(spent)
        broken = np.abs(counts - counts.round()) > 1e-9 * counts
        if _COUNT.fits(table.headings[counted]) and broken.sum() < _FEW * np.count_nonzero(counts):
            table.refuse(broken, counted, "is not a whole number, as the other counts are. Correct it.")
        terms: dict[str, Any] = {}
        for role, name in roles.items():
            if (column := table.find(role, name)) is not None:
                terms[role.flag] = table.months(column) if role is MONTH else table.labels(column)
        others = _variables(table, listed(covariates), "covariates")

        lacking = {"a count": np.isnan(counts), **{f"a {key}": values == "" for key, values in terms.items()}}
        lacking |= {f"a value of {key}": np.isnan(values) for key, values in others.items()}
        if spent is not None and efforts is not None:
            table.refuse((efforts == 0) & (counts > 0), spent, "is no effort, and yet fish were caught. Correct it.")
            lacking["effort"] = ~(efforts > 0)
        kept = _complete(table, lacking)
        return Hauls(
            years[kept],
            (counts if broken.any() else counts.round())[kept],
            effort=None if efforts is None else efforts[kept],
            covariates={key: values[kept] for key, values in others.items()},
            **{key: values[kept] for key, values in terms.items()},
            **log.fields(),
        )


def about_hauls(hauls: Hauls) -> list[str]:
    """As `about_counts`, for an index."""
    is_rate = any(kind_of(Heading.of(heading)) == "index" for heading, role in hauls.columns.items() if role == "count")
    guess = "There is no effort column, so every haul counts as one unit. Name it with --effort."
    return [*hauls.warnings, *([guess] if hauls.effort is None and not is_rate else [])]


def _complete(table: Table, lacking: dict[str, NDArray[np.bool_]]) -> NDArray[np.bool_]:
    for what, rows in lacking.items():
        if rows.all():
            raise table.error(f"has no haul with {what}. Check the column, or leave it out.")
        if rows.any():
            table.warn(f"{rows.sum():,} haul(s) without {what} are left out", np.flatnonzero(rows).tolist())
    kept: NDArray[np.bool_] = ~np.any([*lacking.values()], axis=0)
    if not kept.any():
        raise table.error("has no haul with all of its values.")
    return kept


def _variables(table: Table, names: Iterable[str], flag: str) -> dict[str, Floats]:
    columns = [table.need(name, flag) for name in names]
    return {table.headings[column].text: table.numbers(column, signed=True) for column in columns}


def read_habitat(
    path: Tabular,
    variables: Names,
    *,
    stock: str | None = None,
    year: str | None = None,
    region: str | None = None,
    month: str | None = None,
    dialect: Dialect | None = None,
) -> Habitat:
    """The columns `variables`, from the hauls' own table or from one with a row for each year and region.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("sea.csv").write_text("year,temperature\\n2023,11.5\\n2024,12.1")
        >>> sq.read_habitat("sea.csv", "temperature").variables
        {'temperature': array([11.5, 12.1])}
    """
    with ReadLog() as log:
        table = read_table(path, dialect, (YEAR, _REGION), [year, region, month, *listed(variables)], log)
        (table,) = [table] if stock is None else one_stock([table], stock)
        regions = table.find(_REGION, region)
        months = table.find(MONTH, month)
        years = table.years(table.require(YEAR, year))
        measured = _variables(table, listed(variables), "habitat")
        return Habitat(
            years,
            measured,
            region=None if regions is None else table.labels(regions),
            month=None if months is None else table.months(months),
            **log.fields(),
        )
