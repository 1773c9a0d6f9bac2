"""Lognormal priors, and those that stand where none is stated."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Literal

from policies.assessment.fitting.intervals import Z
from policies.assessment.fitting.series import CatchSeries, begins_unfished
from policies.assessment.production.model import ProductionModel
from policies.biology.production import depletion_at_msy, harvest_rate_at_msy
from sdp.core.errors import InputError, check_choice, check_number, suggest
from sdp.model.growth import LARGEST_STOCK

Resilience = Literal["very-low", "low", "medium", "high"]
Stated = Mapping[str, float | Sequence[float]]
"""By name, the low and high ends of a prior's central 95% range, or one number that fixes the parameter."""

# Schaefer's r, by the class that FishBase gives each species (Froese et al. 2017).
RESILIENCE = {"very-low": (0.015, 0.1), "low": (0.05, 0.5), "medium": (0.2, 0.8), "high": (0.6, 1.5)}
USUAL_RESILIENCE: Resilience = "medium"
ASSUMED = "assumed"
BY_HEADING = "heading"
OF_THE_STOCK = ("r", "K", "initial_depletion", "depletion", "shape")  # the priors that are widened to test an answer

_USUAL = {
    "initial_depletion": (0.2, 0.8),
    "shape": (0.25, 4.0),
    "migration": (0.05, 0.8),
    "process_sd": (0.05, 0.2),
    "observation_sd": (0.05, 0.4),
}
_UNFISHED = (0.8, 1.1)
_HIGHEST = {"r": 5, "K": LARGEST_STOCK, "shape": 20, "migration": 1, "catchability": 1e30}
_LOWEST = {"K": 1e-9, "catchability": 1e-30}
_MAY_BE_ZERO = ("process_sd", "observation_sd", "migration")


@dataclass(frozen=True)
class Prior:
    """A lognormal distribution, by the ends of its central 95% range. If they are equal, the parameter is fixed.

    Attributes:
        source: Where it came from: "stated", "default", "resilience" and so on.

    Example:
        >>> sq.Prior(0.2, 0.8).median
        0.4
    """

    low: float
    high: float
    source: str = "stated"

    @property
    def is_fixed(self) -> bool:
        """Whether it allows one value only."""
        return self.low == self.high

    @property
    def median(self) -> float:
        """The geometric middle of the range."""
        return self.low if self.is_fixed else math.sqrt(self.low * self.high)

    @property
    def log_sd(self) -> float:
        """The SD of the parameter's log."""
        return 0.0 if self.is_fixed else math.log(self.high / self.low) / (2 * Z)


def family(name: str) -> str:
    """The name of a parameter, without that of the index that it belongs to."""
    return name.partition("[")[0]


def names_by_index(series: CatchSeries, name: str, shared: bool) -> list[str]:
    """What each index's catchability or observation_sd is called."""
    return [name if shared or len(series.indices) == 1 else f"{name}[{one.name}]" for one in series.indices]


def checked(name: str, given: object) -> Prior:
    """The prior that was `given` for the parameter `name`."""
    key = f"priors[{name}]"
    kind = family(name)
    if isinstance(given, Prior):
        given = given.low, given.high
    ends = [given, given] if isinstance(given, Real) else given
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise InputError(key, f"{name} needs the low and high ends of its 95% range, or one number that fixes it.")
    least = 0 if kind in _MAY_BE_ZERO and ends[0] == ends[1] else _LOWEST.get(kind, 1e-6)
    try:
        for end in ends:
            check_number(key, end, at_least=least, at_most=_HIGHEST.get(kind, 2))
    except InputError as error:
        raise InputError(key, f"{name} {error.problem}") from None
    if ends[0] > ends[1]:
        raise InputError(key, f"{name} runs from {ends[0]:g} down to {ends[1]:g}. Give the low end first.")
    return Prior(float(ends[0]), float(ends[1]))


