"""What every control rule is: parameters, some of them ranges to search, and a decision from observed data."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Literal, NamedTuple, Self

import numpy as np

from sdp.core.errors import InputError, check_count, check_number
from sdp.core.types import Floats

Control = Literal["effort", "catch"]
Values = Mapping[str, Floats]
"""Each numeric parameter's value, by fishery."""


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


class Record(NamedTuple):
    """What an assessment can use, from the start of a model's past up to last year.

    Attributes:
        catch: The catch that was landed.
        outside: The survey's density outside the reserve, at the start of each year.
        inside: The same inside it, or NaN if there is none.
        reserve_size: The reserve's share of the habitat.
        open_years: For how many of these years it was still fished.
    """

    catch: Floats
    outside: Floats
    inside: Floats
    reserve_size: float
    open_years: int


@dataclass(frozen=True, eq=False)
class Observations:
    """All that a rule sees: what a manager has recorded, from year 1 to last year. The arrays are read-only.

    Attributes:
        year: The year to set the effort or catch for.
        setting: What was set for each past year. Before the rule starts, it is what was taken.
        effort: The effort that was spent.
        catch: The catch that was landed.
        ratio: The survey's density outside the reserve over that inside. It is 0 if the reserve showed no
            fish, and NaN if there is no reserve.
        index: The survey's estimate of the whole stock, over its mean in the years before the rule started.
        start_year: The first year that a rule sets from the survey.
        record: The longer record that a two-patch model keeps. It is None for other models.
    """

    year: int
    setting: Floats
    effort: Floats
    catch: Floats
    ratio: Floats
    index: Floats
    start_year: int = 1
    record: Record | None = None

    def _of(self, fishery: int) -> "Observations":
        """One fishery's own."""
        record = self.record
        if record is not None:
            record = Record(
                record.catch[:, fishery], record.outside[:, fishery], record.inside[:, fishery], *record[3:]
            )
        setting, effort, catch = self.setting[:, fishery], self.effort[:, fishery], self.catch[:, fishery]
        ratio, index = self.ratio[:, fishery], self.index[:, fishery]
        return Observations(self.year, setting, effort, catch, ratio, index, self.start_year, record)


class LookUp(NamedTuple):
    """A rule as a table: what to do for each value that may be seen."""

    seen: str
    values: Floats
    action: str
    actions: Floats


class Rule(ABC):
    """A way to set next year's effort or catch."""

    kind: ClassVar[str]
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

    @abstractmethod
    def _decide(self, values: Values, seen: Observations) -> Floats:
        """The setting for each fishery. The arrays in `seen` have the axes (year, fishery)."""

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
