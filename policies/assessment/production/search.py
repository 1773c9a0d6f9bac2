"""The best fit of a production model: Levenberg-Marquardt steps from a spread of starts, compiled.

Run forward, a depleted stock is unstable: a K one part in a million too small kills it, and ordinary steps in
(r, K) stall on that cliff. So each step is taken with the most sensitive year's biomass, the *anchor*, in the place
of K, and K is then found by shooting for it. In those coordinates the valley is straight.
"""

import math
from typing import NamedTuple

import numpy as np

from policies.assessment.production import kernel as equations
from policies.assessment.production.kernel import COUNT, LOG_K, LOG_R, LOG_START, SHAPE, VALUE, Layout
from sdp.core.compiled import inner, kernel, step
from sdp.core.types import Floats

LEAST_DENSITY = 1e-4  # a bound: no fit may take the stock nearer to nothing
DEVIANCE, CONVERGED, LAST_DENSITY, QUANTITY = range(COUNT, COUNT + 4)  # in a fit's row, after the parameters
WIDTH = COUNT + 4
BY_DENSITY, BY_DEPLETION_AT_MSY, BY_RATE_AT_MSY, YEAR, TARGET, PULL = range(COUNT, COUNT + 6)
"""A *tie* pulls a quantity to a target, for profiles. The quantity is a sum of the parameters and of three logs
(the whole stock's density in a year, B_MSY / K and 1 / (1 + shape)), each times its entry in the tie."""
UNTIED = np.zeros(PULL + 1)

_ROUGH = 1e-4  # the fall in the sum of squares, as a share, that is still worth a step
_FINE = 1e-12  # the same, in the last descent
_MOST_STEPS = 400
_LONGEST_STEP = 1.5
_SAME = 0.1  # a descent that comes so near the best fit so far is bound for it
_SENSITIVE = 1.5  # where no log biomass moves this much faster than log K, K serves as the anchor


class _Room(NamedTuple):
    path: Floats  # [year, region, derivative or VALUE]
    weight: Floats  # [observation]
    residual: Floats
    rows: Floats
    normal: Floats
    system: Floats
    anchor: Floats  # [parameter]
    slope: Floats
    move: Floats
    trial: Floats
    nowhere: Floats


@kernel
def fit_each(
    first: int, last: int, layout: Layout, catch: Floats, logs: Floats, starts: Floats, tie: Floats, fits: Floats
) -> None:
    """Fill the rows of `fits` from ``logs[fit, observation]`` and ``catch[fit, year, region]``, or its one entry.

    A row of `starts` holds the parameters, each group's variance, and a share. Unless that is 0, K is set so that
    the stock falls to that share of its start.
    """
    count = logs.shape[1]
    groups = len(layout.errors) - 1
    vectors = np.zeros((5, COUNT))
    by_observation = np.zeros((COUNT + 3, count))
    matrices = np.zeros((2, COUNT, COUNT + 1))
    variances = np.zeros((2, groups))
    room = _Room(
        np.zeros((catch.shape[1] + 1, 2, COUNT + 1)),
        by_observation[0],
        by_observation[1],
        by_observation[2:],
        matrices[0],
        matrices[1],
        vectors[0],
        vectors[1],
        vectors[2],
        vectors[3],
        np.full(WIDTH, np.nan),
    )
    for fit in range(first, last):
        own = catch[fit if len(catch) > 1 else 0]
        _fit(layout, own, logs[fit], starts, tie, fits[fit], room, vectors[4], variances[0], variances[1])


@step
def _fit(
    layout: Layout,
    catch: Floats,
    logs: Floats,
    starts: Floats,
    tie: Floats,
    best: Floats,
    room: _Room,
    at: Floats,
    variance: Floats,
    best_variance: Floats,
) -> None:
    """Descend roughly from each start, and then finely from the best of them."""
    weighed = len(variance) > 1 or layout.known_variance[0] > 0 or tie[PULL] > 0
    _copy(room.nowhere, best)
    best[DEVIANCE] = math.inf
    best[CONVERGED] = False
    for place in range(len(starts) + 1):
        final = place == len(starts)
        if final and best[DEVIANCE] == math.inf:
            return
        _copy(best if final else starts[place], at)
        _copy(best_variance if final else starts[place, COUNT:], variance)
        if not final and starts[place, -1] > 0:
            level = starts[place, -1] * min(math.exp(at[LOG_START]), 1.0)
            at[LOG_K] = math.log(4 / math.exp(at[LOG_R]) + 4)
            _shoot(layout, catch, at, -1, 0, level, 0.0, 0.3)
        for group in range(len(variance)):
            for one in range(layout.errors[group], layout.errors[group + 1]):
                room.weight[one] = 1 / (variance[group] + layout.known_variance[one])
        tolerance = _FINE if final else _ROUGH
        deviance = math.inf
        settled = False
        for _ in range(_MOST_STEPS if weighed else 1):
            known = best if not (final or weighed) else room.nowhere
            settled = _descend(layout, catch, logs, tie, at, room, tolerance, known)
            if _is_near(at, known) or not equations.follow(layout, catch, at, room.path):
                break
            equations.compare(layout, room.path, logs, room.weight, room.residual)
            before = deviance
            deviance = equations.reweigh(layout, room.residual, variance, room.weight)
            deviance += tie[PULL] * (_quantity(layout, tie, at, room) - tie[TARGET]) ** 2
            if before - deviance <= tolerance * len(logs):
                break
            settled &= not weighed
        if deviance < best[DEVIANCE] or (final and deviance < math.inf):
            _copy(at, best[:COUNT])
            _copy(variance, best_variance)
            best[DEVIANCE] = deviance
            best[CONVERGED] = settled and final
            best[LAST_DENSITY] = equations.seen(layout, room.path, len(catch), layout.size, VALUE)
            best[QUANTITY] = _quantity(layout, tie, at, room)


