"""`standardise`: yearly indices of abundance from a survey whose sites, months and effort have changed."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import scipy

from policies.assessment.fitting.samples import Labels, numbered, some
from policies.assessment.surveys import trends
from policies.assessment.surveys.count_model import CountFit, design, fit_counts
from policies.assessment.surveys.density_model import fit_densities
from policies.assessment.surveys.hauls import Habitat, Hauls, IndexSeries, YearIndex
from policies.assessment.surveys.trends import Agreement, Regression
from sdp.core.errors import InputError, check_count
from sdp.core.lazy import pandas
from sdp.core.results import Result
from sdp.core.types import Floats, Indices, Progress, silent

_MOST_GEARS = 10
_MOST_REGIONS = 30
_FEW_HAULS = 5


@dataclass(frozen=True)
class EmptyLevel:
    """A `level` of the `term` year, site or month in which `gear` caught nothing, so that it cannot be estimated."""

    gear: str | None
    region: str | None
    term: str
    level: str
    hauls: int


@dataclass(frozen=True, kw_only=True)
class Standardisation(Result):
    """A survey's indices, and the tests on them.

    Attributes:
        series: For each gear, the most used first: the index of all regions together, and then each region's.
        left_out: The levels with no catch.
        slopes: By gear (or ""), each covariate's effect on the log count, for one of its units.
        trends: The yearly change in each region's log index, or in that of the whole survey if it has no regions.
        differences: The log of one region's catch rate over another's.
        habitat: Each habitat variable's effect on the same indices as `trends`.
        raw_mean: How well each index agrees with the plain mean catch rate.
        gears: How well the gears agree.
        converged: Whether every fit converged.
        warnings: Reasons for caution, in sentences.

    Example:
        >>> hauls = sq.Hauls([2023] * 3 + [2024] * 3, [4, 10, 16, 2, 5, 8])
        >>> sq.standardise(hauls).to_dataframe()[["year", "rate", "hauls"]].round(1)
           year  rate  hauls
        0  2023  10.0      3
        1  2024   5.0      3
    """

    series: tuple[IndexSeries, ...]
    left_out: tuple[EmptyLevel, ...]
    slopes: dict[str, dict[str, float]]
    trends: tuple[Regression, ...] = field(repr=False)
    differences: tuple[Regression, ...] = field(repr=False)
    habitat: tuple[Regression, ...] = field(repr=False)
    raw_mean: tuple[Agreement, ...] = field(repr=False)
    gears: tuple[Agreement, ...] = field(repr=False)
    converged: bool
    warnings: tuple[str, ...]

    @property
    def years(self) -> tuple[YearIndex, ...]:
        """Those of the first series."""
        return self.series[0].years

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each gear, region and year."""
        return pandas.DataFrame(
            [{"gear": one.gear, "region": one.region, **vars(own)} for one in self.series for own in one.years]
        )


class _Model(NamedTuple):
    series: list[IndexSeries]
    fit: CountFit
    slopes: dict[str, float]


