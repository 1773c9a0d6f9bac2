"""The second half of a year of the reserve: the fish grow, and the manager learns from those inside."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sdp.core.compiled import inner, kernel
from sdp.core.lanes import LANES, add_share, load, store, zeros
from sdp.core.types import Floats, Indices, ShortFloats
from sdp.exact.reserve.kernels.tiles import Tables, aligned_zeros, transpose
from sdp.grids.beliefs import BeliefGrid, Cell, locate, new_cell, share_out, update
from sdp.grids.interpolation import bracket
from sdp.grids.outcomes import Outcomes

_UNLIKELY = 1e-9  # a node with less chance is left out


class Growth(NamedTuple):
    """How the densities after migration grow. The outside grows to ``factor[node, model] * outside[model]``."""

    stocks: Floats
    inside: Outcomes
    outside: Floats  # [model, rank], in rising order
    order: Indices  # [model, rank] -> the density outside that grows to it
    factor: Floats  # [node, model]
    beliefs: BeliefGrid
    held: Floats  # [belief, model]: the weights before the year's growth is seen


class Moves(NamedTuple):
    """Where nodes take each belief. That is the same every year, so a slot for each node saves finding it again."""

    node: Indices  # [slot]: the one that it holds now
    corners: NDArray[np.uint32]  # [slot, belief, corner]
    shares: ShortFloats  # [slot, true model, belief, corner]: the chance of both the node and the corner


class _Room(NamedTuple):
    """One thread's work space. What goes to a rank and to every higher one is summed apart, in `onward`."""

    below: Indices  # [rank]
    along: Floats  # [rank]
    by_belief: ShortFloats  # [lane, outside]
    by_outside: ShortFloats  # [outside, lane]
    own: ShortFloats  # [true model, block, rank, lane]
    onward: ShortFloats  # likewise


def empty_moves(growth: Growth, slots: int) -> Moves:
    """Room for the moves at so many nodes."""
    beliefs, models = growth.held.shape
    corners = np.empty((slots, beliefs, models), dtype=np.uint32)
    return Moves(np.full(slots, -1), corners, np.empty((slots, models, beliefs, models), dtype=np.float32))


def grow(first: int, last: int, growth: Growth, kept: Moves | None, tables: Tables) -> None:
    """Fill `mean` with the expectation of next year's `net_value`, for a range of densities inside."""
    models, _, blocks, points, _ = tables.mean.shape
    width = tables.net_value.shape[3]
    own, onward = aligned_zeros(2, models, blocks, points + 1, LANES)
    tiles = aligned_zeros(LANES, width), aligned_zeros(width, LANES)
    room = _Room(np.empty(points, dtype=np.int64), np.empty(points), *tiles, own, onward)
    _grow(first, last, growth, kept or empty_moves(growth, 1), tables, new_cell(models), room)


@kernel
def _grow(first: int, last: int, growth: Growth, moves: Moves, tables: Tables, cell: Cell, room: _Room) -> None:
    later, flat, mean, _ = tables
    stocks = growth.stocks
    nodes = growth.inside
    models, _, blocks, _, _ = mean.shape
    for inside in range(first, last):
        for node in range(nodes.first[inside], nodes.first[inside + 1]):
            slot = node % len(moves.node)
            if moves.node[slot] != node:
                _learn(growth.beliefs, growth.held, nodes, node, cell, moves, slot)
            low, up = bracket(stocks, nodes.stock[node])
            top = max(flat[low], flat[low + 1])
            for truth in range(models):
                if nodes.probability[node, truth] < _UNLIKELY:
                    continue
                count = _land(stocks, top, growth.factor[node, truth], growth.outside[truth], room.below, room.along)
                for block in range(blocks):
                    _mix(later[truth], low, up, moves, slot, truth, block, top, room)
                    transpose(room.by_belief, room.by_outside, len(room.by_belief), top + 1)
                    _add_between(room, top, count, truth, block)
        for truth in range(models):
            for block in range(blocks):
                _hand_over(room, truth, block, growth.order[truth], mean[truth, inside, block])


