"""A stock by age on a grid of cells: the operating model of chapters 1 and 2 of McGilliard (2012)."""

from dataclasses import dataclass
from typing import Any, Literal

from policies.biology.life import LifeHistory
from policies.operating.age_space.presets import preset_keys
from policies.operating.grid import GriddedStock
from policies.operating.simulator import check_start
from policies.operating.stock import FishedStock
from sdp.core.errors import check_choice, check_count, check_number
from sdp.core.types import Floats
from sdp.model.noise import LARGEST_SD


@dataclass(frozen=True, kw_only=True)
class AgeSpaceModel(FishedStock, GriddedStock, LifeHistory):
    """A `LifeHistory` on a grid. The defaults are the preset "nearshore-rockfish".

    Its keys for space and noise are those of `GriddedStock`, and those for the loop are those of `FishedStock`.

    Attributes:
        recruits_per_cell: The mean unfished recruitment.
        mid_year_weights: Whether the catch has the weights of mid-year, and not those of the year's start.
        catchability_sd: The SD of the log of each cell's catchability, which stays the same through the years.
        initial_biomass: Spawning biomass in year 1, as a share of that at MSY.
        initial_depletion: The same as a share of the unfished one. If given, it takes the other's place.
        past_years: The years of constant effort that led there from MSY.
        depleted_by: Whether that "fishing" led there, or poor "recruitment", which thins every age alike.

    Example:
        >>> model = sq.AgeSpaceModel(cells=(10, 1), closed=[(5, 6)])
        >>> model.closed_map().astype(int)
        array([[0, 0, 0, 0, 1, 1, 0, 0, 0, 0]])
    """

    recruits_per_cell: float = 1.0
    mid_year_weights: bool = False
    catchability_sd: float = 0.0
    initial_biomass: float = 0.25
    initial_depletion: float | None = None
    past_years: int = 60
    depleted_by: Literal["fishing", "recruitment"] = "fishing"

    def __post_init__(self) -> None:
        super().__post_init__()
        self.check_grid()
        check_number("recruits_per_cell", self.recruits_per_cell, at_least=1e-9, at_most=1e15)
        check_choice("mid_year_weights", self.mid_year_weights, (False, True))
        check_number("catchability_sd", self.catchability_sd, at_least=0, at_most=LARGEST_SD)
        check_start(self)
        check_count("past_years", self.past_years, 1, 1000)
        check_choice("depleted_by", self.depleted_by, ("fishing", "recruitment"))
        self.check_shared_keys()

    @classmethod
    def preset(cls, preset: str, **changes: Any) -> "AgeSpaceModel":
        """One of the thesis's stocks, with any `changes`."""
        return cls(**preset_keys(preset, changes))


def catch_weights(model: AgeSpaceModel) -> Floats:
    """The weight of a caught fish of each age."""
    return model.weight_at_age(0.5 if model.mid_year_weights else 0.0)


def exhausting_effort(model: AgeSpaceModel) -> float:
    """An effort that takes all but the very sparsest cells' fish."""
    return 10.0 * model.cell_count
