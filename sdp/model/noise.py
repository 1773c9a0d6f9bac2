"""Process noise: the factor by which a year's stock departs from a model's expectation.

Normal noise multiplies by 1 + sd z, and a factor of zero or less wipes the stock out. Lognormal noise
multiplies by exp(sd z - sd^2 / 2), so a growth model gives the mean of next year's stock, not its median.
Lognormal noise of median 1 multiplies by exp(sd z), as state-space production models usually have it.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from sdp.core.errors import check_number, keep_choice
from sdp.core.types import Floats

LARGEST_SD = 2.0
SMALLEST_SD = 1e-6  # stands in for no noise at all


@dataclass(frozen=True)
class Noise:
    """The `kind` of noise, "normal" or "lognormal", and its `sd` (of the logarithm, if lognormal).

    Example:
        >>> sq.Noise("lognormal", sd=0.2).factor([-1, 0, 1]).round(2)
        array([0.8 , 0.98, 1.2 ])
    """

    kind: Literal["normal", "lognormal", "lognormal_median"]
    sd: float

    def __post_init__(self) -> None:
        keep_choice(self, "kind", ("normal", "lognormal", "lognormal_median"))
        hint = "It is relative to the stock: write 10% as 0.1."
        check_number("sd", self.sd, at_least=0, at_most=LARGEST_SD, hint=hint)

    def factor(self, draw: ArrayLike) -> Floats:
        """The multiplier on the stock for a standard normal `draw`."""
        draw = np.asarray(draw, dtype=float)
        if self.kind == "normal":
            return np.maximum(1 + self.sd * draw, 0.0)
        return np.exp(self.sd * draw + self.log_median)

    @property
    def log_median(self) -> float:
        """The log of the median factor."""
        return -(self.sd**2) / 2 if self.kind == "lognormal" else 0.0

    @property
    def wipe_out_chance(self) -> float:
        """The yearly chance of a factor of zero."""
        if self.kind != "normal" or self.sd == 0:
            return 0.0
        return math.erfc(1 / self.sd / math.sqrt(2)) / 2

    @property
    def mean(self) -> float:
        """The mean factor: 1, plus what normal noise gains from being cut off at zero."""
        if self.kind == "lognormal_median":
            return math.exp(self.sd**2 / 2)
        if self.wipe_out_chance == 0:
            return 1.0
        return 1 - self.wipe_out_chance + self.sd * math.exp(-0.5 / self.sd**2) / math.sqrt(2 * math.pi)

    def quadrature(self) -> tuple[Floats, Floats]:
        """Factors and their probabilities, fine enough to give the mean of a smooth function near exactly."""
        draws = np.linspace(-8, 8 + self.sd, 161)
        density = np.exp(-(draws**2) / 2)
        return self.factor(draws), density / density.sum()

    def surprise(self, stock: Floats, expected: Floats) -> Floats:
        """The standard normal draw that turns `expected` into `stock`."""
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            if self.kind == "normal":
                return (stock / expected - 1) / self.sd
            return (np.log(stock) - np.log(expected) - self.log_median) / self.sd

    def log_likelihood(self, stock: Floats, expected: Floats) -> Floats:
        """The log density of `stock` given `expected`; for a stock of zero, the log of its chance."""
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            spread = self.sd * (expected if self.kind == "normal" else stock)
            density = -(self.surprise(stock, expected) ** 2) / 2 - np.log(spread * math.sqrt(2 * math.pi))
            if_growing = np.where(stock > 0, density, np.log(self.wipe_out_chance))
        return np.where(expected > 0, if_growing, np.where(stock > 0, -np.inf, 0.0))
