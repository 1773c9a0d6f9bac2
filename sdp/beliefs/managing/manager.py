"""A manager who holds a belief about the stock and the model, and keeps to the limits."""

from collections.abc import Callable
from dataclasses import replace
from typing import Self

import numpy as np

from sdp.beliefs.filter.belief import NO_FISH, Belief, Outlook, State, updated
from sdp.beliefs.managing.allowed import Allowed, allowed
from sdp.beliefs.models.problem import Problem
from sdp.core.errors import InputError
from sdp.core.types import Floats
from sdp.management.manager import LearningManager
from sdp.management.observations import YearlyData
from sdp.model.fishery import logarithm

Chooser = Callable[[int, Outlook, Allowed], Floats]
"""The quota that a manager wants in each replicate, from the year, the outlook and the quotas that are allowed."""


class BeliefManager(LearningManager):
    """It starts each replicate from `state`, and sets the quota nearest to what `choose` wants that is allowed.

    Attributes:
        belief: What it believes this year.
        surprise: By how many SDs each replicate's latest survey missed the model that came nearest.
    """

    def __init__(self, problem: Problem, state: State, choose: Chooser, replicates: int, learns: bool = True) -> None:
        super().__init__(replicates)
        self.year = state.year
        self.belief = state.belief.repeated(replicates)
        self.surprise = np.zeros(replicates)
        self.problem = problem
        self.learns = learns
        self._choose = choose
        self._last = np.full(replicates, state.last_quota)
        self._quota: Floats | None = None

    @property
    def weights(self) -> Floats:
        return self.belief.weights

    @property
    def outlook(self) -> Outlook:
        """What it sets this year's quota from."""
        return Outlook(self.belief)

    @property
    def estimate(self) -> Floats:
        return self.outlook.estimate

    @property
    def msy(self) -> Floats:
        """What it takes MSY to be in each replicate."""
        return self.belief.typical(self.problem.msy.catch[None])

    def allowed(self) -> Allowed:
        """The quotas that the limits allow in each replicate."""
        return Allowed(*(end[:, 0] for end in allowed(self.problem, self.outlook, self._last[:, None])))

    def supposing(
        self, stocks: Floats | None = None, weights: Floats | None = None, last_quota: float | None = None
    ) -> Self:
        """Change what it believes, and give it back. Every model's stock is scaled so that the estimate is `stocks`."""
        if stocks is not None:
            self._scale(np.maximum(stocks, NO_FISH) / self.estimate)
        if weights is not None:
            self.belief = replace(self.belief, weights=weights, log_weights=logarithm(weights))
        if last_quota is not None:
            self._last = np.full(self.replicates, last_quota)
        self._quota = None
        return self

    def _scale(self, factors: Floats) -> None:
        densities = self.belief.densities
        self.belief = Belief.lognormal(self.belief.weights, densities.mean * factors[:, None], densities.sd)

    def quota(self) -> Floats:
        if self._quota is None:
            horizon = self.problem.fishery.horizon
            if horizon and self.year > horizon:
                raise InputError("horizon", f"ended with year {horizon}, so there is no quota for this one.")
            window = self.allowed()
            self._quota = np.clip(self._choose(self.year, self.outlook, window), *window)
        return self._quota.copy()

    def learn(self, data: YearlyData) -> None:
        quota = self.quota()
        self.filter(data, self.problem.survey.sds_of(self.year + 1, data.survey_sd))
        self._last = quota
        self._quota = None

    def filter(self, data: YearlyData, sds: Floats) -> None:
        """Update the belief, given each model's SD of the survey."""
        surveys = np.full(self.replicates, np.nan) if data.survey is None else data.survey
        self.belief, self.surprise = updated(self.problem, self.belief, data.catch, surveys, sds, self.learns)
