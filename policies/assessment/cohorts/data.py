"""What a cohort assessment is fitted to: catch in numbers at age, surveys, and the stock's biology."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, Literal

import numpy as np

from policies.assessment.fitting.samples import by_age
from sdp.core.errors import InputError, check_choice, check_count, check_name, check_number, respelt
from sdp.core.lazy import pandas
from sdp.core.types import Floats, Indices

CATCH = "catch"
MOST_YEARS = 1000
MOST_AGES = 40
MOST_SURVEYS = 20
FEWEST_YEARS = 8
MOST_YEARS_AHEAD = 3  # by which a survey may outlast the catch
KINDS = ("numbers", "spawning_biomass", "total_biomass")
LARGEST = {  # the most that each table of biology may hold
    "catch_weight": 1e9,
    "stock_weight": 1e9,
    "maturity": 1.0,
    "natural_mortality": 10.0,
    "f_before_spawning": 1.0,
    "m_before_spawning": 1.0,
    "landed": 1.0,
}


def _array(key: str, values: Any) -> Floats:
    try:
        return np.ma.filled(np.ma.array(values, dtype=float, copy=True), np.nan)
    except (TypeError, ValueError):
        raise InputError(key, "must be a table of numbers, with a row for each year.") from None


def _observations(key: str, values: Any) -> Floats:
    array = _array(key, values)
    if array.ndim not in (1, 2) or not array.size or np.isinf(array).any():
        raise InputError(key, "must be a table of finite numbers, with a row for each year.")
    return np.where(array >= 0, array, np.nan).reshape(len(array), -1)


@dataclass(frozen=True, eq=False)
class CohortSurvey:
    """A survey's index of numbers at age, or of biomass.

    Attributes:
        name: What answers call it.
        first_year: The year of its first row.
        values: ``values[year, age]``, or one for each year. NaN, a negative value and 0 are all left out of the fit.
        first_age: The age of the first column.
        time: When it takes place, as a share of the year. An index of spawning biomass is at spawning time.
        kind: "numbers", "spawning_biomass" or "total_biomass".

    Example:
        >>> survey = sq.CohortSurvey("autumn trawl", 2023, [[90, 40], [70, -1]], first_age=1, time=0.8)
        >>> survey.years, survey.ages
        (array([2023, 2024]), array([1, 2]))
    """

    name: str
    first_year: int
    values: Floats
    _: KW_ONLY
    first_age: int = 0
    time: float = 0.5
    kind: Literal["numbers", "spawning_biomass", "total_biomass"] = "numbers"

    def __post_init__(self) -> None:
        check_name("name", self.name)
        check_count("first_year", self.first_year, 0, 9999)
        check_count("first_age", self.first_age, 0, 200)
        check_number("time", self.time, at_least=0, at_most=1)
        check_choice("kind", self.kind, KINDS)
        object.__setattr__(self, "values", _observations("values", self.values))
        if self.kind != "numbers" and self.values.shape[1] > 1:
            raise InputError("values", "must be one for each year, for an index of biomass.")
        if not (self.values > 0).any():
            raise InputError("values", f"of {self.name} must be above 0 in some year.")

    @property
    def years(self) -> Indices:
        """The year of each row."""
        return self.first_year + np.arange(len(self.values))

    @property
    def ages(self) -> Indices:
        """The age of each column."""
        return self.first_age + np.arange(self.values.shape[1])


@dataclass(frozen=True, kw_only=True, eq=False)
class CohortData:
    """A stock's record at age. Each table of biology is one value, one for each age, or ``table[year, age]``.

    A table of biology starts in `first_year`, and its last row also serves for any later year of a survey.

    Attributes:
        first_year: The first year of catch. The stock may have been fished before it.
        first_age: The age of the first column, at which fish recruit.
        catch: ``catch[year, age]`` in numbers, discards included. NaN, a negative value and 0 are left out of the fit.
        surveys: One or more.
        catch_weight: The mean weight of a fish in the catch.
        stock_weight: That in the stock.
        maturity: The share that is mature.
        natural_mortality: The instantaneous yearly rate.
        f_before_spawning: The share of the year's fishing mortality that comes before spawning.
        m_before_spawning: The same for natural mortality.
        landed: The share of the catch's weight that is landed.
        fleets: Each fleet's share of the catch's weight, if there are several.
        unit: That of numbers times weights: "t" for thousands and kilograms.
        files: The role of each file or sheet that was found, or "unused".
        columns: The same for the columns of spreadsheets.
        warnings: What the reader of its files left out or assumed, in sentences.

    Example:
        >>> survey = sq.CohortSurvey("trawl", 2015, np.full(10, 50.0), first_age=1)
        >>> data = sq.CohortData(
        ...     first_year=2015, first_age=1, catch=np.full((9, 3), 100.0), surveys=[survey], natural_mortality=0.2,
        ...     catch_weight=[0.4, 1, 2], stock_weight=[0.3, 0.9, 2], maturity=[0, 0.5, 1],
        ... )
        >>> data.last_catch_year, data.last_year, data.maturity.shape
        (2023, 2024, (10, 3))
    """

    first_year: int
    first_age: int
    catch: Floats
    surveys: Sequence[CohortSurvey]
    catch_weight: Floats
    stock_weight: Floats
    maturity: Floats
    natural_mortality: Floats
    f_before_spawning: Floats = field(default_factory=lambda: np.zeros(()))
    m_before_spawning: Floats = field(default_factory=lambda: np.zeros(()))
    landed: Floats = field(default_factory=lambda: np.ones(()))
    fleets: Mapping[str, Floats] = field(default_factory=dict)
    unit: str = ""
    files: Mapping[str, str] = field(default_factory=dict, repr=False)
    columns: Mapping[str, str] = field(default_factory=dict, repr=False)
    warnings: tuple[str, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        check_count("first_year", self.first_year, 0, 9999)
        check_count("first_age", self.first_age, 0, 200)
        catch = _observations("catch", self.catch)
        years = np.flatnonzero((catch > 0).any(axis=1))
        if len(years) < FEWEST_YEARS or len(catch) > MOST_YEARS:
            raise InputError("catch", f"must have {FEWEST_YEARS} to {MOST_YEARS:,} years with some fish caught.")
        if not 3 <= catch.shape[1] <= MOST_AGES:
            raise InputError("catch", f"must have 3 to {MOST_AGES} ages. Pool the oldest in a plus group if need be.")
        object.__setattr__(self, "catch", catch)
        self._check_surveys()
        for key, largest in LARGEST.items():
            object.__setattr__(self, key, self._by_year_and_age(key, getattr(self, key), largest))
        fleets = {name: self._by_year_and_age("fleets", shares, 1) for name, shares in self.fleets.items()}
        object.__setattr__(self, "fleets", fleets)
        if not (self.maturity * self.stock_weight).any(axis=1).all():
            raise InputError("maturity", "and stock_weight leave no fish to spawn in some year.")
        if not self.catch_weight[years[-1]].any():
            raise InputError("catch_weight", "must be above 0 in the last year of catch.")
        if not self.natural_mortality.all():
            raise InputError("natural_mortality", "must be above 0 at every age.")

    def _check_surveys(self) -> None:
        listed = tuple(self.surveys) if isinstance(self.surveys, list | tuple) else (self.surveys,)
        object.__setattr__(self, "surveys", listed)
        if not 1 <= len(listed) <= MOST_SURVEYS or not all(isinstance(one, CohortSurvey) for one in listed):
            raise InputError("surveys", f"must be 1 to {MOST_SURVEYS}, each a CohortSurvey.")
        if len({CATCH, *(one.name for one in self.surveys)}) <= len(listed):
            raise InputError("surveys", f'must each have a name of its own, other than "{CATCH}".')
        latest = self.last_catch_year + MOST_YEARS_AHEAD
        for one in self.surveys:
            if one.first_year < self.first_year or one.years[-1] > latest:
                raise InputError("surveys", f"must be within {self.first_year} to {latest}, and {one.name} is not.")
            if one.kind == "numbers" and (one.first_age < self.first_age or one.ages[-1] > self.ages[-1]):
                raise InputError("surveys", f"must be within the ages of the catch, and {one.name} is not.")

    def _by_year_and_age(self, key: str, values: Any, largest: float) -> Floats:
        table = np.atleast_2d(_array(key, values))
        ages = len(self.ages)
        if table.ndim > 2 or table.shape[1] not in (1, ages) or not (len(table) == 1 or len(table) >= len(self.catch)):
            raise InputError(key, f"must be one value, one for each of the {ages} ages, or such a row for each year.")
        if not ((table >= 0) & (table <= largest)).all():
            raise InputError(key, f"must be from 0 to {largest:g}, with no gaps.")
        return table[np.minimum(np.arange(len(self.years)), len(table) - 1)] * np.ones(ages)

    @property
    def ages(self) -> Indices:
        """The age of each column."""
        return self.first_age + np.arange(self.catch.shape[1])

    @property
    def last_catch_year(self) -> int:
        """The year of the catch's last row."""
        return self.first_year + len(self.catch) - 1

    @property
    def last_year(self) -> int:
        """The last year with a catch or a survey."""
        return max(self.last_catch_year, *(int(one.years[-1]) for one in self.surveys))

    @property
    def years(self) -> Indices:
        """Those from the first to the last."""
        return np.arange(self.first_year, self.last_year + 1)

    def to_dataframe(self, table: str = "catch") -> "pandas.DataFrame":
        """One of its tables by year and age, named as its attribute is. `read_cohorts` takes a dict of them back."""
        tables = CATCH, "surveys", *LARGEST
        table = respelt(table, tables)
        check_choice("table", table, tables)
        if table != "surveys":
            values = getattr(self, table)
            return pandas.DataFrame({"year": self.years[: len(values)]} | by_age(self.ages, values))
        own = [
            {"survey": one.name, "time": one.time, "year": one.years}
            | (by_age(one.ages, one.values) if one.kind == "numbers" else {"biomass": one.values[:, 0]})
            for one in self.surveys
        ]
        return pandas.concat(map(pandas.DataFrame, own), ignore_index=True)


def peeled(data: CohortData, years: int) -> CohortData:
    """The `data` as they stood so many `years` earlier. A survey that had ended by then stays whole."""
    surveys = []
    for one in data.surveys:
        last = max(int(one.years[-1]), data.last_catch_year) - years
        values = one.values[one.years <= last]
        if (values > 0).any(axis=1).sum() > 1:
            surveys.append(replace(one, values=values))
    return replace(data, catch=data.catch[:-years], surveys=surveys)
