"""Fox's (1970) model."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from sdp.core.types import Floats
from sdp.model.growth.base import RateModel


def fox_rate(log_density: Any) -> Any:
    """Surplus production for each unit of stock and of r, at a `log_density` of ln(S / K). Kernels compile it too."""
    return -log_density


@dataclass(frozen=True, kw_only=True)
class Fox(RateModel):
    """S + r S ln(K / S), for an escapement S.

    Example:
        >>> sq.Fox(r=0.5, K=1000)([500, 1000]).round().tolist()
        [673.0, 1000.0]
    """

    kind = "fox"
    title = "Fox"

    def equation(self, escapement: Floats) -> Floats:
        return escapement * (1 + self.r * fox_rate(np.log(escapement) - np.log(self.K)))

    def scaled_parameters(self, factor: float) -> dict[str, Any] | None:
        """The r and K that multiply the next stock by `factor`."""
        return {"r": factor * self.r, "K": self.K * math.exp((1 - 1 / factor) / self.r)}
