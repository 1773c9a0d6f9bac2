"""A production model, and its fit to a catch series by maximum likelihood with lognormal observation error."""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from policies.assessment.fitting.optimisers import Optimum, spread_starts
from policies.assessment.fitting.parameters import Parameter, Parameters
from policies.assessment.fitting.series import CatchSeries, begins_unfished
from policies.assessment.production.kernel import COUNT, LOG_K, LOG_R, LOG_START, MIGRATION, SHAPE, Layout
from policies.assessment.production.search import CONVERGED, DEVIANCE, UNTIED, WIDTH, fit_each
from sdp.core.compiled import in_threads
from sdp.core.errors import InputError, check_choice, check_count, check_number
from sdp.core.types import Floats

Kind = Literal["schaefer", "fox", "pella_tomlinson"]
KINDS = {"schaefer": "Schaefer", "fox": "Fox", "pella_tomlinson": "Pella-Tomlinson"}

AT_BOUND = 1e-3  # how near to a bound a parameter counts as on it, on its search scale
LEAST_SD = 0.05  # with several indices or known errors; without it, one short index could take all the weight


@dataclass(frozen=True)
class ProductionModel:
    """What `assess` fits.

    Attributes:
        kind: "schaefer", "fox" or "pella_tomlinson".
        initial_depletion: The first year's biomass over K, or "estimate". By default it is estimated but held to at
            most 1, and is just 1 if the first three catches are under 5% of the largest, as when a fishery begins.
        shape: Pella and Tomlinson's shape, if it is not to be estimated.
        reserve_size: The share of K that lies in a reserve, or 0 for one region.
        reserve_year: The first year with no catch there. Before it, both areas are fished at the same rate.
        migration: The yearly share by which the two densities' gap closes, if it is not to be estimated.
        catchability: "separate" gives each index its own. With one survey inside and outside, they can share one:
            "density" if the indices are densities, and "total" if each is raised to its area.
        weighting: Whether each index gets a "separate" variance, or all a "shared" one.
        max_r: The upper bound on r. Above 2, an unfished stock would cycle, and a fit would chase the noise.

    Example:
        >>> model = sq.ProductionModel("fox", reserve_size=0.2, reserve_year=2005)
        >>> model.kind, model.catchability
        ('fox', 'separate')
    """

    kind: Kind = "schaefer"
    initial_depletion: float | Literal["estimate"] | None = None
    shape: float | None = None
    reserve_size: float = 0.0
    reserve_year: int | None = None
    migration: float | None = None
    catchability: Literal["separate", "density", "total"] = "separate"
    weighting: Literal["separate", "shared"] = "separate"
    max_r: float = 2.0

    def __post_init__(self) -> None:
        check_choice("kind", self.kind, KINDS)
        if self.initial_depletion not in (None, "estimate"):
            hint = "It is a share of K. To have it fitted, give estimate."
            check_number("initial_depletion", self.initial_depletion, at_least=0.01, at_most=2, hint=hint)
        if self.shape is not None:
            if self.kind != "pella_tomlinson":
                raise InputError("shape", "belongs to the pella_tomlinson model alone.")
            check_number("shape", self.shape, above=-1, at_most=20)
        check_number("reserve_size", self.reserve_size, at_least=0, below=1, hint="Write 20% as 0.2.")
        for key in ("reserve_year", "migration"):
            if getattr(self, key) is not None and not self.reserve_size:
                raise InputError("reserve_size", f"is missing, and the {key.replace('_', ' ')} needs it.")
        check_count("reserve_year", self.reserve_year, 0, 9999, optional=True)
        check_number("migration", self.migration, at_least=0, at_most=1, optional=True)
        check_choice("catchability", self.catchability, ("separate", "density", "total"))
        check_choice("weighting", self.weighting, ("separate", "shared"))
        check_number("max_r", self.max_r, at_least=0.01, at_most=2)


class Problem(NamedTuple):
    """A model and its data, in the kernel's terms."""

    parameters: Parameters
    layout: Layout
    catch: Floats  # [1 or fit, year, region]: over `unit` and the region's share of K
    logs: Floats  # [observation]
    unit: float  # the largest catch

    @property
    def free(self) -> list[int]:
        """The parameters that are estimated."""
        return np.flatnonzero(self.layout.low < self.layout.high).tolist()

    @property
    def spare(self) -> int:
        """The observations, less the parameters and catchabilities that are fitted to them."""
        return len(self.logs) - len(self.free) - (len(self.layout.catchabilities) - 1)

    def starts(self, many: bool = False) -> Floats:
        """Where searches begin."""
        layout = self.layout
        return _starts(tuple(layout.low.tolist()), tuple(layout.high.tolist()), len(layout.errors) - 1, many)

    def fit(self, starts: Floats | None = None, tie: Floats = UNTIED) -> Floats:
        """The best fit, as a row of `fit_each`."""
        fits = np.full((1, WIDTH), np.nan)
        starts = self.starts() if starts is None else starts
        fit_each(0, 1, self.layout, self.catch, self.logs[None], starts, tie, fits)
        return fits[0]

    def search(self) -> Optimum:
        """The best fit from the many starts. Its value is the deviance."""
        fit = self.fit(self.starts(many=True))
        return Optimum(fit[:COUNT], float(fit[DEVIANCE]), bool(fit[CONVERGED]))

    def refit(self, logs: Floats, starts: Floats | None = None, threads: bool = False) -> Floats:
        """A row of `fit_each` for each of ``logs[fit]``, in the place of the observed ones."""
        fits = np.full((len(logs), WIDTH), np.nan)
        starts = self.starts() if starts is None else starts
        work = self.layout, self.catch, np.ascontiguousarray(logs), starts, UNTIED, fits
        in_threads(fit_each, len(logs), *work, least=1 if threads else len(logs))
        return fits


