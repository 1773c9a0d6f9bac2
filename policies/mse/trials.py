"""Trials of rules in a scenario: how they are set up, and the paths that the management loop gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from policies.operating.monitoring import monitored
from policies.operating.scenario import Scenario
from policies.operating.simulator import RandomStreams
from policies.rules.base import Rule
from sdp.core.case_keys import FieldNames
from sdp.core.errors import check_count, check_number
from sdp.core.types import Floats
from sdp.management.loop import manage

MOST_REPLICATES = 100_000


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
        short_term: How many years from `start_year` make the short term.
        medium_term: The medium term follows, up to so many years from `start_year`. The rest is the long term.

    Example:
        >>> trials = sq.Trials(replicates=5, years=15, start_year=6)
        >>> result = sq.evaluate(sq.TwoPatchModel(), sq.ConstantCatch(catch=10), trials)
        >>> round(result.rules[0].metrics["cumulative_catch"])
        100
    """

    case_keys = FieldNames()

    replicates: int = 50
    seed: int = 1
    years: int = 100
    start_year: int = 6
    discount: float = 0.95
    low_biomass: float = 0.25
    low_depletion: float | None = None
    short_term: int = 5
    medium_term: int = 10

    def __post_init__(self) -> None:
        check_count("replicates", self.replicates, 1, MOST_REPLICATES)
        check_count("seed", self.seed, 0, 2**63 - 1)
        check_count("start_year", self.start_year, 2, 999)
        check_count("years", self.years, self.start_year + 1, 1000)
        check_number("discount", self.discount, above=0, at_most=1, hint="It is a factor: write 5% a year as 0.95.")
        check_number("low_biomass", self.low_biomass, above=0, at_most=100)
        check_count("short_term", self.short_term, 1, 998)
        check_count("medium_term", self.medium_term, self.short_term + 1, 999)
        check_number("low_depletion", self.low_depletion, above=0, at_most=1, hint="Write 20% as 0.2.", optional=True)


class Paths(NamedTuple):
    """What truly happened, with the axes (year, rule, replicate)."""

    spawning: Floats
    exploitable: Floats
    catch: Floats
    effort: Floats
    catch_rate: Floats
    recruits: Floats  # NaN if the model does not count them


def run_trials(
    scenario: Scenario, rules: Sequence[Rule], trials: Trials, replicates: range, precision: type = np.float32
) -> Paths:
    """Simulate `rules`, which may differ only in their numbers, in each of `replicates`."""
    streams = RandomStreams(trials.years, trials.seed, replicates)
    fisheries = monitored(scenario, rules[0].needs, streams, len(rules), precision)
    manager = rules[0].start_side_by_side(rules, len(replicates), trials.start_year, trials.years)
    paths = np.empty((len(Paths._fields), trials.years, manager.replicates))
    for place, year in enumerate(manage(manager, fisheries, trials.years)):
        for path, name in zip(paths, Paths._fields, strict=True):
            path[place] = getattr(year, name)
    return Paths(*paths.reshape(-1, trials.years, len(rules), len(replicates)))
