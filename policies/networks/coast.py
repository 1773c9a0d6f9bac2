"""A coast as a row of cells, the species along it and the reserves proposed for it (Walters et al. 2007)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from sdp.core.case_keys import FieldNames
from sdp.core.errors import InputError, check_choice, check_count, check_name, check_number, keep_choice, listed_numbers
from sdp.core.types import Floats

MOST_CELLS = 100_000
_WIDEST_SPREAD = 1e5
_MOST_FISHING = 100
_FASTEST = 1e9
EFFORTS = ("constant", "displaced", "gravity")
FECUNDITIES = ("constant", "power", "age")

Stretches = Sequence[tuple[int, int]]
"""The first and the last cell of each stretch, counted from 1."""

_TABLE_1 = ("natural_mortality", "fishing_mortality", "adult_movement", "compensation", "larval_spread")
PRESETS = {
    "red-abalone": (0.1, 0.08, 0.01, 3.0, 0.3),
    "widow-rockfish": (0.125, 0.06, 0.5, 20.0, 40.0),
    "lingcod": (0.25, 0.25, 6.0, 10.0, 15.0),
    "bocaccio": (0.15, 0.056, 6.0, 4.0, 45.0),
    "cabezon": (0.3, 0.2, 1.5, 10.0, 1.5),
}


@dataclass(frozen=True, kw_only=True)
class Coast:
    """The coast, and how it is fished. Every distance is in cells.

    Attributes:
        cells: Their number.
        effort: What becomes of the effort of closed cells. With "constant" it ends, with "displaced" it is spread
            evenly over the open ones, and with "gravity" all effort follows the fish.
        effort_spread: The gravity model's nu. Effort is in proportion to abundance to the power 1 / nu.
        mortality_is: With "realised", gravity effort is scaled so that, with no reserves, the catch over the abundance
            is each species' fishing mortality. With "nominal", that is the mean of F over the cells, as in eq. 6.
        ends: Whether fish and larvae that pass an end are lost ("absorbing") or come back ("reflecting").
        habitat: Each cell's quality, from 0 to 1. A cell of 0 is empty, and adults cannot cross it.
        poaching: The fishing mortality inside reserves, as a share of the species' own.
        fecundity: Whether the mean fecundity of a fish is "constant", a "power" of the numbers per recruit, or
            follows from the "age" of the fish in each cell.
        fecundity_power: That power.
        failure: By how much fishing mortality is multiplied if management fails.
        years: How long the path from the closure is followed.

    Example:
        >>> coast = sq.Coast(cells=3, habitat=[1, 0.5, 1], ends="reflecting")
        >>> sq.equilibrium(coast, sq.Species.preset("lingcod")).numbers.round(2)
        array([1.87, 0.48, 1.87])
    """

    cells: int = 200
    effort: Literal["constant", "displaced", "gravity"] = "gravity"
    effort_spread: float = 1.0
    mortality_is: Literal["realised", "nominal"] = "realised"
    ends: Literal["absorbing", "reflecting"] = "absorbing"
    habitat: Sequence[float] | None = None
    poaching: float = 0.0
    fecundity: Literal["constant", "power", "age"] = "constant"
    fecundity_power: float = 1.3
    failure: float = 3.0
    years: int = 100

    case_keys = FieldNames()

    def __post_init__(self) -> None:
        check_count("cells", self.cells, 1, MOST_CELLS)
        keep_choice(self, "effort", EFFORTS)
        check_number("effort_spread", self.effort_spread, at_least=0.01, at_most=1e6)
        keep_choice(self, "mortality_is", ("realised", "nominal"))
        keep_choice(self, "ends", ("absorbing", "reflecting"))
        check_number("poaching", self.poaching, at_least=0, at_most=1, hint="Write 10% as 0.1.")
        keep_choice(self, "fecundity", FECUNDITIES)
        check_number("fecundity_power", self.fecundity_power, at_least=0, at_most=10)
        check_number("failure", self.failure, at_least=1, at_most=100, hint="It is a multiple of fishing mortality.")
        check_count("years", self.years, 1, 1000)
        object.__setattr__(self, "habitat", _habitat(self.habitat))
        _check_length(self.habitat, self.cells)


def _check_length(habitat: Sequence[float] | None, cells: int) -> None:
    if habitat is not None and len(habitat) != cells:
        raise InputError("habitat", f"has {len(habitat):,} values, and the coast has {cells:,} cells.")


def habitat_from_effort(effort: Sequence[float]) -> tuple[float, ...]:
    """Habitat quality from each cell's fishing effort before any reserve, as a share of the greatest.

    Example:
        >>> sq.habitat_from_effort([10, 40, 20])
        (0.25, 1.0, 0.5)
    """
    values = listed_numbers("past_effort", effort, MOST_CELLS, at_least=0)
    most = max(values)
    if most == 0:
        raise InputError("past_effort", "is 0 in every cell, so it says nothing of the habitat.")
    return tuple(value / most for value in values)


def _habitat(given: Sequence[float] | None) -> tuple[float, ...] | None:
    if given is None:
        return None
    values = listed_numbers("habitat", given, MOST_CELLS, at_least=0, at_most=1, hint="The best habitat is 1.")
    if max(values) == 0:
        raise InputError("habitat", "is 0 in every cell, so nothing can live there.")
    return values


@dataclass(frozen=True, kw_only=True)
class Species:
    """One species. Rates are instantaneous and yearly, and distances are in cells.

    Attributes:
        name: What results call it.
        natural_mortality: M.
        fishing_mortality: F with no reserves, if management works.
        compensation: Goodyear's ratio: the survival of settlers when they are few, over that in the unfished stock.
        larval_spread: The SD of the distance that larvae drift.
        adult_movement: The rate at which adults move to each neighbouring cell, which is their diffusion coefficient.
        tag_spread: In its place, the SD of the distance that tagged fish moved.
        tag_years: The time that they had.
        leaving_rate: If given, adults are sedentary, and begin to disperse at this rate. Only those that disperse move.
        settling_rate: The rate at which they become sedentary again.
        home_range: The SD of where a fish spends its time, around the cell that it lives in.
        failed_fishing_mortality: F if management fails, in the place of the coast's `failure`.
        poaching: Its own, in the place of the coast's.
        habitat: The same.
        recruits: The unfished recruits to a cell of the best habitat. It sets the unit of abundance and catch.
        weight: Its weight in a mean over species.
        recruit_age: For fecundity by age: the age at which fish join the stock and the fishery.
        growth_rate: For the same: the von Bertalanffy k.
        maturity_weight: For the same: the share of the greatest weight at which spawning begins.

    Example:
        >>> tagged = sq.Species.preset("lingcod", tag_spread=4, tag_years=2)
        >>> tagged.natural_mortality, tagged.movement_rate
        (0.25, 4.0)
    """

    name: str
    natural_mortality: float
    fishing_mortality: float
    compensation: float
    larval_spread: float
    adult_movement: float | None = None
    tag_spread: float | None = None
    tag_years: float = 1.0
    leaving_rate: float | None = None
    settling_rate: float | None = None
    home_range: float = 0.0
    failed_fishing_mortality: float | None = None
    poaching: float | None = None
    habitat: Sequence[float] | None = None
    recruits: float = 1.0
    weight: float = 1.0
    recruit_age: float = 4.0
    growth_rate: float = 0.1
    maturity_weight: float = 0.09

    case_keys = FieldNames()

    def __post_init__(self) -> None:
        check_name("name", self.name)
        check_number("natural_mortality", self.natural_mortality, at_least=0.005, at_most=10)
        check_number("fishing_mortality", self.fishing_mortality, at_least=0, at_most=_MOST_FISHING)
        hint = "At 1 or less, a stock cannot make up for any loss."
        check_number("compensation", self.compensation, above=1, at_most=1e4, hint=hint)
        for key in ("larval_spread", "home_range"):
            check_number(key, getattr(self, key), at_least=0, at_most=_WIDEST_SPREAD)
        optional = {"adult_movement": _FASTEST, "tag_spread": 1e4, "leaving_rate": 1e6, "settling_rate": 1e6}
        for key, most in (optional | {"failed_fishing_mortality": _MOST_FISHING, "poaching": 1}).items():
            check_number(key, getattr(self, key), at_least=0, at_most=most, optional=True)
        check_number("tag_years", self.tag_years, at_least=0.05, at_most=100)
        self._check_movement()
        object.__setattr__(self, "habitat", _habitat(self.habitat))
        check_number("recruits", self.recruits, at_least=1e-9, at_most=1e15)
        check_number("weight", self.weight, above=0, at_most=1e15)
        check_number("recruit_age", self.recruit_age, at_least=0, at_most=100)
        check_number("growth_rate", self.growth_rate, at_least=0.01, at_most=10)
        check_number("maturity_weight", self.maturity_weight, at_least=0, at_most=0.9)

    def _check_movement(self) -> None:
        if self.adult_movement is not None and self.tag_spread is not None:
            raise InputError("tag_spread", "cannot go with adult_movement. Keep one of them.")
        if self.adult_movement is None and self.tag_spread is None and not self.home_range:
            raise InputError("adult_movement", "is missing. Give it (0 for none), or tag_spread, or home_range.")
        if (self.leaving_rate is None) != (self.settling_rate is None):
            key = "leaving_rate" if self.leaving_rate is None else "settling_rate"
            raise InputError(key, "is missing. Fish that disperse need both leaving_rate and settling_rate.")
        if self.leaving_rate is not None and self.tag_spread is not None:
            raise InputError("tag_spread", "cannot go with leaving_rate. Give the dispersing fish's adult_movement.")

    @classmethod
    def preset(cls, preset: str, **changes: Any) -> "Species":
        """A species of the paper's Table 1, whose cells are a mile long, with any `changes`."""
        return cls(**preset_keys(preset, changes))

    @property
    def movement_rate(self) -> float:
        """`adult_movement`, or that which the tags imply: their variance over twice their time."""
        return (self.adult_movement or 0.0) if self.tag_spread is None else self.tag_spread**2 / (2 * self.tag_years)


