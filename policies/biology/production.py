"""Surplus production in a fished area and a reserve (Pincin and Wilberg 2012), for simulating and for fitting.

A density x is a region's biomass over its share of K. With the reserve's share m and the migration rate z:

    fished'  = fished  + r P(fished)  + z m (reserve - fished)       - its catch / ((1 - m) K)
    reserve' = reserve + r P(reserve) + z (1 - m) (fished - reserve) - its catch / (m K)

P(x) = x (1 - x^p) / p is Pella and Tomlinson's curve of shape p: Schaefer's at 1, and Fox's -x ln x at 0.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from sdp.core.compiled import inner, kernel
from sdp.core.types import Floats

FISHED, RESERVE = range(2)


@inner
def production(density: float, shape: float) -> tuple[float, float]:
    """P and its slope. Nothing grows at a density of zero or less."""
    if density <= 0:
        return 0.0, 0.0
    if shape == 1:
        return density * (1 - density), 1 - 2 * density
    rate = -math.log(density) if shape == 0 else -math.expm1(shape * math.log(density)) / shape
    return density * rate, rate * (1 + shape) - 1


@inner
def crossing(fished: float, reserve: float, size: float, migration: float) -> tuple[float, float]:
    """What migration adds to the density of each region."""
    flow = migration * (reserve - fished)
    return size * flow, (size - 1) * flow


@kernel
def before_catch(density: Floats, parameters: Floats, size: float) -> Floats:
    """Next year's ``density[region, stock]`` if nothing is caught. ``parameters[:, stock]`` are r, shape, migration."""
    grown, r, shape, migration = np.empty_like(density), parameters[0], parameters[1], parameters[2]
    for stock in range(density.shape[1]):
        moved = crossing(density[FISHED, stock], density[RESERVE, stock], size, migration[stock])
        for region in range(2):
            own = density[region, stock]
            grown[region, stock] = max(own + r[stock] * production(own, shape[stock])[0] + moved[region], 0.0)
    return grown


def depletion_at_msy(shape: ArrayLike) -> Floats:
    """B_MSY / K."""
    safe = np.where(np.equal(shape, 0), 1e-300, shape)
    return np.exp(-np.log1p(safe) / safe)


def harvest_rate_at_msy(r: ArrayLike, shape: ArrayLike) -> Floats:
    """F_MSY: MSY over B_MSY."""
    return np.divide(r, np.add(shape, 1))
