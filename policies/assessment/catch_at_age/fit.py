"""Fitting the catch-at-age model: where the search starts, how it goes, and the recruitment's bias adjustment."""

import importlib
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from policies.assessment.catch_at_age import likelihood as age_likelihood
from policies.assessment.catch_at_age.data import FISHERY, AgeData, index_sds
from policies.assessment.catch_at_age.kernel import Setting, Stock, new_stock, project
from policies.assessment.catch_at_age.model import CatchAtAgeModel, biomass_at_age, oldest_mortality
from policies.assessment.fitting.optimisers import Optimum, best_of, quasi_newton, spread_starts
from policies.assessment.fitting.parameters import Parameter, Parameters
from sdp.core.errors import InputError
from sdp.core.types import Floats

MOST_LINKED = 6  # areas
_SETTLING = 100  # years of steady fishing that bring a stock to the equilibrium before its record
_MOVEMENT_MEAN = -2.5  # of the prior on each logit of moving
_FINAL_MOVEMENT_SD = 60.0  # of that prior, in the second fit


@dataclass(frozen=True, eq=False)
class Problem:
    """Some `data` under a `model`, in the kernel's terms. Biomass is in `unit`s, and years count from `first_year`."""

    data: AgeData
    model: CatchAtAgeModel
    parameters: Parameters
    setting: Setting
    first_year: int
    unit: float
    aged: list[str]  # the sources that have a gear of their own
    gears: dict[str, int]

    @property
    def moving(self) -> slice:
        """The parameters of movement."""
        return self.parameters.place("movement")

    def stock(self, at: Floats) -> Stock:
        """What the parameters `at` lead to."""
        project(self.setting, at, stock := new_stock(self.setting))
        return stock

    def objective(self, at: Floats) -> tuple[float, Floats]:
        """The value and its gradient."""
        gradient = np.empty(len(at))
        return age_likelihood.objective(self.setting, at, gradient, True), gradient

    def hessian(self, at: Floats, exact: bool = False) -> Floats:
        """By differences of the gradient, which are central if `exact`."""
        found = age_likelihood.hessian(self.setting, at, 1e-5 if exact else 1e-7, 1 + exact)
        return (found + found.T) / 2

    def starts(self, many: bool) -> Floats:
        """Guesses from the data alone: a stock that can easily give the catches, with little movement or much."""
        movements = (-4.0, -1.0) if len(self.data.areas) > 1 else (0.0,)
        guess = self.setting.prior_mean
        log_r0 = guess[0] + np.array([0.0, -1.0, 1.5] if many else [0.0])
        return spread_starts(guess, (0, log_r0), (self.moving, movements))

    def search(self, start: Floats, hessian: Floats | None = None) -> Optimum:
        """Go downhill from `start`, where the `hessian` may be known."""
        return quasi_newton(self.objective, self.hessian, start, hessian)

    def fitted(self, many: bool) -> tuple["Problem", Optimum]:
        """The best fit, and the problem as it stands after a first one.

        A deviation that the data hardly inform is shrunk towards zero, and must not be adjusted in full. Each gets
        the share of its variance that the data explain (Methot and Taylor 2011). And the first fit holds the logits of
        movement gently, since far out their slope vanishes and a search could stall there. The second lets them go.
        """
        best = best_of(map(self.search, self.starts(many)))
        if best.hessian is None:
            return self, best
        deviations = self.parameters.place("recruitment deviations")
        variance = self.model.recruitment_sd**2
        adjustment = np.clip(variance - np.linalg.inv(best.hessian).diagonal()[deviations], 0, None) / 2
        start = best.at.copy()
        precision = self.setting.prior_precision.copy()
        start[deviations] += adjustment
        precision[self.moving] = _FINAL_MOVEMENT_SD**-2
        final = replace(self, setting=self.setting._replace(adjustment=adjustment, prior_precision=precision))
        return final, final.search(start, best.hessian)


def one_blas_thread() -> Any:
    """A block in which linear algebra keeps to one thread. On matrices this small, more make it many times slower."""
    importlib.import_module("scipy.optimize")  # only a library that is loaded can be limited
    return threadpool_limits(1, "blas")


def check_ages(data: AgeData, model: CatchAtAgeModel) -> None:
    """Refuse samples that the model has no ages for."""
    oldest = data.samples[0].ages[-1]
    if oldest > model.max_age:
        raise InputError("max_age", f"is {model.max_age}, and the samples reach age {oldest}. Raise it.")


