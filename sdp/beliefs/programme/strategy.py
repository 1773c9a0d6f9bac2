"""The solved tables, and the planner that makes them for any price on risk."""

import threading
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from sdp.beliefs.filter.belief import Outlook
from sdp.beliefs.managing.allowed import Allowed
from sdp.beliefs.managing.manager import Chooser
from sdp.beliefs.managing.origin import Origin
from sdp.beliefs.models.problem import Problem
from sdp.beliefs.programme.kernels.axes import Axes
from sdp.beliefs.programme.kernels.decision import Adjustment, States, choose, curves_at
from sdp.beliefs.programme.learning import MOST_IN_FULL, LearningCost, LearningTable, grouped
from sdp.beliefs.programme.stages import RiskPrices, Stages
from sdp.beliefs.programme.tables import BeliefGridSize, ModelTable, axes_for
from sdp.core.compiled import in_threads
from sdp.core.types import Floats, Learning, Progress, ShortFloats, silent

Found = TypeVar("Found")
NO_ADJUSTMENT = Adjustment(np.zeros((0, 0)), np.zeros(0))


class Strategy(NamedTuple):
    """All that is needed to look a quota up."""

    axes: Axes
    stages: Stages
    prices: RiskPrices
    action_values: ShortFloats  # [stage, model, inside, stock, sd, quota]
    learning_cost: LearningCost | None
    converged: bool

    def best(self, problem: Problem, year: int, outlook: Outlook, quotas: Allowed) -> tuple[Floats, Floats]:
        """The best of the allowed `quotas` in each replicate, and what the tables say that it is worth."""
        stage = self.stages.at(year)
        adjustment = NO_ADJUSTMENT
        if self.learning_cost:
            adjustment = self.learning_cost.adjustment(stage, outlook.belief, problem.survey.catchability)
        return best_quotas(self.axes, self.action_values[stage], outlook, quotas, adjustment)

    def chooser(self, problem: Problem) -> Chooser:
        """The choice of a manager who follows it."""
        return partial(self._choose, problem)

    def _choose(self, problem: Problem, year: int, outlook: Outlook, quotas: Allowed) -> Floats:
        return self.best(problem, year, outlook, quotas)[0]


def for_each(function: Callable[[int], Found], models: int) -> list[Found]:
    """``function(model)`` for each of so many `models`, on all threads."""
    found: dict[int, Found] = {}
    in_threads(lambda first, last: found.update((model, function(model)) for model in range(first, last)), models)
    return [found[model] for model in range(models)]


def states_of(outlook: Outlook) -> States:
    """`outlook` as the tables know it."""
    densities = outlook.belief.densities
    inside = densities.mean if outlook.inside is None else outlook.inside
    return States(outlook.belief.weights, densities.mean, densities.sd, inside)


def best_quotas(
    axes: Axes, action_values: ShortFloats, outlook: Outlook, quotas: Allowed, adjustment: Adjustment = NO_ADJUSTMENT
) -> tuple[Floats, Floats]:
    """The quota with the greatest pooled action value in each replicate, and that value."""
    area = 1 - outlook.reserve_size
    lowest, highest = (end.ravel() / area for end in quotas)
    best, values = np.empty((2, len(lowest)))
    arrays = axes, action_values, states_of(outlook), adjustment, lowest, highest, best, values
    in_threads(choose, len(best), *arrays, least=1000 // len(action_values) + 1)
    return area * best, values


class Planner:
    """Solves for a manager who starts from `origin`. Later solves start from the last one's values."""

    def __init__(
        self,
        origin: Origin,
        learning: Learning,
        size: BeliefGridSize,
        tolerance: float,
        max_iterations: int,
        informed: bool = False,
        checks_learning: bool = True,
    ) -> None:
        self.origin = origin
        self.problem = problem = origin.problem
        self.learns = learning != "none"
        self._accuracy = tolerance, max_iterations
        self.axes = axes_for(problem, origin.state.belief, size)
        models = range(len(problem.fishery.models))
        self.tables = [ModelTable(problem, self.axes, model, size.survey, informed=informed) for model in models]
        self._plans_learning = learning == "active" and len(models) > 1
        self._checks_learning = checks_learning
        self._learning_table: LearningTable | None = None

    def solve(self, prices: RiskPrices, progress: Progress = silent) -> Strategy:
        """The best strategy at those `prices` on a low stock."""
        stages = Stages.of(self.problem.fishery, prices)
        count = len(self.tables)
        action_values = np.empty((sum(stages), count, *self.tables[0].shape), dtype=np.float32)
        caller = threading.get_ident()
        done: list[int] = []

        def solve_model(model: int) -> bool:
            if threading.get_ident() == caller:
                progress("Solving", len(done), count)
            solved = self.tables[model].solve(stages, prices, *self._accuracy)
            action_values[:, model] = solved.action_values
            done.append(model)
            return solved.converged

        converged = all(for_each(solve_model, count))
        pooled = Strategy(self.axes, stages, prices, action_values, None, converged)
        if not self._plans_learning:
            return pooled

        progress("Planning what to learn", 0, None)
        is_first = self._learning_table is None
        self._learning_table = self._learning_table or self._new_learning_table(action_values[0])
        cost, settled = self._learning_table.solve(stages, action_values, *self._accuracy)
        active = pooled._replace(learning_cost=cost, converged=converged and settled)
        if is_first and self._checks_learning:
            self._plans_learning = self._pays(active, pooled)
        return active if self._plans_learning else pooled

    def _pays(self, active: Strategy, pooled: Strategy) -> bool:
        """Whether planning to learn pays in simulation. In full it must not lose, and among groups it must gain."""
        starts = (self.origin.starter(one.chooser(self.problem)) for one in (active, pooled))
        first, second = (self.origin.value_trial(one, replicates=1000, tail=0.15, seed=9) for one in starts)
        gain = first.gain_over(second)
        return gain.mean > (-2 if len(self.tables) <= MOST_IN_FULL else 1) * gain.se

    def _new_learning_table(self, action_values: ShortFloats) -> LearningTable:
        states = states_of(Outlook(self.origin.state.belief))
        tried = np.max(self.axes.most_share * states.mean) * np.geomspace(1e-4, 1, 200)
        curves = curves_at(self.axes, action_values, states._replace(weight=np.ones_like(states.weight)), tried[None])
        return LearningTable(self.problem, self.axes, *grouped(states.weight[0], tried[curves[0].argmax(axis=1)]))
