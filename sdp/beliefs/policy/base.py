"""What a policy and a reserve plan on beliefs share. Each has only to say what its `Workings` are."""

import math
from abc import abstractmethod
from typing import TYPE_CHECKING

from sdp.beliefs.filter.belief import State, amount_of
from sdp.beliefs.managing.manager import BeliefManager
from sdp.beliefs.policy.look_up import by_next_survey, by_stock_and_last_quota
from sdp.beliefs.policy.solution import Workings
from sdp.beliefs.policy.warnings import about_policy
from sdp.core.errors import InputError, check_number
from sdp.core.types import Floats, Indices
from sdp.management.growth_fisheries import Deviates, GrowthFisheries
from sdp.management.manager import LearningManager, Manager
from sdp.management.policy import SolvedPolicy
from sdp.management.quota_table import QuotaTable, Rows
from sdp.management.today import PastYear, Today
from sdp.model.noise import LARGEST_SD
from sdp.simulation.risk import RiskLimit

_GO_ON = "To go on a year, give the catch and the survey to `seaquota update`, or in Python to the policy's `updated`."
_NOT_HERE = "does not apply to a policy that holds its own belief about the stock."
USE_UPDATE = f"{_NOT_HERE} {_GO_ON}"


class OnBeliefs(SolvedPolicy):
    """A policy or a plan that holds a belief about the stock and the model."""

    if TYPE_CHECKING:

        @property
        def risk_limit(self) -> RiskLimit | None: ...

    @property
    @abstractmethod
    def _workings(self) -> Workings: ...

    @property
    def year(self) -> int:
        """The year that `quota` is for, from 1 for the case's own."""
        return self._workings.origin.state.year

    @property
    def estimate(self) -> float:
        """The estimate of this year's whole stock: each model's mean, averaged geometrically by the weights."""
        return float(self._workings.start(1).estimate[0])

    @property
    def weights(self) -> dict[str, float]:
        """Each model's weight now."""
        return self.fishery.by_name(self._workings.origin.state.belief.weights[0])

    @property
    def last_quota(self) -> float | None:
        """Last year's quota, if it is known."""
        last = self._workings.origin.state.last_quota
        return None if math.isnan(last) else last

    @property
    def today(self) -> Today:
        return Today(self.year, amount_of(self.estimate), self.weights, self.last_quota, True, self._workings.record)

    @property
    def expected_value(self) -> float:
        return self._workings.trial.value.mean

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(about_policy(self._workings.start(1), self.today, self.risk_limit))

    def quota(self) -> float:
        return float(self.start().quota()[0])

    def start(self, replicates: int = 1) -> Manager:
        """A manager who follows it in so many fisheries, from the belief that it holds now."""
        return self._workings.start(replicates)

    def _check_year(self, year: int | None, default: int | None = 1) -> None:
        """Refuse any `year` but its own, or the `default` of a caller who names none."""
        if year not in (default, self.year):
            raise InputError("year", f"is {year}, and this policy is at year {self.year}. {_GO_ON}")

    def _a_year_on(
        self, catch: float, survey: float | None, inside: float | None, survey_sd: float | None, quota: float | None
    ) -> tuple[State, PastYear, BeliefManager]:
        """Next year's state after a user's data, the year as it is recorded, and the manager who has taken it in."""
        if self.year == self.fishery.horizon:
            raise InputError("horizon", f"ends with year {self.year}, so there is no later quota.")
        self.fishery.check_stock("catch", catch)
        if survey is not None and not (isinstance(survey, float) and math.isnan(survey)):
            check_number("survey", survey, at_least=0, at_most=1e30)
        if survey_sd is not None:
            check_number("survey_sd", survey_sd, at_least=0, at_most=LARGEST_SD)
        if quota is not None:
            self.fishery.check_stock("quota", quota)
        manager = self._workings.start(1)
        manager.update(catch, survey, inside=inside, survey_sd=survey_sd)
        state = State(manager.year, manager.belief, self.quota() if quota is None else float(quota))
        seen = math.nan if survey is None else float(survey)
        return state, PastYear(self.year, float(catch), seen, float(manager.surprise[0])), manager

    def _quotas_at(self, stocks: Floats, weights: Floats | None, last_quota: float | None, year: int) -> Floats:
        self._check_year(year)
        last = math.nan if last_quota is None else last_quota
        return self._workings.start(len(stocks)).supposing(stocks, weights, last).quota()

    def _table(self, rows: Rows, weight_steps: int | None, year: int, inside: float | None) -> QuotaTable:
        self._check_year(year)
        if (weight_steps, inside) != (None, None):
            raise InputError("inside" if weight_steps is None else "weight_steps", _NOT_HERE)
        return by_stock_and_last_quota(self, self._workings, rows)

    def _next_year_table(self, rows: Rows, escapement: float | None, catch: float | None) -> QuotaTable:
        if escapement is not None:
            raise InputError("escapement", "is not known when the stock is uncertain. Give the catch in its place.")
        return by_next_survey(self, self._workings, rows, self.quota() if catch is None else catch)

    def _in_simulation(
        self, truths: Indices, deviates: Deviates, observation_sd: float
    ) -> tuple[LearningManager, GrowthFisheries]:
        return self._workings.start(len(truths)), self._workings.origin.fisheries(truths, deviates, observation_sd)


def workings_of(policy: SolvedPolicy) -> Workings:
    """What lies behind `policy`, which must hold a belief."""
    if not isinstance(policy, OnBeliefs):
        raise InputError("policy", "takes each survey as exact, so it holds no belief about the stock.")
    return policy._workings
