"""`assess_ages`: a catch-at-age model's fit, with its intervals and its checks."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from policies.assessment.catch_at_age.advice import advised_catch
from policies.assessment.catch_at_age.checks import AgeFit, IndexFit, about_data, about_fit, fits_of
from policies.assessment.catch_at_age.data import WHOLE, AgeData, of_area, pooled
from policies.assessment.catch_at_age.fit import check_ages, first_deviation_of, one_blas_thread, problem_of
from policies.assessment.catch_at_age.intervals import ParameterEstimate, Part, with_errors
from policies.assessment.catch_at_age.model import CatchAtAgeModel, biomass_at_age
from policies.assessment.catch_at_age.movement import Rate, movement_rates
from policies.assessment.fitting.estimates import Estimate, Finding
from policies.assessment.fitting.intervals import lognormal_interval
from sdp.core.errors import InputError
from sdp.core.lazy import pandas
from sdp.core.results import Result
from sdp.core.types import Floats, Progress, silent

_BY_YEAR = ("spawning_biomass", "depletion", "recruits")


@dataclass(frozen=True, kw_only=True, eq=False)
class AgeAssessment(Result):
    """A catch-at-age model fitted to a fishery's record. Spawning biomass is that of females, at a year's start.

    Attributes:
        data: The data.
        model: The model.
        converged: Whether the search came to rest at a minimum. If not, there are no intervals.
        supported: Whether it did, and the data also determine the size of the stock.
        year: The year after the last catch.
        spawning_biomass: That of all areas in that year, with its 95% interval.
        depletion: The same, over the unfished one.
        unfished_biomass: The unfished one.
        advised_catch: For that year: at the harvest rate of MSY, or the lower one that holds the stock at 40% of
            the unfished one, and less in proportion for a stock below that. It is None unless `supported`.
        parameters: R0, the selectivities, the areas' shares of the recruits, and natural mortality if it is estimated.
        movement: The rates between the areas.
        indices: The fit to each index.
        ages: The fit to each series of age samples.
        warnings: Reasons for caution, in sentences.

    Example:
        >>> from importlib.resources import files
        >>> case = sq.read_case(files("cases.examples") / "ages.toml")  # simulated data
        >>> pooled = sq.CatchAtAgeModel(**vars(case.assessment_model) | {"configuration": "single"})
        >>> result = sq.assess_ages(case.data, pooled)
        >>> result.year, [one.name for one in result.parameters][:2]
        (2026, ['R0', 'fishery: age at 50%'])
    """

    data: AgeData = field(repr=False)
    model: CatchAtAgeModel = field(repr=False)
    converged: bool
    supported: bool
    year: int
    spawning_biomass: Estimate
    depletion: Estimate
    unfished_biomass: Estimate
    advised_catch: float | None = None
    parameters: tuple[ParameterEstimate, ...] = field(repr=False)
    movement: tuple[Rate, ...] = field(repr=False)
    indices: tuple[IndexFit, ...] = field(repr=False)
    ages: tuple[AgeFit, ...] = field(repr=False)
    warnings: tuple[str, ...]
    _findings: tuple[Finding, ...] = field(repr=False)
    _parts: tuple[Part, ...] = field(repr=False)
    _values: dict[str, Floats] = field(repr=False)
    _errors: dict[str, Floats] = field(repr=False)

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each year, for the whole stock ("all") and then for each area."""
        return pandas.DataFrame(yearly_rows(self))


def findings_of(result: AgeAssessment) -> tuple[Finding, ...]:
    """The warnings of `result`, with their codes."""
    return result._findings


def first_deviation(result: AgeAssessment) -> int:
    """The first year whose recruitment was estimated, to be held where something else is varied."""
    return min(first_deviation_of(problem.data, problem.model) for problem, _ in result._parts)


def reported_areas(result: AgeAssessment) -> list[str]:
    """The whole stock, and its areas if it has several."""
    areas = [area for problem, _ in result._parts for area in problem.data.areas]
    return [WHOLE, *areas] if areas[1:] else [WHOLE]


def log_error(result: AgeAssessment, name: str, year: int, place: int) -> float:
    """The standard error of the log of a yearly quantity, at a `place` among the reported areas; or NaN."""
    return float(result._errors[name][year, place])


