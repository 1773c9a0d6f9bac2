"""A year of the portfolio models, compiled: Table 1, eqs. 8 to 10 and appendix E of McGilliard (2012).

Numbers are densities, in shares of the unfished recruitment, with the axes (area, age, lane). A lane is one fishery.
"""

from typing import NamedTuple

import numpy as np

from policies.operating.life import beverton_holt
from sdp.compiled import add, inner, kernel, step
from sdp.types import Floats

SPAWNING, BIOMASS, CATCH, RECRUITS, LUCKY = range(5)  # the rows of the totals; the last is the eggs that live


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
def run(biology: Biology, numbers: Floats, survival: Floats, taken: Floats, luck: Floats, totals: Floats) -> None:
    """Move `numbers` through the years of ``luck[year, age or site, lane]``, and fill ``totals[year, row, lane]``.

    `survival`, and the weight `taken` of each fish, have the axes of `numbers`.
    """
    lanes = numbers.shape[2]
    sums, spare = np.empty((len(numbers), LUCKY + 1, lanes)), np.empty(lanes)
    for year in range(len(luck)):
        for area in range(len(numbers)):
            _at_sites(biology, numbers[area], luck[year], spare, sums[area, RECRUITS])
            _grow_older(biology, numbers[area], survival[area], taken[area], luck[year], sums[area])
        if len(biology.site_eggs) == 0:
            _recruit(biology, sums, spare)
        for row in range(LUCKY):
            _over_areas(biology, sums, row, totals[year, row])
        for area in range(len(numbers)):
            own, mean, youngest = sums[area, RECRUITS], totals[year, RECRUITS], numbers[area, 0]
            for lane in range(lanes):
                youngest[lane] = own[lane] + biology.mixing * (mean[lane] - own[lane])


@step
def _grow_older(biology: Biology, numbers: Floats, survival: Floats, taken: Floats, luck: Floats, sums: Floats) -> None:
    spawning, biomass, catch, lucky, oldest = sums[SPAWNING], sums[BIOMASS], sums[CATCH], sums[LUCKY], len(numbers) - 1
    for lane in range(len(catch)):
        spawning[lane] = biomass[lane] = catch[lane] = lucky[lane] = 0.0
    for age in range(oldest, -1, -1):
        fish, eggs, weight, own = numbers[age], biology.eggs[age], biology.weight[age], luck[min(age, len(luck) - 1)]
        for lane in range(len(fish)):
            spawning[lane] += eggs * fish[lane]
            lucky[lane] += eggs * fish[lane] * own[lane]
        for lane in range(len(fish)):
            biomass[lane] += weight * fish[lane]
            catch[lane] += taken[age, lane] * fish[lane]
        if age == oldest:
            for lane in range(len(fish)):
                fish[lane] *= survival[age, lane]
        else:
            older, kept = numbers[age + 1], 1.0 * (age + 1 == oldest)
            for lane in range(len(fish)):
                older[lane] = kept * older[lane] + fish[lane] * survival[age, lane]


@step
def _at_sites(biology: Biology, numbers: Floats, luck: Floats, eggs: Floats, recruits: Floats) -> None:
    """The `recruits` where larvae compete at each site (T.2 and T.9)."""
    for lane in range(len(eggs)):
        recruits[lane] = 0.0
    for site in range(len(biology.site_eggs)):
        for lane in range(len(eggs)):
            eggs[lane] = 0.0
        for age in range(len(numbers)):
            add(eggs, biology.site_eggs[site, age], numbers[age])
        for lane in range(len(eggs)):
            recruits[lane] += biology.site_recruits[site] * _recruits(biology, eggs[lane], luck[site, lane])


@step
def _recruit(biology: Biology, sums: Floats, luck: Floats) -> None:
    """The recruits where an area's larvae all compete (T.3 to T.8, and eqs. 9 and 10)."""
    for area in range(len(sums)):
        for lane in range(len(luck)):
            luck[lane] = sums[area, LUCKY, lane] / (sums[area, SPAWNING, lane] + 1e-300)
        for lane in range(len(luck) if biology.pooled_mothers else 0):
            lucky, every = 0.0, 1e-300
            for other, size in enumerate(biology.areas):
                lucky, every = lucky + size * sums[other, LUCKY, lane], every + size * sums[other, SPAWNING, lane]
            luck[lane] = lucky / every
        for lane in range(len(luck)):
            sums[area, RECRUITS, lane] = _recruits(biology, sums[area, SPAWNING, lane], luck[lane])


@inner
def _recruits(biology: Biology, eggs: float, luck: float) -> float:
    before, after = (luck * biology.scalar, 1.0) if biology.noise_first else (1.0, luck * biology.scalar)
    recruits = after * beverton_holt(before * eggs, biology.steepness)
    return recruits if recruits > 1e-100 else 0.0  # numbers near underflow are very slow


@step
def _over_areas(biology: Biology, sums: Floats, row: int, total: Floats) -> None:
    for lane in range(len(total)):
        total[lane] = 0.0
    for area in range(len(sums)):
        add(total, biology.areas[area], sums[area, row])