@inner
def _learn(beliefs: BeliefGrid, held: Floats, nodes: Outcomes, node: int, cell: Cell, moves: Moves, slot: int) -> None:
    """Put into a `slot` of `moves` where `node` takes each belief in `held`."""
    models = held.shape[1]
    moves.node[slot] = node
    for belief in range(len(held)):
        if beliefs.learns:
            update(cell, models, held[belief], nodes.probability[node], nodes.log_probability[node])
            locate(beliefs, cell, models)
        for truth in range(models):
            if beliefs.learns:
                share_out(beliefs, cell, models, truth)
            for corner in range(models):  # a manager who never learns has only the one belief
                moves.corners[slot, belief, corner] = cell.corners[corner] if beliefs.learns else 0
                share = cell.shares[corner] if beliefs.learns else 1 / models
                moves.shares[slot, truth, belief, corner] = nodes.probability[node, truth] * share


@inner
def _land(stocks: Floats, top: int, factor: float, expected: Floats, below: Indices, along: Floats) -> int:
    """Bracket `factor` times each of `expected` while that is under ``stocks[top]``. Returns how many are."""
    point = 0
    for rank in range(len(expected)):
        stock = factor * expected[rank]
        if stock >= stocks[top]:
            return rank
        while stocks[np.uint64(point + 1)] <= stock:
            point += 1
        below[rank] = point
        along[rank] = (stock - stocks[point]) / (stocks[point + 1] - stocks[point])
    return len(expected)


@inner
def _mix(
    later: ShortFloats, low: int, up: float, moves: Moves, slot: int, truth: int, block: int, top: int, room: _Room
) -> None:
    """Fill ``room.by_belief`` as far as `top`, between two densities inside and over each belief's corners."""
    corners = moves.corners[slot]
    shares = moves.shares[slot, truth]
    count = corners.shape[1]
    for lane in range(min(LANES, len(corners) - block * LANES)):
        belief = block * LANES + lane
        row = room.by_belief[lane]
        for corner in range(0, count, 2):  # two at a time, which halves the trips to `row`
            one = corners[belief, corner]
            share = shares[belief, corner]
            other = corners[belief, min(corner + 1, count - 1)]
            other_share = shares[belief, corner + 1] if corner + 1 < count else 0.0
            for tile in range(top // LANES + 1):
                start = tile * LANES
                total = load(row, start) if corner else zeros(row)
                total = add_share(total, share * (1 - up), load(later[low, one], start))
                total = add_share(total, share * up, load(later[low + 1, one], start))
                total = add_share(total, other_share * (1 - up), load(later[low, other], start))
                store(row, start, add_share(total, other_share * up, load(later[low + 1, other], start)))


@inner
def _add_between(room: _Room, top: int, count: int, truth: int, block: int) -> None:
    """Add the rows ``by_outside`` at the brackets of the first `count` ranks. All higher ranks take the `top` row."""
    values = room.by_outside
    own = room.own[truth, block]
    for rank in range(count):
        low = np.uint64(room.below[rank])
        along = room.along[rank]
        total = add_share(load(own[rank], 0), 1 - along, load(values[low], 0))
        store(own[rank], 0, add_share(total, along, load(values[low + np.uint64(1)], 0)))
    onward = room.onward[truth, block, count]
    store(onward, 0, add_share(load(onward, 0), 1.0, load(values[top], 0)))


@inner
def _hand_over(room: _Room, truth: int, block: int, order: Indices, mean: ShortFloats) -> None:
    """Move the sums by rank into ``mean[outside, lane]``, and leave them at zero."""
    own = room.own[truth, block]
    onward = room.onward[truth, block]
    carried = zeros(mean)
    for rank in range(len(order)):
        carried = add_share(carried, 1.0, load(onward[rank], 0))
        store(mean[order[rank]], 0, add_share(carried, 1.0, load(own[rank], 0)))
        store(own[rank], 0, zeros(mean))
        store(onward[rank], 0, zeros(mean))
