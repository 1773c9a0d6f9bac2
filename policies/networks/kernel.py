"""One implicit step of a species on a coast, compiled. Equation numbers are those of Walters et al. (2007).

A step of endless length is one round of the search for the equilibrium, so the path through time ends exactly there.
Numbers are shares of the unfished density on an endless coast of the best habitat, R0 / M.

The rows of a state are the eggs and the fish of each kind. Fecundity by age adds groups, each with a row for each
kind: the stages on the way to maturity, and then the mature fish under each term of their growth curve.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from policies.biology.life import beverton_holt
from policies.networks.movement import Adults, Gaussian, balance, eliminate, spread
from sdp.core.compiled import dot, inner, kernel, step
from sdp.core.types import Floats

CONSTANT, DISPLACED, GRAVITY = range(3)
POWER = 1
AGE = 2
TRACE = 1e-11  # of the unfished recruits, which every cell gets from elsewhere: see `solver`
# The rows of `Work.by_cell`.
NUMBERS, PRESENT, LEGAL, POACHED, EXPOSED, LOSS, RECRUITS, STIFFNESS, SPARE = range(9)


class Ages(NamedTuple):
    """Fecundity by age, as a chain of stages and a sum of decaying terms."""

    stage_rate: float
    maturing: Floats  # [stage]: the yearly rate at which its fish count as newly mature
    decay: Floats  # [term]
    eggs: Floats  # [term]


class Stock(NamedTuple):
    """A species on a coast, in the kernel's terms."""

    habitat: Floats
    adults: Adults
    larvae: Gaussian
    per_unfished_larvae: float
    home: Gaussian
    per_home_habitat: Floats  # empty without a home range
    mortality: float
    steepness: float
    effort: int
    sharpness: float  # 1 / nu
    fecundity: int
    power: float
    ages: Ages
    rows: int


class Fishing(NamedTuple):
    """The reserves, the mean fishing mortality before they closed, and the mortality inside them."""

    closed: NDArray[np.bool_]
    rate: float
    poaching: float


class Work(NamedTuple):
    """Working space for a step."""

    by_cell: Floats
    pivots: Floats
    fish: Floats  # [kind, cell]
    scratch: Floats


@kernel
def work_for(stock: Stock) -> Work:
    """Working space for the steps of `stock`."""
    cells = len(stock.habitat)
    scratch = np.empty(cells + 2 * stock.larvae.mirrored)
    return Work(np.empty((SPARE + 1, cells)), np.empty((2, cells)), np.empty((stock.adults.kinds, cells)), scratch)


@kernel
def advance(
    stock: Stock, fishing: Fishing, state: Floats, inverse_step: float, stiff: bool, work: Work, after: Floats
) -> None:
    """Fill `after` with the state 1 / `inverse_step` years later. `work` is left with the rates at the step's start.

    If `stiff`, the step allows for how effort will follow the fish. Without that, sharp effort makes it overshoot.
    """
    by_cell = work.by_cell
    kinds = stock.adults.kinds
    cells = state.shape[1]
    total = _fish(stock, fishing, state, work)
    spread(stock.larvae, state[0], by_cell[RECRUITS], work.scratch)
    sharpness = stock.sharpness if stiff and stock.effort == GRAVITY and total > 0 else 0.0
    for cell in range(cells):
        recruits = beverton_holt(by_cell[RECRUITS, cell] * stock.per_unfished_larvae, stock.steepness)
        by_cell[RECRUITS, cell] = stock.mortality * stock.habitat[cell] * (recruits + TRACE)
        by_cell[STIFFNESS, cell] = sharpness * by_cell[EXPOSED, cell]
        by_cell[SPARE, cell] = by_cell[LOSS, cell] + by_cell[STIFFNESS, cell]
    eliminate(stock.adults, by_cell[SPARE], inverse_step, work.pivots)
    fish = after[1 : 1 + kinds]
    _recruited(stock, state[1:], inverse_step, work, fish)
    if sharpness > 0:
        _complete_newton_step(stock, state[1:], total, work, fish)
    _sum_kinds(fish, after[0])
    if stock.fecundity == POWER:
        _eggs_by_power(stock, state, inverse_step, work, after)
    elif stock.fecundity == AGE:
        _eggs_by_age(stock, state, inverse_step, work, after)


