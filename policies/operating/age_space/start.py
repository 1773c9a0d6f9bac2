"""The age-and-space model's MSY and stock in year 1, found without noise or a reserve, under its own movement."""

import functools
from dataclasses import fields, replace
from typing import NamedTuple

import numpy as np

from policies.operating.age_space.model import AgeSpaceModel, exhausting_effort
from policies.operating.age_space.populations import (
    NO_SURVEY,
    Populations,
    Totals,
    biology_of,
    unfished_numbers,
    unfished_spawning,
)
from policies.operating.simulator import ReferencePoints, stated_start
from policies.operating.stock import FishedStock
from sdp.core.errors import InputError, NotConvergedError
from sdp.core.lanes import LANES
from sdp.core.types import Floats

_STRETCH = 25  # years between looks at an equilibrium
_MOST_STRETCHES = 4000
_LONGEST_PAST = 1000
_PRECISION = 2e-5  # of the effort
_NOT_READ = ("_sd", "_autocorrelation", "closed", "closed_cells", *FishedStock.case_keys)


class Start(NamedTuple):
    """A model's reference points, and its ``numbers[age, cell]`` in year 1."""

    points: ReferencePoints
    numbers: Floats


@functools.lru_cache(maxsize=256)
def start_of(model: AgeSpaceModel) -> Start:
    """The `Start` of `model`, shared by all models that differ only in noise or reserves."""
    kept = {field.name: getattr(model, field.name) for field in fields(model) if not field.name.endswith(_NOT_READ)}
    return _start_of(AgeSpaceModel(**kept))


class _NoiseFree(Populations):
    """Noise-free fisheries without a reserve that start from the same `numbers`, one for each of `efforts`."""

    def __init__(self, model: AgeSpaceModel, numbers: Floats, efforts: Floats) -> None:
        everywhere = np.ones((1, model.cell_count))
        super().__init__(model, biology_of(model, np.float64), numbers, everywhere, np.zeros(len(efforts), np.int64))
        self._draws = everywhere.astype(np.float32), *NO_SURVEY
        self._efforts = efforts

    def run(self, years: int) -> Totals:
        """The totals of the last of `years` more years."""
        for _ in range(years):
            totals = self.fish(self._efforts, False, *self._draws)
        return totals


@functools.lru_cache(maxsize=64)
def _start_of(model: AgeSpaceModel) -> Start:
    numbers = unfished_numbers(model)
    unfished = unfished_spawning(model)
    most = exhausting_effort(model)
    low, high = 1e-7 * most, most
    while high / low > 1 + _PRECISION:
        efforts = np.geomspace(low, high, LANES)
        fisheries = _NoiseFree(model, numbers, efforts)
        totals = _settle(fisheries, min(1e-4, 1e-4 * np.log(efforts[1] / low) ** 2))
        best = int(totals.catch.argmax())
        numbers = fisheries.numbers(best)
        low = efforts[max(best - 1, 0)]
        high = efforts[min(best + 1, LANES - 1)]
    msy = float(totals.catch[best])
    biomass = float(totals.spawning[best])

    key, share = stated_start(model)
    unit = biomass if key == "initial_biomass" else unfished
    rate = msy / float(totals.exploitable[best])
    points = ReferencePoints(unfished, msy, float(efforts[best]), biomass, rate, float(efforts[best]))
    if model.depleted_by == "recruitment":
        return Start(points, numbers * share * unit / biomass)
    effort = _initial_effort(model, numbers, unit)
    fisheries = _NoiseFree(model, numbers, np.array([effort]))
    fisheries.run(model.past_years)
    return Start(replace(points, initial_effort=effort), fisheries.numbers(0))


def _settle(fisheries: _NoiseFree, tolerance: float) -> Totals:
    """Run until every catch that might be the greatest has at most `tolerance` of it still to move."""
    before = fisheries.run(_STRETCH).catch
    last_change = np.zeros(LANES)
    for _ in range(_MOST_STRETCHES):
        totals = fisheries.run(_STRETCH)
        change = totals.catch - before
        greatest = totals.catch.max()
        slowing = np.maximum(1 - np.abs(change) / np.maximum(np.abs(last_change), 1e-300), 1e-3)
        to_come = np.abs(change) / slowing
        beaten = (change < 0) & (last_change < 0) & (totals.catch < 0.5 * greatest)
        if ((to_come <= max(tolerance, 1e-11) * greatest) | beaten).all():
            return totals
        before = totals.catch
        last_change = change
    raise NotConvergedError("The stock did not settle, so it has no MSY to report. Its steepness may be too near 0.2.")


def _initial_effort(model: AgeSpaceModel, at_msy: Floats, unit: float) -> float:
    """The constant effort that takes the stock from MSY to its stated share of the spawning biomass `unit`."""
    key, share = stated_start(model)
    years = model.past_years
    most = exhausting_effort(model)
    efforts = np.concatenate(([0.0], np.geomspace(1e-5 * most, most, LANES - 1)))
    for _ in range(5):
        fisheries = _NoiseFree(model, at_msy, efforts)
        reached = fisheries.run(years + 1).spawning / unit
        if share < reached[-1] and share < fisheries.run(_LONGEST_PAST).spawning[-1] / unit:
            raise InputError(
                key,
                f"cannot be reached by fishing: these fish spawn before they can be caught, so that even a harvest "
                f'rate of 1 leaves {reached[-1]:.4g}. Add depleted_by = "recruitment" to start from a run of poor '
                "year classes, or check that selectivity and maturity are right.",
            )
        if not reached[-1] <= share <= reached[0] * (1 + 1e-6):
            problem = f"cannot be reached: {years} years of constant effort lead from MSY to between"
            raise InputError(key, f"{problem} {reached[-1]:.4g} and {reached[0]:.4g}. Change it, or raise past_years.")
        after = max(int(np.argmax(reached <= share)), 1)
        ends = efforts[[after, after - 1]]
        efforts = np.linspace(efforts[after - 1], efforts[after], LANES)
    return float(np.interp(share, reached[[after, after - 1]], ends))
