"""Dynamic programming for each model on its own, over a belief's mean stock and SD, and the last quota.

With b the belief, p the last quota, d the discount and L(b) the chance of a low stock,

    Q(b, q) = E[reward] + d E[V(b', q) - price L(b')]
    V(b, p) = max of Q(b, q) over the quotas q that the limits allow after p.

So a limit on change costs no more action values: the last quota only sets the window in which the best is sought.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sdp.beliefs.filter.belief import Belief, Outlook
from sdp.beliefs.managing.allowed import Allowed, allowed
from sdp.beliefs.models.problem import Problem
from sdp.beliefs.programme.kernels.axes import SPREAD, Axes
from sdp.beliefs.programme.kernels.outcomes import Year, fill_rows
from sdp.beliefs.programme.kernels.rows import Rows, best_allowed, expected, finished, new_builder
from sdp.beliefs.programme.stages import Best, RiskPrices, Solved, Stages, solve_stages
from sdp.core.types import Floats, ShortFloats
from sdp.model.fishery import final_value
from sdp.model.reserve import Reserve, exchange_shares, survey_sds

_BLUR = 0.03  # the least SD with which a low stock is priced, so that the price does not jump between points


class BeliefGridSize(NamedTuple):
    """The numbers of points on each model's axes, and of outcomes of a survey."""

    stock: int
    sd: int
    quota: int
    survey: int

    def __str__(self) -> str:
        return f"{self.stock} stocks, {self.sd} SDs, {self.quota} quotas and {self.survey} survey results"


def axes_for(
    problem: Problem,
    belief: Belief,
    size: BeliefGridSize,
    inside: int = 1,
    deepest: float = 1e-3,
    reserve: Reserve | None = None,
) -> Axes:
    """Axes that cover `belief` and all that may follow it, down to the share `deepest` of K.

    With a `reserve` they are for the density outside it, and have so many points for that `inside`.
    """
    fishery = problem.fishery
    noise = np.array([max(one.sd, 0.01) for one in fishery.noises])
    years = range(2, len(problem.survey.sd) + problem.survey.every + 1)
    surveys = np.array([problem.survey.planned_sds(year) for year in years])
    surveys = survey_sds(reserve, surveys)[0] if reserve else surveys
    finest = np.nanmin(surveys, axis=0)
    usual = steady_sd(noise, np.nanmax(surveys, axis=0))
    least = noise * finest / np.hypot(noise, finest)
    most = np.maximum(1.15 * belief.densities.sd[0], np.hypot(2 * usual, 1.5 * noise * problem.survey.every**0.5))
    shift = noise / 2
    sds = np.geomspace(least + shift, most + shift, size.sd, axis=1) - shift[:, None]

    today = np.maximum(belief.densities.mean[0], 1e-9 * problem.capacities)
    reach = np.maximum(problem.capacities, today)
    grown = np.array(
        [model(np.linspace(0, 2 * far, 101)).max() for model, far in zip(fishery.models, reach, strict=True)]
    )
    top = np.maximum(np.minimum(grown, 4 * reach), 1.2 * reach) * np.exp(2.5 * np.minimum(noise, 1))
    bottom = np.minimum(deepest * problem.capacities, today / 5)
    centre = np.log(problem.msy.stock)
    stocks = stretched_stocks(centre, np.log(bottom), np.log(top), size.stock)

    most_share = np.exp(2 * usual)
    if problem.grows_first:
        most_share *= np.exp(np.clip(problem.dynamics.log_growth.max(axis=1), 0, 1))
    densities = np.linspace(0, 1, inside) ** 1.5 * top[:, None] + 1e-6 * bottom[:, None]
    return Axes(
        stocks,
        centre,
        np.ascontiguousarray(np.maximum(sds, 0)),
        most_share,
        size.quota,
        densities,
    )


def stretched_stocks(log_centre: Floats, log_bottom: Floats, log_top: Floats, count: int) -> Floats:
    """So many ``stocks[model, point]`` from bottom to top, which are closest together at the centre."""
    low, high = ((end - log_centre) / (SPREAD + np.abs(end - log_centre)) for end in (log_bottom, log_top))
    even = np.linspace(low, high, count, axis=1)
    return np.ascontiguousarray(np.exp(log_centre[:, None] + SPREAD * even / (1 - np.abs(even))))


def axes_of(axes: Axes, models: list[int]) -> Axes:
    """The axes of some `models`."""
    return Axes(
        axes.stocks[models],
        axes.log_centre[models],
        axes.sds[models],
        axes.most_share[models],
        axes.quotas,
        axes.inside[models],
    )


def steady_sd(noise: Floats, survey: Floats) -> Floats:
    """About the SD at which a belief settles: that of a random walk that is surveyed every year."""
    return np.sqrt(noise * (np.sqrt(noise**2 + 4 * survey**2) - noise) / 2)


class Windows(NamedTuple):
    """The allowed quotas as positions on the quota axis, with the axes (state, last quota)."""

    lowest: ShortFloats
    highest: ShortFloats

    @classmethod
    def of(cls, quotas: Allowed, most: Floats, count: int) -> "Windows":
        """Those of `quotas`, on axes of `count` points up to the quotas ``most[state]``."""
        positions = ((count - 1) * np.sqrt(np.minimum(end / most[:, None], 1)) for end in quotas)
        return cls(*(one.astype(np.float32) for one in positions))


