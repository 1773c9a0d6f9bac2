"""The likeliest parameters of one growth model, and the edges of what the data allow, by differential evolution."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from policies.assessment.fitting.optimisers import evolve
from policies.assessment.fitting.parameters import Parameter, Parameters
from policies.assessment.growth.likelihood import Curve, IndexedStocks, KnownStocks, Likelihood
from sdp.core.types import Floats
from sdp.model.growth import BUILT_IN
from sdp.model.growth.base import curve_keys, grow_many

Values = dict[str, Floats]
_SHARES = np.linspace(0, 1, 202)[1:-1, None]  # of K, where the best escapement is sought


class Found(NamedTuple):
    """One set of parameters, with what follows from it."""

    values: dict[str, float]
    deviance: float
    sd: float
    stock: float
    escapement: float  # with the greatest mean yield
    msy: float
    at_bounds: tuple[str, ...]
    converged: bool


def curve_values(kind: str, values: Mapping[str, Any], unit: float = 1.0) -> dict[str, Any]:
    """The parameters of a `kind` of model from those of its search, for stocks that were measured in `unit`s."""
    own = {"K": values["K"] * unit}
    for name, bounds in BUILT_IN[kind].fit_bounds.items():
        own[name] = values[name] * own["K"] if bounds.share_of_k else values[name]
    return own


@dataclass(frozen=True)
class GrowthSearch:
    """One `kind` of model for some `data`, with any `fixed` parameters.

    Each parameter is sought on a log scale, as its distance above the limit of its own range.
    """

    kind: str
    data: KnownStocks | IndexedStocks
    fixed: dict[str, float] = field(default_factory=dict)
    most_k: float = math.inf

    def parameters(self) -> Parameters:
        """Those that are sought."""
        every = [*map(self._of_curve, curve_keys(BUILT_IN[self.kind])), *self.data.parameters()]
        return Parameters([one for one in every if one.name not in self.fixed])

    def best(self) -> Found:
        """The maximum of the likelihood."""
        return self._least(lambda values: self._likelihood(values).deviance, 1e-9)

    def edge(self, best: Found, draw: float) -> Found:
        """The highest best escapement within a deviance of `draw` squared; for a negative `draw`, the lowest.

        Where a bound on K leaves many sets with that escapement, it gives the likeliest.
        """

        def objective(values: Values) -> Floats:
            excess = self._likelihood(values).deviance - best.deviance - draw**2
            return np.maximum(10 * excess, 1e-3 * excess) - math.copysign(1, draw) * np.log(self._peak(values)[0])

        return self._least(objective, 1e-7, best) if abs(draw) > 1e-9 else best

    def _of_curve(self, name: str) -> Parameter:
        indexed = isinstance(self.data, IndexedStocks)
        if name == "K":
            lower, upper = (0.1, 1e4) if indexed else (0.01, 100)
            return Parameter(name, lower, min(upper, self.most_k), log_above=0)
        own = BUILT_IN[self.kind].fit_bounds[name]
        upper = own.upper_with_index if indexed and own.upper_with_index else own.upper
        return Parameter(name, own.lower, upper, log_above=own.limit)

    def _least(self, objective: Callable[[Values], Floats], within: float, start: Found | None = None) -> Found:
        sought = self.parameters()

        def values_at(points: Floats) -> Values:
            fixed = {name: np.full(points.shape[1], value) for name, value in self.fixed.items()}
            return {one.name: one.from_search(row) for one, row in zip(sought.entries, points, strict=True)} | fixed

        known = None if start is None else sought.point(start.values)
        with np.errstate(all="ignore"):
            best = evolve(lambda points: objective(values_at(points)), sought.bounds, within, known)
            values = values_at(best.at[:, None])
            deviance, sd, stock, escapement, msy = (
                float(one[0]) for one in (*self._likelihood(values), *self._peak(values))
            )
        at_bounds = tuple(one.name for one, _ in sought.at_bounds(best.at, within=0.01))
        found = {name: float(value[0]) for name, value in values.items()}
        return Found(found, deviance, sd, stock, escapement, msy, at_bounds, best.converged)

    def _likelihood(self, values: Values) -> Likelihood:
        return self.data.likelihood(self._curve(values), values)

    def _curve(self, values: Values) -> Curve:
        own = curve_values(self.kind, values)
        return lambda escapement: grow_many(BUILT_IN[self.kind], escapement, own)

    def _peak(self, values: Values) -> tuple[Floats, Floats]:
        """The escapement with the greatest mean yield, and that yield: a parabola through the best of a grid."""
        curve = self._curve(values)
        escapements = _SHARES**2 * values["K"]
        yields = curve(escapements) - escapements
        middle = yields.argmax(axis=0).clip(1, len(yields) - 2)
        sets = np.arange(yields.shape[1])
        below, at, above = (yields[middle + step, sets] for step in (-1, 0, 1))
        shift = np.clip((above - below) / 2 / np.maximum(2 * at - below - above, 1e-300), -1, 1)
        best = (_SHARES[middle, 0] + shift * _SHARES[0, 0]) ** 2 * values["K"]
        return best, curve(best) - best
