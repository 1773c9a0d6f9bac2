"""The Bayes filter: a belief about the stock under each model, taken through a catch, growth and a survey.

The belief is the whole density of the log stock, on a grid that follows its mean and SD. It is stored as its `shape`:
the log of its ratio to the normal density of that mean and SD. Each quadrature node leads to a normal prior for next
year's log stock, and the survey updates each of those exactly. The posterior is their mixture, put on a new grid.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sdp.beliefs.models import nodes as quadrature
from sdp.beliefs.models.nodes import DEVIATE, GONE, LEAST_SD, LOG_NEXT, NODE_ROWS, NODES, REACH, WIDTH, Dynamics
from sdp.core.compiled import inner, kernel
from sdp.core.types import Floats, ShortFloats
from sdp.core.vector_math import exp, log, normal_cdf, vectorised

SHAPE_STEP = 2 * REACH / (NODES - 1)
IMPOSSIBLE = -1e9  # a log likelihood
_NORMAL = np.array([normal_cdf(point * SHAPE_STEP - REACH) for point in range(NODES)])
_LOST = 7.0  # a survey so many SDs from all that a model allows starts its belief afresh
_NARROWEST = 0.07  # of the belief's variance: narrower parts would show as ripples


class Densities(NamedTuple):
    """Beliefs about the stock, with the axes (replicate, model)."""

    log_mean: Floats
    sd: Floats  # of the log stock
    mean: Floats  # of the stock itself
    shape: ShortFloats  # [replicate, model, point]


class Surveys(NamedTuple):
    """One year's surveys, and how each model sees them."""

    log_estimate: Floats  # [replicate]; NaN if there was none
    log_scale: Floats  # [model]: the mean of the log of the estimate over the stock
    variance: Floats  # [model]


class _Work(NamedTuple):
    nodes: Floats  # [row, node]
    weight: Floats  # [part, node]: of each normal posterior in the mixture
    centre: Floats  # [part, node]
    terms: Floats  # [row, node]


@kernel
def update(
    first: int,
    last: int,
    dynamics: Dynamics,
    densities: Densities,
    followed: NDArray[np.bool_],
    catches: Floats,
    surveys: Surveys,
    log_likelihood: Floats,
    surprise: Floats,
) -> None:
    """Move on a year each belief that is `followed`, and give its survey's `log_likelihood` and least `surprise`."""
    parts = dynamics.noise_means.shape[1]
    work = _Work(np.empty((NODE_ROWS, NODES)), np.empty((parts, NODES)), np.empty((parts, NODES)), np.empty((3, NODES)))
    for model in range(followed.shape[1]):
        for replicate in range(first, last):
            if followed[replicate, model]:
                surveyed = not math.isnan(surveys.log_estimate[replicate])
                seen = surveys.log_estimate[replicate] - surveys.log_scale[model] if surveyed else 0.0
                error = surveys.variance[model] if surveyed else -1.0
                found = _update(dynamics, model, densities, replicate, catches[replicate], seen, error, work)
                log_likelihood[replicate, model] = found[0]
                surprise[replicate] = min(surprise[replicate], found[1])


