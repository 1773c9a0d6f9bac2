"""Many age-and-space fisheries, advanced together a year at a time."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from policies.biology.movement import diffusion, movement
from policies.operating.age_space import kernel as compiled
from policies.operating.age_space.kernel import Biology, Stock, YearDraws
from policies.operating.age_space.model import AgeSpaceModel, catch_weights
from policies.operating.grid import pulls_of, settlement_of, spread_by_age
from sdp.core.lanes import LANES, aligned
from sdp.core.types import Floats, Indices

MOST_EFFORT = 1e20  # far beyond what takes every fish, and within single precision
NO_SURVEY = np.zeros((LANES, 0), dtype=np.int32), np.zeros((LANES, 0), dtype=np.float32), np.zeros(0, dtype=np.int64)


class Totals(NamedTuple):
    """One year's true totals, by fishery."""

    spawning: Floats  # at the start of the year
    exploitable: Floats  # at mid-year, in open and closed cells
    catch: Floats
    effort: Floats
    catch_rate: Floats  # with no effort, the rate that the first boat would get
    surveyed: Floats  # [stratum, fishery]


def unfished_numbers(model: AgeSpaceModel) -> Floats:
    """The equilibrium ``numbers[age, offshore, alongshore]``, for a mean of one recruit in each cell."""
    return spread_by_age(model, [math.exp(-model.natural_mortality)] * (model.max_age + 1))


def unfished_spawning(model: AgeSpaceModel) -> float:
    """The spawning biomass of those numbers, in the model's units."""
    return model.recruits_per_cell * float(unfished_numbers(model).sum(axis=(1, 2)) @ model.spawning_at_age())


@functools.lru_cache(maxsize=16)
def biology_of(model: AgeSpaceModel, precision: type, survey_after_catch: bool = False) -> Biology:
    """`model` in the kernel's terms: one recruit for each cell, and a weight of 1 for the oldest fish."""
    heaviest = model.weight_at_age()[-1]
    survival = math.exp(-model.natural_mortality)
    selectivity = model.selectivity_at_age()
    spawning = model.spawning_at_age() / heaviest
    at_mid_year = math.sqrt(survival) * selectivity
    along, offshore = map(diffusion, model.cells, model.larval_spread)
    eggs = offshore @ np.tensordot(spawning, unfished_numbers(model), 1) @ along.T
    pooled = model.density_dependence == "pooled"
    eggs = np.full_like(eggs, eggs.sum()) if pooled else eggs

    seen_loss = at_mid_year * selectivity if survey_after_catch else np.zeros_like(selectivity)
    selected_weight = at_mid_year * catch_weights(model) / heaviest
    survivals = np.full_like(spawning, survival)
    columns = survivals, survival * selectivity, at_mid_year, seen_loss, spawning, selected_weight
    by_age = np.pad(np.column_stack(columns), ((0, 1 + -len(spawning) % compiled.AGES_A_PASS), (0, 0)))
    by_age[model.max_age + 1, compiled.EGGS :] = by_age[model.max_age, compiled.EGGS :]  # they rejoin the plus group

    def by_slot(values: Floats) -> NDArray[Any]:
        return np.repeat(values.ravel(), LANES).astype(precision)

    return Biology(
        by_age=by_age.astype(precision),
        plus_group=int(model.max_age),
        settlement=by_slot(settlement_of(model)),
        per_unfished_eggs=by_slot(np.where(eggs > 1e-25, 1 / np.maximum(eggs, 1e-25), 0.0)),
        steepness=float(model.steepness),
        pooled=pooled,
        uniform=model.effort_distribution == "uniform",
        larvae=movement(model.cells, model.larval_spread, precision),
        adults=movement(model.cells, model.adult_spread, precision, pulls_of(model)),
    )


