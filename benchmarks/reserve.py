"""A reserve on a 200 x 200 x 60 x 20 grid for ten years: the whole command against a plain one-thread loop.

The loop follows the equations state by state. It has the same numbers of points and uses the running maximum
over escapements. It is compiled beforehand and handed the values after reopening, while the command also pays
for start-up, the policy without a reserve, the permanent reserve, the grid check and the yearly quotas.
"""

import math
import time

import numba
import numpy as np

import seaquota as sq
from cases.studies.learning_reserve import paper_fishery
from sdp.core.types import Floats
from timing import CASE, run_command

SIZE, MIGRATION, YEARS, SD, DISCOUNT = 0.05, 0.01, 10, 0.1, 0.95
TOP = 2.6


@numba.njit(fastmath=True)
def _bracket(value: float, top: float, points: int) -> tuple[int, float]:
    place = min(max(value / top, 0.0), 1.0) * (points - 1)
    low = min(int(place), points - 2)
    return low, place - low


@numba.njit(fastmath=True)
def _grown(stock: float) -> tuple[float, float]:
    return max(stock * math.exp(1 - stock), 1e-9), max(2 * stock / (1 + stock / 1.9981), 1e-9)


@numba.njit(fastmath=True)
def plain_year(later: Floats, retention: float, factors: Floats, chances: Floats) -> Floats:
    """``value[true model, inside, belief, outside]`` from next year's, on even grids."""
    _, points, beliefs, _ = later.shape
    value, objective, best = np.empty_like(later), np.empty(2), np.empty(2)
    for inside in range(points):
        for belief in range(beliefs):
            weight, best_pooled = belief / (beliefs - 1), -np.inf
            for outside in range(points):
                density, protected = TOP * outside / (points - 1), TOP * inside / (points - 1)
                mean = SIZE * protected + (1 - SIZE) * density
                grown_out = _grown(mean + retention * (density - mean))
                grown_in = _grown(mean + retention * (protected - mean))
                for truth in range(2):
                    total = 0.0
                    for node in range(len(factors)):
                        seen = factors[node] * grown_in[truth]
                        log_odds = ((seen / grown_in[1] - 1) ** 2 - (seen / grown_in[0] - 1) ** 2) / (2 * SD**2)
                        odds = grown_in[1] / grown_in[0] * math.exp(min(max(log_odds, -50), 50))
                        b, db = _bracket(weight * odds / (weight * odds + 1 - weight), 1.0, beliefs)
                        i, di = _bracket(seen, TOP, points)
                        o, do = _bracket(factors[node] * grown_out[truth], TOP, points)
                        for row, share in ((i, 1 - di), (i + 1, di)):
                            low = (1 - do) * later[truth, row, b, o] + do * later[truth, row, b, o + 1]
                            high = (1 - do) * later[truth, row, b + 1, o] + do * later[truth, row, b + 1, o + 1]
                            total += chances[node] * share * ((1 - db) * low + db * high)
                    objective[truth] = DISCOUNT * total - (1 - SIZE) * density
                pooled = weight * objective[0] + (1 - weight) * objective[1]
                if pooled > best_pooled:
                    best_pooled, best[0], best[1] = pooled, objective[0], objective[1]
                for truth in range(2):
                    value[truth, inside, belief, outside] = (1 - SIZE) * density + best[truth]
    return value


def plain_pass(points: int, beliefs: int, nodes: int) -> tuple[float, float]:
    """The loop's seconds for all the years, and its value at a stock of 1 and even weights."""
    policy, stocks = sq.solve(paper_fishery()), np.linspace(0, TOP, points)
    surplus, grid_weights = policy._valuation(np.full(2, 0.5)).next_surplus[0], policy._beliefs.weights[:, 0]
    mixed, order = SIZE * stocks[:, None] + (1 - SIZE) * stocks, grid_weights.argsort()
    value = np.empty((2, points, beliefs, points))
    for truth in range(2):
        for belief, weight in enumerate(np.linspace(0, 1, beliefs)):
            by_stock = [np.interp(weight, grid_weights[order], row[order]) for row in surplus[truth]]
            value[truth, :, belief] = mixed + np.interp(mixed, policy._stocks, by_stock)
    draws, chances = np.polynomial.hermite_e.hermegauss(nodes)
    fixed = sq.Reserve(size=SIZE, migration=MIGRATION).retention, 1 + SD * draws, chances / chances.sum()

    plain_year(np.zeros((2, 3, 3, 3)), *fixed)
    start = time.perf_counter()
    for _ in range(YEARS):
        value = plain_year(value, *fixed)
    seconds = time.perf_counter() - start
    return seconds, float(np.interp(1, stocks, value[:, :, beliefs // 2].mean(axis=0).diagonal()))


def case(points: int, beliefs: int) -> str:
    """The paper's case with one reserve, on the given grid."""
    reserve = f"[reserve]\nsizes = [{SIZE}]\nmax_years = {YEARS}\nmigration = {MIGRATION}\n"
    return f"{CASE}{reserve}[grid]\nstock = {points}\nbelief = {beliefs}\nnoise = 20\n"


def main() -> None:
    """Print the times, their ratio, the memory, and how time grows with ten times the states."""
    run_command("reserve", case(20, 10), 1)  # compiles it
    ours = run_command("reserve", case(200, 60), 3)
    larger = run_command("reserve", case(432, 130), 1)  # before the loop, whose memory a child would inherit
    seconds, value = plain_pass(200, 61, 20)
    print(f"plain loop          {seconds:6.1f} s            ten-year value {value:.4f}")
    print(
        f"seaquota reserve    {ours.seconds:6.1f} s  {ours.megabytes:5.0f} MB  "
        f"ten-year value {ours.answer['options'][YEARS - 1]['value']:.4f}  {seconds / ours.seconds:.1f} x faster"
    )
    print(
        f"{432**2 * 131 / (200**2 * 61):.1f} x the states   {larger.seconds:6.1f} s  {larger.megabytes:5.0f} MB  "
        f"{larger.seconds / ours.seconds:.1f} x the time"
    )


if __name__ == "__main__":
    main()
