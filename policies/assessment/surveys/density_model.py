"""A Tweedie model of hauls that give a weight or a density, and may give 0, fitted with statsmodels.

The log of the mean has the terms of the model of counts. The variance is dispersion x mean^power. With a power between
1 and 2, a haul is the sum of a Poisson number of gamma-distributed patches, and is exactly 0 if it meets none.
"""

import math
from functools import partial
from typing import Any

import numpy as np

from policies.assessment.surveys.count_model import CountFit, best_effects, first_effects, is_settled
from sdp.core.types import Floats

_POWER = 1.05, 1.95
_LOG_DISPERSION = math.log(1e-3), math.log(1e3)  # for values whose mean is 1


def fit_densities(density: Floats, matrix: Floats, offset: Floats) -> CountFit:
    """Maximum likelihood, by turns in the effects and in the power and dispersion. `alpha` is the dispersion."""
    from scipy import optimize
    from statsmodels.genmod.families import Tweedie
    from statsmodels.genmod.generalized_linear_model import GLM

    unit = float(density.mean())
    scaled = density / unit
    offset = offset - math.log(unit)
    effects = first_effects(scaled, matrix, offset)

    def misfit(at: Floats, mean: Floats) -> float:
        with np.errstate(all="ignore"):
            value = -Tweedie(var_power=at[0]).loglike(scaled, mean, scale=math.exp(at[1]))
        return float(value) if np.isfinite(value) else math.inf

    spread = np.array([1.5, 0.0])
    converged = False
    for _ in range(50):
        # The deviance has the same best effects, and needs no series to be summed.
        model = GLM(scaled, matrix, family=Tweedie(var_power=spread[0]), offset=offset, hasconst=True)
        effects = best_effects(model, effects, partial(_half_deviance, model))
        mean = model.predict(effects)
        before = spread[0]
        options = {"xatol": 1e-4, "fatol": 1e-5, "initial_simplex": spread + np.array([[0, 0], [0.04, 0], [0, 0.1]])}
        bounds = _POWER, _LOG_DISPERSION
        best = optimize.minimize(misfit, spread, (mean,), "Nelder-Mead", bounds=bounds, options=options)
        spread = best.x
        if converged := bool(best.success and abs(spread[0] - before) < 1e-3):
            break
    power = float(spread[0])
    # The likelihood's own dispersion is too small by the share of the hauls that the effects use up.
    dispersion = math.exp(spread[1]) * len(scaled) / (len(scaled) - len(effects))
    covariance = np.linalg.pinv(-model.hessian(effects, scale=dispersion, observed=False), hermitian=True)
    settled = converged and is_settled(mean, model.score(effects, scale=dispersion), covariance)
    log_likelihood = -float(best.fun) - np.count_nonzero(density) * math.log(unit)
    return CountFit(effects, covariance, dispersion * unit ** (2 - power), log_likelihood, settled, power)


def _half_deviance(model: Any, effects: Floats) -> float:
    return float(model.family.deviance(model.endog, model.predict(effects))) / 2
