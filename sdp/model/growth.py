"""Growth models: next year's expected stock as a function of this year's escapement.

Every model has a carrying capacity `K` in the user's units and depends on the escapement S only through
S / K, so answers scale with the units. The solvers see a model only as a table of its values, which is why
a user's own function runs as fast as a built-in one.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any, ClassVar, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from sdp.core.errors import LONGEST_NAME, InputError, check_number
from sdp.core.types import Floats
from sdp.model.noise import LARGEST_SD

LARGEST_STOCK = 1e18


@dataclass(frozen=True, kw_only=True)
class GrowthModel(ABC):
    """One rival account of how the stock grows.

    Attributes:
        K: The carrying capacity.
        name: What results call the model. The default is the name of its kind.
        weight: The chance that it is the true one. Leave out every weight to make them equal.
        sd: Its own noise SD, in place of the fishery's.
    """

    kind: ClassVar[str]
    title: ClassVar[str]

    K: float
    name: str = ""
    weight: float | None = None
    sd: float | None = None

    def __post_init__(self) -> None:
        check_number("K", self.K, at_least=1e-9, at_most=LARGEST_STOCK, hint="It is the unfished stock.")
        if not isinstance(self.name, str) or len(self.name) > LONGEST_NAME:
            raise InputError("name", f"must be text of at most {LONGEST_NAME} characters.")
        if not self.name.strip():
            object.__setattr__(self, "name", self.title)
        if self.weight is not None:
            check_number("weight", self.weight, at_least=0, at_most=1e15)
        if self.sd is not None:
            check_number("sd", self.sd, at_least=0, at_most=LARGEST_SD)

    def __call__(self, escapement: ArrayLike) -> Floats:
        """Next year's expected stock. It is never negative, and nothing grows from nothing."""
        escapement = np.asarray(escapement, dtype=float)
        alive = escapement > 0
        grown = np.zeros(escapement.shape)
        with np.errstate(over="ignore"):
            grown[alive] = np.maximum(self._grow(escapement[alive]), 0.0)
        return grown

    @abstractmethod
    def _grow(self, escapement: Floats) -> Floats:
        """The model's equation, for a flat array of positive escapements."""

    @classmethod
    def _grow_many(cls, escapement: Floats, parameters: Mapping[str, Floats]) -> Floats:
        """The same equation for arrays of `parameters`, which are not checked."""
        return cls._grow(cast(Self, SimpleNamespace(**parameters)), escapement)

    def _times(self, factor: float) -> Self | None:
        """The model of this kind whose next stock is `factor` times this one's, if there is one."""
        try:
            changes = self._scaled(factor)
            return None if changes is None else replace(self, **changes)
        except (InputError, ArithmeticError):
            return None

    def _scaled(self, factor: float) -> dict[str, Any] | None:
        return None


@dataclass(frozen=True, kw_only=True)
class _RateModel(GrowthModel):
    """A model with a growth rate `r`."""

    r: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_rate()

    def _check_rate(self) -> None:
        check_number("r", self.r, above=0, at_most=10, hint="It is a rate a year: write 30% as 0.3.")


@dataclass(frozen=True, kw_only=True)
class Ricker(_RateModel):
    """S exp(r (1 - S / K))."""

    kind = "ricker"
    title = "Ricker"

    def _grow(self, escapement: Floats) -> Floats:
        return escapement * np.exp(self.r * (1 - escapement / self.K))

    def _scaled(self, factor: float) -> dict[str, Any] | None:
        r = self.r + math.log(factor)
        return {"r": r, "K": self.K * r / self.r}


@dataclass(frozen=True, kw_only=True)
class BevertonHolt(_RateModel):
    """r S / (1 + (r - 1) S / K). Here `r` is the factor by which a small stock multiplies."""

    kind = "beverton_holt"
    title = "Beverton-Holt"

    def _check_rate(self) -> None:
        hint = "In this model it is the factor by which a small stock multiplies: write 30% growth as 1.3."
        check_number("r", self.r, above=1, at_most=1e4, hint=hint)

    def _grow(self, escapement: Floats) -> Floats:
        return self.r * escapement / (1 + (self.r - 1) * escapement / self.K)

    def _scaled(self, factor: float) -> dict[str, Any] | None:
        return {"r": factor * self.r, "K": self.K * (factor * self.r - 1) / (self.r - 1)}


