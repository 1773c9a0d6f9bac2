"""A negative binomial model of a survey's hauls (Barkman 2011, chapter 2), fitted with statsmodels.

    log mean count = a level for each region and year + site + month + slopes x covariates + log effort

Each region's site effects add up to 0, and so do the months', which makes a level the log catch rate at an average
site in an average month. The variance of a count is mean + alpha mean^2.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from policies.assessment.fitting.samples import numbered
from sdp.core.errors import InputError
from sdp.core.types import Floats, Indices

MOST_TERMS = 50_000_000  # hauls times effects
_ALPHA = 1e-6, 1e4


class CountFit(NamedTuple):
    """The fit. The levels come first among the effects, and the slopes last."""

    effects: Floats
    covariance: Floats
    alpha: float
    log_likelihood: float
    converged: bool
    power: float | None = None  # of a Tweedie model


def design(level: Indices, factors: dict[str, tuple[Indices, Indices]], covariates: dict[str, Floats]) -> Floats:
    """The model's matrix. Each of `factors` gives its rows' codes, and the groups within which effects add up to 0."""
    codes = {key: numbered(group, code) for key, (code, group) in factors.items()}
    width = int(level.max()) + 1 + sum(len(first) for _, first in codes.values()) + len(covariates)
    if len(level) * width > MOST_TERMS or width > 3000:
        problem = f"makes {width:,} effects for {len(level):,} hauls. The limits are 3,000 and {MOST_TERMS:,} in all."
        raise InputError("site" if "site" in factors else "year", f"{problem} Group the sites, or leave them out.")
    blocks: dict[str, NDArray[Any]] = {"year": level[:, None] == np.arange(level.max() + 1)}
    for key, (code, first) in codes.items():
        groups = factors[key][1][first]
        base = np.searchsorted(groups, groups)  # each group's first level is minus the sum of its others
        others = np.flatnonzero(base != np.arange(len(first)))
        blocks[key] = (code[:, None] == others).astype(np.int8) - (code[:, None] == base[others])
    blocks |= {key: (values - values.mean())[:, None] / (values.std() or 1.0) for key, values in covariates.items()}
    matrix = np.hstack([*blocks.values()], dtype=float)

    products = matrix.T @ matrix
    end = 0
    for key, block in blocks.items():
        end += block.shape[1]
        if np.linalg.matrix_rank(products[:end, :end], hermitian=True) < end:
            problem = "cannot be told apart from the years: too few of its values recur from one year to another."
            raise InputError(key, f"{problem} Group them, or leave this term out.")
    return matrix


def fit_counts(count: Floats, matrix: Floats, offset: Floats) -> CountFit:
    """Maximum likelihood, by turns in the effects and in alpha."""
    from scipy import optimize
    from statsmodels.genmod.families import NegativeBinomial
    from statsmodels.genmod.generalized_linear_model import GLM

    model = GLM(count, matrix, family=NegativeBinomial(alpha=1.0), offset=offset, hasconst=True)
    effects = first_effects(count, matrix, offset)

    def misfit(log_alpha: float, mean: Floats) -> float:
        return float(-NegativeBinomial(alpha=math.exp(log_alpha)).loglike(count, mean))

    log_alpha = 0.0
    converged = False
    for _ in range(50):
        effects = best_effects(model, effects, lambda at: -model.loglike(at, scale=1.0))
        before = log_alpha
        mean = model.predict(effects)
        log_alpha = optimize.minimize_scalar(misfit, bounds=np.log(_ALPHA), args=(mean,), options={"xatol": 1e-7}).x
        # A family keeps a copy of alpha in its variance function, so it must be made anew.
        model.family = NegativeBinomial(alpha=math.exp(log_alpha))
        log_likelihood = -misfit(log_alpha, mean)
        if converged := abs(math.exp(log_alpha) - math.exp(before)) < 1e-5 * (1 / mean.mean() + math.exp(before)):
            break
    covariance = np.linalg.pinv(-model.hessian(effects, scale=1.0, observed=False), hermitian=True)
    settled = converged and is_settled(mean, model.score(effects, scale=1.0), covariance)
    return CountFit(effects, covariance, math.exp(log_alpha), log_likelihood, bool(settled))


def first_effects(count: Floats, matrix: Floats, offset: Floats) -> Floats:
    """Effects to start from: least squares on the logs, once each haul is drawn halfway to the mean."""
    logs = np.log((count + count.mean()) / 2) - offset
    return np.asarray(np.linalg.solve(matrix.T @ matrix, matrix.T @ logs), float)


def best_effects(model: Any, start: Floats, misfit: Callable[[Floats], float]) -> Floats:
    """The effects with the least `misfit`, which is minus the log-likelihood of the GLM `model` at a scale of 1."""
    from scipy import optimize

    with np.errstate(all="ignore"):
        return optimize.minimize(
            lambda at: np.nan_to_num(misfit(at), nan=np.inf, posinf=np.inf),
            start,
            jac=lambda at: -model.score(at, scale=1.0),
            hess=lambda at: -model.hessian(at, scale=1.0, observed=True),
            method="trust-exact",
            options={"gtol": 1e-6, "initial_trust_radius": 10.0, "maxiter": 100},
        ).x


def is_settled(mean: Floats, score: Floats, covariance: Floats) -> bool:
    """Whether the effects are at a finite peak."""
    # An effect that runs off to minus infinity leaves some hauls with a mean of next to nothing.
    finite = mean.min() > 1e-7 * mean.mean() or np.diag(covariance).max() < 100
    return bool(finite and score @ covariance @ score < 1e-5)
