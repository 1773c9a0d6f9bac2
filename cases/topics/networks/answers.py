"""Networks of reserves in words, as tables and for JSON."""

from dataclasses import asdict
from typing import Any

import numpy as np
import tomlkit

from cases.render import words
from cases.render.layout import Listing
from policies.networks.coast import Coast, Proposal, Stretches, managed
from policies.networks.equilibrium import MOST_OF_THE_WAY, REMNANT, Recovery
from policies.networks.goal import NetworkSearch, floor_of, stated_limits
from policies.networks.screening import (
    MANAGEMENTS,
    NO_FISHING,
    NO_RESERVES,
    VARIED,
    Management,
    Outcome,
    Screening,
    measures_of,
)
from policies.networks.search import Network, NetworkAdvice

_EFFORT = {
    "constant": "The effort of closed cells ends",
    "displaced": "Displaced effort is spread evenly",
    "gravity": "Effort follows the fish",
}
_FRONT_ROWS = 8


def share(value: float | None, places: int = 0) -> str:
    """A share as a percentage, or a dash."""
    return "-" if value is None else f"{words.fixed(100 * value, places)}%"


def stretches(closed: Stretches) -> str:
    """Reserves by their cells."""
    return ", ".join(f"{first}-{last}" if last > first else str(first) for first, last in closed) or "none"


def mean_share(result: Screening, proposal: str, key: str, management: Management = "good") -> float | None:
    """The weighted mean of `key` over the species that have one."""
    values = {one: measures_of(result, result.outcome(proposal, one.name, management))[key] for one in result.species}
    known = {one: value for one, value in values.items() if value is not None}
    return float(np.average([*known.values()], weights=[one.weight for one in known])) if known else None


def leader(result: Screening) -> str:
    """The proposal that keeps the most fish."""
    names = [one.name for one in result.proposals] or [NO_RESERVES]
    return max(names, key=lambda name: mean_share(result, name, "relative_abundance") or 0.0)


def verdict(result: Screening, proposal: str | None = None) -> str:
    """What `proposal` does, or the one that keeps the most fish."""
    name = proposal or leader(result)
    good, failed, good_before, failed_before = (
        mean_share(result, one, "relative_abundance", management)
        for one in (name, NO_RESERVES)
        for management in MANAGEMENTS
    )
    if good is None:
        return "No species survives on this coast, even with no fishing."
    stock = "of the unfished stock (the mean over species)" if result.species[1:] else "of the unfished stock"
    lost = losses(result, name)
    if name == NO_RESERVES:
        return f"With no reserves, {share(good)} {stock} is left, or {share(failed)} if management fails.{lost}"
    catch = mean_share(result, name, "relative_catch")
    most = "the most fish: " if result.proposals[1:] and not proposal else ""
    cost = "" if catch is None else f", for {share(catch)} of the catch"
    return (
        f"{name} keeps {most}{share(good)} {stock}, against {share(good_before)} with no reserves{cost}. "
        f"If management fails it keeps {share(failed)}, against {share(failed_before)}.{lost}"
    )


def losses(result: Screening, proposal: str) -> str:
    """The sentences, each after a space, on the species that die out under `proposal`."""
    good, failed = (
        [one.name for one in result.species if result.outcome(proposal, one.name, how).equilibrium.extinct]
        for how in MANAGEMENTS
    )
    also = [name for name in failed if name not in good]
    lost = {"It loses": good, "Failure also loses": also}
    return "".join(f" {opening} {words.listed(names)}." for opening, names in lost.items() if names)


def outcome_tables(result: Screening, management: Management) -> list[Listing]:
    """A table of the proposals for each species."""
    tables = []
    for species in result.species:
        own = [one for one in result.outcomes if (one.species, one.management) == (species.name, management)]
        scales = [words.decimals(max(getattr(one.equilibrium, key) for one in own)) for key in ("abundance", "catch")]
        rows = [_outcome_row(result, one, scales) for one in own]
        headings = [*rows[0]]
        if not any(one.equilibrium.poached for one in own):
            headings.remove("Poached")
        rate = managed(result.coast, species, management).fishing_mortality
        title = f"{species.name}, with {management} management (F = {rate:.3g})"
        tables.append(Listing(headings, [[row[key] for key in headings] for row in rows], title, 1))
    return tables


