"""The two-patch model in the management loop: its past, its years and the record that an assessment can use."""

import functools
import math
from typing import NamedTuple

import numpy as np

from policies.biology.production import FISHED, RESERVE, depletion_at_msy, harvest_rate_at_msy
from policies.operating.changes import factors_of
from policies.operating.simulator import (
    DrawnSimulator,
    Each,
    OperatingFisheries,
    PointsByReplicate,
    RandomStreams,
    TwoAreaSimulator,
)
from policies.operating.stock import by_replicate, draw_of, each_draw, members_of, survey_sd
from policies.operating.survey import Survey
from policies.operating.two_patch.dynamics import Stocks, effort_for, fished, history_of
from policies.operating.two_patch.model import TwoPatchModel
from sdp.core.errors import InputError
from sdp.core.types import Floats
from sdp.management.loop import Fisheries, Year
from sdp.management.observations import Record, YearlyData

_PROCESS, _IMPLEMENTATION, _COUNTS = range(3)
_LEAST_SEEN = 1e-6  # of K: an emptied area still gives an index that has a log


class _Start(NamedTuple):
    """Of each draw, which is the last axis."""

    density: Floats  # [year, region, draw], up to year 1
    catch: Floats  # [year, draw]
    index_scale: Floats
    points: PointsByReplicate


@functools.lru_cache(maxsize=256)
def _start_of(model: TwoPatchModel) -> _Start:
    members = members_of(model)
    histories = each_draw(history_of, members) if model.draws else [history_of(model)]
    density, catch, effort = (np.stack(part, axis=-1) for part in zip(*histories, strict=True))
    (r, shape, _), capacity, size, _ = Stocks.of(model, range(len(members)))
    biomass = capacity * depletion_at_msy(shape)
    rate = harvest_rate_at_msy(r, shape)
    today = capacity * (np.array([1 - size, size]) @ density[-1])
    scales = np.array([one.index_scale(own) for one, own in zip(members, today, strict=True)])
    return _Start(density, catch, scales, PointsByReplicate(capacity, biomass * rate, rate, biomass, rate, effort))


class _Fisheries(OperatingFisheries):
    def __init__(self, model: TwoPatchModel, survey: Survey, streams: RandomStreams, copies: int) -> None:
        start = _start_of(model)
        years = streams.years
        replicates = streams.replicates
        draw = np.tile(draw_of(model, replicates), copies)
        self._model = model
        self._stocks = Stocks.of(model, replicates, copies)
        self._rates = self._stocks.parameters[0].copy()
        self._growth = factors_of(model.changes, "growth", years)
        self._scale = start.index_scale[draw]
        self._past = len(model.past.catch) if model.past else len(start.catch)
        implementation = streams.yearly_factors(_IMPLEMENTATION, by_replicate(model, "implementation_sd", replicates))
        super().__init__(implementation, copies, start.points.initial_effort[draw])

        def factors(purpose: int, sd: Each, length: int, width: int, correlation: float = 0.0) -> Floats:
            drawn = streams.factors(purpose, sd, length, width, correlation).transpose(2, 0, 1).astype(float)
            return np.tile(drawn * np.exp(np.square(sd) / 2) if model.dynamics == "state_space" else drawn, copies)

        (self._noise,) = factors(_PROCESS, by_replicate(model, "process_sd", replicates), years, 1)
        sd = survey_sd(model, survey.sd, replicates)
        # [region, year, fishery]: errors until the year comes
        self._seen = factors(_COUNTS, sd, self._past + years, 2, survey.autocorrelation)
        self._catch = np.zeros((self._past + years, len(draw)))
        if model.past:
            self._seen[:, : self._past] = model.past.series("index")[:, None] / self._scale
            self._catch[: self._past] = model.past.series("catch")[:, None]
        else:
            density = np.maximum(start.density[:-1].swapaxes(0, 1)[..., draw], _LEAST_SEEN)
            self._seen[:, : self._past] *= self._stocks.K * density
            self._catch[: self._past] = start.catch[:, draw]
        self._density = np.ascontiguousarray(start.density[-1][:, draw])

    def advance(self, year: int, setting: Floats | float, by_catch: bool) -> Year:
        stocks = self._stocks
        density = self._density
        size = stocks.size
        if self._model.changes:
            stocks.parameters[0] = self._growth[year] * self._rates
        seen = self._seen[:, self._past + year]
        seen *= stocks.K * np.maximum(density, _LEAST_SEEN)
        effort = effort_for(stocks, setting, density, True) if by_catch else np.full(density.shape[1], setting)
        if self._model.max_f is not None:
            effort = np.minimum(effort, -math.expm1(-self._model.max_f) * (1 - size))
        self._density, catch = fished(stocks, density, effort, True)
        self._density *= self._noise[year]
        self._catch[self._past + year] = catch
        biomass = stocks.K * ((1 - size) * density[FISHED] + size * density[RESERVE])
        rate = np.divide(catch, effort, out=stocks.K * density[FISHED], where=effort > 0)
        ratio = seen[FISHED] / seen[RESERVE] if size else np.full(len(catch), np.nan)
        index = self._scale * ((1 - size) * seen[FISHED] + size * seen[RESERVE])
        data = YearlyData(catch, effort=effort, ratio=ratio, index=index, record=self._record(year + 1))
        return Year(biomass, biomass, catch, effort, rate, data)

    def biomass(self) -> Floats:
        size = self._stocks.size
        return self._stocks.K * np.array([[1 - size], [size]]) * self._density

    def _record(self, year: int) -> Record:
        model = self._model
        years = self._past + year
        catch = self._catch[:years]
        outside, inside = self._seen[:, :years]
        for view in (catch, outside, inside):
            view.flags.writeable = False
        inside = inside if model.reserve_size else np.full_like(inside, np.nan)
        return Record(catch, outside, inside, float(model.reserve_size), self._past - model.reserve_age)


class TwoPatchSimulator(DrawnSimulator[TwoPatchModel], TwoAreaSimulator[TwoPatchModel]):
    """Runs a `TwoPatchModel`."""

    described = "a two-patch model"

    def points_by_draw(self) -> PointsByReplicate:
        return _start_of(self.model).points

    def can_draw(self, name: str) -> bool:
        return name not in ("reserve_size", "max_f")

    def begin(self, survey: Survey, streams: RandomStreams, copies: int, precision: type) -> Fisheries:
        return _Fisheries(self.model, survey, streams, copies)

    def check_new_reserve(self) -> None:
        if self.model.reserve_age:
            raise InputError("search.reserve_size", "cannot be searched where a reserve already has a reserve_age.")

    def keeps_record(self) -> bool:
        past = self.model.past
        return past is None or None not in past.catch
