"""What a catch-at-age model is fitted to: catches, indices and age samples, by area."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np

from policies.assessment.fitting.samples import by_age, some
from policies.assessment.fitting.series import LARGEST_SE, drop_masked, numbers, whole_numbers, with_unit
from sdp.core.errors import InputError, check_choice, check_count, check_name, respelt
from sdp.core.lazy import pandas
from sdp.core.types import Floats, Indices

FISHERY = "fishery"
WHOLE = "all"
MOST_YEARS = 300
MOST_AREAS = 20
MOST_SOURCES = 10
OLDEST = 200


@dataclass(frozen=True, eq=False)
class _Yearly:
    years: Indices
    _: KW_ONLY
    source: str = "survey"
    area: str = WHOLE

    def __post_init__(self) -> None:
        object.__setattr__(self, "years", whole_numbers("years", self.years))
        if len(set(self.years.tolist())) < len(self.years):
            raise InputError("years", "must each be listed once.")
        check_name("source", self.source)
        object.__setattr__(self, "source", respelt(self.source, [FISHERY]))
        check_name("area", self.area)


@dataclass(frozen=True, eq=False)
class AreaIndex(_Yearly):
    """Numbers in proportion to the biomass that one `source` can catch in one `area`, at mid-year.

    Attributes:
        years: The years that have a value.
        values: The values, all above 0. A survey's are totals for the area, so that areas can be compared.
        standard_errors: Of their logs. NaN is unknown.
        source: "fishery" for its catch rate, or the name of a survey.
        area: One of the data's areas.

    Example:
        >>> sq.AreaIndex([2001, 2002], [950, 870], [0.2, 0.25], source="trawl survey").values
        array([950., 870.])
    """

    values: Floats
    standard_errors: Floats | None = None

    def __post_init__(self) -> None:
        drop_masked(self, ("values", "years"), ("standard_errors",))
        super().__post_init__()
        object.__setattr__(self, "values", numbers("values", self.values, len(self.years)))
        if not self.values.all():
            raise InputError("values", "must be above 0, since a zero has no log.")
        given = np.full(len(self.years), np.nan) if self.standard_errors is None else self.standard_errors
        errors = numbers("standard_errors", given, len(self.years), gaps=True)
        if (errors > LARGEST_SE).any() or not errors.all():
            raise InputError("standard_errors", f"must be above 0 and at most {LARGEST_SE:g}: they are those of logs.")
        object.__setattr__(self, "standard_errors", errors)


def index_sds(index: AreaIndex, least: float | None) -> Floats:
    """The SDs of the logs of `index`: its standard errors, but no less than `least`. With neither, 0.2."""
    known: Any = index.standard_errors
    return np.nan_to_num(known, nan=0.2) if least is None else np.fmax(known, least)


@dataclass(frozen=True, eq=False)
class AgeSamples(_Yearly):
    """The ages that one `source` found in one `area`.

    Attributes:
        years: The years that have a sample.
        counts: ``counts[year, age]``, or shares. The first age stands for younger fish too, and the last for older.
        sizes: The effective size of each sample. The default is its total count.
        first_age: The age of the first column.
        source: "fishery", or the name of a survey.
        area: One of the data's areas.

    Example:
        >>> samples = sq.AgeSamples([2001], [[10, 30, 10]], first_age=2, source="fishery")
        >>> samples.ages, samples.shares
        (array([2, 3, 4]), array([[0.2, 0.6, 0.2]]))
    """

    counts: Floats
    sizes: Floats | None = None
    first_age: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count("first_age", self.first_age, 0, OLDEST)
        counts = _table("counts", self.counts)
        if len(counts) != len(self.years) or counts.shape[1] < 2 or not counts.any(axis=1).all():
            raise InputError("counts", "must have a row for each year, with some fish among two or more ages.")
        sizes = numbers("sizes", counts.sum(axis=1) if self.sizes is None else self.sizes, len(counts))
        if not sizes.all():
            raise InputError("sizes", "must be above 0.")
        object.__setattr__(self, "counts", counts)
        object.__setattr__(self, "sizes", sizes)

    @property
    def ages(self) -> Indices:
        """The age of each column."""
        return self.first_age + np.arange(self.counts.shape[1])

    @property
    def shares(self) -> Floats:
        """The counts as shares of each year's."""
        return self.counts / self.counts.sum(axis=1, keepdims=True)


