"""The model and its data as one list of equations, each with a normal error.

A year's state is the log of the numbers at each age, and then the log of each distinct F. Every equation says that a
log (of next year's numbers, of a catch or of an index) is the log of a sum of terms, and a term is the fish of one
age, times a known factor, times either their survival of part of the year's F or Baranov's share that is caught.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from policies.assessment.cohorts.data import CATCH, CohortData, CohortSurvey
from policies.assessment.cohorts.likelihood.parameters import Catalogue, age_groups
from policies.assessment.cohorts.model import CohortModel, first_fished_age
from sdp.core.types import Floats, Indices

NONE = -1  # as a parameter's place or a source
_START_SD = 5.0  # of the first year's states about their rough guess, which leaves them all but free


class Rows(NamedTuple):
    """The equations. Those of next year's numbers have the source `NONE`, and their age's place as their slot."""

    year: Indices
    slot: Indices  # its place among its year's equations
    source: Indices  # 0 for the catch, and then the surveys
    age: Indices
    observed: Floats  # the log, or 0 for next year's numbers
    sd: Indices  # the place of the log of its error's SD among the parameters
    offset: Indices  # that of a log catchability, or of minus the log of a catch multiplier


class Terms(NamedTuple):
    """The terms of the equations, in their order."""

    row: Indices
    age: Indices
    constant: Floats  # the log of the known factor
    elapsed: Floats  # the share of the year's F that the fish have survived


@dataclass(frozen=True, eq=False)
class Equations:
    """The `data` under a settled `model`. Years and ages count from 0."""

    data: CohortData
    model: CohortModel
    rows: Rows
    terms: Terms
    parameters: Catalogue
    f_state: Indices  # [age]: the place of its log F in a year's state
    fished: Floats  # [year, age]: 1, or 0 where there is no fishing
    step_sds: Indices  # [distinct F]: the place of the log SD of its yearly change
    correlation: int  # the place of the inverse tanh of the correlation of those changes at neighbouring ages
    guess: Floats  # [year, state]
    start_precision: float = _START_SD**-2

    def fishing(self, states: Floats) -> Floats:
        """The ``F[year, age]`` of ``states[year, state]``."""
        return self.fished * np.exp(states[:, self.f_state])


class _Builder:
    def __init__(self, data: CohortData) -> None:
        self.data = data
        self.parameters = Catalogue()
        self._rows = defaultdict[str, list[Any]](list)
        self._terms = defaultdict[str, list[Any]](list)
        self._count = 0
        self._slots = 0

    def add(self, years: Indices, ages: list[int], factor: Floats, elapsed: Any, **row: Any) -> None:
        """Add an equation for each of `years`, with a term for each of `ages` whose ``factor[year, age]`` is not 0."""
        row["year"] = years
        row["slot"] = self._slots
        for name, value in row.items():
            self._rows[name].append(np.broadcast_to(value, len(years)))
        which, column = np.nonzero(factor[years][:, ages])
        cells = years[which], np.array(ages)[column]
        self._terms["row"].append(self._count + which)
        self._terms["age"].append(cells[1])
        self._terms["constant"].append(np.log(factor[cells]))
        self._terms["elapsed"].append(np.broadcast_to(elapsed, factor.shape)[cells])
        self._count += len(years)
        self._slots += 1

    def finished(self) -> tuple[Rows, Terms]:
        rows = Rows(**{name: np.concatenate(parts) for name, parts in self._rows.items()})
        return rows, Terms(**{name: np.concatenate(parts) for name, parts in self._terms.items()})


def equations_of(data: CohortData, model: CohortModel) -> Equations:
    """Those of the `data` under a `model` that has been settled."""
    assert model.flat_from is not None
    youngest = first_fished_age(data)
    fished = np.outer(~np.isin(data.years, model.closed_years), data.ages >= youngest).astype(float)
    f_state = len(data.ages) + np.clip(data.ages, youngest, model.flat_from) - youngest
    builder = _Builder(data)
    _add_ageing(builder, model.plus_group)
    _add_catch(builder, model)
    for source, survey in enumerate(data.surveys, start=1):
        _add_survey(builder, source, survey)
    groups = age_groups(list(range(youngest, model.flat_from + 1)), young=1, old=False)
    step_sds = builder.parameters.sds("SD of the yearly change in log F", groups, 0.15)
    correlation = builder.parameters.add("correlation of those changes between ages", "correlation", 1.0, 1.0)
    places = np.array(list(step_sds.values()))
    guess = _rough_states(data, f_state, fished)
    return Equations(data, model, *builder.finished(), builder.parameters, f_state, fished, places, correlation, guess)


def _add_ageing(builder: _Builder, plus_group: bool) -> None:
    data = builder.data
    years = np.arange(len(data.years) - 1)
    oldest = len(data.ages) - 1
    survival = np.exp(-data.natural_mortality)
    common = {"source": NONE, "observed": 0.0, "offset": NONE}
    recruitment = builder.parameters.add("SD of the yearly change in log recruits", "log", math.log(0.6), 1.0)
    builder.add(years, [0], np.ones_like(survival), 0.0, age=0, sd=recruitment, **common)
    noise = builder.parameters.add("SD of log survival", "log", math.log(0.1), 1.0)
    for age in range(1, oldest + 1):
        before = [age - 1, age] if plus_group and age == oldest else [age - 1]
        builder.add(years, before, survival, 1.0, age=age, sd=noise, **common)


def _add_catch(builder: _Builder, model: CohortModel) -> None:
    data = builder.data
    offsets = np.full(len(data.years), NONE)
    for year in model.catch_multipliers:
        offsets[year - data.first_year] = builder.parameters.add(f"catch multiplier, {year}", "inverse log", 0.0, 1.0)
    caught = data.ages[(data.catch > 0).any(axis=0)].tolist()
    for age, sd in builder.parameters.sds(f"{CATCH}: SD", age_groups(caught, young=2, old=True), 0.25).items():
        column = age - data.first_age
        years = np.flatnonzero(data.catch[:, column] > 0)
        row = {"observed": np.log(data.catch[years, column]), "sd": sd, "offset": offsets[years]}
        builder.add(years, [column], np.ones_like(data.maturity), 0.0, source=0, age=column, **row)


def _add_survey(builder: _Builder, source: int, survey: CohortSurvey) -> None:
    data = builder.data
    factor = np.exp(-survey.time * data.natural_mortality)
    elapsed: Any = survey.time
    if survey.kind == "total_biomass":
        factor *= data.stock_weight
    elif survey.kind == "spawning_biomass":
        factor = spawning_weight(data)
        elapsed = data.f_before_spawning
    by_age = survey.kind == "numbers"
    seen = survey.ages[(survey.values > 0).any(axis=0)].tolist()
    sds = builder.parameters.sds(f"{survey.name}: SD", age_groups(seen, young=1, old=True), 0.35, by_age)
    catchabilities = builder.parameters.catchabilities(survey.name, seen, by_age)
    for age in seen:
        values = survey.values[:, age - survey.first_age]
        ages = [age - data.first_age] if by_age else list(range(len(data.ages)))
        row = {"observed": np.log(values[values > 0]), "sd": sds[age], "offset": catchabilities[age]}
        builder.add(
            survey.years[values > 0] - data.first_year, ages, factor, elapsed, source=source, age=ages[0], **row
        )


def spawning_weight(data: CohortData) -> Floats:
    """The spawning biomass that a fish at the year's start stands for, by year and age, if there is no fishing."""
    return data.maturity * data.stock_weight * np.exp(-data.m_before_spawning * data.natural_mortality)


