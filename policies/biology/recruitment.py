"""Three stock-recruit curves by their steepness h: the share of recruitment that is left at 20% of the spawners.

With spawners s and recruits as shares of their unfished numbers, the curves are

    Beverton-Holt   4 h s / (1 - h + (5 h - 1) s)
    Ricker          s (5 h)^(1.25 (1 - s))
    hockey stick    min(5 h s, 1)

A hockey stick bends at s = 0.2 / h, so a steepness above 1 puts the bend below 20%.
"""

from typing import Literal

import numpy as np

from sdp.core.types import Floats

Curve = Literal["beverton_holt", "ricker", "hockey_stick"]
CURVES = ("beverton_holt", "ricker", "hockey_stick")
BEVERTON_HOLT, RICKER, HOCKEY_STICK = range(3)


def coefficients(curve: Curve, steepness: Floats) -> tuple[Floats, Floats]:
    """The a and b that make the curve s / (a + b s), a s exp(-b s) or min(a s, b)."""
    if curve == "beverton_holt":
        return (1 - steepness) / (4 * steepness), (5 * steepness - 1) / (4 * steepness)
    if curve == "ricker":
        return (5 * steepness) ** 1.25, 1.25 * np.log(5 * steepness)
    return 5 * steepness, np.ones_like(steepness)


def steady_recruits(curve: Curve, steepness: Floats, potential: Floats) -> Floats:
    """The equilibrium recruits, where each spawns the share `potential` of what it would unfished."""
    a, b = coefficients(curve, steepness)
    potential = np.maximum(potential, 1e-100)
    if curve == "beverton_holt":
        return np.maximum((potential - a) / (b * potential), 0.0)
    if curve == "ricker":
        return np.maximum(np.log(a * potential) / (b * potential), 0.0)
    return np.where(a * potential >= 1, b, 0.0)
