"""The management loop: fish, survey, and let the rule set the next year from what was seen."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from policies.operating.scenario import Scenario
from policies.operating.simulator import RandomStreams
from policies.rules.base import Observations, Rule
from sdp.core.errors import check_count, check_number
from sdp.core.types import Floats

MOST_REPLICATES = 100_000
_MOST_SETTING = 1e100  # a rule that multiplies its last setting must not overflow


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
        low_depletion: The same as a share of the unfished biomass. If given, it takes the other's place.
    """

    replicates: int = 50
    seed: int = 1
    years: int = 100
    start_year: int = 6
    discount: float = 0.95
    low_biomass: float = 0.25
    low_depletion: float | None = None

    def __post_init__(self) -> None:
        check_count("replicates", self.replicates, 1, MOST_REPLICATES)
        check_count("seed", self.seed, 0, 2**63 - 1)
        check_count("start_year", self.start_year, 2, 999)
        check_count("years", self.years, self.start_year + 1, 1000)
        check_number("discount", self.discount, above=0, at_most=1, hint="It is a factor: write 5% a year as 0.95.")
        check_number("low_biomass", self.low_biomass, above=0, at_most=100)
        if self.low_depletion is not None:
            check_number("low_depletion", self.low_depletion, above=0, at_most=1, hint="Write 20% as 0.2.")


class Paths(NamedTuple):
    """What truly happened, with the axes (year, rule, replicate)."""

    spawning: Floats
    exploitable: Floats
    catch: Floats
    effort: Floats
    catch_rate: Floats
    recruits: Floats  # NaN if the model does not count them


def run(
    scenario: Scenario, rules: Sequence[Rule], trials: Trials, replicates: range, precision: type = np.float32
) -> Paths:
    """Play `rules`, which may differ only in their numbers, in each of `replicates`."""
    rule, simulator = rules[0], scenario._simulator
    fisheries = simulator.begin(
        scenario.survey, RandomStreams(trials.years, trials.seed, replicates), len(rules), precision
    )
    replicate = np.tile(np.arange(len(replicates)), len(rules))
    values = {
        key: np.repeat([float(one.parameters[key]) for one in rules], len(replicates))
        for key, value in rule.parameters.items()
        if not isinstance(value, str)
    }

    true, recorded = (np.zeros((rows, trials.years, len(replicate))) for rows in (len(Paths._fields), 5))
    setting, effort, catch, ratio, index = recorded
    shown = recorded.view()
    shown.flags.writeable = False
    by_catch, first = rule._control == "catch", trials.start_year - 1
    per_baseline = np.ones(len(replicate))
    for year in range(trials.years):
        if year == first:
            baseline = index[:year].mean(axis=0)
            per_baseline = np.divide(1, baseline, out=np.zeros_like(baseline), where=baseline > 0)
            index *= per_baseline
        if year < first and rule._waits:
            result = fisheries.fish(year, simulator.points().initial_effort, False)
            setting[year] = result.catch if by_catch else result.effort
        else:
            settings, efforts, catches, ratios, indices = shown[:, :year]
            record = fisheries.record(year)
            seen = Observations(year + 1, settings, efforts, catches, ratios, indices, trials.start_year, record)
            np.minimum(rule._decide(values, seen), _MOST_SETTING, out=setting[year])
            result = fisheries.fish(year, setting[year] * fisheries.implementation[year][replicate], by_catch)
        true[:5, year], true[5, year] = result[:5], result.recruits
        effort[year], catch[year] = result.effort, result.catch
        ratio[year], index[year] = result.ratio, per_baseline * result.abundance
    return Paths(*true.reshape(-1, trials.years, len(rules), len(replicates)))
