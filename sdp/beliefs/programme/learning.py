"""Planning for what each quota will teach.

Pooling the models' action values assumes that the true model will be known from next year on. The truth is that each
year of not knowing costs something, and a quota that settles the question sooner saves some of it. With w the weights,

    D(b, w, q) = d E[R(b', w', q)]
    R(b, w, p) = sum of w V(b, p)  -  max over allowed q of [sum of w Q(b, q) - D(b, w, q)].

D is the cost of all those years, and an active manager takes it from the pooled action values. It is solved on a
grid of the weights, and of one belief b that all the models share. The pooled values keep each model's own belief.

The grid grows as a power of the number of models. Beyond a few, they are sorted into three groups by the quota that
each would set, and D is solved for the middle model of each group. That is rough, so the planner keeps it only if it
pays in simulation.
"""

from typing import NamedTuple

import numpy as np

from sdp.beliefs.filter.belief import Belief, Outlook
from sdp.beliefs.managing.allowed import allowed
from sdp.beliefs.models.problem import Problem
from sdp.beliefs.programme.kernels.axes import Axes
from sdp.beliefs.programme.kernels.decision import Adjustment, States, curves_at
from sdp.beliefs.programme.kernels.rows import Rows, best_allowed, expected, finished, new_builder
from sdp.beliefs.programme.kernels.weighing import fill_weight_rows, predictions, values_at
from sdp.beliefs.programme.stages import Best, Stages, solve_stages
from sdp.beliefs.programme.tables import Windows, axes_of, last_quotas, steady_sd, stretched_stocks
from sdp.core.types import Floats, Indices, ShortFloats
from sdp.grids.beliefs import belief_grid, new_cell

MOST_IN_FULL = 4  # models
_GROUPS = 3
EDGE_POINTS = {2: 31, 3: 11, 4: 7}  # by number of models. Saved policies rely on them
_STOCKS = 22
_OUTCOMES = 12


class LearningCost(NamedTuple):
    """What it will cost not to know the true model."""

    group_of: Indices  # [model]
    axes: Axes  # of one model, whose stock is in the survey's units
    costs: Floats  # [stage, stock, belief, quota]

    def adjustment(self, stage: int, belief: Belief, catchabilities: Floats) -> Adjustment:
        """What to add to the pooled action values at `belief`."""
        groups = int(self.group_of.max()) + 1
        weights = belief.weights if groups == len(self.group_of) else belief.weights @ np.eye(groups)[self.group_of]
        means = belief.typical(belief.densities.mean * catchabilities)
        grid = belief_grid(groups, EDGE_POINTS[groups])
        costs = values_at(self.axes, grid, new_cell(groups), self.costs[stage], means, weights)
        return Adjustment(-costs, self.axes.most_share[0] * means)


def grouped(weights: Floats, quotas: Floats) -> tuple[Indices, list[int]]:
    """Each model's group, and the model that stands for each group, given the `quotas` that the models would set."""
    if len(weights) <= MOST_IN_FULL:
        return np.arange(len(weights)), list(range(len(weights)))
    order = np.argsort(quotas, kind="stable")
    middles = weights[order].cumsum() - weights[order] / 2
    cuts = np.searchsorted(middles, np.arange(1, _GROUPS) / _GROUPS)
    cuts = np.clip(cuts, np.arange(1, _GROUPS), len(weights) - np.arange(_GROUPS - 1, 0, -1))
    members = np.split(order, np.unique(cuts))
    group_of = np.empty(len(weights), dtype=np.int64)
    for group, own in enumerate(members):
        group_of[own] = group
    return group_of, [int(own[np.searchsorted(weights[own].cumsum(), weights[own].sum() / 2)]) for own in members]


