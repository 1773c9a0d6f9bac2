"""The limits that a fishery's managers work under."""

from dataclasses import dataclass
from typing import Literal

from sdp.core.case_keys import FieldNames
from sdp.core.errors import InputError, check_count, check_number
from sdp.model.growth import LARGEST_STOCK

LOW_DEPLETION = 0.2  # the low stock, as a share of K, where none is stated
LONGEST_RISK = 200  # years


@dataclass(frozen=True, kw_only=True)
class Limits:
    """What a quota must keep to. Any limit may be left out.

    Where limits conflict, the fishery's `min_escapement` comes first, then `max_change`, then the harvest rate and
    the risk. So a quota above the ceiling comes down at the permitted pace.

    Attributes:
        max_change: The most by which a quota may differ from last year's, as a share of that. If a low stock or a
            risk is stated, cuts are free while the stock is more likely than not to be low.
        restart: `max_change` never bars a rise to this quota. Without it, only a fishery that was closed may rise
            faster, to a tenth of MSY.
        max_harvest_rate: The most that a quota may be, as a share of the estimated stock, or "msy" for the rate
            that gives MSY.
        low_stock: The stock, before the catch, below which it counts as low.
        low_depletion: The same as a share of each model's own K. If neither is given, it is 0.2.
        risk: The highest chance of a low stock in any one year from `risk_from` to `risk_years` after this one.
        risk_from: The first of those years, counted from 1 for next year.
        risk_years: The last of them.

    Example:
        >>> fishery = sq.Fishery(
        ...     [sq.Schaefer(r=0.35, K=1000)], stock=700, discount=0.95, noise=sq.Noise("lognormal", 0.15),
        ...     observation_sd=0.25, last_quota=100, limits=sq.Limits(max_change=0.2, low_stock=250),
        ... )
        >>> round(sq.solve(fishery).quota())
        120
    """

    case_keys = FieldNames()

    max_change: float | None = None
    restart: float | None = None
    max_harvest_rate: float | Literal["msy"] | None = None
    low_stock: float | None = None
    low_depletion: float | None = None
    risk: float | None = None
    risk_from: int = 1
    risk_years: int = 20

    def __post_init__(self) -> None:
        share = "It is a share: write 20% as 0.2."
        check_number("max_change", self.max_change, at_least=0, at_most=1, hint=share, optional=True)
        if self.restart is not None:
            check_number("restart", self.restart, at_least=0, at_most=LARGEST_STOCK, hint="It is a quota.")
            if self.max_change is None:
                raise InputError("restart", "only loosens max_change, and there is none. Add that, or leave this out.")
        if isinstance(self.max_harvest_rate, str) and self.max_harvest_rate.lower() == "msy":
            object.__setattr__(self, "max_harvest_rate", "msy")
        elif self.max_harvest_rate is not None:
            check_number("max_harvest_rate", self.max_harvest_rate, above=0, at_most=1, hint=f'{share} Or write "msy".')
        check_number("low_stock", self.low_stock, above=0, at_most=LARGEST_STOCK, optional=True)
        if self.low_depletion is not None:
            check_number("low_depletion", self.low_depletion, above=0, below=1, hint=share)
            if self.low_stock is not None:
                raise InputError("low_depletion", "cannot go with low_stock. Keep one of them.")
        if self.risk is not None:
            check_number("risk", self.risk, at_least=0.005, below=1, hint="It is a chance: write 5% as 0.05.")
        check_count("risk_years", self.risk_years, 1, LONGEST_RISK)
        check_count("risk_from", self.risk_from, 1, self.risk_years)
