"""A stock's biomass in a fished area and a reserve: the operating model of Pincin and Wilberg (2012)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from policies.operating.simulator import check_start
from policies.operating.stock import AssessedStock
from sdp.core.errors import InputError, check_choice, check_count, check_number, listed_numbers
from sdp.model.growth import LARGEST_STOCK
from sdp.model.noise import LARGEST_SD

_MOST_PAST = 1000


@dataclass(frozen=True, kw_only=True)
class TwoPatchModel(AssessedStock):
    """Surplus production in two areas that exchange fish.

    An effort of E takes the share E of an evenly spread stock. All of it is spent outside the reserve.

    Attributes:
        r: The growth rate.
        K: The carrying capacity of both areas together.
        shape: Of Pella and Tomlinson's curve: 1 is Schaefer's, and 0 is Fox's.
        reserve_size: The reserve's share of K, or 0 for none.
        migration: The yearly share by which the gap between the two densities closes.
        process_sd: The SD of the log of the yearly noise in biomass, which both areas share, from year 1 on.
        implementation_sd: The SD of the log of the effort or catch taken, over that which the rule set.
        past_depletion: The biomass over K when the past began.
        past_years: The length of the past. Effort rose through three quarters of it, and then held.
        initial_biomass: The biomass that this led to in year 1, as a share of B_MSY.
        initial_depletion: The same as a share of K. If given, it takes the other's place.
        past_catch: Real catches up to year 1. If given, they are the past, in the place of the last three keys.
        reserve_age: For how many of the past years the reserve has stood.
        dynamics: With "state_space", the stock starts at its stated biomass with no simulated past, B / K never
            falls below 0.001 before the noise, and the noise and the survey's error have a median of 1, not a mean.

    Example:
        >>> model = sq.TwoPatchModel(r=0.4, K=500, reserve_size=0.1)
        >>> round(sq.reference_points(model).msy)
        50
    """

    can_change = ("growth",)
    usual_draws = 200

    r: float = 0.2
    K: float = 1000.0
    shape: float = 1.0
    reserve_size: float = 0.2
    migration: float = 0.3
    process_sd: float = 0.1
    implementation_sd: float = 0.0
    past_depletion: float = 1.0
    past_years: int = 20
    initial_biomass: float = 0.5
    initial_depletion: float | None = None
    past_catch: Sequence[float] | None = None
    reserve_age: int = 0
    dynamics: Literal["simulated_past", "state_space"] = "simulated_past"

    def __post_init__(self) -> None:
        check_number("shape", self.shape, above=-1, at_most=20)
        hint = "Beyond 1 + shape, MSY would take more than all the fish."
        check_number("r", self.r, at_least=1e-3, at_most=min(2, 1 + self.shape), hint=hint)
        check_number("K", self.K, at_least=1e-9, at_most=LARGEST_STOCK)
        check_number("reserve_size", self.reserve_size, at_least=0, below=1, hint="Write 20% as 0.2.")
        check_number("migration", self.migration, at_least=0, at_most=1)
        for key in ("process_sd", "implementation_sd"):
            check_number(key, getattr(self, key), at_least=0, at_most=LARGEST_SD)
        check_number("past_depletion", self.past_depletion, at_least=0.001, at_most=2)
        check_count("past_years", self.past_years, 2, _MOST_PAST)
        check_choice("dynamics", self.dynamics, ("simulated_past", "state_space"))
        check_start(self, most=10 if self.dynamics == "state_space" else 1)
        if self.past_catch is not None:
            self._check_past_catch()
        if self.dynamics == "state_space":
            for key in ("past_depletion", "past_years", "past_catch", "reserve_age"):
                if getattr(self, key) != getattr(TwoPatchModel, key):
                    raise InputError(
                        key, 'cannot go with dynamics = "state_space", which simulates no past. Use `past`.'
                    )
        elif self.past is not None:
            raise InputError("past", 'needs dynamics = "state_space". To fish a stock down from K, use past_catch.')
        check_count("reserve_age", self.reserve_age, 0, len(self.past_catch) if self.past_catch else self.past_years)
        self.check_shared_keys()

    def _check_past_catch(self) -> None:
        catches = listed_numbers("past_catch", self.past_catch, _MOST_PAST, at_least=0, at_most=LARGEST_STOCK)
        object.__setattr__(self, "past_catch", catches)
        for key in ("past_years", "initial_biomass", "initial_depletion"):
            if getattr(self, key) != getattr(TwoPatchModel, key):
                raise InputError(key, "cannot go with past_catch, which sets the stock in year 1. Keep one of them.")
