"""The two-patch model in the management loop: its past, its years and the record that an assessment can use."""

import functools
from typing import NamedTuple

import numpy as np

from policies.biology.production import FISHED, RESERVE, before_catch, depletion_at_msy, harvest_rate_at_msy
from policies.operating.simulator import (
    OperatingFisheries,
    RandomStreams,
    ReferencePoints,
    TwoAreaSimulator,
    stated_start,
)
from policies.operating.survey import Survey
from policies.operating.two_patch.model import TwoPatchModel
from sdp.core.errors import InputError
from sdp.core.types import Floats
from sdp.management.loop import Fisheries, Year
from sdp.management.observations import Record, YearlyData

_PROCESS, _IMPLEMENTATION, _COUNTS = range(3)
_LEAST_SEEN = 1e-6  # of K: an emptied area still gives an index that has a log


class _Past(NamedTuple):
    density: Floats  # [year, region], up to year 1
    catch: Floats  # [year]
    effort: float  # in its last year


def _fished(model: TwoPatchModel, density: Floats, effort: Floats, closed: bool) -> tuple[Floats, Floats]:
    """Next year's ``density[region, stock]`` under each stock's `effort`, and its catch."""
    size = float(model.reserve_size)
    parameters = np.outer([model.r, model.shape, model.migration], np.ones(density.shape[1]))
    grown = before_catch(density, parameters, size)
    rates = np.outer([1 / (1 - size), 0] if closed else [1, 1], effort)
    taken = np.minimum(np.minimum(rates, 1) * density, grown)
    return grown - taken, model.K * ((1 - size) * taken[FISHED] + size * taken[RESERVE])


def _effort_for(model: TwoPatchModel, catch: Floats | float, density: Floats, closed: bool) -> Floats:
    """The effort that takes `catch`, or all that there is. Until the reserve closes, the two densities are equal."""
    return np.minimum(catch / np.maximum(model.K * density[FISHED], 1e-200), 1 - model.reserve_size if closed else 1)


def _run_past(model: TwoPatchModel, peaks: Floats) -> tuple[Floats, Floats, Floats]:
    """Densities, catches and the last effort: of the past catches, or of effort that rises to each of `peaks`."""
    years = len(model.past_catch) if model.past_catch else model.past_years
    density = np.full((years + 1, 2, len(peaks)), float(model.past_depletion))
    catch = np.zeros((years, len(peaks)))
    for year in range(years):
        closed = model.reserve_size > 0 and year >= years - model.reserve_age
        if model.past_catch:
            effort = _effort_for(model, model.past_catch[year], density[year], closed)
        else:
            effort = peaks * min(1, year / max(0.75 * years - 1, 1))
        density[year + 1], catch[year] = _fished(model, density[year], effort, closed)
    return density, catch, effort


@functools.lru_cache(maxsize=256)
def _past_of(model: TwoPatchModel) -> _Past:
    peaks = np.zeros(1) if model.past_catch else np.array([_peak(model)])
    density, catch, effort = _run_past(model, peaks)
    short = np.flatnonzero(catch[:, 0] < np.multiply(model.past_catch or 0, 1 - 1e-9))
    if short.size:
        raise InputError(f"past_catch[{short[0] + 1}]", "is more than the stock can give. Raise K or r, or check it.")
    return _Past(density[..., 0], catch[:, 0], float(effort[0]))


def _peak(model: TwoPatchModel) -> float:
    """The effort that leads to the stated start."""
    key, share = stated_start(model)
    unit = float(depletion_at_msy(model.shape)) if key == "initial_biomass" else 1.0
    peaks = np.linspace(0, 1, 65)
    areas = np.array([1 - model.reserve_size, model.reserve_size])
    for _ in range(7):
        reached = areas @ _run_past(model, peaks)[0][-1] / unit
        if not reached.min() <= share <= reached[0] * (1 + 1e-9):
            problem = f"cannot be reached: {model.past_years} past years lead to between {reached.min():.4g} and"
            raise InputError(key, f"{problem} {reached[0]:.4g}. Change it, past_years or past_depletion.")
        after = max(int(np.argmax(reached <= share)), 1)
        peaks = np.linspace(peaks[after - 1], peaks[after], 65)
    return float(peaks[0])


