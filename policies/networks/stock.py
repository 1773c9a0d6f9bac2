"""A species on a coast, put into the kernel's terms."""

import functools
import math

import numpy as np

from policies.networks.coast import EFFORTS, FECUNDITIES, Coast, Species, habitat_of
from policies.networks.kernel import Ages, Stock
from policies.networks.movement import adults, gaussian, spread
from sdp.core.errors import InputError
from sdp.core.types import Floats

_NOTHING = np.zeros(0)
_NO_AGES = Ages(0.0, _NOTHING, _NOTHING, _NOTHING)
_NO_HOME = gaussian(0.0)
_PACE = 16  # stages passed in the time to maturity
_EXITS = range(10, 23, 2)  # the stages at which fish are counted
_MOST_DEATHS = 5  # in logs, between recruitment and maturity


def stock_of(coast: Coast, species: Species) -> Stock:
    """`species` on `coast`."""
    habitat = habitat_of(coast, species)
    cells = coast.cells
    reflecting = coast.ends == "reflecting"
    moves = adults(habitat, species.movement_rate, reflecting, species.leaving_rate, species.settling_rate)
    # Between mirrors, a spread of three coasts is already flat.
    sd = max(min(species.larval_spread, 3.0 * cells) if reflecting else species.larval_spread, 0.01)
    ages = _ages(species) if coast.fecundity == "age" else _NO_AGES
    groups = 1 + len(ages.maturing) + len(ages.decay)
    return Stock(
        habitat,
        moves,
        gaussian(sd, reflecting),
        1 / _unfished_larvae(cells, sd, reflecting),
        gaussian(species.home_range) if species.home_range else _NO_HOME,
        _per_home_habitat(habitat, species.home_range) if species.home_range else _NOTHING,
        float(species.natural_mortality),
        species.compensation / (species.compensation + 4),
        EFFORTS.index(coast.effort),
        1 / coast.effort_spread,
        FECUNDITIES.index(coast.fecundity),
        float(coast.fecundity_power),
        ages,
        1 + moves.kinds * groups,
    )


def _unfished_larvae(cells: int, sd: float, reflecting: bool) -> float:
    """L0: what the middle cell gets from one fish in every cell, and in every mirror image."""
    reach = int(9 * sd)
    first, last = (-reach, reach) if reflecting else (-min(reach, cells // 2), min(reach, (cells - 1) // 2))
    distance = np.arange(first, last + 1.0)
    return float(np.exp(distance * distance * (-0.5 / sd**2)).sum())


def _per_home_habitat(habitat: Floats, sd: float) -> Floats:
    """One over the habitat within each cell's home range. A fish shares its time out by nearness times quality."""
    within = np.empty(len(habitat))
    spread(gaussian(sd), habitat, within, np.empty(len(habitat)))
    return (habitat > 0) / np.maximum(within, 1e-100)


def _ages(species: Species) -> Ages:
    """Fecundity is the weight above that at maturity, and weight is (1 - exp(-k age))^3: a sum of four exponentials."""
    mortality = species.natural_mortality
    growth = species.growth_rate
    mature = max(-math.log1p(-(species.maturity_weight ** (1 / 3))) / growth, species.recruit_age)
    wait = mature - species.recruit_age
    decay = growth * np.arange(4.0)
    if mortality * wait > _MOST_DEATHS:
        problem = f"puts maturity at age {mature:.3g}, which hardly a fish reaches. Check it and maturity_weight."
        raise InputError("growth_rate", problem)
    eggs = np.array([1 - species.maturity_weight, -3, 3, -1]) * np.exp(-decay * mature)
    rate, shares = (_PACE / wait, _exit_shares()) if wait > 1e-6 else (0.0, _NOTHING)
    reaching = shares @ (rate / (rate + mortality)) ** np.arange(1, len(shares) + 1) if rate else 1.0
    return Ages(rate, rate * shares, decay, eggs / (mortality * reaching * (eggs / (mortality + decay)).sum()))


@functools.cache
def _exit_shares() -> Floats:
    """Weights for the outflows of a chain of stages that together make a fixed delay.

    Under any steady losses and movement, the share of fish that they let through is right to within 3e-5.
    """
    deaths = np.concatenate([np.linspace(0, 20, 400), np.geomspace(20, 1e4, 50)])
    passing = (_PACE / (_PACE + deaths[:, None])) ** np.array(_EXITS)
    shares = np.zeros(_EXITS[-1])
    shares[np.array(_EXITS) - 1] = np.linalg.lstsq(passing, np.exp(-deaths), rcond=None)[0]
    return shares
