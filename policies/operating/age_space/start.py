"""The age-and-space model's MSY and stock in year 1, found without noise or a reserve, under its own movement."""

import functools
from dataclasses import fields
from typing import NamedTuple

import numpy as np

from policies.operating.age_space.model import AgeSpaceModel
from policies.operating.age_space.populations import NO_SURVEY, Populations, Totals, biology_of, unfished_numbers
from policies.operating.simulator import ReferencePoints
from sdp.core.errors import InputError, NotConvergedError
from sdp.core.lanes import LANES
from sdp.core.types import Floats

_STRETCH, _MOST_STRETCHES = 25, 4000  # years between looks at an equilibrium, and how many looks to allow
_PRECISION = 2e-5  # of the effort
_NOT_READ = ("_sd", "_autocorrelation", "closed", "closed_cells")


class Start(NamedTuple):
    """A model's reference points, and its ``numbers[age, cell]`` in year 1."""

    points: ReferencePoints
    numbers: Floats


@functools.lru_cache(maxsize=256)
def start_of(model: AgeSpaceModel) -> Start:
    """The `Start` of `model`, shared by all models that differ only in noise or reserves."""
    kept = {field.name: getattr(model, field.name) for field in fields(model) if not field.name.endswith(_NOT_READ)}
    return _start_of(AgeSpaceModel(**kept))


class _Quiet:
    """Noise-free fisheries without a reserve, one for each of `efforts`."""

    def __init__(self, model: AgeSpaceModel) -> None:
        self._model, self._biology = model, biology_of(model, np.float64)
        self._draws = np.ones((1, model.cell_count), dtype=np.float32), *NO_SURVEY

    def restart(self, numbers: Floats, efforts: Floats) -> None:
        everywhere = np.ones((1, self._model.cell_count))
        self.populations = Populations(
            self._model, self._biology, numbers, everywhere, np.zeros(len(efforts), dtype=np.int64)
        )
        self._efforts = efforts

    def run(self, years: int) -> Totals:
        """The totals of the last of `years` more years."""
        for _ in range(years):
            totals = self.populations.fish(self._efforts, False, *self._draws)
        return totals


@functools.lru_cache(maxsize=64)
def _start_of(model: AgeSpaceModel) -> Start:
    quiet, numbers = _Quiet(model), unfished_numbers(model)
    unfished = model.recruits_per_cell * float(numbers.sum(axis=(1, 2)) @ model.spawning_at_age())
    # Effort beyond this takes all but the very sparsest cells' fish.
    most = 10.0 * model.cell_count
    low, high = 1e-7 * most, most
    while high / low > 1 + _PRECISION:
        efforts = np.geomspace(low, high, LANES)
        quiet.restart(numbers, efforts)
        totals = _settle(quiet, min(1e-4, 1e-4 * np.log(efforts[1] / low) ** 2))
        best = int(totals.catch.argmax())
        numbers, low, high = (
            quiet.populations.numbers(best),
            efforts[max(best - 1, 0)],
            efforts[min(best + 1, LANES - 1)],
        )
    msy, biomass = float(totals.catch[best]), float(totals.spawning[best])

    key, unit = ("initial_biomass", biomass) if model.initial_depletion is None else ("initial_depletion", unfished)
    effort = _initial_effort(quiet, numbers, model.past_years, most, key, getattr(model, key), unit)
    quiet.restart(numbers, np.array([effort]))
    quiet.run(model.past_years)
    rate = msy / float(totals.exploitable[best])
    return Start(
        ReferencePoints(unfished, msy, float(efforts[best]), biomass, rate, effort), quiet.populations.numbers(0)
    )


def _settle(quiet: _Quiet, tolerance: float) -> Totals:
    """Run until every catch that might be the greatest has at most `tolerance` of it still to move."""
    before, last_change = quiet.run(_STRETCH).catch, np.zeros(LANES)
    for _ in range(_MOST_STRETCHES):
        totals = quiet.run(_STRETCH)
        change, greatest = totals.catch - before, totals.catch.max()
        slowing = np.maximum(1 - np.abs(change) / np.maximum(np.abs(last_change), 1e-300), 1e-3)
        to_come = np.abs(change) / slowing
        beaten = (change < 0) & (last_change < 0) & (totals.catch < 0.5 * greatest)
        if ((to_come <= max(tolerance, 1e-11) * greatest) | beaten).all():
            return totals
        before, last_change = totals.catch, change
    raise NotConvergedError("The stock did not settle, so it has no MSY to report. Its steepness may be too near 0.2.")


def _initial_effort(
    quiet: _Quiet, at_msy: Floats, years: int, most: float, key: str, share: float, unit: float
) -> float:
    """The constant effort that takes the stock from MSY to the spawning biomass `share` times `unit`."""
    efforts = np.concatenate(([0.0], np.geomspace(1e-5 * most, most, LANES - 1)))
    for _ in range(5):
        quiet.restart(at_msy, efforts)
        reached = quiet.run(years + 1).spawning / unit
        if not reached[-1] <= share <= reached[0] * (1 + 1e-6):
            problem = f"cannot be reached: {years} years of constant effort lead from MSY to between"
            raise InputError(key, f"{problem} {reached[-1]:.4g} and {reached[0]:.4g}. Change it, or raise past_years.")
        after = max(int(np.argmax(reached <= share)), 1)
        ends, efforts = efforts[[after, after - 1]], np.linspace(efforts[after - 1], efforts[after], LANES)
    return float(np.interp(share, reached[[after, after - 1]], ends))
