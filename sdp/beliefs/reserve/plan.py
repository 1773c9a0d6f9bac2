"""A reserve plan on beliefs, and the belief that it holds now."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from sdp.beliefs.filter.belief import Outlook
from sdp.beliefs.managing.allowed import Allowed
from sdp.beliefs.managing.origin import Origin
from sdp.beliefs.policy import saved
from sdp.beliefs.policy.base import OnBeliefs
from sdp.beliefs.policy.policy import BeliefPolicy, moved_to, solution_of
from sdp.beliefs.policy.solution import Workings
from sdp.beliefs.programme.kernels.axes import Axes
from sdp.beliefs.programme.strategy import best_quotas
from sdp.beliefs.reserve.manager import ReserveManager, TwoAreaState, mean_densities
from sdp.core.errors import check_count
from sdp.core.lazy import pandas
from sdp.core.types import Floats, ShortFloats
from sdp.management.growth_fisheries import INSIDE
from sdp.management.policy import Plan, YearlyQuota
from sdp.management.today import PastYear
from sdp.model.reserve import LONGEST_RESERVE, Closure, Reserve
from sdp.model.saved import Arrays, Header, SavedForm, checked, packed
from sdp.simulation.risk import RiskLimit
from sdp.simulation.trial import Trial

_MOMENTS = 5  # of the densities outside and inside: two means, two variances and a covariance


@dataclass(frozen=True, eq=False)
class PlanTables(Workings):
    """What lies behind a `BeliefReservePlan`."""

    policy: BeliefPolicy
    closure: Closure
    axes: Axes
    action_values: Sequence[ShortFloats]  # by year, or by stage if the reserve is permanent
    start_state: TwoAreaState
    past: tuple[PastYear, ...] = ()

    @property
    def origin(self) -> Origin:
        state, joint = self.start_state
        inside = None if state.year == 1 else mean_densities(joint)[INSIDE, 0]  # at closing, the stock is evenly spread
        return Origin(solution_of(self.policy).problem, state, self.closure, inside)

    @property
    def record(self) -> tuple[PastYear, ...]:
        return *solution_of(self.policy).past, *self.past

    def start(self, replicates: int, inside_teaches: bool = True) -> ReserveManager:
        solution = solution_of(self.policy)
        arguments = solution.problem, self.start_state, self.closure, self._choose, replicates
        return ReserveManager(*arguments, solution.learns, inside_teaches)

    def risk_trial(self, limit: RiskLimit | None) -> Trial:
        """On more draws than a policy's, since nothing was tuned to keep a plan within the limit."""
        return self.origin.risk_trial(self.start, limit, effort=1.5)

    def at_closing(self) -> "PlanTables":
        """The same, in the year in which the reserve closes."""
        closing = TwoAreaState.at_closing(solution_of(self.policy).state)
        return replace(self, start_state=closing, past=()) if self.past else self

    def _choose(self, year: int, outlook: Outlook, quotas: Allowed) -> Floats:
        solution = solution_of(self.policy)
        if not self.closure.stands(year):
            return solution.strategy.best(solution.problem, year, outlook, quotas)[0]
        place = solution.strategy.stages.at(year) if self.closure.years is None else year - 1
        return best_quotas(self.axes, self.action_values[place], outlook, quotas)[0]


@dataclass(frozen=True, eq=False)
class BeliefReservePlan(Plan, OnBeliefs):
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
    def risk_limit(self) -> RiskLimit | None:
        """How the limit on risk was applied to its policy, whose price on risk it takes."""
        return self.policy.risk_limit

    @property
    def value(self) -> float:
        """The mean discounted value that the plan earned in simulation, from the year in which the reserve closes."""
        return self._tables.at_closing().trial.value.mean

    def yearly_quotas(self, years: int) -> tuple[YearlyQuota, ...]:
        check_count("years", years, 1, LONGEST_RESERVE)
        tables = self._tables.at_closing()
        origin = tables.origin
        return origin.trial(tables.start, origin.sample(4000, 400), years, 3, years).yearly_quotas(self.fishery)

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
        state, year, manager = self._a_year_on(catch, survey, inside, survey_sd, quota)
        tables = self._tables
        if not tables.closure.stands(state.year):
            return moved_to(self.policy, state, (*tables.record, year))
        assert isinstance(manager, ReserveManager)
        later = replace(tables, start_state=TwoAreaState(state, manager.joint), past=(*tables.past, year))
        return replace(self, _tables=later)

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each model, with its weight, beside this year's quota."""
        return pandas.DataFrame({"model": [*self.weights], "weight": [*self.weights.values()], "quota": self.quota()})

    @property
    def _workings(self) -> PlanTables:
        return self._tables

    def _saved_form(self) -> SavedForm:
        header, arrays = self.policy._saved_form()
        tables = self._tables
        state, belief = saved.pack_state("plan_", tables.start_state.state, tables.past)
        header["plan"] = {"reserve": packed(self.reserve), "years": self.years, "converged": self.converged}
        header["plan"]["state"] = state
        arrays |= saved.pack_axes("plan_", tables.axes) | belief
        arrays |= {"plan_action_values": np.stack(tables.action_values), "plan_joint": tables.start_state.joint}
        return header, arrays


def restored_plan(header: Header, arrays: Arrays, policy: BeliefPolicy) -> BeliefReservePlan:
    """The plan that was saved with `policy`."""
    years = header["years"]
    if years is not None:
        check_count("years", years, 1, LONGEST_RESERVE)
    models = len(policy.fishery.models)
    reserve = Reserve(**header["reserve"])
    axes, action_values = saved.unpack_tables(
        "plan_", arrays, years or sum(solution_of(policy).strategy.stages), models
    )
    state, past = saved.unpack_state("plan_", header["state"], arrays, policy.fishery)
    start = TwoAreaState(state, checked(arrays["plan_joint"], 1, models, _MOMENTS))
    tables = PlanTables(policy, Closure(reserve, years), axes, list(action_values), start, past)
    return BeliefReservePlan(reserve, years, policy, bool(header["converged"]), tables)
