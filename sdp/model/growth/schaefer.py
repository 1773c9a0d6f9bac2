"""Schaefer's (1954) model."""

from dataclasses import dataclass
from typing import Any

from sdp.core.types import Floats
from sdp.model.growth.base import RateModel


def schaefer_rate(density: Any) -> Any:
    """Surplus production for each unit of stock and of r, at a `density` of S / K. Kernels compile it too."""
    return 1 - density


@dataclass(frozen=True, kw_only=True)
class Schaefer(RateModel):
    """S + r S (1 - S / K), for an escapement S.

    Example:
        >>> sq.Schaefer(r=0.5, K=1000)([500, 1000]).tolist()
        [625.0, 1000.0]
    """

    kind = "schaefer"
    title = "Schaefer"

    def equation(self, escapement: Floats) -> Floats:
        return escapement * (1 + self.r * schaefer_rate(escapement / self.K))

    def scaled_parameters(self, factor: float) -> dict[str, Any] | None:
        """The r and K that multiply the next stock by `factor`."""
        r = factor * (1 + self.r) - 1
        return {"r": r, "K": self.K * r / (factor * self.r)}
