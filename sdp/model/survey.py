"""What a survey sees of a fishery's stock. Simulated fisheries, the filter and the dynamic programme all ask this.

With x the stock and e a standard normal deviate, a survey gives catchability x exp(sd e - sd^2 / 2).
"""

import math
from dataclasses import dataclass

import numpy as np

from sdp.core.types import Floats, Indices
from sdp.model.fishery import Fishery


@dataclass(frozen=True, eq=False)
class SurveyModel:
    """The keys of a fishery and of its models that bear on surveys, under the names that an operating model's have.

    Attributes:
        sd: The SD of the log of the survey in each year from 1, or NaN if there is none. The last holds from then on.
        every: The years from one survey to the next, after those.
        own_sd: Each model's SD in place of `sd`, or NaN.
        catchability: Each model's mean survey over the true stock.
    """

    sd: Floats
    every: int
    own_sd: Floats
    catchability: Floats

    @classmethod
    def of(cls, fishery: Fishery) -> "SurveyModel":
        """The surveys of `fishery`."""
        own_sd = np.array([model.observation_sd for model in fishery.models], dtype=float)
        catchability = np.array([model.catchability or 1.0 for model in fishery.models])
        return cls(np.array(fishery.observation_sd, dtype=float, ndmin=1), fishery.survey_every, own_sd, catchability)

    def planned_sds(self, year: int) -> Floats:
        """Each model's SD for the survey at the start of `year`, counted from 1. It is NaN if none is planned."""
        listed = len(self.sd)
        is_skipped = year > listed and (year - listed) % self.every
        sd = math.nan if is_skipped else self.sd[min(year, listed) - 1]
        return np.where(np.isnan(self.own_sd) | math.isnan(sd), sd, self.own_sd)

    @property
    def usual_sds(self) -> Floats:
        """Each model's SD in the long run."""
        return self.planned_sds(len(self.sd))

    def sds_of(self, year: int, stated: float | None = None) -> Floats:
        """Each model's SD for a survey that was made in `year`: the `stated` one, or the planned, or the usual."""
        if stated is not None:
            return np.full_like(self.own_sd, stated)
        planned = self.planned_sds(year)
        return self.usual_sds if np.isnan(planned).any() else planned

    def seen(self, stock: Floats, truths: Indices, sds: Floats | float, deviates: Floats) -> Floats:
        """A survey of each replicate's `stock`, under its true model."""
        return self.catchability[truths] * stock * np.exp(sds * deviates - sds**2 / 2)

    def log_scale(self, variances: Floats) -> Floats:
        """Each model's mean of the log of a survey over the stock."""
        return np.log(self.catchability) - variances / 2
