"""The catch-at-age model's dynamics and their exact gradient, compiled.

A year is that of the age-and-space model: count the spawners; lose half the natural deaths; take the catch, which is
known; lose the other half; move and age; add the recruits. The gradient is found backwards: each `_back` function
undoes its namesake, and ``d.x`` is the objective's derivative by ``x``.

The parameters are: log R0; each gear's age at 50% selectivity, and the log of the years from there to 95%; the logits
of the recruits' shares, against the first area; the logits of moving, against staying; log M at the oldest age, and
the logit of the harvest rate before the record over `MOST_HARVEST`, if they are estimated; and the recruitment
deviations up to the year after the last.
"""

import math
from typing import NamedTuple

import numpy as np

from policies.biology.life import beverton_holt
from sdp.core.compiled import add, dot, inner, kernel, step
from sdp.core.types import Floats, Indices

MOST_HARVEST = 0.9  # beyond this share of the selected fish, the rate bends towards 0.99 and the shortfall costs
_BEND = 0.09
_SHORTFALL = 500.0
_LOG_19 = math.log(19)


class Setting(NamedTuple):
    """The model and the data. Gear 0 is the fishery's."""

    catch: Floats  # [year, area]
    spawning: Floats  # [age]
    weight: Floats  # [age]
    steepness: float
    mortality: float  # 0 if it is estimated
    thinning: Floats  # [age]: the survival of half a year, over that of the oldest age
    before: int  # years that lead up to the record, at a steady harvest rate in the areas that are fished in its first
    rate_before: float  # negative if it is estimated
    gears: int
    adjustment: Floats  # [deviation]: what is taken from it to keep the mean
    seen: Indices  # [observation, column]: first the indices, then the age samples
    logs: Floats  # [index value]
    precision: Floats  # [index value]
    counts: Floats  # [sample, bin]: the effective number of fish
    first_age: int
    prior_mean: Floats  # [parameter]
    prior_precision: Floats


class Stock(NamedTuple):
    """What the parameters lead to."""

    numbers: Floats  # [year, area, age]
    harvest: Floats  # [year, area]
    selectivity: Floats  # [gear, age]
    shares: Floats  # [area]
    moves: Floats  # [to, from]
    scalars: Floats  # survival, R0 and the unfished spawning biomass
    spare: Floats  # [area, age], and there are no fewer ages than areas


@kernel
def new_stock(setting: Setting) -> Stock:
    """Room for a stock, or for the derivatives by one."""
    years, areas = setting.catch.shape
    ages = len(setting.weight)
    numbers = np.zeros((years + 1, areas, ages))
    harvest = np.zeros((years, areas))
    gears = np.zeros((setting.gears, ages))
    return Stock(
        numbers, harvest, gears, np.zeros(areas), np.zeros((areas, areas)), np.zeros(3), np.zeros((areas, ages))
    )


@kernel
def project(setting: Setting, at: Floats, stock: Stock) -> float:
    """Fill `stock` from the parameters `at`, and return the cost of any catch that it could not give."""
    _unpack(setting, at, stock)
    _start(setting, stock)
    cost = 0.0
    areas = len(stock.shares)
    oldest = len(setting.weight) - 1
    for year in range(len(setting.catch)):
        now = stock.numbers[year]
        after = stock.numbers[year + 1]
        for area in range(areas):
            wanted = setting.catch[year, area] / _exploitable(setting, stock, now[area])
            if year < setting.before and setting.catch[setting.before, area]:
                wanted = setting.rate_before
                if wanted < 0:
                    wanted = MOST_HARVEST / (1 + math.exp(min(-at[-1 - len(setting.adjustment)], 300.0)))
            stock.harvest[year, area] = rate = _bent(wanted)
            cost += _SHORTFALL * math.log(wanted / rate) ** 2 if wanted > MOST_HARVEST else 0.0
        _survive(setting, stock, year)
        recruits = (
            stock.scalars[1]
            * beverton_holt(_depletion(setting, stock, year), setting.steepness)
            * _deviation_factor(setting, at, year)
        )
        for to in range(areas):
            older = after[to, 1:]
            for age in range(oldest):
                older[age] = 0.0
            for area in range(areas):
                add(older, stock.moves[to, area], stock.spare[area])
            after[to, 0] = recruits * stock.shares[to]
    return cost


@step
def project_back(setting: Setting, at: Floats, stock: Stock, d: Stock, gradient: Floats) -> None:
    """Add to `gradient` what follows from the derivatives `d` by the numbers, harvest rates and selectivities."""
    for year in range(len(setting.catch) - 1, -1, -1):
        _year_back(setting, at, stock, d, year, gradient)
    _start_back(setting, stock, d)
    _unpack_back(setting, at, stock, d, gradient)


