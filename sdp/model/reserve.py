"""A no-take reserve, and the migration across its edge (appendix A of Hartmann et al. 2007).

The engine works in densities, each scaled to the whole habitat: an evenly spread stock x has the density x on
both sides. A reserve of size a then holds a times its density, and a catch is 1 - a times the fall outside.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sdp.core.errors import check_choice, check_number
from sdp.core.types import Floats

LONGEST_RESERVE = 200  # years


@dataclass(frozen=True, kw_only=True)
class Reserve:
    """A closed area.

    Attributes:
        size: Its share of the habitat.
        migration: The yearly rate of movement over a unit of its boundary.
        boundary: The length of the boundary that fish can cross, in units that give the whole habitat an
            area of 1. The default is a circle's.
        independent_noise: Whether growth inside and outside has separate noise, and not one draw for both.
        inside_sd: The SD of the log of the survey inside. The survey outside then has the fishery's `observation_sd`.
            Without it, stations are spread evenly, and a share a of the habitat has `observation_sd` / sqrt(a).

    Example:
        >>> round(sq.Reserve(size=0.2, migration=0.05).retention, 2)
        0.61
    """

    size: float
    migration: float
    boundary: float | None = None
    independent_noise: bool = False
    inside_sd: float | None = None

    def __post_init__(self) -> None:
        _check_size(self.size)
        check_number("migration", self.migration, at_least=0, at_most=1e9)
        check_number("boundary", self.boundary, at_least=0, at_most=1e9, optional=True)
        check_choice("independent_noise", self.independent_noise, (False, True))
        check_number("inside_sd", self.inside_sd, at_least=0, at_most=10, optional=True)

    @property
    def retention(self) -> float:
        """The share of the gap in density between inside and outside that is left after a year's migration."""
        boundary = 2 * math.sqrt(self.size * math.pi) if self.boundary is None else self.boundary
        return math.exp(-self.migration * boundary / (self.size * (1 - self.size)))


class Closure(NamedTuple):
    """A `reserve` that closes in year 1, for so many `years` or, if that is None, for ever."""

    reserve: Reserve
    years: int | None

    def stands(self, year: int) -> bool:
        """Whether it is closed in `year`, counted from 1."""
        return self.years is None or year <= self.years


def habitat_mean(reserve: Reserve, outside: Floats, inside: Floats) -> Floats:
    """The mean over the habitat of something that is measured per area on each side."""
    return (1 - reserve.size) * outside + reserve.size * inside


def migrate(reserve: Reserve, outside: Floats, inside: Floats) -> tuple[Floats, Floats]:
    """The densities outside and inside after a year's migration."""
    mixed = (1 - reserve.retention) * habitat_mean(reserve, outside, inside)
    return mixed + reserve.retention * outside, mixed + reserve.retention * inside


def exchange_shares(reserve: Reserve) -> tuple[float, float]:
    """The share of the density outside that migration replaces with the inside's, and the reverse. Neither is 0."""
    mixing = max(1 - reserve.retention, 1e-12)
    return mixing * reserve.size, mixing * (1 - reserve.size)


def survey_sds(reserve: Reserve, whole: Floats) -> Floats:
    """The SDs of the surveys outside and inside, on a first axis, where that of the `whole` stock would be as given."""
    if reserve.inside_sd is None:
        return np.stack([whole / math.sqrt(1 - reserve.size), whole / math.sqrt(reserve.size)])
    return np.stack([whole, np.where(np.isnan(whole), np.nan, reserve.inside_sd)])


def migration_bound(size: float, retention: float = 0.05) -> float:
    """The least migration rate, given that a circular reserve of `size` shows no real rise in density.

    This is eq. 7 of Hartmann et al. (2007). "No real rise" means that a year's migration leaves at most the
    share `retention` of any gap in density.

    Example:
        >>> least = sq.migration_bound(size=0.1)
        >>> round(least, 2), round(sq.Reserve(size=0.1, migration=least).retention, 2)
        (0.24, 0.05)
    """
    _check_size(size)
    check_number("retention", retention, above=0, below=1)
    return math.log(1 / retention) * math.sqrt(size) * (1 - size) / (2 * math.sqrt(math.pi))


def _check_size(size: float) -> None:
    check_number("size", size, at_least=1e-9, below=1, hint="It is a share of the habitat: write 5% as 0.05.")
