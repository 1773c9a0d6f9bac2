"""A production model's biomass, its exact derivatives, and its least-squares equations, compiled.

Catches are in units of the largest one, and so is K. An observation is the log of a blend of the two densities,
plus the log of a catchability that is found in closed form.
"""

import math
from typing import NamedTuple

import numpy as np

from policies.biology.production import FISHED, RESERVE, crossing, production
from sdp.core.compiled import inner, kernel
from sdp.core.types import Floats, Indices

LOG_R, LOG_K, LOG_START, SHAPE, MIGRATION = range(5)
COUNT = 5
VALUE = COUNT  # in a path, the density follows its derivatives


class Layout(NamedTuple):
    """All of a fit but its catches and observed values. Observations that share a catchability lie together."""

    size: float  # the reserve's share; at 0, only the fished region is followed
    low: Floats  # [parameter]; a fixed one has equal bounds
    high: Floats
    year: Indices  # [observation]
    blend: Floats  # [observation]: the reserve's part in it
    known_variance: Floats  # [observation]
    catchabilities: Indices  # where each one's observations begin, and where the last end
    errors: Indices  # the same, for observations that share an estimated variance
    least_variance: float


@inner
def _by_shape(density: float, grown: float, shape: float) -> float:
    """The derivative of production with respect to its shape."""
    log = math.log(density)
    if abs(shape) < 1e-6:
        return -density * log * log / 2
    return ((shape * grown - density) * log - grown) / shape


@inner
def follow(layout: Layout, catch: Floats, at: Floats, path: Floats) -> bool:
    """Fill ``path[year, region]`` with the density and its derivatives. False if the catch could not be taken."""
    r = math.exp(at[LOG_R])
    per_k = math.exp(-at[LOG_K])
    shape = at[SHAPE]
    start = math.exp(at[LOG_START])
    regions = 1 + (layout.size > 0)
    free_shape = layout.low[SHAPE] < layout.high[SHAPE]
    for region in range(2):
        for key in range(COUNT + 1):
            path[0, region, key] = start if key in (LOG_START, VALUE) else 0.0
    for year in range(len(catch)):
        now = path[year]
        then = path[year + 1]
        for region in range(regions):
            density = now[region, VALUE]
            taken = per_k * catch[year, region]
            grown, slope = production(density, shape)
            carried = 1 + r * slope
            then[region, VALUE] = density + r * grown - taken
            then[region, LOG_R] = carried * now[region, LOG_R] + r * grown
            then[region, LOG_K] = carried * now[region, LOG_K] + taken
            then[region, LOG_START] = carried * now[region, LOG_START]
            then[region, SHAPE] = carried * now[region, SHAPE] + r * (free_shape and _by_shape(density, grown, shape))
            then[region, MIGRATION] = carried * now[region, MIGRATION]
        if regions == 2:
            for key in range(COUNT + 1):
                outside, inside = crossing(now[FISHED, key], now[RESERVE, key], layout.size, at[MIGRATION])
                then[FISHED, key] += outside
                then[RESERVE, key] += inside
            outside, inside = crossing(now[FISHED, VALUE], now[RESERVE, VALUE], layout.size, 1.0)
            then[FISHED, MIGRATION] += outside
            then[RESERVE, MIGRATION] += inside
        if not (then[FISHED, VALUE] > 0 and then[regions - 1, VALUE] > 0):
            return False
    return True


@inner
def reach(size: float, catch: Floats, at: Floats, per_k: float, year: int, region: int) -> tuple[float, float]:
    """The density in `year` and `region`, or with a year of -1 the lowest, and its derivative by `per_k`, 1 / K.

    A stock that dies before then goes on into debt, which still points the way to a K that is large enough.
    """
    r = math.exp(at[LOG_R])
    shape = at[SHAPE]
    fished = reserve = math.exp(at[LOG_START])
    by_fished = by_reserve = 0.0
    lowest = math.inf, 0.0
    for step in range(len(catch) if year < 0 else year):
        moved = crossing(fished, reserve, size, at[MIGRATION])
        by_moved = crossing(by_fished, by_reserve, size, at[MIGRATION])
        grown, slope = production(fished, shape)
        fished += r * grown + (moved[FISHED] - per_k * catch[step, FISHED])
        by_fished += r * slope * by_fished + (by_moved[FISHED] - catch[step, FISHED])
        if size > 0:
            grown, slope = production(reserve, shape)
            reserve += r * grown + (moved[RESERVE] - per_k * catch[step, RESERVE])
            by_reserve += r * slope * by_reserve + (by_moved[RESERVE] - catch[step, RESERVE])
        if fished < lowest[0] and by_fished < 0:
            lowest = fished, by_fished
    if year < 0:
        return lowest
    return (fished, by_fished) if region == FISHED else (reserve, by_reserve)


