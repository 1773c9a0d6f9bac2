"""A reserve on a 200 x 200 x 60 x 20 grid for ten years: the whole command against a plain one-thread loop.

The loop follows the equations state by state. It has the same numbers of points, uses the running maximum
over escapements, and finds all that does not depend on the belief outside its loop over beliefs.
It is compiled beforehand and handed the values after reopening, while the command also pays for start-up,
the policy without a reserve, the permanent reserve, the grid check and the yearly quotas.
"""

import math
import time

import numba
import numpy as np

import seaquota as sq
from cases.studies.learning_reserve import paper_fishery
from sdp.core.types import Floats
from sdp.exact.quota.policy import tables_of
from timing import CASE, QUICK, run_command, show_table

SIZE = 0.05
MIGRATION = 0.01
YEARS = 10
SD = 0.1
DISCOUNT = 0.95
TOP = 2.6


@numba.njit(fastmath=True, error_model="numpy")
def _bracket(value: float, top: float, points: int) -> tuple[int, float]:
    place = min(max(value / top, 0.0), 1.0) * (points - 1)
    low = min(int(place), points - 2)
    return low, place - low


@numba.njit(fastmath=True, error_model="numpy")
def _grown(stock: float) -> tuple[float, float]:
    return max(stock * math.exp(1 - stock), 1e-9), max(2 * stock / (1 + stock / 1.9981), 1e-9)


@numba.njit(fastmath=True, error_model="numpy")
def _add_node(later: Floats, inside: float, outside: float, odds: float, probability: float, total: Floats) -> None:
    """Add to ``total[belief]`` a share of ``later[inside, outside, belief]``, after an update by `odds`."""
    points, _, beliefs = later.shape
    i, di = _bracket(inside, TOP, points)
    o, do = _bracket(outside, TOP, points)
    corners = later[i, o], later[i, o + 1], later[i + 1, o], later[i + 1, o + 1]
    shares = (1 - di) * (1 - do), (1 - di) * do, di * (1 - do), di * do
    for belief in range(beliefs):
        weight = belief / (beliefs - 1)
        b, db = _bracket(weight * odds / (weight * odds + (1 - weight)), 1.0, beliefs)
        low = high = 0.0
        for corner in range(4):
            low += shares[corner] * corners[corner][np.uint64(b)]
            high += shares[corner] * corners[corner][np.uint64(b + 1)]
        total[belief] += probability * (low + db * (high - low))


@numba.njit(fastmath=True, error_model="numpy")
def plain_year(later: Floats, retention: float, factors: Floats, probabilities: Floats) -> Floats:
    """``value[true model, inside, outside, belief]`` from next year's, on even grids."""
    _, points, _, beliefs = later.shape
    value = np.empty_like(later)
    left = np.empty((2, beliefs))  # the value of leaving this stock outside
    best = np.empty((2, beliefs))
    for inside in range(points):
        protected = TOP * inside / (points - 1)
        best_pooled = np.full(beliefs, -1e300)
        for outside in range(points):
            density = TOP * outside / (points - 1)
            mean = SIZE * protected + (1 - SIZE) * density
            grown_out = _grown(mean + retention * (density - mean))
            grown_in = _grown(mean + retention * (protected - mean))
            left[:] = -(1 - SIZE) * density
            for truth in range(2):
                for node in range(len(factors)):
                    seen = factors[node] * grown_in[truth]
                    log_odds = ((seen / grown_in[1] - 1) ** 2 - (seen / grown_in[0] - 1) ** 2) / (2 * SD**2)
                    odds = grown_in[1] / grown_in[0] * math.exp(min(max(log_odds, -50), 50))
                    fished = factors[node] * grown_out[truth]
                    _add_node(later[truth], seen, fished, odds, DISCOUNT * probabilities[node], left[truth])
            for belief in range(beliefs):
                weight = belief / (beliefs - 1)
                pooled = weight * left[0, belief] + (1 - weight) * left[1, belief]
                for truth in range(2):
                    if pooled > best_pooled[belief]:
                        best[truth, belief] = left[truth, belief]
                    value[truth, inside, outside, belief] = (1 - SIZE) * density + best[truth, belief]
                best_pooled[belief] = max(best_pooled[belief], pooled)
    return value


def plain_pass(points: int, beliefs: int, nodes: int) -> tuple[float, float]:
    """The loop's seconds for all the years, and its value at a stock of 1 and even weights."""
    tables = tables_of(sq.solve(paper_fishery()))
    net_value = tables.valuation(np.full(2, 0.5)).next_net_value[0]
    grid_weights = tables.beliefs.weights[:, 0]
    order = grid_weights.argsort()
    stocks = np.linspace(0, TOP, points)
    mixed = SIZE * stocks[:, None] + (1 - SIZE) * stocks
    value = np.empty((2, points, points, beliefs))
    for truth in range(2):
        for belief, weight in enumerate(np.linspace(0, 1, beliefs)):
            by_stock = [np.interp(weight, grid_weights[order], row[order]) for row in net_value[truth]]
            value[truth, :, :, belief] = mixed + np.interp(mixed, tables.stocks, by_stock)
    draws, probabilities = np.polynomial.hermite_e.hermegauss(nodes)
    fixed = sq.Reserve(size=SIZE, migration=MIGRATION).retention, 1 + SD * draws, probabilities / probabilities.sum()

    plain_year(np.zeros((2, 3, 3, 3)), *fixed)
    start = time.perf_counter()
    for _ in range(YEARS):
        value = plain_year(value, *fixed)
    seconds = time.perf_counter() - start
    return seconds, float(np.interp(1, stocks, value[..., beliefs // 2].mean(axis=0).diagonal()))


def case(points: int, beliefs: int) -> str:
    """The paper's case with one reserve, on the given grid."""
    reserve = f"[reserve]\nsizes = [{SIZE}]\nmax_years = {YEARS}\nmigration = {MIGRATION}\n"
    return f"{CASE}{reserve}[grid]\nstock = {points}\nbelief = {beliefs}\nnoise = 20\n"


def main() -> None:
    """Print the times, their ratio, the memory, and how time grows with ten times the states."""
    run_command("reserve", case(20, 10), 1)  # compiles it
    grid, tenfold = ((40, 20), (60, 20)) if QUICK else ((200, 60), (432, 130))
    ours = run_command("reserve", case(*grid), 3)
    larger = run_command("reserve", case(*tenfold), 1)  # before the loop, whose memory a child would inherit
    seconds, value = plain_pass(grid[0], grid[1] + 1, 20)
    print(f"Ten-year value: {value:.4f} by the loop, {ours.answer['options'][YEARS - 1]['value']:.4f} by the command")
    rows = [
        ["Plain loop", seconds, "", seconds / ours.seconds],
        ["`seaquota reserve`", ours.seconds, ours.megabytes, ""],
        ["`seaquota reserve`, ten times the states", larger.seconds, larger.megabytes, ""],
    ]
    show_table(["Run", "Time (s)", "Peak memory (MB)", "Ratio"], rows)


if __name__ == "__main__":
    main()
