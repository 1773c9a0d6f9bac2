"""A fishery as the solver on beliefs needs it: arrays with an axis of models."""

import functools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sdp.beliefs.models.nodes import GROWTH_STEP, Dynamics, Earnings
from sdp.core.types import Floats
from sdp.model.fishery import LEAST_LEFT, Fishery
from sdp.model.levels import MsyPoint, low_stocks, msy_points
from sdp.model.limits import Limits
from sdp.model.noise import Noise
from sdp.model.survey import SurveyModel

_LOG_DEPLETIONS = np.arange(-14, 6, GROWTH_STEP)  # where growth is tabulated
_NORMAL_PARTS = 8
_REOPENING = 0.1  # of MSY


@dataclass(frozen=True, eq=False)
class Problem:
    """The `fishery`, with all that is derived from it."""

    fishery: Fishery

    @property
    def limits(self) -> Limits:
        """The fishery's limits, which may all be absent."""
        return self.fishery.limits or Limits()

    @property
    def grows_first(self) -> bool:
        """Whether the catch is taken after growth."""
        return self.fishery.catch_timing == "after_growth"

    @cached_property
    def capacities(self) -> Floats:
        """Each model's K."""
        return np.array([model.K for model in self.fishery.models], dtype=float)

    @cached_property
    def survey(self) -> SurveyModel:
        """What the surveys see."""
        return SurveyModel.of(self.fishery)

    @cached_property
    def low_stocks(self) -> Floats:
        """The stock below which each model's is low."""
        return low_stocks(self.fishery)

    @cached_property
    def msy(self) -> MsyPoint:
        """Each model's MSY."""
        return msy_points(self.fishery)

    @cached_property
    def reopening(self) -> float:
        """The quota at which a closed fishery may reopen, if no `restart` is stated."""
        return _REOPENING * float(np.exp(np.dot(self.fishery.prior, np.log(self.msy.catch))))

    @cached_property
    def dynamics(self) -> Dynamics:
        """Growth and noise, for the kernels."""
        fishery = self.fishery
        stocks = self.capacities[:, None] * np.exp(_LOG_DEPLETIONS)
        growth = np.array([model(own) / own for model, own in zip(fishery.models, stocks, strict=True)])
        means, log_weights, variances = zip(*map(_log_noise, fishery.noises), strict=True)
        return Dynamics(
            log_growth=np.log(np.maximum(growth, 1e-8)),
            lowest_log=np.log(stocks[:, 0]),
            grows_first=self.grows_first,
            break_even=float(fishery.economics.break_even) if fishery.economics else 0.0,
            least=self.capacities * (LEAST_LEFT if self.grows_first else 0.0),
            noise_means=np.array(means),
            noise_log_weights=np.array(log_weights),
            noise_variance=np.array(variances),
        )

    @cached_property
    def earnings(self) -> Earnings:
        """What a catch is worth, for the kernels."""
        economics = self.fishery.economics
        power = float(self.fishery.catch_power)
        if economics is None:
            return Earnings(1.0, 0.0, 1.0, power)
        if economics.is_flat or economics.at_stock is None:
            return Earnings(float(economics.price - economics.cost), 0.0, 1.0, power)
        exponent = 1 - economics.elasticity
        exponent = exponent if abs(exponent) > 1e-3 else 1e-3  # the limit at 0 is a logarithm
        cost = economics.cost * economics.at_stock ** (1 - exponent) / exponent
        return Earnings(float(economics.price), cost, exponent, power)

    @cached_property
    def yearly_values(self) -> Floats:
        """What each model's MSY would be worth with no costs: the scale of a year's value."""
        return (self.earnings.price * self.msy.catch) ** self.earnings.power


@functools.lru_cache(maxsize=256)
def _log_noise(noise: Noise) -> tuple[Floats, Floats, float]:
    """The means, log weights and variance of normal parts whose mixture is the log of `noise`.

    Normal noise has a skewed log. Its mixture is fitted by expectation-maximisation, and keeps the noise's mean.
    """
    if noise.kind != "normal":
        return np.array([noise.log_median]), np.zeros(1), noise.sd**2
    sd = noise.sd
    logs = np.linspace(math.log(max(1 - 5.5 * sd, 0.005)), math.log1p(5.5 * sd), 300)
    chances = np.exp(logs - (np.expm1(logs) / sd) ** 2 / 2)
    chances /= chances.sum()
    means = np.interp([2e-4, 3e-3, 0.02, 0.1, 0.3, 0.6, 0.85, 0.98], chances.cumsum(), logs)
    weights = np.full(_NORMAL_PARTS, 1 / _NORMAL_PARTS)
    variance = (0.6 * sd) ** 2
    for _ in range(60):
        belonging = weights * np.exp(-((logs[:, None] - means) ** 2) / (2 * variance)) + 1e-300
        belonging *= (chances / belonging.sum(axis=1))[:, None]
        weights = belonging.sum(axis=0)
        means = logs @ belonging / weights
        variance = float((belonging * (logs[:, None] - means) ** 2).sum())
    weights *= 1 - noise.wipe_out_chance
    return means + math.log(noise.mean / (weights @ np.exp(means + variance / 2))), np.log(weights), variance