def _rough_states(data: CohortData, f_state: Indices, fished: Floats) -> Floats:
    """A cohort analysis from an F of 0.3 in the last year and at the oldest ages, with the gaps filled."""
    years = np.arange(len(data.years))
    mortality = data.natural_mortality
    catch = np.zeros_like(mortality)
    for column, own in enumerate(data.catch.T):
        if (known := np.flatnonzero(own > 0)).size:
            catch[:, column] = np.exp(np.interp(years, known, np.log(own[known])))
    for column in np.flatnonzero(fished.any(axis=0) & ~catch.any(axis=0)).tolist():
        catch[:, column] = catch[:, column - 1] / 2
    numbers = catch * (0.3 + mortality) / (0.3 * -np.expm1(-0.3 - mortality))
    for age in range(len(data.ages) - 3, -1, -1):
        half = np.exp(mortality[:, age] / 2)
        later = np.append(numbers[1:, age + 1], numbers[-1, age + 1])
        numbers[:, age] = (later * half + catch[:, age]) * half
    fishing = -np.log1p(-np.clip(catch * np.exp(mortality / 2) / numbers, 1e-6, 0.8))
    states = np.empty((len(years), f_state[-1] + 1))
    states[:, : len(data.ages)] = np.log(numbers)
    states[:, f_state] = np.log(fishing).mean(axis=0)
    return states
