"""What the built-in rules see, and how they read a series that has gaps."""

from dataclasses import dataclass, field

import numpy as np

from policies.operating.reports import Assessed
from sdp.core.types import Floats
from sdp.management.observations import Observations

BASELINE_SURVEYS = 5  # the least that the index's baseline covers, if there are so many


@dataclass(frozen=True, eq=False)
class Seen(Observations):
    """`Observations`, and what only some rules read. With a real past, every series begins with it.

    Attributes:
        mean_length: Of the fish in the catch that are above the length at first capture.
        assessment: The newest one.
        per_baseline: The `index` of one unit of the survey as it was reported.
        fixed: What a rule works out when it first acts, and keeps.
    """

    mean_length: Floats | None = None
    assessment: Assessed | None = None
    per_baseline: Floats | float = 1.0
    fixed: dict[str, Floats] = field(default_factory=dict)

    def before_start(self, series: Floats) -> Floats:
        """The rows of `series` from before the rule first acted."""
        return series[: len(series) - (self.year - self.start_year)]


def surveyed_rows(series: Floats, most: int) -> list[int]:
    """The last rows of ``series[year, fishery]`` that are not gaps, newest first. With none, it is the last row."""
    rows: list[int] = []
    for row in reversed(range(len(series))):
        if not np.isnan(series[row, 0]) or not np.isnan(series[row]).all():
            rows.append(row)
            if len(rows) == most:
                break
    return rows or [len(series) - 1]


def latest(series: Floats) -> Floats:
    """The last row that is not a gap."""
    return series[surveyed_rows(series, 1)[0]]


def per_baseline(index: Floats, surveys: int) -> Floats:
    """One over the mean of the last so many `surveys`, or 0 if they found nothing."""
    baseline = index[surveyed_rows(index, max(surveys, BASELINE_SURVEYS))[::-1]].mean(axis=0)
    return np.divide(1, baseline, out=np.zeros_like(baseline), where=baseline > 0)