def standardise(
    hauls: Hauls,
    *,
    effort_as_covariate: bool = False,
    habitat: Habitat | None = None,
    species_tested: int = 1,
    standardised_since: int | None = None,
    progress: Progress = silent,
) -> Standardisation:
    """Fit a negative binomial model to each gear's `hauls`, or a Tweedie model if they are weights or densities.

    Args:
        effort_as_covariate: Fit a slope for effort, as Barkman did. By default the count is in proportion to it.
        habitat: Variables to regress the indices on.
        species_tested: For how many species you make these tests. Bonferroni's correction covers them all.
        standardised_since: The year that the survey's methods were fixed, to compare with the raw mean on each side.

    Example:
        >>> hauls = sq.Hauls([2023] * 3 + [2024] * 3, [4, 10, 16, 2, 5, 8])
        >>> [round(year.index, 2) for year in sq.standardise(hauls).years]
        [1.0, 0.5]
    """
    check_count("species_tested", species_tested, 1, 10_000)
    if effort_as_covariate and hauls.effort is None:
        raise InputError("effort", "is missing, so it cannot be a covariate.")
    for key, most in (("gear", _MOST_GEARS), ("region", _MOST_REGIONS)):
        if getattr(hauls, key) is not None and (count := len(set(getattr(hauls, key).tolist()))) > most:
            raise InputError(key, f"has {count:,} different values, and the limit is {most}. Check the column.")
    used = Counter([None] if hauls.gear is None else hauls.gear.tolist())
    series = []
    left_out = []
    slopes = {}
    warnings = []
    converged = True
    for gear in sorted(used, key=lambda gear: (-used[gear], gear)):
        progress(f"Fitting {gear or 'the hauls'}", 0, None)
        rows = np.arange(len(hauls.year)) if hauls.gear is None else np.flatnonzero(hauls.gear == gear)
        if len(set(hauls.year[rows][hauls.count[rows] > 0].tolist())) < 2:
            warnings.append(f"{gear} caught fish in fewer than two years, and is left out.")
            continue
        regional = hauls.region is not None and len(set(hauls.region[rows].tolist())) > 1
        models = [_model(hauls, rows, gear, False, effort_as_covariate)]
        if regional:
            models.append(_model(hauls, rows, gear, True, effort_as_covariate))
        series += [one for model in models for one in model.series]
        left_out += _empty_levels(hauls, rows, gear, regional)[1]
        slopes[gear or ""] = models[-1].slopes
        converged = converged and all(model.fit.converged for model in models)
        if regional and _regions_differ(hauls, rows, gear, models[1].fit, effort_as_covariate):
            whose = f" for {gear}" if gear else ""
            warnings.append(f"The regions do not rise and fall together{whose}. Prefer their own indices.")
    if not series:
        raise InputError("count", "must be above 0 in at least two years.")

    split = {one.gear for one in series if one.region is not None}
    finest = [one for one in series if (one.region is not None) == (one.gear in split)]
    effects = trends.corrected(trends.habitat_effects(finest, habitat), species_tested) if habitat else ()
    if habitat and (untested := [name for name in habitat.variables if all(one.term != name for one in effects)]):
        warnings.append(f"Not tested, for want of three years that vary and match an index: {some(untested)}.")
    return Standardisation(
        series=tuple(series),
        left_out=tuple(left_out),
        slopes=slopes,
        trends=trends.corrected(trends.trends(finest), species_tested),
        differences=trends.corrected(trends.differences([one for one in finest if one.gear in split]), species_tested),
        habitat=effects,
        raw_mean=tuple(trends.with_raw_mean(series, standardised_since)),
        gears=tuple(trends.between_gears(series)),
        converged=converged,
        warnings=(*warnings, *_about_years(series, left_out)),
    )


def _empty_levels(hauls: Hauls, rows: Indices, gear: str | None, by_region: bool) -> tuple[Indices, list[EmptyLevel]]:
    """`rows` without the levels that have no catch, and those levels. Leaving out zeros never empties another."""
    kept = np.ones(len(rows), dtype=bool)
    found = []
    for term, regional in (("year", by_region), ("site", True), ("month", False)):
        column = getattr(hauls, term)
        regions = hauls.region if regional else None
        if column is not None:
            code, first = numbered(*(own[rows] for own in (regions, column) if own is not None))
            empty = np.bincount(code, hauls.count[rows]) == 0
            sizes = np.bincount(code)
            kept &= ~empty[code]
            for row, size in zip(rows[first[empty]], sizes[empty].tolist(), strict=True):
                found.append(EmptyLevel(gear, None if regions is None else regions[row], term, str(column[row]), size))
    return rows[kept], found


