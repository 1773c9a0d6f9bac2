"""A model with critical depensation (an Allee effect)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from sdp.core.errors import check_number
from sdp.core.types import Floats
from sdp.model.growth.base import SHARED_KEYS, FitBounds, RateModel


@dataclass(frozen=True, kw_only=True)
class Depensation(RateModel):
    """S exp(r (1 - S / K) (S - A) / (S + A)): a Ricker stock that shrinks below the `threshold` A.

    Example:
        >>> sq.Depensation(r=0.5, K=1000, threshold=100)([50, 100, 400]).round().tolist()
        [43.0, 100.0, 479.0]
    """

    kind = "depensation"
    title = "Depensation"
    case_keys = ("r", "K", "threshold", *SHARED_KEYS)
    fit_bounds: ClassVar[Mapping[str, FitBounds]] = {
        **RateModel.fit_bounds,
        "threshold": FitBounds(1e-4, 0.8, share_of_k=True),
    }

    threshold: float

    def __post_init__(self) -> None:
        super().__post_init__()
        hint = "It is the stock, in the units of K, below which the fish cannot replace themselves."
        check_number("threshold", self.threshold, at_least=0, below=self.K, hint=hint)

    def equation(self, escapement: Floats) -> Floats:
        success = (escapement - self.threshold) / (escapement + self.threshold)
        return escapement * np.exp(self.r * (1 - escapement / self.K) * success)
