"""The compiled passes over simulated paths. Each path has the axes (year, rule, replicate)."""

import math

from sdp.core.compiled import kernel
from sdp.core.types import Floats

CATCH, DISCOUNTED, CHANGE, SPAWNING, LOW, GREEN = QUANTITIES = range(6)


@kernel
def add_years(
    spawning: Floats,
    exploitable: Floats,
    catch: Floats,
    edges: Floats,
    discount: float,
    levels: Floats,
    sums: Floats,
    low_by_year: Floats,
) -> None:
    """Add to ``sums[stretch, quantity, rule, replicate]``, where `edges` are the years that bound the stretches.

    ``levels[:, replicate]`` are the low biomass, B_MSY and the harvest rate at MSY. ``low_by_year[rule, year]``
    becomes the number of replicates that are low, with its years counted from the first edge.
    """
    least = levels[0]
    biomass_at_msy = levels[1]
    rate_at_msy = levels[2]
    first = int(edges[0])
    for rule in range(catch.shape[1]):
        for stretch in range(len(edges) - 1):
            for year in range(int(edges[stretch]), int(edges[stretch + 1])):
                weight = math.pow(discount, float(year - first))
                for one in range(catch.shape[2]):
                    taken = catch[year, rule, one]
                    sums[stretch, CATCH, rule, one] += taken
                    sums[stretch, DISCOUNTED, rule, one] += weight * taken
                    sums[stretch, CHANGE, rule, one] += abs(taken - catch[year - 1, rule, one])
                count = 0
                for one in range(catch.shape[2]):
                    biomass = spawning[year, rule, one]
                    is_low = biomass < least[one]
                    is_light = catch[year, rule, one] <= rate_at_msy[one] * exploitable[year, rule, one]
                    sums[stretch, SPAWNING, rule, one] += biomass
                    sums[stretch, LOW, rule, one] += is_low
                    sums[stretch, GREEN, rule, one] += is_light & (biomass >= biomass_at_msy[one])
                    count += is_low
                low_by_year[rule, year - first] = count


@kernel
def add_moments(path: Floats, moments: Floats) -> None:
    """Add to ``moments[:, rule, replicate]`` the departures from the first year, and their squares."""
    for rule in range(path.shape[1]):
        for year in range(1, len(path)):
            for one in range(path.shape[2]):
                departure = path[year, rule, one] - path[0, rule, one]
                moments[0, rule, one] += departure
                moments[1, rule, one] += departure * departure
