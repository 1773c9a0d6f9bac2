"""How far a reserve biases a catch-at-age assessment: the simulation experiment of McGilliard (2012), chapter 2."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from policies.assessment.catch_at_age.data import FISHERY, WHOLE, AgeData, AgeSamples, AreaIndex, index_sds, of_area
from policies.assessment.catch_at_age.fit import one_blas_thread, problem_of
from policies.assessment.catch_at_age.model import CONFIGURATIONS, CatchAtAgeModel
from policies.operating.age_space.history import FIRST_CLOSED, FIRST_FISHED, History, Observed, Sampling, histories
from policies.operating.age_space.model import AgeSpaceModel
from policies.runtime.execution import pool_at
from policies.runtime.resuming import Saved, resumed_map
from sdp.core.errors import check_count
from sdp.core.types import Floats, Progress, silent

_SAVED_AS = "policies.assessment.age_experiment", "_errors"  # part of the keys in saved searches of format 1
MOVEMENTS = ("diffusion", "sedentary", "advection")
ASSESSED = (51, 66, 81)
READINGS = ("as stated", "no catch rate", "catch rate's SD halved", "no survey ages", "movement variances as SDs")
_LOCAL_SD = {"diffusion": 1.31, "sedentary": 1.87, "advection": 1.23}
_FIRST_DEVIATION = 34
_GUESSED_MORTALITY = 0.3
_A_TASK = 8


@dataclass(frozen=True, kw_only=True)
class Trial:
    """One scenario of the experiment.

    Attributes:
        movement: One of `MOVEMENTS`.
        reserve: Whether the middle area closes in year 51.
        sample_size: The effective size that assessments give to each area's age samples.
        uniform_effort: Whether effort is even over the open cells, and does not follow the fish.
        estimate_mortality: Whether assessments estimate natural mortality, from a guess that is half too high.
        local_noise: Whether each cell's recruitment has noise of its own.
    """

    movement: str
    reserve: bool
    sample_size: float = 33.0
    uniform_effort: bool = False
    estimate_mortality: bool = False
    local_noise: bool = False

    def truth(self) -> AgeSpaceModel:
        """The operating model."""
        model = AgeSpaceModel.preset(
            f"rockfish-{self.movement}", local_recruitment_sd=_LOCAL_SD[self.movement] * self.local_noise
        )
        model = replace(model, effort_distribution="uniform") if self.uniform_effort else model
        return model if self.reserve else replace(model, closed=())

    def estimator(self) -> CatchAtAgeModel:
        """The assessments' model, which knows the true life history."""
        truth = self.truth()
        known = "max_age", "steepness", "maturity", "growth_rate", "max_length", "weight_scale"
        return CatchAtAgeModel(
            **{key: getattr(truth, key) for key in known},
            natural_mortality=_GUESSED_MORTALITY if self.estimate_mortality else truth.natural_mortality,
            estimate_mortality=self.estimate_mortality,
            recruitment_sd=0.6 if self.local_noise else truth.global_recruitment_sd,
            first_deviation=_FIRST_DEVIATION,
        )


class Errors(NamedTuple):
    """One configuration's errors in the spawning biomass of the `year` after its data end, in percent."""

    trial: Trial
    configuration: str
    year: int
    of_fits: Floats  # of those that converged
    failed: int


def data_of(seen: Observed, year: int, sd: float, size: float, names: Sequence[str] = ()) -> AgeData:
    """What was `seen` before `year`, with errors of that `sd` and samples of that effective `size`."""
    areas = names or [f"area {place + 1}" for place in range(seen.catch.shape[1])]
    indices = []
    samples = []
    for source, values, shares in zip((FISHERY, "survey"), seen.indices, seen.ages, strict=True):
        for place, area in enumerate(areas):
            at = np.flatnonzero(values[: year - 1, place] > 0)
            indices.append(AreaIndex(at + 1, values[at, place], np.full(len(at), sd), source=source, area=area))
            samples.append(AgeSamples(at + 1, shares[at, place], np.full(len(at), size), source=source, area=area))
    return AgeData(FIRST_FISHED, seen.catch[FIRST_FISHED - 1 : year - 1], indices, samples, areas)


