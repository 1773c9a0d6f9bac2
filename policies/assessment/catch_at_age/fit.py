"""Fitting the catch-at-age model: where the search starts, how it goes, and the recruitment's bias adjustment."""

import importlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import scipy
from threadpoolctl import threadpool_limits

from policies.assessment.catch_at_age import likelihood as age_likelihood
from policies.assessment.catch_at_age.data import FISHERY, AgeData
from policies.assessment.catch_at_age.kernel import Setting, Stock, new_stock, project
from policies.assessment.catch_at_age.model import CatchAtAgeModel
from sdp.core.errors import InputError
from sdp.core.types import Floats

MOST_LINKED = 6  # areas
_CYCLES, _STEPS, _GAIN = 40, 40, 1e-7  # a fit has converged if Newton's step would gain less than the last
_MOVING, _LET_GO = -2.5, 60.0  # the mean of the prior on each logit of moving, and its SD in the end

Objective = Callable[[Floats], tuple[float, Floats]]


class Fit(NamedTuple):
    """Where a search ended."""

    at: Floats
    value: float
    curvature: Floats
    converged: bool


@dataclass(frozen=True, eq=False)
class Problem:
    """Some `data` under a `model`, in the kernel's terms. Biomass is in `unit`s, and years count from `first_year`."""

    data: AgeData
    model: CatchAtAgeModel
    setting: Setting
    first_year: int
    unit: float
    aged: list[str]  # the sources that have a gear of their own
    gears: dict[str, int]

    @property
    def moving(self) -> slice:
        """The parameters of movement."""
        areas = len(self.data.areas)
        return slice(2 * self.setting.gears + areas, 2 * self.setting.gears + areas**2)

    def stock(self, at: Floats) -> Stock:
        """What the parameters `at` lead to."""
        project(self.setting, at, stock := new_stock(self.setting))
        return stock

    def objective(self, at: Floats) -> tuple[float, Floats]:
        """The value and its gradient."""
        gradient = np.empty(len(at))
        return age_likelihood.objective(self.setting, at, gradient, True), gradient

    def curvature(self, at: Floats, exact: bool = False) -> Floats:
        """The Hessian."""
        found = age_likelihood.hessian(self.setting, at, 1e-5 if exact else 1e-7, 1 + exact)
        return (found + found.T) / 2

    def starts(self, many: bool) -> Iterator[Floats]:
        """Guesses from the data alone: a stock that can easily give the catches, with little movement or much."""
        movements = (-4.0, -1.0) if len(self.data.areas) > 1 else (0.0,)
        for scale in (0.0, -1.0, 1.5) if many else (0.0,):
            for logit in movements:
                start = self.setting.prior_mean.copy()
                start[0], start[self.moving] = start[0] + scale, logit
                yield start

    def search(self, start: Floats, curvature: Floats | None = None) -> Fit:
        """Go downhill from `start`, measuring the curvature afresh after each run of steps."""
        at, value = start, math.inf
        for _ in range(_CYCLES):
            at, lower = descend(self.objective, at, self.curvature(at) if curvature is None else curvature)
            curvature, gradient = self.curvature(at), self.objective(at)[1]
            if not np.isfinite(curvature).all():
                break
            bends, axes = np.linalg.eigh(curvature)
            if bends[0] > 0 and 0.5 * ((gradient @ axes) ** 2 / bends).sum() < _GAIN * max(1, 1e-4 * abs(lower)):
                return Fit(at, lower, curvature, True)
            if not lower < value and bends[0] > 0:
                break
            at, value = at + 0.1 * axes[:, 0] * (not lower < value - 1e-6), lower  # off a saddle
        return Fit(at, self.objective(at)[0], np.eye(len(at)), False)

    def fitted(self, many: bool) -> tuple["Problem", Fit]:
        """The best fit, and the problem as it stands after a first one.

        A deviation that the data hardly inform is shrunk towards zero, and must not be adjusted in full. Each gets
        the share of its variance that the data explain (Methot and Taylor 2011). And the first fit holds the logits of
        movement gently, since far out their slope vanishes and a search could stall there. The second lets them go.
        """
        best = min(map(self.search, self.starts(many)), key=lambda fit: (not fit.converged, fit.value))
        if not best.converged:
            return self, best
        deviations, variance = slice(len(best.at) - len(self.setting.adjustment), None), self.model.recruitment_sd**2
        adjustment = np.clip(variance - np.linalg.inv(best.curvature).diagonal()[deviations], 0, None) / 2
        start, precision = best.at.copy(), self.setting.prior_precision.copy()
        start[deviations] += adjustment
        precision[self.moving] = _LET_GO**-2
        final = replace(self, setting=self.setting._replace(adjustment=adjustment, prior_precision=precision))
        return final, final.search(start, best.curvature)


def one_blas_thread() -> Any:
    """A block in which linear algebra keeps to one thread. On matrices this small, more make it many times slower."""
    importlib.import_module("scipy.optimize")  # only a library that is loaded can be limited
    return threadpool_limits(1, "blas")


