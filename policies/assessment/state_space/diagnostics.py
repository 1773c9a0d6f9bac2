"""Whether Markov chains have converged, after Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).

The figures are ArviZ's, whose import would take longer than a whole fit.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from sdp.core.types import Floats


class Mixing(NamedTuple):
    """How well one quantity was sampled: its rank-normalised split R-hat, and its bulk effective sample size."""

    r_hat: float
    effective_draws: float


def mixing(draws: Floats) -> Mixing:
    """Of ``draws[chain, draw]``."""
    half = draws.shape[1] // 2
    split = np.vstack([draws[:, :half], draws[:, -half:]])
    if np.ptp(split) == 0:
        return Mixing(1.0, float(split.size))
    scores = _normal_scores(split)
    folded = _normal_scores(np.abs(split - np.median(split)))
    return Mixing(max(_r_hat(scores), _r_hat(folded)), effective_draws(scores))


def effective_draws(draws: Floats) -> float:
    """The effective size of ``draws[chain, draw]`` for their mean, by Geyer's initial monotone sequence."""
    length = draws.shape[1]
    means = draws.mean(axis=1)
    spectrum = np.fft.rfft(draws - means[:, None], 2 * length)
    covariance = np.fft.irfft((spectrum.real**2 + spectrum.imag**2).mean(axis=0))[:length] / length
    pooled = covariance[0] + means.var(ddof=1)
    if pooled == 0:
        return float(draws.size)
    correlation = 1 - (covariance[0] * length / (length - 1) - covariance) / pooled
    correlation[0] = 1
    pairs = correlation[: length // 2 * 2].reshape(-1, 2).sum(axis=1)
    end = int(np.argmax(pairs <= 0)) if (pairs <= 0).any() else len(pairs) - 1
    time = 2 * np.minimum.accumulate(pairs[:end]).sum() - 1 + max(correlation[2 * end], 0)
    return float(draws.size / max(time, 1 / math.log10(draws.size)))


def _r_hat(draws: Floats) -> float:
    length = draws.shape[1]
    within = max(draws.var(axis=1, ddof=1).mean(), 1e-12)
    return math.sqrt((length - 1) / length + draws.mean(axis=1).var(ddof=1) / within)


def _normal_scores(draws: Floats) -> Floats:
    """The normal quantiles of their ranks. Ties share their mean rank."""
    _, places, counts = np.unique(draws.ravel(), return_inverse=True, return_counts=True)
    twice_ranks = 2 * counts.cumsum() - counts + 1
    return _quantiles(draws.size)[twice_ranks - 2][places].reshape(draws.shape)


@functools.lru_cache(maxsize=4)
def _quantiles(count: int) -> Floats:
    """For the ranks 1, 1.5, 2 and so on."""
    return ndtri((np.arange(2, 2 * count + 1) / 2 - 3 / 8) / (count + 1 / 4))