def first_deviation_of(data: AgeData, model: CatchAtAgeModel) -> int:
    """The first year whose recruitment is estimated. Its default moves with natural mortality."""
    if model.first_deviation is not None:
        return model.first_deviation
    first_sample = min(int(one.years.min()) for one in data.samples)
    return first_sample - min(model.max_age, math.ceil(3 / oldest_mortality(model)))


def problem_of(data: AgeData, model: CatchAtAgeModel) -> Problem:
    """`data`, with all of its areas linked, under `model`."""
    areas = len(data.areas)
    ages = data.samples[0].ages
    spawning, weight = biomass_at_age(model)
    if areas > min(MOST_LINKED, model.max_age):
        raise InputError("configuration", f"can link {min(MOST_LINKED, model.max_age)} areas, not {areas}. Join some.")
    check_ages(data, model)
    aged = [source for source in data.sources if any(one.source == source for one in data.samples)]
    gears = {source: aged.index(source) if source in aged else 0 for source in data.sources}
    first_deviation = max(first_deviation_of(data, model), data.first_year - 3 * model.max_age)
    deviations = max(data.last_year + 2 - first_deviation, 0) if model.recruitment_sd else 0
    if model.initial_harvest_rate and not data.catch[0].any():
        raise InputError(
            "initial_harvest_rate", f"needs a catch in {data.first_year}, to show which areas were fished."
        )
    first = min(
        data.first_year - (_SETTLING if model.initial_harvest_rate else 0),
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
    parameters = _parameters(data, model, aged, deviations)
    setting = Setting(
        np.pad(data.catch / unit, ((data.first_year - first, 0), (0, 0))),
        spawning / weight[-1],
        weight / weight[-1],
        float(model.steepness),
        0.0 if model.estimate_mortality else float(oldest_mortality(model)),
        np.exp((oldest_mortality(model) - np.full(len(weight), model.natural_mortality)) / 2),
        data.first_year - first,
        -1.0 if model.initial_harvest_rate == "estimate" else float(model.initial_harvest_rate),
        len(aged),
        np.zeros(deviations),
        np.array(seen, dtype=np.int64),
        np.log(np.concatenate([one.values for one in data.indices])),
        np.concatenate([index_sds(one, model.index_sd) for one in data.indices]) ** -2.0,
        np.vstack([one.shares for one in data.samples]) * model.sample_weight * np.concatenate(sizes)[:, None],
        int(ages[0]),
        *parameters.priors(),
    )
    return Problem(data, model, parameters, setting, first, unit, aged, gears)


def _parameters(data: AgeData, model: CatchAtAgeModel, aged: list[str], deviations: int) -> Parameters:
    """In the kernel's order. The priors' means are the first guess, and all but the deviations' are nearly flat."""
    weight = biomass_at_age(model)[1]
    mortality = oldest_mortality(model)
    areas = len(data.areas)
    extra = np.full(len(weight), model.natural_mortality) - mortality
    alive = np.exp(-mortality * np.arange(len(weight)) + extra - extra.cumsum())
    alive[-1] /= -math.expm1(-mortality)
    halves = []
    for source in aged:  # the age below which a quarter of the sampled fish lie
        shares = np.vstack([one.shares for one in data.samples if one.source == source]).mean(axis=0)
        halves.append(float(np.interp(0.25, shares.cumsum(), data.samples[0].ages + 0.5)))
    per_recruit = (alive * weight / weight[-1])[int(halves[0]) :].sum()
    biomass = 2 * data.catch.sum() / data.catch.sum(axis=1).max() / (1 + mortality * len(data.catch) / 4) + 8
    members = [Parameter("R0", log_above=0, prior=(math.log(biomass / per_recruit), 5.0))]
    for source, half in zip(aged, halves, strict=True):
        members += [
            Parameter(f"{source}: age at 50%", prior=(half, model.max_age)),
            Parameter(f"{source}: years from 50% to 95%", log_above=0, prior=(math.log(1 + half / 4), 2.0)),
        ]
    members += [
        Parameter("shares of recruits", prior=(0.0, 10.0), size=areas - 1),
        Parameter("movement", prior=(_MOVEMENT_MEAN, 4.0), size=areas * (areas - 1)),
        Parameter(
            "natural mortality", log_above=0, prior=(math.log(mortality), 2.0), size=int(model.estimate_mortality)
        ),
        Parameter("initial harvest rate", prior=(-2.0, 2.0), size=int(model.initial_harvest_rate == "estimate")),
        Parameter("recruitment deviations", prior=(0.0, model.recruitment_sd), size=deviations),
    ]
    return Parameters(members)
