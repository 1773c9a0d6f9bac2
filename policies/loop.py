"""The management loop: fish, survey, and let the rule set the next year from what was seen."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from policies.operating.fleet import Fleet, biology_of
from policies.operating.reference_points import start_of
from policies.operating.scenario import Scenario, draws_for
from policies.rules.base import Observations, Rule
from sdp.errors import check_count, check_number
from sdp.types import Floats

MOST_REPLICATES = 100_000
_MOST_SETTING = 1e100  # a rule that multiplies its last setting must not overflow

_biology_of = functools.lru_cache(maxsize=8)(biology_of)


@dataclass(frozen=True, kw_only=True)
class Trials:
    """How rules are simulated and measured.

    Attributes:
        replicates: How many fisheries each rule is tried on.
        seed: The seed of the random draws.
        years: The years to simulate. Reserves close in year 1.
        start_year: The first year that is measured, and the first that a rule sets from the survey.
        discount: The yearly factor in the discounted catch.
        low_biomass: The share of B_MSY below which spawning biomass is low.
    """

    replicates: int = 50
    seed: int = 1
    years: int = 100
    start_year: int = 6
    discount: float = 0.95
    low_biomass: float = 0.25

    def __post_init__(self) -> None:
        check_count("replicates", self.replicates, 1, MOST_REPLICATES)
        check_count("seed", self.seed, 0, 2**63 - 1)
        check_count("start_year", self.start_year, 2, 999)
        check_count("years", self.years, self.start_year + 1, 1000)
        check_number("discount", self.discount, above=0, at_most=1, hint="It is a factor: write 5% a year as 0.95.")
        check_number("low_biomass", self.low_biomass, above=0, at_most=100)


class Paths(NamedTuple):
    """What truly happened, with the axes (year, rule, replicate)."""

    spawning: Floats
    exploitable: Floats
    catch: Floats
    effort: Floats
    catch_rate: Floats


def run(
    scenario: Scenario, rules: Sequence[Rule], trials: Trials, replicates: range, precision: type = np.float32
) -> Paths:
    """Play `rules`, which may differ only in their numbers, in each of `replicates`."""
    model, rule, start = scenario.model, rules[0], start_of(scenario.model)
    draws = draws_for(scenario, trials.years, trials.seed, replicates)
    replicate = np.tile(np.arange(len(replicates)), len(rules))
    biology = _biology_of(model, precision, scenario.survey.after_catch)
    fleet = Fleet(model, biology, start.numbers, draws.catchability, replicate)
    values = {
        key: np.repeat([float(one.parameters[key]) for one in rules], len(replicates))
        for key, value in rule.parameters.items()
        if not isinstance(value, str)
    }

    true, recorded = np.zeros((2, 5, trials.years, len(replicate)))
    setting, effort, catch, ratio, index = recorded
    shown = recorded.view()
    shown.flags.writeable = False
    by_catch, first = rule._control == "catch", trials.start_year - 1
    per_baseline = np.ones(len(replicate))
    for year in range(trials.years):
        chance = draws.recruitment[year], draws.sampled[year], draws.error[year], draws.stratum
        if year == first:
            baseline = index[:year].mean(axis=0)
            per_baseline = np.divide(1, baseline, out=np.zeros_like(baseline), where=baseline > 0)
            index *= per_baseline
        if year < first and rule._waits:
            totals = fleet.fish(start.points.initial_effort, False, *chance)
            setting[year] = totals.catch if by_catch else totals.effort
        else:
            np.minimum(rule._decide(values, Observations(year + 1, *shown[:, :year])), _MOST_SETTING, out=setting[year])
            totals = fleet.fish(setting[year] * draws.implementation[year][replicate], by_catch, *chance)
        true[:, year], effort[year], catch[year] = totals[:5], totals.effort, totals.catch
        ratio[year], index[year] = (
            draws.design.ratio(totals.surveyed),
            per_baseline * draws.design.abundance(totals.surveyed),
        )
    return Paths(*true.reshape(5, trials.years, len(rules), len(replicates)))
