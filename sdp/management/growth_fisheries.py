"""Fisheries in which one of the rival growth models is true.

They use the growth model as it is written, and no grid. They are therefore an independent check on a solver's values.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from sdp.core.types import Floats, Indices
from sdp.management.loop import Fisheries, Year
from sdp.management.manager import Control
from sdp.management.observations import YearlyData
from sdp.model.fishery import LEAST_LEFT, Fishery, catchabilities, survey_sds_in
from sdp.model.reserve import Reserve, habitat_mean, migrate, survey_sds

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

    @classmethod
    def mirrored(cls, seed: Sequence[int], replicates: int) -> "Draws":
        """The same, in antithetic pairs: each odd replicate has the opposite of the draws of the one before it."""
        growth, survey = np.random.default_rng(seed).spawn(2)
        return cls(lambda: mirrored_normals(growth, replicates), lambda: mirrored_normals(survey, replicates))


def mirrored_normals(generator: np.random.Generator, replicates: int) -> Floats:
    """Standard ``normals[area, replicate]`` in antithetic pairs."""
    return (generator.standard_normal((2, replicates // 2, 1)) * [1, -1]).reshape(2, replicates)


class GrowthFisheries(Fisheries):
    """Replicates of `fishery`, in each of which one model is true.

    An effort of E takes the share E of an evenly spread stock, and all of it is spent outside the reserve.

    Args:
        truth: The place of the true model: one for all replicates, or one for each in rising order.
        start: The stock in each replicate, if it is not the fishery's own.
        first_year: The year that comes first, if it is not year 1.
        observation_sd: The SD of every survey, in place of the fishery's.

    Attributes:
        earned: What last year's catch earned.
    """

    def __init__(
        self,
        fishery: Fishery,
        truth: int | Indices,
        replicates: int,
        draws: Draws,
        *,
        closure: Closure | None = None,
        start: Floats | None = None,
        first_year: int = 1,
        observation_sd: float | None = None,
        past_effort: float = 0.0,
    ) -> None:
        self._fishery = fishery
        self._truths = np.broadcast_to(truth, replicates)
        models, firsts = np.unique(self._truths, return_index=True)
        self._groups = list(zip(models, map(slice, firsts, [*firsts[1:], replicates]), strict=True))
        self._catchability = catchabilities(fishery)[self._truths]
        self._least = LEAST_LEFT * np.array([model.K for model in fishery.models])[self._truths]
        self._draws = draws
        self._closure = closure
        self._observation_sd = observation_sd
        self._past_effort = past_effort
        self._year = first_year
        if start is None:
            start = np.array([model.stock or fishery.stock for model in fishery.models], dtype=float)[self._truths]
        self._density = np.broadcast_to(start, (2, replicates)).astype(float)  # [area, replicate]
        self._seen = self._surveyed(first_year)
        self.earned = np.zeros(replicates)

    @property
    def stock(self) -> Floats:
        """This year's true stock, before the catch."""
        return self._mean(self._density)

    def estimates(self) -> tuple[Floats, Floats]:
        """This year's survey of the whole stock, and the part of it that is inside the reserve."""
        return self._mean(self._seen), self._size() * self._seen[INSIDE]

    def fish_as_before(self) -> Year:
        return self.fish(np.full(len(self.earned), self._past_effort), "effort")

    def fish(self, amount: Floats, control: Control) -> Year:
        fishery = self._fishery
        open_area = 1 - self._size()
        outside = self._density[OUTSIDE]
        stock = self.stock
        index, _ = self.estimates()
        ratio = self._ratio()

        grows_first = fishery.catch_timing == "after_growth"
        available = self._grown(self._density) if grows_first else self._density
        wanted = amount if control == "catch" else amount * outside
        break_even = fishery.economics.break_even if fishery.economics else 0.0
        floor = np.maximum(self._least, break_even) if grows_first else break_even
        fall = np.clip(wanted / open_area, 0.0, np.maximum(available[OUTSIDE] - floor, 0.0))
        catch = open_area * fall
        effort = amount if control == "effort" else np.divide(catch, outside, out=0 * catch, where=outside > 0)
        left = available[OUTSIDE] - fall
        self.earned = open_area * (fishery.worth(available[OUTSIDE]) - fishery.worth(left))

        reserve = self._reserve()
        mixed = np.stack(migrate(reserve, left, available[INSIDE])) if reserve else left[None]
        expected = np.maximum(mixed, self._least) if grows_first else self._grown(mixed)
        self._density = np.broadcast_to(expected * self._noise_factors(), self._density.shape)
        self._seen = self._surveyed(self._year + 1)
        data = YearlyData(catch, *self.estimates(), effort=effort, ratio=ratio, index=index)
        self._begin_next_year()
        catch_rate = np.divide(catch, effort, out=outside.copy(), where=effort > 0)
        return Year(stock, stock, catch, effort, catch_rate, data)

    def _reserve(self) -> Reserve | None:
        return self._closure.reserve if self._closure and self._closure.stands(self._year) else None

    def _size(self) -> float:
        reserve = self._reserve()
        return reserve.size if reserve else 0.0

    def _mean(self, densities: Floats) -> Floats:
        reserve = self._reserve()
        return habitat_mean(reserve, densities[OUTSIDE], densities[INSIDE]) if reserve else densities[OUTSIDE]

    def _surveyed(self, year: int) -> Floats:
        """The densities as the survey at the start of `year` gives them: NaN if there is none."""
        sds: Floats | float | None = self._observation_sd
        if sds is None:
            sds = survey_sds_in(self._fishery, year)[self._truths]
            if reserve := self._reserve():
                sds = survey_sds(reserve, sds)
        return self._catchability * self._density * np.exp(sds * self._draws.survey() - sds**2 / 2)

    def _ratio(self) -> Floats:
        outside, inside = self._seen
        if self._reserve() is None:
            return np.full_like(outside, np.nan)
        return np.divide(outside, inside, out=np.zeros_like(outside), where=inside > 0)

    def _grown(self, densities: Floats) -> Floats:
        return np.hstack([self._fishery.models[model](densities[:, own]) for model, own in self._groups])

    def _noise_factors(self) -> Floats:
        reserve = self._reserve()
        draws = self._draws.growth()[: 2 if reserve and reserve.independent_noise else 1]
        return np.hstack([self._fishery.noises[model].factor(draws[:, own]) for model, own in self._groups])

    def _begin_next_year(self) -> None:
        """When the reserve reopens, its fish spread evenly."""
        if self._closure and self._closure.years == self._year:
            self._density = np.tile(self.stock, (2, 1))
            self._seen = np.tile(self._mean(self._seen), (2, 1))
        self._year += 1
