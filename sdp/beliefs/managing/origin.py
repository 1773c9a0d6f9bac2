"""A manager tried in simulated fisheries, whose true models and stocks are drawn from today's belief.

Each model is true in its share of the replicates, and replicates come in antithetic pairs. Trials with the same seed
meet the same truths and the same noise, so that small differences between managers can be measured.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sdp.beliefs.managing.manager import BeliefManager, State
from sdp.beliefs.models.problem import Problem
from sdp.beliefs.programme.stages import RiskPrices
from sdp.core.types import Floats, Indices
from sdp.management.growth_fisheries import Closure, Draws, GrowthFisheries, mirrored_normals
from sdp.management.loop import manage
from sdp.management.manager import Manager

COLLAPSED = 0.01  # of K
_TAIL = 4.6e-4  # a trial lasts until so little of the value is left: 150 years at a discount of 0.95
_ROUGH_TAIL = 0.047  # the same with many models: 60 years
_FEW = 4  # models
_LONGEST = 1000
_SLIGHT = 1e-5  # a model with less weight is true in no replicate

Starter = Callable[[int], Manager]
"""Starts a manager for so many replicates."""


class Estimate(NamedTuple):
    """A mean over replicates, and its standard error."""

    mean: float
    se: float


class Sample(NamedTuple):
    """Each replicate's true model, and its share in a mean."""

    truths: Indices
    shares: Floats

    @classmethod
    def of(cls, weights: Floats, replicates: int) -> "Sample":
        """About so many `replicates`, with at least two pairs for each model that has any weight."""
        pairs = np.where(weights > _SLIGHT, np.maximum(np.round(weights * replicates / 2), 2), 0).astype(np.int64)
        truths = np.repeat(np.arange(len(weights)), 2 * pairs)
        shares = weights[truths] / pairs[truths]
        return cls(truths, shares / shares.sum())

    def estimate(self, values: Floats) -> Estimate:
        """The mean of ``values[replicate]``. Its error comes from the spread of pairs within each model."""
        pairs = values.reshape(-1, 2).mean(axis=1)
        models = self.truths[::2]
        counts = np.bincount(models)[models]
        departures = pairs - np.bincount(models, pairs)[models] / counts
        variance = ((2 * self.shares[::2] * departures) ** 2 * counts / (counts - 1)).sum()
        return Estimate(float(self.shares @ values), math.sqrt(variance))

    def by_model(self, values: Floats, names: Sequence[str]) -> dict[str, float]:
        """The mean of ``values[replicate]`` under each model that is true in some."""
        return {names[model]: float(values[self.truths == model].mean()) for model in np.unique(self.truths)}

    def quantiles(self, values: Floats, levels: Sequence[float]) -> Floats:
        """Those of `values` over its last axis, of replicates, with the `levels` on a first axis."""
        return np.quantile(values, levels, axis=-1, weights=self.shares, method="inverted_cdf")


@dataclass(frozen=True, eq=False)
class Trial:
    """What happened. Paths have the axes (year, replicate), begin with the first year, and may be cut short.

    Attributes:
        values: Each replicate's discounted value. It is whole only in a `value_trial`.
        catches: The same for the catch alone.
        low: The chance of a low stock at the start of each year, and of the year after the last.
        collapsed: The chance that the stock has been under 1% of K by then.
    """

    sample: Sample
    values: Floats
    catches: Floats
    low: Floats
    collapsed: Floats
    stock: Floats
    catch: Floats
    quota: Floats
    estimate: Floats  # the manager's, of the stock
    weight: Floats  # the manager's, for the true model

    @property
    def value(self) -> Estimate:
        """The mean discounted value."""
        return self.sample.estimate(self.values)

    def cost_of_risk(self, prices: RiskPrices, first_year: int, discount: float) -> float:
        """What its years of low stock cost at those `prices`, discounted."""
        later = np.arange(1, len(self.low))
        by_year = [prices.after(first_year + year - 1) for year in later.tolist()]
        return float((discount**later * self.low[1:]) @ by_year)

    def gain_over(self, other: "Trial") -> Estimate:
        """How much more it earned than `other`, which met the same draws."""
        return self.sample.estimate(self.values - other.values)


