"""What every solved policy and reserve plan is, whichever solver made it.

Only `sdp` calls the methods that begin with an underscore.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sdp.core.errors import InputError
from sdp.core.results import Result
from sdp.core.types import Floats, Indices, Learning
from sdp.management.growth_fisheries import Deviates, GrowthFisheries
from sdp.management.manager import LearningManager, Manager
from sdp.management.quota_table import QuotaTable, Rows
from sdp.management.today import Today
from sdp.model.fishery import Fishery
from sdp.model.reserve import Closure, Reserve
from sdp.model.saved import SavedForm


class SolvedPolicy(Result, ABC):
    """The base of `Policy`, `BeliefPolicy`, `ReservePlan` and `BeliefReservePlan`.

    Each has a `fishery`, its kind of `learning` and its `grid`, and says whether it has `converged`. Any of them can
    be given to `advise`, `quota_table`, `simulate` and `save`.

    Example:
        >>> fishery = sq.Fishery([sq.Schaefer(r=0.4, K=1000)], stock=700, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> policy = sq.solve(fishery)
        >>> isinstance(policy, sq.SolvedPolicy), policy.today.stock, round(policy.quota())
        (True, 700.0, 265)
    """

    if TYPE_CHECKING:  # each is a field of some kinds, and a property of the others

        @property
        def fishery(self) -> Fishery: ...
        @property
        def learning(self) -> Learning: ...
        @property
        def grid(self) -> Any: ...
        @property
        def converged(self) -> bool: ...

    @abstractmethod
    def quota(self) -> float:
        """This year's total allowable catch."""

    @property
    @abstractmethod
    def expected_value(self) -> float:
        """The expected discounted catch, or profit, of following it from this year on."""

    @property
    @abstractmethod
    def today(self) -> Today:
        """The `year`, `stock`, `weights` and `last_quota` that this year's quota is set from."""

    @property
    @abstractmethod
    def method(self) -> str:
        """How it was solved, in words."""

    @property
    @abstractmethod
    def warnings(self) -> tuple[str, ...]:
        """Reasons for caution about the case and this year's quota. `advise` adds those that take more work."""

    @property
    def closure(self) -> Closure | None:
        """The `reserve` that it closes and its `years`, if there is one."""
        return None

    @property
    def without_reserve(self) -> "SolvedPolicy":
        """The policy that applies where no reserve stands."""
        return self

    @abstractmethod
    def start(self, replicates: int = 1) -> Manager:
        """A manager who follows it in so many fisheries."""

    def updated(
        self,
        catch: float,
        survey: float | None = None,
        *,
        inside: float | None = None,
        survey_sd: float | None = None,
        quota: float | None = None,
    ) -> "SolvedPolicy":
        """The same policy a year later. Only one that holds a belief about the stock has anything to update."""
        problem = "is for exact surveys and no limits, so it holds no belief to update."
        raise InputError("policy", f"{problem} Look the quota up from the stock that is seen.")

    def _solved_values(self) -> dict[str, float]:
        """Its value under each true model, where the solver has that without simulation."""
        return {}

    @abstractmethod
    def _quotas_at(self, stocks: Floats, weights: Floats | None, last_quota: float | None, year: int) -> Floats:
        """See `quotas_at`."""

    @abstractmethod
    def _table(self, rows: Rows, weight_steps: int | None, year: int, inside: float | None) -> QuotaTable:
        """See `quota_table`."""

    @abstractmethod
    def _next_year_table(self, rows: Rows, escapement: float | None, catch: float | None) -> QuotaTable:
        """See `next_year_table`."""

    @abstractmethod
    def _in_simulation(
        self, truths: Indices, deviates: Deviates, observation_sd: float
    ) -> tuple[LearningManager, GrowthFisheries]:
        """Its manager, and fisheries that begin today with those true models. An SD above 0 replaces the surveys'."""

    @abstractmethod
    def _saved_form(self) -> SavedForm:
        """All that is needed to make it again without solving."""


@dataclass(frozen=True)
class YearlyQuota:
    """The quota to expect in one year of a reserve. After the first, it depends on what is seen by then.

    Attributes:
        year: The year, from 1.
        quota: The simulated mean over the models and the noise.
        low: The 10th percentile.
        high: The 90th percentile.
        quota_by_model: The mean if each model in turn is the true one.
    """

    year: int
    quota: float
    low: float
    high: float
    quota_by_model: dict[str, float]


class Plan(SolvedPolicy):
    """How to fish beside a `reserve` for so many `years`, after which a `policy` takes over."""

    if TYPE_CHECKING:

        @property
        def reserve(self) -> Reserve: ...
        @property
        def years(self) -> int | None: ...
        @property
        def policy(self) -> SolvedPolicy: ...

    @property
    def fishery(self) -> Fishery:
        """The problem that was solved."""
        return self.policy.fishery

    @property
    def learning(self) -> Learning:
        """Which manager it is for."""
        return self.policy.learning

    @property
    def grid(self) -> Any:
        """The numbers of points that its policy was solved on."""
        return self.policy.grid

    @property
    def method(self) -> str:
        return self.policy.method

    @property
    def closure(self) -> Closure:
        return Closure(self.reserve, self.years)

    @property
    def without_reserve(self) -> SolvedPolicy:
        return self.policy

    @abstractmethod
    def yearly_quotas(self, years: int) -> tuple[YearlyQuota, ...]:
        """The quotas to expect in so many `years` from that in which the reserve closes, by simulation."""
