"""Where simulated fisheries begin: their true models and stocks are drawn from today's belief.

Each model is true in its share of the replicates, and replicates come in antithetic pairs. Trials with the same seed
meet the same truths and the same noise, so that small differences between managers can be measured.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from sdp.beliefs.filter.belief import State
from sdp.beliefs.managing.manager import BeliefManager, Chooser
from sdp.beliefs.models.problem import Problem
from sdp.core.types import Floats, Indices
from sdp.management.growth_fisheries import Deviates, GrowthFisheries, mirrored_normals
from sdp.management.manager import Starter
from sdp.model.reserve import Closure
from sdp.simulation.risk import RiskLimit, covered_years
from sdp.simulation.sample import Sample
from sdp.simulation.trial import Trial, follow, years_to_value

SHOWN_YEARS = 30
_CHECKING_SEED = 2


@dataclass(frozen=True, eq=False)
class Origin:
    """A `problem` at some `state`. While a `closure` stands, `inside` has each model's mean density in the reserve."""

    problem: Problem
    state: State
    closure: Closure | None = None
    inside: Floats | None = None

    def starter(self, choose: Chooser, learns: bool = True) -> Callable[[int], BeliefManager]:
        """Starts a manager here who wants the quotas that `choose` gives."""
        return partial(BeliefManager, self.problem, self.state, choose, learns=learns)

    def sample(self, usual: int, least: int, effort: float = 1.0) -> Sample:
        """So many replicates with one model, and fewer with more, since the manager follows every model in each."""
        count = max(round(usual / len(self.problem.fishery.models) ** 0.6), least)
        return Sample.of(self.state.belief.weights[0], round(effort * count))

    def fisheries(
        self, truths: Indices, deviates: Deviates, observation_sd: float = 0.0, first: Floats | None = None
    ) -> GrowthFisheries:
        """Fisheries with those true models. The `first` deviates, or else the first of growth, place their stocks."""
        densities = self.state.belief.densities
        outside, sds = densities.mean[0, truths], densities.sd[0, truths]
        inside = outside if self.inside is None else self.inside[truths]
        factors = np.exp(sds * (deviates.growth()[0] if first is None else first) - sds**2 / 2)
        return GrowthFisheries(
            self.problem.fishery,
            truths,
            len(truths),
            deviates,
            closure=self.closure,
            start=np.array([outside, inside]) * factors,
            first_year=self.state.year,
            observation_sd=observation_sd or None,
        )

    def trial(self, start: Starter, sample: Sample, years: int, seed: int, recorded: int = 0) -> Trial:
        """Try the manager that `start` gives for so many `years`, keeping the paths of the first `recorded`."""
        count = len(sample.truths)
        first = mirrored_normals(np.random.default_rng([seed, 0]), count)[0]
        fisheries = self.fisheries(sample.truths, Deviates.mirrored([seed, 1], count), first=first)
        return follow(start(count), fisheries, sample, years, recorded)

    def value_trial(
        self,
        start: Starter,
        *,
        replicates: int = 4000,
        tail: float | None = None,
        seed: int = 3,
        least_years: int = SHOWN_YEARS + 1,
        recorded: int = SHOWN_YEARS,
    ) -> Trial:
        """A trial that is long enough to give the whole value. A larger `tail` makes it shorter and rougher."""
        years = years_to_value(self.problem.fishery, self.state.year, self.closure, least_years, tail)
        sample = self.sample(round(replicates * min(200 / years, 1)), least=replicates // 10)
        return self.trial(start, sample, years, seed, recorded)

    def risk_years(self, limit: RiskLimit | None) -> tuple[int, int]:
        """The first and the last year in which risk counts, from 1 for next year."""
        return covered_years(self.problem.fishery, self.state.year, limit)

    def risk_trial(self, start: Starter, limit: RiskLimit | None, effort: float = 1.0) -> Trial:
        """The trial on fresh draws in which a manager's risk is measured."""
        years = max(self.risk_years(limit)[1], SHOWN_YEARS)
        if horizon := self.problem.fishery.horizon:
            years = min(years, horizon - self.state.year + 1)
        return self.trial(start, self.sample(8000, 1200, effort), years, _CHECKING_SEED, recorded=years)