def yearly_estimate(result: AgeAssessment, name: str, year: int, place: int) -> Estimate:
    """That quantity, with its interval."""
    return lognormal_interval(float(result._values[name][year, place]), log_error(result, name, year, place))


def yearly_rows(result: AgeAssessment) -> list[dict[str, Any]]:
    """The rows of `AgeAssessment.to_dataframe`."""
    years = len(result.data.catch)
    catch = np.hstack([problem.data.catch for problem, _ in result._parts])
    rates = np.hstack([problem.stock(fit.at).harvest[-years:] for problem, fit in result._parts])
    rows = []
    for place, area in enumerate(reported_areas(result)):
        for year in range(years + 1):
            row: dict[str, Any] = {"year": result.data.first_year + year, "area": area}
            row |= {"catch": None, "harvest_rate": None}
            if year < years:
                row["catch"] = float(catch[year, place - 1] if place else catch[year].sum())
                row["harvest_rate"] = float(rates[year, place - 1]) if place or catch.shape[1] == 1 else None
            for name in _BY_YEAR:
                one = yearly_estimate(result, name, year, place)
                error = log_error(result, name, year, place)
                row |= {name: one.value, f"{name}_se": None if math.isnan(error) else one.value * error}
                row |= {f"{name}_lower": one.lower, f"{name}_upper": one.upper}
            rows.append(row)
    return rows


def assess_ages(data: AgeData, model: CatchAtAgeModel, *, progress: Progress = silent) -> AgeAssessment:
    """Fit `model` to `data`. It needs no starting values.

    It maximises the likelihood of lognormal indices and multinomial ages, with a normal penalty on the recruitment
    deviations, and takes the catch as known. The spatial configurations are those of McGilliard (2012), chapter 2.

    Example:
        >>> from importlib.resources import files
        >>> case = sq.read_case(files("cases.examples") / "ages.toml")  # simulated data
        >>> pooled = sq.CatchAtAgeModel(**vars(case.assessment_model) | {"configuration": "single"})
        >>> result = sq.assess_ages(case.data, pooled)
        >>> result.converged, round(result.depletion.value, 1)
        (True, 0.2)
    """
    for key, given, kind in (("data", data, AgeData), ("model", model, CatchAtAgeModel)):
        if not isinstance(given, kind):
            raise InputError(key, f"must be an instance of {kind.__name__}.")
    check_ages(data, model)
    pieces = [data]
    if model.configuration == "single":
        pieces = [pooled(data, biomass_at_age(model)[1], model.index_sd)]
    elif model.configuration == "separate":
        pieces = [of_area(data, area) for area in data.areas]
    parts: list[Part] = []
    with one_blas_thread():
        for problem in [problem_of(piece, model) for piece in pieces]:
            progress("Fitting", len(parts), len(pieces))
            problem, fit = problem.fitted(many=True)
            if fit.converged:
                fit = fit._replace(hessian=problem.hessian(fit.at, exact=True))
            parts.append((problem, fit))
        rates = movement_rates(*parts[0], progress)
        values, errors = with_errors(parts)

    fitted = [fits_of(part) for part in parts]
    indices = tuple(one for own, _ in fitted for one in own)
    ages = tuple(one for _, own in fitted for one in own)
    error = float(errors["spawning_biomass"][-1, 0])
    findings = (*about_fit(parts, error, indices, ages, rates), *about_data(data, model, parts))
    converged = all(fit.converged for _, fit in parts)
    supported = not any(one.fatal for one in findings)
    return AgeAssessment(
        data=data,
        model=model,
        converged=converged,
        supported=supported,
        year=data.last_year + 1,
        spawning_biomass=lognormal_interval(float(values["spawning_biomass"][-1, 0]), error),
        depletion=lognormal_interval(float(values["depletion"][-1, 0]), float(errors["depletion"][-1, 0])),
        unfished_biomass=lognormal_interval(float(values["unfished"][0]), float(errors["unfished"][0])),
        advised_catch=advised_catch(parts) if supported else None,
        parameters=tuple(
            ParameterEstimate(name, float(value), float(abs(value) * errors[name]) if converged else None)
            for name, value in values.items()
            if value.ndim == 0
        ),
        movement=tuple(rates),
        indices=indices,
        ages=ages,
        warnings=tuple(one.text for one in findings),
        _findings=findings,
        _parts=tuple(parts),
        _values=values,
        _errors=errors,
    )
