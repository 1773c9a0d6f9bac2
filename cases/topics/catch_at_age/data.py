"""The tables of a catch-at-age assessment: catches, indices and age samples, each by year and area."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cases.io.log import ReadLog
from cases.io.tables import cells, roles
from cases.io.tables.dialect import Dialect
from cases.io.tables.header import read_table
from cases.io.tables.series.catches import CATCH
from cases.io.tables.series.index_columns import as_log_errors, errors_of
from cases.io.tables.series.yearly import Series, column_kind, whole_columns, without_excluded
from cases.io.tables.sources import Tabular, source_of
from cases.io.tables.stocks import one_stock
from cases.io.tables.table import AGE, YEAR, Role, Table
from cases.topics.catch_at_age.age_table import AREA, SIZE, SOURCE, counts_by_age
from cases.topics.catch_at_age.catch_table import catch_in
from policies.assessment.catch_at_age.data import FISHERY, MOST_YEARS, OLDEST, WHOLE, AgeData, AgeSamples, AreaIndex
from policies.assessment.fitting.samples import some
from policies.assessment.fitting.series import LARGEST_SE
from sdp.core.errors import InputError, check_choice, check_number, suggest
from sdp.core.types import Floats

_VALUE = Role("index", (), kinds=("index", "estimate", "biomass"))
_OF_FISHERY = ("fishery", "commercial", "catch", "cpue", "lpue", "landings")
_LARGEST_SAMPLE = 5000
_WHOSE = {"ages": None, "fishery_ages": FISHERY, "survey_ages": "survey"}

Key = tuple[str, str]  # source and area


class _Sample(NamedTuple):
    counts: dict[int, float]
    size: float
    table: Table
    place: int


def read_ages(
    catch: Tabular,
    index: Tabular,
    ages: Tabular | None = None,
    *,
    fishery_ages: Tabular | None = None,
    survey_ages: Tabular | None = None,
    sample_size: float | None = None,
    area_sizes: Mapping[str, float] | None = None,
    max_age: int = OLDEST,
    stock: str | None = None,
    accept_outliers: bool = False,
    dialect: Dialect | None = None,
) -> AgeData:
    """The data for `assess_ages`. Each table, a file or a DataFrame, has columns for the year and any areas.

    Args:
        catch: The catch by weight, in every year.
        index: A source and an index; or a column for each source. A source is the fishery or a survey.
        ages: A source, and either a column for each age or an age and a count.
        fishery_ages: The same for the fishery alone, with no source.
        survey_ages: The same for the survey.
        sample_size: The effective size of every sample, in the place of a column `n` or of its total count.
        area_sizes: Each area's size, if the surveys give densities and not totals.
        max_age: The oldest age that the samples may have.
        stock: The stock to read, from files of many.
        accept_outliers: Go on though a catch is hundreds of times its neighbours.
        dialect: How the files were saved, where that cannot be detected.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("catch.csv").write_text("year,catch\\n2022,120\\n2023,150\\n2024,90")
        >>> _ = Path("index.csv").write_text("year,survey\\n2022,950\\n2024,870")
        >>> _ = Path("ages.csv").write_text("year,2,3,4\\n2024,10,30,10")
        >>> sq.read_ages("catch.csv", "index.csv", fishery_ages="ages.csv").samples[0].shares
        array([[0.2, 0.6, 0.2]])
    """
    given = {"catch": catch, "index": index, "ages": ages, "fishery_ages": fishery_ages, "survey_ages": survey_ages}
    paths = {key: source_of(key, one, key, True) for key, one in given.items() if one is not None or key not in _WHOSE}
    files = {source: paths[key] for key, source in _WHOSE.items() if paths.get(key)}
    if not files:
        raise InputError("ages", "is missing. Give it, or fishery_ages or survey_ages.")
    if sample_size is not None:
        check_number("sample_size", sample_size, above=0, at_most=1e9)
    with ReadLog() as log:
        tables = [
            read_table(paths["catch"], dialect, (YEAR, AREA, CATCH), (), log),
            read_table(paths["index"], dialect, (YEAR, AREA, SOURCE, _VALUE), (), log),
            *(read_table(path, dialect, (YEAR, AREA, SOURCE, AGE, SIZE), (), log) for path in files.values()),
        ]
        catch_table, index_table, *age_tables = one_stock(tables, stock)
        record = _Record(catch_table, accept_outliers)
        indices = list(record.indices(without_excluded(index_table), record.sizes(area_sizes)))
        surveys = [*dict.fromkeys(one.source for one in indices if one.source != FISHERY)]
        samples: dict[Key, dict[int, _Sample]] = defaultdict(dict)
        for source, table in zip(files, age_tables, strict=True):
            whose = surveys[0] if source == "survey" and len(surveys) == 1 else source
            record.add_samples(table, whose, surveys, max_age, samples)
        if not samples:
            raise table.error("has no sample with any fish in it.")
        record.check_seen({one.area for one in indices} | {area for _, area in samples})
        found = [*_over_the_same_ages(samples, sample_size)]
        return AgeData(record.years[0], record.catch, indices, found, record.areas, record.unit, **log.fields())


class _Record:
    """The catch, and the years and areas that the other tables must agree with."""

    def __init__(self, table: Table, accept_outliers: bool) -> None:
        year = table.require(YEAR)
        area = table.find(AREA)
        years = table.years(year)
        self._file = Path(table.path).name
        names = np.full(len(years), WHOLE, dtype=object) if area is None else table.labels(area)
        self.areas = sorted(set(names))
        self.years = range(int(years.min()), int(years.max()) + 1)
        if len(self.years) > MOST_YEARS:
            raise table.error(f"runs from {self.years[0]} to {self.years[-1]}, and the limit is {MOST_YEARS} years.")
        if area is not None:
            table.refuse(names == "", area, "has no area. Give every row its own.")
            totals = np.array([name.casefold() in (WHOLE, "total") for name in names]) & (len(self.areas) > 1)
            table.refuse(totals, area, "would count the catch twice. Leave the totals out.")
        self._table = table
        self._rows = {name: dict[int, int]() for name in self.areas}
        for place, (when, name) in enumerate(zip(years.tolist(), names, strict=True)):
            self._rows[name].setdefault(when, place)
        self.catch = np.zeros((len(self.years), len(self.areas)))
        for place, name in enumerate(self.areas):
            own, self.unit = catch_in(table.only(np.flatnonzero(names == name).tolist()), year, name, accept_outliers)
            if len(own) < len(self.years):
                table.warn(f"{name} has rows for {min(own)} to {max(own)} only, so its other catches count as 0")
            self.catch[np.array([*own]) - self.years[0], place] = [*own.values()]

    def check_seen(self, seen: set[str]) -> None:
        """Refuse an area that has only a few catches and is in no other table, which is likely a slip."""
        for name, rows in self._rows.items():
            if name not in seen and len(rows) < len(self.years):
                problem = f"{name!r} is in no other table, and lacks some years. {suggest(name, sorted(seen))}"
                raise self._table.error(problem, min(rows.values()), self._table.find(AREA))
            if name not in seen:
                self._table.warn(f"{name} has no index and no ages, so little is known of its stock")

    def sizes(self, given: Mapping[str, float] | None) -> dict[str, float]:
        """The size of each area."""
        if given is None:
            return dict.fromkeys(self.areas, 1.0)
        known = {cells.spelling(area): area for area in self.areas}
        found = {}
        for name, size in given.items():
            area = known.get(cells.spelling(name), name)
            check_choice("area_sizes", area, self.areas)
            check_number(f"area_sizes.{name}", size, above=0, at_most=1e15)
            found[area] = size
        for area in sorted(set(self.areas) - found.keys()):
            raise InputError("area_sizes", f"has no size for {area}. Give one for every area.")
        return found

    def indices(self, table: Table, sizes: dict[str, float]) -> Iterator[AreaIndex]:
        """Those in `table`."""
        table, source = _without_recruits(table)
        year, areas = self._placed(table)
        every = [one for one in whole_columns(table, year) if one.column != source]
        chosen = [one for one in every if one.kind in _VALUE.kinds or one.heading.name in _OF_FISHERY[:2]]
        if not chosen:
            raise table.lacks("index")
        if source is not None and len(chosen) > 1:
            choices = some(repr(one.name) for one in chosen)
            raise table.error(f"has several columns that could be the index: {choices}. Keep one.")
        found = dict[Key, AreaIndex]()
        years = table.years(year)
        for one in chosen:
            column = one.column
            one.use("index")
            values = table.numbers(column)
            sds = _errors(one, chosen, every)
            table.refuse(values == 0, column, "is zero, which has no log. Leave the cell blank, or give a small value.")
            named = [_source(table.headings[column].name)] * len(values) if source is None else _sources(table, source)
            keys = [*zip(named, areas, strict=True)]
            table.refuse_repeats(map("{} ({}, {})".format, years, named, areas), year, "Keep one.")
            for name, area in dict.fromkeys(keys):
                if kept := [at for at in years.argsort() if keys[at] == (name, area) and not np.isnan(values[at])]:
                    if (name, area) in found:
                        raise table.error(f"is a second index of the {name}. Keep one.", column=column)
                    scaled = values[kept] * (1 if name == FISHERY else sizes[area])
                    found[name, area] = AreaIndex(years[kept], scaled, sds[kept], source=name, area=area)
        if not found:
            raise table.error("has no value of any index.")
        sources = sorted({name for name, _ in found})
        for name in sources:
            if FISHERY not in sources and "survey" not in name.casefold():
                table.warn(f"{name} is taken for a survey. If it is the catch rate, call it fishery")
        yield from (found[key] for key in sorted(found))

    def add_samples(
        self, table: Table, source: str | None, surveys: list[str], max_age: int, samples: dict[Key, dict[int, _Sample]]
    ) -> None:
        """Add those in `table`, which are of `source` unless it has a column for that."""
        year, areas = self._placed(table)
        column = table.find(SOURCE)
        size = table.find(SIZE)
        if column is None and source is None:
            raise table.error(
                "has no source column, so whose ages these are is not known. Add one, or use --fishery-ages."
            )
        known = {cells.spelling(name): name for name in (FISHERY, *surveys)}
        named = (
            [str(source)] * len(areas)
            if column is None
            else [known.get(cells.spelling(one), one) for one in _sources(table, column)]
        )
        for place in (place for place, name in enumerate(named) if name not in known.values() and surveys):
            raise table.error(f"{named[place]!r} has no index. {suggest(named[place], known.values())}", place, column)
        sizes = np.full(len(areas), np.nan) if size is None else table.numbers(size)
        years = table.years(year).tolist()
        if size is not None:
            table.refuse(sizes == 0, size, "is no sample. Leave the row out.")
        for place, counts in counts_by_age(table, max_age):
            sample = samples[named[place], areas[place]].setdefault(
                years[place], _Sample({}, sizes[place], table, place)
            )
            if sample.counts.keys() & counts.keys() or sample.table is not table:
                first = f"row {sample.table.rows[sample.place]} of {Path(sample.table.path).name}"
                whose = f"the {named[place]}'s ages for {years[place]} in {areas[place]}"
                raise table.error(f"is a duplicate: {whose} are also in {first}.", place)
            sample.counts.update(counts)

    def _placed(self, table: Table) -> tuple[int, list[str]]:
        """The column of years and each row's area, once both are known to agree with the catch."""
        year = table.require(YEAR)
        column = table.find(AREA)
        problem = (
            f"is not in the years of {self._file}, which end in {self.years[-1]}. Add those catches, or leave it out."
        )
        table.refuse(
            (table.years(year) > self.years[-1]) | (table.years(year) < self.years[-1] - MOST_YEARS), year, problem
        )
        if column is None:
            if self.areas[1:]:
                raise table.error(f"has no area column, and {self._file} has the areas {some(self.areas)}. Add one.")
            return year, self.areas * len(table.rows)
        known = {cells.spelling(area): area for area in self.areas}
        names = table.labels(column).tolist()
        if self.areas == [WHOLE] and len(set(names)) == 1:
            return year, self.areas * len(names)
        for place in (place for place, name in enumerate(names) if cells.spelling(name) not in known):
            choices = "That has no area column." if self.areas == [WHOLE] else suggest(names[place], self.areas)
            problem = f"{names[place]!r} is not an area of {self._file}. {choices} An unfished area needs catches of 0."
            raise table.error(problem, place, column)
        return year, [known[cells.spelling(name)] for name in names]


