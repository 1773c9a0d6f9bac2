"""The stocks that may follow an escapement, and each model's chance of giving them.

All models share one set of nodes. Seeing a node is then an ordinary discrete observation: Bayes' rule on it
is exact, the weights stay a martingale, and a narrow model is resolved even when a wide one is true.

The nodes are evenly spaced quantiles of a mixture of the models' predictions, each widened, and a model's
chance of a node is its density there over the mixture's. That is the midpoint rule after a smooth change of
variable. It converges fast for smooth integrands, spends its nodes where the chance is rather than far out
in the tails as Gauss-Hermite does, and shifts smoothly with the escapement, so tables do not jitter. Models
that predict alike share their nodes; one that stands apart gets the full number to itself.
"""

import math
from typing import NamedTuple

import numpy as np

from sdp.core.compiled import in_threads, inner, kernel
from sdp.core.types import Floats, Indices
from sdp.model.fishery import Fishery

NEGLIGIBLE = 1e-13  # a chance that is left out
_WIDEST = 2.5
_NOTHING = 1e-30  # of the capacity: stands in for an expected stock of zero, so that logs stay finite


class Outcomes(NamedTuple):
    """The nodes of escapement e are ``first[e]:first[e + 1]``."""

    first: Indices  # [escapement + 1]
    stock: Floats  # [node]
    probability: Floats  # [node, model]
    log_probability: Floats  # [node, model], finite even where the chance underflows
    factor: Floats  # [node, model]: the noise that takes this model to this node


def outcomes(fishery: Fishery, escapements: Floats, nodes: int) -> Outcomes:
    """What may follow each of `escapements`, with `nodes` nodes for a model that stands apart."""
    expected, centres, spreads = _predictions(fishery, escapements)
    wipe_out = np.array([noise.wipe_out_chance for noise in fishery.noises])
    normal = fishery.noise.kind == "normal"
    has_zero = int(wipe_out.max() > NEGLIGIBLE)
    widening = min(_WIDEST, 0.85 * nodes**0.36)
    claims = _claims(centres, spreads * widening)
    counts = np.ceil(nodes * claims.sum(axis=1) - 1e-6).astype(np.int64) + has_zero
    first = np.concatenate(([0], np.cumsum(counts)))

    stock = np.zeros(first[-1])
    log_probability = np.empty((first[-1], len(wipe_out)))
    arrays = (first, has_zero, normal, centres, spreads, widening, claims, stock, log_probability)
    in_threads(_place_nodes, len(escapements), *arrays, least=40)
    log_probability += np.log1p(-wipe_out)
    if has_zero:
        log_probability[first[:-1]] = np.log(np.maximum(wipe_out, 1e-300))
    factor = stock[:, None] / np.repeat(expected, counts, axis=0)
    stock[stock < _NOTHING * 1e10] = 0.0
    return Outcomes(first, stock * fishery.capacity, np.exp(log_probability), log_probability, factor)


def distinct_predictions(fishery: Fishery) -> float:
    """How many times `nodes` a typical escapement gets: from 1, if the models agree, to their number."""
    _, centres, spreads = _predictions(fishery, np.linspace(0.05, 1, 20) * fishery.capacity)
    return float(_claims(centres, spreads * _WIDEST).sum(axis=1).mean())


def _predictions(fishery: Fishery, escapements: Floats) -> tuple[Floats, Floats, Floats]:
    """Each model's expected stock over the capacity, and its mean and SD on the scale where noise is normal."""
    expected = np.maximum(fishery.grow(escapements) / fishery.capacity, _NOTHING)
    sds = np.array([noise.sd for noise in fishery.noises])
    if fishery.noise.kind == "normal":
        return expected, expected, sds * expected
    return expected, np.log(expected) - sds**2 / 2, sds * np.ones_like(expected)


def _claims(centres: Floats, spreads: Floats) -> Floats:
    """Each model's claim on nodes: 1 over the number of models that predict much as it does."""
    own, other = spreads[:, :, None], spreads[:, None, :]
    variance = own**2 + other**2
    likeness = np.exp(-((centres[:, :, None] - centres[:, None, :]) ** 2) / (2 * variance))
    return np.asarray(1 / (likeness * (2 * own * other / variance) ** 2).sum(axis=2))


@inner
def _mixture(at: float, centres: Floats, spreads: Floats, widening: float, claims: Floats) -> tuple[float, float]:
    """The widened mixture's mass below `at`, and its density there."""
    mass = 0.0
    density = 1e-300
    for model in range(len(centres)):
        spread = spreads[model] * widening
        draw = (at - centres[model]) / spread
        mass += claims[model] * math.erfc(-draw / math.sqrt(2)) / 2
        density += claims[model] * math.exp(-draw * draw / 2) / (spread * math.sqrt(2 * math.pi))
    return mass, density


@kernel
def _place_nodes(
    start: int,
    stop: int,
    first: Indices,
    has_zero: int,
    normal: bool,
    centres: Floats,
    spreads: Floats,
    widening: float,
    claims: Floats,
    stock: Floats,
    log_probability: Floats,
) -> None:
    """Find the quantiles by Newton's method, with bisection as a guard, and weigh them for each model."""
    models = centres.shape[1]
    for e in range(start, stop):
        centre = centres[e]
        spread = spreads[e]
        claim = claims[e]
        at = np.inf
        top = -np.inf
        total = 0.0
        for model in range(models):
            at = min(at, 0.0 if normal else centre[model] - 8 * widening * spread[model])
            top = max(top, centre[model] + 8 * widening * spread[model])
            total += claim[model]
        mass, density = _mixture(at, centre, spread, widening, claim)
        begin, end = first[e] + has_zero, first[e + 1]
        base = mass
        for node in range(begin, end):
            wanted = base + (total - base) * (node - begin + 0.5) / (end - begin)
            low, high = at, top
            for _ in range(300):
                at += (wanted - mass) / density
                if not low < at < high:
                    at = (low + high) / 2
                mass, density = _mixture(at, centre, spread, widening, claim)
                if abs(mass - wanted) < 1e-8:
                    break
                low, high = (at, high) if mass < wanted else (low, at)
            stock[node] = at if normal else math.exp(at)
            for model in range(models):
                draw = (at - centre[model]) / spread[model]
                log_probability[node, model] = -draw * draw / 2 - math.log(density * spread[model])
        for model in range(models):
            total = 0.0
            for node in range(begin, end):
                total += math.exp(log_probability[node, model])
            for node in range(begin, end):
                log_probability[node, model] -= math.log(total)