@step
def _descend(
    layout: Layout, catch: Floats, logs: Floats, tie: Floats, at: Floats, room: _Room, enough: float, known: Floats
) -> bool:
    """Move `at` downhill under fixed weights, and say whether it came to rest at a minimum that is not `known`."""
    path = room.path
    trial = room.trial
    move = room.move
    anchor = room.anchor
    normal = room.normal
    squares = math.inf
    damping = 1e-3
    year = 0
    region = 0
    anchored = 1.0
    promised = 0.0
    _copy(at, trial)
    curvature = 0.0
    earned = False  # damping is earned once a step has fallen short of its promise
    for _ in range(_MOST_STEPS):
        tried = miss = math.inf
        if equations.follow(layout, catch, trial, path):
            miss = tie[TARGET] - _quantity(layout, tie, trial, room)
            tried = equations.compare(layout, path, logs, room.weight, room.residual) + tie[PULL] * miss**2
        if tried < squares:
            gained = (squares - tried) / promised
            damping = damping * max(1.7 - 1.6 * gained, 0.1) if gained > 0.4 else damping + curvature * (0.5 - gained)
            earned = gained < 0.9
            squares = tried
            _copy(trial, at)
            year, region = _choose_anchor(layout, path, anchor)
            anchored = path[year, region, VALUE]
            equations.normal_equations(layout, path, room.weight, room.residual, anchor, room.rows, normal)
            _add_tie(layout, tie[PULL], miss, room)
        elif squares == math.inf:
            return False
        else:
            damping = max(4 * damping, curvature)
            earned = True
        fall = math.log(LEAST_DENSITY / anchored) if year else layout.low[LOG_K] - at[LOG_K]
        scale = normal[LOG_R, LOG_R] + normal[LOG_K, LOG_K] + 1e-3 * squares
        promised = _propose(layout, at, fall if fall < -0.01 else 0.0, damping * scale + 1e-300, room)
        if squares < 1e-24 * room.weight[0] or (promised <= enough * squares and (earned or damping < 1e-4)):
            return damping < 1e3 or squares < 1e-16 * room.weight[0]
        change = move[LOG_K]
        length = 1e-300
        for key in range(COUNT):
            length += move[key] ** 2
            trial[key] = min(max(at[key] + move[key], layout.low[key]), layout.high[key])
            change -= anchor[key] * move[key] * (key != LOG_K)
        curvature = promised / length / scale
        trial[LOG_K] = at[LOG_K] + min(max(change / anchor[LOG_K], -2 * _LONGEST_STEP), 2 * _LONGEST_STEP)
        if year:
            biomass = anchored * math.exp(at[LOG_K] + move[LOG_K])
            within = 1e-3 * math.sqrt(promised / squares)
            _shoot(layout, catch, trial, year, region, 0.0, biomass, within)
        trial[LOG_K] = min(trial[LOG_K], layout.high[LOG_K])
        if _is_near(trial, known):
            _copy(known, at)
            break
    return False


@inner
def _is_near(at: Floats, known: Floats) -> bool:
    distance = 0.0
    for key in range(COUNT):
        distance += abs(at[key] - known[key])
    return distance < _SAME


@inner
def _choose_anchor(layout: Layout, path: Floats, anchor: Floats) -> tuple[int, int]:
    """The anchor's year and region, with the derivatives of its log biomass in `anchor`. Year 0 stands for K."""
    most = _SENSITIVE - 1
    found = (0, 0)
    for year in range(1, len(path)):
        for region in range(1 + (layout.size > 0)):
            if path[year, region, LOG_K] > most * path[year, region, VALUE]:
                most = path[year, region, LOG_K] / path[year, region, VALUE]
                found = (year, region)
    own = path[found[0], found[1]]
    for key in range(COUNT):
        anchor[key] = (own[key] / own[VALUE] if found[0] else 0.0) + (key == LOG_K)
    return found


