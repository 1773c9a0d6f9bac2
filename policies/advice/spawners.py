"""The posterior of Ricker's and Beverton and Holt's curves for spawners and recruits, and its draws as rivals.

Both have a log productivity r (recruits for each spawner, when there are few, are e^r), an unfished run K, and
lognormal noise of median 1. With a prior of 1 / sd the noise integrates out, and a grid gives the rest.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from policies.advice.precautions import Precautions
from policies.advice.rivals import CANDIDATES, RIVALS, representative
from policies.assessment.fitting.estimates import Estimate, Finding
from policies.assessment.fitting.intervals import median_interval
from policies.assessment.growth.broods import Broods
from policies.assessment.growth.fit import fit_growth
from policies.assessment.state_space.priors import Prior, Stated, checked
from sdp.core.errors import InputError, check_choice
from sdp.core.types import Floats
from sdp.model.fishery import Fishery, from_logs
from sdp.model.growth import BUILT_IN
from sdp.model.growth.base import grow_many
from sdp.model.noise import LARGEST_SD, Noise

_DRAWS = 4000
_GRID = 60
_MOST_R = {"ricker": 10.0, "beverton_holt": math.log(10)}  # that the growth models take
_USUAL_R = Prior(0.3, 3.0, "default")
_AROUND_MEAN_RUN = 4.0
_PLAUSIBLE = (0.2, 30.0)  # the usual recruits for each spawner, if they share a unit


@dataclass(frozen=True, eq=False)
class BroodPosterior:
    """Draws of `quantities` by name, the kind of curve of each, and the `weights` of the kinds."""

    broods: Broods
    priors: Mapping[str, Prior]
    weights: Mapping[str, float]
    kinds: tuple[str, ...]
    quantities: Mapping[str, Floats]

    @property
    def estimates(self) -> dict[str, Estimate]:
        """The median and the central 95% of each."""
        return {name: median_interval(values) for name, values in self.quantities.items()}


def check_same_unit(broods: Broods) -> None:
    """Refuse recruits that are out of all proportion to their spawners."""
    usual = float(np.median(broods.recruits / broods.spawners))
    if not _PLAUSIBLE[0] <= usual <= _PLAUSIBLE[1]:
        problem = f"are usually {usual:.3g} times their spawners, so they cannot be adults in the spawners' unit."
        raise InputError("recruits", f"{problem} Give both in one unit, or give catches with a biomass or an index.")


def brood_priors(broods: Broods, stated: Stated) -> dict[str, Prior]:
    """Those of r and K."""
    for name in stated:
        check_choice("priors", name, ("r", "K"))
    run = float(np.exp(np.log(broods.recruits).mean()))
    usual = {"r": _USUAL_R, "K": Prior(run / _AROUND_MEAN_RUN, run * _AROUND_MEAN_RUN, "mean run")}
    return usual | {name: checked(name, given) for name, given in stated.items()}


def weights_of_kinds(broods: Broods) -> tuple[dict[str, float], list[Finding]]:
    """Akaike's weights among the curves that the data determine. There may be none."""
    fits = fit_growth(broods).models
    sound = [one for one in fits if not one.at_bound]
    found = [
        Finding("bound", f"{one.model.title}'s best fit is at a bound of the search, so that curve gets no weight.")
        for one in fits
        if one.at_bound
    ]
    weights = from_logs(np.array([-one.aicc / 2 for one in sound])).tolist() if sound else []
    return {one.model.kind: weight for one, weight in zip(sound, weights, strict=True)}, found


def brood_posterior(
    broods: Broods, weights: Mapping[str, float], priors: Mapping[str, Prior], seed: int
) -> BroodPosterior:
    """Each kind of curve has its share of the draws."""
    random = np.random.default_rng(seed)
    counts = {kind: round(weight * _DRAWS) for kind, weight in weights.items()}
    parts = [dict(_drawn(broods, kind, priors, count, random)) for kind, count in counts.items() if count]
    quantities = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    kinds = tuple(kind for kind, count in counts.items() for _ in range(count))
    return BroodPosterior(broods, priors, weights, kinds, quantities)


