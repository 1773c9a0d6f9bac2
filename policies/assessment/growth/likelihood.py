"""How likely the data are under a growth curve, for many sets of parameters at once.

Curves are in the engine's form: g(S) is the *mean* of the next stock, and the noise is exp(sd z - sd^2 / 2). Stocks are
in units of the data's own scale. A deviance is -2 log likelihood, of the logs of what was observed.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from policies.assessment.fitting.parameters import Parameter
from sdp.core.types import Floats
from sdp.model.noise import LARGEST_SD

Curve = Callable[[Floats], Floats]
"""Takes escapements whose last axis is the set of parameters."""

IMPOSSIBLE = 1e9
LEAST_PROCESS_SD = 0.05  # an index can seldom tell so little noise from none, and no real stock has none


class Likelihood(NamedTuple):
    """For each set of parameters: the deviance, the noise in growth, and the stock after the last year."""

    deviance: Floats
    sd: Floats
    stock: Floats


@dataclass(frozen=True)
class KnownStocks:
    """Pairs of an `escapement` and the `stock` that it grew to, both taken as exact."""

    escapement: Floats
    stock: Floats
    today: float

    def parameters(self) -> list[Parameter]:
        """Those that are not the curve's. The noise is found in closed form."""
        return []

    def likelihood(self, curve: Curve, values: dict[str, Floats]) -> Likelihood:
        """At each set's likeliest noise."""
        grown = curve(self.escapement[:, None])
        errors = np.log(self.stock[:, None] / np.maximum(grown, 1e-100))
        mean = errors.mean(axis=0)
        squares = (errors**2).mean(axis=0)
        variance = np.clip(2 * squares / (np.sqrt(1 + squares) + 1), 1e-6, LARGEST_SD**2)
        deviance = len(errors) * (np.log(2 * math.pi * variance) + squares / variance + mean + variance / 4)
        return Likelihood(deviance, np.sqrt(variance), np.full_like(deviance, self.today))


@dataclass(frozen=True)
class IndexedStocks:
    """A stock that is seen through a noisy index: an extended Kalman filter on its log.

    The filter tells noise in growth from error in the index. Taking the index as exact would count each error as a
    spurt of growth, and make the stock look far more productive than it is.
    """

    catch: Floats  # [year]
    logs: Floats  # [year], one longer than the catch: the log of the index over its mean, or NaN
    known_variance: Floats
    initial_depletion: float | None  # None has it estimated, up to 1

    def parameters(self) -> list[Parameter]:
        """Those that are not the curve's. The scale is the stock at the index's mean."""
        bounds = {"scale": (0.1, 1e3), "sd": (LEAST_PROCESS_SD, LARGEST_SD), "observation_sd": (0.01, 2.0)}
        if self.initial_depletion is None:
            bounds["initial_depletion"] = 0.01, 1.0
        return [Parameter(name, lower, upper, log_above=0) for name, (lower, upper) in bounds.items()]

    def likelihood(self, curve: Curve, values: dict[str, Floats]) -> Likelihood:
        """By the errors of one-year forecasts."""
        log_scale = np.log(values["scale"])
        process = values["sd"] ** 2
        error = values["observation_sd"] ** 2
        deviance = np.zeros_like(process)
        nudged = np.array([[1.0], [math.exp(1e-6)]])
        # The first stock varies about its stated share of K as much as an unfished one does.
        here, beside = np.log(curve(values["K"] * nudged))
        variance = process / np.maximum(1 - ((beside - here) * 1e6) ** 2, 0.1)
        mean = np.log(values.get("initial_depletion", self.initial_depletion or 1) * values["K"])
        for year in range(len(self.logs)):
            if not math.isnan(self.logs[year]):
                innovation = self.logs[year] + log_scale - mean
                forecast_variance = variance + error + self.known_variance[year]
                deviance = deviance + np.log(2 * math.pi * forecast_variance) + innovation**2 / forecast_variance
                mean = mean + variance / forecast_variance * innovation
                variance = variance * (1 - variance / forecast_variance)
            if year < len(self.catch):
                escapement = np.exp(mean) * nudged - self.catch[year]
                grown = curve(np.maximum(escapement, 1e-9))
                deviance = deviance + IMPOSSIBLE * ((escapement[0] < 1e-3 * self.catch[year]) | (grown[0] <= 0))
                here, beside = np.log(np.maximum(grown, 1e-9))
                mean = here - process / 2
                variance = np.minimum(((beside - here) * 1e6) ** 2 * variance + process, 100)
        return Likelihood(deviance, values["sd"], np.exp(mean))
