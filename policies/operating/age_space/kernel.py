"""One year of the age-and-space model, compiled.

The order of events is: count spawning biomass and lay the eggs; lose half a year's natural deaths; survey and
take the catch; lose the other half; move the survivors and age them; add the recruits from those eggs.

Fisheries are simulated side by side, `LANES` to a block. A slab holds a number for each cell and lane, with the
lanes innermost, so every loop runs over one long row whatever the grid's shape.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from policies.biology.life import beverton_holt
from policies.biology.movement import Movement, move
from sdp.core.compiled import inner, kernel
from sdp.core.lanes import LANES, Slab
from sdp.core.types import Floats, Indices, ShortFloats

_EXTINCT = np.float32(1e-16)  # fewer fish count as none, since numbers near underflow are very slow
_NONE = np.float32(0)
SPAWNING, EXPLOITABLE, CATCH, EFFORT, CATCH_RATE, SURVEYED = range(6)
TOTALS = SURVEYED + 3  # a survey total for each stratum
AGES_A_PASS = 4

# The columns of `Biology.by_age`. A loss is what a harvest fraction of 1 takes from the column before it.
SURVIVAL, SURVIVAL_LOSS, SEEN, SEEN_LOSS, EGGS, SELECTED_WEIGHT = range(6)

_Four = tuple[float, float, float, float]


class Biology(NamedTuple):
    """The model in the kernel's terms."""

    by_age: Slab  # [age, column], with rows past the plus group to fill the last pass
    plus_group: int
    settlement: Slab
    per_unfished_eggs: Slab
    steepness: float
    pooled: bool
    uniform: bool  # whether effort is even over the open cells, and does not follow the fish
    larvae: Movement
    adults: Movement


class Stock(NamedTuple):
    """The state of every block. The eggs and the exploitable biomass are sums of the numbers."""

    numbers: Slab  # [block, age, slot]
    eggs: Slab  # [block, slot]
    exploitable: Slab  # [block, slot]
    catchability: Slab  # [block, slot], zero in a reserve
    work: Slab  # [4, slot]


class YearDraws(NamedTuple):
    """This year's random draws."""

    replicate: Indices  # [fishery]
    recruitment: ShortFloats  # [replicate, cell]
    sampled: NDArray[np.int32]  # [replicate, sample] -> cell
    error: ShortFloats  # [replicate, sample]
    stratum: Indices  # [sample]


@kernel
def year(biology: Biology, stock: Stock, draws: YearDraws, setting: Floats, by_catch: bool, totals: Floats) -> None:
    """Fish at ``setting[fishery]``, an effort or a catch, and move a year on. Fills ``totals[kind, fishery]``."""
    lanes = np.empty((2, LANES))
    sums = np.empty((TOTALS, LANES))
    harvest = stock.work[0]
    recruits = stock.work[1]
    surveyed = stock.work[2]
    spare = stock.work[3]
    for block in range(len(stock.numbers)):
        own = slice(block * LANES, (block + 1) * LANES)
        eggs = stock.eggs[block]
        exploitable = stock.exploitable[block]
        _total(eggs, spare, sums[SPAWNING])
        _total(exploitable, spare, sums[EXPLOITABLE])
        _attract(biology.uniform, exploitable, stock.catchability[block], recruits)
        _allocate(exploitable, stock.catchability[block], setting[own], by_catch, stock.work, lanes, sums)
        _recruit(biology, eggs, spare, lanes[0], recruits)
        _apply_deviations(draws.recruitment, draws.replicate[own], recruits)
        _grow_older(biology, stock.numbers[block], harvest, spare, surveyed, eggs, exploitable)
        _settle(biology.by_age[0], recruits, stock.numbers[block, 0], eggs, exploitable)
        _sample(draws, draws.replicate[own], surveyed, sums[SURVEYED:])
        for kind in range(TOTALS):
            for lane in range(LANES):
                totals[kind, block * LANES + lane] = sums[kind, lane]


