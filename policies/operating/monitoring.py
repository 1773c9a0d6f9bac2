"""The layer between any operating model's fisheries and their manager: what is taken, and what is seen of it, and when.

With B the exploitable biomass, the surveys of year t are the model's own, times (1 + creep)^(t - 1) and
(B_t / B_1)^(hyperstability - 1). An assessment is the true stock times one lognormal error, and no model is fitted.
"""

import functools
import math
from collections import deque
from typing import Any

import numpy as np

from policies.operating.kinds import simulator_of
from policies.operating.reports import Assessed, Needs, Report
from policies.operating.scenario import Scenario
from policies.operating.simulator import OperatingFisheries, PointsByReplicate, RandomStreams, Status
from policies.operating.stock import AssessedStock, FishedStock, by_replicate, survey_sd
from policies.operating.survey import ratio_or_zero
from sdp.core.errors import InputError
from sdp.core.types import Floats
from sdp.management.loop import Fisheries, Year
from sdp.management.manager import Control
from sdp.management.observations import Record

_ASSESSMENT, _LENGTHS, _CATCHES = range(101, 104)  # the purposes of the random streams, clear of any model's own
_LENGTH_CV = 0.1  # among the fish of one age


def monitored(scenario: Scenario, needs: Needs, streams: RandomStreams, copies: int, precision: type) -> Fisheries:
    """So many `copies` of each replicate of `scenario`, as a manager with those `needs` meets them."""
    model = scenario.model
    survey = scenario.survey
    simulator = simulator_of(model)
    if needs.lengths and not simulator.has_lengths():
        problem = f"read the mean length in the catch, and {scenario.name!r} has no lengths."
        raise InputError("rules", f"{problem} Use a model with ages, and give a table at age a column `length`.")
    fisheries = simulator.begin(survey, streams, copies, precision)
    if needs.biomass and isinstance(fisheries, OperatingFisheries):
        sd = survey_sd(model, survey.sd, streams.replicates) if isinstance(model, AssessedStock) else survey.sd
        fisheries.survey_biomass(sd, survey, streams)
    unreported = by_replicate(model, "unreported", streams.replicates) if isinstance(model, FishedStock) else 0.0
    faithful = (survey.lag, survey.every, survey.hyperstability, survey.creep, survey.catch_sd) == (0, 1, 1, 0, 0)
    if faithful and not (needs.assessment or needs.lengths or np.any(unreported) or getattr(model, "past", None)):
        return fisheries
    return _Monitored(fisheries, scenario, needs, streams, copies, unreported)


def assessed(status: Status, points: PointsByReplicate, error: Floats | float = 1.0) -> Assessed:
    """An assessment that takes the stock to be `error` times what it is."""
    return Assessed(
        error * status.spawning,
        lambda effort: error * status.catch_at(effort),
        points.effort_at_msy,
        points.biomass_at_msy,
        points.unfished_biomass,
    )


@functools.lru_cache(maxsize=16)
def _errors(streams: RandomStreams, purpose: int, sd: float, correlation: float = 0.0) -> Floats:
    return streams.factors(purpose, sd, streams.years + 1, 1, correlation)[..., 0].astype(float)


