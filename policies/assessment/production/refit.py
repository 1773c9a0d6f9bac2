"""The assessment inside the management loop: a Schaefer model, fitted to many fisheries' records at once."""

import numpy as np

from policies.assessment.fitting.series import CatchSeries, Index
from policies.assessment.production.kernel import LOG_K, LOG_R
from policies.assessment.production.model import AT_BOUND, ProductionModel, problem_of
from policies.assessment.production.search import CONVERGED, LAST_DENSITY
from sdp.core.types import Floats, Indices
from sdp.management.observations import Record


def refit(record: Record, fisheries: Indices, configuration: str, initial_depletion: float) -> tuple[Floats, Floats]:
    """This year's depletion and F_MSY times biomass in the chosen `fisheries`, or NaN where a fit cannot be used."""
    size = record.reserve_size
    years = np.flatnonzero(record.outside[:, fisheries[0]] > 0)  # all fisheries skip the same surveys
    if not years.size:
        return np.full(len(fisheries), np.nan), np.full(len(fisheries), np.nan)
    catch = record.catch[:, fisheries].T
    outside, inside = (series[years][:, fisheries].T for series in (record.outside, record.inside))
    model = ProductionModel("schaefer", initial_depletion)
    indices = [Index(years, outside[0])]
    logs = np.log(outside)
    if size and configuration == "aggregated":
        logs = np.log((1 - size) * outside + size * inside)
    elif size and configuration == "explicit":
        model = ProductionModel("schaefer", initial_depletion, None, size, record.open_years, None, "density", "shared")
        indices.append(Index(years, inside[0], name="reserve", area="reserve"))
        logs = np.log(np.hstack([outside, inside]))

    problem = problem_of(CatchSeries(0, np.ones(len(record.catch)), indices), model)  # its catch is each region's share
    unit = np.maximum(catch.max(axis=1), 1e-300)
    fits = problem._replace(catch=np.ascontiguousarray(problem.catch * (catch / unit[:, None])[..., None])).refit(logs)
    usable = (fits[:, CONVERGED] == 1) & (problem.spare >= 2) & catch.any(axis=1)
    for key in (LOG_R, LOG_K):
        usable &= ~problem.parameters.entries[key].at_bound(fits[:, key], "lower", AT_BOUND)
        usable &= ~problem.parameters.entries[key].at_bound(fits[:, key], "upper", AT_BOUND)
    depletion = np.where(usable, fits[:, LAST_DENSITY], np.nan)
    return depletion, depletion * unit * np.exp(fits[:, LOG_R] + fits[:, LOG_K]) / 2