class Populations:
    """Fisheries that start from the same ``numbers[age, ...cell]``.

    Fishery f has the ``catchability[replicate[f], cell]``, and that replicate's draws.
    """

    def __init__(
        self, model: AgeSpaceModel, biology: Biology, numbers: Floats, catchability: Floats, replicate: Indices
    ) -> None:
        self._biology = biology
        self._unchanged = biology.by_age
        self._mortality = model.natural_mortality
        self._count = len(replicate)
        self._replicate = np.pad(replicate, (0, -len(replicate) % LANES), mode="edge")
        self._per_fish = model.recruits_per_cell
        self._per_weight = model.recruits_per_cell * float(model.weight_at_age()[-1])
        blocks = len(self._replicate) // LANES
        slots = model.cell_count * LANES
        precision = biology.by_age.dtype
        padded = np.pad(numbers.reshape(len(numbers), -1), ((0, len(biology.by_age) - len(numbers)), (0, 0)))
        by_slot = np.repeat(padded, LANES, axis=1)
        eggs = np.einsum("a,as", biology.by_age[:, compiled.EGGS], by_slot)
        exploitable = np.einsum("a,as", biology.by_age[:, compiled.SELECTED_WEIGHT], by_slot)
        self._stock = Stock(
            aligned(by_slot, precision, (blocks, len(by_slot), slots)),
            aligned(eggs, precision, (blocks, slots)),
            aligned(exploitable, precision, (blocks, slots)),
            aligned(0.0, precision, (blocks, slots)),
            aligned(0.0, precision, (4, slots)),
        )
        self._setting = np.zeros(len(self._replicate))
        self.set_catchability(catchability)

    def set_catchability(self, catchability: Floats) -> None:
        """Change it from now on. It is zero in a reserve."""
        by_block = catchability[self._replicate].reshape(-1, LANES, catchability.shape[1]).transpose(0, 2, 1)
        self._stock.catchability[...] = by_block.reshape(len(by_block), -1)

    def change(self, mortality: float, growth: float) -> None:
        """From now on, natural mortality and the weights are so many times the model's."""
        survival = math.exp(-self._mortality * (mortality - 1))
        mid_year = math.sqrt(survival)
        factors = (survival, survival, mid_year, mid_year, growth, growth * mid_year)  # by column
        by_age = (self._unchanged * factors).astype(self._unchanged.dtype)
        self._biology = self._biology._replace(by_age=by_age)
        self._stock.eggs[...] = self._summed(by_age[:, compiled.EGGS])
        self._stock.exploitable[...] = self._summed(by_age[:, compiled.SELECTED_WEIGHT])

    def _summed(self, by_age: NDArray[Any]) -> Any:
        ages = self._biology.plus_group + 1
        return np.einsum("a,bas->bs", by_age[:ages], self._stock.numbers[:, :ages])

    def spawning(self) -> Floats:
        """Each fishery's spawning biomass at the start of the coming year."""
        by_block = self._stock.eggs.reshape(len(self._stock.eggs), -1, LANES)
        return self._per_weight * by_block.sum(axis=1, dtype=float).ravel()[: self._count]

    def all_numbers(self) -> NDArray[Any]:
        """A copy of the ``numbers[block, age, slot]``, for `caught`."""
        return self._stock.numbers[:, : self._biology.plus_group + 1].copy()

    def caught(self, numbers: NDArray[Any]) -> Floats:
        """In proportion to the last ``catch[age, fishery]`` from those `numbers`, or to the first boat's."""
        blocks, ages, _ = numbers.shape
        fished = self._stock.catchability
        if not self._biology.uniform:
            fished = fished**2 * np.einsum("a,bas->bs", self._biology.by_age[:ages, compiled.SELECTED_WEIGHT], numbers)
        summed = (numbers * fished[:, None]).reshape(blocks, ages, -1, LANES).sum(axis=2)
        selected: Floats = self._biology.by_age[:ages, compiled.SEEN, None] * np.hstack(list(summed))
        return selected[:, : self._count]

    def fish(self, setting: Floats | float, by_catch: bool, *draws: NDArray[Any]) -> Totals:
        """Take each fishery's effort or catch, and move a year on. `draws` are the rest of a `YearDraws`."""
        self._setting[: self._count] = np.minimum(setting / self._per_weight if by_catch else setting, MOST_EFFORT)
        totals = np.empty((compiled.TOTALS, len(self._setting)))
        compiled.year(self._biology, self._stock, YearDraws(self._replicate, *draws), self._setting, by_catch, totals)
        totals = totals[:, : self._count]
        weighed = self._per_weight * totals
        return Totals(
            weighed[compiled.SPAWNING],
            weighed[compiled.EXPLOITABLE],
            weighed[compiled.CATCH],
            totals[compiled.EFFORT],
            weighed[compiled.CATCH_RATE],
            self._per_fish * totals[compiled.SURVEYED :],
        )

    def exploitable(self) -> Floats:
        """The ``biomass[cell, fishery]`` that the coming year's fishing will meet at mid-year."""
        by_block = self._stock.exploitable.reshape(len(self._stock.exploitable), -1, LANES)
        return self._per_weight * np.hstack(list(by_block))[:, : self._count].astype(float)

    def numbers(self, fishery: int) -> Floats:
        """One fishery's ``numbers[age, cell]``, in the units that it started from."""
        block, lane = divmod(fishery, LANES)
        return self._stock.numbers[block, : self._biology.plus_group + 1, lane::LANES].astype(float)

    def fish_in_detail(self, effort: float, *draws: NDArray[Any]) -> tuple[Floats, Floats]:
        """`fish` one block, and give its ``numbers[age, cell, fishery]`` before and ``harvest[cell, fishery]``."""
        (numbers,) = self._stock.numbers[:, : self._biology.plus_group + 1].astype(float)
        self.fish(effort, False, *draws)
        harvest = self._stock.work[0].reshape(-1, LANES)[:, : self._count].astype(float)
        return self._per_fish * numbers.reshape(len(numbers), -1, LANES)[..., : self._count], harvest
