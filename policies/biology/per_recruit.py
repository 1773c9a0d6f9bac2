"""One cohort's fate from age 1, under steady fishing and Baranov's catch equation. The last age is a plus group."""

from typing import NamedTuple

import numpy as np

from policies.biology.life import LifeHistory
from sdp.core.types import Floats


class Survivorship(NamedTuple):
    """Each has the axes (age, fishing mortality)."""

    survival: Floats
    taken: Floats  # the weight caught of each fish
    alive: Floats  # for each recruit


def survivorship(life: LifeHistory, fishing: Floats) -> Survivorship:
    """The cohort under each of the instantaneous rates `fishing`."""
    caught = life.selectivity_at_age()[1:, None] * fishing
    survival = np.exp(-life.natural_mortality - caught)
    taken = life.weight_at_age()[1:, None] * caught / (caught + life.natural_mortality) * (1 - survival)
    alive = np.cumprod(np.vstack([np.ones(len(fishing)), survival[:-1]]), axis=0)
    alive[-1] /= 1 - survival[-1]
    return Survivorship(survival, taken, alive)


def numbers_per_recruit(life: LifeHistory, fishing: float = 0.0) -> Floats:
    """The numbers at age."""
    return survivorship(life, np.array([fishing])).alive[:, 0]


def spawning_per_recruit(life: LifeHistory, fishing: float = 0.0) -> float:
    """The spawning biomass."""
    return float(life.spawning_at_age()[1:] @ numbers_per_recruit(life, fishing))


def lengths_of(life: LifeHistory, part_of_year: float = 0.0) -> Floats:
    """The length at each age from 0, at the start of the year or so far into it."""
    since = np.maximum(np.arange(life.max_age + 1) + part_of_year - life.zero_length_age, 0.0)
    return life.max_length * -np.expm1(-life.growth_rate * since)
