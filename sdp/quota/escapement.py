"""Choosing the escapement, given the objective at each grid stock.

A catch earns the fall in the stock's worth, so the best escapement from any stock is the best point of one
curve at or below that stock: a running maximum. Each peak of the curve is refined by the parabola through
its three grid points, which frees escapements from the grid's steps. Between beliefs it is the curve that
is interpolated, never the escapement, so a real jump from one peak to another stays a jump.
"""

import numpy as np

from sdp.core.compiled import in_threads, inner, kernel
from sdp.core.types import Floats
from sdp.grids.beliefs import BeliefGrid, new_cell, place
from sdp.grids.interpolation import bracket, parabola


@inner
def choose(stocks: Floats, floor: int, objective: Floats, from_stocks: Floats, chosen: Floats) -> None:
    """Fill `chosen` with the best escapement from each of `from_stocks`, which must be in rising order."""
    last = len(stocks) - 1
    best, best_value = stocks[floor], objective[floor]
    point, peak, peak_value, below = floor, best, best_value, floor
    for which, stock in enumerate(from_stocks):
        while peak <= stock:
            if peak_value > best_value:
                best, best_value = peak, peak_value
            point, peak, peak_value = _next_peak(stocks, floor, objective, point)
        chosen[which] = min(stock, best)
        if best < stock < stocks[last]:
            while stocks[below + 1] <= stock:
                below += 1
            rise = (objective[below + 1] - objective[below]) * (stock - stocks[below])
            if rise > (best_value - objective[below]) * (stocks[below + 1] - stocks[below]):
                chosen[which] = stock


@inner
def _next_peak(stocks: Floats, floor: int, objective: Floats, point: int) -> tuple[int, float, float]:
    """The first peak at or after `point`: where to search on from, its escapement and its height."""
    last = len(stocks) - 1
    while point < last and not (
        objective[point] >= objective[point + 1] and (point == floor or objective[point] > objective[point - 1])
    ):
        point += 1
    if point >= last:
        return last + 1, stocks[last] if point == last else np.inf, objective[last]
    middle = max(point, floor + 1)
    if 1 < middle < last:  # the objective leaps between no stock and a little, so no parabola spans that
        slope, bend = parabola(stocks, objective, middle)
        if bend < 0:
            step = max(-slope / (2 * bend), stocks[floor] - stocks[middle])
            return (
                point + 1,
                max(stocks[middle] + step, stocks[floor]),
                objective[middle] + step * (slope + bend * step),
            )
    return point + 1, stocks[point], objective[point]


def on_grid(stocks: Floats, floor: int, objective: Floats) -> Floats:
    """The best escapement from every grid stock, for each curve of ``objective[belief, escapement]``."""
    chosen = np.empty_like(objective)
    _on_grid(stocks, floor, objective, chosen)
    return chosen


@kernel
def _on_grid(stocks: Floats, floor: int, objective: Floats, chosen: Floats) -> None:
    for belief in range(len(objective)):
        choose(stocks, floor, objective[belief], stocks, chosen[belief])


def look_up(
    stocks: Floats,
    floor: int,
    beliefs: BeliefGrid,
    objective: Floats,
    stock: Floats,
    inside: Floats,
    weights: Floats,
) -> Floats:
    """The best escapement for each case of ``stock[case]``, ``inside[case]`` and ``weights[case, model]``.

    The axes of `objective` are (stock inside a reserve, belief, escapement). Without a reserve the first has
    one point, and `inside` is not used.
    """
    chosen = np.empty(len(stock))
    in_threads(_look_up, len(stock), stocks, floor, beliefs, objective, stock, inside, weights, chosen, least=500)
    return chosen


@kernel
def _look_up(
    first: int,
    last: int,
    stocks: Floats,
    floor: int,
    beliefs: BeliefGrid,
    objective: Floats,
    stock: Floats,
    inside: Floats,
    weights: Floats,
    chosen: Floats,
) -> None:
    cell, curve = new_cell(weights.shape[1]), np.empty(len(stocks))
    for case in range(first, last):
        place(beliefs, cell, weights[case])
        below, along = bracket(stocks, inside[case]) if len(objective) > 1 else (0, 0.0)
        curve[:] = 0.0
        for side in range(min(2, len(objective))):
            for corner in range(len(cell.corners)):
                share = cell.shares[corner] * (along if side else 1 - along)
                row = objective[below + side, cell.corners[corner]]
                for point in range(len(curve)):
                    curve[point] += share * row[point]
        choose(stocks, floor, curve, stock[case : case + 1], chosen[case : case + 1])


@kernel
def curve_at(beliefs: BeliefGrid, objective: Floats, weights: Floats) -> Floats:
    """``objective[belief, escapement]`` at the belief `weights`."""
    cell, curve = new_cell(len(weights)), np.zeros(objective.shape[1])
    place(beliefs, cell, weights)
    for corner in range(len(weights)):
        for point in range(len(curve)):
            curve[point] += cell.shares[corner] * objective[cell.corners[corner], point]
    return curve