@inner
def _apply_deviations(deviations: ShortFloats, replicate: Indices, recruits: Slab) -> None:
    for cell in range(deviations.shape[1]):
        for lane in range(LANES):
            recruits[np.uint64(cell * LANES + lane)] *= deviations[np.uint64(replicate[lane]), cell]


@inner
def _grow_older(
    biology: Biology, numbers: Slab, harvest: Slab, spare: Slab, surveyed: Slab, eggs: Slab, exploitable: Slab
) -> None:
    """Take all ages through the year, and sum the survey's fish and the survivors afresh."""
    for sums in (surveyed, eggs, exploitable):
        for slot in range(len(sums)):
            sums[slot] = 0
    for age in range(len(numbers) - 1 - AGES_A_PASS, -1, -AGES_A_PASS):
        _survive(biology.by_age[age:], numbers[age:], harvest, surveyed, eggs, exploitable)
    oldest = numbers[biology.plus_group]
    older = numbers[biology.plus_group + 1]
    for slot in range(len(oldest)):
        oldest[slot] += older[slot]
    if biology.adults.moves:  # all ages move alike, so their sums move as they do
        for age in range(1, biology.plus_group + 1):
            move(biology.adults, numbers[age], spare)
        for sums in (eggs, exploitable):
            move(biology.adults, sums, spare)


@inner
def _settle(at_age: Slab, recruits: Slab, youngest: Slab, eggs: Slab, exploitable: Slab) -> None:
    spawning = at_age[EGGS]
    selected = at_age[SELECTED_WEIGHT]
    for slot in range(len(recruits)):
        fish = youngest[slot] = _alive(recruits[slot])
        eggs[slot] += spawning * fish
        exploitable[slot] += selected * fish


@inner
def _sample(draws: YearDraws, replicate: Indices, surveyed: Slab, counts: Floats) -> None:
    """Fill ``counts[stratum, lane]``."""
    for stratum in range(len(counts)):
        for lane in range(LANES):
            counts[stratum, lane] = 0.0
    for sample, stratum in enumerate(draws.stratum):
        for lane in range(LANES):
            own = np.uint64(replicate[lane])
            seen = surveyed[np.uint64(draws.sampled[own, sample] * LANES + lane)]
            counts[np.uint64(stratum), lane] += max(seen, _NONE) * draws.error[own, sample]


@inner
def _survive(by_age: Slab, numbers: Slab, harvest: Slab, surveyed: Slab, eggs: Slab, exploitable: Slab) -> None:
    """Survey, thin and age the first four ages, and add them to next year's sums.

    Memory sets the pace here, and taking four at a time spares three passes over the sums.
    """
    first = numbers[0]
    second = numbers[1]
    third = numbers[2]
    fourth = numbers[3]
    fifth = numbers[4]
    seen = _four(by_age, 0, SEEN)
    seen_loss = _four(by_age, 0, SEEN_LOSS)
    survival = _four(by_age, 0, SURVIVAL)
    loss = _four(by_age, 0, SURVIVAL_LOSS)
    spawning = _four(by_age, 1, EGGS)
    selected = _four(by_age, 1, SELECTED_WEIGHT)
    for slot in range(len(harvest)):
        fish = (first[slot], second[slot], third[slot], fourth[slot])
        fraction = harvest[slot]
        surveyed[slot] += _dot(seen, fish) - fraction * _dot(seen_loss, fish)
        left = (
            _alive(fish[0] * (survival[0] - loss[0] * fraction)),
            _alive(fish[1] * (survival[1] - loss[1] * fraction)),
            _alive(fish[2] * (survival[2] - loss[2] * fraction)),
            _alive(fish[3] * (survival[3] - loss[3] * fraction)),
        )
        second[slot], third[slot], fourth[slot], fifth[slot] = left
        eggs[slot] += _dot(spawning, left)
        exploitable[slot] += _dot(selected, left)


@inner
def _four(by_age: Slab, age: int, column: int) -> _Four:
    return by_age[age, column], by_age[age + 1, column], by_age[age + 2, column], by_age[age + 3, column]


