"""The axes on which action values are tabulated, and interpolation along them.

A belief is summed up by its mean stock and the SD of its log. A quota is measured by the square root of its share of
the mean stock, so that the points are fine for a slow stock, and the drop to an exhausted one lies along an axis.
"""

import math
from typing import NamedTuple

from sdp.beliefs.models.nodes import unsigned
from sdp.core.compiled import inner
from sdp.core.types import Floats
from sdp.core.vector_math import log

SPREAD = 2.0  # the points of the stock axis are twice as far apart, in logs, at about 0.4 times this from its centre


class Axes(NamedTuple):
    """Each model's axes."""

    stocks: Floats  # [model, point]: evenly spaced in `stretched`
    log_centre: Floats  # [model]
    sds: Floats  # [model, level]
    most_share: Floats  # [model]: the greatest quota, as a share of the mean stock
    quotas: int  # the number of quotas, from none to the greatest
    inside: Floats  # [model, point]: the densities inside a reserve. Without one there is a single point


class Place(NamedTuple):
    """A value lies this `fraction` of the way from one `point` of an axis to the next."""

    point: int
    fraction: float


@inner
def stretched(log_ratio: float) -> float:
    """The coordinate in which stocks are evenly spaced, from the log of their ratio to the centre."""
    return log_ratio / (SPREAD + abs(log_ratio))


@inner
def place_stock(stocks: Floats, log_centre: float, ends: tuple[float, float], stock: float) -> Place:
    """Where `stock` lies, given the `stretch_ends`. Values are nearly linear in the stock, so the fraction is too."""
    position = (stretched(log(stock) - log_centre) - ends[0]) * ends[1]
    point = int(min(max(position, 0.0), len(stocks) - 2.0))
    return Place(point, min(max((stock - stocks[point]) / (stocks[point + 1] - stocks[point]), 0.0), 1.0))


@inner
def stretch_ends(stocks: Floats, log_centre: float) -> tuple[float, float]:
    """The coordinate of the first stock, and the points in a unit of it."""
    first = stretched(log(stocks[0]) - log_centre)
    return first, (len(stocks) - 1) / (stretched(log(stocks[len(stocks) - 1]) - log_centre) - first)


@inner
def place_on(axis: Floats, value: float) -> Place:
    """Where `value` lies on a short `axis`. On one of a single point, the fraction is 0."""
    point = 0
    for inner_point in range(1, len(axis) - 1):
        point += value > axis[inner_point]
    if len(axis) == 1:
        return Place(0, 0.0)
    return Place(point, min(max((value - axis[point]) / (axis[point + 1] - axis[point]), 0.0), 1.0))


@inner
def share(place: Place, side: int) -> float:
    """The weight of the point below (0) or above (1)."""
    return place.fraction if side else 1 - place.fraction


@inner
def along_quotas(values: Floats, position: float) -> float:
    """`values` at a `position` on the quota axis, by a cubic that does not overshoot beside a sudden drop."""
    last = len(values) - 1
    held = min(position, last - 1e-9)
    point = unsigned(held)
    fraction = held - point
    left = values[point]
    right = values[unsigned(held + 1)]
    bend_left = values[unsigned(max(held - 1, 0.0))] - 2 * left + right
    bend_right = left - 2 * right + values[unsigned(min(held + 2, last))]
    bend_left = bend_left if held >= 1 else bend_right
    bend_right = bend_right if held < last - 1 else bend_left
    most = 4 * min(abs(bend_left), abs(bend_right))
    bend = (1 - fraction) * min(max(bend_left, -most), most) + fraction * min(max(bend_right, -most), most)
    return left + fraction * (right - left) - fraction * (1 - fraction) / 2 * bend


@inner
def highest_place(values: Floats) -> int:
    """The first place of the greatest of `values`."""
    best = 0
    greatest = values[0]
    for place in range(1, len(values)):
        best = place if values[place] > greatest else best
        greatest = max(greatest, values[place])
    return best


@inner
def peak_offset(before: float, at: float, after: float) -> float:
    """Where the parabola through three evenly spaced values peaks, in steps from the middle one, which is highest."""
    bend = before - 2 * at + after
    return min(max((before - after) / (2 * bend), -0.5), 0.5) if bend < 0 else 0.0


@inner
def quota_position(quota: float, most: float, quotas: int) -> float:
    """Where `quota` lies on an axis of so many `quotas` up to `most`."""
    return (quotas - 1) * math.sqrt(min(quota / most, 1.0))
