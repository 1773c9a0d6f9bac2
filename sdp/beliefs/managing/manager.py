"""A manager who holds a belief about the stock and the model, and keeps to the limits."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sdp.beliefs.filter.belief import Belief, updated
from sdp.beliefs.managing.allowed import Allowed, Outlook, allowed
from sdp.beliefs.models.problem import Problem
from sdp.core.errors import InputError
from sdp.core.types import Floats
from sdp.management.manager import Manager
from sdp.management.observations import YearlyData
from sdp.model.fishery import survey_sds_in

Chooser = Callable[[int, Outlook, Allowed], Floats]
"""The quota that a manager wants in each replicate, from the year, the outlook and the quotas that are allowed."""


class State(NamedTuple):
    """Where one fishery stands at the start of a `year`, counted from 1. The `last_quota` is NaN if not known."""

    year: int
    belief: Belief
    last_quota: float


class BeliefManager(Manager):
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
        """Today's ``weights[replicate, model]``."""
        return self.belief.weights

    @property
    def outlook(self) -> Outlook:
        """What it sets this year's quota from."""
        return Outlook(self.belief)

    @property
    def estimate(self) -> Floats:
        """Its estimate of the whole stock in each replicate."""
        return self.outlook.estimate

    def quota(self) -> Floats:
        if self._quota is None:
            horizon = self.problem.fishery.horizon
            if horizon and self.year > horizon:
                raise InputError("horizon", f"ended with year {horizon}, so there is no quota for this one.")
            outlook = self.outlook
            lowest, highest = (end[:, 0] for end in allowed(self.problem, outlook, self._last[:, None]))
            self._quota = np.clip(self._choose(self.year, outlook, Allowed(lowest, highest)), lowest, highest)
        return self._quota.copy()

    def learn(self, data: YearlyData) -> None:
        quota = self.quota()
        self.filter(data, survey_sds_for(self.problem, self.year + 1, data.survey_sd))
        self._last = quota
        self._quota = None

    def filter(self, data: YearlyData, sds: Floats) -> None:
        """Update the belief, given each model's SD of the survey."""
        surveys = np.full(self.replicates, np.nan) if data.survey is None else data.survey
        self.belief, self.surprise = updated(self.problem, self.belief, data.catch, surveys, sds, self.learns)


class Closed(Manager):
    """A manager who allows no catch."""

    def quota(self) -> Floats:
        return np.zeros(self.replicates)

    def learn(self, data: YearlyData) -> None:
        """It has no use for data."""


def survey_sds_for(problem: Problem, year: int, stated: float | None) -> Floats:
    """Each model's SD for a survey in `year`: the `stated` one, or the planned one, or else the usual one."""
    fishery = problem.fishery
    if stated is not None:
        return np.full(len(fishery.models), float(stated))
    planned = survey_sds_in(fishery, year)
    return survey_sds_in(fishery, np.size(fishery.observation_sd)) if np.isnan(planned).any() else planned
