"""A manager followed through simulated years. Every simulated figure of a solved policy comes from `follow`."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sdp.core.types import Floats
from sdp.management.growth_fisheries import GrowthFisheries
from sdp.management.loop import Year, manage
from sdp.management.manager import LearningManager, Manager
from sdp.management.policy import YearlyQuota
from sdp.model.fishery import Fishery, final_value
from sdp.model.levels import collapsed_stocks, low_stocks
from sdp.model.reserve import Closure
from sdp.simulation.sample import Estimate, Sample

AFTER_REOPENING = 25  # years, for the rush of catch to pass
_TAIL = 4.6e-4  # a trial lasts until so little of the value is left: 150 years at a discount of 0.95
_ROUGH_TAIL = 0.047  # the same with many models: 60 years
_FEW = 4  # models
_LONGEST = 1000  # years


@dataclass(frozen=True, eq=False)
class Trial:
    """What happened. Paths have the axes (year, replicate), begin with the first year, and may be cut short.

    Attributes:
        values: Each replicate's discounted value. It is whole only after the `years_to_value`.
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

    def gain_over(self, other: "Trial") -> Estimate:
        """How much more it earned than `other`, which met the same draws."""
        return self.sample.estimate(self.values - other.values)

    def yearly_quotas(self, fishery: Fishery) -> tuple[YearlyQuota, ...]:
        """The quotas that were set in each recorded year."""
        sample = self.sample
        low, high = sample.quantiles(self.quota, [0.1, 0.9]).tolist()
        means = (self.quota @ sample.shares).tolist()
        by_model = [sample.by_model(quotas, fishery.names) for quotas in self.quota]
        return tuple(map(YearlyQuota, range(1, len(means) + 1), means, low, high, by_model))


def years_to_value(
    fishery: Fishery, first_year: int, closure: Closure | None, least: int, tail: float | None = None
) -> int:
    """How long a trial must last to give the whole value, but for a share `tail` that its last years stand for."""
    if fishery.horizon:
        return fishery.horizon - first_year + 1
    tail = tail or (_TAIL if len(fishery.models) <= _FEW else _ROUGH_TAIL)
    reopened = closure.years + AFTER_REOPENING if closure and closure.years else 0
    return max(min(math.ceil(math.log(tail) / math.log(fishery.discount)), _LONGEST), least, reopened)


def follow(
    manager: Manager,
    fisheries: GrowthFisheries,
    sample: Sample,
    years: int,
    recorded: int,
    watch: Callable[[int, Year], None] | None = None,
) -> Trial:
    """Run so many `years`, and keep the paths of the first `recorded`.

    `watch` is given the count of years done and each year, before the manager learns of it.
    """
    fishery = fisheries.fishery
    count = len(sample.truths)
    paths = np.full((5, min(recorded, years), count), np.nan)
    totals, recent = np.zeros((2, 2, count))
    stocks = _Chances(fishery, sample)
    stocks.add(fisheries.stock)
    for done, year in enumerate(manage(manager, fisheries, years)):
        yields = np.array([np.maximum(fisheries.earned, 0) ** fishery.catch_power, year.catch])
        totals += fishery.discount**done * yields
        recent += (yields - recent) / min(done + 1, 8)
        stocks.add(fisheries.stock)
        if done < recorded:
            paths[:3, done] = year.exploitable, year.catch, manager.quota()
            if isinstance(manager, LearningManager):
                paths[3:, done] = manager.estimate, manager.weights[np.arange(count), sample.truths]
        if watch:
            watch(done, year)
    if fishery.horizon:
        totals[0] += fishery.discount**years * final_value(fishery, fisheries.stock)
    else:  # the last years stand for all that follow
        totals += fishery.discount**years / (1 - fishery.discount) * recent
    return Trial(sample, totals[0], totals[1], np.array(stocks.low), np.array(stocks.collapsed), *paths)


class _Chances:
    """The chances of a low and of a collapsed stock, year by year."""

    def __init__(self, fishery: Fishery, sample: Sample) -> None:
        self._shares = sample.shares
        self._low_stock = low_stocks(fishery)[sample.truths]
        self._collapsed_stock = collapsed_stocks(fishery)[sample.truths]
        self._has_collapsed = np.zeros(len(sample.truths), dtype=bool)
        self.low: list[float] = []
        self.collapsed: list[float] = []

    def add(self, stock: Floats) -> None:
        self._has_collapsed |= stock < self._collapsed_stock
        self.low.append(float(self._shares[stock < self._low_stock].sum()))
        self.collapsed.append(float(self._shares[self._has_collapsed].sum()))
