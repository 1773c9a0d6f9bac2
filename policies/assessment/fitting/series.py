"""A fishery's record: its catch in every year, and indices of its abundance."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from sdp.core.errors import InputError, check_choice, check_count
from sdp.core.lazy import pandas
from sdp.core.types import Floats, Indices
from sdp.model.fishery import CALENDAR_YEARS
from sdp.model.growth import LARGEST_STOCK

Area = Literal["fished", "reserve", "whole"]
MOST_YEARS = 1000
MOST_INDICES = 50
LARGEST_SE = 3.0
_FIRST_CATCHES = 0.05  # of the largest: a record that begins below this began with the fishery


def numbers(key: str, values: Any, length: int | None = None, *, gaps: bool = False, signed: bool = False) -> Floats:
    """`values` as a read-only list of numbers, which are at least 0 unless `signed`. With `gaps`, NaN is missing.

    A value under a NumPy mask is missing too.
    """
    try:
        array = np.array(np.ma.filled(values.astype(float), np.nan) if np.ma.isMA(values) else values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(key, "must be a list of numbers.") from None
    if array.ndim != 1 or len(array) == 0 or len(array) != (length or len(array)):
        raise InputError(key, f"must be a list of {length or 'one or more'} numbers.")
    good = (np.abs(array) <= LARGEST_STOCK) & (signed | (array >= 0)) | (gaps & np.isnan(array))
    if not good.all():
        place = int(good.argmin())
        if np.ma.isMA(values) and np.ma.getmaskarray(values)[place]:
            raise InputError(f"{key}[{place + 1}]", "is masked, and there can be no gap here. Give it a value.")
        least = -LARGEST_STOCK if signed else 0
        raise InputError(f"{key}[{place + 1}]", f"must be from {least:g} to {LARGEST_STOCK:g}, not {array[place]}.")
    array.flags.writeable = False
    return array


def whole_numbers(key: str, values: ArrayLike) -> Indices:
    """`values` as whole numbers of at least 0."""
    array = numbers(key, values)
    for place in np.flatnonzero(array != array.round()):
        raise InputError(f"{key}[{place + 1}]", f"must be a whole number, not {array[place]}.")
    return array.astype(np.int64)


def drop_masked(record: object, keys: Sequence[str], others: Sequence[str] = ()) -> int:
    """Take out of a frozen `record` the rows that NumPy masks in any of its lists `keys`, and say how many.

    They go from the lists `others` too. A field may also be a mapping of names to lists.
    """
    fields = {key: getattr(record, key) for key in (*keys, *others) if getattr(record, key) is not None}
    lists = {key: given if isinstance(given, Mapping) else {key: given} for key, given in fields.items()}
    masks = [np.ma.getmaskarray(one) for key in keys for one in lists.get(key, {}).values() if np.ma.isMA(one)]
    if not masks or len({np.shape(one) for own in lists.values() for one in own.values()}) > 1 or masks[0].ndim != 1:
        return 0  # lists of the wrong shape get their own error
    kept = ~np.any(masks, axis=0)
    if not kept.any():
        raise InputError(keys[0], "has no row without a masked value.")
    for key, own in lists.items():
        shorter = {name: np.asanyarray(one)[kept] for name, one in own.items()}
        object.__setattr__(record, key, shorter if isinstance(fields[key], Mapping) else shorter[key])
    return int((~kept).sum())


@dataclass(frozen=True, eq=False)
class Index:
    """Numbers that are in proportion to the biomass at the start of their years.

    Attributes:
        years: The years that have a value, in any order.
        values: The values, all above 0. A year that NumPy masks is left out.
        name: What results call it.
        standard_errors: Of the values' logs, which is nearly their CV. A fit adds a variance of its own to these.
        area: Where a stock with a reserve was surveyed: in the "fished" area, the "reserve", or the "whole" of it.
        is_biomass: Whether its column was headed as the stock's own biomass, such as SSB or total biomass.

    Example:
        >>> cpue = sq.Index([2002, 2001], [0.8, 1.1], name="cpue")
        >>> cpue.years, cpue.values
        (array([2001, 2002]), array([1.1, 0.8]))
    """

    years: Indices
    values: Floats
    _: KW_ONLY
    name: str = "index"
    standard_errors: Floats | None = None
    area: Area = "fished"
    is_biomass: bool = False

    def __post_init__(self) -> None:
        drop_masked(self, ("values", "years"), ("standard_errors",))
        years = whole_numbers("years", self.years)
        order = years.argsort()
        if len(set(years.tolist())) < len(years):
            raise InputError("years", f"has {Counter(years.tolist()).most_common(1)[0][0]} twice. Give each year once.")
        object.__setattr__(self, "years", years[order])
        for key in ("values", "standard_errors"):
            if getattr(self, key) is not None:
                object.__setattr__(self, key, numbers(key, getattr(self, key), len(years))[order])
        for year in self.years[self.values == 0]:
            raise InputError("values", f"is 0 in {year}, which has no log. Leave the year out, or give a small value.")
        if self.standard_errors is not None and self.standard_errors.max() > LARGEST_SE:
            raise InputError("standard_errors", f"must be those of the logs, and at most {LARGEST_SE:g}.")
        check_choice("area", self.area, ("fished", "reserve", "whole"))


@dataclass(frozen=True, eq=False)
class CatchSeries:
    """The `catch` in every year from `first_year` on, and the stock's `indices`.

    Attributes:
        first_year: The year of the first catch.
        catch: The catch of the whole stock. A closed year has 0.
        indices: Any number, though only the Bayesian model can do with none. They may reach one year beyond the catch.
        reserve_catch: The part of each catch that came from the reserve's area, if that is known.
        unit: The unit of catch, for display.
        warnings: What the reader of its files left out or assumed, in sentences.
        columns: What that reader took each column for, by heading, or "unused".

    Example:
        >>> cpue = sq.Index([2001, 2003], [1.1, 0.8])
        >>> sq.CatchSeries(2001, [120, 150, 90], [cpue], unit="t").last_year
        2003
    """

    first_year: int
    catch: Floats
    indices: Sequence[Index]
    _: KW_ONLY
    reserve_catch: Floats | None = None
    unit: str = ""
    warnings: tuple[str, ...] = field(default=(), repr=False)
    columns: Mapping[str, str] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        check_count("first_year", self.first_year, 0, 9999)
        object.__setattr__(self, "catch", numbers("catch", self.catch))
        if len(self.catch) > MOST_YEARS:
            raise InputError("catch", f"has {len(self.catch):,} years, and the limit is {MOST_YEARS:,}.")
        indices = (self.indices,) if isinstance(self.indices, Index) else tuple(self.indices)
        if len(indices) > MOST_INDICES or not all(isinstance(one, Index) for one in indices):
            raise InputError("indices", f"must be up to {MOST_INDICES} of Index.")
        object.__setattr__(self, "indices", indices)
        if len({one.name for one in indices}) < len(indices):
            raise InputError("indices", "must each have their own name.")
        for one in indices:
            if one.years[0] < self.first_year or one.years[-1] > self.last_year + 1:
                problem = f"{one.name} runs from {one.years[0]} to {one.years[-1]}, and the catch from"
                raise InputError(
                    "indices", f"{problem} {self.first_year} to {self.last_year}. Every year needs a catch."
                )
        if self.reserve_catch is not None:
            object.__setattr__(self, "reserve_catch", numbers("reserve_catch", self.reserve_catch, len(self.catch)))
            for year in self.years[self.reserve_catch > self.catch]:
                raise InputError("reserve_catch", f"is more than the whole catch in {year}.")

    @property
    def last_year(self) -> int:
        """The year of the last catch."""
        return self.first_year + len(self.catch) - 1

    @property
    def years(self) -> Indices:
        """The years of the catch."""
        return np.arange(self.first_year, self.last_year + 1)

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each year. `read_catches` takes it back, once told of any `reserve_catch` and `whole_index`."""
        years = self.years
        lists = {with_unit("catch", self.unit): (self.catch, years), "reserve catch": (self.reserve_catch, years)}
        for one in self.indices:
            heading = _heading(one)
            lists |= {heading: (one.values, one.years), f"log se {heading}": (one.standard_errors, one.years)}
        columns = {heading: pandas.Series(*own) for heading, own in lists.items() if own[0] is not None}
        return pandas.DataFrame(columns).rename_axis("year").reset_index()


