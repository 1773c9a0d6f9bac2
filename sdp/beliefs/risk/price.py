"""A limit on risk, met by putting a price on each year of low stock and raising it until simulation meets the limit.

One price holds in all years from the first that the limit covers, and stays after the last: a plan that ran the stock
down as soon as the limit ended could not be defended. If the early years need more care, they get a higher price.
Prices are tuned on one set of draws, to a little under the limit, and checked on another.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sdp.beliefs.programme.stages import RiskPrices
from sdp.beliefs.programme.strategy import Planner, Strategy
from sdp.core.types import Floats, Progress
from sdp.management.manager import Starter, SteadyCatch
from sdp.simulation.risk import LEAST_SPAN, RiskLimit
from sdp.simulation.sample import Sample
from sdp.simulation.trial import Trial

_TUNING_SEED = 1
_MARGIN = 0.4  # standard errors under the limit
_LONGEST_REBUILDING = 100  # years
_DEAREST = 3000.0  # the highest price, in years of MSY
_CHECKS = 5
_STIFFNESS = 3.5  # a risk goes roughly as the price to the power of -1 over this
_AIM = 0.96  # of the target
_NEAR = 0.9
_COMFORTABLY = 0.6  # of the limit: a plan that could only just meet it would have to give up all catch


Tuned = tuple[Strategy, RiskLimit | None, Trial | None]


def planned(planner: Planner, progress: Progress, like: Strategy | None = None) -> Tuned:
    """The strategy that meets any limit on risk. One for a comparison starts from one `like` it, and is not checked."""
    if planner.problem.limits.risk is None:
        return planner.solve(RiskPrices(), progress), None, None
    if like is None:
        return _RiskTuner(planner, progress).tune()
    return _RiskTuner(planner, progress, effort=0.5).tune(like.prices, check=False)


class _RiskTuner:
    """Finds the strategy that meets the limit on risk, with the least price."""

    def __init__(self, planner: Planner, progress: Progress, effort: float = 1.0) -> None:
        self._planner = planner
        self._problem = problem = planner.problem
        self._origin = planner.origin
        self._state = planner.origin.state
        self._progress = progress
        self._sample = planner.origin.sample(3000, 800, effort)
        self._unit = float(self._state.belief.typical(problem.yearly_values[None])[0])
        self._risks_at: dict[RiskPrices, Floats] = {}
        self._latest: Strategy | None = None

    def tune(self, guess: RiskPrices | None = None, check: bool = True) -> Tuned:
        """The strategy, how the limit was applied, and the trial that checked it. `guess` is from a like problem."""
        limits = self._problem.limits
        assert limits.risk is not None
        limit = RiskLimit(limits.risk, limits.risk, limits.risk_from, limits.risk_years)
        years = self._covered(limit)
        floor = np.zeros(years.stop)
        free = RiskPrices()
        if (guess and guess.price + guess.early_price) or self._risks(free, years).max() > self._target(limit):
            limit, floor = self._applicable(limit)
            years = self._covered(limit)

        prices = self._prices(limit, years, np.maximum(self._target(limit), floor[years]), guess or free)
        for attempt in range(_CHECKS if check else 0):
            self._progress("Checking the risk on fresh draws", 0, None)
            trial = self._origin.risk_trial(self._starter(self._strategy(prices)), limit)
            excess = trial.low[years] / limit.held_to
            if excess.max() <= 1 or attempt == _CHECKS - 1:
                return self._strategy(prices), replace(limit, met=bool(excess.max() <= 1)), trial
            prices = self._raised(prices, limit, years, excess)
        return self._strategy(prices), limit, None

    def _covered(self, limit: RiskLimit) -> slice:
        first, last = self._origin.risk_years(limit)
        return slice(first, last + 1)

    def _raised(self, prices: RiskPrices, limit: RiskLimit, years: slice, excess: Floats) -> RiskPrices:
        """Higher prices for the years whose risks had that `excess` over the limit."""
        half = len(excess) // 2
        factor = 1.3 * float(excess.max()) ** _STIFFNESS
        if excess[half:].max() > 1:
            price = max(prices.price * factor, 0.1 * self._unit)
            return prices._replace(first=limit.first, price=price, early_price=prices.early_price * factor)
        whole = max((prices.price + prices.early_price) * factor, 0.1 * self._unit)
        return RiskPrices(limit.first, prices.price, whole - prices.price, self._early_last(years))

    def _early_last(self, years: slice) -> int:
        """The last year of the first half of `years`."""
        return self._state.year - 2 + years.start + (years.stop - years.start) // 2

    def _target(self, limit: RiskLimit) -> float:
        return limit.held_to - _MARGIN * math.sqrt(limit.held_to * (1 - limit.held_to) / len(self._sample.truths))

    def _applicable(self, limit: RiskLimit) -> tuple[RiskLimit, Floats]:
        """The limit as it can be met, and the least yearly risks that any manager could have."""
        problem = self._problem
        passed = self._state.year - 1
        longest = problem.fishery.horizon - passed if problem.fishery.horizon else 2 * _LONGEST_REBUILDING + 20
        sample = Sample.of(self._state.belief.weights[0], 4000)
        closure = partial(SteadyCatch, 0.0)
        closed = self._origin.trial(closure, sample, longest, _TUNING_SEED).low
        changes: dict[str, Any] = {}
        held_to = limit.stated
        unfished = float(closed[len(closed) // 2 :].max())
        if unfished > 0.9 * held_to:
            held_to = min(unfished + limit.stated, 0.999)
            changes = {"held_to": held_to, "obstacle": "unfished"}
        first = limit.first
        if (needed := _years_to_meet(closed, held_to)) + passed > max(first, passed + 1):
            first = passed + 2 * needed
            changes = {"obstacle": "rebuilding"} | changes | {"closure_years": needed}
        last = max(limit.last, first + min(limit.last - limit.first, LEAST_SPAN))

        fastest_cuts = self._origin.starter(lambda year, outlook, allowed: allowed.lowest, self._planner.learns)
        is_held_back = problem.limits.max_change is not None and self._state.last_quota > 0
        years = min(max(last - passed, LEAST_SPAN) + 3 * LEAST_SPAN * is_held_back, longest)
        start = fastest_cuts if is_held_back else closure
        floor = self._origin.trial(start, self._sample, years, _TUNING_SEED).low
        if is_held_back and (
            needed := _years_to_meet(floor, self._target(replace(limit, held_to=held_to)))
        ) + passed > max(first, passed + 1):
            first = passed + min(_years_to_meet(floor, _COMFORTABLY * held_to), 2 * needed, years)
            last = max(last, min(first + LEAST_SPAN, passed + years))
            changes = {"obstacle": "max_change"} | changes
        return replace(limit, **changes, first=first, last=last), floor + 1e-9

    def _prices(self, limit: RiskLimit, years: slice, targets: Floats, guess: RiskPrices) -> RiskPrices:
        """The least prices at which no year's risk is above its target."""
        half = len(targets) // 2

        def steady(price: float) -> RiskPrices:
            return RiskPrices(limit.first, price) if price else RiskPrices()

        def late_excess(price: float) -> float:
            return float((self._risks(steady(price), years) / targets)[half:].max())

        price = self._least(late_excess, guess.price)
        over = np.flatnonzero((self._risks(steady(price), years) > targets)[:half])
        if not over.size:
            return steady(price)

        def early(extra: float) -> RiskPrices:
            return RiskPrices(limit.first, price, extra, self._early_last(years))

        def early_excess(extra: float) -> float:
            return float((self._risks(early(extra) if extra else steady(price), years) / targets)[:half].max())

        return early(self._least(early_excess, guess.early_price or 2 * price or self._unit))

    def _least(self, excess: Callable[[float], float], guess: float) -> float:
        """About the least price at which `excess` is at most 1, by the secant method on the logs of both.

        A rough price serves, since the value changes little near the right one.
        """
        if not guess and excess(0.0) <= 1:
            return 0.0
        cheap = dear = None  # each a price and its excess
        price = guess or self._unit / 2
        for _ in range(12):
            found = max(excess(price), 0.05)
            if found <= 1:
                dear = price, found
            else:
                cheap = price, found
            if dear and (dear[1] > _NEAR or (cheap and dear[0] < 1.3 * cheap[0])):
                return dear[0]
            if cheap and dear:
                share = math.log(cheap[1] / _AIM) / math.log(cheap[1] / dear[1])
                price = cheap[0] * (dear[0] / cheap[0]) ** min(max(share, 0.07), 0.85)
            elif dear and price < 0.02 * self._unit:
                return 0.0 if excess(0.0) <= 1 else price
            elif price >= _DEAREST * self._unit:
                break
            else:
                price = min(price * min(max((found / _AIM) ** _STIFFNESS, 0.1), 10), _DEAREST * self._unit)
        return dear[0] if dear else price

    def _strategy(self, prices: RiskPrices) -> Strategy:
        if self._latest is None or self._latest.prices != prices:
            self._latest = self._planner.solve(prices)
        return self._latest

    def _risks(self, prices: RiskPrices, years: slice) -> Floats:
        if len(self._risks_at.get(prices, ())) < years.stop:
            self._progress("Meeting the limit on risk", 0, None)
            start = self._starter(self._strategy(prices))
            self._risks_at[prices] = self._origin.trial(start, self._sample, years.stop - 1, _TUNING_SEED).low
        return self._risks_at[prices][years]

    def _starter(self, strategy: Strategy) -> Starter:
        return self._origin.starter(strategy.chooser(self._problem), self._planner.learns)


def _years_to_meet(risks: Floats, limit: float) -> int:
    """The first year after the first place from which all `risks` are within `limit`."""
    over = np.flatnonzero(risks > limit)
    return int(over[-1]) + 1 if over.size else 1
