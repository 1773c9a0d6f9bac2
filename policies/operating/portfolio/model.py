"""Two ways in which mothers of many ages steady recruitment: chapter 3 and appendix E of McGilliard (2012).

In both, each year's conditions give the eggs of each age of mother their own recruitment deviation. Fish join the
stock at age 1, and adults stay in the fished area or the reserve. An effort is the instantaneous fishing mortality
outside the reserve.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Literal, Self

import numpy as np

from policies.biology.life import LifeHistory, Pair
from policies.biology.per_recruit import numbers_per_recruit
from policies.operating.simulator import check_start, correlated, lognormal
from policies.operating.stock import FishedStock
from sdp.core.errors import InputError, check_choice, check_count, check_number, listed_numbers
from sdp.core.types import Floats
from sdp.model.noise import LARGEST_SD

CURVES = ("berkeley", "linear", "exponential")
CONTROL_AGE = 15
LONGEST_FAST = 1000.0
_LEAST_SHAPE = 10  # alpha + beta, which caps the variance where a mean near 1 would leave a Beta no parameters


@dataclass(frozen=True, kw_only=True)
class PortfolioModel(FishedStock, LifeHistory, ABC):
    """What the two models share. The defaults are the preset "black-rockfish".

    Attributes:
        recruits: The unfished recruitment, R0.
        order: Whether density dependence acts before the environment ("density_first") or after ("noise_first").
        recruitment_cv: The CV of unfished recruitment that the noise is calibrated to, unless the noise is given.
        keep_mean: Whether a survival scalar is calibrated to keep the mean unfished recruitment at R0.
        keep_steepness: Whether the input steepness is calibrated so that the realised one is `steepness`.
        reserve_size: The reserve's share of the habitat, or 0 for none.
        larval_mixing: From 0 for sedentary larvae, to 1 for recruits that are spread evenly over both areas.
        implementation_sd: The SD of the log of the effort or catch taken, over that which the rule set.
        initial_biomass: For `evaluate` and `tune`, the spawning biomass in year 1 as a share of B_MSY.
        initial_depletion: The same as a share of the unfished one. If given, it takes the other's place.
    """

    noise_key: ClassVar[str]
    most_noise: ClassVar[float]
    can_change = ("recruitment",)

    max_age: int = 50
    natural_mortality: float = 0.12
    steepness: float = 0.6
    max_length: float = 442.0
    growth_rate: float = 0.33
    zero_length_age: float = 0.75
    weight_scale: float = 1.68e-6
    maturity: Pair = (7.5, 14.0)
    recruits: float = 1.0
    order: Literal["density_first", "noise_first"] = "density_first"
    recruitment_cv: float = 0.5
    keep_mean: bool = False
    keep_steepness: bool = False
    reserve_size: float = 0.2
    larval_mixing: float = 0.0
    implementation_sd: float = 0.0
    initial_biomass: float = 1.0
    initial_depletion: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count("max_age", self.max_age, 3, 200)
        check_number("recruits", self.recruits, at_least=1e-9, at_most=1e15)
        check_choice("order", self.order, ("density_first", "noise_first"))
        check_number("recruitment_cv", self.recruitment_cv, at_least=0, at_most=5)
        for key in ("keep_mean", "keep_steepness"):
            check_choice(key, getattr(self, key), (False, True))
        check_number("reserve_size", self.reserve_size, at_least=0, below=1, hint="Write 20% as 0.2.")
        check_number("larval_mixing", self.larval_mixing, at_least=0, at_most=1)
        check_number("implementation_sd", self.implementation_sd, at_least=0, at_most=LARGEST_SD)
        check_start(self)
        self.check_shared_keys()
        noise = stated_noise(self)
        if noise is not None:
            check_number(self.noise_key, noise, at_least=0, at_most=self.most_noise)
            if self.recruitment_cv != PortfolioModel.recruitment_cv:
                raise InputError("recruitment_cv", f"cannot go with {self.noise_key}, which it would set. Keep one.")

    @abstractmethod
    def control(self) -> Self:
        """The same stock without its portfolio effect."""

    @property
    @abstractmethod
    def draws_a_year(self) -> int:
        """How many draws a year takes."""

    @abstractmethod
    def recruitment_deviations(self, noise: float, normals: Floats) -> Floats:
        """The survival of eggs ``[year, age, fishery]``, from ``normals[stream, year, fishery]``."""

    @abstractmethod
    def mean_deviations(self, noise: float) -> Floats:
        """Its mean by age."""

    @abstractmethod
    def noise_guess(self) -> float:
        """Where a search for the noise can begin."""


def stated_noise(model: PortfolioModel) -> float | None:
    """Its `environment_sd` or `starvation_days`, or None if that is to be calibrated."""
    return getattr(model, model.noise_key)


def with_noise(model: PortfolioModel, noise: float) -> PortfolioModel:
    """`model` with that number stated."""
    changes: dict[str, Any] = {model.noise_key: noise, "recruitment_cv": PortfolioModel.recruitment_cv}
    return replace(model, **changes)


@dataclass(frozen=True, kw_only=True)
class SpawningSiteModel(PortfolioModel):
    """Mothers of different ages spawn at different sites, or times, each with its own conditions.

    Attributes:
        sites: Their number.
        site_use: Whether spawners move along the sites with each year of "age", or with each "stage".
        stages: The age at which each stage after the first begins.
        site_variance: The variance of the Beta distribution over the sites, on a scale from 0 to 1.
        site_correlation: That of the conditions at neighbouring sites. With 1 there is no portfolio effect.
        density_dependence: Whether an area's larvae compete all together ("pooled") or at each site ("local").
        environment_sd: The SD of the log of survival at a site. Without it, it is calibrated.

    Example:
        >>> shares = sq.SpawningSiteModel(sites=3).site_shares()
        >>> shares[[0, 24, 49]].argmax(axis=1)  # the main site at ages 1, 25 and 50
        array([0, 1, 2])
    """

    noise_key = "environment_sd"
    most_noise = 5.0

    sites: int = 10
    site_use: Literal["age", "stage"] = "age"
    stages: Sequence[float] = (8, 11, 13, 15, 17, 21, 28)
    site_variance: float = 0.001
    site_correlation: float = 0.0
    density_dependence: Literal["pooled", "local"] = "pooled"
    environment_sd: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count("sites", self.sites, 1, 100)
        check_choice("site_use", self.site_use, ("age", "stage"))
        stages = listed_numbers("stages", self.stages, 100, above=1)
        object.__setattr__(self, "stages", stages)
        if self.site_use == "stage" and ((np.diff(stages) <= 0).any() or stages[-1] > self.max_age):
            raise InputError("stages", f"must be rising ages, up to max_age ({self.max_age}).")
        check_number("site_variance", self.site_variance, at_least=1e-6, at_most=0.25)
        check_number("site_correlation", self.site_correlation, at_least=-1, at_most=1)
        check_choice("density_dependence", self.density_dependence, ("pooled", "local"))

    def control(self) -> Self:
        """The same stock with the same conditions at every site."""
        return replace(self, site_correlation=1.0)

    def site_shares(self) -> Floats:
        """The share of each age, from age 1, that spawns at each site: ``shares[age, site]`` (eqs. 1 to 3)."""
        means = np.linspace(0.1, 0.999, self.max_age)
        if self.site_use == "stage":
            stage = np.searchsorted(self.stages, np.arange(1, self.max_age + 1), side="right")
            means = np.linspace(0.1, 0.9, len(self.stages) + 1)[stage]
        shape = np.maximum(means * (1 - means) / self.site_variance - 1, _LEAST_SHAPE)
        site = np.arange(1, self.sites + 1)
        logs = np.outer(means * shape - 1, np.log(site)) + np.outer((1 - means) * shape - 1, np.log(site[::-1]))
        shares = np.exp(np.maximum(logs - logs.max(axis=1, keepdims=True), -200))
        return shares / shares.sum(axis=1, keepdims=True)

    _site_shares = cached_property(site_shares)

    @property
    def draws_a_year(self) -> int:
        return self.sites

    def recruitment_deviations(self, noise: float, normals: Floats) -> Floats:
        """With local density dependence, the axis of ages is one of sites."""
        by_site = np.ascontiguousarray(lognormal(correlated(normals, self.site_correlation), noise).swapaxes(0, 1))
        return by_site if self.density_dependence == "local" else self._site_shares @ by_site

    def mean_deviations(self, noise: float) -> Floats:
        return np.ones(self.max_age)

    def noise_guess(self) -> float:
        return math.sqrt(math.log1p(self.recruitment_cv**2))


@dataclass(frozen=True, kw_only=True)
class OffspringSizeModel(PortfolioModel):
    """Older mothers have larger offspring, which last longer when food comes late.

    The curves are fitted to black rockfish aged 4 to 18, and are guesses beyond that.

    Attributes:
        curve: Of the days until half the offspring starve, by the mother's age: "berkeley", "linear" or
            "exponential". Or those days themselves, for each age from 1.
        starvation_width: The further days until 95% do.
        starvation_sd: The SD of the log of a year's days without food.
        starvation_days: Their mean. Without it, it is calibrated.
        offspring_age: If given, all offspring are like those of a mother of this age: no portfolio effect.
        mothers: Whether an area's survival comes from its own mothers ("local"), or from both areas' ("pooled").

    Example:
        >>> sq.OffspringSizeModel(curve="linear").days_to_starve()[[4, 14]].round(1)
        array([ 6.4, 12.9])
    """

    noise_key = "starvation_days"
    most_noise = LONGEST_FAST

    keep_mean: bool = True
    keep_steepness: bool = True
    curve: Literal["berkeley", "linear", "exponential"] | Sequence[float] = "linear"
    starvation_width: float = 2.0
    starvation_sd: float = 0.5
    starvation_days: float | None = None
    offspring_age: int | None = None
    mothers: Literal["local", "pooled"] = "local"

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.curve, str):
            check_choice("curve", self.curve, CURVES)
        else:
            days = listed_numbers("curve", self.curve, 200, at_least=0, at_most=LONGEST_FAST)
            object.__setattr__(self, "curve", days)
            if len(days) != self.max_age:
                raise InputError("curve", f"has {len(days)} numbers. Give one for each age from 1 to {self.max_age}.")
        check_number("starvation_width", self.starvation_width, at_least=0.01, at_most=LONGEST_FAST)
        check_number("starvation_sd", self.starvation_sd, at_least=0, at_most=LARGEST_SD)
        check_count("offspring_age", self.offspring_age, 1, self.max_age, optional=True)
        check_choice("mothers", self.mothers, ("local", "pooled"))

    def control(self) -> Self:
        """The same stock, with all offspring like those of a mother of 15."""
        return replace(self, offspring_age=min(CONTROL_AGE, self.max_age))

    def days_to_starve(self) -> Floats:
        """The days until half the offspring starve, by the mother's age from 1 (eqs. 4 to 6), and never below 0."""
        age = np.arange(1, self.max_age + 1)
        if self.curve == "berkeley":
            days = np.maximum(-15.23 + 28.79 * -np.expm1(-0.23 * age), 0)
        elif self.curve == "linear":
            days = 0.6534 * age + 3.1395
        elif self.curve == "exponential":
            days = 4.557 * np.exp(0.0717 * age)
        else:
            days = np.array(self.curve)
        return days if self.offspring_age is None else np.full(self.max_age, days[self.offspring_age - 1])

    @property
    def draws_a_year(self) -> int:
        return 1

    def recruitment_deviations(self, noise: float, normals: Floats) -> Floats:
        slope = math.log(19) / self.starvation_width  # eq. 7
        factors = lognormal(normals[0], self.starvation_sd)
        odds = slope * noise * factors[:, None] - slope * self.days_to_starve()[:, None]
        np.exp(np.clip(odds, -40, 200, out=odds), out=odds)
        return np.reciprocal(np.add(odds, 1, out=odds), out=odds)

    def mean_deviations(self, noise: float) -> Floats:
        normals = np.linspace(-6, 6, 601)
        deviations = self.recruitment_deviations(noise, normals[None, None])[0]
        return np.average(deviations, axis=1, weights=np.exp(-(normals**2) / 2))

    def noise_guess(self) -> float:
        eggs = self.spawning_at_age()[1:] * numbers_per_recruit(self)
        return 0.3 * float(np.exp(np.average(np.log(self.days_to_starve() + self.starvation_width), weights=eggs)))
