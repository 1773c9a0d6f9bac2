"""Pella and Tomlinson's (1969) model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from sdp.core.errors import InputError, check_number
from sdp.core.types import Floats
from sdp.model.growth.base import SHARED_KEYS, FitBounds, RateModel


def pella_tomlinson_rate(log_density: Any, shape: Any) -> Any:
    """Surplus production for each unit of stock and of r, at a `log_density` of ln(S / K). Kernels compile it too."""
    return -np.expm1(shape * log_density) / shape


@dataclass(frozen=True, kw_only=True)
class PellaTomlinson(RateModel):
    """S + (r / shape) S (1 - (S / K)^shape). A shape of 1 is Schaefer's model, and Fox's is the limit at 0.

    Example:
        >>> sq.PellaTomlinson(r=0.5, K=1000, shape=2)([500, 1000]).round().tolist()
        [594.0, 1000.0]
    """

    kind = "pella_tomlinson"
    title = "Pella-Tomlinson"
    case_keys = ("r", "K", "shape", *SHARED_KEYS)
    fit_bounds: ClassVar[Mapping[str, FitBounds]] = {**RateModel.fit_bounds, "shape": FitBounds(-0.9, 8.0, limit=-1)}

    shape: float

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("shape", self.shape, above=-1, at_most=20)
        if self.shape == 0:
            raise InputError("shape", "cannot be 0. That limit is the Fox model: use it instead.")

    def equation(self, escapement: Floats) -> Floats:
        return escapement * (1 + self.r * pella_tomlinson_rate(np.log(escapement) - np.log(self.K), self.shape))

    def scaled_parameters(self, factor: float) -> dict[str, Any] | None:
        """The r and K that multiply the next stock by `factor`."""
        r = factor * (self.shape + self.r) - self.shape
        return {"r": r, "K": self.K * (r / (factor * self.r)) ** (1 / self.shape)} if r > 0 else None