def check_together(series: CatchSeries, model: ProductionModel) -> None:
    """Refuse a `series` that `model` cannot be fitted to by any method."""
    if series.catch.max() == 0:
        raise InputError("catch", "is 0 in every year, so nothing sets the scale of the stock.")
    has_reserve = series.reserve_catch is not None or any(one.area == "reserve" for one in series.indices)
    if has_reserve and not model.reserve_size:
        raise InputError("reserve_size", "is missing, and the data have a reserve. Give its share of the habitat.")


def problem_of(series: CatchSeries, model: ProductionModel) -> Problem:
    """The fit of `model` to `series`, once the two are known to go together."""
    unit = float(series.catch.max())
    size = float(model.reserve_size)
    indices = series.indices
    check_together(series, model)
    if not indices:
        raise InputError("index", "is missing. Only the Bayesian model can be fitted to catches alone.")
    blends = {"fished": 0.0, "reserve": 1.0, "whole": size}
    shares = {"fished": 1 - size, "reserve": size, "whole": 1}
    places = index_places(series)
    edges = [0, *(own.stop for own in places)]
    logs, blend, known = np.zeros((3, edges[-1]))
    year = np.empty(edges[-1], dtype=np.int64)
    for one, own in zip(indices, places, strict=True):
        logs[own] = np.log(one.values / shares[one.area] if model.catchability == "total" else one.values)
        year[own] = one.years - series.first_year
        blend[own] = blends[one.area]
        if one.standard_errors is not None:
            known[own] = np.maximum(one.standard_errors**2, 1e-12)

    start = model.initial_depletion or (1.0 if begins_unfished(series) else None)
    shape = {"schaefer": 1.0, "fox": 0.0}.get(model.kind, model.shape)
    parameters = _parameters(model.max_r, start, shape, model.migration if size else 0.0)
    low, high = parameters.bounds
    apart = np.array(edges)
    together = np.array([0, edges[-1]])
    errors = apart if model.weighting == "separate" else together
    plain = len(errors) == 2 and all(one.standard_errors is None for one in indices)
    catchabilities = apart if model.catchability == "separate" else together
    layout = Layout(size, low, high, year, blend, known, catchabilities, errors, 1e-20 if plain else LEAST_SD**2)
    return Problem(parameters, layout, catch_by_region(series, model)[None] / unit, logs, unit)


def index_places(series: CatchSeries) -> list[slice]:
    """Where the values of each index lie among the observations."""
    edges = itertools.accumulate((len(one.years) for one in series.indices), initial=0)
    return [slice(first, last) for first, last in itertools.pairwise(edges)]


def catch_by_region(series: CatchSeries, model: ProductionModel) -> Floats:
    """``catch[year, region]`` over the region's share of K."""
    size = model.reserve_size
    inside = series.reserve_catch
    if not size:
        return series.catch.repeat(2).reshape(-1, 2)
    if inside is None:
        if model.reserve_year is None:
            raise InputError("reserve_year", "is missing. Give the first year that the reserve was closed.")
        inside = np.where(series.years < model.reserve_year, size * series.catch, 0.0)
    return np.column_stack([(series.catch - inside) / (1 - size), inside / size])


@functools.lru_cache(maxsize=64)
def _parameters(max_r: float, start: float | str | None, shape: float | None, migration: float | None) -> Parameters:
    """In the kernel's order. K is in units of the largest catch."""
    first_year = Parameter("initial_depletion", 0.01, 1.0 if start is None else 2.0, log_above=0)
    return Parameters(
        [
            Parameter("r", 1e-3, max_r, log_above=0),
            Parameter("K", 0.1, 1e4, log_above=0),
            first_year.fixed_at(None if isinstance(start, str) else start),
            Parameter("shape", -0.5, 8.0).fixed_at(shape),
            Parameter("migration", 0.0, 1.0).fixed_at(migration),
        ]
    )


# Starts, as pairs of r and the share of its start to which the stock falls. The few find the best optimum of nearly
# every record. Those that they miss are of very fast stocks, which lose half their biomass to one year's catch.
_FEW = ((0.03, 0.15), (0.2, 0.03), (0.5, 0.55), (0.7, 0.03), (1.8, 0.1), (1.8, 0.55))
_MANY = (*_FEW, *itertools.product((0.02, 0.06, 0.15, 0.3, 0.5, 0.8, 1.2, 1.8), (0.03, 0.1, 0.2, 0.35, 0.8, 0.97)))


@functools.lru_cache(maxsize=64)
def _starts(low: tuple[float, ...], high: tuple[float, ...], groups: int, many: bool) -> Floats:
    """Rows for `fit_each`. The `many` also vary the other parameters, and trust each index most in turn."""
    typical = {LOG_START: (0.0, -0.7, -2.0), SHAPE: (1.0, -0.3, 4.0), MIGRATION: (0.3, 0.03)}
    others = [(key, np.unique(np.clip(own[: 3 if many else 1], low[key], high[key]))) for key, own in typical.items()]
    base = np.full(COUNT + groups + 1, 0.1)
    base[LOG_K] = 0.0

    def rates(pairs: Sequence[tuple[float, float]]) -> tuple[list[int], list[tuple[float, float]]]:
        return [LOG_R, -1], [(min(math.log(r), high[LOG_R]), fall) for r, fall in pairs]

    starts = spread_starts(base, rates(_MANY if many else _FEW), *others)
    if many and groups > 1:
        variances = slice(COUNT, -1), np.where(np.eye(groups), 0.001, 0.1)
        return np.vstack([starts, spread_starts(base, rates(_FEW), variances, *others)])
    return starts
