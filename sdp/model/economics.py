"""What a catch is worth when fish cost more to find as they grow scarce."""

from dataclasses import dataclass

import numpy as np

from sdp.core.errors import InputError, check_number
from sdp.core.types import Floats
from sdp.model.growth import LARGEST_STOCK


@dataclass(frozen=True, kw_only=True)
class Economics:
    """A price, and a cost for each unit caught of ``cost * (at_stock / stock) ** elasticity``.

    The cost rises through the season as the stock falls. Nobody fishes at a loss, so the stock is never
    taken below `break_even`.

    Attributes:
        price: The price of one unit of catch.
        cost: The cost of catching one unit when the stock is `at_stock`.
        at_stock: The stock at which `cost` was measured.
        elasticity: 1 if catch rates are proportional to the stock, less for schooling fish, 0 for a flat cost.

    Example:
        >>> sq.Economics(price=2000, cost=500, at_stock=800).break_even
        200.0
    """

    price: float
    cost: float = 0.0
    at_stock: float | None = None
    elasticity: float = 1.0

    def __post_init__(self) -> None:
        check_number("price", self.price, above=0, at_most=1e18)
        check_number("cost", self.cost, at_least=0, at_most=1e18)
        check_number("elasticity", self.elasticity, at_least=0, at_most=5)
        if self.at_stock is not None:
            check_number("at_stock", self.at_stock, above=0, at_most=LARGEST_STOCK)
        elif not self.is_flat:
            raise InputError("at_stock", "is missing. Give the stock at which `cost` was measured.")
        if self.elasticity < 0.05 and self.cost >= self.price:
            raise InputError("cost", "is not below the price and hardly falls with the stock: no catch pays.")

    @property
    def is_flat(self) -> bool:
        """Whether every unit caught earns the same."""
        return self.cost == 0 or self.elasticity == 0

    @property
    def break_even(self) -> float:
        """The stock at which the cost of catching a unit equals its price."""
        if self.is_flat or self.at_stock is None:
            return 0.0
        log_ratio = np.log(self.cost / self.price) / self.elasticity
        return float(self.at_stock * np.exp(np.clip(log_ratio, -500, 500)))

    def worth(self, stock: Floats) -> Floats:
        """The profit from fishing `stock` down to break-even. A catch earns the fall in this."""
        if self.is_flat or self.at_stock is None:
            return (self.price - self.cost) * stock
        high, low = np.maximum(stock, self.break_even) / self.at_stock, self.break_even / self.at_stock
        power = 1 - self.elasticity
        effort = np.log(high / low) if abs(power) < 1e-6 else (high**power - low**power) / power
        return self.at_stock * (self.price * (high - low) - self.cost * effort)
