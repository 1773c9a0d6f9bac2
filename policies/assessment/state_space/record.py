"""A catch series and its priors, in the kernel's terms."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from policies.assessment.fitting.series import CatchSeries
from policies.assessment.production.model import ProductionModel, catch_by_region
from policies.assessment.state_space.kernel import NONE, Record
from policies.assessment.state_space.priors import Prior, names_by_index
from sdp.core.types import Floats

_HIGHEST = {"r": 10.0, "shape": 20.0, "migration": 1.0}  # where priors are cut off, as the growth models are


class View(NamedTuple):
    """How an index sees the stock: catchability x `share` x K x the two densities in a `blend`."""

    catchability: str
    error: str
    blend: float
    share: float


def views_of(series: CatchSeries, model: ProductionModel) -> list[View]:
    """One for each index."""
    size = float(model.reserve_size)
    blends = {"fished": 0.0, "reserve": 1.0, "whole": size}
    shares = {"fished": 1 - size, "reserve": size, "whole": 1.0}
    catchabilities = names_by_index(series, "catchability", model.catchability != "separate")
    errors = names_by_index(series, "observation_sd", model.weighting == "shared")
    return [
        View(catchability, error, blends[one.area], 1.0 if model.catchability == "density" else shares[one.area])
        for one, catchability, error in zip(series.indices, catchabilities, errors, strict=True)
    ]


def parameter_names(series: CatchSeries, model: ProductionModel) -> list[str]:
    """In the kernel's order."""
    views = views_of(series, model)
    own = [*(view.error for view in views), *(view.catchability for view in views)]
    return ["r", "K", "shape", "migration", "process_sd", *dict.fromkeys(own)]


def record_of(
    series: CatchSeries, model: ProductionModel, priors: Mapping[str, Prior], until: int | None = None
) -> Record:
    """The record, with no index value after the year `until`."""
    names = parameter_names(series, model)
    shape = 0.0 if model.kind == "fox" else 1.0
    priors = {"shape": Prior(shape, shape), "migration": Prior(0.0, 0.0), **priors}
    year, logs, blend, known, catchability, error = _observations(series, model, priors, names, until)
    free = [name for name in names if name not in priors or not priors[name].is_fixed]
    start = priors["initial_depletion"]
    years = len(series.catch) + 1
    return Record(
        size=float(model.reserve_size),
        catch=np.array(catch_by_region(series, model), order="C"),
        start_mean=math.log(start.median),
        start_sd=start.log_sd,
        calm=np.zeros(years),
        first=np.searchsorted(year, np.arange(years + 1)).astype(np.int64),
        logs=logs,
        blend=blend,
        known_variance=known,
        catchability=catchability.astype(np.int64),
        error=error.astype(np.int64),
        fixed=np.array([priors[name].median if name in priors else 1.0 for name in names]),
        free=np.array([names.index(name) for name in free], dtype=np.int64),
        prior_mean=np.array([math.log(priors[name].median) if name in priors else 0.0 for name in free]),
        prior_precision=np.array([priors[name].log_sd ** -2 if name in priors else 0.0 for name in free]),
        highest=np.log([_HIGHEST.get(name, math.inf) for name in free]),
    )


def _observations(
    series: CatchSeries, model: ProductionModel, priors: Mapping[str, Prior], names: list[str], until: int | None
) -> Floats:
    """Rows of their years, logs, blends, known variances, catchabilities and errors."""
    rows: list[tuple[float, ...]] = []
    for index, view in zip(series.indices, views_of(series, model), strict=True):
        errors = np.zeros(len(index.years)) if index.standard_errors is None else index.standard_errors
        parameters = names.index(view.catchability), names.index(view.error)
        rows += [
            (year - series.first_year, math.log(value / view.share), view.blend, error**2, *parameters)
            for year, value, error in zip(index.years, index.values, errors, strict=True)
            if until is None or year <= until
        ]
    if "depletion" in priors:  # it counts as one more observation, of the whole stock in the last year of catch
        recent = priors["depletion"]
        rows.append((len(series.catch) - 1, math.log(recent.median), model.reserve_size, recent.log_sd**2, NONE, NONE))
    return np.array(np.array(sorted(rows), dtype=float).T, order="C")
