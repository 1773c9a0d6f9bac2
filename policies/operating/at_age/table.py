"""A stock's biology and fishery, as a value for each age."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sdp.core.errors import InputError, check_count

REQUIRED = ("natural_mortality", "weight", "maturity", "selectivity")
OPTIONAL = ("catch_weight", "numbers", "survey_selectivity", "length")
COLUMNS = (*REQUIRED, *OPTIONAL)
MOST_AGES = 200
_LIMITS = {"natural_mortality": (0.001, 10), "maturity": (0, 1), "selectivity": (0, 10)}


@dataclass(frozen=True, kw_only=True, repr=False)
class AtAge:
    """A value of each for every age from `first_age`. The last age is a plus group.

    Attributes:
        natural_mortality: The instantaneous yearly rate.
        weight: Of a fish in the stock, at the start of the year.
        maturity: The share that spawns.
        selectivity: The fishing mortality from an effort of 1. It may have any shape.
        catch_weight: Of a fish in the catch, if that is not `weight`.
        numbers: At the start of year 1.
        survey_selectivity: That of the survey, if it is not the fishery's.
        length: The mean length of a caught fish, for the rules that read lengths.

    Example:
        >>> sq.AtAge(natural_mortality=[0.3, 0.2], weight=[1, 2], maturity=[0, 1], selectivity=[0.5, 1])
        ages 1 to 2+
    """

    natural_mortality: Sequence[float]
    weight: Sequence[float]
    maturity: Sequence[float]
    selectivity: Sequence[float]
    catch_weight: Sequence[float] | None = None
    numbers: Sequence[float] | None = None
    survey_selectivity: Sequence[float] | None = None
    length: Sequence[float] | None = None
    first_age: int = 1

    def __post_init__(self) -> None:
        check_count("first_age", self.first_age, 0, 50)
        for key in COLUMNS:
            if key in REQUIRED or getattr(self, key) is not None:
                self._check_column(key)
        if not np.dot(self.maturity, self.weight) > 0:
            raise InputError("maturity", "must be above 0 at some age that has a weight.")
        if not np.dot(self.selectivity, self.catch_weight or self.weight) > 0:
            raise InputError("selectivity", "must be above 0 at some age that has a weight.")
        if not np.dot(self.survey_selectivity or self.selectivity, self.weight) > 0:
            raise InputError("survey_selectivity", "must be above 0 at some age that has a weight.")
        if self.numbers is not None and not any(self.numbers):
            raise InputError("numbers", "are all 0. Give today's numbers, or leave the column out.")
        if self.first_age == 0 and self.maturity[0] * self.weight[0] > 0:
            raise InputError("maturity", "must be 0 at age 0, since those fish come from the same year's spawners.")

    def __repr__(self) -> str:
        return f"ages {self.first_age} to {self.ages[-1]}+"

    @property
    def ages(self) -> range:
        """The age of each row."""
        return range(self.first_age, self.first_age + len(self.natural_mortality))

    def _check_column(self, key: str) -> None:
        try:
            values = tuple(map(float, getattr(self, key)))
        except (TypeError, ValueError):
            values = ()
        if not 2 <= len(values) <= MOST_AGES or len(values) != len(self.natural_mortality):
            raise InputError(key, f"must have a number for each age, and there must be 2 to {MOST_AGES} ages.")
        least, most = _LIMITS.get(key, (0, 1e30))
        for age, value in zip(self.ages, values, strict=True):
            if not least <= value <= most:
                raise InputError(key, f"at age {age} must be from {least:g} to {most:g}, not {value:g}.")
        object.__setattr__(self, key, values)
