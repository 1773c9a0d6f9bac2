"""A growth model made of the user's own function."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sdp.core.errors import InputError
from sdp.core.types import Floats
from sdp.model.growth.base import GrowthModel


@dataclass(frozen=True, kw_only=True)
class Custom(GrowthModel):
    """The user's own `function` from escapement to next year's expected stock.

    It may take arrays or single numbers. `K` must be near the stock at which growth stops: it sets the
    range of the grid and the default level of a low stock.

    Example:
        >>> hockey_stick = sq.Custom(function=lambda stock: min(2 * stock, 1000), K=1000)
        >>> hockey_stick([300, 800]).tolist()
        [600.0, 1000.0]
    """

    kind = "custom"
    title = "Custom"

    function: Callable[[Any], Any]

    def __post_init__(self) -> None:
        super().__post_init__()
        if not callable(self.function):
            raise InputError("function", "must be a function from escapement to next year's stock.")
        crowded = self.K * np.geomspace(2, 10, 20)
        if (self(crowded) > crowded).any():
            problem = f"is {self.K:g}, yet {self.name} still grows beyond twice that."
            raise InputError("K", f"{problem} Set it to the stock at which growth stops.")

    def equation(self, escapement: Floats) -> Floats:
        try:
            grown = np.asarray(self.function(escapement.copy()), dtype=float)
        except (TypeError, ValueError):
            grown = None
        if grown is None or grown.shape != escapement.shape:
            grown = np.array([self.function(float(one)) for one in escapement], dtype=float)
        if not np.isfinite(grown).all():
            where = escapement[~np.isfinite(grown)][0]
            raise InputError("function", f"of {self.name} must give a number at an escapement of {where:g}.")
        return grown
