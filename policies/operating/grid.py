"""A stock on a grid of cells: where its fish settle and move, where the fleet goes, and what is closed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from policies.biology.life import Pair, checked_pair
from policies.biology.movement import diffusion, pull_by_cell, settlement
from sdp.core.errors import InputError, check_choice, check_count, check_number, listed_numbers
from sdp.core.types import Floats
from sdp.model.noise import LARGEST_SD

_LONGEST_AXIS = 1000
_MOST_CELLS = 10_000
_USUAL_RESERVE = 0.2


@dataclass(frozen=True, kw_only=True)
class GriddedStock:
    """The keys of a model with cells. Pairs are (alongshore, offshore) unless said otherwise, and cells count from 1.

    Attributes:
        cells: The numbers of cells.
        larval_spread: The SD of larval dispersal, in cells.
        adult_spread: The SD of the yearly movement of survivors, in cells.
        alongshore_pull: For advection, how much each cell draws the survivors: a number for each, or three, for a
            quadratic through the first cell, the middle and the last.
        offshore_pull: The same, offshore.
        density_dependence: Whether larvae compete in the cell where they land ("local") or all together ("pooled").
        settlement_centre: The centre of a patch where recruits are most, or None for an even spread.
        settlement_alongshore: The patch's reach towards the first cell and towards the last.
        settlement_offshore: The same, offshore.
        local_recruitment_sd: The SD of the log of recruitment noise in each cell.
        global_recruitment_sd: The SD of the log of the noise that all cells share.
        recruitment_autocorrelation: The correlation of both from one year to the next.
        effort_distribution: Whether effort "follows_fish", or is "uniform" over the open cells.
        implementation_sd: The SD of the log of the effort or catch taken, over that which the rule set.
        closed: Stretches of (first, last) alongshore cells that close in year 1. None closes the middle fifth,
            unless `closed_cells` lists some.
        closed_cells: Single cells that close too.
    """

    cells: tuple[int, int] = (30, 5)
    larval_spread: Pair = (0.0, 0.0)
    adult_spread: Pair = (0.0, 0.0)
    alongshore_pull: Sequence[float] | None = None
    offshore_pull: Sequence[float] | None = None
    density_dependence: Literal["local", "pooled"] = "local"
    settlement_centre: Pair | None = None
    settlement_alongshore: Pair = (7.0, 7.0)
    settlement_offshore: Pair = (7.0, 7.0)
    local_recruitment_sd: float = 0.6
    global_recruitment_sd: float = 0.6
    recruitment_autocorrelation: float = 0.0
    effort_distribution: Literal["follows_fish", "uniform"] = "follows_fish"
    implementation_sd: float = 0.0
    closed: Sequence[tuple[int, int]] | None = None
    closed_cells: Sequence[tuple[int, int]] = ()

    def check_grid(self) -> None:
        for count in checked_pair(self, "cells", "alongshore and offshore"):
            check_count("cells", count, 1, _LONGEST_AXIS)
        if self.cell_count > _MOST_CELLS:
            raise InputError("cells", f"makes {self.cell_count:,} cells, and the limit is {_MOST_CELLS:,}.")
        for key in ("larval_spread", "adult_spread"):
            for spread in checked_pair(self, key, "the SDs alongshore and offshore"):
                check_number(key, spread, at_least=0, at_most=1e6)
        self._check_pulls()
        self._check_settlement()
        check_choice("effort_distribution", self.effort_distribution, ("follows_fish", "uniform"))
        for key in ("local_recruitment_sd", "global_recruitment_sd", "implementation_sd"):
            check_number(key, getattr(self, key), at_least=0, at_most=LARGEST_SD)
        check_number("recruitment_autocorrelation", self.recruitment_autocorrelation, above=-1, below=1)
        self._check_reserve()

    @property
    def cell_count(self) -> int:
        """The number of cells."""
        return self.cells[0] * self.cells[1]

    def closed_map(self) -> NDArray[np.bool_]:
        """Whether each ``[offshore, alongshore]`` cell is in a reserve."""
        closed = np.zeros(self.cells[::-1], dtype=bool)
        stretches = self.closed or ()
        if self.closed is None and not self.closed_cells:
            stretches = self._stretch(_USUAL_RESERVE, 0.5)
        for first, last in stretches:
            closed[:, first - 1 : last] = True
        for along, offshore in self.closed_cells:
            closed[offshore - 1, along - 1] = True
        return closed

    def with_reserve(self, size: float, position: float = 0.5) -> Self:
        """The model with one reserve, of whole columns, in place of its own.

        `size` and the `position` of its centre are shares of the coast. It is moved inward if it would not fit.
        """
        check_number("size", size, at_least=0, below=1)
        check_number("position", position, at_least=0, at_most=1)
        return replace(self, closed=self._stretch(size, position), closed_cells=())

    def _stretch(self, size: float, position: float) -> tuple[tuple[int, int], ...]:
        length = self.cells[0]
        width = min(int(size * length + 0.5 + 1e-9), length - 1)
        before = min(max(int(position * length - width / 2 + 0.5 - 1e-9), 0), length - width)
        return ((before + 1, before + width),) if width else ()

    def _check_pulls(self) -> None:
        for key, count, given in zip(("alongshore_pull", "offshore_pull"), self.cells, pulls_of(self), strict=True):
            if given is not None:
                pull = listed_numbers(key, given, _LONGEST_AXIS, above=0, at_most=1e9)
                object.__setattr__(self, key, pull)
                if len(pull) not in (3, count):
                    raise InputError(key, f"must have three numbers, or one for each of the {count} cells.")
                drawn = pull_by_cell(count, pull)
                if drawn.min() < 1e-6 * drawn.max():
                    raise InputError(key, "falls below a millionth of its greatest in some cell. Make it more even.")

    def _check_settlement(self) -> None:
        check_choice("density_dependence", self.density_dependence, ("local", "pooled"))
        if self.settlement_centre is not None:
            centre = checked_pair(self, "settlement_centre", "a place on the grid")
            for place, count in zip(centre, self.cells, strict=True):
                check_number("settlement_centre", place, at_least=0, at_most=count + 1)
        for key in ("settlement_alongshore", "settlement_offshore"):
            for reach in checked_pair(self, key, "the reach before the centre and after it"):
                check_number(key, reach, at_least=0.01, at_most=1e6)

    def _check_reserve(self) -> None:
        for key, limits in (("closed", (self.cells[0], self.cells[0])), ("closed_cells", self.cells)):
            if getattr(self, key) is None:
                continue
            try:
                pairs = tuple((first, second) for first, second in getattr(self, key))
            except (TypeError, ValueError):
                raise InputError(key, "must be a list of pairs, such as [[13, 18]].") from None
            for first, second in pairs:
                check_count(key, first, 1, limits[0])
                check_count(key, second, first if key == "closed" else 1, limits[1])
            object.__setattr__(self, key, pairs)
        if self.closed_map().all():
            raise InputError("closed" if self.closed else "closed_cells", "covers every cell. Leave some to fish in.")


def settlement_of(model: GriddedStock) -> Floats:
    """Recruits by ``[offshore, alongshore]`` cell, with a mean of 1."""
    if model.settlement_centre is None:
        return np.ones(model.cells[::-1])
    return settlement(model.cells, model.settlement_centre, model.settlement_alongshore, model.settlement_offshore)


def pulls_of(model: GriddedStock) -> tuple[Sequence[float] | None, Sequence[float] | None]:
    """The advection alongshore and offshore."""
    return model.alongshore_pull, model.offshore_pull


def spread_by_age(model: GriddedStock, survivals: Sequence[float] | Floats) -> Floats:
    """The steady ``numbers[age, offshore, alongshore]`` under each age's survival, from one recruit for each cell."""
    along, offshore = map(diffusion, model.cells, model.adult_spread, pulls_of(model))
    numbers = [settlement_of(model)]
    for survival in survivals[:-1]:
        numbers.append(survival * offshore @ numbers[-1] @ along.T)
    survival = survivals[-1]
    while survival > 1e-17:  # the plus group: each round doubles the years that it covers
        numbers[-1] = numbers[-1] + survival * offshore @ numbers[-1] @ along.T
        survival = survival**2
        along = along @ along
        offshore = offshore @ offshore
    return np.array(numbers)
