"""Whether `tune` finds the best rule under a risk limit from every seed, on a made-up cod-like stock.

The truth is each grid point's score, and each winner's, on 10,000 other replicates.
"""

import itertools
import statistics
from dataclasses import replace

import numpy as np

import seaquota as sq
from timing import QUICK, show_table

SEEDS = range(1, 2 if QUICK else 41)
LIMIT = 0.1
COD = sq.AgeSpaceModel(
    max_age=12, natural_mortality=0.2, steepness=0.8, max_length=120, growth_rate=0.15, weight_scale=1e-5,
    maturity=(5, 7), selectivity=(3, 5), cells=(1, 1), closed=[], recruits_per_cell=4e5, initial_biomass=0.6,
)  # fmt: skip
RANGES = {"target": sq.Range(1, 4, 7), "gain": sq.Range(0.1, 1.5, 3), "max_change": sq.Range(0.1, 0.5, 3)}
TRIALS = sq.Trials(replicates=20, years=50)


def truth(rules: list[sq.Rule]) -> list[tuple[float, float]]:
    """Each rule's catch and risk."""
    result = sq.evaluate(COD, rules, replace(TRIALS, replicates=100 if QUICK else 10_000, seed=0))
    return [(one.metrics["cumulative_catch"], one.metrics["p_low_biomass"]) for one in result.rules]


def main() -> None:
    """Print how the winners stand beside the best feasible point of the grid."""
    points = itertools.product(*(np.linspace(one.low, one.high, one.steps).tolist() for one in RANGES.values()))
    grid = [sq.IndexTarget(**dict(zip(RANGES, point, strict=True))) for point in points]
    search = sq.Search(at_most={"p_low_biomass": LIMIT})
    winners = [sq.tune(COD, sq.IndexTarget(**RANGES), replace(TRIALS, seed=seed), search).best.rule for seed in SEEDS]
    scored = truth([*grid, *winners])
    best = max(catch for catch, risk in scored[: len(grid)] if risk <= LIMIT)
    shares = [100 * catch / best for catch, _ in scored[len(grid) :]]
    risks = [100 * risk for _, risk in scored[len(grid) :]]
    named = {"Catch (% of the best feasible grid point's)": shares, "Risk (%)": risks}
    rows = [[name, min(values), statistics.median(values), max(values)] for name, values in named.items()]
    show_table([f"Over {len(SEEDS)} seeds", "Least", "Median", "Most"], rows)


if __name__ == "__main__":
    main()
