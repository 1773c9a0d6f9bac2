"""Searching a box without derivatives: a grid, a pattern search from its best point, and the trade-off front.

On common random draws a simulated measure is a fixed function of the parameters, though a rough one, and a
chance is a staircase. A pattern search needs only to compare points, and it asks for many at a time.
"""

import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sdp.core.types import Floats

Point = tuple[float, ...]
Ranker = Callable[[Sequence[Point]], Sequence[Any]]
"""Gives each point something to compare it by, the least being best."""

HALVINGS = 4
_MOST_ROUNDS = 40


class Axis(NamedTuple):
    """One parameter's range. If it has a `unit`, only multiples of that make a difference."""

    low: float
    high: float
    steps: int
    unit: float = 0.0

    def snapped(self, value: float) -> float:
        """The nearest value that the parameter can take."""
        value = round(value / self.unit) * self.unit if self.unit else value
        return float(f"{min(max(value, self.low), self.high):.12g}")

    def values(self) -> list[float]:
        """Its values on the grid."""
        return sorted({self.snapped(value) for value in np.linspace(self.low, self.high, self.steps).tolist()})


def grid(axes: Sequence[Axis]) -> list[Point]:
    """Every combination of the axes' values."""
    return list(itertools.product(*(axis.values() for axis in axes)))


def neighbours(axes: Sequence[Axis], centre: Point, halvings: int) -> list[Point]:
    """The points around `centre`, at the grid's step halved so many times."""
    moves = np.array(list(itertools.product((0, -1, 1), repeat=min(len(axes), 3))))[1:]
    if len(axes) > 3:  # the diagonals would be too many
        moves = np.vstack([np.eye(len(axes)), -np.eye(len(axes))])
    steps = [max((axis.high - axis.low) / (axis.steps - 1) / 2**halvings, axis.unit) for axis in axes]
    return [tuple(map(Axis.snapped, axes, point)) for point in (centre + moves * steps).tolist()]


def refine(axes: Sequence[Axis], start: Point, rank: Ranker) -> tuple[Point, bool]:
    """The end of a pattern search, and whether it had come down to its finest step, a sixteenth of the grid's."""
    best = start
    halvings = 1
    for _ in range(_MOST_ROUNDS):
        near = [best, *neighbours(axes, best, halvings)]
        ranks = rank(near)
        leader = min(range(len(near)), key=ranks.__getitem__)
        best = near[leader]
        if leader == 0:  # no neighbour is better
            halvings += 1
        if halvings > HALVINGS:
            return best, True
    return best, False


def front(costs: Floats) -> NDArray[np.bool_]:
    """Which rows of ``costs[candidate, objective]`` no other row beats on every count. Of equals, the first is kept."""
    on_front = np.zeros(len(costs), dtype=bool)
    kept = costs[:0]
    order = np.lexsort(costs.T[::-1])
    if costs.shape[1] == 2:
        second = costs[order, 1]
        on_front[order] = second < np.minimum.accumulate(np.concatenate(([np.inf], second[:-1])))
        return on_front
    for row in order:
        if not (kept <= costs[row]).all(axis=1).any():
            on_front[row] = True
            kept = np.vstack([kept, costs[row]])
    return on_front