@inner
def _update(
    dynamics: Dynamics,
    model: int,
    densities: Densities,
    replicate: int,
    catch: float,
    seen: float,
    error: float,
    work: _Work,
) -> tuple[float, float]:
    """`seen` is the survey as a log stock, and `error` its variance, which is negative if there was no survey."""
    log_mean = densities.log_mean[replicate, model]
    sd = densities.sd[replicate, model]
    shape = densities.shape[replicate, model]
    noise = dynamics.noise_variance[model]
    _predict(dynamics, model, log_mean, sd, catch, seen if error >= 0 else -GONE, noise + max(error, 0.0), work.nodes)

    gap = work.nodes[LOG_NEXT, NODES // 2 + 1] - work.nodes[LOG_NEXT, NODES // 2]
    if error >= 0:  # a likelihood narrower than the gaps between nodes would fall between them
        noise = max(noise, min(0.5 * gap * gap, 1.0) - error, LEAST_SD**2)
    precision = 1 / (noise + error) if error >= 0 else 0.0
    best = _weigh(dynamics, model, shape, seen, precision, noise * precision, work)
    surprise = math.sqrt(max(-2 * best, 0.0))
    if error >= 0 and surprise > _LOST:
        _start_from(densities, replicate, model, seen - error, error)
        return best + log(precision / (2 * math.pi)) / 2, surprise
    if best <= IMPOSSIBLE:
        return IMPOSSIBLE, surprise

    within = noise * (1 - noise * precision)
    total, log_mean, between, mean = _moments(work, best)
    variance = max(within + between, LEAST_SD**2)
    densities.log_mean[replicate, model] = log_mean
    densities.sd[replicate, model] = math.sqrt(variance)
    densities.mean[replicate, model] = mean * exp(within / 2)
    _reshape(work, total, log_mean, between, variance, shape)
    if error < 0:
        return best + log(total), 0.0
    # A survey can lie near a node of next to no chance, so the surprise is that of the whole likelihood.
    return best + log(total) + log(precision / (2 * math.pi)) / 2, math.sqrt(max(-2 * (best + log(total)), 0.0))


@inner
def _predict(
    dynamics: Dynamics,
    model: int,
    log_mean: float,
    sd: float,
    catch: float,
    seen: float,
    variance: float,
    nodes: Floats,
) -> None:
    """Fill in `nodes`. A very low survey says that the catch left next to nothing, so they then close in on that."""
    cut = quadrature.exhausted_below(dynamics, model, log_mean, sd, catch)
    top = max(REACH, cut + 1.5)
    highest = seen + 6 * math.sqrt(variance) - dynamics.noise_means[model, 0]
    for _ in range(4):
        quadrature.place_nodes(cut, top, nodes)
        quadrature.fish_nodes(dynamics, model, log_mean, sd, catch, nodes)
        quadrature.grow_nodes(dynamics, model, 1.0, 0.0, nodes)
        last = NODES - 1
        while last > 1 and nodes[LOG_NEXT, last] > highest:
            last -= 1
        if last >= NODES // 2 or cut < -REACH:
            break
        top = nodes[DEVIATE, last + 1]


@vectorised
def _weigh(
    dynamics: Dynamics, model: int, shape: ShortFloats, seen: float, precision: float, gain: float, work: _Work
) -> float:
    """Fill in each part's posterior centre, and its log weight but for its node's width. Give the greatest of those."""
    nodes = work.nodes
    prior = work.terms[0]
    for node in range(NODES):
        deviate = nodes[DEVIATE, node]
        position = min(max((deviate + REACH) * (1 / SHAPE_STEP), 0.0), NODES - 1.0)
        middle = min(max(position + 0.5, 1.0), NODES - 1.5)
        offset = position - quadrature.unsigned(middle)
        before, at, after = (
            shape[quadrature.unsigned(middle - 1)],
            shape[quadrature.unsigned(middle)],
            shape[quadrature.unsigned(middle + 1)],
        )
        density = at + offset * (after - before + offset * (before - 2 * at + after)) / 2 - deviate**2 / 2
        counts = (nodes[WIDTH, node] > 0) & (nodes[LOG_NEXT, node] > GONE)
        prior[node] = density if counts else 2 * IMPOSSIBLE
    best = IMPOSSIBLE
    for part in range(work.weight.shape[0]):
        noise_mean = dynamics.noise_means[model, part]
        noise_weight = dynamics.noise_log_weights[model, part]
        for node in range(NODES):
            expected = nodes[LOG_NEXT, node] + noise_mean
            work.centre[part, node] = expected + gain * (seen - expected)
            work.weight[part, node] = prior[node] + noise_weight - precision / 2 * (seen - expected) ** 2
            best = max(best, work.weight[part, node])
    return best


@vectorised
def _moments(work: _Work, best: float) -> tuple[float, float, float, float]:
    """Turn the log weights into weights. Give their sum, and the centres' mean, variance and mean exponential."""
    total = first = second = stock = 0.0
    for part in range(work.weight.shape[0]):
        for node in range(NODES):
            weight = work.nodes[WIDTH, node] * exp(max(work.weight[part, node] - best, -100.0))
            work.weight[part, node] = weight
            total += weight
            first += weight * work.centre[part, node]
    mean = first / total
    for part in range(work.weight.shape[0]):
        for node in range(NODES):
            offset = work.centre[part, node] - mean
            second += work.weight[part, node] * offset * offset
            stock += work.weight[part, node] * exp(max(offset, -100.0))
    return total, mean, second / total, exp(mean) * stock / total


@vectorised
def _reshape(work: _Work, total: float, mean: float, between: float, variance: float, shape: ShortFloats) -> None:
    """Put the mixture on its own grid. From point to point each part changes by its own ratio, times one for all."""
    within = max(1 - between / variance, _NARROWEST)
    scale = math.sqrt((1 - within) / max(between, 1e-300))
    term, ratio, density = work.terms[0], work.terms[1], work.terms[2]
    for point in range(NODES):
        density[point] = 0.0
    for part in range(work.weight.shape[0]):
        for node in range(NODES):
            offset = min(max((work.centre[part, node] - mean) * scale, -6.0), 6.0)
            term[node] = work.weight[part, node] / total * exp(-offset * (offset / 2 + REACH) / within)
            ratio[node] = exp(offset * SHAPE_STEP / within)
        for point in range(NODES):
            summed = 0.0
            for node in range(NODES):
                summed += term[node]
                term[node] *= ratio[node]
            density[point] += summed
    root = log(within) / 2
    for point in range(NODES):
        deviate = point * SHAPE_STEP - REACH
        shape[point] = max(log(density[point]) - root + deviate * deviate / 2 * (1 - 1 / within), -15.0)


@inner
def _start_from(densities: Densities, replicate: int, model: int, log_mean: float, variance: float) -> None:
    densities.log_mean[replicate, model] = log_mean
    densities.sd[replicate, model] = max(math.sqrt(variance), LEAST_SD)
    densities.mean[replicate, model] = exp(log_mean + variance / 2)
    for point in range(NODES):
        densities.shape[replicate, model, point] = 0.0


@kernel
def normalised(log_weights: Floats, least: float) -> Floats:
    """The weights. `log_weights` are shifted so that each replicate's greatest is 0, and any below `least` is -inf."""
    weights = np.empty(log_weights.shape)
    for replicate in range(len(weights)):
        own = log_weights[replicate]
        greatest = -np.inf
        total = 0.0
        for model in range(len(own)):
            greatest = max(greatest, own[model])
        for model in range(len(own)):
            own[model] = own[model] - greatest if own[model] - greatest >= least else -np.inf
            weights[replicate, model] = exp(own[model]) if own[model] > -700 else 0.0
            total += weights[replicate, model]
        for model in range(len(own)):
            weights[replicate, model] /= total
    return weights


@kernel
def chances_below(densities: Densities, weights: Floats, levels: Floats) -> Floats:
    """Each replicate's chance that the stock is below ``levels[replicate, model]``."""
    chances = np.zeros(len(weights))
    cumulative = np.empty(NODES)
    for cell in range(weights.size):
        replicate, model = divmod(cell, weights.shape[1])
        deviate = (log(levels[replicate, model]) - densities.log_mean[replicate, model]) / densities.sd[
            replicate, model
        ]
        if weights[replicate, model] > 0 and deviate > -REACH:
            _accumulate(densities.shape[replicate, model], cumulative)
            chances[replicate] += weights[replicate, model] * _distribution(cumulative, deviate)
    return chances


@kernel
def quantiles(densities: Densities, weights: Floats, chance: float) -> Floats:
    """The stock that each replicate's true one is below with that `chance`, or a little less."""
    found = np.empty(len(weights))
    cumulative = np.empty((weights.shape[1], NODES))
    for replicate in range(len(weights)):
        log_means = densities.log_mean[replicate]
        sds = densities.sd[replicate]
        low = np.inf
        high = -np.inf
        for model in range(len(sds)):
            _accumulate(densities.shape[replicate, model], cumulative[model])
            if weights[replicate, model] > 0:
                low = min(low, log_means[model] - REACH * sds[model])
                high = max(high, log_means[model] + REACH * sds[model])
        while high - low > 1e-5:
            middle = (low + high) / 2
            below = 0.0
            for model in range(len(sds)):
                below += weights[replicate, model] * _distribution(
                    cumulative[model], (middle - log_means[model]) / sds[model]
                )
            low, high = (low, middle) if below > chance else (middle, high)
        found[replicate] = exp(low)
    return found


@inner
def _accumulate(shape: ShortFloats, cumulative: Floats) -> None:
    """Fill in the chance of being below each point of a belief's grid."""
    cumulative[0] = 0.0
    for point in range(1, NODES):
        cumulative[point] = exp((shape[point - 1] + shape[point]) / 2) * (_NORMAL[point] - _NORMAL[point - 1])
    for point in range(1, NODES):
        cumulative[point] += cumulative[point - 1]


@inner
def _distribution(cumulative: Floats, deviate: float) -> float:
    position = (deviate + REACH) / SHAPE_STEP
    if not 0 < position < NODES - 1:
        return 0.0 if position <= 0 else 1.0
    point = int(position)
    within = (normal_cdf(deviate) - _NORMAL[point]) / (_NORMAL[point + 1] - _NORMAL[point])
    return (cumulative[point] + within * (cumulative[point + 1] - cumulative[point])) / cumulative[NODES - 1]
