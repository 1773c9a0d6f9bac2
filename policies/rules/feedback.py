"""What the rules that answer a survey share: averaging, a cap on change, a floor, and the ramp."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from policies.rules.base import LARGEST_SETTING, Parameter, Range, Rule, check_parameter, ends
from policies.rules.manager import Values
from sdp.core.errors import InputError
from sdp.core.types import Floats
from sdp.management.observations import Observations

RATIO_IN_WORDS = "the density outside the reserve, over that inside,"


@dataclass(frozen=True, kw_only=True)
class FeedbackRule(Rule):
    """A rule that answers the survey.

    Attributes:
        average_years: How many years of the survey to average.
        max_change: The most by which the setting may change in a year, as a share of the last one.
        floor: The least setting. Without one, a rule that multiplies its last setting never recovers from zero.
    """

    whole_numbers: ClassVar[tuple[str, ...]] = ("average_years",)
    case_keys: ClassVar[tuple[str, ...]] = ("average_years", "max_change", "floor")

    average_years: int | Range = 1
    max_change: Parameter | None = None
    floor: Parameter = 0.0

    def __post_init__(self) -> None:
        check_parameter(self, "average_years", at_least=1, at_most=1000)
        check_parameter(self, "floor", at_least=0, at_most=LARGEST_SETTING)
        if self.max_change is not None:
            check_parameter(self, "max_change", at_least=0, at_most=1000, hint="It is a share: write 20% as 0.2.")


def recent_mean(series: Floats, years: Floats) -> Floats:
    """The mean of ``series[year, fishery]`` over each fishery's last `years`, or over all that there are."""
    longest = min(int(years.max()), len(series))
    if longest == 1:
        return series[-1]
    counted = np.arange(longest)[:, None] < years
    return (series[::-1][:longest] * counted).sum(axis=0) / counted.sum(axis=0)


def limited(values: Values, wanted: Floats, seen: Observations) -> Floats:
    """The setting that is `wanted`, held to the cap on change and to the floor."""
    return np.maximum(_capped(values, wanted, seen.setting[-1]), values["floor"])


def percent_change(values: Values, factor: Floats) -> Floats:
    """The change that a `factor` on the last setting comes to under the cap."""
    return 100 * (_capped(values, factor, 1.0) - 1)


def _capped(values: Values, wanted: Floats, last: Floats | float) -> Floats:
    """The cap on change does not hold a closed fishery shut."""
    if "max_change" not in values:
        return np.maximum(wanted, 0.0)
    reach = np.where(np.greater(last, 0), values["max_change"] * last, np.inf)
    return np.maximum(np.clip(wanted, last - reach, last + reach), 0.0)


def ramp(values: Values, status: Floats) -> Floats:
    """1 at or above the target, falling in a line to 0 at the limit."""
    return np.clip((status - values["limit"]) / np.maximum(values["target"] - values["limit"], 1e-12), 0, 1)


def check_ramp(rule: Rule) -> None:
    """Check the rule's `limit` and `target`."""
    check_parameter(rule, "limit", at_least=0, at_most=10)
    check_parameter(rule, "target", at_least=0, at_most=10)
    if ends(rule.parameters["limit"])[0] > ends(rule.parameters["target"])[1]:
        raise InputError("limit", "must not be above the target.")