class _Fisheries(OperatingFisheries):
    def __init__(self, model: TwoPatchModel, survey: Survey, streams: RandomStreams, copies: int) -> None:
        past = _past_of(model)
        years = streams.years
        count = copies * len(streams.replicates)
        self._model = model
        self._past = len(past.catch)
        implementation = streams.yearly_factors(_IMPLEMENTATION, model.implementation_sd)
        super().__init__(implementation, copies, past.effort)
        self._noise = np.tile(streams.factors(_PROCESS, model.process_sd, years, 1)[..., 0], copies)
        errors = streams.factors(_COUNTS, survey.sd, self._past + years, 2).transpose(2, 0, 1)
        self._seen = np.tile(errors.astype(float), copies)  # [region, year, fishery]; errors until the year comes
        self._seen[:, : self._past] *= model.K * np.maximum(past.density[:-1].T[..., None], _LEAST_SEEN)
        self._catch = np.zeros((self._past + years, count))
        self._catch[: self._past] = past.catch[:, None]
        self._density = past.density[-1, :, None].repeat(count, axis=1)

    def advance(self, year: int, setting: Floats | float, by_catch: bool) -> Year:
        model = self._model
        density = self._density
        size = self._model.reserve_size
        seen = self._seen[:, self._past + year]
        seen *= model.K * np.maximum(density, _LEAST_SEEN)
        effort = _effort_for(model, setting, density, True) if by_catch else np.full(density.shape[1], setting)
        self._density, catch = _fished(model, density, effort, True)
        self._density *= self._noise[year]
        self._catch[self._past + year] = catch
        biomass = model.K * ((1 - size) * density[FISHED] + size * density[RESERVE])
        rate = np.divide(catch, effort, out=model.K * density[FISHED], where=effort > 0)
        ratio = seen[FISHED] / seen[RESERVE] if size else np.full(len(catch), np.nan)
        index = (1 - size) * seen[FISHED] + size * seen[RESERVE]
        data = YearlyData(catch, effort=effort, ratio=ratio, index=index, record=self._record(year + 1))
        return Year(biomass, biomass, catch, effort, rate, data)

    def biomass(self) -> Floats:
        size = self._model.reserve_size
        return self._model.K * np.array([[1 - size], [size]]) * self._density

    def _record(self, year: int) -> Record:
        model = self._model
        years = self._past + year
        catch = self._catch[:years]
        outside, inside = self._seen[:, :years]
        for view in (catch, outside, inside):
            view.flags.writeable = False
        inside = inside if model.reserve_size else np.full_like(inside, np.nan)
        return Record(catch, outside, inside, float(model.reserve_size), self._past - model.reserve_age)


class TwoPatchSimulator(TwoAreaSimulator[TwoPatchModel]):
    """Runs a `TwoPatchModel`."""

    described = "a two-patch model"

    def points(self) -> ReferencePoints:
        model = self.model
        biomass = model.K * float(depletion_at_msy(model.shape))
        rate = float(harvest_rate_at_msy(model.r, model.shape))
        return ReferencePoints(float(model.K), biomass * rate, rate, biomass, rate, _past_of(model).effort)

    def begin(self, survey: Survey, streams: RandomStreams, copies: int, precision: type) -> Fisheries:
        return _Fisheries(self.model, survey, streams, copies)

    def sizes(self) -> tuple[int, int]:
        return 2, 4

    def most_effort(self) -> float:
        return 1.0

    def check_new_reserve(self) -> None:
        if self.model.reserve_age:
            raise InputError("search.reserve_size", "cannot be searched where a reserve already has a reserve_age.")

    def keeps_record(self) -> bool:
        return True
