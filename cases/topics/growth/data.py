"""The data that growth models are fitted to: spawners with their recruits, or catch with biomass or an index."""

from typing import Any

import numpy as np

from cases.io.log import ReadLog
from cases.io.tables import roles
from cases.io.tables.dialect import Dialect
from cases.io.tables.header import read_table, read_tables
from cases.io.tables.roles import kind_of
from cases.io.tables.series.catches import BIOMASS, CATCH, INDEX, listed, read_catches
from cases.io.tables.sources import Paths, Tabular, error_in, sources_of
from cases.io.tables.stocks import one_stock
from cases.io.tables.table import YEAR, Role, Table
from policies.assessment.fitting.series import CatchSeries
from policies.assessment.growth.broods import Broods
from sdp.core.errors import InputError

_NOT_AMOUNTS = ("year", "per", "age", "id", "name", "key")
SPAWNERS = Role(
    "spawners", ("spawners", "spawner", "escapement", "parents", "ssb", "stock"), _NOT_AMOUNTS, numeric=True
)
RECRUITS = Role("recruits", ("recruits", "recruit", "recruitment", "returns", "return"), _NOT_AMOUNTS, numeric=True)


def read_broods(
    path: Tabular,
    *,
    stock: str | None = None,
    year: str | None = None,
    spawners: str | None = None,
    recruits: str | None = None,
    dialect: Dialect | None = None,
) -> Broods:
    """Spawners and their recruits, from a file or a DataFrame with a row for each brood.

    `stock` picks one from a file of many. The other arguments name columns.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("run.csv").write_text("year,spawners,recruits\\n2019,200,610\\n2020,450,900")
        >>> sq.read_broods("run.csv").recruits
        array([610., 900.])
    """
    with ReadLog() as log:
        table = read_table(path, dialect, (YEAR, SPAWNERS, RECRUITS), (year, spawners, recruits), log)
        return _broods_in(table, stock, year, spawners, recruits)


def _broods_in(table: Table, stock: str | None, year: str | None, spawners: str | None, recruits: str | None) -> Broods:
    (table,) = one_stock([table], stock)
    columns = (table.require(SPAWNERS, spawners), table.require(RECRUITS, recruits))
    when = table.year_column(year)
    order = np.arange(len(table.rows)) if when is None else table.distinct_years(when).argsort()
    pairs = np.array([table.numbers(column) for column in columns])
    headings = [table.headings[one] for one in columns]
    for values, column in zip(pairs, columns, strict=True):
        table.refuse(values == 0, column, "cannot come of lognormal noise. Blank it, or give a small number.")
    complete = np.isfinite(pairs).all(axis=0)
    if not complete.any():
        raise table.error("has no row with both spawners and recruits.")
    if not complete.all():
        table.warn("broods that lack spawners or recruits are left out", np.flatnonzero(~complete).tolist())
    if headings[0].has(("ssb",)) or len({one.unit.casefold() for one in headings} - {""}) > 1:
        table.warn("the fit holds only if spawners and recruits share a unit, and no spawner lives to spawn again")
    before, after = pairs[:, order[complete[order]]]
    unit = (headings[1].unit or headings[0].unit)[:30]
    unpaired = tuple(pairs[0, ~complete & np.isfinite(pairs[0])].tolist())
    return Broods(before, after, unit=unit, unpaired_spawners=unpaired, **table.log.fields())


def read_growth_data(
    paths: Paths,
    *,
    spawners: str | None = None,
    recruits: str | None = None,
    biomass: str | None = None,
    index: str | None = None,
    **flags: Any,
) -> tuple[Broods | CatchSeries, bool]:
    """Broods if the first file has them, and else a catch series; and whether its index is the biomass itself."""
    if biomass and index:
        raise InputError("index", "cannot go with --biomass. Keep one of them.")
    if broods := broods_if_any(paths, spawners, recruits, index=biomass or index, **flags):
        return broods, False
    series = read_catches(paths, index=listed(biomass or index), **flags)
    return series, biomass is not None or (index is None and series.indices[0].is_biomass)


def broods_if_any(paths: Paths, spawners: str | None, recruits: str | None, **flags: Any) -> Broods | None:
    """The broods, if their columns are named; or if one file has them, and `read_catches`' `flags` name no series."""
    paths = sources_of(paths)
    year = flags.get("year")
    others = [*listed(flags.get("catch")), *listed(flags.get("index"))]
    with ReadLog() as log:
        sought = YEAR, SPAWNERS, RECRUITS, CATCH, INDEX, BIOMASS
        table = read_tables(paths[0], flags.get("dialect"), sought, (year, spawners, recruits, *others), log)[0]
        if not (spawners or recruits) and (len(paths) > 1 or others or not _has_broods(table)):
            return None
        if len(paths) > 1:
            raise error_in(paths[1], "", "is one file too many: spawners and recruits come in one.")
        return _broods_in(table, flags.get("stock"), year, spawners, recruits)


def _has_broods(table: Table) -> bool:
    """Whether `table` is one of spawners and recruits. A survey of recruits beside a catch does not make it so."""
    amounts = [one for column, one in enumerate(table.headings) if not table.is_text(column)]
    has_recruits = any(RECRUITS.fits(one) and not roles.INDEX(one.full) for one in amounts)
    # An assessment's SSB and recruitment are not the generations of a stock that spawns once.
    has_spawners = any(SPAWNERS.fits(one) and not one.has(("ssb", "stock size")) for one in amounts)
    if any(map(CATCH.fits, amounts)):
        return has_recruits and has_spawners
    return has_recruits or not any(kind_of(one) in ("index", "estimate") for one in amounts)
