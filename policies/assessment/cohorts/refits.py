"""The same model fitted to less of the data, or under another natural mortality."""

from collections.abc import Iterator, Sequence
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


def refit_of(name: str, fit: Fit | None) -> Refit:
    """The yearly results of `fit`."""
    if fit is None or not fit.converged:
        return Refit(name, False, np.zeros(0), np.zeros(0), np.zeros(0))
    return Refit(name, True, *(fit.series[key][0] for key in QUANTITIES))


def retrospective(fit: Fit, peels: int, progress: Progress) -> Iterator[Refit]:
    """The fits without the last year, the last two, and so on, while enough data are left."""
    data = fit.equations.data
    for peel in range(1, peels + 1):
        progress("Going back in time", peel - 1, peels)
        try:
            earlier = peeled(data, peel)
        except InputError:
            return
        yield refit_of(f"Catch to {earlier.last_catch_year}", _again(fit, earlier))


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
        yield refit_of(f"Without {left.name}", _again(fit, others))


def _again(fit: Fit, data: CohortData) -> Fit | None:
    model = fit.equations.model
    kept = {
        key: [year for year in getattr(model, key) if year <= data.last_catch_year]
        for key in ("catch_multipliers", "closed_years")
    }
    try:
        return fitted(data, settled(replace(model, **kept), data), fit, errors=False)  # type: ignore[arg-type]
    except InputError:
        return None
