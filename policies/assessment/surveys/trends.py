"""Tests on standardised indices (Barkman 2011): trends, differences between regions, habitat, and agreement.

Each is least squares on the log of the yearly catch rate, and takes the years as independent.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from policies.assessment.fitting.samples import numbered
from policies.assessment.surveys.hauls import Habitat, IndexSeries
from sdp.core.types import Floats

LEVEL = 0.05


@dataclass(frozen=True, kw_only=True)
class Regression:
    """The effect of `term` on a log catch rate.

    Attributes:
        gear: The index's gear.
        region: Its region, or None for the whole survey.
        term: "year", a habitat variable, or the region that this one is set against.
        slope: The effect.
        se: Its standard error.
        p: Its two-sided p-value, as it stands.
        threshold: Bonferroni's: 0.05 over the number of tests of its kind.
        years: The number of years behind it.
    """

    gear: str | None
    region: str | None
    term: str
    slope: float
    se: float
    p: float
    threshold: float = LEVEL
    years: int

    @property
    def significant(self) -> bool:
        """Whether it passes the corrected threshold."""
        return self.p < self.threshold


@dataclass(frozen=True, kw_only=True)
class Agreement:
    """The `correlation` of a log index with the raw mean or another gear (`other`), over some `years`."""

    gear: str | None
    region: str | None
    other: str
    first_year: int
    last_year: int
    years: int
    correlation: float
    p: float


def corrected(tests: Iterator[Regression], species: int) -> tuple[Regression, ...]:
    """`tests` as one family, which is repeated for so many `species`."""
    family = list(tests)
    return tuple(replace(one, threshold=LEVEL / (len(family) * species)) for one in family)


def trends(series: Sequence[IndexSeries]) -> Iterator[Regression]:
    """Each index against the year."""
    for one in series:
        logs = _logs(one)
        yield from _regression(one, "year", [*logs.values()], [[*logs]])


def differences(series: Sequence[IndexSeries]) -> Iterator[Regression]:
    """Each pair of one gear's regions, with a trend in common: an analysis of covariance."""
    for one, other in itertools.combinations(series, 2):
        if one.gear == other.gear and other.region is not None:
            own, theirs = _logs(one), _logs(other)
            columns = [[1] * len(own) + [0] * len(theirs), [*own, *theirs]]
            for test in _regression(one, other.region, [*own.values(), *theirs.values()], columns):
                yield replace(test, years=len(own.keys() | theirs.keys()))


def habitat_effects(series: Sequence[IndexSeries], habitat: Habitat) -> Iterator[Regression]:
    """Each index against each habitat variable alone."""
    for one, (name, values) in itertools.product(series, habitat.variables.items()):
        rows = np.isfinite(values)
        if habitat.region is not None and one.region is not None:
            rows &= np.array([region.casefold() == one.region.casefold() for region in habitat.region])
        if rows.any():
            year = habitat.year[rows]
            month, first = numbered(year, year if habitat.month is None else habitat.month[rows])
            monthly = np.bincount(month, values[rows]) / np.bincount(month)
            logs = _logs(one)
            years = sorted(logs.keys() & set(year.tolist()))
            means = [monthly[year[first] == own].mean() for own in years]
            yield from _regression(one, name, [logs[own] for own in years], [means])


def with_raw_mean(series: Sequence[IndexSeries], since: int | None) -> Iterator[Agreement]:
    """Each index against its raw mean: in all years, and before and from the year `since`."""
    periods = [(0, math.inf)] + ([] if since is None else [(0, since), (since, math.inf)])
    for one, (first, end) in itertools.product(series, periods):
        logs = {own.year: math.log(own.raw) for own in one.years if first <= own.year < end}
        yield from _agreement(one, "raw mean", logs)


def between_gears(series: Sequence[IndexSeries]) -> Iterator[Agreement]:
    """Each pair of gears, in each region."""
    for one, other in itertools.combinations(series, 2):
        if one.region == other.region and other.gear is not None:
            yield from _agreement(one, other.gear, _logs(other))


def _logs(series: IndexSeries) -> dict[int, float]:
    return {one.year: float(np.log(one.rate)) for one in series.years}


def _regression(
    one: IndexSeries, term: str, logs: Sequence[float], columns: Sequence[Sequence[float]]
) -> Iterator[Regression]:
    """The effect of the first of `columns`, unless the years are too few or it does not vary."""
    from statsmodels.regression.linear_model import OLS

    terms: Floats = np.array(columns, dtype=float)
    if len(logs) >= len(columns) + 2 and (np.ptp(terms, axis=1) > 1e-12 * np.abs(terms).max(axis=1)).all():
        spread = terms.std(axis=1)
        matrix = np.column_stack([(terms.T - terms.mean(axis=1)) / spread, np.ones(len(logs))])
        fit = OLS(np.array(logs), matrix).fit()
        slope, se = float(fit.params[0] / spread[0]), float(fit.bse[0] / spread[0])
        p = 1.0 if np.ptp(logs) < 1e-6 else float(fit.pvalues[0])
        yield Regression(gear=one.gear, region=one.region, term=term, slope=slope, se=se, p=p, years=len(logs))


def _agreement(one: IndexSeries, name: str, other: dict[int, float]) -> Iterator[Agreement]:
    from scipy.stats import pearsonr

    logs = _logs(one)
    years = sorted(logs.keys() & other.keys())
    pairs = np.array([(logs[year], other[year]) for year in years])
    if len(years) >= 3 and np.ptp(pairs, axis=0).min() > 1e-6:
        correlation, p = map(float, pearsonr(*pairs.T))
        span = {"first_year": years[0], "last_year": years[-1], "years": len(years)}
        yield Agreement(gear=one.gear, region=one.region, other=name, correlation=correlation, p=p, **span)