def _fit(
    hauls: Hauls, rows: Indices, by_region: bool, as_covariate: bool
) -> tuple[CountFit, Indices, dict[str, Floats]]:
    """The fit to `rows`, the first row of each level, and the covariates."""
    nowhere = np.zeros(len(rows), dtype=np.int64)
    region = nowhere if hauls.region is None else numbered(hauls.region[rows])[0]
    level, first = numbered(region if by_region else nowhere, hauls.year[rows])
    factors = {} if by_region else {"region": (region, nowhere)}
    factors |= {} if hauls.site is None else {"site": (numbered(hauls.site[rows])[0], region)}
    factors |= {} if hauls.month is None else {"month": (numbered(hauls.month[rows])[0], nowhere)}
    effort = np.ones(len(rows)) if hauls.effort is None else hauls.effort[rows]
    covariates = {key: values[rows] for key, values in hauls.covariates.items()}
    covariates |= {"effort": effort} if as_covariate else {}
    offset = np.log(np.full_like(effort, effort.mean()) if as_covariate else effort)
    matrix = design(level, factors, covariates)
    if len(rows) <= matrix.shape[1]:
        raise InputError("count", f"has {len(rows)} hauls for {matrix.shape[1]} effects. It needs a row for each haul.")
    fit = fit_counts if hauls.are_counts else fit_densities
    return fit(hauls.count[rows], matrix, offset), rows[first], covariates


def _model(hauls: Hauls, rows: Indices, gear: str | None, by_region: bool, as_covariate: bool) -> _Model:
    fit, first, covariates = _fit(hauls, _empty_levels(hauls, rows, gear, by_region)[0], by_region, as_covariate)
    regions: Labels = hauls.region if by_region and hauls.region is not None else np.full(len(hauls.year), None)
    series = []
    for region in dict.fromkeys(regions[first].tolist()):
        levels = np.flatnonzero(regions[first] == region)
        own = rows[regions[rows] == region]
        centring = np.eye(len(levels)) - 1 / len(levels)
        logs = fit.effects[levels]
        errors = np.sqrt(np.diag(centring @ fit.covariance[np.ix_(levels, levels)] @ centring).clip(0, 1e3))
        years = []
        for year, log, error in zip(hauls.year[first[levels]].tolist(), logs.tolist(), errors.tolist(), strict=True):
            made = own[hauls.year[own] == year]
            index, lower, upper = np.exp(log - logs[0] + scipy.special.ndtri([0.5, 0.025, 0.975]) * error).tolist()
            raw = hauls.count[made].sum() / (len(made) if hauls.effort is None else hauls.effort[made].sum())
            years.append(YearIndex(year, index, lower, upper, error, float(np.exp(log)), float(raw), len(made)))
        series.append(IndexSeries(gear, region, fit.alpha, tuple(years), fit.power))
    effects = fit.effects[len(fit.effects) - len(covariates) :]
    slopes = {
        key: float(effect / values.std()) for (key, values), effect in zip(covariates.items(), effects, strict=True)
    }
    return _Model(series, fit, slopes)


def _regions_differ(hauls: Hauls, rows: Indices, gear: str | None, apart: CountFit, as_covariate: bool) -> bool:
    """A likelihood-ratio test of region by year, on the same hauls."""
    together = _fit(hauls, _empty_levels(hauls, rows, gear, True)[0], False, as_covariate)[0]
    freedom = len(apart.effects) - len(together.effects)
    gain = 2 * (apart.log_likelihood - together.log_likelihood)
    return freedom > 0 and bool(scipy.special.chdtrc(freedom, max(gain, 0.0)) < 0.01)


def _about_years(series: list[IndexSeries], left_out: list[EmptyLevel]) -> Iterator[str]:
    empty = [" ".join(filter(None, (one.level, one.gear, one.region))) for one in left_out if one.term == "year"]
    if empty:
        yield f"Nothing was caught in {some(empty)}, so there is no index. An assessment will not see those lows."
    for one in series:
        if thin := [own.year for own in one.years if own.hauls < _FEW_HAULS]:
            yield f"The {one.name or 'survey'} index rests on fewer than {_FEW_HAULS} hauls in {some(thin)}."
