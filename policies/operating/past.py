"""A fishery's real data, year by year, for rules to read."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from sdp.core.errors import InputError, check_count
from sdp.core.lazy import pandas
from sdp.core.types import Floats
from sdp.model.history import numbers_with_gaps

SERIES = ("catch", "index", "mean_length", "effort", "ratio", "quota")
_MOST_YEARS = 1000
_LINKED_SURVEYS = 3

Series = Sequence[float | None]


@dataclass(frozen=True, repr=False)
class Past:
    """What was recorded in each year up to the one before year 1. None or NaN marks a gap.

    Attributes:
        catch: The reported catch.
        index: An index of biomass, in any unit.
        mean_length: The mean length of the fish in the catch that are above the length at first capture.
        effort: The effort that was spent.
        ratio: The density outside the reserve over that inside.
        quota: The TAC that was set. Where it is not given, the catch stands for it.
        last_year: The calendar year of the last values.

    Example:
        >>> sq.Past(catch=[90, 100, 80], index=[1.2, None, 0.9], last_year=2024)
        3 years of catch, index, to 2024
    """

    catch: Series
    index: Series | None = None
    _: KW_ONLY
    mean_length: Series | None = None
    effort: Series | None = None
    ratio: Series | None = None
    quota: Series | None = None
    last_year: int | None = None

    def __post_init__(self) -> None:
        for key in SERIES:
            if key == "catch" or getattr(self, key) is not None:
                object.__setattr__(self, key, _checked(key, getattr(self, key)))
                if len(getattr(self, key)) != len(self.catch):
                    raise InputError(key, f"must have a value or a gap for each of the {len(self.catch)} years.")
        if np.isnan(self.series("catch")).all():
            raise InputError("catch", "has no value in any year.")
        check_count("last_year", self.last_year, 0, 9999, optional=True)

    def __repr__(self) -> str:
        given = ", ".join(key for key in SERIES if getattr(self, key) is not None)
        return f"{len(self.catch)} years of {given}" + (f", to {self.last_year}" if self.last_year else "")

    def series(self, key: str) -> Floats:
        """One of the `SERIES`, with NaN for its gaps."""
        return np.array(getattr(self, key) or [None] * len(self.catch), dtype=float)

    def recorded(self, key: str) -> Floats:
        """The same without its gaps."""
        values = self.series(key)
        return values[~np.isnan(values)]

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each year. With no `last_year`, they count from 1."""
        years = np.arange(-len(self.catch), 0) + 1 + (self.last_year or len(self.catch))
        return pandas.DataFrame({"year": years} | {key: self.series(key) for key in SERIES if getattr(self, key)})

    def recent_index(self) -> float | None:
        """The mean of the last three surveys, if there are any."""
        recent = self.recorded("index")[-_LINKED_SURVEYS:]
        return float(recent.mean()) if recent.size else None


def _checked(key: str, values: Series) -> tuple[float | None, ...]:
    if not (isinstance(values, Sequence) or np.ndim(values) == 1) or not 1 <= len(values) <= _MOST_YEARS:
        raise InputError(key, f"must be a list of 1 to {_MOST_YEARS:,} yearly values.")
    numbers = numbers_with_gaps(key, [None if np.ma.is_masked(one) else one for one in values], at_least=0)
    return tuple(None if math.isnan(one) else one for one in numbers)
