"""`assess_cohorts`: a state-space fit to catches and surveys at age, with its checks and its catch advice."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from policies.assessment.catch_at_age.fit import one_blas_thread
from policies.assessment.cohorts import checks, refits
from policies.assessment.cohorts.advice.forecast import Forecast, forecast, reported_catch
from policies.assessment.cohorts.advice.outlook import outlook_of
from policies.assessment.cohorts.advice.reference import CohortReferencePoints, Recruitment, reference_points
from policies.assessment.cohorts.checks import SourceFit
from policies.assessment.cohorts.conditioning import Conditioned, conditioned
from policies.assessment.cohorts.data import CohortData
from policies.assessment.cohorts.fit import Fit
from policies.assessment.cohorts.futures import futures_of
from policies.assessment.cohorts.model import CohortModel
from policies.assessment.cohorts.plus_group import Choice, chosen_fit
from policies.assessment.cohorts.refits import Refit
from policies.assessment.fitting.estimates import Estimate, Finding
from policies.assessment.fitting.intervals import Z, lognormal_interval
from policies.operating.at_age.model import AtAgeModel
from sdp.core.errors import InputError, check_choice, check_count
from sdp.core.lazy import pandas
from sdp.core.results import Result
from sdp.core.types import Floats, Progress, silent


@dataclass(frozen=True, kw_only=True, eq=False)
class CohortAssessment(Result):
    """A state-space model fitted to a stock's record at age. Spawning biomass is of both sexes, at spawning time.

    Attributes:
        data: The data.
        model: The model, with the defaults that were taken.
        converged: Whether the search came to rest at a minimum. If not, there are no intervals, checks or advice.
        supported: Whether it did, and the data also determine the size of the stock.
        year: The last year with a catch or a survey.
        ssb: The spawning biomass in that year, with its 95% interval.
        fbar: The mean F in the last year of catch.
        advised_catch: The catch of the forecast's first option. It is None unless `supported`, as are the next two.
        reference_points: `fmsy`, `f01`, `fspr`, `blim` and `btrigger`.
        forecast: Its `year`, and the `options`, each with a `name`, `catch`, `fbar`, next year's `ssb` and `risk`.
        numbers: ``numbers[year, age]`` at the start of the year.
        fishing_mortality: F, by year and age.
        parameters: The SDs, catchabilities and catch multipliers, by name.
        sources: The fit to the catch and to each survey: `years`, `ages`, `observed`, `expected` and `residuals`.
        retrospective: The yearly `ssb`, `fbar` and `recruits` of each fit without the latest years.
        mohns_rho: The mean relative error of those fits' last values, for each of the three.
        without_surveys: The same series from the fits that leave out one survey.
        seed: That of the draws.
        warnings: Reasons for caution, in sentences.

    Example:
        >>> from importlib.resources import files
        >>> data = sq.read_cohorts(files("cases.examples") / "cohorts")  # simulated data
        >>> result = sq.assess_cohorts(data, peels=0, leave_out=False)
        >>> [one.name for one in result.forecast.options][:4]
        ['Advice', 'F_MSY', "Today's F", 'No catch']
    """

    data: CohortData = field(repr=False)
    model: CohortModel = field(repr=False)
    converged: bool
    supported: bool
    year: int
    ssb: Estimate
    fbar: Estimate
    advised_catch: float | None
    reference_points: CohortReferencePoints | None
    forecast: Forecast | None = field(repr=False)
    numbers: Floats = field(repr=False)
    fishing_mortality: Floats = field(repr=False)
    parameters: dict[str, Estimate] = field(repr=False)
    sources: tuple[SourceFit, ...] = field(repr=False)
    retrospective: tuple[Refit, ...] = field(repr=False)
    mohns_rho: dict[str, float] = field(repr=False)
    without_surveys: tuple[Refit, ...] = field(repr=False)
    seed: int = field(repr=False)
    warnings: tuple[str, ...]
    _findings: tuple[Finding, ...] = field(repr=False)
    _choice: Choice = field(repr=False)
    _recruitment: Recruitment | None = field(repr=False)

    def operating_model(self) -> AtAgeModel:
        """500 draws of the stock, with its real past, survey and this fit's warnings, for `evaluate` and `tune`."""
        return conditioning_of(self).model

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each year: the spawning biomass, mean F, recruits and catch, with their intervals."""
        return pandas.DataFrame(yearly_rows(self))


def conditioning_of(result: CohortAssessment, key: str = "operating_model") -> Conditioned:
    """The operating model of `result`, with what it is made of. An error names the `key` that asked for it."""
    if not (result._recruitment and result.reference_points and result.forecast):
        raise InputError(key, "cannot carry on this fit, since the data do not determine the stock's size.")
    fit = result._choice.kept
    futures = futures_of(fit, result._recruitment, result.reference_points, result.forecast.interim_fbar, result.seed)
    return conditioned(fit, futures, result.sources[1:], result.forecast, result.warnings)


def workings(result: CohortAssessment) -> tuple[Choice, Recruitment | None, tuple[Finding, ...]]:
    """The fits behind `result`, its curve of recruitment, and its warnings with their codes."""
    return result._choice, result._recruitment, result._findings


def yearly_rows(result: CohortAssessment) -> list[dict[str, Any]]:
    """The rows of `CohortAssessment.to_dataframe`."""
    fit = result._choice.kept
    rows = []
    for place, reported in enumerate(reported_catch(fit).tolist()):
        row: dict[str, Any] = {"year": result.data.first_year + place}
        for name in fit.series:
            one = _estimate(fit, name, place)
            row |= {name: one.value, f"{name}_lower": one.lower, f"{name}_upper": one.upper}
        rows.append(row | {"reported_catch": None if math.isnan(reported) else reported})
    return rows


def assess_cohorts(
    data: CohortData,
    model: CohortModel | None = None,
    *,
    peels: int = 5,
    leave_out: bool = True,
    seed: int = 1,
    progress: Progress = silent,
) -> CohortAssessment:
    """Fit a state-space model to `data`, check it, and advise a catch. It needs no starting values.

    The model is that of Nielsen and Berg (2014). Log recruits and log F at age are random walks, survival is
    exp(-F - M) with a lognormal error, and the catch (by Baranov's equation) and the surveys are lognormal. The states
    are integrated out by Laplace's approximation, so that every SD is estimated.

    Args:
        peels: How many years the retrospective analysis goes back.
        leave_out: Whether to refit without each survey.
        seed: Of the draws behind F_MSY and the forecast.

    Example:
        >>> from importlib.resources import files
        >>> data = sq.read_cohorts(files("cases.examples") / "cohorts")  # simulated data
        >>> result = sq.assess_cohorts(data, sq.CohortModel(fbar=(3, 6)), peels=0, leave_out=False)
        >>> result.converged, result.year, result.forecast.year
        (True, 2025, 2026)
    """
    model = CohortModel() if model is None else model
    for key, given, kind in (("data", data, CohortData), ("model", model, CohortModel)):
        if not isinstance(given, kind):
            raise InputError(key, f"must be an instance of {kind.__name__}.")
    check_count("peels", peels, 0, 30)
    check_choice("leave_out", leave_out, (False, True))
    check_count("seed", seed, 0, 2**63 - 1)
    with one_blas_thread():
        choice = chosen_fit(data, model, progress)
        fit = choice.kept
        sources = tuple(checks.source_fits(fit))
        findings = [*checks.about_fit(fit, sources), *checks.about_data(data, model)]
        supported = not any(one.fatal for one in findings)
        earlier = tuple(refits.retrospective(fit, peels if supported else 0, progress))
        left_out = tuple(refits.without_each_survey(fit, progress)) if supported and leave_out else ()
        rho = refits.mohns_rho(fit, earlier)
        points = curve = ahead = None
        if supported:
            progress("Forecasting", 0, None)
            outlook = outlook_of(fit)
            points, curve = reference_points(fit, outlook, seed)
            ahead = forecast(fit, outlook, points, seed)
            findings += [*checks.about_refits(choice, earlier, rho, left_out), *checks.about_points(fit, points, curve)]
    return CohortAssessment(
        data=data,
        model=fit.equations.model,
        converged=fit.converged,
        supported=supported,
        year=data.last_year,
        ssb=_estimate(fit, "ssb", -1),
        fbar=_estimate(fit, "fbar", len(data.catch) - 1),
        advised_catch=ahead.options[0].catch if ahead else None,
        reference_points=points,
        forecast=ahead,
        numbers=fit.numbers,
        fishing_mortality=fit.fishing,
        parameters=_parameters(fit),
        sources=sources,
        retrospective=earlier,
        mohns_rho=rho,
        without_surveys=left_out,
        seed=seed,
        warnings=tuple(one.text for one in findings),
        _findings=tuple(findings),
        _choice=choice,
        _recruitment=curve,
    )


def _estimate(fit: Fit, name: str, year: int) -> Estimate:
    values, errors = fit.series[name]
    return lognormal_interval(float(values[year]), float(errors[year]))


def _parameters(fit: Fit) -> dict[str, Estimate]:
    found = {}
    for place, entry in enumerate(fit.equations.parameters.entries):
        value = float(fit.parameters[place])
        ends = [] if fit.covariance is None else value + Z * math.sqrt(fit.covariance[place, place]) * np.array([-1, 1])
        found[entry.name] = Estimate(entry.natural(value), *sorted(map(entry.natural, ends)))
    return found
