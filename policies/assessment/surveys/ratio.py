"""`density_ratio`: the density outside a reserve over that inside, by year, and what a rule makes of it.

Samples at one site are alike, so the site is the unit that is resampled. Surveys have few sites, and then a
bootstrap's own percentiles are far too narrow. Its variances are used instead, with Student's t on the log ratio.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
import scipy

from policies.assessment.fitting.samples import Labels, Rows, labels, numbered, some
from policies.assessment.fitting.series import drop_masked, numbers, whole_numbers
from sdp.core.errors import InputError, check_count, check_number, suggest
from sdp.core.lazy import pandas
from sdp.core.results import Result
from sdp.core.types import Floats, Indices

_MOST_CELLS = 20_000_000
_DRAWS_AT_ONCE = 2_000_000
_FEW_SITES = 5


class RatioRule(Protocol):
    """A harvest control rule that sets effort from the density ratio."""

    def effort_after(self, ratios: Floats, effort: float) -> float:
        """What it sets after a year of `effort`, given the yearly `ratios` so far."""


@dataclass(frozen=True, eq=False)
class Counts(Rows):
    """A reserve survey, with one entry in each list for each row.

    Attributes:
        year: The year.
        site: The site.
        count: The fish that were counted, or NaN or a NumPy mask where that is missing.
        unit: The transect or other sample within the site. Its rows are added up. By default each row is a sample,
            or with `species`, each site in each year.
        species: The species. One with no row in a sample counts as 0 there.
        area: The area of the sample, if samples differ.
        warnings: What the reader of its files left out or assumed, in sentences.
        columns: What that reader took each column for, by heading, or "unused".

    Example:
        >>> counts = sq.Counts([2024] * 4, ["A", "B", "C", "D"], [9, 11, 3, 5])
        >>> counts.count
        array([ 9., 11.,  3.,  5.])
    """

    year: Indices
    site: Labels
    count: Floats
    _: KW_ONLY
    unit: Labels | None = None
    species: Labels | None = None
    area: Floats | None = None
    warnings: tuple[str, ...] = field(default=(), repr=False)
    columns: Mapping[str, str] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        if masked := drop_masked(self, ("year", "site", "unit", "species", "area"), ("count",)):
            object.__setattr__(self, "warnings", (*self.warnings, f"{masked:,} masked row(s) are left out."))
        object.__setattr__(self, "year", whole_numbers("year", self.year))
        object.__setattr__(self, "count", numbers("count", self.count, len(self.year), gaps=True))
        for key in ("site", "unit", "species"):
            if getattr(self, key) is not None:
                object.__setattr__(self, key, labels(key, getattr(self, key), len(self.year)))
        if self.area is not None:
            object.__setattr__(self, "area", numbers("area", self.area, len(self.year)))
            if not self.area.all():
                raise InputError("area", "must be above 0 in every row.")


@dataclass(frozen=True)
class YearRatio:
    """One year's ratio and its 95% interval, each None where the survey does not give it.

    Attributes:
        outside: The mean density of the samples outside.
        inside: The same inside.
        sites_outside: How many sites were counted outside.
        sites_inside: The same inside.
    """

    year: int
    ratio: float | None
    lower: float | None
    upper: float | None
    outside: float | None
    inside: float | None
    sites_outside: int
    sites_inside: int


@dataclass(frozen=True, kw_only=True)
class DensityRatios(Result):
    """The ratio in each of the survey's `years`.

    Attributes:
        years: With several species, that of them all: each is first divided by its mean density inside.
        species: Each species' own ratios, if there are several.
        sites: Whether each site was taken to be inside the reserve.
        young_until: The last year in which the reserve is too young for the ratio to measure depletion.
        warnings: Reasons for caution, in sentences.

    Example:
        >>> counts = sq.Counts([2024] * 4, ["A", "B", "C", "D"], [9, 11, 3, 5])
        >>> ratios = sq.density_ratio(counts, inside=["A", "B"])
        >>> round(ratios.next_effort(sq.DensityRatio(intercept=0.5, slope=1), effort=1000))
        900
    """

    years: tuple[YearRatio, ...]
    species: dict[str, tuple[YearRatio, ...]] = field(repr=False)
    sites: dict[str, bool]
    young_until: int
    warnings: tuple[str, ...]

    def next_effort(self, rule: RatioRule, effort: float = 1.0) -> float:
        """What `rule` sets after the last survey, where this year's effort is `effort`."""
        check_number("effort", effort, at_least=0)
        last = self.years[-1]
        if last.ratio is None:
            raise InputError("rule", f"needs a ratio for {last.year}, the last year, and the survey gives none.")
        by_year = {one.year: one.ratio for one in self.years}
        ratios = np.array([by_year.get(year) for year in range(self.years[0].year, last.year + 1)], dtype=float)
        return rule.effort_after(ratios, effort)

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each year, and with several species, for each of them and for "all"."""
        if not self.species:
            return pandas.DataFrame([vars(one) for one in self.years])
        every = [("all", self.years), *self.species.items()]
        return pandas.DataFrame([{"species": name, **vars(one)} for name, years in every for one in years])


class _Samples(NamedTuple):
    year: Indices
    site: Labels
    inside: Floats  # 1 or 0
    density: Floats  # [sample, species], NaN where it is missing
    names: list[str]


def density_ratio(
    counts: Counts,
    inside: Sequence[str],
    *,
    established: int | None = None,
    recovery_years: int = 10,
    replicates: int = 2000,
    seed: int = 1,
) -> DensityRatios:
    """The mean density of the samples outside, over that of the samples at the sites `inside` the reserve.

    Args:
        established: The year that the reserve closed. By default, caution takes it to be the survey's first.
        recovery_years: How long the stock inside needs to come near its unfished density.
        replicates: The bootstrap's.
        seed: The seed of its draws.

    Example:
        >>> counts = sq.Counts([2024] * 4, ["A", "B", "C", "D"], [9, 11, 3, 5])
        >>> ratios = sq.density_ratio(counts, inside=["A", "B"])
        >>> ratios.years[0].ratio
        0.4
    """
    check_count("recovery_years", recovery_years, 0, 200)
    check_count("replicates", replicates, 100, 100_000)
    check_count("seed", seed, 0, 2**63 - 1)
    check_count("established", established, 0, 9999, optional=True)
    samples = _samples(counts, [inside] if isinstance(inside, str) else [str(site) for site in inside])
    sites = numbered(samples.site)[0]

    def ratios(density: Floats) -> tuple[YearRatio, ...]:
        rng = np.random.default_rng(seed)
        return tuple(_ratio(int(year), samples, sites, density, rng, replicates) for year in np.unique(samples.year))

    seen_inside = samples.density[samples.inside == 1]
    typical = np.nansum(seen_inside, axis=0) / np.maximum(np.isfinite(seen_inside).sum(axis=0), 1)
    if not typical.any():
        raise InputError("inside", "has no fish in any year, so there is no ratio.")
    several = len(samples.names) > 1
    species = dict(zip(samples.names, map(ratios, samples.density.T), strict=True)) if several else {}
    joint = (samples.density[:, typical > 0] / typical[typical > 0]).mean(axis=1) if several else samples.density[:, 0]
    years = ratios(joint)
    young_until = (years[0].year if established is None else established) + recovery_years - 1
    unseen = [name for name, mean in zip(samples.names, typical, strict=True) if mean == 0]
    warnings = (*_about_age(years, established, young_until), *_about_survey(years, samples, unseen))
    sides = dict(sorted(zip(samples.site.tolist(), (samples.inside == 1).tolist(), strict=True)))
    return DensityRatios(years=years, species=species, sites=sides, young_until=young_until, warnings=warnings)


def _samples(counts: Counts, inside: list[str]) -> _Samples:
    sites = {site.casefold(): site for site in sorted(set(counts.site.tolist()))}
    for site in inside:
        if site.casefold() not in sites:
            raise InputError("inside", f"{site!r} is not a site. {suggest(site, list(sites.values())[:200])}")
    closed = {site.casefold() for site in inside}
    if not closed or closed == sites.keys():
        raise InputError("inside", "must name some of the sites, and leave some outside the reserve.")
    rows = np.arange(len(counts.year))
    alike = np.zeros_like(rows)
    usual_unit = rows if counts.species is None else alike
    unit = usual_unit if counts.unit is None else counts.unit
    sample, first = numbered(counts.year, counts.site, unit)
    species, named = numbered(alike if counts.species is None else counts.species)
    if len(first) * len(named) > _MOST_CELLS:
        raise InputError("species", f"times samples is over the limit of {_MOST_CELLS:,}. Choose fewer species.")
    density = np.zeros((len(first), len(named)))
    np.add.at(density, (sample, species), counts.count)
    if counts.area is not None:
        for row in np.flatnonzero(counts.area != counts.area[first][sample]):
            raise InputError("area", f"differs within one sample, at {counts.site[row]} in {counts.year[row]}.")
        density /= counts.area[first, None]
    is_inside = np.array([site.casefold() in closed for site in counts.site[first]], dtype=float)
    names = [""] if counts.species is None else counts.species[named].tolist()
    return _Samples(counts.year[first], counts.site[first], is_inside, density, names)


def _ratio(
    year: int, samples: _Samples, sites: Indices, density: Floats, rng: np.random.Generator, replicates: int
) -> YearRatio:
    sides = [(samples.year == year) & (samples.inside == side) & np.isfinite(density) for side in (0, 1)]
    outside, inside = (float(density[own].mean()) if own.any() else None for own in sides)
    counted = [len(set(sites[own].tolist())) for own in sides]
    ratio = outside / inside if outside is not None and inside else None
    lower = upper = None
    if ratio and (max(counted) > 1 or min(own.sum() for own in sides) > 1):
        variances = np.array([_log_variance(density[own], sites[own], rng, replicates) for own in sides])
        sizes = np.array(counted if max(counted) > 1 else [own.sum() for own in sides])
        if min(sizes) < _FEW_SITES:  # too few to show their own spread, so both sides share one
            freedom = sizes.sum() - 2
            variances = (variances * sizes) @ (sizes - 1) / freedom / sizes
        else:
            freedom = variances.sum() ** 2 / (variances**2 / (sizes - 1)).sum() if variances.any() else 1.0  # Welch's
        reach = math.exp(min(float(scipy.special.stdtrit(freedom, 0.975)) * math.sqrt(variances.sum()), 50))
        lower, upper = ratio / reach, ratio * reach
    return YearRatio(year, ratio, lower, upper, outside, inside, counted[0], counted[1])


def _log_variance(density: Floats, site: Indices, rng: np.random.Generator, replicates: int) -> float:
    """The variance of the log of the mean `density`.

    It is never less than that of independent samples, which is all that there is to go on at a single site.
    """
    site = np.unique(site, return_inverse=True)[1]
    totals = np.bincount(site, density)
    sizes = np.bincount(site)
    count = int(site.max()) + 1
    variance = float(density.var()) / max(len(density) - 1, 1)
    if count > 1:
        drawn = rng.integers(count, size=(min(replicates, max(_DRAWS_AT_ONCE // count, 100)), count))
        variance = max(variance, (totals[drawn].sum(axis=1) / sizes[drawn].sum(axis=1)).var() * count / (count - 1))
    return math.log1p(variance / density.mean() ** 2)


def _about_age(years: Sequence[YearRatio], established: int | None, young_until: int) -> Iterator[str]:
    first, last = years[0].year, years[-1].year
    since = f"If the reserve dates from the first survey, in {first}," if established is None else ""
    subject = f"{since} it" if since else f"The reserve dates from {established}, so it"
    if last <= young_until:
        yield (
            f"{subject} is too young for the ratio to measure depletion, until {young_until + 1}. The stock inside is "
            "still rebuilding, so the ratio flatters the stock outside, and advice from it is too bold."
        )
    elif first <= young_until:
        yield f"{subject} was too young for the ratios up to {young_until} to measure depletion."
    if (years[-1].lower or 0) > 1:
        yield "The density is clearly higher outside. The habitats may differ, or the reserve may be fished."


def _about_survey(years: Sequence[YearRatio], samples: _Samples, unseen: list[str]) -> Iterator[str]:
    if missing := int(np.isnan(samples.density).any(axis=1).sum()):
        yield f"{missing:,} sample(s) have a missing count, and are left out."
    if lacking := [one.year for one in years if one.ratio is None]:
        yield f"There is no ratio for {some(lacking)}: one side was not surveyed, or no fish were seen inside."
    if lonely := [one.year for one in years if 1 in (one.sites_outside, one.sites_inside)]:
        yield f"In {some(lonely)} one side has a single site, so the survey cannot show how much its sites differ."
    if len({frozenset(samples.site[samples.year == one.year].tolist()) for one in years}) > 1:
        yield "The sites differ from year to year, which can move the ratio though the stock does not."
    if unseen:
        yield f"Never seen inside, and so left out of the joint ratio: {some(unseen)}."
