"""What a search is for: a measure to make the most of, under constraints, in the worst scenario."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from policies.mse.evaluation import RuleResult, reference_scores
from policies.mse.measures import ALL_MEASURES, CATCHES, worst_of
from policies.mse.ranking import Objective
from policies.mse.trials import MOST_REPLICATES
from policies.rules.base import Range, ends
from policies.runtime.resuming import Score
from sdp.core.case_keys import FieldNames
from sdp.core.errors import InputError, check_choice, check_count, check_number, keep_choice, respelt


@dataclass(frozen=True)
class Miss:
    """A constraint that a rule breaks, in the scenario where it does so most.

    Attributes:
        measure: The measure's name.
        bound: "at_most", "at_least" or "target".
        limit: The constraint's limit.
        value: The rule's value.
        standard_error: That value's standard error, or None from a single replicate.
        scenario: The scenario's name.
    """

    measure: str
    bound: str
    limit: float
    value: float
    standard_error: float | None
    scenario: str


@dataclass(frozen=True, kw_only=True)
class Search:
    """What `tune` looks for.

    With several scenarios it seeks the best worst case, and every constraint must hold in each. A catch is then
    compared as a share of that scenario's best under constant effort.

    Attributes:
        maximise: The measure to raise. The default is the cumulative catch.
        minimise: A measure to lower, in its place.
        at_most: Upper limits, by measure.
        at_least: Lower limits, by measure.
        target: One measure and the value that it is to have, such as ``{"p_kobe_green": 0.6}``. It is met within
            0.01 for a chance, and else within 1%.
        reserve_size: The share of the coast to close, or a `Range` of them, in place of the models' own reserves.
        reserve_position: The place of that reserve's centre, as a share of the coast, or a `Range`.
        refine: Whether to search on between the grid's points.
        final_replicates: The number of fresh replicates for the reported score. The default is four times the
            search's, and at least 200. Under limits or a target it is also at least as many as were needed to decide.
        most_replicates: The most on which a candidate is tried, where a limit or the ranking is in doubt.

    Example:
        >>> rule = sq.ConstantEffort(effort=sq.Range(0, 0.3, 4))
        >>> search = sq.Search(at_least={"final_depletion": 0.6})
        >>> tuning = sq.tune(sq.TwoPatchModel(), rule, sq.Trials(replicates=5, years=30), search)
        >>> round(tuning.best.rule.effort, 2)
        0.07
    """

    case_keys = FieldNames()

    maximise: str | None = None
    minimise: str | None = None
    at_most: Mapping[str, float] = field(default_factory=dict)
    at_least: Mapping[str, float] = field(default_factory=dict)
    reserve_size: float | Range | None = None
    reserve_position: float | Range | None = None
    refine: bool = True
    final_replicates: int | None = None
    target: Mapping[str, float] = field(default_factory=dict)
    most_replicates: int = 25_600

    def __post_init__(self) -> None:
        if self.maximise is not None and self.minimise is not None:
            raise InputError("minimise", "cannot go with maximise. Keep one, and make the other a constraint.")
        for key in ("maximise", "minimise"):
            if getattr(self, key) is not None:
                keep_choice(self, key, ALL_MEASURES)
        if not isinstance(self.target, Mapping) or len(self.target) > 1:
            raise InputError("target", "must be one measure and its value, such as { p_kobe_green = 0.6 }.")
        for bound in ("at_most", "at_least", "target"):
            limits = {respelt(measure, ALL_MEASURES): limit for measure, limit in dict(getattr(self, bound)).items()}
            object.__setattr__(self, bound, limits)
            for measure, limit in limits.items():
                check_choice(bound, measure, ALL_MEASURES)
                most, hint = (1, "It is a chance: write 5% as 0.05.") if measure.startswith("p_") else (None, "")
                check_number(f"{bound}.{measure}", limit, at_least=0, at_most=most, hint=hint)
        for size in ends(self.reserve_size or 0):
            check_number("reserve_size", size, at_least=0, below=1, hint="It is a share of the coast.")
        for position in ends(self.reserve_position or 0):
            check_number("reserve_position", position, at_least=0, at_most=1, hint="It is a share of the coast.")
        if self.reserve_position is not None and self.reserve_size is None:
            raise InputError("reserve_size", "is missing. A reserve that moves needs a size, or a range of them.")
        check_choice("refine", self.refine, (False, True))
        check_count("final_replicates", self.final_replicates, 1, 4 * MOST_REPLICATES, optional=True)
        check_count("most_replicates", self.most_replicates, 100, 4 * MOST_REPLICATES)

    @property
    def measure(self) -> str:
        """The measure that is raised or lowered."""
        return next((name for name in (self.minimise, self.maximise) if name is not None), "cumulative_catch")


def catch_measure(search: Search) -> str:
    """The catch by which rules are set beside the best constant effort."""
    return search.measure if search.measure in CATCHES else "cumulative_catch"


def limits_of(search: Search) -> Iterator[tuple[str, str, float]]:
    """Each limit's measure, its bound ("at_most" or "at_least") and its value."""
    for bound in ("at_most", "at_least"):
        yield from ((measure, bound, limit) for measure, limit in getattr(search, bound).items())


