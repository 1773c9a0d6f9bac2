"""The effort that gives a species its stated fishing mortality.

The paper's eq. 6 takes a nominal rate: the mean of F over the cells. Effort that follows the fish puts the highest F
where the most fish are, so the realised rate, the catch over the abundance, is higher on any coast that is not uniform.
"""

import functools
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from policies.networks.coast import Coast, Species
from policies.networks.kernel import LEGAL, NUMBERS, PRESENT, Fishing, Stock
from policies.networks.solver import FULL_COAST, solve
from policies.networks.stock import stock_of

_TOLERANCE = 1e-9
_SAME = 1e-7  # rates that differ by less, relatively, are one
_SCARCE = 1e-4  # of the unfished density: with no more in any cell, a stock's spread is not solved for closely enough
_EDGE = 1e-3  # how closely, relatively, the highest rate that a stock survives is found


def fishing_of(coast: Coast, species: Species, closed: NDArray[np.bool_], multiple: float = 1.0) -> Fishing:
    """The fishing of `species`, at a `multiple` of its effort outside the `closed` cells.

    Poaching is even over the reserves, so it is a share of the stated mortality however the effort is scaled.
    """
    poaching = coast.poaching if species.poaching is None else species.poaching
    rate = multiple * nominal_rate(coast, species) if multiple else 0.0
    return Fishing(closed, float(rate), float(poaching * species.fishing_mortality))


def nominal_rate(coast: Coast, species: Species) -> float:
    """Eq. 6's F0 for `species`, as the coast's `mortality_is` reads its fishing mortality."""
    if coast.effort != "gravity" or coast.mortality_is == "nominal" or not species.fishing_mortality:
        return species.fishing_mortality
    return _scaled_rate(coast, species)


@functools.lru_cache(maxsize=256)
def _scaled_rate(coast: Coast, species: Species) -> float:
    """The nominal rate that realises the stated one with no reserves. It lies between 0 and the stated one.

    If the stock dies out first, the two keep the ratio that they had when it last survived.
    """
    from scipy.optimize import brentq

    stated = species.fishing_mortality
    realised = functools.cache(functools.partial(_realised_rate, stock_of(coast, species)))
    if abs(realised(stated) - stated) <= _SAME * stated:
        return stated
    low, high = _bracket(realised, stated)
    if not realised(high) >= stated:
        concentration = realised(low) / low if low else 1.0
        return stated if concentration <= 1 + _EDGE else stated / concentration
    return float(brentq(lambda rate: np.nan_to_num(realised(rate), nan=2 * stated) - stated, low, high, rtol=1e-10))


def _bracket(realised: Callable[[float], float], stated: float) -> tuple[float, float]:
    """Nominal rates on either side of the `stated` realised one, or else on either side of the stock's dying out."""
    low = 0.0
    high = stated
    while np.isnan(realised(high)) and high - low > _EDGE * high > _SAME * stated:
        middle = (low + high) / 2
        if realised(middle) < stated:
            low = middle
        else:
            high = middle
    return low, high


def _realised_rate(stock: Stock, nominal: float) -> float:
    """The catch over the abundance at equilibrium with no reserves, or NaN if hardly a fish is left."""
    if not nominal:
        return 0.0
    fishing = Fishing(np.zeros(len(stock.habitat), dtype=bool), float(nominal), 0.0)
    by_cell = solve(stock, fishing, FULL_COAST, _TOLERANCE)[1].by_cell
    if not by_cell[NUMBERS].max() > _SCARCE:
        return np.nan
    return float(by_cell[LEGAL] @ by_cell[PRESENT] / by_cell[NUMBERS].sum())
