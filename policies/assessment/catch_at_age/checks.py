"""How a catch-at-age model fits its data, and the findings that call for caution."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from policies.assessment.catch_at_age.data import FISHERY, AgeData, AgeSamples, AreaIndex
from policies.assessment.catch_at_age.intervals import Part
from policies.assessment.catch_at_age.kernel import MOST_HARVEST
from policies.assessment.catch_at_age.likelihood import GROUP, expected_fish
from policies.assessment.catch_at_age.model import CatchAtAgeModel
from policies.assessment.catch_at_age.movement import Rate
from policies.assessment.fitting.estimates import Finding
from policies.assessment.fitting.samples import some
from sdp.core.types import Floats

_WIDEST_ERROR = 0.7  # of the log biomass
_WORST_MISFIT = 1.5  # over the stated errors
_ENOUGH = 8  # values to judge by


class IndexFit(NamedTuple):
    """One `series`: its catchability, its `expected` values, and its log `residuals` with their `assumed_sd`."""

    series: AreaIndex
    catchability: float
    expected: Floats
    residuals: Floats
    assumed_sd: Floats

    @property
    def scores(self) -> Floats:
        """The residuals in standard errors."""
        return self.residuals / self.assumed_sd


class AgeFit(NamedTuple):
    """One `series` of samples: the ``expected[year, age]`` shares, and the effective `sizes` that were used."""

    series: AgeSamples
    expected: Floats
    sizes: Floats

    @property
    def residuals(self) -> Floats:
        """Pearson's, by year and age."""
        spread = np.sqrt((self.expected * (1 - self.expected) + 1e-10) / self.sizes[:, None])
        return (self.series.shares - self.expected) / spread

    @property
    def mean_age_error(self) -> Floats:
        """The standard error of each year's mean age."""
        departures = self.series.ages - (self.expected @ self.series.ages)[:, None]
        return np.sqrt(((self.expected * departures**2).sum(axis=1) + 1e-10) / self.sizes)

    @property
    def scores(self) -> Floats:
        """The residuals of the mean age, in standard errors, by which Francis (2011) judges a sample's weight."""
        return (self.series.shares - self.expected) @ self.series.ages / self.mean_age_error


def misfit(fits: Sequence[IndexFit | AgeFit]) -> float:
    """The root mean square of their scores, which is about 1 if the stated errors are right."""
    return math.sqrt(float(np.mean(np.concatenate([one.scores for one in fits]) ** 2)))


def fits_of(part: Part) -> tuple[list[IndexFit], list[AgeFit]]:
    """The fit to each index and to each series of samples."""
    problem, fit = part
    indices = []
    ages = []
    setting = problem.setting
    data = problem.data
    stock = problem.stock(fit.at)
    fish = expected_fish(setting, stock)
    count = len(setting.logs)
    biomass = math.sqrt(stock.scalars[0]) * problem.unit * fish[:count] @ setting.weight
    group = setting.seen[:count, GROUP]
    gaps = setting.logs - np.log(biomass)
    logs = np.bincount(group, setting.precision * gaps)[group] / np.bincount(group, setting.precision)[group]
    ends = np.cumsum([0, *(len(one.years) for one in (*data.indices, *data.samples))]).tolist()
    for one, own in zip((*data.indices, *data.samples), map(slice, ends, ends[1:]), strict=True):
        if isinstance(one, AreaIndex):
            catchability = math.exp(logs[own][0])
            sds = setting.precision[own] ** -0.5
            indices.append(IndexFit(one, catchability, catchability * biomass[own], (gaps - logs)[own], sds))
        elif isinstance(one, AgeSamples):
            binned = np.add.reduceat(fish[own], [0, *one.ages[1:]], axis=1)
            sizes = setting.counts[own.start - count : own.stop - count].sum(axis=1)
            ages.append(AgeFit(one, binned / binned.sum(axis=1, keepdims=True), sizes))
    return indices, ages


