"""How well a catch-at-age fit is determined: standard errors by the delta method, and profiles of movement."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from policies.assessment.catch_at_age.fit import Fit, Problem, descend
from policies.assessment.catch_at_age.kernel import Stock
from policies.assessment.fitting.estimates import Estimate
from sdp.core.types import Floats

Z = 1.959964
WIDEST_RATE = 0.15  # a movement rate whose interval is wider is not determined
_NUDGE, _FARTHEST, _PULL = 1e-3, 7.0, 1000.0  # in standard errors; in logits; the weight that holds a rate in place
_DEEPEST, _TRIES = 3.0, 3  # a walk goes on to this depth, in case the profile falls again; descents to check an end

Part = tuple[Problem, Fit]


class Parameter(NamedTuple):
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
    stocks = [problem.stock(fit.at) for problem, fit in parts]
    found = _quantities(parts, [fit.at for _, fit in parts], stocks)
    if not all(fit.converged for _, fit in parts):
        return found, {name: np.full_like(values, np.nan) for name, values in found.items()}
    variances = {name: np.zeros_like(values) for name, values in found.items()}
    for place, (problem, fit) in enumerate(parts):
        for direction in np.linalg.cholesky(np.linalg.inv(fit.curvature)).T:
            ats, moved = [one.at for _, one in parts], [*stocks]
            ats[place] = fit.at + _NUDGE * direction
            moved[place] = problem.stock(ats[place])
            for name, values in _quantities(parts, ats, moved).items():
                variances[name] += ((values - found[name]) / (_NUDGE * np.abs(found[name]) + 1e-300)) ** 2
    return found, {name: np.sqrt(values) for name, values in variances.items()}


def _quantities(parts: Sequence[Part], ats: Sequence[Floats], stocks: Sequence[Stock]) -> dict[str, Floats]:
    """Those by year have a column for the whole stock, and then one for each area."""
    spawning, unfished, recruits, found = [], [], [], dict[str, Floats]()
    for (problem, _), at, stock in zip(parts, ats, stocks, strict=True):
        data, biomass = problem.data, problem.unit * stock.numbers @ problem.setting.spawning
        per_fish, shown = (
            problem.unit / problem.model._by_age()[1][-1],
            slice(data.first_year - problem.first_year, None),
        )
        spawning.append(biomass[shown])
        unfished.append(biomass[0])
        recruits.append(per_fish * stock.numbers[shown, :, 0])
        own = {"R0": per_fish * stock.scalars[1]}
        if problem.model.estimate_mortality:
            own["natural mortality"] = -math.log(stock.scalars[0])
        for source in problem.aged:
            half, rise = at[1 + 2 * problem.gears[source] :][:2]
            own |= {f"{source}: age at 50%": half, f"{source}: age at 95%": half + math.exp(min(rise, 30))}
        if len(data.areas) > 1:
            own |= {f"share of recruits: {area}": share for area, share in zip(data.areas, stock.shares, strict=True)}
        found |= {name + f" ({data.areas[0]})" * (len(parts) > 1): np.array(value) for name, value in own.items()}
    by_year = [np.hstack(each) for each in (spawning, unfished, recruits)]
    now, before, born = (np.concatenate([one.sum(axis=-1, keepdims=True), one], axis=-1) for one in by_year)
    return {"spawning_biomass": now, "depletion": now / before, "recruits": born, "unfished": before, **found}


def lognormal(value: float, error: float) -> Estimate:
    """A `value` with the interval that the standard `error` of its log gives."""
    reach = math.exp(min(Z * error, 50))
    return Estimate(value) if math.isnan(error) else Estimate(value, value / reach, value * reach)


def movement_rates(problem: Problem, fit: Fit) -> Iterator[Rate]:
    """Each rate with its profile interval. Near 0 or on a ridge, a standard error would mislead."""
    areas, moves = problem.data.areas, problem.stock(fit.at).moves
    for origin, name in enumerate(areas):
        own = np.arange(problem.moving.start, problem.moving.stop).reshape(len(areas), -1)[origin]
        for place, to in enumerate(to for to in range(len(areas)) if to != origin):
            ends = [_profile_end(problem, fit, own, place, side) for side in (-1, 1) if fit.converged]
            yield Rate(
                name,
                areas[to],
                Estimate(float(moves[to, origin]), *ends),
                bool(ends) and ends[1] - ends[0] <= WIDEST_RATE,
            )


def _profile_end(problem: Problem, fit: Fit, own: np.ndarray, place: int, side: int) -> float:
    """Walk the logit of the rate ``own[place]`` to one `side`, to find where the best fit is worse by 1.92."""

    def logit(at: Floats) -> tuple[float, Floats]:
        others, slope = np.exp(np.minimum(at[own], 300)), np.zeros(len(at))
        others[place] = 0
        slope[own] = -others / (1 + others.sum())
        slope[own[place]] = 1
        return at[own[place]] - math.log1p(others.sum()), slope

    def held(at: Floats) -> tuple[float, Floats]:
        (value, gradient), (reached, slope) = problem.objective(at), logit(at)
        return value + 0.5 * _PULL * (reached - target) ** 2, gradient + _PULL * (reached - target) * slope

    def depth_at(at: Floats) -> float:
        return math.sqrt(2 * max(problem.objective(at)[0] - fit.value, 0))

    def stiffened(at: Floats, curvature: Floats) -> Floats:
        return curvature + _PULL * np.outer(logit(at)[1], logit(at)[1])

    at, curvature, depth, (last, slope) = fit.at, fit.curvature, 0.0, logit(fit.at)
    stride = min(math.sqrt(slope @ np.linalg.solve(curvature, slope)), 1.0)
    target = last = min(max(last, -_FARTHEST), _FARTHEST)
    end = float(side > 0)
    while side * target < _FARTHEST and depth < _DEEPEST:
        target, stride = target + side * stride, min(1.2 * stride, 1.0)
        at = descend(held, at, stiffened(at, curvature))[0]
        if depth < Z <= depth_at(at):  # make sure: a rate of next to 0 has no slope by which to come back
            again = at.copy()
            again[problem.moving] = np.maximum(again[problem.moving], -5)
            for _ in range(_TRIES):
                again = descend(held, again, stiffened(again, curvature := problem.curvature(again)))[0]
            at = min(at, again, key=lambda one: held(one)[0])
        deeper, reached = depth_at(at), logit(at)[0]
        if deeper < Z:
            end = float(side > 0)
        elif depth < Z:
            end = float(scipy.special.expit(last + (reached - last) * (Z - depth) / (deeper - depth)))
        depth, last = deeper, reached
    return end
