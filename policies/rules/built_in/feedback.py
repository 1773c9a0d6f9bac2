"""What the rules that answer a survey share: averaging, a cap on change, a floor, and the ramp."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from policies.rules.base import LARGEST_SETTING, Parameter, Range, Rule, check_parameter, ends
from policies.rules.manager import Values
from policies.rules.seen import surveyed_rows
from sdp.core.errors import InputError
from sdp.core.types import Floats
from sdp.management.observations import Observations

RATIO_IN_WORDS = "the density outside the reserve, over that inside,"


@dataclass(frozen=True, kw_only=True)
class PeriodicRule(Rule):
    """A rule that answers data.

    Attributes:
        every: The years from one decision to the next, if they are more than one. The setting stands in between.
        floor: The least setting. Without one, a rule that multiplies its last setting never recovers from zero.
    """

    whole_numbers: ClassVar[tuple[str, ...]] = ("every",)

    every: int | Range | None = None
    floor: Parameter = 0.0

    def __post_init__(self) -> None:
        if self.every is not None:
            check_parameter(self, "every", at_least=1, at_most=1000)
        check_parameter(self, "floor", at_least=0, at_most=LARGEST_SETTING)

    @property
    def interval(self) -> int:
        return int(ends(self.every or 1)[0])


@dataclass(frozen=True, kw_only=True)
class LimitedRule(PeriodicRule):
    """One whose setting may change by at most the share `max_change` from one decision to the next."""

    max_change: Parameter | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.max_change is not None:
            check_parameter(self, "max_change", at_least=0, at_most=1000, hint="It is a share: write 20% as 0.2.")


@dataclass(frozen=True, kw_only=True)
class FeedbackRule(LimitedRule):
    """One that answers the mean of the last `average_years` surveys."""

    whole_numbers: ClassVar[tuple[str, ...]] = ("average_years", "every")

    average_years: int | Range = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        check_parameter(self, "average_years", at_least=1, at_most=1000)


def recent_mean(series: Floats, surveys: Floats) -> Floats:
    """The mean of ``series[year, fishery]`` over each fishery's last `surveys`, or over all that there are."""
    rows = surveyed_rows(series, int(surveys.max()))
    if len(rows) == 1:
        return series[rows[0]]
    counted = np.arange(len(rows))[:, None] < surveys
    return (series[rows] * counted).sum(axis=0) / counted.sum(axis=0)


def limited(values: Values, wanted: Floats, seen: Observations) -> Floats:
    """The setting that is `wanted`, held to the cap on change and to the floor."""
    return np.maximum(_capped(values, wanted, seen.setting[-1]), values["floor"])


def percent_change(values: Values, factor: Floats) -> Floats:
    """The change that a `factor` on the last setting comes to under the cap."""
    return 100 * (np.maximum(_capped(values, factor, 1.0), 0.0) - 1)


def _capped(values: Values, wanted: Floats, last: Floats | float) -> Floats:
    """The cap on change does not hold a closed fishery shut."""
    if "max_change" not in values:
        return wanted
    reach = values["max_change"] * last
    if not np.min(last) > 0:
        reach = np.where(np.greater(last, 0), reach, np.inf)
    return np.minimum(np.maximum(wanted, last - reach), last + reach)


def ramp(values: Values, status: Floats) -> Floats:
    """1 at or above the target, falling in a line to 0 at the limit."""
    return np.clip((status - values["limit"]) / np.maximum(values["target"] - values["limit"], 1e-12), 0, 1)


def check_ramp(rule: Rule) -> None:
    """Check the rule's `limit` and `target`."""
    check_parameter(rule, "limit", at_least=0, at_most=10)
    check_parameter(rule, "target", at_least=0, at_most=10)
    if ends(rule.parameters["limit"])[0] > ends(rule.parameters["target"])[1]:
        raise InputError("limit", "must not be above the target.")
