"""A manager who takes each survey as exact, and weighs the rival growth models by Bayes' rule."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from sdp.core.errors import InputError
from sdp.core.types import Floats, Learning
from sdp.management.manager import LearningManager, by_replicate, required
from sdp.management.observations import YearlyData
from sdp.model.fishery import Fishery, from_logs, logarithm
from sdp.model.reserve import Closure, migrate

Escapements = Callable[[Floats, Floats, Floats, int], Floats]
"""The density to leave outside, from the densities outside and inside, ``weights[replicate, model]`` and the year."""


class ExactManager(LearningManager):
    """It follows `escapements`, from today's weights and from today's stock or a first `survey` of it."""

    needs_survey = True

    def __init__(
        self,
        fishery: Fishery,
        learning: Learning,
        escapements: Escapements,
        replicates: int,
        survey: ArrayLike | None = None,
        inside: ArrayLike | None = None,
        closure: Closure | None = None,
    ) -> None:
        super().__init__(replicates)
        self._fishery = fishery
        self._learns = learning != "none"
        self._escapements = escapements
        self._closure = closure
        self._log_weights = np.tile(logarithm(np.array(fishery.weights)), (replicates, 1))
        whole = by_replicate("survey", fishery.stock if survey is None else survey, replicates)
        within = self._size() * whole if inside is None else by_replicate("inside", inside, replicates)
        self._outside, self._inside = self._densities(whole, within)

    @property
    def weights(self) -> Floats:
        return from_logs(self._log_weights)

    @property
    def estimate(self) -> Floats:
        return (1 - self._size()) * self._outside + self._size() * self._inside

    def quota(self) -> Floats:
        if self.year > (self._fishery.horizon or self.year):
            raise InputError("horizon", f"ended with year {self._fishery.horizon}, so there is no quota for this one.")
        left = self._escapements(self._outside, self._inside, self.weights, self.year)
        return (1 - self._size()) * np.maximum(self._outside - left, 0.0)

    def learn(self, data: YearlyData) -> None:
        size = self._size()
        survey = required("survey", data.survey, "A policy for an exact survey needs one every year.")
        within = required("inside", data.inside, "The weights learn from the reserve.") if size else 0 * survey
        outside, inside = self._densities(survey, within)
        watched = np.maximum(self._outside - data.catch / (1 - size), 0.0)
        if self._closure and size:
            _, watched = migrate(self._closure.reserve, watched, self._inside)
        if self._learns:
            self._weigh(watched, inside)
        reopens = self._closure is not None and not self._closure.stands(self.year + 1)
        self._outside = survey if reopens else outside
        self._inside = survey if reopens else inside

    def _size(self) -> float:
        return self._closure.reserve.size if self._closure and self._closure.stands(self.year) else 0.0

    def _densities(self, whole: Floats, inside: Floats) -> tuple[Floats, Floats]:
        size = self._size()
        return (np.maximum(whole - inside, 0.0) / (1 - size), inside / size) if size else (whole, whole)

    def _weigh(self, escapement: Floats, stock: Floats) -> None:
        """Bayes' rule. A survey that no model allows, which only observation error can bring, teaches nothing."""
        updated = self._log_weights + self._fishery.log_likelihoods(escapement, stock)
        highest = updated.max(axis=1, keepdims=True)
        allowed = np.isfinite(highest)
        self._log_weights = np.where(allowed, updated - np.where(allowed, highest, 0.0), self._log_weights)
