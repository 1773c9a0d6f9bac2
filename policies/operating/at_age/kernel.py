"""One year of a stock at age, compiled.

The order of events is: count the spawners and the survey's fish; spread the effort; lose fish to nature and the fleet
together, by Baranov's equation; age and move the survivors; add the recruits.

Fisheries are simulated side by side, `LANES` to a block, and every value here is one number for each lane. Numbers
are shares of the unfished recruits, and biomass is a share of the unfished spawning biomass.
"""

from typing import Any, NamedTuple

from policies.biology.movement import Movement, move
from policies.biology.recruitment import BEVERTON_HOLT, RICKER
from sdp.core.compiled import inner, kernel, step
from sdp.core.lanes import LANES, Slab, any_above, if_above, least, load, store, zeros
from sdp.core.types import Floats, ShortFloats

Lanes = Any

# Where each column begins, in a row of `Biology.by_age` and of `Biology.constants`.
MORTALITY, SELECTIVITY, SPAWNING, SELECTED, SURVEYED = range(0, 5 * LANES, LANES)
CURVE_A, CURVE_B, MOST_EFFORT = range(0, 3 * LANES, LANES)
SPAWNERS, EXPLOITABLE, EFFORT, CATCH_RATE, CATCH, OUTSIDE, INSIDE = range(7)
TOTALS = 7

_MOST_SETTING = 1e20  # within single precision
_EXTINCT = 1e-16  # fewer fish count as none, since numbers near underflow are very slow
_SETTLED = 1e-6  # the square of a step in F that leaves an error of a ten-millionth


class Biology(NamedTuple):
    """Block b has table b, in a cycle: there is one for all, or one for each."""

    by_age: Slab  # [table, age, column and lane]
    constants: Slab  # [table, column and lane]
    curve: int
    first_age: int


class Space(NamedTuple):
    """The grid. Its arrays have a number for each cell."""

    open: Slab
    settlement: Slab  # its share of the recruits
    per_unfished_eggs: Slab
    pooled: bool
    uniform: bool
    larvae: Movement
    adults: Movement


class Stock(NamedTuple):
    """The state of every block. A slot is a cell and a lane."""

    numbers: Slab  # [block, age, slot]
    eggs: Slab  # [block, year in a cycle, slot]: those that have yet to become recruits
    work: Slab  # [3, slot]


class Today(NamedTuple):
    """What is given for one year. The replicate varies fastest among the fisheries."""

    year: int
    mortality: float  # the factor on natural mortality
    growth: float  # and on the weights
    unit: Floats  # [fishery]: the biomass that counts as 1 here
    setting: Floats  # [fishery]
    by_catch: bool
    recruitment: ShortFloats  # [one or each cell, replicate]
    counts: Floats  # [area, replicate]: the index of a unit of biomass


class Rows(NamedTuple):
    """Rows by fishery, padded to whole blocks, in the kernel's units and precision."""

    setting: Slab
    deviations: Slab  # [one or each cell, fishery], of recruitment
    totals: Slab  # [kind, fishery]
    caught: Slab  # [age, fishery], for each unit of effort; it has no ages unless they are wanted


@kernel
def year(biology: Biology, space: Space, stock: Stock, today: Today, rows: Rows, found: Floats) -> None:
    """Move a year on. Fills ``found[kind, fishery]``, in the user's units."""
    _take_in(today, rows)
    _year(biology, space, stock, today, rows)
    _give_out(today, rows.totals, found)


@kernel
def catch_at(biology: Biology, numbers: Slab, mortality: float, ones: Slab, effort: Slab, catch: Slab) -> None:
    """The `catch` that each fishery's `effort` would take from ``numbers[block, age, lane]``."""
    for block in range(len(numbers)):
        own = load(effort, block * LANES)
        rate, _ = _catch_rate(biology.by_age[block % len(biology.by_age)], numbers[block], ones, mortality, own)
        store(catch, block * LANES, own * rate)


@kernel
def weigh(by_age: Slab, numbers: Slab, column: int, biomass: Slab) -> None:
    """Fill ``biomass[cell, fishery]`` with the sum over ages of the numbers times a `column`."""
    for block in range(len(numbers)):
        for cell in range(len(biomass)):
            store(biomass[cell], block * LANES, _sum(by_age[block % len(by_age)], numbers[block], cell, column))


