"""What every growth model has, and what it declares for case files and for fitting."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any, ClassVar, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from sdp.core.errors import LONGEST_NAME, InputError, check_number
from sdp.core.types import Floats
from sdp.model.noise import LARGEST_SD

LARGEST_STOCK = 1e18
OWN_SURVEY_KEYS = ("stock", "stock_sd", "catchability", "observation_sd")
SHARED_KEYS = ("name", "weight", "sd", *OWN_SURVEY_KEYS)  # the case keys of every model that do not shape its curve


class FitBounds(NamedTuple):
    """Where a fit seeks one parameter. Its starts are spread evenly over the log of the distance above `limit`."""

    lower: float
    upper: float
    limit: float = 0.0
    upper_with_index: float | None = None  # a yearly stock that cycled would let a fit chase the index's errors
    share_of_k: bool = False  # whether the bounds are shares of K


@dataclass(frozen=True, kw_only=True)
class GrowthModel(ABC):
    """One rival account of how the stock grows.

    Attributes:
        K: The carrying capacity.
        name: What results call the model. The default is the name of its kind.
        weight: The probability that it is the true one. Leave out every weight to make them equal.
        sd: Its own noise SD, in place of the fishery's.
        stock: Its own estimate of this year's stock, in place of the fishery's.
        stock_sd: The SD of the log of that estimate, in place of the fishery's.
        catchability: The mean of a survey's estimate over the true stock, if this model is true. The default is 1.
        observation_sd: The SD of the log of each survey, in place of the fishery's.

    Example:
        >>> models = [sq.Ricker(r=0.5, K=1000), sq.Schaefer(r=0.5, K=1000)]
        >>> {model.name: round(float(model(400))) for model in models}
        {'Ricker': 540, 'Schaefer': 520}
    """

    kind: ClassVar[str]
    title: ClassVar[str]
    case_keys: ClassVar[tuple[str, ...]] = ("K", *SHARED_KEYS)
    fit_bounds: ClassVar[Mapping[str, FitBounds]] = {}  # of each parameter but K, whose bounds come from the data

    K: float
    name: str = ""
    weight: float | None = None
    sd: float | None = None
    stock: float | None = None
    stock_sd: float | None = None
    catchability: float | None = None
    observation_sd: float | None = None

    def __init_subclass__(cls) -> None:
        if "_grow" in vars(cls):  # the equation's name in subclasses written for release 0.1
            cls.equation = vars(cls)["_grow"]  # type: ignore[method-assign]

    def __post_init__(self) -> None:
        check_number("K", self.K, at_least=1e-9, at_most=LARGEST_STOCK, hint="It is the unfished stock.")
        if not isinstance(self.name, str) or len(self.name) > LONGEST_NAME:
            raise InputError("name", f"must be text of at most {LONGEST_NAME} characters.")
        if not self.name.strip():
            object.__setattr__(self, "name", self.title)
        check_number("weight", self.weight, at_least=0, at_most=1e15, optional=True)
        for key in ("sd", "stock_sd", "observation_sd"):
            check_number(key, getattr(self, key), at_least=0, at_most=LARGEST_SD, optional=True)
        check_number("stock", self.stock, above=0, at_most=100 * self.K, hint="It is in the units of K.", optional=True)
        check_number("catchability", self.catchability, at_least=1e-30, at_most=1e30, optional=True)

    def __call__(self, escapement: ArrayLike) -> Floats:
        """Next year's expected stock. It is never negative, and nothing grows from nothing."""
        escapement = np.asarray(escapement, dtype=float)
        alive = escapement > 0
        grown = np.zeros(escapement.shape)
        with np.errstate(over="ignore"):
            grown[alive] = np.maximum(self.equation(escapement[alive]), 0.0)
        return grown

    @abstractmethod
    def equation(self, escapement: Floats) -> Floats:
        """The next stock, for positive escapements. In a fit the parameters are arrays, and `self` has nothing else."""

    def scaled_parameters(self, factor: float) -> dict[str, Any] | None:
        """The changes that multiply the next stock by `factor`, or None if no model of this kind does that."""
        return None


@dataclass(frozen=True, kw_only=True)
class RateModel(GrowthModel):
    """A model with an intrinsic growth rate `r`."""

    case_keys: ClassVar[tuple[str, ...]] = ("r", *GrowthModel.case_keys)
    fit_bounds: ClassVar[Mapping[str, FitBounds]] = {"r": FitBounds(0.001, 10, upper_with_index=2)}

    r: float

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("r", self.r, above=0, at_most=10, hint="It is a rate a year: write 30% as 0.3.")


def curve_keys(kind: type[GrowthModel]) -> list[str]:
    """The parameters that shape the curve of a `kind` of model: K, and those that it gives bounds for."""
    return [key for key in kind.case_keys if key == "K" or key in kind.fit_bounds]


def grow_many(kind: type[GrowthModel], escapement: Floats, parameters: Mapping[str, Floats]) -> Floats:
    """The equation of a `kind` of model for arrays of `parameters`, which are not checked."""
    return kind.equation(cast(GrowthModel, SimpleNamespace(**parameters)), escapement)


def scaled(model: GrowthModel, factor: float) -> GrowthModel | None:
    """The model of the same kind whose next stock is `factor` times that of `model`, if there is one."""
    try:
        changes = model.scaled_parameters(factor)
        return None if changes is None else replace(model, **changes)
    except (InputError, ArithmeticError):
        return None
