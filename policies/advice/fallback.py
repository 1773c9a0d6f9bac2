"""The rules that give a quota where no model can be believed."""

from typing import NamedTuple

import numpy as np

from policies.advice.precautions import Precautions
from policies.assessment.fitting.series import CatchSeries
from policies.assessment.growth.broods import Broods

_RECENT, _EARLIER = 2, 3  # index values
_GREATEST_RISE = 1.2
_STALE = 3  # years


class Fallback(NamedTuple):
    """Why no model was used, and the rule's `quota`: its `base` times the `trend`, less the `buffer`'s share.

    `trend` is None if no index shows one. `is_held` says whether the limit on change then moved the quota.
    """

    reason: str
    quota: float
    base: float
    trend: float | None
    buffer: float
    is_held: bool = False


def by_trend(series: CatchSeries, last: float, precautions: Precautions, reason: str) -> Fallback:
    """ICES's "two over three" rule: the mean of the last two index values over that of the three before.

    A rise counts for 20% at most, and a fall in full. Several indices are averaged geometrically.
    """
    ratios = [
        one.values[-_RECENT:].mean() / one.values[-_RECENT - _EARLIER : -_RECENT].mean()
        for one in series.indices
        if len(one.values) > _RECENT and series.last_year - one.years[-1] < _STALE
    ]
    trend = min(float(np.exp(np.log(ratios).mean())), _GREATEST_RISE) if ratios else None
    wanted = last * (trend or 1.0) * (1 - precautions.buffer)
    quota = wanted
    if precautions.max_change is not None:
        quota = float(np.clip(wanted, (1 - precautions.max_change) * last, (1 + precautions.max_change) * last))
    return Fallback(reason, quota, last, trend, precautions.buffer, not np.isclose(quota, wanted))


def by_usual_escapement(broods: Broods, run: float, precautions: Precautions, reason: str) -> Fallback:
    """What the `run` has beyond the median of past spawners, less the buffer."""
    spare = max(run - max(float(np.median(broods.spawners)), precautions.min_escapement or 0.0), 0.0)
    return Fallback(reason, spare * (1 - precautions.buffer), spare, None, precautions.buffer)
