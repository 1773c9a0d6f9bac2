"""Ricker's (1954) model."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from sdp.core.types import Floats
from sdp.model.growth.base import RateModel


@dataclass(frozen=True, kw_only=True)
class Ricker(RateModel):
    """S exp(r (1 - S / K)), for an escapement S.

    Example:
        >>> sq.Ricker(r=0.5, K=1000)([400, 1000]).round().tolist()
        [540.0, 1000.0]
    """

    kind = "ricker"
    title = "Ricker"

    def equation(self, escapement: Floats) -> Floats:
        return escapement * np.exp(self.r * (1 - escapement / self.K))

    def scaled_parameters(self, factor: float) -> dict[str, Any] | None:
        """The r and K that multiply the next stock by `factor`."""
        r = self.r + math.log(factor)
        return {"r": r, "K": self.K * r / self.r}
