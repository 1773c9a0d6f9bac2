"""The search for one end of a profile-likelihood interval (Venzon and Moolgavkar 1988)."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple


class ProfilePoint(NamedTuple):
    """A fit in which one quantity is held away from its estimate."""

    distance: float  # how far the quantity went, which may fall short of what was asked
    depth: float  # the root of the rise in deviance, which is nearly in proportion to the distance


class ProfileEnd(NamedTuple):
    """The `distance` at which the profile meets the cutoff; or if it is not `closed`, the farthest that was reached."""

    distance: float
    closed: bool


def profile_end(
    refit: Callable[[float], ProfilePoint],
    distances: Iterable[float],
    cutoff: float,
    *,
    tolerance: float | None = None,
    farthest: float = math.inf,
) -> ProfileEnd:
    """Walk out from the estimate until the fit is too poor, and interpolate where its depth crosses `cutoff`.

    Args:
        refit: Gives the best fit with the quantity held at a distance from its estimate.
        distances: The walk, in rising order.
        cutoff: The depth at the interval's end.
        tolerance: If given, the crossing is first bisected to within this share of its distance.
        farthest: The search stops once the interval is known to reach so far.
    """
    inside = ProfilePoint(0.0, 0.0)
    outside = None
    near, far = 0.0, math.inf  # the distances that were asked for, on each side of the crossing

    def depth_at(distance: float) -> float:
        nonlocal inside, outside, near, far
        point = refit(distance)
        if point.depth <= cutoff:
            near = distance
            inside = max(inside, point)
        else:
            far = distance
            outside = point if point.depth < math.inf else outside
        return point.depth

    for distance in distances:
        if not depth_at(distance) <= cutoff or near >= farthest:
            break
    while tolerance and near < farthest and 1e-7 <= far < math.inf and far - near >= tolerance * near:
        depth_at((near + far) / 2)
    if outside is None:
        return ProfileEnd(inside.distance, far < math.inf)
    share = (cutoff - inside.depth) / (outside.depth - inside.depth)
    return ProfileEnd(inside.distance + share * max(outside.distance - inside.distance, 0.0), True)
