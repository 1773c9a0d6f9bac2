"""A stock at age in the management loop, with its random draws."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from policies.operating.at_age import kernel as compiled
from policies.operating.at_age.equilibrium import start_of
from policies.operating.at_age.layout import layout_of
from policies.operating.at_age.model import MOST_F, AtAgeModel
from policies.operating.changes import factors_of
from policies.operating.simulator import (
    DrawnSimulator,
    GridSimulator,
    OperatingFisheries,
    PointsByReplicate,
    RandomStreams,
    Status,
)
from policies.operating.stock import by_replicate, draw_of, members_of, survey_sd
from policies.operating.survey import Survey, check_two_counts, ratio_or_zero
from sdp.core.errors import InputError
from sdp.core.lanes import LANES, Slab, aligned
from sdp.core.types import Floats, ShortFloats
from sdp.management.loop import Year
from sdp.management.observations import YearlyData

_LOCAL, _GLOBAL, _IMPLEMENTATION, _COUNTS = range(4)
_OF_THE_GRID = ("larval_", "adult_", "alongshore_", "offshore_", "settlement_")


class Noise(NamedTuple):
    """The random draws of some replicates."""

    recruitment: ShortFloats  # [year, one or each cell, replicate]
    implementation: Floats  # [year, replicate]
    counts: Floats  # [year, area, replicate]: the index of a unit of biomass


@functools.lru_cache(maxsize=8)
def noise_for(model: AtAgeModel, survey: Survey, streams: RandomStreams) -> Noise:
    """What `streams` mean for this model and survey."""
    years = streams.years
    own = functools.partial(by_replicate, model, replicates=streams.replicates)
    correlation = own("recruitment_autocorrelation")
    recruitment = streams.factors(_GLOBAL, own("global_recruitment_sd"), years, 1, correlation)
    if np.any(own("local_recruitment_sd")):
        local = streams.factors(_LOCAL, own("local_recruitment_sd"), years, model.cell_count, correlation)
        recruitment = recruitment * local
    recruitment = recruitment * factors_of(model.changes, "recruitment", years)[1:, None, None].astype(np.float32)
    start = start_of(model)
    surveyed = np.sum(start.schedules.surveyed * start.numbers, axis=0)
    scales = np.array([one.index_scale(biomass) for one, biomass in zip(members_of(model), surveyed, strict=True)])
    sd = survey_sd(model, survey.sd, streams.replicates)
    errors = streams.factors(_COUNTS, sd, years, 2, survey.autocorrelation).swapaxes(1, 2)
    return Noise(
        np.ascontiguousarray(recruitment.swapaxes(1, 2)),
        streams.yearly_factors(_IMPLEMENTATION, own("implementation_sd")),
        np.ascontiguousarray(errors * scales[draw_of(model, streams.replicates)]),
    )


class _Fisheries(OperatingFisheries):
    def __init__(self, model: AtAgeModel, survey: Survey, streams: RandomStreams, copies: int, precision: type) -> None:
        self._model = model
        self._noise = noise_for(model, survey, streams)
        self._layout = layout_of(model, streams.replicates, copies, precision)
        self._stock = self._layout.stock()
        self._draw = np.tile(draw_of(model, streams.replicates), copies)
        self._count = len(self._draw)
        points = start_of(model).points
        super().__init__(self._noise.implementation, copies, points.initial_effort[self._draw])
        self._unfished = points.unfished_biomass[self._draw]
        self._mortality = factors_of(model.changes, "mortality", streams.years)
        self._growth = factors_of(model.changes, "growth", streams.years)
        self._reserve = float(model.closed_map().mean())
        padded = len(self._layout.replicate)
        self._precision = precision
        self._rows = compiled.Rows(
            setting=aligned(0.0, precision, (padded,)),
            deviations=aligned(1.0, precision, (self._noise.recruitment.shape[1], padded)),
            totals=aligned(0.0, precision, (compiled.TOTALS, padded)),
            caught=aligned(0.0, precision, (0, padded)),
        )

    def advance(self, year: int, setting: Floats | float, by_catch: bool) -> Year:
        growth = self._growth[year]
        today = compiled.Today(
            year=year,
            mortality=self._mortality[year],
            growth=growth,
            unit=self._unfished if growth == 1 else growth * self._unfished,
            setting=np.ascontiguousarray(setting, dtype=float),
            by_catch=by_catch,
            recruitment=self._noise.recruitment[year],
            counts=self._noise.counts[year, : 2 if self._reserve else 1],
        )
        self._rows.caught.fill(0)
        found = np.empty((compiled.TOTALS, self._count))
        compiled.year(self._layout.biology, self._layout.space, self._stock, today, self._rows, found)
        spawning, exploitable, effort, rate, catch, index, inside = found
        ratio = None
        if self._reserve:
            ratio = ratio_or_zero(index * (self._reserve / (1 - self._reserve)), inside)
            index += inside
        data = YearlyData(catch, effort=effort, ratio=ratio, index=index)
        return Year(spawning, exploitable, catch, effort, rate, data)

    def biomass(self) -> Floats:
        is_open = self._layout.space.open
        fullest = start_of(self._model).schedules.selectivity.max(axis=0)[self._draw]
        return np.array([is_open, 1 - is_open]) @ self._weighed(compiled.SELECTED) / fullest

    def status(self) -> Status:
        blocks, ages, _ = self._stock.numbers.shape
        precision = self._precision
        numbers = self._stock.numbers.reshape(blocks, ages, -1, LANES)
        pooled = numbers.sum(axis=2) if self._model.cell_count > 1 else numbers[:, :, 0].copy()
        mortality = self._mortality[self.years_done]
        unit = self._growth[self.years_done] * self._unfished

        def catch_at(effort: Floats) -> Floats:
            efforts, catch = np.zeros((2, blocks * LANES), dtype=precision)
            efforts[: self._count] = effort
            compiled.catch_at(self._layout.biology, pooled, mortality, np.ones(LANES, precision), efforts, catch)
            return unit * catch[: self._count]

        return Status(self._weighed(compiled.SPAWNING).sum(axis=0), catch_at)

    def measure_lengths(self) -> None:
        shape = len(self._model.at_age.ages), len(self._rows.setting)
        self._rows = self._rows._replace(caught=aligned(0.0, self._precision, shape))

    def mean_length(self, mean_of: Callable[[Floats, Floats], Floats]) -> Floats:
        lengths = np.array(self._model.at_age.length) * np.cbrt(self._growth[self.years_done - 1])
        return mean_of(lengths, self._rows.caught[:, : self._count])

    def _weighed(self, column: int) -> Floats:
        """The coming year's ``biomass[cell, fishery]``, by the weights in that `column`."""
        biomass: Slab = np.empty((self._model.cell_count, len(self._rows.setting)), dtype=self._precision)
        compiled.weigh(self._layout.biology.by_age, self._stock.numbers, column, biomass)
        weighed: Floats = self._growth[self.years_done] * self._unfished * biomass[:, : self._count]
        return weighed


