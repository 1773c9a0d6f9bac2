"""Fisheries in which one of the rival growth models is true.

They use the growth model as it is written, and no grid. They are therefore an independent check on a solver's values.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from sdp.core.types import Floats, Indices
from sdp.management.loop import Fisheries, Year
from sdp.management.manager import Control
from sdp.management.observations import YearlyData
from sdp.model.fishery import LEAST_LEFT, Fishery
from sdp.model.reserve import Closure, Reserve, habitat_mean, migrate, survey_sds
from sdp.model.survey import SurveyModel

OUTSIDE, INSIDE = range(2)


class Deviates(NamedTuple):
    """Sources of standard normal deviates. Each call gives the next year's, with the axes (area, replicate)."""

    growth: Callable[[], Floats]
    survey: Callable[[], Floats]

    @classmethod
    def seeded(cls, seed: int, replicates: int, copies: int = 1) -> "Deviates":
        """Deviates that are the same for every manager with that `seed`, and in each of so many `copies`."""

        def normals(generator: np.random.Generator) -> Floats:
            return np.tile(generator.standard_normal((2, replicates)), copies)

        return cls(*(partial(normals, one) for one in np.random.default_rng(seed).spawn(2)))

    @classmethod
    def mirrored(cls, seed: Sequence[int], replicates: int) -> "Deviates":
        """The same, in antithetic pairs: each odd replicate has the opposite deviates of the one before it."""
        return cls(*(partial(mirrored_normals, one, replicates) for one in np.random.default_rng(seed).spawn(2)))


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
        deviates: Deviates,
        *,
        closure: Closure | None = None,
        start: Floats | None = None,
        first_year: int = 1,
        observation_sd: float | None = None,
        past_effort: float = 0.0,
    ) -> None:
        self.fishery = fishery
        self._truths = np.broadcast_to(truth, replicates)
        models, firsts = np.unique(self._truths, return_index=True)
        self._groups = list(zip(models, map(slice, firsts, [*firsts[1:], replicates]), strict=True))
        self._survey = SurveyModel.of(fishery)
        self._least = LEAST_LEFT * np.array([model.K for model in fishery.models])[self._truths]
        self._deviates = deviates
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
        fishery = self.fishery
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
            sds = self._survey.planned_sds(year)[self._truths]
            if reserve := self._reserve():
                sds = survey_sds(reserve, sds)
        return self._survey.seen(self._density, self._truths, sds, self._deviates.survey())

    def _ratio(self) -> Floats:
        outside, inside = self._seen
        if self._reserve() is None:
            return np.full_like(outside, np.nan)
        return np.divide(outside, inside, out=np.zeros_like(outside), where=inside > 0)

    def _grown(self, densities: Floats) -> Floats:
        return np.hstack([self.fishery.models[model](densities[:, own]) for model, own in self._groups])

    def _noise_factors(self) -> Floats:
        reserve = self._reserve()
        deviates = self._deviates.growth()[: 2 if reserve and reserve.independent_noise else 1]
        return np.hstack([self.fishery.noises[model].factor(deviates[:, own]) for model, own in self._groups])

    def _begin_next_year(self) -> None:
        """When the reserve reopens, its fish spread evenly."""
        if self._closure and self._closure.years == self._year:
            self._density = np.tile(self.stock, (2, 1))
            self._seen = np.tile(self._mean(self._seen), (2, 1))
        self._year += 1
