"""The filter while a reserve stands: a joint normal belief about the log densities outside and inside.

Each node of the density outside leads to a normal prior for both, which the two surveys update. The posterior keeps
the mixture's means and covariances.

The models are weighed by each survey's own likelihood, and not by their joint one. Where the two areas share their
noise, the joint one would tell the models apart from tiny differences between the areas, which no real stock allows.
"""

import math
from typing import NamedTuple

import numpy as np

from sdp.beliefs.models import nodes as quadrature
from sdp.beliefs.models.nodes import DEVIATE, LEFT, LOG_NEXT, NODE_ROWS, NODES, REACH, WIDTH, Dynamics
from sdp.core.compiled import inner, kernel
from sdp.core.types import Floats
from sdp.core.vector_math import exp, log, vectorised

MEAN_OUT, MEAN_IN, VARIANCE_OUT, VARIANCE_IN, COVARIANCE = range(5)
LEAST_VARIANCE = 1e-12
_LOG_WEIGHT = 5
_UNSEEN = 1e8  # the variance of a survey that was not made


class Exchange(NamedTuple):
    """How the two areas are linked."""

    leaving: float  # the share of the density outside that the inside's replaces each year
    entering: float  # the reverse
    correlation: float  # of their noise


@kernel
def update_areas(
    first: int,
    last: int,
    dynamics: Dynamics,
    exchange: Exchange,
    joint: Floats,
    catches: Floats,
    log_surveys: Floats,
    log_scales: Floats,
    variances: Floats,
    log_likelihood: Floats,
) -> None:
    """Move ``joint[replicate, model, moment]`` on a year. Catches and ``log_surveys[area, replicate]`` are densities.

    `log_scales` and `variances` have the axes (area, model), and `log_likelihood` (area, replicate, model).
    """
    nodes = np.empty((NODE_ROWS, NODES))
    parts = np.empty((6, NODES))
    for model in range(joint.shape[1]):
        survival, log_factor, noise = quadrature.pooled_noise(dynamics, model)
        for replicate in range(first, last):
            own = joint[replicate, model]
            sd = math.sqrt(own[VARIANCE_OUT])
            cut = quadrature.exhausted_below(dynamics, model, own[MEAN_OUT], sd, catches[replicate])
            quadrature.place_nodes(cut, max(REACH, cut + 1.5), nodes)
            quadrature.fish_nodes(dynamics, model, own[MEAN_OUT], sd, catches[replicate], nodes)
            _predict(dynamics, model, exchange, own, log_factor - noise / 2, noise, nodes, parts)
            seen_out, error_out = _survey(log_surveys[0, replicate], log_scales[0, model], variances[0, model], own[0])
            seen_in, error_in = _survey(log_surveys[1, replicate], log_scales[1, model], variances[1, model], own[1])
            outside, inside = _observe(seen_out, seen_in, error_out, error_in, nodes, parts, own)
            log_likelihood[0, replicate, model] = log(survival * outside)
            log_likelihood[1, replicate, model] = log(inside)


@inner
def _survey(log_survey: float, log_scale: float, variance: float, otherwise: float) -> tuple[float, float]:
    return (log_survey - log_scale, variance) if math.isfinite(log_survey) else (otherwise, _UNSEEN)


@vectorised
def _predict(
    dynamics: Dynamics,
    model: int,
    exchange: Exchange,
    joint: Floats,
    drift: float,
    noise: float,
    nodes: Floats,
    parts: Floats,
) -> None:
    """Fill `parts` with each node's prior. What the node leaves unknown of the inside passes on linearly."""
    slope = joint[COVARIANCE] / math.sqrt(joint[VARIANCE_OUT])
    unknown = max(joint[VARIANCE_IN] - slope * slope, 0.0)
    centre = joint[MEAN_IN]
    elasticity = 1 + 10 * (
        quadrature.log_growth(dynamics, model, centre + 0.05) - quadrature.log_growth(dynamics, model, centre - 0.05)
    )
    for node in range(NODES):
        parts[MEAN_IN, node] = centre + slope * nodes[DEVIATE, node]
    if dynamics.grows_first:
        for node in range(NODES):
            parts[MEAN_IN, node] += quadrature.log_growth(dynamics, model, parts[MEAN_IN, node])
    for node in range(NODES):
        inside = exp(parts[MEAN_IN, node])
        left = nodes[LEFT, node]
        mixed_out = (1 - exchange.leaving) * left + exchange.leaving * inside
        mixed_in = (1 - exchange.entering) * inside + exchange.entering * left
        by_out = elasticity * exchange.leaving * inside / (mixed_out + 1e-200)
        by_in = elasticity * (1 - exchange.entering) * inside / (mixed_in + 1e-200)
        nodes[LOG_NEXT, node] = log(mixed_out)
        parts[MEAN_IN, node] = log(mixed_in)
        parts[VARIANCE_OUT, node] = noise + by_out * by_out * unknown + LEAST_VARIANCE
        parts[VARIANCE_IN, node] = noise + by_in * by_in * unknown + LEAST_VARIANCE
        parts[COVARIANCE, node] = exchange.correlation * (noise + by_out * by_in * unknown)
    for node in range(NODES):
        parts[MEAN_OUT, node] = nodes[LOG_NEXT, node] + drift
    if not dynamics.grows_first:
        for node in range(NODES):
            parts[MEAN_OUT, node] += quadrature.log_growth(dynamics, model, nodes[LOG_NEXT, node])
            parts[MEAN_IN, node] += quadrature.log_growth(dynamics, model, parts[MEAN_IN, node])
    for node in range(NODES):
        parts[MEAN_IN, node] += drift


