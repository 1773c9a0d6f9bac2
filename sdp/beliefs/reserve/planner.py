"""The quotas for each year of one reserve, when the surveys inside and outside it are noisy.

Each model's table gains an axis for the density inside, which is taken at its mean: it reaches the catch only by
slow migration and at reopening, so the value is nearly linear in it. The policy without a reserve gives the values
at reopening and the prices on risk.
"""

import math

import numpy as np

from sdp.beliefs.filter.belief import Belief, Outlook
from sdp.beliefs.managing.allowed import allowed
from sdp.beliefs.policy.policy import BeliefPolicy, solution_of
from sdp.beliefs.policy.solving import MAX_ITERATIONS, TOLERANCE, check_memory
from sdp.beliefs.programme.kernels.decision import curves_at
from sdp.beliefs.programme.kernels.rows import best_allowed
from sdp.beliefs.programme.strategy import for_each, states_of
from sdp.beliefs.programme.tables import BeliefGridSize, ModelTable, Windows, axes_for, axes_of
from sdp.beliefs.reserve.manager import TwoAreaState
from sdp.beliefs.reserve.plan import BeliefReservePlan, PlanTables
from sdp.core.types import Floats, ShortFloats
from sdp.model.reserve import Closure, Reserve

_SIZE = BeliefGridSize(stock=40, sd=4, quota=32, survey=9)
_INSIDE_POINTS = 7
_DEEPEST = 1e-5  # of K: what is fished out outside starts again from the few fish that leave the reserve


class ReservePlanner:
    """Plans one `reserve` for any duration. Durations share the steps that they have in common."""

    def __init__(self, policy: BeliefPolicy, reserve: Reserve) -> None:
        self._policy = policy
        self._reserve = reserve
        self._solution = solution = solution_of(policy)
        self._axes = axes_for(solution.problem, solution.state.belief, _SIZE, _INSIDE_POINTS, _DEEPEST, reserve)
        models = range(len(policy.fishery.models))
        self._tables = [ModelTable(solution.problem, self._axes, model, _SIZE.survey, reserve) for model in models]
        self._steps: dict[tuple[int, ...], tuple[ShortFloats, list[Floats]]] = {}

    def plan(self, years: int | None) -> BeliefReservePlan:
        """The plan for a reserve of so many `years`, or for a permanent one."""
        stages = self._solution.strategy.stages
        steps = sum(stages) if years is None else years * min(years, sum(stages))
        check_memory(len(self._tables) * math.prod(self._tables[0].shape) * (500 * stages.cycle + 12 * steps), _SIZE)
        converged = self._policy.converged
        if years is None:
            action_values, settled = self._permanent()
            converged &= settled
        else:
            action_values = [self._step(year, years)[0] for year in range(years, 0, -1)][::-1]
        closure = Closure(self._reserve, years)
        start = TwoAreaState.at_closing(self._solution.state)
        tables = PlanTables(self._policy, closure, self._axes, action_values, start)
        return BeliefReservePlan(self._reserve, years, self._policy, converged, tables)

    def _permanent(self) -> tuple[list[ShortFloats], bool]:
        strategy = self._solution.strategy
        solved = for_each(
            lambda model: self._tables[model].solve(strategy.stages, strategy.prices, 2 * TOLERANCE, MAX_ITERATIONS),
            len(self._tables),
        )
        by_stage = zip(*(one.action_values for one in solved), strict=True)
        return [np.array(stage) for stage in by_stage], all(one.converged for one in solved)

    def _step(self, year: int, years: int) -> tuple[ShortFloats, list[Floats]]:
        """All models' action values and values in `year` of a reserve of so many `years`."""
        strategy = self._solution.strategy
        key = tuple(strategy.stages.at(later) for later in range(year, years + 2))
        if key not in self._steps:
            after = None if year == years else self._step(year + 1, years)[1]

            def step(model: int) -> tuple[Floats, Floats]:
                values = self._reopened(model, years + 1) if after is None else after[model]
                return self._tables[model].step(year, strategy.prices, values)

            action_values, values = zip(*for_each(step, len(self._tables)), strict=True)
            self._steps[key] = np.array(action_values, dtype=np.float32), list(values)
        return self._steps[key]

    def _reopened(self, model: int, year: int) -> Floats:
        """The model's values when the reserve reopens in `year`, at each state of the reserve's grid."""
        problem = self._solution.problem
        strategy = self._solution.strategy
        table = self._tables[model]
        size = self._reserve.size
        outlook = Outlook(Belief.lognormal(np.ones(1), (1 - size) * table.stock + size * table.inside, table.sd))
        axes = axes_of(strategy.axes, [model])
        most = axes.most_share * outlook.means[:, 0]
        quotas = most[:, None] * np.linspace(0, 1, axes.quotas) ** 2
        curves = curves_at(axes, strategy.action_values[strategy.stages.at(year), [model]], states_of(outlook), quotas)
        windows = Windows.of(allowed(problem, outlook, table.last, [model]), most, axes.quotas)
        discount = problem.fishery.discount
        exhausted = -strategy.prices.after(year) * discount / (1 - discount)
        return np.append(best_allowed(curves[:, 0].copy(), *windows), exhausted)
