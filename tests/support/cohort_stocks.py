"""Simulated stocks with known truths, to test the cohort assessment and to measure its intervals."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from policies.assessment.cohorts.data import CohortData, CohortSurvey
from policies.operating.simulator import correlated
from sdp.core.types import Floats

LAST_YEAR = 2024
_BEFORE = 30  # years of fishing before the record begins


class SurveyDesign(NamedTuple):
    """A survey that ran for the last so many `years`, and `ahead` of the catch by 0 or 1."""

    name: str
    ages: tuple[int, int]
    years: int
    time: float
    sd: float = 0.3
    ahead: int = 0
    kind: Literal["numbers", "spawning_biomass", "total_biomass"] = "numbers"


@dataclass(frozen=True, kw_only=True)
class Design:
    """A stock and how it is observed. It is not drawn from the assessment's own model.

    Recruits follow a Beverton-Holt curve with correlated noise. F follows a `history` with noise, times a selectivity
    whose middle drifts, and which falls by `dome` at the oldest age.
    """

    years: int = 40
    ages: tuple[int, int] = (1, 8)
    natural_mortality: tuple[float, float] = (0.5, 0.2)  # at the first age, and that which it falls to
    history: Sequence[float] = (0.4, 0.7, 0.7, 0.35)  # F at even steps through the record
    dome: float = 0.0
    recruitment_sd: float = 0.5
    survival_sd: float = 0.05
    catch_sd: float = 0.15  # twice this at the first age
    before_spawning: float = 0.0
    surveys: Sequence[SurveyDesign] = (
        SurveyDesign("spring trawl", (1, 6), 30, 0.15, ahead=1),
        SurveyDesign("autumn trawl", (1, 4), 20, 0.75),
    )


class Truth(NamedTuple):
    """The simulated `data`, and what lay behind them in each of their years."""

    data: CohortData
    ssb: Floats
    fishing: Floats  # [year, age]
    recruits: Floats


def simulated(design: Design, seed: int) -> Truth:
    """One stock."""
    rng = np.random.default_rng(seed)
    ages = np.arange(design.ages[0], design.ages[1] + 1)
    years = _BEFORE + design.years + 1
    place = np.linspace(0, 1, len(ages))
    young, old = design.natural_mortality
    mortality = (old + (young - old) * np.exp(-6 * place)) * np.exp(_wander(rng, years, 0.05, 0.9))[:, None]
    weight = 6 * (1 - np.exp(-0.35 - 2 * place)) ** 3 * np.exp(_wander(rng, years, 0.06, 0.8))[:, None]
    maturity = 1 / (1 + np.exp(-14 * (place - 0.33)))
    middle = 0.18 + _wander(rng, years, 0.03, 0.95)[:, None]
    selectivity = (1 - design.dome * np.clip((place - 0.4) / 0.45, 0, 1)) / (1 + np.exp(-14 * (place - middle)))
    level = np.interp(np.arange(years), np.linspace(_BEFORE, years - 1, len(design.history)), design.history)
    fishing = (level * np.exp(_wander(rng, years, 0.15, 0.8)))[:, None] * selectivity
    total = fishing + mortality
    spawning = maturity * weight * np.exp(-design.before_spawning * total)

    numbers = np.empty_like(total)
    numbers[0] = 1e5 * np.exp(total[0, 0] - total[0].cumsum())
    half = 0.3 * numbers[0] @ spawning[0]
    deviates = np.exp(_wander(rng, years, design.recruitment_sd, 0.3))
    for year in range(1, years):
        left = numbers[year - 1] * np.exp(-total[year - 1])
        left[-2] += left[-1]
        numbers[year, 1:] = left[:-1] * rng.lognormal(0, design.survival_sd, len(ages) - 1)
        parents = numbers[year - 1] @ spawning[year - 1]
        numbers[year, 0] = 1.3e5 * deviates[year] * parents / (half + parents)
    ssb = (numbers * spawning).sum(axis=1)

    surveys = []
    for one in design.surveys:
        seen = slice(max(years - 1 - one.years, _BEFORE), years - 1 + one.ahead)
        there = numbers * np.exp(-one.time * total)
        by_kind = {
            "numbers": (0.01 * there / (1 + np.exp(-10 * place)))[:, (ages >= one.ages[0]) & (ages <= one.ages[1])],
            "spawning_biomass": 0.1 * ssb,
            "total_biomass": 0.1 * (there * weight).sum(axis=1),
        }
        values = by_kind[one.kind][seen]
        values = values * rng.lognormal(0, one.sd, values.shape)
        first = LAST_YEAR + 2 - years + seen.start
        surveys.append(CohortSurvey(one.name, first, values, first_age=one.ages[0], time=one.time, kind=one.kind))
    catch = numbers * fishing / total * -np.expm1(-total)
    catch *= rng.lognormal(0, design.catch_sd * np.where(place == 0, 2, 1), catch.shape)
    data = CohortData(
        first_year=LAST_YEAR + 1 - design.years,
        first_age=design.ages[0],
        catch=catch[_BEFORE:-1],
        surveys=surveys,
        catch_weight=1.1 * weight[_BEFORE:],
        stock_weight=weight[_BEFORE:],
        maturity=maturity,
        natural_mortality=mortality[_BEFORE:],
        f_before_spawning=np.array(design.before_spawning),
        m_before_spawning=np.array(design.before_spawning),
    )
    kept = slice(_BEFORE, _BEFORE + len(data.years))
    return Truth(data, ssb[kept], fishing[kept], numbers[kept, 0])


def _wander(rng: np.random.Generator, years: int, sd: float, correlation: float) -> Floats:
    """A stationary autoregressive series."""
    return correlated(rng.normal(0, sd, years), correlation)


DESIGNS = {
    "cod": Design(),
    "herring": Design(
        ages=(0, 8),
        natural_mortality=(1.0, 0.3),
        history=(0.3, 0.9, 0.4, 0.25),
        before_spawning=0.67,
        surveys=(
            SurveyDesign("larvae", (0, 0), 35, 0.7, kind="spawning_biomass"),
            SurveyDesign("acoustic", (1, 8), 25, 0.55, 0.25),
            SurveyDesign("trawl", (1, 1), 30, 0.1, ahead=1),
            SurveyDesign("fry", (0, 0), 22, 0.1, 0.4, ahead=1),
        ),
    ),
    "haddock": Design(
        ages=(0, 8),
        natural_mortality=(1.2, 0.25),
        history=(0.8, 0.9, 0.3),
        recruitment_sd=1.1,
        catch_sd=0.25,
    ),
    "plaice": Design(
        years=50,
        ages=(1, 15),
        natural_mortality=(0.1, 0.1),
        history=(0.25, 0.5, 0.6, 0.2),
        dome=0.5,
        surveys=(SurveyDesign("beam trawl", (1, 10), 30, 0.7), SurveyDesign("coastal", (1, 3), 40, 0.75, 0.45)),
    ),
    "sole": Design(
        years=25,
        ages=(2, 9),
        natural_mortality=(0.1, 0.1),
        history=(0.3, 0.45, 0.25),
        surveys=(SurveyDesign("biomass", (0, 0), 20, 0.5, 0.2, kind="total_biomass"),),
    ),
}
