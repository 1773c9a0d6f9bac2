"""One year of the reserve problem, backwards, in two compiled halves: growth, then migration and the catch.

Arrays have the axes (true model, density inside, belief, density outside). Growth is worked out once on the
grid of densities *after* migration, where the belief's move depends on the inside alone. A whole row of
outside densities then shares each update of the belief, which is where the speed comes from.
"""

from typing import NamedTuple

import numpy as np

from sdp.core.compiled import inner, kernel
from sdp.core.types import Floats, Indices, ShortFloats
from sdp.grids.beliefs import BeliefGrid, Cell, locate, new_cell, share_out, update
from sdp.grids.interpolation import bracket, smooth
from sdp.grids.outcomes import Outcomes
from sdp.quota.escapement import choose

_UNLIKELY = 1e-9  # a node with less chance is left out


class Growth(NamedTuple):
    """How the densities after migration grow. The outside grows to ``factor[node, model] * outside[model]``."""

    stocks: Floats
    inside: Outcomes
    outside: Floats  # [model, density outside]
    factor: Floats  # [node, model]


class Migration(NamedTuple):
    """Where each density inside and escapement outside lands on the grid after migration."""

    inside_below: Indices  # [inside, escapement], as are the next three
    inside_along: Floats
    outside_below: Indices
    outside_along: Floats
    waiting_gain: Floats  # [model, inside, escapement]


class Chooser(NamedTuple):
    """Who sets the escapement outside, and from which densities."""

    stocks: Floats
    floor: int
    discount: float
    weights: Floats  # [belief, model]
    from_stocks: Floats
    usual: Floats  # [belief, from stock]: the escapements of a manager who does not plan. Empty for one who does


@kernel
def grow(first: int, last: int, growth: Growth, beliefs: BeliefGrid, held: Floats, later: Floats, mean: Floats) -> None:
    """Fill `mean` with the expectation of next year's net value `later`, for each belief in `held`."""
    stocks = growth.stocks
    nodes = growth.inside
    models = held.shape[1]
    cell = new_cell(models)
    mixed = np.empty(len(stocks))
    below = np.empty(len(stocks), dtype=np.int64)
    along = np.empty(len(stocks))
    for inside in range(first, last):
        mean[:, inside] = 0.0
        for truth in range(models):
            for node in range(nodes.first[inside], nodes.first[inside + 1]):
                probability = nodes.probability[node, truth]
                if probability < _UNLIKELY:
                    continue
                low, up = bracket(stocks, nodes.stock[node])
                reach = 0
                for outside in range(len(stocks)):
                    point, along[outside] = bracket(stocks, growth.factor[node, truth] * growth.outside[truth, outside])
                    below[outside] = point
                    reach = max(reach, point + 2)
                for belief in range(len(held)):
                    cell.corners[0] = belief
                    cell.shares[0] = 1.0
                    if beliefs.learns:
                        update(cell, models, held[belief], nodes.probability[node], nodes.log_probability[node])
                        locate(beliefs, cell, models)
                        share_out(beliefs, cell, models, truth)
                    corners = models if beliefs.learns else 1
                    _mix(later[truth, low], later[truth, low + 1], up, cell, corners, probability, mixed[:reach])
                    _add_between(mixed, below, along, mean[truth, inside, belief])


@inner
def _mix(lower: Floats, upper: Floats, up: float, cell: Cell, corners: int, probability: float, mixed: Floats) -> None:
    """Blend the rows ``[belief, outside]`` of two densities inside over the corners of `cell`."""
    for outside in range(len(mixed)):
        mixed[outside] = 0.0
    for corner in range(corners):
        share = probability * cell.shares[corner]
        low_row = lower[cell.corners[corner]]
        high_row = upper[cell.corners[corner]]
        if share > 0:
            for outside in range(len(mixed)):
                mixed[outside] += share * (1 - up) * low_row[outside] + share * up * high_row[outside]


@inner
def _add_between(values: Floats, below: Indices, along: Floats, total: Floats) -> None:
    for point in range(len(total)):
        low = np.uint64(below[point])
        total[point] += values[low] + along[point] * (values[low + np.uint64(1)] - values[low])


@kernel
def fish(
    first: int, last: int, migration: Migration, chooser: Chooser, mean: Floats, net_value: Floats, plan: ShortFloats
) -> None:
    """Fill `net_value` from what `grow` gave, and `plan` with the escapement value, which the weights pool.

    The plan holds each curve less its highest point. That changes no choice, and keeps single precision
    exact where it matters.
    """
    stocks = chooser.stocks
    models = len(mean)
    escapement_value = np.empty((models, len(stocks)))
    pooled = np.empty(len(stocks))
    planned = np.empty(len(chooser.from_stocks))
    for inside in range(first, last):
        for belief, weights in enumerate(chooser.weights):
            pooled[:] = 0.0
            for truth in range(models):
                _fill_escapement_value(
                    migration, chooser.discount, truth, inside, belief, mean[truth], escapement_value[truth]
                )
                for point in range(len(stocks)):
                    pooled[point] += weights[truth] * escapement_value[truth, point]
            if len(chooser.usual) == 0:
                choose(stocks, chooser.floor, pooled, chooser.from_stocks, planned)
                highest = -np.inf
                for point in range(len(stocks)):
                    highest = max(highest, pooled[point])
                for point in range(len(stocks)):
                    plan[inside, belief, point] = pooled[point] - highest
            chosen = chooser.usual[belief] if len(chooser.usual) else planned
            for truth in range(models):
                _read_off(stocks, escapement_value[truth], chosen, net_value[truth, inside, belief])


@inner
def _fill_escapement_value(
    migration: Migration, discount: float, truth: int, inside: int, belief: int, mean: Floats, escapement_value: Floats
) -> None:
    for point in range(len(escapement_value)):
        row = np.uint64(migration.inside_below[inside, point])
        up = migration.inside_along[inside, point]
        low = np.uint64(migration.outside_below[inside, point])
        along = migration.outside_along[inside, point]
        next_row = row + np.uint64(1)
        high = low + np.uint64(1)
        lower = (1 - along) * mean[row, belief, low] + along * mean[row, belief, high]
        upper = (1 - along) * mean[next_row, belief, low] + along * mean[next_row, belief, high]
        escapement_value[point] = migration.waiting_gain[truth, inside, point] + discount * (
            lower + up * (upper - lower)
        )


@inner
def _read_off(stocks: Floats, escapement_value: Floats, chosen: Floats, net_value: Floats) -> None:
    """The value of each chosen escapement. Most repeat the last one, or leave a grid stock unfished."""
    for point, escapement in enumerate(chosen):
        if escapement == stocks[point]:
            net_value[point] = escapement_value[point]
        elif point > 0 and escapement == chosen[point - 1]:
            net_value[point] = net_value[point - 1]
        else:
            net_value[point] = smooth(stocks, escapement_value, escapement)
