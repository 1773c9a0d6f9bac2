"""What every control rule is: parameters, some of them ranges to search, and a decision from observed data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from policies.rules.manager import RuleManager, Values
from sdp.core.errors import InputError, check_count, check_number
from sdp.core.types import Floats
from sdp.management.manager import MOST_REPLICATES, Control, Manager
from sdp.management.observations import Observations


@dataclass(frozen=True)
class Range:
    """A parameter for `tune` to search, on a grid of `steps` values from `low` to `high`, ends included."""

    low: float
    high: float
    steps: int = 11

    def __post_init__(self) -> None:
        check_number("from", self.low)
        check_number("to", self.high, above=self.low)
        check_count("steps", self.steps, 2, 10_000)


class LookUp(NamedTuple):
    """A rule as a table: what to do for each value that may be seen."""

    seen: str
    values: Floats
    action: str
    actions: Floats


class Rule:
    """A way to set next year's effort or catch."""

    kind: ClassVar[str]
    reads_biomass: ClassVar[bool] = False  # whether it needs a survey of biomass, and not only an index
    _whole: ClassVar[tuple[str, ...]] = ()  # the parameters that take whole numbers
    _has_table: ClassVar[bool] = False
    _needs_record: ClassVar[bool] = False
    _waits: ClassVar[bool] = True  # whether the old effort holds until the rule's first year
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
        for name in self._ranges:
            raise InputError(name, "is a range. Give one number, or use `tune` to search it.")
        if self._needs_record:
            raise InputError("rule", "refits an assessment to an operating model's past. Try it with `evaluate`.")
        return self.start_side_by_side([self], replicates, start_year, years=start_year)

    @classmethod
    def start_side_by_side(cls, rules: Sequence[Self], replicates: int, start_year: int, years: int) -> Manager:
        """One manager for `rules`, which differ only in their numbers. Each has `replicates` fisheries in turn."""
        rule = rules[0]
        values = {
            key: np.repeat([float(one.parameters[key]) for one in rules], replicates)
            for key, value in rule.parameters.items()
            if not isinstance(value, str)
        }
        count = len(rules) * replicates
        return RuleManager(
            rule._decide, values, count, control=rule._control, waits=rule._waits, start_year=start_year, years=years
        )

    def effort_after(self, ratios: Floats, effort: float) -> float:
        """What it sets after a year of `effort`, given the density `ratios` of recent years, with NaN for a gap."""
        if not self._needs_reserve or self._ranges or "average_years" not in self.parameters:
            raise InputError("rule", "must read the density ratio, and have one number for each parameter.")
        recent = ratios[-int(self.parameters["average_years"]) :]
        recent = recent[~np.isnan(recent)]
        manager = self.start(start_year=len(recent) + 1)
        for ratio in recent:
            manager.update(catch=0, effort=effort, ratio=ratio)
        return float(manager.quota()[0])

    @property
    def _control(self) -> Control:
        return "effort"

    @property
    def _needs_reserve(self) -> bool:
        return False

    @property
    def _ranges(self) -> dict[str, Range]:
        return {name: value for name, value in self.parameters.items() if isinstance(value, Range)}

    def _with(self, values: Mapping[str, float]) -> Self:
        return replace(self, **values)

    def _look_up(self) -> LookUp | None:
        """The rule as a table, if one number decides."""
        return None

    def _decide(self, values: Values, seen: Observations) -> Floats:
        """The setting for each fishery. The arrays in `seen` have the axes (year, fishery)."""
        raise NotImplementedError

    def _check(self, key: str, **limits: Any) -> None:
        """Hold the parameter `key`, or both ends of its range, to the limits of `check_number`."""
        for value in ends(getattr(self, key)):
            check_number(key, value, **limits)
            if key in self._whole and value != int(value):
                raise InputError(key, f"must be a whole number, not {value}.")


def ends(value: float | Range) -> tuple[float, float]:
    """The least and the greatest that a parameter can be."""
    return (value.low, value.high) if isinstance(value, Range) else (value, value)


def recent_mean(series: Floats, years: Floats) -> Floats:
    """The mean of ``series[year, fishery]`` over each fishery's last `years`, or over all that there are."""
    longest = min(int(years.max()), len(series))
    if longest == 1:
        return series[-1]
    counted = np.arange(longest)[:, None] < years
    return (series[::-1][:longest] * counted).sum(axis=0) / counted.sum(axis=0)
