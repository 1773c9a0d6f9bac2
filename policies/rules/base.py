"""What every harvest control rule is: parameters, some of them ranges to search, and a decision from observed data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from policies.operating.reports import Needs
from policies.rules.manager import RuleManager, Timing, Values
from policies.rules.seen import Seen
from sdp.core.case_keys import FieldNames
from sdp.core.errors import InputError, check_count, check_number
from sdp.core.types import Floats
from sdp.management.manager import MOST_REPLICATES, Control, Manager


@dataclass(frozen=True)
class Range:
    """A parameter for `tune` to search, on a grid of `steps` values from `low` to `high`, ends included.

    Example:
        >>> sq.HockeyStick(effort=sq.Range(0.05, 0.2, steps=4)).effort
        Range(low=0.05, high=0.2, steps=4)
    """

    low: float
    high: float
    steps: int = 11

    def __post_init__(self) -> None:
        check_number("from", self.low)
        check_number("to", self.high, above=self.low)
        check_count("steps", self.steps, 2, 10_000)


Parameter = float | Range
LARGEST_SETTING = 1e18


class LookUp(NamedTuple):
    """A rule as a table: what to do for each value that may be seen."""

    seen: str
    values: Floats
    action: str
    actions: Floats


class Rule:
    """A harvest control rule: a way to set next year's effort or total allowable catch (TAC).

    A new rule is a frozen dataclass of its parameters, with a `kind`, `decide` and `explanation`.

    Example:
        >>> rule = sq.IndexTarget(target=1, gain=0.5)
        >>> manager = rule.start()
        >>> manager.update(catch=100, survey=20)
        >>> manager.update(catch=manager.quota(), survey=10)
        >>> manager.quota()
        array([75.])
    """

    kind: ClassVar[str]
    case_keys = FieldNames()  # its keys in a case file, other than `kind`
    whole_numbers: ClassVar[tuple[str, ...]] = ()  # the parameters that take no fractions
    reads_biomass: ClassVar[bool] = False  # whether it needs a survey of biomass, and not only an index
    needs_record: ClassVar[bool] = False  # whether it needs the operating model's past
    waits: ClassVar[bool] = True  # whether the old effort holds until the rule's first year
    control: Control = "effort"  # what it sets
    __dataclass_fields__: ClassVar[dict[str, Any]]

    @property
    def title(self) -> str:
        """What to call it."""
        return self.kind.replace("_", " ").capitalize()

    @property
    def parameters(self) -> dict[str, Any]:
        """Its parameters by name, but for optional ones that are left out."""
        return {field.name: value for field in fields(self) if (value := getattr(self, field.name)) is not None}

    def start(self, replicates: int = 1, *, start_year: int = 2) -> Manager:
        """A manager who follows the rule in so many fisheries. One that reads the survey begins in `start_year`."""
        check_count("replicates", replicates, 1, MOST_REPLICATES)
        check_count("start_year", start_year, 2, 999)
        for name in ranges_of(self):
            raise InputError(name, "is a range. Give one number, or use `tune` to search it.")
        if self.needs_record:
            raise InputError("rule", "refits an assessment to an operating model's past. Try it with `evaluate`.")
        return self.start_side_by_side([self], replicates, start_year, years=start_year)

    @classmethod
    def start_side_by_side(cls, rules: Sequence[Self], replicates: int, start_year: int, years: int) -> Manager:
        """One manager for `rules`, which differ only in their numbers. Each has `replicates` fisheries in turn."""
        rule = rules[0]
        stated = [one.parameters for one in rules]
        values = {
            key: np.repeat([float(own[key]) for own in stated], replicates)
            for key, value in rule.parameters.items()
            if not isinstance(value, str)
        }
        count = len(rules) * replicates
        every = np.repeat([one.interval for one in rules], replicates)
        timing = Timing(start_year, rule.waits, every if every.max() > 1 else None, years)
        return RuleManager(rule.decide, values, count, rule.control, timing, rule.needs.lengths)

    def effort_after(self, ratios: Floats, effort: float) -> float:
        """What it sets after a year of `effort`, given the density `ratios` of recent years, with NaN for a gap."""
        if not self.needs_reserve or ranges_of(self) or "average_years" not in self.parameters:
            raise InputError("rule", "must read the density ratio, and have one number for each parameter.")
        recent = ratios[-int(self.parameters["average_years"]) :]
        recent = recent[~np.isnan(recent)]
        manager = self.start(start_year=len(recent) + 1)
        for ratio in recent:
            manager.update(catch=0, effort=effort, ratio=ratio)
        return float(manager.quota()[0])

    @property
    def needs_reserve(self) -> bool:
        """Whether it reads the density ratio."""
        return False

    @property
    def needs(self) -> Needs:
        """What must be simulated for it to read."""
        return Needs(biomass=self.reads_biomass, record=self.needs_record)

    @property
    def interval(self) -> int:
        """The years from one decision to the next."""
        return 1

    @property
    def surveys_needed(self) -> int:
        """How many surveys real data must have. In a simulation it makes do with those that there are."""
        return 1

    @property
    def converged(self) -> bool:
        """Whether whatever was solved to make it converged."""
        return True

    def decide(self, values: Values, seen: Seen) -> Floats:
        """The effort or TAC for each fishery. The arrays in `seen` have the axes (year, fishery)."""
        raise NotImplementedError

    def workings(self, values: Values, seen: Seen) -> dict[str, Floats]:
        """The steps to that decision, by name, for someone who checks it."""
        return {}

    def check_data(self, values: Values, seen: Seen) -> None:
        """Refuse real data for which the rule is not defined."""

    def look_up(self) -> LookUp | None:
        """The rule as a table, if one number decides."""
        return None

    def explanation(self, shown: Mapping[str, str]) -> str:
        """What it does, for someone who has not met it. `shown` has each parameter as it is to be printed."""
        return ""

    def with_values(self, values: Mapping[str, float]) -> Self:
        """The same rule with other `values` of its parameters."""
        return replace(self, **values)


def ranges_of(rule: Rule) -> dict[str, Range]:
    """The parameters that are to be searched."""
    return {name: value for name, value in rule.parameters.items() if isinstance(value, Range)}


def has_table(rule: Rule) -> bool:
    """Whether it has a `look_up`, once its ranges are settled."""
    return type(rule).look_up is not Rule.look_up


def check_parameter(rule: Rule, key: str, **limits: Any) -> None:
    """Hold the parameter `key`, or both ends of its range, to the limits of `check_number`."""
    for value in ends(getattr(rule, key)):
        check_number(key, value, **limits)
        if key in rule.whole_numbers and value != int(value):
            raise InputError(key, f"must be a whole number, not {value}.")


def ends(value: float | Range) -> tuple[float, float]:
    """The least and the greatest that a parameter can be."""
    return (value.low, value.high) if isinstance(value, Range) else (value, value)