@step
def _unpack(setting: Setting, at: Floats, stock: Stock) -> None:
    areas = len(stock.shares)
    place = 1 + 2 * setting.gears
    for gear in range(setting.gears):
        slope = _LOG_19 * math.exp(-at[2 + 2 * gear])
        for age in range(len(setting.weight)):
            stock.selectivity[gear, age] = 1 / (1 + math.exp(min(slope * (at[1 + 2 * gear] - age), 300.0)))
    _softmax(at[place:], 0, stock.shares)
    for area in range(areas):
        _softmax(at[place + (area + 1) * (areas - 1) :], area, stock.spare[0, :areas])
        for to in range(areas):
            stock.moves[to, area] = stock.spare[0, to]
    stock.scalars[0] = math.exp(-(setting.mortality or math.exp(at[place + areas**2 - 1])))
    stock.scalars[1] = math.exp(at[0])


@step
def _unpack_back(setting: Setting, at: Floats, stock: Stock, d: Stock, gradient: Floats) -> None:
    areas = len(stock.shares)
    place = 1 + 2 * setting.gears
    for gear in range(setting.gears):
        slope = _LOG_19 * math.exp(-at[2 + 2 * gear])
        for age in range(len(setting.weight)):
            by_age = (
                d.selectivity[gear, age] * stock.selectivity[gear, age] * (1 - stock.selectivity[gear, age]) * slope
            )
            gradient[1 + 2 * gear] -= by_age
            gradient[2 + 2 * gear] -= by_age * (age - at[1 + 2 * gear])
    _softmax_back(stock.shares, d.shares, 0, gradient[place:])
    for area in range(areas):
        for to in range(areas):
            stock.spare[0, to] = stock.moves[to, area]
            d.spare[0, to] = d.moves[to, area]
        _softmax_back(stock.spare[0, :areas], d.spare[0], area, gradient[place + (area + 1) * (areas - 1) :])
    if not setting.mortality:
        gradient[place + areas**2 - 1] += d.scalars[0] * stock.scalars[0] * math.log(stock.scalars[0])
    gradient[0] += d.scalars[1] * stock.scalars[1]


@step
def _softmax(logits: Floats, base: int, shares: Floats) -> None:
    total = 0.0
    for place in range(len(shares)):
        shares[place] = 1.0 if place == base else math.exp(min(logits[place - (place > base)], 300.0))
        total += shares[place]
    for place in range(len(shares)):
        shares[place] /= total


@step
def _softmax_back(shares: Floats, d_shares: Floats, base: int, d_logits: Floats) -> None:
    mean = dot(shares, d_shares)
    for place in range(len(shares)):
        if place != base:
            d_logits[place - (place > base)] += shares[place] * (d_shares[place] - mean)


@step
def _start(setting: Setting, stock: Stock) -> None:
    """The unfished equilibrium. The plus group is summed until a further year adds nothing."""
    numbers = stock.numbers[0]
    survival = stock.scalars[0]
    areas = len(stock.shares)
    oldest = len(setting.weight) - 1
    for area in range(areas):
        numbers[area, 0] = stock.scalars[1] * stock.shares[area]
        numbers[area, oldest] = 0.0
    for turn in range(oldest + _endless(survival)):
        age = min(turn, oldest - 1)
        for area in range(areas):
            plus = numbers[area, oldest] if age == oldest - 1 else 0.0
            stock.spare[area, 0] = survival * (setting.thinning[age] ** 2 * numbers[area, age] + plus)
        for to in range(areas):
            numbers[to, age + 1] = 0.0
            for area in range(areas):
                numbers[to, age + 1] += stock.moves[to, area] * stock.spare[area, 0]
    stock.scalars[2] = 1.0
    stock.scalars[2] = _depletion(setting, stock, 0)


@step
def _start_back(setting: Setting, stock: Stock, d: Stock) -> None:
    numbers = stock.numbers[0]
    survival = stock.scalars[0]
    areas = len(stock.shares)
    oldest = len(setting.weight) - 1
    for area in range(areas):
        add(d.numbers[0, area], d.scalars[2], setting.spawning)
        d.spare[area, 0] = d.numbers[0, area, oldest]
    for _ in range(_endless(survival)):
        for area in range(areas):
            d.numbers[0, area, oldest] = d.spare[area, 0] + survival * _drawn(stock, d.numbers[0], area, oldest)
    for age in range(oldest - 1, -1, -1):
        for area in range(areas):
            plus = numbers[area, oldest] if age == oldest - 1 else 0.0
            before = setting.thinning[age] ** 2 * numbers[area, age] + plus
            onward = _drawn(stock, d.numbers[0], area, age + 1)
            d.numbers[0, area, age] += survival * setting.thinning[age] ** 2 * onward
            d.scalars[0] += before * onward
            for to in range(areas):
                d.moves[to, area] += survival * before * d.numbers[0, to, age + 1]
    for area in range(areas):
        d.scalars[1] += stock.shares[area] * d.numbers[0, area, 0]
        d.shares[area] += stock.scalars[1] * d.numbers[0, area, 0]


@step
def _endless(survival: float) -> int:
    return int(37 / max(-math.log(survival), 1e-3)) + 1


