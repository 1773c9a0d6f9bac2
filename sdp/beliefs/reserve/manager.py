"""A manager who surveys inside and outside a reserve while it stands, and the whole stock after it reopens."""

from typing import NamedTuple

import numpy as np

from sdp.beliefs.filter.belief import NO_FISH, Belief, Outlook, State, reweighed
from sdp.beliefs.managing.manager import BeliefManager, Chooser
from sdp.beliefs.models.problem import Problem
from sdp.beliefs.reserve.two_areas import (
    COVARIANCE,
    LEAST_VARIANCE,
    MEAN_IN,
    MEAN_OUT,
    VARIANCE_IN,
    VARIANCE_OUT,
    Exchange,
    update_areas,
)
from sdp.core.compiled import in_threads
from sdp.core.errors import InputError
from sdp.core.types import Floats
from sdp.management.growth_fisheries import INSIDE, OUTSIDE
from sdp.management.observations import YearlyData
from sdp.model.reserve import Closure, exchange_shares, survey_sds

_SHARED_NOISE = 0.98  # the correlation that stands for one draw in both areas: at 1 the two surveys could conflict


class TwoAreaState(NamedTuple):
    """A `State` while a reserve stands. Its belief is of the density outside, and `joint` is of both densities."""

    state: State
    joint: Floats  # [1, model, moment]

    @classmethod
    def at_closing(cls, state: State) -> "TwoAreaState":
        """The stock is evenly spread when the reserve closes."""
        densities = state.belief.densities
        variance = densities.sd**2 + LEAST_VARIANCE
        log_mean = np.log(densities.mean) - variance / 2
        return cls(state, np.stack([log_mean, log_mean, variance, variance, variance], axis=-1))


def mean_densities(joint: Floats) -> Floats:
    """The mean ``densities[area, replicate, model]``."""
    logs = joint[..., [MEAN_OUT, MEAN_IN]] + joint[..., [VARIANCE_OUT, VARIANCE_IN]] / 2
    return np.ascontiguousarray(np.moveaxis(np.exp(logs), -1, 0))


class ReserveManager(BeliefManager):
    """While the `closure` stands, its `belief` is of the density outside. `inside_teaches` is false to test that.

    Attributes:
        joint: The means, variances and covariance of the two log densities, by replicate and model.
    """

    def __init__(
        self,
        problem: Problem,
        start: TwoAreaState,
        closure: Closure,
        choose: Chooser,
        replicates: int,
        learns: bool = True,
        inside_teaches: bool = True,
    ) -> None:
        super().__init__(problem, start.state, choose, replicates, learns)
        self.joint = start.joint.repeat(replicates, 0)
        self._closure = closure
        self._inside_teaches = inside_teaches

    @property
    def outlook(self) -> Outlook:
        if not self._closure.stands(self.year):
            return super().outlook
        return Outlook(self.belief, self._closure.reserve.size, mean_densities(self.joint)[INSIDE])

    def filter(self, data: YearlyData, sds: Floats) -> None:
        if not self._closure.stands(self.year):
            return super().filter(data, sds)
        reserve = self._closure.reserve
        surveys = self._densities(data)
        variances = survey_sds(reserve, sds) ** 2
        log_scales = self.problem.survey.log_scale(variances)
        exchange = Exchange(*exchange_shares(reserve), 0.0 if reserve.independent_noise else _SHARED_NOISE)
        with np.errstate(divide="ignore"):
            log_surveys = np.log(surveys)
        log_likelihood = np.empty((2, *self.joint.shape[:2]))
        catches = data.catch / (1 - reserve.size)
        arrays = (
            self.problem.dynamics,
            exchange,
            self.joint,
            catches,
            log_surveys,
            log_scales,
            variances,
            log_likelihood,
        )
        in_threads(update_areas, self.replicates, *arrays, least=400 // self.joint.shape[1] + 1)
        for area, moment in ((OUTSIDE, MEAN_OUT), (INSIDE, MEAN_IN)):
            self.joint[surveys[area] == 0, :, moment] = np.log(NO_FISH)

        misses = -2 * (log_likelihood + np.log(variances[:, None] + 0.04) / 2)
        self.surprise = np.sqrt(np.clip(np.where(surveys > 0, misses.min(axis=2), 0.0).max(axis=0), 0, None))
        evidence = log_likelihood[: 1 + self._inside_teaches].sum(axis=0) if self.learns else 0.0
        self.belief = reweighed(
            self.belief.log_weights + evidence, Belief.lognormal(np.ones(1), *self._fished()).densities
        )
        return None

    def _densities(self, data: YearlyData) -> Floats:
        """The surveys as ``densities[area, replicate]``."""
        if data.survey is None:
            return np.full((2, self.replicates), np.nan)
        if data.inside is None or (np.isnan(data.inside) > np.isnan(data.survey)).any():
            raise InputError("inside", "is missing. While the reserve stands, give the part of the survey inside it.")
        if (data.inside > data.survey * (1 + 1e-9)).any():
            raise InputError("inside", "is more than the survey of the whole stock, which includes it.")
        size = self._closure.reserve.size
        return np.array([np.maximum(data.survey - data.inside, 0.0) / (1 - size), data.inside / size])

    def _scale(self, factors: Floats) -> None:
        super()._scale(factors)
        self.joint[..., [MEAN_OUT, MEAN_IN]] += np.log(factors)[:, None, None]

    def _fished(self) -> tuple[Floats, Floats]:
        """The mean and the SD of the log of what is open to fishing next year."""
        outside, inside = mean_densities(self.joint)
        joint = self.joint
        if self._closure.stands(self.year + 1):
            return outside, np.sqrt(joint[..., VARIANCE_OUT])
        size = self._closure.reserve.size
        whole = np.maximum((1 - size) * outside + size * inside, NO_FISH)
        share = size * inside / whole
        variance = (1 - share) ** 2 * joint[..., VARIANCE_OUT] + share**2 * joint[..., VARIANCE_IN]
        return whole, np.sqrt(np.maximum(variance + 2 * share * (1 - share) * joint[..., COVARIANCE], 0.0))