def with_unit(heading: str, unit: str) -> str:
    """`heading` with any `unit` in brackets."""
    return f"{heading} ({unit})" if unit else heading


def _heading(index: Index) -> str:
    """Its name, with any word that a reader needs to know what it is."""
    is_plain = index.is_biomass or re.search(r"(?i)(?<![a-z])(index|[cl]pue|survey)", index.name)
    name = index.name if is_plain else f"{index.name} index"
    return f"reserve {name}" if index.area == "reserve" and not re.search("(?i)reserve|inside|mpa", name) else name


def year_of_advice(series: CatchSeries) -> int | None:
    """The calendar year after the last catch, or None if the years are only counted."""
    return series.last_year + 1 if CALENDAR_YEARS[0] <= series.last_year + 1 <= CALENDAR_YEARS[1] else None


def begins_unfished(series: CatchSeries) -> bool:
    """Whether the first catches are so small that the record must have begun with the fishery."""
    return bool(series.catch[:3].max() <= _FIRST_CATCHES * series.catch.max())


def peeled(series: CatchSeries, years: int) -> CatchSeries:
    """The record as it stood so many calendar `years` ago, for a retrospective analysis."""
    latest = max(series.last_year, *(int(one.years[-1]) for one in series.indices)) - years
    indices = [_until(one, latest) for one in series.indices if one.years[0] <= latest]
    inside = None if series.reserve_catch is None else series.reserve_catch[:-years]
    return replace(series, catch=series.catch[:-years], indices=indices, reserve_catch=inside)


def _until(index: Index, year: int) -> Index:
    kept = index.years <= year
    errors = None if index.standard_errors is None else index.standard_errors[kept]
    return replace(index, years=index.years[kept], values=index.values[kept], standard_errors=errors)