def _table(key: str, values: Any) -> Floats:
    try:
        array: Any = np.ma.array(values, dtype=float)
    except (TypeError, ValueError):
        array = np.zeros(0)
    if array.ndim not in (1, 2) or not array.size:
        raise InputError(key, "must be a table of numbers, with a row for each year.")
    return numbers(key, array.ravel()).reshape(len(array), -1)


@dataclass(frozen=True, eq=False)
class AgeData:
    """A fishery's record with ages.

    Attributes:
        first_year: The first year of catch. The model says whether the stock was fished before it.
        catch: ``catch[year, area]`` by weight, for every year.
        indices: The indices.
        samples: The age samples, all over the same ages.
        areas: The names of the areas.
        unit: That of the catch.
        warnings: What the reader of its files left out or assumed, in sentences.
        columns: What that reader took each column for, by heading, or "unused".

    Example:
        >>> index = sq.AreaIndex([2001, 2003], [950, 870])
        >>> ages = sq.AgeSamples([2003], [[10, 30, 10]], source="fishery")
        >>> data = sq.AgeData(2001, [120, 150, 90], [index], [ages])
        >>> data.last_year, data.sources
        (2003, ['fishery', 'survey'])
    """

    first_year: int
    catch: Floats
    indices: Sequence[AreaIndex]
    samples: Sequence[AgeSamples]
    areas: Sequence[str] = (WHOLE,)
    unit: str = ""
    _: KW_ONLY
    warnings: tuple[str, ...] = field(default=(), repr=False)
    columns: Mapping[str, str] = field(default_factory=dict, repr=False, compare=False)

    def __post_init__(self) -> None:
        check_count("first_year", self.first_year, 0, 3000)
        object.__setattr__(self, "catch", _table("catch", self.catch))
        for key in ("indices", "samples", "areas"):
            given = getattr(self, key)
            object.__setattr__(self, key, tuple(given) if isinstance(given, list | tuple) else (given,))
        for area in self.areas:
            check_name("areas", area)
        if not len(set(self.areas)) == len(self.areas) == self.catch.shape[1] <= MOST_AREAS:
            raise InputError("areas", f"must name each column of the catch once, and be at most {MOST_AREAS}.")
        if not 3 <= len(self.catch) <= MOST_YEARS or not self.catch.any():
            raise InputError("catch", f"must have 3 to {MOST_YEARS} years, and be above 0 in some.")
        for key, kind in (("indices", AreaIndex), ("samples", AgeSamples)):
            self._check(key, kind)
        if len({(one.first_age, one.counts.shape[1]) for one in self.samples}) > 1:
            raise InputError("samples", "must all have the same ages.")
        if len(self.sources) > MOST_SOURCES:
            raise InputError("indices", f"come from {some(self.sources)}, and the limit is {MOST_SOURCES} sources.")

    def _check(self, key: str, kind: type) -> None:
        listed = getattr(self, key)
        if not listed or not all(isinstance(one, kind) for one in listed):
            raise InputError(key, f"must be one or more, each an {kind.__name__}.")
        for place, one in enumerate(listed, start=1):
            check_choice(f"{key}[{place}].area", one.area, self.areas)
            if one.years.max() > self.last_year or one.years.min() < self.last_year - MOST_YEARS:
                raise InputError(f"{key}[{place}].years", f"must be in the {MOST_YEARS} years to {self.last_year}.")
        (source, area), count = Counter((one.source, one.area) for one in listed).most_common(1)[0]
        if count > 1:
            raise InputError(key, f"has {source} in {area} {count} times. Join them.")

    @property
    def last_year(self) -> int:
        """The last year of catch."""
        return self.first_year + len(self.catch) - 1

    @property
    def sources(self) -> list[str]:
        """The fishery, and then the surveys."""
        return [*dict.fromkeys((FISHERY, *(one.source for one in (*self.indices, *self.samples))))]

    def to_dataframe(self, table: str = "catch") -> "pandas.DataFrame":
        """One of the tables that `read_ages` takes: "catch", "index" or "ages"."""
        years = range(self.first_year, self.last_year + 1)
        weight = with_unit("catch", self.unit)
        tables: dict[str, list[dict[Any, Any]]] = {
            "catch": [{"year": years, "area": one, weight: self.catch[:, at]} for at, one in enumerate(self.areas)],
            "index": [_placed(one) | {"index": one.values, "log se": one.standard_errors} for one in self.indices],
            "ages": [_placed(one) | {"n": one.sizes} | by_age(one.ages, one.counts) for one in self.samples],
        }
        table = respelt(table, tables)
        check_choice("table", table, tables)
        return pandas.concat(map(pandas.DataFrame, tables[table]), ignore_index=True)