@dataclass(frozen=True, kw_only=True)
class Schaefer(_RateModel):
    """S + r S (1 - S / K)."""

    kind = "schaefer"
    title = "Schaefer"

    def _grow(self, escapement: Floats) -> Floats:
        return escapement * (1 + self.r * (1 - escapement / self.K))

    def _scaled(self, factor: float) -> dict[str, Any] | None:
        r = factor * (1 + self.r) - 1
        return {"r": r, "K": self.K * r / (factor * self.r)}


@dataclass(frozen=True, kw_only=True)
class Fox(_RateModel):
    """S + r S ln(K / S)."""

    kind = "fox"
    title = "Fox"

    def _grow(self, escapement: Floats) -> Floats:
        return escapement * (1 + self.r * (np.log(self.K) - np.log(escapement)))

    def _scaled(self, factor: float) -> dict[str, Any] | None:
        return {"r": factor * self.r, "K": self.K * math.exp((1 - 1 / factor) / self.r)}


@dataclass(frozen=True, kw_only=True)
class PellaTomlinson(_RateModel):
    """S + (r / shape) S (1 - (S / K)^shape). A shape of 1 is Schaefer's model, and Fox's is the limit at 0."""

    kind = "pella_tomlinson"
    title = "Pella-Tomlinson"

    shape: float

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("shape", self.shape, above=-1, at_most=20)
        if self.shape == 0:
            raise InputError("shape", "cannot be 0. That limit is the Fox model: use it instead.")

    def _grow(self, escapement: Floats) -> Floats:
        crowding = np.expm1(self.shape * (np.log(escapement) - np.log(self.K))) / self.shape
        return escapement * (1 - self.r * crowding)

    def _scaled(self, factor: float) -> dict[str, Any] | None:
        r = factor * (self.shape + self.r) - self.shape
        return {"r": r, "K": self.K * (r / (factor * self.r)) ** (1 / self.shape)} if r > 0 else None


@dataclass(frozen=True, kw_only=True)
class Depensation(_RateModel):
    """S exp(r (1 - S / K) (S - A) / (S + A)): a Ricker stock that shrinks below the `threshold` A."""

    kind = "depensation"
    title = "Depensation"

    threshold: float

    def __post_init__(self) -> None:
        super().__post_init__()
        hint = "It is the stock, in the units of K, below which the fish cannot replace themselves."
        check_number("threshold", self.threshold, at_least=0, below=self.K, hint=hint)

    def _grow(self, escapement: Floats) -> Floats:
        success = (escapement - self.threshold) / (escapement + self.threshold)
        return escapement * np.exp(self.r * (1 - escapement / self.K) * success)


@dataclass(frozen=True, kw_only=True)
class Custom(GrowthModel):
    """The user's own `function` from escapement to next year's expected stock.

    It may take arrays or single numbers. `K` must be near the stock at which growth stops: it sets the
    range of the grid and the default level of a low stock.
    """

    kind = "custom"
    title = "Custom"

    function: Callable[[Any], Any]

    def __post_init__(self) -> None:
        super().__post_init__()
        if not callable(self.function):
            raise InputError("function", "must be a function from escapement to next year's stock.")
        crowded = self.K * np.geomspace(2, 10, 20)
        if (self(crowded) > crowded).any():
            problem = f"is {self.K:g}, yet {self.name} still grows beyond twice that."
            raise InputError("K", f"{problem} Set it to the stock at which growth stops.")

    def _grow(self, escapement: Floats) -> Floats:
        try:
            grown = np.asarray(self.function(escapement.copy()), dtype=float)
        except (TypeError, ValueError):
            grown = None
        if grown is None or grown.shape != escapement.shape:
            grown = np.array([self.function(float(one)) for one in escapement], dtype=float)
        if not np.isfinite(grown).all():
            where = escapement[~np.isfinite(grown)][0]
            raise InputError("function", f"of {self.name} must give a number at an escapement of {where:g}.")
        return grown


BUILT_IN: dict[str, type[GrowthModel]] = {
    model.kind: model for model in (Ricker, BevertonHolt, Schaefer, Fox, PellaTomlinson, Depensation)
}
