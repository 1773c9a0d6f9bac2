"""The likeliest parameters of one growth model, and the edges of what the data allow, by differential evolution."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from policies.assessment.growth.likelihood import Bounds, Curve, IndexedStocks, KnownStocks, Likelihood
from sdp.core.types import Floats
from sdp.model.growth import BUILT_IN
from sdp.model.growth.base import grow_many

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


@dataclass(frozen=True)
class GrowthSearch:
    """One `kind` of model for some `data`, with any `fixed` parameters.

    Each parameter is sought on a log scale, as its distance above the limit of its own range.
    """

    kind: str
    data: KnownStocks | IndexedStocks
    fixed: dict[str, float] = field(default_factory=dict)
    most_k: float = math.inf

    def bounds(self) -> Bounds:
        """Of the parameters that are sought. A threshold is a share of K."""
        indexed = isinstance(self.data, IndexedStocks)  # a yearly stock that cycled would let a filter chase noise
        rate = (1.001, 20 if indexed else 1e3) if self.kind == "beverton_holt" else (0.001, 2 if indexed else 10)
        own = {"pella_tomlinson": {"shape": (-0.9, 8.0)}, "depensation": {"threshold": (1e-4, 0.8)}}.get(self.kind, {})
        least, most = (0.1, 1e4) if indexed else (0.01, 100)
        every = {"r": rate, "K": (least, min(most, self.most_k)), **own, **self.data.bounds()}
        return {name: ends for name, ends in every.items() if name not in self.fixed}

    def best(self) -> Found:
        """The maximum of the likelihood."""
        return self._least(lambda values: self._likelihood(values).deviance, 1e-9)

    def edge(self, best: Found, draw: float) -> Found:
        """The highest best escapement within a deviance of `draw` squared; for a negative `draw`, the lowest."""

        def objective(values: Values) -> Floats:
            excess = np.maximum(self._likelihood(values).deviance - best.deviance - draw**2, 0)
            return 10 * excess - math.copysign(1, draw) * np.log(self._peak(values)[0])

        return self._least(objective, 1e-4, best) if abs(draw) > 1e-9 else best

    def _least(self, objective: Callable[[Values], Floats], within: float, start: Found | None = None) -> Found:
        from scipy.optimize import differential_evolution

        bounds = self.bounds()
        limits = np.array([{"shape": -1, "r": self.kind == "beverton_holt"}.get(name, 0) for name in bounds], float)
        box = np.log(np.array([*bounds.values()]) - limits[:, None])

        def values_at(points: Floats) -> Values:
            fixed = {name: np.full(points.shape[1], value) for name, value in self.fixed.items()}
            return dict(zip(bounds, np.exp(points) + limits[:, None], strict=True)) | fixed

        known = start and np.log([start.values[name] for name in bounds] - limits)
        with np.errstate(all="ignore"):
            result = differential_evolution(
                lambda points: np.nan_to_num(objective(values_at(points)), nan=1e15, posinf=1e15),
                box,
                strategy="randtobest1bin",
                popsize=30,
                recombination=0.9,
                tol=0,
                atol=within,
                maxiter=2000,
                polish=False,
                seed=1,
                x0=None if known is None else np.clip(known, box[:, 0] + 1e-9, box[:, 1] - 1e-9),
                updating="deferred",
                vectorized=True,
            )
            values = values_at(result.x[:, None])
            deviance, sd, stock, escapement, msy = (
                float(one[0]) for one in (*self._likelihood(values), *self._peak(values))
            )
        ends = tuple(name for name, at, own in zip(bounds, result.x, box, strict=True) if np.abs(at - own).min() < 0.01)
        found = {name: float(value[0]) for name, value in values.items()}
        return Found(found, deviance, sd, stock, escapement, msy, ends, bool(result.success))

    def _likelihood(self, values: Values) -> Likelihood:
        return self.data.likelihood(self._curve(values), values)

    def _curve(self, values: Values) -> Curve:
        own = values | ({"threshold": values["threshold"] * values["K"]} if "threshold" in values else {})
        return lambda escapement: grow_many(BUILT_IN[self.kind], escapement, own)

    def _peak(self, values: Values) -> tuple[Floats, Floats]:
        """The escapement with the greatest mean yield, and that yield: a parabola through the best of a grid."""
        curve = self._curve(values)
        escapements = _SHARES**2 * values["K"]
        yields = curve(escapements) - escapements
        middle, sets = yields.argmax(axis=0).clip(1, len(yields) - 2), np.arange(yields.shape[1])
        below, at, above = (yields[middle + step, sets] for step in (-1, 0, 1))
        shift = np.clip((above - below) / 2 / np.maximum(2 * at - below - above, 1e-300), -1, 1)
        best = (_SHARES[middle, 0] + shift * _SHARES[0, 0]) ** 2 * values["K"]
        return best, curve(best) - best
