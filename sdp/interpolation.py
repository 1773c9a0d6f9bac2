"""Interpolation along one sorted axis, for use inside kernels."""

from sdp.compiled import inner
from sdp.types import Floats


@inner
def interval(points: Floats, value: float) -> int:
    """The j with points[j] <= value < points[j + 1], or the nearer end interval."""
    low, count = 0, len(points) - 1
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