def _source(name: str) -> str:
    heading = cells.Heading.of(name)
    if heading.has(_OF_FISHERY) and not heading.has(("survey", "independent")):
        return FISHERY
    return "survey" if heading.name in ("survey", "index", "survey index", "value", "biomass") else name


def _sources(table: Table, column: int) -> list[str]:
    names = table.complete_labels(column, "has no source. Write fishery, or the name of a survey.")
    found = {name: _source(name) for name in set(names)}
    return [found[name] for name in names]


def _without_recruits(table: Table) -> tuple[Table, int | None]:
    """The table of indices without those of recruits, which the model would fit to the stock; and its source column."""
    source = table.find(SOURCE)
    if source is None:
        source = next((place for place in range(len(table.headings)) if _names_sources(table, place)), None)
    names = [one.text for one in table.headings] if source is None else table.labels(source).tolist()
    of_recruits = [name for name in dict.fromkeys(names) if roles.kind_of(cells.Heading.of(name)) == "recruits"]
    for name in of_recruits:
        table.warn(f"{name!r} is left out: it is an index of recruits, and the model fits indices of the stock")
    if source is None:
        return table, None
    table.use(source, SOURCE.flag)
    kept = [place for place, name in enumerate(names) if name not in of_recruits]
    if not kept:
        raise table.error("has only an index of recruits. Add one of the stock.", column=source)
    return table.only(kept), source


