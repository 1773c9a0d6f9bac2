"""The policy for a stock that is surveyed with error, or that is managed within limits."""

from dataclasses import dataclass, field, replace

import numpy as np

from sdp.beliefs.filter.belief import State
from sdp.beliefs.policy import saved
from sdp.beliefs.policy.base import OnBeliefs
from sdp.beliefs.policy.solution import Solution
from sdp.beliefs.programme.learning import MOST_IN_FULL
from sdp.beliefs.programme.tables import BeliefGridSize
from sdp.core.errors import InputError
from sdp.core.lazy import pandas
from sdp.core.types import Learning
from sdp.management.today import PastYear
from sdp.model.fishery import Fishery
from sdp.model.levels import typical_capacity
from sdp.model.saved import Arrays, Header, SavedForm
from sdp.simulation.risk import RiskLimit


@dataclass(frozen=True, eq=False)
class BeliefPolicy(OnBeliefs):
    """The best quota for any belief about the stock and the model, and the belief that it holds now.

    `solve` gives one for a fishery with noisy surveys, limits or diminishing returns, or with very many models.

    Attributes:
        fishery: The problem that was solved.
        learning: Which manager it is for.
        grid: The numbers of points that were used for each model.
        risk_limit: How the limit on risk was applied, if there is one.

    Example:
        >>> fishery = sq.Fishery(
        ...     [sq.Schaefer(r=0.35, K=1000)], stock=700, discount=0.95, noise=sq.Noise("lognormal", 0.15),
        ...     observation_sd=0.25, catch_power=0.5,
        ... )
        >>> policy = sq.solve(fishery)
        >>> next_year = policy.updated(catch=policy.quota(), survey=500)
        >>> [round(amount, -1) for amount in (policy.quota(), next_year.estimate, next_year.quota())]
        [140.0, 570.0, 100.0]
    """

    fishery: Fishery
    learning: Learning
    grid: BeliefGridSize
    risk_limit: RiskLimit | None
    _solution: Solution = field(repr=False)

    @property
    def converged(self) -> bool:
        """Whether the solver reached its tolerance."""
        return self._solution.strategy.converged

    @property
    def method(self) -> str:
        """How the rival models were dealt with, in words."""
        count = len(self.fishery.models)
        if count == 1:
            return "dynamic programming on the belief about the stock"
        if self.learning != "active":
            return f"the pooled action values of {count} models"
        if self._solution.strategy.learning_cost is None:
            return (
                f"the pooled action values of {count} models, since planning for learning gained nothing in simulation"
            )
        if count <= MOST_IN_FULL:
            return f"the pooled action values of {count} models, with learning planned for in full"
        return f"the pooled action values of {count} models, with learning planned for among three groups of them"

    def quota(self, stock: float | None = None, *, last_quota: float | None = None) -> float:
        """This year's total allowable catch; or what it would be at another estimated `stock` or `last_quota`."""
        for key, amount in (("stock", stock), ("last_quota", last_quota)):
            if amount is not None:
                self.fishery.check_stock(key, amount)
        stocks = None if stock is None else np.array([float(stock)])
        return float(self._solution.start(1).supposing(stocks, last_quota=last_quota).quota()[0])

    def value(self) -> float:
        """The mean discounted value that the policy earned in simulation. `advise` gives its standard error."""
        return self.expected_value

    def updated(
        self,
        catch: float,
        survey: float | None = None,
        *,
        inside: float | None = None,
        survey_sd: float | None = None,
        quota: float | None = None,
    ) -> "BeliefPolicy":
        """The same policy a year later.

        Args:
            catch: This year's catch.
            survey: Next year's survey estimate, or None if there was no survey. 0 means that no fish are left.
            inside: The part of it that is in the reserve, after a year in which one stood.
            survey_sd: The SD of its log, if that is not what was planned for.
            quota: The quota that was set this year, if it was not the policy's own.
        """
        if inside is not None:
            raise InputError("inside", "applies only to a reserve plan, after a year in which the reserve stood.")
        state, year, _ = self._a_year_on(catch, survey, None, survey_sd, quota)
        return moved_to(self, state, (*self._solution.past, year))

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each of a range of estimated stocks, with this year's quota there."""
        stocks = np.linspace(0, 1.25 * max(self.estimate, typical_capacity(self.fishery)), 51)
        return pandas.DataFrame({"stock": stocks, "quota": self._quotas_at(stocks, None, self.last_quota, self.year)})

    @property
    def _workings(self) -> Solution:
        return self._solution

    def _saved_form(self) -> SavedForm:
        return saved.pack(self._solution, self.learning, self.grid, self.risk_limit)


def restored_policy(header: Header, arrays: Arrays) -> BeliefPolicy:
    """The policy that was saved, with the belief that it held."""
    solution, limit = saved.unpack(header, arrays)
    return BeliefPolicy(solution.problem.fishery, header["learning"], BeliefGridSize(**header["grid"]), limit, solution)


def solution_of(policy: BeliefPolicy) -> Solution:
    """What lies behind `policy`, for the solver's own use."""
    return policy._solution


def moved_to(policy: BeliefPolicy, state: State, past: tuple[PastYear, ...]) -> BeliefPolicy:
    """`policy` at a later `state`, which the years `past` led to."""
    return replace(policy, _solution=replace(policy._solution, state=state, past=past, checked=None))