@inner
def _drawn(stock: Stock, d_numbers: Floats, area: int, age: int) -> float:
    """The derivative by a fish that leaves `area` and reaches `age`."""
    total = 0.0
    for to in range(len(stock.shares)):
        total += stock.moves[to, area] * d_numbers[to, age]
    return total


@inner
def _survive(setting: Setting, stock: Stock, year: int) -> None:
    """Put the survivors in `spare`, with the plus group added to the age before it."""
    for area in range(len(stock.shares)):
        left = stock.spare[area]
        now = stock.numbers[year, area]
        for age in range(len(left)):
            survival = stock.scalars[0] * setting.thinning[age] ** 2
            left[age] = now[age] * survival * (1 - stock.harvest[year, area] * stock.selectivity[0, age])
        left[-2] += left[-1]


@step
def _year_back(setting: Setting, at: Floats, stock: Stock, d: Stock, year: int, gradient: Floats) -> None:
    areas = len(stock.shares)
    ages = len(setting.weight)
    survival = stock.scalars[0]
    selectivity = stock.selectivity[0]
    depletion = _depletion(setting, stock, year)
    h = setting.steepness
    by_recruits = 0.0
    recruits = stock.scalars[1] * beverton_holt(depletion, h) * _deviation_factor(setting, at, year)
    for to in range(areas):
        by_recruits += recruits * stock.shares[to] * d.numbers[year + 1, to, 0]  # by their log
        d.shares[to] += recruits * d.numbers[year + 1, to, 0]
    d.scalars[1] += by_recruits / stock.scalars[1]
    ahead = len(setting.catch) - year
    if ahead <= len(setting.adjustment):
        gradient[-ahead] += by_recruits
    by_spawning = by_recruits * (1 - h) / (depletion * (1 - h + (5 * h - 1) * depletion) * stock.scalars[2])
    d.scalars[2] -= by_spawning * depletion
    _survive(setting, stock, year)
    for area in range(areas):
        now = stock.numbers[year, area]
        by_left = d.spare[area]
        rate = stock.harvest[year, area]
        for age in range(ages):
            by_left[age] = 0.0
        for to in range(areas):
            d.moves[to, area] += dot(d.numbers[year + 1, to, 1:], stock.spare[area])
            add(by_left[:-1], stock.moves[to, area], d.numbers[year + 1, to, 1:])
        d.scalars[0] += dot(by_left[:-1], stock.spare[area]) / survival
        by_left[-1] = by_left[-2]
        lost = stock.spare[area]
        for age in range(ages):
            by_left[age] *= setting.thinning[age] ** 2
            lost[age] = by_left[age] * now[age] * survival
        exploitable = _exploitable(setting, stock, now)
        wanted = setting.catch[year, area] / exploitable
        by_rate = d.harvest[year, area] - dot(lost, selectivity)
        by_log = by_rate * wanted
        if year < setting.before and setting.rate_before < 0:
            gradient[-1 - len(setting.adjustment)] += by_rate * rate * (1 - rate / MOST_HARVEST)
        if wanted > MOST_HARVEST:
            cost = 2 * _SHORTFALL * math.log(wanted / rate)
            by_log = cost + (by_rate - cost / rate) * wanted * (1 - ((rate - MOST_HARVEST) / _BEND) ** 2)
        d.scalars[0] -= 0.5 * by_log / survival
        by_selected = -by_log * math.sqrt(survival) / exploitable
        d_now = d.numbers[year, area]
        for age in range(ages):
            d_now[age] += by_left[age] * survival * (1 - rate * selectivity[age]) + by_spawning * setting.spawning[age]
            weight = setting.weight[age] * setting.thinning[age]
            d_now[age] += by_selected * selectivity[age] * weight
            d.selectivity[0, age] += by_selected * now[age] * weight - lost[age] * rate


@inner
def _exploitable(setting: Setting, stock: Stock, numbers: Floats) -> float:
    total = 1e-300
    for age in range(len(numbers)):
        total += numbers[age] * stock.selectivity[0, age] * (setting.weight[age] * setting.thinning[age])
    return math.sqrt(stock.scalars[0]) * total


@inner
def _bent(wanted: float) -> float:
    return wanted if wanted <= MOST_HARVEST else MOST_HARVEST + _BEND * math.tanh((wanted - MOST_HARVEST) / _BEND)


@inner
def _depletion(setting: Setting, stock: Stock, year: int) -> float:
    total = 0.0
    for area in range(len(stock.shares)):
        total += dot(setting.spawning, stock.numbers[year, area])
    return total / stock.scalars[2]


@inner
def _deviation_factor(setting: Setting, at: Floats, year: int) -> float:
    """The deviation's factor for the recruits that `year` spawns."""
    ahead = len(setting.catch) - year
    return math.exp(at[-ahead] - setting.adjustment[-ahead]) if ahead <= len(setting.adjustment) else 1.0
