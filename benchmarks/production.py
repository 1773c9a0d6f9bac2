"""A production model's fit against `scipy.optimize.least_squares` on a plain Python model, and the whole experiment."""

import itertools
import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.optimize import least_squares

import seaquota as sq
from cases.studies import production_models
from policies.assessment.production.model import problem_of
from policies.assessment.production.search import DEVIANCE
from sdp.core.types import silent
from timing import QUICK, show_table, timed

MODEL = sq.ProductionModel("schaefer", initial_depletion=1)
FISHING = {"recovering": (0.2, 2.0, 0.6), "declining": (0.3, 1.4, 2.0)}  # over F_MSY: first, middle and last


def simulated(years: int, fishing: tuple[float, ...], seed: int) -> sq.CatchSeries:
    """A Schaefer stock with r 0.3 and K 1000, and an index of SD 0.15."""
    rng = np.random.default_rng(seed)
    biomass = [1000.0]
    catch = []
    for rate in 0.15 * np.interp(range(years), np.linspace(0, years - 1, 3), fishing):
        catch.append(rate * biomass[-1])
        biomass.append(biomass[-1] * (1.3 - 0.3 * biomass[-1] / 1000) - catch[-1])
    return sq.CatchSeries(1, catch, sq.Index(range(1, years + 1), biomass[:-1] * rng.lognormal(0, 0.15, years)))


def plain(series: sq.CatchSeries) -> float:
    """The sum of squares from one sensible start, with the catchability in closed form; NaN if r is out of bounds."""
    catch = series.catch.tolist()
    logs = np.log(series.indices[0].values)

    def residuals(at: np.ndarray) -> np.ndarray:
        r = math.exp(at[0])
        capacity = math.exp(at[1])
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
    deviance = problem.fit(problem.starts(many))[DEVIANCE]
    count = len(problem.logs)
    return count * math.exp(deviance / count - 1) / (2 * math.pi)


def compare(years: int, trend: str) -> list[str | float]:
    """The row of the table for simulated stocks of one kind."""
    stocks = [simulated(years, FISHING[trend], seed) for seed in range(3 if QUICK else 100)]

    def milliseconds(fit: Callable[[sq.CatchSeries], float]) -> tuple[float, np.ndarray]:
        seconds, squares = timed(lambda: np.array([*map(fit, stocks)]), 5)
        return 1e3 * seconds / len(stocks), squares

    theirs, their_squares = milliseconds(plain)
    few, squares = milliseconds(ours)
    many, _ = milliseconds(partial(ours, many=True))
    better = (squares < their_squares * (1 - 1e-4)).sum()
    worse = (squares > their_squares * (1 + 1e-6)).sum()
    return [f"{years} years, {trend}", theirs, few, theirs / few, f"{better}, {worse}", many]


def main() -> None:
    """Print the times of single fits, and of the published experiment."""
    ours(simulated(25, FISHING["recovering"], 0))  # compiles it
    headings = ["Record", "SciPy (ms)", "seaquota (ms)", "Ratio", "Better, worse", "With 54 starts (ms)"]
    show_table(headings, itertools.starmap(compare, itertools.product((25, 50), FISHING)))
    seconds, result = timed(partial(production_models.run, silent, replicates=2 if QUICK else 200), 1)
    count = result.replicates * (len(result.errors) + len(result.further))
    show_table(["Run", "Fits", "Time (s)"], [["`reproduce production-models`", f"{count:,}", seconds]])


if __name__ == "__main__":
    main()
