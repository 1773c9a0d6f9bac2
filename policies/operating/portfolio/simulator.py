"""The portfolio models in the management loop."""

import functools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from policies.biology.per_recruit import lengths_of, numbers_per_recruit, spawning_per_recruit, survivorship
from policies.operating import simulator
from policies.operating.changes import factors_of
from policies.operating.portfolio.calibration import (
    MOST_FISHING,
    fishing_for,
    meets_targets,
    steady,
    stock_of,
    unreserved,
)
from policies.operating.portfolio.kernel import CATCH, RECRUITS, SPAWNING, VIABLE, run
from policies.operating.portfolio.model import PortfolioModel
from policies.operating.portfolio.stock import in_lanes
from policies.operating.simulator import OperatingFisheries, RandomStreams, ReferencePoints, Status, TwoAreaSimulator
from policies.operating.survey import Survey, ratio_or_zero
from sdp.core.errors import InputError
from sdp.core.types import Floats
from sdp.management.loop import Fisheries, Year
from sdp.management.observations import YearlyData

ENVIRONMENT, _IMPLEMENTATION, _COUNTS = range(3)


def normals_for(model: PortfolioModel, streams: RandomStreams) -> Floats:
    """The environment's ``normals[stream, year, replicate]``."""
    return streams.normals(ENVIRONMENT, model.draws_a_year, streams.years).swapaxes(1, 2).astype(float, order="C")


@functools.lru_cache(maxsize=64)
def at_msy(model: PortfolioModel) -> ReferencePoints:
    """The means under the steady fishing with the most catch, for a model with no reserve."""
    from scipy.optimize import minimize_scalar

    stock = stock_of(model)
    rates = np.geomspace(0.02 * model.natural_mortality, MOST_FISHING, 25)
    best = int(np.argmax([steady(stock, rate)[CATCH].mean() for rate in rates]))
    ends = rates[max(best - 1, 0)], rates[min(best + 1, len(rates) - 1)]
    peak = minimize_scalar(lambda rate: -steady(stock, rate)[CATCH].mean(), bounds=ends, options={"xatol": 1e-6})
    rate = float(peak.x)
    means = steady(stock, rate).mean(axis=(1, 2)).tolist()
    unfished = model.recruits * spawning_per_recruit(model)
    if means[CATCH] < 1e-6 * spawning_per_recruit(model):
        raise InputError(
            "keep_mean", "is false, and the stock then dies out with no fishing. Set it, or lower the noise."
        )
    exploitable = (model.weight_at_age() * model.selectivity_at_age())[1:] @ numbers_per_recruit(model, rate)
    harvest = means[CATCH] / (means[RECRUITS] * float(exploitable))
    return ReferencePoints(unfished, model.recruits * means[CATCH], rate, unfished * means[SPAWNING], harvest, rate)


@functools.lru_cache(maxsize=256)
def _start(model: PortfolioModel, key: str, share: float) -> tuple[ReferencePoints, Floats]:
    """The reference points, and the ``numbers[age]`` that steady fishing leaves for year 1."""
    points = at_msy(model)
    stock = stock_of(model)
    unit = points.biomass_at_msy / points.unfished_biomass if key == "initial_biomass" else 1.0
    most = max(float(steady(stock, 0.0)[SPAWNING].mean()), 1.0)
    rate = fishing_for(stock, share * unit) if share * unit < 1 else None
    if rate is None and not 0.5 < share * unit <= most * (1 + 1e-9):
        raise InputError(key, f"cannot be reached by steady fishing. With none at all it is {most / unit:.4g}.")
    alive = numbers_per_recruit(model, rate or 0.0)
    return replace(points, initial_effort=rate or 0.0), share * unit / (stock.biology.eggs @ alive) * alive


def _start_of(model: PortfolioModel) -> tuple[ReferencePoints, Floats]:
    return _start(unreserved(model), *simulator.stated_start(model))


