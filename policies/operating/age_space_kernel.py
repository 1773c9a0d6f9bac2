"""One year of the age-and-space model, compiled.

The order of events is: count spawning biomass and lay the eggs; lose half a year's natural deaths; survey and
take the catch; lose the other half; move the survivors and age them; add the recruits from those eggs.

Fisheries are simulated side by side, `LANES` to a block. A slab holds a number for each cell and lane, with the
lanes innermost, so every loop runs over one long row whatever the grid's shape.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from policies.operating.life import beverton_holt
from policies.operating.movement import Movement, Slab, move
from sdp.compiled import inner, kernel
from sdp.types import Floats, Indices, ShortFloats

LANES = 16
SPAWNING, EXPLOITABLE, CATCH, EFFORT, CATCH_RATE, SURVEYED = range(6)
TOTALS = SURVEYED + 3  # a survey total for each stratum


class Biology(NamedTuple):
    """The model in the kernel's terms. Arrays by age repeat the plus group once, at the end."""

    survival: Slab  # [age]
    fished_loss: Slab  # [age]: survival times selectivity
    surveyed: Slab  # [age]
    surveyed_loss: Slab  # [age]: what a harvest fraction of 1 takes from that. Zero if the survey comes first
    spawning: Slab  # [age]
    exploitable: Slab  # [age]: selected weight at mid-year
    extinct: Slab  # [age]: fewer fish count as none, since numbers near underflow are very slow
    settlement: Slab
    per_unfished_eggs: Slab
    steepness: float
    pooled: bool
    larvae: Movement
    adults: Movement


class Stock(NamedTuple):
    """The state of every block. The eggs and the exploitable biomass are sums of the numbers."""

    numbers: Slab  # [block, age, slot]
    eggs: Slab  # [block, slot]
    exploitable: Slab  # [block, slot]
    catchability: Slab  # [block, slot], zero in a reserve
    work: Slab  # [4, slot]
    padded_larvae: Slab
    padded_adults: Slab


class Chance(NamedTuple):
    """This year's random draws."""

    replicate: Indices  # [fishery]
    recruitment: ShortFloats  # [replicate, cell]
    sampled: NDArray[np.int32]  # [replicate, sample] -> cell
    error: ShortFloats  # [replicate, sample]
    stratum: Indices  # [sample]


@kernel
def year(biology: Biology, stock: Stock, chance: Chance, setting: Floats, by_catch: bool, totals: Floats) -> None:
    """Fish at ``setting[fishery]``, an effort or a catch, move the stock a year on, and fill ``totals[kind, fishery]``."""
    harvest, recruits, surveyed, spare = stock.work[0], stock.work[1], stock.work[2], stock.work[3]
    lanes = np.empty((3, LANES))
    for block in range(len(stock.numbers)):
        own = slice(block * LANES, (block + 1) * LANES)
        numbers, eggs, exploitable = stock.numbers[block], stock.eggs[block], stock.exploitable[block]
        sums, replicate = totals[:, own], chance.replicate[own]
        _total(eggs, spare, sums[SPAWNING])
        _total(exploitable, spare, sums[EXPLOITABLE])
        _allocate(exploitable, stock.catchability[block], setting[own], by_catch, stock.work, lanes, sums)
        _recruit(biology, eggs, stock.padded_larvae, spare, lanes[0], recruits)
        for lane in range(LANES):
            noise = chance.recruitment[replicate[lane]]
            for cell in range(len(noise)):
                recruits[cell * LANES + lane] *= noise[cell]

        for slot in range(len(eggs)):
            eggs[slot] = exploitable[slot] = surveyed[slot] = 0
        oldest = len(numbers) - 2
        for age in range(oldest, -1, -1):
            _survive(biology, age, numbers[age], harvest, surveyed, spare if biology.adults.moves else numbers[age + 1])
            if biology.adults.moves:
                move(biology.adults, spare, stock.padded_adults, numbers[age + 1])
            _count(biology, age + 1, numbers[age + 1], eggs, exploitable)
        for slot in range(len(eggs)):
            numbers[oldest, slot] += numbers[oldest + 1, slot]
            numbers[0, slot] = recruits[slot]
        _count(biology, 0, recruits, eggs, exploitable)

        sums[SURVEYED:] = 0.0
        for lane in range(LANES):
            for sample, stratum in enumerate(chance.stratum):
                seen = surveyed[chance.sampled[replicate[lane], sample] * LANES + lane]
                sums[SURVEYED + stratum, lane] += seen * chance.error[replicate[lane], sample]


