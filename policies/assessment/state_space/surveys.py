"""The one survey that a simulation of the years ahead carries on."""

import math

import numpy as np

from policies.assessment.fitting.series import Index
from policies.assessment.state_space.posterior import Posterior
from policies.assessment.state_space.record import views_of
from sdp.core.types import Floats
from sdp.model.noise import LARGEST_SD


def followed_index(posterior: Posterior) -> int:
    """The place of the most exact index among those that run latest. There must be an index."""
    series = posterior.series
    views = views_of(series, posterior.model)

    def merit(place: int) -> tuple[int, float]:
        index = series.indices[place]
        sd = math.hypot(posterior.estimates[views[place].error].value, _recent_error(index))
        return min(int(index.years[-1]), series.last_year), -sd

    return max(range(len(views)), key=merit)


def survey_of(posterior: Posterior) -> tuple[Floats, Floats]:
    """Each draw's catchability for that index, and the whole SD of its log, with its recent standard errors."""
    place = followed_index(posterior)
    view = views_of(posterior.series, posterior.model)[place]
    sds = np.hypot(posterior.quantities[view.error], _recent_error(posterior.series.indices[place]))
    return posterior.quantities[view.catchability], np.minimum(sds, LARGEST_SD)


def _recent_error(index: Index) -> float:
    return 0.0 if index.standard_errors is None else float(np.median(index.standard_errors[-5:]))