@inner
def _dot(left: _Four, right: _Four) -> float:
    return left[0] * right[0] + left[1] * right[1] + left[2] * right[2] + left[3] * right[3]


@inner
def _alive(fish: Any) -> Any:
    return fish if fish > _EXTINCT else _NONE


@inner
def _recruit(biology: Biology, eggs: Slab, spare: Slab, by_lane: Floats, recruits: Slab) -> None:
    """The expected recruits in each cell. The eggs are used up."""
    if biology.pooled:
        _fold(eggs, by_lane)
        _to_cells(by_lane, eggs)
    elif biology.larvae.moves:
        move(biology.larvae, eggs, spare)
    steepness = biology.steepness
    settlement = biology.settlement
    per_unfished = biology.per_unfished_eggs
    for slot in range(len(recruits)):
        recruits[slot] = settlement[slot] * beverton_holt(eggs[slot] * per_unfished[slot], steepness)


@inner
def _attract(uniform: bool, exploitable: Slab, catchability: Slab, pull: Slab) -> None:
    for slot in range(len(pull)):
        pull[slot] = np.float32(catchability[slot] > 0) if uniform else exploitable[slot] * catchability[slot]


@inner
def _allocate(
    exploitable: Slab, catchability: Slab, setting: Floats, by_catch: bool, work: Slab, lanes: Floats, sums: Floats
) -> None:
    """Put each cell's harvest fraction in ``work[0]``: effort follows the pull in ``work[1]``, and takes at most all.

    For a catch limit, Newton's method finds the effort. The catch is concave in it, so the steps never overshoot.
    """
    harvest = work[0]
    pull = work[1]
    spare = work[3]
    attraction = lanes[0]
    slope = lanes[1]
    effort = sums[EFFORT]
    catch = sums[CATCH]
    most = len(exploitable) / LANES  # enough to take an evenly spread stock at once
    _total(pull, spare, attraction)
    for lane in range(LANES):
        attraction[lane] = 1 / attraction[lane] if attraction[lane] > 1e-30 else 0.0
    _to_cells(attraction, spare)
    for slot in range(len(pull)):
        pull[slot] *= spare[slot] * catchability[slot]  # the harvest fraction from one unit of effort
        spare[slot] = pull[slot] * exploitable[slot]
    _fold(spare, slope)
    for lane in range(LANES):
        effort[lane] = 0.0 if by_catch else setting[lane]
        catch[lane] = 0.0
        sums[CATCH_RATE, lane] = slope[lane]

    for attempt in range(50):
        moved = False
        for lane in range(LANES if by_catch else 0):
            if catch[lane] < setting[lane] * (1 - 1e-6) and effort[lane] < most:
                effort[lane] = min(effort[lane] + (setting[lane] - catch[lane]) / slope[lane], most)
                moved = True
        if attempt > 0 and not moved:
            break
        _to_cells(effort, harvest)
        for slot in range(len(pull)):
            harvest[slot] = min(harvest[slot] * pull[slot], np.float32(1))
            spare[slot] = harvest[slot] * exploitable[slot]
        _fold(spare, catch)
        if by_catch:
            for slot in range(len(pull)):
                spare[slot] = pull[slot] * exploitable[slot] * (harvest[slot] < 1)
            _fold(spare, slope)
    for lane in range(LANES):
        if effort[lane] > 0:
            sums[CATCH_RATE, lane] = catch[lane] / effort[lane]


@inner
def _total(slab: Slab, spare: Slab, by_lane: Floats) -> None:
    """Each lane's sum over the cells."""
    for slot in range(len(slab)):
        spare[slot] = slab[slot]
    _fold(spare, by_lane)


@inner
def _fold(slab: Slab, by_lane: Floats) -> None:
    """The same, by folding the slab in half again and again, which uses it up."""
    size = len(slab)
    while size > LANES:
        upper = slab[size - size // (2 * LANES) * LANES : size]
        for slot in range(len(upper)):
            slab[slot] += upper[slot]
        size -= len(upper)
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