@step
def _fish(stock: Stock, fishing: Fishing, state: Floats, work: Work) -> float:
    """Share the effort out (eq. 6), find what each cell's fish are exposed to, and return the legal effort."""
    by_cell = work.by_cell
    cells = state.shape[1]
    present = by_cell[PRESENT]
    legal = by_cell[LEGAL]
    poached = by_cell[POACHED]
    _sum_kinds(state[1 : 1 + stock.adults.kinds], by_cell[NUMBERS])
    _visit(stock, by_cell[NUMBERS], present, work)
    for cell in range(cells):
        attraction = present[cell] if stock.effort == GRAVITY else 1.0
        legal[cell] = 0.0 if fishing.closed[cell] else attraction
        poached[cell] = fishing.poaching if fishing.closed[cell] else 0.0
        by_cell[SPARE, cell] = 1.0
    if stock.effort == GRAVITY and stock.sharpness != 1:
        most = 1e-300
        for cell in range(cells):
            most = max(most, legal[cell])
        for cell in range(cells):
            legal[cell] = (legal[cell] / most) ** stock.sharpness
    pull = dot(legal, by_cell[SPARE])
    scale = 0.0
    if pull >= 1e-290:
        scale = fishing.rate if stock.effort == CONSTANT else fishing.rate * cells / pull
    for cell in range(cells):
        legal[cell] *= scale
    _expose(stock, legal, by_cell[EXPOSED], work)
    _expose(stock, poached, by_cell[LOSS], work)
    for cell in range(cells):
        by_cell[LOSS, cell] += stock.mortality + by_cell[EXPOSED, cell]
    return scale * pull


@step
def _visit(stock: Stock, numbers: Floats, present: Floats, work: Work) -> None:
    """The fish that are `present` in each cell, from the `numbers` that live in each."""
    _through_ranges(stock, stock.per_home_habitat, numbers, stock.habitat, present, work)


@step
def _expose(stock: Stock, rates: Floats, exposed: Floats, work: Work) -> None:
    """The mortality of the fish that live in each cell, from the `rates` in the cells that they visit."""
    _through_ranges(stock, stock.habitat, rates, stock.per_home_habitat, exposed, work)


@step
def _through_ranges(stock: Stock, before: Floats, source: Floats, after: Floats, target: Floats, work: Work) -> None:
    if len(stock.per_home_habitat) == 0:
        for cell in range(len(source)):
            target[cell] = source[cell]
        return
    for cell in range(len(source)):
        target[cell] = before[cell] * source[cell]
    spread(stock.home, target, target, work.scratch)
    for cell in range(len(source)):
        target[cell] *= after[cell]


@step
def _recruited(stock: Stock, before: Floats, inverse_step: float, work: Work, fish: Floats) -> None:
    """The `fish` that come of those `before` and of the recruits, under the losses last eliminated."""
    for kind in range(len(fish)):
        for cell in range(fish.shape[1]):
            fish[kind, cell] = inverse_step * before[kind, cell] + (kind == 0) * work.by_cell[RECRUITS, cell]
    balance(stock.adults, work.pivots, fish)


@step
def _complete_newton_step(stock: Stock, before: Floats, total: float, work: Work, fish: Floats) -> None:
    """Complete Newton's step for the gravity model.

    A cell's effort moves with its own fish, which the losses have allowed for, and against the level of all the fish,
    which is one more unknown. A cell that would rise far is held to the density that draws the effort foreseen for it.
    """
    by_cell = work.by_cell
    with_level = work.fish
    for kind in range(len(fish)):
        for cell in range(fish.shape[1]):
            with_level[kind, cell] = by_cell[STIFFNESS, cell] * before[kind, cell]
    balance(stock.adults, work.pivots, with_level)
    share = by_cell[STIFFNESS]
    for cell in range(len(share)):
        share[cell] = by_cell[LEGAL, cell] / (total * by_cell[PRESENT, cell] + 1e-300)
    _expose(stock, share, share, work)
    alone = 0.0
    rest = 1.0
    for kind in range(len(fish)):
        alone = alone + dot(share, fish[kind])
        rest = rest - dot(share, with_level[kind])
    level = min(max(alone / rest, 0.25), 4.0) if rest > 0 else 1.0
    for kind in range(len(fish)):
        for cell in range(fish.shape[1]):
            fish[kind, cell] += level * with_level[kind, cell]
    if stock.sharpness > 1 and len(stock.per_home_habitat) == 0:
        _hold_back(stock.sharpness, level, total / len(share), by_cell, fish)