@step
def _take_in(today: Today, rows: Rows) -> None:
    setting = today.setting
    for fishery in range(len(setting)):
        rows.setting[fishery] = min(setting[fishery] / (today.unit[fishery] if today.by_catch else 1.0), _MOST_SETTING)
    for cell in range(len(rows.deviations)):
        drawn = today.recruitment[cell]
        for first in range(0, len(setting), len(drawn)):
            copy = rows.deviations[cell, first:]
            for replicate in range(len(drawn)):
                copy[replicate] = drawn[replicate]


@step
def _give_out(today: Today, totals: Slab, found: Floats) -> None:
    count = len(today.unit)
    for kind in (SPAWNERS, EXPLOITABLE, CATCH_RATE):
        for fishery in range(count):
            found[kind, fishery] = today.unit[fishery] * totals[kind, fishery]
    for fishery in range(count):
        found[EFFORT, fishery] = totals[EFFORT, fishery]
        found[CATCH, fishery] = totals[EFFORT, fishery] * found[CATCH_RATE, fishery]
    for area in range(len(today.counts)):
        counts = today.counts[area]
        for first in range(0, count, len(counts)):
            unit = today.unit[first:]
            biomass = totals[OUTSIDE + area, first:]
            index = found[OUTSIDE + area, first:]
            for replicate in range(len(counts)):
                index[replicate] = unit[replicate] * biomass[replicate] * counts[replicate]


@step
def _year(biology: Biology, space: Space, stock: Stock, today: Today, rows: Rows) -> None:
    share = stock.work[0]
    totals = rows.totals
    for block in range(len(stock.numbers)):
        at = block * LANES
        by_age = biology.by_age[block % len(biology.by_age)]
        constants = biology.constants[block % len(biology.by_age)]
        numbers = stock.numbers[block]
        eggs = stock.eggs[block]
        _count(by_age, numbers, space, today.growth, eggs[today.year % len(eggs)], totals, at)
        _spread_effort(by_age, numbers, space, share)
        most = load(constants, MOST_EFFORT)
        effort = load(rows.setting, at)
        if today.by_catch:
            effort = _effort_for(by_age, numbers, share, today.mortality, effort, load(totals[EFFORT], at), most)
        effort = least(effort, most)
        store(totals[EFFORT], at, effort)
        _fish(by_age, numbers, share, today.mortality, effort, totals, rows.caught, at)
        if space.adults.moves:
            for age in range(1, len(numbers)):
                move(space.adults, numbers[age], stock.work[2])
        parents = eggs[(today.year + 1) % len(eggs)]
        if biology.first_age == 0:
            for cell in range(len(space.open)):
                store(parents, cell * LANES, today.growth * _sum(by_age, numbers, cell, SPAWNING))
        _recruit(biology.curve, constants, space, parents, stock.work[2], rows.deviations, at, numbers[0])


@inner
def _sum(by_age: Slab, numbers: Slab, cell: int, column: int) -> Lanes:
    total = zeros(numbers)
    for age in range(len(numbers)):
        total += load(by_age[age], column) * load(numbers[age], cell * LANES)
    return total


@inner
def _count(by_age: Slab, numbers: Slab, space: Space, growth: float, eggs: Slab, totals: Slab, at: int) -> None:
    spawners = zeros(numbers)
    outside = zeros(numbers)
    inside = zeros(numbers)
    for cell in range(len(space.open)):
        own = _sum(by_age, numbers, cell, SPAWNING)
        store(eggs, cell * LANES, growth * own)
        spawners += own
        seen = _sum(by_age, numbers, cell, SURVEYED)
        outside += space.open[cell] * seen
        inside += (1 - space.open[cell]) * seen
    store(totals[SPAWNERS], at, spawners)
    store(totals[OUTSIDE], at, outside)
    store(totals[INSIDE], at, inside)


@inner
def _spread_effort(by_age: Slab, numbers: Slab, space: Space, share: Slab) -> None:
    """Each cell's F from an effort of 1, which has a mean of 1. An even spread is there from the start."""
    if space.uniform:
        return
    total = zeros(numbers)
    for cell in range(len(space.open)):
        pull = space.open[cell] * (_sum(by_age, numbers, cell, SELECTED) + 1e-25)
        store(share, cell * LANES, pull)
        total += pull
    for cell in range(len(space.open)):
        store(share, cell * LANES, load(share, cell * LANES) * len(space.open) / total)


@inner
def _deaths(rate: Lanes) -> Lanes:
    """1 - exp(-rate), to within 1e-7: a series for an eighth of the rate, which is then doubled three times."""
    x = least(rate, 17.0) * 0.125
    dead = x * (1 + x * (-1 / 2 + x * (1 / 6 + x * (-1 / 24 + x * (1 / 120 + x * (-1 / 720 + x * (1 / 5040)))))))
    dead *= 2 - dead
    dead *= 2 - dead
    return dead * (2 - dead)


