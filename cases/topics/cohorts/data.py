"""Reading a stock's folder into the data of a cohort assessment."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from cases.io.files import FileError, Location
from cases.io.log import ReadLog
from cases.io.tables import cells
from cases.io.tables.dialect import Dialect
from cases.io.tables.series import slips
from cases.topics.cohorts import lowestoft, spreadsheets
from cases.topics.cohorts.at_age import AtAge, Index
from cases.topics.cohorts.catches import Tables, numbers_tables, whole_catch
from cases.topics.cohorts.folder import BY_FLEET, NAMES, Folder, Found, folder_error, tables_in
from policies.assessment.cohorts.data import LARGEST, MOST_YEARS, MOST_YEARS_AHEAD, CohortData, CohortSurvey
from policies.assessment.fitting.samples import some
from sdp.core.errors import InputError, check_choice, check_name
from sdp.core.types import Floats, Indices

_BIOLOGY = {
    "stock_weight": "stock weight",
    "maturity": "maturity",
    "natural_mortality": "natural mortality",
    "f_before_spawning": "F before spawning",
    "m_before_spawning": "M before spawning",
}


def read_cohorts(
    folder: Folder,
    *,
    total_biomass: Sequence[str] = (),
    unit: str = "",
    accept_outliers: bool = False,
    dialect: Dialect | None = None,
) -> CohortData:
    """The data for `assess_cohorts`, from Lowestoft files or spreadsheets named cn, cw, sw, mo, nm, survey and so on.

    Args:
        folder: The folder of those tables, a workbook that has them as sheets, or a dict of DataFrames by name.
        total_biomass: The surveys with no ages that index the whole stock. The others index its spawning biomass.
        unit: That of numbers times weights, for the answer: "t" for thousands and kilograms.
        accept_outliers: Go on though a year's catch is hundreds of times its neighbours'.
        dialect: How any spreadsheets were saved, where that cannot be detected.

    Example:
        >>> from importlib.resources import files
        >>> data = sq.read_cohorts(files("cases.examples") / "cohorts")  # simulated data
        >>> data.catch.shape, [one.name for one in data.surveys]
        ((40, 8), ['spring trawl', 'autumn trawl'])
    """
    if unit:
        check_name("unit", unit)
    with ReadLog() as log:
        found, roles = tables_in(folder, log)
        _check_present(folder, found)
        tables, indices = _read_all(found, dialect or Dialect(), log)
        years, ages = _span(tables, indices)
        catch = whole_catch(tables, years, ages, log)
        weights = dict(zip(years.tolist(), np.nansum(catch["catch"] * catch["catch_weight"], 1), strict=True))
        source = numbers_tables(tables)[0].source
        slips.check(
            weights,
            None if accept_outliers else lambda text, year: source.error(f"the catch by weight {text}", f"year {year}"),
            lambda text: log.warn(f"{source}: the catch by weight {text}."),
            may_spike=False,
        )
        try:
            surveys = list(_surveys(indices, years, ages, total_biomass, log))
            last = max([years[-1], *(one.years[-1] for one in surveys)])
            biology = _biology(tables, np.arange(years[0], last + 1), ages, catch["catch_weight"], log)
            firsts = {"first_year": int(years[0]), "first_age": int(ages[0])}
            return CohortData(**firsts, **catch, **biology, **log.fields(), surveys=surveys, unit=unit, files=roles)  # type: ignore[arg-type]
        except InputError as error:
            if isinstance(error, FileError) or error.key == "total_biomass":
                raise
            role = _BIOLOGY.get(error.key, error.key.replace("_", " "))
            blame = next((one.source.error for one in found if one.role == role), partial(folder_error, folder))
            raise blame(f"the {role} {error.problem}") from None


def files_of(folder: Location) -> list[Location]:
    """Those that `read_cohorts` reads."""
    return list(dict.fromkeys(one.source.path for one in tables_in(folder, ReadLog())[0]))


def _check_present(folder: Folder, found: list[Found]) -> None:
    roles = {one.role for one in found}
    roles |= {"catch"} if "landings" in roles else set()
    lacking = [role for role in ("catch", "natural mortality", "maturity", "surveys") if role not in roles]
    if lacking:
        wanted = ", ".join(f"{role} ({NAMES[role][0]}.dat)" for role in lacking)
        raise folder_error(folder, f"has no table of {wanted}. Add each, or a spreadsheet of the same name.")


def _read_all(found: list[Found], dialect: Dialect, log: ReadLog) -> tuple[Tables, list[Index]]:
    tables = dict[tuple[str, str], AtAge]()
    indices = list[Index]()
    for source, role, label in found:
        suffix = Path(source.path).suffix.lower()
        is_text = suffix in (".dat", ".tun") or (suffix == ".txt" and lowestoft.is_lowestoft(source))
        if role == "surveys" and is_text:
            indices += lowestoft.read_indices(source, log)
        elif role == "surveys":
            indices += spreadsheets.read_sheet_of_indices(source, label or "survey", dialect, log)
        elif is_text:
            tables[role, label] = lowestoft.read_table_at_age(source, log)
        else:
            fleets = spreadsheets.read_sheet_at_age(source, dialect, log)
            if len(fleets) > 1 and (label or role not in BY_FLEET):
                raise source.error(f"must give one {role} for each year and age, not one for each of {some(fleets)}.")
            tables |= {(role, name if len(fleets) > 1 else label): one for name, one in fleets.items()}
    fished = {fleet for role, fleet in tables if role in ("catch", "landings")}
    for (role, fleet), one in tables.items():
        if (fleet or role == "discards") and fleet not in fished:
            raise one.source.error(
                f"is for {fleet or 'all fleets'}, which no table of catch or landings is. Name them alike."
            )
    return tables, indices


def _span(tables: Tables, indices: list[Index]) -> tuple[Indices, Indices]:
    """The years of the catch, and its ages, with any younger one that a survey sees and the biology covers."""
    numbers = numbers_tables(tables)
    oldest = max(int(one.ages[-1]) for one in numbers)
    youngest = min(int(one.ages[0]) for one in numbers)
    seen = min([youngest, *(one.table.first_age for one in indices if one.table.first_age is not None)])
    covered = max(one.first_age or 0 for (role, _), one in tables.items() if role in _BIOLOGY.values())
    first = min(int(one.years[0]) for one in numbers)
    last = max(int(one.years[-1]) for one in numbers)
    if last - first >= MOST_YEARS:
        raise numbers[0].source.error(
            f"and the other catches span {first} to {last}. The limit is {MOST_YEARS:,} years."
        )
    ages = np.arange(min(youngest, max(seen, covered)), oldest + 1)
    latest_survey = max(int(one.table.years[-1]) for one in indices)
    while last > first and last >= latest_survey:  # rows that only hold a place for catches still to come
        if not all(np.isnan(one.over(np.array([last]), ages)).all() for one in numbers):
            break
        last -= 1
    return np.arange(first, last + 1), ages


def _surveys(
    indices: list[Index], years: Indices, ages: Indices, total_biomass: Sequence[str], log: ReadLog
) -> Iterator[CohortSurvey]:
    """Each survey, cut to the years and ages of the assessment."""
    unaged = {cells.spelling(one.name): one.name for one in indices if one.table.first_age is None}
    asked = [total_biomass] if isinstance(total_biomass, str) else total_biomass
    whole = [unaged.get(cells.spelling(str(name)), name) for name in asked]
    for name in whole:
        check_choice("total_biomass", name, unaged.values())
    names = list[str]()
    for given, table, time in indices:
        names.append(given)
        name = given if names.count(given) == 1 else f"{given} ({names.count(given)})"
        seen = table.years[(table.values > 0).any(axis=1)]
        kept = seen[(seen >= years[0]) & (seen <= years[-1] + MOST_YEARS_AHEAD)]
        how: dict[str, Any] = {"kind": "total_biomass" if given in whole else "spawning_biomass"}
        values = table.values
        if table.first_age is not None:
            how = {"first_age": int(np.clip(table.first_age, ages[0], ages[-1]))}
            values = _within_ages(name, table, ages, log)
        if len(kept) < 2 or not (values[np.isin(table.years, kept)] > 0).any():
            log.warn(f"{name} is left out: it has under two years of values within the years and ages of the catch.")
            continue
        if len(kept) < len(seen):
            log.warn(f"{name}: {some(np.setdiff1d(seen, kept))} lie outside the years of the catch, and are left out.")
        rows = (table.years >= kept[0]) & (table.years <= kept[-1])
        yield CohortSurvey(name, int(kept[0]), values[rows], time=time, **how)


def _within_ages(name: str, table: AtAge, ages: Indices, log: ReadLog) -> Floats:
    values = table.values[:, (table.ages >= ages[0]) & (table.ages < ages[-1])]
    if table.ages[0] < ages[0]:
        log.warn(f"{name}: ages below {ages[0]} are left out, since the stock's biology is not given for them.")
    oldest = table.values[:, table.ages >= ages[-1]]
    if oldest.shape[1] > 1:
        log.warn(f"{name}: ages {ages[-1]} to {table.ages[-1]} are added up, as the catch's plus group is.")
    if not oldest.size:
        return values
    return np.column_stack([values, np.where(np.isnan(oldest[:, 0]), np.nan, np.nansum(oldest, axis=1))])


def _biology(tables: Tables, years: Indices, ages: Indices, catch_weight: Floats, log: ReadLog) -> dict[str, Floats]:
    found = {}
    for key, role in _BIOLOGY.items():
        table = tables.get((role, ""))
        if table is None and key == "stock_weight":
            log.warn("There is no stock weight (sw.dat), so that of the catch is used.")
            found[key] = catch_weight
        elif table is None:
            log.warn(f"There is no share of {role} ({NAMES[role][0]}.dat), so it is taken as 0.")
        else:
            found[key] = table.filled(years, ages, log)
            wrong = (found[key] > LARGEST[key]) | ((found[key] == 0) & (key == "natural_mortality"))
            for year, age in np.argwhere(wrong)[:1]:
                least = "above 0" if key == "natural_mortality" else "at least 0"
                problem = f"is {found[key][year, age]:g}. The {role} must be {least} and at most {LARGEST[key]:g}."
                raise table.source.error(problem, f"year {years[year]}, age {ages[age]}")
    return found
