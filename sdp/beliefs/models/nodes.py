"""A belief about the stock as quadrature nodes, and where the catch and growth take each node.

A node is a standard deviate of the log stock. Node 0 stands for all the stocks that the catch would exhaust. The rest
crowd towards those, since a stock that is nearly exhausted leaves a very different future from one a little larger.
The nodes move smoothly with the catch, and so do all the values that are computed from them.
"""

import math
from typing import NamedTuple

import numpy as np

from sdp.core.compiled import inner
from sdp.core.types import Floats
from sdp.core.vector_math import exp, log, normal_cdf, vectorised

NODES = 24
REACH = 4.6  # standard deviations on each side
GROWTH_STEP = 1 / 64  # between the log stocks at which growth is tabulated
GONE = -600.0  # a log stock below this is no stock
LEAST_SD = 1e-7  # stands in for certainty

DEVIATE, WIDTH, AVAILABLE, LEFT, LOG_NEXT = range(5)
NODE_ROWS = 5


class Earnings(NamedTuple):
    """Fishing x down to s earns (price (x - s) - cost (x^exponent - s^exponent)) ^ power."""

    price: float
    cost: float
    exponent: float
    power: float


class Dynamics(NamedTuple):
    """Each model's year, without its survey.

    The log of the noise is a mixture of normal parts with one variance. Lognormal noise has a single part.
    """

    log_growth: Floats  # [model, point]: the log of the factor by which a stock grows
    lowest_log: Floats  # [model]: the log stock at the first point
    grows_first: bool  # whether the catch is taken after growth, and not before it
    break_even: float  # the stock below which nobody fishes
    least: Floats  # [model]: the least stock that a catch can leave
    noise_means: Floats  # [model, part]
    noise_log_weights: Floats  # [model, part]; they leave out the chance that noise wipes the stock out
    noise_variance: Floats  # [model]


@inner
def log_growth(dynamics: Dynamics, model: int, log_stock: float) -> float:
    """The log of the factor by which a stock grows."""
    last = dynamics.log_growth.shape[1] - 1
    position = min(max((log_stock - dynamics.lowest_log[model]) * (1 / GROWTH_STEP), 0.0), last - 1e-9)
    point = unsigned(position)
    below = dynamics.log_growth[model, point]
    return below + (position - point) * (dynamics.log_growth[model, unsigned(position + 1)] - below)


@inner
def unsigned(position: float) -> int:
    """The index at or below `position`, of a type that spares the check for a negative one."""
    return np.uint32(np.int32(position))  # type: ignore[return-value]


@inner
def exhausted_below(dynamics: Dynamics, model: int, log_mean: float, sd: float, catch: float) -> float:
    """The deviate below which the stock cannot give `catch`."""
    log_needed = log(catch)
    if dynamics.grows_first:
        for _ in range(4):
            log_needed = log(catch) - max(log_growth(dynamics, model, log_needed), 0.0)
    return min(max((log_needed - log_mean) / sd, -60.0), 8.0)


@vectorised
def place_nodes(cut: float, top: float, nodes: Floats) -> None:
    """Fill in the nodes up to the deviate `top`. A node's chance is its width times exp(-deviate^2 / 2)."""
    low = math.sqrt(max(-REACH - cut, 0.0))
    step = (math.sqrt(max(top - cut, 0.0)) - low) / (NODES - 1)
    for node in range(NODES):
        root = low + (node - 0.5) * step
        nodes[DEVIATE, node] = cut + root * root
        nodes[WIDTH, node] = root * step * math.sqrt(2 / math.pi)
    nodes[DEVIATE, 0] = -REACH
    nodes[WIDTH, 0] = 0.0
    if cut > -REACH:
        chance = normal_cdf(cut)
        mean_below = -exp(-cut * cut / 2) / (math.sqrt(2 * math.pi) * chance)
        nodes[DEVIATE, 0] = mean_below
        nodes[WIDTH, 0] = chance * exp(mean_below * mean_below / 2)


@vectorised
def fish_nodes(dynamics: Dynamics, model: int, log_mean: float, sd: float, catch: float, nodes: Floats) -> None:
    """Fill in the stock that each node has for the catch, and what the catch leaves."""
    for node in range(NODES):
        nodes[LEFT, node] = log_mean + sd * nodes[DEVIATE, node]
    if dynamics.grows_first:
        for node in range(NODES):
            nodes[LEFT, node] += log_growth(dynamics, model, nodes[LEFT, node])
    least = dynamics.least[model]
    for node in range(NODES):
        available = exp(nodes[LEFT, node])
        nodes[AVAILABLE, node] = available
        nodes[LEFT, node] = max(available - catch, min(available, dynamics.break_even), least)


@vectorised
def grow_nodes(dynamics: Dynamics, model: int, kept: float, inflow: float, nodes: Floats) -> None:
    """Fill in the log of next year's stock before noise, once migration has `kept` a share and added an `inflow`."""
    for node in range(NODES):
        nodes[LOG_NEXT, node] = log(kept * nodes[LEFT, node] + inflow)
    if not dynamics.grows_first:
        for node in range(NODES):
            nodes[LOG_NEXT, node] += log_growth(dynamics, model, nodes[LOG_NEXT, node])


@inner
def pooled_noise(dynamics: Dynamics, model: int) -> tuple[float, float, float]:
    """The chance of surviving the noise, and then the log of its mean and the variance of its log."""
    survival = mean_factor = mean_log = mean_square = 0.0
    for part in range(dynamics.noise_means.shape[1]):
        weight = exp(dynamics.noise_log_weights[model, part])
        centre = dynamics.noise_means[model, part]
        survival += weight
        mean_factor += weight * exp(centre + dynamics.noise_variance[model] / 2)
        mean_log += weight * centre
        mean_square += weight * centre * centre
    between = max(mean_square / survival - (mean_log / survival) ** 2, 0.0)
    return survival, log(mean_factor / survival), dynamics.noise_variance[model] + between
