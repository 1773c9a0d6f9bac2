"""Beverton and Holt's (1957) model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from sdp.core.errors import check_number
from sdp.core.types import Floats
from sdp.model.growth.base import SHARED_KEYS, FitBounds, GrowthModel


@dataclass(frozen=True, kw_only=True)
class BevertonHolt(GrowthModel):
    """r S / (1 + (r - 1) S / K), for an escapement S. Here `r` is the factor by which a small stock multiplies.

    Example:
        >>> sq.BevertonHolt(r=2, K=1000)([250, 1000]).tolist()
        [400.0, 1000.0]
    """

    kind = "beverton_holt"
    title = "Beverton-Holt"
    case_keys = ("r", "K", *SHARED_KEYS)
    fit_bounds: ClassVar[Mapping[str, FitBounds]] = {"r": FitBounds(1.001, 1e3, limit=1, upper_with_index=20)}

    r: float

    def __post_init__(self) -> None:
        super().__post_init__()
        hint = "In this model it is the factor by which a small stock multiplies: write 30% growth as 1.3."
        check_number("r", self.r, above=1, at_most=1e4, hint=hint)

    def equation(self, escapement: Floats) -> Floats:
        return self.r * escapement / (1 + (self.r - 1) * escapement / self.K)

    def scaled_parameters(self, factor: float) -> dict[str, Any] | None:
        """The r and K that multiply the next stock by `factor`."""
        return {"r": factor * self.r, "K": self.K * (factor * self.r - 1) / (self.r - 1)}
