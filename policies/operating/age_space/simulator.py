"""The age-and-space model in the management loop, with its random draws."""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from policies.biology.per_recruit import lengths_of
from policies.operating.age_space.model import AgeSpaceModel, exhausting_effort
from policies.operating.age_space.populations import Populations, biology_of
from policies.operating.age_space.start import start_of
from policies.operating.changes import factors_of
from policies.operating.simulator import GridSimulator, OperatingFisheries, RandomStreams, ReferencePoints, Status
from policies.operating.survey import Design, Survey
from sdp.core.types import Floats, Indices, ShortFloats
from sdp.management.loop import Fisheries, Year
from sdp.management.observations import YearlyData

_LOCAL, _GLOBAL, _CATCHABILITY, _IMPLEMENTATION, _SITES, _COUNTS = range(6)


class Deviates(NamedTuple):
    """The random draws of some replicates. Factors have a mean of 1."""

    design: Design
    catchability: Floats  # [replicate, cell], zero in a reserve
    implementation: Floats  # [year, replicate]
    recruitment: ShortFloats  # [year, replicate, cell]
    sampled: NDArray[np.int32]  # [year, replicate, sample] -> cell
    error: ShortFloats  # [year, replicate, sample]
    stratum: Indices  # [sample]


def recruitment_factors(model: AgeSpaceModel, streams: RandomStreams) -> ShortFloats:
    """The recruitment ``deviations[year, replicate, cell]``."""
    years = streams.years
    correlation = model.recruitment_autocorrelation
    local = streams.factors(_LOCAL, model.local_recruitment_sd, years, model.cell_count, correlation)
    shared = streams.factors(_GLOBAL, model.global_recruitment_sd, years, 1, correlation)
    return local * (shared * factors_of(model.changes, "recruitment", years)[1:, None, None].astype(np.float32))


@functools.lru_cache(maxsize=4)
def draws_for(model: AgeSpaceModel, survey: Survey, streams: RandomStreams) -> Deviates:
    """What `streams` mean for this model and survey."""
    closed = model.closed_map()
    years = streams.years
    factors = streams.factors
    design = Design.of(survey, closed)
    cells = model.cell_count
    stratum = np.repeat(np.arange(len(design.samples)), design.samples)
    # The cells with the lowest draws are a random sample, and much the same one under any reserve.
    uniforms = np.stack([rng.random((years, cells), dtype=np.float32) for rng in streams.generators(_SITES)], axis=1)
    sampled = [own[uniforms[..., own].argsort(axis=2)[..., :count]] for own, count in zip(*design, strict=True)]
    if survey.error == "cell":
        error = factors(_COUNTS, survey.sd, years, len(stratum), survey.autocorrelation)
    else:
        by_stratum = factors(_COUNTS, survey.sd, years, len(design.samples), survey.autocorrelation)
        error = np.ascontiguousarray(by_stratum[..., stratum])
    return Deviates(
        design,
        factors(_CATCHABILITY, model.catchability_sd, 1, cells)[0].astype(float) * ~closed.ravel(),
        streams.yearly_factors(_IMPLEMENTATION, model.implementation_sd),
        recruitment_factors(model, streams),
        np.ascontiguousarray(np.concatenate(sampled, axis=2), dtype=np.int32),
        error,
        stratum,
    )


class _Fisheries(OperatingFisheries):
    def __init__(self, model: AgeSpaceModel, populations: Populations, draws: Deviates, copies: int) -> None:
        super().__init__(draws.implementation, copies, start_of(model).points.initial_effort)
        self._closed = model.closed_map().ravel()
        self._populations = populations
        self._draws = draws
        self._model = model
        years = len(draws.implementation)
        self._changes = factors_of(model.changes, "mortality", years), factors_of(model.changes, "growth", years)
        self._changed = (1.0, 1.0)
        self._change(0)
        self._numbers: NDArray[Any] | None = None  # before the last year's fishing, if lengths are measured

    def advance(self, year: int, setting: Floats | float, by_catch: bool) -> Year:
        draws = self._draws
        this_year = draws.recruitment[year], draws.sampled[year], draws.error[year], draws.stratum
        if self._model.max_f is not None:
            fishable = self.biomass()[0] if by_catch else np.sum(~self._closed)
            setting = np.minimum(setting, -math.expm1(-self._model.max_f) * fishable)
        if self._numbers is not None:
            self._numbers = self._populations.all_numbers()
        totals = self._populations.fish(setting, by_catch, *this_year)
        self._change(year + 1)
        ratio = draws.design.ratio(totals.surveyed)
        data = YearlyData(
            totals.catch, effort=totals.effort, ratio=ratio, index=draws.design.abundance(totals.surveyed)
        )
        return Year(totals.spawning, totals.exploitable, totals.catch, totals.effort, totals.catch_rate, data)

    def biomass(self) -> Floats:
        return np.array([~self._closed, self._closed]) @ self._populations.exploitable()

    def status(self) -> Status:
        points = start_of(self._model).points
        rate = points.harvest_rate_at_msy / points.effort_at_msy
        return Status.in_proportion(self._populations.spawning(), rate * self.biomass().sum(axis=0))

    def measure_lengths(self) -> None:
        self._numbers = self._populations.all_numbers()

    def mean_length(self, mean_of: Callable[[Floats, Floats], Floats]) -> Floats:
        assert self._numbers is not None
        growth = self._changes[1][self.years_done - 1]
        lengths = lengths_of(self._model, 0.5 if self._model.mid_year_weights else 0.0) * np.cbrt(growth)
        return mean_of(lengths, self._populations.caught(self._numbers))

    def _change(self, year: int) -> None:
        mortality, growth = (float(factors[year]) for factors in self._changes)
        if (mortality, growth) != self._changed:
            self._changed = mortality, growth
            self._populations.change(mortality, growth)


class AgeSpaceSimulator(GridSimulator[AgeSpaceModel]):
    """Runs an `AgeSpaceModel`."""

    def points(self) -> ReferencePoints:
        return start_of(self.model).points

    def begin(self, survey: Survey, streams: RandomStreams, copies: int, precision: type) -> Fisheries:
        model = self.model
        draws = draws_for(self.model, survey, streams)
        replicate = np.tile(np.arange(len(streams.replicates)), copies)
        biology = biology_of(model, precision, survey.after_catch)
        populations = Populations(model, biology, start_of(model).numbers, draws.catchability, replicate)
        return _Fisheries(model, populations, draws, copies)

    def msy_is_at_cap(self) -> bool:
        return self.points().harvest_rate_at_msy >= 0.99

    def warnings(self) -> tuple[str, ...]:
        model = self.model
        share = model.closed_map().mean()
        if model.closed is not None or model.closed_cells or not share:
            return super().warnings()
        default = (
            f"The operating model has no `closed`, so the middle {share:.0%} of the coast is a reserve, by default."
        )
        return (f"{default} For no reserve, give `closed = []`.", *super().warnings())

    def sizes(self) -> tuple[int, int]:
        return self.model.cell_count * (self.model.max_age + 2), self.model.cell_count

    def most_effort(self) -> float:
        return exhausting_effort(self.model)

    def has_lengths(self) -> bool:
        return True