def measures_of(search: Search) -> frozenset[str]:
    """All that it reads."""
    return frozenset({search.measure, catch_measure(search), *search.at_most, *search.at_least, *search.target})


def misses_of(search: Search, scores: Mapping[str, Score]) -> tuple[Miss, ...]:
    """The limits that `scores` break."""
    misses = []
    for measure, bound, limit in limits_of(search):
        sign = 1 if bound == "at_most" else -1
        excess = {name: sign * (score.metrics[measure] - limit) for name, score in scores.items()}
        worst = max(excess, key=excess.__getitem__)
        if excess[worst] > 1e-12:
            score = scores[worst]
            misses.append(Miss(measure, bound, limit, score.metrics[measure], score.standard_errors[measure], worst))
    return tuple(misses)


def shortfall(search: Search, scores: Mapping[str, Score]) -> float:
    """How far `scores` are from meeting the limits: 0 if they do."""
    return distance(misses_of(search, scores))


def distance(misses: tuple[Miss, ...]) -> float:
    """The sum of the gaps in `misses`. Catches count relative to their limits."""
    gaps = ((abs(miss.value - miss.limit), miss) for miss in misses)
    return sum(gap / max(miss.limit, miss.value) if miss.measure in CATCHES else gap for gap, miss in gaps)


def against_target(search: Search, scores: Mapping[str, Score]) -> Miss:
    """The target's measure in the scenario where it is worst, however near to the target that is."""
    ((measure, target),) = search.target.items()
    name = worst_of(measure)(scores, key=lambda name: scores[name].metrics[measure])
    return Miss(measure, "target", target, scores[name].metrics[measure], scores[name].standard_errors[measure], name)


def off_target(search: Search, scores: Mapping[str, Score]) -> float:
    """By how much that is above the target."""
    found = against_target(search, scores)
    return found.value - found.limit


def target_tolerance(search: Search) -> float:
    """How near counts as on target."""
    ((measure, target),) = search.target.items()
    return 0.01 if measure.startswith("p_") else 0.01 * target


@dataclass(frozen=True)
class Judge:
    """Compares results for a `search`. The `baseline` is the catch that counts as 1 in each scenario."""

    search: Search
    baseline: Mapping[str, float]

    def relative_yield(self, result: RuleResult) -> dict[str, float]:
        """The catch in each scenario, as a share of the baseline."""
        measure = catch_measure(self.search)
        scores = reference_scores(result)
        return {name: score.metrics[measure] / (self.baseline[name] or math.inf) for name, score in scores.items()}

    def rank(self, result: RuleResult | None) -> tuple[float, float]:
        """Something to compare results by, the least being best."""
        if result is None:
            return math.inf, math.inf
        return shortfall(self.search, reference_scores(result)), -min(self.objective.values(result.scores).values())

    @cached_property
    def objective(self) -> Objective:
        """What is to be raised."""
        sign = 1 if self.search.minimise is None else -1
        is_catch = self.search.measure in CATCHES
        factors = {name: sign / (catch or math.inf) if is_catch else sign for name, catch in self.baseline.items()}
        return Objective(self.search.measure, factors)
