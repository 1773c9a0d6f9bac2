"""The first half of a year of the reserve: the catch outside, and then migration."""

from typing import NamedTuple

import numpy as np

from sdp.core.compiled import add, inner, kernel
from sdp.core.lanes import LANES, add_share, load, store, zeros
from sdp.core.types import Floats, Indices, ShortFloats
from sdp.exact.quota.escapement import choose
from sdp.exact.reserve.kernels.tiles import Tables, aligned_zeros, transpose
from sdp.grids.interpolation import smooth

_MARGIN = 3  # points on either side of a peak, which take in its parabola


class Migration(NamedTuple):
    """Where each density inside and escapement outside lands on the grid after migration."""

    inside_below: Indices  # [inside, escapement], as are the next three
    inside_along: Floats
    outside_below: Indices
    outside_along: Floats
    waiting_gain: Floats  # [model, inside, escapement]


class Chooser(NamedTuple):
    """Who sets the escapement outside."""

    stocks: Floats
    floor: int
    discount: float
    weights: Floats  # [belief, model]
    usual: Floats  # [belief, stock]: the escapements of a manager who does not plan. Empty for one who does
    usual_flat: int  # the stock from which none of those changes


class _Room(NamedTuple):
    """One thread's work space."""

    by_outside: ShortFloats  # [escapement, lane]
    by_belief: ShortFloats  # [true model, lane, escapement]
    escapement_value: Floats  # [true model, escapement]
    pooled: Floats  # [escapement]
    planned: Floats  # [stock]


def fish(first: int, last: int, migration: Migration, chooser: Chooser, tables: Tables, shift: Floats) -> None:
    """Fill `net_value` and `flat` from what `grow` gave, and `plan` with the escapement value, which the weights pool.

    Each true model's values are raised by its `shift`. The plan holds each curve less its highest point. That changes
    no choice, and keeps single precision exact where it matters.
    """
    models, points, _, width = tables.net_value.shape
    tiles = aligned_zeros(width, LANES), aligned_zeros(models, LANES, width)
    room = _Room(*tiles, np.empty((models, points)), np.empty(points), np.empty(points))
    _fish(first, last, migration, chooser, tables, shift, room)


@kernel
def _fish(
    first: int, last: int, migration: Migration, chooser: Chooser, tables: Tables, shift: Floats, room: _Room
) -> None:
    net_value, flat, mean, plan = tables
    stocks = chooser.stocks
    by_outside, by_belief, escapement_value, pooled, planned = room
    models, points = escapement_value.shape
    for inside in range(first, last):
        flat[inside] = 0
        for belief in range(len(chooser.weights)):
            lane = belief % LANES
            for point in range(points):
                pooled[point] = 0.0
            for truth in range(models):
                if lane == 0:
                    _migrate(migration, inside, mean[truth], belief // LANES, by_outside)
                    transpose(by_outside, by_belief[truth], points, by_outside.shape[1])
                for point in range(points):
                    later = chooser.discount * by_belief[truth, lane, point] + shift[truth]
                    escapement_value[truth, point] = migration.waiting_gain[truth, inside, point] + later
                add(pooled, chooser.weights[belief, truth], escapement_value[truth])
            if len(chooser.usual):
                chosen = chooser.usual[belief]
                start = 0
                stop = chooser.usual_flat + 1
            else:
                chosen = planned
                start, stop = _around_peaks(pooled, chooser.floor)
                near = stocks[start:stop]
                choose(near, max(chooser.floor - start, 0), pooled[start:stop], near, chosen[start:stop])
                _less_highest(pooled, start, stop, plan[inside, belief])
            flat[inside] = max(flat[inside], stop - 1)
            for truth in range(models):
                _read_off(stocks, escapement_value[truth], chosen, start, stop, net_value[truth, inside, belief])


@inner
def _migrate(migration: Migration, inside: int, mean: ShortFloats, block: int, moved: ShortFloats) -> None:
    """Fill ``moved[escapement, lane]`` with one block of `mean`, at the densities after migration."""
    for point in range(mean.shape[2]):
        row = migration.inside_below[inside, point]
        up = migration.inside_along[inside, point]
        low = migration.outside_below[inside, point]
        along = migration.outside_along[inside, point]
        total = add_share(zeros(moved), (1 - up) * (1 - along), load(mean[row, block, low], 0))
        total = add_share(total, (1 - up) * along, load(mean[row, block, low + 1], 0))
        total = add_share(total, up * (1 - along), load(mean[row + 1, block, low], 0))
        store(moved[point], 0, add_share(total, up * along, load(mean[row + 1, block, low + 1], 0)))


@inner
def _around_peaks(curve: Floats, floor: int) -> tuple[int, int]:
    """The range of points from where `curve` first falls to where it last rises, or to the `floor` if that is later.

    It is mostly a few points around one peak. No stock below it is fished, and all above it leave the same escapement.
    """
    last = len(curve) - 1
    first_fall = last
    last_rise = floor
    for point in range(last):
        rises = curve[point + 1] > curve[point]
        first_fall = min(first_fall, last if rises else point)
        last_rise = max(last_rise, point + 1 if rises else 0)
    return max(first_fall - _MARGIN, 0), min(last_rise + _MARGIN, len(curve))


@inner
def _less_highest(curve: Floats, start: int, stop: int, lowered: ShortFloats) -> None:
    highest = -np.inf
    for point in range(start, stop):
        highest = max(highest, curve[point])
    for point in range(len(curve)):
        lowered[point] = curve[point] - highest


@inner
def _read_off(stocks: Floats, values: Floats, chosen: Floats, start: int, stop: int, net_value: ShortFloats) -> None:
    """The value of each chosen escapement. Stocks before `start` are not fished, and those from `stop` are alike."""
    for point in range(start):
        net_value[point] = values[point]
    for point in range(start, stop):
        if chosen[point] == stocks[point]:
            net_value[point] = values[point]
        elif point > start and chosen[point] == chosen[point - 1]:
            net_value[point] = net_value[point - 1]
        else:
            net_value[point] = smooth(stocks, values, chosen[point])
    rest = net_value[stop:]
    last = net_value[stop - 1]
    for point in range(len(rest)):
        rest[point] = last
