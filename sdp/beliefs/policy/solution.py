"""What lies behind a policy on beliefs. Saved searches know these classes by their names and their fields'."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

from sdp.beliefs.filter.belief import State
from sdp.beliefs.managing.manager import BeliefManager
from sdp.beliefs.managing.origin import Origin
from sdp.beliefs.models.problem import Problem
from sdp.beliefs.programme.strategy import Strategy
from sdp.management.today import PastYear
from sdp.simulation.risk import RiskLimit
from sdp.simulation.trial import Trial


class Workings(ABC):
    """All that tables, advice and simulation need of a policy or a plan: where it stands, and its manager."""

    @property
    @abstractmethod
    def origin(self) -> Origin:
        """Where it stands."""

    @property
    @abstractmethod
    def record(self) -> tuple[PastYear, ...]:
        """The years that its belief has taken in."""

    @abstractmethod
    def start(self, replicates: int) -> BeliefManager:
        """A manager who follows it from there."""

    @cached_property
    def trial(self) -> Trial:
        """The simulation that gives its value."""
        return self.origin.value_trial(self.start)

    @abstractmethod
    def risk_trial(self, limit: RiskLimit | None) -> Trial:
        """The simulation that gives its risk."""


@dataclass(frozen=True, eq=False)
class Solution(Workings):
    """The solved `strategy` of a `BeliefPolicy`, and the `state` from which it goes on."""

    problem: Problem
    strategy: Strategy
    state: State
    learns: bool
    past: tuple[PastYear, ...]
    checked: Trial | None = None  # the trial that measured the risk from `state`, if there has been one

    @property
    def origin(self) -> Origin:
        return Origin(self.problem, self.state)

    @property
    def record(self) -> tuple[PastYear, ...]:
        return self.past

    def start(self, replicates: int) -> BeliefManager:
        return self.origin.starter(self.strategy.chooser(self.problem), self.learns)(replicates)

    def risk_trial(self, limit: RiskLimit | None) -> Trial:
        return self.checked or self.origin.risk_trial(self.start, limit)