def habitat_of(coast: Coast, species: Species) -> Floats:
    """The quality of each cell for `species`: its own, or else the coast's, or else 1."""
    _check_length(species.habitat, coast.cells)
    given = species.habitat or coast.habitat
    return np.ones(coast.cells) if given is None else np.array(given)


def managed(coast: Coast, species: Species, management: Literal["good", "failed"]) -> Species:
    """`species` at the fishing mortality that it meets under that `management`."""
    if management == "good":
        return species
    rate = species.failed_fishing_mortality
    if rate is None:
        rate = min(coast.failure * species.fishing_mortality, _MOST_FISHING)
    return replace(species, fishing_mortality=rate)


def preset_keys(preset: object, changes: dict[str, Any]) -> dict[str, Any]:
    """The keys of a preset with `changes`. Another account of movement takes the place of the preset's."""
    name = "-".join(str(preset).lower().replace("_", " ").split())
    check_choice("preset", name, PRESETS)
    keys: dict[str, Any] = {"name": name.replace("-", " "), **dict(zip(_TABLE_1, PRESETS[name], strict=True))}
    if changes.get("tag_spread") is not None or changes.get("home_range"):
        del keys["adult_movement"]
    return keys | changes


@dataclass(frozen=True)
class Proposal:
    """A network of reserves.

    Attributes:
        name: What results call it.
        closed: The first and the last cell of each reserve, counted from 1. Those that overlap or touch are joined.
        fishing: A multiple of the effort on each species, for a proposal that also changes the fishing outside.

    Example:
        >>> sq.Proposal("A", [(61, 68), (21, 30), (31, 35)]).closed
        ((21, 35), (61, 68))
    """

    name: str
    closed: Stretches
    fishing: float = 1.0

    case_keys = FieldNames()

    def __post_init__(self) -> None:
        check_name("name", self.name)
        check_number("fishing", self.fishing, at_least=0, at_most=100)
        object.__setattr__(self, "closed", joined("closed", self.closed))


