"""Eighty years of an age-and-space stock, and the data that they leave: chapter 2 of McGilliard (2012).

The stock starts unfished. Effort begins in year 32, rises for ten years, holds for six and falls for three. The thesis
gives only that shape; ours falls to half. It is scaled to leave 40% of the unfished spawning biomass after year 50.
The reserve then closes, and a steady effort leaves 40% again after year 80.
"""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from policies.operating.age_space.model import AgeSpaceModel, catch_weights, exhausting_effort
from policies.operating.age_space.populations import (
    NO_SURVEY,
    Populations,
    biology_of,
    unfished_numbers,
    unfished_spawning,
)
from policies.operating.age_space.simulator import recruitment_factors
from policies.operating.simulator import RandomStreams
from sdp.core.errors import InputError
from sdp.core.lanes import LANES
from sdp.core.types import Floats

YEARS = 80
FIRST_FISHED = 32
FIRST_CLOSED = 51
DEPLETION = 0.4
FISHERY, SURVEY = range(2)
_SAMPLING = 10  # the stream of the observations' errors


@dataclass(frozen=True, kw_only=True)
class Sampling:
    """How the stock is seen. The coast is cut into `areas` of equal length.

    Attributes:
        areas: Their number.
        sd: The SD of the log of each area's error in effort, and in the survey.
        aged: How many fish are aged in each area from the catch, and from each survey. None gives the true shares.
        survey_every: The years between surveys.
    """

    areas: int = 3
    sd: float = 0.2
    aged: int | None = 67
    survey_every: int = 2


class Observed(NamedTuple):
    """One replicate's data, by year from year 1. What was not seen is NaN."""

    catch: Floats  # [year, area]
    indices: Floats  # [source, year, area]
    ages: Floats  # [source, year, area, age], as shares


class History(NamedTuple):
    """One replicate's truth and data."""

    spawning: Floats  # [year], at its start, up to the year after the last
    by_area: Observed
    aggregated: Observed


def histories(model: AgeSpaceModel, sampling: Sampling, seed: int, replicates: range) -> Iterator[History]:
    """The history of each of `replicates`."""
    area_of_column = np.arange(model.cells[0]) * sampling.areas // model.cells[0]
    areas = np.eye(sampling.areas)[np.tile(area_of_column, model.cells[1])]
    efforts = efforts_of(model)
    selectivity = model.selectivity_at_age()[:, None, None]
    for first in range(0, len(replicates), LANES):
        streams = RandomStreams(YEARS + 1, seed, replicates[first : first + LANES])
        spawning = []
        caught = []
        surveyed = []
        spent = []
        for numbers, harvest in _years(model, streams, np.append(efforts, 0.0)):
            selected = math.exp(-model.natural_mortality / 2) * selectivity * numbers
            spawning.append(model.spawning_at_age() @ numbers.sum(axis=1))
            caught.append(areas.T @ (selected * harvest))
            surveyed.append(areas.T @ (selected * (1 - selectivity * harvest / 2)))
            spent.append(areas.T @ harvest)
        fish = np.array([caught, surveyed])[:, :YEARS].transpose(4, 0, 1, 3, 2)  # [fishery, source, year, area, age]
        for place, rng in enumerate(streams.generators(_SAMPLING)):
            seen = _observe(fish[place], np.array(spent)[:YEARS, :, place], catch_weights(model), sampling, rng)
            yield History(np.array(spawning)[:, place], *seen)


def _years(model: AgeSpaceModel, streams: RandomStreams, efforts: Floats) -> Iterator[tuple[Floats, Floats]]:
    count = len(streams.replicates)
    noise = recruitment_factors(model, streams)
    everywhere = np.ones((count, model.cell_count))
    populations = Populations(
        model, biology_of(model, np.float64), unfished_numbers(model), everywhere, np.arange(count)
    )
    for year, effort in enumerate(efforts, start=1):
        if year == FIRST_CLOSED:
            populations.set_catchability(everywhere * ~model.closed_map().ravel())
        yield populations.fish_in_detail(effort, noise[year - 1], *NO_SURVEY)


@functools.lru_cache(maxsize=64)
def efforts_of(model: AgeSpaceModel) -> Floats:
    """The effort in each year. It is scaled without the noise that all cells share, but with that in each."""
    from scipy.optimize import brentq

    year = np.arange(1, YEARS + 2)
    calm = replace(model, global_recruitment_sd=0.0)
    streams = RandomStreams(YEARS + 1, 0, range(LANES if model.local_recruitment_sd else 1))
    unfished = unfished_spawning(model)
    early = np.interp(year, (FIRST_FISHED - 1, 41, 47, FIRST_CLOSED - 1), (0, 1, 1, 0.5)) * (year < FIRST_CLOSED)

    def excess(scale: float, shape: Floats, before: Floats) -> float:
        for numbers, _ in _years(calm, streams, before + scale * shape[: len(before)]):
            left = model.spawning_at_age() @ numbers.sum(axis=1)
        return float(left.mean() / unfished - DEPLETION)

    efforts = np.zeros(len(year))
    most = exhausting_effort(model)
    for shape, until in ((early, FIRST_CLOSED), ((year >= FIRST_CLOSED).astype(float), YEARS + 1)):
        if excess(most, shape, efforts[:until]) > 0:
            raise InputError("closed", f"shelters so much that no effort leaves {DEPLETION:.0%} of the stock.")
        efforts += shape * brentq(excess, 0, most, (shape, efforts[:until]), rtol=1e-8)
    return efforts[:YEARS]


def _observe(
    fish: Floats, effort: Floats, weights: Floats, sampling: Sampling, rng: np.random.Generator
) -> Iterator[Observed]:
    """The data by area, and then aggregated (eqs. 1 and 2)."""
    year = np.arange(1, YEARS + 1)
    fish[SURVEY, (year < FIRST_FISHED) | ((year - FIRST_FISHED) % sampling.survey_every > 0)] = 0
    errors = np.exp(sampling.sd * rng.standard_normal((2, *effort.shape)) - sampling.sd**2 / 2)
    catch, survey = fish @ weights
    by_area = catch, effort * errors[FISHERY], survey * errors[SURVEY], fish.transpose(1, 2, 0, 3)
    summed = [one.sum(axis=1, keepdims=True) for one in by_area]
    for (catch, effort, survey, aged), pooled in ((by_area, 1), (summed, sampling.areas)):
        aged = aged.transpose(2, 0, 1, 3)
        totals = aged.sum(axis=-1, keepdims=True)
        shares = np.divide(aged, totals, out=np.full_like(aged, 1 / len(weights)), where=totals > 0)
        if sampling.aged is not None:
            shares = rng.multinomial(pooled * sampling.aged, shares) / (pooled * sampling.aged)
        index = np.array([catch / np.maximum(effort, 1e-300), survey])
        yield Observed(catch, np.where(totals[..., 0] > 0, index, np.nan), np.where(totals > 0, shares, np.nan))
