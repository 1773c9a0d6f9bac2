"""A solved policy or reserve plan, to be tried in an operating model like any harvest control rule."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from policies.rules.base import Rule
from sdp.core.errors import InputError, check_count
from sdp.core.types import Floats
from sdp.management.manager import Manager
from sdp.management.observations import YearlyData
from sdp.management.policy import SolvedPolicy


@dataclass(frozen=True)
class PolicyRule(Rule):
    """The quotas of a solved `policy`, from year 1 on. `evaluate` wraps a policy in this by itself.

    It starts from its own case's stock. After that it sees the catch, and a survey of the exploitable biomass at
    the start of each year, with the survey's `sd`. It takes a late survey for this year's. Where one is skipped, a
    policy for noisy surveys forecasts the stock, and one for exact surveys reads the last again.

    Attributes:
        every: The years for which each quota stands.

    Example:
        >>> fishery = sq.Fishery([sq.Schaefer(r=0.2, K=1000)], stock=250, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> rule = sq.PolicyRule(sq.solve(fishery))
        >>> result = sq.evaluate(sq.TwoPatchModel(), rule, sq.Trials(replicates=5))
        >>> result.rules[0].metrics["final_depletion"] > 0.2
        True
    """

    kind = "policy"
    control = "catch"
    reads_biomass = True

    policy: SolvedPolicy
    every: int = 1

    def __post_init__(self) -> None:
        if not isinstance(self.policy, SolvedPolicy):
            raise InputError("policy", "must be a policy from `solve`, or a plan from `plan_reserve`.")
        if self.policy.closure and self.policy.closure.years is not None:
            raise InputError("policy", "is a plan whose reserve reopens, and an operating model's reserve never does.")
        check_count("every", self.every, 1, 1000)

    @property
    def parameters(self) -> dict[str, Any]:
        """It has none to tune."""
        return {}

    @property
    def converged(self) -> bool:
        return self.policy.converged

    @property
    def needs_reserve(self) -> bool:
        return self.policy.closure is not None

    @classmethod
    def start_side_by_side(cls, rules: Sequence[Self], replicates: int, start_year: int, years: int) -> Manager:
        rule = rules[0]
        return _InTheLoop(rule.policy.start(len(rules) * replicates), rule.every)

    def explanation(self, shown: Mapping[str, str]) -> str:
        return "It sets the quota that the solved policy gives for the surveys and catches so far."


class _InTheLoop(Manager):
    """A policy's `manager`, whose quotas stand for `every` years and who may go without a survey."""

    def __init__(self, manager: Manager, every: int) -> None:
        super().__init__(manager.replicates)
        self._manager = manager
        self._every = every
        self._standing: Floats | None = None
        self._surveyed: YearlyData | None = None

    def quota(self) -> Floats:
        if self._standing is None:
            self._standing = self._manager.quota()
        return self._standing.copy()

    def learn(self, data: YearlyData) -> None:
        if data.survey is not None:
            self._surveyed = data
        elif self._manager.needs_survey:
            if self._surveyed is None:
                return
            data = replace(data, survey=self._surveyed.survey, inside=self._surveyed.inside)
        self._manager.observe(data)
        if self.year % self._every == 0:
            self._standing = None