def last_quotas(problem: Problem, most: Floats, count: int) -> Floats:
    """The last quotas that the states remember: each of the axis's, or one unknown if no limit depends on it."""
    if problem.limits.max_change is None:
        return np.full((len(most), 1), np.nan)
    return most[:, None] * np.linspace(0, 1, count) ** 2


class ModelTable:
    """One model's gridded problem, without a reserve or while one stands. It keeps its rows for later solves."""

    def __init__(
        self,
        problem: Problem,
        axes: Axes,
        model: int,
        outcomes: int,
        reserve: Reserve | None = None,
        informed: bool = False,
    ) -> None:
        self._problem = problem
        self._axes = axes
        self._model = model
        self._outcomes = outcomes
        self._reserve = reserve
        self._informed = informed
        self._size = reserve.size if reserve else 0.0
        self.shape = (axes.inside.shape[1], axes.stocks.shape[1], axes.sds.shape[1], axes.quotas)
        grids = np.meshgrid(axes.inside[model], axes.stocks[model], axes.sds[model], indexing="ij")
        self.inside, self.stock, self.sd = (grid.reshape(-1, 1) for grid in grids)  # [state, 1]
        most = (1 - self._size) * axes.most_share[model] * self.stock[:, 0]
        self.last = last_quotas(problem, most, axes.quotas)
        self._windows = Windows.of(allowed(problem, self._outlook(self.sd), self.last, [model]), most, axes.quotas)
        self._rows: dict[float, Rows] = {}
        self._survey_variances: dict[int, float] = {}  # by year
        self._rewards = np.empty(self.shape)
        self._by_price: dict[float, Floats] = {}  # the values that were found

    def solve(self, stages: Stages, prices: RiskPrices, tolerance: float, max_iterations: int) -> Solved:
        """The values of all `stages`. `tolerance` is a share of the value of taking MSY for ever."""
        fishery = self._problem.fishery
        scale = float(self._problem.yearly_values[self._model]) + prices.price / 10
        start = self._final_values() if fishery.horizon else self._guess(prices.price)

        def step(stage: int, values: Floats, best: Best) -> tuple[Floats, Floats]:
            return self.step(stage + 1, prices, values, best)

        solved = solve_stages(step, stages, start, tolerance * scale, max_iterations, bool(self._by_price))
        if stages.cycle:
            self._by_price[prices.price] = solved.values[stages.once]
        return solved

    def step(self, year: int, prices: RiskPrices, values: Floats, best: Best = best_allowed) -> tuple[Floats, Floats]:
        """The action values and values of `year`, from next year's `values`. The last is an exhausted stock's."""
        discount = self._problem.fishery.discount
        if price := prices.after(year):
            values = values - price * self._low_chances
        rows = self._rows_after(year)
        action_values = self._rewards + discount * expected(rows, values).reshape(self.shape)
        found = best(action_values.reshape(-1, self.shape[-1]), *self._windows)
        return action_values, np.append(found, discount * values[-1])

    def _guess(self, price: float) -> Floats:
        """Values to start from. They are nearly linear in the price, so those at the two nearest serve well."""
        nearest = sorted(self._by_price, key=lambda known: abs(known - price))[:2]
        guess = self._by_price[nearest[0]].copy() if nearest else np.zeros(self.last.size + 1)
        if len(nearest) == 2:
            guess += (price - nearest[0]) / (nearest[1] - nearest[0]) * (self._by_price[nearest[1]] - guess)
        discount = self._problem.fishery.discount
        guess[-1] = -price * discount / (1 - discount)
        return guess

    def _outlook(self, sds: Floats) -> Outlook:
        return Outlook(Belief.lognormal(np.ones(1), self.stock, sds), self._size, self.inside if self._size else None)

    @cached_property
    def _low_chances(self) -> Floats:
        chances = self._outlook(np.maximum(self.sd, _BLUR)).chance_below(self._problem.low_stocks[[self._model]])
        return np.append(chances.repeat(self.last.shape[1]), 1.0)

    def _rows_after(self, year: int) -> Rows:
        if year not in self._survey_variances:
            sds = self._problem.survey.planned_sds(year + 1)
            sd = float((survey_sds(self._reserve, sds)[0] if self._reserve else sds)[self._model])
            self._survey_variances[year] = -1.0 if math.isnan(sd) else sd**2
        variance = self._survey_variances[year]
        if variance not in self._rows:
            problem = self._problem
            leaving, entering = exchange_shares(self._reserve) if self._reserve else (0.0, 0.0)
            kind = Year(variance, self._informed, float(self._size), leaving, entering, self.last.shape[1] > 1)
            builder = new_builder(self._rewards.size, self.last.size + 1, 16 * self._outcomes + 1)
            fill_rows(
                problem.dynamics,
                self._axes,
                self._model,
                problem.earnings,
                kind,
                self._outcomes,
                self._rewards,
                builder,
            )
            self._rows[variance] = finished(builder)
        return self._rows[variance]

    def _final_values(self) -> Floats:
        draws, chances = np.polynomial.hermite_e.hermegauss(21)
        stocks = self.stock * np.exp(self.sd * draws - self.sd**2 / 2)
        values = final_value(self._problem.fishery, stocks) @ chances
        return np.append((values / chances.sum()).repeat(self.last.shape[1]), 0.0)
