"""The rules that follow the trend of an index alone: two over three, and the index slope."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from policies.rules.base import LookUp, Parameter, Range, check_parameter, ends
from policies.rules.built_in.feedback import LimitedRule, limited, percent_change
from policies.rules.manager import Values
from policies.rules.seen import Seen, surveyed_rows
from sdp.core.types import Floats

TREND_SURVEYS = 5


def two_over_three(index: Floats) -> Floats:
    """The mean of the last two surveys over that of the three before, or of as many as there are. With none it is 1."""
    rows = surveyed_rows(index, TREND_SURVEYS)
    recent = index[rows[:2]].mean(axis=0)
    earlier = index[rows[2:]].mean(axis=0) if rows[2:] else recent
    return recent / np.maximum(earlier, 1e-100)


@dataclass(frozen=True, kw_only=True)
class TwoOverThree(LimitedRule):
    """ICES's rule of 2012: the last TAC times the mean of the last two surveys over that of the three before.

    Attributes:
        buffer: A factor on the first TAC, after the cap on change. ICES's precautionary buffer is 0.8.

    Example:
        >>> past = sq.Past(catch=[100] * 5, index=[10, 10, 10, 9, 8])
        >>> round(sq.apply_rule(sq.TwoOverThree(), past).quota)
        85
    """

    kind = "two_over_three"
    control = "catch"

    every: int | Range | None = 2
    max_change: Parameter | None = 0.2
    buffer: Parameter = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_parameter(self, "buffer", at_least=0, at_most=1, hint="Write a cut of 20% as 0.8.")

    @property
    def title(self) -> str:
        return "Two-over-three"

    @property
    def surveys_needed(self) -> int:
        return TREND_SURVEYS

    def workings(self, values: Values, seen: Seen) -> dict[str, Floats]:
        return {"Last two surveys over the three before": two_over_three(seen.index)}

    def decide(self, values: Values, seen: Seen) -> Floats:
        capped = limited(values, seen.setting[-1] * two_over_three(seen.index), seen)
        return np.maximum(capped * values["buffer"], values["floor"]) if seen.year == seen.start_year else capped

    def look_up(self) -> LookUp:
        trend = np.arange(5, 16) / 10
        return LookUp(
            "Last two surveys / three before", trend, "Change in catch (%)", percent_change(self.parameters, trend)
        )

    def explanation(self, shown: Mapping[str, str]) -> str:
        return "It changes the TAC as the mean of the last two surveys stands to that of the three before."


@dataclass(frozen=True, kw_only=True)
class IndexSlope(LimitedRule):
    """The last TAC times 1 + `gain` x the yearly slope of the log index (Geromont and Butterworth 2015).

    Attributes:
        surveys: How many of the last surveys the slope is fitted to.
        first_share: The first time, the last TAC is taken to be this share of the mean catch of so many years.

    Example:
        >>> past = sq.Past(catch=[100] * 5, index=np.exp(-0.1 * np.arange(5)))
        >>> round(sq.apply_rule(sq.IndexSlope(), past).quota, 1)
        76.8
    """

    kind = "index_slope"
    whole_numbers = ("every", "surveys")
    control = "catch"

    gain: Parameter = 0.4
    surveys: int | Range = 5
    first_share: Parameter = 0.8

    def __post_init__(self) -> None:
        super().__post_init__()
        check_parameter(self, "gain", at_least=0, at_most=1000)
        check_parameter(self, "surveys", at_least=2, at_most=100)
        check_parameter(self, "first_share", at_least=0, at_most=100)

    @property
    def surveys_needed(self) -> int:
        return int(ends(self.surveys)[1])

    def workings(self, values: Values, seen: Seen) -> dict[str, Floats]:
        last = seen.setting[-1]
        if seen.year == seen.start_year:
            rows, weights = _window(seen.catch, values["surveys"])
            last = values["first_share"] * np.sum(weights * seen.catch[rows], axis=0)
        rows, weights = _window(seen.index, values["surveys"])
        years = np.array(rows)[:, None] - np.dot(rows, weights)
        spread = np.maximum(np.sum(weights * years**2, axis=0), 1e-100)
        slope = np.sum(weights * years * np.log(np.maximum(seen.index[rows], 1e-12)), axis=0) / spread
        return {"TAC that is changed": last, "Slope of the log index": slope}

    def decide(self, values: Values, seen: Seen) -> Floats:
        last, slope = self.workings(values, seen).values()
        return limited(values, last * (1 + values["gain"] * slope), seen)

    def look_up(self) -> LookUp:
        slopes = np.arange(-6, 7) / 20
        change = percent_change(self.parameters, 1 + self.parameters["gain"] * slopes)
        return LookUp("Yearly slope of the log survey", slopes, "Change in catch (%)", change)

    def explanation(self, shown: Mapping[str, str]) -> str:
        start = f"It starts from {shown['first_share']} times the recent catch"
        return (
            f"{start}, and changes the TAC by {shown['gain']} times the trend of the last {shown['surveys']} surveys."
        )


def _window(series: Floats, counts: Floats) -> tuple[list[int], Floats]:
    """The last rows with values, and even ``weights[row, fishery]`` on each fishery's count of them."""
    rows = surveyed_rows(series, int(counts.max()))
    counted = np.arange(len(rows))[:, None] < counts
    return rows, counted / counted.sum(axis=0)
