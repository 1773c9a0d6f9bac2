"""A production model's fit against `scipy.optimize.least_squares` on a plain Python model, and the whole experiment."""

import math
import time

import numpy as np
from scipy.optimize import least_squares

import seaquota as sq
from cases.studies import production_models
from policies.assessment.production.model import problem_of
from policies.assessment.production.search import DEVIANCE
from sdp.core.types import silent
from timing import timed

MODEL = sq.ProductionModel("schaefer", initial_depletion=1)
FISHING = {"recovering": (0.2, 2.0, 0.6), "declining": (0.3, 1.4, 2.0)}  # over F_MSY: first, middle and last


def simulated(years: int, fishing: tuple[float, ...], seed: int) -> sq.CatchSeries:
    """A Schaefer stock with r 0.3 and K 1000, and an index of SD 0.15."""
    rng, biomass, catch = np.random.default_rng(seed), [1000.0], []
    for rate in 0.15 * np.interp(range(years), np.linspace(0, years - 1, 3), fishing):
        catch.append(rate * biomass[-1])
        biomass.append(biomass[-1] * (1.3 - 0.3 * biomass[-1] / 1000) - catch[-1])
    return sq.CatchSeries(1, catch, sq.Index(range(1, years + 1), biomass[:-1] * rng.lognormal(0, 0.15, years)))


def plain(series: sq.CatchSeries) -> float:
    """The sum of squares from one sensible start, with the catchability in closed form; NaN if r is out of bounds."""
    catch, logs = series.catch.tolist(), np.log(series.indices[0].values)

    def residuals(at: np.ndarray) -> np.ndarray:
        r, capacity = math.exp(at[0]), math.exp(at[1])
        biomass = [capacity]
        for taken in catch[:-1]:
            biomass.append(max(biomass[-1] * (1 + r * (1 - biomass[-1] / capacity)) - taken, 1e-6 * capacity))
        errors = logs - np.log(biomass)
        return errors - errors.mean()

    found = least_squares(residuals, [math.log(0.3), math.log(10 * max(catch))])
    return 2 * found.cost if 0.001 <= math.exp(found.x[0]) <= 2 else math.nan


def ours(series: sq.CatchSeries, many: bool = False) -> float:
    """The same, from the data as they are, with all of its starts."""
    problem = problem_of(series, MODEL)
    deviance, count = problem.fit(problem.starts(many))[DEVIANCE], len(problem.logs)
    return count * math.exp(deviance / count - 1) / (2 * math.pi)


if __name__ == "__main__":
    ours(simulated(25, FISHING["recovering"], 0))
    for years in (25, 50):
        for name, fishing in FISHING.items():
            stocks = [simulated(years, fishing, seed) for seed in range(100)]
            fits = (plain, ours, lambda series: ours(series, many=True))
            runs = [timed(lambda fit=fit, stocks=stocks: np.array([*map(fit, stocks)]), 5) for fit in fits]
            (theirs, their_squares), (few, squares), (many, _) = runs
            better, worse = (squares < their_squares * (1 - 1e-4)).sum(), (squares > their_squares * (1 + 1e-6)).sum()
            print(
                f"{years} years, {name}: SciPy {10 * theirs:.2f} ms, ours {10 * few:.3f} ms, {theirs / few:.0f} times; "
                f"better in {better} and worse in {worse} of the {np.isfinite(their_squares).sum()} within bounds; "
                f"with the 54 starts of `assess` {10 * many:.2f} ms"
            )
    start = time.perf_counter()
    result = production_models.run(silent)
    count = result.replicates * (len(result.errors) + len(result.shorter))
    print(f"The experiment: {count:,} fits in {time.perf_counter() - start:.1f} s")
