"""The alternative to any rule: to go on at the effort that led to year 1."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from policies.mse.trials import Trials
from policies.operating.kinds import simulator_of
from policies.operating.scenario import Scenario, reference_points
from policies.rules.base import Rule
from policies.rules.built_in.constant import ConstantEffort
from sdp.management.manager import Manager


@dataclass(frozen=True)
class _NeverActs(Rule):
    kind = "today's effort"

    @classmethod
    def start_side_by_side(cls, rules: Sequence[Self], replicates: int, start_year: int, years: int) -> Manager:
        return super().start_side_by_side(rules, replicates, years + 2, years)


def as_today(scenario: Scenario, trials: Trials, replicates: range) -> Rule:
    """The rule that keeps today's effort. Where `replicates` draw their own parameters, each keeps its own."""
    efforts = simulator_of(scenario.model).points_by_replicate(trials.seed, replicates).initial_effort
    if efforts.min() < efforts.max():
        return _NeverActs()
    return ConstantEffort(effort=reference_points(scenario.model).initial_effort)
