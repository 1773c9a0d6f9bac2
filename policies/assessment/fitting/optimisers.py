"""Minimisers for any likelihood: differential evolution within bounds, and quasi-Newton steps on an exact gradient.

Each gives an `Optimum`. So does the production model's Levenberg-Marquardt search, which is compiled with its model.
"""

import itertools
import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
import scipy

from sdp.core.types import Floats

Objective = Callable[[Floats], tuple[float, Floats]]
"""Takes a point, and gives the value and the gradient there."""

_CYCLES = 40
_STEPS = 40
_GAIN = 1e-7  # a search has converged if Newton's step would gain less


class Optimum(NamedTuple):
    """Where a search ended, whichever optimiser made it: the point, and the objective's `value` there."""

    at: Floats
    value: float
    converged: bool
    hessian: Floats | None = None


def spread_starts(base: Floats, *factors: tuple[Any, Iterable[Any]]) -> Floats:
    """``starts[start, entry]``: `base` under every combination of the `factors`, of which the last varies fastest.

    A factor is an index into the point, and the values that are tried there.
    """
    combinations = list(itertools.product(*(values for _, values in factors)))
    starts = np.tile(base, (len(combinations), 1))
    for start, combination in zip(starts, combinations, strict=True):
        for (place, _), value in zip(factors, combination, strict=True):
            start[place] = value
    return starts


def best_of(optima: Iterable[Optimum]) -> Optimum:
    """The lowest of those that converged, or of all if none did."""
    return min(optima, key=lambda one: (not one.converged, one.value))


def evolve(objective: Callable[[Floats], Floats], bounds: Floats, within: float, start: Floats | None) -> Optimum:
    """Differential evolution (Storn and Price 1997), until the population's values agree `within` so much.

    The `objective` takes ``points[entry, member]``. The population is spread over ``bounds[side, entry]``, and has
    one member at any `start`.
    """
    found = scipy.optimize.differential_evolution(
        lambda points: np.nan_to_num(objective(points), nan=1e15, posinf=1e15),
        bounds.T,
        strategy="randtobest1bin",
        popsize=30,
        recombination=0.9,
        tol=0,
        atol=within,
        maxiter=2000,
        polish=False,
        seed=1,
        x0=None if start is None else np.clip(start, bounds[0] + 1e-9, bounds[1] - 1e-9),
        updating="deferred",
        vectorized=True,
    )
    return Optimum(found.x, float(found.fun), bool(found.success))


def quasi_newton(
    objective: Objective, hessian_at: Callable[[Floats], Floats], start: Floats, hessian: Floats | None = None
) -> Optimum:
    """Go downhill from `start`, measuring the Hessian afresh after each run of steps. Only a minimum has one."""
    at = start
    value = math.inf
    for _ in range(_CYCLES):
        at, lower = _descend(objective, at, hessian_at(at) if hessian is None else hessian)
        hessian = hessian_at(at)
        if not np.isfinite(hessian).all():
            break
        curvatures, axes = np.linalg.eigh(hessian)
        if curvatures[0] > 0:
            gain = 0.5 * ((objective(at)[1] @ axes) ** 2 / curvatures).sum()
            if gain < _GAIN * max(1, 1e-4 * abs(lower)):
                return Optimum(at, lower, True, hessian)
            if not lower < value:
                break
        if not lower < value - 1e-6:
            at = at + 0.1 * axes[:, 0]  # off a saddle
        value = lower
    return Optimum(at, objective(at)[0], False)


def _descend(objective: Objective, start: Floats, hessian: Floats) -> tuple[Floats, float]:
    """One run of L-BFGS steps, along axes on which the `hessian` is about 1."""
    if not np.isfinite(hessian).all():
        return start, math.inf
    curvatures, axes = np.linalg.eigh(hessian)
    axes = axes / np.sqrt(np.maximum(np.abs(curvatures), 0.02))

    def along(moves: Floats) -> tuple[float, Floats]:
        value, gradient = objective(start + axes @ moves)
        return (value, gradient @ axes) if math.isfinite(value + gradient.sum()) else (1e30, np.zeros(len(moves)))

    options = {"maxiter": _STEPS, "maxcor": 20, "ftol": 0, "gtol": 2e-5}
    found = scipy.optimize.minimize(along, np.zeros(len(start)), jac=True, method="L-BFGS-B", options=options)
    return start + axes @ found.x, float(found.fun)