def run_experiment(
    jobs: Sequence[tuple[Trial, int]],
    replicates: int,
    seed: int = 1,
    scheduler: str | None = None,
    saved: Saved | None = None,
    progress: Progress = silent,
) -> list[Errors]:
    """The errors of each configuration in each of `jobs`, a trial and a year. All meet the same draws."""
    check_count("replicates", replicates, 1, 10_000)
    check_count("seed", seed, 0, 2**63 - 1)
    blocks = [range(replicates)[first : first + _A_TASK] for first in range(0, replicates, _A_TASK)]
    # Until the reserve closes, a trial with one is the trial without.
    same = {(one, year): (replace(one, reserve=one.reserve and year > FIRST_CLOSED), year) for one, year in jobs}
    tasks = [(*job, seed, block) for job in dict.fromkeys(same.values()) for block in blocks]
    found: dict[tuple[Trial, int], list[Floats]] = {job: [] for job in same.values()}
    with pool_at(scheduler) as pool, one_blas_thread():
        results = resumed_map(pool, saved, _SAVED_AS, _errors, tasks)
        for done, (task, errors) in enumerate(zip(tasks, results, strict=True), start=1):
            found[task[:2]].append(errors.reshape(-1, len(CONFIGURATIONS)))
            progress("Fitting", done, len(tasks))
    return [
        Errors(trial, name, year, own[np.isfinite(own)], int(np.isnan(own).sum()))
        for (trial, year), job in same.items()
        for name, own in zip(CONFIGURATIONS, np.vstack(found[job]).T, strict=True)
    ]


def _errors(trial: Trial, year: int, seed: int, replicates: range) -> Floats:
    """``errors[replicate, configuration]``, with NaN for a fit that failed."""
    return np.array([_assessed(one, trial, year) for one in histories(trial.truth(), Sampling(), seed, replicates)])


def _assessed(
    history: History, trial: Trial, year: int, altered: Callable[[AgeData], AgeData] = replace
) -> list[float]:
    sampling = Sampling()
    model = trial.estimator()

    def spawning(data: AgeData) -> float:
        problem, fit = problem_of(altered(data), model).fitted(many=False)
        last = problem.unit * (problem.stock(fit.at).numbers[-1] @ problem.setting.spawning).sum()
        return last if fit.converged else math.nan

    by_area = data_of(history.by_area, year, sampling.sd, trial.sample_size)
    pooled_size = trial.sample_size * (sampling.areas if trial.sample_size > 1 else 1)
    pooled = data_of(history.aggregated, year, sampling.sd / math.sqrt(sampling.areas), pooled_size, [WHOLE])
    estimates = spawning(pooled), sum(spawning(of_area(by_area, area)) for area in by_area.areas), spawning(by_area)
    return [100 * (one / history.spawning[year - 1] - 1) for one in estimates]


def noise_free(movement: str, reading: str) -> list[float]:
    """Each configuration's error in year 81, with the reserve and no noise at all, under one of `READINGS`."""
    trial = Trial(movement=movement, reserve=True)
    truth = replace(trial.truth(), global_recruitment_sd=0.0)
    if reading == "movement variances as SDs":
        truth = replace(truth, adult_spread=(truth.adult_spread[0] ** 2, truth.adult_spread[1] ** 2))

    def altered(data: AgeData) -> AgeData:
        surveys, rates = ([one for one in data.indices if (one.source == FISHERY) == own] for own in (False, True))
        changes: dict[str, dict[str, Any]] = {
            "no catch rate": {"indices": surveys},
            "catch rate's SD halved": {
                "indices": surveys + [replace(one, standard_errors=index_sds(one, None) / 2) for one in rates]
            },
            "no survey ages": {"samples": [one for one in data.samples if one.source == FISHERY]},
        }
        return replace(data, **changes.get(reading, {}))

    with one_blas_thread():
        return _assessed(next(histories(truth, Sampling(sd=0.0, aged=None), 0, range(1))), trial, ASSESSED[-1], altered)