def joined(key: str, given: Stretches) -> tuple[tuple[int, int], ...]:
    """A user's stretches in order, with those that overlap or touch made one."""
    try:
        pairs = [(first, last) for first, last in given]
    except (TypeError, ValueError):
        raise InputError(key, "must be a list of pairs of first and last cell, such as [[21, 30], [61, 68]].") from None
    for first, last in pairs:
        for cell in (first, last):
            if isinstance(cell, bool) or not isinstance(cell, int | np.integer) or cell < 1:
                raise InputError(key, f"has {cell!r} in [{first!r}, {last!r}]. Cells are whole numbers, from 1.")
        if last < first:
            raise InputError(key, f"has [{first}, {last}], which ends before it begins. Write [{last}, {first}].")
    merged: list[tuple[int, int]] = []
    for first, last in sorted((int(first), int(last)) for first, last in pairs):
        if merged and first <= merged[-1][1] + 1:
            merged[-1] = merged[-1][0], max(merged[-1][1], last)
        else:
            merged.append((first, last))
    return tuple(merged)


def cells_of(key: str, stretches: Stretches, cells: int) -> NDArray[np.bool_]:
    """Whether each of so many `cells` is in one of `stretches`."""
    marked = np.zeros(cells, dtype=bool)
    for first, last in stretches:
        if last > cells:
            raise InputError(key, f"reaches cell {last:,}, and the coast ends at cell {cells:,}.")
        marked[first - 1 : last] = True
    return marked


def stretches_of(marked: NDArray[np.bool_]) -> tuple[tuple[int, int], ...]:
    """The inverse of `cells_of`."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).tolist()
    return tuple((before + 1, last) for before, last in zip(edges[::2], edges[1::2], strict=True))


def varied(species: Species, parameter: str, factor: float) -> Species:
    """`species` with one `parameter` changed by a `factor`, as far as its range allows."""
    if parameter == "compensation":  # its excess over 1, so that the unfished stock always holds its own
        return replace(species, compensation=min(1 + factor * (species.compensation - 1), 1e4))
    if parameter == "fishing":
        return replace(species, fishing_mortality=min(factor * species.fishing_mortality, _MOST_FISHING))
    if parameter == "larval_spread":
        return replace(species, larval_spread=min(factor * species.larval_spread, _WIDEST_SPREAD))
    rate = min(factor * species.movement_rate, _FASTEST)
    reach = math.sqrt(factor) * species.home_range
    return replace(species, adult_movement=rate, tag_spread=None, home_range=min(reach, _WIDEST_SPREAD))
