"""What a catch-at-age assessment takes as known, and what it estimates."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from policies.biology.life import LifeHistory, ogive
from sdp.core.errors import InputError, check_choice, check_count, check_number, listed_numbers
from sdp.core.types import Floats

CONFIGURATIONS = ("single", "separate", "multi_area")
_GROWTH = ("growth_rate", "zero_length_age", "weight_power", "max_length", "weight_scale")


@dataclass(frozen=True, kw_only=True)
class CatchAtAgeModel:
    """A statistical catch-at-age model. Lists by age run from age 0 to `max_age`.

    Attributes:
        max_age: The plus group.
        natural_mortality: The instantaneous yearly rate, or one for each age. Where it is estimated it is a first
            guess, and the differences between ages are kept.
        steepness: Of Beverton-Holt recruitment.
        maturity: The ages at which 50% and 95% are mature, or the share at each age.
        growth_rate: The von Bertalanffy k.
        zero_length_age: The age at which the length would be zero.
        weight_power: The power of length to which weight is proportional.
        max_length: The asymptotic length. With `weight_scale` it sets the unit of recruits, and nothing else.
        weight_scale: The weight of a fish of length 1.
        weight: In the place of growth, the weight at each age at the start of the year.
        configuration: "single" pools the areas, and "separate" assesses each alone. "multi_area" estimates the
            movement between them and their shares of the recruits, with one catchability for each survey.
        recruitment_sd: The SD of the log of recruitment. With 0, recruitment follows its curve.
        first_deviation: The first year whose recruitment is estimated. By default it is that of the oldest cohort
            that is still common in the first samples.
        estimate_mortality: Whether natural mortality is estimated.
        index_sd: The least SD of the log of an index. Without it, one that has no standard errors has 0.2.
        sample_weight: A multiple of every age sample's effective size.
        catch_weight: The weight at each age in the catch and the indices. The default is that at mid-year.
        initial_harvest_rate: The share of the selected fish that was caught each year before the record began, in
            the areas that have a catch in its first year; or "estimate". With 0, the stock starts unfished.

    Example:
        >>> model = sq.CatchAtAgeModel(
        ...     max_age=20, natural_mortality=0.2, steepness=0.75, maturity=(4, 8), growth_rate=0.2
        ... )
        >>> model.configuration, model.recruitment_sd
        ('multi_area', 0.6)
    """

    max_age: int
    natural_mortality: float | Sequence[float]
    steepness: float
    maturity: Sequence[float]
    growth_rate: float | None = None
    zero_length_age: float = 0.0
    weight_power: float = 3.0
    max_length: float = 1.0
    weight_scale: float = 1.0
    weight: Sequence[float] | None = None
    configuration: Literal["single", "separate", "multi_area"] = "multi_area"
    recruitment_sd: float = 0.6
    first_deviation: int | None = None
    estimate_mortality: bool = False
    index_sd: float | None = None
    sample_weight: float = 1.0
    catch_weight: Sequence[float] | None = None
    initial_harvest_rate: float | Literal["estimate"] = 0.0

    def __post_init__(self) -> None:
        check_count("max_age", self.max_age, 2, 200)
        if (self.growth_rate is None) == (self.weight is None):
            raise InputError("growth_rate", "or a weight for each age must be given, and not both.")
        self._keep_by_age("maturity", at_least=0)
        if self.weight is not None:
            self._keep_by_age("weight", at_least=0)
        if isinstance(self.natural_mortality, list | tuple | np.ndarray):
            self._keep_by_age("natural_mortality", above=0, at_most=10)
        if self.catch_weight is not None:
            self._keep_by_age("catch_weight", at_least=0)
        if self.initial_harvest_rate != "estimate":
            hint = 'Or it may be "estimate".'
            check_number("initial_harvest_rate", self.initial_harvest_rate, at_least=0, below=0.9, hint=hint)
        if len(self.maturity) > 2 and max(self.maturity) > 1:
            raise InputError("maturity", "must be shares, from 0 to 1.")
        for key, weights in (("weight", self.weight), ("catch_weight", self.catch_weight)):
            if weights is not None and min(weights[1:]) == 0:
                raise InputError(key, "must be above 0 from age 1 on.")
        if not biomass_at_age(self)[0].any():
            raise InputError("maturity", "leaves no fish to spawn.")
        check_choice("configuration", self.configuration, CONFIGURATIONS)
        check_number("recruitment_sd", self.recruitment_sd, at_least=0, at_most=2)
        check_count("first_deviation", self.first_deviation, -300, 3000, optional=True)
        check_choice("estimate_mortality", self.estimate_mortality, (False, True))
        check_number("index_sd", self.index_sd, at_least=1e-4, at_most=3, optional=True)
        check_number("sample_weight", self.sample_weight, at_least=1e-6, at_most=1e6)

    def _keep_by_age(self, key: str, **limits: float) -> None:
        values = listed_numbers(key, getattr(self, key), 1000, **limits)
        object.__setattr__(self, key, values)
        ages = self.max_age + 1
        if len(values) != ages and (key != "maturity" or len(values) != 2):
            pair = ", or be the ages at 50% and 95%" if key == "maturity" else ""
            raise InputError(key, f"has {len(values)} numbers. It must have {ages}, for ages 0 to {ages - 1}{pair}.")


def oldest_mortality(model: CatchAtAgeModel) -> float:
    """The natural mortality of the plus group, which is that of every age unless they differ."""
    return model.natural_mortality[-1] if isinstance(model.natural_mortality, tuple) else model.natural_mortality  # type: ignore[return-value]


def biomass_at_age(model: CatchAtAgeModel) -> tuple[Floats, Floats]:
    """The female spawning biomass that a fish stands for at the start of the year, and its weight when caught."""
    growth = {key: getattr(model, key) for key in _GROWTH} if model.weight is None else {}
    maturity_ages = tuple(model.maturity) if len(model.maturity) == 2 else (0.0, 1.0)
    life = LifeHistory(
        max_age=model.max_age,
        natural_mortality=oldest_mortality(model),
        steepness=model.steepness,
        maturity=maturity_ages,  # type: ignore[arg-type]
        selectivity=(0, 1),
        **growth,
    )
    mature = ogive(model.max_age, life.maturity) if len(model.maturity) == 2 else np.array(model.maturity)
    ages = np.arange(model.max_age + 1)
    weight = life.weight_at_age() if model.weight is None else np.array(model.weight)
    mid_year = life.weight_at_age(0.5) if model.weight is None else np.interp(ages + 0.5, ages, weight)
    return 0.5 * mature * weight, mid_year if model.catch_weight is None else np.array(model.catch_weight)