def replicates_for(problem: Problem, usual: int, least: int) -> int:
    """So many replicates with one model, and fewer with more, since the manager must follow every model in each."""
    return max(round(usual / len(problem.fishery.models) ** 0.6), least)


def value_trial(
    problem: Problem,
    state: State,
    start: Starter,
    *,
    replicates: int = 4000,
    tail: float | None = None,
    seed: int = 3,
    least_years: int = 31,
    closure: Closure | None = None,
    recorded: int = 30,
) -> Trial:
    """A trial that is long enough to give the whole value, but for a share `tail` that its last years stand for."""
    fishery = problem.fishery
    if tail is None:
        tail = _TAIL if len(fishery.models) <= _FEW else _ROUGH_TAIL
    if fishery.horizon:
        years = fishery.horizon - state.year + 1
    else:
        years = max(min(math.ceil(math.log(tail) / math.log(fishery.discount)), _LONGEST), least_years)
    count = replicates_for(problem, round(replicates * min(200 / years, 1)), least=replicates // 10)
    sample = Sample.of(state.belief.weights[0], count)
    return run_trial(problem, state, start, sample, years, seed, closure=closure, recorded=recorded)


def run_trial(
    problem: Problem,
    state: State,
    start: Starter,
    sample: Sample,
    years: int,
    seed: int,
    *,
    closure: Closure | None = None,
    recorded: int = 30,
) -> Trial:
    """Try the manager that `start` gives for so many `years`, keeping the paths of the first `recorded`."""
    fishery = problem.fishery
    count = len(sample.truths)
    means, sds = (one[0, sample.truths] for one in (state.belief.densities.mean, state.belief.densities.sd))
    deviates = mirrored_normals(np.random.default_rng([seed, 0]), count)[0]
    fisheries = GrowthFisheries(
        fishery,
        sample.truths,
        count,
        Draws.mirrored([seed, 1], count),
        closure=closure,
        start=means * np.exp(sds * deviates - sds**2 / 2),
        first_year=state.year,
    )
    manager = start(count)
    paths = np.full((5, min(recorded, years), count), np.nan)
    totals, recent = np.zeros((2, 2, count))
    stocks = _Watch(problem, sample)
    stocks.add(fisheries.stock)
    for done, year in enumerate(manage(manager, fisheries, years)):
        yields = np.array([np.maximum(fisheries.earned, 0) ** fishery.catch_power, year.catch])
        totals += fishery.discount**done * yields
        recent += (yields - recent) / min(done + 1, 8)
        stocks.add(fisheries.stock)
        if done < recorded:
            paths[:3, done] = year.exploitable, year.catch, manager.quota()
            if isinstance(manager, BeliefManager):
                paths[3:, done] = manager.outlook.estimate, manager.weights[np.arange(count), sample.truths]
    if fishery.horizon:
        totals[0] += fishery.discount**years * problem.final_value(fisheries.stock)
    else:  # the last years stand for all that follow
        totals += fishery.discount**years / (1 - fishery.discount) * recent
    return Trial(sample, totals[0], totals[1], np.array(stocks.low), np.array(stocks.collapsed), *paths)


class _Watch:
    """The chances of a low and of a collapsed stock, year by year."""

    def __init__(self, problem: Problem, sample: Sample) -> None:
        self._shares = sample.shares
        self._low_stock = problem.low_stocks[sample.truths]
        self._collapsed_stock = COLLAPSED * problem.capacities[sample.truths]
        self._has_collapsed = np.zeros(len(sample.truths), dtype=bool)
        self.low: list[float] = []
        self.collapsed: list[float] = []

    def add(self, stock: Floats) -> None:
        self._has_collapsed |= stock < self._collapsed_stock
        self.low.append(float(self._shares[stock < self._low_stock].sum()))
        self.collapsed.append(float(self._shares[self._has_collapsed].sum()))
