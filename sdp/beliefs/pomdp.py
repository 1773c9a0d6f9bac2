"""A fishery with noisy surveys as a POMDP in Cassandra's text format, which SARSOP, APPL and POMDPs.jl read.

A state is a true model and a stock, an action is a quota, and an observation is a survey's result. Limits that depend
on the belief or on the past have no place in that format.
"""

from collections.abc import Iterator

import numpy as np

from sdp.beliefs.filter.history import todays_belief
from sdp.beliefs.models.problem import Problem
from sdp.core.errors import InputError, check_count
from sdp.core.types import Floats
from sdp.model.fishery import LEAST_LEFT, Fishery
from sdp.model.limits import Limits
from sdp.model.noise import Noise

_NEGLIGIBLE = 1e-7
_MOST_ROWS = 200_000  # states times quotas


def pomdp_lines(fishery: Fishery, stocks: int = 60, quotas: int = 33, surveys: int = 30) -> Iterator[str]:
    """The lines of the file, with so many `stocks` for each model, `quotas` and results of `surveys`.

    A stock between two points is shared between them so as to keep its mean. Comments at the top give the points.
    """
    for key, count in (("stocks", stocks), ("quotas", quotas), ("surveys", surveys)):
        check_count(key, count, 4, 1000)
    _check(fishery, stocks * quotas)
    return _lines(Problem(fishery), stocks, quotas, surveys)


def _check(fishery: Fishery, rows: int) -> None:
    if rows * len(fishery.models) > _MOST_ROWS:
        raise InputError("models", f"times stocks times quotas may be at most {_MOST_ROWS:,} in a .pomdp file.")
    unfit = {
        "limits": fishery.limits not in (None, Limits()),
        "min_escapement": fishery.min_escapement > 0,
        "horizon": fishery.horizon is not None,
        "survey_every": fishery.survey_every > 1,
        "observation_sd": np.size(fishery.observation_sd) > 1,
    }
    for key in (key for key, is_unfit in unfit.items() if is_unfit):
        problem = "cannot be written to a .pomdp file, in which every year is alike and every quota is allowed."
        raise InputError(key, f"{problem} Export a copy of the case without it.")


def _lines(problem: Problem, stock_count: int, quota_count: int, survey_count: int) -> Iterator[str]:
    fishery = problem.fishery
    belief, _ = todays_belief(problem)
    means = belief.densities.mean[0]
    sds = belief.densities.sd[0]
    reach = np.maximum(means * np.exp(3 * sds), [_highest(fishery, model) for model in range(len(means))])
    points = reach[:, None] * np.linspace(0, 1, stock_count) ** 2  # [model, stock]
    catches = 0.6 * reach.max() * np.linspace(0, 1, quota_count) ** 1.5
    results = (reach * problem.survey.catchability).max() * np.linspace(0, 1, survey_count) ** 2

    yield "# Written by seaquota. State s is stock s % STOCKS under model s // STOCKS, counted from 0."
    for model, own in enumerate(points):
        yield f"# Stocks of model {model}: {_listed(own)}"
    yield f"# Quotas: {_listed(catches)}"
    yield f"# Survey results: {_listed(results)}"
    yield f"discount: {fishery.discount}"
    yield "values: reward"
    yield f"states: {points.size}"
    yield f"actions: {quota_count}"
    yield f"observations: {survey_count}"
    first = [
        _shared(own, means[[model]], Noise("lognormal", min(sds[model], 2)))[0] for model, own in enumerate(points)
    ]
    yield f"start: {_listed(_trimmed((belief.weights[0][:, None] * first).ravel()))}"

    for model, own in enumerate(points):
        offset = model * stock_count
        error = Noise("lognormal", float(problem.survey.planned_sds(2)[model]))
        for stock, row in enumerate(_shared(results, problem.survey.catchability[model] * own, error)):
            yield from _entries(f"O: * : {offset + stock} :", row, 0)
        for action, quota in enumerate(catches):
            rewards, expected = _year(problem, model, own, quota)
            for stock, row in enumerate(_shared(own, expected, fishery.noises[model])):
                yield from _entries(f"T: {action} : {offset + stock} :", row, offset)
                yield f"R: {action} : {offset + stock} : * : * {_listed(rewards[[stock]])}"


def _highest(fishery: Fishery, model: int) -> float:
    growth = fishery.models[model]
    return float(growth(np.linspace(0, 2 * growth.K, 101)).max() * fishery.noises[model].factor(3))


def _year(problem: Problem, model: int, stocks: Floats, quota: float) -> tuple[Floats, Floats]:
    """The reward of `quota` at each of `stocks`, and next year's stock before noise."""
    fishery = problem.fishery
    growth = fishery.models[model]
    available = growth(stocks) if problem.grows_first else stocks
    least = LEAST_LEFT * growth.K if problem.grows_first else 0.0
    left = np.maximum(available - quota, np.minimum(available, max(fishery.floor, least)))
    rewards = np.maximum(fishery.worth(available) - fishery.worth(left), 0) ** fishery.catch_power
    return rewards, np.maximum(left, least) if problem.grows_first else growth(left)


def _shared(points: Floats, expected: Floats, noise: Noise) -> Floats:
    """The chance of each of `points`, for each of `expected` times `noise`."""
    factors, probabilities = noise.quadrature()
    position = np.interp(expected[:, None] * factors, points, np.arange(len(points)))
    below = np.minimum(position.astype(int), len(points) - 2)
    rows = np.zeros((len(expected), len(points)))
    row = np.arange(len(expected))[:, None]
    np.add.at(rows, (row, below), probabilities * (below + 1 - position))
    np.add.at(rows, (row, below + 1), probabilities * (position - below))
    return rows


def _trimmed(row: Floats) -> Floats:
    kept = np.where(row > _NEGLIGIBLE, row, 0.0)
    return kept / kept.sum()


def _entries(prefix: str, row: Floats, offset: int) -> Iterator[str]:
    row = _trimmed(row)
    return (f"{prefix} {offset + place} {row[place]:.12f}" for place in np.flatnonzero(row))


def _listed(numbers: Floats) -> str:
    return " ".join(np.format_float_positional(number, 12, fractional=False, trim="0") for number in numbers)