@inner
def _catch_rate(by_age: Slab, numbers: Slab, share: Slab, mortality: float, effort: Lanes) -> tuple[Lanes, Lanes]:
    """The catch for each unit of `effort`, and how fast that falls as the effort rises."""
    rate = zeros(numbers)
    fall = zeros(numbers)
    for slot in range(0, len(share), LANES):
        own = load(share, slot)
        for age in range(len(numbers)):
            selectivity = own * load(by_age[age], SELECTIVITY)
            total = mortality * load(by_age[age], MORTALITY) + selectivity * effort
            dead = _deaths(total)
            lifetime = 1 / total
            open_to = own * load(by_age[age], SELECTED) * load(numbers[age], slot) * lifetime
            rate += open_to * dead
            fall += open_to * selectivity * (dead * lifetime + dead - 1)
    return rate, fall


@inner
def _effort_for(
    by_age: Slab, numbers: Slab, share: Slab, mortality: float, catch: Lanes, effort: Lanes, most: Lanes
) -> Lanes:
    """The effort that takes `catch`, or the `most`, from last year's `effort`.

    It solves effort = catch / rate. The inverse of the rate is nearly a line, so that two of Newton's steps on it
    are usually enough. A lane that has settled is left alone, so its answer does not depend on its neighbours.
    """
    moved = zeros(numbers) + 1
    for _ in range(40):
        rate, fall = _catch_rate(by_age, numbers, share, mortality, effort)
        rate += 1e-30
        bend = fall / rate
        room = rate - catch * bend
        better = if_above(room, 0, least(catch * (1 - effort * bend) / room, most), most)
        better = if_above(moved, _SETTLED, if_above(better, 0, better, 0), effort)
        moved = (better - effort) * (better - effort)
        effort = better
        if not any_above(moved, _SETTLED):
            break
    return effort


@inner
def _fish(
    by_age: Slab, numbers: Slab, share: Slab, mortality: float, effort: Lanes, totals: Slab, caught: Slab, at: int
) -> None:
    """Take all ages through the year, and make them a year older. The exploitable biomass is the year's mean."""
    rate = zeros(numbers)
    exploitable = zeros(numbers)
    oldest = len(numbers) - 1
    for slot in range(0, len(share), LANES):
        own = load(share, slot)
        arriving = zeros(numbers)
        for age in range(len(numbers)):
            fish = load(numbers[age], slot)
            selectivity = own * load(by_age[age], SELECTIVITY)
            total = mortality * load(by_age[age], MORTALITY) + selectivity * effort
            dead = fish * _deaths(total)
            mean = dead / total
            biomass = mean * load(by_age[age], SELECTED)
            exploitable += biomass
            rate += own * biomass
            if len(caught):
                store(caught[age], at, load(caught[age], at) + selectivity * mean)
            store(numbers[age], slot, arriving)
            left = fish - dead
            arriving = if_above(left, _EXTINCT, left, 0)
        store(numbers[oldest], slot, load(numbers[oldest], slot) + arriving)
    store(totals[EXPLOITABLE], at, exploitable)
    store(totals[CATCH_RATE], at, rate)


@inner
def _recruit(
    curve: int, constants: Slab, space: Space, eggs: Slab, spare: Slab, deviations: Slab, at: int, recruits: Slab
) -> None:
    """The recruits in each cell. The eggs are used up."""
    pool = zeros(eggs)
    if space.pooled:
        for slot in range(0, len(eggs), LANES):
            pool += load(eggs, slot)
    elif space.larvae.moves:
        move(space.larvae, eggs, spare)
    a = load(constants, CURVE_A)
    b = load(constants, CURVE_B)
    for cell in range(len(space.open)):
        spawners = pool if space.pooled else space.per_unfished_eggs[cell] * load(eggs, cell * LANES)
        if curve == BEVERTON_HOLT:
            expected = spawners / (a + b * spawners + 1e-30)
        elif curve == RICKER:
            root = 1 - _deaths(0.25 * b * spawners)  # a small survival keeps its digits as a fourth power
            expected = a * spawners * (root * root) * (root * root)
        else:
            expected = least(a * spawners, b)
        deviation = load(deviations[min(cell, len(deviations) - 1)], at)
        store(recruits, cell * LANES, space.settlement[cell] * expected * deviation)
