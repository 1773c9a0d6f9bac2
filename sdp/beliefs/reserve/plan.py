"""The quotas for each year of one reserve, when the surveys inside and outside it are noisy.

Each model's table gains an axis for the density inside, which is taken at its mean: it reaches the catch only by
slow migration and at reopening, so the value is nearly linear in it. The policy without a reserve gives the values
at reopening and the prices on risk.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from sdp.beliefs.filter.belief import Belief
from sdp.beliefs.managing.allowed import Allowed, Outlook, allowed
from sdp.beliefs.managing.manager import State
from sdp.beliefs.managing.origin import Trial, value_trial
from sdp.beliefs.policy.policy import (
    MAX_ITERATIONS,
    TOLERANCE,
    BeliefPolicy,
    PastYear,
    check_memory,
    check_year_data,
    moved_to,
    solution_of,
)
from sdp.beliefs.programme.kernels.axes import Axes
from sdp.beliefs.programme.kernels.decision import curves_at
from sdp.beliefs.programme.kernels.rows import best_allowed
from sdp.beliefs.programme.strategy import best_quotas, for_each, states_of
from sdp.beliefs.programme.tables import BeliefGridSize, ModelTable, Windows, axes_for, axes_of
from sdp.beliefs.reserve.manager import ReserveManager, TwoAreaState
from sdp.core.errors import InputError
from sdp.core.results import Result
from sdp.core.types import Floats, ShortFloats
from sdp.management.growth_fisheries import Closure
from sdp.management.manager import Manager
from sdp.model.reserve import Reserve

if TYPE_CHECKING:
    import pandas

_SIZE = BeliefGridSize(stock=40, sd=4, quota=32, survey=9)
_INSIDE_POINTS = 7
_DEEPEST = 1e-5  # of K: what is fished out outside starts again from the few fish that leave the reserve


@dataclass(frozen=True, eq=False)
class PlanTables:
    """What lies behind a `BeliefReservePlan`."""

    policy: BeliefPolicy
    closure: Closure
    axes: Axes
    action_values: Sequence[ShortFloats]  # by year, or by stage if the reserve is permanent
    start_state: TwoAreaState
    past: tuple[PastYear, ...] = ()

    def start(self, replicates: int, inside_teaches: bool = True) -> ReserveManager:
        """A manager who follows the plan."""
        solution = solution_of(self.policy)
        arguments = solution.problem, self.start_state, self.closure, self._choose, replicates
        return ReserveManager(*arguments, solution.learns, inside_teaches)

    @cached_property
    def trial(self) -> Trial:
        """The simulation that gives the plan's value, from the year in which the reserve closes."""
        solution = solution_of(self.policy)
        fresh = replace(self, start_state=TwoAreaState.at_closing(solution.state))
        return value_trial(solution.problem, solution.state, fresh.start, closure=self.closure)

    def _choose(self, year: int, outlook: Outlook, quotas: Allowed) -> Floats:
        solution = solution_of(self.policy)
        if not self.closure.stands(year):
            return solution.strategy.best(solution.problem, year, outlook, quotas)[0]
        place = solution.strategy.stages.at(year) if self.closure.years is None else year - 1
        return best_quotas(self.axes, self.action_values[place], outlook, quotas)[0]


@dataclass(frozen=True, eq=False)
class BeliefReservePlan(Result):
    """How to fish outside a reserve that closes in year 1, from noisy surveys, and the belief that it holds now.

    `plan_reserve` and `compare_reserves` give one for a fishery for which `solve` gives a `BeliefPolicy`.

    Attributes:
        reserve: The closed area.
        years: How long it stands, or None if it is permanent.
        policy: The policy that takes over when it reopens.
        converged: Whether the solvers reached their tolerances.

    Example:
        >>> noise = sq.Noise("lognormal", 0.1)
        >>> fishery = sq.Fishery([sq.Ricker(r=1, K=1000)], stock=1000, discount=0.95, noise=noise, observation_sd=0.3)
        >>> plan = sq.plan_reserve(fishery, sq.Reserve(size=0.2, migration=0.01), years=3)
        >>> later = plan.updated(catch=plan.quota(), survey=800, inside=200)
        >>> later.year, later.quota() < plan.quota()
        (2, True)
    """

    reserve: Reserve
    years: int | None
    policy: BeliefPolicy
    converged: bool
    _tables: PlanTables = field(repr=False)

    @property
    def year(self) -> int:
        """The year that `quota` is for, from 1 for that in which the reserve closes."""
        return self._tables.start_state.state.year

    @property
    def estimate(self) -> float:
        """The estimate of this year's whole stock."""
        return float(self._tables.start(1).outlook.estimate[0])

    @property
    def weights(self) -> dict[str, float]:
        """Each model's weight now."""
        return self.policy.fishery.by_name(self._tables.start_state.state.belief.weights[0])

    @property
    def value(self) -> float:
        """The mean discounted value that the plan earned in simulation, from the year in which the reserve closes."""
        return self._tables.trial.value.mean

    def quota(self) -> float:
        """This year's total allowable catch."""
        return float(self.start().quota()[0])

    def start(self, replicates: int = 1) -> Manager:
        """A manager who follows the plan in so many fisheries, and then the policy."""
        return self._tables.start(replicates)

    def updated(
        self,
        catch: float,
        survey: float | None = None,
        *,
        inside: float | None = None,
        survey_sd: float | None = None,
        quota: float | None = None,
    ) -> "BeliefReservePlan | BeliefPolicy":
        """The same plan a year later, or its policy once the reserve has reopened. See `BeliefPolicy.updated`.

        `survey` is the estimate of the whole stock, and `inside` the part of it that is in the reserve.
        """
        check_year_data(self.policy.fishery, catch, survey, survey_sd, quota)
        manager = self._tables.start(1)
        manager.update(catch, survey, inside=inside, survey_sd=survey_sd)
        state = State(manager.year, manager.belief, self.quota() if quota is None else float(quota))
        seen = np.nan if survey is None else float(survey)
        past = (*self._tables.past, PastYear(self.year, float(catch), seen, float(manager.surprise[0])))
        if self._tables.closure.stands(state.year):
            return replace(
                self, _tables=replace(self._tables, start_state=TwoAreaState(state, manager.joint), past=past)
            )
        return moved_to(self.policy, state, past)

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each model, with its weight, beside this year's quota."""
        import pandas

        return pandas.DataFrame({"model": [*self.weights], "weight": [*self.weights.values()], "quota": self.quota()})


def plan_tables_of(plan: BeliefReservePlan) -> PlanTables:
    """What lies behind `plan`, for the project's own use."""
    return plan._tables


class ReservePlanner:
    """Plans one `reserve` for any duration. Durations share the steps that they have in common."""

    def __init__(self, policy: BeliefPolicy, reserve: Reserve) -> None:
        if policy.fishery.horizon is not None:
            raise InputError("horizon", "cannot be used with a reserve, which is valued for ever. Leave it out.")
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
