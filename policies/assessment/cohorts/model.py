"""The choices that a cohort assessment and its advice leave to the analyst."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from policies.assessment.cohorts.data import CohortData
from sdp.core.errors import InputError, check_choice, check_count, check_number

_MOST_MULTIPLIERS = 100
_TAIL = 0.2  # of the catch's weight, at each end of the ages, that the default mean F leaves out


@dataclass(frozen=True, kw_only=True)
class CohortModel:
    """A state-space model of numbers and fishing mortality at age. Every field has a default.

    Attributes:
        fbar: The first and last age of the mean F. By default they span the middle 60% of the catch's weight.
        catch_multipliers: Years of doubtful catch. Each gets an estimated multiplier: the true over the reported.
        closed_years: Years with no fishing. Otherwise a year with no catch counts as one whose catch is not known.
        plus_group: Whether the last age holds all older fish too.
        flat_from: The age from which F is the same at all ages. The default is the last but one.
        spr: The spawning potential ratio whose F is wanted.
        blim: An agreed limit on spawning biomass, in the place of the estimate.
        btrigger: An agreed biomass below which the advised F is reduced.
        fmsy: An agreed F_MSY.
        interim_catch: The catch in the year before that of the advice. By default F stays as it is.

    Example:
        >>> sq.CohortModel(fbar=(2, 4), catch_multipliers=range(1993, 1996)).catch_multipliers
        (1993, 1994, 1995)
    """

    fbar: tuple[int, int] | None = None
    catch_multipliers: Sequence[int] = ()
    closed_years: Sequence[int] = ()
    plus_group: bool = True
    flat_from: int | None = None
    spr: float = 0.4
    blim: float | None = None
    btrigger: float | None = None
    fmsy: float | None = None
    interim_catch: float | None = None

    def __post_init__(self) -> None:
        for key in ("catch_multipliers", "closed_years"):
            object.__setattr__(self, key, tuple(sorted(set(_whole_numbers(key, getattr(self, key))))))
        if len(self.catch_multipliers) > _MOST_MULTIPLIERS:
            raise InputError("catch_multipliers", f"can be for at most {_MOST_MULTIPLIERS} years.")
        if self.fbar is not None:
            ages = _whole_numbers("fbar", self.fbar)
            if len(ages) != 2 or ages[0] > ages[1]:
                raise InputError("fbar", "must be two ages, the first and then the last.")
            object.__setattr__(self, "fbar", ages)
        check_choice("plus_group", self.plus_group, (False, True))
        check_count("flat_from", self.flat_from, 0, 300, optional=True)
        check_number("spr", self.spr, above=0, at_most=0.99)
        for key, largest in (("blim", 1e18), ("btrigger", 1e18), ("fmsy", 5)):
            check_number(key, getattr(self, key), above=0, at_most=largest, optional=True)
        if self.blim and self.btrigger and self.btrigger < self.blim:
            raise InputError("btrigger", "must be no lower than blim.")
        check_number("interim_catch", self.interim_catch, at_least=0, at_most=1e18, optional=True)


def _whole_numbers(key: str, values: object) -> tuple[int, ...]:
    if not isinstance(values, list | tuple | range | np.ndarray):
        raise InputError(key, "must be a list of whole numbers.")
    for value in values:
        check_count(key, value, 0, 9999)
    return tuple(map(int, values))


def first_fished_age(data: CohortData) -> int:
    """The youngest age that was ever caught. Younger fish have no fishing mortality."""
    return int(data.ages[(data.catch > 0).any(axis=0)][0])


def settled(model: CohortModel, data: CohortData) -> CohortModel:
    """The `model` checked against the `data`, with the defaults that follow from them filled in."""
    youngest = first_fished_age(data)
    oldest = int(data.ages[-1])
    caught = set(data.years[: len(data.catch)][(data.catch > 0).any(axis=1)].tolist())
    for year in sorted(set(model.catch_multipliers) - caught):
        raise InputError("catch_multipliers", f"has {year}, which has no catch to multiply. Leave it out.")
    if len(caught) - len(model.catch_multipliers) < 3:
        raise InputError("catch_multipliers", "must leave three years of trusted catch, to set the stock's size.")
    for year in model.closed_years:
        if year in caught or not data.first_year <= year <= data.last_catch_year:
            raise InputError("closed_years", f"has {year}, which is not one of the catch's years with no fish in it.")
    flat_from = max(oldest - 1, youngest) if model.flat_from is None else model.flat_from
    fbar = model.fbar or main_ages(data)
    for key, ages in (("fbar", fbar), ("flat_from", (flat_from,))):
        if min(ages) < youngest or max(ages) > oldest:
            raise InputError(key, f"must be within the ages that are caught, {youngest} to {oldest}.")
    return replace(model, fbar=fbar, flat_from=flat_from)


def main_ages(data: CohortData) -> tuple[int, int]:
    """The first and last of those that make most of the catch's weight."""
    by_year = np.nan_to_num(data.catch * data.catch_weight[: len(data.catch)])
    by_year = by_year[by_year.any(axis=1)]
    weight = (by_year / by_year.sum(axis=1, keepdims=True)).sum(axis=0)  # so that each year counts alike
    first, last = data.ages[np.searchsorted(weight.cumsum() / weight.sum(), [_TAIL, 1 - _TAIL])].tolist()
    return first, last
