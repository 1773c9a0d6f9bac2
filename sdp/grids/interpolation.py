"""Interpolation along one sorted axis."""

import numpy as np

from sdp.core.compiled import inner
from sdp.core.types import Floats, Indices


@inner
def interval(points: Floats, value: float) -> int:
    """The j with points[j] <= value < points[j + 1], or the nearer end interval."""
    low = 0
    count = len(points) - 1
    while count > 1:
        half = count >> 1
        low += half * (points[low + half] <= value)
        count -= half
    return low


@inner
def bracket(points: Floats, value: float) -> tuple[int, float]:
    """The interval of `value` and how far along it lies. Beyond the last point it stays at that point."""
    low = interval(points, value)
    return low, min((value - points[low]) / (points[low + 1] - points[low]), 1.0)


@inner
def parabola(points: Floats, values: Floats, middle: int) -> tuple[float, float]:
    """The slope at ``points[middle]``, and half the curvature, of the parabola through it and its neighbours."""
    before, after = points[middle] - points[middle - 1], points[middle + 1] - points[middle]
    rising = (values[middle] - values[middle - 1]) / before
    bend = ((values[middle + 1] - values[middle]) / after - rising) / (before + after)
    return rising + bend * before, bend


@inner
def smooth(points: Floats, values: Floats, at: float) -> float:
    """`values` between `points`, by the parabola through the nearest three, or by a line at either end."""
    low, along = bracket(points, at)
    nearest = low + (along > 0.5)
    if not 1 < nearest < len(points) - 1:
        return float(values[low] + along * (values[low + 1] - values[low]))
    slope, bend = parabola(points, values, nearest)
    step = at - points[nearest]
    return float(values[nearest] + step * (slope + bend * step))


def brackets(points: Floats, values: Floats) -> tuple[Indices, Floats]:
    """`bracket` for a whole array, outside kernels."""
    low = np.clip(np.searchsorted(points, values, side="right") - 1, 0, len(points) - 2)
    return low, np.minimum((values - points[low]) / (points[low + 1] - points[low]), 1.0)