def _outcome_row(result: Screening, one: Outcome, places: list[int]) -> dict[str, str]:
    at = one.equilibrium
    measures = measures_of(result, one)
    return {
        "": one.proposal,
        "Abundance": "extinct" if at.extinct else words.fixed(at.abundance, places[0]),
        "Of unfished": share(measures["relative_abundance"]),
        "Catch": words.fixed(at.catch, places[1]),
        "Of before": share(measures["relative_catch"]),
        "Poached": words.fixed(at.poached, places[1]),
        "F": f"{at.fishing_mortality:.3f}",
        "From reserves": share(at.reserve_settlement),
    }


def path_table(result: Screening, management: Management) -> Listing:
    """How long the gains take, and how far the catch falls."""
    rows = [_path_row(result, one, one.path) for one in result.outcomes if one.path and one.management == management]
    headings = ["", "", f"Years to {MOST_OF_THE_WAY:.0%}", "Lowest catch", "In year", "Back by year"]
    return Listing(headings, rows, f"After the closure, with {management} management", 2)


def _path_row(result: Screening, one: Outcome, path: Recovery) -> list[str]:
    beyond = f"over {result.coast.years}"
    species = f"{one.species} *" if path.from_remnant else one.species
    row = [one.proposal, species, beyond if path.years_to_gain is None else str(path.years_to_gain)]
    if path.lowest_catch is None:
        return [*row, "-", "-", "-"]
    if path.years_to_regain_catch is not None:
        back = str(path.years_to_regain_catch)
    elif one.equilibrium.catch > path.catch[-1] and (measures_of(result, one)["relative_catch"] or 0) > 1:
        back = beyond
    else:
        back = "never"
    return [*row, share(path.lowest_catch), str(path.lowest_catch_year), back]


def gains(result: Screening) -> dict[tuple[str, str, str, float], float | None]:
    """Abundance over that with no reserves, in points of the unfished one, by proposal, species, parameter, factor."""
    found = {(one.proposal, one.species, one.parameter, one.factor): one.abundance for one in result.sensitivity}
    for one in result.outcomes:
        if one.management == "good":
            found |= {(one.proposal, one.species, name, 1.0): one.equilibrium.abundance for name in VARIED}

    def gain(proposal: str, *rest: Any) -> float | None:
        own, before, unfished = (found[(name, *rest)] for name in (proposal, NO_RESERVES, NO_FISHING))  # type: ignore[index]
        return None if own is None or before is None or not unfished else 100 * (own - before) / unfished

    return {key: gain(*key) for key in found}


def sensitivity_table(result: Screening) -> Listing:
    """How the gains move when a parameter is halved and doubled."""
    gained = gains(result)

    def shown(*key: Any) -> str:
        gain = gained[key]
        return "-" if gain is None else words.fixed(gain, 1)

    rows = [
        [*names, shown(*names, VARIED[0], 1.0)]
        + [f"{shown(*names, name, 0.5)}, {shown(*names, name, 2.0)}" for name in VARIED[:3]]
        for names in ((proposal.name, one.name) for proposal in result.proposals for one in result.species)
    ]
    title = "Points of the unfished stock gained, if a parameter is halved, doubled"
    return Listing(["", "", "As stated", *(name.capitalize() for name in VARIED[:3])], rows, title, 2)


def footing(result: Screening) -> str:
    """What the tables mean, and how exact they are."""
    remnant = ""
    if any(one.path and one.path.from_remnant for one in result.outcomes):
        remnant = f"* With no reserves it dies out, so its path starts from {REMNANT:.0%} of the unfished stock. "
    return (
        f'These are deterministic equilibria. {_effort(result.coast)}. "Before" is with no reserves, F '
        'is the catch over all the fish, and "from reserves" is the share of the settling larvae that were spawned in '
        f"them. The years are those to {MOST_OF_THE_WAY:.0%} of the change in abundance. "
        f"{remnant}The greatest residual is {max(one.equilibrium.residual for one in result.outcomes):.1g}."
    )


def _effort(coast: Coast) -> str:
    if coast.effort != "gravity":
        return _EFFORT[coast.effort]
    meaning = "the mean over the cells" if coast.mortality_is == "nominal" else "what is realised with no reserves"
    return f"{_EFFORT[coast.effort]}, and the stated F is {meaning}"


def fields(result: Screening) -> dict[str, Any]:
    """The screening for JSON."""

    def outcome(one: Outcome) -> dict[str, Any]:
        path = one.path and {key: getattr(one.path, key) for key in ("abundance", "catch", "from_remnant")}
        return measures_of(result, one) | {"path": path}

    return {
        "results": [
            {"proposal": one.proposal, "species": one.species, **outcome(one)}
            | {"failed_management": outcome(result.outcome(one.proposal, one.species, "failed"))}
            for one in result.outcomes
            if one.management == "good"
        ],
        "proposals": result.proposals,
        "sensitivity": [one._asdict() for one in result.sensitivity],
        "converged": result.converged,
    }