def _placed(one: _Yearly) -> dict[Any, Any]:
    return {"year": one.years, "area": one.area, "source": one.source}


def of_area(data: AgeData, area: str) -> AgeData:
    """One area's own data."""
    indices = [one for one in data.indices if one.area == area]
    samples = [one for one in data.samples if one.area == area]
    catch = data.catch[:, data.areas.index(area)]
    for what, held in (("catch", catch.any()), ("index", indices), ("ages", samples)):
        if not held:
            raise InputError("configuration", f'cannot be "separate": {area} has no {what}. Use "multi_area".')
    return replace(data, catch=catch, indices=indices, samples=samples, areas=(area,))


def pooled(data: AgeData, weights: Floats, least_sd: float | None) -> AgeData:
    """All areas as one, given the `weights` by age. A year counts only if every area that matters has a value."""
    if len(data.areas) == 1:
        return data
    indices = [one for source in data.sources for one in _pooled_index(data, source, least_sd)]
    samples = [one for source in data.sources for one in _pooled_ages(data, source, weights)]
    if not (indices and samples):
        raise InputError("configuration", 'cannot be "single": no year has indices, or ages, from all areas at once.')
    return replace(data, catch=data.catch.sum(axis=1), indices=indices, samples=samples, areas=(WHOLE,))


def _complete(data: AgeData, listed: Sequence[Any], source: str) -> Iterator[tuple[int, list[tuple[Any, int]]]]:
    """Each year that `source` has in every area that it fished or ever saw, with where its values are."""
    own = [one for one in listed if one.source == source]
    for year in sorted({year for one in own for year in one.years.tolist()}):
        found = {one.area: (one, one.years.tolist().index(year)) for one in own if year in one.years}
        fished = [area for area in data.areas if _catch(data, year, area)]
        wanted = fished if source == FISHERY else [one.area for one in own]
        if wanted and set(wanted) <= found.keys():
            yield year, [found[area] for area in wanted]


def _catch(data: AgeData, year: int, area: str) -> float:
    return float(data.catch[year - data.first_year, data.areas.index(area)]) if year >= data.first_year else 0.0


def _pooled_index(data: AgeData, source: str, least_sd: float | None) -> Iterator[AreaIndex]:
    """Surveys add up. The catch rate is all the catch over all the effort."""
    rows = []
    for year, found in _complete(data, data.indices, source):
        values, sds, catches = np.array(
            [(one.values[at], index_sds(one, least_sd)[at], _catch(data, year, one.area)) for one, at in found]
        ).T
        parts = catches / values if source == FISHERY else values
        total = catches.sum() / parts.sum() if source == FISHERY else parts.sum()
        rows.append((year, total, np.linalg.norm(parts * sds) / parts.sum()))
    if rows:
        yield AreaIndex(*np.array(rows).T, source=source)


def _pooled_ages(data: AgeData, source: str, weights: Floats) -> Iterator[AgeSamples]:
    """Each area's sample counts by the fish that it stands for: its catch or its index, over its mean weight."""
    indices = {one.area: one for one in data.indices if one.source == source}
    rows = []
    for year, found in _complete(data, data.samples, source):
        shares = np.array([one.shares[at] for one, at in found])
        sizes = np.array([one.sizes[at] for one, at in found])
        if source == FISHERY:
            parts = np.array([_catch(data, year, one.area) for one, _ in found])
        elif all(one.area in indices and year in indices[one.area].years for one, _ in found):
            parts = np.array([indices[one.area].values[indices[one.area].years == year].item() for one, _ in found])
        else:
            continue
        parts /= shares @ weights[found[0][0].ages]
        rows.append((year, parts @ shares, parts.sum() ** 2 / (parts**2 / sizes).sum()))
    if rows:
        years, counts, effective = map(np.array, zip(*rows, strict=True))
        yield AgeSamples(years, counts, effective, data.samples[0].first_age, source=source)
