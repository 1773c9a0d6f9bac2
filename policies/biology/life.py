"""Life history by age, and the stock-recruit curve (appendix A of McGilliard 2012)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sdp.core.compiled import inner
from sdp.core.errors import InputError, check_count, check_number
from sdp.core.types import Floats

Pair = tuple[float, float]

_MOST_DEATHS = 12  # in logs: about one recruit in 160,000 is left


@dataclass(frozen=True, kw_only=True)
class LifeHistory:
    """How fish die, grow, mature and meet the gear. The defaults are those of a nearshore rockfish.

    Attributes:
        max_age: The plus group. Ages start at 0.
        natural_mortality: The instantaneous yearly rate.
        steepness: Recruitment at 20% of the unfished eggs, as a share of the unfished recruitment.
        max_length: The von Bertalanffy asymptotic length.
        growth_rate: The von Bertalanffy k.
        zero_length_age: The age at which the length would be zero.
        weight_scale: The weight of a fish of length 1. It sets the unit of catch.
        weight_power: The power of length to which weight is proportional.
        maturity: The ages at which 50% and 95% are mature.
        selectivity: The ages at which 50% and 95% are open to the fishery and the survey.
    """

    max_age: int = 30
    natural_mortality: float = 0.1
    steepness: float = 0.7
    max_length: float = 30.0
    growth_rate: float = 0.2
    zero_length_age: float = 0.0
    weight_scale: float = 0.001
    weight_power: float = 3.0
    maturity: Pair = (3.0, 5.0)
    selectivity: Pair = (3.0, 6.0)

    def __post_init__(self) -> None:
        check_count("max_age", self.max_age, 1, 200)
        check_number("natural_mortality", self.natural_mortality, at_least=0.005, at_most=5)
        hint = "At 0.2 or less, a stock cannot make up for any catch."
        check_number("steepness", self.steepness, above=0.2, at_most=1, hint=hint)
        check_number("max_length", self.max_length, at_least=1e-6, at_most=1e6)
        check_number("growth_rate", self.growth_rate, at_least=1e-3, at_most=10)
        check_number("zero_length_age", self.zero_length_age, at_least=-50, at_most=self.max_age - 0.5)
        check_number("weight_scale", self.weight_scale, at_least=1e-18, at_most=1e9)
        check_number("weight_power", self.weight_power, at_least=0, at_most=6)
        for key in ("maturity", "selectivity"):
            half, most = checked_pair(self, key, "the ages at 50% and at 95%")
            check_number(key, half, at_least=0, at_most=self.max_age, hint="The age at 50% cannot pass max_age.")
            check_number(key, most, above=half, hint="The age at 95% must come after the age at 50%.")
            if self.natural_mortality * half > _MOST_DEATHS:
                problem = f"comes at age {half:g}, which hardly a fish reaches at this natural mortality."
                raise InputError(key, f"{problem} Check that both are in years.")

    def weight_at_age(self, part_of_year: float = 0.0) -> Floats:
        """The weight of one fish of each age, at the start of the year or so far into it."""
        since = np.maximum(np.arange(self.max_age + 1) + part_of_year - self.zero_length_age, 0.0)
        return self.weight_scale * (self.max_length * -np.expm1(-self.growth_rate * since)) ** self.weight_power

    def spawning_at_age(self) -> Floats:
        """The spawning biomass that one fish of each age stands for. Half of them are female."""
        return 0.5 * ogive(self.max_age, self.maturity) * self.weight_at_age()

    def selectivity_at_age(self) -> Floats:
        """The share of each age that is open to the gear."""
        return ogive(self.max_age, self.selectivity)


def ogive(max_age: int, ages: Pair) -> Floats:
    """The logistic share at each age from 0, given the `ages` at 50% and at 95%."""
    logit = math.log(19) * (np.arange(max_age + 1) - ages[0]) / (ages[1] - ages[0])
    return (1 + np.tanh(logit / 2)) / 2


def checked_pair(model: object, key: str, meaning: str) -> Pair:
    """The field `key` of a frozen `model`, made a tuple of two."""
    given = getattr(model, key)
    if not isinstance(given, Sequence | np.ndarray) or isinstance(given, str) or len(given) != 2:
        raise InputError(key, f"must be two numbers, {meaning}.")
    object.__setattr__(model, key, tuple(given))
    return given[0], given[1]


@inner
def beverton_holt(eggs: float, steepness: float) -> float:
    """Recruits from `eggs`, each as a share of its unfished number."""
    return 4 * steepness * eggs / (1 - steepness + (5 * steepness - 1) * eggs + 1e-300)