def descend(objective: Objective, start: Floats, curvature: Floats, steps: int = _STEPS) -> tuple[Floats, float]:
    """Some `steps` of L-BFGS, along axes on which the `curvature` is about 1."""
    if not np.isfinite(curvature).all():
        return start, math.inf
    bends, axes = np.linalg.eigh(curvature)
    axes = axes / np.sqrt(np.maximum(np.abs(bends), 0.02))

    def along(moves: Floats) -> tuple[float, Floats]:
        value, gradient = objective(start + axes @ moves)
        return (value, gradient @ axes) if math.isfinite(value + gradient.sum()) else (1e30, np.zeros(len(moves)))

    options = {"maxiter": steps, "maxcor": 20, "ftol": 0, "gtol": 2e-5}
    found = scipy.optimize.minimize(along, np.zeros(len(start)), jac=True, method="L-BFGS-B", options=options)
    return start + axes @ found.x, float(found.fun)


def check_ages(data: AgeData, model: CatchAtAgeModel) -> None:
    """Refuse samples that the model has no ages for."""
    if (oldest := data.samples[0].ages[-1]) > model.max_age:
        raise InputError("max_age", f"is {model.max_age}, and the samples reach age {oldest}. Raise it.")


def problem_of(data: AgeData, model: CatchAtAgeModel) -> Problem:
    """`data`, with all of its areas linked, under `model`."""
    areas, ages, (spawning, weight) = len(data.areas), data.samples[0].ages, model._by_age()
    if areas > min(MOST_LINKED, model.max_age):
        raise InputError("configuration", f"can link {min(MOST_LINKED, model.max_age)} areas, not {areas}. Join some.")
    check_ages(data, model)
    aged = [source for source in data.sources if any(one.source == source for one in data.samples)]
    gears = {source: aged.index(source) if source in aged else 0 for source in data.sources}
    first_deviation = model.first_deviation
    if first_deviation is None:
        first_sample = min(int(one.years.min()) for one in data.samples)
        first_deviation = first_sample - min(model.max_age, math.ceil(3 / model.natural_mortality))
    first_deviation = max(first_deviation, data.first_year - 3 * model.max_age)
    deviations = max(data.last_year + 2 - first_deviation, 0) if model.recruitment_sd else 0
    first = min(
        data.first_year,
        data.last_year + 1 - deviations,
        *(int(one.years.min()) for one in (*data.indices, *data.samples)),
    )

    groups: dict[Any, int] = {}
    seen = []
    for one in (*data.indices, *data.samples):
        survey = one.source != FISHERY
        group = groups.setdefault((one.source, None if survey else one.area), len(groups))
        seen += [
            (year - first, data.areas.index(one.area), gears[one.source], survey, group) for year in one.years.tolist()
        ]
    unit = float(data.catch.sum(axis=1).max())
    sizes: Any = [one.sizes for one in data.samples]
    setting = Setting(
        np.pad(data.catch / unit, ((data.first_year - first, 0), (0, 0))),
        spawning / weight[-1],
        weight / weight[-1],
        float(model.steepness),
        0.0 if model.estimate_mortality else float(model.natural_mortality),
        len(aged),
        np.zeros(deviations),
        np.array(seen, dtype=np.int64),
        np.log(np.concatenate([one.values for one in data.indices])),
        np.concatenate([one._sds(model.index_sd) for one in data.indices]) ** -2.0,
        np.vstack([one.shares for one in data.samples]) * model.sample_weight * np.concatenate(sizes)[:, None],
        int(ages[0]),
        *_priors(data, model, aged, deviations),
    )
    return Problem(data, model, setting, first, unit, aged, gears)


def _priors(data: AgeData, model: CatchAtAgeModel, aged: list[str], deviations: int) -> tuple[Floats, Floats]:
    """Means, which are also the first guess, and precisions. All but the deviations' are so wide as to be flat."""
    weight, mortality, areas = model._by_age()[1], model.natural_mortality, len(data.areas)
    alive = np.exp(-mortality * np.arange(len(weight)))
    alive[-1] /= -math.expm1(-mortality)
    halves = []
    for source in aged:  # the age below which a quarter of the sampled fish lie
        shares = np.vstack([one.shares for one in data.samples if one.source == source]).mean(axis=0)
        halves.append(float(np.interp(0.25, shares.cumsum(), data.samples[0].ages + 0.5)))
    per_recruit = (alive * weight / weight[-1])[int(halves[0]) :].sum()
    biomass = 2 * data.catch.sum() / data.catch.sum(axis=1).max() / (1 + mortality * len(data.catch) / 4) + 8
    parts = [
        (math.log(biomass / per_recruit), 5.0, 1),
        *(part for half in halves for part in ((half, float(model.max_age), 1), (math.log(1 + half / 4), 2.0, 1))),
        (0.0, 10.0, areas - 1),
        (_MOVING, 4.0, areas * (areas - 1)),
        (math.log(mortality), 2.0, int(model.estimate_mortality)),
        (0.0, model.recruitment_sd or 1.0, deviations),
    ]
    means, sds, counts = zip(*parts, strict=True)
    return np.repeat(means, counts), np.repeat(sds, counts) ** -2.0