def about_data(data: AgeData, model: CatchAtAgeModel, parts: Sequence[Part]) -> Iterator[Finding]:
    """What the data, and the way that they are used, say beforehand."""
    total = data.catch.sum(axis=1)
    several = len(data.areas) > 1
    if total[0] > 0.3 * total.max() and not model.initial_harvest_rate:
        text = f"The stock is taken to be unfished before {data.first_year}, whose catch is already large."
        remedy = 'add those catches, however roughly known, or set initial_harvest_rate = "estimate"'
        yield Finding("late_start", f"{text} If fishing began earlier, the estimates are biased: {remedy}.")
    recent = data.catch[-3:].sum(axis=0)
    closed = [area for area, own in zip(data.areas, recent, strict=True) if recent.any() and not own]
    if closed and model.configuration == "single":
        text = f"{some(closed)} is closed, and the catch rate does not see the fish there. A pooled assessment"
        yield Finding("reserve_pooled", f'{text} then tends to be too low, by as much as half. Use "multi_area".')
    if several and model.configuration == "separate":
        text = "Separate assessments hold only if no fish move between the areas. With movement and a reserve"
        yield Finding("separate", f'{text} they tend to be far too high. Compare with "multi_area".')
    seen = {one.area for one in data.indices if one.source != FISHERY and one.years.max() > data.last_year - 10}
    if unseen := [area for area in closed if area not in seen]:
        text = f"No recent survey covers {some(unseen)}, so its biomass rests on the model alone."
        yield Finding("reserve_unseen", text)
    first = parts[0][0]
    for source in (source for source in first.data.sources if source not in first.aged):
        yield Finding(
            "selectivity", f"The {source} has no ages, so it is given the selectivity of the {first.aged[0]}."
        )
    if several and model.configuration == "single":
        years = {(one.source, year) for one in data.indices for year in one.years.tolist()}
        aged = {(one.source, year) for one in data.samples for year in one.years.tolist()}
        kept = sum(len(one.years) for one in (*first.data.indices, *first.data.samples))
        if lost := len(years) + len(aged) - kept:
            text = f"{lost} yearly indices or samples lack some area, and are left out of the pool."
            yield Finding("not_pooled", text)


def about_fit(
    parts: Sequence[Part], error: float, indices: Sequence[IndexFit], ages: Sequence[AgeFit], rates: Sequence[Rate]
) -> Iterator[Finding]:
    """What the fit says. `error` is that of the log of the last spawning biomass."""
    model = parts[0][0].model
    if not all(fit.converged for _, fit in parts):
        yield Finding("not_converged", "The search found no minimum. Check the data, or estimate less.", True)
        return
    if error > _WIDEST_ERROR:
        text = (
            f"The data do not determine the stock's size: the log of its biomass has a standard error of {error:.2g}."
        )
        yield Finding("flat_ridge", text, True)
    for problem, fit in parts:
        for year, area in np.argwhere(problem.stock(fit.at).harvest > MOST_HARVEST)[:1].tolist():
            text = (
                f"In {problem.first_year + year} the catch in {problem.data.areas[area]} takes over {MOST_HARVEST:.0%}"
            )
            yield Finding("harvest_rate", f"{text} of the selected fish. The catch alone then holds the stock up.")
    for one in indices:
        if len(one.residuals) >= _ENOUGH and (ratio := misfit([one])) > _WORST_MISFIT:
            text = f"The {one.series.source} index in {one.series.area} strays {ratio:.1f} times as far as its errors"
            remedy = f"Try index_sd = {one.residuals.std():.2g}."
            yield Finding("index_misfit", f"{text} allow, so the intervals are too narrow. {remedy}")
    if sum(len(one.sizes) for one in ages) >= _ENOUGH and (ratio := misfit(ages)) > _WORST_MISFIT:
        text = f"Mean ages stray {ratio:.1f} times as far as the sample sizes allow, so the intervals are too narrow."
        yield Finding("age_misfit", f"{text} Try sample_weight = {model.sample_weight / ratio**2:.2g}.")
    if loose := [f"{one.origin} to {one.destination}" for one in rates if not one.determined]:
        yield Finding("movement", f"The data do not determine the movement from {some(loose)}.")
