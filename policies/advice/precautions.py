"""The limits and preferences under which a quota is advised."""

import math
from dataclasses import dataclass
from typing import Literal

from sdp.core.errors import check_number
from sdp.model.growth import LARGEST_STOCK
from sdp.model.limits import Limits


@dataclass(frozen=True, kw_only=True)
class Precautions:
    """What `advise_stock` keeps to. The defaults are ones that a fisheries agency would defend.

    Attributes:
        catch_power: A year's catch is worth itself to this power. Under 1, steady catches are preferred.
        max_harvest_rate: The ceiling on a quota, as a share of the stock: "msy" for F_MSY, or None.
        max_change: The most by which a quota may differ from last year's, as a share of that, or None. Cuts are free
            while the stock is more likely than not to be low.
        low_biomass: The stock, as a share of B_MSY, below which it counts as low.
        risk: The highest chance of a low stock in any one year from `risk_from` to `risk_years` ahead, or None.
        risk_from: The first of those years.
        risk_years: The last of them.
        discount: What a catch is worth a year later, as a share.
        min_escapement: The least that a quota must leave. For spawners the default is the fewest ever seen.
        buffer: The share that is held back when the advice falls back on a trend rule.

    Example:
        >>> sq.Precautions(max_change=None).risk
        0.05
    """

    catch_power: float = 0.5
    max_harvest_rate: float | Literal["msy"] | None = "msy"
    max_change: float | None = 0.2
    low_biomass: float = 0.5
    risk: float | None = 0.05
    risk_from: int = 10
    risk_years: int = 20
    discount: float = 0.95
    min_escapement: float | None = None
    buffer: float = 0.2

    def __post_init__(self) -> None:
        share = "It is a share: write 20% as 0.2."
        check_number("catch_power", self.catch_power, at_least=0.05, at_most=1)
        check_number("low_biomass", self.low_biomass, at_least=0.01, at_most=1, hint=share)
        check_number("discount", self.discount, at_least=0.5, at_most=0.995, hint="Write 5% a year as 0.95.")
        check_number("buffer", self.buffer, at_least=0, below=1, hint=share)
        check_number("min_escapement", self.min_escapement, at_least=0, at_most=LARGEST_STOCK, optional=True)
        kept = "max_change", "max_harvest_rate", "risk", "risk_from", "risk_years"
        checked = Limits(**{key: getattr(self, key) for key in kept})
        object.__setattr__(self, "max_harvest_rate", checked.max_harvest_rate)

    def limits(self, depletion_at_msy: float, step: float = 1.0) -> Limits:
        """The solver's limits, for models with that B_MSY / K whose `step` is so many years."""
        return Limits(
            max_change=self.max_change,
            max_harvest_rate=self.max_harvest_rate,
            low_depletion=self.low_biomass * depletion_at_msy,
            risk=self.risk,
            risk_from=math.ceil(self.risk_from / step),
            risk_years=math.ceil(self.risk_years / step),
        )
