"""`screen_networks`: what each proposed network does for each species, with good and with failed management."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

from policies.networks.coast import Coast, Proposal, Species, cells_of, habitat_of, managed, varied
from policies.networks.equilibrium import Equilibrium, Recovery, equilibrium, recovery, without_ages
from policies.networks.stock import stock_of
from policies.runtime.execution import pool_at
from sdp.core.errors import InputError, NotConvergedError, check_choice, respelt
from sdp.core.lazy import pandas
from sdp.core.results import Result
from sdp.core.types import Floats, Progress, silent

NO_FISHING = "no fishing"
NO_RESERVES = "no reserves"
_BASELINES = Proposal(NO_RESERVES, ()), Proposal(NO_FISHING, (), 0.0)
VARIED = ("movement", "compensation", "fishing", "larval_spread")
FACTORS = (0.25, 0.5, 2.0, 4.0)
_MOST_SPECIES = 100
_MOST_PROPOSALS = 200
_MOST_CELLS = 5_000_000
_NAMES = ("proposal", "species", "management")
_OFF_RATE = 0.1  # of the stated fishing mortality
_ASTRAY = 0.01  # of the unfished stock

Management = Literal["good", "failed"]
MANAGEMENTS: tuple[Management, ...] = "good", "failed"


class Outcome(NamedTuple):
    """One species under one proposal. The baselines have no `path`."""

    proposal: str
    species: str
    management: Management
    equilibrium: Equilibrium
    path: Recovery | None


class Variation(NamedTuple):
    """The same under good management, with one `parameter` changed by a `factor`. Unconverged figures are None."""

    parameter: str
    factor: float
    proposal: str
    species: str
    abundance: float | None
    catch: float | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Screening(Result):
    """The proposals side by side, and beside "no reserves" and "no fishing".

    Attributes:
        coast: The coast.
        species: The species.
        proposals: The proposals, without those two.
        outcomes: One for each proposal, species and management.
        sensitivity: The variations.
        converged: Whether every outcome did.
        warnings: Reasons for caution, in sentences.

    Example:
        >>> result = sq.screen_networks(sq.Coast(), sq.Species.preset("cabezon"), sq.Proposal("A", [(81, 120)]))
        >>> table = result.to_dataframe().query("management == 'failed'")
        >>> dict(zip(table.proposal, table.relative_abundance.round(2)))
        {'A': 0.36, 'no reserves': 0.26, 'no fishing': 1.0}
    """

    coast: Coast = field(repr=False)
    species: tuple[Species, ...] = field(repr=False)
    proposals: tuple[Proposal, ...]
    outcomes: tuple[Outcome, ...] = field(repr=False)
    sensitivity: tuple[Variation, ...] = field(repr=False)
    converged: bool
    warnings: tuple[str, ...]

    def outcome(self, proposal: str, species: str, management: Management = "good") -> Outcome:
        """The outcome by its names."""
        wanted = proposal, species, respelt(management, MANAGEMENTS)
        if wanted not in self._by_names:
            for key, name in zip(_NAMES, wanted, strict=True):
                check_choice(key, name, dict.fromkeys(getattr(one, key) for one in self.outcomes))
        return self._by_names[wanted]

    @cached_property
    def _by_names(self) -> dict[tuple[str, ...], Outcome]:
        return {one[:3]: one for one in self.outcomes}

    def profiles(self) -> "pandas.DataFrame":
        """A row for each outcome and cell."""
        tables = {one[:3]: one.equilibrium.to_dataframe() for one in self.outcomes}
        return pandas.concat(tables, names=[*_NAMES]).reset_index(level=[0, 1, 2]).reset_index(drop=True)

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each outcome."""
        rows = [dict(zip(_NAMES, one, strict=False)) | measures_of(self, one) for one in self.outcomes]
        return pandas.DataFrame(rows)


