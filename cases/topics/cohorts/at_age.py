"""A table by year and age as a file gives it, before it is set beside the others."""

import os
from typing import NamedTuple

import numpy as np

from cases.io.files import FileError, Location
from cases.io.log import ReadLog
from cases.io.tables.sources import error_in
from policies.assessment.fitting.samples import some
from sdp.core.types import Floats, Indices


class Source(NamedTuple):
    """A file or a DataFrame, or one `sheet` of a workbook."""

    path: Location
    sheet: str = ""

    def __str__(self) -> str:
        return os.path.basename(self.path) + (f", sheet {self.sheet!r}" if self.sheet else "")

    def error(self, problem: str, where: str = "") -> FileError:
        """The error for a `problem` with it."""
        return error_in(self.path, ", ".join(filter(None, (self.sheet and f"sheet {self.sheet!r}", where))), problem)


class AtAge(NamedTuple):
    """``values[year, age]``, NaN where missing. With no first year, its one row is for all; and likewise for ages."""

    source: Source
    first_year: int | None
    first_age: int | None
    values: Floats

    @property
    def years(self) -> Indices:
        """The year of each row."""
        return (self.first_year or 0) + np.arange(len(self.values))

    @property
    def ages(self) -> Indices:
        """The age of each column."""
        return (self.first_age or 0) + np.arange(self.values.shape[1])

    def over(self, years: Indices, ages: Indices, outside: float = np.nan) -> Floats:
        """Its values for those `years` and `ages`, with `outside` for any that it does not span."""
        rows = 0 * years if self.first_year is None else years - self.first_year
        columns = 0 * ages if self.first_age is None else ages - self.first_age
        padded = np.pad(self.values, ((0, 1), (0, 1)), constant_values=outside)
        rows = np.where((rows >= 0) & (rows < len(self.values)), rows, -1)
        columns = np.where((columns >= 0) & (columns < self.values.shape[1]), columns, -1)
        return padded[np.ix_(rows, columns)]

    def filled(self, years: Indices, ages: Indices, log: ReadLog, needed: np.ndarray | bool = True) -> Floats:
        """The same, with each gap filled from the nearest years. A warning tells of those that are `needed`."""
        values = self.over(years, ages)
        gaps = np.isnan(values)
        wanted = gaps & needed
        for age in ages[gaps.all(axis=0) & wanted.any(axis=0)]:
            raise self.source.error(f"has no value for age {age} in {years[0]} to {years[-1]}. Give every age's.")
        for column, missing in enumerate(gaps.T):
            known = values[~missing, column]
            values[missing, column] = np.interp(years[missing], years[~missing], known) if known.size else 0.0
        if wanted.any():
            lacking = some(years[wanted.any(axis=1)])
            log.warn(f"{self.source} lacks values for {lacking}, so those of the nearest years are used.")
        return values


class Index(NamedTuple):
    """A survey as a file gives it. Its `table` has no first age if it is an index of biomass."""

    name: str
    table: AtAge
    time: float
