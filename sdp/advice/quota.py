"""What is seen of a fishery this year, and the quota that any policy advises from it."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from numpy.typing import ArrayLike

from sdp.advice.alternatives import Difference, SimpleRule
from sdp.core.errors import InputError
from sdp.core.lazy import pandas
from sdp.core.results import Result
from sdp.grids.accuracy import GridCheck
from sdp.management.policy import SolvedPolicy
from sdp.model.fishery import Fishery
from sdp.simulation.risk import Forecast

Binding = Literal["min_escapement", "max_change", "max_harvest_rate"]


class Seen(NamedTuple):
    """What a user says of the fishery, in place of what the policy holds. Each solver refuses what it cannot use.

    Attributes:
        escaped: What last year's catch left. The `weights` are then last year's, and are updated.
        outside: The amount of fish outside a reserve.
        inside: The amount inside it.
        was_inside: The amount that was inside last year.
        is_saved: Whether the policy was solved at some earlier time, so that a stock may be a later year's.
    """

    stock: float | None = None
    weights: ArrayLike | None = None
    year: int | None = None
    escaped: float | None = None
    outside: float | None = None
    inside: float | None = None
    was_inside: float | None = None
    last_quota: float | None = None
    is_saved: bool = False

    def refuse(self, *keys: str, because: str) -> None:
        """Stop at the first of `keys` that is given."""
        for key in keys:
            if getattr(self, key) is not None:
                raise InputError(key, because)

    def applied_to(self, fishery: Fishery) -> Fishery:
        """`fishery` with this stock and these weights."""
        history = fishery.history
        if self.stock is not None:
            if any(model.stock is not None for model in fishery.models):
                raise InputError("stock", "cannot stand in for the models' own stocks. Change those in the case.")
            if history and len(history.surveys) > len(history.catches):
                raise InputError("stock", "is not used, since the history ends with this year's survey. Change that.")
            fishery = replace(fishery, stock=self.stock)
        if self.weights is not None:
            if history:
                raise InputError("weights", "cannot go with a [history], which gives today's. Change the models' own.")
            weights = fishery.check_weights("weights", self.weights).tolist()
            models = [replace(model, weight=own) for model, own in zip(fishery.models, weights, strict=True)]
            fishery = replace(fishery, models=models)
        return fishery


@dataclass(frozen=True, kw_only=True)
class QuotaAdvice(Result):
    """This year's quota. What its solver does not measure is None or empty, and is left out of its ``repr``.

    `Advice` and `BeliefAdvice` say what each figure is. Beside a reserve, the `escapement` is what is left of the
    `stock_outside`.
    """

    policy: SolvedPolicy = field(repr=False)
    quota: float
    stock: float
    escapement: float = math.nan
    weights: dict[str, float]
    converged: bool
    warnings: tuple[str, ...]
    year: int = 1
    last_quota: float | None = field(default=None, repr=False)
    reserve_stands: bool | None = field(default=None, repr=False)
    stock_outside: float | None = field(default=None, repr=False)
    stock_interval: tuple[float, float] | None = field(default=None, repr=False)
    low_now: float | None = field(default=None, repr=False)
    held_by: Binding | None = field(default=None, repr=False)
    value: float | None = field(default=None, repr=False)
    upper_bound: float | None = field(default=None, repr=False)
    value_by_model: dict[str, float] = field(default_factory=dict, repr=False)
    quota_if_known: dict[str, float] = field(default_factory=dict, repr=False)
    value_if_known: dict[str, float] = field(default_factory=dict, repr=False)
    perfect_information: float | None = field(default=None, repr=False)
    near_best_quotas: tuple[tuple[float, float], ...] = field(default=(), repr=False)
    error_bound: float | None = field(default=None, repr=False)
    grid_check: GridCheck | None = field(default=None, repr=False)
    limit_costs: dict[str, Difference] = field(default_factory=dict, repr=False)
    surveys: dict[str, Difference] = field(default_factory=dict, repr=False)
    simple_rule: SimpleRule | None = field(default=None, repr=False)
    _forecast: Forecast | None = field(default=None, repr=False, compare=False)

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each model, with its weight, beside the quota."""
        shared = {"year": self.year, "quota": self.quota, "escapement": self.escapement}
        return pandas.DataFrame([{"model": name, "weight": weight, **shared} for name, weight in self.weights.items()])


def forecast_of(advice: QuotaAdvice) -> Forecast | None:
    """What the policy met in simulation, if it was simulated."""
    return advice._forecast
