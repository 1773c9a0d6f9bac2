"""Where searches begin, what any of them returns, and the choice of the best."""

import itertools
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from sdp.core.types import Floats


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