def search_verdict(advice: NetworkAdvice) -> str:
    """The sentences to act on."""
    best = advice.best
    held, floor = floor_of(advice.search)
    does = f"{share(best.abundance, 1)} of the unfished stock and {share(best.catch, 1)} of the catch"
    whom = "" if len(best.abundance_by_species) == 1 else _whom(advice.search)
    layout = f"cells {stretches(best.proposal.closed)}" if best.proposal.closed else "nothing"
    if best.proposal.fishing != 1:
        layout += f", and set fishing outside at {share(best.proposal.fishing)} of its rate"
    if advice.feasible:
        return f"Close {layout}. That keeps {does}{whom}."
    wanted = f"{share(floor, 1)} of the {('unfished stock', 'catch')[held]}"
    return f"No layout was found that keeps {wanted}{whom}. The nearest miss is to close {layout}, which keeps {does}."


def _whom(search: NetworkSearch) -> str:
    return ", for the worst-off species in each" if search.species == "worst" else ", as means over the species"


def search_tables(advice: NetworkAdvice) -> list[Listing]:
    """The layouts, the user's proposals and the front."""

    def row(one: Network) -> list[str]:
        closed = sum(last - first + 1 for first, last in one.proposal.closed) / advice.cells
        fishing = [f"{one.proposal.fishing:g}"] if fishing_varies else []
        return [share(closed, 1), *fishing, share(one.abundance, 1), share(one.catch, 1)]

    def standing(one: Network) -> list[str]:
        misses = one.breaks if one.meets_goal else ("the goal", *one.breaks)
        return [one.proposal.name, ", ".join(misses) or "nothing", *row(one), share(one.best_abundance, 1)]

    fishing_varies = any(one.proposal.fishing != 1 for one in (*advice.layouts, *advice.front, *advice.proposals))
    headings = ["Closed", "Fishing", "Abundance", "Catch"] if fishing_varies else ["Closed", "Abundance", "Catch"]
    picks = dict.fromkeys(round(place * (len(advice.front) - 1) / (_FRONT_ROWS - 1)) for place in range(_FRONT_ROWS))
    layouts = [[one.proposal.name, stretches(one.proposal.closed), *row(one)] for one in advice.layouts]
    front = [[stretches(advice.front[pick].proposal.closed), *row(advice.front[pick])] for pick in picks]
    return [
        Listing(["", "Cells", *headings], layouts, "The best layouts that are unlike each other", 2),
        Listing(
            ["", "Misses", *headings, "Best at its catch"], [*map(standing, advice.proposals)], "Your proposals", 2
        ),
        Listing(["Cells", *headings], front, "From the trade-off front", 1),
    ]


def search_footing(advice: NetworkAdvice) -> str:
    """What was searched, and how far."""
    search = advice.search
    held, floor = floor_of(search)
    limits = ", ".join(tomlkit.dumps(stated_limits(search)).splitlines())
    terms = f"{search.management} management and {limits}" if limits else f"{search.management} management"
    if advice.ended == "exhausted":
        proof = "That is all there are, so the best is the true optimum."
    else:
        proof = "That is not all there are, so a better one may exist."
    return (
        f"Sought: the most {('catch', 'abundance')[held]} that keeps {words.percent(floor)} of the "
        f"{('unfished stock', 'catch with no reserves')[held]}, with {terms}. {advice.tried:,} layouts were tried in "
        f"{words.years(advice.rounds, 'round')}, from seed {search.seed}. {proof}"
    )


def as_proposals(proposals: list[Proposal]) -> list[str]:
    """The lines of a case that state `proposals`."""
    tables = [asdict(one) for one in proposals]
    for table in tables:
        table["fishing"] = float(f"{table['fishing']:.7g}")
        if table["fishing"] == 1:
            del table["fishing"]
    return tomlkit.dumps({"proposals": tables}).rstrip("\n").split("\n")


def search_fields(advice: NetworkAdvice) -> dict[str, Any]:
    """The search for JSON."""

    def network(one: Network) -> dict[str, Any]:
        every = asdict(one)
        return every.pop("proposal") | every

    found = {key: [*map(network, getattr(advice, key))] for key in ("layouts", "front", "proposals")}
    counts = {key: getattr(advice, key) for key in ("feasible", "tried", "rounds", "ended")}
    return {"best": found["layouts"][0], **found, **counts, "seed": advice.search.seed}
