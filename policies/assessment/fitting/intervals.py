"""95% intervals from a sample of fits, as by the bootstrap, and from a Hessian by the delta method."""

import math
from collections.abc import Callable

import numpy as np

from policies.assessment.fitting.estimates import Estimate
from policies.assessment.fitting.optimisers import Optimum
from sdp.core.types import Floats

LEVEL = 0.95
TAILS = (1 - LEVEL) / 2, (1 + LEVEL) / 2
Z = 1.959964  # the normal's quantile at the upper tail
_STEP = 1e-3  # of the delta method's differences, in standard errors


def percentile_interval(values: Floats) -> Estimate:
    """The first of `values`, with the interval of the others if there are any."""
    return Estimate(float(values[0]), *(np.quantile(values[1:], TAILS).tolist() if len(values) > 1 else ()))


def median_interval(draws: Floats) -> Estimate:
    """The median of a posterior's `draws`, with their central interval."""
    return Estimate(*np.quantile(draws, [0.5, *TAILS]).tolist())


def lognormal_interval(value: float, error: float) -> Estimate:
    """A `value` with the interval that the standard `error` of its log gives, unless that is NaN."""
    factor = math.exp(min(Z * error, 50))
    return Estimate(value) if math.isnan(error) else Estimate(value, value / factor, value * factor)


def log_variances(quantities: Callable[[Floats], dict[str, Floats]], best: Optimum) -> dict[str, Floats]:
    """The variance of the log of each of the `quantities`, by the delta method. It is NaN with no Hessian.

    `best` is the minimum of a negative log likelihood. The slopes are differences along the Cholesky factor of the
    inverse of its Hessian, so that their squares sum to the variance.
    """
    found = quantities(best.at)
    if best.hessian is None:
        return {name: np.full_like(values, np.nan) for name, values in found.items()}
    variances = {name: np.zeros_like(values) for name, values in found.items()}
    for direction in np.linalg.cholesky(np.linalg.inv(best.hessian)).T:
        for name, values in quantities(best.at + _STEP * direction).items():
            variances[name] += ((values - found[name]) / (_STEP * np.abs(found[name]) + 1e-300)) ** 2
    return variances