class _Fisheries(OperatingFisheries):
    def __init__(self, model: PortfolioModel, survey: Survey, streams: RandomStreams, copies: int) -> None:
        self._stock = stock_of(model)
        self._copies = copies
        count = copies * len(streams.replicates)
        implementation = streams.yearly_factors(_IMPLEMENTATION, model.implementation_sd)
        super().__init__(implementation, copies, _start_of(model)[0].initial_effort)
        self._normals = normals_for(model, streams)
        self._errors = streams.factors(_COUNTS, survey.sd, streams.years, 2, survey.autocorrelation)
        self._recruitment = factors_of(model.changes, "recruitment", streams.years)
        self._fished: Floats | None = None  # the numbers that last year's fleet met, if lengths are measured
        self._rates = np.zeros(count)
        start = self._stock.by_area(np.zeros(count))
        start[2] = _start_of(model)[1][:, None]
        self._state = in_lanes(start)[None]
        self._numbers = self._state[0, 2, ..., :count]

    def advance(self, year: int, setting: Floats | float, by_catch: bool) -> Year:
        stock = self._stock
        model = self._stock.model
        numbers = self._numbers
        areas = self._stock.biology.areas
        rates = np.minimum(self._rates_for(setting) if by_catch else np.full_like(self._rates, setting), MOST_FISHING)
        if model.max_f is not None:
            rates = np.minimum(rates, model.max_f)
        if self._fished is not None:
            self._fished = numbers[0].copy()
        if (rates != self._rates).any():
            self._rates = rates
            self._state[0, :2, 0, :, : len(rates)] = survivorship(model, rates)[:2]
        selected = model.selectivity_at_age()[1:]
        seen = np.einsum("a,ral", selected, numbers).T * np.tile(self._errors[year].T[: len(areas)], self._copies)
        exploitable = model.recruits * np.einsum("a,ral", selected * stock.biology.weight, numbers).T
        deviations = np.tile(model.recruitment_deviations(stock.noise, self._normals[:, year : year + 1]), self._copies)
        totals = np.empty((1, VIABLE, 1, self._state.shape[-1]))
        run(stock.biology, self._state, in_lanes(deviations), totals)
        if self._recruitment[year + 1] != 1:
            numbers[:, 0] *= self._recruitment[year + 1]
            totals[0, RECRUITS] *= self._recruitment[year + 1]
        spawning, _, catch, recruits = model.recruits * totals[0, :, 0, : len(rates)]
        first = areas[0] * exploitable[0] * -np.expm1(-model.natural_mortality) / model.natural_mortality
        ratio = ratio_or_zero(seen[0], seen[-1]) if model.reserve_size else np.full(len(rates), np.nan)
        rate = np.divide(catch, rates, out=first, where=rates > 0)
        data = YearlyData(catch, effort=rates, ratio=ratio, index=areas @ seen)
        return Year(spawning * spawning_per_recruit(model), areas @ exploitable, catch, rates, rate, data, recruits)

    def biomass(self) -> Floats:
        model = self._stock.model
        biology = self._stock.biology
        weights = model.selectivity_at_age()[1:] * biology.weight
        by_area = model.recruits * biology.areas[:, None] * np.einsum("a,ral->rl", weights, self._numbers)
        return np.array([by_area[0], by_area[1:].sum(axis=0)])

    def status(self) -> Status:
        model = self._stock.model
        numbers = model.recruits * np.einsum("r,ral->al", self._stock.biology.areas, self._numbers)
        return Status(
            model.spawning_at_age()[1:] @ numbers,
            lambda rates: np.sum(numbers * survivorship(model, rates).taken, axis=0),
        )

    def measure_lengths(self) -> None:
        self._fished = self._numbers[0].copy()

    def mean_length(self, mean_of: Callable[[Floats, Floats], Floats]) -> Floats:
        assert self._fished is not None
        model = self._stock.model
        selected = model.selectivity_at_age()[1:, None]
        total = model.natural_mortality + selected * self._rates
        return mean_of(lengths_of(model)[1:], self._fished * selected * -np.expm1(-total) / total)

    def _rates_for(self, catch: Floats | float) -> Floats:
        """The fishing mortality that takes `catch`. That is concave in it, so Newton's steps never overshoot."""
        model = self._stock.model
        rates = np.zeros(len(self._rates))
        selected = model.selectivity_at_age()[1:, None]
        mortality = model.natural_mortality
        biology = self._stock.biology
        open_to = model.recruits * biology.areas[0] * biology.weight[:, None] * selected * self._numbers[0]
        for _ in range(100):
            total = mortality + selected * rates
            mean = -np.expm1(-total) / total
            short = catch - rates * (open_to * mean).sum(axis=0)
            if ((short <= 1e-9 * catch) | (rates == MOST_FISHING)).all():
                break
            slope = (open_to * (mean + selected * rates * (np.exp(-total) - mean) / total)).sum(axis=0)
            rates = np.minimum(rates + short / np.maximum(slope, 1e-150), MOST_FISHING)
        return rates


class PortfolioSimulator(TwoAreaSimulator[PortfolioModel]):
    """Runs a `SpawningSiteModel` or an `OffspringSizeModel`."""

    described = "a portfolio model"
    counts_recruits = True

    def points(self) -> ReferencePoints:
        return _start_of(self.model)[0]

    def converged(self) -> bool:
        return meets_targets(self.model)

    def begin(self, survey: Survey, streams: RandomStreams, copies: int, precision: type) -> Fisheries:
        return _Fisheries(self.model, survey, streams, copies)

    def sizes(self) -> tuple[int, int]:
        return 80 * self.model.max_age, self.model.draws_a_year + 3

    def has_lengths(self) -> bool:
        return True

    def most_effort(self) -> float:
        return MOST_FISHING
