"""Fits without the last years' index values: how the status was revised, and how well the next value was foretold."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from policies.assessment.production.result import Peel
from policies.assessment.state_space.posterior import Posterior
from policies.assessment.state_space.record import views_of
from policies.biology.production import depletion_at_msy
from sdp.core.types import Progress

_DRAWS = 400  # effective ones: only medians are used
_FEWEST_VALUES = 4


class Forecast(NamedTuple):
    """An index's `observed` value in `year`, what a fit to earlier years `foretold`, and the `last` value before."""

    name: str
    year: int
    observed: float
    foretold: float
    last: float


class Hindcast(NamedTuple):
    """Forecasts one year ahead, and their mean absolute scaled error.

    A `mase` under 1 beats "same as last year". It is None if there are no forecasts, or the index never changed.
    """

    forecasts: tuple[Forecast, ...]
    mase: float | None


def looking_back(full: Posterior, peels: int, seed: int, progress: Progress) -> tuple[tuple[Peel, ...], Hindcast]:
    """One fit serves both, since later catches say nothing of the stock until an index shows their effect."""
    series = full.series
    years = np.array([year for one in series.indices for year in one.years])
    latest = int(years.max(initial=0))
    retrospective = []
    forecasts: list[Forecast] = []
    for until in range(latest - 1, latest - 1 - peels, -1):
        if (years <= until).sum() < _FEWEST_VALUES:
            break
        progress("Refitting without the last years", latest - 1 - until, peels)
        earlier = full.refitted(full.priors, _DRAWS, seed, until)
        if earlier.effective_draws < _DRAWS / 2:
            continue
        whole = earlier.curves.whole(np.exp(earlier.log_densities[:, : until - series.first_year + 1]))
        status = np.median(whole / depletion_at_msy(earlier.curves.shape)[:, None], axis=0)
        retrospective.append(Peel(until, earlier.estimates["msy"].value, status))
        forecasts += _forecasts(earlier, until + 1)
    errors = sum(abs(np.log(one.foretold / one.observed)) for one in forecasts)
    naive = sum(abs(np.log(one.last / one.observed)) for one in forecasts)
    return tuple(retrospective), Hindcast(tuple(reversed(forecasts)), float(errors / naive) if naive else None)


def _forecasts(earlier: Posterior, year: int) -> Iterator[Forecast]:
    for index, view in zip(earlier.series.indices, views_of(earlier.series, earlier.model), strict=True):
        for place in np.flatnonzero(index.years[1:] == year) + 1:
            foretold = float(np.exp(np.median(earlier.log_expected(view, index.years[[place]]))))
            yield Forecast(index.name, year, float(index.values[place]), foretold, float(index.values[place - 1]))
