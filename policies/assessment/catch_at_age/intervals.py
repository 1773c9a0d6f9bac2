"""How well a catch-at-age fit is determined: standard errors by the delta method, and profiles of movement."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy

from policies.assessment.catch_at_age.fit import Problem
from policies.assessment.catch_at_age.kernel import Stock
from policies.assessment.catch_at_age.model import biomass_at_age
from policies.assessment.fitting.estimates import Estimate
from policies.assessment.fitting.intervals import Z, log_variances
from policies.assessment.fitting.optimisers import descend
from policies.assessment.fitting.profiles import ProfilePoint, profile_end
from policies.assessment.fitting.starts import Optimum
from sdp.core.types import Floats

WIDEST_RATE = 0.15  # a movement rate whose interval is wider is not determined
_FARTHEST = 7.0  # in logits
_PULL = 1000.0  # the weight that holds a rate in place
_DEEPEST = 3.0  # a profile is followed to this depth, in case it falls again
_TRIES = 3  # descents to check an end

Part = tuple[Problem, Optimum]


class ParameterEstimate(NamedTuple):
    """An estimate and its standard error, which is None if the fit did not converge."""

    name: str
    value: float
    standard_error: float | None


class Rate(NamedTuple):
    """The yearly share of the fish that move from one area to another, and whether the data determine it."""

    origin: str
    destination: str
    estimate: Estimate
    determined: bool


def with_errors(parts: Sequence[Part]) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Each reported quantity, and the standard error of its log. The errors are NaN unless every part converged."""
    points = [fit.at for _, fit in parts]
    stocks = [problem.stock(fit.at) for problem, fit in parts]

    def moved(place: int, at: Floats) -> dict[str, Floats]:
        own_points, own_stocks = [*points], [*stocks]
        own_points[place] = at
        own_stocks[place] = parts[place][0].stock(at)
        return _quantities(parts, own_points, own_stocks)

    found = _quantities(parts, points, stocks)
    variances = [log_variances(partial(moved, place), fit) for place, (_, fit) in enumerate(parts)]
    return found, {name: np.sqrt(sum(own[name] for own in variances)) for name in found}


def _quantities(parts: Sequence[Part], points: Sequence[Floats], stocks: Sequence[Stock]) -> dict[str, Floats]:
    """Those by year have a column for the whole stock, and then one for each area."""
    spawning = []
    unfished = []
    recruits = []
    found = dict[str, Floats]()
    for (problem, _), at, stock in zip(parts, points, stocks, strict=True):
        data = problem.data
        biomass = problem.unit * stock.numbers @ problem.setting.spawning
        per_fish = problem.unit / biomass_at_age(problem.model)[1][-1]
        shown = slice(data.first_year - problem.first_year, None)
        spawning.append(biomass[shown])
        unfished.append(biomass[0])
        recruits.append(per_fish * stock.numbers[shown, :, 0])
        own = {"R0": per_fish * stock.scalars[1]}
        if problem.model.estimate_mortality:
            own["natural mortality"] = -math.log(stock.scalars[0])
        if problem.model.initial_harvest_rate == "estimate":
            own["initial harvest rate"] = stock.harvest[0].max()
        for source in problem.aged:
            half, rise = at[1 + 2 * problem.gears[source] :][:2]
            own |= {f"{source}: age at 50%": half, f"{source}: age at 95%": half + math.exp(min(rise, 30))}
        if len(data.areas) > 1:
            own |= {f"share of recruits: {area}": share for area, share in zip(data.areas, stock.shares, strict=True)}
        where = f" ({data.areas[0]})" if len(parts) > 1 else ""
        found |= {name + where: np.array(value) for name, value in own.items()}
    by_year = [np.hstack(each) for each in (spawning, unfished, recruits)]
    now, before, born = (np.concatenate([one.sum(axis=-1, keepdims=True), one], axis=-1) for one in by_year)
    return {"spawning_biomass": now, "depletion": now / before, "recruits": born, "unfished": before, **found}


def movement_rates(problem: Problem, fit: Optimum) -> Iterator[Rate]:
    """Each rate with its profile interval. Near 0 or on a ridge, a standard error would mislead."""
    areas = problem.data.areas
    moves = problem.stock(fit.at).moves
    for origin, name in enumerate(areas):
        own = np.arange(problem.moving.start, problem.moving.stop).reshape(len(areas), -1)[origin]
        for place, to in enumerate(to for to in range(len(areas)) if to != origin):
            ends = [_profile_end(problem, fit, own, place, side) for side in (-1, 1) if fit.converged]
            determined = bool(ends) and ends[1] - ends[0] <= WIDEST_RATE
            yield Rate(name, areas[to], Estimate(float(moves[to, origin]), *ends), determined)


def _profile_end(problem: Problem, fit: Optimum, own: np.ndarray, place: int, side: int) -> float:
    """Walk the logit of the rate ``own[place]`` to one `side`, to find where the best fit is worse by 1.92."""
    assert fit.hessian is not None
    at = fit.at
    hessian = fit.hessian

    def logit(at: Floats) -> tuple[float, Floats]:
        others = np.exp(np.minimum(at[own], 300))
        slope = np.zeros(len(at))
        others[place] = 0
        slope[own] = -others / (1 + others.sum())
        slope[own[place]] = 1
        return at[own[place]] - math.log1p(others.sum()), slope

    def penalised(target: float, at: Floats) -> tuple[float, Floats]:
        value, gradient = problem.objective(at)
        reached, slope = logit(at)
        return value + 0.5 * _PULL * (reached - target) ** 2, gradient + _PULL * (reached - target) * slope

    def depth_at(at: Floats) -> float:
        return math.sqrt(2 * max(problem.objective(at)[0] - fit.value, 0))

    def stiffened(at: Floats, hessian: Floats) -> Floats:
        return hessian + _PULL * np.outer(logit(at)[1], logit(at)[1])

    def refit(distance: float) -> ProfilePoint:
        nonlocal at, hessian
        held = partial(penalised, centre + side * distance)
        was_inside = depth_at(at) < Z
        at = descend(held, at, stiffened(at, hessian))[0]
        if was_inside and depth_at(at) >= Z:  # make sure: a rate of next to 0 has no slope by which to come back
            again = at.copy()
            again[problem.moving] = np.maximum(again[problem.moving], -5)
            for _ in range(_TRIES):
                hessian = problem.hessian(again)
                again = descend(held, again, stiffened(again, hessian))[0]
            at = min(at, again, key=lambda one: held(one)[0])
        return ProfilePoint(side * (logit(at)[0] - centre), depth_at(at))

    estimate, slope = logit(at)
    centre = min(max(estimate, -_FARTHEST), _FARTHEST)
    error = math.sqrt(slope @ np.linalg.solve(hessian, slope))
    end = profile_end(refit, _distances(error, _FARTHEST - side * centre), Z, deepest=_DEEPEST)
    return float(scipy.special.expit(centre + side * end.distance)) if end.closed else float(side > 0)


def _distances(stride: float, farthest: float) -> Iterator[float]:
    """Strides that grow from the first by a fifth each time, up to one logit."""
    distance = 0.0
    while distance < farthest:
        distance += min(stride, 1.0)
        stride *= 1.2
        yield distance