@inner
def _survive(biology: Biology, age: int, numbers: Slab, harvest: Slab, surveyed: Slab, survivors: Slab) -> None:
    survival, loss, extinct = biology.survival[age], biology.fished_loss[age], biology.extinct[age]
    seen, unseen, none = biology.surveyed[age], biology.surveyed_loss[age], extinct - extinct
    for slot in range(len(numbers)):
        fish, fraction = numbers[slot], harvest[slot]
        surveyed[slot] += fish * (seen - unseen * fraction)
        left = fish * (survival - loss * fraction)
        survivors[slot] = left if left > extinct else none


@inner
def _count(biology: Biology, age: int, numbers: Slab, eggs: Slab, exploitable: Slab) -> None:
    spawning, selected = biology.spawning[age], biology.exploitable[age]
    for slot in range(len(numbers)):
        fish = numbers[slot]
        eggs[slot] += spawning * fish
        exploitable[slot] += selected * fish


@inner
def _recruit(biology: Biology, eggs: Slab, padded: Slab, spare: Slab, by_lane: Floats, recruits: Slab) -> None:
    """The expected recruits in each cell."""
    if biology.pooled:
        _total(eggs, spare, by_lane)
        _to_cells(by_lane, spare)
    elif biology.larvae.moves:
        move(biology.larvae, eggs, padded, spare)
    landed = spare if biology.pooled or biology.larvae.moves else eggs
    for slot in range(len(recruits)):
        share = landed[slot] * biology.per_unfished_eggs[slot]
        recruits[slot] = biology.settlement[slot] * beverton_holt(share, biology.steepness)


@inner
def _allocate(
    exploitable: Slab, catchability: Slab, setting: Floats, by_catch: bool, work: Slab, lanes: Floats, sums: Floats
) -> None:
    """Put each cell's harvest fraction in ``work[0]``: effort follows the catch rates, and takes at most all.

    For a catch limit, Newton's method finds the effort. The catch is concave in it, so the steps never overshoot.
    """
    harvest, pull, spare = work[0], work[1], work[3]
    attraction, slope, effort, catch = lanes[0], lanes[1], sums[EFFORT], sums[CATCH]
    most = len(exploitable) / LANES  # enough to take an evenly spread stock at once
    for slot in range(len(pull)):
        pull[slot] = exploitable[slot] * catchability[slot]
    _total(pull, spare, attraction)
    for lane in range(LANES):
        attraction[lane] = 1 / attraction[lane] if attraction[lane] > 1e-30 else 0.0
    _to_cells(attraction, spare)
    for slot in range(len(pull)):
        pull[slot] *= spare[slot] * catchability[slot]  # the harvest fraction from one unit of effort
        spare[slot] = pull[slot] * exploitable[slot]
    _total(spare, spare, slope)
    for lane in range(LANES):
        effort[lane], catch[lane], sums[CATCH_RATE, lane] = 0.0 if by_catch else setting[lane], 0.0, slope[lane]

    for attempt in range(50):
        moved = False
        for lane in range(LANES if by_catch else 0):
            if catch[lane] < setting[lane] * (1 - 1e-6) and effort[lane] < most:
                effort[lane], moved = min(effort[lane] + (setting[lane] - catch[lane]) / slope[lane], most), True
        if attempt > 0 and not moved:
            break
        _to_cells(effort, harvest)
        for slot in range(len(pull)):
            harvest[slot] = min(harvest[slot] * pull[slot], np.float32(1))
            spare[slot] = harvest[slot] * exploitable[slot]
        _total(spare, spare, catch)
        if by_catch:
            for slot in range(len(pull)):
                spare[slot] = pull[slot] * exploitable[slot] * (harvest[slot] < 1)
            _total(spare, spare, slope)
    for lane in range(LANES):
        if effort[lane] > 0:
            sums[CATCH_RATE, lane] = catch[lane] / effort[lane]


@inner
def _total(slab: Slab, spare: Slab, by_lane: Floats) -> None:
    """Each lane's sum over the cells, by folding the slab in half again and again. `spare` may be `slab`."""
    size = len(slab)
    while size > LANES:
        half = size // (2 * LANES) * LANES
        upper = slab[size - half :]
        for slot in range(half):
            spare[slot] = slab[slot] + upper[slot]
        for slot in range(half, size - half):
            spare[slot] = slab[slot]
        slab, size = spare, size - half
    for lane in range(LANES):
        by_lane[lane] = slab[lane]


@inner
def _to_cells(by_lane: Floats, slab: Slab) -> None:
    """Give every cell its lane's number."""
    for lane in range(LANES):
        slab[lane] = by_lane[lane]
    done = LANES
    while done < len(slab):
        rest = slab[done : 2 * done]
        for slot in range(len(rest)):
            rest[slot] = slab[slot]
        done *= 2
