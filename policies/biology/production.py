"""Surplus production in a fished area and a reserve (Pincin and Wilberg 2012), for simulating and for fitting.

A density x is a region's biomass over its share of K. With the reserve's share m and the migration rate z:

    fished'  = fished  + r P(fished)  + z m (reserve - fished)       - its catch / ((1 - m) K)
    reserve' = reserve + r P(reserve) + z (1 - m) (fished - reserve) - its catch / (m K)

P(x) = x (1 - x^p) / p is Pella and Tomlinson's curve of shape p: Schaefer's at 1, and Fox's -x ln x at 0.
The curves are those of the engine's growth models, compiled.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from sdp.core.compiled import inner, kernel
from sdp.core.types import Floats
from sdp.model.growth.fox import fox_rate
from sdp.model.growth.pella_tomlinson import pella_tomlinson_rate
from sdp.model.growth.schaefer import schaefer_rate

FISHED, RESERVE = range(2)

_schaefer = inner(schaefer_rate)
_fox = inner(fox_rate)
_pella_tomlinson = inner(pella_tomlinson_rate)


@inner
def production(density: float, shape: float) -> tuple[float, float]:
    """P and its slope. Nothing grows at a density of zero or less."""
    if density <= 0:
        return 0.0, 0.0
    if shape == 1:
        return density * _schaefer(density), 1 - 2 * density
    rate = _fox(math.log(density)) if shape == 0 else _pella_tomlinson(math.log(density), shape)
    return density * rate, rate * (1 + shape) - 1


@inner
def crossing(fished: float, reserve: float, size: float, migration: float) -> tuple[float, float]:
    """What migration adds to the density of each region."""
    flow = migration * (reserve - fished)
    return size * flow, (size - 1) * flow


@kernel
def before_catch(density: Floats, parameters: Floats, size: float) -> Floats:
    """Next year's ``density[region, stock]`` if nothing is caught. ``parameters[:, stock]`` are r, shape, migration."""
    grown = np.empty_like(density)
    r = parameters[0]
    shape = parameters[1]
    migration = parameters[2]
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
