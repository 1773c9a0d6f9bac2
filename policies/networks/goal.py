"""What a search for a network is for, and the limits that its layouts must keep."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from policies.networks.coast import MOST_CELLS, Proposal, Stretches, joined
from policies.rules.base import Range, ends
from sdp.core.case_keys import FieldNames
from sdp.core.errors import InputError, check_choice, check_count, check_number, keep_choice

USUAL_LOSS = 0.1
LIMITS = ("share_closed", "reserves", "least_size", "greatest_spacing", "locked_in", "locked_out")


@dataclass(frozen=True, kw_only=True)
class NetworkSearch:
    """What `search_networks` looks for.

    Abundance is a share of the unfished one, and catch a share of that with no reserves. Each is taken for each
    species, and then for the worst of them or as their weighted mean.

    Attributes:
        catch_loss: Seek the most abundance that loses at most this share of the catch. The default is 0.1.
        abundance: In its place, seek the most catch that keeps at least this abundance.
        species: "worst" or "mean".
        management: Whether fishing outside is at the rates of "good" or of "failed" management.
        fishing: A multiple of those rates, or a `Range` of them to search together with the layout.
        share_closed: The greatest share of the cells to close, or a pair of the least and the greatest.
        reserves: The greatest number of reserves, or a pair of the least and the greatest.
        least_size: The fewest cells in a reserve.
        greatest_spacing: The most open cells in a row.
        spacing_at_ends: Whether that also holds between an end of the coast and the nearest reserve.
        locked_in: Stretches that must be closed.
        locked_out: Stretches that must stay open.
        layouts: How many distinct near-best layouts to give.
        seed: The seed of the search.
        time_limit: In seconds. The search ends with the round in which it passes.
        rounds: A limit on the rounds, to repeat a search that the clock ended.

    Example:
        >>> like = sq.NetworkSearch.like([sq.Proposal("A", [(21, 30), (61, 68)])], cells=200)
        >>> like.share_closed, like.reserves, like.least_size
        (0.09, 2, 8)
    """

    catch_loss: float | None = None
    abundance: float | None = None
    species: Literal["worst", "mean"] = "worst"
    management: Literal["good", "failed"] = "good"
    fishing: float | Range = 1.0
    share_closed: float | tuple[float, float] = 1.0
    reserves: int | tuple[int, int] | None = None
    least_size: int = 1
    greatest_spacing: int | None = None
    spacing_at_ends: bool = True
    locked_in: Stretches = ()
    locked_out: Stretches = ()
    layouts: int = 3
    seed: int = 1
    time_limit: float = 60.0
    rounds: int | None = None

    case_keys = FieldNames()

    def __post_init__(self) -> None:
        if self.catch_loss is not None and self.abundance is not None:
            raise InputError("abundance", "cannot go with catch_loss. Keep one: the other is then made the most of.")
        check_number("catch_loss", self.catch_loss, at_least=-10, at_most=1, hint="Write 10% as 0.1.", optional=True)
        if self.abundance is not None:
            check_number("abundance", self.abundance, at_least=0, at_most=1, hint="It is a share of the unfished one.")
        keep_choice(self, "species", ("worst", "mean"))
        keep_choice(self, "management", ("good", "failed"))
        for end in ends(self.fishing):
            check_number("fishing", end, at_least=0, at_most=100, hint="It is a multiple of fishing mortality.")
        for share in self._checked_bounds("share_closed"):
            check_number("share_closed", share, at_least=0, at_most=1, hint="Write 20% as 0.2.")
        if self.reserves is not None:
            for count in self._checked_bounds("reserves"):
                check_count("reserves", count, 0, MOST_CELLS)
        for key in ("share_closed", "reserves"):
            pair = getattr(self, key)
            if isinstance(pair, tuple) and pair[0] > pair[1]:
                raise InputError(key, f"must have its least first: [{pair[1]}, {pair[0]}].")
        check_count("least_size", self.least_size, 1, MOST_CELLS)
        check_count("greatest_spacing", self.greatest_spacing, 0, MOST_CELLS, optional=True)
        check_choice("spacing_at_ends", self.spacing_at_ends, (False, True))
        for key in ("locked_in", "locked_out"):
            object.__setattr__(self, key, joined(key, getattr(self, key)))
        check_count("layouts", self.layouts, 1, 20)
        check_count("seed", self.seed, 0, 2**63 - 1)
        check_number("time_limit", self.time_limit, above=0)
        check_count("rounds", self.rounds, 1, 10**6, optional=True)

    def _checked_bounds(self, key: str) -> tuple[Any, Any]:
        given = getattr(self, key)
        if isinstance(given, Sequence) and not isinstance(given, str):
            if len(given) != 2:
                raise InputError(key, "must be one number, the greatest, or a pair of the least and the greatest.")
            object.__setattr__(self, key, tuple(given))
        return bounds(getattr(self, key))

    @classmethod
    def like(cls, proposals: Sequence[Proposal], cells: int) -> "NetworkSearch":
        """The search for networks that close no more than the `proposals`, in no more and no smaller reserves."""
        sizes = [[last - first + 1 for first, last in one.closed] for one in proposals if one.closed]
        if not sizes:
            return cls(share_closed=0.2, reserves=5)
        return cls(
            share_closed=max(map(sum, sizes)) / cells, reserves=max(map(len, sizes)), least_size=min(map(min, sizes))
        )


def bounds(limit: Any) -> tuple[Any, Any]:
    """The least and the greatest that a `limit` allows. One number is the greatest."""
    return limit if isinstance(limit, tuple) else (0, limit)


def stated_limits(search: NetworkSearch) -> dict[str, Any]:
    """The limits on layouts that `search` sets, by key."""
    free = NetworkSearch()
    return {key: getattr(search, key) for key in LIMITS if getattr(search, key) != getattr(free, key)}


class Floor(NamedTuple):
    """Which of abundance (0) and catch (1) a search holds up, and the least that it may be."""

    held: int
    least: float


def floor_of(search: NetworkSearch) -> Floor:
    """The floor that `search` sets."""
    if search.abundance is not None:
        return Floor(0, search.abundance)
    return Floor(1, 1 - (USUAL_LOSS if search.catch_loss is None else search.catch_loss))
