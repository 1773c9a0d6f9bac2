"""The space of one rule's parameters and of the reserve, and the candidates that have been tried in it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from policies.mse.evaluation import RuleResult, results_of
from policies.mse.scoring import Scorer
from policies.mse.tuning.goal import Search
from policies.operating.kinds import simulator_of
from policies.operating.scenario import Scenario
from policies.rules.base import Range, Rule, ranges_of
from policies.runtime import optimise
from policies.runtime.optimise import Axis, Point
from policies.runtime.resuming import Score
from sdp.core.errors import InputError

PRETTY_GOOD = 0.75
RESERVE_KEYS = ("reserve_size", "reserve_position")
_MOST_SCORES = 250_000


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """One point of a search, on the search's own draws. Each figure is that of its worst scenario.

    Attributes:
        parameters: The values of what was searched.
        scores: Its score by scenario.
        relative_yield: Its catch, as a share of that under the best constant effort.
        risk: Its chance of ever a low biomass.
        variability: Its CV of catch between years.
        feasible: Whether it meets the constraints.
        on_grid: Whether it is a point of the grid, and not of the refinement.
        on_front: Whether no other candidate is as good in yield, risk and variability at once.
    """

    parameters: dict[str, float]
    scores: dict[str, Score] = field(repr=False)
    relative_yield: float
    risk: float
    variability: float
    feasible: bool
    on_grid: bool
    on_front: bool

    @property
    def pretty_good(self) -> bool:
        """Whether it takes at least 75% of the best constant effort's catch in every scenario."""
        return self.relative_yield >= PRETTY_GOOD


class Space:
    """A rule's ranges and the reserve's. Points that come to the same rule and reserve are simulated once."""

    def __init__(self, rule: Rule, scenarios: tuple[Scenario, ...], search: Search, key: str = "rules") -> None:
        self.rule = rule
        self._scenarios = scenarios
        self._search = search
        self.axes = {
            name: Axis(span.low, span.high, span.steps, float(name in rule.whole_numbers))
            for name, span in ranges_of(rule).items()
        }
        column = simulator_of(scenarios[0].model).reserve_step()
        for name, unit in zip(RESERVE_KEYS, (column, column / 2), strict=True):
            span = getattr(search, name)
            if isinstance(span, Range):
                self.axes[name] = Axis(span.low, span.high, span.steps, unit)
        count = math.prod(len(axis.values()) for axis in self.axes.values())
        if count * len(scenarios) > _MOST_SCORES:
            problem = (
                f"has {count:,} points for {len(scenarios)} scenario(s), and the limit is {_MOST_SCORES:,} in all."
            )
            raise InputError(key, f"{problem} Use fewer steps: the refinement fills in between them.")
        self._reserves: dict[object, tuple[Scenario, ...]] = {}
        self.grid = [point for point in optimise.grid(list(self.axes.values())) if self.entry(point)]
        if not self.grid:
            raise InputError(key, "has no point that can be tried. Check that its ranges agree, and it has a reserve.")
        self.tried: dict[Point, RuleResult] = {}
        self._known: dict[object, RuleResult] = {}

    def entry(self, point: Point) -> tuple[tuple[Scenario, ...], Rule] | None:
        """The scenarios and the rule at `point`, or None if they do not go together."""
        values = dict(zip(self.axes, point, strict=True))
        scenarios = self.with_reserve(self._scenarios, point)
        values = {name: value for name, value in values.items() if name not in RESERVE_KEYS}
        try:
            rule = self.rule.with_values(
                {name: int(value) if name in self.rule.whole_numbers else value for name, value in values.items()}
            )
        except InputError:
            return None
        bare = self._search.reserve_size is not None and not simulator_of(scenarios[0].model).reserve()
        return None if bare and rule.needs_reserve else (scenarios, rule)

    def attempt(self, points: Sequence[Point], scorer: Scorer, task: str) -> list[RuleResult | None]:
        """The result at each of `points`, on the search's draws."""
        entries = {point: entry for point in points if point not in self.tried and (entry := self.entry(point))}
        ruled = len(ranges_of(self.rule))
        keys = {point: (point[:ruled], simulator_of(own[0].model).reserve()) for point, (own, _) in entries.items()}
        new = {keys[point]: entry for point, entry in entries.items() if keys[point] not in self._known}
        results = results_of(scorer, list(new.values()), range(scorer.trials.replicates), task)
        self._known.update(zip(new, results, strict=True))
        self.tried.update({point: self._known[key] for point, key in keys.items()})
        return [self.tried.get(point) for point in points]

    def with_reserve(self, scenarios: tuple[Scenario, ...], point: Point) -> tuple[Scenario, ...]:
        """`scenarios` with the reserve of `point`, if the search sets one."""
        values = dict(zip(self.axes, point, strict=True))
        size, position = (values.get(name, getattr(self._search, name)) for name in RESERVE_KEYS)
        if size is None:
            return scenarios
        position = 0.5 if position is None else position
        key = size, position, *(one.name for one in scenarios)
        if key not in self._reserves:
            moved = (replace(one, model=simulator_of(one.model).with_reserve(size, position)) for one in scenarios)
            self._reserves[key] = tuple(moved)
        return self._reserves[key]
