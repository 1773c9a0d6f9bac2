"""A year of the portfolio models, compiled: Table 1, eqs. 8 to 10 and appendix E of McGilliard (2012).

Numbers are densities, in shares of the unfished recruitment, with the axes (area, age, lane). A lane is one fishery,
and their number is a multiple of `LANES`.
"""

from typing import NamedTuple

import numpy as np

from policies.biology.life import beverton_holt
from sdp.core.compiled import add, inner, kernel, step
from sdp.core.lanes import LANES, add_share, load, store, zeros
from sdp.core.types import Floats

SPAWNING, BIOMASS, CATCH, RECRUITS, VIABLE = range(5)  # the rows of the totals; the last is the eggs that live


class Biology(NamedTuple):
    """The model in the kernel's terms."""

    eggs: Floats  # [age], as a share of the unfished eggs
    weight: Floats  # [age]
    site_eggs: Floats  # [site, age], as a share of that site's unfished eggs; no sites if they are pooled
    site_recruits: Floats  # [site]
    steepness: float
    scalar: float
    noise_first: bool
    pooled_mothers: bool
    areas: Floats  # the fished area's share, and the reserve's if there is one
    mixing: float


@kernel
def run(biology: Biology, start: Floats, deviations: Floats, totals: Floats) -> None:
    """Move each rate's fish through the years of the recruitment ``deviations[year, age or site, lane]``.

    ``start[rate]`` holds the survival, the weight taken of each fish, and the numbers, which are moved on in place.
    ``totals[rate, row, year, lane]`` is filled for as many of the last years as it has room for.
    """
    areas = start.shape[2]
    lanes = start.shape[4]
    unrecorded = len(deviations) - totals.shape[2]
    sums = np.empty((areas, VIABLE + 1, lanes))
    spare = np.empty(lanes)
    mean = np.empty(lanes)
    for rate in range(len(start)):
        survival = start[rate, 0]
        taken = start[rate, 1]
        numbers = start[rate, 2]
        for year in range(len(deviations)):
            for area in range(areas):
                if len(biology.site_eggs):
                    _at_sites(biology, numbers[area], deviations[year], spare, sums[area, RECRUITS])
                for first in range(0, lanes, LANES):
                    _grow_older(
                        biology, numbers[area], survival[area], taken[area], deviations[year], first, sums[area]
                    )
            if len(biology.site_eggs) == 0:
                _recruit(biology, sums, spare)
            _over_areas(biology, sums, RECRUITS, mean)
            for area in range(areas):
                own = sums[area, RECRUITS]
                youngest = numbers[area, 0]
                for lane in range(lanes):
                    youngest[lane] = own[lane] + biology.mixing * (mean[lane] - own[lane])
            for row in range(VIABLE if year >= unrecorded else 0):
                _over_areas(biology, sums, row, totals[rate, row, year - unrecorded])


@inner
def _grow_older(
    biology: Biology, numbers: Floats, survival: Floats, taken: Floats, deviations: Floats, first: int, sums: Floats
) -> None:
    """Sum the lanes from `first` on, and age them. With sites that are not pooled, the viable eggs go unused."""
    none = zeros(numbers)
    oldest = len(numbers) - 1
    last_row = len(deviations) - 1
    spawning = biomass = catch = viable = younger = none
    for age in range(oldest + 1):
        fish = load(numbers[age], first)
        eggs = biology.eggs[age]
        spawning = add_share(spawning, eggs, fish)
        biomass = add_share(biomass, biology.weight[age], fish)
        viable = add_share(viable, add_share(none, eggs, fish), load(deviations[min(age, last_row)], first))
        catch = add_share(catch, fish, load(taken[age], first))
        store(numbers[age], first, younger)
        younger = add_share(younger if age == oldest else none, fish, load(survival[age], first))
    store(numbers[oldest], first, younger)
    store(sums[SPAWNING], first, spawning)
    store(sums[BIOMASS], first, biomass)
    store(sums[CATCH], first, catch)
    store(sums[VIABLE], first, viable)


@step
def _at_sites(biology: Biology, numbers: Floats, deviations: Floats, eggs: Floats, recruits: Floats) -> None:
    """The `recruits` where larvae compete at each site (T.2 and T.9)."""
    for lane in range(len(eggs)):
        recruits[lane] = 0.0
    for site in range(len(biology.site_eggs)):
        for lane in range(len(eggs)):
            eggs[lane] = 0.0
        for age in range(len(numbers)):
            add(eggs, biology.site_eggs[site, age], numbers[age])
        for lane in range(len(eggs)):
            recruits[lane] += biology.site_recruits[site] * _recruits(biology, eggs[lane], deviations[site, lane])


@inner
def _recruit(biology: Biology, sums: Floats, deviations: Floats) -> None:
    """The recruits where an area's larvae all compete (T.3 to T.8, and eqs. 9 and 10)."""
    for area in range(len(sums)):
        for lane in range(len(deviations)):
            deviations[lane] = sums[area, VIABLE, lane] / (sums[area, SPAWNING, lane] + 1e-300)
        for lane in range(len(deviations) if biology.pooled_mothers else 0):
            viable = 0.0
            every = 1e-300
            for other, size in enumerate(biology.areas):
                viable = viable + size * sums[other, VIABLE, lane]
                every = every + size * sums[other, SPAWNING, lane]
            deviations[lane] = viable / every
        for lane in range(len(deviations)):
            sums[area, RECRUITS, lane] = _recruits(biology, sums[area, SPAWNING, lane], deviations[lane])


@inner
def _recruits(biology: Biology, eggs: float, deviation: float) -> float:
    before, after = (deviation * biology.scalar, 1.0) if biology.noise_first else (1.0, deviation * biology.scalar)
    recruits = after * beverton_holt(before * eggs, biology.steepness)
    return recruits if recruits > 1e-100 else 0.0  # numbers near underflow are very slow


@inner
def _over_areas(biology: Biology, sums: Floats, row: int, total: Floats) -> None:
    for lane in range(len(total)):
        total[lane] = 0.0
    for area in range(len(sums)):
        add(total, biology.areas[area], sums[area, row])
