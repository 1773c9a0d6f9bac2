"""Fisheries in which one of the rival growth models is true.

They use the growth model as it is written, and no grid. They are therefore an independent check on a solver's values.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sdp.core.types import Floats
from sdp.management.loop import Fisheries, Year
from sdp.management.manager import Control
from sdp.management.observations import YearlyData
from sdp.model.fishery import Fishery
from sdp.model.noise import Noise
from sdp.model.reserve import Reserve, migrate

OUTSIDE, INSIDE = range(2)


class Closure(NamedTuple):
    """A `reserve` that closes in year 1, for so many `years` or, if that is None, for ever."""

    reserve: Reserve
    years: int | None

    def stands(self, year: int) -> bool:
        """Whether it is closed in `year`, counted from 1."""
        return self.years is None or year <= self.years


class Draws(NamedTuple):
    """Sources of standard normal draws. Each call gives the next year's, with the axes (area, replicate)."""

    growth: Callable[[], Floats]
    survey: Callable[[], Floats]

    @classmethod
    def seeded(cls, seed: int, replicates: int) -> "Draws":
        """Draws that are the same for every manager with that `seed`."""
        growth, survey = np.random.default_rng(seed).spawn(2)
        return cls(lambda: growth.standard_normal((2, replicates)), lambda: survey.standard_normal((2, replicates)))


class GrowthFisheries(Fisheries):
    """Replicates of `fishery` from today's stock, while the model in place `truth` is true.

    An effort of E takes the share E of an evenly spread stock, and all of it is spent outside the reserve.

    Attributes:
        earned: What last year's catch earned.
    """

    def __init__(
        self,
        fishery: Fishery,
        truth: int,
        replicates: int,
        draws: Draws,
        *,
        closure: Closure | None = None,
        observation_sd: float = 0.0,
        past_effort: float = 0.0,
    ) -> None:
        self._fishery = fishery
        self._model = fishery.models[truth]
        self._noise = fishery.noises[truth]
        self._draws = draws
        self._closure = closure
        self._survey_error = Noise("lognormal", observation_sd)
        self._past_effort = past_effort
        self._year = 1
        self._density = np.full((2, replicates), float(fishery.stock))  # [area, replicate]
        self._seen = self._surveyed()
        self.earned = np.zeros(replicates)

    @property
    def stock(self) -> Floats:
        """This year's true stock, before the catch."""
        return self._areas() @ self._density

    def estimates(self) -> tuple[Floats, Floats]:
        """This year's survey of the whole stock, and the part of it that is inside the reserve."""
        areas = self._areas()
        return areas @ self._seen, areas[INSIDE] * self._seen[INSIDE]

    def fish_as_before(self) -> Year:
        return self.fish(np.full(len(self.earned), self._past_effort), "effort")

    def fish(self, amount: Floats, control: Control) -> Year:
        fishery = self._fishery
        open_area = self._areas()[OUTSIDE]
        outside = self._density[OUTSIDE]
        stock = self.stock
        index, _ = self.estimates()
        ratio = self._ratio()

        wanted = amount if control == "catch" else amount * outside
        break_even = fishery.economics.break_even if fishery.economics else 0.0
        fall = np.clip(wanted / open_area, 0.0, np.maximum(outside - break_even, 0.0))
        catch = open_area * fall
        effort = amount if control == "effort" else np.divide(catch, outside, out=0 * catch, where=outside > 0)
        self.earned = open_area * (fishery.worth(outside) - fishery.worth(outside - fall))

        self._grow(outside - fall)
        self._seen = self._surveyed()
        data = YearlyData(catch, *self.estimates(), effort=effort, ratio=ratio, index=index)
        self._begin_next_year()
        catch_rate = np.divide(catch, effort, out=outside.copy(), where=effort > 0)
        return Year(stock, stock, catch, effort, catch_rate, data)

    def _reserve(self) -> Reserve | None:
        return self._closure.reserve if self._closure and self._closure.stands(self._year) else None

    def _areas(self) -> Floats:
        reserve = self._reserve()
        return np.array([1 - reserve.size, reserve.size] if reserve else [1.0, 0.0])

    def _surveyed(self) -> Floats:
        if self._survey_error.sd == 0:
            return self._density
        return self._density * self._survey_error.factor(self._draws.survey())

    def _ratio(self) -> Floats:
        outside, inside = self._seen
        if self._reserve() is None:
            return np.full_like(outside, np.nan)
        return np.divide(outside, inside, out=np.zeros_like(outside), where=inside > 0)

    def _grow(self, left: Floats) -> None:
        draws = self._draws.growth()
        if reserve := self._reserve():
            migrated = np.stack(migrate(reserve, left, self._density[INSIDE]))
            factors = self._noise.factor(draws if reserve.independent_noise else draws[OUTSIDE])
            self._density = self._model(migrated) * factors
        else:
            self._density = np.tile(self._model(left) * self._noise.factor(draws[OUTSIDE]), (2, 1))

    def _begin_next_year(self) -> None:
        """When the reserve reopens, its fish spread evenly."""
        areas = self._areas()
        self._year += 1
        if areas[INSIDE] and self._reserve() is None:
            self._density = np.tile(areas @ self._density, (2, 1))
            self._seen = np.tile(areas @ self._seen, (2, 1))
