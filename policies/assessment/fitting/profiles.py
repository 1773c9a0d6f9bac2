"""The search for one end of a profile-likelihood interval (Venzon and Moolgavkar 1988)."""

import math
from collections.abc import Callable
from typing import NamedTuple

_FIRST_STEP = 0.1
_FARTHEST = 12.0  # the search stops once the interval is known to reach so far
_TOLERANCE = 0.02  # of the distance: the crossing is bisected so finely


class ProfilePoint(NamedTuple):
    """A fit in which one quantity is held away from its estimate."""

    distance: float  # how far the quantity went, which may fall short of what was asked
    depth: float  # the root of the rise in deviance, which is nearly in proportion to the distance


def profile_end(refit: Callable[[float], ProfilePoint], cutoff: float) -> tuple[float, bool]:
    """The distance at which the depth crosses `cutoff`, and True; or the farthest that was reached, and False.

    `refit` gives the best fit with the quantity held at a distance from its estimate. That is doubled until the fit is
    too poor. The crossing is then bisected, and last interpolated.
    """
    inside = ProfilePoint(0.0, 0.0)
    outside = None
    near, far = 0.0, math.inf  # the distances that were asked for, on each side of the crossing
    while near < _FARTHEST and far >= 1e-7 and far - near >= _TOLERANCE * near:
        distance = (near + far) / 2 if far < math.inf else max(2 * near, _FIRST_STEP)
        point = refit(distance)
        if point.depth <= cutoff:
            near = distance
            inside = max(inside, point)
        else:
            far = distance
            outside = point if point.depth < math.inf else outside
    if outside is None:
        return inside.distance, far < math.inf
    share = (cutoff - inside.depth) / (outside.depth - inside.depth)
    return inside.distance + share * max(outside.distance - inside.distance, 0.0), True