class LearningTable:
    """The gridded problem of learning which of some `models` is true. It keeps its rows for later solves."""

    def __init__(self, problem: Problem, axes: Axes, group_of: Indices, models: list[int]) -> None:
        self._problem = problem
        self._model_axes = axes
        self._group_of = group_of
        self._models = models
        self._grid = belief_grid(len(models), EDGE_POINTS[len(models)])
        self._catchability = problem.survey.catchability[models]
        self._axes = _shared_axes(axes, models, self._catchability)
        self._means = self._axes.stocks[0][:, None] / self._catchability  # [stock, model]
        fishery = problem.fishery
        noise = np.array([fishery.noises[model].sd for model in models])
        survey = problem.survey.usual_sds[models]
        self._sds = np.maximum(steady_sd(noise, survey), 1e-6)
        most = self._axes.most_share[0] * self._axes.stocks[0]
        self._quotas = most[:, None] * np.linspace(0, 1, axes.quotas) ** 2  # [stock, quota]

        beliefs = len(self._grid.weights)
        states = Belief.lognormal(np.tile(self._grid.weights, (_STOCKS, 1)), self._means.repeat(beliefs, 0), self._sds)
        last = last_quotas(problem, most.repeat(beliefs), axes.quotas)
        self._windows = Windows.of(allowed(problem, Outlook(states), last, models), most.repeat(beliefs), axes.quotas)
        self._rows: dict[bytes, Rows] = {}
        self._guess = np.zeros(last.size)

    def solve(
        self, stages: Stages, action_values: ShortFloats, tolerance: float, max_iterations: int
    ) -> tuple[LearningCost, bool]:
        """That cost, from ``action_values[stage, model, ...]``, and whether it converged."""
        fishery = self._problem.fishery
        known = [self._known(one) for one in action_values]
        rows = [self._rows_after(year) for year in range(1, len(action_values) + 1)]

        def step(stage: int, regret: Floats, best: Best) -> tuple[Floats, Floats]:
            pooled, if_known = known[stage]
            costs = fishery.discount * expected(rows[stage], regret).reshape(pooled.shape)
            return costs, (if_known - best(pooled - costs, *self._windows)).ravel()

        scale = float(self._problem.yearly_values[self._models].mean())
        solved = solve_stages(step, stages, self._guess, tolerance * scale, max_iterations, bool(self._guess.any()))
        if stages.cycle:
            self._guess = solved.values[stages.once]
        costs = np.array(solved.action_values, dtype=float).reshape(len(known), _STOCKS, -1, self._axes.quotas)
        return LearningCost(self._group_of, self._axes, costs), solved.converged

    def _known(self, action_values: ShortFloats) -> tuple[Floats, Floats]:
        """The pooled ``action_values[state, quota]``, and the pooled ``values[state, last]`` of knowing the model."""
        own = axes_of(self._model_axes, self._models)
        ones = np.ones_like(self._means)
        curves = curves_at(
            own, action_values[self._models], States(ones, self._means, ones * self._sds, ones), self._quotas
        )
        weights = np.tile(self._grid.weights, (_STOCKS, 1))
        by_model = [curves[:, model].repeat(len(self._grid.weights), 0) for model in range(len(self._models))]
        pooled = sum(weights[:, [model]] * curve for model, curve in enumerate(by_model))
        best = sum(weights[:, [model]] * best_allowed(curve, *self._windows) for model, curve in enumerate(by_model))
        return np.asarray(pooled), np.asarray(best)

    def _rows_after(self, year: int) -> Rows:
        sds = self._problem.survey.planned_sds(year + 1)[self._models]
        if sds.tobytes() not in self._rows:
            likelihood, log_next = self._outcomes(sds)
            states = _STOCKS * len(self._grid.weights)
            builder = new_builder(states * self._axes.quotas, len(self._guess), 4 * _OUTCOMES * len(self._models))
            cell = new_cell(len(self._models))
            fill_weight_rows(self._axes, self._grid, cell, likelihood, log_next, len(self._guess) > states, builder)
            self._rows[sds.tobytes()] = finished(builder)
        return self._rows[sds.tobytes()]

    def _outcomes(self, survey_sds: Floats) -> tuple[Floats, Floats]:
        """Each survey result's chance and the log stock that it suggests, by (stock, quota, outcome, model)."""
        found = [
            predictions(self._problem.dynamics, model, self._means[:, place].copy(), self._sds[place], self._quotas)
            for place, model in enumerate(self._models)
        ]
        alive, centre, variance = np.stack(found, axis=-1)[:, :, :, None]
        centre = centre + np.log(self._catchability)
        if np.isnan(survey_sds).any():
            return np.ascontiguousarray(alive), np.ascontiguousarray(centre + variance / 2)
        total = variance + survey_sds**2
        seen_at = centre - survey_sds**2 / 2
        low = (seen_at - 3 * np.sqrt(total)).min(axis=3, keepdims=True)
        spacing = ((seen_at + 3 * np.sqrt(total)).max(axis=3, keepdims=True) - low) / (_OUTCOMES - 1)
        offset = low + spacing * np.arange(_OUTCOMES)[:, None] - seen_at
        likelihood = np.exp(-(offset**2) / (2 * np.maximum(total, (spacing / 1.4) ** 2)))
        likelihood *= alive / likelihood.sum(axis=2, keepdims=True)
        return likelihood, centre + variance / total * (offset + survey_sds**2 / 2)


def _shared_axes(axes: Axes, models: list[int], catchability: Floats) -> Axes:
    """Axes for the stock in the survey's units."""
    log_centres = axes.log_centre[models] + np.log(catchability)
    centre = log_centres.mean(keepdims=True)
    top = np.log(axes.stocks[models, -1] * catchability).max(keepdims=True)
    stocks = stretched_stocks(centre, log_centres.min(keepdims=True) - 3, top, _STOCKS)
    most_share = np.median(axes.most_share[models] / catchability, keepdims=True)
    return Axes(stocks, centre, np.zeros((1, 1)), most_share, axes.quotas, np.zeros((1, 1)))