def _names_sources(table: Table, column: int) -> bool:
    return column_kind(table, column) == "fleet" and roles.INDEX(table.headings[column].full)


def _errors(index: Series, indices: list[Series], every: list[Series]) -> Floats:
    """The standard errors of the log of `index`. Among several indices, their headings must say whose."""
    table = index.table
    own = errors_of(index, indices, every)
    if own is None:
        for one in every:
            if len(indices) > 1 and roles.ERROR.only(one.heading.name):
                raise one.error("could hold the errors of more than one index. Head it such as 'survey se'.")
        return np.full(len(table.rows), np.nan)
    own.use("se")
    values = as_log_errors(table, own.name, own.heading, table.numbers(own.column), table.numbers(index.column))
    problem = f"must be above 0 and at most {LARGEST_SE:g}: a CV, or the log's error."
    table.refuse((values == 0) | (values > LARGEST_SE), own.column, problem)
    return values


def _over_the_same_ages(samples: dict[Key, dict[int, _Sample]], sample_size: float | None) -> Iterator[AgeSamples]:
    every = [one for own in samples.values() for one in own.values()]
    ages = range(min(min(one.counts) for one in every), max(max(one.counts) for one in every) + 1)
    for one in {id(one.table): one for one in reversed(every)}.values():
        if one.table.find(AGE) is None and len(one.counts) < len(ages):
            problem = f"has ages {min(one.counts)} to {max(one.counts)}, and another table has {ages[0]} to {ages[-1]}."
            raise one.table.error(f"{problem} Give both the same first and last age.", one.place)
    for (source, area), own in sorted(samples.items()):
        if kept := {year: one for year, one in sorted(own.items()) if any(one.counts.values())}:
            counts = np.array([[one.counts.get(age, 0.0) for age in ages] for one in kept.values()])
            sizes = [sample_size or _size(one) for one in kept.values()]
            yield AgeSamples(np.array([*kept]), counts, np.array(sizes), ages[0], source=source, area=area)


def _size(sample: _Sample) -> float:
    total = sum(sample.counts.values())
    if not np.isnan(sample.size):
        return sample.size
    if total > _LARGEST_SAMPLE or not all(count.is_integer() for count in sample.counts.values()):
        problem = "holds shares or raised numbers, not the fish that were aged. Add a column n, or give --sample-size."
        raise sample.table.error(problem, sample.place)
    return total