@step
def _shoot(
    layout: Layout, catch: Floats, at: Floats, year: int, region: int, density: float, biomass: float, within: float
) -> None:
    """Set K so that `reach` gives `density`, or `biomass` / K, `within` a share. Newton's steps, in a bracket."""
    per_k = math.exp(-at[LOG_K])
    low = 0.0
    high = math.inf
    for _ in range(80):
        reached, slope = equations.reach(layout.size, catch, at, per_k, year, region)
        wanted = density + biomass * per_k
        if abs(reached - wanted) <= within * wanted:
            break
        low, high = (per_k, high) if reached > wanted else (low, per_k)
        if high - low <= 1e-15 * low:
            per_k = low
            break
        per_k = min(per_k - (reached - wanted) / (slope - biomass), 4 * per_k)
        if not low < per_k < high:
            per_k = (low + high) / 2 if high < math.inf else 2 * low
    at[LOG_K] = min(max(-math.log(per_k), layout.low[LOG_K]), layout.high[LOG_K])


@step
def _propose(layout: Layout, at: Floats, fall: float, damping: float, room: _Room) -> float:
    """Put the damped step in ``room.move``, within the bounds, and return the fall in squares that it promises.

    `fall` is the anchor's lower bound, less its value. Parameters that meet a bound are pinned, one at a time.
    """
    normal = room.normal
    system = room.system
    move = room.move
    pinned = 0
    for key in range(COUNT):
        move[key] = 0.0
        least = fall if key == LOG_K else layout.low[key] - at[key]
        most = layout.high[key] - at[key]
        outward = (least > -1e-12 and normal[key, COUNT] < 0) or (most < 1e-12 and normal[key, COUNT] > 0)
        pinned |= (layout.low[key] == layout.high[key] or outward) << key
    for _ in range(COUNT + 1):
        _solve(normal, damping, pinned, system, move)
        share = 1.0
        stopper = -1
        for key in range(COUNT):
            least = fall if key == LOG_K else layout.low[key] - at[key]
            most = layout.high[key] - at[key]
            allowed = min(max(move[key], least, -_LONGEST_STEP), most, _LONGEST_STEP)
            if not pinned >> key & 1 and allowed != move[key] and allowed / move[key] < share:
                share = allowed / move[key]
                stopper = key
        if stopper < 0:
            break
        move[stopper] *= share
        pinned |= 1 << stopper
    promised = 0.0
    for key in range(COUNT):
        promised += 2 * move[key] * normal[key, COUNT]
        for other in range(COUNT):
            promised -= move[key] * normal[key, other] * move[other]
    return abs(promised)


@inner
def _solve(normal: Floats, damping: float, pinned: int, system: Floats, move: Floats) -> None:
    """Solve the damped equations by elimination, for the entries of `move` whose bit in `pinned` is 0."""
    for key in range(COUNT):
        for other in range(COUNT + 1):
            system[key, other] = normal[key, other] + damping * (key == other)
    for key in range(COUNT):
        for later in range(key + 1, COUNT):
            if not (pinned >> key & 1 or pinned >> later & 1):
                factor = system[later, key] / system[key, key]
                for other in range(COUNT + 1):
                    system[later, other] -= factor * system[key, other]
    for key in range(COUNT - 1, -1, -1):
        if not pinned >> key & 1:
            rest = system[key, COUNT]
            for other in range(COUNT):
                if other > key or pinned >> other & 1:
                    rest -= system[key, other] * move[other]
            move[key] = rest / system[key, key]


@step
def _quantity(layout: Layout, tie: Floats, at: Floats, room: _Room) -> float:
    """The tied quantity, with its derivatives in ``room.slope``."""
    if tie[PULL] == 0:
        return 0.0
    year = int(tie[YEAR])
    shape = at[SHAPE] if abs(at[SHAPE]) > 1e-6 else 1e-6
    density = equations.seen(layout, room.path, year, layout.size, VALUE)
    log = math.log1p(shape)
    value = tie[BY_DENSITY] * math.log(density) - tie[BY_DEPLETION_AT_MSY] * log / shape - tie[BY_RATE_AT_MSY] * log
    for key in range(COUNT):
        value += tie[key] * at[key]
        derivative = equations.seen(layout, room.path, year, layout.size, key)
        room.slope[key] = tie[key] + tie[BY_DENSITY] * derivative / density
    room.slope[SHAPE] += tie[BY_DEPLETION_AT_MSY] * (log / shape - 1 / (1 + shape)) / shape
    room.slope[SHAPE] -= tie[BY_RATE_AT_MSY] / (1 + shape)
    return value


@inner
def _add_tie(layout: Layout, pull: float, miss: float, room: _Room) -> None:
    """Add the tie to the normal equations, as one more observation."""
    if pull > 0:
        by_anchor = room.slope[LOG_K] / room.anchor[LOG_K]
        for key in range(COUNT):
            room.slope[key] = by_anchor if key == LOG_K else room.slope[key] - by_anchor * room.anchor[key]
        for key in range(COUNT):
            room.normal[key, COUNT] += pull * room.slope[key] * miss
            for other in range(COUNT):
                room.normal[key, other] += pull * room.slope[key] * room.slope[other]


@inner
def _copy(source: Floats, target: Floats) -> None:
    for place in range(len(target)):
        target[place] = source[place]