@inner
def compare(layout: Layout, path: Floats, logs: Floats, weight: Floats, residual: Floats) -> float:
    """Fill `residual` with each observed log less the model's, and return their weighted sum of squares."""
    squares = 0.0
    for group in range(len(layout.catchabilities) - 1):
        own = range(layout.catchabilities[group], layout.catchabilities[group + 1])
        total = weights = 0.0
        for one in own:
            residual[one] = logs[one] - math.log(seen(layout, path, layout.year[one], layout.blend[one], VALUE))
            total += weight[one] * residual[one]
            weights += weight[one]
        log_catchability = total / weights
        for one in own:
            residual[one] -= log_catchability
            squares += weight[one] * residual[one] ** 2
    return squares


@inner
def seen(layout: Layout, path: Floats, year: int, blend: float, key: int) -> float:
    """A `blend` of the two regions' densities, or of their derivatives."""
    if layout.size == 0:
        return path[year, FISHED, key]
    return (1 - blend) * path[year, FISHED, key] + blend * path[year, RESERVE, key]


@inner
def normal_equations(
    layout: Layout, path: Floats, weight: Floats, residual: Floats, anchor: Floats, rows: Floats, normal: Floats
) -> None:
    """Fill ``normal[parameter]`` with J'WJ, and J'W residual as its last column.

    Here log K gives way to the coordinate whose derivatives are `anchor`. ``rows[parameter, observation]`` is room.
    """
    count = len(residual)
    per_anchor = 1 / anchor[LOG_K]
    for one in range(count):
        year = layout.year[one]
        blend = layout.blend[one]
        per_density = 1 / seen(layout, path, year, blend, VALUE)
        by_anchor = seen(layout, path, year, blend, LOG_K) * per_density * per_anchor
        for key in range(COUNT):
            rows[key, one] = seen(layout, path, year, blend, key) * per_density - by_anchor * anchor[key]
        rows[LOG_K, one] = by_anchor
        rows[COUNT, one] = residual[one]
    for key in range(COUNT - 1, -1, -1):
        for other in range(key, COUNT + 1):
            normal[key, other] = 0.0
        if layout.low[key] < layout.high[key]:
            for group in range(len(layout.catchabilities) - 1):
                _centre(rows[key], weight, layout.catchabilities[group], layout.catchabilities[group + 1])
            for other in range(key, COUNT + 1):
                if other == COUNT or layout.low[other] < layout.high[other]:
                    total = 0.0
                    for one in range(count):
                        total += weight[one] * rows[key, one] * rows[other, one]
                    normal[key, other] = total
        for other in range(key + 1, COUNT):
            normal[other, key] = normal[key, other]


@inner
def _centre(values: Floats, weight: Floats, first: int, last: int) -> None:
    total = weights = 0.0
    for one in range(first, last):
        total += weight[one] * values[one]
        weights += weight[one]
    mean = total / weights
    for one in range(first, last):
        values[one] -= mean


@inner
def reweigh(layout: Layout, residual: Floats, variance: Floats, weight: Floats) -> float:
    """Find each group's likeliest added `variance`, set `weight` from it, and return -2 log likelihood."""
    deviance = 0.0
    for group in range(len(layout.errors) - 1):
        own = range(layout.errors[group], layout.errors[group + 1])
        added = variance[group]
        for _ in range(100):  # Fisher scoring; with no known variances, one step is exact
            total = weights = 0.0
            for one in own:
                precision = 1 / (added + layout.known_variance[one])
                total += precision**2 * (residual[one] ** 2 - layout.known_variance[one])
                weights += precision**2
            before = added
            added = max(total / weights, layout.least_variance)
            if abs(added - before) <= 1e-10 * added:
                break
        variance[group] = added
        for one in own:
            weight[one] = 1 / (added + layout.known_variance[one])
            deviance += weight[one] * residual[one] ** 2 + math.log(2 * math.pi / weight[one])
    return deviance


@kernel
def densities(layout: Layout, catch: Floats, fits: Floats) -> Floats:
    """``density[fit, year, region]`` for the parameters that begin each row of `fits`."""
    path = np.zeros((len(catch) + 1, 2, COUNT + 1))
    found = np.full((len(fits), len(catch) + 1, 2), np.nan)
    for fit in range(len(fits)):
        if follow(layout, catch, fits[fit], path):
            for year in range(len(path)):
                for region in range(2):
                    found[fit, year, region] = seen(layout, path, year, float(region), VALUE)
    return found


@kernel
def misfit(layout: Layout, catch: Floats, logs: Floats, at: Floats) -> tuple[Floats, Floats, Floats]:
    """The residuals at the parameters `at`, their weights, and each group's added variance."""
    path = np.zeros((len(catch) + 1, 2, COUNT + 1))
    variance = np.full(len(layout.errors) - 1, 0.1)
    residual = np.zeros(len(logs))
    weight = np.full(len(logs), 1.0)
    follow(layout, catch, at, path)
    for _ in range(200):
        compare(layout, path, logs, weight, residual)
        reweigh(layout, residual, variance, weight)
    return residual, weight, variance
