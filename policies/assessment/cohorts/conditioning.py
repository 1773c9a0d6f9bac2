"""The assessed stock as an operating model, with one survey that carries on as an index of biomass."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from policies.assessment.cohorts.advice.forecast import Forecast, reported_catch
from policies.assessment.cohorts.advice.outlook import Outlook
from policies.assessment.cohorts.advice.reference import Recruitment
from policies.assessment.cohorts.checks import SourceFit
from policies.assessment.cohorts.fit import Fit
from policies.assessment.cohorts.futures import Futures, unfished
from policies.operating.at_age.model import AtAgeModel
from policies.operating.at_age.table import AtAge
from policies.operating.draws import Draws
from policies.operating.past import Past
from policies.operating.stock import from_fit
from policies.operating.survey import Survey
from sdp.core.types import Floats

_STEEPNESS = (0.21, 20.0)


class BiomassIndex(NamedTuple):
    """One survey as an index of biomass."""

    name: str
    values: dict[int, float]  # by year
    selectivity: Floats
    catchability: float
    sd: float


class Conditioned(NamedTuple):
    """An operating `model`, with the `futures` and the `index` that it is made of."""

    model: AtAgeModel
    futures: Futures
    index: BiomassIndex  # type: ignore[assignment]

    def harvest_rate(self, fbar: float) -> float:
        """The catch over the index, in the equilibrium at that mean F."""
        outlook = self.futures.outlook
        numbers = outlook.per_recruit(fbar)
        surveyed = self.index.catchability * numbers * outlook.stock_weight @ self.index.selectivity
        return float(outlook.caught(numbers, fbar).sum() / surveyed)


def conditioned(
    fit: Fit, futures: Futures, surveys: Sequence[SourceFit], ahead: Forecast, warnings: Iterable[str]
) -> Conditioned:
    """Each replicate has its own draw of the numbers and of the curve of recruitment.

    Later assessments err as the forecast's biomass does, with a log SD of at least 0.2.
    """
    data = fit.equations.data
    outlook = futures.outlook
    index = _best_index(fit, surveys, outlook)
    columns: dict[str, Any] = {
        "natural_mortality": outlook.natural_mortality,
        "weight": outlook.stock_weight,
        "maturity": outlook.maturity,
        "selectivity": outlook.selectivity,
        "catch_weight": outlook.catch_weight,
        "numbers": np.median(futures.numbers, axis=0),
        "survey_selectivity": index.selectivity,
    }
    curves = [_curve_keys(outlook, one) for one in futures.curves]
    drawn = {key: [one[key] for one in curves] for key in curves[0]}
    drawn |= {f"numbers_{age}": own.tolist() for age, own in zip(data.ages, futures.numbers.T, strict=True)}
    model = AtAgeModel(
        at_age=AtAge(first_age=data.first_age, **columns),
        draws=Draws(drawn),
        past=_past(fit, futures.year, index),
        recruitment="hockey_stick",
        initial_effort=round(futures.effort, 4),
        catchability=index.catchability,
        unit=data.unit,
        **_curve_keys(outlook, futures.curve),
    )
    error = float(np.log((ahead.ssb.upper or 1) / ahead.ssb.value) / 1.96)
    survey = Survey(sd=round(index.sd, 2), assessment_sd=round(max(error, 0.2), 2), assessment_autocorrelation=0.5)
    if not fit.equations.model.plus_group:
        warnings = (*warnings, "The last age is simulated as a plus group, which it was not in the assessment.")
    return Conditioned(from_fit(model, warnings, survey=survey), futures, index)


def _best_index(fit: Fit, surveys: Sequence[SourceFit], outlook: Outlook) -> BiomassIndex:
    """Of the surveys that still run, or else of all, the one that sees most of the stock's weight."""
    biomass = fit.numbers[-1] * outlook.stock_weight

    def merit(index: BiomassIndex) -> tuple[bool, float, float]:
        recent = max(index.values, default=0) >= fit.equations.data.last_catch_year - 1
        return recent, round(biomass @ (index.selectivity > 0) / biomass.sum(), 1), -index.sd

    return max((_as_biomass(fit, one, outlook) for one in surveys), key=merit)


def _as_biomass(fit: Fit, source: SourceFit, outlook: Outlook) -> BiomassIndex:
    data = fit.equations.data
    rows = source.years - data.first_year
    weights = np.ones(len(rows))
    if source.ages is None:
        kind = next(one.kind for one in data.surveys if one.name == source.name)
        seen = outlook.maturity if kind == "spawning_biomass" else np.ones(len(data.ages))
        caught = seen * source.expected[-1] / (fit.numbers[rows[-1]] * data.stock_weight[rows[-1]] @ seen)
    else:
        columns = source.ages - data.first_age
        weights = np.maximum(data.stock_weight[rows, columns], 1e-12)
        caught = np.zeros(len(data.ages))
        caught[columns] = source.expected / fit.numbers[rows, columns]  # each age keeps its last year's
    observed, expected = (np.bincount(rows, weights * one) for one in (source.observed, source.expected))
    possible = expected.copy()
    if source.ages is not None:  # a year that lacks an age of any weight would look like a fall in the stock
        possible = (fit.numbers * data.stock_weight @ caught)[: len(expected)]
    years = np.flatnonzero(expected > 0.8 * possible)
    sd = float(np.sqrt(np.mean(np.log(observed[expected > 0] / expected[expected > 0]) ** 2)))
    values = dict(zip(data.years[years].tolist(), observed[years].tolist(), strict=True))
    return BiomassIndex(source.name, values, caught / caught.max(), float(caught.max()), float(np.clip(sd, 0.1, 1)))


def _curve_keys(outlook: Outlook, curve: Recruitment) -> dict[str, Any]:
    recruits, biomass = unfished(outlook, curve)
    return {
        "steepness": float(np.clip(0.2 * biomass / curve.breakpoint, *_STEEPNESS)),
        "unfished_recruits": recruits,
        "global_recruitment_sd": curve.sd,
        "recruitment_autocorrelation": curve.correlation,
    }


def _past(fit: Fit, until: int, index: BiomassIndex) -> Past:
    """The reported catches before the year `until`, with the model's where there is none."""
    years = range(fit.equations.data.first_year, until)
    reported = reported_catch(fit)
    catch = np.where(np.isnan(reported), fit.series["catch"][0], reported)[: len(years)]
    return Past(catch.tolist(), [*map(index.values.get, years)], last_year=years[-1])