class AtAgeSimulator(DrawnSimulator[AtAgeModel], GridSimulator[AtAgeModel]):
    """Runs an `AtAgeModel`."""

    def can_draw(self, name: str) -> bool:
        return not name.startswith((*_OF_THE_GRID, "length_"))

    def points_by_draw(self) -> PointsByReplicate:
        return start_of(self.model).points

    def begin(self, survey: Survey, streams: RandomStreams, copies: int, precision: type) -> OperatingFisheries:
        return _Fisheries(self.model, survey, streams, copies, precision)

    def sizes(self) -> tuple[int, int]:
        model = self.model
        draws = model.cell_count if model.local_recruitment_sd else 1
        return model.cell_count * (len(model.at_age.ages) + 2), draws + 3

    def most_effort(self) -> float:
        return MOST_F

    def check(self, survey: Survey) -> None:
        check_two_counts(survey, "a stock at age")

    def check_new_reserve(self) -> None:
        if self.model.cells[0] == 1:
            raise InputError("search.reserve_size", "needs cells to close. Give the operating model cells = [10, 1].")

    def has_lengths(self) -> bool:
        return self.model.at_age.length is not None

    def warnings(self) -> tuple[str, ...]:
        model = self.model
        start = start_of(model)
        found = list(super().warnings())
        if np.median(start.schedules.spawners(start.schedules.steady(1.01 * start.points.effort_at_msy))) == 0:
            found.append(
                "F_MSY is at the edge of collapse, at the bend of the hockey stick: 1% more would empty the stock in "
                "the end. Do not take it, or B_MSY, for a safe target."
            )
        depletion = np.median(start.schedules.spawners(start.numbers) / start.points.unfished_biomass)
        if not 0.002 < depletion < 3:
            found.append(
                f"The spawning biomass in year 1 is {depletion:.3g} times the unfished one. Check that the table's "
                "numbers and unfished_recruits are in the same unit."
            )
        effort = np.median(start.points.initial_effort)
        if model.past and model.past.recorded("catch")[-1] > 0 and not 0.002 < effort < 0.99 * MOST_F:
            found.append(
                f"The past's last catch would take an F of {effort:.3g} in year 1. Check that it is in the unit of "
                "the table's numbers times its weights."
            )
        return tuple(found)
