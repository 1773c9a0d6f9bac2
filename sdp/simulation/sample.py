"""Replicates in which each model is true in its share, and the means and quantiles over them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sdp.core.types import Floats, Indices

SURE = 2.0  # standard errors by which a figure must differ from another to count
LEAST_GAIN = 0.1  # percent: a finer grid has moved a policy's value by nearly this
_SLIGHT = 1e-5  # a model with less weight is true in no replicate


class Estimate(NamedTuple):
    """A mean over replicates, and its standard error."""

    mean: float
    se: float


class Sample(NamedTuple):
    """Each replicate's true model, and its share in a mean."""

    truths: Indices
    shares: Floats

    @classmethod
    def of(cls, weights: Floats, replicates: int) -> "Sample":
        """About so many `replicates`, with at least two pairs for each model that has any weight."""
        pairs = np.where(weights > _SLIGHT, np.maximum(np.round(weights * replicates / 2), 2), 0).astype(np.int64)
        truths = np.repeat(np.arange(len(weights)), 2 * pairs)
        shares = weights[truths] / pairs[truths]
        return cls(truths, shares / shares.sum())

    @classmethod
    def equal(cls, weights: Floats, replicates: int) -> "Sample":
        """Just so many `replicates`, which count alike."""
        truths = np.searchsorted(weights.cumsum(), (np.arange(replicates) + 0.5) / replicates)
        return cls(truths, np.full(replicates, 1 / replicates))

    def estimate(self, values: Floats) -> Estimate:
        """The mean of `values` in antithetic pairs. Its error comes from the spread of pairs within each model."""
        pairs = values.reshape(-1, 2).mean(axis=1)
        models = self.truths[::2]
        counts = np.bincount(models)[models]
        departures = pairs - np.bincount(models, pairs)[models] / counts
        variance = ((2 * self.shares[::2] * departures) ** 2 * counts / (counts - 1)).sum()
        return Estimate(float(self.shares @ values), math.sqrt(variance))

    def by_model(self, values: Floats, names: Sequence[str]) -> dict[str, float]:
        """The mean of ``values[replicate]`` under each model that is true in some."""
        return {names[model]: float(values[self.truths == model].mean()) for model in np.unique(self.truths)}

    def quantiles(self, values: Floats, levels: Sequence[float]) -> Floats:
        """Those of `values` over its last axis, of replicates, with the `levels` on a first axis."""
        return np.quantile(values, levels, axis=-1, weights=self.shares, method="inverted_cdf")
