"""A solved policy or reserve plan, to be tried in an operating model like any harvest control rule."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from policies.rules.base import Rule
from sdp.core.errors import InputError
from sdp.management.manager import Manager
from sdp.solvers import AnyPlan, AnyPolicy


@dataclass(frozen=True)
class PolicyRule(Rule):
    """The quotas of a solved `policy`, from year 1 on. `evaluate` wraps a policy in this by itself.

    It starts from its own case's stock. After that it sees the catch, and a survey of the exploitable biomass at
    the start of each year, with the survey's `sd`.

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

    policy: AnyPolicy

    def __post_init__(self) -> None:
        if not isinstance(self.policy, AnyPolicy):
            raise InputError("policy", "must be a policy from `solve`, or a plan from `plan_reserve`.")
        if isinstance(self.policy, AnyPlan) and self.policy.years is not None:
            raise InputError("policy", "is a plan whose reserve reopens, and an operating model's reserve never does.")

    @property
    def parameters(self) -> dict[str, Any]:
        """It has none."""
        return {}

    @property
    def converged(self) -> bool:
        return self.policy.converged

    @property
    def needs_reserve(self) -> bool:
        return isinstance(self.policy, AnyPlan)

    @classmethod
    def start_side_by_side(cls, rules: Sequence[Self], replicates: int, start_year: int, years: int) -> Manager:
        return rules[0].policy.start(len(rules) * replicates)
