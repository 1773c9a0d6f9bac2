"""A grid on the simplex of model weights, and interpolation between its points.

A belief is placed by its odds: each weight divided by the largest. The grid holds every belief whose odds
all lie on one ladder of levels from 0 to 1. The rungs crowd towards 0, because a weight of 0.001 and a
weight of 0 lead to quite different futures: only the first can recover. The grid is the same in any order
of the models, and it holds the certain beliefs and the even one.

Any belief lies in a small simplex of n grid points, n being the number of models, found by sorting its
fractional positions on the ladder (Kuhn's triangulation). Its shares of those corners are barycentric, so
they average to the belief exactly.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from sdp.core.compiled import inner, kernel
from sdp.core.types import Floats, Indices

POOLED = -1  # in place of a true model: average over the models by their weights


class BeliefGrid(NamedTuple):
    """The grid's points, most certain first, and what is needed to find a belief among them."""

    weights: Floats  # [belief, model]
    odds: Floats  # [belief, model]
    total_odds: Floats  # [belief]
    levels: Floats  # [rung]
    guide: Indices  # even steps in the square root of the odds -> the rung there, or the one below it
    strides: Indices  # [model]: a belief's code is the sum of rung * stride
    by_code: Indices  # [code] -> belief
    learns: bool  # if not, every belief stays where it is


class Cell(NamedTuple):
    """The small simplex around one belief. Kernels fill it in, over and over."""

    odds: Floats  # [model]: the belief itself
    corners: Indices  # [corner] -> belief
    blend: Floats  # [corner]: the belief's odds are this blend of the corners' odds
    shares: Floats  # [corner]
    rise: Floats  # [corner]: work space


def belief_count(models: int, edge_points: int) -> int:
    """The size of the grid that has `edge_points` (made odd) between any two certain beliefs."""
    steps = edge_points // 2
    return int((steps + 1) ** models - steps**models)


@functools.lru_cache(maxsize=4)
def belief_grid(models: int, edge_points: int) -> BeliefGrid:
    """The grid over the weights of `models` models."""
    steps = edge_points // 2
    # A power of 2 spaces two models' beliefs evenly in evidence. With more models the rungs are few, and
    # they serve better nearer to even odds.
    levels = np.tan(np.linspace(0, math.pi / 4, steps + 1)) ** (2.0 if models <= 2 else 1.5)
    levels[-1] = 1.0
    strides = (steps + 1) ** np.arange(models, dtype=np.int64)
    rungs = np.arange((steps + 1) ** models)[:, None] // strides % (steps + 1)
    rungs = rungs[rungs.max(axis=1) == steps]
    rungs = rungs[np.argsort(rungs.sum(axis=1), kind="stable")]
    by_code = np.full((steps + 1) ** models, -1, dtype=np.int64)
    by_code[rungs @ strides] = np.arange(len(rungs))
    odds = levels[rungs]
    total = odds.sum(axis=1)
    weights = odds / total[:, None]
    guide = np.searchsorted(levels[1:-1], np.linspace(0, 1, 4 * steps + 1) ** 2)
    return BeliefGrid(weights, odds, total, levels, guide, strides, by_code, True)


def fixed_beliefs(weights: Floats) -> BeliefGrid:
    """The beliefs ``weights[belief, model]``, held by a manager who never changes them."""
    unused = np.zeros(0, dtype=np.int64)
    ones = np.ones(len(weights))
    return BeliefGrid(weights, weights, ones, np.zeros(0), unused, unused, unused, False)


@kernel
def new_cell(models: int) -> Cell:
    """Room for `locate` to work in."""
    corners = np.empty(models, dtype=np.int64)
    return Cell(np.empty(models), corners, np.empty(models), np.empty(models), np.empty(models))


@inner
def update(cell: Cell, models: int, weights: Floats, likelihoods: Floats, log_likelihoods: Floats) -> None:
    """Bayes' rule, into ``cell.odds``. It is a plain product where that is safe, and otherwise a sum of logs."""
    odds = cell.odds
    best = 0.0
    for model in range(models):
        odds[model] = weights[model] * likelihoods[model]
        best = max(best, odds[model])
    if best > 1e-200:
        for model in range(models):
            odds[model] /= best
    else:
        best = -np.inf
        for model in range(models):
            odds[model] = np.log(weights[model]) + log_likelihoods[model]
            best = max(best, odds[model])
        for model in range(models):
            odds[model] = math.exp(odds[model] - best)


@inner
def locate(grid: BeliefGrid, cell: Cell, models: int) -> None:
    """Find the corners around ``cell.odds``, the largest of which must be 1, and their blend."""
    levels = grid.levels
    rise = cell.rise
    corners = cell.corners
    code = 0
    for model in range(models):
        odds = cell.odds[model]
        rung = grid.guide[np.uint32(math.sqrt(odds) * (len(grid.guide) - 1))]
        rung += odds > levels[np.uint32(rung + 1)]
        low, high = levels[np.uint32(rung)], levels[np.uint32(rung + 1)]
        fraction = (odds - low) / (high - low) if odds < 1 else 2.0  # the leader must sort first
        stride = grid.strides[model]
        code += rung * stride
        for place in range(model):  # insert into the falling order, without branches
            other = rise[place]
            other_stride = corners[place]
            ahead = fraction > other
            rise[place] = max(fraction, other)
            corners[place] = stride if ahead else other_stride
            fraction = min(fraction, other)
            stride = other_stride if ahead else stride
        rise[model] = fraction
        corners[model] = stride
    for corner in range(models):
        code += corners[corner]
        corners[corner] = grid.by_code[np.uint64(code)]
        following = rise[corner + 1] if corner + 1 < models else 0.0
        cell.blend[corner] = min(rise[corner], 1.0) - min(following, 1.0)


@inner
def share_out(grid: BeliefGrid, cell: Cell, models: int, truth: int) -> None:
    """Fill ``cell.shares`` with the chance of moving to each corner, given the true model or `POOLED`.

    Pooled shares are barycentric. Using them under a true model too would add noise to the manager's
    belief and undervalue the policy; conditioning them on that model would hand the manager evidence and
    overvalue it. For a manager who acts well on the belief the two errors are equal and opposite to second
    order, so a true model gets the mean of the two.
    """
    total = 0.0
    for model in range(models):
        total += cell.odds[model]
    for corner in range(models):
        belief = np.uint64(cell.corners[corner])
        scale = grid.total_odds[belief] / total
        if truth != POOLED and cell.odds[truth] > 1e-300:
            scale = (scale + grid.odds[belief, truth] / cell.odds[truth]) / 2
        cell.shares[corner] = cell.blend[corner] * scale


def corners_of(grid: BeliefGrid, weights: Floats) -> tuple[Indices, Floats]:
    """The corners around each of ``weights[case, model]`` and their barycentric shares, by (case, corner)."""
    corners = np.empty(weights.shape, dtype=np.int64)
    shares = np.empty(weights.shape)
    _fill_corners(grid, np.ascontiguousarray(weights), POOLED, corners, shares)
    return corners, shares


@kernel
def _fill_corners(grid: BeliefGrid, weights: Floats, truth: int, corners: Indices, shares: Floats) -> None:
    cases, models = weights.shape
    cell = new_cell(models)
    for case in range(cases):
        largest = 0.0
        for model in range(models):
            largest = max(largest, weights[case, model])
        for model in range(models):
            cell.odds[model] = weights[case, model] / largest
        locate(grid, cell, models)
        share_out(grid, cell, models, truth)
        for corner in range(models):
            corners[case, corner] = cell.corners[corner]
            shares[case, corner] = cell.shares[corner]