def priors_for(
    series: CatchSeries,
    model: ProductionModel,
    stated: Stated,
    resilience: Resilience | None,
    index_is_biomass: bool | None,
) -> dict[str, Prior]:
    """A prior for each of the model's parameters. A catchability with none is flat on the log scale."""
    catchabilities = names_by_index(series, "catchability", model.catchability != "separate")
    errors = names_by_index(series, "observation_sd", model.weighting == "shared")
    own = ["shape"] if model.kind == "pella_tomlinson" else []
    own += ["migration"] if model.reserve_size else []
    known = ["r", "K", "initial_depletion", "depletion", *own, "process_sd", "observation_sd", "catchability"]
    known = list(dict.fromkeys([*known, *errors, *catchabilities]))
    for name in stated.keys() - set(known):
        raise InputError("priors", f"{name!r} is no parameter of this model. {suggest(str(name), known)}")
    given = {name: checked(name, value) for name, value in stated.items()}
    for name in ("initial_depletion", "shape", "migration"):
        value = getattr(model, name)
        if isinstance(value, Real):
            if name in given:
                raise InputError(name, "has a prior too. Keep one of them.")
            given[name] = Prior(float(value), float(value))
    if index_is_biomass:
        given["catchability"] = _of_biomass(series, given, catchabilities)
    elif index_is_biomass is None and [one.is_biomass for one in series.indices] == [True]:
        given.setdefault("catchability", Prior(1.0, 1.0, BY_HEADING))
    if not series.indices and "depletion" not in given:
        problem = "must say how depleted the stock is now, since catches alone cannot: give depletion, the last year's"
        raise InputError("priors", f"{problem} biomass over K, a range such as 0.2 to 0.6.")

    usual = {name: Prior(*ends, "default") for name, ends in _USUAL.items()}
    if begins_unfished(series):
        usual["initial_depletion"] = Prior(*_UNFISHED, "tiny start")
    chosen = usual | given
    shape = {"schaefer": 1.0, "fox": 0.0}.get(model.kind, chosen["shape"].median)
    chosen["r"] = _of_r(given.get("r"), resilience, shape)
    is_scaled = any(family(name) == "catchability" for name in given)
    chosen["K"] = given.get("K") or _of_capacity(series, chosen["r"].median, shape, 3 if is_scaled else 2)
    for name in (*errors, *catchabilities):
        if name not in chosen and family(name) in chosen:
            chosen[name] = chosen[family(name)]
    wanted = ["r", "K", "initial_depletion", "depletion", *own, "process_sd", *errors, *catchabilities]
    return {name: chosen[name] for name in wanted if name in chosen}


def widened(priors: Mapping[str, Prior]) -> dict[str, Prior]:
    """The priors, with those of the stock's size, growth and depletion twice as wide on the log scale."""

    def wider(prior: Prior) -> Prior:
        return replace(prior, low=prior.low**2 / prior.median, high=prior.high**2 / prior.median)

    return {name: wider(one) if name in OF_THE_STOCK and not one.is_fixed else one for name, one in priors.items()}


def _of_biomass(series: CatchSeries, given: Mapping[str, Prior], catchabilities: list[str]) -> Prior:
    if any(family(name) == "catchability" for name in given):
        raise InputError("index_is_biomass", "fixes catchability at 1, and that has a prior too. Keep one of them.")
    if len(set(catchabilities)) != 1:
        problem = f"needs one index, and there are {len(series.indices)}."
        raise InputError("index_is_biomass", f"{problem} For one of several, give the prior catchability[NAME]=1.")
    return Prior(1.0, 1.0, "stated")


def _of_r(stated: Prior | None, resilience: Resilience | None, shape: float) -> Prior:
    """A class gives every shape of curve the same F_MSY."""
    if resilience is not None:
        check_choice("resilience", resilience, RESILIENCE)
    if stated:
        return stated
    low, high = ((1 + shape) / 2 * end for end in RESILIENCE[resilience or USUAL_RESILIENCE])
    return Prior(low, high, "resilience" if resilience else ASSUMED)


def _of_capacity(series: CatchSeries, r: float, shape: float, factor: float) -> Prior:
    """Around the K whose MSY would be the mean catch."""
    middle = float(series.catch.mean() / (harvest_rate_at_msy(r, shape) * depletion_at_msy(shape)))
    return Prior(middle / factor, middle * factor, "mean catch")