@vectorised
def _observe(
    seen_out: float, seen_in: float, error_out: float, error_in: float, nodes: Floats, parts: Floats, joint: Floats
) -> tuple[float, float]:
    """Update each part as a Kalman filter does, put their moments in `joint`, and give each survey's likelihood."""
    like_out = like_in = 0.0
    best = -1e30
    for node in range(NODES):
        prior_out, prior_in, shared = parts[VARIANCE_OUT, node], parts[VARIANCE_IN, node], parts[COVARIANCE, node]
        total_out = prior_out + error_out
        total_in = prior_in + error_in
        determinant = total_out * total_in - shared * shared
        miss_out = seen_out - parts[MEAN_OUT, node]
        miss_in = seen_in - parts[MEAN_IN, node]
        pull_out = (total_in * miss_out - shared * miss_in) / determinant
        pull_in = (total_out * miss_in - shared * miss_out) / determinant
        density = -(nodes[DEVIATE, node] ** 2) / 2
        like_out += nodes[WIDTH, node] * exp(density - miss_out * miss_out / (2 * total_out)) / math.sqrt(total_out)
        like_in += nodes[WIDTH, node] * exp(density - miss_in * miss_in / (2 * total_in)) / math.sqrt(total_in)
        log_weight = density - (miss_out * pull_out + miss_in * pull_in + log(determinant)) / 2
        parts[_LOG_WEIGHT, node] = log_weight if nodes[WIDTH, node] > 0 else -1e30
        best = max(best, parts[_LOG_WEIGHT, node])
        parts[MEAN_OUT, node] += prior_out * pull_out + shared * pull_in
        parts[MEAN_IN, node] += shared * pull_out + prior_in * pull_in
        parts[VARIANCE_OUT, node] = error_out * (prior_out * total_in - shared * shared) / determinant
        parts[VARIANCE_IN, node] = error_in * (prior_in * total_out - shared * shared) / determinant
        parts[COVARIANCE, node] = error_out * error_in * shared / determinant
    total = mean_out = mean_in = 0.0
    for node in range(NODES):
        weight = nodes[WIDTH, node] * exp(max(parts[_LOG_WEIGHT, node] - best, -100.0))
        parts[_LOG_WEIGHT, node] = weight
        total += weight
        mean_out += weight * parts[MEAN_OUT, node]
        mean_in += weight * parts[MEAN_IN, node]
    variance_out = variance_in = covariance = 0.0
    for node in range(NODES):
        weight = parts[_LOG_WEIGHT, node] / total
        off_out = parts[MEAN_OUT, node] - mean_out / total
        off_in = parts[MEAN_IN, node] - mean_in / total
        variance_out += weight * (parts[VARIANCE_OUT, node] + off_out * off_out)
        variance_in += weight * (parts[VARIANCE_IN, node] + off_in * off_in)
        covariance += weight * (parts[COVARIANCE, node] + off_out * off_in)
    joint[MEAN_OUT] = mean_out / total
    joint[MEAN_IN] = mean_in / total
    joint[VARIANCE_OUT] = min(variance_out + LEAST_VARIANCE, 4.0)
    joint[VARIANCE_IN] = min(variance_in + LEAST_VARIANCE, 4.0)
    joint[COVARIANCE] = min(covariance, math.sqrt(joint[VARIANCE_OUT] * joint[VARIANCE_IN]))
    return like_out, like_in