class _Monitored(Fisheries):
    def __init__(
        self, fisheries: Any, scenario: Scenario, needs: Needs, streams: RandomStreams, copies: int, unreported: Any
    ) -> None:
        self._fisheries = fisheries
        self._survey = scenario.survey
        self._past = getattr(scenario.model, "past", None)
        self._needs = needs
        self._streams = streams
        self._copies = copies
        self._taken = np.tile(1 + unreported, copies) if np.ndim(unreported) else 1 + unreported
        self._year = 0
        self._first_biomass: Floats | None = None
        self._findings = deque[dict[str, Any]]([{}] * self._survey.lag, maxlen=self._survey.lag + 1)
        self._assessments: deque[Assessed] = deque(maxlen=self._survey.lag + 1)
        self._distortions: list[Floats] = []  # of the surveys, and
        self._catches: list[Floats] = []  # the reported catches, for a record
        if needs.lengths:
            fisheries.measure_lengths()
        if needs.assessment:
            points = simulator_of(scenario.model).points_by_replicate(streams.seed, streams.replicates)
            self._points = PointsByReplicate(*np.tile(points, copies))
            self._assess()

    def fish(self, amount: Floats, control: Control) -> Year:
        return self._reported(self._fisheries.fish(amount * self._taken if control == "catch" else amount, control))

    def fish_as_before(self) -> Year:
        return self._reported(self._fisheries.fish_as_before())

    def _reported(self, year: Year) -> Year:
        survey = self._survey
        data = year.data
        catch = data.catch / self._taken
        if survey.catch_sd:
            catch *= self._error(_CATCHES, survey.catch_sd)
        distortion = self._distortion(year.exploitable)
        found: dict[str, Floats | None] = {}  # the fields of the report that follows after the lag
        if self._year % survey.every == 0:
            surveys = {"index": data.index, "survey": data.survey, "inside": data.inside}
            found = {key: one * distortion for key, one in surveys.items() if one is not None}
            found["ratio"] = data.ratio
        if self._needs.lengths:
            lengths = self._fisheries.mean_length(functools.partial(mean_length, survey.first_capture))
            found["mean_length"] = lengths * self._error(_LENGTHS, survey.length_sd)
        self._findings.append(found)
        record = self._record(data.record, catch, distortion) if data.record and self._needs.record else None
        self._year += 1
        if self._needs.assessment:
            self._assess()
        report = Report(
            catch,
            effort=data.effort,
            record=record,
            lag=survey.lag,
            assessment=self._assessments[0] if self._assessments else None,
            past=self._past,
            **self._findings[0],
        )
        return year._replace(data=report)

    def _error(self, purpose: int, sd: float, correlation: float = 0.0) -> Floats:
        return np.tile(_errors(self._streams, purpose, sd, correlation)[self._year], self._copies)

    def _distortion(self, biomass: Floats) -> Floats | float:
        """This year's factor on the surveys."""
        survey = self._survey
        creep = (1 + survey.creep) ** self._year
        if survey.hyperstability == 1:
            return creep
        if self._first_biomass is None:
            self._first_biomass = biomass
        return creep * np.maximum(ratio_or_zero(biomass, self._first_biomass), 1e-12) ** (survey.hyperstability - 1)

    def _assess(self) -> None:
        """Assess the stock at the start of the coming year."""
        survey = self._survey
        error = self._error(_ASSESSMENT, survey.assessment_sd, survey.assessment_autocorrelation)
        self._assessments.append(assessed(self._fisheries.status(), self._points, (1 + survey.assessment_bias) * error))

    def _record(self, true: Record, catch: Floats, distortion: Floats | float) -> Record:
        """The model's record, with the simulated years as they were reported."""
        surveyed = self._year % self._survey.every == 0
        self._catches.append(catch)
        self._distortions.append(np.broadcast_to(distortion if surveyed else np.nan, catch.shape))
        before = len(true.catch) - len(self._catches)
        factors = np.vstack([np.ones((before, len(catch))), self._distortions])
        factors[max(len(factors) - self._survey.lag, before) :] = np.nan
        catches = np.vstack([true.catch[:before], self._catches])
        return true._replace(catch=catches, outside=true.outside * factors, inside=true.inside * factors)


def mean_length(first_capture: float, lengths: Floats, caught: Floats) -> Floats:
    """The mean length of the fish in ``caught[age, fishery]`` that are longer than `first_capture`.

    Each age's lengths are normal about its mean in `lengths`. With no such fish, it is `first_capture`.
    """
    sds = np.maximum(_LENGTH_CV * lengths, 1e-100)
    scores = np.clip((first_capture - lengths) / sds, -40, 40)
    above = np.array([math.erfc(score / math.sqrt(2)) / 2 for score in scores])
    summed = lengths * above + sds * np.exp(-(scores**2) / 2) / math.sqrt(2 * math.pi)
    total, number = np.einsum("ka,af->kf", np.array([summed, above], dtype=caught.dtype), caught).astype(float)
    return np.maximum(ratio_or_zero(total, number), first_capture)
