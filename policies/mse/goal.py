"""What a search is for: a measure to make the most of, under constraints, in the worst scenario."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from policies.mse.measures import CATCHES, MEASURES
from policies.mse.trials import MOST_REPLICATES
from policies.rules.base import Range, ends
from policies.runtime.resuming import Score
from sdp.core.errors import InputError, check_choice, check_count, check_number


@dataclass(frozen=True)
class Miss:
    """A constraint that a rule breaks, in the scenario where it does so most.

    Attributes:
        measure: The measure's name.
        bound: "at_most" or "at_least".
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
        reserve_size: The share of the coast to close, or a `Range` of them, in place of the models' own reserves.
        reserve_position: The place of that reserve's centre, as a share of the coast, or a `Range`.
        refine: Whether to search on between the grid's points.
        final_replicates: The number of fresh replicates for the reported score. The default is four times the
            search's, and at least 200.

    Example:
        >>> rule = sq.ConstantEffort(effort=sq.Range(0, 0.3, 4))
        >>> search = sq.Search(at_least={"final_depletion": 0.6})
        >>> tuning = sq.tune(sq.TwoPatchModel(), rule, sq.Trials(replicates=5, years=30), search)
        >>> round(tuning.best.rule.effort, 2)
        0.06
    """

    case_keys: ClassVar[tuple[str, ...]] = (
        "maximise", "minimise", "at_most", "at_least", "reserve_size", "reserve_position", "refine", "final_replicates",
    )  # fmt: skip

    maximise: str | None = None
    minimise: str | None = None
    at_most: Mapping[str, float] = field(default_factory=dict)
    at_least: Mapping[str, float] = field(default_factory=dict)
    reserve_size: float | Range | None = None
    reserve_position: float | Range | None = None
    refine: bool = True
    final_replicates: int | None = None

    def __post_init__(self) -> None:
        if self.maximise is not None and self.minimise is not None:
            raise InputError("minimise", "cannot go with maximise. Keep one, and make the other a constraint.")
        check_choice("maximise" if self.minimise is None else "minimise", self.measure, MEASURES)
        for bound in ("at_most", "at_least"):
            object.__setattr__(self, bound, dict(getattr(self, bound)))
            for measure, limit in getattr(self, bound).items():
                check_choice(bound, measure, MEASURES)
                most, hint = (1, "It is a chance: write 5% as 0.05.") if measure.startswith("p_") else (None, "")
                check_number(f"{bound}.{measure}", limit, at_least=0, at_most=most, hint=hint)
        for size in ends(self.reserve_size or 0):
            check_number("reserve_size", size, at_least=0, below=1, hint="It is a share of the coast.")
        for position in ends(self.reserve_position or 0):
            check_number("reserve_position", position, at_least=0, at_most=1, hint="It is a share of the coast.")
        if self.reserve_position is not None and self.reserve_size is None:
            raise InputError("reserve_size", "is missing. A reserve that moves needs a size, or a range of them.")
        check_choice("refine", self.refine, (False, True))
        if self.final_replicates is not None:
            check_count("final_replicates", self.final_replicates, 1, 4 * MOST_REPLICATES)

    @property
    def measure(self) -> str:
        """The measure that is raised or lowered."""
        return next((name for name in (self.minimise, self.maximise) if name is not None), "cumulative_catch")


def catch_measure(search: Search) -> str:
    """The catch by which rules are set beside the best constant effort."""
    return search.measure if search.measure in CATCHES else "cumulative_catch"


def objective(search: Search, scores: Mapping[str, Score], relative_yield: Mapping[str, float]) -> float:
    """The measure in the worst scenario, signed so that more is better."""
    values = (
        relative_yield.values()
        if search.measure in CATCHES
        else [one.metrics[search.measure] for one in scores.values()]
    )
    return min(values) if search.minimise is None else -max(values)


def misses_of(search: Search, scores: Mapping[str, Score], caution: float = 0.0) -> tuple[Miss, ...]:
    """The constraints that `scores` break, or come within `caution` standard errors of breaking."""
    misses = []
    for bound, sign in (("at_most", 1), ("at_least", -1)):
        for measure, limit in getattr(search, bound).items():
            excess = {
                name: sign * (score.metrics[measure] - limit) + caution * (score.standard_errors[measure] or 0)
                for name, score in scores.items()
            }
            worst = max(excess, key=excess.__getitem__)
            if excess[worst] > 1e-12:
                value = scores[worst].metrics[measure]
                error = scores[worst].standard_errors[measure]
                misses.append(Miss(measure, bound, limit, value, error, worst))
    return tuple(misses)


def shortfall(search: Search, scores: Mapping[str, Score]) -> float:
    """How far `scores` are from meeting the constraints: 0 if they do. Catches count relative to their limits."""
    gaps = ((abs(miss.value - miss.limit), miss) for miss in misses_of(search, scores))
    return sum(gap / max(miss.limit, miss.value) if miss.measure in CATCHES else gap for gap, miss in gaps)