@step
def _hold_back(sharpness: float, level: float, mean_effort: float, by_cell: Floats, fish: Floats) -> None:
    effort = by_cell[LEGAL]
    numbers = by_cell[NUMBERS]
    busiest = 0
    for cell in range(len(effort)):
        busiest = cell if effort[cell] > effort[busiest] else busiest
    _sum_kinds(fish, by_cell[SPARE])
    for cell in range(len(effort)):
        rise = by_cell[SPARE, cell] / (level * numbers[cell] + 1e-300) - 1
        if effort[cell] > 0 and sharpness * rise > 0.1:
            foreseen = max(effort[cell] * (1 + sharpness * rise), mean_effort)
            most = level * numbers[busiest] * (foreseen / effort[busiest]) ** (1 / sharpness)
            for kind in range(len(fish)):
                fish[kind, cell] *= min(most / by_cell[SPARE, cell], 1.0)


@step
def _eggs_by_power(stock: Stock, state: Floats, inverse_step: float, work: Work, after: Floats) -> None:
    """Fecundity is a power of q, the numbers per recruit over those with no fishing.

    In time, dq/dt = M (1 - q / steady q), as under steady recruitment. To take q from the fish of the moment would
    count a wave of recruits as old fish, and set the stock cycling.
    """
    by_cell = work.by_cell
    mortality = stock.mortality
    unfished = by_cell[SPARE]
    fished = by_cell[STIFFNESS] if inverse_step else after[0]
    for cell in range(len(unfished)):
        unfished[cell] = mortality
    _steady_numbers(stock, state, unfished, work, unfished)
    if inverse_step:
        _steady_numbers(stock, state, by_cell[LOSS], work, fished)
    for cell in range(len(unfished)):
        ratio = min(fished[cell] / (unfished[cell] + 1e-300), 1.0)
        if inverse_step and stock.power:
            before = min(state[0, cell] / (by_cell[NUMBERS, cell] + 1e-300), 1.0) ** (1 / stock.power)
            ratio *= (inverse_step * before + mortality) / (inverse_step * ratio + mortality)
        after[0, cell] *= ratio**stock.power


@step
def _steady_numbers(stock: Stock, state: Floats, loss: Floats, work: Work, numbers: Floats) -> None:
    """The `numbers` that the recruits of the moment would keep up under a steady `loss`."""
    eliminate(stock.adults, loss, 0.0, work.pivots)
    _recruited(stock, state[1:], 0.0, work, work.fish)
    _sum_kinds(work.fish, numbers)


@step
def _eggs_by_age(stock: Stock, state: Floats, inverse_step: float, work: Work, after: Floats) -> None:
    """Eq. 7 for every cohort at once."""
    ages = stock.ages
    kinds = stock.adults.kinds
    cells = state.shape[1]
    maturing = work.fish
    stages = len(ages.maturing)
    loss = work.by_cell[LOSS]
    for kind in range(kinds):
        for cell in range(cells):
            maturing[kind, cell] = (stages == 0 and kind == 0) * work.by_cell[RECRUITS, cell]
            after[0, cell] = 0.0
    eliminate(stock.adults, loss, inverse_step + ages.stage_rate, work.pivots)
    for stage in range(stages):
        row = 1 + kinds * (1 + stage)
        if stage == 0:
            _recruited(stock, state[row:], inverse_step, work, after[row : row + kinds])
        else:
            _fed(
                stock, state[row:], inverse_step, ages.stage_rate, after[row - kinds :], work, after[row : row + kinds]
            )
        for kind in range(kinds):
            for cell in range(cells):
                maturing[kind, cell] += ages.maturing[stage] * after[row + kind, cell]
    for term in range(len(ages.decay)):
        row = 1 + kinds * (1 + stages + term)
        eliminate(stock.adults, loss, inverse_step + ages.decay[term], work.pivots)
        _fed(stock, state[row:], inverse_step, 1.0, maturing, work, after[row : row + kinds])
        for kind in range(kinds):
            for cell in range(cells):
                after[0, cell] += ages.eggs[term] * after[row + kind, cell]
    for cell in range(cells):
        after[0, cell] = max(after[0, cell], 0.0)


@step
def _fed(
    stock: Stock, before: Floats, inverse_step: float, rate: float, source: Floats, work: Work, fish: Floats
) -> None:
    """The `fish` that come of those `before` and of a `rate` of `source`."""
    for kind in range(len(fish)):
        for cell in range(fish.shape[1]):
            fish[kind, cell] = inverse_step * before[kind, cell] + rate * source[kind, cell]
    balance(stock.adults, work.pivots, fish)


@inner
def _sum_kinds(fish: Floats, total: Floats) -> None:
    more = len(fish) - 1
    for cell in range(len(total)):
        total[cell] = fish[0, cell] + more * fish[more, cell]
