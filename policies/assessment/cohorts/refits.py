"""The same model fitted to less of the data."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from policies.assessment.cohorts.data import CohortData, peeled
from policies.assessment.cohorts.fit import Fit, fitted
from policies.assessment.cohorts.model import settled
from sdp.core.errors import InputError
from sdp.core.types import Floats, Progress

QUANTITIES = ("ssb", "fbar", "recruits")


class Refit(NamedTuple):
    """What was changed, as a `name`, and the yearly results from the first year on. They are empty if it failed."""

    name: str
    converged: bool
    ssb: Floats
    fbar: Floats
    recruits: Floats


def retrospective(fit: Fit, peels: int, progress: Progress) -> Iterator[Refit]:
    """The fits without the last year, the last two, and so on, while enough data are left."""
    data = fit.equations.data
    for peel in range(1, peels + 1):
        progress("Going back in time", peel - 1, peels)
        try:
            earlier = peeled(data, peel)
        except InputError:
            return
        yield _refit(f"Catch to {earlier.last_catch_year}", fit, earlier)


def mohns_rho(fit: Fit, peels: Sequence[Refit]) -> dict[str, float]:
    """The mean relative gap between each peel's last estimate and the full fit's for that year (Mohn 1999)."""
    kept = [one for one in peels if one.converged]
    rho = {}
    for key in QUANTITIES:
        full = fit.series[key][0]
        ends = [(getattr(one, key)[-1], full[len(one.ssb) - 1]) for one in kept]
        if gaps := [own / whole - 1 for own, whole in ends if whole]:
            rho[key] = float(np.mean(gaps))
    return rho


def without_each_survey(fit: Fit, progress: Progress) -> Iterator[Refit]:
    """The fits that leave out one survey, if there are several."""
    data = fit.equations.data
    for place, left in enumerate(data.surveys if data.surveys[1:] else ()):
        progress("Leaving out each survey", place, len(data.surveys))
        others = replace(data, surveys=[one for one in data.surveys if one is not left])
        yield _refit(f"Without {left.name}", fit, others)


def _refit(name: str, fit: Fit, data: CohortData) -> Refit:
    model = fit.equations.model
    kept = {
        key: [year for year in getattr(model, key) if year <= data.last_catch_year]
        for key in ("catch_multipliers", "closed_years")
    }
    with suppress(InputError):
        again = fitted(data, settled(replace(model, **kept), data), fit, errors=False)  # type: ignore[arg-type]
        if again.converged:
            return Refit(name, True, *(again.series[key][0] for key in QUANTITIES))
    return Refit(name, False, np.zeros(0), np.zeros(0), np.zeros(0))