def brood_fishery(
    posterior: BroodPosterior, precautions: Precautions, run: float, last_quota: float | None, generation: float
) -> Fishery:
    """Runs are taken to be counted exactly. B_MSY is the spawners that give MSY."""
    picked = np.linspace(0, len(posterior.kinds) - 1, CANDIDATES).astype(int)
    drawn = {name: values[picked] for name, values in posterior.quantities.items()}
    features = [drawn[name] for name in ("b_msy", "msy", "r", "K", "process_sd")]
    models = []
    for place, one in enumerate(representative([*features, picked.astype(float)], RIVALS), start=1):
        kind = posterior.kinds[picked[one]]
        curve = {key: float(value) for key, value in _curve(kind, drawn["r"][one], drawn["K"][one]).items()}
        models.append(BUILT_IN[kind](name=f"Draw {place}", sd=float(drawn["process_sd"][one]), **curve))
    return Fishery(
        models,
        stock=run,
        discount=precautions.discount**generation,
        noise=Noise("lognormal_median", float(np.median(drawn["process_sd"]))),
        min_escapement=precautions.min_escapement or 0.0,
        unit=posterior.broods.unit,
        step="generation",
        last_quota=last_quota,
        catch_power=precautions.catch_power,
        limits=precautions.limits(float(np.median(drawn["b_msy"] / drawn["K"])), generation),
    )


def _curve(kind: str, r: Floats, capacity: Floats) -> dict[str, Floats]:
    """The parameters as that kind of growth model has them."""
    return {"r": r if kind == "ricker" else np.exp(r), "K": capacity}


def _squares(broods: Broods, kind: str, r: Floats, capacity: Floats) -> Floats:
    """The sum of the squared log residuals."""
    curve = _curve(kind, r, capacity)
    total = np.zeros(np.broadcast(r, capacity).shape)
    for spawners, recruits in zip(broods.spawners, broods.recruits, strict=True):
        total += np.log(np.maximum(grow_many(BUILT_IN[kind], spawners, curve), 1e-200) / recruits) ** 2
    return total + 1e-6 * len(broods.spawners)


def _drawn(
    broods: Broods, kind: str, priors: Mapping[str, Prior], count: int, random: np.random.Generator
) -> Iterator[tuple[str, Floats]]:
    """From a grid over the priors' normal scores, which closes in twice on where the posterior lies."""

    def values(scores: Floats) -> tuple[Floats, Floats]:
        r, capacity = (
            priors[name].median * np.exp(priors[name].log_sd * own) for name, own in zip("rK", scores, strict=True)
        )
        return np.minimum(r, _MOST_R[kind] - 1e-9), capacity

    low = np.full(2, -7.0)
    high = np.full(2, 7.0)
    if not priors["r"].is_fixed:
        high[0] = np.clip(math.log(_MOST_R[kind] / priors["r"].median) / priors["r"].log_sd, -6, 7)
    for _ in range(3):
        cell = (high - low) / _GRID
        scores = low[:, None] + cell[:, None] * (np.indices((_GRID, _GRID)).reshape(2, -1) + 0.5)
        logs = -(scores**2).sum(axis=0) / 2 - len(broods.spawners) / 2 * np.log(_squares(broods, kind, *values(scores)))
        likely = scores[:, logs > logs.max() - 12]
        low = np.maximum(likely.min(axis=1) - cell, low)
        high = np.minimum(likely.max(axis=1) + cell, high)
    cells = random.choice(len(logs), count, p=from_logs(logs))
    r, capacity = values(scores[:, cells] + cell[:, None] * random.uniform(-0.5, 0.5, (2, count)))
    sd = np.sqrt(_squares(broods, kind, r, capacity) / random.chisquare(len(broods.spawners), count))
    spawners = capacity * np.linspace(0.002, 0.6, 300)[:, None]
    surplus = grow_many(BUILT_IN[kind], spawners, _curve(kind, r, capacity)) - spawners
    at_msy = spawners[surplus.argmax(axis=0), np.arange(count)]
    msy = surplus.max(axis=0)
    yield from {"r": r, "K": capacity, "process_sd": np.minimum(sd, LARGEST_SD), "msy": msy, "b_msy": at_msy}.items()
    yield from {"f_msy": msy / (msy + at_msy), "b_over_bmsy": broods.spawners[-1] / at_msy}.items()
