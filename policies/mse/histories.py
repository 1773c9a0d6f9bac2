"""What happened in each replicate and year, beside that replicate's own reference points."""

from typing import NamedTuple

import numpy as np

from policies.mse.measures import low_level
from policies.mse.scoring import blocks_of
from policies.mse.trials import Paths, Trials, run_trials
from policies.operating.kinds import simulator_of
from policies.operating.scenario import Scenario
from policies.operating.simulator import PointsByReplicate
from policies.operating.survey import ratio_or_zero
from policies.rules.base import Rule
from sdp.core.lazy import pandas
from sdp.core.types import Floats


class History(NamedTuple):
    """One rule's `paths` in some `replicates`, with the axes (year, replicate), and each one's `low` biomass."""

    replicates: range
    paths: Paths
    points: PointsByReplicate
    low: Floats

    @property
    def b_over_bmsy(self) -> Floats:
        """The spawning biomass over that at MSY."""
        return self.paths.spawning / self.points.biomass_at_msy

    @property
    def f_over_fmsy(self) -> Floats:
        """The harvest rate over that at MSY."""
        return ratio_or_zero(self.paths.catch, self.points.harvest_rate_at_msy * self.paths.exploitable)

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each replicate and year, both counted from 1."""
        years = len(self.paths.catch)
        columns = {
            "spawning_biomass": self.paths.spawning,
            "exploitable_biomass": self.paths.exploitable,
            "catch": self.paths.catch,
            "effort": self.paths.effort,
            "catch_rate": self.paths.catch_rate,
            "recruits": self.paths.recruits,
            "depletion": self.paths.spawning / self.points.unfished_biomass,
            "b_over_bmsy": self.b_over_bmsy,
            "f_over_fmsy": self.f_over_fmsy,
            "low_biomass": (self.paths.spawning < self.low).astype(int),
        }
        keys = {
            "replicate": np.repeat(self.replicates, years) + 1,
            "year": np.tile(np.arange(1, years + 1), len(self.replicates)),
        }
        return pandas.DataFrame(keys | {name: values.T.ravel() for name, values in columns.items()})


def history(rule: Rule, scenario: Scenario, trials: Trials, replicates: range) -> History:
    """Simulate `replicates` again. Their draws depend only on the seed and their numbers."""
    runs = [run_trials(scenario, [rule], trials, block) for block in blocks_of(scenario, trials, replicates)]
    points = simulator_of(scenario.model).points_by_replicate(trials.seed, replicates)
    return History(replicates, Paths(*np.concatenate(runs, axis=-1)[:, :, 0]), points, low_level(trials, points))
