"""Choosing the escapement, given the value of leaving each grid stock.

A catch earns the fall in the stock's liquidation value, so the best escapement from any stock is the best point
of one curve at or below that stock: a running maximum. Each peak of the curve is refined by the parabola through
its three grid points, which frees escapements from the grid's steps. Between beliefs it is the curve that
is interpolated, never the escapement, so a real jump from one peak to another stays a jump.
"""

import numpy as np

from sdp.core.compiled import add, in_threads, inner, kernel
from sdp.core.types import Floats, Indices
from sdp.grids.beliefs import BeliefGrid, corners_of
from sdp.grids.interpolation import bracket, parabola


@inner
def choose(stocks: Floats, floor: int, curve: Floats, from_stocks: Floats, chosen: Floats) -> None:
    """Fill `chosen` with the best escapement from each of `from_stocks`, which must be in rising order."""
    last = len(stocks) - 1
    best, best_value = stocks[floor], curve[floor]
    peak, peak_value = best, best_value
    point = below = floor
    for which, stock in enumerate(from_stocks):
        while peak <= stock:
            if peak_value > best_value:
                best, best_value = peak, peak_value
            point, peak, peak_value = _next_peak(stocks, floor, curve, point)
        chosen[which] = min(stock, best)
        if best < stock < stocks[last]:
            while stocks[below + 1] <= stock:
                below += 1
            rise = (curve[below + 1] - curve[below]) * (stock - stocks[below])
            if rise > (best_value - curve[below]) * (stocks[below + 1] - stocks[below]):
                chosen[which] = stock


@inner
def _next_peak(stocks: Floats, floor: int, curve: Floats, point: int) -> tuple[int, float, float]:
    """The first peak at or after `point`: where to search on from, its escapement and its height."""
    last = len(stocks) - 1
    while point < last and not (
        curve[point] >= curve[point + 1] and (point == floor or curve[point] > curve[point - 1])
    ):
        point += 1
    if point >= last:
        return last + 1, stocks[last] if point == last else np.inf, curve[last]
    middle = max(point, floor + 1)
    if 1 < middle < last:  # the curve leaps between no stock and a little, so no parabola spans that
        slope, bend = parabola(stocks, curve, middle)
        if bend < 0:
            step = max(-slope / (2 * bend), stocks[floor] - stocks[middle])
            height = curve[middle] + step * (slope + bend * step)
            return point + 1, max(stocks[middle] + step, stocks[floor]), height
    return point + 1, stocks[point], curve[point]


def on_grid(stocks: Floats, floor: int, curves: Floats) -> Floats:
    """The best escapement from every grid stock, for each of ``curves[belief, escapement]``."""
    chosen = np.empty_like(curves)
    _on_grid(stocks, floor, curves, chosen)
    return chosen


@kernel
def _on_grid(stocks: Floats, floor: int, curves: Floats, chosen: Floats) -> None:
    for belief in range(len(curves)):
        choose(stocks, floor, curves[belief], stocks, chosen[belief])


def look_up(
    stocks: Floats, floor: int, beliefs: BeliefGrid, curves: Floats, stock: Floats, inside: Floats, weights: Floats
) -> Floats:
    """The best escapement for each case of ``stock[case]``, ``inside[case]`` and ``weights[case, model]``.

    The axes of `curves` are (stock inside a reserve, belief, escapement). Without a reserve the first has
    one point, and `inside` is not used.
    """
    chosen = np.empty(len(stock))

    def stretch(first: int, last: int) -> None:
        own = slice(first, last)
        _look_up(stocks, floor, curves, stock[own], inside[own], *corners_of(beliefs, weights[own]), chosen[own])

    in_threads(stretch, len(stock), least=500)
    return chosen


@kernel
def _look_up(
    stocks: Floats,
    floor: int,
    curves: Floats,
    stock: Floats,
    inside: Floats,
    corners: Indices,
    shares: Floats,
    chosen: Floats,
) -> None:
    curve = np.empty(len(stocks))
    for case in range(len(stock)):
        below, along = bracket(stocks, inside[case]) if len(curves) > 1 else (0, 0.0)
        for point in range(len(curve)):
            curve[point] = 0.0
        for side in range(min(2, len(curves))):
            for corner in range(corners.shape[1]):
                share = shares[case, corner] * (along if side else 1 - along)
                add(curve, share, curves[below + side, corners[case, corner]])
        choose(stocks, floor, curve, stock[case : case + 1], chosen[case : case + 1])


def curve_at(beliefs: BeliefGrid, curves: Floats, weights: Floats) -> Floats:
    """``curves[belief, escapement]`` at the belief `weights`."""
    corners, shares = corners_of(beliefs, weights[None])
    return np.asarray((shares.T * curves[corners[0]]).sum(axis=0))