def measures_of(screening: Screening, one: Outcome) -> dict[str, Any]:
    """The figures of an outcome, and its abundance and catch as shares of their baselines."""
    at = one.equilibrium
    unfished = screening.outcome(NO_FISHING, one.species).equilibrium.abundance
    before = screening.outcome(NO_RESERVES, one.species, one.management).equilibrium.catch
    of_path = "years_to_gain", "lowest_catch", "lowest_catch_year", "years_to_regain_catch"
    return {
        **{key: getattr(at, key) for key in ("abundance", "catch", "poached", "fishing_mortality")},
        "relative_abundance": at.abundance / unfished if unfished else None,
        "relative_catch": at.catch / before if before else None,
        **{key: getattr(at, key) for key in ("reserve_settlement", "extinct", "converged")},
        "residual": at.residual if math.isfinite(at.residual) else None,
        **{key: getattr(one.path, key, None) for key in of_path},
    }


def screen_networks(
    coast: Coast,
    species: Species | Sequence[Species],
    proposals: Proposal | Sequence[Proposal] = (),
    *,
    sensitivity: bool = True,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Screening:
    """Find the equilibrium of each species under each proposal, the path there, and their `sensitivity`.

    Example:
        >>> proposals = [sq.Proposal("One", [(81, 120)]), sq.Proposal("Two", [(41, 60), (141, 160)])]
        >>> result = sq.screen_networks(sq.Coast(), sq.Species.preset("lingcod"), proposals)
        >>> [round(result.outcome(name, "lingcod").equilibrium.abundance) for name in ("One", "Two", "no reserves")]
        [379, 371, 336]
    """
    stocks, networks = checked(coast, species, proposals)
    outcomes: list[Outcome] = []
    variations: list[Variation] = []
    with pool_at(scheduler) as pool:
        tasks: list[Any] = [(coast, one, networks, management) for one in stocks for management in MANAGEMENTS]
        for done, found in enumerate(pool.map(_outcomes, tasks), start=1):
            outcomes += found
            progress("Solving", done, len(tasks))
        tasks = [(coast, one, networks, parameter) for one in stocks for parameter in VARIED if sensitivity]
        for done, tried in enumerate(pool.map(_variations, tasks), start=1):
            variations += tried
            progress("Varying the parameters", done, len(tasks))
    places = {name: place for place, name in enumerate(dict.fromkeys(one.proposal for one in outcomes))}
    return Screening(
        coast=coast,
        species=stocks,
        proposals=networks,
        outcomes=tuple(sorted(outcomes, key=lambda one: places[one.proposal])),
        sensitivity=tuple(variations),
        converged=all(one.equilibrium.converged for one in outcomes),
        warnings=tuple(_warnings(coast, stocks, outcomes)),
    )


def checked(
    coast: Coast, species: Species | Sequence[Species], proposals: Proposal | Sequence[Proposal]
) -> tuple[tuple[Species, ...], tuple[Proposal, ...]]:
    """A user's species and proposals, once they are known to fit the coast and each other."""
    if not isinstance(coast, Coast):
        raise InputError("coast", "must be a Coast.")
    stocks = tuple(species) if isinstance(species, Sequence) else (species,)
    networks = tuple(proposals) if isinstance(proposals, Sequence) else (proposals,)
    limits = ("species", stocks, Species, 1, _MOST_SPECIES), ("proposals", networks, Proposal, 0, _MOST_PROPOSALS)
    for key, listed, kind, least, most in limits:
        if not least <= len(listed) <= most or not all(isinstance(one, kind) for one in listed):
            raise InputError(key, f"must be a list of {least} to {most}, each a {kind.__name__}.")
        for name, count in Counter(one.name for one in listed).most_common(1):
            if count > 1:
                raise InputError(f"{key}.name", f"{name!r} is used {count} times. Give each its own name.")
    if coast.cells * len(stocks) * (len(networks) + 2) > _MOST_CELLS:
        raise InputError("proposals", f"times species times cells is over {_MOST_CELLS:,}. Screen fewer at a time.")
    for place, one in enumerate(stocks, start=1):
        try:
            stock_of(coast, one)
        except InputError as error:
            raise InputError(f"species[{place}].{error.key}", error.problem) from None
    for place, network in enumerate(networks, start=1):
        cells_of(f"proposals[{place}].closed", network.closed, coast.cells)
        if network.name == NO_FISHING or (network.name == NO_RESERVES and network != Proposal(NO_RESERVES, ())):
            raise InputError(f"proposals[{place}].name", f"{network.name!r} is a baseline's name. Choose another.")
    return stocks, tuple(one for one in networks if one.name != NO_RESERVES)


def _outcomes(coast: Coast, species: Species, proposals: Sequence[Proposal], management: Management) -> list[Outcome]:
    fished = managed(coast, species, management)
    before, unfished = (equilibrium(coast, fished, one) for one in _BASELINES)
    found = []
    for proposal in (*proposals, *_BASELINES):
        at = {NO_RESERVES: before, NO_FISHING: unfished}.get(proposal.name) or equilibrium(coast, fished, proposal)
        try:
            path = recovery(before, at, unfished, coast.years) if at not in (before, unfished) else None
        except NotConvergedError:
            path = None
        found.append(Outcome(proposal.name, species.name, management, without_ages(at), path))
    return found


def _variations(coast: Coast, species: Species, proposals: Sequence[Proposal], parameter: str) -> list[Variation]:
    found = []
    for factor in FACTORS:
        changed = varied(species, parameter, factor)
        for proposal in (*proposals, *_BASELINES):
            at = equilibrium(coast, changed, proposal, tolerance=1e-7)
            figures = (at.abundance, at.catch) if at.converged else (None, None)
            found.append(Variation(parameter, factor, proposal.name, species.name, *figures))
    return found


def _warnings(coast: Coast, species: Sequence[Species], outcomes: Sequence[Outcome]) -> Iterator[str]:
    unfished = {one.species: one.equilibrium for one in outcomes if one.proposal == NO_FISHING}
    for stock in species:
        at = unfished[stock.name]
        habitat = habitat_of(coast, stock)
        most = stock.recruits / stock.natural_mortality * float(habitat.sum())
        if at.extinct:
            yield (
                f"{stock.name} dies out even with no fishing. Its compensation is too low for this habitat, or too "
                'many are lost at the ends: consider ends = "reflecting".'
            )
        elif coast.ends == "absorbing" and at.abundance < 0.5 * most and habitat.min() == 1:
            yield (
                f"With no fishing, {stock.name} has {at.abundance / most:.0%} of the density of an endless coast, "
                'since so many leave past the ends. If the coast goes on, consider ends = "reflecting".'
            )
        if managed(coast, stock, "failed").fishing_mortality < stock.fishing_mortality:
            yield f"{stock.name} is fished less with failed management than with good. Check both rates."
    yield from _off_the_stated_rate(coast, species, outcomes)
    for one in outcomes:
        which = f"{one.species} under {one.proposal}, with {one.management} management,"
        if not one.equilibrium.converged:
            yield f"{which} did not converge: its residual is {one.equilibrium.residual:.2g}."
        elif one.path is None and one.proposal not in (NO_FISHING, NO_RESERVES):
            yield f"The path of {which} could not be followed, and is left out."
        elif one.path is not None and _strays(one.path.abundance, one.equilibrium, unfished[one.species]):
            yield (
                f"{which} is not nearing its equilibrium by year {coast.years}. Follow more years: "
                "it may come to rest at another level."
            )


def _off_the_stated_rate(coast: Coast, species: Sequence[Species], outcomes: Sequence[Outcome]) -> Iterator[str]:
    """A warning for each species that, with no reserves, is fished well off the rate that it states."""
    is_nominal = coast.mortality_is == "nominal"
    remedy = 'Effort gathers where the fish are. mortality_is = "realised" holds it to the stated rate.'
    if not is_nominal:
        remedy = "No effort was found that gives the stated rate. Try a larger effort_spread."
    before = {(one.species, one.management): one.equilibrium for one in outcomes if one.proposal == NO_RESERVES}
    for stock in species:
        for management in MANAGEMENTS:
            at = before[stock.name, management]
            stated = managed(coast, stock, management).fishing_mortality
            if not at.extinct and abs(at.fishing_mortality - stated) > _OFF_RATE * stated:
                yield (
                    f"With no reserves and {management} management, {stock.name} is fished at F = "
                    f"{at.fishing_mortality:.3g}, where {stated:.3g} is stated. {remedy}"
                )
                break


def _strays(abundance: Floats, towards: Equilibrium, unfished: Equilibrium) -> bool:
    """Whether a path ends well away from its equilibrium, and closed under 0.1% of the gap in its last year."""
    before, last = abs(abundance[-2:] - towards.abundance)
    return bool(last > _ASTRAY * unfished.abundance > 0 and last > 0.999 * before)
